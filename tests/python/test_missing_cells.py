"""One meaning of "missing" in every entry point, and new values that survive being stored."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from gridded import GOOD, ROUGH, cube, fill_file, gappy_cube, rmse, stored, table, write, write_cube
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte._xarray.declared import declared
from catte._xarray.storage import Storage

WHOLE, GAPS = cube()
PACKED = {"scale_factor": np.float32(0.01), "add_offset": np.float32(10)}
# The stored type, what the gaps hold, and the attributes.
MARKED = {
    "fill value": ("f4", -999, {"_FillValue": np.float32(-999)}),
    "missing values of another type": ("f4", 1e20, {"missing_value": [1e20, -1.0]}),
    "missing value as text": ("f8", -99, {"missing_value": "-99"}),
    "valid range": ("f4", 99, {"valid_range": np.float32([-5, 40])}),
    "valid minimum": ("f8", -1, {"valid_min": 0.0}),
    "unwritten": ("f4", netCDF4.default_fillvals["f4"], {}),
    "unwritten beside NaN": ("f8", netCDF4.default_fillvals["f8"], {"_FillValue": np.nan}),
    "unwritten and packed": ("i2", -32767, PACKED),
    "stored range": ("i2", 4000, PACKED | {"valid_range": np.int16([-1500, 3000])}),
    "physical range": ("i2", 4000, PACKED | {"valid_range": np.float32([-5, 40])}),
    "physical range, negative scale": ("i2", -9000, {"scale_factor": -0.01, "valid_max": 40.0}),
    "unsigned": ("i1", -3, {"_Unsigned": "true", "scale_factor": 0.08, "valid_range": np.int8([0, -6])}),
    "plain integers": ("i4", 99, {"valid_max": np.int32(40)}),
}


@pytest.mark.filterwarnings("ignore:variable .* has multiple fill values")
@pytest.mark.parametrize(("dtype", "marker", "attrs"), MARKED.values(), ids=MARKED)
def test_every_entry_point_finds_the_same_gaps(tmp_path, dtype, marker, attrs):
    numbers = (WHOLE.values - attrs.get("add_offset", 0)) / attrs.get("scale_factor", 1)
    numbers = numbers if dtype[0] == "f" else np.rint(numbers).astype(int)
    path = write_cube(tmp_path / "in.nc", np.where(GAPS, marker, numbers).astype(dtype), attrs)
    rows = table(path)
    read = rows.sort_values(["time", "lat", "lon"])["temp"].to_numpy().reshape(GAPS.shape)
    assert_array_equal(np.isnan(read), GAPS)
    assert_allclose(read[~GAPS], WHOLE.values[~GAPS], atol=0.51)

    assert fill_file(path, tmp_path / "out.nc") == 0
    assert_array_equal(stored(tmp_path / "out.nc") != stored(path), GAPS)
    assert table(tmp_path / "out.nc")["temp"].between(0, 20).all()

    for decoded in (True, False):
        array = xr.load_dataset(path, mask_and_scale=decoded)["temp"]
        filled = catte.fill(array, mark=True, **ROUGH)
        assert_array_equal(filled["filled"], GAPS)
        assert_array_equal(filled != array, GAPS)
        assert filled.dtype == array.dtype
    from_table = catte.fit(rows[["lat", "lon"]], rows["time"], rows["temp"], **ROUGH)
    assert_array_equal(*(model.predict(rows, rows["time"]) for model in (catte.fit(array, **ROUGH), from_table)))


def test_a_packed_file_is_filled_in_physical_units(tmp_path):
    numbers = np.where(GAPS, -32768, np.rint((WHOLE - 10) * 100)).astype("i2")
    attrs = PACKED | {"_FillValue": np.int16(-32768), "valid_range": np.float32([-5, 40])}
    assert fill_file(write_cube(tmp_path / "in.nc", numbers, attrs), tmp_path / "out.nc", steps=150) == 0
    assert rmse(xr.load_dataset(tmp_path / "out.nc")["temp"].values[GAPS], WHOLE.values[GAPS]) < 0.1


@pytest.mark.parametrize("scale", [0.001, -0.001])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_filled_array_is_saved_as_it_is_at_either_end_of_its_packing(tmp_path, scale, chunked):
    rain = np.maximum(0, 5 * (WHOLE.values - 13))
    numbers = np.where(GAPS, -32768, np.rint((rain - 32.767) / scale)).astype("i2")
    attrs = {"scale_factor": scale, "add_offset": 32.767, "_FillValue": np.int16(-32768)}
    array = xr.load_dataset(write_cube(tmp_path / "in.nc", numbers, attrs))["temp"]
    filled = catte.fill(array.chunk(time=4) if chunked else array, **GOOD).compute()
    assert filled.values[GAPS].min() == 0
    filled.to_netcdf(tmp_path / "out.nc")
    assert_allclose(xr.load_dataarray(tmp_path / "out.nc"), filled, atol=0.00051)


def test_new_values_avoid_the_markers():
    attrs = {"_FillValue": np.int8(0), "missing_value": np.int8([1, 127]), "valid_min": np.int8(-5)}
    storage = Storage.of(xr.DataArray(np.int8(0), attrs=attrs))
    assert storage.pack(np.array([-900, -0.2, 0.2, 1.2, 900])).tolist() == [-5, -1, 2, 2, 126]


def test_new_values_stay_in_the_declared_range():
    cover = (50 + 100 * (gappy_cube() - 13.7)).clip(0, 100).assign_attrs(valid_range=[0.0, 100.0])
    new = catte.fill(cover, **GOOD).values[GAPS]
    assert (new.min(), new.max()) == (0, 100)


@pytest.mark.parametrize("limits", [[270.0, 310.0], np.int16([-500, 13])], ids=["other units", "packing lost"])
def test_a_range_that_the_values_contradict_changes_none_of_them(limits):
    with pytest.warns(catte.CatteWarning, match="valid_range.*ignored"):
        filled = catte.fill(gappy_cube().assign_attrs(valid_range=limits), **ROUGH)
    xr.testing.assert_equal(filled, catte.fill(gappy_cube(), **ROUGH))


def test_measurements_outside_the_range_are_not_replaced_in_silence():
    with pytest.warns(catte.CatteWarning, match=f"{int((gappy_cube() > 14.8).sum())} values of temp are outside"):
        assert catte.fill(gappy_cube().assign_attrs(valid_max=14.8), **ROUGH).max() <= 14.8


def test_packing_that_the_values_have_outgrown_is_no_limit():
    array = gappy_cube() * 1000
    array.encoding = {"dtype": "int16", "_FillValue": -32768, **PACKED}
    assert catte.fill(array, **ROUGH).min() > 1000


@pytest.mark.parametrize(
    ("attrs", "expected"),
    [
        ({"valid_range": np.int16([-4, 8]), "scale_factor": -0.5}, (-4, 2, False)),
        ({"valid_min": np.float32(1), **PACKED}, (1, None, False)),
        ({"standard_name": "wind_from_direction", "units": "degree"}, (None, None, True)),
        ({"long_name": "Mean wave direction", "units": "Degree true"}, (None, None, True)),
        ({"standard_name": "wind_from_direction", "units": "rad"}, (None, None, False)),
        ({"standard_name": "sea_surface_wave_directional_spread", "units": "degree"}, (None, None, False)),
    ],
)
def test_what_the_attributes_declare(attrs, expected):
    array = xr.DataArray(np.int16(0), attrs=attrs)
    assert declared(array, Storage.of(array)) == expected


def random_file(path, random):
    """A file of random storage; gives its gaps."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    format = pick("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4_CLASSIC", "NETCDF4", "NETCDF4")
    dtype = np.dtype(pick("f4", "f8", "i1", "i2", "i4", *(("u1", "u2", "u4", "i8") if format == "NETCDF4" else ())))
    attrs, options, wide = {"note": "kept"}, {}, pick(np.float32, np.float64)
    attrs |= pick({}, {"scale_factor": wide(0.25)}, {"scale_factor": wide(pick(0.15, -0.15)), "add_offset": wide(20)})
    if dtype.kind == "u" and "add_offset" in attrs:
        attrs["scale_factor"] = -abs(attrs["scale_factor"])
    if dtype.kind == "i" and "add_offset" not in attrs and pick(True, False):
        attrs["_Unsigned"] = "true"

    def packed(physical):
        numbers = (np.asarray(physical, float) - attrs.get("add_offset", 0)) / attrs.get("scale_factor", 1)
        return (numbers if dtype.kind == "f" else np.rint(numbers)).astype(dtype)

    limits = pick(None, "stored", "ends", *(["physical"] if "scale_factor" in attrs and dtype.kind != "f" else []))
    low, high = np.sort(packed([7, 16]))
    attrs |= {
        None: {},
        "stored": {"valid_range": np.array([low, high])},
        "ends": {"valid_min": low, "valid_max": high},
        "physical": {"valid_range": np.array([7, 16], wide)},
    }[limits]
    has_default = dtype.itemsize > 1 and "_Unsigned" not in attrs
    marking = pick("_FillValue", "missing_value", *["default"] * has_default, *["outside"] * bool(limits))
    marker = dtype.type(netCDF4.default_fillvals[dtype.str[1:]] if marking == "default" else 127)
    attrs |= {marking: marker} if marking in ("_FillValue", "missing_value") else {}
    if dtype.kind == "f" and pick(True, False):
        attrs["least_significant_digit"] = np.int32(1)
    if format.startswith("NETCDF4"):
        options = pick(
            {}, {"zlib": True}, {"zlib": True, "shuffle": False, "fletcher32": True, "chunksizes": (2, 3, 2)}
        )
        if dtype.kind == "f" and pick(True, False):
            options = options | {"significant_digits": 3, "quantize_mode": pick("BitGroom", "GranularBitRound")}
            marker = dtype.type(np.nan)

    order = random.permutation(3)
    gaps = GAPS.transpose(order)
    values = np.where(gaps, marker, packed(WHOLE.values.transpose(order)))
    clock = {"units": "days since 2000-02-25", "calendar": pick("standard", "noleap", "360_day", "julian", "all_leap")}
    variables = {
        "time": ("time", np.arange(8, dtype=pick("i4", "f8")), clock),
        "lat": ("lat", WHOLE["lat"], {"units": "degrees_north"}),
        "lon": ("lon", WHOLE["lon"], {}),
        "temp": ([WHOLE.dims[axis] for axis in order], values, attrs, options),
        "other": (("lat", "lon"), random.random((5, 6)), {"valid_max": 0.5, "units": "days since launch"}),
    }
    write(path, variables, {"title": "a sea", "history": "made"}, format)
    return gaps


def described(path):
    """All about a file but the cells of temp, and its history."""

    def attributes(owner):
        return [(key, repr(value)) for key, value in vars(owner).items() if key != "history"]

    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        variables = [
            (name, v.dtype, v.dimensions, v.filters(), v.chunking(), attributes(v), name == "temp" or v[...].tobytes())
            for name, v in file.variables.items()
        ]
        return file.data_model, attributes(file), variables


@pytest.mark.parametrize("seed", range(60))
def test_fill_changes_the_gaps_and_nothing_else(tmp_path, seed):
    source, target = tmp_path / "in.nc", tmp_path / "out.nc"
    gaps = random_file(source, np.random.default_rng(seed))
    assert fill_file(source, target, "--var=temp") == 0
    assert stored(target)[~gaps].tobytes() == stored(source)[~gaps].tobytes()
    assert described(target) == described(source)
    assert table(target)["temp"].between(5, 18).all()
