"""Dask clusters for the tests."""

import time
from contextlib import contextmanager

import dask
from distributed import Client


@contextmanager
def start_cluster(workers):
    """One-thread worker processes that listen on loopback alone."""
    # 15 s after a worker is lost, a cluster closes its nanny for good unless it has a worker at that instant.
    # A slow restart would end it, and so would a second death.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1 day"}),
        Client(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            set_as_default=False,
        ) as client,
    ):
        yield client


def wait_until(condition):
    """The deadline only ends a hang, so it is far beyond what a slow machine needs."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "the cluster never reached the state that was waited for"
        time.sleep(0.05)
