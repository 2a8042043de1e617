"""What the columns of a model mean: names, labels and time origins. Kept as JSON in the model file."""

from __future__ import annotations

import json
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import ModelFileError, printable, subject_of, warn, with_subject
from . import units
from .codings import Coding, LabelCoding, NumberCoding, TimeCoding, as_label, coding_from_json, preview
from .degrees import read_degrees
from .instants import ATTOSECONDS, Instants
from .names import split_unit
from .points import Points
from .rows import Table, TrainingRows, check_length, has_no_columns
from .strays import warn_of_markers, warn_of_respellings
from .variables import find_variable, reordered, stack_points
from .vectors import (
    Categories,
    Floats,
    KindError,
    Numbers,
    Vector,
    as_floats,
    check_no_limit,
    is_scalar,
    name_of,
    read_vector,
    to_numbers,
)

_MARK = "catte_schema"
_VERSION = 1
_VARIABLE = re.compile(r"\bvariable (-?\d+(?:\.\d+)?(?:e[+-]\d+)?)")
_DECIMAL = re.compile(r"\s*[+-]?\d*[.,]\d+(e[+-]?\d+)?\s*", re.IGNORECASE)


class TrainingArrays(NamedTuple):
    """Contiguous float64 arrays for the library."""

    x: Floats
    t: Floats
    y: Floats
    weights: Floats | None


