"""What reaches the core from each kind of container. These tests need no library."""

import datetime as dt
import functools
import json
import pickle
from decimal import Decimal
from zoneinfo import ZoneInfo

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import catte
from catte._inputs.rows import read_training
from catte._inputs.schema import Schema

NAN = np.nan


def convert(X, t, y=None, labels=(), periodic=None):
    rows = read_training(X, t, np.zeros(len(t)) if y is None else y)
    schema = Schema.describe(rows, labels, periodic)
    return schema, schema.encode_training(rows)


def seconds(t):
    return convert(np.zeros(len(t)), t)[1].t


def test_clean_arrays_are_not_copied():
    X, t, y = np.ones((5, 3)), np.arange(5.0), np.ones(5)
    schema, arrays = convert(X, t, y, labels=[1])
    assert all(map(np.shares_memory, (X, t, y), arrays[:3]))
    assert all(map(np.shares_memory, (X, t), schema.encode_query(X, t)))
    assert schema.metadata() == ""


NUMBERS_WITH_A_GAP = {
    "list": [3, None, 5],
    "objects": np.array([Decimal(3), pd.NA, 5.0], object),
    "masked": np.ma.array([3, 4, 5], mask=[0, 1, 0]),
    "masked infinity": np.ma.masked_invalid([3, np.inf, 5]),
    "half": np.array([3, NAN, 5], np.float16),
    "column": np.array([[3], [NAN], [5]]),
    "Int64": pd.Series([3, None, 5], dtype="Int64", index=[9, 2, 4]),
    "Float32": pd.array([3, None, 5], dtype="Float32"),
    "arrow in pandas": pd.Series([3, None, 5], dtype="int8[pyarrow]"),
    "pandas objects": pd.Series([3, None, 5], dtype=object),
    "sparse": pd.Series([3, NAN, 5], dtype="Sparse[float]"),
    "index": pd.Index([3, NAN, 5]),
    "frame": pd.DataFrame({"a": [3, NAN, 5]}),
    "polars": pl.Series([3, None, 5]),
    "polars floats": pl.Series([3.0, None, 5.0]),
    "polars decimals": pl.Series([Decimal(3), None, Decimal(5)]),
    "arrow": pa.array([3, None, 5]),
    "arrow chunks": pa.chunked_array([[3.0], [None, 5.0]]),
    "xarray": xr.DataArray([3, NAN, 5]),
}


@pytest.mark.parametrize("column", NUMBERS_WITH_A_GAP.values(), ids=NUMBERS_WITH_A_GAP)
def test_numbers_from_any_container(column):
    for array in convert(column, column, column)[1][:3]:
        assert array.dtype == np.float64 and array.flags.c_contiguous
        assert_array_equal(array.ravel(), [3, NAN, 5])


