"""Count the arm64 instructions of the standard workloads, on NEON and in portable Go."""

import argparse
import csv
import os
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass

from ensembles import UNCENSORED, Workload, standard
from harness import figure, heading, line


@dataclass(frozen=True)
class Count:
    """A job's sum of transient + period, and its instructions by function."""

    steps: float
    functions: Counter[str]


def count(program: list[str], tier: str, w: Workload, replicas: int) -> Count:
    """Run a job on one thread under the plugin."""
    flags = [*w.flags(), *UNCENSORED, "--replicas", replicas, "--threads", 1]
    flags += ["--backend", "cpu", "--quiet", "--format", "csv"]
    # Pre-emption and collection go by the clock, which the emulator distorts.
    settings = {"GPUSIM_ISA": tier, "GOGC": "off", "GODEBUG": "asyncpreemptoff=1"}
    done = subprocess.run(
        [*program, "relax", *map(str, flags)],
        env={**os.environ, **settings},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        sys.exit(f"{w} failed on {tier}:\n{done.stderr[:1000]}")
    functions: Counter[str] = Counter()
    for block in done.stderr.splitlines():
        instructions, function = block.split(maxsplit=1)
        functions[function.rpartition("/")[2]] += int(instructions)
    (r,) = csv.DictReader(done.stdout.splitlines())
    mean = float(r["transient_mean"]) + float(r["period_mean"])
    return Count(replicas * mean, functions)


def measure(program: list[str], tier: str, w: Workload) -> Count:
    """Return what some more replicas add to a job of one, which leaves start-up out."""
    replicas = max(2, 2**23 // w.n**2 if w.eta > 0.5 else 2**27 // w.n**3)
    few, many = (count(program, tier, w, r) for r in (1, 1 + replicas))
    many.functions.subtract(few.functions)
    return Count(many.steps - few.steps, many.functions)


def main() -> None:
    """Print one row for each workload."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qemu", help="qemu-aarch64")
    parser.add_argument("plugin", help="the build of instructions.c")
    parser.add_argument("gpusim", help="the program, built for linux/arm64")
    parser.add_argument("--only", nargs="+", choices=list(standard()))
    parser.add_argument("--top", type=int, default=0, help="functions to list on NEON")
    a = parser.parse_args()
    program = [a.qemu, "-plugin", a.plugin, a.gpusim]
    heading(
        "Instructions for each unit of transient + period.",
        *("Workload", "Portable", "NEON", "Ratio", "Share of NEON's in assembly"),
    )
    for name in a.only or standard():
        w = standard()[name]
        portable, neon = (measure(program, tier, w) for tier in ("portable", "neon"))
        if portable.steps != neon.steps:
            sys.exit(f"the tiers disagree on {w}")
        before, after = portable.functions.total(), neon.functions.total()
        assembly = sum(n for f, n in neon.functions.items() if f.endswith("NEON.abi0"))
        ratios = (f"{after / before:.2f}", f"{assembly / after:.0%}")
        line(w, figure(before / neon.steps), figure(after / neon.steps), *ratios)
        for function, n in neon.functions.most_common(a.top):
            line(f"`{function}`", "", figure(n / neon.steps), "", "")


if __name__ == "__main__":
    main()
