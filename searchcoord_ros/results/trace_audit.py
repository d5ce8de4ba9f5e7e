"""Auditing a recorded drive."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Disc, Pose, compose, turn_between
from searchcoord_ros.common.notes import note, progress
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.planning.policy.building.mustering import require_links
from searchcoord_ros.results.places import Place, contaminated_places, describe_left, unseen_places
from searchcoord_ros.results.trace import FIXED_LASERS, Frame, Standing, read_trace
from searchcoord_ros.verification.audit import LONGEST_GAP, Audit
from searchcoord_ros.verification.free_space import free_lengths
from searchcoord_ros.verification.links import Links, with_stairwells

FORMAT_VERSION = 1
_JUMP = 0.6  # m between two samples, beyond which a robot is not taken to have driven
# Beyond these, a fixed laser was not where its scenario says. A guess at what scan matching moves.
_SAME_PLACE = 0.3  # m
_SAME_HEADING = math.radians(10)


@dataclass(frozen=True)
class TraceAudit:
    """The result of auditing a trace.

    `cleared_at` is None if an evader can still be somewhere.

    The hits count samples in which a robot overlaps a wall, and pairs that overlap each other.
    """

    cleared_at: float | None
    message: str
    robots: int
    wall_hits: int
    robot_hits: int
    left: tuple[Place, ...]
    unsearched: tuple[Place, ...]
    format_version: int = FORMAT_VERSION

    @property
    def passed(self) -> bool:
        return self.cleared_at is not None and not self.wall_hits and not self.robot_hits


def audit_trace(scenario: Scenario, path: Path) -> tuple[TraceAudit, Environment, list[Mask]]:
    """Return the result, the environment that the robots drove in, and each floor's pixels left."""
    progress("Reading the trace")
    driven = read_trace(path, floors=scenario.site.floor_names)
    profiles = _profiles(scenario, path, driven)
    environment = _environment_under(scenario.floor, path, driven)
    building = environment.building
    require_links(scenario, building)
    frames = _with_fixed_lasers(scenario, path, driven)
    fixed = {scenario.team.names[laser] for laser in scenario.team.fixed}
    floors = [_FloorTrace(each, n, profiles, fixed) for n, each in enumerate(building.floors)]
    links = Links(building, floors)
    cleared_at = None
    gaps = 0
    for number, (before, frame) in enumerate(itertools.pairwise([frames[0], *frames])):
        time = frame[0]
        if number % 200 == 0:
            progress(f"Auditing: {time - frames[0][0]:.0f} of {frames[-1][0] - frames[0][0]:.0f} s")
        for floor in floors:
            floor.count_hits(frame)
        if cleared_at is None:
            if time - before[0] > LONGEST_GAP:
                gaps += 1
            for floor in floors:
                floor.observe(before, frame)
            links.spread()
            if all(floor.audit.cleared for floor in floors):
                cleared_at = round(time - frames[0][0], 3)
    count = len({name for _, poses in driven for name in poses})
    result = _result(building, floors, cleared_at, gaps, count)
    return result, environment, [floor.audit.left() for floor in floors]


