"""Decode one variable's times, where they can be decoded."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import import_extra


def as_dates(numbers: NDArray[Any], attrs: Mapping[str, Any]) -> NDArray[Any] | None:
    """The dates of "days since 2024-01-01" and the like. None for what gives no dates, such as months since."""
    if numbers.dtype.kind not in "fiu" or " since " not in str(attrs.get("units", "")):
        return None
    xr = import_extra("xarray", "cli")
    # xarray would take a missing time of a model calendar for its epoch.
    known = np.isfinite(numbers)
    clock = {key: attrs[key] for key in ("units", "calendar") if key in attrs}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            decoded = xr.decode_cf(xr.Dataset({"dates": ("entry", numbers[known], clock)}))["dates"].values
    except (ValueError, OverflowError):
        return None
    if decoded.dtype.kind not in "MO":
        return None
    dates = np.full(numbers.shape, None, decoded.dtype)
    dates[known] = decoded
    return dates
