"""The kinds of input that users bring, from the call to the result. docs/inputs.md lists them."""

import re
import sys
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catte

pytestmark = pytest.mark.filterwarnings("error::catte.CatteWarning")

GAPS = [3, 50, 51, 299]
KEPT = np.setdiff1d(np.arange(300), GAPS)
START = np.datetime64("2024-03-01", "ns")


def rmse(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


def with_value(array, where, value):
    changed = array.copy()
    changed[where] = value
    return changed


def assert_same_field(model, other, X, t):
    ours, theirs = model.predict_dist(X, t), other.predict_dist(X, t)
    assert_array_equal(ours.mean, theirs.mean)
    assert_array_equal(ours.std, theirs.std)


@pytest.fixture(scope="module")
def model_without_gaps(rows, tiny_fit):
    return tiny_fit(*(array[KEPT] for array in rows))


@pytest.mark.parametrize("kind", ["nan", "masked", "nullable", "none"])
def test_missing_values_are_left_out_and_counted(rows, tiny_fit, model_without_gaps, kind):
    X, t, y = rows
    gappy = with_value(y, GAPS, np.nan)
    given = {
        "nan": gappy,
        "masked": np.ma.masked_equal(with_value(y, GAPS, -9999), -9999),
        "nullable": pd.Series(gappy, dtype="Float64"),
        "none": [None if np.isnan(value) else value for value in gappy],
    }[kind]
    # A row without a value must not stretch the training range either.
    model = tiny_fit(with_value(X, GAPS, 50), with_value(t, GAPS, -50), given)
    assert (model.rows, model.missing_values, model.dropped_rows) == (296, 4, 0)
    assert_same_field(model, model_without_gaps, X, t)


def test_rows_of_weight_zero_are_left_out(rows, tiny_fit):
    X, t, y = rows
    model = tiny_fit(X, t, with_value(y, GAPS, 7), weights=with_value(np.ones(300), GAPS, 0))
    assert_same_field(model, tiny_fit(X[KEPT], t[KEPT], y[KEPT], weights=np.ones(296)), X, t)


def test_missing_coordinates_are_left_out_with_one_warning(rows, tiny_fit, model_without_gaps):
    X, t, y = rows
    with pytest.warns(catte.CatteWarning, match=r"\b4 rows") as caught:
        model = tiny_fit(with_value(X, (GAPS[:3], 1), np.nan), with_value(t, GAPS[2:], np.nan), y)
    assert [warning.filename.endswith("conftest.py") for warning in caught] == [True]
    assert (model.rows, model.missing_values, model.dropped_rows) == (296, 0, 4)
    assert_same_field(model, model_without_gaps, X, t)


def test_missing_dates_and_labels_are_left_out_with_one_warning(station_table, tiny_fit):
    table = station_table.copy()
    table.loc[GAPS[:2], "day"], table.loc[GAPS[2:], "station"] = pd.NaT, None
    with pytest.warns(catte.CatteWarning, match=r"\b4 rows") as caught:
        model = tiny_fit(table[["depth", "station"]], table["day"], table["temp"])
    assert len(caught) == 1
    clean = table.dropna()
    assert_same_field(model, tiny_fit(clean[["depth", "station"]], clean["day"], clean["temp"]), clean, clean["day"])


def test_a_query_with_gaps_keeps_every_row_in_its_place(station_table, station_model):
    table = station_table.copy()
    table.loc[3, "depth"], table.loc[[50, 51], "station"], table.loc[299, "day"] = np.nan, None, pd.NaT
    whole = station_model.predict_dist(station_table, station_table["day"])
    gappy = station_model.predict_dist(table, table["day"])
    assert_array_equal(station_model.predict(table, table["day"]), with_value(whole.mean, GAPS, np.nan))
    assert_array_equal(gappy.std, with_value(whole.std, GAPS, np.nan))
    assert_array_equal(gappy.interval()[0], with_value(whole.interval()[0], GAPS, np.nan))


@pytest.mark.parametrize("infinity", [np.inf, -np.inf])
@pytest.mark.parametrize("name", ["X", "t", "y", "weights"])
def test_an_infinity_in_a_fit_is_named(rows, tiny_fit, name, infinity):
    arguments = dict(zip("Xty", rows, strict=True), weights=np.ones(300))
    arguments[name] = with_value(arguments[name], [17, 40], infinity)
    with pytest.raises(ValueError, match=rf"^{name}\b.*\brow 17\b"):
        tiny_fit(**arguments)


@pytest.mark.parametrize("row", [17, 9000])
@pytest.mark.parametrize("name", ["X", "t"])
def test_an_infinity_in_a_query_is_named(tiny_model, name, row):
    query = {"X": np.zeros((10_000, 2)), "t": np.zeros(10_000)}
    query[name][row:] = -np.inf
    for ask in (tiny_model.predict, tiny_model.predict_dist):
        with pytest.raises(ValueError, match=rf"^{name}\b.*\brow {row}\b"):
            ask(**query)


def test_an_infinity_in_a_table_is_named_by_its_column(station_table, station_model):
    with pytest.raises(ValueError, match="'depth'") as caught:
        station_model.predict(station_table.assign(depth=np.inf), "2024-03-02")
    assert "row 0" in str(caught.value)


@pytest.mark.parametrize(("value", "text"), [(9.96921e36, r"9\.96921e\+?36"), (-9999, "-9999"), (999.0, "999")])
def test_a_fill_value_is_named_with_its_count(rows, tiny_fit, value, text):
    X, t, y = rows
    with pytest.warns(catte.CatteWarning, match=text) as caught:
        model = tiny_fit(X, t, with_value(y, GAPS, value))
    assert any(re.search(r"\b4\b", str(warning.message)) for warning in caught)
    distribution = model.predict_dist(X, t)
    assert np.isfinite([distribution.mean, distribution.std]).all()


def test_a_value_whose_square_would_overflow_is_refused(rows, tiny_fit):
    X, t, y = rows
    with pytest.raises(ValueError, match=r"y is 1e\+300 at row 3,"):
        tiny_fit(X, t, with_value(y, GAPS, 1e300))


def test_an_ordinary_999_is_no_fill_value(rows, tiny_fit):
    X, t, y = rows
    assert tiny_fit(X, t, with_value(1000 + 5 * y, GAPS, 999.0)).rows == 300


def test_repeated_points_inform_the_noise(truth, good_fit):
    random = np.random.default_rng(1)
    points = random.integers(0, 60, 600)
    X, t = random.random((60, 2))[points], random.integers(0, 8, 60)[points] / 7
    for noise in (0.1, 0.4):
        model = good_fit(X, t, truth(X, t) + random.normal(0, noise, 600))
        assert model.rows == 600
        assert model.noise_std == pytest.approx(noise, rel=0.2)
        assert rmse(model.predict(X, t), truth(X, t)) < noise / 2


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
class TestDegenerateData:
    @pytest.mark.parametrize("value", [0.0, -273.15, 1e149])
    def test_constant_values(self, rows, tiny_fit, value):
        X, t, _ = rows
        distribution = tiny_fit(X, t, np.full(300, value)).predict_dist(X + 0.01, t)
        assert_allclose(distribution.mean, value, rtol=1e-9, atol=1e-9)
        assert np.isfinite(distribution.interval()).all()

    def test_a_constant_column(self, rows, truth, good_fit):
        X, t, y = rows
        wider = np.column_stack([X, np.full(300, 12.5)])
        model = good_fit(wider, t, y)
        assert rmse(model.predict(wider, t), truth(X, t)) < 0.1
        assert np.isfinite(model.predict(wider + 1, t)).all()

    def test_one_timestamp(self, rows, truth, good_fit):
        X = rows[0]
        model = good_fit(X, "2024-03-01", truth(X, 0.5))
        assert rmse(model.predict(X, "2024-03-01"), truth(X, 0.5)) < 0.1
        assert model.grid(x0=3, x1=2)["mean"].shape == (1, 3, 2)

    @pytest.mark.parametrize("effort", ["fast", "normal", "best"])
    @pytest.mark.parametrize("count", [3, 5, 12])
    def test_a_handful_of_rows(self, rows, tiny_fit, count, effort):
        X, t, y = rows
        distribution = tiny_fit(X[:count], t[:count], y[:count], effort=effort, steps=20).predict_dist(X, t)
        assert np.abs(distribution.mean - y[:count].mean()).max() < 3 * np.ptp(y[:count])
        assert np.isfinite(distribution.std).all() and (distribution.std > 0).all()

    @pytest.mark.parametrize("count", [0, 1, 2])
    def test_too_few_rows_is_an_error_with_the_minimum(self, rows, tiny_fit, count):
        X, t, y = rows
        for data in ((X[:count], t[:count], y[:count]), (X, t, with_value(y, slice(count, None), np.nan))):
            with pytest.raises(ValueError, match="minimum of 3"):
                tiny_fit(*data)


UNITS = {
    "values near 1e9": lambda X, t: (X, t, 1e9, 1),
    "values near 1e-12": lambda X, t: (X, t, 0, 1e-12),
    "UTM metres": lambda X, t: (X * 800 + [512_000, 5_403_000], t, 0, 1),
    "Unix nanoseconds": lambda X, t: (X, 1_709_251_200 * 10**9 + (t * 16).astype(np.int64), 0, 1),
    "Unix nanoseconds as floats": lambda X, t: (X, 1.7e18 + t * 3.6e12, 0, 1),
    "nanosecond dates": lambda X, t: (X, START + (t * 16).astype("m8[ns]"), 0, 1),
}


@pytest.mark.parametrize("convert", UNITS.values(), ids=UNITS)
def test_extreme_units_lose_no_accuracy(rows, truth, good_fit, good_model, convert):
    X, t, y = rows
    their_X, their_t, offset, scale = convert(X, t)
    model = good_fit(their_X, their_t, offset + scale * y)
    error = rmse((model.predict(their_X, their_t) - offset) / scale, truth(X, t))
    # Training amplifies a change in the last bit, so two equally good fits differ by a tenth or so.
    assert error < min(0.06, 1.25 * rmse(good_model.predict(X, t), truth(X, t)))
    assert model.noise_std / scale == pytest.approx(good_model.noise_std, rel=0.25)


def test_the_same_instants_give_the_same_values(station_table, station_model):
    days = station_table["day"].to_numpy()
    expected = station_model.predict(station_table, days)
    for same in (days.astype("M8[s]"), days.astype("M8[D]"), days.astype("M8[D]").tolist(), days.astype(str)):
        assert_array_equal(station_model.predict(station_table, same), expected)


def test_zones_are_converted_and_never_guessed(rows, station_table, station_model, tiny_model, tiny_fit):
    X, t, y = rows
    naive = station_table["day"]
    in_paris = naive.dt.tz_localize("Europe/Paris")
    model = tiny_fit(X, in_paris, y)
    in_tokyo = in_paris.dt.tz_convert("Asia/Tokyo")
    for same in (in_tokyo, list(in_tokyo), [time.isoformat() for time in in_tokyo], pl.from_pandas(in_tokyo)):
        assert_array_equal(model.predict(X, same), model.predict(X, in_paris))
    for fitted, query, message in [
        (model, (X, naive), "without a time zone, but the model was fitted on dates with a time zone"),
        (station_model, (station_table, in_paris), "with a time zone, but the model was fitted on dates without"),
        (model, (X, t), "numbers, but the model was fitted on dates"),
        (tiny_model, (X, naive), "dates without a time zone, but the model was fitted on numbers"),
        (station_model, (station_table, naive - naive[0]), "durations, but the model was fitted on dates"),
    ]:
        with pytest.raises(TypeError, match=f"^t holds .*{message}"):
            fitted.predict(*query)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas, dict])
