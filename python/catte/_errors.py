"""The package's error and warning classes, and the import of optional dependencies."""

from __future__ import annotations

import importlib
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType, ModuleType
from typing import NamedTuple

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_held: ContextVar[list[str] | None] = ContextVar("held warnings", default=None)


class ModelFileError(ValueError):
    """A model file is cut short, altered, foreign or of a newer format."""

    __module__ = "catte"


class CatteWarning(UserWarning):
    """The data or the fit deserves a second look."""

    __module__ = "catte"


class Subject(NamedTuple):
    """What an error of the library is about. `argument` is named as in catte.h."""

    argument: str | None = None
    column: int | None = None
    row: int | None = None
    quotes_times: bool = False


def with_subject(error: Exception, subject: Subject) -> Exception:
    """An attribute and not a subclass, so that users see Python's own kinds of error."""
    vars(error)["_catte_subject"] = subject
    return error


def subject_of(error: BaseException) -> Subject:
    """Empty for an error that is not the library's."""
    return getattr(error, "_catte_subject", Subject())


def printable(text: str) -> str:
    """The text with its control characters written out, so that a name from a file cannot drive a terminal."""
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def warn(message: str) -> None:
    """Issue a CatteWarning that points at the first caller outside this package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    warnings.warn(printable(message), CatteWarning, stacklevel=level)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings, to reword or to send elsewhere. `warnings.catch_warnings` is not thread-safe."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def is_about_outliers(warning: str) -> bool:
    return warning.startswith("set aside ")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name or module}, which is not installed; "
            f'in the catte source folder, run: pip install ".[{extra}]"',
            name=error.name,
        ) from error
