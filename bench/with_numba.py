"""Relax the standard workloads with Numba: one compiled loop for the whole ensemble.

It adds only the columns of the neurons that flip, as gpusim does for large networks.
The couplings are whole numbers in float32, so those running sums stay exact.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from batched import Floats, Runs
from ensembles import Workload
from numpy.typing import NDArray

SIGMA, TILE = 4096, 32

Numbers = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile a function into its callers."""
    return cast(Function, numba.njit(fastmath=True, forceinline=True)(function))


@compiled
def draw(rng: np.random.Generator, columns: Numbers, eta: float) -> None:
    """Fill a matrix in tiles, with one deviate for each pair if η = 1."""
    n = len(columns)
    a, b = SIGMA * np.sqrt((1 + eta) / 2), SIGMA * np.sqrt((1 - eta) / 2)
    for top in range(0, n, TILE):
        for left in range(0, top + 1, TILE):
            for i in range(top, min(top + TILE, n)):
                for j in range(left, min(left + TILE, i)):
                    even = np.rint(a * rng.standard_normal())
                    odd = np.rint(b * rng.standard_normal()) if eta < 1 else 0.0
                    columns[i, j], columns[j, i] = even + odd, even - odd


@compiled
def add_column(fields: Numbers, columns: Numbers, j: int, weight: Any) -> None:
    """Tell all neurons of a change in one."""
    for i in range(len(fields)):
        fields[i] += weight * columns[j, i]


@compiled
def key(s: Floats) -> np.uint64:
    """Return a hash of a state."""
    hashed = np.uint64(0)
    for first in range(0, len(s), 64):
        part, word = s[first : first + 64], np.uint64(0)
        for i in range(len(part)):
            word |= np.uint64(part[i] > 0) << np.uint64(i)
        hashed = (hashed ^ word) * np.uint64(0xBF58476D1CE4E5B9)
        hashed ^= hashed >> np.uint64(29)
    return hashed


@compiled
def step(
    columns: Floats,
    s: Floats,
    seen: Floats,
    h: Floats,
    changed: NDArray[np.uint32],
    sweep: bool,
) -> None:
    """Bring the fields h from the state seen to s, and then update s."""
    n, count = len(s), 0
    for j in range(n):  # without a branch to mispredict
        changed[count] = j
        count += int(s[j] != seen[j])
    for k in range(count):
        j = changed[k]
        add_column(h, columns, j, s[j] - seen[j])
        seen[j] = s[j]
    if not sweep:
        for i in range(n):
            s[i] = 1 if h[i] > 0 else -1
        return
    for j in range(n):
        if (h[j] > 0) != (s[j] > 0):
            s[j] = seen[j] = -s[j]
            add_column(h, columns, j, s[j] + s[j])


@compiled
def ensemble(
    rng: np.random.Generator, n: int, eta: float, sweep: bool, out: Runs
) -> None:
    """Write each replica's transient and period."""
    columns, s = np.zeros((n, n), np.float32), np.empty(n, np.float32)
    # Under parallel updates a state resembles the one two steps before it.
    seen, fields = np.empty((2, n), np.float32), np.empty((2, n), np.float32)
    changed, history = np.empty(n, np.uint32), np.empty(1024, np.uint64)
    for replica in range(len(out)):
        draw(rng, columns, eta)
        seen[:], fields[:] = 0, 0
        for i in range(n):
            s[i] = 1 if rng.random() < 0.5 else -1
        t, look, period = 0, 4, 0
        while period == 0:
            if t == len(history):
                history = np.concatenate((history, history))
            history[t] = key(s)
            if t == look:  # a look back now and then costs less than a hash table
                look += 2 + t // 8
                period = last_seen(history, t)
            side = 0 if sweep else t % 2
            step(columns, s, seen[side], fields[side], changed, sweep)
            t += 1
        transient = 0
        while history[transient] != history[transient + period]:
            transient += 1
        out[replica, 0], out[replica, 1] = transient, period


@compiled
def last_seen(history: NDArray[np.uint64], t: int) -> int:
    """Return how long ago state t was last seen, or 0."""
    for before in range(t - 1, -1, -1):
        if history[before] == history[t]:
            return t - before
    return 0


def relax(w: Workload, replicas: int, seed: int) -> Runs:
    """Relax a standard workload."""
    out = np.empty((replicas, 2), np.int64)
    rng = np.random.Generator(np.random.SFC64(seed))
    ensemble(rng, w.n, w.eta, w.update == "sequential", out)
    return out