def test_columns_are_matched_by_name(station_table, station_model, library):
    expected = station_model.predict(station_table[["depth", "station"]].to_numpy(), "2024-03-05")
    shuffled = library(station_table[["temp", "station", "day", "depth"]])
    assert_array_equal(station_model.predict(shuffled, "2024-03-05"), expected)
    with pytest.raises(ValueError, match="no column 'depth'"):
        station_model.predict(library(station_table[["temp", "station"]]), "2024-03-05")


def test_an_unseen_label_is_named_with_its_column(station_model):
    with pytest.raises(ValueError, match="'station': row 1 has the label 'west'"):
        station_model.predict({"depth": 5, "station": ["north", "west"]}, "2024-03-05")
    with pytest.raises(ValueError, match="station: row 0 has the label 'west'"):
        station_model.grid(station=["west"])


def test_an_unseen_id_is_named_with_its_column(rows, tiny_fit):
    X, t, y = rows
    model = tiny_fit(X * [1, 1600], t, y, labels=[1])
    with pytest.raises(ValueError, match=r"\b150\b") as caught:
        model.predict([[0.5, 100], [0.5, 150]], 0.5)
    assert "column 1" in str(caught.value)


@pytest.mark.parametrize("respelt", ["WEST", "West.", " West", "\uff37est"])
def test_a_label_in_two_spellings_is_warned_of(rows, tiny_fit, respelt):
    _, t, y = rows
    X = {"site": ["West", "North"] * 149 + [respelt] * 2, "depth": y}
    with pytest.warns(catte.CatteWarning, match="'site' has both.*two labels") as caught:
        tiny_fit(X, t, y)
    assert repr(respelt) in str(caught[0].message)
    tiny_fit(X, t, y, labels=["site"])


