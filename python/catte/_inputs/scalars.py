"""Checks of arguments that are one number, flag or word."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

_TYPES: dict[str, tuple[Any, str]] = {
    "int": (numbers.Integral, "an integer"),
    "float": (numbers.Real, "a number"),
    "bool": ((bool, np.bool_), "True or False"),
    "Literal": (str, "a string"),
}


def check_type(name: str, value: object, kind: str) -> None:
    accepted, described = _TYPES[kind]
    if value is not None and (not isinstance(value, accepted) or (isinstance(value, bool) and kind != "bool")):
        raise TypeError(f"{name} is {value!r}; it must be {described}")


def thread_count(threads: int | None) -> int:
    """The core's form of a `threads` argument, in which 0 means every core allowed."""
    if threads is None:
        return 0
    check_type("threads", threads, "int")
    if threads < 1:
        raise ValueError(f"threads is {threads}; it must be at least 1, or None for every core")
    return int(threads)
