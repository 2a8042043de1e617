"""The predictive distribution at a set of points."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _native
from .._inputs.vectors import Floats, is_scalar, read_vector, to_numbers


@dataclass(frozen=True, eq=False)
class Distribution:
    """One distribution per point, with this `mean` and `std`.

    For normal values it is a Student-t with `dof` degrees of freedom, and what that puts past a bound lies
    on the bound. Positive values and counts have skewed distributions, and directions a circular one.
    """

    mean: Floats
    std: Floats
    dof: float
    # None is a plain Student-t.
    _law: _native.Law | None = field(default=None, repr=False)

    @property
    def _shape(self) -> _native.Law:
        return self._law._replace(dof=self.dof) if self._law else _native.Law(self.dof)

    def __len__(self) -> int:
        return len(self.mean)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The central interval that holds the value with probability `level`, as (low, high).

        For directions it runs clockwise from `low` to `high`, and so may pass through 0.
        """
        tail = (1 - _probability("level", level)) / 2
        return self.quantile(tail), self.quantile(1 - tail)

    def quantile(self, q: Any) -> Floats:
        """The value below which lies probability `q`: (n,) for one `q`, (len(q), n) for several."""
        if is_scalar(q):
            return self._shape.quantile(self.mean, self.std, _probability("q", q))
        return np.array([self.quantile(one) for one in q]).reshape(len(q), len(self))

    def cdf(self, y: Any) -> Floats:
        """The probability of `y` or less, where `y` is one value per point or one for all."""
        return self._at("cdf", y)

    def logpdf(self, y: Any) -> Floats:
        """The log density at `y`; or the log probability, at a bound, an exact zero or a count."""
        return self._at("logpdf", y)

    def _at(self, function: str, y: Any) -> Floats:
        values = to_numbers(read_vector(y, "y"), "y").floats()
        if is_scalar(y):
            values = np.repeat(values, len(self))
        return self._shape.at(function, self.mean, self.std, values)


def _probability(name: str, value: Any) -> float:
    if not isinstance(value, (numbers.Real, np.ndarray)) or not is_scalar(value):
        raise TypeError(f"{name} is {value!r}; it must be one number between 0 and 1")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} is {value}; it must lie between 0 and 1, such as 0.95")
    return float(value)
