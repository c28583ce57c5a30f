"""Writes arrays, frames, sparse matrices and graphs as the .npy and .npz files that the program reads.

The program checks the numbers and matches the names. Equal data give equal bytes, by which a run
directory knows its study.
"""

import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._tables import state_array

Arrays = dict[str, NDArray[Any]]


def is_graph(data: object) -> bool:
    return hasattr(data, "is_directed") and hasattr(data, "edges")


def write(stem: str, data: Any, keyword: str, columns: Any = None) -> str:
    """Saves data under a path without its ending, and returns the whole path."""
    if isinstance(data, Mapping):
        data = pd.Series(data)
    if keyword == "transitions":
        arrays = _of_transitions(data)
    elif is_graph(data):
        arrays = _of_graph(data)
    elif hasattr(data, "tocoo"):
        coo = data.tocoo()
        if len(coo.shape) != 2:
            raise ValueError("a sparse array needs two dimensions")
        arrays = _sparse(coo.shape, coo.row, coo.col, coo.data)
    elif isinstance(data, pd.DataFrame) and keyword == "edges":
        arrays = _of_edges(data, columns)
    elif isinstance(data, pd.DataFrame | pd.Series):
        arrays = _of_frame(data, square=keyword == "matrix")
    else:
        arrays = {"values": numbers(data)}
    if len(arrays) == 1:
        np.save(stem + ".npy", arrays["values"])
        return stem + ".npy"
    with zipfile.ZipFile(stem + ".npz", "w") as archive:
        for name, array in arrays.items():  # a ZipInfo has a fixed date
            entry = zipfile.ZipInfo(name + ".npy")
            with archive.open(entry, "w", force_zip64=True) as member:
                np.save(member, array)
    return stem + ".npz"


def numbers(data: Any) -> NDArray[Any]:
    """Returns data as an array of real numbers, with NaN for those that are missing."""
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    array = np.asarray(data, order="C")
    if array.dtype == object:
        array = np.where(pd.isna(array), np.nan, array).astype(float)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"it holds values of the type {array.dtype}; give real numbers")
    if array.ndim == 0:
        raise ValueError("it is a single number; give an array")
    return array


def _names(labels: Iterable[Any]) -> NDArray[np.str_]:
    return np.array([str(label) for label in labels], dtype=str)


def _sparse(shape: Any, row: Any, col: Any, data: Any) -> Arrays:
    return {
        "format": np.array(b"coo"),
        "shape": np.array(shape, dtype=np.int64),
        "row": np.asarray(row, dtype=np.int64),
        "col": np.asarray(col, dtype=np.int64),
        "data": numbers(data),
    }


def _of_graph(graph: Any) -> Arrays:
    """An edge from j to i is the coupling J_ij."""
    place = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1))
    if not graph.is_directed():
        edges += [(b, a, weight) for a, b, weight in edges if a != b]
    arrays = _sparse(
        (len(place), len(place)),
        row=[place[target] for _, target, _ in edges],
        col=[place[source] for source, _, _ in edges],
        data=[weight for _, _, weight in edges],
    )
    return arrays | {"names": _names(place)}


def _is_count(labels: "pd.Index[Any]") -> bool:
    return labels.equals(pd.RangeIndex(len(labels)))


def _of_frame(frame: "pd.DataFrame | pd.Series[Any]", square: bool) -> Arrays:
    if isinstance(frame, pd.DataFrame) and frame.shape[1] == 1:
        frame = frame.iloc[:, 0]
    labels = frame.axes[-1]
    if square and isinstance(frame, pd.DataFrame) and not frame.index.equals(labels):
        if frame.index.is_unique and set(frame.index) == set(labels):
            frame = frame.loc[labels]
        elif _is_count(labels):
            labels = frame.index
        elif not _is_count(frame.index):
            raise ValueError("its rows and columns have different names; label them alike")
    arrays = {"values": numbers(frame.to_numpy())}
    return arrays if _is_count(labels) else arrays | {"names": _names(labels)}


def _of_transitions(pairs: Any) -> Arrays:
    if isinstance(pairs, pd.DataFrame) and {"state", "successor"} <= set(pairs):
        pairs = pairs[["state", "successor"]]
    array = np.asarray(pairs)
    if array.size and isinstance(array.flat[0], str):
        array = state_array(array.flat).reshape(*array.shape, -1)
    return {"values": numbers(array)}


def _of_edges(frame: pd.DataFrame, columns: Any) -> Arrays:
    if columns is None:
        columns = list(frame.columns)
        if {"source", "target"} <= set(columns):
            others = [c for c in columns if c not in ("source", "target")]
            columns = ["source", "target"] + (["weight"] if "weight" in others else others)
        elif not _is_count(frame.columns):
            columns = []
    columns = columns.split(",") if isinstance(columns, str) else list(columns)
    if len(columns) not in (2, 3) or not set(columns) <= set(frame.columns):
        raise ValueError(
            f"its columns are {list(frame.columns)}; "
            "name the source, the target and any weight with `columns`"
        )
    places, names = pd.factorize(frame[columns[:2]].to_numpy().ravel())
    if (places < 0).any():
        raise ValueError("an edge lacks its source or its target")
    weights = frame[columns[2]].to_numpy() if columns[2:] else np.ones(len(frame))
    values = np.column_stack([places.reshape(-1, 2), numbers(weights)])
    return {"values": values, "names": _names(names)}
