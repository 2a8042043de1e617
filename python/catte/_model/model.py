"""A fitted model: the core's model, asked in the user's own types."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _native
from .._errors import ModelFileError, printable
from .._inputs.codings import preview
from .._inputs.scalars import check_type, thread_count
from .._inputs.schema import Schema, find_column
from .._inputs.vectors import Floats, is_scalar, read_vector
from .._native import History
from .axes import Axis
from .covariance import Covariance
from .display import as_html, as_text
from .distribution import Distribution
from .grid import grid
from .joint import Average, read_groups
from .reports import HeldOut, Length, Local, length_along, read_bounds, read_held_out, read_local, spell_length
from .variables import Asked

if TYPE_CHECKING:
    import xarray

# A forecast may well reach a few training periods ahead.
_FORECAST_SPANS = 10


class Model:
    """A continuous field over coordinates and time, from `catte.fit`, `catte.load` or `catte.from_bytes`.

    A model never changes, and any number of threads may use it. An ensemble's `rank`, `factors`,
    `power`, `precision` and `history` are those of its best member.

    A model of several `variables` answers for them all along a last axis, or for the one that `variable` names.
    """

    __module__ = "catte"

    # Set by unpickling, which must not load the library: the process may be about to fork.
    _content: bytes | None = None

    def __init__(self) -> None:
        raise TypeError("a Model comes from catte.fit, catte.load or catte.from_bytes")

    @classmethod
    def _adopt(cls, native: _native.Model) -> Model:
        model = cls.__new__(cls)
        model._native = native
        # Read now, so that a bad description of the columns is an error of loading.
        try:
            _ = model.axes, model._time
        except OverflowError as error:
            raise ModelFileError(f"the model's time axis cannot be read ({error}); use another copy") from None
        return model

    @cached_property
    def _native(self) -> _native.Model:
        return _native.Model.from_bytes(self._content or b"")

    @cached_property
    def _info(self) -> dict[str, Any]:
        return self._native.info()

    @cached_property
    def _schema(self) -> Schema:
        return Schema.of_model(self._native.metadata(), self._info)

    @cached_property
    def _plain(self) -> Model:
        return Model._adopt(self._native.without_local())

    def without_local(self) -> Model:
        """The model that predicts by its components alone. It drops the training rows, so it is small to share.

        It still holds the labels, coordinates at which there were rows, and values of any covariate that had gaps.
        """
        return self._plain if self._info.get("local") else self

    def _answering(self, local: bool | None) -> Model:
        check_type("local", local, "bool")
        return self if local is None or local else self.without_local()

    def _warn_if_far(self, columns: Iterable[Floats], times: Floats) -> None:
        for axis, column in zip(self.axes, columns, strict=True):
            axis._warn_if_far(column, wraps=bool(self.geographic and axis.name == self.geographic[0]))
        self._time._warn_if_far(times, _FORECAST_SPANS)

    @contextmanager
    def _query(self, X: Any, t: Any, asked: Asked) -> Iterator[tuple[Floats, Floats]]:
        """The rows as the core's numbers. Its errors come out in the user's terms."""
        x, times = self._schema.encode_query(X, t)
        try:
            yield asked.points(x, times)
        except ValueError as error:
            raise self._schema.explained(error, asked.count) from None
        self._warn_if_far(x.T, times)

    def predict(
        self,
        X: Any,
        t: Any = None,
        *,
        variable: str | int | None = None,
        local: bool = True,
        threads: int | None = None,
    ) -> Floats:
        """The field at each row of `X` and `t`, as float64 (n,). A scalar `t` serves every row; a map takes none.

        A table's columns are matched by name. A row with a missing coordinate or time gives NaN.

        Args:
            variable: One of several, by name or position. Without it, they are the columns of an (n, V) array.
            local: False gives the components' sum alone, without the local stage.
        """
        asked = Asked(self._schema, variable)
        with self._query(X, t, asked) as query:
            return asked.shaped(self._answering(local)._native.predict(*query, thread_count(threads)))

    def predict_dist(
        self,
        X: Any,
        t: Any = None,
        *,
        variable: str | int | None = None,
        noise: bool = True,
        weights: Any = None,
        calibrated: bool = True,
        local: bool = True,
        threads: int | None = None,
    ) -> Distribution:
        """The distribution of a new observation at each row: `.mean`, `.std`, `.interval()` and more.

        Args:
            variable: As in `predict`.
            noise: False describes the field itself, without the noise of observing it.
            weights: The observations' precisions, on the scale of the fit's. By default, the fit's mean weight.
            calibrated: False gives the paper's Student-t, without the correction from held-out rows.
            local: False gives that of the components' sum alone, without the local stage.
        """
        native, kind = self._answering(local)._native, {"noise": noise, "calibrated": calibrated}
        asked = Asked(self._schema, variable)
        with self._query(X, t, asked) as (x, times):
            precisions = asked.weights(weights, len(x))
            mean, std = native.predict_dist(x, times, weights=precisions, threads=thread_count(threads), **kind)
        return Distribution(asked.shaped(mean), asked.shaped(std), *asked.law(lambda own: native.law(own, **kind)))

    def derivative(
        self,
        X: Any,
        t: Any = None,
        wrt: int | str = "time",
        *,
        variable: str | int | None = None,
        threads: int | None = None,
    ) -> Floats:
        """The slope of the components' sum at each row, as float64 (n,): that of `predict` with ``local=False``.

        It is in y's units for each unit of `wrt`; along dates or durations, for each second.

        Args:
            wrt: A column, by name or position, or "time". A column's name comes first.
            variable: As in `predict`.
        """
        is_time = isinstance(wrt, str) and wrt not in self.columns and wrt in ("time", self._time.name)
        column = None if is_time else find_column(self.columns, wrt, "wrt")
        asked = Asked(self._schema, variable)
        with self._query(X, t, asked) as query:
            return asked.shaped(self.without_local()._native.derivative(*query, column, thread_count(threads)))

    def sample(
        self,
        X: Any,
        t: Any = None,
        draws: int = 100,
        seed: int = 0,
        noise: bool = False,
        *,
        variable: str | int | None = None,
        threads: int | None = None,
    ) -> Floats:
        """Joint draws of the field, as float64 (draws, n). Rows are correlated as their errors are.

        Args:
            seed: The same seed and rows give the same draws.
            noise: True gives draws of new observations.
            variable: One of several. Without it they are drawn together, as (draws, n, V).
        """
        for name, value, kind in (("draws", draws, "int"), ("seed", seed, "int"), ("noise", noise, "bool")):
            check_type(name, value, kind)
        asked = Asked(self._schema, variable)
        with self._query(X, t, asked) as query:
            return asked.shaped(self._native.sample(*query, int(draws), int(seed), bool(noise), thread_count(threads)))

    def average(
        self,
        X: Any,
        t: Any = None,
        weights: Any = None,
        by: Any = None,
        noise: bool = False,
        *,
        variable: str | int | None = None,
        threads: int | None = None,
    ) -> Average:
        """The distribution of the field's mean over some rows, such as a basin's cells in one month.

        It is NaN if a row that has weight lacks a coordinate or the time. Without a local stage its interval can be
        far too narrow, so fit with ``Options(local=True)`` if you will quote it.

        Args:
            weights: How much each row counts, such as its area. By default all count alike.
            by: A value for each row. There is then one mean for each distinct value, in sorted order.
            noise: True gives the mean of new observations at the rows.
            variable: One of several. Without it, each has a column of means.
        """
        check_type("noise", noise, "bool")
        asked = Asked(self._schema, variable)
        with self._query(X, t, asked) as (x, times):
            shares, (groups, places) = asked.weights(weights, len(x)), read_groups(by, len(x) // asked.count)
            if groups is None and not (len(x) if shares is None else np.count_nonzero(shares)):
                raise ValueError("X has no row with any weight; a mean needs at least one")
            count, places = asked.count * (1 if groups is None else len(groups)), asked.groups(places, len(x))
            mean, std = self._native.average(x, times, shares, places, count, bool(noise), thread_count(threads))
        return Average(asked.shaped(mean), asked.shaped(std), *asked.law(self._native.average_law), groups)

    def grid(
        self,
        axes: Mapping[str, Any] | None = None,
        /,
        *,
        noise: bool = True,
        calibrated: bool = True,
        local: Any = None,
        variable: Any = None,
        chunks: Any = None,
        threads: int | None = None,
        **named_axes: Any,
    ) -> xarray.Dataset:
        """The field's `mean` and `std` on a grid, with dimensions (time, first column, second column...).

        Give axes by column name and `time`, as keywords or in a dict. An axis is an array of values, a
        count of points over the training range, or one float, date or label, which drops the dimension.
        One that is left out has 50 points, or all its labels. A covariate is one value, an array, or a
        DataArray over the axes. A map has no time.

        Args:
            noise, calibrated: As in `predict_dist`.
            local: False leaves out the local stage. If the model has an axis named "local", this is that
                axis; use `without_local().grid` then.
            variable: One of several. Without it they lie along a last dimension, "variable". In a model of one
                variable, this is the axis of that name, if it has one.
            chunks: Chunk sizes, as for Dask or by axis name. The grid is then computed only when used.
        """
        wanted = {**(axes or {}), **named_axes}
        if local is not None and "local" in (*self.columns, self._time.name):
            wanted["local"], local = local, None
        if variable is not None and not self.variables and "variable" in (*self.columns, self._time.name):
            wanted["variable"], variable = variable, None
        model, asked = self._answering(local), Asked(self._schema, variable)
        try:
            return grid(model, wanted, chunks, asked, noise=noise, calibrated=calibrated, threads=thread_count(threads))
        except ValueError as error:
            raise self._schema.explained(error, 1) from None

    def factors(self, mode: int | str, index: Any, t: Any = None, *, normalized: bool = False) -> Floats:
        """One column's factor trajectories, (len(index), len(t), rank), ordered by power. A map's have no time.

        For a single model, ``offset + scale * (the product over modes).sum(-1)`` is `predict` with
        ``local=False``, but for bounds, a family and labels with scales of their own. The first column's
        factors include the seasons'. Several variables are a mode too, "variable", whose index is their names.

        Args:
            normalized: A function of time can move from one column's factor to another's without changing their
                product. True fixes it: at each time, a factor has a mean square of 1 over its column's training
                values, in every column but the first.
        """
        check_type("normalized", normalized, "bool")
        schema = self._schema
        if self.variables and isinstance(mode, str) and mode == "variable" and mode not in self.columns:
            named = [schema.find_variable(key, "index") for key in ([index] if is_scalar(index) else index)]
            position, indexes = len(self.columns), schema.variable_ids[named]
        else:
            position = find_column(schema.columns, mode, "mode")
            what = f"index of {schema.title(position)}"
            indexes = schema.codings[position].encode(read_vector(index, what), what)
        times = schema.time.encode(read_vector(schema.time_given(t), "t"), "t")
        try:
            factors = self._native.factors(position, indexes, times, bool(normalized))
        except ValueError as error:
            raise schema.explained(error, 1) from None
        return factors[:, 0] if schema.timeless else factors

    @property
    def rank(self) -> int:
        """How many components are left."""
        return self._native.rank

    @property
    def noise_std(self) -> float:
        """The noise of one observation, in y's units; with several variables, in standard deviations of each."""
        return self._native.noise_std

    @property
    def offset(self) -> float:
        """What is added to the scaled sum of components."""
        return self._native.offset

    @property
    def scale(self) -> float:
        """What the sum of components is multiplied by."""
        return self._native.scale

    @property
    def power(self) -> Floats:
        """Each component's power, largest first."""
        return self._native.power()

    @property
    def shares(self) -> Floats:
        """Each component's share of the training values' variance, by its covariance with the sum of them all."""
        return self._native.shares()

    @property
    def precision(self) -> Floats:
        """Each component's E[λ], the precision of its prior."""
        return self._native.precision()

    @property
    def history(self) -> History:
        """Per step: `elbo`, `train_error`, `validation_error`, and each component's `power` and `precision`."""
        return self._native.history()

    @cached_property
    def members(self) -> tuple[Model, ...]:
        """The models of an ensemble, best first. A single model has one. None has a local stage."""
        return tuple(map(Model._adopt, self._native.members()))

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the coordinates; x0, x1... for an array."""
        return self._schema.columns

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of several variables, y0, y1... for an array; empty if `y` was one column."""
        return self._schema.variables

    def _by_variable(self, read: Callable[[dict[str, Any]], Any]) -> Any:
        if not self.variables:
            return read(self._info)
        return dict(zip(self.variables, map(read, self._info["variables"]), strict=True))

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """Each coordinate's name and training range, or its labels."""
        return tuple(map(Axis, self.columns, self._schema.codings, self._info["axes"]))

    @cached_property
    def _time(self) -> Axis:
        return Axis(self._schema.time_name or "time", self._schema.time, self._info["time"])

    @property
    def time(self) -> Axis | None:
        """The training period; None for a map."""
        return None if self._schema.timeless else self._time

    @property
    def _shown_axes(self) -> tuple[Axis, ...]:
        return self.axes if self._schema.timeless else (*self.axes, self._time)

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the columns that were given as covariates. `summary` says which are used."""
        return tuple(self.columns[position] for position in self._schema.covariates)

    @property
    def geographic(self) -> tuple[str, str] | None:
        """The names of the longitude and the latitude; None if no columns were taken for them."""
        pair = self._info.get("geographic")
        return (self.columns[pair[0]], self.columns[pair[1]]) if pair else None

    @property
    def family(self) -> Any:
        """What the values are: "normal", "positive", "count" or "direction". A dict, for several variables."""
        return self._by_variable(lambda info: info.get("family", "normal"))

    @property
    def bounds(self) -> Any:
        """The (low, high) that no prediction passes, where either may be None; None if there are none.

        A dict, for several variables.
        """
        return self._by_variable(read_bounds)

    @property
    def outliers(self) -> Any:
        """The positions, among the rows that the fit was given, of the wild values that it set aside.

        An int64 array, or a dict of them if `y` had a column for each of several variables.
        """
        positions = self._native.outliers()
        if not self.variables or self._schema.foreign_ids:
            return positions
        rows, columns = np.divmod(positions, len(self.variables))
        return {name: rows[columns == position] for position, name in enumerate(self.variables)}

    @property
    def value_name(self) -> str:
        """The name of `y`, if it had one, or "value"."""
        return self._schema.value_name or "value"

    @property
    def rows(self) -> int:
        """How many rows were fitted. With several variables, this and the next two count cells."""
        return int(self._info["rows"])

    @property
    def missing_values(self) -> int:
        """How many rows were left out because `y` was NaN or masked."""
        return int(self._info["missing_values"])

    @property
    def dropped_rows(self) -> int:
        """How many rows were left out because a coordinate or the time was missing."""
        return int(self._info["dropped_rows"])

    @property
    def held_out(self) -> HeldOut | None:
        """The error on held-out training rows; None if there were too few to hold any out."""
        return read_held_out(self._info, self._time, self.variables)

    @property
    def seasons(self) -> tuple[Length, ...]:
        """The periods of the time that are modes: timedeltas if `t` held dates or durations, or else numbers."""
        return tuple(length_along(self._time, period) for period in self._info.get("seasons", ()))

    @property
    def local(self) -> Local | None:
        """The local stage's `rows`, `bytes`, `neighbours`, `ranges` and `share`; None if there is none."""
        return read_local(self._info, self.axes, self.time)

    @property
    def covariance(self) -> Covariance | None:
        """The local stage's `nugget`, `terms`, `correlation` and `variogram`; None if there is no such stage."""
        return Covariance(self, self._covariance) if self._covariance else None

    @cached_property
    def _covariance(self) -> dict[str, Any] | None:
        return self._native.covariance()

    def _spelled_seasons(self) -> str:
        return ", ".join(spell_length(self._time, period) for period in self._info.get("seasons", ()))

    @property
    def settings(self) -> dict[str, str]:
        """The value, as text, that was given or chosen for each option."""
        return dict(self._info["settings"])

    def summary(self) -> str:
        """What was fitted, which settings were chosen, and the held-out error."""
        headline, _, details = self._native.summary().partition("\n")
        if seasons := self._spelled_seasons():
            # The core knows no units of time.
            details = re.sub(r"(?m)^(  seasons +).*", rf"\g<1>{seasons}", details, count=1)
        if self._schema.names:
            details = re.sub(r"(?m)^(?:geographic|covariate|sizes): .*", self._with_names, details)
        details = self._schema.with_variable_names(details)
        axes = (printable(f"  {axis.name}: {axis._extent()}") for axis in self._shown_axes)
        return "\n".join([headline, f"{self._subject()} over:", *axes, details])

    def _with_names(self, line: re.Match[str]) -> str:
        return re.sub(r"column (\d+)", lambda column: printable(repr(self.columns[int(column[1])])), line[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file. If writing fails, a file that was there is intact."""
        self._native.save(path)

    def to_bytes(self) -> bytes:
        """The content of the model's file."""
        return self._content or self._native.to_bytes()

    def __getstate__(self) -> dict[str, bytes]:
        return {"_content": self.to_bytes()}

    @property
    def _pooled_name(self) -> str:
        """What a figure for all the rows is of."""
        return "the variables, in standard deviations" if self.variables else self.value_name

    def _subject(self) -> str:
        count = len(self.variables)
        return f"{count:,} variables" if count > 1 else printable(self.variables[0] if count else self.value_name)

    def _headline(self) -> str:
        members = self._info["members"]
        headline = f"catte.Model of {self._subject()}, rank {self.rank}"
        return headline + (f", {members} members" if members > 1 else "")

    def _facts(self) -> list[tuple[str, str]]:
        counts = ((self.rows, "used"), (self.missing_values, "without a value"), (self.dropped_rows, "left out"))
        facts = [(printable(axis.name), printable(axis._extent())) for axis in self._shown_axes]
        if self.variables:
            facts.append(("variables", printable(preview(list(self.variables), 8))))
        facts.append(
            ("cells" if self.variables else "rows", ", ".join(f"{count:,} {what}" for count, what in counts if count))
        )
        if seasons := self._spelled_seasons():
            facts.append(("seasons", seasons))
        if local := self.local:
            facts.append(("local stage", f"holds {local.rows:,} training rows ({local.bytes / 1e6:,.3g} MB)"))
        if self.covariates:
            facts.append(("covariates", printable(", ".join(self.covariates))))
        if not self.variables and self.family != "normal":
            facts.append(("family", self.family))
        if outliers := self._info.get("outliers"):
            facts.append(("outliers", f"{outliers:,} of the rows were set aside"))
        if not self.variables:
            facts.append(("noise std", f"{self.noise_std:.3g}"))
        if (held_out := self.held_out) and self.variables:
            scores = [f"{printable(name)} {own.rmse:.3g}" for name, own in held_out.by_variable.items()]
            facts.append(("held-out RMSE", ", ".join(scores[:8]) + ", ..." * (len(scores) > 8)))
        elif held_out:
            facts.append(("held-out RMSE", f"{held_out.rmse:.3g} on {held_out.rows:,} rows"))
        return facts

    def __repr__(self) -> str:
        return as_text(self._headline(), self._facts())

    def _repr_html_(self) -> str:
        return as_html(self._headline(), self._facts())


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model that Python, C or Go saved. Raises ModelFileError for a damaged or foreign file."""
    return Model._adopt(_native.Model.load(path))


def from_bytes(content: bytes | bytearray | memoryview) -> Model:
    """The model that `Model.to_bytes` gave. Raises ModelFileError for damaged or foreign bytes."""
    if not isinstance(content, (bytes, bytearray, memoryview)):
        raise TypeError(f"from_bytes takes bytes, not a {type(content).__name__}; for a path, use catte.load")
    return Model._adopt(_native.Model.from_bytes(content))
