"""report.html: one file that replays a search or a recording on its map, and needs no network."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, LiveLayer
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.features import target_label
from searchcoord_ros.results.history.casualties import Casualty
from searchcoord_ros.results.history.layer_history import LayerHistory
from searchcoord_ros.results.pages.checklist import (
    Entry,
    entry,
    object_entries,
    place_entries,
    unsearched_entries,
)
from searchcoord_ros.results.pages.page import BUILDING_SCRIPTS, render_page
from searchcoord_ros.results.pages.run_facts import facts_of, origin_of
from searchcoord_ros.results.pages.scenery import DrawnFloor, member_for_page, runs
from searchcoord_ros.results.timeline import Event, Timeline, states_of

_SCRIPTS = (*BUILDING_SCRIPTS, "player.js", "printing.js", "replay.js")
# A long run is thinned out to these, which keeps its page to a few megabytes.
_MOST_POSES = 200_000
_MOST_RETURNS = 300_000
_MOST_STAGES = 1500

Stages = Sequence[tuple[float, BitGrid]]
"""A floor's contaminated blocks from each time on."""
Sighting = Sequence[tuple[float, float, float]]
"""The t, x and y of a person, for as long as they were tracked."""


@dataclass(frozen=True, eq=False)
class DrawnScan:
    """Some beams of one scan: where each `ends`, and whether it `echoed` there."""

    time: float
    eye: Point
    ends: Reals
    echoed: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    """What the page shows. Times are seconds from the start, and points are in the map's frame."""

    result: Mapping[str, Any]  # as in result.json; only "outcome" and "message" are needed
    team: Team
    times: Sequence[float]  # of the instants, in order; there is at least one
    poses: Reals  # [instant, searcher, x y yaw]
    began: float = 0.0  # the start, on the robots' clock
    optimizers: Collection[int] = ()
    # These are empty, or have an entry for each instant.
    absent: Sequence[Collection[int]] = ()  # the searchers that are not guarding
    faulty: Sequence[Collection[int]] = ()  # those that have a fault, guarding or not
    floors: Sequence[Sequence[int]] = ()  # of each searcher
    rides: Sequence[Mapping[int, str]] = ()  # the lift that a searcher is in
    targets: Sequence[Point] = ()  # the simulated person
    target_floors: Sequence[int] = ()
    returns: Sequence[Reals] = ()  # the laser returns that the map does not explain
    stages: Sequence[Stages] = ()  # of each floor; or empty
    events: Sequence[Event] = ()
    visited: Mapping[str, float] = field(default_factory=dict)  # when, by the targets' ids
    layers: Sequence[tuple[float, LiveLayer]] = ()  # the live layer from each time on
    scans: Sequence[Sequence[DrawnScan]] = ()  # of each robot, in order; or empty
    sightings: Sequence[Sighting] = ()
    others: Sequence[Sequence[Point]] = ()  # further simulated people, at each instant
    others_floor: int = 0
    casualties: Sequence[Casualty] = ()


def render_replay(floors: Sequence[DrawnFloor], replay: Replay) -> str:
    return render_page("replay.html", _SCRIPTS, replay_data(floors, replay))


def replay_data(floors: Sequence[DrawnFloor], replay: Replay) -> dict[str, Any]:
    result = replay.result
    found = result.get("found")
    end = float(max(result.get("seconds", replay.times[-1]), found["t"] if found else 0))
    histories = [LayerHistory(floor) for floor in floors]
    for time, layer in replay.layers:
        for history in histories:
            history.add(time, layer)
    events = [event for history in histories for event in history.events]
    events += [*replay.events, *_discoveries(floors[0], replay.sightings)]
    stages = [_thinned(each) for each in replay.stages or [()] * len(floors)]
    last_layer = replay.layers[-1][1] if replay.layers else EMPTY_LAYER
    return {
        "floors": [floor.scenery() for floor in floors],
        "outcome": result["outcome"],
        "message": result["message"],
        "facts": facts_of(result, replay.team, [floor.name for floor in floors]),
        "notes": result.get("notes", []),
        **origin_of(replay.began, is_recording="recording" in result),
        "stages": [list(_flips(*each)) for each in zip(floors, stages, strict=True)],
        "patches": [[asdict(patch) for patch in history.patches] for history in histories],
        "objects": [
            listed
            for floor, history in zip(floors, histories, strict=True)
            for listed in object_entries(floor, history.things)
        ],
        "places": place_entries(floors, result.get("rest") or result["outcome"], last_layer),
        "left": list(_left(floors, replay)),
        "stops": [_stop(floors, replay, target) for target in result.get("targets", ())],
        "scans": [[_scan(floors[0], scan) for scan in scans] for scans in replay.scans],
        "timeline": _timeline(floors, replay, stages).for_page(floors, end, events, _MOST_STAGES),
        "symbols": list(_symbols(replay, histories)),
        **_people(floors, replay),
        **_motion(floors, replay),
    }


