"""A Dask cluster to reduce on: one started here on loopback, or a scheduler that runs already."""

import importlib.util
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rigs.errors import InputError


def require_dask() -> None:
    if importlib.util.find_spec("prefect_dask") is None:
        raise InputError('--cluster needs the dask extra. In the checkout, pip install ".[dask]".')


def local_cluster(workers: int) -> Any:
    """Every address is given: left to itself, Dask listens on all interfaces."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
        # Ctrl-C is for this process, which then stops its workers in good order.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
    )


@contextmanager
def scheduler_address(cluster: str) -> Iterator[str]:
    """`cluster` is "local", "local:N" for N workers, or a scheduler's address."""
    from distributed import Client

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
    with local_cluster(int(count or os.cpu_count() or 1)) as local:
        yield local.scheduler_address
