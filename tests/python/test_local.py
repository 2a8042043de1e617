"""The local stage, and the held-out gaps that judge it."""

import copy
import datetime as dt
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.ndimage
import xarray as xr

import catte

FAST = {"effort": "fast", "threads": 1}
LOCAL = {"local": True}
COLUMNS = ["lon", "probe"]


def rmse(errors):
    return np.sqrt(np.mean(np.square(np.asarray(errors))))


@pytest.fixture(scope="module")
def table():
    """Rough weather round a circle of longitudes, from three probes with offsets of their own."""
    random = np.random.default_rng(0)
    weather = scipy.ndimage.gaussian_filter(random.normal(size=(40, 36)), 1.5, mode="wrap")
    day, place = np.indices(weather.shape).reshape(2, -1)
    probe = random.integers(0, 3, len(day))
    table = pd.DataFrame({"lon": 10.0 * place, "probe": np.array(["a", "b", "c"])[probe]})
    table["day"] = np.datetime64("2024-01-01") + day
    table["truth"] = weather.ravel() / weather.std() + probe / 2
    table["y"] = table["truth"] + random.normal(0, 0.05, len(day))
    return table.sample(frac=1, random_state=0)


@pytest.fixture(scope="module")
def fit(table, tiny_fit):
    def run(rows=table[:1200], steps=100, **arguments):
        return tiny_fit(rows[COLUMNS], rows["day"], rows["y"], steps, periodic={"lon": 360}, **arguments)

    return run


@pytest.fixture(scope="module")
def model(fit):
    return fit(settings={"local": None})


@pytest.fixture(scope="module")
def query(table):
    return table[1200:], table["day"][1200:]


def error_of(model, query, **how):
    return rmse(model.predict(*query, **how) - query[0]["truth"])


def test_it_is_chosen_for_rough_fields_and_helps(model, query):
    assert error_of(model, query) < 0.5 * error_of(model, query, local=False)
    low, high = model.predict_dist(*query).interval(0.95)
    assert 0.88 < query[0]["y"].between(low, high).mean() <= 1


def test_its_description_is_in_the_users_terms(model):
    local = model.local
    assert local.rows == 1200 and local.bytes > 8 * local.rows and local.neighbours > 1 and 0 < local.share < 1
    assert list(local.ranges) == ["lon", "probe", "day"] and local.ranges["probe"] is None
    assert 10 < local.ranges["lon"] <= 360 and dt.timedelta(1) < local.ranges["day"] < dt.timedelta(40)
    for text in (repr(model), model._repr_html_(), model.summary()):
        assert "local stage" in text and "training rows" in text and "MB" in text


def test_without_it_the_model_is_the_sum_of_its_components(model, query):
    plain = model.without_local()
    assert plain.local is None and plain.without_local() is plain and "local stage" not in repr(plain)
    assert len(plain.to_bytes()) < len(model.to_bytes()) - model.local.bytes / 2
    assert plain.held_out.rmse > model.held_out.rmse
    for same in (plain, catte.from_bytes(plain.to_bytes()), model.members[0]):
        assert np.array_equal(same.predict(*query), model.predict(*query, local=False))
    ours, theirs = model.predict_dist(*query, local=False), plain.predict_dist(*query)
    assert np.array_equal(ours.interval(), theirs.interval()) and ours.dof == theirs.dof
    product = model.factors("lon", [25], "2024-01-09") * model.factors("probe", ["b"], "2024-01-09")
    by_hand = model.offset + model.scale * product.sum()
    assert np.isclose(by_hand, model.predict({"lon": 25, "probe": "b"}, "2024-01-09", local=False)[0], atol=1e-4)


@pytest.mark.parametrize("arguments", [{"rank": 2}, {"settings": {"members": 1}}, {"settings": {"network": "paper"}}])
def test_a_plain_sum_that_was_asked_for_gets_none_unless_forced(fit, arguments):
    for local in (None, True):
        settings = {**arguments.get("settings", {}), "local": local}
        assert bool(fit(steps=5, **{**arguments, "settings": settings}).local) == bool(local)


def test_local_must_be_a_flag(model, query):
    for call in (lambda: model.predict(*query, local="no"), lambda: model.grid(local=[1, 2])):
        with pytest.raises(TypeError, match="local is .*True or False"):
            call()


def test_a_periodic_column_has_no_seam(model):
    at = model.predict({"lon": [-5, 355, 359.999, 0.001], "probe": "a"}, "2024-01-20")
    assert at[0] == pytest.approx(at[1], abs=1e-4) and at[2] == pytest.approx(at[3], abs=0.01)


def test_rows_of_little_weight_do_not_mislead_it(table, fit, model, query):
    rows, poor = table[:1200], np.arange(1200) % 4 == 0
    rows = rows.assign(y=rows["y"] + poor * np.random.default_rng(1).normal(0, 2, 1200))
    weighted = fit(rows, weights=np.where(poor, 2.0, 0.05) ** -2, settings=LOCAL)
    assert error_of(weighted, query) < 0.6 * error_of(fit(rows, settings=LOCAL), query)


def test_an_ensemble_has_one_and_its_members_none(fit, query):
    model = fit(settings={"members": 2, **LOCAL})
    assert model.local and [member.local for member in model.members] == [None, None]
    assert len(model.without_local().members) == 2
    assert error_of(model, query) < 0.5 * error_of(model, query, local=False)