def test_a_periodic_column_has_no_seam(rows, good_fit):
    _, t, _ = rows
    lon = np.random.default_rng(2).integers(-180, 180, 300)
    model = good_fit({"lon": lon}, t, np.sin(np.radians(lon)) * (1 + t), periodic={"lon": 360})
    west, east, twice_round = model.predict([-170, 190, 550], 0.5)
    assert west == east == twice_round
    for seam in (0, 180, lon.min(), lon.max()):
        across = seam + np.linspace(-2, 2, 41)
        assert_allclose(model.predict(across, 0.5), 1.5 * np.sin(np.radians(across)), atol=0.15)
        assert np.abs(np.diff(model.predict(across, 0.5))).max() < 0.01


def test_either_longitude_convention_gives_the_same_model(rows, tiny_fit):
    _, t, y = rows
    lon = np.random.default_rng(2).integers(-180, 180, 300)
    y = y + np.cos(np.radians(lon))
    assert_same_field(tiny_fit(lon, t, y, periodic={0: 360}), tiny_fit(lon % 360, t, y, periodic={0: 360}), lon, t)


@pytest.mark.parametrize("point", [(3, 0.5, 0.5), (0.5, -3, 0.5), (0.5, 0.5, 3), (0.5, 0.5, -3), (1e300, -1e300, 50)])
def test_outside_the_training_range_intervals_are_wider(rows, good_model, point):
    X, t, y = rows
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*far from its")
        outside = good_model.predict_dist([point[:2]], point[2])
    assert abs(outside.mean[0] - y.mean()) < 3 * np.ptp(y)
    assert 1.5 * np.median(good_model.predict_dist(X, t).std) < outside.std[0] < np.inf


