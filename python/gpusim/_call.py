"""One call: keywords in, the program run, a Result out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _program, _types
from ._arguments import Arguments
from ._errors import NoWeightsError, warn
from ._progress import Progress
from ._result import Result
from ._types import Flag


def call(command: str, flags: Mapping[str, Flag], keywords: Mapping[str, Any]) -> Result:
    """Runs a command. flags says how each keyword reaches it."""
    views = []
    if (show := keywords.get("show")) is not None:
        show = show.split(",") if isinstance(show, str) else show
        views = list(dict.fromkeys(["summary", *map(str.strip, show)]))
        keywords = {**keywords, "show": views}
    with _program.temporary_folder() as folder:
        arguments = Arguments(folder, flags)
        arguments.add(keywords)
        status, events, notes = _run(command, arguments, folder)
        error = arguments.wording(events["error"]["text"]) if "error" in events else None
        if status == _program.BAD_INPUT and error:
            raise ValueError(error)
        if status == _program.INTERRUPTED:
            raise RuntimeError(f"gpusim {command} was stopped by a signal")
        clash = command == "design" and bool(events.get("shown", {}).get("tables"))
        if status and not clash:
            raise RuntimeError(error or "\n".join([f"gpusim ended with status {status}", *notes]))
        words = events["study"]["arguments"] if "study" in events else [command, *arguments.words]
        result = Result(words, Path(folder), events, notes, views)
    if status:
        refusal = NoWeightsError(error)
        refusal.clash = result.summary
        raise refusal
    return result


def _run(
    command: str, arguments: Arguments, folder: str
) -> tuple[int, dict[str, _program.Event], list[str]]:
    """Returns the exit status, the last event of each kind, and the notes."""
    events, notes, progress = {}, [], Progress()

    def receive(event: _program.Event) -> None:
        match event["event"]:
            case "progress":
                progress.show(event)
            case "warning":
                warn(arguments.wording(event["text"]))
            case "note":
                notes.append(arguments.wording(event["text"]))
            case kind:
                events[kind] = event

    wishes = {"folder": folder, "files": arguments.files, "figure": arguments.figure}
    try:
        return _program.run([command, *arguments.words], wishes, receive), events, notes
    finally:
        progress.close()


def open(
    directory: _types.Path,
    *,
    records: bool = True,
    figure: str | None = None,
    quiet: bool = False,
) -> Result:
    """Read a run directory, as `out=` or the command line's --out has made it.

    No run is repeated, and nothing is written there. A study that is unfinished, or still
    running, gives a warning and its results so far.

    Parameters
    ----------
    directory
        The run directory.
    records
        Whether to return the tables that have a row for each run or attractor.
    figure
        The name of another figure than the main one.
    quiet
        Show no progress, and keep no notes.
    """
    flags = {
        "directory": Flag("", "directory"),
        "out": Flag("out", "directory"),  # this and the next are for the wording of errors
        "n": Flag("size", "list"),
        "figure": Flag("figure", "value"),
        "quiet": Flag("quiet", "switch"),
    }
    outputs = {"plot": True, "fits": True, "records": records, "attractors": records}
    flags |= {name: Flag(name, "output") for name in outputs}
    keywords = {"directory": directory, "figure": figure, "quiet": quiet, **outputs}
    return call("report", flags, keywords)
