"""The local stage's covariance, in the user's own names and units."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._errors import printable
from .._inputs.codings import LabelCoding
from .._inputs.instants import ATTOSECONDS, Instants
from .._inputs.schema import Schema, find_column
from .._inputs.vectors import Floats, read_vector, to_numbers
from .._native import Model as NativeModel
from .axes import Axis
from .reports import Length, length_along, spell_length


class Described(Protocol):
    """What a covariance reads of its model."""

    @property
    def _native(self) -> NativeModel: ...
    @property
    def _schema(self) -> Schema: ...
    @property
    def _info(self) -> dict[str, Any]: ...
    @property
    def _time(self) -> Axis: ...
    @property
    def _pooled_name(self) -> str: ...
    @property
    def axes(self) -> tuple[Axis, ...]: ...
    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def variables(self) -> tuple[str, ...]: ...


class Term(NamedTuple):
    """One term of a covariance: a Matérn function of space times one of time.

    Attributes:
        sill: Its variance, in the square of y's units.
        ranges: By the name of each column and by "time", the range along that axis alone: the `rho` of a Matérn
            function of ``sqrt(2 * smoothness) * distance / rho``. Labels and constant columns have none.
        smoothness: From 0.5, which is exponential, to 2.5. It is that in space or, if there is none, in time.
        angle: The direction of the longest range, in degrees counter-clockwise from the first coordinate, from 0
            up to 180. None without two coordinates.
        ratio: The longest range over the shortest, in that plane.
        time_smoothness: The smoothness in time; None for a map.
    """

    sill: float
    ranges: dict[str, Length]
    smoothness: float | None
    angle: float | None
    ratio: float | None
    time_smoothness: float | None


class Sum(NamedTuple):
    """The `nugget` and the `terms` of the stations' own covariance."""

    nugget: float
    terms: tuple[Term, ...]


class Points(NamedTuple):
    """The data's own variogram: the mean `lags` and `semivariances` of some `pairs` of rows.

    Lags along dates and durations are in seconds.
    """

    lags: Floats
    semivariances: Floats
    pairs: NDArray[np.int64]


