"""What the core must be told about the values and the columns: the family, the bounds, covariates and the globe."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from .._inputs.codings import NumberCoding
from .._inputs.names import geographic_kind
from .._inputs.scalars import check_type
from .._inputs.schema import Schema, find_column
from .._inputs.vectors import is_scalar

_Family: TypeAlias = Literal["normal", "positive", "count", "direction", "auto"] | None
_Bounds: TypeAlias = tuple[float | None, float | None] | Literal["auto"] | None
# One for all the variables, or some by name.
Family: TypeAlias = _Family | Mapping[Any, _Family]
Bounds: TypeAlias = _Bounds | Mapping[Any, _Bounds]

_FAMILIES = ("normal", "positive", "count", "direction", "auto")


class Reading:
    """A fit's `bounds`, `family` and `geographic`. All that does not depend on the rows is checked at once."""

    def __init__(self, bounds: Any, family: Family, geographic: Any) -> None:
        self._by_variable: dict[str, dict[Any, str]] = {}
        if isinstance(bounds, Mapping):
            self._by_variable["bounds"] = {key: _spell_bounds(own, f"bounds[{key!r}]") for key, own in bounds.items()}
            bounds = "auto"
        if isinstance(family, Mapping):
            self._by_variable["family"] = {
                key: _spell_family(own, f"family[{key!r}]") for key, own in family.items() if own is not None
            }
            family = None
        check_type("family", family, "Literal")
        self.of_values = {"bounds": _spell_bounds(bounds), **({} if family is None else {"family": family})}
        guessed = geographic is True or (isinstance(geographic, str) and geographic == "auto")
        if not (guessed or geographic is False or geographic is None or _is_pair(geographic)):
            raise ValueError(f'geographic is {geographic!r}; it must be "auto", False, or (lon column, lat column)')
        self._guessed, self._required = guessed, geographic is True
        self._globe = tuple(geographic) if _is_pair(geographic) else None

    def options(self, schema: Schema) -> dict[str, str]:
        """The core's options for rows of this schema."""
        options = {**self.of_values, "covariates": ",".join(map(str, schema.covariates))}
        if schema.variables:
            options["variables"] = "true"
        for name, spelled in self._by_variable.items():
            by_position = {schema.find_variable(key, name): text for key, text in spelled.items()}
            if len(by_position) < len(spelled):
                raise ValueError(f"{name} gives one variable twice, by name and by position; give it once")
            options[f"{name}_by_variable"] = ";".join(f"{position}={text}" for position, text in by_position.items())
        if schema.timeless:
            options["time"] = "false"
        if self._globe:
            pair = [find_column(schema.columns, key, "geographic") for key in self._globe]
            if pair[0] == pair[1] or not all(_holds_plain_numbers(schema, position) for position in pair):
                raise ValueError(f"geographic is {self._globe!r}; it must name two different columns of degrees")
            options["geographic"] = f"{pair[0]},{pair[1]}"
        elif self._guessed and (named := _named_globe(schema)):
            options["geographic"] = f"{'' if self._required else 'auto:'}{named[0]},{named[1]}"
        elif self._required:
            raise ValueError("geographic is True, but no columns are named lon and lat; give (lon column, lat column)")
        return options


def _is_pair(value: Any) -> bool:
    return not is_scalar(value) and hasattr(value, "__len__") and len(value) == 2 and not isinstance(value, (set, dict))


def _spell_family(family: Any, what: str) -> str:
    if not isinstance(family, str) or family not in _FAMILIES:
        raise ValueError(f"{what} is {family!r}; it must be one of {', '.join(map(repr, _FAMILIES))}")
    return family


def _spell_bounds(bounds: Any, what: str = "bounds") -> str:
    if bounds is None or (isinstance(bounds, str) and bounds == "auto"):
        return "none" if bounds is None else bounds
    if not _is_pair(bounds):
        raise ValueError(f'{what} is {bounds!r}; it must be "auto", None, or (low, high), where either may be None')
    if not all(end is None or (isinstance(end, numbers.Real) and not isinstance(end, bool)) for end in bounds):
        raise TypeError(f"{what} is {bounds!r}; each end must be a number, or None for no limit")
    low, high = (side * math.inf if end is None else float(end) for side, end in zip((-1, 1), bounds, strict=True))
    if not low < high:
        raise ValueError(f"{what} is {tuple(bounds)!r}; give (low, high) with low below high, or None for no limit")
    return f"{low!r},{high!r}"


def _holds_plain_numbers(schema: Schema, position: int) -> bool:
    coding = schema.codings[position]
    return isinstance(coding, NumberCoding) and coding.is_identity


def _named_globe(schema: Schema) -> tuple[int, int] | None:
    """The one longitude and the one latitude, by their names or by their units."""
    found: dict[str | None, list[int]] = {"longitude": [], "latitude": [], None: []}
    for position, (name, unit) in enumerate(zip(schema.columns, schema.declared_units, strict=False)):
        if _holds_plain_numbers(schema, position) and position not in schema.covariates:
            found[_kind(name, (unit or "").casefold())].append(position)
    if len(found["longitude"]) == len(found["latitude"]) == 1:
        return found["longitude"][0], found["latitude"][0]
    return None


def _kind(name: str, unit: str) -> str | None:
    if unit.startswith("degree") and (side := unit.removeprefix("degree").removeprefix("s").lstrip("_ ")[:1]):
        return {"e": "longitude", "n": "latitude"}.get(side) or geographic_kind(name)
    in_degrees = not unit or unit.startswith(("deg", "°", "decimal", "dd", "wgs"))
    return geographic_kind(name) if in_degrees else None
