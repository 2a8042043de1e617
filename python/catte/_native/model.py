"""A fitted model: its queries, its parts and its bytes."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import header
from .arrays import Floats, address, c_integer, c_string, floats, matrix, vector
from .blocks import grid_blocks, in_blocks
from .distribution import Law
from .library import Handle, call, call_for_bytes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def _spread(noise: bool, calibrated: bool) -> int:
    return (0 if noise else header.FIELD_ONLY) | (0 if calibrated else header.UNCALIBRATED)


class History(NamedTuple):
    """One row a step. ``power`` and ``precision`` have one column a component, pruned ones last."""

    elbo: Floats
    train_error: Floats
    validation_error: Floats
    power: Floats
    precision: Floats


class Model(Handle):
    """A fitted model, from ``Trainer.model``, ``Model.from_bytes`` or ``Model.load``.

    In queries ``x`` is (n, modes), and ``t`` is (n,) or one time for every row.
    """

    def __init__(self, function: str, *arguments: object) -> None:
        super().__init__(function, *arguments)
        self._properties = properties = header.Properties()
        call("model_properties", self._handle, properties)
        self.modes: int = properties.modes
        self.rank: int = properties.rank
        self.noise_std: float = properties.noise_std
        self.offset: float = properties.offset
        self.scale: float = properties.scale

    @classmethod
    def from_bytes(cls, content: bytes | bytearray | memoryview) -> Model:
        view = np.frombuffer(content, np.uint8)
        return cls("model_from_bytes", address(view), len(view))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        return cls("model_load", c_string("path", os.fsencode(path)))

    def to_bytes(self) -> bytes:
        return call_for_bytes("model_to_bytes", self._handle)

    def save(self, path: str | os.PathLike[str]) -> None:
        call("model_save", self._handle, c_string("path", os.fsencode(path)))

    def predict(self, x: ArrayLike, t: ArrayLike, threads: int = 0) -> Floats:
        return self._query("predict", x, t, lambda _: (), 1, threads)[0]

    def derivative(self, x: ArrayLike, t: ArrayLike, column: int | None, threads: int = 0) -> Floats:
        """The slope along a column or, for None, along the time."""
        return self._query("derivative", x, t, lambda _: (header.TIME if column is None else column,), 1, threads)[0]

    def predict_dist(
        self,
        x: ArrayLike,
        t: ArrayLike,
        *,
        weights: Floats | None = None,
        noise: bool = True,
        calibrated: bool = True,
        threads: int = 0,
    ) -> tuple[Floats, Floats]:
        """Each row's mean and standard deviation."""
        precisions = None if weights is None else vector("weights", weights, len(matrix(x)))

        def how(block: slice) -> tuple[object, ...]:
            return None if precisions is None else address(precisions[block]), _spread(noise, calibrated)

        mean, std = self._query("predict_weighted", x, t, how, 2, threads)
        return mean, std

    def _query(
        self,
        function: str,
        x: ArrayLike,
        t: ArrayLike,
        how: Callable[[slice], tuple[object, ...]],
        outputs: int,
        threads: int,
    ) -> list[Floats]:
        points, times = matrix(x), floats(t)
        rows, modes = points.shape
        if times.shape not in ((rows,), (1,)):
            raise ValueError(f"X has shape {points.shape} and t has shape {times.shape}; give one time, or one a row")
        results = [np.empty(rows) for _ in range(outputs)]
        threads = c_integer("threads", threads)

        def run(block: slice) -> None:
            part = points[block]
            when = times if len(times) == 1 else times[block]
            query = (part.ctypes.data, len(part), modes, when.ctypes.data, len(when))
            call(function, self._handle, *query, *how(block), *[out[block].ctypes.data for out in results], threads)

        in_blocks(rows, run)
        return results

    def sample(self, x: ArrayLike, t: ArrayLike, draws: int, seed: int, noise: bool, threads: int = 0) -> Floats:
        points, times = matrix(x), floats(t)
        if not 0 <= seed < 1 << 64:
            raise ValueError(f"seed is {seed}; it must be from 0 to 2**64 - 1")
        # The library refuses what is past its limits before it writes, so nothing need be allocated for that.
        allowed = len(points) <= header.MAX_JOINT_ROWS and 0 < draws * max(len(points), 1) <= header.MAX_DRAWN
        out = np.empty((draws, len(points)) if allowed else 1)
        how = (c_integer("draws", draws), seed, noise, address(out), c_integer("threads", threads))
        call("sample", self._handle, address(points), *points.shape, address(times), len(times), *how)
        return out

    def average(
        self,
        x: ArrayLike,
        t: ArrayLike,
        weights: Floats | None,
        by: NDArray[np.int64] | None,
        groups: int,
        noise: bool,
        threads: int = 0,
    ) -> tuple[Floats, Floats]:
        """Each group's mean and standard deviation. `by` counts the groups from 0."""
        points, times, mean, std = matrix(x), floats(t), np.empty(groups), np.empty(groups)
        shares = None if weights is None else vector("weights", weights, len(points))
        places = None if by is None else np.ascontiguousarray(by, np.int64)
        query = (address(points), *points.shape, address(times), len(times), address(shares), address(places))
        call("average", self._handle, *query, groups, noise, address(mean), address(std), c_integer("threads", threads))
        return mean, std

    def average_law(self, variable: float | None = None) -> Law:
        law = header.Law()
        if variable is None:
            call("average_law", self._handle, law)
        else:
            call("variable_average_law", self._handle, variable, law)
        return Law.of(law)

    def law(self, variable: float | None = None, *, noise: bool = True, calibrated: bool = True) -> Law:
        law = header.Law()
        if variable is None:
            call("model_law", self._handle, _spread(noise, calibrated), law)
        else:
            call("variable_law", self._handle, variable, _spread(noise, calibrated), law)
        return Law.of(law)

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
        values = [vector("t", t), *(vector(f"axis {mode}", axis) for mode, axis in enumerate(axes))]
        if len(axes) != self.modes:
            raise ValueError(f"the grid has {len(axes)} axes besides time; the model has {self.modes} modes")
        shape = tuple(map(len, values))
        mean = np.empty(shape)
        deviation = np.empty(shape) if std else None
        spread, threads = _spread(noise, calibrated), c_integer("threads", threads)
        for box in grid_blocks(shape):
            times, *parts = (axis[part] for axis, part in zip(values, box, strict=True))
            joined, lengths = np.concatenate(parts), np.array([len(part) for part in parts], np.int64)
            query = (address(joined), address(lengths), len(parts), address(times), len(times))
            outputs = (address(mean[box]), None if deviation is None else address(deviation[box]))
            call("grid", self._handle, *query, spread, *outputs, threads)
        return mean, deviation

    def factors(self, mode: int, index: ArrayLike, t: ArrayLike, normalized: bool = False) -> Floats:
        """One mode's factors, (len(index), len(t), rank)."""
        indexes, times, mode = vector("index", index), vector("t", t), c_integer("mode", mode)
        out = np.empty((len(indexes), len(times), self.rank))

        def run(block: slice) -> None:
            part = indexes[block]
            query = (address(part), len(part), address(times), len(times))
            call(
                "model_normalized_factors" if normalized else "model_factors",
                self._handle,
                mode,
                *query,
                address(out[block]),
            )

        in_blocks(len(indexes), run, len(times))
        return out

    def _series(self, series: int, *shape: int) -> Floats:
        out = np.empty(shape)
        call("model_series", self._handle, series, address(out), out.size)
        return out

    def power(self) -> Floats:
        return self._series(header.POWER, self.rank)

    def shares(self) -> Floats:
        return self._series(header.SHARE, self.rank)

    def precision(self) -> Floats:
        return self._series(header.PRECISION, self.rank)

    def history(self) -> History:
        steps, components = self._properties.history_steps, self._properties.history_components
        return History(
            self._series(header.HISTORY_ELBO, steps),
            self._series(header.HISTORY_TRAIN_ERROR, steps),
            self._series(header.HISTORY_VALIDATION_ERROR, steps),
            self._series(header.HISTORY_POWER, steps, components),
            self._series(header.HISTORY_PRECISION, steps, components),
        )

    def members(self) -> list[Model]:
        return [Model("model_member", self._handle, position) for position in range(self._properties.members)]

    def without_local(self) -> Model:
        return Model("model_without_local", self._handle)

    def outliers(self) -> NDArray[np.int64]:
        return np.frombuffer(call_for_bytes("model_outliers", self._handle), np.int64).copy()

    def with_outliers(self, positions: ArrayLike) -> Model:
        rows = np.ascontiguousarray(positions, np.int64)
        return Model("model_with_outliers", self._handle, address(rows), len(rows))

    def summary(self) -> str:
        return call_for_bytes("model_summary", self._handle).decode()

    def info(self) -> dict[str, Any]:
        info: dict[str, Any] = json.loads(call_for_bytes("model_info", self._handle))
        return info

    def covariance(self) -> dict[str, Any] | None:
        described: dict[str, Any] | None = json.loads(call_for_bytes("model_covariance", self._handle))
        return described

    def correlation(self, series: int) -> Floats:
        out = np.empty((series, series))
        call("model_correlation", self._handle, address(out), series)
        return out

    def variogram(self, lags: ArrayLike, column: int | None) -> Floats:
        """Along a column or, for None, along the time."""
        distances = vector("lags", lags)
        out, along = np.empty(len(distances)), header.TIME if column is None else column
        call("model_variogram", self._handle, address(distances), len(distances), along, address(out))
        return out

    def empirical_variogram(self, column: int | None) -> dict[str, Any]:
        along = header.TIME if column is None else column
        points: dict[str, Any] = json.loads(call_for_bytes("model_empirical_variogram", self._handle, along))
        return points

    def metadata(self) -> str:
        return call_for_bytes("model_metadata", self._handle).decode()
