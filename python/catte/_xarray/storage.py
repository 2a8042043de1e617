"""How a variable's numbers are stored: their type, packing, markers of a gap, and valid range."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra

PACKING = ("scale_factor", "add_offset")
MARKERS = ("_FillValue", "missing_value")
RANGES = ("valid_range", "valid_min", "valid_max")
# What NetCDF leaves in a cell that was never written. A byte has none, since all its values are needed.
_UNWRITTEN_FLOAT = 9.969209968386869e36
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -(2**31) + 1, "u4": 2**32 - 1, "i8": -(2**63) + 2, "u8": 2**64 - 2}
# A limit in physical units lies on a packed step, but for the rounding of a float32 scale.
_STEP_SLACK = 0.02


@dataclass(frozen=True)
class Storage:
    """A "stored" number is as in the file, and a "physical" one is unpacked. An array may hold either.

    Attributes:
        dtype: Of the stored numbers; unsigned if `_Unsigned` says so.
        packing: `scale_factor` and `add_offset`, where declared.
        unpacked: Whether the array holds physical numbers already.
        markers: The stored numbers that mean a gap in the array.
        reserved: Those, and the ones that will mean a gap once the array is saved.
        low, high: The valid range, as stored numbers.
        physical_range: The limits that were declared in physical units.
    """

    dtype: np.dtype[Any]
    packing: Mapping[str, Any]
    unpacked: bool
    markers: tuple[Any, ...] = ()
    reserved: tuple[Any, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    physical_range: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def of(cls, variable: Any) -> Storage:
        """Of an xarray object. Decoding moves attributes to the encoding, so both are read."""
        attrs, encoding = variable.attrs, variable.encoding
        declared = {**encoding, **attrs}
        in_file = np.dtype(encoding.get("dtype", variable.dtype))
        in_file = in_file.newbyteorder("=") if in_file.kind in "fiu" else variable.dtype
        dtype = _with_declared_sign(in_file, declared)
        packing = {key: found[0] for key in PACKING if len(found := numbers_in(declared, key))}
        packing = {key: number if number.dtype.kind == "f" else np.float64(number) for key, number in packing.items()}

        def marked(source: Mapping[str, Any]) -> list[Any]:
            found = (number for key in MARKERS for number in _as_stored(numbers_in(source, key), in_file, dtype))
            return [dtype.type(number) for number in found if _holds(dtype, number)]

        markers = marked(attrs) + _unwritten(dtype, declared)
        if dtype.kind == "f" and "source" in encoding:
            # xarray overlooks a marker that the file gives as text, or in a wider type.
            markers += marked({"missing_value": encoding.get("missing_value")})
        plain = cls(dtype, packing, not set(PACKING) & set(attrs), (*markers,), (*markers, *marked(encoding)))
        return plain._with_range(declared, in_file)

    def _with_range(self, declared: Mapping[str, Any], in_file: np.dtype[Any]) -> Storage:
        both = numbers_in(declared, "valid_range")
        limits = (both[:1], both[1:]) if len(both) == 2 else [numbers_in(declared, key)[:1] for key in RANGES[1:]]
        packing_types = {numbers_in(declared, key).dtype for key in self.packing}
        stored, physical = [-math.inf, math.inf], [-math.inf, math.inf]
        for end, limit in enumerate(limits):
            if not len(limit) or np.isnan(limit[0]):
                continue
            wider = limit.dtype in packing_types or (limit.dtype.kind == "f" and self.is_whole)
            if self.packing and limit.dtype != in_file and wider:
                physical[end] = float(limit[0])
            else:
                stored[end] = _as_stored(limit, in_file, self.dtype)[0].item()
        low, high = sorted(self.to_stored(np.array(physical)))
        if self.is_whole:
            low, high = np.ceil(low - _STEP_SLACK), np.floor(high + _STEP_SLACK)
        first, last = sorted(stored)
        low, high = max(first, float(low)), min(last, float(high))
        return replace(self, low=low, high=high, physical_range=(min(physical), max(physical)))

    @property
    def is_whole(self) -> bool:
        return self.dtype.kind in "iu"

    @property
    def has_range(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    def to_stored(self, physical: NDArray[Any]) -> NDArray[np.float64]:
        """Not yet rounded, nor brought into range."""
        offset, scale = float(self.packing.get("add_offset", 0)), float(self.packing.get("scale_factor", 1))
        return (np.asarray(physical, np.float64) - offset) / scale

    def to_physical(self, stored: NDArray[Any]) -> NDArray[Any]:
        """By xarray's decoder, so that a file and the array opened from it give the same bits."""
        if not self.packing:
            return stored
        xr = import_extra("xarray", "xarray")
        packed = xr.Dataset({"cells": ("cell", stored.ravel(), self.packing)})
        return xr.decode_cf(packed)["cells"].values.reshape(stored.shape)

    def stored_in(self, held: NDArray[Any]) -> NDArray[Any]:
        """The stored numbers that an array's cells stand for."""
        if self.packing and self.unpacked:
            stored = self.to_stored(held)
            return np.rint(stored) if self.is_whole else stored
        other_sign = self.is_whole and held.dtype.kind in "iu" and held.dtype.itemsize == self.dtype.itemsize
        return held.astype(self.dtype, copy=False) if other_sign else held

    def physical_in(self, held: NDArray[Any]) -> NDArray[Any]:
        """The physical numbers that an array's cells stand for, gaps and all."""
        return held if self.packing and self.unpacked else self.to_physical(self.stored_in(held))

    def is_marked(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        marked: NDArray[np.bool_] = np.isnan(stored)
        for marker in self.markers:
            marked |= stored == marker
        if stored.dtype.kind == "f" and stored.dtype.itemsize >= 4:
            # It outlives a change of type or of _FillValue, and nobody measures it.
            marked |= (stored > _UNWRITTEN_FLOAT * (1 - 1e-6)) & (stored < _UNWRITTEN_FLOAT * (1 + 1e-6))
        return marked

    def is_outside(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        return (stored < self.low) | (stored > self.high)

    def is_missing(self, held: NDArray[Any]) -> NDArray[np.bool_]:
        """The one meaning of "missing": NaN, a marker, never written, or outside the valid range."""
        stored = self.stored_in(held)
        return self.is_marked(stored) | self.is_outside(stored) if self.has_range else self.is_marked(stored)

    def measured(self, held: NDArray[Any]) -> NDArray[Any]:
        """Physical floats, with NaN in every gap."""
        missing, physical = self.is_missing(held), self.physical_in(held)
        if physical.dtype.kind != "f":
            physical = physical.astype(np.float64)
        return np.where(missing, np.nan, physical) if (missing & ~np.isnan(physical)).any() else physical

    def pack(self, physical: NDArray[Any]) -> NDArray[Any]:
        """The nearest stored numbers that do not read back as gaps."""
        low, high = self._writable_range()
        wanted = self.to_stored(physical)
        stored = np.clip(np.rint(wanted) if self.is_whole else wanted, low, high).astype(self.dtype)
        taken = np.isin(stored, self.reserved)
        if taken.any():
            upward = wanted[taken] > stored[taken]
            for marker in np.unique(stored[taken]):
                nearest = np.where(upward, self._free_from(marker, high), self._free_from(marker, low))
                stored[taken] = np.where(stored[taken] == marker, nearest, stored[taken])
        return stored

    def _writable_range(self) -> tuple[Any, Any]:
        kind: Any = np.iinfo(self.dtype) if self.is_whole else np.finfo(self.dtype)
        low, high = max(self.low, float(kind.min)), min(self.high, float(kind.max))
        if self.is_whole:
            # float64 rounds the ends of a 64-bit type outwards.
            low, high = max(math.ceil(low), -(2**63) + 1024), min(math.floor(high), kind.max - (kind.max >> 53))
        ends = [self.dtype.type(low), self.dtype.type(high)]
        for end in (0, 1):
            # Unpacking rounds, and may carry a number on the very limit beyond it.
            unpacked = float(self.to_physical(np.array(ends[end : end + 1]))[0])
            if not self.physical_range[0] <= unpacked <= self.physical_range[1]:
                ends[end] = self._step(ends[end], ends[1 - end])
            ends[end] = self._free_from(ends[end], ends[1 - end])
        return ends[0], ends[1]

    def _step(self, stored: Any, towards: Any) -> Any:
        if self.is_whole:
            return self.dtype.type(int(stored) + int(towards > stored) - int(towards < stored))
        return np.nextafter(stored, towards)

    def _free_from(self, stored: Any, towards: Any) -> Any:
        while stored in self.reserved and stored != towards:
            stored = self._step(stored, towards)
        return stored

    def as_held(self, physical: NDArray[np.float64], held: np.dtype[Any]) -> NDArray[Any]:
        """New values for an array of that type, which stay what they are when it is saved and read again."""
        stored = self.pack(physical)
        if not self.unpacked:
            return stored.astype(held)
        if held.kind != "f":
            return (np.rint(self.to_physical(stored)) if self.packing else stored).astype(held)
        # A value keeps its digits, unless saving could round it to a number that is not allowed.
        exact, (low, high) = self.to_stored(physical), self._writable_range()
        free = np.ones(len(exact), bool)
        for near in (np.floor(exact), np.ceil(exact)) if self.is_whole else (exact,):
            free &= (near >= low) & (near <= high) & ~np.isin(near, self.reserved)
        return np.where(free, physical, self.to_physical(stored)).astype(held)


def numbers_in(attributes: Mapping[str, Any], key: str) -> NDArray[Any]:
    """An attribute's numbers, even if written as text; none if it is absent or holds something else."""
    value: Any = attributes.get(key)
    if isinstance(value, str):
        try:
            value = [float(word) for word in value.replace(",", " ").split()]
        except ValueError:
            value = None
    numbers = np.ravel(value)
    return numbers if numbers.dtype.kind in "fiu" else np.empty(0)


def _with_declared_sign(dtype: np.dtype[Any], declared: Mapping[str, Any]) -> np.dtype[Any]:
    kind = {"true": "u", "false": "i"}.get(str(declared.get("_Unsigned")).lower())
    return np.dtype(f"{kind}{dtype.itemsize}") if kind and dtype.kind in "iu" else dtype


def _as_stored(numbers: NDArray[Any], in_file: np.dtype[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """An attribute's numbers as the cells would hold them: with their sign, and rounded as they are."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return numbers.astype(dtype)
    other_sign = in_file != dtype and numbers.dtype.kind in "iu" and all(_holds(in_file, n) for n in numbers)
    return numbers.astype(in_file).astype(dtype) if other_sign else numbers


def _holds(dtype: np.dtype[Any], number: Any) -> bool:
    if dtype.kind not in "iu":
        return not np.isnan(number)
    return float(number).is_integer() and np.iinfo(dtype).min <= int(number) <= np.iinfo(dtype).max


def _unwritten(dtype: np.dtype[Any], declared: Mapping[str, Any]) -> list[Any]:
    """An integer's default fill is a gap only in a NetCDF variable that has no fill value of its own."""
    from_netcdf = "dtype" in declared and "rasterio_dtype" not in declared
    overridden = declared.get("_FillValue") is not None or "_Unsigned" in declared
    default = _UNWRITTEN.get(dtype.str[1:])
    return [dtype.type(default)] if default and from_netcdf and not overridden else []
