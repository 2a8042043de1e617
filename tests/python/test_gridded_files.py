"""NetCDF files of every layout, Zarr stores, and several files, as the commands read and fill them."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridded import DAYS, ROUGH, cube, fill_file, flags, gappy_cube, rmse, stored, table, truth, write, write_cube
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte.__main__ import main
from catte._files.formats import open_source
from catte._files.source import Dialect

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

WHOLE, GAPS = cube()
GAPPY = gappy_cube()
LAT, LON = np.array([40.0, 43, 41]), np.array([1.0, 2, 5])
PLACED = {"coordinates": "time lat lon name"}


def day_of(times):
    return (times - np.datetime64("2024-01-01")) / np.timedelta64(1, "D")


def assert_rows_of_the_field(rows, count, columns=("lat", "lon")):
    """Each value is beside its own place and time."""
    rows = rows.dropna(subset="temp")
    assert (len(rows), sorted(rows)) == (count, sorted((*columns, "time", "temp")))
    assert_allclose(rows["temp"], truth(rows["lat"], rows["lon"], day_of(rows["time"])) - rows.get("z", 0), atol=0.01)


def places(dim, role):
    ids = np.array(["a", "b", "c"]) if role == "timeseries_id" else np.int32([7, 8, 9])
    return {"lat": (dim, LAT, {}), "lon": (dim, LON, {}), "name": (dim, ids, {"cf_role": role})}


def link(representation, owners, members, owner_of):
    if representation == "contiguous":
        return {f"{members}_count": (owners, np.bincount(owner_of, minlength=3), {"sample_dimension": members})}
    return {f"{owners}_index": (members, owner_of, {"instance_dimension": owners})}


def ragged(feature, representation):
    """The variables of nine readings in one of CF's sampling geometries."""
    owner = np.array([0, 0, 0, 0, 2, 2, 2, 2, 2] if representation == "contiguous" else [2, 0, 1, 2, 2, 0, 1, 0, 2])
    steps, depth = np.arange(9.0), {"positive": "down"}
    lat, lon, day, z = LAT[owner], LON[owner], steps, 0
    variables = link(representation, "feature", "obs", owner) | places("feature", f"{feature.lower()}_id")
    variables["time"] = ("obs", day, DAYS)
    if feature == "trajectory":
        lat, lon = lat + steps / 9, lon - steps / 9
        variables |= {"lat": ("obs", lat, {}), "lon": ("obs", lon, {})}
    if "rofile" in feature:
        day, z = owner * 2.0, steps
        variables |= {"time": ("feature", [0.0, 2, 4], DAYS), "z": ("obs", z, depth)}
    if feature == "timeSeriesProfile":
        station = np.array([2, 0, 2])
        lat, lon = LAT[station][owner], LON[station][owner]
        variables |= link("indexed", "station", "feature", station) | places("station", "timeseries_id")
    if feature == "trajectoryProfile":
        variables |= link("indexed", "cruise", "feature", np.array([0, 1, 1]))
        variables["name"] = ("cruise", [1, 2], {"cf_role": "trajectory_id"})
    return variables | {"temp": ("obs", truth(lat, lon, day) - z, {"coordinates": "time lat lon z name"})}


@pytest.mark.parametrize("representation", ["contiguous", "indexed"])
@pytest.mark.parametrize("feature", ["timeSeries", "trajectory", "profile", "timeSeriesProfile", "trajectoryProfile"])
def test_ragged_arrays_give_one_row_for_each_reading(tmp_path, feature, representation):
    path = write(tmp_path / "in.nc", ragged(feature, representation), {"featureType": feature})
    columns = ("lat", "lon", "z") if "rofile" in feature else ("lat", "lon")
    assert_rows_of_the_field(table(path), 9, columns)
    assert_rows_of_the_field(table(path, coords=columns), 9, columns)


