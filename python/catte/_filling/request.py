"""What a caller asks of a fill, whatever holds the data."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import warn
from .._fitting.reading import Reading
from .._inputs.scalars import check_type

_DEFAULTS = {"bounds": "auto", "family": None}
_MOST_NAMED = 8


@dataclass(frozen=True)
class Request:
    """The arguments of `catte.fill`. `fit` holds those that go on to the fit."""

    time: Any
    variables: Any
    coords: Any
    covariates: Any
    unobserved: bool
    max_gap: Any
    with_std: bool
    fit: dict[str, Any]

    def __post_init__(self) -> None:
        if self.fit.get("warm_start") is not None:
            raise TypeError("fill takes no warm_start; use catte.fit, then model.grid")
        check_type("return_std", self.with_std, "bool")
        for name in (None, *self._keys("bounds"), *self._keys("family")):
            Reading(self.of("bounds", name), self.of("family", name), self.fit.get("geographic"))

    def _keys(self, argument: str) -> list[str]:
        given = self.fit.get(argument)
        return list(map(str, given)) if isinstance(given, Mapping) else []

    def of(self, argument: str, variable: str | None) -> Any:
        """One variable's `bounds` or `family`."""
        given = self.fit.get(argument, _DEFAULTS[argument])
        if not isinstance(given, Mapping):
            return given
        return next((own for key, own in given.items() if str(key) == variable), _DEFAULTS[argument])

    def check_keys(self, variables: Collection[str]) -> None:
        for argument in _DEFAULTS:
            for key in self._keys(argument):
                if key not in variables:
                    raise ValueError(f"{argument} names {key!r}, which is not filled; name some of {listed(variables)}")


def listed(names: Collection[Any]) -> str:
    return ", ".join(map(str, list(names)[:_MOST_NAMED])) + ", ..." * (len(names) > _MOST_NAMED)


def without_empty(names: Sequence[str], empty: Collection[str]) -> list[str]:
    """The variables that have a value. Nothing can be learned of the others."""
    if empty:
        subject = f"{listed(empty)} {'have' if len(empty) > 1 else 'has'} no value"
        if len(empty) == len(names):
            raise ValueError(f"{subject}, so there is nothing to fill from; give some readings")
        warn(f"{subject} to learn from, and will stay empty; to fill a series, give it some readings")
    return [name for name in names if name not in empty]
