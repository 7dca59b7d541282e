"""Points this process's Prefect client at a server for a while."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.orchestration.discovery import bypass_proxy


@contextmanager
def connected_to(url: str) -> Iterator[None]:
    bypass_proxy(url)
    with temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:
            # Task states and logs are sent in the background, and the server may be about to stop.
            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
