"""Reads the program's tables, and the states in them."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray


def read(parquet: bytes, without: Collection[str]) -> pd.DataFrame:
    """Whole numbers may be missing, as the period of a censored run is, so all get the type Int64."""
    file = pq.ParquetFile(pa.BufferReader(parquet))
    table = file.read([name for name in file.schema_arrow.names if name not in without])
    frame: pd.DataFrame = table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.type == pa.bool_() and column.null_count:
            frame[name] = frame[name].astype("boolean")
        elif column.type == pa.string() and name == "graphs":  # it can exceed 64 bits
            frame[name] = pd.Series([int(n) for n in frame[name]], dtype=object)
    return frame


def state_array(states: Iterable[str], rest: float = -1) -> NDArray[Any]:
    """Return a column of states, such as "0b101", as an array with one row for each.

    Parameters
    ----------
    states
        The states, all of one size. Drop those that are missing first.
    rest
        The value of a resting neuron. A firing one is 1. With -1 or 0 the array is of int8.
    """
    texts = list(states)
    if not all(isinstance(text, str) and len(text) == len(texts[0]) for text in texts):
        raise ValueError("some states are missing, or they differ in size; select the rows first")
    digits = "".join(text.removeprefix("0b") for text in texts).encode()
    if digits.translate(None, b"01"):
        raise ValueError('these are not states such as "0b101"')
    fires = np.frombuffer(digits, np.uint8).reshape(len(texts), -1 if texts else 0) == ord("1")
    values = np.array([rest, 1], dtype=np.int8 if rest in (-1, 0) else float)
    return np.asarray(values[fires.view(np.uint8)])
