"""A whole plan recorded in the simulated tank, as fast as the computer can."""

from collections.abc import Callable, Sequence

from acquisition.clock import SimulatedClock
from acquisition.recording.desk import Desk, Options
from acquisition.recording.instruments import rig_instruments
from acquisition.recording.lock import rig_lock
from acquisition.recording.progress import plan_progress, refuse_to_mix
from acquisition.recording.session import Session
from acquisition.store import StoredRun, open_run
from acquisition.tank.tank import Tank
from rigs.campaign import Campaign
from rigs.plan import PlannedRun


def simulate_campaign(
    campaign: Campaign,
    *,
    seed: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    rows: Sequence[PlannedRun] | None = None,
) -> list[StoredRun]:
    """Record `rows`, or the plan's missing ones, through the real drivers and recorder.

    The same seed (the rig's, if None) gives the same samples. `progress(done, total)` is called
    after each run.
    """
    instruments, clock = rig_instruments(campaign.rig), SimulatedClock()
    runs = []
    with rig_lock(campaign.folder, ()):
        state = plan_progress(campaign, simulated=True)
        refuse_to_mix(campaign, state)
        rows = state.missing if rows is None else rows
        tank = Tank(campaign, instruments, clock, seed)
        session = Session(campaign, instruments, clock, Desk(), Options(settle=False), tank)
        for folder in session.record(rows):
            runs.append(open_run(folder))
            if progress:
                progress(len(runs), len(rows))
    return runs
