"""Joint draws and means over areas."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from test_values import FAST, rows

import catte

NOISE = 0.2
CELLS = (np.mgrid[:10, :10].reshape(2, -1).T + 0.5) / 10


def covariance(a, b):
    return np.exp(-cdist(a, b) / 0.25)


@pytest.fixture(scope="module")
def rough():
    """A Gaussian field with a hole: the model, and the exact posterior's covariance at some points."""
    rng = np.random.default_rng(0)
    X = rng.random((2000, 2))
    X = X[np.hypot(*(X - 0.6).T) > 0.15][:1500]
    known = covariance(X, X) + NOISE**2 * np.eye(len(X))
    model, inverse = (
        catte.fit(X, None, np.linalg.cholesky(known) @ rng.normal(size=len(X)), **FAST),
        np.linalg.inv(known),
    )
    assert model.local
    return model, lambda at: covariance(at, at) - covariance(at, X) @ inverse @ covariance(X, at)


@pytest.fixture(scope="module")
def smooth():
    X, t, f, rng = rows(1200)
    return catte.fit(X, t, f + rng.normal(0, 0.1, 1200), **FAST).without_local(), X, t


@pytest.mark.parametrize("corner, side", [(0.5, 0.2), (0.1, 0.3)])
def test_an_area_mean_has_about_the_exact_posteriors_spread(rough, corner, side):
    model, posterior = rough
    area = corner + side * CELLS
    average, exact = model.average(area), posterior(area)
    assert average.mean[0] == pytest.approx(model.predict(area).mean(), abs=1e-12)
    # Independent errors would give a third of it or less, and fully correlated ones half as much again or more.
    assert average.std[0] == pytest.approx(np.sqrt(exact.mean()), rel=0.3)
    assert model.sample(area, draws=600).mean(1).std() == pytest.approx(average.std[0], rel=0.15)


def test_draws_are_as_rough_as_the_field_and_the_mean_is_not(rough):
    model, _ = rough
    line = np.column_stack([np.linspace(0.5, 0.7, 6), np.full(6, 0.6)])
    truth = 2 * (1 - np.exp(-0.04 / 0.25))
    # So few rows settle the covariance only roughly; the benchmark has larger tables.
    assert 0.6 * truth < np.mean(np.diff(model.sample(line, draws=200)) ** 2) < 1.8 * truth
    assert np.mean(np.diff(model.predict(line)) ** 2) < truth / 4


@pytest.mark.parametrize("noise", [False, True])
def test_each_points_draws_have_its_mean_and_spread(rough, smooth, noise):
    for model, query in ((rough[0], (CELLS,)), (smooth[0], (smooth[1][:100], smooth[2][:100]))):
        draws, prediction = model.sample(*query, draws=3000, noise=noise), model.predict_dist(*query, noise=noise)
        assert draws.shape == (3000, 100) and draws.dtype == np.float64
        assert draws.std(0) == pytest.approx(prediction.std, rel=0.1)
        assert (np.abs(draws.mean(0) - prediction.mean) < 0.1 * prediction.std).all()


def test_without_a_local_stage_the_mean_of_all_rows_errs_as_that_of_their_noise(smooth):
    model, X, t = smooth
    assert model.average(X, t).std[0] == pytest.approx(0.1 / np.sqrt(1200), rel=0.35)
    assert model.average(X, t, noise=True).std[0] == pytest.approx(0.1 * np.sqrt(2 / 1200), rel=0.3)


def test_a_seed_gives_the_same_draws_on_any_threads_and_in_any_order(rough):
    model, _ = rough
    draws = model.sample(CELLS, draws=20, seed=3, threads=1)
    assert (model.sample(CELLS, draws=20, seed=3, threads=3) == draws).all()
    assert (model.sample(CELLS[::-1], draws=9, seed=3) == draws[:9, ::-1]).all()
    assert (model.sample(CELLS, draws=20, seed=4) != draws).all()
    twice = model.sample([[0.6, 0.6], [np.nan, 0], [0.6, 0.6]], draws=3)
    assert (twice[:, 0] == twice[:, 2]).all() and np.isnan(twice[:, 1]).all()


def test_groups_are_sorted_and_each_is_its_own_weighted_mean(rough):
    model, _ = rough
    by, weights = np.where(CELLS[:, 0] > 0.5, "east", "west"), 1 + CELLS[:, 1]
    both, east = model.average(CELLS, weights=weights, by=by), by == "east"
    alone = model.average(CELLS[east], weights=7 * weights[east])
    assert both.by.tolist() == ["east", "west"] and alone.by is None
    assert (both.mean[0], both.std[0]) == pytest.approx((alone.mean[0], alone.std[0]))
    assert alone.mean[0] == pytest.approx(np.average(model.predict(CELLS[east]), weights=weights[east]))
    assert both.cdf(both.quantile(0.3)) == pytest.approx([0.3, 0.3])
    for noise in (False, True):
        single = model.average(CELLS, by=np.arange(100), noise=noise)
        assert single.std == pytest.approx(model.predict_dist(CELLS, noise=noise).std)
    assert np.isnan(model.average([[0.5, 0.5], [np.nan, 0]]).mean[0])
    assert np.isfinite(model.average([[0.5, 0.5], [np.nan, 0]], weights=[1, 0]).std[0])


@pytest.mark.parametrize(
    "ask, error, message",
    [
        (lambda m: m.sample(CELLS, draws=0), ValueError, "draws is 0"),
        (lambda m: m.sample(CELLS, draws=2.5), TypeError, "draws is 2.5"),
        (lambda m: m.sample(CELLS, seed=-1), ValueError, "seed is -1"),
        (lambda m: m.sample(CELLS, draws=10**12), MemoryError, "over the limit of 1073741824 values"),
        (lambda m: m.average(np.zeros((2**22 + 1, 2))), MemoryError, "over the limit of 4194304"),
        (lambda m: m.average(CELLS, weights=-CELLS[:, 0]), ValueError, "weights is -0.05 at row 0"),
        (lambda m: m.average(CELLS, weights=0), ValueError, "no row with any weight"),
        (lambda m: m.average(CELLS, by=[1, 2]), ValueError, "by has 2 values and X has 100 rows"),
        (lambda m: m.average(CELLS[:2], by=[1, np.nan]), ValueError, "by is missing at row 1"),
    ],
)
def test_bad_requests_are_refused(rough, ask, error, message):
    with pytest.raises(error, match=message):
        ask(rough[0])
