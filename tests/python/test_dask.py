"""catte.dask on a cluster of two worker processes on loopback, and without one."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from loopback import start_cluster, wait_until

import catte

CUTS = (0, 40, 2400, 0, 3, 557, 0)


def quick(steps=5, **settings):
    return {"effort": "fast", "threads": 1, "options": catte.Options(steps=steps, width=16, max_rank=4, **settings)}


# SOAP would magnify the rounding of the sums, and so would the rank's search. Adam does not.
COMPARABLE = quick(60, batch_size=1000, optimizer="adam", learning_rate=0.02) | {"rank": 4}


@pytest.fixture(scope="module")
def client():
    with start_cluster(2) as client:
        yield client


@pytest.fixture(scope="module")
def field():
    return catte.datasets.low_rank_field(1, 2, sum(CUTS))


def error_of(model, field):
    return np.sqrt(np.mean((model.predict(field.X_test, field.t_test) - field.y_test) ** 2))


def arrays(field, order=slice(None), chunks=CUTS):
    return [da.from_array(array[order], chunks={0: chunks}) for array in (field.X, field.t, field.y)]


@pytest.fixture(scope="module")
def local(field):
    return catte.fit(field.X, field.t, field.y, **COMPARABLE)


@pytest.mark.parametrize("key", [lambda f: f.t, lambda f: f.X[:, 0]], ids=["time", "space"])
def test_sorted_uneven_and_empty_partitions_train_like_local_rows(client, field, local, key):
    model = catte.dask.fit(*arrays(field, np.argsort(key(field))), client, **COMPARABLE)
    assert type(model) is catte.Model and model.rows == len(field.y)
    assert error_of(model, field) == pytest.approx(error_of(local, field), rel=0.01)
    assert error_of(model, field) < field.y.std() / 2


def test_without_a_client_the_fit_runs_here(field, local):
    model = catte.dask.fit(*arrays(field), **COMPARABLE)
    assert error_of(model, field) == pytest.approx(error_of(local, field), rel=0.01)


def test_the_current_client_is_used_and_left_clean(client, field):
    def tasks(dask_scheduler):
        return dask_scheduler.n_tasks, len(dask_scheduler.tasks)

    before, _ = client.run_on_scheduler(tasks)
    with client.as_current():
        catte.dask.fit(*arrays(field), **quick())
    wait_until(lambda: client.run_on_scheduler(tasks)[1] == 0)
    after, left = client.run_on_scheduler(tasks)
    assert after > before and left == 0


def test_the_search_and_rank_trials_run_in_turn(client, field):
    model = catte.dask.fit(*arrays(field), client, **quick(12) | {"effort": "normal"})
    assert model.settings["effort"] == "normal" and 1 <= model.rank <= 4
    assert error_of(model, field) < field.y.std()


def test_a_constant_needs_no_gradient(client, field):
    X, t, y = arrays(field)
    model = catte.dask.fit(X, t, 0 * y + 7, client, **quick())
    assert model.rank == 0 and model.predict(field.X[:3], 0.5) == pytest.approx(7)


def test_a_parquet_frame_keeps_its_names_labels_and_dates(client, station_table, tiny_fit, tmp_path):
    table = station_table.sort_values("station").assign(weight=lambda rows: 1 + rows["depth"] / 100)
    table.iloc[:20, table.columns.get_loc("temp")] = np.nan
    # Each file has its own labels and dates; one has no value, and one has no row.
    for number, part in enumerate([table[:20], table[20:90], table[:0], table[90:]]):
        part.to_parquet(tmp_path / f"{number}.parquet", index=False)
    frame, columns = dd.read_parquet(tmp_path), ["depth", "station"]

    model = catte.dask.fit(frame[columns], frame["day"], frame["temp"], client, weights=frame["weight"], **quick())
    expected = tiny_fit(table[columns], table["day"], table["temp"], 5, weights=table["weight"])
    assert (model.rows, model.missing_values, model.value_name) == (280, 20, "temp")
    assert repr((model.axes, model.time)) == repr((expected.axes, expected.time))

    lazy = catte.dask.predict(model, frame, frame["day"])
    assert np.array_equal(client.compute(lazy).result(), model.predict(table, table["day"]))


@pytest.mark.parametrize(
    "derive",
    [lambda f: f, lambda f: f[f["t"] > 0.5], lambda f: f.shuffle("t"), lambda f: f.set_index("x1", drop=False)],
    ids=["plain", "filtered", "shuffled", "sorted"],
)
def test_a_frames_columns_stay_matched(client, field, tmp_path, derive):
    once = quick(3, optimizer="adam", batch_size=3000) | {"rank": 2}
    table = pd.DataFrame({"x0": field.X[:, 0], "x1": field.X[:, 1], "t": field.t, "y": field.y})
    dd.from_pandas(table.assign(unused=0.0), 5).to_parquet(tmp_path, write_index=False)
    with client.as_current():
        frame = derive(dd.read_parquet(tmp_path))
        X = frame.map_partitions(lambda part: part[["x0", "x1"]])
        model = catte.dask.fit(X, frame["t"], frame["y"], **once)
        table = frame.compute()
    expected = catte.fit(table[["x0", "x1"]], table["t"], table["y"], **once)
    assert model.predict(table, table["t"]) == pytest.approx(expected.predict(table, table["t"]), abs=1e-4)


def test_columns_may_be_named_chunked_differently_or_in_memory(field):
    X = {"east": da.from_array(field.X[:, 0], 700), "band": da.from_array(field.X[:, 1] // 0.25, 1100)}
    model = catte.dask.fit(X, field.t, da.from_array(field.y, 900), labels="band", periodic={"east": 1}, **quick())
    assert model.columns == ("east", "band") and model.rows == len(field.y)
    assert model.predict({"east": 0.25, "band": 2}, 0.5) == pytest.approx(model.predict([[1.25, 2]], 0.5), abs=1e-5)


def test_a_warm_start_goes_on_from_the_model(field, local):
    plain = quick(10, local=False)
    warm, cold = (catte.dask.fit(*arrays(field), warm_start=start, **plain) for start in (local, None))
    assert error_of(warm, field) < error_of(cold, field) / 2


def test_numbers_as_text_are_warned_of_on_the_client(client, field):
    frame = dd.from_pandas(pd.DataFrame({"x": field.X[:, 0].round(1).astype(str), "t": field.t, "y": field.y}), 2)
    with pytest.warns(catte.CatteWarning, match="numbers written as text"):
        catte.dask.fit(frame["x"], frame["t"], frame["y"], client, **quick(1))


def test_predict_is_lazy_and_gives_the_same_bits(field, local):
    X, t, _ = arrays(field)
    lazy = catte.dask.predict(local, X.rechunk({1: 1}), t.rechunk(500))
    assert lazy.shape == t.shape and lazy.numblocks[0] > 1
    assert np.array_equal(lazy.compute(), local.predict(field.X, field.t))
    assert np.array_equal(catte.dask.predict(local, X, 0.5).compute(), local.predict(field.X, 0.5))

    unreadable = da.from_delayed(dask.delayed(lambda: 1 / 0)(), (4, 2), float)
    partly = catte.dask.predict(local, da.concatenate([X, unreadable]), 0.5)
    assert np.array_equal(partly[:40].compute(), local.predict(field.X[:40], 0.5))
    with pytest.raises(ZeroDivisionError):
        partly.compute()


def spoiled(y):
    return da.where(da.arange(len(y), chunks=y.chunks) == 45, np.inf, y)


def series(array, partitions):
    return dd.from_pandas(pd.Series(array.compute()), partitions)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda X, t, y: (X, t, spoiled(y)), ValueError, r"in partition \d: y is infinite at row 5"),
        (lambda X, t, y: (X, t, y[1:]), ValueError, "y has 2999 rows"),
        (lambda X, t, y: (X, t, y[:, None, None]), ValueError, "y has shape"),
        (lambda X, t, y: (X, t, y * np.nan), ValueError, "rows|NaN"),
        (lambda X, t, y: (X[:0], t[:0], y[:0]), ValueError, "empty"),
        (lambda X, t, y: dask.compute(X, t, y), TypeError, "catte.fit"),
        (lambda X, t, y: (series(t, 2), series(t, 2), series(y, 3)), ValueError, "numbers of partitions"),
        (lambda X, t, y: (series(t, 2), series(t, 2), series(y[2:], 2)), ValueError, "in partition .* y has shape"),
        (lambda X, t, y: (series(t, 2), series(t, 2), y.compute()), TypeError, "y is a ndarray"),
    ],
)
def test_bad_rows_are_named(client, field, change, error, message):
    with pytest.raises(error, match=message):
        catte.dask.fit(*change(*arrays(field)), client, **quick())


def test_bad_arguments_are_refused_before_any_row_is_read(tmp_path):
    column = da.from_delayed(dask.delayed(lambda: 1 / 0)(), (4,), float)
    for arguments, error in [
        ({"effort": "heroic"}, ValueError),
        ({"progress": "loud"}, ValueError),
        ({"client": "scheduler"}, TypeError),
        ({"checkpoint": tmp_path / "absent" / "state"}, OSError),
    ]:
        with pytest.raises(error, match=next(iter(arguments))):
            catte.dask.fit(column, column, column, **arguments)


def flaky(field, folder, failures):
    """A frame each of whose partitions cannot be read the first few times."""

    def read(part):
        attempts = folder / str(part.index[0])
        with attempts.open("a") as file:
            file.write(".")
        if attempts.stat().st_size <= failures:
            raise OSError("the store is busy")
        return part

    table = pd.DataFrame({"x": field.X[:, 0], "t": field.t, "y": field.y})
    frame = dd.from_pandas(table, 5).map_partitions(read, meta=table.head(0))
    return frame[["x"]], frame["t"], frame["y"]


@pytest.mark.parametrize("on_cluster", [True, False])
def test_a_read_is_tried_again_a_few_times(client, field, tmp_path_factory, on_cluster):
    arguments = quick(1) | {"client": client if on_cluster else None}
    assert catte.dask.fit(*flaky(field, tmp_path_factory.mktemp("twice"), 2), **arguments).rows == len(field.y)
    with pytest.raises(OSError, match="the store is busy"):
        catte.dask.fit(*flaky(field, tmp_path_factory.mktemp("often"), 10), **arguments)


@pytest.fixture(scope="module")
def tied(field):
    return dd.from_pandas(pd.DataFrame({"x0": field.X[:, 0], "x1": field.X[:, 1], "t": field.t.round(1)}), 4)


@pytest.mark.parametrize(
    "reorder",
    [
        lambda f: f.sort_values("t"),
        lambda f: f.set_index("t", drop=False),
        lambda f: f.shuffle("t", shuffle_method="tasks"),
        lambda f: f.merge(f[["t"]].drop_duplicates(), on="t"),
    ],
    ids=["sort", "index", "shuffle", "merge"],
)
@pytest.mark.filterwarnings("error::catte.CatteWarning")
def test_predict_warns_of_rows_in_no_fixed_order(local, tied, reorder):
    frame = reorder(tied)
    for X in (frame[["x0", "x1"]], frame[["x0", "x1"]].to_dask_array()):
        with pytest.warns(catte.CatteWarning, match="sort.*persist"):
            catte.dask.predict(local, X, 0.5)
    frame = frame.persist()
    table = frame.compute()
    assert np.array_equal(catte.dask.predict(local, frame, frame["t"]).compute(), local.predict(table, table["t"]))


@pytest.mark.filterwarnings("error::catte.CatteWarning")
def test_a_fit_warns_only_of_arguments_that_are_sorted_separately(tied):
    frame = tied.sort_values("t")
    catte.dask.fit(frame[["x0"]], frame["t"], frame["x1"], rank=1, **quick(1))
    with pytest.raises(catte.CatteWarning, match="may not match.*persist"):
        catte.dask.fit(frame[["x0"]].to_dask_array(), frame["t"], frame["x1"], rank=1, **quick(1))
