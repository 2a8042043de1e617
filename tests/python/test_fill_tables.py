"""catte.fill on tables, single series and datasets."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import catte

pytestmark = pytest.mark.filterwarnings("ignore:the model is a constant:catte.CatteWarning")

QUICK = {"effort": "fast", "threads": 1, "options": catte.Options(steps=100, width=16, max_rank=4)}
ROUGH = QUICK | {"rank": 2, "options": catte.Options(steps=10, width=8, local=False)}
SERIES = ["temp", "pressure", "light"]
HOURS = pd.date_range("2024-05-01", periods=240, freq="h", name="when")
OUTAGES = {"temp": slice(40, 70), "pressure": slice(150, 160), "light": slice(190, 215)}


@pytest.fixture(scope="module")
def whole():
    """Three variables of very different sizes that follow one weather, the second of them downwards."""
    random = np.random.default_rng(0)
    weather = np.convolve(random.normal(size=len(HOURS) + 8), np.hanning(9), "valid")
    own = weather / weather.std() + random.normal(0, 0.05, (3, len(HOURS)))
    columns = {"temp": 3 * own[0], "pressure": 1e5 - 800 * own[1], "light": np.maximum(0, 0.02 * own[2])}
    return pd.DataFrame(columns, HOURS)


@pytest.fixture(scope="module")
def gappy(whole):
    table = whole.copy()
    for name, rows in OUTAGES.items():
        table.iloc[rows, table.columns.get_loc(name)] = np.nan
    return table


@pytest.fixture(scope="module")
def result(gappy):
    return catte.fill(gappy, return_std=True, **QUICK)


@pytest.fixture(scope="module")
def rough(gappy):
    return catte.fill(gappy, **ROUGH)


def test_each_column_is_filled_from_the_others_in_its_own_units(result, gappy, whole):
    filled, std = result
    pd.testing.assert_frame_equal(filled.where(gappy.notna()), gappy, check_exact=True)
    misses = (filled - whole).where(gappy.isna())
    assert filled.notna().all().all() and (misses.abs().mean() / whole.std())[["temp", "pressure"]].max() < 0.4
    assert filled["light"].min() >= 0 > filled["temp"].min()
    assert_array_equal(std > 0, gappy.isna())
    assert std.index.equals(HOURS) and (std.max() / whole.std()).between(0.01, 2).all()


def test_text_flags_and_empty_columns_pass_through(gappy, rough):
    others = {
        "note": pd.array(["ok", None, "wet"] * 80),
        "checked": [True, False] * 120,
        "temp_qc": [1, 4, np.nan] * 80,
        "raining": [0, 1, np.nan] * 80,
        "logger_id": [*range(239), np.nan],
        "grade": pd.Categorical([1, 2, None] * 80),
        "lists": [[1], [2]] * 120,
        "dead": np.nan,
    }
    table = gappy.assign(**others)
    table.attrs = {"source": "mast"}
    with pytest.warns(catte.CatteWarning, match="dead has no value.*stay empty"):
        filled = catte.fill(table, mark=True, **ROUGH)
    marks = gappy.isna().add_suffix("_filled")
    pd.testing.assert_frame_equal(filled, pd.concat([rough.assign(**others), marks], axis=1), check_exact=True)
    assert filled.attrs == table.attrs and table["temp"].isna().any()


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas], ids=["polars", "pyarrow"])
def test_other_tables_come_back_in_their_own_type(gappy, rough, convert):
    table = convert(gappy.reset_index().assign(note="ok"))
    filled, std = catte.fill(table, return_std=True, mark="new", **ROUGH)
    assert type(filled) is type(std) is type(table)
    filled, std = filled.to_pandas(), std.to_pandas()
    assert_allclose(filled[SERIES], rough, rtol=1e-6)
    assert_array_equal(filled["light_new"], gappy["light"].isna())
    assert list(std) == ["when", *SERIES] and (filled["note"] == "ok").all()


@pytest.mark.parametrize(
    ("change", "time"),
    [
        (lambda table: table.reset_index(), "when"),
        (lambda table: table.reset_index(drop=True).assign(date=HOURS.astype(str)), "time"),
        (lambda table: table.to_period(), "time"),
        (lambda table: table[::-1][SERIES[::-1]], "time"),
    ],
    ids=["column", "text", "periods", "reversed"],
)
def test_the_arrangement_of_a_table_moves_no_number(gappy, rough, change, time):
    pd.testing.assert_frame_equal(catte.fill(change(gappy), time, **ROUGH), change(rough), check_exact=True)


def test_columns_keep_their_types_and_their_names(gappy):
    table = (100 * gappy).round().astype({"temp": "Int16", "pressure": "float32", "light": "double[pyarrow]"})
    table.columns = pd.MultiIndex.from_tuples([("mast", 2), ("mast", 10), ("roof", 2)])
    filled = catte.fill(table, mark=True, **ROUGH)
    assert filled.notna().all().all() and filled["roof", "2_filled"].sum() == 25
    pd.testing.assert_frame_equal(filled.iloc[:, :3].set_axis(table.columns, axis=1).where(table.notna()), table)
    counts = pl.DataFrame({"time": range(60), "n": [2**60 + 1, *[None] * 3, *range(56)], "m": range(60)})
    with pytest.warns(catte.CatteWarning, match="n has a wild value.*row 0"):
        filled = catte.fill(counts, **ROUGH)
    assert filled.schema == counts.schema and filled["n"][0] == 2**60 + 1 and not filled["n"].null_count()


def test_a_series_needs_no_column_beside_it():
    whole = pd.Series(np.sin(np.arange(240) / 9), HOURS)
    gappy = whole.mask(np.arange(240) % 10 == 3)
    filled, std = catte.fill(gappy, return_std=True, **QUICK)
    pd.testing.assert_series_equal(filled, whole, atol=0.25)
    assert_array_equal(std > 0, gappy.isna())
    assert_array_equal(catte.fill(gappy.to_xarray(), "when", **ROUGH), catte.fill(gappy, **ROUGH))
    assert list(catte.fill(gappy.reset_index(drop=True).rename("qc"), mark=True, **ROUGH)) == ["qc", "qc_filled"]


def test_max_gap_is_measured_in_each_series(gappy):
    filled, std = catte.fill(gappy, max_gap="5h", return_std=True, **ROUGH)
    assert filled.isna().sum().tolist() == [20, 0, 15] and filled["temp"].iloc[45:65].isna().all()
    assert_array_equal(std.isna(), filled.isna())


def test_bounds_and_families_go_by_variable(gappy):
    table = gappy.assign(wind_dir=(gappy["temp"] * 4) % 360)
    filled = catte.fill(table, bounds={"temp": (-20, gappy["temp"].max())}, **ROUGH)
    assert filled["temp"].max() == gappy["temp"].max()
    # As plain numbers, readings on both sides of north would average to south.
    assert np.cos(np.radians(filled["wind_dir"])).min() > 0
    with pytest.raises(ValueError, match="^pressure .*row 50"):
        catte.fill(table.assign(pressure=[*range(50), -1, *range(189)]), bounds={"pressure": (0, None)}, **ROUGH)


def test_a_long_table_keeps_its_stations_apart(gappy):
    table = pd.concat({"low": gappy, "high": (gappy + 50).assign(light=np.nan)}, names=["station"])
    filled = catte.fill(table, **QUICK | {"options": catte.Options(steps=100, width=16, max_rank=4, local=False)})
    assert filled["temp"]["high"].min() > 25 > filled["temp"]["low"].max()
    assert filled.isna().sum().tolist() == [0, 0, 240]
    found = catte.fill(table.reset_index(), unobserved=True, **ROUGH)
    assert found.notna().all().all()
    pd.testing.assert_frame_equal(found, catte.fill(table.reset_index(), coords="station", unobserved=True, **ROUGH))


def test_a_map_and_a_covariate():
    x, y = np.random.default_rng(0).random((2, 150))
    whole = pd.DataFrame({"x": x, "y": y, "zinc": np.sin(3 * x) + y, "lead": 40 * x, "height": x * y})
    gappy = whole.assign(zinc=whole["zinc"][20:])
    filled, std = catte.fill(gappy, None, coords=["x", "y"], covariates="height", return_std=True, **QUICK)
    assert (filled - whole)["zinc"][:20].abs().mean() < 0.2 and list(std) == ["x", "y", "zinc", "lead"]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda t: t, {"time": "day"}, "no column 'day'.*temp, pressure"),
        (lambda t: pl.from_pandas(t), {}, "clearly the time.*time="),
        (lambda t: pl.from_pandas(t).lazy(), {}, "collect"),
        (lambda t: pl.from_pandas(t)["temp"], {}, "column of times"),
        (lambda t: t * np.nan, {}, "temp, pressure, light have no value"),
        (lambda t: t > 0, {}, "no column of readings"),
        (lambda t: t.assign(note="a"), {"variables": "note"}, "'note' does not hold numbers"),
        (lambda t: t.fillna({"temp": np.inf}), {}, "temp is infinite at row 40"),
        (lambda t: t.set_axis(["a", "a", "b"], axis=1), {}, "two columns named 'a'"),
        (lambda t: t.assign(temp_filled=True), {"mark": True}, "already has a column temp_filled"),
        (lambda t: t, {"bounds": {"rain": (0, None)}}, "bounds names 'rain'"),
        (lambda t: t, {"variables": "temp", "covariates": "temp"}, "named twice"),
        (lambda t: t, {"time": None}, "neither a time nor a place"),
        (lambda t: t, {"weights": [1, 2]}, "240 rows but weights has 2"),
        (lambda t: t["temp"].to_xarray() * np.nan, {"time": "when"}, "temp has no value"),
        (lambda t: t.to_xarray(), {"variables": "rain"}, "no 'rain' to fill"),
        (lambda t: (t > 0).to_xarray(), {}, "no variable of measured numbers"),
    ],
)
def test_a_mistake_is_named(gappy, change, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        catte.fill(change(gappy), **arguments, **ROUGH)


def test_numbers_that_became_text_are_pointed_out(whole):
    table = whole.assign(temp=["n/a", *whole["temp"].astype(str)[1:]])
    with pytest.warns(catte.CatteWarning, match="'temp' holds numbers as text"):
        pd.testing.assert_frame_equal(catte.fill(table), table)


def test_the_figure_has_a_band_in_each_gap(result, gappy):
    filled, std = result
    panels = catte.plot.filled(filled, std, ax=Figure().subplots(3))
    for panel, name in zip(panels, SERIES, strict=True):
        observed, new = (line.get_ydata() for line in panel.lines)
        assert_array_equal(observed, gappy[name])
        assert_array_equal(new[OUTAGES[name]], filled[name].iloc[OUTAGES[name]])
        (band,) = panel.collections[0].get_paths()
        assert band.vertices[:, 1].max() == np.nanmax(new + 2 * std[name]) and panel.get_ylabel() == name
    assert band.vertices[:, 1].min() >= 0
    with pytest.raises(ValueError, match="same rows"):
        catte.plot.filled(filled, std[:5])


@pytest.fixture(scope="module")
def dataset():
    random, time, lon = np.random.default_rng(0), np.arange(24.0), np.arange(8.0)
    wave = np.sin(time[:, None] / 3 + lon / 2)
    seen = random.random((3, *wave.shape)) > 0.3
    packed = np.where(seen[2], np.rint(wave * 1000), -9999).astype("i2")
    variables = {
        "temp": (("time", "lon"), np.where(seen[0], 5 * wave, np.nan), {"ancillary_variables": "error"}),
        "cloud": (("lon", "time"), np.where(seen[1], np.clip(wave + 0.5, 0, 1), np.nan).T.astype("f4")),
        "level": (("time", "lon"), packed, {"scale_factor": 0.01, "add_offset": 300.0, "_FillValue": -9999}),
        "error": (("time", "lon"), np.where(seen[0], random.random(wave.shape), np.nan)),
        "kind": (("time", "lon"), np.where(seen[0], 1.0 + (wave > 0), np.nan), {"flag_values": [1, 2]}),
        "height": ("lon", [np.nan, *lon[1:]]),
        "crs": 0,
    }
    made = xr.Dataset(variables, {"time": time, "lon": lon}, {"title": "transect"})
    made["cloud"].attrs = {"standard_name": "cloud_area_fraction", "units": "1"}
    return made, wave


@pytest.mark.parametrize("held", [lambda d: d, lambda d: d.chunk(lon=4)], ids=["memory", "chunks"])
def test_the_variables_of_a_dataset_are_filled_together(dataset, held):
    (gappy, wave), names = dataset, ["temp", "cloud", "level"]
    filled, std = (part.compute() for part in catte.fill(held(gappy), mark=True, return_std=True, **QUICK))
    assert list(std) == names and filled.dtypes.items() >= gappy.dtypes.items()
    xr.testing.assert_identical(filled.drop_vars([*names, *(f"{n}_filled" for n in names)]), gappy.drop_vars(names))
    for name in names:
        new = filled[f"{name}_filled"]
        assert_array_equal(new, xr.decode_cf(gappy)[name].isnull())
        assert_array_equal(std[name] > 0, new)
        xr.testing.assert_identical(filled[name].where(~new), gappy[name].where(~new))
    assert np.abs(filled["temp"] / 5 - wave).mean() < 0.08 and np.abs(filled["level"] / 1000 - wave).mean() < 0.08
    assert filled["cloud"].min() == 0 and filled["cloud"].max() == 1


def test_a_dataset_fills_what_is_named_and_says_what_it_leaves(dataset):
    gappy = dataset[0].assign(dead=dataset[0]["temp"] * np.nan, tide=dataset[0]["temp"][:, 0].drop_vars("lon"))
    with pytest.warns(catte.CatteWarning) as caught:
        filled = catte.fill(gappy, **ROUGH)
    said = " ".join(str(warning.message) for warning in caught)
    assert "gaps of tide stay" in said and "dead has no value" in said
    xr.testing.assert_identical(filled[["dead", "tide"]], gappy[["dead", "tide"]])
    filled = catte.fill(gappy, variables=["tide", "kind"], **ROUGH)
    assert filled["tide"].notnull().all() and set(np.unique(filled["kind"])) == {1, 2}
    xr.testing.assert_identical(filled["temp"], gappy["temp"])
