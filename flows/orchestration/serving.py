"""Serves the scheduled job of each campaign, on the configured server or on one of its own."""

import asyncio
import logging
import os
import signal
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from flows.console import say
from flows.orchestration import discovery
from flows.orchestration.server import local_server
from flows.results.fingerprints import fingerprint
from rigs.errors import InputError
from rigs.files import write_atomically


def schedule_of(every: float | None, cron: str | None) -> Any:
    """Cron times are in this machine's time zone."""
    from prefect.schedules import Cron, Interval

    if cron is None:
        return Interval(timedelta(seconds=every or 300))
    from tzlocal import get_localzone_name

    try:
        return Cron(cron, timezone=get_localzone_name() or "UTC")
    except ValueError:
        raise InputError(
            f'--cron {cron!r} is not a cron line. Give five fields, as in "*/10 7-18 * * 1-5".'
        ) from None


@contextmanager
def _own_server(port: int) -> Iterator[Any]:
    folder = discovery.home()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / "server.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another `towtank serve` keeps its server in {folder}. Give all the campaigns to one "
            "`serve`, or set PREFECT_API_URL to that server."
        ) from None
    with held, local_server(folder / "prefect", port, with_page=True) as server:
        try:
            yield server
        finally:
            discovery.announcement().unlink(missing_ok=True)


@contextmanager
def _alive() -> Iterator[None]:
    """Holds the lock that jobs watch, so that none outlives this process however it ends."""
    from flows.orchestration.scheduled_flow import SERVE_LOCK

    discovery.home().mkdir(parents=True, exist_ok=True)
    path = discovery.home() / f"serve-{uuid.uuid4().hex}.lock"
    os.environ[SERVE_LOCK] = str(path)
    try:
        with FileLock(path):
            yield
    finally:
        with suppress(OSError):
            path.unlink()


async def _run(drops: Mapping[Path, Path], schedule: Any, quiet: float) -> None:
    from prefect.client.orchestration import get_client
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from flows.orchestration.scheduled_flow import scheduled_job

    faults = logging.StreamHandler()
    faults.setLevel(logging.WARNING)
    logging.getLogger("prefect.runner").addHandler(faults)
    runner = Runner("towtank", query_seconds=2, limit=min(len(drops), os.cpu_count() or 1))
    names, identities = Counter(folder.name for folder in drops), []
    for folder, drop in drops.items():
        name = "".join(c if c.isalnum() or c in "-_ " else "-" for c in folder.name)
        if name != folder.name or names[folder.name] > 1:
            name += f"-{fingerprint(folder)[:6]}"
        deployment = await scheduled_job.ato_deployment(
            name,
            schedule=schedule,
            parameters={"folder": str(folder), "drop": str(drop), "quiet": quiet},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        identities.append(await runner.aadd_deployment(deployment))
    async with get_client() as client:
        for identity in identities:  # Nobody wants to wait a whole interval for the first job.
            await client.create_flow_run_from_deployment(identity)
    say("Serving. Stop with Ctrl-C.")
    await runner.start()


def serve_campaigns(
    drops: Mapping[Path, Path], every: float | None, cron: str | None, quiet: float, port: int
) -> None:
    """Runs until interrupted. `drops` gives each campaign's drop folder."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        url = discovery.configured_url()
        if url and not discovery.answers(url, timeout=10):
            raise InputError(
                f"the configured Prefect server, {url}, does not answer. Start it, or unset "
                "PREFECT_API_URL so that towtank starts its own."
            )
        if url is None:
            say("Starting a Prefect server on loopback.")
            server = stack.enter_context(_own_server(port))
        schedule = schedule_of(every, cron)
        from flows.orchestration.client import connected_to

        if url is None:
            url = server.wait()
            write_atomically(discovery.announcement(), url)
        say(f"Prefect's page: {url.rstrip('/').removesuffix('/api')}")
        stack.enter_context(connected_to(url))
        stack.enter_context(_alive())
        asyncio.run(_run(drops, schedule, quiet))
    say("Stopped.")
