"""How one column's values become the float64 numbers that the core sees, and back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import instants
from .instants import ATTOSECONDS, Clock, Instants
from .vectors import Categories, Floats, KindError, Numbers, Vector, parse_times, to_categories, to_numbers

Label = str | int | float
_EXACT_INTEGERS = 2**52


@dataclass(frozen=True)
class NumberCoding:
    """Numbers as they are, less an origin when they are integers that float64 would round."""

    origin: int = 0
    kind = "number"

    def __str__(self) -> str:
        return "numbers"

    @classmethod
    def describe(cls, vector: Numbers, usable: NDArray[np.bool_]) -> NumberCoding:
        if vector.values.dtype.kind not in "iu":
            return cls()
        values = vector.values[usable]
        nearest_zero = min(max(0, int(values.min())), int(values.max()))
        if abs(nearest_zero) < _EXACT_INTEGERS:
            return cls()
        # An origin that float64 holds exactly serves queries in floats too.
        return cls(nearest_zero // 2048 * 2048)

    @property
    def is_identity(self) -> bool:
        return self.origin == 0

    def merge(self, other: NumberCoding) -> NumberCoding:
        same_side = self.origin * other.origin > 0
        return NumberCoding(min(self.origin, other.origin, key=abs) if same_side else 0)

    def encode(self, vector: Vector, what: str) -> Floats:
        if isinstance(vector, Instants) and not vector.missing.all():
            raise _other_kind(what, vector.clock, self)
        vector = to_numbers(vector, what)
        if self.is_identity:
            return vector.floats()
        if vector.values.dtype.kind not in "iu":
            return vector.floats() - float(self.origin)
        # Each half is subtracted exactly, whatever the sign and width of the integers.
        wide = vector.values.astype(np.uint64 if vector.values.dtype.kind == "u" else np.int64)
        high, low = (wide >> 32).astype(np.float64), (wide & 0xFFFFFFFF).astype(np.float64)
        offsets = (high - (self.origin >> 32)) * 2.0**32 + (low - (self.origin & 0xFFFFFFFF))
        return Numbers(offsets, vector.mask).floats()

    def decode(self, offsets: Floats) -> NDArray[Any]:
        if self.is_identity:
            return offsets
        return np.array([self.origin + round(offset) for offset in offsets.tolist()])

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "origin": self.origin}


@dataclass(frozen=True)
class TimeCoding:
    """Dates or durations as seconds after the earliest one, which is kept in attoseconds."""

    origin: int
    clock: Clock
    is_identity = False

    def __str__(self) -> str:
        return str(self.clock)

    @property
    def kind(self) -> str:
        return "duration" if self.clock.duration else "date"

    @classmethod
    def describe(cls, vector: Instants, usable: NDArray[np.bool_]) -> TimeCoding:
        second = vector.seconds[usable].min()
        fraction = vector.attoseconds[usable & (vector.seconds == second)].min()
        return cls(int(second) * ATTOSECONDS + int(fraction), vector.clock)

    def merge(self, other: TimeCoding) -> TimeCoding:
        return TimeCoding(min(self.origin, other.origin), self.clock.merge(other.clock))

    def encode(self, vector: Vector, what: str) -> Floats:
        vector = parse_times(vector, what, self.clock.calendar)
        if vector.missing.all():
            return np.full(len(vector), np.nan)
        if isinstance(vector, Numbers):
            raise _other_kind(what, "numbers", self)
        if not vector.clock.agrees_with(self.clock):
            raise _other_kind(what, vector.clock, self)
        second, fraction = divmod(self.origin, ATTOSECONDS)
        offsets: Floats = (vector.attoseconds - fraction) / float(ATTOSECONDS)
        offsets += vector.seconds - second
        offsets[vector.missing] = np.nan
        return offsets

    def decode(self, offsets: Floats) -> NDArray[Any]:
        return instants.to_objects(self.origin, offsets, self.clock)

    def to_json(self) -> dict[str, Any]:
        second, fraction = divmod(self.origin, ATTOSECONDS)
        return {
            "kind": self.kind,
            "origin_seconds": second,
            "origin_attoseconds": fraction,
            "zone": self.clock.zone,
            "calendar": self.clock.calendar,
        }


@dataclass(frozen=True)
class LabelCoding:
    """Labels as ids: a number stands for itself, anything else for its place in sorted order."""

    ids: dict[Label, float]
    kind = "label"

    def __str__(self) -> str:
        return "labels"

    @classmethod
    def of(cls, labels: Iterable[Label]) -> LabelCoding:
        ordered = sorted(set(labels), key=lambda label: (isinstance(label, str), label))
        if all(not isinstance(label, str) and abs(label) <= 2**53 for label in ordered):
            return cls({label: float(label) for label in ordered})
        return cls({label: float(place) for place, label in enumerate(ordered)})

    @classmethod
    def describe(cls, vector: Vector, usable: NDArray[np.bool_], what: str) -> LabelCoding:
        vector = to_categories(vector, what)
        labels = _labels_of(vector, what)
        return cls.of(labels[code] for code in np.flatnonzero(np.bincount(vector.codes[usable])))

    @cached_property
    def is_identity(self) -> bool:
        return all(label == number for label, number in self.ids.items())

    def merge(self, other: LabelCoding) -> LabelCoding:
        return LabelCoding.of([*self.ids, *other.ids])

    def extended(self, other: LabelCoding) -> LabelCoding:
        """This coding with the other's new labels added; no id changes its meaning."""
        if self.is_identity and other.is_identity:
            return self.merge(other)
        new = [label for label in other.ids if label not in self.ids]
        taken = set(self.ids.values())
        free = (float(number) for number in range(len(taken) + len(new)) if number not in taken)
        return LabelCoding({**self.ids, **dict(zip(new, free, strict=False))})

    def encode(self, vector: Vector, what: str, unknown: float | None = None) -> Floats:
        """The ids of the labels. One that was never seen is an error, unless `unknown` stands for it."""
        vector = to_categories(vector, what)
        labels = _labels_of(vector, what)
        ids = [self.ids.get(label, unknown) for label in labels]
        if None in ids:
            row = int(np.array([number is None for number in ids] + [False])[vector.codes].argmax())
            raise ValueError(
                f"{what}: row {row} has the label {labels[vector.codes[row]]!r}, which was never seen in "
                f"training; use one of {preview(list(self.ids))}, or fit with rows that have it"
            )
        encoded: Floats = np.array([*ids, np.nan], np.float64)[vector.codes]
        return encoded

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "labels": list(self.ids), "ids": list(self.ids.values())}


