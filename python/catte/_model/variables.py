"""Which of a model's variables a query is about."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._inputs.rows import read_cell_weights
from .._inputs.schema import Schema
from .._inputs.variables import stack_points
from .._inputs.vectors import Floats
from .joint import read_weights


class Asked:
    """A model's only variable, one of several, or all of them, which gives an answer a last axis.

    The core has a row for each of the user's rows and each variable that is asked about, side by side.
    """

    def __init__(self, schema: Schema, variable: Any) -> None:
        self.names, self.ids = schema.variables, schema.variable_ids
        self.all = bool(schema.variables) and variable is None
        if variable is not None:
            position = schema.find_variable(variable)
            self.names, self.ids = (self.names[position],), self.ids[[position]]
        self.count = max(1, len(self.ids))

    def points(self, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        if not len(self.ids):
            return x, times
        return stack_points(x, self.ids), times if len(times) == 1 else np.repeat(times, self.count)

    def weights(self, weights: Any, rows: int) -> Floats | None:
        """One for each of the core's `rows`."""
        if weights is None or not self.all:
            return read_weights(weights, rows)
        return read_cell_weights(weights, self.names, rows // self.count).ravel()

    def groups(self, places: NDArray[np.int64] | None, rows: int) -> NDArray[np.int64] | None:
        """A group for each of the user's groups and each variable."""
        if not self.all:
            return places
        places = np.zeros(rows // self.count, np.int64) if places is None else places
        return (places[:, None] * self.count + np.arange(self.count)).ravel()

    def shaped(self, answer: Floats) -> Floats:
        return answer.reshape(*answer.shape[:-1], answer.shape[-1] // self.count, self.count) if self.all else answer

    def law(self, of: Callable[[float | None], _native.Law]) -> tuple[float, _native.Law | tuple[_native.Law, ...]]:
        """The degrees of freedom, which all variables share, and the law or each variable's."""
        laws = tuple(map(of, self.ids.tolist() or [None]))
        return laws[0].dof, laws if self.all else laws[0]