@dataclass(frozen=True)
class Schema:
    """The coding of each column and of time.

    `describe` gives the schema of some rows and `merge` joins two, in any order and grouping, so
    partitions can be described where they are. A schema that has seen no usable row is `blank`.
    `units` are those that the columns, the time and the value carried, in that order; empty if none did.
    With several `variables`, the core's rows have a last column that says which, and so have `label_flags` and
    `periods`. Its ids are their positions, unless another language has fitted the model with `foreign_ids`.
    """

    codings: tuple[Coding, ...]
    periods: tuple[float, ...]
    time: NumberCoding | TimeCoding
    names: tuple[str, ...] | None = None
    time_name: str | None = None
    value_name: str | None = None
    blank: bool = False
    units: tuple[str | None, ...] = ()
    points: Points | None = None
    covariates: tuple[int, ...] = ()
    timeless: bool = False
    variables: tuple[str, ...] = ()
    foreign_ids: tuple[float, ...] = ()

    @classmethod
    def describe(
        cls, rows: TrainingRows, labels: Any = (), periodic: Mapping[Any, Any] | None = None, covariates: Any = ()
    ) -> Schema:
        """The schema of the rows, given `fit`'s arguments of the same names."""
        names = rows.names or default_names(len(rows.columns))
        declared = find_columns(names, labels, "labels")
        explaining = find_columns(names, covariates, "covariates")
        usable = rows.usable(explaining)
        blank = not usable.any()
        titles = [rows.table.title(position) for position in range(len(names))]
        columns = [
            column if position in declared else read_degrees(column, names[position], titles[position])
            for position, column in enumerate(rows.columns)
        ]

        def present(position: int) -> NDArray[np.bool_]:
            return usable & ~columns[position].missing if position in explaining else usable

        codings = tuple(
            describe_column(column, present(position), titles[position], position in declared)
            for position, column in enumerate(columns)
        )
        for column, coding, name, title in zip(columns, codings, names, titles, strict=True):
            if isinstance(column, Numbers) and isinstance(coding, NumberCoding):
                warn_of_markers(column.values, name, title, usable)
        if isinstance(rows.time, Numbers):
            warn_of_markers(rows.time.values, None, f"the time {rows.time_name!r}" if rows.time_name else "t", usable)
        given = (*map(rows.table.unit, range(len(names))), rows.time_unit, rows.value_unit)
        named = (split_unit(name or "")[1] for name in (*names, rows.time_name, rows.value_name))
        carried = tuple(None if unit == in_name else unit for unit, in_name in zip(given, named, strict=True))
        return cls(
            codings=codings,
            periods=read_periods(periodic, names, codings) + (0.0,) * bool(rows.variables),
            time=_describe_quantity(rows.time, usable),
            names=rows.names,
            time_name=rows.time_name,
            value_name=rows.value_name,
            blank=blank,
            units=carried if any(carried) else (),
            points=rows.table.points,
            covariates=tuple(sorted(explaining)),
            timeless=rows.timeless,
            variables=rows.variables,
        )

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return self.names or default_names(len(self.codings))

    @property
    def label_flags(self) -> tuple[bool, ...]:
        return tuple(isinstance(coding, LabelCoding) for coding in self.codings) + (True,) * bool(self.variables)

    @cached_property
    def variable_ids(self) -> Floats:
        return np.array(self.foreign_ids or range(len(self.variables)), np.float64)

    @cached_property
    def _variable_positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.variables)}

    def find_variable(self, key: Any, what: str = "variable") -> int:
        """The position of a variable given by name or by position."""
        if not self.variables:
            raise ValueError(
                f"{what} names {key!r}, but there is only one variable; to have several, give y a column each"
            )
        return find_variable(self._variable_positions, key, what)

    def with_variable_names(self, text: str) -> str:
        """A text of the core's, which knows the variables by their ids."""
        names = dict(zip(self.variable_ids.tolist(), self.variables, strict=True))

        def named(found: re.Match[str]) -> str:
            return printable(f"variable {names[float(found[1])]!r}") if float(found[1]) in names else found[0]

        return _VARIABLE.sub(named, text) if names else text

    @cached_property
    def _takes_matrix(self) -> bool:
        """Whether a numeric X is already what the core needs."""
        return all(coding.is_identity for coding in self.codings)

    def title(self, position: int) -> str:
        """How errors refer to a column."""
        return f"X column {position if self.names is None else self.names[position]!r}"

    @cached_property
    def declared_units(self) -> tuple[str | None, ...]:
        """The unit of each column, the time and the value: the one that it carried, or else the one in its name."""
        names = (*self.columns, self.time_name, self.value_name)
        carried = self.units or (None,) * len(names)
        return tuple(unit or split_unit(name or "")[1] for unit, name in zip(carried, names, strict=True))

    def explained(self, error: ValueError, per_row: int | None = None) -> ValueError:
        """The core's error in the user's terms: with column names, and the unit of its times.

        Each of the user's rows was `per_row` of the core's, by default one for each variable.
        """
        message, subject = self.with_variable_names(str(error)), subject_of(error)
        if (per_row := per_row or len(self.variables)) and subject.row is not None:
            row, variable = divmod(subject.row, per_row)
            message = message.replace(f"row {subject.row}", f"row {row}", 1)
            with_subject(error, subject._replace(row=row))
            if subject.argument == "y" and self.variables:
                message = printable(f"y column {self.variables[variable]!r}") + message.removeprefix("y")
        if self.names and subject.column is not None and subject.column < len(self.names):
            message = message.replace(f"column {subject.column}", f"column {self.names[subject.column]!r}", 1)
        if subject.quotes_times and isinstance(self.time, TimeCoding):
            message += f" (times are shown as seconds after {self.time.decode(np.zeros(1))[0]})"
        error.args = (message,)
        return error

    def merge(self, other: Schema) -> Schema:
        """The schema of both sets of rows together."""
        if self.blank or other.blank:
            return other if self.blank else self
        self._check_same_kinds(other, "another partition")
        merged = [ours.merge(theirs) for ours, theirs in self._pairs(other)]
        return replace(self, codings=tuple(merged[:-1]), time=merged[-1])

    def continuing(self, earlier: Schema) -> Schema:
        """This schema with the origins and label ids of an earlier model, for a warm start."""
        if self.blank:
            return self
        self._check_same_kinds(earlier, "the warm_start model")
        kept: list[Any] = [
            theirs.extended(ours) if isinstance(theirs, LabelCoding) else theirs
            for ours, theirs in self._pairs(earlier)
        ]
        return replace(
            self,
            codings=tuple(kept[:-1]),
            time=kept[-1],
            names=self.names or earlier.names,
            variables=earlier.variables,
        )

    def _pairs(self, other: Schema) -> Iterable[tuple[Any, Any]]:
        return zip((*self.codings, self.time), (*other.codings, other.time), strict=True)

    def _check_same_kinds(self, other: Schema, whose: str) -> None:
        if len(self.codings) != len(other.codings) or (self.names and other.names and self.names != other.names):
            raise ValueError(
                f"X has the columns {list(self.columns)}, but {whose} has {list(other.columns)}; "
                "give the same columns in the same order"
            )
        if other.foreign_ids:
            raise ValueError(
                f"{whose} was fitted to several variables from C or Go; continue it there, or start afresh"
            )
        if set(self.variables) != set(other.variables):
            here, there = (
                f"the variables {preview(list(s.variables), 12)}" if s.variables else "one variable"
                for s in (self, other)
            )
            raise ValueError(f"y has {here}, but {whose} has {there}; give the same variables")
        if self.timeless != other.timeless:
            here, there = ("no time", "one") if self.timeless else ("a time", "none")
            raise ValueError(f"these rows have {here}, but {whose} has {there}; give t to both, or to neither")
        titles = [*map(self.title, range(len(self.codings))), "t"]
        for title, (ours, theirs) in zip(titles, self._pairs(other), strict=True):
            if str(ours) != str(theirs):
                raise KindError(f"{title} holds {ours}, but in {whose} it holds {theirs}; convert them to one kind")
        for title, ours, theirs in zip((*titles, "y"), self.declared_units, other.declared_units, strict=True):
            if units.differ(ours, theirs) and any(units.is_known(unit or "") for unit in (ours, theirs)):
                raise ValueError(
                    f"{title} is in {ours!r}, but in {whose} it is in {theirs!r}; convert them to one unit"
                )

    def encode_training(self, rows: TrainingRows) -> TrainingArrays:
        """The rows as the library's numbers. Contiguous float64 arguments are not copied."""
        if rows.table.matrix is not None and self._takes_matrix:
            x = as_floats(rows.table.matrix)
        else:
            x = np.empty((len(rows.y), len(self.codings)))
            for position, (coding, column) in enumerate(zip(self.codings, rows.columns, strict=True)):
                if isinstance(coding, LabelCoding):
                    # A label outside the schema occurs only in rows that the core leaves out.
                    x[:, position] = coding.encode(column, self.title(position), unknown=0.0)
                else:
                    x[:, position] = self._encode_column(position, column)
        times = self.time.encode(rows.time, "t")
        if not self.variables:
            return TrainingArrays(x, times, rows.y, rows.weights)
        y = reordered(rows.y, rows.variables, self.variables).ravel()
        weights = None if rows.weights is None else reordered(rows.weights, rows.variables, self.variables).ravel()
        return TrainingArrays(stack_points(x, self.variable_ids), np.repeat(times, len(self.variables)), y, weights)

    def encode_query(self, X: Any, t: Any) -> tuple[Floats, Floats]:
        """The points as the library's numbers; a scalar `t` gives one time for all rows."""
        if not self.codings:
            return self._encode_times(X, t)
        table, modes = Table(X), len(self.codings)
        if self.points or table.names is None or not set(self.columns) <= set(table.names):
            table.split_points(self.points)
        t = self.time_given(t)
        times = self._encode_time(t)
        if table.shape == (modes,) and modes > 1 and len(times) == 1:
            table = Table([list(X)])
        if isinstance(X, Mapping) and not is_scalar(t) and all(map(is_scalar, X.values())):
            table.repeat(len(times))
        if not is_scalar(t):
            check_length(table, t, len(times), "t")
        if table.shape == (0,):
            return np.empty((0, modes)), times
        positions = self._match(table)
        as_given = self._takes_matrix and not (self.names and any(self.label_flags[:modes]))
        if table.matrix is not None and as_given and not table.unit(0):
            return as_floats(table.matrix), times
        x = np.empty((len(table), modes))
        for mode, position in enumerate(positions):
            # Columns that are matched by position may still have units in their names.
            unit = table.unit(position) or units.known_in_name(table.names[position] if table.names else name_of(X))
            column = self._in_own_unit(mode, table.read(position), unit, self.title(mode))
            x[:, mode] = self._encode_column(mode, column)
        return x, times

    def _encode_time(self, t: Any) -> Floats:
        unit = units.unit_of(t) or units.known_in_name(name_of(t))
        return self.time.encode(self._in_own_unit(len(self.codings), read_vector(t, "t"), unit, "t"), "t")

    def _encode_times(self, X: Any, t: Any) -> tuple[Floats, Floats]:
        """A query of a model that has no columns. Those of a table are not used, as ever."""
        if t is None or not (has_no_columns(X) or Table(X).names):
            raise TypeError("the model has a time and no columns; pass None for X, and then t")
        times = self._encode_time(t)
        return np.empty((len(times), 0)), times

    def time_given(self, t: Any) -> Any:
        """A query's `t`, which a map must not have and any other model must."""
        if self.timeless and t is not None:
            raise ValueError("t is given, but the model is a map with no time; leave t out")
        if t is None and not self.timeless:
            raise TypeError("t is None, but the model has a time; give one, or one for each row")
        return 0.0 if self.timeless else t

    def _encode_column(self, position: int, column: Vector) -> Floats:
        coding, title = self.codings[position], self.title(position)
        if isinstance(coding, NumberCoding):
            column = read_degrees(column, self.columns[position], title, numeric=True)
        return coding.encode(column, title)

    def _in_own_unit(self, position: int, column: Vector, given: str | None, what: str) -> Vector:
        """A query's column, or its time after the last column, in the unit of the fit."""
        if given is None:
            return column
        coding, needed = (*self.codings, self.time)[position], self.declared_units[position]
        if isinstance(coding, TimeCoding):
            units.check_same_zone(given, needed, what, "the model")
        elif isinstance(coding, LabelCoding):
            units.check_same_for_labels(given, needed, what, "the model")
        elif units.differ(given, needed):
            return Numbers(units.convert(to_numbers(column, what).floats(), given, needed, what, "the model"))
        return column

    def _match(self, table: Table) -> Iterable[int]:
        """Where each of the model's columns is in the table: by name if both have names."""
        if table.names is not None:
            absent = [name for name in self.columns if name not in table.names]
            if not absent:
                return [table.names.index(name) for name in self.columns]
            if self.names is not None:
                kind = "covariate " * all(self.columns.index(name) in self.covariates for name in absent)
                raise ValueError(
                    f"X has no {kind}column {' or '.join(map(repr, absent))}; "
                    f"the model needs {list(self.columns)}, and X has {list(table.names)}"
                )
        modes = len(self.codings)
        if table.width != modes:
            remedy = "X looks transposed: pass X.T" if len(table) == modes else "give one column per coordinate"
            raise ValueError(
                f"X has shape {table.shape} but the model needs shape (n, {modes}), "
                f"for {printable(', '.join(self.columns))}; {remedy}"
            )
        return range(modes)

    def metadata(self) -> str:
        """The JSON for the model file; empty for plain arrays, so that the file equals one from C."""
        named = self.names or self.time_name or self.value_name or self.units or self.variables
        if not named and self._takes_matrix and self.time.is_identity:
            return ""
        document: dict[str, Any] = {
            _MARK: _VERSION,
            "names": self.names,
            "columns": [coding.to_json() for coding in self.codings],
            "time": self.time.to_json(),
            "time_name": self.time_name,
            "value_name": self.value_name,
        }
        if self.units:
            document["units"] = self.units
        if self.points:
            document["points"] = self.points._asdict()
        if self.variables:
            document["variables"] = self.variables
        return json.dumps(document, separators=(",", ":"))

    @classmethod
    def of_model(cls, metadata: str, info: dict[str, Any]) -> Schema:
        """The schema of a model, from its metadata and what the core reports."""
        ids = tuple(float(variable["id"]) for variable in info.get("variables", ()))
        axes = info["axes"][:-1] if ids else info["axes"]
        codings = tuple(
            LabelCoding({as_label(number): float(number) for number in axis["ids"]})
            if axis["label"]
            else NumberCoding()
            for axis in axes
        )
        covariates = tuple(position for position, axis in enumerate(axes) if axis.get("covariate"))
        periods, timeless = tuple(axis["period"] for axis in info["axes"]), info.get("timeless", False)
        plain = cls(codings, periods, NumberCoding(), covariates=covariates, timeless=timeless)
        plain = replace(plain, variables=tuple(f"y{as_label(number)}" for number in ids), foreign_ids=ids)
        if not re.match(rf'\s*{{\s*"{_MARK}"', metadata):
            return plain
        try:
            return plain._described_by(json.loads(metadata))
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ModelFileError(
                f"the model's description of its columns cannot be read ({cause}); use another copy, or fit again"
            ) from None

    def _described_by(self, document: dict[str, Any]) -> Schema:
        if document[_MARK] != _VERSION:
            raise ValueError(f"it has version {document[_MARK]!r:.20}, from a newer catte; this one reads {_VERSION}")
        codings = [coding_from_json(entry) for entry in document["columns"]]
        time, names = coding_from_json(document["time"]), document["names"]
        flags = [isinstance(coding, LabelCoding) for coding in codings] + [True] * bool(self.variables)
        if isinstance(time, LabelCoding) or flags != list(self.label_flags):
            raise ValueError("its columns are not the model's")
        for position, (stated, actual) in enumerate(zip(codings, self.codings, strict=True)):
            if isinstance(stated, LabelCoding) and isinstance(actual, LabelCoding):
                known = set(actual.ids.values())
                if not known <= set(stated.ids.values()):
                    raise ValueError(f"column {position} has an id without a label")
                codings[position] = LabelCoding({k: number for k, number in stated.ids.items() if number in known})
        if names is not None and not (
            isinstance(names, list)
            and all(isinstance(name, str) for name in names)
            and len(set(names)) == len(names) == len(codings)
        ):
            raise ValueError("each column needs one name of its own")
        time_name, value_name = document["time_name"], document["value_name"]
        if not all(name is None or isinstance(name, str) for name in (time_name, value_name)):
            raise ValueError("names must be text")
        carried = tuple(document.get("units", ()))
        if len(carried) not in (0, len(codings) + 2) or not all(isinstance(unit, str | None) for unit in carried):
            raise ValueError("each column, the time and the value need one unit, or none")
        points = document.get("points")
        if points is not None:
            points = Points(tuple(points["names"]), points["crs"])
            if not (set(points.names) <= set(names or ()) and isinstance(points.crs, str | None)):
                raise ValueError("its points are not among its columns")
        variables = tuple(document.get("variables", ()))
        if (
            self.foreign_ids != tuple(range(len(set(variables))))
            or len(variables) != len(self.variables)
            or not all(isinstance(name, str) for name in variables)
        ):
            raise ValueError("each variable needs one name of its own")
        names = tuple(names) if names else None
        described = {"names": names, "time_name": time_name, "value_name": value_name, "points": points}
        return replace(
            self, codings=tuple(codings), time=time, units=carried, variables=variables, foreign_ids=(), **described
        )


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{position}" for position in range(count))


