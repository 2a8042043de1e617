"""libcatte as typed Python objects. No other module touches ctypes.

The library is loaded on first use, so that importing catte leaves a process free to fork.
"""

from __future__ import annotations

import ctypes
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from ctypes import POINTER, byref, c_char, c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeAlias, TypeVar

import numpy as np

from ._errors import ModelFileError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = "NDArray[np.float64]"

VERSION = "0.1.0"
SLICE_SECONDS = 0.1

_LIBRARY_NAME = {"darwin": "libcatte.dylib", "win32": "catte.dll"}.get(sys.platform, "libcatte.so")
_LIBRARY_PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), _LIBRARY_NAME)

_BAD_ARGUMENT, _BAD_HANDLE, _BAD_MODEL_FILE, _LIMIT, _IO, _DIVERGED, _FORKED, _INTERNAL = range(1, 9)
_FIELD_ONLY, _UNCALIBRATED = 1, 2
_POWER, _PRECISION, _HISTORY_ELBO, _HISTORY_TRAIN_ERROR = range(4)
_HISTORY_VALIDATION_ERROR, _HISTORY_POWER, _HISTORY_PRECISION = range(4, 7)

_EXCEPTIONS: dict[int, type[Exception]] = {
    _BAD_ARGUMENT: ValueError,
    _BAD_MODEL_FILE: ModelFileError,
    _LIMIT: MemoryError,
}

# Long calls are cut into blocks of points, which grow while they stay quick.
_FIRST_BLOCK = 1 << 12
_LARGEST_BLOCK = 1 << 20
_LARGEST_GRID_BLOCK = 1 << 24


class _Error(ctypes.Structure):
    _fields_ = (("os_error", c_int32), ("message", c_char * 1020))


class _Build(ctypes.Structure):
    _fields_ = (("format", c_int64), ("kernel", c_char * 16))


class _Data(ctypes.Structure):
    _fields_ = (
        ("rows", c_int64),
        ("modes", c_int64),
        ("x", c_void_p),
        ("t", c_void_p),
        ("y", c_void_p),
        ("weights", c_void_p),
        ("labels", c_void_p),
        ("periods", c_void_p),
        ("metadata", c_char_p),
    )


class _Progress(ctypes.Structure):
    _fields_ = (
        ("phase", c_char * 16),
        ("fraction", c_double),
        ("train_error", c_double),
        ("held_out_error", c_double),
        ("steps", c_int64),
        ("rank", c_int64),
        ("done", c_int32),
        ("needs_gradient", c_int32),
    )


class _Properties(ctypes.Structure):
    _fields_ = (
        ("modes", c_int64),
        ("rank", c_int64),
        ("members", c_int64),
        ("history_steps", c_int64),
        ("history_components", c_int64),
        ("noise_std", c_double),
        ("offset", c_double),
        ("scale", c_double),
    )


_HANDLE, _NEW_HANDLE, _ARRAY, _INT = c_uint64, POINTER(c_uint64), c_void_p, c_int64
_BYTES = (c_void_p, _INT)
_QUERY = (_HANDLE, _ARRAY, _INT, _INT, _ARRAY, _INT)