class _FloorTrace:
    """The audit of one floor, with a perfect laser at each pose."""

    def __init__(
        self,
        environment: Environment,
        number: int,
        profiles: Mapping[str, Profile],
        fixed: Collection[str],
    ) -> None:
        self.name = environment.site.name or None
        self._environment = environment
        self._number = number
        self._profiles = profiles
        self._fixed = fixed
        self.audit = Audit(environment.cspace)
        self.wall_hits = self.robot_hits = 0

    def let_in(self, evader: int, places: BitGrid) -> None:
        self.audit.let_in(evader, places)

    def count_hits(self, frame: Frame) -> None:
        grid = self._environment.cspace.grid
        bodies = self._bodies(frame)
        robots = [body for name, body in bodies.items() if name not in self._fixed]
        self.wall_hits += sum(not grid.is_clear((x, y), (x, y), r) for x, y, r in robots)
        self.robot_hits += sum(
            math.dist(one[:2], other[:2]) < one[2] + other[2]
            for one, other in itertools.combinations(bodies.values(), 2)
        )

    def observe(self, before: Frame, frame: Frame) -> None:
        poses = self._poses(frame)
        bodies = self._bodies(frame)
        guards = [name for name in _guards(before, frame) if name in poses]
        views = []
        for name in guards:
            rays = _perfect_scan(self._environment.cspace, self._profiles, frame[0], poses, name)
            views.append(self.audit.view(rays, self._profiles[name], free_lengths(rays)))
        self.audit.observe(frame[0], views, robots=[bodies[name] for name in guards])

    def left(self) -> tuple[Place, ...]:
        places = contaminated_places(self._environment.zoning, self.audit.left())
        return tuple(replace(each, floor=self.name) for each in places)

    def unseen(self) -> Floor:
        """Without the blind places, which the audit itself speaks for."""
        floor = self._environment.zoning.floor
        return replace(floor, unseen=tuple(each for each in floor.unseen if each.kind != "blind"))

    def named(self, sentence: str) -> str:
        return f"{self.name}: {sentence}" if self.name else sentence

    def _poses(self, frame: Frame) -> dict[str, Pose]:
        return {name: at.pose for name, at in frame[1].items() if at.floor == self._number}

    def _bodies(self, frame: Frame) -> dict[str, Disc]:
        poses = self._poses(frame)
        return {name: (*pose.point, self._profiles[name].radius) for name, pose in poses.items()}


def _result(
    building: Building,
    floors: Sequence[_FloorTrace],
    cleared_at: float | None,
    gaps: int,
    robots: int,
) -> TraceAudit:
    left = {floor: floor.left() for floor in floors}
    if cleared_at is None:
        words = ["Not cleared.", *(f.named(describe_left(own)) for f, own in left.items() if own)]
        if gaps:
            words.append(f"Nothing is watched across the {gaps} gaps of over {LONGEST_GAP} s.")
    else:
        words = [
            f"Cleared after {cleared_at:.0f} s: nobody could have slipped past. A trace has no "
            "scans, so that leaves out anyone who keeps still by a wall or in a gap."
        ]
    wall_hits = sum(floor.wall_hits for floor in floors)
    robot_hits = sum(floor.robot_hits for floor in floors)
    if wall_hits or robot_hits:
        words.append(f"Robots touch a wall in {wall_hits} samples and each other in {robot_hits}.")
    unsearched = []
    for floor in floors:
        unseen = floor.unseen()
        words += map(floor.named, unseen.describe_unseen())
        unsearched += [replace(each, floor=floor.name) for each in unseen_places(unseen.unseen)]
    if stairwells := with_stairwells(building, EMPTY_LAYER, ()).unchecked:
        words.append(f"No laser sees into {', '.join(each.name or '' for each in stairwells)}.")
    for each in stairwells:
        name = building.names[each.floor]
        unsearched.append(Place(each.kind, each.x, each.y, each.area, floor=name, name=each.name))
    places = tuple(place for own in left.values() for place in own)
    message = " ".join(words)
    return TraceAudit(cleared_at, message, robots, wall_hits, robot_hits, places, tuple(unsearched))


def _profiles(scenario: Scenario, path: Path, frames: Sequence[Frame]) -> dict[str, Profile]:
    """By name. A team of robots that are all alike may have any names."""
    team = scenario.team
    profiles = dict(zip(team.names, team.profiles, strict=True))
    kinds = {team[robot].profile for robot in team.robots} or {scenario.site.profile}
    robots = [team.names[robot] for robot in team.robots]
    for name in sorted({name for _, poses in frames for name in poses}.difference(robots)):
        if len(kinds) > 1 or name in profiles:
            raise BadInputError(
                f"{path}: '{name[:40]}' is no robot of {scenario.path or 'the scenario'}, "
                f"which has {', '.join(robots)}"
            )
        (profiles[name],) = kinds
    return profiles


