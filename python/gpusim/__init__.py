"""Ensembles of recurrent threshold networks, s ← sign(J s).

Each function runs the gpusim command of its name, and each keyword is one of that command's flags,
with _ for -. Arrays go in, and a Result with DataFrames comes out.

    result = gpusim.relax(n=[16, 32], eta=0.5, replicas=1000)
    result.summary, result.records
"""

from ._call import open
from ._commands import census, classes, design, evolve, network, recall, relax, trace
from ._errors import GpusimWarning, NoWeightsError
from ._figure import Figure
from ._result import Result
from ._tables import state_array

__all__ = [
    "Figure",
    "GpusimWarning",
    "NoWeightsError",
    "Result",
    "census",
    "classes",
    "design",
    "evolve",
    "network",
    "open",
    "recall",
    "relax",
    "state_array",
    "trace",
]