# Each function's arguments, less the catte_error that ends them all.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "free": (_HANDLE,),
    "buffer_size": (_HANDLE, POINTER(_INT)),
    "buffer_read": (_HANDLE, *_BYTES),
    "build_info": (POINTER(_Build),),
    "options_new": (_NEW_HANDLE,),
    "options_paper": (_NEW_HANDLE,),
    "options_set": (_HANDLE, c_char_p, c_char_p),
    "options_warm_start": (_HANDLE, _HANDLE),
    "option_names": (_NEW_HANDLE,),
    "fit": (POINTER(_Data), _HANDLE, _NEW_HANDLE),
    "trainer_new": (POINTER(_Data), _HANDLE, _NEW_HANDLE),
    "trainer_advance": (_HANDLE, c_double, POINTER(_Progress)),
    "trainer_model": (_HANDLE, _NEW_HANDLE),
    "trainer_checkpoint": (_HANDLE, _NEW_HANDLE),
    "trainer_restore": (_HANDLE, *_BYTES),
    "predict": (*_QUERY, _ARRAY, _INT),
    "predict_dist": (*_QUERY, _INT, _ARRAY, _ARRAY, _INT),
    "degrees_of_freedom": (_HANDLE, _INT, POINTER(c_double)),
    "quantile": (_ARRAY, _ARRAY, _INT, c_double, c_double, _ARRAY),
    "logpdf": (_ARRAY, _ARRAY, _INT, c_double, _ARRAY, _ARRAY),
    "grid": (_HANDLE, _ARRAY, _ARRAY, _INT, _ARRAY, _INT, _INT, _ARRAY, _ARRAY, _INT),
    "model_properties": (_HANDLE, POINTER(_Properties)),
    "model_factors": (_HANDLE, _INT, _ARRAY, _INT, _ARRAY, _INT, _ARRAY),
    "model_series": (_HANDLE, _INT, _ARRAY, _INT),
    "model_member": (_HANDLE, _INT, _NEW_HANDLE),
    "model_summary": (_HANDLE, _NEW_HANDLE),
    "model_info": (_HANDLE, _NEW_HANDLE),
    "model_metadata": (_HANDLE, _NEW_HANDLE),
    "model_to_bytes": (_HANDLE, _NEW_HANDLE),
    "model_from_bytes": (*_BYTES, _NEW_HANDLE),
    "model_save": (_HANDLE, c_char_p),
    "model_load": (c_char_p, _NEW_HANDLE),
    "summarize": (POINTER(_Data), _HANDLE, _NEW_HANDLE),
    "merge_summaries": (*_BYTES, *_BYTES, _NEW_HANDLE),
    "coordinator_new": (*_BYTES, _HANDLE, _NEW_HANDLE),
    "trainer_layout": (_HANDLE, _NEW_HANDLE),
    "trainer_request": (_HANDLE, _NEW_HANDLE),
    "trainer_apply": (_HANDLE, _ARRAY, _INT),
    "shard_new": (*_BYTES, _NEW_HANDLE),
    "shard_add": (_HANDLE, POINTER(_Data)),
    "shard_rows": (_HANDLE, POINTER(_INT)),
    "gradient_length": (*_BYTES, POINTER(_INT)),
    "shard_gradient": (_HANDLE, *_BYTES, _ARRAY, _INT, _INT),
}

_functions: dict[str, Any] = {}


def _load() -> dict[str, Any]:
    try:
        library = ctypes.CDLL(_LIBRARY_PATH)
    except OSError as error:
        raise ImportError(
            f"catte cannot load its library ({error}); install catte again, or run `make lib` in a checkout"
        ) from error
    library.catte_version.restype = c_char_p
    found = library.catte_version().decode()
    if found != VERSION:
        raise ImportError(
            f"catte {VERSION} cannot use {_LIBRARY_PATH}, which is version {found}; "
            "install catte again, or run `make lib` in a checkout"
        )
    functions = {name: getattr(library, "catte_" + name) for name in _SIGNATURES}
    for name, function in functions.items():
        function.argtypes = (*_SIGNATURES[name], POINTER(_Error))
        function.restype = c_int32
    _functions.update(functions)
    return _functions


def _call(name: str, *arguments: object) -> None:
    error = _Error()
    status = (_functions or _load())[name](*arguments, error)
    if status:
        _raise(status, error)


def _raise(status: int, error: _Error) -> NoReturn:
    message = error.message.decode(errors="replace")
    if status == _FORKED:
        raise RuntimeError(
            "catte cannot run in a process that was forked after catte had been used; "
            'start processes with multiprocessing.get_context("spawn")'
        )
    if status == _IO:
        if sys.platform == "win32":
            raise OSError(0, message, None, error.os_error)
        raise OSError(error.os_error, message)
    raise _EXCEPTIONS.get(status, RuntimeError)(message)


def _floats(values: ArrayLike) -> Floats:
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.aligned else array.copy()


