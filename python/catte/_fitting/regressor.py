"""The scikit-learn estimator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .._errors import import_extra
from .._inputs.rows import named_columns, variable_columns
from .._inputs.schema import default_names, find_column, find_columns
from .fit import fit
from .options import Options
from .reading import Bounds, Family

import_extra("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_array, check_is_fitted, validate_data  # noqa: E402

# The core's own minimum, checked here too because scikit-learn's tools expect their own wording.
_FEWEST_ROWS = 3


class CatteRegressor(RegressorMixin, BaseEstimator):
    """`catte.fit` as a scikit-learn regressor. One column of X is the time, unless it is a map.

    It takes `catte.fit`'s rank, effort, labels, periodic, seasons, covariates, bounds, family, geographic, seed,
    threads, progress and options. Their positions count every column of X, the time too. A `y` with several
    columns is several variables, in which NaN is not observed; predictions are then (n, V).

    Args:
        time: The time column, by name or position; None for a map.

    Attributes:
        model_: The fitted `catte.Model`.
    """

    __module__ = "catte"

    # For pickles that are older than these parameters.
    seasons: Any = "auto"
    covariates: Sequence[int | str] | int | str = ()
    bounds: Any = "auto"
    family: Family = None
    geographic: Any = "auto"

    def __init__(
        self,
        time: int | str | None = -1,
        *,
        rank: int | Literal["auto"] = "auto",
        effort: Literal["fast", "normal", "best"] = "normal",
        labels: Sequence[int | str] = (),
        periodic: Mapping[Any, Any] | None = None,
        seasons: Any = "auto",
        covariates: Sequence[int | str] | int | str = (),
        bounds: Bounds = "auto",
        family: Family = None,
        geographic: tuple[int | str, int | str] | bool | Literal["auto"] = "auto",
        seed: int = 0,
        threads: int | None = None,
        progress: bool | Literal["auto"] = False,
        options: Options | None = None,
    ) -> None:
        self.time = time
        self.rank = rank
        self.effort = effort
        self.labels = labels
        self.periodic = periodic
        self.seasons = seasons
        self.covariates = covariates
        self.bounds = bounds
        self.family = family
        self.geographic = geographic
        self.seed = seed
        self.threads = threads
        self.progress = progress
        self.options = options

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> CatteRegressor:
        """Fit to the rows of X. `sample_weight` is each row's relative precision."""
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        columns = self._read_columns(X, reset=True)
        if not (several := variable_columns(y)):
            y = check_array(y, ensure_2d=False, input_name="y", estimator=self)
            y = y[:, 0] if y.ndim == 2 and y.shape[1] == 1 else y
        if (count := len(several[0][1] if several else y)) < _FEWEST_ROWS:
            raise ValueError(f"X has {count} sample(s), but a fit needs a minimum of {_FEWEST_ROWS}; give more rows")
        if sample_weight is not None and not np.any(np.asarray(sample_weight)):
            raise ValueError("every sample_weight is zero; give some rows a positive weight")
        names = tuple(columns)
        time = None if self.time is None else names[find_column(names, self.time, "time")]
        labels, covariates = (
            [names[position] for position in sorted(find_columns(names, getattr(self, what), what))]
            for what in ("labels", "covariates")
        )
        periodic, geographic = self.periodic, self.geographic
        if isinstance(geographic, (tuple, list, np.ndarray)):
            geographic = tuple(names[find_column(names, key, "geographic")] for key in geographic)
        if isinstance(periodic, Mapping):
            periodic = {names[find_column(names, key, "periodic")]: period for key, period in periodic.items()}
        if time in labels or (isinstance(periodic, Mapping) and time in periodic):
            raise ValueError(f"the time column {time!r} cannot be in labels or periodic; name another with time=")
        if time in covariates or (isinstance(geographic, tuple) and time in geographic):
            raise ValueError(
                f"the time column {time!r} cannot be in covariates or geographic; name another with time=, "
                "or give time=None for a map"
            )
        self.model_ = fit(
            *_split(columns, time, bool(several)),
            y,
            rank=self.rank,
            effort=self.effort,
            weights=sample_weight,
            labels=labels,
            periodic=periodic,
            seasons=self.seasons,
            covariates=covariates,
            bounds=self.bounds,
            family=self.family,
            geographic=geographic,
            seed=self.seed,
            threads=self.threads,
            progress=self.progress,
            options=self.options,
        )
        self._names, self._time_name = names, time
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The field at each row, and with `return_std` also the standard deviation of a new observation."""
        check_is_fitted(self, "model_")
        columns = dict(zip(self._names, self._read_columns(X, reset=False).values(), strict=True))
        query = _split(columns, self._time_name, bool(self.model_.variables))
        if not return_std:
            return self.model_.predict(*query, threads=self.threads)
        distribution = self.model_.predict_dist(*query, threads=self.threads)
        return distribution.mean, distribution.std

    def _read_columns(self, X: Any, reset: bool) -> dict[str, Any]:
        """The columns by name. A table's keep their types, since they may be dates or labels."""
        columns = named_columns(X) if hasattr(X, "columns") else None
        if columns is not None:
            table = {str(name): column for name, column in columns}
            if hasattr(X, "iloc") or not (reset or hasattr(self, "feature_names_in_")):
                validate_data(self, X, reset=reset, skip_check_array=True)
            else:
                self._match_names(list(table), reset)
            return table
        if isinstance(X, list) and any(isinstance(item, str) for row in X[:1] for item in np.array([row], object).flat):
            X = np.array(X, object)
        array = validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)
        return dict(zip(default_names(array.shape[1]), array.T, strict=True))

    def _match_names(self, names: list[str], reset: bool) -> None:
        """For tables other than pandas', whose names not every scikit-learn can read."""
        if reset:
            self.feature_names_in_, self.n_features_in_ = np.array(names, object), len(names)
        elif names != list(self.feature_names_in_):
            raise ValueError(
                "The feature names should match those that were passed during fit: "
                f"X has {names}; give {list(self.feature_names_in_)}, in that order"
            )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.multi_output = True
        return tags


def _split(columns: dict[str, Any], time: str | None, several: bool) -> tuple[Any, Any]:
    """X and t. With no column but the time, one variable is a series at a constant coordinate."""
    if time is None:
        return columns, None
    coordinates = {name: column for name, column in columns.items() if name != time}
    return coordinates or (None if several else np.zeros(len(columns[time]))), columns[time]
