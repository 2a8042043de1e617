"""CatteRegressor among scikit-learn's tools."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import catte

TINY = {"effort": "fast", "threads": 1, "options": catte.Options(steps=40, width=16, max_rank=4)}

EXPECTED_FAILURES = {
    "check_sample_weight_equivalence_on_dense_data": "a weight is a precision, not a count of repeats",
}


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
@parametrize_with_checks([catte.CatteRegressor(**TINY)], expected_failed_checks=lambda _: EXPECTED_FAILURES)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_regressor_is_fit_with_time_as_a_column(rows, tiny_fit):
    X, t, y = rows
    weights = 1 + t
    expected = tiny_fit(X, t, y, weights=weights).predict_dist(X, t)
    for time, columns in ((-1, np.column_stack([X, t])), (0, np.column_stack([t, X]))):
        regressor = catte.CatteRegressor(time, **TINY).fit(columns, y, sample_weight=weights)
        assert_array_equal(regressor.predict(columns), expected.mean)
        assert_array_equal(regressor.predict(columns, return_std=True), [expected.mean, expected.std])


@pytest.mark.parametrize("library", [lambda frame: frame, pl.from_pandas], ids=["pandas", "polars"])
def test_tables_keep_their_dates_and_labels(station_table, station_model, library):
    X = library(station_table[["day", "depth", "station"]])
    regressor = catte.CatteRegressor(time="day", **TINY).fit(X, station_table["temp"])
    assert list(regressor.feature_names_in_) == ["day", "depth", "station"]
    assert_array_equal(regressor.predict(X), station_model.predict(station_table, station_table["day"]))
    with pytest.raises(ValueError, match="feature names should match"):
        regressor.predict(X[["day", "station", "depth"]])


def test_positions_count_the_time_column(rows):
    X, t, y = rows
    regressor = catte.CatteRegressor(0, labels=[2], periodic={1: 2}, **TINY).fit(np.column_stack([t, X]), y)
    assert [(axis.kind, axis.period) for axis in regressor.model_.axes] == [("number", 2), ("label", None)]
    with pytest.raises(ValueError, match="time column 'x2' cannot be in labels"):
        catte.CatteRegressor(labels=[2], **TINY).fit(np.column_stack([X, t]), y)


def test_in_a_pipeline(station_table):
    scale_depth = make_column_transformer((StandardScaler(), ["depth"]), ("passthrough", ["station", "day"]))
    pipeline = make_pipeline(scale_depth.set_output(transform="pandas"), catte.CatteRegressor(**TINY))
    train, test = station_table[:240], station_table[240:]
    assert pipeline.fit(train, train["temp"]).score(test, test["temp"]) > 0.8
    assert pipeline.predict(test, return_std=True)[1].shape == (60,)


def test_in_a_parallel_grid_search(rows):
    X, t, y = rows
    grid = {"options": [catte.Options(local=False, steps=steps, width=16, max_rank=4) for steps in (1, 60)]}
    scores = []
    # One job first, so that the workers start from a process that has used the library.
    for jobs in (1, 2):
        search = GridSearchCV(catte.CatteRegressor(**TINY), grid, cv=2, n_jobs=jobs, error_score="raise")
        scores.append(search.fit(np.column_stack([X, t]), y).cv_results_["mean_test_score"])
        assert search.best_params_["options"].steps == 60 and search.best_score_ > 0.8
    assert_array_equal(*scores)
