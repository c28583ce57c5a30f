"""What all the comparisons share: options, processes, the race and its Markdown."""

import argparse
import csv
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, str]


@dataclass(frozen=True)
class Sample:
    """One timed run: its units of work, what it took, and the answer to check."""

    work: float
    seconds: float
    answer: Any = None
    cpu_seconds: float = math.nan
    peak_bytes: int = 0

    @property
    def cost(self) -> float:
        """The seconds for a unit of work."""
        return self.seconds / self.work


def peak_bytes(usage: resource.struct_rusage) -> int:
    """Return a process's peak resident memory."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


# A contender makes one run of a given size, such as a number of replicas.
Contender = Callable[[int], Sample]


@dataclass(frozen=True)
class Setup:
    """The options of a script."""

    gpusim: str
    builds: str  # the folder with the builds of plain.c
    threads: int
    seconds: float  # of one run
    rounds: int
    only: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=dict)

    def execute(self, *command: object, work: float = 1) -> Sample:
        """Time a whole process. Its answer is what it printed."""
        words = [str(word) for word in command]
        environment = {**os.environ, **self.environment}
        environment["OMP_NUM_THREADS"] = str(self.threads)
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            began = time.perf_counter()
            child = subprocess.Popen(words, stdout=out, stderr=err, env=environment)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = os.waitstatus_to_exitcode(status)
            out.seek(0)
            err.seek(0)
            if child.returncode != 0:
                sys.exit(f"{' '.join(words)} failed:\n{err.read()}")
            cpu = usage.ru_utime + usage.ru_stime
            return Sample(work, seconds, out.read(), cpu, peak_bytes(usage))

    def run(self, *arguments: object) -> Sample:
        """Time a command of gpusim on the CPU. Its answer is the rows of its table."""
        flags: list[object] = ["--quiet", "--format", "csv"]
        if arguments[0] in ("relax", "evolve", "recall"):
            flags += ["--backend", "cpu"]
        if arguments[0] in ("relax", "evolve", "recall", "census"):
            flags += ["--threads", self.threads]
        s = self.execute(self.gpusim, *arguments, *flags)
        rows = list(csv.DictReader(s.answer.splitlines()))
        return Sample(1, s.seconds, rows, s.cpu_seconds, s.peak_bytes)

    def rows(self, *arguments: object) -> list[Row]:
        """Return the table of a command of gpusim."""
        return list(self.run(*arguments).answer)

    def calibrate(self, contender: Contender, least: int) -> tuple[int, Sample]:
        """Return a size that takes about the time of one run, and its sample."""
        size, sample = least, contender(least)
        while sample.seconds < 0.6 * self.seconds:
            size = math.ceil(size * min(self.seconds / sample.seconds, 12))
            sample = contender(size)
        return size, sample

    def race(
        self,
        contenders: Mapping[str, Contender],
        check: Callable[[Any], str | None],
        least: int = 1,
    ) -> dict[str, Sample]:
        """Return each contender's fastest run, of some rounds in which they take turns.

        First each is sized, and check returns what is wrong with its answer, if anything.
        """
        sizes = {}
        for name, contender in contenders.items():
            sizes[name], sample = self.calibrate(contender, least)
            if fault := check(sample.answer):
                sys.exit(f"{name} disagrees with gpusim: {fault}")
        best: dict[str, Sample] = {}
        for _ in range(self.rounds):
            for name, contender in contenders.items():
                # A stall may have made the size too small, and start-up too large a part.
                sizes[name], sample = self.calibrate(contender, sizes[name])
                if name not in best or sample.cost < best[name].cost:
                    best[name] = sample
        return best

    def wants(self, *names: str) -> bool:
        """Say whether --only leaves any of the names in."""
        return not self.only or any(name in self.only for name in names)


def options(doc: str, parts: Iterable[str], seconds: float, rounds: int) -> Setup:
    """Read the command line, and print the conditions of the measurement."""
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("gpusim", help="the program")
    parser.add_argument("builds", help="the folder with the builds of plain.c")
    parser.add_argument("--threads", type=int, help="default: all")
    parser.add_argument("--seconds", type=float, default=seconds, help="of one run")
    parser.add_argument("--rounds", type=int, default=rounds)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=())
    a = parser.parse_args()
    if not 0 < a.seconds < math.inf or a.rounds < 1:
        parser.error("--seconds and --rounds must be above 0")
    cpu = Setup(a.gpusim, a.builds, 1, 0, 0).rows("devices")[0]
    threads = int(cpu["threads"]) if a.threads is None else a.threads
    if not 1 <= threads <= int(cpu["threads"]):
        parser.error(f"--threads must be from 1 to {cpu['threads']}")
    print(
        f"{cpu['name']}, {cpu['isa']}, threads: {threads}. Best of {a.rounds} runs of"
        f" about {a.seconds:g} s. Load average at the start: {os.getloadavg()[0]:.1f}.",
        flush=True,
    )
    return Setup(a.gpusim, a.builds, threads, a.seconds, a.rounds, a.only)


def heading(caption: str, *titles: str) -> None:
    """Begin a Markdown table, whose columns after the first hold numbers."""
    print(f"\n{caption}\n")
    line(*titles)
    line("---", *["---:"] * (len(titles) - 1))


def line(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def figure(x: float) -> str:
    """Return three significant digits, with no exponent."""
    rounded = float(f"{x:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(rounded)))}f}"


def duration(seconds: float) -> str:
    """Return a time in the unit that suits it."""
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e9)} ns"


def times(slow: Sample, fast: Sample) -> str:
    """Return how many times as fast the second sample is."""
    return f"{figure(slow.cost / fast.cost)}×"


def fastest(setup: Setup, *jobs: Callable[[], Sample]) -> list[Sample]:
    """Return the fastest run of each of some fixed jobs, which take turns."""
    rounds = [[job() for job in jobs] for _ in range(setup.rounds)]
    return [min(runs, key=lambda run: run.cost) for runs in zip(*rounds)]


def mebibytes(sample: Sample) -> str:
    """Return a process's peak resident memory."""
    # A child's peak starts from its parent's, and so cannot show anything less.
    floor = peak_bytes(resource.getrusage(resource.RUSAGE_SELF))
    bound = "at most " if sample.peak_bytes <= floor else ""
    return f"{bound}{figure(sample.peak_bytes / 2**20)} MiB"
