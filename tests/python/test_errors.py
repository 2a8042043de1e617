"""The library's errors say as data what they are about, and Python words them from that."""

import pickle

import numpy as np
import pytest

import catte
from catte._errors import Subject, subject_of


def refusal(function, *arguments, **keywords):
    with pytest.raises(ValueError) as caught:
        function(*arguments, **keywords)
    assert caught.type is ValueError
    return caught.value


@pytest.mark.parametrize("row", [0, 9000])  # the second is past a call's first block
def test_a_bad_coordinate_has_its_column_and_row(tiny_model, row):
    X = np.zeros((10_000, 2))
    X[row, 1] = np.inf
    error = refusal(tiny_model.predict, X, 0)
    assert str(error).startswith(f"X (column 1) is infinite at row {row};")
    assert subject_of(error) == subject_of(pickle.loads(pickle.dumps(error))) == Subject("x", 1, row)


def test_a_column_is_given_its_name(station_table, station_model, tiny_fit):
    table = station_table.assign(depth=station_table["depth"].where(station_table.index != 5, np.inf))
    for error in (
        refusal(tiny_fit, table[["station", "depth"]], table["day"], table["temp"]),
        refusal(station_model.predict, table, table["day"]),
        refusal(station_model.predict_dist, table, table["day"]),
        refusal(station_model.grid, depth=table["depth"][:6]),
        refusal(station_model.factors, "depth", table["depth"], table["day"][:1]),
    ):
        assert str(error).startswith("X (column 'depth') is infinite at row 5;")


def test_the_users_own_words_are_left_alone(station_model):
    assert "'column 0'" in str(refusal(station_model.grid, station=["column 0"]))


def test_only_an_error_that_quotes_times_is_given_their_unit(station_table, station_model, tiny_model):
    error = refusal(station_model.predict, station_table, "9999-01-01")
    assert subject_of(error) == Subject("t", None, 0, True) and "(times are shown as seconds after" in str(error)
    assert "seconds" not in str(refusal(tiny_model.predict, [[0, 0]], 1e9))
    assert "seconds" not in str(refusal(station_model.predict, station_table.assign(depth=np.inf), "2024-03-02"))


def test_options_and_the_c_layers_refusals_name_their_argument(rows, tiny_fit, tiny_model):
    assert subject_of(refusal(tiny_fit, *rows, effort="heroic")) == Subject("effort")
    assert subject_of(refusal(tiny_model.predict, *rows[:2], threads=10_000)) == Subject("threads")


def test_other_errors_have_no_subject():
    with pytest.raises(catte.ModelFileError) as caught:
        catte.from_bytes(b"not a model")
    assert subject_of(caught.value) == subject_of(ValueError()) == Subject()