def _thinned(stages: Stages) -> Stages:
    return [*stages[: -1 : 1 + len(stages) // _MOST_STAGES], *stages[-1:]]


def _timeline(floors: Sequence[DrawnFloor], replay: Replay, stages: Sequence[Stages]) -> Timeline:
    timeline = Timeline(replay.team.names, replay.team.fixed)
    for instant, (time, poses) in enumerate(zip(replay.times, replay.poses.tolist(), strict=True)):
        kinds = replay.absent, replay.faulty, replay.rides
        states = states_of(*(each[instant] if each else () for each in kinds))
        timeline.add_poses(float(time), [Pose(*pose) for pose in poses], states)
    for moment in zip(*stages, strict=True):  # Every floor has its stages at the same times.
        areas = (floor.area_of(blocks) for floor, (_, blocks) in zip(floors, moment, strict=True))
        timeline.add_area(moment[0][0], sum(areas))
    return timeline


def _flips(floor: DrawnFloor, stages: Stages) -> Iterator[tuple[float, list[int]]]:
    """Each stage as the blocks that flip. The first is given even if none does."""
    layout = floor.sight.layout
    before = layout.empty()
    for number, (time, contaminated) in enumerate(stages):
        flipped = contaminated ^ before
        if number == 0 or flipped.any():
            yield time, runs(layout, flipped)
        before = contaminated


def _left(floors: Sequence[DrawnFloor], replay: Replay) -> Iterator[Entry]:
    """What else somebody must go to."""
    if "incomplete" in (
        replay.result["outcome"],
        replay.result.get("rest"),
    ) and not replay.result.get("targets"):
        for floor, stages in zip(floors, replay.stages, strict=False):
            yield from unsearched_entries(floor, stages[-1][1])
    for each in replay.casualties:
        yield entry(
            floors[each.floor], "absent", f"Fetch {each.name}", f"it {each.fault}", each.point
        )


def _stop(floors: Sequence[DrawnFloor], replay: Replay, target: Mapping[str, Any]) -> Entry:
    floor = next((each for each in floors if each.name == target.get("floor")), floors[0])
    since = replay.visited.get(target["id"])
    kind = "unvisited" if since is None else "visited"
    words = "not visited"
    if since is not None:
        words = f"visited by {' and '.join(target['robots'])} after {since:.0f} s"
    label = target_label(target["id"], target["name"])
    return entry(floor, kind, label, words, (target["x"], target["y"])) | {"since": since}


def _discoveries(floor: DrawnFloor, sightings: Sequence[Sighting]) -> Iterator[Event]:
    for sighting in sightings:
        time, x, y = sighting[0]
        yield Event(time, "find", f"Found someone {floor.where((x, y))}", (x, y))
        time, x, y = sighting[-1]
        yield Event(time, "thing", f"Last seen {floor.where((x, y))}", (x, y))


def _people(floors: Sequence[DrawnFloor], replay: Replay) -> dict[str, Any]:
    """`everyone` who was found, who was sighted, and the `findings` that list both."""
    by_name = {floor.name or None: floor for floor in floors}
    everyone = []
    for find in replay.result.get("everyone", ()):
        words = f"found after {find['t']:.0f} s"
        found = entry(by_name[find["floor"]], "found", "Someone", words, (find["x"], find["y"]))
        everyone.append(found | {"since": find["t"]})
    findings = list(everyone)
    sightings = []
    for number, sighting in enumerate(replay.sightings, 1):
        times = [round(time, 2) for time, _, _ in sighting]
        points = [(x, y) for _, x, y in sighting]
        words = f"from {times[0]:.0f} s, last seen after {times[-1]:.0f} s"
        findings.append(entry(floors[0], "lost", f"Sighting {number}", words, points[-1]))
        sightings.append({"floor": 0, "times": times, "points": floors[0].pixels(points)})
    return {"everyone": everyone, "sightings": sightings, "findings": findings}


def _symbols(replay: Replay, histories: Sequence[LayerHistory]) -> Iterator[str]:
    """The legend's symbols for what is drawn at some times only."""
    yield from ["trail", "robot"]
    rides = replay.rides or [{}] * len(replay.absent)
    if any(
        set(absent).difference(riding) for absent, riding in zip(replay.absent, rides, strict=False)
    ):
        yield "absent"
    if any(set(f).difference(a) for f, a in zip(replay.faulty, replay.absent, strict=False)):
        yield "out"
    if replay.result.get("targets"):
        yield from ["visited", "unvisited"]
    if len(replay.returns):
        yield "returns"
    if replay.sightings:
        yield from ["found", "sighting", "lost"]
    for history in histories:
        yield from sorted({each.kind for each in history.things})
        yield from sorted({each.kind for each in history.patches})


def _scan(floor: DrawnFloor, scan: DrawnScan) -> dict[str, Any]:
    return {
        "time": round(scan.time, 2),
        "eye": floor.pixels(scan.eye),
        "ends": floor.pixels(scan.ends),
        "silent": np.flatnonzero(~scan.echoed).tolist(),
    }


def _motion(floors: Sequence[DrawnFloor], replay: Replay) -> dict[str, Any]:
    count = len(replay.times)
    skip = 1 + replay.poses[..., 0].size // _MOST_POSES
    kept = [*range(0, count - 1, skip), count - 1]
    returns = [replay.returns[instant] for instant in kept] if len(replay.returns) else []
    thinning = 1 + sum(map(len, returns)) // _MOST_RETURNS
    robots = []
    for number in range(len(replay.team)):
        on = [replay.floors[instant][number] if replay.floors else 0 for instant in kept]
        lifts = [replay.rides[instant].get(number) if replay.rides else None for instant in kept]
        own = member_for_page(replay.team, number) | {"optimizer": number in replay.optimizers}
        robots.append(own | _way(floors, replay.poses[kept, number], on, lifts))
    people = []
    if replay.targets:
        on = [replay.target_floors[instant] if replay.target_floors else 0 for instant in kept]
        poses = np.column_stack([np.array(replay.targets)[kept], np.zeros(len(kept))])
        people.append(_way(floors, poses, on, [None] * len(kept)))
    for points in zip(*replay.others, strict=True):
        poses = np.column_stack([np.array(points)[kept], np.zeros(len(kept))])
        people.append(_way(floors, poses, [replay.others_floor] * len(kept), [None] * len(kept)))
    return {
        "times": np.asarray(replay.times)[kept].round(2).tolist(),
        "robots": robots,
        "people": people,
        "returns": [floors[0].pixels(points[::thinning]) for points in returns],
    }


def _way(
    floors: Sequence[DrawnFloor], poses: Reals, on: Sequence[int], lifts: Sequence[str | None]
) -> dict[str, Any]:
    """Each of the `stays`, on a floor or in a lift, lasts from its `first` frame to the next's."""
    way: dict[str, list[Any]] = {"points": [], "yaws": [], "stays": []}
    for (number, lift), frames in itertools.groupby(zip(on, lifts, strict=True)):
        first = len(way["points"])
        own = poses[first : first + len(list(frames))]
        way["stays"].append((first, {"floor": number, "riding": lift, "first": first}))
        way["points"] += floors[number].pixels(own[:, :2])
        way["yaws"] += (own[:, 2] - floors[number].grid.origin.yaw).round(2).tolist()
    return way
