"""Past the last time, a prediction goes from the latest state to the seasonal pattern."""

import numpy as np
import pytest
from scipy.signal import lfilter
from test_values import FAST, coverage, rmse

import catte

PERIOD, KNOWN, SITES = 12, 240, 6


def anomalies(rng, columns):
    """Unit variance, with 0.8 left after each step. The last known one is large."""
    shocks = 0.6 * rng.normal(size=(KNOWN + 120, columns))
    shocks[KNOWN - 3 : KNOWN] = 1.2
    return lfilter([1], [1, -0.8], shocks, axis=0)


@pytest.mark.parametrize("local", [True, False])
def test_the_latest_anomaly_fades_and_the_intervals_widen_to_match(local):
    rng = np.random.default_rng(0)
    t, site = (a.ravel() for a in np.mgrid[: KNOWN + 120, :SITES])
    pattern = 3 * site + (2 + site / 3) * np.sin(2 * np.pi * t / PERIOD)
    # Only the local stage can hold an anomaly for each site.
    anomaly = np.broadcast_to(anomalies(rng, SITES if local else 1), (KNOWN + 120, SITES)).ravel()
    y, past = pattern + anomaly + rng.normal(0, 0.1, len(t)), t < KNOWN
    options = catte.Options(local=local, drive=True)
    model = catte.fit(site[past], t[past], y[past], labels=[0], seasons=[PERIOD], options=options, **FAST)
    forecast = model.predict_dist(site, t)
    soon, later = t == KNOWN, t >= KNOWN + 24
    assert np.mean((forecast.mean - pattern)[soon]) > 0.4 * np.mean(anomaly[t == KNOWN - 1])
    assert rmse(forecast.mean[later], pattern[later]) < 0.6
    assert forecast.std[soon].mean() < forecast.std[later].mean() < 1.7
    assert coverage(model.predict_dist(site[later], t[later]), y[later]) > 0.88
    edge = model.predict(np.zeros(2), [KNOWN - 1, KNOWN - 0.999])
    assert edge[0] == pytest.approx(edge[1], abs=0.02)
    product = model.factors(0, [2], [KNOWN + 5])[0, 0].sum()
    assert model.offset + model.scale * product == pytest.approx(
        model.predict([2], KNOWN + 5, local=False)[0], abs=1e-4
    )


def test_a_level_that_has_lasted_is_carried_on():
    t, site = (a.ravel() for a in np.mgrid[:420.0, :4])
    y = 10 * (t > 200) + 2 * np.sin(2 * np.pi * t / PERIOD) + np.random.default_rng(5).normal(0, 0.3, len(t))
    past, soon = t < 300, (t >= 300) & (t < 324)
    model = catte.fit(site[past], t[past], y[past], **FAST)
    # The mean of all the past is 6.7 lower.
    assert rmse(model.predict(site[soon], t[soon]), y[soon]) < 2
    assert coverage(model.predict_dist(site[~past], t[~past]), y[~past]) > 0.9


def test_sites_with_a_few_rows_each_go_on_from_the_state_that_they_share():
    rng = np.random.default_rng(0)
    sites = np.mgrid[:25, :25].reshape(2, -1).T / 25
    X, t = sites[rng.integers(625, size=2500)], rng.integers(30, size=2500)

    def field(X, t):
        return np.sin(3 * X[:, 0]) + 2 * np.cos(2 * X[:, 1]) * np.sin(t / 19)

    y, options = field(X, t) + rng.normal(0, 0.05, 2500), catte.Options(local=True)
    model = catte.fit(X, t, y, options=options, **FAST)
    assert rmse(model.predict(sites, 33), field(sites, 33)) < 0.2