@pytest.mark.parametrize("local", [True, False])
@pytest.mark.parametrize("chunks", [None, {"lon": 4}])
def test_a_grid_is_its_points(model, local, chunks):
    grid = model.grid(lon=7, time=3, local=local, chunks=chunks).to_dataframe().reset_index()
    points = model.predict_dist(grid, grid["time"], local=local)
    np.testing.assert_allclose([grid["mean"], grid["std"]], [points.mean, points.std], atol=1e-4)


def test_an_axis_named_local_is_still_an_axis(rows, tiny_fit):
    X, t, y = rows
    model = tiny_fit({"local": X[:, 0]}, t, y, 5, LOCAL)
    assert model.grid(local=4, time=2).sizes == {"time": 2, "local": 4}
    assert model.grid(time=2).sizes["local"] == 50 and model.grid({"local": [0.5]}).sizes["local"] == 1
    assert tiny_fit({"local": X[:, 0] > 0.5}, t, y, 5, labels="local").grid(local=False)["mean"].dims == ("time",)
    assert tiny_fit(X, pd.Series(t, name="local"), y, 5).grid(local=3).sizes["time"] == 3


def test_it_survives_files_and_pickles(model, query):
    expected = model.predict_dist(*query, threads=1)
    for same in (pickle.loads(pickle.dumps(model)), catte.from_bytes(model.to_bytes())):
        assert np.array_equal(same.predict_dist(*query, threads=2).interval(), expected.interval())
        assert same.local == model.local == pickle.loads(pickle.dumps(model.local))
        assert np.array_equal(same.predict(*query, local=False), model.predict(*query, local=False))


def test_a_warm_start_has_one_if_the_earlier_model_had(table, fit, model, query):
    warm = fit(table[:1300], warm_start=model, settings={"local": None})
    assert warm.local.rows == 1300
    rest = table[1300:], table["day"][1300:]
    assert error_of(warm, rest) < 1.3 * error_of(model, rest)
    assert fit(steps=5, warm_start=model.without_local(), settings={"local": None}).local is None


def test_held_out_is_a_five_tuple_with_the_gaps_beside_it(fit, table):
    held_out = fit(table, 5, settings={"holdout_fraction": 0.4, "local": False}).held_out
    kind, rows, error, mae, coverage = held_out
    assert held_out == (kind, rows, error, mae, coverage) and kind == "gaps" and hash(held_out) == hash(tuple(held_out))
    assert repr(held_out).startswith("HeldOut(kind='gaps', rows=")
    gaps = held_out.by_gap
    assert len({gap.kind for gap in gaps}) > 1 and sum(gap.rows for gap in gaps) == rows
    assert all(dt.timedelta() <= gap.duration <= dt.timedelta(40) and 0 <= gap.coverage <= 1 for gap in gaps)
    pickled = (pickle.dumps(held_out, protocol) for protocol in range(pickle.HIGHEST_PROTOCOL + 1))
    for same in (copy.deepcopy(held_out), *map(pickle.loads, pickled)):
        assert same == held_out and same.by_gap == gaps


def test_plots_tell_the_components_from_the_local_stage(model):
    from matplotlib.figure import Figure

    for drawn, expected in ((model, True), (model.without_local(), False)):
        bars, curves = Figure().subplots(2)
        assert ("local stage" in catte.plot.power(drawn, ax=bars).get_title()) == expected
        assert any("local stage" in line.get_label() for line in catte.plot.errors(drawn, ax=curves).lines) == expected


def test_fill_follows_a_smooth_series():
    random = np.random.default_rng(0)
    wander = scipy.ndimage.gaussian_filter1d(random.normal(size=400), 5)
    truth = xr.DataArray(10 + 3 * wander[:, None] / wander.std() + np.arange(4) / 2, dims=("time", "x"))
    gappy = (truth + random.normal(0, 0.1, truth.shape)).where(random.random(truth.shape) > 0.1)
    assert rmse((catte.fill(gappy, **FAST) - truth).values[gappy.isnull()]) <= 0.15


def test_uneven_levels_are_bridged():
    def truth(z, t):
        return 2 + 8 * np.exp(-z / 700) + (12 + 3 * np.sin(t / 5)) * np.exp(-z / 40)

    levels = [0, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000, 3000, 5000]
    z, t = (axis.ravel() for axis in np.meshgrid(levels, np.arange(60)))
    model = catte.fit(z, t, truth(z, t) + np.random.default_rng(0).normal(0, 0.1, len(z)), **FAST)
    z, t = (axis.ravel() for axis in np.meshgrid(np.arange(500, 5001, 10), np.arange(0, 60, 3)))
    between = model.predict_dist(z, t)
    assert rmse(between.mean - truth(z, t)) <= 0.2
    assert between.std.max() < 1


def test_a_fit_on_dask_has_the_local_stage_of_one_in_memory(table):
    known, hidden = table[:1200].assign(weight=2.0), table[1200:]
    known.iloc[:50, known.columns.get_loc("y")] = np.nan
    known.iloc[60, known.columns.get_loc("y")] = 300
    errors = []
    for fit, rows in (catte.fit, known), (catte.dask.fit, dd.from_pandas(known.reset_index(drop=True), 3)):
        with pytest.warns(catte.CatteWarning, match="outlier"):
            how = {"weights": rows["weight"], "periodic": {"lon": 360}, "options": catte.Options(steps=100)}
            model = fit(rows[COLUMNS], rows["day"], rows["y"], **how, **FAST)
        assert model.local.rows == 1149
        errors.append(rmse(model.predict(hidden, hidden["day"]) - hidden["truth"]))
    assert errors[1] == pytest.approx(errors[0], rel=0.1)