@pytest.mark.parametrize("time", [1e7, -1e7, 1e300])
def test_a_far_time_is_refused(tiny_model, time):
    for ask in (
        lambda: tiny_model.predict([[0, 0]], time),
        lambda: tiny_model.predict_dist([[0, 0]], time),
        lambda: tiny_model.factors(0, [0], [time]),
        lambda: tiny_model.grid(time=[time]),
    ):
        with pytest.raises(ValueError, match=r"^t\b.*\bfar\b"):
            ask()


def test_a_far_date_is_explained_in_dates(station_table, station_model):
    with pytest.raises(ValueError, match="far.*seconds after 2024-03-01"):
        station_model.predict(station_table, "9999-01-01")


def test_an_empty_query_gives_an_empty_result(tiny_model, station_table, station_model):
    nothing = station_table[:0]
    for model, X, t in [
        (tiny_model, np.empty((0, 2)), np.empty(0)),
        (tiny_model, np.empty((0, 2)), 0.5),
        (tiny_model, [], []),
        (station_model, [], []),
        (station_model, nothing, nothing["day"]),
        (station_model, pl.from_pandas(nothing), "2024-03-05"),
    ]:
        distribution = model.predict_dist(X, t)
        for result in (model.predict(X, t), distribution.std, *distribution.interval(), distribution.logpdf([])):
            assert (result.shape, result.dtype) == ((0,), np.float64)
    assert tiny_model.grid(x0=[], x1=4, time=3)["std"].shape == (3, 0, 4)
    assert tiny_model.factors(0, [], [0.5]).shape == (0, 1, tiny_model.rank)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_huge_grid_needs_its_output_and_a_constant(tiny_model, run_python, tmp_path):
    plain = tiny_model.without_local()  # a local stage would take minutes over so many points
    plain.save(tmp_path / "model")
    code = """
        import re, sys, catte
        def peak():
            return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        model = catte.load(sys.argv[1])
        model.grid()
        before = peak()
        grid = model.grid(x0=500, x1=500, time=100)
        print(peak() - before, grid.nbytes, grid["mean"][-1, -1, -1].item())
    """
    growth, output, corner = map(float, run_python(code, tmp_path / "model").split())
    assert output > 4e8 and growth < output + 5e7
    assert corner == pytest.approx(plain.predict([[1, 1]], 1)[0], abs=1e-5)


