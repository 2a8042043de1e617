"""catte fill and fit on GeoTIFF files."""

import sys

import numpy as np
import pytest
import rasterio
from gridded import fill_file, rmse, table
from numpy.testing import assert_allclose, assert_array_equal

ROWS, COLUMNS = np.ogrid[:16, :20]
WHOLE = np.array([3 + np.sin(ROWS / 9 + shift) + np.cos(COLUMNS / 12) for shift in (0, 0.2, 0.4)])
GAPS = np.random.default_rng(0).random(WHOLE.shape) < 0.25
PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500_000, 0, -30, 4_600_000)}


def write(path, cells, change=lambda file: None, **profile):
    shape = dict(zip(("count", "height", "width"), cells.shape, strict=True))
    with rasterio.open(path, "w", driver="GTiff", dtype=cells.dtype, **shape, **(PLACE | profile)) as file:
        file.write(cells)
        file.update_tags(source="made up")
        change(file)
    return path


def filled(path, *arguments, steps=3):
    """The cells after a fill, once all else is found to be as it was."""
    target = path.with_name("out.tif")
    assert fill_file(path, target, *arguments, steps=steps) == 0
    with rasterio.open(path) as before, rasterio.open(target) as after:
        for name in ("crs", "transform", "dtypes", "scales", "offsets", "descriptions", "colorinterp", "block_shapes"):
            assert getattr(after, name) == getattr(before, name)
        assert (str(after.nodata), after.overviews(1)) == (str(before.nodata), before.overviews(1))
        assert after.compression == before.compression or before.compression.name == "jpeg"
        tags = after.tags()
        assert "catte fill" in tags.pop("history") and tags == before.tags()
        observed = before.read_masks() > 0
        assert after.read()[observed].tobytes() == before.read()[observed].tobytes()
        return after.read(masked=True)


def test_a_scene_is_filled(tmp_path):
    cells = np.where(GAPS, -9999, WHOLE)[:1].astype("f4")
    after = filled(write(tmp_path / "in.tif", cells, nodata=-9999), "--mark", steps=150)
    assert rmse(after[GAPS[:1]], WHOLE[:1][GAPS[:1]]) < 0.02
    with rasterio.open(tmp_path / "out_filled.tif") as marks:
        assert marks.transform == PLACE["transform"] and np.array_equal(marks.read(), GAPS[:1])


@pytest.fixture
def packed(tmp_path):
    def describe(file):
        file.scales, file.offsets, file.descriptions = (0.001, 0.01, 0.001), (0, 0, -5), ("red", "green", "blue")
        file.build_overviews([2])

    cells = np.rint((WHOLE - np.reshape([0, 0, -5], (3, 1, 1))) / np.reshape([0.001, 0.01, 0.001], (3, 1, 1)))
    layout = {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "lzw", "predictor": 2}
    return write(tmp_path / "in.tif", np.where(GAPS, 0, cells).astype("u2"), describe, nodata=0, **layout)


@pytest.mark.parametrize("arguments", [[], ["--time=band", "--unobserved"]])
def test_each_band_keeps_its_own_packing(packed, arguments):
    after = filled(packed, *arguments, steps=60)
    assert not after.mask.any()
    assert rmse(after[1][GAPS[1]] * 0.01, WHOLE[1][GAPS[1]]) < 0.1 and rmse(after[2] * 0.001 - 5, WHOLE[2]) < 0.1


def test_one_band(packed, capsys):
    assert filled(packed, "--var=green").mask.any(axis=(1, 2)).tolist() == [True, False, True]
    assert fill_file(packed, packed.with_name("out.tif"), "--var=pink") == 1
    assert "red, green, blue" in capsys.readouterr().err


def test_the_bands_as_a_table(packed):
    rows = table(packed, time="band", value="band_data").sort_values(["band", "y", "x"], ascending=[True, False, True])
    assert_allclose(rows["band_data"], np.where(GAPS, np.nan, WHOLE).ravel(), atol=0.0051)
    assert (rows["x"].min(), rows["y"].max()) == (500_015, 4_599_985)


@pytest.mark.parametrize(
    "profile",
    [
        {"compress": "jpeg"},
        {"transform": rasterio.Affine(30, 10, 0, 10, -30, 0)},
        {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 5, 0, -0.1, 45)},
    ],
    ids=["lossy", "rotated", "geographic"],
)
def test_gaps_in_a_mask(tmp_path, profile):
    path = write(tmp_path / "in.tif", (WHOLE[:1] * 40).astype("u1"), lambda file: file.write_mask(~GAPS[0]), **profile)
    assert not np.ma.is_masked(filled(path))


def test_gaps_in_an_alpha_band(tmp_path):
    cells = np.concatenate([WHOLE * 40 * ~GAPS[0], 255 * ~GAPS[:1]]).astype("u1")
    assert fill_file(write(tmp_path / "in.tif", cells, photometric="RGB", alpha="YES"), tmp_path / "out.tif") == 0
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.read().min() > 0 and (file.read(4) == 255).all()


def test_a_palette_holds_classes(tmp_path):
    cells = np.where(GAPS, 0, np.where(WHOLE > 4, 10, 200))[:1].astype("u1")
    colours = {10: (0, 0, 255, 255), 200: (0, 255, 0, 255)}
    path = write(
        tmp_path / "in.tif", cells, lambda file: file.write_colormap(1, colours), nodata=0, photometric="palette"
    )
    assert_array_equal(np.unique(filled(path)), [10, 200])


def test_a_damaged_file_and_a_missing_extra_are_named(tmp_path, capsys, monkeypatch):
    path = tmp_path / "in.tif"
    path.write_bytes(b"II*\0 and no more")
    assert fill_file(path, tmp_path / "out.tif") == 1 and "not a readable GeoTIFF" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "rioxarray", None)
    assert fill_file(path, tmp_path / "out.tif") == 1 and ".[geotiff]" in capsys.readouterr().err
