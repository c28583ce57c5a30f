"""Draws the program's progress as a tqdm bar."""

import warnings
from typing import Any

from ._program import Event


class Progress:
    """One bar for each stage of the work, such as a cell of a sweep. Quick work has none."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._stage: object = None

    def show(self, event: Event) -> None:
        if (stage := (event["stage"], event["label"], event["total"])) != self._stage:
            self.close()
            with warnings.catch_warnings():  # a notebook without widgets gets a bar of text
                warnings.filterwarnings("ignore", "IProgress not found")
                from tqdm.auto import tqdm

            self._stage = stage
            self._bar = tqdm(
                desc=event["label"],
                total=event["total"] or None,
                initial=event["done"],
                unit=" " + event["unit"],
                miniters=0,
                leave=False,
            )
        # While runs take long, their steps show that work is being done.
        slow = event["done"] == self._bar.n
        work = {"steps": event["steps"], "rows trained": event["rows"]}
        self._bar.set_postfix({k: str(v) for k, v in work.items() if v and slow}, refresh=False)
        self._bar.update(event["done"] - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = self._stage = None
