"""Layers: covariates that are given over a grid's own axes, as height is on a map."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs import units
from .._inputs.codings import LabelCoding
from .._inputs.vectors import Floats, is_scalar, read_vector
from .._xarray.rows import is_data_array
from .._xarray.values import column_of
from .axes import Axis
from .covariates import as_asked, can_answer

_POINTS_PER_PASS = 1 << 18


def take_layers(axes: Mapping[str, Axis], wanted: dict[str, Any], time_name: str) -> dict[str, Any]:
    """Move the layers out of `wanted`, each on the grid's points. An axis that was left out takes a layer's points."""
    layers = {}
    for name, axis in axes.items():
        layer: Any = wanted.get(name)
        if axis._is_covariate and is_data_array(layer) and layer.dims not in ((), (name,)):
            layer = wanted.pop(name)
            layers[name] = layer.rename({time_name: "time"}) if time_name in set(layer.dims) - set(axes) else layer
    places = [name for name, axis in axes.items() if not axis._is_covariate]
    for name, layer in layers.items():
        for dim in layer.dims:
            if dim not in places:
                raise ValueError(
                    f"the covariate {name!r} has the dimension {dim!r}, which is no axis of the grid; rename it to "
                    f"one of {[place for place in places if not place.startswith(' ')]}, or give a list for an axis"
                )
            if dim in layer.indexes and wanted.get(dim) is None:
                wanted[dim] = layer.indexes[dim]
            elif dim in layer.indexes:
                layers[name] = _selected(layers[name], name, dim, axes[dim], wanted[dim])
    return layers


def _selected(layer: Any, name: str, dim: str, axis: Axis, request: Any) -> Any:
    own, asked = (axis._coding.encode(read_vector(values, dim), dim) for values in (layer.indexes[dim], request))
    # Either side may have been through float32.
    rows = {value: row for row, value in enumerate(own.astype(np.float32).tolist())}
    exact = {value: row for row, value in enumerate(own.tolist())}
    rounded = rows if axis.kind == "number" and len(rows) == len(own) else {}
    found = [exact.get(value, rounded.get(float(np.float32(value)), -1)) for value in asked.tolist()]
    if -1 in found or (isinstance(request, (int, np.integer)) and axis.labels is None):
        raise ValueError(
            f"the covariate {name!r} is not given at every {dim} of the grid; leave {dim} out to use the "
            "covariate's own, or interpolate it to the grid first"
        )
    return layer.isel({dim: found[0] if is_scalar(request) else found})


def encode_layer(layer: Any, name: str, axis: Axis, encoded: Mapping[str, Floats], unit: Any) -> Floats:
    """The core's numbers in the model's `unit`, in a shape that broadcasts against the grid."""
    for dim, size in layer.sizes.items():
        if size != len(encoded[dim]):
            raise ValueError(
                f"the covariate {name!r} has {size} values along {dim}, and the grid has {len(encoded[dim])}; "
                f"give it the coordinate {dim}"
            )
    variable, coding = layer.variable.set_dims(tuple(encoded)), axis._coding
    vector = read_vector(column_of(variable, name).ravel(), name)
    if isinstance(coding, LabelCoding):
        return coding.encode(vector, name, unknown=np.nan).reshape(variable.shape)
    offsets: Floats = units.convert(coding.encode(vector, name), units.unit_of(layer), unit, name, "the model")
    return offsets.reshape(variable.shape)


def by_points(model: Any, *arrays: Floats, **how: Any) -> Floats:
    """The mean stacked on the standard deviation, from the time and the columns. NaN where a layer has no value."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    fields = np.full((2, math.prod(shape)), np.nan)
    for start in range(0, fields.shape[1], _POINTS_PER_PASS):
        flat = np.arange(start, min(start + _POINTS_PER_PASS, fields.shape[1]))
        places = np.unravel_index(flat, shape)
        t, *columns = (np.broadcast_to(array, shape)[places] for array in arrays)
        known = np.all(list(map(can_answer, model.axes, columns)), axis=0)
        # Past the model's own columns lies that of the variables, if it has several.
        x = np.column_stack([*map(as_asked, model.axes, columns), *columns[len(model.axes) :]])
        fields[:, flat[known]] = model._native.predict_dist(x[known], t[known], **how)
    return fields.reshape(2, *shape)
