"""What a fitted model tells, shows and stores."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import catte


def test_one_time_or_one_point_is_broadcast(rows, tiny_model):
    X = rows[0]
    expected = tiny_model.predict(X, np.full(300, 1.0))
    assert (expected.shape, expected.dtype) == ((300,), np.float64)
    for time in (1, 1.0, np.float32(1), np.array(1.0)):
        assert_array_equal(tiny_model.predict(X, time), expected)
    for point in (X[7], X[7].tolist(), X[7:8], {"x1": X[7, 1], "x0": X[7, 0]}):
        assert_array_equal(tiny_model.predict(point, 1.0), expected[7:8])


def test_the_distribution_is_a_student_t(rows, good_model):
    X, t, y = rows
    ours = good_model.predict_dist(X, t)
    reference = stats.t(ours.dof, ours.mean, ours.std * np.sqrt(1 - 2 / ours.dof))
    assert_array_equal(ours.mean, good_model.predict(X, t))
    assert good_model.bounds == (0, None)
    assert_allclose(ours.cdf(y), reference.cdf(y), atol=1e-7)
    assert_allclose(ours.interval(0.8), np.maximum(reference.interval(0.8), 0), atol=1e-7)
    assert_allclose(ours.quantile([0.01, 0.5]), reference.ppf([[0.01], [0.5]]).clip(0), atol=1e-7)
    assert_allclose(ours.logpdf(y), reference.logpdf(y), atol=1e-7)
    assert_allclose(ours.logpdf(0.5), reference.logpdf(0.5), rtol=1e-7, atol=1e-7)


def test_the_field_is_surer_than_an_observation(rows, good_model):
    field, observation = (good_model.predict_dist(*rows[:2], noise=noise) for noise in (False, True))
    assert_array_equal(field.mean, observation.mean)
    assert (field.std > 0).all() and (field.std < observation.std).all()


@pytest.mark.parametrize("level", [95, 0, 1, -0.5, np.nan, "0.9"])
def test_a_level_must_be_a_probability(tiny_model, level):
    with pytest.raises((ValueError, TypeError), match="level is .*between 0 and 1"):
        tiny_model.predict_dist([[0, 0]], 0).interval(level)


def test_factors_multiply_to_the_prediction(station_model):
    model, depths, stations = station_model, [0, 33.3, 120], ["south", "north"]
    days = ["2024-03-01", "2024-03-04T07:00", "2024-03-10", "2024-03-19"]
    by_depth, by_station = model.factors("depth", depths, days), model.factors(1, stations, days)
    assert by_depth.shape == (3, 4, model.rank)
    product = model.offset + model.scale * np.einsum("itr,jtr->ijt", by_depth, by_station)
    expected = [[[model.predict([d, s], day, local=False)[0] for day in days] for s in stations] for d in depths]
    assert_allclose(product.clip(*model.bounds), expected, atol=1e-5)
    with pytest.raises(ValueError, match="mode: there is no column 'height'"):
        model.factors("height", depths, days)


def test_components_and_history(rows, tiny_fit):
    model = tiny_fit(*rows, rank=3)
    assert model.power.shape == model.precision.shape == (3,)
    assert (np.diff(model.power) <= 0).all() and (model.precision > 0).all()
    history = model.history
    assert len(set(map(len, history))) == 1
    assert history.power.shape == history.precision.shape and history.power.shape[1] >= 3
    assert history.elbo[-1] > history.elbo[0] and history.train_error[-1] < history.train_error[0]


def test_an_ensemble_shows_its_best_member(station_table, tiny_fit):
    X, t = station_table[["depth", "station"]], station_table["day"]
    model = tiny_fit(X, t, station_table["temp"], settings={"members": 3})
    best = model.members[0]
    assert len(model.members) == 3 and len(best.members) == 1 and "3 members" in repr(model)
    assert model.rank == best.rank
    assert_array_equal(model.factors("station", ["north"], t), best.factors("station", ["north"], t))
    average = np.mean([member.predict(X, t) for member in model.members], 0)
    assert_allclose(model.predict(X, t, local=False), average, atol=1e-5)


def test_axes_are_in_the_users_terms(station_model):
    (depth, station), time = station_model.axes, station_model.time
    assert (depth.name, depth.kind, depth.low, depth.high) == ("depth", "number", 0, 100)
    assert (station.kind, station.labels) == ("label", ("<east>", "north", "south"))
    assert (time.name, time.low, time.high) == ("day", np.datetime64("2024-03-01"), np.datetime64("2024-03-17"))
    assert (station_model.columns, station_model.value_name) == (("depth", "station"), "temp")


def test_the_held_out_error_is_reported(rows, good_fit):
    model = good_fit(*rows, effort="normal", steps=80)
    held_out = model.held_out
    assert held_out.kind == "gaps" and 0 < held_out.rows < 300
    assert 0.02 < held_out.mae <= held_out.rmse < 0.15 and 0.7 < held_out.coverage <= 1
    assert f"{held_out.rmse:.3g}" in repr(model)
    assert "held" in model.summary().lower()


def test_repr_tells_what_was_fitted(station_model):
    lines = repr(station_model).splitlines()
    assert lines[0] == f"catte.Model of temp, rank {station_model.rank}"
    assert [" ".join(line.split()) for line in lines[1:5]] == [
        "depth 0 to 100",
        "station 3 labels: '<east>', 'north', 'south'",
        "day 2024-03-01T00:00:00 to 2024-03-17T00:00:00",
        "rows 300 used",
    ]
    assert "temp over:\n  depth: 0 to 100\n  station: 3 labels" in station_model.summary()


def test_html_escapes_every_name(station_table, tiny_fit):
    table = station_table.rename(columns=lambda name: f"<{name}>")
    html = tiny_fit(table[["<depth>", "<station>"]], table["<day>"], table["<temp>"])._repr_html_()
    for name in ("depth", "station", "day", "temp", "east"):
        assert f"&lt;{name}&gt;" in html and f"<{name}>" not in html


def through_a_file(model, folder):
    model.save(folder / "modèle.catte")
    return catte.load(str(folder / "modèle.catte"))


COPIES = {
    "file": through_a_file,
    "bytes": lambda model, _: catte.from_bytes(model.to_bytes()),
    "bytearray": lambda model, _: catte.from_bytes(bytearray(model.to_bytes())),
    "pickle": lambda model, _: pickle.loads(pickle.dumps(model)),
    "deepcopy": lambda model, _: copy.deepcopy(model),
}


@pytest.mark.parametrize("make_copy", COPIES.values(), ids=COPIES)
def test_a_stored_model_gives_the_same_bits(station_table, station_model, tmp_path, make_copy):
    stored = make_copy(station_model, tmp_path)
    query = station_table.assign(depth=station_table["depth"] * 1.3), station_table["day"] + np.timedelta64(31, "h")
    ours, theirs = station_model.predict_dist(*query), stored.predict_dist(*query)
    assert_array_equal([theirs.mean, theirs.std, *theirs.interval()], [ours.mean, ours.std, *ours.interval()])
    for stored_series, series in zip(stored.history, station_model.history, strict=True):
        assert_array_equal(stored_series, series)
    assert (repr(stored), stored.summary()) == (repr(station_model), station_model.summary())
    assert through_a_file(stored, tmp_path).to_bytes() == station_model.to_bytes()


def test_a_path_is_not_bytes_and_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(TypeError, match="use catte.load"):
        catte.from_bytes("model.catte")
    with pytest.raises(FileNotFoundError, match="absent"):
        catte.load(tmp_path / "absent")
