"""model.covariance and its figure."""

import datetime as dt
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import catte

plt.switch_backend("Agg")

LOCAL = {"local": True}
NUGGET = 0.1
RELEASED = Path(__file__).parents[2] / "core" / "testdata" / "released"


def draw(scaled, seed):
    """A Matérn field of order 3/2 with a sill of 1, at points that are given in ranges."""
    r = np.sqrt(3) * np.linalg.norm(scaled[:, None] - scaled, axis=2)
    factor = np.linalg.cholesky((1 + r) * np.exp(-r) + NUGGET * np.eye(len(r)))
    return factor @ np.random.default_rng(seed).standard_normal(len(r))


def largest(covariance):
    return covariance.terms[0]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def field():
    """Ranges of 15 and 5, with the longer at 30 degrees. The coordinates are exact in float32."""
    points = np.random.default_rng(0).integers(0, 6400, (900, 2)) / 64
    cos, sin = np.cos(np.radians(30)), np.sin(np.radians(30))
    return pd.DataFrame(points, columns=["x", "y"]), draw(points @ [[cos, -sin], [sin, cos]] / [15, 5], 1)


@pytest.fixture(scope="module")
def map_model(field, tiny_fit):
    return tiny_fit(field[0], None, field[1], settings=LOCAL)


@pytest.fixture(scope="module")
def network(tiny_fit):
    """Hourly readings of two opposite variables at six stations."""
    random, hours = np.random.default_rng(0), np.arange(80)
    weather = draw(hours[:, None] / 4, 2)
    table = pd.concat(
        pd.DataFrame({"east": east, "kind": kind, "at": pd.Timestamp("2024") + pd.to_timedelta(hours, "h")}).assign(
            reading=sign * weather + 0.2 * random.standard_normal(len(hours))
        )
        for east in (0.1, 1.3, 2.0, 4.7, 5.2, 7.9)
        for kind, sign in (("up", 1), ("down", -1))
    )
    return tiny_fit(table[["east", "kind"]], table["at"], table["reading"], settings=LOCAL)


def test_the_terms_find_the_fields_anisotropy(map_model):
    covariance = map_model.covariance
    term = largest(covariance)
    assert term.sill == max(other.sill for other in covariance.terms)
    assert abs(term.angle - 30) < 15 and 2 < term.ratio < 4.5
    assert list(term.ranges) == ["x", "y"] and 4 < term.ranges["x"] < 20 and term.ranges["y"] < term.ranges["x"]
    assert 0.5 < term.smoothness < 2.5 and term.time_smoothness is None
    assert NUGGET / 2 < covariance.nugget < 2 * NUGGET
    assert covariance.correlation is None and covariance.series is None and covariance.stations is None


@pytest.mark.parametrize("along", ["x", "y"])
def test_the_fitted_variogram_follows_the_empirical_one(map_model, along):
    points = map_model.covariance.empirical(along)
    # Past a third of the map's side, one field's own variogram is mostly chance.
    sound = (points.pairs > 100) & (points.lags < 100 / 3)
    ratios = (points.semivariances / map_model.covariance.variogram(points.lags, along))[sound]
    assert len(ratios) >= 10 and 0.7 < np.median(ratios) < 1.4
    assert ratios.min() > 0.5 and ratios.max() < 2
    assert points.semivariances[0] < points.semivariances[-1] / 3


def test_the_variogram_runs_from_the_nugget_to_the_sill(map_model):
    covariance = map_model.covariance
    sill = covariance.nugget + sum(term.sill for term in covariance.terms)
    got = covariance.variogram([0, 1e-9, 1e9, np.nan], "y")
    np.testing.assert_allclose(got, [0, covariance.nugget, sill, np.nan], rtol=1e-6)
    assert covariance.variogram(-3, 1) == covariance.variogram([3], "y") != covariance.variogram([3], 0)


def test_a_change_of_units_scales_the_figures(field, map_model, tiny_fit):
    # Powers of two leave the core the same numbers.
    ours, theirs = map_model.covariance, tiny_fit(field[0] * [8, 2], None, 4 * field[1], settings=LOCAL).covariance
    a, b = largest(ours), largest(theirs)
    assert (theirs.nugget, b.sill, b.smoothness) == pytest.approx((16 * ours.nugget, 16 * a.sill, a.smoothness))
    assert b.ranges == pytest.approx({"x": 8 * a.ranges["x"], "y": 2 * a.ranges["y"]})
    cos, sin = np.cos(np.radians(a.angle)), np.sin(np.radians(a.angle))
    long, short, _ = np.linalg.svd(np.diag([8, 2]) @ [[cos, -sin], [sin, cos]] @ np.diag([a.ratio, 1]))
    assert (b.angle, b.ratio) == pytest.approx((np.degrees(np.arctan(long[1, 0] / long[0, 0])), short[0] / short[1]))
    np.testing.assert_allclose(theirs.variogram([8, 40], "x"), 16 * ours.variogram([1, 5], "x"))
    np.testing.assert_allclose(theirs.empirical("y").lags, 2 * ours.empirical("y").lags)
    np.testing.assert_allclose(theirs.empirical("y").semivariances, 16 * ours.empirical("y").semivariances)


