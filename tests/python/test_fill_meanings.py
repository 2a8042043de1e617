"""catte.fill and catte.fit on labelled arrays: bounds, directions, the globe, covariates, outliers and spreads."""

import numpy as np
import pytest
import xarray as xr
from gridded import GOOD, ROUGH, cube, gappy_cube, rmse, settings
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte._filling import estimators

pytestmark = pytest.mark.filterwarnings("ignore:the model is a constant:catte.CatteWarning")


@pytest.fixture
def fitted(monkeypatch):
    """The models of the fills that a test makes in memory."""
    models = []

    def fit(*rows, **arguments):
        models.append(catte.fit(*rows, **arguments))
        return models[-1]

    monkeypatch.setattr(estimators, "fit", fit)
    return models


def chunked_or_not(test):
    return pytest.mark.parametrize("held", [lambda a: a, lambda a: a.chunk(lon=4)], ids=["memory", "chunks"])(test)


def hills():
    """A scene that follows a rough height, that height, and the gaps."""
    random = np.random.default_rng(1)
    axes = {"lat": np.linspace(40, 45, 14), "lon": np.linspace(0, 5, 15)}
    height = xr.DataArray(random.uniform(0, 2000, (14, 15)), axes, name="height", attrs={"units": "m"})
    return (20 - height / 150 + height.lon / 5).rename("temp").drop_attrs(), height, random.random(height.shape) < 0.25


@pytest.mark.parametrize(
    ("attrs", "given", "bounds"),
    [
        ({"valid_range": [-5.0, 40.0]}, {}, (-5, 40)),
        ({"valid_max": 40.0}, {}, (0, 40)),
        ({"valid_range": [-5.0, 40.0]}, {"bounds": (1, None)}, (1, None)),
        ({"valid_range": [-5.0, 40.0]}, {"bounds": None}, None),
        ({"standard_name": "cloud_area_fraction", "units": "%"}, {}, (0, 100)),
        ({"standard_name": "cloud_area_fraction", "units": "1"}, {}, (0, None)),
        ({"standard_name": "precipitation_amount", "valid_min": -99.0}, {}, (0, None)),
        ({"standard_name": "precipitation_amount_anomaly", "valid_min": -99.0}, {}, (-99, None)),
    ],
)
def test_bounds_follow_the_attributes_unless_they_are_given(fitted, attrs, given, bounds):
    array = gappy_cube().assign_attrs(attrs)
    catte.fill(array, **given, **ROUGH)
    assert fitted[0].bounds == catte.fit(array, **given, **ROUGH).bounds == bounds


@chunked_or_not
def test_rounding_past_a_bound_is_forgiven_and_anything_more_names_its_cell(held):
    array = (gappy_cube() / 20).clip(0.7).astype(np.float32)
    assert float(array.min()) < 0.7
    filled = catte.fill(held(array), bounds=(0.7, None), **ROUGH)
    assert_array_equal(filled.where(array.notnull()), array)
    array[3, 2, 5] = 0.25
    with pytest.raises(ValueError, match=r"^temp is 0.25 at \{'time': 3, 'lat': 2, 'lon': 5\}, past the bound"):
        catte.fill(held(array), bounds=(0.7, None), **ROUGH)


@pytest.mark.parametrize("start", [0, -180])
def test_a_direction_is_filled_across_its_seam(start):
    whole, gaps = cube()
    truth = (8 * (whole - whole.mean())) % 360 + start
    array = truth.where(~gaps).assign_attrs(standard_name="wind_from_direction", valid_range=[start, start + 360.0])
    filled = catte.fill(array, **GOOD)
    assert abs((filled - truth + 180) % 360 - 180).values[gaps].mean() < 3
    assert start <= filled.min() < start + 30 and start + 330 < filled.max() <= start + 360
    assert catte.fit(array, **ROUGH).family == "direction"
    assert catte.fit(array, family="normal", **ROUGH).family == "normal"


@pytest.mark.parametrize(
    ("scale", "attrs", "given", "on_globe"),
    [
        (1, {"units": "degrees"}, {}, True),
        (1, {"units": "degrees"}, {"geographic": False}, False),
        (1, {"units": "degrees"}, {"periodic": {"east": 6}}, False),
        (1, {"units": "radians"}, {}, False),
        (1000, {}, {}, False),
    ],
)
def test_the_globe_needs_degrees_in_range(fitted, scale, attrs, given, on_globe):
    array = gappy_cube().rename(lon="east", lat="north")
    array["east"] = (scale * array["east"]).assign_attrs(standard_name="longitude", **attrs)
    array["north"].attrs = {"standard_name": "latitude", **attrs}
    catte.fill(array, **given, **ROUGH)
    expected = ("east", "north") if on_globe else None
    assert fitted[0].geographic == catte.fit(array, **given, **ROUGH).geographic == expected


def test_a_scene_has_no_time(fitted):
    for scene in (gappy_cube()[0], gappy_cube()[:1], gappy_cube()[0].drop_vars("time")):
        assert catte.fill(scene, **ROUGH).notnull().all()
    assert [model.time for model in fitted] == [None] * 3


