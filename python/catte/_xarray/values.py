"""A variable's measured values. Every entry point reads them here, so "missing" has one meaning."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .storage import PACKING, RANGES, Storage

_NO_RANGE: dict[str, Any] = {"low": -math.inf, "high": math.inf, "physical_range": (-math.inf, math.inf)}


def checked_storage(variable: Any, name: Any) -> Storage:
    """The variable's storage, less what its values contradict: attributes outlive the arithmetic done on an array."""
    storage = Storage.of(variable)
    if variable.size and storage.is_whole and storage.unpacked and variable.dtype.kind == "f":
        lowest, highest = _over_blocks(variable.data, lambda held: _extremes(storage.stored_in(held)), _extremes)
        if lowest < np.iinfo(storage.dtype).min or highest > np.iinfo(storage.dtype).max:
            variable = variable.copy(deep=False)
            variable.encoding = {}
            storage = Storage.of(variable)
    if not variable.size or not storage.has_range:
        return storage
    return storage if _range_is_credible(variable, storage, name) else replace(storage, **_NO_RANGE)


def _range_is_credible(variable: Any, storage: Storage, name: Any) -> bool:
    """Markers are a few numbers, repeated. Many different ones outside the range are measurements."""

    def survey(held: NDArray[Any]) -> NDArray[np.float64]:
        stored = storage.stored_in(held)
        stored = stored[~storage.is_marked(stored)]
        outside = stored[storage.is_outside(stored)]
        return np.array([[len(stored), len(outside), len(np.unique(outside))]], np.float64)

    counts = _over_blocks(variable.data, survey, lambda rows: rows)
    count, outside, varied = int(counts[:, 0].sum()), int(counts[:, 1].sum()), counts[:, 2].max() > 8
    declared = {key: variable.attrs[key] for key in RANGES if key in variable.attrs}
    spelled = " and ".join(f"{key} {np.ravel(value).tolist()}" for key, value in declared.items())
    packing_lost = (
        variable.dtype.kind == "f"
        and not {"dtype", *PACKING} & {*variable.encoding, *variable.attrs}
        and any(np.asarray(value).dtype.str[1:] in ("i1", "u1", "i2", "u2") for value in declared.values())
    )
    if varied and (packing_lost or 2 * outside > count):
        warn(
            f"{outside:,} of the {count:,} values of {name} are outside its {spelled}, which seems to be in other "
            "units and is ignored; correct the attribute, or delete it"
        )
        return False
    if varied:
        warn(
            f"{outside:,} values of {name} are outside its {spelled}, and are taken as missing; "
            "if they are measurements, correct the attribute"
        )
    return True


def _extremes(numbers: NDArray[Any]) -> NDArray[np.float64]:
    finite = numbers[np.isfinite(numbers)]
    return np.array([finite.min(), finite.max()] if finite.size else [np.nan, np.nan], np.float64)


def census(values: Any) -> tuple[int, float, float]:
    """How many of the values are finite, the least of those and the greatest, in one pass."""

    def of_block(block: NDArray[Any]) -> NDArray[np.float64]:
        return np.array([[np.isfinite(block).sum(), *_extremes(block)]])

    blocks = _over_blocks(values, of_block, lambda rows: rows)
    least, most = _extremes(blocks[:, 1:])
    return int(blocks[:, 0].sum()), least, most


def _over_blocks(data: Any, summarise: Callable[[Any], Any], join: Callable[[Any], Any]) -> Any:
    if not hasattr(data, "dask"):
        return summarise(np.asarray(data))
    import dask

    return join(np.concatenate(dask.compute(*map(dask.delayed(summarise), data.to_delayed().ravel()))))


def measured(variable: Any, storage: Storage) -> Any:
    """Physical floats with NaN in the gaps; in Dask chunks if the variable is."""
    if not variable.chunks:
        return storage.measured(variable.values)
    return variable.data.map_blocks(
        storage.measured, meta=storage.measured(np.zeros((0,) * variable.ndim, variable.dtype))
    )


def column_of(variable: Any, name: Any) -> NDArray[Any]:
    """Any variable's values, in memory. Integers stay integers if none is missing, since floats would round them."""
    held = np.asarray(variable.values)
    if held.dtype.kind not in "fiu":
        return np.char.decode(held, "utf-8", "backslashreplace") if held.dtype.kind == "S" else held
    # An axis has no gaps by CF, and its range is often left over from a larger or an earlier file.
    is_axis = variable.dims == (name,)
    storage = replace(Storage.of(variable), **_NO_RANGE) if is_axis else checked_storage(variable, name)
    if held.dtype.kind != "f" and not storage.is_missing(held).any():
        return storage.physical_in(held)
    return storage.measured(held)
