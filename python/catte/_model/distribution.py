"""The predictive distribution at a set of points."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from .._inputs.vectors import Floats, is_scalar, read_vector, to_numbers


@dataclass(frozen=True, eq=False)
class Distribution:
    """One Student-t distribution per point, with this `mean`, `std` and `dof` degrees of freedom."""

    mean: Floats
    std: Floats
    dof: float

    def __len__(self) -> int:
        return len(self.mean)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The central interval that holds the value with probability `level`, as (low, high)."""
        tail = (1 - _probability("level", level)) / 2
        return self.quantile(tail), self.quantile(1 - tail)

    def quantile(self, q: Any) -> Floats:
        """The value below which lies probability `q`: (n,) for one `q`, (len(q), n) for several."""
        if is_scalar(q):
            return _native.quantile(self.mean, self.std, self.dof, _probability("q", q))
        return np.array([self.quantile(one) for one in q]).reshape(len(q), len(self))

    def logpdf(self, y: Any) -> Floats:
        """The log density at `y`, which is one value per point or one for all."""
        values = to_numbers(read_vector(y, "y"), "y").floats()
        if is_scalar(y):
            values = np.repeat(values, len(self))
        return _native.logpdf(self.mean, self.std, self.dof, values)


def _probability(name: str, value: Any) -> float:
    if not isinstance(value, (numbers.Real, np.ndarray)) or not is_scalar(value):
        raise TypeError(f"{name} is {value!r}; it must be one number between 0 and 1")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} is {value}; it must lie between 0 and 1, such as 0.95")
    return float(value)
