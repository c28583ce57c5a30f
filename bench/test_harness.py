"""The checks that stand between a wrong answer and a published ratio."""

import unittest
from pathlib import Path

from ensembles import Expectation, Lengths, Workload, gpusim, relax, standard
from harness import Sample, Setup, duration

SETUP = Setup(str(Path(__file__).parent.parent / "bin/gpusim"), "", 1, 1, 2)


def records(*flags):
    rows = SETUP.rows("relax", *flags, "--records", "-")
    return [(int(r["transient"] or 0), int(r["period"] or 0)) for r in rows]


class Race(unittest.TestCase):
    def test_contenders_take_turns_and_the_fastest_run_counts(self):
        calls, seconds = [], iter([1, 1, 3, 5, 2, 7])

        def contender(name):
            return lambda size: calls.append(name) or Sample(size, next(seconds))

        best = SETUP.race({name: contender(name) for name in "ab"}, lambda _: None)
        self.assertEqual("".join(calls), "ababab")
        self.assertEqual([best[name].seconds for name in "ab"], [2, 5])

    def test_a_wrong_answer_ends_the_race(self):
        with self.assertRaisesRegex(SystemExit, "peer disagrees with gpusim: wrong"):
            SETUP.race({"peer": lambda size: Sample(size, 1, "wrong")}, str)

    def test_times_keep_three_digits(self):
        shown = [duration(x) for x in (4.6e-9, 0.99996e-3, 12.34)]
        self.assertEqual(shown, ["4.60 ns", "1.00 ms", "12.3 s"])


class Ensembles(unittest.TestCase):
    def test_only_the_same_ensemble_agrees(self):
        w = standard()["n16"]
        expectation = Expectation(SETUP, w)
        for other in (
            w,
            Workload(16, 0.2),
            Workload(18, 0),
            Workload(16, 0, "sequential"),
        ):
            lengths = Lengths.of(records(*other.flags(), "--replicas", 4000))
            self.assertEqual(expectation.fault(lengths) is None, other == w, other)

    def test_work_is_the_sum_of_the_lengths(self):
        w = Workload(16, 0)
        runs = records(*w.flags(), "--replicas", 100)
        self.assertAlmostEqual(gpusim(SETUP, w)(100).work, sum(map(sum, runs)))
        censored = relax(SETUP, *w.flags(), "--replicas", 100, "--max-steps", 30)
        self.assertAlmostEqual(censored.work, sum(min(sum(run), 30) for run in runs))
