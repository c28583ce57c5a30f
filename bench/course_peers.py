"""Time courses and quenches with NumPy and Numba, for Gaussian couplings and Ising neurons.

A time course gives each run's overlap with its start and its Liapunov function at every
step. A quench gives each run's flips and final energy.
"""

import math
from dataclasses import dataclass

import numpy as np
from batched import Floats
from numpy.typing import NDArray
from with_numba import SIGMA, add_column, compiled, draw

Values = NDArray[np.float64]  # a row for each run

BATCH = 1024  # the starts in one matrix product


@dataclass(frozen=True)
class Course:
    """Steps at η = 0, with a matrix for each run unless one is shared."""

    n: int
    steps: int
    temperature: float
    shared: bool = False


def generator(seed: int) -> np.random.Generator:
    """Return NumPy's fastest generator."""
    return np.random.Generator(np.random.SFC64(seed))


def gaussian(rng: np.random.Generator, n: int) -> Floats:
    """Return independent couplings of variance 1/n."""
    couplings = rng.standard_normal((n, n), np.float32)
    couplings *= np.float32(n**-0.5)
    np.fill_diagonal(couplings, 0)
    return couplings


def follow(rng: np.random.Generator, c: Course, columns: Floats, starts: int) -> Values:
    """Return the curves of some starts of one network, by start, step and measurement."""
    first = np.copysign(np.float32(1), rng.random((starts, c.n), np.float32) - 0.5)
    s, h, curves = (
        first.copy(),
        np.empty_like(first),
        np.empty((starts, c.steps + 1, 2)),
    )
    ones = np.ones(c.n, np.float32)
    for step in range(c.steps + 1):
        np.matmul(s, columns, out=h)
        curves[:, step, 0] = np.vecdot(s, first)
        curves[:, step, 1] = -(np.abs(h, out=s) @ ones)
        if c.temperature:  # a neuron fires if (1 + tanh(h/T))/2 exceeds a uniform draw
            h *= np.float32(1 / c.temperature)
            np.tanh(h, out=h)
            rng.random(dtype=np.float32, out=s)
            s *= 2
            h -= s
            h += 1
        np.copysign(np.float32(1), h, out=s)
    return curves / c.n


def with_numpy(c: Course, runs: int, seed: int) -> Values:
    """Step by BLAS's products in float32."""
    rng, batch = generator(seed), BATCH if c.shared else 1
    parts, columns = [np.empty((0, c.steps + 1, 2))], None
    for first in range(0, runs, batch):
        if columns is None or not c.shared:
            columns = gaussian(rng, c.n)
        parts.append(follow(rng, c, columns, min(batch, runs - first)))
    return np.concatenate(parts)


@compiled
def add_changes(
    h: Floats, columns: Floats, s: Floats, seen: Floats, changed: NDArray[np.uint32]
) -> None:
    """Bring the fields from the state seen to s, four columns in a pass."""
    count = 0
    for j in range(len(s)):
        changed[count] = j
        count += int(s[j] != seen[j])
    for k in range(0, count - 3, 4):
        a, b, c, d = changed[k], changed[k + 1], changed[k + 2], changed[k + 3]
        p, q, r, t = s[a] - seen[a], s[b] - seen[b], s[c] - seen[c], s[d] - seen[d]
        for i in range(len(h)):
            h[i] += (p * columns[a, i] + q * columns[b, i]) + (
                r * columns[c, i] + t * columns[d, i]
            )
    for k in range(count - count % 4, count):
        j = changed[k]
        add_column(h, columns, j, s[j] - seen[j])
    for j in range(len(s)):
        seen[j] = s[j]


@compiled
def courses(rng: np.random.Generator, n: int, temperature: float, out: Values) -> None:
    """Write each run's curves, adding only the columns of the neurons that flip."""
    columns, changed = np.empty((n, n), np.float32), np.empty(n, np.uint32)
    first, s, seen, h = np.empty((4, n), np.float32)
    unit = n**-0.5
    sharpness = np.float32(2 * unit / temperature if temperature else 0)
    for run in range(len(out)):
        for j in range(n):
            for i in range(n):
                columns[j, i] = rng.standard_normal()
            first[j] = s[j] = 1 if rng.random() < 0.5 else -1
            columns[j, j] = seen[j] = h[j] = 0
        for step in range(out.shape[1]):
            add_changes(h, columns, s, seen, changed)
            overlap, size = np.float32(0), np.float32(0)
            for i in range(n):
                overlap, size = overlap + s[i] * first[i], size + abs(h[i])
                s[i] = 1 if h[i] > 0 else -1
            out[run, step, 0], out[run, step, 1] = overlap / n, -size * unit / n
            if temperature:
                for i in range(n):
                    odds_against = math.exp(-sharpness * h[i])
                    s[i] = 2 * int(rng.random() * (1 + odds_against) < 1) - 1


def with_numba(c: Course, runs: int, seed: int) -> Values:
    """Step in one compiled loop, with a matrix for each run."""
    out = np.empty((runs, c.steps + 1, 2))
    courses(generator(seed), c.n, float(c.temperature), out)
    return out


@compiled
def quenches(
    rng: np.random.Generator, n: int, greedy: bool, in_vectors: bool, out: Values
) -> None:
    """Write each run's flips and energy.

    The fields are integers, so that they stay exact and LLVM can vectorise the search.
    """
    columns = np.zeros((n, n), np.int16)
    resting, h = np.empty((2, n), np.int32)  # the first is 0 or −1
    # An unstable neuron's key is about |h|, or else the largest integer less that.
    invert = np.int32(0 if greedy else 2**31 - 1)
    for run in range(len(out)):
        draw(rng, columns, 1.0)
        h[:] = 0
        for j in range(n):
            resting[j] = -1 if rng.random() < 0.5 else 0
            add_column(h, columns, j, np.int32(resting[j] | 1))
        flips, best, change = 0, np.int32(0), np.int32(0)
        while True:
            column, top = columns[best], np.int32(-1)
            if in_vectors:  # one pass finds the best key, and a second its neuron
                for i in range(n):
                    h[i] += np.int32(change * column[i])
                    top = max(top, np.int32(~h[i] ^ resting[i] ^ invert))
                best = np.int32(n)
                for i in range(n):
                    is_top = np.int32(~h[i] ^ resting[i] ^ invert) == top
                    best = min(best, np.int32(i if is_top else n))
            else:
                for i in range(n):
                    h[i] += np.int32(change * column[i])
                for i in range(n):
                    key = np.int32(~h[i] ^ resting[i] ^ invert)
                    if key > top:
                        best, top = np.int32(i), key
            if top < 0:
                break
            resting[best], flips = ~resting[best], flips + 1
            change = np.int32(2 * (resting[best] | 1))
        energy = -0.5 * ((resting | 1) * h).sum() / (SIGMA * n**1.5)
        out[run, 0], out[run, 1] = flips, energy


def quench(n: int, update: str, in_vectors: bool, runs: int, seed: int) -> Values:
    """Quench symmetric networks in one compiled loop."""
    out = np.empty((runs, 2))
    quenches(generator(seed), n, update == "greedy", in_vectors, out)
    return out
