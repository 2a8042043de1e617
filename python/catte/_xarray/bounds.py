"""The `bounds` and `family` of a fit, where a variable's attributes settle them and the caller does not."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .declared import declared
from .storage import Storage
from .values import census

_SHARE = re.compile(r"(area|volume|mass|mole)_fraction|albedo")
_AMOUNT = re.compile(
    r"(precipitation|rainfall|snowfall)_(amount|rate|flux)|concentration|humidity|(^|_)speed($|_)|thickness|wave.*height"
)
# What is derived from an amount may have either sign.
_DERIVED = re.compile(r"anomaly|tendency|change|difference|derivative|integral|log10|minus|ratio_of|product_of")
_WHOLES = {"1": 1.0, "": 1.0, "%": 100.0, "percent": 100.0}
# As for the core's "auto", which cannot be asked for beside an upper bound.
_ROWS_FOR_FLOOR = 30
_ROUNDING = 1e-6


def as_declared(variable: Any, storage: Storage, values: Any, bounds: Any, family: Any) -> tuple[Any, dict[str, Any]]:
    """The values to fit, and the arguments that take the place of an automatic `bounds` or `family`."""
    attributes = declared(variable, storage)
    if not (isinstance(bounds, str) and bounds == "auto") and bounds is not None:
        return _within(values, bounds[0], bounds[1], storage), {}
    if family == "direction" or (attributes.is_direction and family in (None, "auto")):
        return values, {"family": "direction"}
    if bounds is None:
        return values, {}
    low, high = _natural_range(variable)
    if attributes.low is None and attributes.high is None and (low, high) == (-math.inf, math.inf):
        return values, {}
    count, least, most = census(values)
    # A name outlives the arithmetic done on an array, so the values have the last word.
    if least < low - _slack(low, storage) or most > high + _slack(high, storage):
        low, high = -math.inf, math.inf
    if attributes.low is not None:
        low = max(low, attributes.low)
    elif count >= _ROWS_FOR_FLOOR and least >= 0:
        low = 0.0
    high = high if attributes.high is None else min(high, attributes.high)
    if not low < high or (low, high) == (-math.inf, math.inf):
        return values, {}
    return _within(values, low, high, storage), {"bounds": (low, high)}


def _natural_range(variable: Any) -> tuple[float, float]:
    """What the `standard_name` allows."""
    name = str(variable.attrs.get("standard_name", "")).lower()
    if _DERIVED.search(name) or not (_SHARE.search(name) or _AMOUNT.search(name)):
        return -math.inf, math.inf
    unit = str(variable.attrs.get("units", "")).strip().lower()
    return 0.0, _WHOLES.get(unit, math.inf) if _SHARE.search(name) else math.inf


def _slack(bound: float, storage: Storage) -> float:
    """How far packing and float32 can carry a value past a bound."""
    step = abs(float(storage.packing.get("scale_factor", 0))) if storage.is_whole else 0.0
    return step / 2 + _ROUNDING * max(abs(bound), abs(float(storage.packing.get("add_offset", 0))))


def _within(values: Any, low: float | None, high: float | None, storage: Storage) -> Any:
    """The values, with those that only rounding has put past a bound on it. The fit refuses any others."""
    for side, bound in ((-1, low), (1, high)):
        if bound is not None and math.isfinite(bound):
            values = values.astype(np.float64, copy=False)
            past = side * (values - float(bound))
            values = np.where((past > 0) & (past <= _slack(bound, storage)), float(bound), values)
    return values