def find_column(names: tuple[str, ...], key: Any, what: str) -> int:
    """The position of a column given by position or by name."""
    if isinstance(key, str):
        if key in names:
            return names.index(key)
    elif isinstance(key, bool) or not isinstance(key, numbers.Integral):
        raise TypeError(f"{what} takes a column's name or position, not {key!r}")
    elif -len(names) <= int(key) < len(names):
        return int(key) % len(names)
    raise ValueError(f"{what}: there is no column {key!r}; use one of {list(names)}, or 0 to {len(names) - 1}")


def find_columns(names: tuple[str, ...], keys: Any, what: str) -> set[int]:
    """The positions of none, one or several columns."""
    if keys is None:
        return set()
    return {find_column(names, key, what) for key in ([keys] if is_scalar(keys) else keys)}


def _describe_quantity(vector: Numbers | Instants, usable: NDArray[np.bool_]) -> NumberCoding | TimeCoding:
    if isinstance(vector, Instants):
        return TimeCoding.describe(vector, usable) if usable.any() else TimeCoding(0, vector.clock)
    return NumberCoding.describe(vector, usable) if usable.any() else NumberCoding()


def describe_column(vector: Vector, usable: NDArray[np.bool_], what: str, declared: bool) -> Coding:
    """The coding of a column's usable rows; `declared` says that it was named in `labels`."""
    if not declared:
        if not isinstance(vector, Categories):
            return _describe_quantity(vector, usable)
        if not vector.categorical:
            _check_meant_as_labels(vector, what)
            warn_of_respellings(vector.items, what)
    return LabelCoding.describe(vector, usable, what)


