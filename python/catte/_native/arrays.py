"""Arrays, text and integers in the form that C takes them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = "NDArray[np.float64]"


def floats(values: ArrayLike) -> Floats:
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.aligned else array.copy()


def vector(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    array = floats(values)
    if array.ndim != 1 or length not in (None, len(array)):
        raise ValueError(f"{name} has shape {array.shape}; it must have shape ({'n' if length is None else length},)")
    return array


def matrix(values: ArrayLike) -> Floats:
    array = floats(values)
    if array.ndim != 2:
        raise ValueError(f"X has shape {array.shape}; it must have one row a point and one column a mode")
    return array


def address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else array.ctypes.data


def c_string(name: str, value: str | bytes) -> bytes:
    encoded = value.encode() if isinstance(value, str) else value
    if b"\0" in encoded:
        raise ValueError(f"{name} holds a NUL character; remove it")
    return encoded


def c_integer(name: str, value: int) -> int:
    """Refuse what ctypes would silently wrap around."""
    if not -(1 << 63) <= value < 1 << 63:
        raise ValueError(f"{name} is {value}, which is out of range")
    return value
