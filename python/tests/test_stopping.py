import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import gpusim
from gpusim import _program, _progress


@pytest.fixture
def interrupted(monkeypatch):
    """Makes Ctrl-C come once some runs are done, and checks that the program has gone."""
    show = _progress.Progress.show

    def interrupt(self, event):
        show(self, event)
        if event["done"] > 1000:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(_progress.Progress, "show", interrupt)
    # A shell's background job begins with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


def test_an_interrupt_leaves_nothing(interrupted, capsys):
    with pytest.raises(KeyboardInterrupt):
        gpusim.relax(n=32, replicas=1e9, records="runs.parquet", states=True, threads=1)
    assert re.search(r"\d+/1000000000 .* runs", capsys.readouterr().err)
    assert set(os.listdir()) <= {"runs.parquet"}  # which holds the finished runs


def test_the_next_call_resumes(interrupted, monkeypatch):
    study = dict(n=32, out="study", threads=1)
    with pytest.raises(KeyboardInterrupt):
        gpusim.relax(replicas=1e9, **study)
    with pytest.warns(gpusim.GpusimWarning) as seen:
        partial = gpusim.open("study", quiet=True)
    assert any("unfinished" in str(w.message) for w in seen) and partial.summary.partial[0]
    replicas = int(partial.summary.runs[0]) + 5000
    monkeypatch.setattr(_progress.Progress, "show", lambda *_: None)
    resumed = gpusim.relax(replicas=replicas, **study)
    assert re.search(r"and [1-9]\d+ were there already", resumed.notes[-1])
    pd.testing.assert_frame_equal(
        resumed.records, gpusim.relax(n=32, replicas=replicas, quiet=True).records
    )


def test_the_program_ends_with_a_killed_interpreter(scratch):
    code = "import gpusim; gpusim.relax(n=32, replicas=1e9, threads=1)"
    environment = os.environ | {"PYTHONPATH": str(Path(gpusim.__file__).parents[1])}
    with subprocess.Popen(
        [sys.executable, "-c", code], stderr=subprocess.PIPE, env=environment
    ) as python:
        python.stderr.read(1)  # the bar
        assert list(scratch.iterdir())
        python.kill()
    deadline = time.monotonic() + 60
    while list(scratch.iterdir()) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not list(scratch.iterdir())  # the program's last act is to remove it


def test_a_crash_is_reported(monkeypatch):
    monkeypatch.setattr(_program, "find", lambda: sys.executable)  # which knows no file "relax"
    with pytest.raises(RuntimeError, match="(?s)status 2.*relax"):
        gpusim.relax(n=8)


def test_a_child_of_the_program_leaves_the_folder_alone():
    """The program tries gpusim-cuda out like this, before it hands over to it."""
    with _program.temporary_folder() as folder:
        environment = os.environ | {"GPUSIM_DRIVER": json.dumps({"folder": folder})}
        command = [_program.find(), "relax", "-n", "16"]
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, check=True)
        assert os.listdir(folder)
