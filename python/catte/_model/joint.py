"""The arguments and results of queries whose rows are taken together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.vectors import Floats, is_scalar, read_vector, to_numbers
from .distribution import Distribution


@dataclass(frozen=True, eq=False)
class Average(Distribution):
    """The distribution of each group's mean. `by` has the groups' sorted values; None if there is one mean."""

    by: NDArray[Any] | None = None


def read_weights(weights: Any, rows: int) -> Floats | None:
    """One weight for each row, from that or from one for them all."""
    if weights is None:
        return None
    values = to_numbers(read_vector(weights, "weights"), "weights").floats()
    if is_scalar(weights):
        return np.repeat(values, rows)
    _check_length("weights", len(values), rows)
    return values


def read_groups(by: Any, rows: int) -> tuple[NDArray[Any] | None, NDArray[np.int64] | None]:
    """The sorted distinct values, and each row's place among them."""
    if by is None:
        return None, None
    values = np.asarray(by)
    if values.ndim != 1:
        raise ValueError(f"by has shape {values.shape}; give one value for each row of X, such as its region")
    _check_length("by", len(values), rows)
    if (missing := read_vector(by, "by").missing).any():
        raise ValueError(f"by is missing at row {missing.argmax()}; give the row a group, or leave it out")
    try:
        groups, places = np.unique(values, return_inverse=True)
    except TypeError as error:
        raise TypeError(f"by cannot be sorted ({error}); give values of one kind") from None
    return groups, places.astype(np.int64)


def _check_length(name: str, length: int, rows: int) -> None:
    if length != rows:
        raise ValueError(f"{name} has {length} values and X has {rows} rows; give one for each row")
