"""What must not change a model: row order, units, types, memory layout and threads."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

few = settings(max_examples=10)
seeds = st.integers(0, 2**32 - 1)


def strided(array):
    return np.repeat(array, 2, axis=0)[::2]


def reversed_in_memory(array):
    return array[::-1].copy()[::-1]


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def as_column(array):
    return array.reshape(len(array), -1)


def nullable(array):
    return pd.DataFrame(array).convert_dtypes() if array.ndim == 2 else pd.Series(array).convert_dtypes()


LAYOUTS = [np.array, np.asfortranarray, strided, reversed_in_memory, unaligned, as_column, np.ndarray.tolist, nullable]
TYPES = ["<f8", ">f8", "<f4", ">f4", "<i2", ">i4", "<i8", "<u2", ">u8", "g", "O"]


@pytest.fixture(scope="module")
def whole_numbers(rows, tiny_fit):
    """Rows that every type above holds exactly, and the predictions of their model."""
    X, t, y = rows
    arrays = (X * 16, t * 16, y * 1024 + 4096)
    return arrays, tiny_fit(*arrays).predict(*arrays[:2])


def check_forms(whole_numbers, tiny_fit, forms):
    arrays, expected = whole_numbers
    given = [
        layout(array.astype("f8" if (layout, dtype) in UNBUILDABLE else dtype))
        for array, (layout, dtype) in zip(arrays, forms, strict=True)
    ]
    before = copy.deepcopy(given)
    assert_array_equal(tiny_fit(*given).predict(*given[:2]), expected)
    for array, original in zip(given, before, strict=True):
        assert_array_equal(array, original)


UNBUILDABLE = {(unaligned, "O"), *((nullable, dtype) for dtype in TYPES if dtype[0] in ">g")}


@settings(max_examples=20)
@given(st.lists(st.tuples(st.sampled_from(LAYOUTS), st.sampled_from(TYPES)), min_size=3, max_size=3))
def test_type_and_layout_change_no_bit(whole_numbers, tiny_fit, forms):
    check_forms(whole_numbers, tiny_fit, forms)


@pytest.mark.parametrize(("layout", "dtype"), list(zip(LAYOUTS * 2, TYPES, strict=False)))
def test_each_type_and_each_layout(whole_numbers, tiny_fit, layout, dtype):
    check_forms(whole_numbers, tiny_fit, [(layout, dtype)] * 3)


@few
@given(seeds)
def test_row_order_changes_no_bit(rows, tiny_fit, tiny_model, seed):
    order = np.random.default_rng(seed).permutation(300)
    assert tiny_fit(*(array[order] for array in rows)).to_bytes() == tiny_model.to_bytes()


@settings(max_examples=4)
@given(seeds)
def test_row_order_of_a_table_changes_no_bit(station_table, station_model, tiny_fit, seed):
    table = station_table.sample(frac=1, random_state=seed)
    assert tiny_fit(table[["depth", "station"]], table["day"], table["temp"]).to_bytes() == station_model.to_bytes()


@pytest.mark.parametrize(
    "arguments",
    [{"effort": "normal"}, {"settings": {"batch_size": 64}}, {"effort": "normal", "settings": {"holdout": "sites"}}],
    ids=["search", "mini-batches", "held-out sites"],
)
def test_row_order_and_threads_change_no_bit_of_any_kind_of_fit(tiny_fit, arguments):
    random = np.random.default_rng(3)
    # Off any grid, with values that float64 sums round, and with points repeated under other values and weights.
    X, t = np.tile(random.random((150, 2)), (2, 1)), np.tile(random.random(150), 2)
    y, weights = np.sin(3 * X[:, 0] + t) + random.normal(0, 0.1, 300), random.uniform(0.5, 2, 300)
    order = random.permutation(300)
    model = tiny_fit(X, t, y, weights=weights, steps=20, **arguments)
    other = tiny_fit(X[order], t[order], y[order], weights=weights[order], steps=20, threads=3, **arguments)
    assert other.to_bytes() == model.to_bytes()


def per_quantity(strategy):
    return st.lists(strategy, min_size=4, max_size=4).map(np.array)


def in_units(rows, scales, shifts):
    X, t, y = rows
    return (X + shifts[:2]) * scales[:2], (t + shifts[2]) * scales[2], (y + shifts[3]) * scales[3]


@few
@given(per_quantity(st.integers(-200, 200)))
@example(np.full(4, 64))
def test_units_that_are_powers_of_two_change_no_bit(rows, tiny_fit, tiny_model, exponents):
    scales = 2.0**exponents
    X, t, y = in_units(rows, scales, np.zeros(4))
    theirs, ours = tiny_fit(X, t, y).predict_dist(X, t), tiny_model.predict_dist(*rows[:2])
    assert_array_equal(theirs.mean / scales[3], ours.mean)
    assert_allclose(theirs.std / scales[3], ours.std, rtol=1e-12)


@few
@given(per_quantity(st.floats(-12, 12)), per_quantity(st.floats(-1e6, 1e6)))
def test_any_units_give_the_same_accuracy(rows, truth, tiny_fit, tiny_model, exponents, shifts):
    scales = 10.0**exponents
    X, t, y = in_units(rows, scales, shifts)
    model = tiny_fit(X, t, y)
    # These units round the rows, and training amplifies a change in the last bit.
    fields = model.predict(X, t) / scales[3] - shifts[3], tiny_model.predict(*rows[:2])
    theirs, ours = (np.sqrt(np.mean((field - truth(*rows[:2])) ** 2)) for field in fields)
    assert theirs == pytest.approx(ours, rel=0.25)
    assert model.noise_std / scales[3] == pytest.approx(tiny_model.noise_std, rel=0.25)


@given(st.lists(st.integers(0, 299), max_size=40), st.integers(1, 3))
def test_a_prediction_does_not_depend_on_its_company(tiny_model, chosen, threads):
    points = np.random.default_rng(4).uniform(-0.5, 1.5, (300, 3))
    whole = tiny_model.predict_dist(points[:, :2], points[:, 2])
    part = tiny_model.predict_dist(points[chosen, :2], points[chosen, 2], threads=threads)
    assert_array_equal(part.mean, whole.mean[chosen])
    assert_array_equal(part.std, whole.std[chosen])
