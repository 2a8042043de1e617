"""Latitudes and longitudes written as text: 45.2N, W 2°30', 45 12 30 S, 4512.5N and the like."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .names import geographic_kind
from .vectors import Categories, Numbers, Vector

REMEDY = "write it as -2.5, 2.5W or 2°30'W"
_SAMPLE = 200
_SAME_MARKS = str.maketrans("º˚′’‘´`″”“−–,", "°°'''''\"\"\"--.")
_SIDE = r"north|south|east|west|[nsew]"
_NUMBER = r"\d+(?:\.\d*)?"
_POSITION = re.compile(
    rf"""(?:(?P<before>{_SIDE})\.?\s*)? (?P<sign>[+-])?\s*
    (?P<degrees>{_NUMBER})
    (?: (?:\s*(?:°|deg(?:rees?)?|[d*:-]|(?P<between>[nsew]))\s*|\s+) (?P<minutes>{_NUMBER})
        (?: (?:\s*(?:'|min|(?P<lettered>m)|[:-])\s*|\s+) (?P<seconds>{_NUMBER}) \s*(?:"|''|sec|(?(lettered)s|"))?
          | \s*(?:'|min|m)? )
      | \s*(?:°|deg(?:rees?)?)? )
    \s*(?P<after>{_SIDE})?""",
    re.VERBOSE | re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?\d*[.,]?\d+(e[+-]?\d+)?|[+-]?\d+\.", re.IGNORECASE)
# Labels such as 3N, 12-4 or 10:30 have neither of these.
_UNMISTAKABLE = re.compile(r"[°º˚]|\d[.,]\d+\s*[NSEW]$|^[NSEW]\s*\d+[.,]\d|\d+\D+\d+\D+\d+\W*[NSEW]$")
_UNREADABLE = re.compile(r"\d\s*[°º˚]|\d[.,]\d+\s*[^\W\d]+$")


def _match(text: str) -> re.Match[str] | None:
    return _POSITION.fullmatch(text.strip().translate(_SAME_MARKS))


def signed_degrees(text: str, name: str | None = None) -> float | None:
    """The position, with south and west negative. None if it is not one, or not one for a column of this name."""
    if not (match := _match(text)):
        return None
    sides = [side[0].upper() for side in match.group("before", "between", "after") if side]
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if len(sides) + (match["sign"] == "-") > 1 or any("." in part for part in parts[:-1]):
        return None
    if sides and len(parts) == 1:
        parts = _unpacked(parts[0])
    degrees, minutes, seconds = (*map(float, parts), 0.0, 0.0)[:3]
    # A writer that rounds 59.97 minutes gives 60.0.
    if max(minutes, seconds) > 60:
        return None
    size = degrees + minutes / 60 + seconds / 3600
    if sides:
        kind = "latitude" if sides[0] in "NS" else "longitude"
        if size > (90 if kind == "latitude" else 360) or geographic_kind(name) not in (None, kind):
            return None
    return -size if match["sign"] == "-" or sides in (["S"], ["W"]) else size


def _unpacked(number: str) -> list[str]:
    """GPS receivers write 45°12.5' as 4512.5, and charts write 45°12'30" as 451230."""
    digits = len(number.partition(".")[0])
    if digits in (4, 5):
        return [number[: digits - 2], number[digits - 2 :]]
    if digits in (6, 7):
        return [number[: digits - 4], number[digits - 4 : digits - 2], number[digits - 2 :]]
    return [number]


def are_degrees(texts: Sequence[str], name: str | None, *, numeric: bool = False) -> bool:
    """Whether a column's distinct texts are positions, and not labels or plain numbers.

    `numeric` says that the column cannot be labels.
    """
    sample = texts[:: max(1, len(texts) // _SAMPLE)]
    if not texts or 2 * sum(bool(_match(text)) for text in sample) < len(sample):
        # 2.5O is east in German and west in Spanish: an error then, and not hundreds of labels.
        return bool(geographic_kind(name)) and 2 * sum(bool(_UNREADABLE.search(text)) for text in sample) > len(sample)
    spelled = (text for text in texts if not _PLAIN.fullmatch(text.strip()) and _match(text))
    if geographic_kind(name):
        return any(spelled)
    if numeric:
        return any(_UNMISTAKABLE.search(text) or re.search("[NSEW]", text) for text in spelled)
    return 2 * sum(bool(_UNMISTAKABLE.search(text) and _match(text)) for text in sample) >= len(sample)


def read_degrees(vector: Vector, name: str | None, what: str, *, numeric: bool = False) -> Vector:
    """A column of positions in text as signed degrees; any other column as it is."""
    if not isinstance(vector, Categories) or (vector.categorical and not (numeric or geographic_kind(name))):
        return vector
    if not are_degrees([item for item in vector.items if isinstance(item, str)], name, numeric=numeric):
        return vector
    values: list[Any] = [
        (signed_degrees(item, name) if item.strip() else np.nan) if isinstance(item, str) else item
        for item in vector.items
    ]
    if None in values:
        place = values.index(None)
        raise ValueError(
            f"{what}: row {vector.first_rows()[place]} is {vector.items[place]!r}, which is not a "
            f"{geographic_kind(name) or 'position'} in degrees; {REMEDY}, or name the column in labels="
        )
    return Numbers(np.array(values, np.float64)).take(vector.codes)