NAIVE = [dt.datetime(2024, 3, 2), None, dt.datetime(2024, 3, 1)]
ZONED = [
    dt.datetime(2024, 3, 2, 1, tzinfo=ZoneInfo("Europe/Paris")),
    None,
    dt.datetime(2024, 3, 1, tzinfo=ZoneInfo("UTC")),
]
SPANS = [dt.timedelta(days=3), None, dt.timedelta(days=2)]
DAY_GAP_START = {
    **{unit: np.array(NAIVE, f"M8[{unit}]") for unit in ("D", "h", "6h", "m", "s", "ms", "us", "ns")},
    "big-endian": np.array(NAIVE, ">M8[s]"),
    "masked": np.ma.array(np.array([1, 7, 0], "M8[D]"), mask=[0, 1, 0]),
    "datetimes": NAIVE,
    "zoned datetimes": ZONED,
    "dates": [dt.date(2024, 3, 2), NAN, dt.date(2024, 3, 1)],
    "timestamps": list(pd.to_datetime(NAIVE)),
    "index": pd.DatetimeIndex(NAIVE),
    "zoned index": pd.DatetimeIndex(NAIVE, tz="Asia/Tokyo"),
    "periods": pd.PeriodIndex(NAIVE, freq="D"),
    "categorical": pd.Series(NAIVE, dtype="category"),
    "arrow in pandas": pd.Series(NAIVE, dtype="timestamp[ms][pyarrow]"),
    "arrow dates in pandas": pd.Series(NAIVE, dtype="date32[pyarrow]"),
    "polars": pl.Series(NAIVE),
    "polars dates": pl.Series(NAIVE).dt.date(),
    "polars zoned": pl.Series(NAIVE).dt.replace_time_zone("Asia/Tokyo"),
    "arrow": pa.array(NAIVE),
    "arrow zoned": pa.array(NAIVE, pa.timestamp("s", "+05:30")),
    "xarray zoned": xr.DataArray(pd.DatetimeIndex(NAIVE, tz="Asia/Tokyo")),
    "text": ["2024-03-01T24:00", "", "2024-03"],
    "compact text": pd.Series(["20240302T000000", None, " 2024-03-01 00:00:00.000 "]),
    "zoned text": pl.Series(["2024-03-02T05:30+05:30", None, "2024-02-29T21:00:00-03"]),
    "bytes": np.array([b"2024-03-02", b"NaT", b"2024-03-01"]),
    "360 days": [cftime.Datetime360Day(1, 3, 1), None, cftime.Datetime360Day(1, 2, 30)],
    "no leap": [cftime.DatetimeNoLeap(2024, 3, 1), None, cftime.DatetimeNoLeap(2024, 2, 28)],
    "julian and real": [cftime.DatetimeJulian(2024, 2, 18), None, dt.datetime(2024, 3, 1)],
    "timedeltas": SPANS,
    "timedelta64": np.array(SPANS, "m8[h]"),
    "pandas durations": pd.Series(SPANS),
    "polars durations": pl.Series(SPANS),
}


@pytest.mark.parametrize("column", DAY_GAP_START.values(), ids=DAY_GAP_START)
def test_times_are_seconds_after_the_earliest(column):
    schema, arrays = convert(np.zeros(3), column)
    assert_array_equal(arrays.t, [86400, NAN, 0])
    offsets = np.array([0, 0.25, 86400])
    assert_array_equal(schema.encode_query(np.zeros(3), schema.time.decode(offsets))[1], offsets)


@given(st.lists(st.integers(-(2**42), 2**42), min_size=1, max_size=8))
def test_unit_and_spelling_of_dates_change_no_bit(milliseconds):
    dates = np.array(milliseconds, "M8[ms]")
    expected_schema, expected = convert(np.zeros(len(dates)), dates)
    for same in (dates.astype("M8[ns]"), dates.tolist(), dates.astype(str), pd.Series(dates), list(dates)):
        schema, arrays = convert(np.zeros(len(dates)), same)
        assert schema.metadata() == expected_schema.metadata()
        assert_array_equal(arrays.t, expected.t)


@given(st.integers(2**53, 2**63 - 2000), st.sampled_from([1, -1]))
def test_large_integers_keep_their_last_digit(start, sign):
    t = sign * (start + np.array([0, 1, 1001]))
    schema, arrays = convert(t, t)
    assert_array_equal(np.diff(arrays.t), [sign, 1000 * sign])
    assert_array_equal(arrays.x[:, 0], arrays.t)
    assert schema.time.decode(arrays.t).tolist() == t.tolist()


def test_nanosecond_dates_keep_their_last_digit():
    dates = np.datetime64("2024-03-01T00:00:00.5", "ns") + np.array([0, 1, 7])
    for same in (dates, list(pd.to_datetime(dates)), dates.astype(str)):
        assert_array_equal(seconds(same), [0, 1e-9, 7e-9])


def test_the_repeated_hour_of_autumn_is_two_instants():
    first = dt.datetime(2024, 10, 27, 2, 30, tzinfo=ZoneInfo("Europe/Paris"))
    assert_array_equal(seconds([first, first.replace(fold=1)]), [0, 3600])


