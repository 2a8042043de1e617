"""A model's coordinates and time, in the user's own types."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.codings import Coding, Label, LabelCoding, preview


class Axis:
    """One coordinate of a model, or its time, as training saw it.

    Attributes:
        name: The column's name; x0, x1... for an array.
        kind: "number", "label", "date" or "duration".
        low, high: The training range; None for labels.
        labels: The labels; None for other kinds.
        period: The period (in seconds for dates and durations); None if there is none.
    """

    def __init__(self, name: str, coding: Coding, reported: dict[str, Any]) -> None:
        self.name = name
        self.kind: str = coding.kind
        self.period: float | None = float(reported["period"]) or None
        self.labels: tuple[Label, ...] | None = None
        self.low: Any = None
        self.high: Any = None
        self._coding = coding
        self._range = (float(reported["low"]), float(reported["high"]))  # JSON writes 1e20 as an integer
        if isinstance(coding, LabelCoding):
            self.labels = tuple(coding.ids)
        else:
            ends = self.linspace(2)
            self.low, self.high = map(_shortest, ends) if ends.dtype.kind in "mM" else ends.tolist()

    def linspace(self, count: int) -> NDArray[Any]:
        """`count` evenly spaced values from `low` to `high`. An axis of labels gives them all."""
        if not isinstance(self._coding, LabelCoding):
            return self._coding.decode(np.linspace(*self._range, count, dtype=np.float64))
        labels = list(self._coding.ids)
        return np.array(labels, object if len(set(map(type, labels))) > 1 else None)

    def _extent(self) -> str:
        if self.labels is not None:
            return f"{len(self.labels)} labels: {preview(list(self.labels))}"
        low, high = (f"{end:.10g}" if isinstance(end, float) else str(end) for end in (self.low, self.high))
        return f"{low} to {high}" + (f", period {self.period:g}" if self.period else "")

    def __repr__(self) -> str:
        return f"<Axis {self.name}: {self._extent()}>"


def _shortest(time: Any) -> Any:
    """The same time in the coarsest everyday unit that holds it."""
    candidates = (time.astype(f"{time.dtype.kind}8[{unit}]") for unit in ("s", "ms", "us"))
    return next((candidate for candidate in candidates if candidate == time), time)