def _vector(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    array = _floats(values)
    if array.ndim != 1 or length not in (None, len(array)):
        raise ValueError(f"{name} has shape {array.shape}; it must have shape ({'n' if length is None else length},)")
    return array


def _matrix(values: ArrayLike) -> Floats:
    array = _floats(values)
    if array.ndim != 2:
        raise ValueError(f"X has shape {array.shape}; it must have one row a point and one column a mode")
    return array


def _address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else array.ctypes.data


def _text(name: str, value: str | bytes) -> bytes:
    encoded = value.encode() if isinstance(value, str) else value
    if b"\0" in encoded:
        raise ValueError(f"{name} holds a NUL character; remove it")
    return encoded


def _integer(name: str, value: int) -> int:
    """Refuse what ctypes would silently wrap around."""
    if not -(1 << 63) <= value < 1 << 63:
        raise ValueError(f"{name} is {value}, which is out of range")
    return value


def _spread(noise: bool, calibrated: bool) -> int:
    return (0 if noise else _FIELD_ONLY) | (0 if calibrated else _UNCALIBRATED)


class _Pace:
    """The size of a long call's next block: short enough for Ctrl-C to be heard between blocks."""

    def __init__(self, largest: int) -> None:
        self.points = _FIRST_BLOCK
        self._largest = largest
        self._started = time.perf_counter()

    def block_done(self, points: int) -> None:
        now = time.perf_counter()
        seconds, self._started = now - self._started, now
        if seconds > 2 * SLICE_SECONDS:
            self.points = max(self.points // 2, _FIRST_BLOCK)
        elif seconds < SLICE_SECONDS / 2:
            growth = 4 if seconds < SLICE_SECONDS / 8 else 2
            self.points = min(max(self.points, points) * growth, self._largest)


def _in_blocks(rows: int, run: Callable[[slice], None], points_per_row: int = 1) -> None:
    if rows * points_per_row <= _FIRST_BLOCK:
        run(slice(0, rows))
        return
    pace, start = _Pace(_LARGEST_BLOCK), 0
    while start < rows:
        stop = min(rows, start + max(1, pace.points // points_per_row))
        try:
            run(slice(start, stop))
        except ValueError:
            if start == 0:
                raise
            break
        pace.block_done((stop - start) * points_per_row)
        start = stop
    else:
        return
    # The library counts rows from the start of a call, so let it name the bad one in the whole.
    run(slice(0, stop))


def _grid_blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Cut a row-major array into consecutive, contiguous boxes."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    pace, start, size = _Pace(_LARGEST_GRID_BLOCK), 0, math.prod(shape)
    while start < size:
        corner = [start // stride % length for stride, length in zip(strides, shape, strict=True)]
        cut = next(axis for axis, stride in enumerate(strides) if stride <= pace.points and start % stride == 0)
        count = min(pace.points // strides[cut], shape[cut] - corner[cut])
        extent = [*[1] * cut, count, *shape[cut + 1 :]]
        yield tuple(slice(low, low + length) for low, length in zip(corner, extent, strict=True))
        pace.block_done(count * strides[cut])
        start += count * strides[cut]


_Self = TypeVar("_Self", bound="_Handle")


class _Handle:
    """Owns one handle, until it is closed or collected."""

    def __init__(self, function: str, *arguments: object) -> None:
        # The library writes straight into the owner, so Ctrl-C cannot lose a handle.
        self._handle = c_uint64()
        _call(function, *arguments, byref(self._handle))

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


def _count(function: str, *arguments: object) -> int:
    count = c_int64()
    _call(function, *arguments, byref(count))
    return count.value


def _bytes(function: str, *arguments: object) -> bytes:
    with _Handle(function, *arguments) as buffer:
        out = np.empty(_count("buffer_size", buffer._handle), np.uint8)
        _call("buffer_read", buffer._handle, _address(out), len(out))
    return out.tobytes()


def build_info() -> dict[str, Any]:
    """The library's ``version``, model file ``format`` and ``kernel``."""
    build = _Build()
    _call("build_info", build)
    return {"version": VERSION, "format": build.format, "kernel": build.kernel.decode()}


def option_names() -> list[str]:
    return _bytes("option_names").decode().split()


class Options(_Handle):
    """Settings by name. A value of None leaves its setting as it is."""

    def __init__(
        self, settings: Mapping[str, object] | None = None, *, paper: bool = False, warm_start: Model | None = None
    ) -> None:
        super().__init__("options_paper" if paper else "options_new")
        for name, value in (settings or {}).items():
            if value is not None:
                text = str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
                _call("options_set", self._handle, _text("an option's name", name), _text(name, text))
        if warm_start is not None:
            _call("options_warm_start", self._handle, warm_start._handle)


class Data:
    """Rows for the library. Arrays that are already contiguous float64 are not copied.

    ``labels`` has one flag a mode, and ``periods`` one period a mode, 0 for none.
    """

    def __init__(
        self,
        x: ArrayLike,
        t: ArrayLike,
        y: ArrayLike,
        weights: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        metadata: str = "",
    ) -> None:
        points = _matrix(x)
        rows, modes = points.shape
        self._arrays = (
            points,
            _vector("t", t, rows),
            _vector("y", y, rows),
            None if weights is None else _vector("weights", weights, rows),
            None if labels is None else _vector("labels", labels, modes) != 0,
            None if periods is None else _vector("periods", periods, modes),
        )
        self._struct = _Data(rows, modes, *map(_address, self._arrays), _text("metadata", metadata))


class Progress(NamedTuple):
    phase: str
    fraction: float
    steps: int
    rank: int
    train_error: float
    held_out_error: float
    done: bool
    needs_gradient: bool


class Trainer(_Handle):
    """A fit that is driven in slices; use it in a ``with`` block.

    Given a merged summary in place of data, it is the coordinator of shards.
    """

    def __init__(self, source: Data | bytes, options: Options) -> None:
        self._source = source  # the library borrows its arrays
        if isinstance(source, Data):
            super().__init__("trainer_new", source._struct, options._handle)
        else:
            super().__init__("coordinator_new", source, len(source), options._handle)

    def advance(self, seconds: float = SLICE_SECONDS) -> Progress:
        now = _Progress()
        _call("trainer_advance", self._handle, seconds, now)
        return Progress(
            now.phase.decode(),
            now.fraction,
            now.steps,
            now.rank,
            now.train_error,
            now.held_out_error,
            bool(now.done),
            bool(now.needs_gradient),
        )

    def model(self) -> Model:
        return Model("trainer_model", self._handle)

    def checkpoint(self) -> bytes:
        return _bytes("trainer_checkpoint", self._handle)

    def restore(self, checkpoint: bytes) -> None:
        _call("trainer_restore", self._handle, checkpoint, len(checkpoint))

    def layout(self) -> bytes:
        return _bytes("trainer_layout", self._handle)

    def request(self) -> bytes:
        return _bytes("trainer_request", self._handle)

    def apply(self, gradient_sum: Floats) -> None:
        total = _vector("the gradient", gradient_sum)
        _call("trainer_apply", self._handle, _address(total), len(total))


class History(NamedTuple):
    """One row a step. ``power`` and ``precision`` have one column a component, pruned ones last."""

    elbo: Floats
    train_error: Floats
    validation_error: Floats
    power: Floats
    precision: Floats


class Model(_Handle):
    """A fitted model, from ``Trainer.model``, ``Model.from_bytes`` or ``Model.load``.

    In queries ``x`` is (n, modes), and ``t`` is (n,) or one time for every row.
    """

    def __init__(self, function: str, *arguments: object) -> None:
        super().__init__(function, *arguments)
        self._properties = properties = _Properties()
        _call("model_properties", self._handle, properties)
        self.modes: int = properties.modes
        self.rank: int = properties.rank
        self.noise_std: float = properties.noise_std
        self.offset: float = properties.offset
        self.scale: float = properties.scale

    @classmethod
    def from_bytes(cls, content: bytes | bytearray | memoryview) -> Model:
        view = np.frombuffer(content, np.uint8)
        return cls("model_from_bytes", _address(view), len(view))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        return cls("model_load", _text("path", os.fsencode(path)))

    def to_bytes(self) -> bytes:
        return _bytes("model_to_bytes", self._handle)

    def save(self, path: str | os.PathLike[str]) -> None:
        _call("model_save", self._handle, _text("path", os.fsencode(path)))

    def predict(self, x: ArrayLike, t: ArrayLike, threads: int = 0) -> Floats:
        return self._query("predict", x, t, (), 1, threads)[0]

    def predict_dist(
        self, x: ArrayLike, t: ArrayLike, *, noise: bool = True, calibrated: bool = True, threads: int = 0
    ) -> tuple[Floats, Floats]:
        """Each row's mean and standard deviation."""
        mean, std = self._query("predict_dist", x, t, (_spread(noise, calibrated),), 2, threads)
        return mean, std

    def _query(
        self, function: str, x: ArrayLike, t: ArrayLike, flags: tuple[int, ...], outputs: int, threads: int
    ) -> list[Floats]:
        points, times = _matrix(x), _floats(t)
        rows, modes = points.shape
        if times.shape not in ((rows,), (1,)):
            raise ValueError(f"X has shape {points.shape} and t has shape {times.shape}; give one time, or one a row")
        results = [np.empty(rows) for _ in range(outputs)]
        threads = _integer("threads", threads)

        def run(block: slice) -> None:
            part = points[block]
            when = times if len(times) == 1 else times[block]
            query = (part.ctypes.data, len(part), modes, when.ctypes.data, len(when))
            _call(function, self._handle, *query, *flags, *[out[block].ctypes.data for out in results], threads)

        _in_blocks(rows, run)
        return results

    def degrees_of_freedom(self, *, noise: bool = True, calibrated: bool = True) -> float:
        dof = c_double()
        _call("degrees_of_freedom", self._handle, _spread(noise, calibrated), byref(dof))
        return dof.value

    def grid(
        self,
        axes: Sequence[ArrayLike],
        t: ArrayLike,
        *,
        std: bool = True,
        noise: bool = True,
        calibrated: bool = True,
        threads: int = 0,
    ) -> tuple[Floats, Floats | None]:
        """The mean and, if ``std``, the standard deviation, each (time, axis 0, axis 1, ...)."""
        values = [_vector("t", t), *(_vector(f"axis {mode}", axis) for mode, axis in enumerate(axes))]
        if len(axes) != self.modes:
            raise ValueError(f"the grid has {len(axes)} axes besides time; the model has {self.modes} modes")
        shape = tuple(map(len, values))
        mean = np.empty(shape)
        deviation = np.empty(shape) if std else None
        spread, threads = _spread(noise, calibrated), _integer("threads", threads)
        for box in _grid_blocks(shape):
            times, *parts = (axis[part] for axis, part in zip(values, box, strict=True))
            joined, lengths = np.concatenate(parts), np.array([len(part) for part in parts], np.int64)
            query = (_address(joined), _address(lengths), len(parts), _address(times), len(times))
            outputs = (_address(mean[box]), None if deviation is None else _address(deviation[box]))
            _call("grid", self._handle, *query, spread, *outputs, threads)
        return mean, deviation

    def factors(self, mode: int, index: ArrayLike, t: ArrayLike) -> Floats:
        """One mode's factors, (len(index), len(t), rank)."""
        indexes, times, mode = _vector("index", index), _vector("t", t), _integer("mode", mode)
        out = np.empty((len(indexes), len(times), self.rank))

        def run(block: slice) -> None:
            part = indexes[block]
            query = (_address(part), len(part), _address(times), len(times))
            _call("model_factors", self._handle, mode, *query, _address(out[block]))

        _in_blocks(len(indexes), run, len(times))
        return out

    def _series(self, series: int, *shape: int) -> Floats:
        out = np.empty(shape)
        _call("model_series", self._handle, series, _address(out), out.size)
        return out

    def power(self) -> Floats:
        return self._series(_POWER, self.rank)

    def precision(self) -> Floats:
        return self._series(_PRECISION, self.rank)

    def history(self) -> History:
        steps, components = self._properties.history_steps, self._properties.history_components
        return History(
            self._series(_HISTORY_ELBO, steps),
            self._series(_HISTORY_TRAIN_ERROR, steps),
            self._series(_HISTORY_VALIDATION_ERROR, steps),
            self._series(_HISTORY_POWER, steps, components),
            self._series(_HISTORY_PRECISION, steps, components),
        )

    def members(self) -> list[Model]:
        return [Model("model_member", self._handle, position) for position in range(self._properties.members)]

    def summary(self) -> str:
        return _bytes("model_summary", self._handle).decode()

    def info(self) -> dict[str, Any]:
        info: dict[str, Any] = json.loads(_bytes("model_info", self._handle))
        return info

    def metadata(self) -> str:
        return _bytes("model_metadata", self._handle).decode()


def quantile(mean: Floats, std: Floats, dof: float, q: float) -> Floats:
    """Each row's quantile of the Student-t with this mean and standard deviation."""
    return _student_t("quantile", mean, std, dof, lambda _: q)


def logpdf(mean: Floats, std: Floats, dof: float, y: Floats) -> Floats:
    """Each row's log density at ``y``, which has one value a row."""
    values = _vector("y", y, len(mean))
    return _student_t("logpdf", mean, std, dof, lambda block: _address(values[block]))


def _student_t(function: str, mean: Floats, std: Floats, dof: float, at: Callable[[slice], object]) -> Floats:
    means = _vector("mean", mean)
    stds, out = _vector("std", std, len(means)), np.empty(len(means))

    def run(block: slice) -> None:
        part = means[block]
        _call(function, _address(part), _address(stds[block]), len(part), dof, at(block), _address(out[block]))

    _in_blocks(len(means), run)
    return out


def summarize(data: Data, options: Options) -> bytes:
    return _bytes("summarize", data._struct, options._handle)


def merge_summaries(first: bytes, second: bytes) -> bytes:
    return _bytes("merge_summaries", first, len(first), second, len(second))


class Shard(_Handle):
    """The rows that one worker holds of a fit on many machines."""

    def __init__(self, layout: bytes) -> None:
        super().__init__("shard_new", layout, len(layout))

    def add(self, data: Data) -> None:
        _call("shard_add", self._handle, data._struct)

    def rows(self) -> int:
        return _count("shard_rows", self._handle)

    def gradient(self, request: bytes, threads: int = 0) -> Floats:
        out = np.empty(_count("gradient_length", request, len(request)))
        _call("shard_gradient", self._handle, request, len(request), _address(out), len(out), threads)
        return out