class Covariance:
    """The covariance of the values about a plane, as the local stage has it for any place.

    Several variables share it, each in its own standard deviations, and "variable" is then among the `series`.

    Attributes:
        nugget: The variance that no two rows share, at the mean weight, in the square of y's units.
        terms: Those that are summed, with the largest sill first.
        stations: The recurring sites' own `nugget` and `terms`, about their climates; None if they have no other.
    """

    def __init__(self, model: Described, described: dict[str, Any]) -> None:
        self._model, self._described = model, described
        time = "time (t)" if "time" in model.columns else "time"
        self._columns = (*model.axes, *_variable_axis(model))
        self._axes = {axis.name: axis for axis in self._columns} | {time: model._time}
        own = self._read(described)
        self.nugget, self.terms = own.nugget, own.terms
        self.stations = self._read(described["stations"]) if described["stations"] else None

    def _read(self, described: dict[str, Any]) -> Sum:
        return Sum(float(described["nugget"]), tuple(map(self._read_term, described["terms"])))

    def _read_term(self, term: dict[str, Any]) -> Term:
        lengths = zip(self._axes.items(), term["ranges"], strict=True)
        ranges = {name: length_along(axis, length) for (name, axis), length in lengths if length}
        in_space, in_time, ratio = (float(term[key]) or None for key in ("smoothness", "time_smoothness", "ratio"))
        angle = float(term["angle"]) if ratio else None
        return Term(float(term["sill"]), ranges, in_space or in_time, angle, ratio, in_time)

    @cached_property
    def series(self) -> dict[str, NDArray[Any]] | None:
        """Which station or label each row of `correlation` is: an array for each column that tells them apart."""
        if not (series := self._described["series"]):
            return None
        axes, values = self._columns, np.array(series["values"], np.float64)
        return {axes[k].name: _decode(axes[k], column) for k, column in zip(series["columns"], values.T, strict=True)}

    @cached_property
    def correlation(self) -> Floats | None:
        """The measured correlation between the stations' anomalies, or else between the labels, as (n, n).

        It is None if the model relates no series.
        """
        series = self._described["series"]
        return self._model._native.correlation(len(series["values"])) if series else None

    def variogram(self, lags: Any, along: int | str) -> Floats:
        """The fitted semivariance at each lag, as float64 (n,). It is 0 at the lag 0, and has the nugget at any other.

        Args:
            lags: Distances in the axis's units. Along dates or durations they are timedeltas, or seconds.
            along: A column, by name or position, or "time". A column's name comes first.
        """
        column, axis = self._find(along)
        vector = read_vector(lags, "lags")
        if isinstance(vector, Instants) and vector.clock.duration and axis.kind in ("date", "duration"):
            distances = np.where(vector.missing, np.nan, vector.seconds + vector.attoseconds / float(ATTOSECONDS))
        elif isinstance(vector, Instants):
            raise TypeError(f"lags holds {vector.clock}, and {axis.name!r} holds {axis._coding}; give distances")
        else:
            distances = to_numbers(vector, "lags").floats()
        try:
            return self._model._native.variogram(distances, column)
        except ValueError as error:
            raise self._model._schema.explained(error, 1) from None

    def empirical(self, along: int | str) -> Points:
        """What `variogram` fits, measured on pairs of the local stage's rows that lie along a column or "time"."""
        try:
            points = self._model._native.empirical_variogram(self._find(along)[0])
        except ValueError as error:
            raise self._model._schema.explained(error) from None
        lags, semivariances = (np.array(points[key], np.float64) for key in ("lags", "semivariances"))
        return Points(lags, semivariances, np.array(points["pairs"], np.int64))

    def _find(self, along: int | str) -> tuple[int | None, Axis]:
        model = self._model
        if isinstance(along, str) and along not in model.columns and along in (*self._axes, model._time.name):
            return None, model._time
        column = find_column(model.columns, along, "along")
        return column, model.axes[column]

    def _table(self, described: dict[str, Any]) -> list[str]:
        rows = [self._cells(term) for term in described["terms"]]
        titles = [title for title in rows[0] if any(row[title] for row in rows)]
        lines = [titles, *([row[title] or "-" for title in titles] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return ["  " + "  ".join(map(str.rjust, line, widths)) for line in lines]

    def _cells(self, term: dict[str, Any]) -> dict[str, str]:
        cells = {"sill": f"{term['sill']:.3g}"}
        for (name, axis), length in zip(self._axes.items(), term["ranges"], strict=True):
            cells[f"range in {printable(name)}"] = spell_length(axis, length, digits=3) if length else ""
        for title, key in (("smoothness", "smoothness"), ("in time", "time_smoothness")):
            cells[title] = f"{term[key]:.2f}" if term[key] else ""
        if not any(other["smoothness"] for other in self._described["terms"]):
            cells["smoothness"] = cells.pop("in time")
        shown = term["ratio"] > 0
        return cells | {"angle": shown * f"{round(term['angle']) % 180}°", "ratio": shown * f"{term['ratio']:.3g}"}

    def __repr__(self) -> str:
        lines = [f"Covariance of {printable(self._model._pooled_name)}, with the nugget {self.nugget:.3g}"]
        lines += self._table(self._described)
        if self.stations:
            lines.append(f"At the stations, with the nugget {self.stations.nugget:.3g}")
            lines += self._table(self._described["stations"])
        if series := self._described["series"]:
            names = printable(", ".join(self._columns[k].name for k in series["columns"]))
            lines.append(f"The correlation is between {len(series['values']):,} series, by {names}")
        return "\n".join(lines)


def _variable_axis(model: Described) -> tuple[Axis, ...]:
    """The core's last column, if the model has several variables."""
    if not model.variables:
        return ()
    coding = LabelCoding(dict(zip(model.variables, model._schema.variable_ids.tolist(), strict=True)))
    return (Axis("variable (y)" if "variable" in model.columns else "variable", coding, model._info["axes"][-1]),)


def _decode(axis: Axis, offsets: Floats) -> NDArray[Any]:
    if not isinstance(axis._coding, LabelCoding):
        return axis._coding.decode(offsets)
    labels = {number: label for label, number in axis._coding.ids.items()}
    return np.array([labels[number] for number in offsets], object)
