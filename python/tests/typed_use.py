"""Calls that mypy must accept, and some that it must refuse: an unneeded "ignore" is an error."""

from pathlib import Path

import numpy as np
import pandas as pd

import gpusim

summary: pd.DataFrame = gpusim.relax(n=[16, 32], eta=0.5, replicas=1e4, observe="energy").summary
gpusim.relax(n=range(8, 20), eta=np.linspace(0, 1, 3), out=Path("study"), records=False)
gpusim.evolve(n="128:1024:x2", observe=["overlap", "energy"], states=True).figure.save("m.pdf")
gpusim.census(matrix=pd.DataFrame(), thresholds={"a": 1.0}, show="transitions")
gpusim.trace(matrix=np.eye(2), from_=np.ones(2))
gpusim.design([[[1, -1], [-1, 1]]])

gpusim.relax(neurons=16)  # type: ignore[call-arg]
gpusim.relax(update="backwards")  # type: ignore[arg-type]
gpusim.census(starts=3)  # type: ignore[call-arg]
