"""A Dask cluster to reduce on: one started here on loopback, or a scheduler that runs already."""

import importlib.util
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from rigs.errors import InputError


def require_dask() -> None:
    if importlib.util.find_spec("prefect_dask") is None:
        raise InputError('--cluster needs the dask extra. In the checkout, pip install ".[dask]".')


@contextmanager
def scheduler_address(cluster: str) -> Iterator[str]:
    """`cluster` is "local", "local:N" for N workers, or a scheduler's address."""
    from distributed import Client, LocalCluster

    kind, _, count = cluster.partition(":")
    if kind != "local":
        mend = "Give local, local:N, or the address of a running scheduler, as tcp://HOST:8786."
        if "://" not in cluster:
            raise InputError(f"--cluster {cluster} is not understood. {mend}")
        try:
            Client(cluster, timeout=10, set_as_default=False).close()
        except (OSError, ValueError):
            raise InputError(f"--cluster {cluster}: no scheduler answers there. {mend}") from None
        yield cluster
        return
    if count and not (count.isdecimal() and 1 <= int(count) <= 256):
        raise InputError(f"--cluster {cluster}: give a number of workers, as in local:4.")
    with LocalCluster(
        n_workers=int(count or os.cpu_count() or 1),
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
        env={"PREFECT_LOGGING_LEVEL": "ERROR"},
    ) as local:
        yield local.scheduler_address
