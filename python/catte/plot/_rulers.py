"""A model's axes on a figure: where dates, durations and labels are drawn, and what the axes are called."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._inputs.codings import LabelCoding
from .._inputs.vectors import Floats, Vector, read_vector
from .._model.axes import Axis

_SECONDS = {"days": 86400.0, "hours": 3600.0, "minutes": 60.0, "seconds": 1.0}
_MOST_TICKS = 25
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(name: object) -> str:
    """Text that matplotlib will not take for a formula, nor write into an SVG file as a control character."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(name)).replace("$", r"\$")


class Ruler:
    """One axis of a model. An offset is a value as the core sees it."""

    def __init__(self, axis: Axis) -> None:
        self.name, self.kind, self.period = axis.name, axis.kind, axis.period
        self.low, self.high = axis._range
        self._axis, self._coding = axis, axis._coding

    def encode(self, vector: Vector) -> Floats:
        """Offsets; NaN for a label that the model does not know."""
        if isinstance(self._coding, LabelCoding):
            return self._coding.encode(vector, self.name, unknown=np.nan)
        return self._coding.encode(vector, self.name)

    def offsets(self, values: Any, count: int = 0) -> Floats:
        """The offsets of the values or, for None, of all labels or `count` points over the training range."""
        if values is None and isinstance(self._coding, LabelCoding):
            return np.array(list(self._coding.ids.values()))
        if values is None:
            return np.unique(np.linspace(self.low, self.high, count))
        offsets = self._coding.encode(read_vector(values, self.name), self.name)
        if not len(offsets) or not np.isfinite(offsets).all():
            raise ValueError(f"{self.name} is empty or has a missing value; give the values to draw")
        return offsets if self.kind == "label" else np.unique(offsets)

    def one(self, value: Any) -> Floats:
        """The offset of a single value, as an array."""
        offsets = self.offsets(value)
        if len(offsets) != 1:
            raise ValueError(f"{self.name} has {len(offsets)} values; give one")
        return offsets

    def values(self, offsets: Floats) -> NDArray[Any]:
        """In the user's own types."""
        if not isinstance(self._coding, LabelCoding):
            return self._coding.decode(offsets)
        labels = {number: label for label, number in self._coding.ids.items()}
        return np.array([labels[number] for number in offsets], object)

    def is_near(self, offsets: Floats, centre: Floats, share: float) -> NDArray[np.bool_]:
        """Which offsets lie within a share of the training range from the centre."""
        distance = np.abs(offsets - centre)
        if self.period:
            distance = np.abs((distance + self.period / 2) % self.period - self.period / 2)
        # The last term forgives a column that went through float32.
        reach = share * (self.high - self.low) + min(1e-7 * abs(centre[0]), 1e-4 * (self.high - self.low))
        return distance <= (0 if self.kind == "label" else reach)

    def positions(self, offsets: Floats) -> NDArray[Any]:
        """What matplotlib is given."""
        if self.kind == "label":
            return np.arange(len(offsets))
        values = self.values(offsets)
        if self.kind == "duration":
            return values / np.timedelta64(1, "s") / _SECONDS[self._unit()]
        if hasattr(self._axis.low, "calendar"):
            return np.array([_year_of(date) for date in values])
        return values.astype(np.float64) if self.kind == "number" else values

    def _unit(self) -> str:
        return next((unit for unit, size in _SECONDS.items() if self.high - self.low >= 3 * size), "seconds")

    def lag_unit(self) -> tuple[str, float]:
        """The name and the size of the unit in which distances are drawn. Numbers have none."""
        return (self._unit(), _SECONDS[self._unit()]) if self.kind in ("date", "duration") else ("", 1.0)

    def describe(self, offset: float) -> str:
        """Such as "depth = 2.5"."""
        value = self.values(np.array([offset]))[0]
        if self.kind == "number":
            value = f"{value:.6g}" if abs(value) < 1e6 else f"{value:.10g}"
        elif self.kind == "duration":
            value = f"{self.positions(np.array([offset]))[0]:.4g} {self._unit()}"
        elif self.kind == "date":
            text = str(value).replace("T", " ")
            value = text if self.high - self.low < 60 else text[:19].removesuffix(":00").removesuffix(" 00:00")
        return plain(f"{self.name} = {value}")

    def mark(self, side: Any, offsets: Floats) -> None:
        """Give a matplotlib axis its name and ticks."""
        title = self.name
        if self.kind == "label":
            every = -(-len(offsets) // _MOST_TICKS)
            texts = [plain(label) for label in self.values(offsets[::every])]
            slanted = side.axis_name == "x" and sum(map(len, texts)) > 40
            style = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
            side.set_ticks(range(0, len(offsets), every), texts, **style)
        elif self.kind == "duration":
            title += f" ({self._unit()})"
        elif hasattr(self._axis.low, "calendar"):
            title += f" (year, {self._axis.low.calendar} calendar)"
            side.get_major_formatter().set_useOffset(False)
        elif self.kind == "date":
            dates, zone = import_extra("matplotlib.dates", "plot"), getattr(self._axis.low, "tzinfo", None)
            side.set_major_locator(dates.AutoDateLocator(zone, minticks=3, maxticks=8))
            side.set_major_formatter(dates.ConciseDateFormatter(side.get_major_locator(), zone))
            title += f" ({zone})" if zone else ""
        side.set_label_text(plain(title))


def _year_of(date: Any) -> float:
    """A cftime date as a year with a fraction, since matplotlib knows only one calendar."""
    start = date.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    return float(date.year + (date - start) / (start.replace(year=date.year + 1) - start))
