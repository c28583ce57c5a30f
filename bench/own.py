"""Users' own files: a stack and a real matrix against drawn ones, and edges against pandas."""

import math
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import (
    Row,
    Sample,
    Setup,
    duration,
    fastest,
    heading,
    line,
    mebibytes,
    times,
)

PARTS = ("stack", "real", "edges")


def write_gaussian(path: Path, shape: tuple[int, ...], symmetric: bool) -> None:
    """Save matrices with the law of drawn ones, in float64."""
    n = shape[-1]
    j = np.random.default_rng(1).normal(size=shape) / math.sqrt(n)
    if symmetric:
        j = (j + np.swapaxes(j, -1, -2)) / math.sqrt(2)
    np.save(path, j * (1 - np.eye(n)))


def check_steps(setup: Setup, path: Path, replicas: list[int], steps: int) -> None:
    """Stop unless NumPy takes some runs to the same states as gpusim does."""
    j, last = np.load(path, mmap_mode="r"), path.with_name("last.npy")
    setup.run(
        "evolve",
        "--matrix",
        path,
        "--at",
        steps,
        "--observe",
        "flips",
        "--states",
        last,
    )
    for k in replicas:
        start = setup.rows("trace", "--matrix", path, "--replica", k, "--steps", 0)[0]
        s = np.array([2.0 * int(digit) - 1 for digit in start["state"][2:]])
        for _ in range(steps):
            s = np.sign((j[k] if j.ndim == 3 else j) @ s)
        if not np.array_equal(s, np.load(last)[k]):
            sys.exit(f"NumPy disagrees with gpusim on replica {k} of {path.name}")


def against_drawn(
    setup: Setup, work: str, own: tuple[object, ...], drawn: tuple[object, ...]
) -> tuple[Row, Row]:
    """Print a row, and return the two summaries."""
    a, b = fastest(setup, *(partial(setup.run, "relax", *job) for job in (own, drawn)))
    line(work, duration(a.seconds), duration(b.seconds), times(a, b))
    return a.answer[0], b.answer[0]


def stack(setup: Setup, folder: Path) -> None:
    """Print the row of many small matrices."""
    path, count = folder / "stack.npy", 10**4
    write_gaussian(path, (count, 32, 32), symmetric=False)
    check_steps(setup, path, [0, 1, count - 1], 200)
    work = f"A stack of {count:,} matrices, N = 32, η = 0"
    a, b = against_drawn(
        setup, work, ("--matrix", path), ("-n", 32, "--replicas", count)
    )
    for name in ("transient", "period"):
        error = math.hypot(float(a[f"{name}_se"]), float(b[f"{name}_se"]))
        if abs(float(a[f"{name}_mean"]) - float(b[f"{name}_mean"])) > 5 * error:
            sys.exit(f"the stack's mean {name} is not that of drawn matrices")


def real(setup: Setup, folder: Path) -> None:
    """Print the rows of one large matrix."""
    path, n = folder / "real.npy", 1024
    for eta, starts, work, more in (
        (
            0,
            setup.threads,
            "40,000 chaotic steps of each start",
            ("--max-steps", 40_000),
        ),
        (1, 4000 * setup.threads, "many starts to their cycles", ()),
        (1, 4000 * setup.threads, "the same, sequential", ("--update", "sequential")),
    ):
        write_gaussian(path, (n, n), symmetric=eta == 1)
        check_steps(setup, path, [0], 200)
        runs = ("--replicas", 1, "--starts", starts, *more)
        own, drawn = ("--matrix", path, *runs), ("-n", n, "--eta", eta, *runs)
        against_drawn(setup, f"One matrix, N = {n:,}, η = {eta}: {work}", own, drawn)


def write_edges(path: Path, prefix: str, n: int, degree: int) -> None:
    """Save distinct edges with real weights, in no order, as pandas would."""
    random, piece = np.random.default_rng(1), 10**5
    order = random.permutation(n * degree).astype(np.int32)
    with path.open("w") as file:
        file.write("source,target,weight\n")
        for k in np.split(order, len(order) // piece):
            targets = random.integers(n // degree, size=piece) * degree + k % degree
            edges = zip(
                (k // degree).tolist(),
                targets.tolist(),
                random.normal(size=piece).tolist(),
            )
            file.writelines(f"{prefix}{s},{prefix}{t},{w}\n" for s, t, w in edges)


def reading(setup: Setup, *command: object) -> Sample:
    """Return the time that a reader reports. Its answer is the weights' norm, and any further times."""
    s = setup.execute(*command)
    seconds, *answer = map(float, s.answer.split())
    return Sample(1, seconds, answer, peak_bytes=s.peak_bytes)


def edges(setup: Setup, folder: Path) -> None:
    """Print the table of edge lists."""
    heading(
        "Reading 10^7 edges on 10^6 neurons from CSV. gpusim then sorts them into rows, which its peak includes.",
        *(
            "Neurons",
            "gpusim",
            "Peak memory",
            "pandas.read_csv",
            "Peak memory",
            "Times as long",
            "Sorting into rows",
        ),
    )
    path = folder / "edges.csv"
    readers = ((Path(setup.builds, "readedges"),), (sys.executable, __file__))
    for prefix in ("", "gene"):
        write_edges(path, prefix, 10**6, 10)
        ours, theirs = fastest(
            setup, *(partial(reading, setup, *r, path) for r in readers)
        )
        if not math.isclose(ours.answer[0], theirs.answer[0], rel_tol=1e-10):
            sys.exit("pandas disagrees with gpusim on the norm of the weights")
        both = (
            cell for s in (ours, theirs) for cell in (duration(s.seconds), mebibytes(s))
        )
        line(
            "Named" if prefix else "Numbered",
            *both,
            times(theirs, ours),
            duration(ours.answer[1]),
        )


def compare(setup: Setup) -> None:
    """Print the tables."""
    with tempfile.TemporaryDirectory() as name:
        if setup.wants("stack", "real"):
            heading(
                "Real matrices from files, and drawn ones of the same law.",
                *("Work", "From a file", "Drawn", "Times as long"),
            )
        for part, measure in zip(PARTS, (stack, real, edges)):
            if setup.wants(part):
                measure(setup, Path(name))


if __name__ == "__main__":
    began = time.perf_counter()
    table = pd.read_csv(sys.argv[1])
    print(time.perf_counter() - began, np.linalg.norm(table["weight"]))
