"""Positions as people have them in Python: points, text in degrees, a MultiIndex, markers, units and strays."""

import functools

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import catte
from catte._inputs.degrees import signed_degrees
from catte._inputs.rows import read_training
from catte._inputs.schema import Schema

pytestmark = pytest.mark.filterwarnings("error::catte.CatteWarning")

RANDOM = np.random.default_rng(0)
X = pd.DataFrame({"lon": RANDOM.integers(-20, 16, 60) / 4, "lat": RANDOM.integers(160, 188, 60) / 4})
T = RANDOM.integers(0, 20, 60)
Y = np.sin(X["lat"] / 3 + T / 8).to_numpy() + X["lon"].to_numpy() / 5


@pytest.fixture(scope="module")
def fit(tiny_fit):
    return functools.partial(tiny_fit, t=T, y=Y, steps=15, settings={"local": False})


@pytest.fixture(scope="module")
def model(fit):
    return fit(X)


def describe(X, t=T, **arguments):
    return Schema.describe(read_training(X, t, Y), **arguments)


def points(crs=None):
    return geopandas.GeoDataFrame(X.assign(day=T), geometry=geopandas.points_from_xy(X["lon"], X["lat"]), crs=crs)


def test_points_are_two_coordinates(fit, model):
    frame = points()
    fitted = catte.from_bytes(fit(frame[["geometry"]]).to_bytes())
    assert fitted.columns == ("x", "y")
    for query in (frame, frame.geometry, frame.geometry.array, list(frame.geometry), {"x": X["lon"], "y": X["lat"]}):
        np.testing.assert_array_equal(fitted.predict(query, T), model.predict(X, T))
    assert fitted.predict(frame.geometry[0], T[0]) == model.predict(X[:1], T[0])
    gaps = fitted.predict(geopandas.GeoSeries([None, shapely.Point(), shapely.Point(0, 44)]), 3)
    assert list(np.isnan(gaps)) == [True, True, False]


def test_points_are_brought_into_the_system_of_the_fit(fit, model):
    frame = points(4326)
    fitted = catte.from_bytes(fit(frame.geometry).to_bytes())
    assert fitted.columns == ("lon", "lat")
    query = frame.to_crs(3857).assign(lon=0.0)
    np.testing.assert_allclose(fitted.predict(query, T), model.predict(X, T), atol=1e-5)
    np.testing.assert_array_equal(model.predict(frame[["geometry"]], T), model.predict(X, T))


def test_the_names_of_points():
    assert describe(points(4326)[["lat", "geometry"]]).columns == ("lat", "point_lon", "point_lat")
    assert describe(geopandas.points_from_xy(X["lon"], X["lat"], T)).columns == ("x", "y", "z")


def test_other_shapes_are_refused_unless_they_are_not_used(model):
    frame = points().assign(geometry=points().buffer(1))
    with pytest.raises(TypeError, match="row 0 is a Polygon.*centroid"):
        describe(frame[["geometry"]])
    np.testing.assert_array_equal(model.predict(frame, T), model.predict(X, T))


def test_the_levels_of_a_multi_index_are_columns(fit, model):
    index = pd.MultiIndex.from_frame(X)
    assert fit(index).to_bytes() == model.to_bytes()
    for query in (index.swaplevel(), index.set_names([None, None])):
        np.testing.assert_array_equal(model.predict(query, T), model.predict(X, T))
    with pytest.raises(ValueError, match=r"t has shape \(60, 2\)"):
        model.predict(X, index)


@pytest.mark.parametrize(
    "text",
    ["2.5W", "2,50 w", "W2.5", "W 002°30.0'", "2°30′W", "2º 30’ 00” W", "2°30'00''W", "-2°30'", "−2.5°", "2.5° West"]
    + ["2 30 00 W", "2:30:00W", "2-30W", "2d30m00sW", "2 deg 30 min W", "2W30", "00230.00W", "0023000W", "2°30'S"],
)
def test_spellings_of_degrees(text):
    assert signed_degrees(text) == -2.5


@pytest.mark.parametrize("text", ["-2.5S", "2°75'N", "91.0N", "2.5°30'N", "N2.5S", "2.5E", "2.5O", "north"])
def test_what_is_not_a_latitude(text):
    assert signed_degrees(text, "Latitude (deg)") is None


def test_degrees_in_text_give_the_model_of_the_numbers(fit, model):
    spelled = {
        "lon": [f"{'-' * (x < 0)}{int(abs(x))}°{abs(x) % 1 * 60:.0f}'" for x in X["lon"]],
        "lat": pd.Series([f"{x}N" for x in X["lat"]], dtype="category"),
    }
    assert fit(spelled).to_bytes() == model.to_bytes()
    np.testing.assert_array_equal(model.predict(spelled, T), model.predict(X, T))
    with pytest.raises(ValueError, match="row 1 is '45.5E', which is not a latitude"):
        model.predict({"lon": 0, "lat": ["45.5N", "45.5E"]}, 3)