def _check_meant_as_labels(vector: Categories, what: str) -> None:
    """Catch a numeric column that became text through a stray entry or a careless conversion."""
    texts = [isinstance(item, str) for item in vector.items]
    if not all(texts):
        check_no_limit(zip(vector.first_rows(), vector.items, strict=True), what)
        place = texts.index(True)
        raise KindError(
            f"{what} mixes numbers with text, such as {vector.items[place]!r} in row "
            f"{vector.first_rows()[place]}; convert it to numbers, or name it in labels="
        )
    if 2 * sum(bool(_DECIMAL.fullmatch(item)) for item in vector.items) > len(texts):
        warn(
            f"{what} holds numbers written as text, and is taken as labels; "
            "convert it to numbers if it is a coordinate, or name it in labels="
        )


def read_periods(
    periodic: Mapping[Any, Any] | None, names: tuple[str, ...], codings: tuple[Coding, ...]
) -> tuple[float, ...]:
    """One period per column, 0 for none."""
    if periodic is not None and not isinstance(periodic, Mapping):
        raise TypeError(f'periodic must map columns to periods, such as {{"lon": 360}}, not {periodic!r}')
    periods = [0.0] * len(names)
    for key, given in (periodic or {}).items():
        position, what = find_column(names, key, "periodic"), f"periodic[{key!r}]"
        if isinstance(codings[position], LabelCoding):
            raise ValueError(f"{what}: a column of labels cannot be periodic; drop it from labels= or periodic=")
        vector = read_vector(given, what)
        period = math.nan
        if isinstance(codings[position], TimeCoding):
            if not (isinstance(vector, Instants) and vector.clock.duration):
                raise TypeError(f"{what} is {given!r}; a column of times needs a timedelta as its period")
            period = float(vector.seconds[0] + vector.attoseconds[0] / ATTOSECONDS)
        elif isinstance(vector, Numbers) and len(vector) == 1:
            period = float(vector.floats()[0])
        if not 0 < period < math.inf:
            raise ValueError(f"{what} is {given!r}; a period must be one positive, finite number")
        periods[position] = period
    return tuple(periods)
