"""Check how gpusim's speed and memory change with threads, tiers, sizes and models."""

import math
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from ensembles import (
    UNCENSORED,
    Workload,
    best_in_c,
    gpusim,
    in_c,
    race,
    relax,
    standard,
)
from harness import (
    Sample,
    Setup,
    duration,
    fastest,
    figure,
    heading,
    line,
    mebibytes,
    options,
    times,
)
from large import sharing, storage, unstored

# Each size has an η at which both it and the nearest power of two end their runs soon.
AWKWARD = {33: 0.0, 65: 0.34, 80: 0.45, 100: 0.6, 129: 0.6, 1000: 1.0}

# Each variant goes with the ordinary workload that is most like it.
VARIANTS = [
    (Workload(64, 0, neuron="binary"), Workload(64, 0.34)),
    (Workload(1024, 1, neuron="binary"), Workload(1024, 1)),
    (Workload(64, -0.34), Workload(64, 0.34)),
    (Workload(1024, -1), Workload(1024, 1)),
    (Workload(16, 0, "sequential"), Workload(16, 0)),
    (Workload(32, 0, "sequential"), Workload(32, 0)),
    (Workload(64, 0.1, "sequential"), Workload(64, 0.34)),
]


def unchecked(_: object) -> None:
    """Accept any answer, where gpusim races itself."""


def threads(setup: Setup) -> None:
    """Compare two threads with one, on the same replicas."""
    if setup.threads < 2:
        print("\nTwo threads are not compared with one, since --threads is 1.")
        return
    heading("Two threads against one.", "Workload", "Speed-up")
    for w in standard().values():
        one, two = (gpusim(replace(setup, threads=k), w) for k in (1, 2))
        size, _ = setup.calibrate(two, 2)
        slow, fast = fastest(setup, partial(one, size), partial(two, size))
        line(w, times(slow, fast))


def cliffs(setup: Setup, caption: str, pairs: list[tuple[Workload, Workload]]) -> None:
    """Compare the ratios to plain.c, and to its best build, within pairs of workloads."""
    heading(
        f"{caption} Ratios are to plain.c / to its best build.",
        *("Workload", "Ratios", "Neighbour", "Its ratios", "Shares"),
    )
    known: dict[Workload, list[float]] = {}
    for pair in pairs:
        for w in pair:
            if w not in known:
                r = race(setup, w, in_c(setup, w))
                builds = ("plain.c", best_in_c(r))
                known[w] = [r[build].cost / r["gpusim"].cost for build in builds]
        shares = [own / usual for own, usual in zip(*(known[w] for w in pair))]
        ratios = {w: " / ".join(f"{figure(x)}×" for x in known[w]) for w in pair}
        line(
            *(cell for w in pair for cell in (w, ratios[w])),
            " / ".join(f"{share:.2f}" for share in shares),
        )


def sizes(setup: Setup) -> None:
    """Look for cliffs between the powers of two."""
    pairs = [
        (Workload(n, eta), Workload(2 ** round(math.log2(n)), eta))
        for n, eta in AWKWARD.items()
    ]
    cliffs(setup, "Awkward sizes against the nearest power of two.", pairs)


def models(setup: Setup) -> None:
    """Look for cliffs between the models."""
    cliffs(setup, "Other models against Ising neurons in parallel, at η ≥ 0.", VARIANTS)


def starts(setup: Setup, flags: list[object], size: int) -> Sample:
    """Time many starts of one network."""
    return relax(setup, *flags, *UNCENSORED, "--replicas", 1, "--starts", size)


def rewrite(source: Path, target: Path) -> None:
    """Copy a matrix with its entries bent slightly, so that they share no unit."""
    with source.open() as rows, target.open("w") as out:
        for row in rows:
            bent = (x + 1e-6 * x**3 for x in map(float, row.split(",")))
            print(*(f"{x:.12g}" for x in bent), sep=",", file=out)


def matrices(setup: Setup) -> None:
    """Compare a generated network with the same one from a file."""
    heading(
        "Many starts of one network, for each step. Reading the file is included.",
        *("Network", "Generated", "From a file, whole multiples", "Real numbers"),
    )
    for w in (Workload(64, 0.34), Workload(256, 0.88), Workload(1024, 1)):
        with tempfile.TemporaryDirectory() as folder:
            whole, text, real = (Path(folder, f) for f in ("a.npy", "a.csv", "b.csv"))
            for path in (whole, text):
                setup.run("network", *w.flags(), "--eigenvalues", "off", "--save", path)
            rewrite(text, real)
            sources: dict[str, list[object]] = {
                "generated": w.flags(),
                "whole": ["--matrix", whole],
                "real": ["--matrix", real],
            }
            contenders = {k: partial(starts, setup, f) for k, f in sources.items()}
            results = setup.race(contenders, unchecked, 8 * w.n)
        line(w, *(duration(sample.cost) for sample in results.values()))


def replicas(setup: Setup) -> None:
    """Compare a job with one that is ten times as large."""
    heading(
        "Ten times the replicas.",
        *("Workload", "Replicas", "Time", "Steps", "Peak memory", "Ten times as many"),
    )
    for name in ("n16", "n64", "n1024"):
        w = standard()[name]
        run = gpusim(setup, w)
        size, _ = setup.calibrate(run, setup.threads)
        few, many = fastest(setup, partial(run, size), partial(run, 10 * size))
        growth = (many.seconds / few.seconds, many.work / few.work)
        cells = (f"{figure(x)}×" for x in growth)
        line(w, f"{size:,}", *cells, mebibytes(few), mebibytes(many))


def extremes(setup: Setup) -> None:
    """Time the smallest job, and weigh a very large one."""
    heading("The smallest job, and a large one.", "Job", "Measured")
    smallest = ("relax", "-n", 2, "--replicas", 1)
    seconds = sorted(setup.run(*smallest).seconds for _ in range(21))[10]
    line("Start-up, median of 21", duration(seconds))
    # Each thread holds a matrix of 2 GiB. Later steps would take no more memory.
    large = replace(setup, threads=min(setup.threads, 2))
    flags = ("-n", 32768, "--eta", 1, "--replicas", large.threads, "--max-steps", 20)
    sample = large.run("relax", *flags)
    line(f"N = 32,768, threads: {large.threads}", mebibytes(sample))


CHECKS = (
    *(threads, sizes, models, matrices, replicas, extremes),
    *(storage, sharing, unstored),
)


def main() -> None:
    """Print a table for each check."""
    setup = options(__doc__, (c.__name__ for c in CHECKS), seconds=0.7, rounds=2)
    for check in CHECKS:
        if setup.wants(check.__name__):
            check(setup)


if __name__ == "__main__":
    main()