def test_labels_that_resemble_degrees_stay_labels():
    table = {"wing": ["1N", "2S", "3N"] * 20, "plot": ["1-2", "3-4"] * 30, "lat": ["4.5N", "5.5N"] * 30}
    assert describe(table).label_flags == (True, True, False)
    assert describe(table, labels="lat").label_flags == (True, True, True)
    assert describe(np.array(table["lat"])).label_flags == (False,)


@pytest.mark.parametrize(("name", "marker"), [("lat", -999), ("lat", 99), ("lat", 0), ("lon", 9999.9), ("lon", 1e20)])
def test_a_marker_among_positions_is_warned_of(name, marker):
    with pytest.warns(catte.CatteWarning) as caught:
        describe(X.assign(**{name: X[name].mask(X.index < 4, marker).astype("f4")}))
    assert f"column '{name}' is {marker:g} in 4 rows" in str(caught[0].message)


def test_markers_in_arrays_times_and_queries(model):
    with pytest.warns(catte.CatteWarning, match="column 0 is -999 in 1 row,"):
        describe(np.append(np.linspace(0, 5000, 59), -999))
    with pytest.warns(catte.CatteWarning, match="t is -9999 in 2 rows"):
        describe(X, np.append(T[2:], [-9999, -9999]))
    with pytest.warns(catte.CatteWarning, match="'lat' is -999 in 1 row"):
        model.predict(X.assign(lat=X["lat"].mask(X.index == 7, -999)), T)


def test_nines_at_the_end_of_a_range_are_no_markers():
    assert not describe({"id": np.arange(40, 100), "lon": np.linspace(-99, 0, 60)}).blank


@pytest.mark.parametrize(("cell", "kind"), [("<0.5", "a"), ("<LOD", "a"), ("≥ 200", "an upper")])
def test_a_detection_limit_is_called_one(cell, kind):
    for readings in (pd.Series(["2.38", "1.7", cell]), [2.38, None, cell]):
        with pytest.raises(TypeError, match=f"row 2 is '{cell}', which is {kind} detection limit"):
            catte.fit([1, 2, 3], [1, 2, 3], readings)


def test_the_word_among_numbers_in_text_is_blamed():
    with pytest.raises(TypeError, match="row 1 is 'cold'"):
        catte.fit([1, 2, 3], [1, 2, 3], ["2.38", "cold", "1.7"])


def test_units_that_columns_carry(fit):
    def depths(unit, factor=1):
        return {"z": xr.DataArray(X["lat"].to_numpy() * factor, attrs={"units": unit})}

    fitted = catte.from_bytes(fit(depths("m")).to_bytes())
    expected = fitted.predict({"z": X["lat"]}, T)
    frame = pd.DataFrame({"z": 100 * X["lat"]})
    frame.attrs["units"] = {"z": "cm"}
    for query in (depths("km", 1e-3), depths("km", 1e-3)["z"], frame, (100 * X["lat"]).rename("z (cm)")):
        np.testing.assert_allclose(fitted.predict(query, T), expected, atol=1e-6)
    with pytest.raises(ValueError, match="is in 'dbar', but the model has it in 'm'"):
        fitted.predict(depths("dbar"), T)
    with pytest.raises(ValueError, match="is in 'ft', but in the warm_start model it is in 'm'"):
        fit(depths("ft"), warm_start=fitted)


def test_a_query_far_away_is_warned_of(model):
    with pytest.warns(catte.CatteWarning, match="'lat' is 4900000 in the query, far from its 40.25 to 46.5"):
        model.predict({"lon": [0], "lat": [4.9e6]}, 10)
    with pytest.warns(catte.CatteWarning) as caught:
        model.predict_dist(X[["lat", "lon"]].to_numpy(), T)
    assert [str(warning.message)[:11] for warning in caught] == ["'lon' is 40", "'lat' is -5"]
    with pytest.warns(catte.CatteWarning, match="'time' is 300"):
        model.predict(X, 300)
    with pytest.warns(catte.CatteWarning, match="'lon' is 500 to 600"):
        model.grid(lon=[500, 600], lat=2, time=2)


def test_a_few_far_rows_a_forecast_and_a_period_are_not(fit, model):
    model.predict(X.assign(lat=X["lat"].mask(X.index < 20, 70)), 60)
    model.predict({"lon": [np.nan], "lat": [50]}, 10)
    fit(X, periodic={"lon": 360}).predict(X.assign(lon=X["lon"] + 360), T)
