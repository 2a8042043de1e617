"""fill and fit on arrays whose cells are placed by more than their dimensions; scenes, classes and max_gap."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridded import GOOD, ROUGH, cube, gappy_cube, rmse, truth
from numpy.testing import assert_array_equal

import catte
from catte._xarray.layout import find_layout, find_time
from catte._xarray.roles import lon_lat

WHOLE, GAPS = cube()


def stations():
    lat, lon = np.random.default_rng(0).uniform([40, 0], [44, 5], (30, 2)).T
    places = {"lat": ("station", lat), "lon": ("station", lon), "time": np.arange(8.0)}
    return xr.DataArray(truth(lat[:, None], lon[:, None], places["time"]), places, ("station", "time"), "temp")


def tiles():
    y, x = np.mgrid[:4, :8]
    lat, lon = 40 + y + 0.3 * (x // 4), x % 4 + 0.4 * (x // 4)
    places = {
        "p": (("x", "y"), lat.T, {"units": "degrees_north"}),
        "q": (("y", "x"), lon, {"standard_name": "longitude"}),
    }
    return xr.DataArray(truth(lat, lon, np.arange(8.0)[:, None, None]), places, ("time", "y", "x"))


@pytest.mark.parametrize(
    ("whole", "hidden", "chunks"),
    [(stations(), {"station": [3, 11, 17]}, None), (tiles(), {"y": [1, 2], "x": [4]}, {"time": 5, "x": 5})],
    ids=["stations", "tiles in chunks"],
)
def test_places_never_observed_are_filled_by_their_positions(whole, hidden, chunks):
    gappy = whole.copy()
    gappy[hidden] = np.nan
    filled = catte.fill(gappy.chunk(chunks) if chunks else gappy, unobserved=True, **GOOD)
    assert rmse(filled[hidden], whole[hidden]) < 0.1


NAMES = [f"s{number}" for number in range(30)]
LAYOUTS = {
    "named stations": (stations().assign_coords(station=NAMES), ("lat", "lon")),
    "numbered stations": (stations().assign_coords(station=np.arange(30) ** 2), ("lat", "lon")),
    "an altitude": (stations().assign_coords(alt=("station", np.arange(30.0))), ("lat", "lon")),
    "a transect": (stations().assign_coords(station=("station", np.arange(30), {"units": "km"})), ("station",)),
    "a mast": (
        stations().assign_coords(station=NAMES, lat=("station", [1] * 30), lon=("station", [2] * 30)),
        ("lat", "lon", "station"),
    ),
    "names alone": (stations().drop_vars(["lat", "lon"]).assign_coords(name=("station", NAMES)), ("name",)),
    "levels": (stations().expand_dims(depth=[0, 10, 50]), ("depth", "lat", "lon")),
    "numbered tiles": (tiles().assign_coords(y=range(4), x=range(8)), ("p", "q")),
    "a projection": (tiles().assign_coords(y=np.arange(4) * 500, x=np.arange(8) * 500), ("y", "x")),
    "ground alone": (
        tiles().drop_vars("p").rename(q="elevation").assign_coords(elevation=(("y", "x"), np.eye(4, 8))),
        ("y", "x"),
    ),
    "a list": (stations().stack(obs=["station", "time"]).reset_index("obs").drop_vars("station"), ("lat", "lon")),
}


@pytest.mark.parametrize(("array", "columns"), LAYOUTS.values(), ids=LAYOUTS)
def test_which_coordinates_place_a_cell(array, columns):
    assert find_layout(array, find_time(array)).columns == columns


def test_which_coordinate_is_the_time():
    start, steps = np.datetime64("2024-01-01", "ns"), np.arange(8) * np.timedelta64(10**12, "ns")
    forecast = gappy_cube().rename(time="step").assign_coords(step=steps, time=start)
    assert find_time(forecast) == "step"
    assert find_time(forecast.assign_coords(valid=("step", start + steps))) == "valid"
    assert find_time(gappy_cube().drop_vars("time").assign_coords(stamp=("time", start + steps))) == "stamp"
    assert catte.fill(forecast.where(forecast["lat"] != 42), **ROUGH).sel(lat=42).isnull().all()


def test_a_dimension_named_in_labels_stays_a_coordinate():
    assert catte.fit(stations(), labels="station", **ROUGH).columns == ("station",)


def test_longitude_and_latitude_are_found_under_any_name():
    assert lon_lat(tiles().coords) == ("q", "p") and lon_lat(tiles().drop_vars("p").coords) is None


def test_stations_with_times_of_their_own():
    array = stations().rename(time="obs").drop_vars("obs")
    days = np.sort(np.random.default_rng(1).uniform(0, 8, array.shape))
    whole = array.copy(data=truth(array["lat"].values[:, None], array["lon"].values[:, None], days))
    days[:4, -1] = np.nan
    gaps = (np.arange(array.size).reshape(array.shape) % 5 == 0) & ~np.isnan(days)
    gappy = whole.where(~gaps & ~np.isnan(days)).assign_coords(time=(array.dims, days))
    filled = catte.fill(gappy.T, **GOOD).T
    assert_array_equal(filled.isnull(), np.isnan(days))
    assert rmse(filled.values[gaps], whole.values[gaps]) < 0.1


def test_fit_takes_a_data_array_by_itself():
    dates = pd.date_range("2024-01-01", periods=8, tz="Asia/Tokyo")
    array = gappy_cube().assign_coords(time=dates).rename(time="valid").transpose("lat", "valid", "lon")
    model = catte.fit(array, weights=array["lat"], **ROUGH)
    rows = array.to_dataframe().dropna().reset_index()
    same = catte.fit(rows[["lat", "lon"]], rows["valid"], rows["temp"], weights=rows["lat"], **ROUGH)
    assert model.to_bytes() == same.to_bytes()
    assert catte.fit(stations().rename(time="k"), "k", **ROUGH).time.name == "k"
    assert catte.fit(stations()[0], **ROUGH).columns == ("lat", "lon")
    with pytest.raises(TypeError, match="y is None"):
        catte.fit(array["lat"], np.arange(5))


def test_a_data_array_gives_the_model_its_units():
    array = gappy_cube().rename(lat="z")
    array["z"].attrs["units"] = "m"
    model = catte.fit(array, **ROUGH)
    in_km = xr.DataArray([0.042], attrs={"units": "km"})
    assert model.predict({"z": in_km, "lon": [1]}, 2) == pytest.approx(model.predict({"z": [42], "lon": [1]}, 2))


def test_one_scene():
    i, j = np.ogrid[:15, :20]
    whole = xr.DataArray(np.sin(i / 9) + np.cos(j / 12), dims=("y", "x"))
    gaps = np.random.default_rng(0).random(whole.shape) < 0.25
    scene = whole.where(~gaps)
    assert rmse(catte.fill(scene, **GOOD).values[gaps], whole.values[gaps]) < 0.02
    rough = catte.fill(scene, **ROUGH)
    for same in (scene.expand_dims("time"), scene.assign_coords(time=np.datetime64("2024-01-01", "ns"))):
        assert_array_equal(catte.fill(same, **ROUGH).squeeze(), rough)
    assert catte.fill(scene.expand_dims("band").chunk(y=8), **ROUGH).notnull().all()
    assert catte.fit(scene, **ROUGH).columns == ("y", "x")


def surface(codes, key="flag_values"):
    whole = WHOLE.copy(
        data=np.array(codes)[np.digitize(WHOLE, np.quantile(WHOLE, np.linspace(0, 1, len(codes) + 1)[1:-1]))]
    )
    return whole.where(~GAPS).assign_attrs({key: codes})


@pytest.mark.parametrize(("codes", "edges", "chunks"), [([10, 50, 20], [10, 12.5], None), ([7, 3], [11], {"time": 9})])
def test_classes_are_filled_with_their_codes(codes, edges, chunks):
    day, lat, lon = np.ogrid[:20, 40:48, :10]
    whole = np.array(codes)[np.digitize(truth(lat, lon, day), edges)]
    gaps = np.random.default_rng(0).random(whole.shape) < 0.25
    gappy = xr.DataArray(np.where(gaps, np.nan, whole), dims=WHOLE.dims, attrs={"flag_values": codes})
    new = catte.fill(gappy.chunk(chunks) if chunks else gappy, **GOOD).values[gaps]
    assert set(new) == set(codes) and np.mean(new == whole[gaps]) >= 0.88


def test_bit_fields_and_a_single_class():
    assert set(catte.fill(surface([1, 6, 4], "flag_masks"), **ROUGH).values[GAPS]) <= {1, 6, 4}
    assert (catte.fill(surface([5, 5]), **ROUGH) == 5).all()


def test_a_code_among_measurements_is_kept_and_not_fitted():
    gappy = gappy_cube().assign_attrs(flag_values=[250])
    coded = (gappy["lat"] == 42) & (gappy["time"] == 3) & gappy.notnull()
    filled = catte.fill(gappy.where(~coded, 250), **ROUGH)
    assert_array_equal(filled, catte.fill(gappy.where(~coded), **ROUGH).where(~coded, 250))


def test_directions_stay_within_one_turn():
    bearings = (40 * (gappy_cube() - 12) % 360).assign_attrs(standard_name="wind_from_direction", units="degree")
    for start in (0, -180):
        new = catte.fill(bearings.copy(data=bearings + start), **GOOD).values[GAPS]
        assert start <= new.min() and new.max() <= start + 360


def near_an_observation(array, days):
    times = xr.DataArray(array["day"].values, dims="other")
    seen = xr.DataArray(array.notnull().transpose("time", ...).values, dims=("other", "lat", "lon"))
    return (seen & (abs(array["day"] - times) <= days)).any("other").transpose(*array.dims)


@pytest.mark.parametrize(
    ("calendar", "max_gap", "chunks"),
    [(None, 2, None), ("standard", "2d", {"time": 3, "lon": 4}), ("360_day", dt.timedelta(hours=48), None)],
)
def test_max_gap_is_measured_in_time_at_each_place(calendar, max_gap, chunks):
    days = np.array([7.0, 0, 1, 3, 4, 12, 9, 20])
    times = days if calendar is None else xr.date_range("2024-02-20", periods=21, calendar=calendar)[days.astype(int)]
    gappy = WHOLE.where(np.random.default_rng(0).random(WHOLE.shape) < 0.4).transpose("lat", "time", "lon")
    gappy = gappy.assign_coords(time=times, day=("time", days))
    filled = catte.fill(gappy.chunk(chunks) if chunks else gappy, max_gap=max_gap, mark="new", **ROUGH).compute()
    assert_array_equal(filled.notnull(), near_an_observation(gappy, 2))
    assert_array_equal(filled["new"], filled.notnull() & gappy.isnull())
    assert filled["new"].any() and filled.isnull().any()


def test_max_gap_in_a_list_of_readings_keeps_the_stations_apart():
    gappy = stations()
    gappy[0, 2:], gappy[1] = np.nan, np.nan
    listed = gappy.stack(obs=["time", "station"]).reset_index("obs").drop_vars("station")
    empty = catte.fill(listed, max_gap=2, **ROUGH).isnull().values.reshape(8, 30)
    assert empty.sum(axis=0).tolist() == [4, 8] + [0] * 28


@pytest.mark.filterwarnings("error")
def test_zoned_times_raise_no_warning():
    times = pd.date_range("2024-01-01", periods=8, tz="UTC")
    assert catte.fill(gappy_cube().assign_coords(time=times), **GOOD).notnull().all()
