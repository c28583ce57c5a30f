"""Time gpusim beside its peers, on the same threads, once their answers agree."""

import math
from importlib.metadata import version

import analog
import courses
import graphs
import numpy as np
import own
import sparse
from batched import batch_size
from crew import Crew, choose_blas, hire
from ensembles import Lengths, Workload, race, standard
from harness import Contender, Sample, Setup, heading, line, options, times

import census
import recall

LIBRARIES = {"NumPy": "batched", "Numba": "with_numba", "JAX": "with_jax"}


def library(crew: Crew, module: str, w: Workload) -> Contender:
    """Return a library as a contender. It compiles first, which is not timed."""
    crew.run(f"{module}.relax", w, 0)

    def run(size: int) -> Sample:
        # Whole batches, since a small one would wait on its longest run.
        each = math.ceil(size / (2 * len(crew.members))) * max(batch_size(w.n), 2)
        seconds, parts = crew.run(f"{module}.relax", w, each)
        runs = np.concatenate(parts)
        logs = np.log(runs[:, 1]).mean(), np.log(runs.sum(axis=1)).mean()
        return Sample(int(runs.sum()), seconds, Lengths(len(runs), *logs))

    return run


def ensembles(setup: Setup, crew: Crew) -> None:
    """Compare on the workloads of gpusim bench."""
    heading(
        "Ensembles: how many times as long as gpusim the peers take for a step.",
        *("Workload", *LIBRARIES),
    )
    for name, w in standard().items():
        if not setup.wants("ensembles", name):
            continue
        peers = {k: library(crew, module, w) for k, module in LIBRARIES.items()}
        results = race(setup, w, peers)
        line(w, *(times(results[k], results["gpusim"]) for k in LIBRARIES))


OTHERS = {"recall": recall, "sparse": sparse, "analog": analog, "census": census}


def main() -> None:
    """Print a table for each kind of work."""
    parts = (
        "ensembles",
        *standard(),
        *OTHERS,
        *courses.PARTS,
        *graphs.PARTS,
        *own.PARTS,
    )
    setup = options(__doc__, parts, seconds=0.5, rounds=2)
    versions = (f"{name} {version(name)}" for name in (*LIBRARIES, "SciPy", "pandas"))
    kernels = choose_blas(setup.rows("devices")[0]["supported"].split())
    print(f"{', '.join(versions)}. OpenBLAS's kernels: {kernels}.")
    with hire(setup.threads) as crew:
        if setup.wants("ensembles", *standard()):
            ensembles(setup, crew)
        for name, module in OTHERS.items():
            if setup.wants(name):
                module.compare(setup, crew)
        courses.compare(setup, crew)
        graphs.compare(setup, crew)
        own.compare(setup)


if __name__ == "__main__":
    main()
