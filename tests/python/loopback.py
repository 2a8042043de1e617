"""Dask clusters for the tests."""

from distributed import Client


def start_cluster(workers):
    """One-thread worker processes that listen on loopback alone."""
    return Client(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        set_as_default=False,
    )
