"""The shard calls that a fit on many machines rests on, without Dask."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catte
from catte import _native
from catte.dask._share import deal

PROOF = 3  # a reply starts with numbers that tell which request and rows it answers
CUTS = [0, 7, 7, 2500, 3000]


@pytest.fixture(scope="module")
def table():
    """Rows sorted by time, with a label, a periodic coordinate and weights."""
    field = catte.datasets.low_rank_field(2, 2, 3000)
    order, random = np.argsort(field.t), np.random.default_rng(0)
    x = np.column_stack([field.X[order], random.integers(0, 4, 3000)])
    return x, field.t[order], field.y[order], random.uniform(0.5, 2, 3000)


def data(table, start=0, stop=None):
    return _native.Data(*(array[start:stop] for array in table), labels=[0, 0, 1], periods=[0, 1, 0])


def waiting(table, **settings):
    """A coordinator that needs a gradient, a shard of all the rows, and one of each part."""
    options = _native.Options({"effort": "fast", "steps": 30, "threads": 1, **settings})
    parts = [data(table, *cut) for cut in itertools.pairwise(CUTS)]
    summary = functools.reduce(_native.merge_summaries, [_native.summarize(part, options) for part in parts[::-1]])
    assert summary == _native.summarize(data(table), options)
    coordinator = _native.Trainer(summary, options)
    assert coordinator.advance(np.inf).needs_gradient
    shards = [_native.Shard(coordinator.layout()) for _ in range(len(parts) + 1)]
    for shard, rows in zip(shards, [data(table), *parts], strict=True):
        shard.add(rows)
    return coordinator, shards[0], shards[1:]


@pytest.mark.parametrize("settings", [{}, {"batch_size": 500, "drive": True}], ids=["all rows", "mini-batches"])
def test_the_shards_gradients_add_up_to_the_whole_batchs(table, settings):
    coordinator, whole, shards = waiting(table, **settings)
    steps = 0
    while coordinator.advance(np.inf).needs_gradient:
        request = coordinator.request()
        expected, replies = whole.gradient(request), [shard.gradient(request) for shard in shards]
        total = np.sum(replies, axis=0)
        assert np.array_equal(total[:PROOF], expected[:PROOF])
        # float32 rounding, relative to the terms of each sum or to a typical sum
        size = np.sum(np.abs(replies), axis=0)[PROOF:]
        assert np.all(np.abs(total - expected)[PROOF:] <= 1e-4 * (size + size.mean()))
        assert not np.all(np.abs(replies[2] - expected)[PROOF:] <= 1e-2 * (size + size.mean()))
        coordinator.apply(total)
        steps += 1
    assert steps >= 30


def test_a_sum_of_the_wrong_rows_or_step_is_refused(table):
    coordinator, whole, shards = waiting(table)
    request = coordinator.request()
    first, _, *rest = replies = [shard.gradient(request) for shard in shards]
    changed = _native.Shard(coordinator.layout())
    changed.add(data((table[0], table[1], table[2] + 1, table[3]), 0, CUTS[1]))
    for wrong, message in [
        (rest, "2993 rows of the 3000"),
        ([first, *replies], "3007 rows of the 3000"),
        ([changed.gradient(request), *rest], "other rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            coordinator.apply(np.sum(wrong, axis=0))
    assert coordinator.request() == request
    coordinator.apply(np.sum(replies, axis=0))
    coordinator.advance(np.inf)
    with pytest.raises(ValueError, match="stale"):
        coordinator.apply(whole.gradient(request))


@given(
    st.lists(st.tuples(st.integers(0, 1000), st.sets(st.sampled_from("abcz"))), min_size=1, max_size=8),
    st.dictionaries(st.sampled_from("abc"), st.integers(1, 8), min_size=1),
)
def test_every_row_is_dealt_once_and_by_threads(partitions, threads):
    lengths, holders = zip(*partitions, strict=True)
    times_dealt = [np.zeros(length, int) for length in lengths]
    for worker, pieces in deal(lengths, holders, threads).items():
        assert (
            sum(stop - start for _, start, stop in pieces) < sum(lengths) * threads[worker] / sum(threads.values()) + 1
        )
        for partition, start, stop in pieces:
            times_dealt[partition][start:stop] += 1
    assert np.all(np.concatenate(times_dealt) == 1)


def test_rows_stay_where_they_are_if_that_is_fair():
    assert deal([5, 5], [["b"], ["a"]], {"a": 1, "b": 1}) == {"b": [(0, 0, 5)], "a": [(1, 0, 5)]}
