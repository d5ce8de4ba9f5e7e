"""From a search's log to what its replay shows."""

import bisect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from searchcoord_ros.coordination.nightly.everyone import rest_of
from searchcoord_ros.coordination.protocol import Phase, Snapshot
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.history.casualties import casualties
from searchcoord_ros.results.history.event_log import EventLog
from searchcoord_ros.results.pages.replay import Replay
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.storage.record import Truth


def replay_of(
    floors: Sequence[DrawnFloor],
    team: Team,
    truths: Sequence[Truth],
    snapshots: Sequence[Snapshot],
    result: Mapping[str, Any],
) -> Replay:
    """`result` is the content of result.json."""
    origin = truths[0].time
    log = EventLog(floors, team.names)
    times = [log.add(snapshot, origin) for snapshot in snapshots]
    known = _known_at(truths, snapshots)
    absent = [_absent(truth, snapshot) for truth, snapshot in zip(truths, known, strict=True)]
    faulty = [snapshot.faulty if snapshot else frozenset() for snapshot in known]
    # Simulated people are drawn only if every instant has them.
    is_whole = len({(truth.target is None, len(truth.others)) for truth in truths}) == 1
    return Replay(
        result=result,
        team=team,
        times=[truth.time - origin for truth in truths],
        poses=np.array([truth.poses for truth in truths]),
        began=origin,
        optimizers=next((s.summary.optimizers for s in snapshots if s.summary), ()),
        absent=absent,
        floors=[[truth.floor_of(at) for at in range(len(team))] for truth in truths],
        rides=[_rides(floors, *each) for each in zip(truths, absent, faulty, strict=True)],
        faulty=faulty,
        targets=[truth.target for truth in truths if truth.target and is_whole],
        target_floors=[truth.target_floor for truth in truths if truth.target],
        others=[truth.others for truth in truths] if is_whole else (),
        others_floor=truths[-1].others_floor,
        stages=[list(_stages(floor, snapshots, origin)) for floor in floors],
        layers=[
            (log.dated(time), rest_of(snapshot.verdict).result.layer)
            for time, snapshot in zip(times, snapshots, strict=True)
        ],
        events=log.events(),
        visited={target: log.dated(time) for target, time in log.visited.items()},
        casualties=list(casualties(team, truths, snapshots)),
    )


def _absent(truth: Truth, snapshot: Snapshot | None) -> frozenset[int]:
    """Those with no scan, and those whose scans the operator knew not to count."""
    conditions = enumerate(snapshot.conditions if snapshot else ())
    return truth.unheard.union(at for at, each in conditions if not (each.guards or each.is_riding))


def _rides(
    floors: Sequence[DrawnFloor], truth: Truth, absent: frozenset[int], faulty: frozenset[int]
) -> dict[int, str]:
    """A sound robot that goes unheard in a cabin is riding that lift."""
    lifts = {
        at: floors[truth.floor_of(at)].lift_at(truth.poses[at].point) for at in absent - faulty
    }
    return {robot: lift for robot, lift in lifts.items() if lift}


def _stages(
    floor: DrawnFloor, snapshots: Sequence[Snapshot], origin: float
) -> Iterator[tuple[float, BitGrid]]:
    """An audit that has waited catches up in a leap. What it then finds may have spread at once."""
    if not snapshots:
        yield 0.0, floor.sight.arena
        return
    # An ending is dated by its evidence, which may be older than the snapshots before it.
    times = np.minimum.accumulate([s.verdict.time - origin for s in reversed(snapshots)])[::-1]
    blocks = (floor.blocks(snapshot.contaminated) for snapshot in snapshots)
    stages = list(zip(times.clip(0).round(3).tolist(), blocks, strict=True))
    for (time, contaminated), (later, then) in itertools.pairwise(stages):
        yield time, contaminated | then if later - time > SILENCE else contaminated
    yield stages[-1]


def _known_at(truths: Sequence[Truth], snapshots: Sequence[Snapshot]) -> list[Snapshot | None]:
    """At each instant, the operator's last word on the searchers' conditions."""
    begun = [snapshot for snapshot in snapshots if snapshot.verdict.phase is not Phase.WAITING]
    moments = np.minimum.accumulate([snapshot.moment for snapshot in reversed(begun)])[::-1]
    known = [None, *begun]
    return [known[bisect.bisect(moments, truth.time)] for truth in truths]
