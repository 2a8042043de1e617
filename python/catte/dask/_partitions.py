"""Cut the arguments of a fit or a prediction into partitions that hold the same rows of each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed, delayed

from .._inputs.vectors import is_scalar
from ._order import warn_if_unmatched

# An argument's name, and the column's if the argument is a dict.
_Place = tuple[str, Any]


class Partition(NamedTuple):
    """A lazy dict of the arguments' blocks, and its length, which is NaN until it is computed."""

    arguments: Delayed
    rows: float


def split(**arguments: Any) -> list[Partition]:
    """The partitions of the arguments. A scalar or None is given whole to each."""
    constants, columns = {}, {}
    for name, argument in arguments.items():
        for column, value in argument.items() if isinstance(argument, Mapping) else [(None, argument)]:
            if value is None or is_scalar(value):
                constants[name, column] = value
            else:
                columns[name, column] = value.data if hasattr(value, "dims") else value  # xarray wraps its array
    frames = {place: value for place, value in columns.items() if _is_frame(value)}
    arrays = {place: value for place, value in columns.items() if place not in frames}
    if not any(map(dask.is_dask_collection, columns.values())):
        raise TypeError("no argument is a Dask array or frame; for data in memory, use catte.fit and model.predict")
    arrays = _aligned(arrays, beside_frames=bool(frames))
    counts = {_title(place): value.npartitions for place, value in (frames | arrays).items()}
    if len(set(counts.values())) > 1:
        raise ValueError(
            f"the arguments differ in their numbers of partitions, {counts}; "
            "pass the columns of one frame, or arrays whose chunk sizes are known"
        )

    # Optimised together, the arguments share the reading of their source.
    blocks = [array.to_delayed(optimize_graph=False).ravel() for array in dask.optimize(*arrays.values())]
    bundles = _bundled(list(frames.values())) if frames else [None] * len(blocks[0])
    warn_if_unmatched([parts[0] for parts in ([bundles, *blocks] if frames else blocks)])
    lengths = next(iter(arrays.values())).chunks[0] if arrays else [math.nan] * len(bundles)
    names = {name: list(value) if isinstance(value, Mapping) else None for name, value in arguments.items()}
    plan = delayed(_Plan(names, [*frames, *arrays], constants), traverse=False)
    return [
        Partition(delayed(_assemble)(plan, bundle, *parts), rows)
        for rows, bundle, *parts in zip(lengths, bundles, *blocks, strict=True)
    ]


@contextmanager
def inside(number: int) -> Iterator[None]:
    """Name the partition in an error, whose row numbers count from its start."""
    try:
        yield
    except (ValueError, TypeError) as error:
        error.args = (f"in partition {number}: {error}",)
        raise


def _title(place: _Place) -> str:
    return place[0] if place[1] is None else f"{place[0]} column {place[1]!r}"


def _is_frame(value: Any) -> bool:
    return dask.is_dask_collection(value) and hasattr(value, "map_partitions")


def _aligned(arrays: dict[_Place, Any], beside_frames: bool) -> dict[_Place, da.Array]:
    """The arrays in whole rows, and cut at the same rows where their lengths are known."""
    known = (a.chunks[0] for a in arrays.values() if isinstance(a, da.Array) and a.ndim and not math.isnan(a.shape[0]))
    cuts, aligned = next(known, None), {}
    for place, array in arrays.items():
        if not isinstance(array, da.Array):
            if cuts is None or beside_frames or dask.is_dask_collection(array):
                raise TypeError(
                    f"{_title(place)} is a {type(array).__name__}; pass a Dask array or series partitioned like X"
                )
            array = da.from_array(np.asanyarray(array), chunks=-1)
        if array.ndim not in (1, 2):
            raise ValueError(f"{_title(place)} has shape {array.shape}; give it one row per point")
        if cuts is not None and not math.isnan(array.shape[0]):
            if array.shape[0] != sum(cuts):
                raise ValueError(
                    f"{_title(place)} has {array.shape[0]} rows and another argument has {sum(cuts)}; "
                    "give each one value per row"
                )
            array = array.rechunk({0: cuts})
        aligned[place] = array.rechunk({1: -1}) if array.ndim == 2 and array.numblocks[1] > 1 else array
    return aligned


def _bundled(frames: Sequence[Any]) -> list[Any]:
    """Each partition of all the frames, by position: aligning them by index would shuffle the rows."""
    import dask.dataframe as dd

    together = dd.map_partitions(
        _bundle, *frames, meta=(None, object), align_dataframes=False, enforce_metadata=False, transform_divisions=False
    )
    # A full optimisation joins small files, and differently for each choice of columns.
    return list(together.simplify().to_delayed(optimize_graph=False))


def _bundle(*blocks: Any) -> Any:
    import pandas as pd

    holder = np.empty(len(blocks), object)
    for position, block in enumerate(blocks):
        holder[position] = block
    return pd.Series(holder, dtype=object)


class _Plan:
    """Where each block and constant belongs among the arguments."""

    def __init__(self, names: dict[str, list[Any] | None], places: list[_Place], constants: dict[_Place, Any]) -> None:
        self.names, self.places, self.constants = names, places, constants


def _assemble(plan: _Plan, bundle: Any, *blocks: Any) -> dict[str, Any]:
    values = plan.constants | dict(zip(plan.places, [*(() if bundle is None else bundle), *blocks], strict=True))
    return {
        name: values[name, None] if columns is None else {column: values[name, column] for column in columns}
        for name, columns in plan.names.items()
    }
