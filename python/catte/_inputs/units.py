"""Units of measure: where they are declared, whether two are the same, and converting between the common ones."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from .names import split_unit


class _Unit(NamedTuple):
    """A value in this unit is `value * size + zero` in the quantity's base unit."""

    quantity: str
    size: float = 1.0
    zero: float = 0.0


# A general parser of units reads "mb" as millibarns and "C" as coulombs, and knows no "degrees_north".
_SPELLINGS = {
    _Unit("length"): "m meter metre",
    _Unit("length", 1e3): "km kilometer kilometre",
    _Unit("length", 1e-2): "cm centimeter centimetre",
    _Unit("length", 1e-3): "mm millimeter millimetre",
    _Unit("length", 0.0254): "in inch inches",
    _Unit("length", 0.3048): "ft foot feet",
    _Unit("length", 1609.344): "mi mile",
    _Unit("length", 1852.0): "nmi nauticalmile",
    _Unit("pressure"): "pa pascal",
    _Unit("pressure", 1e2): "hpa hectopascal mb mbar millibar",
    _Unit("pressure", 1e3): "kpa kilopascal",
    _Unit("pressure", 1e4): "dbar decibar",
    _Unit("pressure", 1e5): "bar",
    _Unit("time"): "s sec second",
    _Unit("time", 1e-3): "ms msec millisecond",
    _Unit("time", 60.0): "min minute",
    _Unit("time", 3600.0): "h hr hour",
    _Unit("time", 86400.0): "d dy day",
    _Unit("time", 604800.0): "wk week",
    _Unit("year"): "y yr year",
    _Unit("angle"): "deg dd decdeg decimaldeg degn degnorth dege degeast",
    _Unit("angle", -1.0): "degs degsouth degw degwest",
    _Unit("angle", 180 / math.pi): "rad radian",
    _Unit("temperature"): "k degk kelvin degkelvin",
    _Unit("temperature", 1.0, 273.15): "c degc celsius degcelsius",
    _Unit("temperature", 5 / 9, 459.67 * 5 / 9): "f degf fahrenheit degfahrenheit",
    _Unit("share"): "% percent pct",
}
_KNOWN = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_ZONE = re.compile(r"(?i:utc|gmt|z|local( time)?)([+-][\d:]+)?|[A-Z]{1,3}T")
_UNIVERSAL = ("utc", "gmt", "z", "ut")


def _identify(text: str) -> _Unit:
    """A unit that is not in the table is a quantity of its own."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).strip("()[] ")
    key = re.sub(r"(?i:degrees?)|degs\b|°", "deg", plain).casefold()
    key = re.sub(r"[\s_^*]|\.(?!\d)", "", key)
    singular = key.removesuffix("s") if len(key) > 2 else key
    # Only its capital tells a megametre from a millimetre.
    if plain in ("Mm", "Ms"):
        return _Unit(plain)
    return _KNOWN.get(key) or _KNOWN.get(singular) or _Unit(f"unknown {key}")


def is_known(text: str) -> bool:
    return _identify(text) in _SPELLINGS


def known_in_name(name: str | None) -> str | None:
    """The unit in a name's brackets if it is one of the table's, and so not a remark such as "(test set)"."""
    unit = split_unit(name or "")[1]
    return unit if unit and (is_known(unit) or _ZONE.fullmatch(unit)) else None


def differ(one: str | None, other: str | None) -> bool:
    """Whether both are declared, and are not two spellings of one unit."""
    return bool(one and other and one != other and _identify(one) != _identify(other))


def convert(values: Any, given: str | None, needed: str | None, what: str, whose: str) -> Any:
    """Values of `what`, which are in the unit `given`, in the unit that `whose` has."""
    if not (given and needed and differ(given, needed)):
        return values
    source, target = _identify(given), _identify(needed)
    if source.quantity != target.quantity:
        raise _mismatch(given, needed, what, whose)
    return (values * source.size + (source.zero - target.zero)) / target.size


def check_same_zone(given: str | None, needed: str | None, what: str, whose: str) -> None:
    """Refuse dates under "time [CET]" where "time [UTC]" is needed. Other notes on dates only give their format."""
    if given and needed and _ZONE.fullmatch(given) and _ZONE.fullmatch(needed):
        zones = {"utc" if zone.lower() in _UNIVERSAL else zone.lower() for zone in (given, needed)}
        if len(zones) > 1:
            raise _mismatch(given, needed, what, whose)


def check_same_for_labels(given: str | None, needed: str | None, what: str, whose: str) -> None:
    """Refuse the label 1 in "km" where it stands for 1 "m". Labels cannot be converted."""
    if given and needed and is_known(given) and is_known(needed) and differ(given, needed):
        raise _mismatch(given, needed, what, whose)


def _mismatch(given: str, needed: str, what: str, whose: str) -> ValueError:
    return ValueError(
        f"{what} is in {given!r}, but {whose} has it in {needed!r}; "
        f"convert it, or write {needed!r} if the two are the same"
    )


def unit_of(column: Any) -> str | None:
    """The unit that a column carries: `attrs["units"]` in xarray and pandas, or that of a pint or astropy quantity.

    A frame's `attrs["units"]` maps its columns' names to their units.
    """
    library = type(column).__module__.partition(".")[0]
    if library in ("pint", "astropy"):
        return str(getattr(column, "units", None) or getattr(column, "unit", None) or "") or None
    if library not in ("xarray", "pandas", "geopandas"):
        return None
    declared = getattr(column, "attrs", {}).get("units")
    if isinstance(declared, Mapping):
        declared = declared.get(getattr(column, "name", None))
    return declared if isinstance(declared, str) and declared else None
