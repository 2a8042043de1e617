"""A fit whose cluster fails goes on with all its rows, or stops with a checkpoint."""

import os
import re
import signal
import tempfile
from dataclasses import replace

import dask
import dask.array as da
import numpy as np
import pytest
from loopback import start_cluster, wait_until

import catte
from catte import _native
from catte.dask import _workers

SETTINGS = {"effort": "fast", "rank": 2, "threads": 1, "options": catte.Options(steps=20, width=16, optimizer="adam")}
STEPS = 28  # with the last run, on all the rows


@pytest.fixture(scope="module")
def client():
    """For the tests that leave its workers as they were."""
    with start_cluster(2) as client:
        yield client


@pytest.fixture
def own_client():
    """For a test that harms its workers, so that no other depends on their recovery."""
    with start_cluster(2) as client:
        yield client


@pytest.fixture(scope="module")
def columns(rows):
    order = np.argsort(rows[1])
    return [da.from_array(array[order], chunks={0: 50}) for array in rows]


@pytest.fixture(scope="module")
def as_unbroken(rows, columns):
    """Whether a model is that of an unbroken fit, to rounding."""
    expected = catte.dask.fit(*columns, **SETTINGS).predict(*rows[:2])
    return lambda model: model.rows == 300 and np.abs(model.predict(*rows[:2]) - expected).max() < 1e-3


@pytest.fixture
def at_step(monkeypatch):
    """Do something after a given step. The list that it returns grows with each step."""

    def arrange(step, action):
        steps, apply = [], _native.Trainer.apply

        def apply_and_act(trainer, total):
            apply(trainer, total)
            steps.append(None)
            if len(steps) == step:
                action()

        monkeypatch.setattr(_native.Trainer, "apply", apply_and_act)
        return steps

    return arrange


def end_workers(client, count):
    for process in list(client.run(os.getpid).values())[:count]:
        os.kill(process, signal.SIGKILL)


@pytest.mark.parametrize("count", [1, 2], ids=["one", "all"])
def test_the_rows_of_ended_workers_are_computed_again(own_client, columns, as_unbroken, at_step, count):
    steps = at_step(10, lambda: end_workers(own_client, count))
    assert as_unbroken(catte.dask.fit(*columns, own_client, **SETTINGS)) and len(steps) == STEPS


def test_rows_that_change_when_computed_again_stop_the_fit(own_client, columns, at_step, tmp_path):
    X, t, y = columns
    unseeded = y.map_blocks(lambda block: block + np.random.default_rng().normal(0, 0.1, len(block)), dtype=float)
    at_step(3, lambda: end_workers(own_client, 2))
    with pytest.raises(RuntimeError, match="other rows when it was computed again"):
        catte.dask.fit(X, t, unseeded, own_client, checkpoint=tmp_path / "state", **SETTINGS)
    assert (tmp_path / "state").exists()


def test_scattered_rows_that_are_lost_stop_the_fit(own_client, rows, columns, at_step, tmp_path):
    y = da.from_delayed(dask.delayed(own_client.scatter(rows[2])), (300,), float)
    at_step(3, lambda: end_workers(own_client, 2))
    with pytest.raises(RuntimeError, match="cannot compute again.*checkpoint="):
        catte.dask.fit(*columns[:2], y, own_client, checkpoint=tmp_path / "state", **SETTINGS)
    assert (tmp_path / "state").exists()


def test_a_paused_worker_loses_its_rows_to_the_others(own_client, columns, as_unbroken, at_step, monkeypatch):
    monkeypatch.setattr(_workers, "_SECONDS_BETWEEN_CENSUSES", 0)

    def set_limit(fraction, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = fraction

    def pause():
        own_client.run(set_limit, 1e-9, workers=[worker])
        wait_until(lambda: own_client.scheduler_info()["workers"][worker]["status"] == "paused")

    worker = next(iter(own_client.nthreads()))
    at_step(10, pause)
    with dask.config.set({"catte.patience": "1s"}):
        assert as_unbroken(catte.dask.fit(*columns, own_client, **SETTINGS))


def test_workers_without_room_for_their_rows_stop_the_fit(own_client, columns, tmp_path):
    def take_room(dask_worker):
        dask_worker.data.fast.n = 1

    own_client.run(take_room)
    with pytest.raises(RuntimeError, match="more memory.*checkpoint="):
        catte.dask.fit(*columns, own_client, checkpoint=tmp_path / "state", **SETTINGS)


@pytest.mark.parametrize("direct", [None, False], ids=["direct", "by the scheduler"])
def test_the_scheduler_keeps_no_step(client, columns, as_unbroken, monkeypatch, direct):
    def tasks_of(steps):
        before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
        model = catte.dask.fit(*columns, client, **SETTINGS | {"options": replace(SETTINGS["options"], steps=steps)})
        return model, client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) - before

    monkeypatch.setattr(client, "direct_to_workers", direct)
    (model, few), (_, many) = tasks_of(20), tasks_of(80)
    assert as_unbroken(model) and many < few + 30


def test_workers_out_of_the_clients_reach_answer_by_the_scheduler(client, columns, as_unbroken, monkeypatch):
    def rpc(address):
        raise OSError(f"no route to {address}")

    monkeypatch.setattr(client, "rpc", rpc)
    assert as_unbroken(catte.dask.fit(*columns, client, **SETTINGS))


def test_ctrl_c_leaves_a_checkpoint_and_a_usable_cluster(client, columns, as_unbroken, at_step, tmp_path):
    steps = at_step(10, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        catte.dask.fit(*columns, client, checkpoint=tmp_path / "state", **SETTINGS)
    assert as_unbroken(catte.dask.fit(*columns, client, checkpoint=tmp_path / "state", **SETTINGS))
    assert len(steps) == STEPS and not (tmp_path / "state").exists()


def test_a_worker_that_joins_is_given_rows(columns, as_unbroken, at_step, monkeypatch):
    def shares(dask_worker):
        return sum("Share" in str(event[0]) for event in dask_worker.state.log)

    monkeypatch.setattr(_workers, "_SECONDS_BETWEEN_CENSUSES", 0)
    with start_cluster(1) as client:
        at_step(10, lambda: (client.cluster.scale(2), client.wait_for_workers(2)))
        assert as_unbroken(catte.dask.fit(*columns, client, **SETTINGS))
        assert all(client.run(shares).values())


def dismiss_workers(client):
    client.cluster.scale(0)
    wait_until(lambda: not client.nthreads())  # or the fit might finish before they leave


@pytest.mark.parametrize(
    ("fail", "message"),
    [(dismiss_workers, "no worker has taken tasks"), (lambda client: client.cluster.close(), "scheduler")],
    ids=["no workers", "no scheduler"],
)
def test_a_lost_cluster_leaves_a_checkpoint(columns, as_unbroken, at_step, monkeypatch, tmp_path, fail, message):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with start_cluster(1) as client, dask.config.set({"catte.patience": "1s"}):
        steps = at_step(10, lambda: fail(client))
        with pytest.raises(RuntimeError, match=message) as raised:
            catte.dask.fit(*columns, client, **SETTINGS)
    path = re.search("checkpoint='(.*)'", str(raised.value))[1]
    assert as_unbroken(catte.dask.fit(*columns, checkpoint=path, **SETTINGS)) and len(steps) == STEPS
