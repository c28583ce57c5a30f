"""Time courses and quenches: gpusim against NumPy and Numba, and evolve against relax."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from course_peers import BATCH, Course, Values
from crew import Crew
from harness import (
    Contender,
    Row,
    Sample,
    Setup,
    duration,
    fastest,
    heading,
    line,
    times,
)

N, STEPS, STARTS, TEMPERATURES = 1024, 100, 10_000, (0, 0.5)
PARTS = ("courses", "measuring", "own-matrix", "one-matrix", "greedy", "reluctant")
NAMES = ("overlap", "lyapunov")
SEARCHES = {"Numba": False, "Numba, vectorised search": True}
QUENCHES = [(update, n) for update in ("greedy", "reluctant") for n in (920, 4432)]


def measuring(setup: Setup) -> None:
    """Print what it costs to measure every step, on runs that both commands take to their ends."""
    heading(
        "evolve with overlap, energy and lyapunov at η = 1, for each run.",
        *("N", "Steps", "relax", "evolve", "Ratio"),
    )
    for n in (1024, 4096):
        replicas = math.ceil(setup.seconds * setup.threads * 1.5e9 / n**2)
        model = ("-n", n, "--eta", 1, "--replicas", replicas)
        # Most runs have closed by then, and neither command steps those any further.
        steps = round(float(setup.rows("relax", *model)[0]["transient_mean"]))
        observe = ("--observe", "overlap,energy,lyapunov")
        commands = (
            ("relax", *model, "--max-steps", steps),
            ("evolve", *model, "--steps", steps, *observe),
        )
        relax, evolve = fastest(setup, *(partial(setup.run, *c) for c in commands))
        costs = (duration(s.seconds / replicas) for s in (relax, evolve))
        line(n, steps, *costs, times(evolve, relax))


def disagreement(ours: Values, slack: float, theirs: Values | None) -> str | None:
    """Say how the means of a peer's runs differ from gpusim's moments, if they do."""
    if theirs is None:
        return None
    mean, sd, runs = ours
    error = np.sqrt(1 / runs + 1 / len(theirs)) * sd
    off = np.abs(theirs.mean(axis=0) - mean) - 5 * error - slack
    worst = np.unravel_index(off.argmax(), off.shape)
    found = f"{theirs.mean(axis=0)[worst]:.4f}, not {mean[worst]:.4f}"
    return None if off.max() <= 1e-5 else f"mean {tuple(map(int, worst))} is {found}"


def moments(rows: list[Row], names: Sequence[str]) -> Values:
    """Return the means, standard deviations and runs of a table, by row and name."""
    mean, se = (
        np.array([[float(r[f"{name}_{part}"]) for name in names] for r in rows])
        for part in ("mean", "se")
    )
    runs = np.full_like(mean, float(rows[0]["runs"]))
    return np.array([mean, se * np.sqrt(runs), runs])


def peer(crew: Crew, function: str, *case: object) -> Contender:
    """Return a function of course_peers as a contender. It compiles first, which is not timed."""
    crew.run(f"course_peers.{function}", *case, 0)

    def run(size: int) -> Sample:
        seconds, parts = crew.run(f"course_peers.{function}", *case, size)
        return Sample(size * len(parts), seconds, np.concatenate(parts))

    return run


def course(setup: Setup, crew: Crew, c: Course) -> None:
    """Print the row of one time course."""
    model = ("-n", c.n, "--temperature", c.temperature, "--steps", c.steps)

    def gpusim(size: int) -> Sample:
        runs = max(size * setup.threads, STARTS if c.shared else 1)
        extent = (
            ("--replicas", 1, "--starts", runs) if c.shared else ("--replicas", runs)
        )
        sample = setup.run("evolve", *model, *extent, "--observe", ",".join(NAMES))
        return replace(sample, work=runs, answer=None)

    table = setup.rows(
        "evolve", *model, "--replicas", 100, "--observe", ",".join(NAMES)
    )
    # The starts of one network share its deviation from the ensemble.
    check = partial(disagreement, moments(table, NAMES), 0.02 if c.shared else 0)
    contenders = {"gpusim": gpusim, "NumPy": peer(crew, "with_numpy", c)}
    if not c.shared:
        contenders["Numba"] = peer(crew, "with_numba", c)
    r = setup.race(contenders, check, BATCH if c.shared else 8)
    work = f"one matrix, {STARTS:,} starts" if c.shared else "a matrix for each run"
    ratios = (times(r[k], r["gpusim"]) if k in r else "" for k in ("NumPy", "Numba"))
    line(f"{work}, T = {c.temperature}", duration(r["gpusim"].cost), *ratios)


def quench(setup: Setup, crew: Crew, update: str, n: int) -> None:
    """Print the row of one quench. Its cost is for each flip, with the making of the matrix."""
    model = ("-n", n, "--eta", 1, "--update", update, "--observe", "energy")

    def table(runs: int) -> Sample:
        return setup.run("relax", *model, "--replicas", runs, "--max-steps", "1e12")

    def gpusim(size: int) -> Sample:
        sample = table(size * setup.threads)
        flips = float(sample.answer[0]["transient_mean"]) * size * setup.threads
        return replace(sample, work=flips, answer=None)

    def numba(runs: Contender, size: int) -> Sample:
        sample = runs(size)
        return replace(sample, work=sample.answer[:, 0].sum())

    ours = moments(table(12).answer, ("transient", "energy"))[:, 0]
    peers = {
        name: partial(numba, peer(crew, "quench", n, update, in_vectors))
        for name, in_vectors in SEARCHES.items()
    }
    r = setup.race({"gpusim": gpusim, **peers}, partial(disagreement, ours, 0))
    ratios = (times(r[name], r["gpusim"]) for name in SEARCHES)
    line(f"{update}, N = {n:,}", duration(r["gpusim"].cost), *ratios)


def compare(setup: Setup, crew: Crew) -> None:
    """Print the tables that are asked for."""
    if setup.wants("courses", "measuring"):
        measuring(setup)
    cases = [
        Course(N, STEPS, temperature, shared)
        for part, shared in (("own-matrix", False), ("one-matrix", True))
        for temperature in TEMPERATURES
        if setup.wants("courses", part)
    ]
    if cases:
        caption = f"{STEPS} steps at N = {N:,} and η = 0, for each run."
        heading(caption, "Work", "gpusim", "NumPy", "Numba")
    for c in cases:
        course(setup, crew, c)
    quenches = [q for q in QUENCHES if setup.wants("courses", q[0])]
    if quenches:
        heading("Quenches at η = 1, for each flip.", "Work", "gpusim", *SEARCHES)
    for update, n in quenches:
        quench(setup, crew, update, n)