def multidimensional():
    days, z = np.arange(12.0).reshape(3, 4), np.arange(4.0)
    padded, both = np.where(days % 5 == 3, np.nan, days), ("feature", "obs")
    lat, lon, stations = LAT[:, None], LON[:, None], places("feature", "timeseries_id")
    levels = {"coordinates": "time lat lon z name"}
    yield (
        "orthogonal",
        12,
        stations | {"time": ("time", z, DAYS), "temp": (("feature", "time"), truth(lat, lon, z), PLACED)},
    )
    yield (
        "unlisted",
        12,
        stations | {"time": ("time", z, DAYS), "temp": (("time", "feature"), truth(lat, lon, z).T, {})},
    )
    yield "incomplete", 10, stations | {"time": (both, padded, DAYS), "temp": (both, truth(lat, lon, padded), PLACED)}
    moving = {"lat": (both, lat + z, {}), "lon": (both, lon - z, {}), "time": (both, days, DAYS)}
    yield "trajectories", 12, stations | moving | {"temp": (both, truth(lat + z, lon - z, days), PLACED)}
    casts = places("feature", "profile_id") | {"time": ("feature", days[:, 0], DAYS)}
    surface = truth(lat, lon, days[:, :1])
    yield "profiles", 12, casts | {"z": ("z", z, {}), "temp": (("feature", "z"), surface - z, levels)}
    yield "uneven profiles", 12, casts | {"z": (both, days, {}), "temp": (both, surface - days, levels)}
    deep = {
        "time": (both, days, DAYS),
        "z": ("z", z, {}),
        "temp": ((*both, "z"), truth(lat, lon, days)[..., None] - z, levels),
    }
    yield "profiles at stations", 48, stations | deep
    one = {"lat": ((), 40.0, {}), "lon": ((), 1.0, {}), "time": ("time", z, DAYS), "salt": ("time", z, {})}
    yield "one station", 4, one | {"temp": ("time", truth(40, 1, z), PLACED)}
    yield (
        "points",
        3,
        places("obs", "profile_id") | {"time": ("obs", z[:3], DAYS), "temp": ("obs", truth(LAT, LON, z[:3]), PLACED)},
    )
    gathered = {"lat": ("lat", LAT, {}), "lon": ("lon", LON, {}), "land": ("land", [1, 5, 6], {"compress": "lat lon"})}
    yield (
        "gathered",
        12,
        gathered | {"time": ("time", z, DAYS), "temp": (("land", "time"), truth(lat, lon[[1, 2, 0]], z), {})},
    )


@pytest.mark.parametrize(("count", "variables"), [pytest.param(*case[1:], id=case[0]) for case in multidimensional()])
def test_the_other_representations(tmp_path, count, variables):
    path = write(tmp_path / "in.nc", variables, {"featureType": "any"})
    assert_rows_of_the_field(table(path), count, ("lat", "lon", "z") if "z" in variables else ("lat", "lon"))


def test_a_reading_of_no_station_has_no_place(tmp_path):
    variables = ragged("timeSeries", "indexed")
    variables["feature_index"] = (
        "obs",
        [-9, *variables["feature_index"][1][1:]],
        {"instance_dimension": "feature", "_FillValue": -9},
    )
    assert table(write(tmp_path / "in.nc", variables))["lat"].isna().tolist() == [True] + [False] * 8


@pytest.mark.parametrize(
    ("joining", "message"),
    [
        (("feature", [5, 5, 5], {"sample_dimension": "obs"}), "add up to the 9 entries"),
        (("obs", [1, 2, 3] * 3, {"instance_dimension": "feature"}), "runs from 1 to 3"),
        (("obs", [0, 1, 2] * 3, {}), "no variable joins them"),
    ],
)
def test_readings_that_cannot_be_joined_to_stations_are_refused(tmp_path, joining, message):
    path = write(tmp_path / "in.nc", ragged("timeSeries", "indexed") | {"feature_index": joining})
    with pytest.raises(ValueError, match=message):
        table(path, coords=["lat", "lon"])


def test_a_ragged_file_is_fitted_predicted_and_filled(tmp_path):
    owner, day = np.tile([0, 1, 2], 30), np.linspace(0, 9, 90)
    whole, gaps = truth(LAT[owner], LON[owner], day), np.arange(90) % 7 == 3
    variables = link("indexed", "station", "obs", owner) | places("station", "timeseries_id")
    variables |= {"time": ("obs", day, DAYS), "temp": ("obs", np.where(gaps, np.nan, whole), PLACED)}
    path, model, out = write(tmp_path / "in.nc", variables), str(tmp_path / "model"), str(tmp_path / "out")
    assert main(["fit", path, "--time=time", "--value=temp", *flags(150), "-o", model]) == 0
    assert main(["predict", model, path, "-o", out]) == 0 and rmse(pd.read_csv(out)["mean"], whole) < 0.1
    assert fill_file(path, out, steps=150) == 0 and rmse(stored(out)[gaps], whole[gaps]) < 0.1


def test_station_names_stay_labels_and_numbered_ids_become_them(tmp_path):
    series = {"time": ("time", [0.0, 1], DAYS), "temp": (("station", "time"), np.ones((3, 2)), PLACED)}
    named = places("station", "timeseries_id") | {"station": ("station", ["a", "b", "c"], {})}
    assert list(table(write(tmp_path / "named.nc", series | named))) == ["station", "time", "temp"]
    ids = {"name": places("station", "profile_id")["name"]}
    assert set(table(write(tmp_path / "ids.nc", series | ids))["name"]) == {"7", "8", "9"}


