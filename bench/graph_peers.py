"""Sparse graphs with SciPy's CSR product and with Numba. The last argument names the process."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray
from with_numba import compiled

Spins = NDArray[Any]


@cache
def saved(path: Path, dtype: str) -> Any:
    """Return a saved graph whose weights are odd multiples of its least, as those multiples."""
    matrix = scipy.sparse.csr_array(scipy.io.mmread(path))
    matrix.data = np.rint(matrix.data / np.abs(matrix.data).min())
    return matrix.astype(dtype)


def spins(text: str, dtype: str) -> Spins:
    """Return a state as gpusim writes it, in ±1."""
    digits = np.frombuffer(text[2:].encode(), np.uint8)
    return np.where(digits == ord("1"), 1, -1).astype(dtype)


def random_spins(rng: np.random.Generator, shape: Any, dtype: str) -> Spins:
    """Return random ±1."""
    return np.asarray(2 * rng.integers(0, 2, shape, np.int8) - 1, dtype)


def by_rows(inputs: NDArray[np.int32], weights: NDArray[Any], n: int) -> Any:
    """Return the matrix whose rows have equally many inputs."""
    starts = np.arange(0, len(inputs) + 1, len(inputs) // n, dtype=np.int32)
    return scipy.sparse.csr_array((weights, inputs, starts), shape=(n, n))


def regular(rng: np.random.Generator, n: int, k: int) -> Any:
    """Pair the ends of a regular graph, and leave its few loops and repeats in."""
    ends = rng.permutation(np.arange(n * k, dtype=np.int32))
    inputs = np.empty(n * k, np.int32)
    inputs[ends[0::2]], inputs[ends[1::2]] = ends[1::2] // k, ends[0::2] // k
    return by_rows(inputs, np.ones(n * k, np.int8), n)


@compiled
def majority_step(inputs: NDArray[np.int32], s: Spins, after: Spins) -> None:
    """Take a step on a 4-regular graph. Counting a neuron's own vote keeps it at a tie."""
    for i in range(len(s)):
        a, b, c, d = inputs[i, 0], inputs[i, 1], inputs[i, 2], inputs[i, 3]
        votes = s[np.uint32(a)] + s[np.uint32(b)] + s[np.uint32(c)] + s[np.uint32(d)]
        after[i] = 2 * (votes + s[i] > 0) - 1


def to_cycle(peer: str, matrix: Any, s: Spins) -> tuple[int, int]:
    """Return the transient and the period of the majority rule, which is 1 or 2."""
    before, step = s, 0
    while True:
        if peer == "SciPy":
            after = np.sign(matrix @ s + s)
        else:
            after = np.empty_like(s)
            majority_step(matrix.indices.reshape(-1, 4), s, after)
        if np.array_equal(after, before):
            return (
                (step, 1)
                if step == 0
                else (step - 1, 1 + (not np.array_equal(after, s)))
            )
        before, s, step = s, after, step + 1


def check_majority(peer: str, path: Path, start: str, _: int) -> tuple[int, int]:
    """Return the transient and the period of one of gpusim's runs."""
    return to_cycle(peer, saved(path, "int8"), spins(start, "int8"))


def majority(peer: str, path: Path, drawn: bool, runs: int, process: int) -> None:
    """Take runs to their cycles, on the saved graph or each on one of its own."""
    rng, matrix = np.random.default_rng(process), saved(path, "int8")
    n = matrix.shape[0]
    for _ in range(runs):
        graph = regular(rng, n, 4) if drawn else matrix
        to_cycle(peer, graph, random_spins(rng, n, "int8"))


def check_steps(path: Path, start: str, steps: int, _: int) -> int:
    """Return the firing neurons after some steps of one of gpusim's runs."""
    matrix, s = saved(path, "float32"), spins(start, "float32")
    for _step in range(steps):
        s = step_of(matrix, s, keep=True)
    return int(np.count_nonzero(s > 0))


def step_of(matrix: Any, s: Spins, keep: bool) -> Spins:
    """Return the successor of a state, or of a block of them. Only whole weights have ties to keep."""
    fields = matrix @ s
    if keep:
        fields += fields
        fields += s
    if fields.dtype.kind == "f":
        return np.asarray(np.copysign(np.float32(1), fields, out=fields))
    return np.asarray(np.sign(fields, out=fields))


def chaos(n: int, k: int, steps: int, runs: int, process: int) -> None:
    """Draw directed Gaussian graphs, repeats and all, and follow a run on each."""
    rng = np.random.default_rng(process)
    for _ in range(runs):
        inputs = rng.integers(0, n, n * k, np.int32)
        matrix = by_rows(inputs, rng.standard_normal(n * k, np.float32), n)
        s = random_spins(rng, n, "float32")
        for _step in range(steps):
            s = step_of(matrix, s, keep=False)


def write_connectome(path: Path, n: int, edges: int, process: int) -> None:
    """Save a graph with hubs, whose weights count synapses, and half of whose neurons inhibit."""
    if process > 0:
        return
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(0, 1, n)
    pairs = rng.choice(n, (2, edges), p=sizes / sizes.sum()).astype(np.int32)
    signs = np.where(rng.random(n) < 0.5, -1, 1)
    weights = (rng.geometric(0.2, edges) * signs[pairs[1]]).astype(np.int16)
    matrix = scipy.sparse.csr_array((weights, pairs), shape=(n, n))
    scipy.sparse.save_npz(path, matrix, compressed=False)


@cache
def connectome(path: Path) -> Any:
    """Return the graph in 16 bits, which SciPy multiplies fastest."""
    return scipy.sparse.load_npz(path)


def block(path: Path, starts: list[str] | int, steps: int, process: int) -> list[int]:
    """Return the firing neurons of some starts, or some random ones, after some steps."""
    matrix = connectome(path)
    if isinstance(starts, int):
        rng = np.random.default_rng(process)
        s = random_spins(rng, (matrix.shape[0], starts), "int16")
    else:
        s = np.stack([spins(start, "int16") for start in starts], axis=1)
    for _ in range(steps):
        s = step_of(matrix, s, keep=True)
    return [int(count) for count in np.count_nonzero(s > 0, axis=0)]
