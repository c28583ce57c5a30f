import inspect
import json
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpusim
from gpusim import _program


def assert_same(got, want):
    assert list(got.columns) == list(want.columns)
    for name in want:
        assert got[name].isna().tolist() == want[name].isna().tolist(), name
        assert got[name].dropna().tolist() == want[name].dropna().tolist(), name


@pytest.mark.parametrize(
    "line, keywords",
    [
        ("relax -n 8,12 --eta 0.5 --replicas 50", dict(n=[8, 12], eta=0.5, replicas=5e1)),
        ("relax -n 8:12:2 --observe flips,energy", dict(size=range(8, 13, 2), observe=["flips", "energy"])),
        ("evolve -n 32 --eta 0:1:0.5 --steps 4", dict(n=np.int8(32), eta=np.linspace(0, 1, 3), steps=4)),
        ("census -n 4:6 --replicas 9", dict(n="4:6", replicas=9)),
        ("recall -n 40 --patterns 3 --overlap 0.6", dict(n=40, patterns=3, overlap=np.float32(0.6))),
        ("trace -n 4 --from +-+- --steps 5", dict(n=4, from_=np.array([1, -1, 1, -1]), steps=5)),
        ("trace -n 4 --neuron tanh --continuous", dict(n=4, neuron="tanh", continuous=True)),
        ("network -n 16 --replica 3", dict(n=16, replica=3)),
        ("classes -n 3 --replicas 99", dict(n=3, replicas=99)),
        ("classes -n 2,3 --exact", dict(n=(2, 3), exact=True)),
    ],
)  # fmt: skip
def test_a_function_gives_what_its_command_prints(printed, line, keywords):
    result = getattr(gpusim, line.split()[0])(**keywords)
    assert_same(result.summary, printed(line))
    assert result.figure._repr_png_()[0].startswith(b"\x89PNG")


def test_every_flag_in_the_help_is_a_documented_keyword():
    for name in ["relax", "evolve", "census", "recall", "trace", "network", "classes", "design"]:
        text = subprocess.check_output([_program.find(), name, "--help"], text=True)
        flags = set(re.findall(r"^  (?:-\w,|   ) --([\w-]+)", text, re.MULTILINE)) - {
            "help",
            "format",
        }
        function = getattr(gpusim, name)
        keywords = set(inspect.signature(function).parameters)
        assert {k.strip("_").replace("_", "-") for k in keywords} - {"n", "transitions"} == flags
        assert keywords <= {line.strip() for line in function.__doc__.splitlines()}


def test_columns_have_true_types(printed):
    with pytest.warns(
        gpusim.GpusimWarning, match="censored at 20 steps.*raise `max_steps`"
    ) as seen:
        records = gpusim.relax(n=16, replicas=100, max_steps=20).records
    assert seen[0].filename == __file__
    assert records.censored.dtype == bool and records.period.dtype == "Int64"
    assert 0 < records.censored.sum() < 100 and records.period.isna().equals(records.censored)
    assert_same(records, printed("relax -n 16 --replicas 100 --max-steps 20 --records -"))
    counts = gpusim.classes(n=6, exact=True).summary
    assert counts.graphs[0] == int(counts.neuron_tables[0]) ** 6 > 2**64


def test_states_follow_the_rule():
    J = gpusim.network(n=12, eta=1, save=True).matrix
    states = gpusim.trace(n=12, eta=1, steps=5).states
    assert states.dtype == np.int8 and np.array_equal(np.sign(states[:-1] @ J.T), states[1:])
    ends = gpusim.relax(matrix=J, starts=20, update="sequential", states=True).states
    assert ends.shape == (20, 12) and np.array_equal(np.sign(ends @ J.T), ends)
    census = gpusim.census(matrix=J, update="sequential")
    assert {tuple(s) for s in ends} <= {tuple(s) for s in census.states}
    assert np.array_equal(gpusim.state_array(census.attractors.state), census.states)
    assert set(gpusim.trace(n=12, rest=-0.5).states.flat) == {1, -0.5}
    outputs = gpusim.trace(matrix=J, neuron="tanh", steps=3).states
    assert np.allclose(np.tanh(outputs[:-1] @ J.T), outputs[1:])


def test_more_tables_come_on_request():
    census = gpusim.census(n=4, show=["transitions", "class"], cycles=True)
    assert len(census.transitions) == 16 and len(census.summary) == 1 and census.basin_class
    assert len(census.cycles) == census.attractors.period.sum()
    assert len(gpusim.relax(n=[8, 10], replicas=9).fits) == 2 and gpusim.relax(n=8).fits.empty
    with pytest.raises(AttributeError, match="records=True"):
        _ = gpusim.evolve(n=8).records
    gpusim.relax(n=8, replicas=7, records="runs.csv")
    assert len(pd.read_csv("runs.csv")) == 7


