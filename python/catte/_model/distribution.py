"""The predictive distribution at a set of points."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _native
from .._inputs.rows import variable_columns
from .._inputs.variables import read_columns
from .._inputs.vectors import Floats, is_scalar, read_vector, to_numbers


@dataclass(frozen=True, eq=False)
class Distribution:
    """One distribution per point, with this `mean` and `std`.

    For normal values it is a Student-t with `dof` degrees of freedom, and what that puts past a bound lies
    on the bound. Positive values and counts have skewed distributions, and directions a circular one.
    For all of several variables, every array has a last axis, with each one's own distribution.
    """

    mean: Floats
    std: Floats
    dof: float
    # None is a plain Student-t.
    _law: _native.Law | tuple[_native.Law, ...] | None = field(default=None, repr=False)

    def _each(self, do: Callable[..., Floats], *more: Floats) -> Floats:
        """Call `do` with each variable's law, mean, std, and column of any other arrays."""
        arrays = (self.mean, self.std, *more)
        if self._law is None or isinstance(self._law, _native.Law):
            return do(self._law._replace(dof=self.dof) if self._law else _native.Law(self.dof), *arrays)
        out = np.empty(self.mean.shape)
        for position, law in enumerate(self._law):
            out[:, position] = do(law._replace(dof=self.dof), *(array[:, position] for array in arrays))
        return out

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
            level = _probability("q", q)
            return self._each(lambda law, mean, std: law.quantile(mean, std, level))
        return np.array([self.quantile(one) for one in q]).reshape(len(q), *np.shape(self.mean))

    def cdf(self, y: Any) -> Floats:
        """The probability of `y` or less, where `y` is one value per point or one for all."""
        return self._at("cdf", y)

    def logpdf(self, y: Any) -> Floats:
        """The log density at `y`; or the log probability, at a bound, an exact zero or a count."""
        return self._at("logpdf", y)

    def _at(self, function: str, y: Any) -> Floats:
        several = np.ndim(self.mean) == 2
        if several and (columns := variable_columns(y, alone=True)) is not None:
            values = read_columns(columns, "y")[1]
        else:
            values = to_numbers(read_vector(y, "y"), "y").floats()
        if is_scalar(y):
            values = np.broadcast_to(values, np.shape(self.mean))
        if several and values.shape != self.mean.shape:
            raise ValueError(f"y has shape {values.shape}; give one number, or {self.mean.shape} like the mean")
        return self._each(lambda law, *arrays: law.at(function, *arrays), values)


def _probability(name: str, value: Any) -> float:
    if not isinstance(value, (numbers.Real, np.ndarray)) or not is_scalar(value):
        raise TypeError(f"{name} is {value!r}; it must be one number between 0 and 1")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} is {value}; it must lie between 0 and 1, such as 0.95")
    return float(value)