Coding = NumberCoding | TimeCoding | LabelCoding


def as_label(item: Any) -> Label:
    """The item in a form that JSON keeps, the same for 7, 7.0 and numpy.int8(7)."""
    if isinstance(item, (bool, np.bool_)):
        return bool(item)
    if isinstance(item, numbers.Real) and not isinstance(item, np.timedelta64):
        whole = isinstance(item, numbers.Integral) or float(item).is_integer()
        return int(item) if whole else float(item)  # type: ignore[call-overload]
    return str(item)


def _labels_of(vector: Categories, what: str) -> list[Label]:
    labels = [as_label(item) for item in vector.items]
    infinite = [isinstance(label, float) and math.isinf(label) for label in labels]
    if any(infinite):
        row = np.array([*infinite, False])[vector.codes].argmax()
        raise ValueError(f"{what}: row {row} is infinite; remove the row, or mark it missing with NaN")
    return labels


def preview(labels: list[Label], most: int = 5) -> str:
    """The first few labels, as text."""
    return ", ".join(map(repr, labels[:most])) + (", ..." if len(labels) > most else "")


def _other_kind(what: str, given: object, coding: Coding) -> TypeError:
    return KindError(f"{what} holds {given}, but the model was fitted on {coding}; convert it to {coding}")


def coding_from_json(entry: dict[str, Any]) -> Coding:
    """The inverse of `to_json`. Raises KeyError, TypeError or ValueError for a bad entry."""
    kind = entry["kind"]
    if kind == "number":
        return NumberCoding(_integer(entry, "origin", -(2**63), 2**64))
    if kind == "label":
        labels, ids = entry["labels"], entry["ids"]
        if not isinstance(labels, list) or not all(isinstance(label, (str, int, float)) for label in labels):
            raise ValueError("labels must be a list of text or numbers")
        coding = LabelCoding({label: float(number) for label, number in zip(labels, ids, strict=True)})
        if len(set(coding.ids.values())) != len(labels):
            raise ValueError("a label or an id is repeated")
        return coding
    if kind not in ("date", "duration"):
        raise ValueError(f"unknown kind {kind!r:.40}")
    zone, calendar = entry["zone"], entry["calendar"]
    if not isinstance(zone, (str, type(None))) or calendar not in (None, *instants.CALENDARS):
        raise ValueError("unknown zone or calendar")
    if (kind == "duration") + (zone is not None) + (calendar is not None) > 1:
        raise ValueError("a duration, a zone and a calendar exclude each other")
    second = _integer(entry, "origin_seconds", -instants.MAX_SECONDS, instants.MAX_SECONDS)
    origin = second * ATTOSECONDS + _integer(entry, "origin_attoseconds", 0, ATTOSECONDS)
    return TimeCoding(origin, Clock(kind == "duration", zone, calendar))


def _integer(entry: dict[str, Any], key: str, low: int, high: int) -> int:
    value = entry[key]
    if type(value) is not int or not low <= value < high:
        raise ValueError(f"{key} must be an integer from {low} to {high - 1}")
    return value
