"""Cross-validation."""

import numpy as np
import pytest
from test_values import FAST, TINY, rmse, rows

import catte


def stations():
    rng = np.random.default_rng(0)
    site, t = (a.ravel() for a in np.mgrid[:20, :40])
    X = rng.random((20, 2))[site]
    return X, t, np.sin(3 * X[:, 0] + t / 10) + X[:, 1] + rng.normal(0, 0.1, 800), site


def test_each_row_is_predicted_by_the_fit_that_did_not_see_it():
    X, t, f, rng = rows(600)
    y = f + rng.normal(0, 0.1, 600)
    y[4] = np.nan
    report, known = catte.cross_validate(X, t, y, folds=2, **FAST), ~np.isnan(y)
    held = report.fold == 1
    prediction = catte.fit(X[~held], t[~held], y[~held], **FAST).predict_dist(X[held], t[held])
    assert (report.mean[held] == prediction.mean).all() and (report.std[held] == prediction.std).all()
    assert report.rows == 599 and report.fold[4] == -1 and np.isnan(report.mean[4])
    assert report.rmse == pytest.approx(rmse(report.mean[known], y[known]))
    assert report.mae == pytest.approx(np.nanmean(np.abs(report.mean - y)))
    assert report.coverage == pytest.approx(np.mean(((report.low <= y) & (y <= report.high))[known]))
    assert 0.6 * report.mae < report.crps < 0.8 * report.mae
    assert report.rmse < report.baselines["nearest"].rmse < report.baselines["mean"].rmse
    assert report.baselines["mean"].rmse == pytest.approx(np.nanstd(y), rel=0.03)
    assert sum(band.rows for band in report.by_distance) == 599 and "nearest" in repr(report)
    assert report.by_distance[0].distance < report.by_distance[-1].distance


def test_the_linear_baseline_interpolates_each_sites_own_rows():
    X, t, y, site = stations()
    report, guess = catte.cross_validate(X, t, y, 3, "rows", **TINY), np.empty(800)
    for row in range(800):
        others = (site == site[row]) & (report.fold != report.fold[row])
        guess[row] = np.interp(t[row], t[others], y[others])
    assert report.baselines["linear"].rmse == pytest.approx(rmse(guess, y), rel=1e-5)


def test_folds_of_sites_are_whole_and_those_of_the_latest_times_look_only_back():
    X, t, y, site = stations()
    by_site = catte.cross_validate(X, t, y, 4, "sites", **TINY).fold.reshape(20, 40)
    assert (by_site == by_site[:, :1]).all() and np.bincount(by_site[:, 0]).tolist() == [5] * 4
    latest = catte.cross_validate(X, t, y, 2, "latest", **TINY)
    assert (latest.fold == np.maximum(t // 10 - 2, -1)).all()
    changed = catte.cross_validate(X, t, np.where(t >= 30, y + 0.5, y), 2, "latest", **TINY)
    assert np.array_equal(changed.mean, latest.mean, equal_nan=True)


def test_the_rows_order_does_not_matter():
    X, t, y, _ = stations()
    forwards, backwards = (catte.cross_validate(X[::s], t[::s], y[::s], 2, **TINY) for s in (1, -1))
    assert (forwards.mean == backwards.mean[::-1]).all() and forwards.crps == backwards.crps


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        ({"folds": 1}, ValueError, "folds is 1; it must be from 2"),
        ({"folds": 30, "holdout": "sites"}, ValueError, "finds only 20 parts"),
        ({"holdout": "blocks"}, ValueError, 'holdout is "blocks"; it must be one of'),
        ({"folds": 2, "holdout": "latest", "t": None}, ValueError, "the rows have one time or none"),
        ({"efort": "fast"}, TypeError, "efort"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, message):
    X, t, y = stations()[:3]
    with pytest.raises(error, match=message):
        catte.cross_validate(**{"X": X, "t": t, "y": y, **arguments})


def test_folds_that_leave_too_few_rows_are_refused():
    X, t, y, _ = rows(3)
    with pytest.raises(ValueError, match="a fold leaves . rows to fit"):
        catte.cross_validate(X, t, y, folds=3, **TINY)
