"""A figure that the program draws when it is shown or saved."""

import functools
import os
import struct
from pathlib import Path
from typing import Any

from . import _program, _types
from ._arguments import path_text

# A notebook shows a figure at this many dots per inch, and has half as many again for fine screens.
_SHOWN_DPI, _DRAWN_DPI = 100, 150


class Figure:
    """A result's figure. A notebook shows it, and `save` writes it to a file."""

    def __init__(self, description: bytes, about: _program.Event) -> None:
        self._description = description
        self.name: str = about["name"]
        self.title: str = about["title"]
        self.caption: str = about["caption"]

    def save(self, path: _types.Path, *, dpi: int = 300) -> None:
        """Write a .png, .svg or .pdf file, or the figure's numbers to a .csv file."""
        with _program.temporary_folder() as folder:
            description = Path(folder, "figure.gob")
            description.write_bytes(self._description)
            events: list[_program.Event] = []
            words = ["driver", "draw", "--", str(description), path_text(path), str(dpi)]
            status = _program.run(words, {"folder": folder}, events.append)
        if status:
            errors = [event["text"] for event in events if event["event"] == "error"]
            kind = ValueError if status == _program.BAD_INPUT else RuntimeError
            raise kind(errors[0] if errors else f"gpusim ended with status {status}")

    @functools.cached_property
    def _png(self) -> bytes:
        with _program.temporary_folder() as folder:
            self.save(path := os.path.join(folder, "figure.png"), dpi=_DRAWN_DPI)
            return Path(path).read_bytes()

    @property
    def _width(self) -> int:
        (pixels,) = struct.unpack_from(">I", self._png, 16)  # in the header of a PNG
        return int(pixels * _SHOWN_DPI // _DRAWN_DPI)

    def _repr_png_(self) -> tuple[bytes, dict[str, Any]]:
        return self._png, {"width": self._width}

    def __repr__(self) -> str:
        return f"<gpusim.Figure {self.name}: {self.title}>"