@pytest.mark.parametrize("optimizer", ["adam", "soap"])
@pytest.mark.parametrize("rate", [1, 10])
def test_a_diverging_rate_never_gives_a_nan_model(rows, tiny_fit, optimizer, rate):
    X, t, y = rows
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", catte.CatteWarning)
            model = tiny_fit(X, t, y, settings={"learning_rate": rate, "optimizer": optimizer})
    except RuntimeError as error:
        assert "learning_rate" in str(error)
    else:
        distribution = model.predict_dist(X, t)
        assert np.isfinite(distribution.std).all()
        assert rmse(distribution.mean, y) < 1.1 * y.std()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("failure", ["full disk", "crash"])
def test_a_failed_save_leaves_the_old_file(tiny_model, station_model, run_python, tmp_path, failure):
    old, new = tmp_path / "old", tmp_path / "new"
    tiny_model.save(old)
    station_model.save(new)
    # A write past the size limit fails as on a full disk, or ends the process if its signal is not ignored.
    code = """
        import os, resource, signal, sys
        old, new, failure = sys.argv[1:]
        if os.fork():
            print("crash" if os.WIFSIGNALED(os.wait()[1]) else "")
            sys.exit()
        import catte
        model = catte.load(new)
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if failure == "crash" else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            model.save(old)
        except OSError:
            print("full disk")
    """
    assert run_python(code, old, new, failure) == failure
    assert catte.load(old).to_bytes() == tiny_model.to_bytes()
    if failure == "full disk":
        assert sorted(tmp_path.iterdir()) == [new, old]


def test_a_dict_of_single_values_serves_every_time(tiny_model):
    times = [0.2, 0.7]
    expected = tiny_model.predict([[0.3, 0.4]] * 2, times)
    assert tiny_model.predict({"x0": 0.3, "x1": 0.4}, times).tolist() == expected.tolist()


def test_mismatched_shapes_are_both_given(rows, tiny_fit, tiny_model):
    X, t, y = rows
    for call, message in [
        (lambda: tiny_fit(X, t[1:], y), r"X has shape \(300, 2\) but t has shape \(299,\)"),
        (lambda: tiny_fit(X, t, y[1:]), r"X has shape \(300, 2\) but y has shape \(299,\)"),
        (lambda: tiny_fit(X, t, y, weights=[1, 2]), r"X has shape \(300, 2\) but weights has shape \(2,\)"),
        (lambda: tiny_fit(X.T, t, y), r"X has shape \(2, 300\) but t has shape \(300,\).*transposed"),
        (lambda: tiny_model.predict(X, t[1:]), r"X has shape \(300, 2\) but t has shape \(299,\)"),
        (lambda: tiny_model.predict(X, t[:1]), r"X has shape \(300, 2\) but t has shape \(1,\)"),
        (lambda: tiny_model.predict(X.T, t), r"X has shape \(2, 300\) but t has shape \(300,\).*transposed"),
        (lambda: tiny_model.predict(X.T, 0.5), r"X has shape \(2, 300\) but .* shape \(n, 2\).*transposed"),
        (lambda: tiny_model.predict(X[:, :1], t), r"X has shape \(300, 1\) but .* shape \(n, 2\)"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
