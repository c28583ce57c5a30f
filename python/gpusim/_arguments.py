"""Turns keywords into a command line."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _arrays
from ._errors import Wording
from ._types import Flag

# The outputs that are arrays. The others are tables.
_ARRAYS = {"states": "states.npy", "save": "save.npy"}
# A longer state goes in a file, since systems limit the length of a command line.
_LONGEST_STATE = 4096


class Arguments:
    """The command line of one call. Data that are not yet in files go to the folder."""

    def __init__(self, folder: str, flags: Mapping[str, Flag]) -> None:
        self.words: list[str] = []
        self.files: list[str] = []  # for the program to leave in the folder
        self.figure = False
        self.wording = Wording(flags)
        self._folder, self._flags = folder, flags
        self._keywords: dict[str, str] = {}  # by flag

    def add(self, keywords: Mapping[str, Any]) -> None:
        given = {key: value for key, value in keywords.items() if value is not None}
        columns = None
        if isinstance(given.get("edges"), pd.DataFrame):
            columns = given.pop("columns", None)
        for keyword, value in given.items():
            try:
                self._add(keyword, self._flags[keyword], value, columns)
            except (TypeError, ValueError) as error:
                raise ValueError(f"`{keyword}`: {error}") from None

    def _add(self, keyword: str, flag: Flag, value: Any, columns: Any) -> None:
        name = flag.name
        match flag.kind:
            case "switch":
                if not _is_bool(value):
                    raise ValueError(f"{value!r} is neither True nor False")
                if value == flag.on:
                    return
                text = str(value).lower()
            case "output" if _is_bool(value):
                if value and name == "plot":
                    self.figure = True
                elif value:
                    self.files.append(_ARRAYS.get(name, name + ".parquet"))
                return
            case "output" | "directory":
                self.figure |= name == "plot"
                text = path_text(value)
            case "input" if isinstance(value, str | os.PathLike):
                text = path_text(value)
            case "input":
                name = "matrix" if name == "edges" and _arrays.is_graph(value) else name
                text = self._save(keyword, value, columns)
            case "state" if _needs_file(value):
                name = "starts-file"
                text = self._save(keyword, value)
            case "shape" if not isinstance(value, str):
                text = "x".join(map(_word, value))
            case _ if np.ndim(value) > 1 and keyword + "_file" in self._flags:
                raise ValueError(f"it takes numbers; give an array to `{keyword}_file`")
            case "list" if name == "clamp" and isinstance(value, pd.Series):
                text = _list(value.to_dict())
            case "list" | "state":
                text = _list(value)
            case _:
                text = _word(value)
        if (other := self._keywords.setdefault(name, keyword)) != keyword:
            raise ValueError(f"`{other}` gives the same thing; use one of them")
        self.words.append(f"--{name}={text}" if name else text)

    def _save(self, keyword: str, data: Any, columns: Any = None) -> str:
        path = _arrays.write(os.path.join(self._folder, keyword), data, keyword, columns)
        self.wording.files[path] = keyword
        return path


def path_text(path: Any) -> str:
    """Returns a path that the program cannot take for a flag or for a standard stream."""
    text: str = os.path.expanduser(os.fsdecode(path))
    return os.path.join(os.curdir, text) if text.startswith("-") else text


def _is_bool(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _needs_file(state: Any) -> bool:
    """Only a file matches values to neurons by name."""
    if isinstance(state, pd.Series) and not isinstance(state.index, pd.RangeIndex):
        return pd.api.types.is_numeric_dtype(state)
    return isinstance(state, Mapping) or (np.ndim(state) == 1 and len(state) > _LONGEST_STATE)


def _word(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise TypeError(f"a {type(value).__name__} stands where one value is needed")
    return str(value)


def _list(value: Any) -> str:
    def entry(item: Any) -> str:
        is_digit = isinstance(item, float | np.floating | np.bool_ | bool) and item in (-1, 0, 1)
        return _word(int(item) if is_digit else item)

    if isinstance(value, Mapping):
        return ",".join(f"{name}={entry(item)}" for name, item in value.items())
    if isinstance(value, range) and len(value) > 1 and value.step > 0:
        return f"{value[0]}:{value[-1]}:{value.step}"
    if isinstance(value, str) or not np.iterable(value):
        return _word(value)
    return ",".join(map(entry, value))
