"""Sparse graphs: gpusim against SciPy's CSR product and a Numba loop, and at ten million neurons."""

import csv
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from crew import Crew
from harness import (
    Row,
    Sample,
    Setup,
    duration,
    fastest,
    figure,
    heading,
    line,
    mebibytes,
    times,
)

N, STEPS, STARTS = 10**6, 100, 256
MAJORITY = ("-n", N, "--graph", "regular", "--degree", 4, "--couplings", "ferro")
CHAOS = ("-n", N, "--graph", "directed", "--degree", 10)
PEERS = ("SciPy", "Numba")


def agree(peer: str, theirs: object, ours: object) -> None:
    """Stop unless a peer's answer is exactly gpusim's."""
    if theirs != ours:
        sys.exit(f"{peer} disagrees with gpusim: {theirs}, not {ours}")


def records(setup: Setup, folder: Path, *command: object) -> list[Row]:
    """Return the records of a command."""
    path = folder / "records.csv"
    setup.run(*command, "--records", path)
    return list(csv.DictReader(path.read_text().splitlines()))


def start_of(setup: Setup, *model: object) -> str:
    """Return the initial state of a run."""
    csv.field_size_limit(2 * N)
    return setup.rows("trace", *model, "--steps", 0)[0]["state"]


def race(setup: Setup, work: str, ours: Sample, theirs: dict[str, Sample]) -> None:
    """Print a row."""
    ratios = (times(theirs[k], ours) if k in theirs else "" for k in PEERS)
    line(work, duration(ours.cost), *ratios)


def timed(crew: Crew, work: float, function: str, *arguments: object) -> Sample:
    """Return the time of a function of graph_peers, which does some work in all processes together."""
    return Sample(work, crew.run(f"graph_peers.{function}", *arguments)[0])


def ours(setup: Setup, work: float, *command: object) -> Sample:
    """Return the time of a whole process of gpusim."""
    return replace(setup.run(*command), work=work)


def majority(setup: Setup, crew: Crew, folder: Path) -> None:
    """Print the rows of the majority rule."""
    path, start = folder / "majority.mtx", start_of(setup, *MAJORITY)
    setup.run("network", *MAJORITY, "--save", path)
    run = records(setup, folder, "relax", *MAJORITY, "--replicas", 1)[0]
    for peer in PEERS:
        _, ends = crew.run("graph_peers.check_majority", peer, path, start)
        agree(peer, ends[0], (int(run["transient"]), int(run["period"])))
    for work, drawn, each in (
        ("a graph for each run", True, 6),
        ("one graph", False, 64),
    ):
        runs, few = each * setup.threads, min(each, 6)
        extent = ("--replicas", runs) if drawn else ("--replicas", 1, "--starts", runs)
        peers = (
            partial(
                timed, crew, few * setup.threads, "majority", peer, path, drawn, few
            )
            for peer in PEERS
        )
        first, *others = fastest(
            setup, partial(ours, setup, runs, "relax", *MAJORITY, *extent), *peers
        )
        race(
            setup,
            f"Majority rule to its cycle, {work}",
            first,
            dict(zip(PEERS, others)),
        )


def chaos(setup: Setup, crew: Crew, folder: Path) -> None:
    """Print the row of chaotic steps. The answers are compared on a smaller graph."""
    path, small = folder / "chaos.mtx", ("-n", N // 10, *CHAOS[2:])
    setup.run("network", *small, "--save", path)
    _, firing = crew.run(
        "graph_peers.check_steps", path, start_of(setup, *small), STEPS
    )
    flags = ("--steps", STEPS, "--at", STEPS, "--observe", "activity")
    row = setup.rows("evolve", *small, *flags, "--replicas", 1)[-1]
    agree("SciPy", firing[0], round(float(row["activity_mean"]) * (N // 10)))
    # SciPy's product has one thread, so its lone run leaves the others idle.
    cases = (("a run for each thread", crew), ("one run", Crew(crew.members[:1])))
    for work, some in cases:
        runs = len(some.members)
        first, scipy = fastest(
            setup,
            partial(ours, setup, runs, "evolve", *CHAOS, *flags, "--replicas", runs),
            partial(timed, some, runs, "chaos", N, 10, STEPS, 1),
        )
        race(setup, f"{STEPS} chaotic steps, K = 10, {work}", first, {"SciPy": scipy})


def connectome(setup: Setup, crew: Crew, folder: Path) -> None:
    """Print the row of many starts on one graph with hubs."""
    path, n, steps = folder / "connectome.npz", 140_000, 40
    crew.run("graph_peers.write_connectome", path, n, 3_000_000)
    flags = ("--matrix", path, "--steps", steps, "--at", steps, "--observe", "activity")
    command = ("evolve", *flags, "--starts", STARTS)
    rows = [r for r in records(setup, folder, *command) if int(r["step"]) == steps]
    checked = (0, STARTS - 1)
    starts = [start_of(setup, "--matrix", path, "--start", k) for k in checked]
    _, firing = crew.run("graph_peers.block", path, starts, steps)
    agree("SciPy", firing[0], [round(float(rows[k]["activity"]) * n) for k in checked])
    each = -(-STARTS // setup.threads)
    first, scipy = fastest(
        setup,
        partial(ours, setup, STARTS, *command),
        partial(timed, crew, each * setup.threads, "block", path, each, steps),
    )
    work = f"{steps} steps, {n:,} neurons with 3 million edges, {STARTS} starts"
    race(setup, work, first, {"SciPy": scipy})


def large(setup: Setup) -> None:
    """Print the time of a step, as the difference of two runs, and the memory."""
    heading(
        "One chaotic run on a 4-regular Gaussian graph.",
        *("N", "Step", "Ratio", "Peak memory"),
    )
    costs: list[float] = []
    for n in (N, 10 * N):
        model = (
            "evolve",
            "-n",
            n,
            "--graph",
            "regular",
            "--degree",
            4,
            "--replicas",
            1,
        )
        steps = 1000 * N // n
        short, long = fastest(
            setup,
            *(
                partial(setup.run, *model, "--steps", t, "--at", t)
                for t in (1, 1 + steps)
            ),
        )
        costs.append((long.seconds - short.seconds) / steps)
        line(
            f"{n:,}", duration(costs[-1]), figure(costs[-1] / costs[0]), mebibytes(long)
        )


ROWS = {"majority": majority, "chaos": chaos, "connectome": connectome}
PARTS = ("graphs", *ROWS, "large-graph")


def compare(setup: Setup, crew: Crew) -> None:
    """Print the tables that are asked for."""
    if setup.wants("graphs", *ROWS):
        heading(
            f"Graphs of {N:,} neurons unless it says otherwise, for each run."
            " The peers' time leaves out reading a graph, and gpusim's does not.",
            *("Work", "gpusim", *PEERS),
        )
    with tempfile.TemporaryDirectory() as folder:
        for name, row in ROWS.items():
            if setup.wants("graphs", name):
                row(setup, crew, Path(folder))
    if setup.wants("graphs", "large-graph"):
        large(setup)
