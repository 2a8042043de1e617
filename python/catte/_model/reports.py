"""What a model says of its held-out error, its seasons and its local stage, in the user's own units."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .axes import Axis

Length = float | dt.timedelta | np.timedelta64

_UNITS = (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1))


class Gap(NamedTuple):
    """The held-out error in one shape and size of gap.

    Attributes:
        kind: "rows", "runs" (at one site), "ends" (of its series), "blackouts" (of every site), "holes", "sites"
            or "latest".
        width: A gap's size, as a share of each coordinate's range.
        duration: Its length in time.
        boxes: How many gaps there were. The rows of one err together, so few give a noisy figure.
        rows: The rows in them.
        rmse: Their error, in y's units.
        coverage: The share of them inside their 95% intervals.
    """

    kind: str
    width: float
    duration: Length
    boxes: int
    rows: int
    rmse: float
    coverage: float


class _Totals(NamedTuple):
    kind: str
    rows: int
    rmse: float
    mae: float
    coverage: float


class HeldOut(_Totals):
    """The error on training rows that were held out, as a named tuple.

    Attributes:
        kind: How they were picked; see `Options.holdout`.
        rows: How many there were.
        rmse, mae: In y's units. With several variables, in standard deviations of each; see `by_variable`.
        coverage: The share of them inside their 95% intervals.
    """

    # Beside the tuple and not in it, since callers unpack five fields.
    _by_gap: tuple[Gap, ...] = ()
    _by_variable: tuple[tuple[str, HeldOut], ...] = ()

    @property
    def by_variable(self) -> dict[str, HeldOut]:
        """The same for each of several variables, in its own units. One that had no row held out has NaN."""
        return dict(self._by_variable)

    @property
    def by_gap(self) -> tuple[Gap, ...]:
        """The same for each shape and size of gap, shallowest first."""
        return self._by_gap


@dataclass(frozen=True)
class Local:
    """A local stage, which refines the components' sum by the nearest training rows.

    Attributes:
        rows, bytes: The training rows that the model holds, and their size.
        neighbours: The most rows that one prediction uses.
        ranges: By the name of each column and of the time, the distance over which the correlation falls
            by half, up to the training range. None for labels, and for an axis with one value.
        share: The part of the components' held-out squared error that the stage removes.
    """

    rows: int
    bytes: int
    neighbours: int
    ranges: dict[str, Length | None]
    share: float


def read_held_out(info: dict[str, Any], time: Axis, variables: Sequence[str]) -> HeldOut | None:
    if not info["held_out"]:
        return None
    held_out = HeldOut(*(info["held_out"][name] for name in HeldOut._fields))
    held_out._by_gap = tuple(
        Gap(
            gap["kind"],
            float(gap["width"]),
            length_along(time, gap["duration"]),
            gap["boxes"],
            gap["rows"],
            float(gap["rmse"]),
            float(gap["coverage"]),
        )
        for gap in info.get("gaps", ())
    )
    unjudged = HeldOut(held_out.kind, 0, np.nan, np.nan, np.nan)
    held_out._by_variable = tuple(
        (name, HeldOut(**own["held_out"]) if own["held_out"] else unjudged)
        for name, own in zip(variables, info.get("variables", ()), strict=True)
    )
    return held_out


def read_bounds(info: dict[str, Any]) -> tuple[float | None, float | None] | None:
    low, high = (float(info[end]) if end in info else None for end in ("low", "high"))
    return None if low is None and high is None else (low, high)


def read_local(info: dict[str, Any], axes: Sequence[Axis], time: Axis | None) -> Local | None:
    if not (local := info.get("local")):
        return None
    names = [axis.name for axis in axes]
    lengths = local["ranges"][: len(axes)] + local["ranges"][-1:]
    if time is not None:
        axes = [*axes, time]
        names.append(f"{time.name} (t)" if time.name in names else time.name)
    ranges = {
        name: length_along(axis, length) if length else None
        for name, axis, length in zip(names, axes, lengths, strict=False)
    }
    return Local(local["rows"], local["bytes"], local["neighbours"], ranges, float(local["share"]))


def length_along(axis: Axis, length: float) -> Length:
    """One of the core's lengths: a timedelta along dates or durations, which it counts in seconds."""
    if axis.kind not in ("date", "duration"):
        return float(length)
    # Python's own timedelta counts whole microseconds, up to a billion days.
    if 0 < length < 1e-3:
        return np.timedelta64(round(length * 1e18), "as")
    if length > 8e13:
        return np.timedelta64(round(min(length, 9e18)), "s")
    return dt.timedelta(seconds=length)


def spell_length(axis: Axis, length: float, digits: int = 7) -> str:
    """The same as text, such as "1 day" or "12.42 hours"."""
    if axis.kind not in ("date", "duration"):
        return _rounded(length, digits)
    unit, seconds = next((unit for unit in _UNITS if length >= unit[1]), _UNITS[-1])
    count = _rounded(length / seconds, digits)
    return f"{count} {unit}" + ("" if count == "1" else "s")


def _rounded(number: float, digits: int) -> str:
    return f"{float(f'{number:.{digits}g}'):.7g}"