def _with_fixed_lasers(scenario: Scenario, path: Path, frames: Sequence[Frame]) -> Sequence[Frame]:
    """Each guards at the times for which the file beside the trace has a row of it."""
    team = scenario.team
    lasers = {each.name: Standing(each.pose, each.floor) for each in team.only(team.fixed)}
    beside = path.with_name(FIXED_LASERS)
    if not lasers:
        return frames
    if not beside.exists():
        note(f"{beside} is not there, so the fixed lasers are taken to have guarded throughout.")
        return [(time, {**poses, **lasers}) for time, poses in frames]
    heard = dict(read_trace(beside, may_be_empty=True, floors=scenario.site.floor_names))
    for poses in heard.values():
        _require_as_mounted(beside, poses, lasers)
    if heard and not any(time in heard for time, _ in frames):
        note(f"{beside}: has none of the trace's times, so the fixed lasers guard nothing.")
    return [
        (
            time,
            {**poses, **{name: at for name, at in lasers.items() if name in heard.get(time, ())}},
        )
        for time, poses in frames
    ]


def _require_as_mounted(
    path: Path, poses: Mapping[str, Standing], lasers: Mapping[str, Standing]
) -> None:
    """Or else the audit would count on a view that the laser never had."""
    for name, (pose, floor) in poses.items():
        if name not in lasers:
            raise BadInputError(
                f"{path}: {name[:40]!r} is no fixed laser of the scenario, "
                f"which has {', '.join(lasers)}"
            )
        mounted, own_floor = lasers[name]
        is_turned = abs(turn_between(pose.yaw, mounted.yaw)) > _SAME_HEADING
        if is_turned or floor != own_floor or math.dist(pose.point, mounted.point) > _SAME_PLACE:
            degrees = math.degrees(pose.yaw)
            raise BadInputError(
                f"{path}: has {name} at {pose.x:g},{pose.y:g} facing {degrees:.0f}°, "
                "which is not its pose in the scenario; give the scenario that was run"
            )


def _environment_under(site: Site, path: Path, frames: Sequence[Frame]) -> Environment:
    """The part of each floor that the first robots there are on."""
    floors = []
    for number, floor in enumerate(site.floors):
        there = ([at.pose for at in poses.values() if at.floor == number] for _, poses in frames)
        first = next(filter(None, there), [])
        floors.append(_floor_under(floor, path, first) if first else Environment(floor))
    floors[0].building = Building(floors, site.links)
    return floors[0]


def _floor_under(site: Site, path: Path, poses: Sequence[Pose]) -> Environment:
    faults = []
    for pose in poses:
        environment = Environment(replace(site, start=pose.point))
        try:
            if environment.cspace:
                return environment
        except BadInputError as fault:
            faults.append(fault)
    raise BadInputError(f"{faults[0]} (taking the start from the first rows of {path})")


def _guards(before: Frame, frame: Frame) -> list[str]:
    """The robots that have driven to where they are."""
    guards = []
    for name, at in frame[1].items():
        last = before[1].get(name, at)
        if last.floor == at.floor and math.dist(at.pose.point, last.pose.point) <= _JUMP:
            guards.append(name)
    return guards


def _perfect_scan(
    cspace: ConfigurationSpace,
    profiles: Mapping[str, Profile],
    time: float,
    poses: Mapping[str, Pose],
    name: str,
) -> Rays:
    """What a perfect laser would have seen, with the teammates' masts in the way."""
    profile = profiles[name]
    beams = Beams.of(profile)
    eye = compose(poses[name], (profile.laser_offset, 0.0))
    masts = [
        (*mate.point, profiles[other].mast_radius) for other, mate in poses.items() if other != name
    ]
    walls = beams.to_walls(cspace.grid, eye)
    ranges = beams.to_anything(cspace.grid, eye, masts)
    return Rays(time, eye, beams, ranges, walls, ranges < walls)
