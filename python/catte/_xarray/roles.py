"""What a coordinate stands for, by its CF attributes or else by its name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from .._errors import import_extra
from .values import column_of

Role = Literal["time", "longitude", "latitude", "vertical", "X", "Y"]

_SURE_NAMES: dict[str, Role] = {
    "time": "time",
    **dict.fromkeys(("lon", "longitude"), "longitude"),
    **dict.fromkeys(("lat", "latitude"), "latitude"),
}
_LIKELY_NAMES: dict[str, Role] = {
    **dict.fromkeys(("long", "lons", "nav_lon", "xlong"), "longitude"),
    **dict.fromkeys(("lats", "nav_lat", "xlat"), "latitude"),
    **dict.fromkeys(("z", "depth", "height", "alt", "altitude", "elevation", "level", "lev", "plev"), "vertical"),
    **dict.fromkeys(("x", "xc", "easting"), "X"),
    **dict.fromkeys(("y", "yc", "northing"), "Y"),
}
# In the order in which they win: a longitude may also be an X axis.
_CRITERIA: dict[str, Role] = {
    "longitude": "longitude",
    "latitude": "latitude",
    "time": "time",
    "vertical": "vertical",
    "Z": "vertical",
    "X": "X",
    "Y": "Y",
}
# A grid's last longitude may lie a little past a whole turn.
_FARTHEST_DEGREES = (361, 90)
_PRESSURE_UNITS = ("Pa", "hPa", "dbar", "decibar", "mbar", "millibar", "millibars")


def role_of(name: Any, variable: Any) -> Role | None:
    word = str(name).lower()
    if word in _SURE_NAMES:
        return _SURE_NAMES[word]
    if holds_dates(variable):
        return "time"
    texts = {key: value.strip() for key, value in variable.attrs.items() if isinstance(value, str)}
    if texts:
        criteria = import_extra("cf_xarray.criteria", "xarray").coordinate_criteria
        for key, role in _CRITERIA.items():
            if any(texts.get(attribute) in accepted for attribute, accepted in criteria[key].items()):
                return role
    return "vertical" if texts.get("units") in _PRESSURE_UNITS else _LIKELY_NAMES.get(word)


def is_position(name: Any, variable: Any) -> bool:
    return role_of(name, variable) not in (None, "time") and variable.dtype.kind in "fiu"


def holds_dates(variable: Any) -> bool:
    """Decoded, or still numbers since some date."""
    if variable.dtype.kind == "O" and variable.size:
        # Older versions of xarray show zoned dates only in their index.
        items = variable.to_index() if variable.ndim == 1 else np.ravel(variable.values)
        return any(hasattr(item, "year") for item in items[:: max(1, variable.size // 16)])
    return bool(variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", "")))


def lon_lat(variables: Mapping[Any, Any]) -> tuple[str, str] | None:
    """The names of the longitude and the latitude among these variables, if there is just one of each."""
    roles = {str(name): role_of(name, variable) for name, variable in variables.items()}
    lons, lats = ([name for name in roles if roles[name] == role] for role in ("longitude", "latitude"))
    return (lons[0], lats[0]) if len(lons) == len(lats) == 1 else None


def globe_in(variables: Mapping[Any, Any]) -> tuple[str, str] | None:
    """`lon_lat`, if both hold degrees, and no more of them than the Earth has."""
    pair, by_name = lon_lat(variables), {str(name): variable for name, variable in variables.items()}
    for name, reach in zip(pair or (), _FARTHEST_DEGREES, strict=False):
        variable = by_name[name]
        unit = str(variable.attrs.get("units", "")).strip().casefold()
        if variable.dtype.kind not in "fiu" or (unit and not unit.startswith(("deg", "°", "decimal"))):
            return None
        if (abs(column_of(variable.variable, name)) > reach).any():
            return None
    return pair


def is_ruler(name: Any, variable: Any) -> bool:
    """Whether a dimension's own coordinate measures something, and does not just name or number its entries."""
    if variable.dtype.kind not in "fiu":
        return variable.dtype.kind in "mM" or holds_dates(variable)
    if "cf_role" in variable.attrs:
        return False
    if variable.attrs.get("units") not in (None, "", "1") or str(name).lower() in _SURE_NAMES:
        return True
    values = np.asarray(variable.values, np.float64)
    counts = (np.diff(values) == 1).all()
    return bool((values % 1 != 0).any() or (not counts and role_of(name, variable) is not None))
