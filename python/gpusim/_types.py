"""What the keywords accept."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, SupportsFloat, TypeAlias

from numpy.typing import ArrayLike


class SparseMatrix(Protocol):
    """A matrix or array of scipy.sparse."""

    def tocoo(self) -> Any: ...


class Graph(Protocol):
    """A graph of NetworkX."""

    def is_directed(self) -> bool: ...

    def __iter__(self) -> Iterator[Hashable]: ...


Path: TypeAlias = str | os.PathLike[str]
# A string is a list as the command line has it, such as "16:64:8" or "128:8192:x2".
Numbers: TypeAlias = SupportsFloat | str | Iterable[SupportsFloat]
Data: TypeAlias = Path | ArrayLike | SparseMatrix | Graph | Mapping[Any, float]
Items: TypeAlias = str | Iterable[Any]


class Flag(NamedTuple):
    """How a keyword reaches the program."""

    name: str
    # "switch", "value", "list", "shape", "state", "directory", "input" or "output"
    kind: str
    choices: tuple[str, ...] = ()
    on: bool = False  # the default of a switch
