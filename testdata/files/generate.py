"""Write one network and one set of patterns as NumPy, SciPy and pandas save them.

Run it in this directory. The tests of internal/store/datafile state the same values.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import io, sparse

NAMES = ["IL-2", "p53", "cell 1", "Gène"]
J = np.array(
    [[0, 0.5, -1.25, 2], [-0.75, 0, 1, 0], [1.5, -2, 0.125, -0.5], [0, 1, -1, 0]]
)
THETA = np.array([0.5, -1.25, 0, 2])
PATTERNS = np.array([[1, -1, 1, 1, -1], [-1, -1, 1, -1, 1], [1, 1, 1, -1, -1]])


def write_matrices() -> None:
    np.save("matrix/numpy.npy", J)
    np.save("matrix/numpy-fortran-big-endian.npy", np.asfortranarray(J.astype(">f4")))
    with open("matrix/numpy-version-3.npy", "wb") as file:
        np.lib.format.write_array(file, J, version=(3, 0))
    np.savez_compressed("matrix/numpy.npz", J=J)
    np.savetxt("matrix/savetxt.txt", J, header="couplings", footer="end")
    np.savetxt("matrix/savetxt.csv.gz", J, delimiter=",")
    io.mmwrite("matrix/scipy-array.mtx", J)
    io.mmwrite("matrix/scipy-coordinate.mtx", sparse.coo_array(J))
    for layout in ["csr", "csc", "coo", "dia"]:
        sparse.save_npz(
            f"matrix/scipy-{layout}.npz", sparse.csr_array(J).asformat(layout)
        )
    sparse.save_npz("matrix/scipy-bsr.npz", sparse.bsr_array(J, blocksize=(2, 2)))
    pd.DataFrame(J).to_csv("matrix/pandas.csv")
    pd.DataFrame(J).to_csv("matrix/pandas-no-index.csv", index=False)
    pd.DataFrame(J).to_csv("matrix/pandas-no-header.csv", header=False)
    pd.DataFrame(J).to_csv("matrix/pandas-index-label.csv", index_label="id")
    named = pd.DataFrame(J, index=NAMES, columns=NAMES)
    named.to_csv("matrix/pandas-named.csv")
    named.iloc[::-1].to_csv(
        "matrix/pandas-named-utf16.csv", sep=";", decimal=",", encoding="utf-16"
    )


def write_types() -> None:
    """Each array holds the least and greatest values of its type that the tests can state."""
    arrays = {"b1": np.array([[False, True], [True, True]])}
    for order in "<>":
        for code in ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]:
            limits = np.iinfo(code)
            arrays[order + code] = np.array(
                [[limits.min, 1], [2, limits.max]], order + code
            )
        for code in ["f2", "f4", "f8", "f16"]:
            arrays[order + code] = np.array([[-65504, 1], [2**-24, 0]], order + code)
    np.savez_compressed("types.npz", allow_pickle=False, **arrays)


def write_thresholds() -> None:
    np.save("thresholds/numpy.npy", THETA)
    np.savetxt("thresholds/savetxt.txt", THETA)
    io.mmwrite("thresholds/scipy.mtx", THETA[:, None])
    pd.Series(THETA).to_csv("thresholds/pandas.csv")
    pd.Series(THETA).to_csv("thresholds/pandas-no-index.csv", index=False)
    pd.Series(THETA, index=NAMES).rename_axis("neuron").to_csv(
        "thresholds/pandas-named.csv"
    )


def write_edges() -> None:
    source, target = np.nonzero(J.T)
    edges = pd.DataFrame(
        {"source": source, "target": target, "weight": J[target, source]}
    )
    np.save("edges/numpy.npy", edges.to_numpy())
    np.savetxt(
        "edges/savetxt.txt",
        edges[["target", "source", "weight"]],
        "%g",
        header="target source weight",
    )
    edges.to_csv("edges/pandas.csv")
    edges[["source", "target"]] = np.array(NAMES)[edges[["source", "target"]]]
    edges[["weight", "target", "source"]].to_csv("edges/pandas-named.csv", index=False)


def write_patterns() -> None:
    np.save("patterns/numpy-fortran.npy", np.asfortranarray(PATTERNS.astype("i1")))
    np.save("patterns/numpy-bool.npy", PATTERNS > 0)
    np.savetxt("patterns/savetxt.txt", PATTERNS)
    io.mmwrite("patterns/scipy-array.mtx", PATTERNS)
    io.mmwrite(
        "patterns/scipy-pattern.mtx", sparse.coo_array(PATTERNS > 0), field="pattern"
    )
    pd.DataFrame(PATTERNS > 0).to_csv("patterns/pandas-bool.csv")
    pd.DataFrame((PATTERNS + 1) // 2).to_csv(
        "patterns/pandas-no-index.csv", index=False
    )


if __name__ == "__main__":
    for folder in ["matrix", "thresholds", "edges", "patterns"]:
        Path(folder).mkdir(exist_ok=True)
    write_matrices()
    write_types()
    write_thresholds()
    write_edges()
    write_patterns()