@pytest.mark.parametrize("units", ["months since 2024-01-01", "years since 1990", "days since launch"])
def test_times_that_are_no_dates_serve_as_numbers(tmp_path, units):
    path = write_cube(tmp_path / "in.nc", GAPPY, time=("time", np.arange(8), {"units": units}))
    assert sorted(set(table(path)["time"])) == list(range(8))
    assert fill_file(path, tmp_path / "out.nc") == 0 and not np.isnan(stored(tmp_path / "out.nc")).any()


@pytest.mark.parametrize(("dtype", "calendar"), [("f8", "standard"), ("i4", "360_day")])
def test_an_unwritten_time_is_missing(tmp_path, capsys, dtype, calendar):
    times = np.array([*range(7), netCDF4.default_fillvals[dtype]], dtype)
    path = write_cube(tmp_path / "in.nc", GAPPY, time=("time", times, DAYS | {"calendar": calendar}))
    assert table(path)["time"].isna().sum() == 30
    assert fill_file(path, tmp_path / "out.nc") == 0 and "missing coordinate or time" in capsys.readouterr().err
    assert_array_equal(np.isnan(stored(tmp_path / "out.nc")), GAPS & (np.arange(8) == 7)[:, None, None])


def test_units_are_those_of_the_attributes(tmp_path):
    path = write_cube(
        tmp_path / "in.nc", GAPPY, {"units": "degC"}, age=("time", np.arange(8), {"units": "s since launch"})
    )
    source = open_source(path, [], Dialect())
    assert [source.unit(name) for name in ("temp", "lat", "time", "age")] == ["degC", None, None, "s since launch"]
    assert_rows_of_the_field(table(path), (~GAPS).sum())


@pytest.fixture
def grouped(tmp_path):
    """The times at the root, the axes in a group, and below that the field."""
    path = tmp_path / "in.nc"
    xr.Dataset(coords={"time": GAPPY["time"]}).to_netcdf(path)
    xr.Dataset(coords=GAPPY.drop_vars("time").coords).to_netcdf(path, "a", group="ocean")
    xr.Dataset({"temp": GAPPY.variable}).to_netcdf(path, "a", group="ocean/top")
    return path


@pytest.mark.parametrize("name", ["temp", "ocean/top/temp", "/ocean/top/temp"])
def test_a_variable_in_a_group_is_found_by_path_or_name(grouped, tmp_path, name):
    assert_rows_of_the_field(table(grouped, value=name), (~GAPS).sum())
    assert fill_file(grouped, tmp_path / "out.nc", "--var", name) == 0
    assert not np.isnan(stored(tmp_path / "out.nc", "ocean/top/temp")).any()


def test_a_name_in_two_groups_needs_its_path(grouped):
    (GAPPY[:, :2] + 100).to_netcdf(grouped, "a", group="air")
    with pytest.raises(ValueError, match="ocean/top/temp and air/temp"):
        table(grouped)
    with pytest.raises(ValueError, match="no variable 'salt'.*air/temp"):
        table(grouped, value="salt")
    assert table(grouped, value="air/temp")["temp"].min() > 100
    assert_rows_of_the_field(table(grouped, value="ocean/top/temp"), (~GAPS).sum())


def test_positions_in_a_group_of_their_own(tmp_path):
    lat, lon = (array.values for array in xr.broadcast(GAPPY["lat"], GAPPY["lon"]))
    path = tmp_path / "in.nc"
    xr.Dataset({"temp": (("time", "y", "x"), GAPPY.values)}, {"time": GAPPY["time"]}).to_netcdf(path, group="data")
    xr.Dataset({"lat": (("y", "x"), lat), "lon": (("y", "x"), lon)}).to_netcdf(path, "a", group="navigation")
    assert_rows_of_the_field(table(path), (~GAPS).sum())


def test_fill_says_what_it_did(tmp_path, capsys):
    path, out = tmp_path / "in.nc", tmp_path / "out.nc"
    GAPPY.to_dataset().assign_attrs(history="made").to_netcdf(path)
    assert fill_file(path, out, "--max-gap=1d", "--mark") == 0
    after = xr.load_dataset(out)
    expected = catte.fill(xr.load_dataarray(path), max_gap="1d", **ROUGH).notnull() & GAPS
    assert_array_equal(after["temp_filled"], expected)
    assert_array_equal(after["temp"].isnull(), GAPS & ~expected)
    assert f"filled {int(expected.sum())} of 240 cells; {int((GAPS & ~expected).sum())} stay" in capsys.readouterr().out
    earlier, line = after.attrs["history"].splitlines()
    assert earlier == "made" and "catte fill in.nc --max-gap=1d" in line and pd.Timestamp(line.split(": ")[0]).tz
    assert after["temp"].attrs == {"ancillary_variables": "temp_filled"}
    assert fill_file(out, tmp_path / "again.nc", "--mark") == 1 and "already has temp_filled" in capsys.readouterr().err


