"""The reduction of a campaign, step by step. The Prefect flow and `reduce` both call this."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from acquisition.store import StoredRun
from flows.campaign import open_campaign
from flows.console import say
from flows.results.changes import describe_changes, read_points
from flows.results.collecting import collect
from flows.results.one_run import RunKeys, reduce_run
from flows.results.publishing import POINTS, is_published, publish
from flows.results.reduced import Reduced
from flows.results.runners import Runner, run_directly
from flows.rig_tables import load_tables
from reduction.analysis import Analysis
from rigs.campaign import Campaign
from rigs.errors import InputError
from rigs.signals import Recording


@dataclass(frozen=True)
class Refreshed:
    """`written` is False if the results were current already. `changes` are to earlier points."""

    reduced: Reduced
    written: bool
    changes: list[str] = field(default_factory=list)


def current_results(campaign: Campaign, runner: Runner = run_directly) -> Reduced:
    """The campaign as it stands now. Nothing is written but the cache, and no lock is needed."""
    tables = load_tables(campaign.rig)
    return Reduced(campaign, collect(campaign, runner), tables)


@contextmanager
def _results_lock(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    folder.mkdir(exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        say(f"Waiting for another reduction of {folder.parent} to finish.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def refresh_results(folder: Path, report: bool = True, runner: Runner = run_directly) -> Refreshed:
    """Bring `results/` up to date."""
    with _results_lock(open_campaign(folder).results_folder):
        # Read again under the lock, so that the last job to write has the newest view.
        reduced = current_results(open_campaign(folder), runner)
        if is_published(reduced, report):
            return Refreshed(reduced, written=False)
        earlier = read_points(reduced.campaign.results_folder / POINTS)
        publish(reduced, report)
    return Refreshed(reduced, True, describe_changes(earlier, reduced.analysis))


def reduce_recording(
    campaign: Campaign, run: StoredRun, recording: Recording | None = None
) -> Analysis:
    """The campaign's analysis, since tares and fits rest on other runs, with `run` in it.

    Given a `recording`, such as a replay's, that stands in for the run's stored samples.
    """
    reduced = current_results(campaign)
    results = reduced.results
    index = next((i for i, result in enumerate(results) if result.id == run.id), len(results))
    if recording is not None or index == len(results):
        results[index : index + 1] = [
            reduce_run(campaign, run, RunKeys(campaign).of(run), recording)
        ]
    if results[index].error:
        raise InputError(f"run {run.id}: {results[index].error}")
    return reduced.analysis
