"""A model's coordinates and time, in the user's own types."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import printable, warn
from .._inputs.codings import Coding, Label, LabelCoding, NumberCoding, TimeCoding, preview
from .._inputs.strays import is_far_away


class Axis:
    """One coordinate of a model, or its time, as training saw it.

    Attributes:
        name: The column's name; x0, x1... for an array.
        kind: "number", "label", "date" or "duration".
        low, high: The training range; None for labels.
        labels: The labels; None for other kinds.
        period: The period (in seconds for dates and durations); None if there is none.
    """

    # For pickles that are older than covariates.
    _is_covariate = _is_unused = _had_gaps = False

    def __init__(self, name: str, coding: Coding, reported: dict[str, Any]) -> None:
        self.name = name
        self.kind: str = coding.kind
        self.period: float | None = float(reported["period"]) or None
        self.labels: tuple[Label, ...] | None = None
        self.low: Any = None
        self.high: Any = None
        self._coding = coding
        self._is_covariate, self._is_unused, self._had_gaps = (
            bool(reported.get(key)) for key in ("covariate", "unused", "gaps")
        )
        self._range = (float(reported["low"]), float(reported["high"]))  # JSON writes 1e20 as an integer
        if isinstance(coding, LabelCoding):
            self.labels = tuple(coding.ids)
        else:
            self.low, self.high = _decode_ends(coding, np.array(self._range))

    def linspace(self, count: int) -> NDArray[Any]:
        """`count` evenly spaced values from `low` to `high`. An axis of labels gives them all."""
        if not isinstance(self._coding, LabelCoding):
            return self._coding.decode(np.linspace(*self._range, count, dtype=np.float64))
        labels = list(self._coding.ids)
        return np.array(labels, object if len(set(map(type, labels))) > 1 else None)

    def _ids(self) -> list[float]:
        return list(self._coding.ids.values()) if isinstance(self._coding, LabelCoding) else []

    def _any_offset(self) -> float:
        """A value that the core accepts, for a covariate that it does not use."""
        return next(iter(self._ids()), self._range[0])

    def _extent(self) -> str:
        if self.labels is not None:
            return f"{len(self.labels)} labels: {preview(list(self.labels))}"
        return _spell_range(self.low, self.high) + (f", period {self.period:g}" if self.period else "")

    def _in_own_turn(self, longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Longitudes within half a turn of the training range's middle. What is no longitude stays as it is."""
        turns = np.round((longitudes - sum(self._range) / 2) / 360)
        return longitudes - 360 * np.where(np.abs(turns) <= 2, turns, 0)

    def _warn_if_far(self, encoded: NDArray[np.float64], spans: float = 1, wraps: bool = False) -> None:
        """Warn of a query that lies over `spans` training ranges outside this one. Nothing is far on a circle."""
        coding = self._coding
        if isinstance(coding, LabelCoding) or self.period or self._is_unused:
            return
        if is_far_away(self._in_own_turn(encoded) if wraps else encoded, *self._range, spans, self.name):
            low, high = _decode_ends(coding, np.array([np.nanmin(encoded), np.nanmax(encoded)]))
            warn(
                f"{self.name!r} is {_spell_range(*dict.fromkeys([low, high]))} in the query, far from its "
                f"{self._extent()} in training, so the answers mean little; check its unit and the columns' order"
            )

    def __repr__(self) -> str:
        return f"<Axis {printable(self.name)}: {self._extent()}>"


def _decode_ends(coding: NumberCoding | TimeCoding, encoded: NDArray[np.float64]) -> list[Any]:
    ends = coding.decode(encoded)
    return list(map(_shortest, ends) if ends.dtype.kind in "mM" else ends.tolist())


def _spell_range(*ends: Any) -> str:
    return " to ".join(f"{end:.10g}" if isinstance(end, float) else str(end) for end in ends)


def _shortest(time: Any) -> Any:
    """The same time in the coarsest everyday unit that holds it."""
    candidates = (time.astype(f"{time.dtype.kind}8[{unit}]") for unit in ("s", "ms", "us"))
    return next((candidate for candidate in candidates if candidate == time), time)
