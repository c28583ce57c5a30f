"""Prints, as Markdown, what a call from Python adds to the time of the same command."""

import functools
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable

import gpusim
from gpusim import _program


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def call(replicas: int) -> None:
    result = gpusim.relax(n=16, replicas=replicas, quiet=True)
    assert len(result.summary) == 1 and len(result.records) == replicas


def main() -> None:
    print("| Records | Command | From Python | Added |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        records = os.path.join(folder, "records.parquet")
        for replicas, repeats in (100, 41), (1_000_000, 9):
            words = [_program.find(), "relax", "-n", "16", "-q", "--records", records]
            command = functools.partial(subprocess.check_output, [*words, f"--replicas={replicas}"])
            python = functools.partial(call, replicas)
            pairs = [(seconds(command), seconds(python)) for _ in range(repeats)]
            own, whole = (1e3 * statistics.median(times) for times in zip(*pairs, strict=True))
            added = f"{whole - own:.0f} ms, or {whole / own - 1:.0%}"
            print(f"| {replicas:,} | {own:.0f} ms | {whole:.0f} ms | {added} |")


if __name__ == "__main__":
    main()
