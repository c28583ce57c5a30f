"""Gaussian ensembles, with gpusim and the builds of plain.c as contenders on them."""

import csv
import json
import math
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from harness import Contender, Sample, Setup

WORKLOADS = Path(__file__).parent.parent / "cmd/gpusim/internal/bench/workloads.csv"
UNCENSORED = ("--max-steps", "1e12")

# The builds that make/bench.mk may have made besides the baseline.
FAIRER = {"plain-clang": "clang"}


@dataclass(frozen=True)
class Workload:
    """An ensemble with one start for each network."""

    n: int
    eta: float
    update: str = "parallel"
    neuron: str = "ising"

    def __str__(self) -> str:
        sequential = ", sequential" if self.update == "sequential" else ""
        binary = ", 0/1" if self.neuron == "binary" else ""
        return f"N = {self.n}, η = {self.eta:g}{sequential}{binary}".replace("-", "−")

    def flags(self) -> list[object]:
        """Return the model's flags."""
        rule = ["--update", self.update, "--neuron", self.neuron]
        return ["-n", self.n, "--eta", self.eta, *rule]


def standard() -> dict[str, Workload]:
    """Return by name the workloads of gpusim bench that plain.c can run too."""
    return {
        r["workload"]: Workload(int(r["n"]), float(r["eta"]), r["update"])
        for r in csv.DictReader(WORKLOADS.read_text().splitlines())
    }


@dataclass(frozen=True)
class Lengths:
    """The means of ln(period) and of ln(transient + period), over some runs."""

    runs: int
    log_period: float
    log_steps: float

    @staticmethod
    def of(runs: Iterable[tuple[int, int]]) -> "Lengths":
        """Summarise pairs of transient and period."""
        logs = [(math.log(period), math.log(mu + period)) for mu, period in runs]
        return Lengths(len(logs), *map(statistics.fmean, zip(*logs)))


class Expectation:
    """What gpusim's records say of an ensemble. The others draw different networks."""

    SIGMAS = 5
    # Where nearly all periods are equal, a sample may show no scatter at all.
    LEAST_SCATTER = 0.1

    def __init__(self, setup: Setup, w: Workload) -> None:
        replicas = max(12, min(4000, 2**25 // w.n**2, 2**17 // w.n))
        flags = ("--replicas", replicas, "--seed", 2, "--records", "-", *UNCENSORED)
        rows = setup.rows("relax", *w.flags(), *flags)
        runs = [(int(r["transient"]), int(r["period"])) for r in rows]
        self.lengths, self.each = Lengths.of(runs), [Lengths.of([r]) for r in runs]

    def fault(self, other: Lengths | None) -> str | None:
        """Say which of another program's means is too far from gpusim's."""
        if other is None:
            return None
        for name in ("log_period", "log_steps"):
            scatter = statistics.stdev(getattr(run, name) for run in self.each)
            weight = math.sqrt(1 / self.lengths.runs + 1 / other.runs)
            error = max(scatter, self.LEAST_SCATTER) * weight
            ours, theirs = getattr(self.lengths, name), getattr(other, name)
            if not abs(ours - theirs) <= self.SIGMAS * error:
                return f"{name} is {theirs:.3f}, not {ours:.3f} ± {error:.3f}"
        return None


def relax(setup: Setup, *flags: object) -> Sample:
    """Time gpusim relax. Its work is transient + period, or the limit if censored."""
    sample = setup.run("relax", *flags)
    (r,) = sample.answer
    censored = int(r["censored"])
    mean = float(r["transient_mean"] or 0) + float(r["period_mean"] or 0)
    steps = (int(r["runs"]) - censored) * mean + censored * int(r["max_steps"])
    return replace(sample, work=steps, answer=None)


def gpusim(setup: Setup, w: Workload) -> Contender:
    """Return gpusim as a contender, whose size is its replicas."""
    return lambda size: relax(setup, *w.flags(), *UNCENSORED, "--replicas", size)


def plain(setup: Setup, w: Workload, build: str = "plain") -> Contender:
    """Return a build of plain.c as a contender, whose size is its replicas."""

    def run(size: int) -> Sample:
        program = Path(setup.builds, build)
        sample = setup.execute(program, w.n, w.eta, size, w.update, w.neuron)
        printed = json.loads(sample.answer)
        lengths = Lengths(size, printed["log_period"], printed["log_steps"])
        return replace(sample, work=printed["steps"], answer=lengths)

    return run


def in_c(setup: Setup, w: Workload) -> dict[str, Contender]:
    """Return the baseline, as plain.c, and the fairer builds that are present."""
    builds = {"plain": "plain.c", **FAIRER}
    return {
        name: plain(setup, w, build)
        for build, name in builds.items()
        if Path(setup.builds, build).exists()
    }


def best_in_c(results: Mapping[str, Sample]) -> str:
    """Return the name of the fastest build of plain.c."""
    names = [name for name in ("plain.c", *FAIRER.values()) if name in results]
    return min(names, key=lambda name: results[name].cost)


def race(
    setup: Setup, w: Workload, others: Mapping[str, Contender]
) -> dict[str, Sample]:
    """Race gpusim against other programs on an ensemble."""
    contenders = {"gpusim": gpusim(setup, w), **others}
    return setup.race(contenders, Expectation(setup, w).fault, 2 * setup.threads)