def test_fill_asks_which_variable(tmp_path, capsys):
    path = write_cube(tmp_path / "in.nc", GAPPY, salt=(GAPPY.dims, GAPPY, {}))
    for arguments in ([], ["--var=lat"]):
        assert fill_file(path, tmp_path / "out.nc", *arguments) == 1
        assert "--var one of temp, salt" in capsys.readouterr().err


@pytest.mark.parametrize("form", [{"zarr_format": 2}, {"zarr_format": 3, "group": "sea"}, {"consolidated": False}])
def test_zarr(tmp_path, capsys, form):
    if "zarr_format" in form:
        pytest.importorskip("zarr", "3")
    path, out, group = tmp_path / "in.zarr", tmp_path / "out.zarr", form.get("group")
    packed = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1, "chunks": (3, 5, 6)}
    GAPPY.to_dataset().assign_attrs(title="kept").to_zarr(path, encoding={"temp": packed}, **form)
    assert_rows_of_the_field(table(path), (~GAPS).sum())
    assert_rows_of_the_field(table(shutil.make_archive(tmp_path / "zipped", "zip", path)), (~GAPS).sum())
    assert fill_file(path, out, "--mark") == 0
    consolidated = form.get("consolidated", True)
    before, after = (xr.load_dataset(p, engine="zarr", group=group, consolidated=consolidated) for p in (path, out))
    assert after["temp"].notnull().all() and after.attrs["title"] == "kept"
    xr.testing.assert_equal(after["temp"].where(after["temp_filled"] == 0), before["temp"])
    assert fill_file(path, out) == 1 and "never written over" in capsys.readouterr().err


def test_a_folder_that_is_no_store_is_named(tmp_path):
    with pytest.raises(ValueError, match="is a folder, but not a Zarr group"):
        table(tmp_path)


DATED = xr.decode_cf(GAPPY.to_dataset()).drop_encoding()
PIECES = {
    "days": [DATED.isel(time=[day]) for day in range(8)],
    "scalar days": [DATED.isel(time=day) for day in reversed(range(8))],
    "tiles": [DATED.isel(lon=slice(3)), DATED.isel(lon=slice(3, None)).transpose()],
    "rows of one latitude": [DATED.isel(lat=row) for row in range(5)],
    "variables": [DATED.drop_vars("lat").rename_dims(lat="y"), xr.Dataset(coords={"lat": ("y", DATED["lat"].values)})],
}


@pytest.mark.parametrize("kind", PIECES)
def test_several_files_are_one_table(tmp_path, kind):
    paths = [tmp_path / f"{number}.nc" for number in range(len(PIECES[kind]))]
    for number, (piece, path) in enumerate(zip(PIECES[kind], paths, strict=True)):
        packed = {"dtype": "int16", "scale_factor": 0.01, "add_offset": float(number), "_FillValue": -32768}
        piece.to_netcdf(path, encoding={"temp": packed} if "temp" in piece else {})
    assert_rows_of_the_field(table(*paths, coords=("lat", "lon") if kind == "variables" else ()), (~GAPS).sum())


def test_files_without_times_cannot_be_put_in_order(tmp_path):
    for day in (0, 1):
        PIECES["days"][day].drop_vars("time").to_netcdf(tmp_path / f"{day}.nc")
    with pytest.raises(ValueError, match="no times along it"):
        table(tmp_path / "0.nc", tmp_path / "1.nc")


def test_fit_takes_several_files(tmp_path):
    paths = [str(tmp_path / f"{day}.nc") for day in range(8)]
    for piece, path in zip(PIECES["days"], paths, strict=True):
        piece.to_netcdf(path)
    assert main(["fit", *paths, "--time=time", "--value=temp", *flags(3), "-o", str(tmp_path / "model")]) == 0
    from_files, from_array = catte.load(tmp_path / "model"), catte.fit(DATED["temp"], **ROUGH)
    xr.testing.assert_identical(*(model.grid(lat=3, lon=3, time=3) for model in (from_files, from_array)))


def test_dates_of_a_model_calendar_go_to_parquet_as_to_csv(tmp_path):
    path = write_cube(tmp_path / "in.nc", GAPPY, time=("time", np.arange(55, 63), DAYS | {"calendar": "360_day"}))
    catte.fit(xr.load_dataarray(path), **ROUGH).save(model := str(tmp_path / "model"))
    for name in ("out.csv", "out.parquet"):
        assert main(["predict", model, path, "-o", str(tmp_path / name)]) == 0
    dates = list(pd.read_parquet(tmp_path / "out.parquet")["time"])
    assert dates == list(pd.read_csv(tmp_path / "out.csv")["time"]) and "2024-02-30 00:00:00" in dates
