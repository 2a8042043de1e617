"""Several variables: a `y` with a column for each, and the core's rows, whose last column says which one."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .codings import preview
from .vectors import Floats, as_array, read_vector, to_numbers


def array_columns(y: Any) -> list[tuple[Any, Any]] | None:
    """The names and columns of a 2-D array, or of a list of rows; None for anything else."""
    nested = isinstance(y, (list, tuple)) and y and isinstance(y[0], (list, tuple, np.ndarray))
    if not nested and len(getattr(y, "shape", ())) != 2:
        return None
    array = as_array(y, "y")
    return [(f"y{position}", column) for position, column in enumerate(array.T)] if array.ndim == 2 else None


def read_columns(columns: Sequence[tuple[Any, Any]], what: str) -> tuple[tuple[str, ...], Floats]:
    """The names, and the values as (n, V)."""
    names = tuple(str(name) for name, _ in columns)
    if not names:
        raise ValueError(f"{what} has no columns; give one for each variable")
    if (commonest := Counter(names).most_common(1)[0])[1] > 1:
        raise ValueError(f"{what} has two columns named {commonest[0]!r}; rename or drop one")
    values = np.empty((0, 0))
    for position, (name, (_, column)) in enumerate(zip(names, columns, strict=True)):
        title = f"{what} column {name!r}"
        own = to_numbers(read_vector(column, title), title).floats()
        if position == 0:
            values = np.empty((len(own), len(names)))
        elif len(own) != len(values):
            raise ValueError(
                f"{title} has {len(own)} values, and {names[0]!r} has {len(values)}; "
                "give every variable one value for each row, with NaN where it was not observed"
            )
        values[:, position] = own
    return names, values


def reordered(values: Floats, names: Sequence[str], wanted: Sequence[str]) -> Floats:
    """The columns of an (n, V) array in the wanted order of the same names."""
    if tuple(names) == tuple(wanted):
        return values
    positions = {name: position for position, name in enumerate(names)}
    return values[:, [positions[name] for name in wanted]]


def stack_points(x: Floats, ids: Floats) -> Floats:
    """Each row once for every variable, with its id as a last column."""
    stacked = np.empty((len(x), len(ids), x.shape[1] + 1))
    stacked[:, :, :-1], stacked[:, :, -1] = x[:, None, :], ids
    return stacked.reshape(-1, x.shape[1] + 1)


def find_variable(positions: Mapping[str, int], key: Any, what: str) -> int:
    """The position of a variable that is given by name or, if no name is that number, by position."""
    if isinstance(key, bool) or not isinstance(key, (str, numbers.Real)):
        raise TypeError(f"{what} takes a variable's name or position, not {key!r}")
    if str(key) in positions:
        return positions[str(key)]
    if isinstance(key, numbers.Integral) and -len(positions) <= int(key) < len(positions):
        return int(key) % len(positions)
    raise ValueError(f"{what}: there is no variable {key!r}; use one of {preview(list(positions), 12)}")
