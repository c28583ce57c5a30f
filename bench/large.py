"""The checks of bench-scaling for large networks."""

from dataclasses import replace
from functools import partial

from harness import (
    Sample,
    Setup,
    duration,
    fastest,
    heading,
    line,
    mebibytes,
    times,
)

STORAGES = ("stored", "regenerated")


def same_answer(a: Sample, b: Sample) -> None:
    """Stop if two ways of doing one job differ."""
    if a.answer != b.answer:
        raise SystemExit(f"{a.answer} differs from {b.answer}")


def storage(setup: Setup) -> None:
    """Compare regenerated couplings with stored ones."""
    heading(
        "Many runs at N = 16,384, for each run.",
        *("Symmetry", "Stored", "Regenerated", "Times as long"),
    )
    for eta, each, steps in ((1, 4, 10**7), (0, 1, 40)):
        runs = each * setup.threads
        job = ("relax", "-n", 16384, "--eta", eta, "--replicas", runs)
        stored, regenerated = fastest(
            setup,
            *(
                partial(setup.run, *job, "--max-steps", steps, "--storage", way)
                for way in STORAGES
            ),
        )
        same_answer(stored, regenerated)
        name = "η = 1, to the cycle" if eta else f"η = 0, {steps} steps"
        each_run = (duration(s.seconds / runs) for s in (stored, regenerated))
        line(name, *each_run, times(regenerated, stored))


def sharing(setup: Setup) -> None:
    """Compare two threads with one, on a single run."""
    if setup.threads < 2:
        print("\nTwo threads do not share a run, since --threads is 1.")
        return
    heading(
        "One run at N = 20,000 and η = 1.",
        *("Storage", "One thread", "Two threads", "Speed-up"),
    )
    for way in STORAGES:
        job = ("relax", "-n", 20000, "--eta", 1, "--replicas", 1, "--storage", way)
        one, two = fastest(
            setup, *(partial(replace(setup, threads=k).run, *job) for k in (1, 2))
        )
        same_answer(one, two)
        line(way, duration(one.seconds), duration(two.seconds), times(one, two))


def unstored(setup: Setup) -> None:
    """Time and weigh jobs whose matrix would take 128 GiB."""
    heading("Jobs at N = 262,144.", "Job", "Time", "Peak memory")
    jobs = {
        "One run at η = 1": ("relax", "--eta", 1, "--replicas", 1),
        "Two cues of Hebb couplings at the load 0.1": (
            *("recall", "--load", 0.1, "--overlap", 0.8, "--starts", 2),
        ),
    }
    for name, job in jobs.items():
        sample = setup.run(*job, "-n", 262144)
        line(name, duration(sample.seconds), mebibytes(sample))
