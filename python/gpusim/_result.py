"""What a call returns."""

import base64
import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _tables
from ._figure import Figure
from ._program import TEMPORARY, Event


class Result:
    """The tables, arrays and figure of one call. A notebook shows its summary and its figure.

    It holds them in memory, depends on no file, and can be pickled. An attribute that the call
    did not ask for raises AttributeError.
    """

    command: str
    """The name of the command, such as "relax"."""
    names: list[str] | None
    """The neurons' names, in the order of a state's entries, if they have any."""
    notes: list[str]
    """What the program had to say, such as how it read a file."""

    def __init__(
        self,
        words: Sequence[str],
        folder: Path,
        events: Mapping[str, Event],
        notes: list[str],
        views: Sequence[str],
    ) -> None:
        self.command = words[0]
        self.names = events.get("names", {}).get("names")
        self.notes = notes
        self._shown = events["shown"]["tables"] or []
        # These columns would name the temporary files of arrays.
        self._dropped = [w[2:].split("=")[0].replace("-", "_") for w in words if TEMPORARY in w]
        self._parts: dict[str, Any] = {}  # a table stays bytes until it is wanted
        printed = {f"printed-{k}": name for k, name in enumerate(views or ["summary"])}
        for path in folder.iterdir():
            if path.suffix == ".parquet":
                self._parts[printed.get(path.stem, path.stem)] = path.read_bytes()
            elif path.name in ("states.npy", "save.npy"):
                self._parts[path.stem] = np.load(path)
            elif path.name == "figure.gob":
                self._parts["plot"] = Figure(path.read_bytes(), events["figure"])

    def _part(self, name: str, request: str = "") -> Any:
        if name not in self._parts:
            raise AttributeError(
                f"this result of {self.command} does not hold that: "
                f"it needs {request or name + '=True'}, in a function that offers it"
            )
        if isinstance(self._parts[name], bytes):
            self._parts[name] = _tables.read(self._parts[name], self._dropped)
        return self._parts[name]

    def _table(self, name: str, request: str = "") -> pd.DataFrame:
        table: pd.DataFrame = self._part(name, request)
        return table

    @property
    def summary(self) -> pd.DataFrame:
        """The command's main table, with all the columns of --format csv."""
        return self._table("summary", "a study with a finished run")

    @property
    def records(self) -> pd.DataFrame:
        """One row for each run; in census for each network, and in evolve for each run and step."""
        return self._table("records")

    @property
    def fits(self) -> pd.DataFrame:
        """Of relax: how transients and periods grow with n. It is empty unless n is swept."""
        return self._table("fits")

    @property
    def attractors(self) -> pd.DataFrame:
        """Of census: one row for each attractor, with its least state, period and basin."""
        return self._table("attractors")

    @property
    def cycles(self) -> pd.DataFrame:
        """Of census: one row for each state on an attractor."""
        return self._table("cycles")

    @property
    def histograms(self) -> pd.DataFrame:
        """Of census: one row for each bin of each cell's histograms."""
        return self._table("histograms")

    @property
    def transitions(self) -> pd.DataFrame:
        """Of census: every state of one network, with its successor."""
        return self._table("transitions", 'show="transitions"')

    @property
    def neurons(self) -> pd.DataFrame:
        """Of census: each neuron's truth table."""
        return self._table("neurons", 'show="neurons"')

    @property
    def basin_class(self) -> str:
        """Of census: the name of one network's partition into basins."""
        return str(self._table("class", 'show="class"')["basin_class"].iloc[0])

    @property
    def advances(self) -> pd.DataFrame:
        """Of recall: the share recalled against the advance of the first step."""
        return self._table("advances")

    @property
    def gammas(self) -> pd.DataFrame:
        """Of recall: the distribution of stabilities, beside its theory."""
        return self._table("gammas")

    @property
    def curve(self) -> pd.DataFrame:
        """Of classes: the counts after each number of networks."""
        return self._table("curve")

    @property
    def rates(self) -> pd.DataFrame:
        """Of trace: each neuron's fan-in and firing rate in a sparse inhibited network."""
        return self._table("rates")

    @property
    def states(self) -> NDArray[Any]:
        """The neurons' values, with a row for each run, step of a trace, or attractor of a census."""
        if self.command not in ("trace", "census"):
            return np.asarray(self._part("states"))
        table = self.summary if self.command == "trace" else self.attractors
        if outputs := [name for name in table if str(name).startswith("x_")]:
            return table[outputs].to_numpy()
        fires = _tables.state_array(table["state"], rest=0)
        rest = table["rest"].to_numpy() if "rest" in table else np.zeros(len(table))
        kind = np.int8 if np.isin(rest, (-1, 0)).all() else float
        return np.where(fires, fires, rest.astype(kind)[:, None])

    @property
    def matrix(self) -> NDArray[np.float64]:
        """Of network and design: the couplings. Row i holds the inputs to neuron i."""
        if self.command == "design":
            return self.summary.filter(regex=r"^weight_\d+$").to_numpy()
        return np.asarray(self._part("save"))

    @property
    def thresholds(self) -> NDArray[np.float64]:
        """Of design: the thresholds, which are zero unless they were allowed."""
        if self.command != "design":
            raise AttributeError("only a result of design has thresholds")
        if "threshold" not in self.summary:
            return np.zeros(len(self.summary))
        return self.summary["threshold"].to_numpy()

    @property
    def figure(self) -> Figure:
        """The command's main figure, or the one that `figure=` chose."""
        figure: Figure = self._part("plot")
        return figure

    def __repr__(self) -> str:
        parts = []
        for table in self._shown:
            parts += [_frame(table).to_string(index=False), *(table["Notes"] or ())]
        return "\n".join(parts + self.notes)

    def _tables_html(self) -> str:
        def small(lines: Sequence[str] | None) -> list[str]:
            return [f"<p><small>{html.escape(line)}</small></p>" for line in lines or ()]

        parts = []
        for table in self._shown:
            parts += [_frame(table).to_html(index=False, border=0), *small(table["Notes"])]
        return "".join(
            line.strip() for part in parts + small(self.notes) for line in part.split("\n")
        )

    def _repr_html_(self) -> str:
        if "plot" not in self._parts:
            return self._tables_html()
        png, size = self.figure._repr_png_()
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        about = f'width="{size["width"]}" alt="{html.escape(self.figure.title)}"'
        return f'{self._tables_html()}<img {about} src="{source}">'

    def _ipython_display_(self) -> None:
        """Jupyter gets the figure as an output of its own, since code hosts drop images in HTML."""
        from IPython import display

        show: Any = display.display
        show({"text/plain": repr(self), "text/html": self._tables_html()}, raw=True)
        if "plot" in self._parts:
            show(self.figure)


def _frame(table: Event) -> pd.DataFrame:
    """Returns a table of text, as the command line would print it."""
    longest = 48
    rows = [
        [cell if len(cell) <= longest else cell[: longest - 1] + "…" for cell in row]
        for row in table["Rows"] or ()
    ]
    if any(table["Groups"]):
        return pd.DataFrame(
            rows, columns=pd.MultiIndex.from_arrays([table["Groups"], table["Header"]])
        )
    return pd.DataFrame(rows, columns=table["Header"])
