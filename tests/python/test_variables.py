"""Several variables in one fit: each keeps its own units, family, bounds, outliers and scores."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte.__main__ import main

HOURS = np.arange(400)
FAMILIES = {"no2": "positive", "cars": "count", "wind": "direction"}
ROUGH = {"effort": "fast", "threads": 1, "rank": 2, "seasons": (), "options": catte.Options(steps=15, width=8)}


@pytest.fixture(scope="module")
def weather():
    """One driver behind five variables of different kinds."""
    random = np.random.default_rng(0)
    driver, noise = np.sin(HOURS / 9) + np.sin(HOURS / 23), random.normal(size=(4, len(HOURS)))
    return pd.DataFrame(
        {
            "temp": 10 * driver + noise[0],
            "sun": np.maximum(0, 300 * driver + 20 * noise[1]),
            "no2": np.exp(1 + 0.8 * driver + 0.1 * noise[2]) / 1000,
            "cars": random.poisson(5 * np.exp(driver)).astype(float),
            "wind": (40 * driver + 4 * noise[3]) % 360,
        }
    )


@pytest.fixture(scope="module")
def gappy(weather):
    return weather.mask(np.random.default_rng(1).random(weather.shape) < 0.25)


@pytest.fixture(scope="module")
def model(gappy, good_fit):
    spiked = gappy.copy()
    spiked.loc[100, "no2"] = 3  # ordinary for any other variable
    with pytest.warns(catte.CatteWarning, match="set aside 1 row of variable 'no2'"):
        return good_fit(None, HOURS, spiked, family=FAMILIES, bounds={"temp": (-30, 30)}, settings={"local": True})


@pytest.fixture(scope="module")
def stations():
    """X, t, and two variables at scattered places."""
    random = np.random.default_rng(2)
    X, t = pd.DataFrame(random.random((150, 2)), columns=["e", "n"]), random.integers(0, 8, 150)
    field = np.sin(3 * X["e"] + t / 4) * (1 + X["n"])
    return X, t, pd.DataFrame({"a": field, "b": 1000 - 50 * field}) + random.normal(0, 0.05, (150, 2))


def test_each_variable_has_its_own_kind_and_scores(model, weather, gappy):
    assert model.variables == tuple(weather) and model.columns == ()
    assert model.family == {"temp": "normal", "sun": "normal", **FAMILIES}
    assert model.bounds == {"temp": (-30, 30), "sun": (0, None), "no2": (0, None), "cars": (0, None), "wind": None}
    assert {name: rows.tolist() for name, rows in model.outliers.items() if len(rows)} == {"no2": [100]}
    for name, scores in model.held_out.by_variable.items():
        gaps, at = gappy[name].isna(), model.predict_dist(None, HOURS, variable=name)
        miss, (low, high) = at.mean - weather[name], at.interval()
        inside, spread = (low <= weather[name]) & (weather[name] <= high), weather[name].std()
        if name == "wind":
            miss, inside, spread = (miss + 180) % 360 - 180, (weather[name] - low) % 360 <= (high - low) % 360, 40
        error = np.sqrt(np.mean(miss[gaps] ** 2))
        assert error < 0.6 * spread and error / 4 < scores.rmse < 1.5 * spread, name
        assert inside[gaps].mean() > 0.8 and scores.coverage > 0.75, name
        assert f"variable {name!r}: {model.family[name]}" in model.summary()


def test_no_answer_leaves_its_variables_range(model):
    low, high = model.predict_dist(None, HOURS).interval(0.999)
    draws = model.sample(None, HOURS[:60], draws=40, noise=True)
    assert low[:, 0].min() < 0 and low[:, 1:].min() == draws[..., 1:].min() == 0 and high[:, 0].max() <= 30
    assert_array_equal(draws[..., 3], np.round(draws[..., 3]))
    assert draws.shape == (40, 60, 5) and draws[..., 4].max() < 360


def test_all_variables_at_once_are_the_columns_of_each_alone(model, weather):
    t, by = HOURS[:12], HOURS[:12] // 6
    together, grid = model.predict_dist(None, t), model.grid(time=t)
    assert grid["mean"].dims == ("time", "variable") and tuple(grid["variable"].values) == model.variables
    for position, name in enumerate(model.variables):
        alone = model.predict_dist(None, t, variable=name)
        assert_array_equal(model.predict(None, t, variable=position), together.mean[:, position])
        assert_array_equal(alone.quantile([0.1, 0.9]), together.quantile([0.1, 0.9])[..., position])
        assert_array_equal(alone.cdf(weather[name][:12]), together.cdf(weather[:12])[:, position])
        assert_array_equal(model.grid(time=t, variable=name, chunks=5)["std"], grid["std"][:, position])
        assert_array_equal(grid["std"][:, position], alone.std)
        assert_array_equal(model.derivative(None, t, variable=name), model.derivative(None, t)[:, position])
        means = model.average(None, t, by=by, variable=name)
        assert_allclose(means.interval(), np.array(model.average(None, t, by=by).interval())[..., position])
        assert model.sample(None, t, draws=3, variable=name).shape == (3, 12)
    assert_allclose(model.average(None, t).mean[0, :4], together.mean[:, :4].mean(axis=0))


def test_the_covariance_names_the_variables(model):
    covariance = model.covariance
    names = list(covariance.series["variable"])
    assert set(names) == set(model.variables) and "in standard deviations" in repr(covariance)
    assert covariance.correlation[names.index("temp"), names.index("sun")] > 0.3
    assert 0 < covariance.variogram([1], "time")[0] < 1


def test_a_saved_model_answers_alike(model, tmp_path):
    model.save(tmp_path / "model")
    for copy in (catte.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert (copy.variables, copy.bounds, copy.summary()) == (model.variables, model.bounds, model.summary())
        for local in (True, False):
            intervals = [m.predict_dist(None, HOURS[:20], local=local).interval() for m in (copy, model)]
            assert_array_equal(*intervals)


def test_the_units_of_one_variable_change_nothing_else(stations, tiny_fit):
    X, t, Y = stations
    weights = np.random.default_rng(0).uniform(0.5, 2, Y.shape)
    first, second = (
        tiny_fit(X, t, Y * [1, unit], weights=weights / [1, unit**2], settings={"local": True}) for unit in (1, 1024)
    )
    assert_allclose(second.predict_dist(X, t).interval(), np.multiply(first.predict_dist(X, t).interval(), [1, 1024]))
    assert second.held_out.rmse == pytest.approx(first.held_out.rmse)
    assert second.held_out.by_variable["b"].rmse == pytest.approx(1024 * first.held_out.by_variable["b"].rmse)


def test_every_form_of_table_gives_the_same_model(stations):
    X, t, Y = stations
    forms = (Y, pl.DataFrame(Y.to_dict("list")), dict(Y.items()), Y.to_numpy(), Y.to_numpy().tolist())
    models = [catte.fit(X, t, form, **ROUGH) for form in forms]
    assert [m.variables for m in models] == [("a", "b")] * 3 + [("y0", "y1")] * 2
    assert len({m.predict(X, t).tobytes() for m in models}) == 1
    assert catte.fit(X, t, Y[["a"]], **ROUGH).predict(X, t).shape == (150,)


def test_auto_chooses_a_family_for_each(tiny_fit):
    random, t = np.random.default_rng(0), np.arange(600)
    wave = np.sin(t / 20)
    Y = {"signed": wave + random.normal(0, 0.1, 600), "showers": random.gamma(0.3, np.exp(wave))}
    assert tiny_fit(None, t, Y, family="auto", rank=2).family == {"signed": "normal", "showers": "positive"}


def test_a_spike_that_other_variables_share_is_kept():
    Y = np.sin(HOURS / 9)[:, None] + np.random.default_rng(0).normal(0, 0.05, (400, 4))
    Y[50] += [20, 21, 22, 23]
    Y[200], Y[300, 2] = -999, 20
    with pytest.warns(catte.CatteWarning, match="set aside|far from all"):
        outliers = catte.fit(None, HOURS, Y, **ROUGH).outliers
    assert [rows.tolist() for rows in outliers.values()] == [[200], [200], [200, 300], [200]]


def test_over_a_thousand_series_with_a_rare_and_a_constant_one():
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(-6, 6, 1100)
    Y = sizes * (20 + random.normal(size=(40, 1100)))
    Y[3:, 0], Y[:, 1] = np.nan, 20 * sizes[1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", catte.CatteWarning)
        model = catte.from_bytes(catte.fit(None, HOURS[:40], Y, **ROUGH).to_bytes())
    assert_allclose(model.predict(None, 5)[0] / sizes, 20, atol=5)


def test_a_warm_start_keeps_each_variables_ways(model, gappy):
    later = catte.fit(None, HOURS, gappy[gappy.columns[::-1]], warm_start=model.without_local(), effort="fast")
    assert (later.variables, later.family, later.bounds) == (model.variables, model.family, model.bounds)
    assert np.nanstd(later.predict(None, HOURS, variable="temp") - gappy["temp"]) < 4
    with pytest.raises(ValueError, match=r"variable 'no2': family is \"normal\""):
        catte.fit(None, HOURS, gappy, warm_start=model, family={"no2": "normal"})
    with pytest.raises(ValueError, match="give the same variables"):
        catte.fit(None, HOURS, gappy[["temp", "sun"]], warm_start=model)


def test_cross_validation_scores_each_in_its_own_units(stations):
    X, t, Y = stations
    report = catte.cross_validate(X, t, Y, folds=2, holdout="rows", **ROUGH)
    assert report.mean.shape == Y.shape and report.baselines["mean"].rmse == pytest.approx(1, abs=0.1)
    for name, own in report.by_variable.items():
        assert own.rmse == pytest.approx(np.sqrt(np.mean((own.mean - Y[name]) ** 2)))
        assert own.baselines["mean"].rmse == pytest.approx(Y[name].std(), rel=0.1)
        assert f"{own.rmse:.4g}" in report.summary()


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"b": np.nan}, {}, "variable 'b' has no value.*leave it out"),
        ({"b": "high"}, {}, "y column 'b' must hold numbers"),
        ({}, {"family": {"a": "count"}}, "y column 'a' is .* at row 0"),
        ({}, {"bounds": {"b": (0, 1)}}, "y column 'b' is .* at row 0, past the bound 1"),
        ({}, {"bounds": {"c": (0, 1)}}, "bounds: there is no variable 'c'; use one of 'a', 'b'"),
        ({}, {"bounds": {"a": 3}}, r"bounds\['a'\] is 3"),
        ({}, {"family": {"a": "gamma"}}, r"family\['a'\] is 'gamma'"),
        ({}, {"family": {"a": "direction"}, "bounds": {"a": (0, 1)}}, "variable 'a': bounds is given, but a direction"),
        ({}, {"weights": {"a": np.ones(150)}}, "a column for each variable"),
    ],
)
def test_a_bad_fit_names_the_variable(stations, change, arguments, message):
    X, t, Y = stations
    with pytest.raises((ValueError, TypeError), match=message):
        catte.fit(X, t, Y.assign(**change), **arguments)


def test_other_mistakes_say_what_to_do(model, stations, tiny_model):
    X, t, Y = stations
    for message, call in {
        r"pass y\.T": lambda: catte.fit(X, t, Y.to_numpy().T),
        "nothing tells the rows apart": lambda: catte.fit(None, None, Y),
        "there is only one variable": lambda: tiny_model.predict(X.to_numpy(), 0, variable="a"),
        "no variable 'rain'": lambda: model.predict(None, 0, variable="rain"),
        "pass None for X": lambda: model.predict(HOURS),
        "t is infinite at row 2": lambda: model.predict(None, [0, 1, np.inf]),
        "variable='temp'": lambda: catte.plot.series(model, None),
    }.items():
        with pytest.raises((ValueError, TypeError), match=message):
            call()


def test_a_plot_draws_one_variable(model, gappy):
    from matplotlib.figure import Figure

    ax = catte.plot.series(model, None, (None, HOURS, gappy), variable="sun", ax=Figure().subplots())
    observed = next(line for line in ax.lines if line.get_label() == "observed")
    assert ax.get_ylabel() == "sun"
    assert_array_equal(observed.get_ydata(), gappy["sun"].dropna())


def test_the_regressor_takes_several_columns(gappy):
    regressor = catte.CatteRegressor(family=FAMILIES, **ROUGH).fit(HOURS[:, None], gappy)
    mean, std = regressor.predict(HOURS[:, None], return_std=True)
    expected = catte.fit(None, HOURS, gappy, family=FAMILIES, **ROUGH).predict_dist(None, HOURS)
    assert_array_equal((mean, std), (expected.mean, expected.std))


def test_dask_reads_each_variable_as_a_fit_in_memory_does(gappy):
    import dask.dataframe as dd

    table = gappy.assign(hour=HOURS)
    table.loc[:150, "cars"], table.loc[300, "temp"] = np.nan, 900
    parts, names = dd.from_pandas(table, npartitions=3), list(gappy)
    given = ROUGH | {"family": FAMILIES, "bounds": {"sun": (0, 2000)}}
    with pytest.warns(catte.CatteWarning, match="set aside (about )?1 row of variable 'temp'"):
        sharded = catte.dask.fit(None, parts["hour"], parts[names], **given)
        whole = catte.fit(None, table["hour"], table[names], **given)
    assert (sharded.family, sharded.bounds, sharded.outliers["temp"].tolist()) == (whole.family, whole.bounds, [300])
    means, own = sharded.predict(None, HOURS)[:, :4].mean(axis=0), gappy[names[:4]]
    assert (abs(means - own.mean()) < own.std()).all()
    assert_array_equal(catte.dask.predict(sharded, None, parts["hour"]), sharded.predict(None, HOURS))
    with pytest.raises(ValueError, match="variable 'cars' has no value"):
        catte.dask.fit(None, parts["hour"], parts[names].assign(cars=np.nan), **ROUGH)


def test_the_commands_fit_predict_and_validate(gappy, tmp_path, capsys):
    sheet, saved, out = (str(tmp_path / name) for name in ("sheet.csv", "model", "out.csv"))
    table = gappy.assign(hour=HOURS)
    table.loc[30, "temp"] = 900
    table.to_csv(sheet, index=False)
    flags = [sheet, "--time", "hour", "--variables", "temp,sun,no2", "--family", "no2=positive", "--bounds", "none"]
    flags += ["--bounds", "sun=0,", "--effort", "fast", "--rank", "2", "--option", "steps=15"]
    assert main(["fit", *flags, "-o", saved]) == 0
    warned, model = capsys.readouterr().err, catte.load(saved)
    assert "left out 'cars', 'wind'" in warned and "of variable 'temp'" in warned and "line 32" in warned
    assert model.bounds == {"temp": None, "sun": (0, None), "no2": (0, None)} and model.family["no2"] == "positive"

    assert main(["predict", saved, sheet, "-o", out]) == 0
    assert_allclose(pd.read_csv(out)[["temp_mean", "sun_mean", "no2_mean"]], model.predict(None, HOURS))
    assert main(["predict", saved, sheet, "--variables", "sun", "-o", out]) == 0
    assert list(pd.read_csv(out)) == [*table, "sun_mean", "sun_std", "sun_low", "sun_high"]
    assert main(["validate", *flags, "--folds", "2", "-o", out]) == 0
    assert pd.read_csv(out)["sun_low"].min() == 0
    assert main(["fit", *flags, "--family", "sun=count", "-o", saved]) == 1
    assert "y column 'sun' is" in (error := capsys.readouterr().err) and "sheet.csv, line" in error