@pytest.mark.parametrize(
    ("t", "message"),
    [
        (["2024-03-01", "2024-03-01", "03/04/2024"], "row 2 is '03/04/2024'.*ISO 8601"),
        (["2024-03-01", "2023-02-29"], "row 1 is '2023-02-29'"),
        (["now", "1.5"], "row 0 is 'now'"),
        (["2024-03-01", "2024-03-01T00:00Z"], "without a time zone with dates with a time zone, first in row 1"),
        ([dt.date(2024, 3, 1), None, 5.0], "row 2 is 5.0"),
        ([dt.date(2024, 3, 1), dt.timedelta(1)], "with durations, first in row 1"),
        (np.array([1, 2], "m8[M]"), "no fixed length"),
        (np.array([1j, 2]), "complex"),
        (np.zeros((2, 2)), r"shape \(2, 2\)"),
    ],
)
def test_bad_times_are_named(t, message):
    with pytest.raises((ValueError, TypeError), match=f"^t.*{message}"):
        seconds(t)


COLUMNS = {"depth": [1.5, 2.5, None, 4.5], "site": ["b", "a", "b", None]}
TABLES = {
    "dict": COLUMNS,
    "pandas": pd.DataFrame(COLUMNS),
    "pandas objects": pd.DataFrame(COLUMNS, dtype=object),
    "pandas nullable": pd.DataFrame(COLUMNS).convert_dtypes(),
    "pandas categorical": pd.DataFrame(COLUMNS).astype({"site": pd.CategoricalDtype(["z", "b", "a"])}),
    "polars": pl.DataFrame(COLUMNS),
    "polars enum": pl.DataFrame(COLUMNS).cast({"site": pl.Enum(["z", "b", "a"])}),
    "arrow": pa.table(COLUMNS),
    "arrow batch": pa.RecordBatch.from_pydict(COLUMNS),
    "arrow dictionary": pa.table({**COLUMNS, "site": pa.array(COLUMNS["site"]).dictionary_encode()}),
    "records": pd.DataFrame(COLUMNS).to_records(index=False),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_tables_from_any_library(table):
    schema, arrays = convert(table, np.zeros(4))
    assert schema.metadata() == convert(COLUMNS, np.zeros(4))[0].metadata()
    assert (schema.columns, schema.label_flags) == (("depth", "site"), (False, True))
    assert_array_equal(arrays.x, [[1.5, 1], [2.5, 0], [NAN, 1], [4.5, NAN]])
    assert_array_equal(schema.encode_query(table, 0)[0], arrays.x)


def test_a_list_of_mixed_rows_keeps_its_numbers():
    schema, arrays = convert([[1.5, "b"], [2.5, "a"]], [0, 1])
    assert_array_equal(arrays.x, [[1.5, 1], [2.5, 0]])
    assert_array_equal(schema.encode_query([7.0, "b"], 0)[0], [[7, 1]])


def test_ids_too_large_for_a_float_stay_apart():
    assert_array_equal(convert(2**60 + np.array([1, 0, 1]), [0, 1, 2], labels=[0])[1].x[:, 0], [1, 0, 1])


def test_numbers_that_became_text_are_noticed():
    with pytest.warns(catte.CatteWarning, match="'depth' holds numbers written as text"):
        convert({"depth": ["1.5", "2.5", "n/a"]}, [0, 1, 2])
    with pytest.raises(TypeError, match="'depth' mixes numbers with text, such as 'n/a' in row 2"):
        convert({"depth": [1.5, 2.5, "n/a"]}, [0, 1, 2])
    with pytest.raises(TypeError, match="y must hold numbers, but row 2 is 'n/a'"):
        convert([0, 1, 2], [0, 1, 2], pd.Series([1.5, 1.5, "n/a"]))


def test_a_date_column_takes_a_timedelta_period():
    X = {"issued": np.array(NAIVE, "M8[s]")}
    assert convert(X, [0, 1, 2], periodic={"issued": dt.timedelta(days=7)})[0].periods == (604800,)
    with pytest.raises(TypeError, match="needs a timedelta"):
        convert(X, [0, 1, 2], periodic={"issued": 7})


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (COLUMNS, {"labels": ["sight"]}, "labels: there is no column 'sight'"),
        (COLUMNS, {"labels": [2]}, "labels: there is no column 2"),
        (COLUMNS, {"labels": [False, True]}, "name or position"),
        (COLUMNS, {"periodic": {"site": 3}}, "labels cannot be periodic"),
        (COLUMNS, {"periodic": {"depth": 0}}, "positive"),
        (COLUMNS, {"periodic": ["depth"]}, "periodic must map"),
        ({"a": [1, 2, np.inf, 3]}, {"labels": "a"}, "'a': row 2 is infinite"),
        ({"a": [1, 2, 3, 4], "b": [1]}, {}, "differ in length"),
        (pd.DataFrame(np.zeros((4, 2)), columns=["a", "a"]), {}, "two columns"),
        (pl.LazyFrame(COLUMNS), {}, "collect"),
        (np.zeros((4, 17)), {}, "1 to 16"),
        (np.zeros((4, 0)), {}, "1 to 16"),
        (np.zeros((4, 2, 2)), {}, r"shape \(4, 2, 2\)"),
        ([[1, 2], [1], [1], [1]], {}, "different lengths"),
    ],
)
def test_bad_tables_are_named(X, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        convert(X, np.zeros(4), **arguments)


@given(st.permutations(range(12)), st.lists(st.integers(0, 12), max_size=4))
def test_partitions_merge_to_the_schema_of_the_whole(order, cuts):
    frame = pd.DataFrame(
        {
            "site": list("qwertyqwerzz"),
            "serial": 2**60 + 5000 * np.arange(12),
            "t": pd.date_range("2024", periods=12, tz="Asia/Tokyo"),
            "y": [NAN, *range(9), NAN, NAN],
        }
    )

    def describe(part):
        return pickle.loads(pickle.dumps(convert(part[["site", "serial"]], part["t"], part["y"])[0]))

    pieces = [describe(frame.iloc[part]) for part in np.split(np.array(order), sorted(cuts))]
    assert functools.reduce(Schema.merge, pieces).metadata() == describe(frame.dropna()).metadata()


def test_partitions_of_different_kinds_do_not_merge():
    with pytest.raises(TypeError, match="t holds numbers, but in another partition it holds dates"):
        convert([1], [1])[0].merge(convert([1], ["2024-03-01"])[0])


def test_a_warm_start_keeps_ids_and_origin():
    earlier, _ = convert(["m", "z"], ["2024-03-02", "2024-03-03"])
    schema = convert(["a", "z"], ["2024-03-01", "2024-03-03"])[0].continuing(earlier)
    x, t = schema.encode_query(["m", "z", "a"], "2024-03-01")
    assert (x[:, 0].tolist(), t.tolist()) == ([0, 1, 2], [-86400])


AXES = [{"label": False, "period": 0}, {"label": True, "period": 0, "ids": [0, 1]}]


def stored():
    return convert(COLUMNS, pd.date_range("2024", periods=4, tz="Asia/Tokyo", name="when"))[0]


def test_metadata_gives_the_schema_back():
    assert Schema.of_model(stored().metadata(), {"axes": AXES}) == stored()


@pytest.mark.parametrize("metadata", ["", "run 7", '{"names": 3}', "[" * 100_000])
def test_foreign_metadata_means_plain_arrays(metadata):
    schema = Schema.of_model(metadata, {"axes": AXES})
    assert (schema.columns, schema.metadata()) == (("x0", "x1"), "")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["catte_schema"], 2),
        (["names"], ["a"]),
        (["names"], ["a", "a"]),
        (["names"], "ab"),
        (["columns"], []),
        (["columns", 0], None),
        (["columns", 0, "origin"], 10**400),
        (["columns", 1, "ids"], [0, 2]),
        (["columns", 1, "ids"], [0]),
        (["columns", 1, "labels"], ["a", "a"]),
        (["columns", 1, "labels"], [[], {}]),
        (["time"], {}),
        (["time", "kind"], "duration"),
        (["time", "calendar"], "lunar"),
        (["time", "origin_seconds"], 1.5),
        (["value_name"], 3),
    ],
)
def test_bad_metadata_is_a_model_file_error(path, value):
    document = json.loads(stored().metadata())
    functools.reduce(lambda node, key: node[key], path[:-1], document)[path[-1]] = value
    with pytest.raises(catte.ModelFileError, match="description of its columns"):
        Schema.of_model(json.dumps(document), {"axes": AXES})