def test_classes_take_no_family_bounds_or_screening_and_have_no_spread(fitted):
    whole, gaps = cube()
    codes = xr.full_like(whole, 10).where(~gaps).assign_attrs(flag_values=[10, 50])
    codes[4, 2, 3] = 50
    filled = catte.fill(codes, family="count", bounds=(10, 50), **ROUGH)
    assert set(np.unique(filled)) == {10, 50}
    assert [(model.family, model.bounds, len(model.outliers)) for model in fitted] == [("normal", None, 0)]
    with pytest.raises(ValueError, match="no standard deviation"):
        catte.fill(codes, return_std=True, **ROUGH)


def test_every_form_of_covariates_gives_the_same_better_fill():
    truth, height, gaps = hills()
    array, quick = truth.where(~gaps), settings(60)
    filled = catte.fill(array, covariates=height, **quick)
    assert rmse(filled.values[gaps], truth.values[gaps]) < 0.2 * truth.std()
    assert set(filled.coords) == {"lat", "lon"}
    assert_array_equal(catte.fill(array.assign_coords(height=height), covariates="height", **quick), filled)
    assert_array_equal(catte.fill(array, covariates={"z": height.T}, **quick), filled)
    lazy = catte.fill(array.chunk(lon=8), covariates=[height.chunk(lat=5)], **quick)
    assert lazy.chunks and rmse(lazy.values[gaps], truth.values[gaps]) < 0.2 * truth.std()
    model = catte.fit(array, covariates=height, **quick)
    assert (model.columns, model.covariates, model.time) == (("lat", "lon", "height"), ("height",), None)
    assert catte.fit(array.assign_coords(height=height), warm_start=model, **ROUGH).covariates == ("height",)


@chunked_or_not
def test_a_missing_covariate_is_guessed_ignored_or_leaves_the_gap(held):
    truth, height, gaps = hills()
    array, top = held(truth.where(~gaps)), (height.lat > 44).values[:, None]
    with pytest.warns(catte.CatteWarning, match=f"{(gaps & top).sum()} gaps stay empty, since the covariate 'height'"):
        filled = catte.fill(array, covariates=held(height.where(~(gaps & top))), **ROUGH)
    assert_array_equal(filled.isnull(), gaps & top)
    assert catte.fill(array, covariates=height.where(~top), **ROUGH).notnull().all()
    useless = height.copy(data=np.random.default_rng(5).random(height.shape)).where(~gaps)
    assert catte.fill(array, covariates={"useless": useless}, **ROUGH).notnull().all()


def test_a_covariate_of_classes_is_labels(fitted):
    truth, height, gaps = hills()
    cover = (10 * (height // 700)).rename("cover").assign_attrs(flag_values=[0, 10, 20, 30])
    cover.values[tuple(np.argwhere(gaps)[0])] = 30
    with pytest.warns(catte.CatteWarning, match="of a new class"):
        assert catte.fill(truth.where(~gaps), covariates=cover, **ROUGH).isnull().sum() == 1
    assert fitted[0].axes[-1].labels == (0, 10, 20)


@pytest.mark.parametrize(
    ("covariates", "error", "words"),
    [
        ("height", ValueError, "no coordinate 'height'"),
        ("time", ValueError, "both the time and a covariate"),
        ([np.zeros(6)], TypeError, "names of coordinates, DataArrays"),
        ({"z": xr.DataArray(np.zeros(3), dims="depth")}, TypeError, "'z' must be a DataArray over some"),
        ({"z": xr.DataArray(np.zeros(6), {"lon": np.arange(6) + 0.5})}, ValueError, "'z' must have the coordinates"),
        ({"lat": xr.DataArray(np.zeros(6), dims="lon")}, ValueError, "name of a coordinate with other values"),
    ],
)
def test_bad_covariates(covariates, error, words):
    with pytest.raises(error, match=words):
        catte.fill(gappy_cube(), covariates=covariates, **ROUGH)


@chunked_or_not
def test_the_spread_covers_what_would_have_been_observed(held):
    whole, gaps = cube()
    noisy = (whole + np.random.default_rng(2).normal(0, 0.3, whole.shape)).astype(np.float32)
    gaps[:, 0, 0] = True
    array = noisy.where(~gaps).transpose("lon", ...).assign_attrs(units="K", standard_name="air_temperature")
    filled, std = catte.fill(held(array), return_std=True, **settings(60))
    assert bool(std.chunks) == bool(held(array).chunks) and (std.dims, std.dtype) == (array.dims, np.float32)
    assert (std.name, std.units, std.standard_name) == ("temp_std", "K", "air_temperature standard_error")
    assert_array_equal(std == 0, array.notnull())
    assert_array_equal(std.isnull(), filled.isnull())
    assert 0.6 < (abs(filled - noisy) / std.where(std > 0)).mean() / np.sqrt(2 / np.pi) < 1.4
    assert_allclose(filled, catte.fill(held(array), **settings(60)), rtol=1e-6)


def test_an_array_without_gaps_has_no_spread():
    assert (catte.fill(cube()[0], return_std=True)[1] == 0).all()


@chunked_or_not
def test_an_outlier_stays_and_is_named_by_its_cell(held):
    whole, gaps = cube()
    array = whole.where(~gaps)
    array[5, 1, 4] = 850
    with pytest.warns(catte.CatteWarning, match=r"in 1 cell: 850 at \{'time': 5, 'lat': 1, 'lon': 4\}") as caught:
        filled = catte.fill(held(array), **ROUGH)
    assert not any("set aside" in str(warning.message) for warning in caught)
    assert filled[5, 1, 4] == 850 and filled.where(array.isnull()).max() < 20
