"""Loading libcatte, calling it, and owning its handles.

The library is loaded on first use, so that importing catte leaves a process free to fork.
"""

from __future__ import annotations

import ctypes
import os
import sys
from ctypes import POINTER, byref, c_char_p, c_int32, c_int64, c_uint64
from typing import Any, NoReturn, TypeVar

import numpy as np

from .._errors import ModelFileError, Subject, with_subject
from . import header
from .arrays import address
from .header import VERSION
from .room import make_room

LIBRARY_NAME = {"darwin": "libcatte.dylib", "win32": "catte.dll"}.get(sys.platform, "libcatte.so")
LIBRARY_PATH = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), LIBRARY_NAME)

_EXCEPTIONS: dict[int, type[Exception]] = {
    header.BAD_ARGUMENT: ValueError,
    header.BAD_MODEL_FILE: ModelFileError,
    header.LIMIT: MemoryError,
}

_functions: dict[str, Any] = {}


def _is_loaded() -> bool:
    """Whether another thread, or a first call that Ctrl-C cut short, has loaded the library."""
    try:
        return sys.platform == "linux" and bool(ctypes.CDLL(LIBRARY_PATH, os.RTLD_NOLOAD))
    except OSError:
        return False


def _load() -> dict[str, Any]:
    if not _is_loaded():
        make_room()
    try:
        library = ctypes.CDLL(LIBRARY_PATH)
    except OSError as error:
        raise ImportError(
            f"catte cannot load its library ({error}); install catte again, or run `make lib` in a checkout"
        ) from error
    library.catte_version.restype = c_char_p
    found = library.catte_version().decode()
    if found != VERSION:
        raise ImportError(
            f"catte {VERSION} cannot use {LIBRARY_PATH}, which is version {found}; "
            "install catte again, or run `make lib` in a checkout"
        )
    functions = {name: getattr(library, "catte_" + name) for name in header.SIGNATURES}
    for name, function in functions.items():
        function.argtypes = (*header.SIGNATURES[name], POINTER(header.Error))
        function.restype = c_int32
    # Go starts in the background. Wait for it, or the caller's next array could take the room that it needs.
    functions["free"](0, None)
    _functions.update(functions)
    return _functions


def call(name: str, *arguments: object) -> None:
    error = header.Error()
    status = (_functions or _load())[name](*arguments, error)
    if status:
        _raise(status, error)


def _raise(status: int, error: header.Error) -> NoReturn:
    message = error.message.decode(errors="replace")
    if status == header.FORKED:
        raise RuntimeError(
            "catte cannot run in a process that was forked after catte had been used; "
            'start processes with multiprocessing.get_context("spawn")'
        )
    if status == header.IO:
        if sys.platform == "win32":
            raise OSError(0, message, None, error.os_error)
        raise OSError(error.os_error, message)
    raise with_subject(_EXCEPTIONS.get(status, RuntimeError)(message), _subject(error))


def _subject(error: header.Error) -> Subject:
    found = header.Subject()
    _functions["error_subject"](found, error)
    column, row = (None if position < 0 else position for position in (found.column, found.row))
    return Subject(found.argument.decode(errors="replace") or None, column, row, bool(found.quotes_times))


_Self = TypeVar("_Self", bound="Handle")


class Handle:
    """Owns one handle, until it is closed or collected."""

    def __init__(self, function: str, *arguments: object) -> None:
        # The library writes straight into the owner, so Ctrl-C cannot lose a handle.
        self._handle = c_uint64()
        call(function, *arguments, byref(self._handle))

    def close(self) -> None:
        handle, self._handle = getattr(self, "_handle", None), c_uint64()
        if handle and _functions:
            # Only a forked child can fail here, and it has nothing to free.
            _functions["free"](handle, None)

    def __del__(self) -> None:
        self.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a native {type(self).__name__} cannot be copied or pickled")


def call_for_count(function: str, *arguments: object) -> int:
    count = c_int64()
    call(function, *arguments, byref(count))
    return count.value


def call_for_bytes(function: str, *arguments: object) -> bytes:
    with Handle(function, *arguments) as buffer:
        out = np.empty(call_for_count("buffer_size", buffer._handle), np.uint8)
        call("buffer_read", buffer._handle, address(out), len(out))
    return out.tobytes()


def build_info() -> dict[str, Any]:
    """The library's ``version``, model file ``format`` and ``kernel``."""
    build = header.Build()
    call("build_info", build)
    return {"version": VERSION, "format": build.format, "kernel": build.kernel.decode()}
