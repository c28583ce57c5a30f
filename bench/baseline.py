"""Time gpusim beside plain.c on the workloads of gpusim bench."""

from ensembles import best_in_c, in_c, race, standard
from harness import duration, figure, heading, line, options, times


def main() -> None:
    """Print one row for each workload."""
    setup = options(__doc__, standard(), seconds=1, rounds=3)
    heading(
        "Wall time of a whole process for each unit of transient + period.",
        *("Workload", "gpusim", "plain.c", "Ratio", "In CPU time"),
        *("Best C build", "Ratio to it"),
    )
    for name, w in standard().items():
        if not setup.wants(name):
            continue
        results = race(setup, w, in_c(setup, w))
        build = best_in_c(results)
        ours, plain, best = results["gpusim"], results["plain.c"], results[build]
        in_cpu_time = (plain.cpu_seconds / plain.work) / (ours.cpu_seconds / ours.work)
        line(
            w,
            duration(ours.cost),
            duration(plain.cost),
            times(plain, ours),
            f"{figure(in_cpu_time)}×",
            f"{duration(best.cost)} ({build})",
            times(best, ours),
        )


if __name__ == "__main__":
    main()