def test_ranges_on_the_globe_are_in_degrees(tiny_fit):
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-np.pi, np.pi, 600), np.arcsin(random.uniform(-0.98, 0.98, 600))
    places = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    X = pd.DataFrame({"lon": np.degrees(lon), "lat": np.degrees(lat)})
    model = tiny_fit(X, None, draw(np.degrees(places) / 25, 1), settings=LOCAL)
    assert model.geographic == ("lon", "lat")
    assert all(12 < length < 60 for length in largest(model.covariance).ranges.values())
    near, round_the_back = model.covariance.variogram([10, 350], "lon")
    assert near == pytest.approx(round_the_back)


def test_the_correlation_says_which_series_is_which(network):
    covariance = network.covariance
    series = pd.DataFrame(covariance.series)
    assert list(series["east"].unique()) == [0.1, 1.3, 2.0, 4.7, 5.2, 7.9] and len(series) == 12
    signs = np.where(series["kind"] == "up", 1, -1)
    assert (covariance.correlation * np.outer(signs, signs)).min() > 0.8
    assert (covariance.correlation == covariance.correlation.T).all() and (np.diag(covariance.correlation) == 1).all()
    assert covariance.stations.nugget > 0 and ["time"] in [list(term.ranges) for term in covariance.stations.terms]


def test_labels_on_a_map_have_a_correlation(field, tiny_fit):
    X = pd.concat([field[0][:150].assign(metal=metal) for metal in ("zinc", "lead")])
    covariance = tiny_fit(X, None, np.concatenate([field[1][:150], -field[1][:150]]), settings=LOCAL).covariance
    assert list(covariance.series["metal"]) == ["lead", "zinc"] and covariance.correlation[0, 1] < -0.9


def test_lags_in_time_are_durations(network):
    covariance = network.covariance
    term = largest(covariance)
    assert list(term.ranges) == ["east", "time"] and term.angle is None and term.ratio is None
    assert dt.timedelta(hours=1) < term.ranges["time"] < dt.timedelta(hours=16)
    want = covariance.variogram([3600, 9000], "time")
    for lags in (pd.to_timedelta([60, 150], "min"), [dt.timedelta(hours=1), dt.timedelta(hours=2.5)]):
        assert (covariance.variogram(lags, "at") == want).all()
    assert covariance.empirical("time").lags[0] == pytest.approx(3600)


def test_it_prints_as_a_table(map_model, network):
    lines = repr(map_model.covariance).splitlines()
    assert f"nugget {map_model.covariance.nugget:.3g}" in lines[0] and len(lines) == 2 + len(map_model.covariance.terms)
    assert " ".join(lines[1].split()) == "sill range in x range in y smoothness angle ratio"
    text = repr(network.covariance)
    assert "hours" in text and "At the stations" in text and "12 series, by east, kind" in text


def test_it_survives_a_file_and_a_pickle(network):
    for copy in (catte.from_bytes(network.to_bytes()).covariance, pickle.loads(pickle.dumps(network.covariance))):
        assert copy.terms == network.covariance.terms and (copy.correlation == network.covariance.correlation).all()


def test_a_model_of_an_earlier_format_has_terms():
    model = catte.load(RELEASED / "format2-stations.catte")
    assert len(model.covariance.terms) > 1 and "time" in largest(model.covariance).ranges
    assert model.covariance.correlation is None


def test_what_has_no_variogram_is_refused(map_model, network):
    assert map_model.without_local().covariance is None
    with pytest.raises(ValueError, match="no local stage"):
        catte.plot.variogram(map_model.without_local())
    with pytest.raises(ValueError, match="one time or none"):
        map_model.covariance.variogram([1], "time")
    with pytest.raises(ValueError, match="no column 'z'"):
        map_model.covariance.variogram([1], "z")
    with pytest.raises(ValueError, match="infinite"):
        map_model.covariance.variogram([np.inf], "x")
    with pytest.raises(TypeError, match="give distances"):
        map_model.covariance.variogram([dt.timedelta(hours=1)], "x")
    with pytest.raises(ValueError, match="column 'kind' holds labels"):
        network.covariance.empirical("kind")


def test_the_figure_has_each_curve_over_its_points(map_model, network):
    ax = catte.plot.variogram(map_model)
    assert [line.get_label() for line in ax.lines] == ["x", "y", "nugget"]
    for line, dots, name in zip(ax.lines, ax.collections, "xy", strict=False):
        np.testing.assert_allclose(line.get_ydata(), map_model.covariance.variogram(line.get_xdata(), name))
        np.testing.assert_allclose(dots.get_offsets().T, map_model.covariance.empirical(name)[:2])

    ax = catte.plot.variogram(network, "time", ax=plt.subplots()[1])
    assert ax.get_xlabel() == "lag along at (days)" and ax.get_ylabel() == "semivariance of reading"
    assert ax.collections[0].get_offsets()[0, 0] == pytest.approx(1 / 24)