def test_design_gives_weights_or_a_clash():
    cycle = 2 * np.eye(4, dtype=int) - 1
    wanted = np.stack([cycle, np.roll(cycle, -1, axis=0)], axis=1)
    design = gpusim.design(wanted, allow="thresholds")
    assert np.array_equal(np.sign(cycle @ design.matrix.T - design.thresholds), wanted[:, 1])
    table = gpusim.census(n=4, show="transitions").transitions
    again = gpusim.census(matrix=gpusim.design(table).matrix, show="transitions").transitions
    assert again.successor.equals(table.successor)
    with pytest.raises(gpusim.NoWeightsError, match="`transitions`") as refusal:
        gpusim.design([[[1, 1], [1, 1]], [[0, 0], [1, 1]]])
    assert refusal.value.clash.line.tolist() == [1, 2]


@pytest.mark.parametrize(
    "keywords, message",
    [
        (dict(n=8, max_steps=0), "^`max_steps`: 0 is too small"),
        (dict(n=8, eta=2), "^`eta` is 2"),
        (dict(), "give `n`, as in `n=32`, or a network with `matrix` or `edges`"),
        (dict(n=8, update="up"), '^`update`: "up" is not known'),
        (dict(n=8, eta=[]), "^`eta`"),
        (dict(n=8, replicas=[1, 2]), "^`replicas`: a list stands"),
        (dict(n=8, size=8), "use one of them"),
        (dict(n=8, negate="no"), "^`negate`: 'no' is neither"),
        (dict(patterns=np.ones((2, 4))), "give an array to `patterns_file`"),
        (dict(matrix=np.ones((2, 3))), "^`matrix`: the matrix is not square"),
        (dict(matrix=[[0, None], [1, 0]]), "^`matrix`, row 1, column 2"),
        (dict(matrix=np.ma.masked_equal([[0, 9], [1, 0]], 9)), "^`matrix`, row 1, column 2"),
        (dict(matrix=[[0, 1], [1]]), "^`matrix`: "),
        (dict(matrix=np.eye(2) * 1j), "^`matrix`: .*complex"),
        (dict(matrix=np.eye(3), thresholds=[0, 1]), "^`thresholds` has 2 thresholds, but `matrix` has 3"),
        (dict(matrix="-"), "^[^`]*./-"),
        (dict(n=8, out=3), "^`out`: "),
    ],
)  # fmt: skip
def test_bad_input_names_its_keyword(keywords, message):
    with pytest.raises(ValueError, match=message) as error:
        gpusim.relax(**keywords)
    assert "--" not in str(error.value) and "gpusim-call" not in str(error.value)


def test_advice_is_in_python():
    with pytest.raises(ValueError, match=r'gpusim.relax\(starts=10000, observe="attractor"\)'):
        gpusim.census(n=40)


def test_a_result_is_shown_and_outlives_its_files():
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output

    names = ["<b>", "c"]
    result = gpusim.census(matrix=pd.DataFrame([[0, 1], [1, 0]], names, names))
    result = pickle.loads(pickle.dumps(result))
    InteractiveShell.instance()
    with capture_output() as captured:
        result._ipython_display_()
    table, picture = (output.data for output in captured.outputs)
    assert "&lt;b&gt;" in table["text/html"] and "<b>" not in result._repr_html_()
    assert "basin" in table["text/plain"] and picture["image/png"]


def test_a_figure_is_the_command_s_own():
    result = gpusim.relax(n=[8, 10], replicas=20, figure="typical", plot="direct.svg")
    result.figure.save("later.svg")
    assert Path("later.svg").read_text() == Path("direct.svg").read_text()
    with pytest.raises(ValueError, match="end its name"):
        result.figure.save("later.jpg")


@pytest.mark.parametrize(
    "command, keywords",
    [
        (gpusim.relax, dict(n=[8, 10], replicas=20, records_format="csv")),
        (gpusim.relax, dict(matrix=np.eye(3), starts=5)),
        (gpusim.census, dict(n=5, replicas=3)),
        (gpusim.recall, dict(n=30, patterns=2, starts=3)),
        (gpusim.evolve, dict(n=30, steps=3, replicas=4)),
    ],
)
def test_open_gives_what_the_call_gave(command, keywords):
    made = command(out="study", **keywords)
    before = {p: p.stat().st_mtime_ns for p in Path("study").rglob("*")}
    read = gpusim.open(Path("study"))
    assert before == {p: p.stat().st_mtime_ns for p in Path("study").rglob("*")}
    assert read.command == command.__name__ and read.figure.name == made.figure.name
    pd.testing.assert_frame_equal(read.summary, made.summary)
    if command is not gpusim.evolve:
        pd.testing.assert_frame_equal(read.records, made.records)
    assert "parquet" not in " ".join(
        json.loads(Path("study/manifest.json").read_text())["command_line"]
    )


def test_open_refuses_another_directory():
    with pytest.raises(ValueError, match="not a run directory"):
        gpusim.open(".")
