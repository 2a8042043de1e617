"""The rank of a known field, and reading its components: factors, shares and slopes."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte import datasets

PLAIN = {"effort": "fast", "options": catte.Options(local=False)}
POINTS = (np.arange(16) + 0.5) / 16


def relative_error(got, want):
    return np.linalg.norm(got - want) / np.linalg.norm(want)


@pytest.fixture(scope="module")
def field():
    return datasets.low_rank_field(2, 3, 6000, grid=16, times=20, noise_variance=0.001, seed=1)


@pytest.fixture(scope="module")
def model(field):
    return catte.fit(field.X, field.t, field.y, **PLAIN)


def test_a_fast_fit_finds_the_rank_and_the_true_factors(field, model):
    assert model.rank == 2
    x, t = (each.ravel() for each in np.meshgrid(POINTS, POINTS, indexing="ij"))
    for mode in range(3):
        truth = datasets._mode_factors(x, t, **{k: v[mode] for k, v in field._formula.keywords.items()})
        fitted = model.factors(mode, POINTS, POINTS, normalized=True).reshape(-1, 2).T
        assert all(abs(np.corrcoef(a, b)[0, 1]) > 0.98 for a, b in zip(truth, fitted, strict=True))


def test_normalized_factors_have_unit_size_and_the_same_product(model):
    plain, unit = ([model.factors(k, POINTS, [0.2, 0.9], normalized=n) for k in range(3)] for n in (False, True))
    assert_allclose(np.mean(np.square(unit[1:]), axis=1), 1, rtol=1e-4)
    assert_allclose(np.prod(unit, axis=0), np.prod(plain, axis=0), rtol=1e-6)


def test_shares_are_those_of_the_truth(model):
    assert_allclose(model.shares, np.array([1, 0.36]) / 1.361, atol=0.04)
    first, second = (f"{100 * share:.1f}%" for share in model.shares)
    assert f"component 0: {first}, 1: {second}" in model.summary()


def test_the_local_stage_has_its_share_of_what_is_left(rows, tiny_fit):
    X, t, y = rows
    refined = tiny_fit(X, t, y + 0.2 * np.sin(40 * X[:, 0]), settings={"local": True})
    line = re.search(r"components (\S+)%, local stage (\S+)%, unexplained (\S+)%", refined.summary())
    components, local, rest = map(float, line.groups())
    assert components == pytest.approx(100 * refined.shares.sum(), abs=0.06)
    assert local == pytest.approx(refined.local.share * (100 - components), abs=0.11)
    assert local > 0 and components + local + rest == pytest.approx(100, abs=0.16)


def test_a_warm_start_finds_a_new_component_and_invents_none(field, model):
    gained = datasets.low_rank_field(1, 3, 6000, grid=16, times=20, noise_variance=0.001, seed=2)
    same = field.truth(gained.X, gained.t) + gained.y - gained.truth(gained.X, gained.t)
    grown = same + 0.8 * gained.truth(gained.X, gained.t)
    ranks = [catte.fit(gained.X, gained.t, y, warm_start=model, **PLAIN).rank for y in (same, grown)]
    assert ranks == [2, 3]


def test_slopes_are_in_the_users_units(tiny_fit):
    random, start = np.random.default_rng(0), np.datetime64("2024-01-01T00:00:00")
    metres, degrees, seconds = (
        random.uniform(0, 500, 3000),
        random.uniform(0, 360, 3000),
        random.integers(0, 9000, 3000),
    )
    X, t = pd.DataFrame({"depth": metres, "angle": degrees}), pd.Series(start + seconds, name="when")
    phase, turn = metres / 200 + seconds / 4000, np.radians(degrees)
    y = 7 * np.sin(phase) * (2 + np.cos(turn))
    model = tiny_fit(X, t, y, 400, {"local": True}, periodic={"angle": 360})
    along = 7 * np.cos(phase) * (2 + np.cos(turn))
    truths = {"depth": along / 200, 1: -7 * np.sin(phase) * np.sin(turn) * np.pi / 180, "time": along / 4000}
    for wrt, truth in truths.items():
        assert relative_error(model.derivative(X, t, wrt), truth) < 0.05, wrt
    assert_array_equal(model.derivative(X, t, "when"), model.without_local().derivative(X, t, threads=1))
    assert_array_equal(model.derivative(X[7:9], t[7:9], 0), model.derivative(X, t, 0)[7:9])
    assert_array_equal(model.derivative({"depth": [510, np.nan], "angle": [5, 5]}, t[0], "depth"), [0, np.nan])


@pytest.mark.parametrize("family", ["normal", "positive", "direction"])
def test_slopes_add_up_to_the_change_in_the_prediction(tiny_fit, family):
    random = np.random.default_rng(1)
    depth, t = random.choice([0, 1, 3, 10, 30, 100], 1500), random.uniform(0, 200, 1500)
    wave = np.sin(2 * np.pi * t / 24) + np.log1p(depth) / 3 + t / 100
    y = {"normal": wave, "positive": np.exp(wave), "direction": (60 * wave - 80) % 360}[family]
    model = tiny_fit(depth, t, y, 100, {"local": False}, family=family, seasons=24, bounds=None)
    steps = np.linspace(0, 1, 2001)
    for wrt, x, times in ((0, 100 * steps**3, 50 + 0 * steps), ("time", 10 + 0 * steps, 40 + 60 * steps)):
        values, slopes = np.unwrap(model.predict(x, times), period=360), model.derivative(x, times, wrt)
        summed = np.cumsum(np.diff(times if wrt else x) * (slopes[1:] + slopes[:-1]) / 2)
        assert relative_error(summed, values[1:] - values[0]) < 0.03, wrt


def test_what_has_no_slope_is_refused(rows, tiny_fit, station_model, station_table):
    X, t = station_table[["depth", "station"]], station_table["day"]
    with pytest.raises(ValueError, match="'station'.* holds labels, which have no slope"):
        station_model.derivative(X, t, "station")
    with pytest.raises(ValueError, match="wrt: there is no column 'height'"):
        station_model.derivative(X, t, "height")
    columns = np.column_stack([rows[0], np.random.default_rng(5).random(300)])
    flat = tiny_fit(columns, None, rows[2], covariates=[2])
    with pytest.raises(ValueError, match="is a map"):
        flat.derivative(columns)
    assert flat.derivative(columns, wrt=1).any() and not flat.derivative(columns, wrt=2).any()


def test_noise_does_not_hide_leaps_between_the_values_of_a_coarse_grid():
    random = np.random.default_rng(0)
    X, t, sizes = random.integers(0, 20, (4000, 2)), random.random(4000), random.normal(size=(2, 20))
    truth = sizes[0, X[:, 0]] * sizes[1, X[:, 1]] * (1 + t)
    model = catte.fit(X, t, truth + random.normal(0, truth.std(), 4000), **PLAIN)
    assert model.settings["grid_vectors"] == "true" and relative_error(model.predict(X, t), truth) < 0.25
    finer = X + random.uniform(-0.01, 0.01, X.shape)
    assert catte.fit(finer, t, truth, warm_start=model, options=catte.Options(steps=5)).rank >= 1
