"""Finds the program, runs it, and stops it. cmd/gpusim/internal/cli/driver.go is the other end."""

import contextlib
import errno
import functools
import json
import os
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

Event = dict[str, Any]

# The exit statuses.
BAD_INPUT, INTERRUPTED = 2, 130
# How the name of a call's folder begins. If this process dies, the program removes such a folder.
TEMPORARY = "gpusim-call-"


def find() -> str:
    return os.environ.get("GPUSIM_PROGRAM") or _installed()


@functools.cache
def _installed() -> str:
    """Every scheme of installation, and a clone too, has its programs a few levels above the package."""
    name = "gpusim.exe" if os.name == "nt" else "gpusim"
    above = list(Path(__file__).absolute().parents)[1:5]
    folders = [parent / scripts for parent in above for scripts in ("bin", "Scripts")]
    for folder in [*folders, Path(sysconfig.get_path("scripts"))]:
        if (folder / name).is_file():
            return str(folder / name)
    raise FileNotFoundError(
        "the program gpusim is not installed beside this package; "
        "run pip install . in the clone again, or set GPUSIM_PROGRAM to its path"
    )


def temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix=TEMPORARY)


def run(words: list[str], wishes: Mapping[str, Any], receive: Callable[[Event], None]) -> int:
    """Runs the program to its end, and returns its exit status. No exception leaves it running."""
    try:
        process = subprocess.Popen(
            [find(), *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "GPUSIM_DRIVER": json.dumps(wishes)},
        )
    except OSError as error:
        if error.errno == errno.E2BIG:
            raise ValueError('a list is too long; give it as a range, as in "1:1e6"') from None
        raise
    with process:
        try:
            for line in process.stdout or ():
                receive(_event(line))
            return process.wait()
        except BaseException:
            _stop(process)
            raise


def _event(line: bytes) -> Event:
    text = line.decode(errors="replace").rstrip()
    if text.startswith("{"):
        with contextlib.suppress(ValueError):
            return dict(json.loads(text))
    return {"event": "note", "text": text.removeprefix("gpusim: ")}


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Lets the program save its work and remove its files. A second interrupt kills it."""
    try:
        process.communicate(b"\n")
    finally:
        process.kill()
        process.wait()
