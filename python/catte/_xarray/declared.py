"""What kind of quantity a variable's CF attributes say that it is."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from .storage import Storage

_DEGREES = re.compile(r"(arc_?|angular_)?deg(ree)?s?([ _]?(true|t|from north))?|°")
_BEARING = re.compile(r"direction|azimuth|bearing|heading|course|(^|_)w?dir($|_)")
# These are angles too, but they do not go round.
_NOT_A_BEARING = re.compile(r"spread|deviation|error|uncertainty|variance|std")


class Declared(NamedTuple):
    """The valid range in physical units, with None for an open end, and whether it is a direction in degrees."""

    low: float | None
    high: float | None
    is_direction: bool


def declared(variable: Any, storage: Storage) -> Declared:
    scale, offset = float(storage.packing.get("scale_factor", 1)), float(storage.packing.get("add_offset", 0))
    ends = np.sort(np.array([storage.low, storage.high]) * scale + offset)
    low, high = (
        given if math.isfinite(given) else float(end) if math.isfinite(end) else None
        for given, end in zip(storage.physical_range, ends, strict=True)
    )
    name = str(variable.attrs.get("standard_name") or variable.attrs.get("long_name") or variable.name)
    # CF gives every direction in degrees, so a standard name needs no unit.
    unit = str(variable.attrs.get("units", "degree" if "standard_name" in variable.attrs else ""))
    return Declared(low, high, is_direction(name, unit))


def is_direction(name: str, unit: str) -> bool:
    name, unit = name.lower(), unit.strip().lower()
    return bool(_DEGREES.fullmatch(unit) and _BEARING.search(name) and not _NOT_A_BEARING.search(name))
