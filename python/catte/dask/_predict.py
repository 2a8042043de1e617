"""Predict block by block."""

from __future__ import annotations

from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import delayed

from .._inputs.rows import Table
from .._inputs.vectors import Floats
from .._model import Model
from .._model.variables import Asked
from ._order import warn_if_unordered
from ._partitions import inside, split


def predict(model: Model, X: Any, t: Any = None, *, variable: str | int | None = None) -> da.Array:
    """`model.predict` as a lazy array, with one chunk for each partition of `X`.

    A scalar `t` serves every row; a map takes none. Several variables give (n, V), unless `variable` names one.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model is a {type(model).__name__}; pass a model from catte.dask.fit, catte.fit or catte.load")
    model._schema.time_given(t)
    asked = Asked(model._schema, variable)
    columns = (asked.count,) * asked.all
    shared = delayed(model, pure=True, traverse=False)
    partitions = split(X=X, t=t)
    warn_if_unordered(partitions[0].arguments)
    blocks = [
        da.from_delayed(delayed(_predict)(shared, number, arguments, variable, columns), (rows, *columns), np.float64)
        for number, (arguments, rows) in enumerate(partitions)
    ]
    return da.concatenate(blocks)


def _predict(model: Model, number: int, arguments: dict[str, Any], variable: Any, columns: tuple[int, ...]) -> Floats:
    with inside(number):
        # The columns of an empty partition often have no type.
        if not len(Table(arguments["X" if model.columns else "t"])):
            return np.empty((0, *columns))
        return model.predict(**arguments, variable=variable, threads=1)
