"""Covariates, maps and longitudes."""

import numpy as np
import pandas as pd
import pytest
from test_values import FAST, TINY, rmse, rows

import catte


def stations(seed, count):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.random((count, 3)) * [1, 1, 2000], columns=["x", "z", "height"]).loc[
        np.arange(count * 30) // 30
    ]
    t = np.tile(np.arange(30.0), count)
    return X.reset_index(drop=True), t, (np.sin(3 * X.x + t / 6) + X.z - 0.006 * X.height).to_numpy(), rng


def test_height_explains_new_stations_even_with_gaps_in_it():
    (X, t, f, rng), (new_X, new_t, new_f, _) = stations(0, 50), stations(1, 30)
    X.loc[rng.random(len(X)) < 0.2, "height"] = np.nan
    model = catte.fit(X, t, f + rng.normal(0, 0.1, len(f)), covariates=["height"], **FAST)
    assert (model.rows, model.dropped_rows, model.covariates) == (len(X), 0, ("height",))
    # Height alone spreads the values by 3.5.
    assert rmse(model.predict(new_X, new_t), new_f) < 0.35
    assert rmse(model.predict(X, t), f) < 0.1
    unknown, known = (model.predict_dist(part, new_t).std for part in (new_X.assign(height=np.nan), new_X))
    assert np.median(unknown / known) > 2


def test_the_factors_of_every_column_multiply_to_the_components_sum():
    X, t, f, rng = stations(0, 20)
    X = X[["height", "x", "z"]].assign(noise=rng.normal(size=len(X)))
    model = catte.fit(X, t, f, covariates=["height", "noise"], **TINY)
    product = np.prod([model.factors(name, X[name][:9], [4.0])[:, 0] for name in X], axis=0)
    assert model.offset + model.scale * product.sum(1) == pytest.approx(model.predict(X[:9], 4, local=False), abs=1e-4)


def test_a_covariate_of_noise_changes_nothing_and_is_still_checked():
    X, t, f, rng = rows(400)
    noisy = X.assign(noise=rng.normal(size=400))
    model = catte.fit(noisy, t, f, covariates=-1, **TINY)
    assert (model.predict(noisy, t) == catte.fit(X, t, f, **TINY).predict(X, t)).all()
    assert "'noise' explains nothing" in model.summary()
    noisy.loc[3, "noise"] = np.nan
    with pytest.raises(ValueError, match="covariate in column 'noise' is missing at row 3.*give its value"):
        model.predict(noisy, t)
    with pytest.raises(ValueError, match="X has no covariate column 'noise'"):
        model.predict(X, t)


def test_a_class_of_land_can_be_a_covariate_and_so_can_every_column():
    rng, t = np.random.default_rng(0), np.arange(500.0)
    cover = rng.choice(["town", "wood", "lake"], 500)
    f = np.sin(t / 50) + pd.Series(cover).map({"town": 2, "wood": 0, "lake": -1}).to_numpy()
    X = pd.DataFrame({"cover": np.where(t % 50 == 0, None, cover)})
    model = catte.fit(X, t, f + rng.normal(0, 0.1, 500), covariates="cover", **FAST)
    assert model.rows == 500 and rmse(model.predict({"cover": cover}, t), f) < 0.12


def test_a_map_needs_no_time_and_is_the_fit_with_a_constant_one():
    X, _, _, rng = rows(500)
    f = np.sin(X.lat) * np.cos(X.lon / 2)
    y = f + rng.normal(0, 0.05, 500)
    model = catte.from_bytes(catte.fit(X, None, y, **FAST).to_bytes())
    assert model.time is None and "time:" not in model.summary() and rmse(model.predict(X), f) < 0.05
    assert (model.predict(X) == catte.fit(X, 7.0, y, **FAST).predict(X, 7.0)).all()
    assert model.factors("lat", [41, 42]).shape == (2, model.rank) and model.sample(X, draws=2).shape == (2, 500)
    with pytest.raises(ValueError, match="a map with no time; leave t out"):
        model.predict(X, 0)
    with pytest.raises(ValueError, match="the rows have no time"):
        catte.fit(X, None, y, seasons=[3], **TINY)


def test_a_model_with_a_time_needs_one():
    X, t, f, _ = rows(100)
    with pytest.raises(TypeError, match="t is None, but the model has a time"):
        catte.fit(X, t, f, rank=1, **TINY).predict(X)


@pytest.mark.parametrize("shift, lowest", [(300, 0), (175.5, -180), (-4, 0)])
def test_longitudes_wrap_in_either_convention(shift, lowest):
    X, t, f, rng = rows(600)
    model = catte.fit(X.assign(lon=(X.lon + shift - lowest) % 360 + lowest), t, f + rng.normal(0, 0.1, 600), **FAST)
    found = model.predict({"lat": 44, "lon": shift + 6 + np.array([0, -360])}, 10)
    assert model.geographic == ("lon", "lat") and found[0] == found[1]
    assert found[0] == pytest.approx(10 + 3 * np.sin(44 / 3 + 10 / 8) + 2 * np.cos(6 / 4), abs=0.2)


def test_geographic_goes_by_name_and_range_unless_it_is_told():
    X, t, f, _ = rows(100)
    quick = {"rank": 1, **TINY}
    assert catte.fit(X * 1000, t, f, **quick).geographic is None
    assert catte.fit(X, t, f, geographic=False, **quick).geographic is None
    assert catte.fit(X.to_numpy(), t, f, geographic=(1, 0), **quick).geographic == ("x1", "x0")
    with pytest.raises(ValueError, match="column 'lat' runs from 4.*no latitude does"):
        catte.fit(X * [10, 1], t, f, geographic=("lon", "lat"), **quick)


def test_the_error_over_a_pole_and_the_date_line_is_as_elsewhere():
    rng = np.random.default_rng(0)
    waves, phases = rng.normal(size=(100, 3)) * 1.5, rng.uniform(0, 7, 100)
    points = rng.normal(size=(22_000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    lon, lat = np.degrees([np.arctan2(points[:, 1], points[:, 0]), np.arcsin(points[:, 2])])
    X, f = pd.DataFrame({"lon": lon, "lat": lat}), np.cos(points @ waves.T + phases).sum(1) / 7
    model = catte.fit(X[:2000], None, f[:2000] + rng.normal(0, 0.05, 2000), **FAST)
    miss, polar, seam = (model.predict(X) - f)[2000:], np.abs(lat[2000:]) > 70, np.abs(lon[2000:]) > 168
    assert model.local and max(rmse(miss[polar], 0), rmse(miss[seam], 0)) < 1.2 * rmse(miss[~polar & ~seam], 0)


def test_covariates_that_act_only_together_are_used():
    rng = np.random.default_rng(0)
    X = np.c_[rng.random((1600, 2)), rng.normal(size=(1600, 2))]
    f = np.sin(4 * X[:, 0]) + np.cos(3 * X[:, 1]) + X[:, 2] * X[:, 3]
    model = catte.fit(X[:600], None, f[:600] + rng.normal(0, 0.1, 600), covariates=[2, 3], **FAST)
    assert rmse(model.predict(X[600:]), f[600:]) < 0.6  # without them, 1
