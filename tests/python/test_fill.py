"""catte.fill on DataArrays of every layout."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import catte

QUICK = {"effort": "fast", "threads": 1, "options": catte.Options(steps=100, width=16, max_rank=4)}


@pytest.fixture(scope="module")
def field():
    """A sea temperature with a corner of land."""
    lat, lon = np.linspace(-10, 10, 7), np.arange(0.0, 360, 40)
    t, y, x = np.meshgrid(np.linspace(0, 1, 10), lat / 10, np.radians(lon), indexing="ij")
    values = 290 + np.cos(y + t) * (2 + np.sin(x))
    values[:, :2, :2] = np.nan
    coordinates = {
        "time": pd.date_range("2024-01-01", periods=10),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": lon,
        "depth": 0.5,
        "area": (("lat", "lon"), np.ones((7, 9))),
    }
    return xr.DataArray(values.astype("f4"), coordinates, ("time", "lat", "lon"), "sst", {"units": "K"})


@pytest.fixture(scope="module")
def gappy(field):
    array = field.where(np.random.default_rng(0).random(field.shape) > 0.4).assign_attrs(field.attrs)
    array.encoding = {"zlib": True}
    return array


@pytest.fixture(scope="module")
def filled(gappy):
    return catte.fill(gappy, **QUICK)


def assert_restored(filled, gappy, field):
    xr.testing.assert_identical(filled.where(gappy.notnull()).assign_attrs(filled.attrs), gappy)
    assert_array_equal(filled.isnull(), field.isnull())
    assert ((filled - field).where(gappy.isnull()) ** 2).mean() ** 0.5 < 0.15 * field.std()


def test_gaps_are_filled_and_all_else_is_kept(filled, gappy, field):
    assert_restored(filled, gappy, field)
    assert (filled.dtype, filled.encoding) == (np.float32, {"zlib": True})
    assert gappy.isnull().sum() > field.isnull().sum(), "the input was changed"


def test_land_is_filled_on_request(gappy, filled):
    everywhere = catte.fill(gappy, unobserved=True, **QUICK)
    assert everywhere.notnull().all()
    assert_array_equal(everywhere.where(filled.notnull()), filled)


REARRANGED = {
    "time last": lambda array: array.transpose("lat", "lon", "time"),
    "time between": lambda array: array.transpose("lat", "time", "lon"),
    "descending": lambda array: array.isel(lat=slice(None, None, -1), time=slice(None, None, -1)),
    "unsorted": lambda array: array.roll(lon=4, time=3, roll_coords=True),
    "noleap": lambda array: array.convert_calendar("noleap"),
    "360 days": lambda array: array.assign_coords(time=xr.date_range("2024-02-25", periods=10, calendar="360_day")),
    "zoned": lambda array: array.assign_coords(time=array.indexes["time"].tz_localize("Asia/Tokyo")),
}


@pytest.mark.parametrize("rearrange", REARRANGED.values(), ids=REARRANGED)
def test_the_layout_changes_no_bit(gappy, filled, rearrange):
    xr.testing.assert_identical(catte.fill(rearrange(gappy), **QUICK), rearrange(filled))


VARIANTS = {
    "lon before lat": (lambda array: array.transpose("lon", "time", "lat"), {}),
    "another name for time": (lambda array: array.rename(time="month"), {"time": "month"}),
    "time along another dimension": (lambda array: array.swap_dims(time="record"), {}),
    "no coordinates": (lambda array: array.drop_vars(["time", "lat", "lon"]), {}),
    "a dimension of one": (lambda array: array.expand_dims("depth", 1), {}),
    "periodic": (lambda array: array, {"periodic": {"lon": 360}}),
    "text labels": (lambda array: array.assign_coords(lon=list("qwertyuio")), {}),
    "numbered labels": (lambda array: array, {"labels": ["lon"]}),
}


@pytest.mark.parametrize(("change", "arguments"), VARIANTS.values(), ids=VARIANTS)
def test_other_kinds_of_dimension(gappy, field, change, arguments):
    assert_restored(catte.fill(change(gappy), **arguments, **QUICK), change(gappy), change(field))


def test_a_lone_series():
    series = xr.DataArray(np.sin(np.linspace(0, 5, 80)), dims="time")
    gappy = series.where(np.arange(80) % 4 != 1)
    assert_restored(catte.fill(gappy, **QUICK), gappy, series)


def test_a_time_without_any_observation_is_filled(gappy, field):
    gappy = gappy.where(gappy["time"] != gappy["time"][4].values).assign_attrs(gappy.attrs)
    assert_restored(catte.fill(gappy, **QUICK), gappy, field)


def test_a_label_without_any_observation_stays_empty(gappy):
    array = gappy.where(gappy["lon"] != 80).assign_coords(lon=list("qwertyuio"))
    filled = catte.fill(array, unobserved=True, **QUICK)
    assert filled.sel(lon="e").isnull().all() and filled.drop_sel(lon="e").notnull().all()


def test_weights_are_broadcast_by_name(gappy, field):
    trusted = gappy["lon"] != 200
    filled = catte.fill(gappy.where(trusted, gappy + 50), weights=trusted.astype(float), **QUICK)
    assert abs(filled - field).where(trusted).max() < 0.6


def test_an_array_without_gaps_is_copied(field):
    for array in (field, field.fillna(0).astype(int), field[:0]):
        same = catte.fill(array)
        xr.testing.assert_identical(same, array)
        assert not np.shares_memory(same.values, array.values)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda array: array.values, {}, "pass an xarray.DataArray"),
        (lambda array: array.rename(time="month"), {}, "no dimension 'time'.*'month'"),
        (lambda array: array.drop_vars("time").rename(time="run"), {}, "no dimension.*'run'"),
        (lambda array: array, {"max_gap": 2}, "max_gap is 2.*give a timedelta"),
        (lambda array: array, {"max_gap": "soon"}, "max_gap is soon"),
        (lambda array: array, {"max_gap": "-1d"}, "0 or more"),
        (lambda array: array.drop_vars("time"), {"max_gap": "1d"}, "give a number"),
        (lambda array: array[:1], {"max_gap": "1d"}, "only one time"),
        (lambda array: array, {"mark": "area"}, "already has a coordinate 'area'"),
        (lambda array: array.stack(cell=["lat", "lon"]), {}, "unstack"),
        (lambda array: array * np.nan, {}, "minimum of 3"),
        (lambda array: array.where(array["lat"] != 0, np.inf), {}, r"infinite at \{'time': 0, 'lat': 3, 'lon': 0\}"),
        (lambda array: array, {"periodic": {"longitude": 360}}, "no column 'longitude'"),
        (lambda array: array, {"weights": np.ones(3)}, "weights must be a DataArray"),
    ],
)
def test_bad_arrays_are_named(gappy, change, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        catte.fill(change(gappy), **arguments, **QUICK)


@pytest.fixture
def client():
    from distributed import Client

    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=1, **loopback) as client:
        yield client


@pytest.mark.parametrize(("on_cluster", "weighted"), [(False, False), (False, True), (True, True)])
def test_a_chunked_array_is_filled_chunk_by_chunk(gappy, field, request, on_cluster, weighted):
    client = request.getfixturevalue("client") if on_cluster else None
    gappy, field = (array.transpose("lat", "time", "lon") for array in (gappy, field))
    chunked = gappy.chunk(time=4, lat=(2, 5), lon=(2, 7))
    weights = np.cos(np.radians(gappy["lat"])) if weighted else None
    filled = catte.fill(chunked, weights=weights, client=client, **QUICK)
    assert (filled.chunks, filled.dtype) == (chunked.chunks, np.float32)
    assert_restored(filled.compute(), gappy, field)
