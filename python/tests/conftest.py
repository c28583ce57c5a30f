import io
import subprocess
import tempfile

import pandas as pd
import pytest

from gpusim import _program


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Runs each test in an empty directory, and fails it if it leaves a temporary file."""
    temporary = tmp_path / "tmp"
    temporary.mkdir()
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    yield temporary
    assert not list(temporary.iterdir())


@pytest.fixture
def printed():
    """Returns the CSV that a command line prints."""

    def run(line):
        text = subprocess.check_output([_program.find(), *line.split(), "--format=csv", "-q"])
        return pd.read_csv(io.BytesIO(text))

    return run
