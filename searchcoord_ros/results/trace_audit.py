"""Auditing a recorded drive."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose, compose, turn_between
from searchcoord_ros.common.notes import note, progress
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.results.places import Place, contaminated_places, describe_left, unseen_places
from searchcoord_ros.results.trace import FIXED_LASERS, Frame, read_trace
from searchcoord_ros.verification.audit import LONGEST_GAP, Audit
from searchcoord_ros.verification.free_space import free_lengths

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


def audit_trace(scenario: Scenario, path: Path) -> tuple[TraceAudit, Environment, Mask]:
    """Return the result, the environment that the robots started on, and the pixels left."""
    progress("Reading the trace")
    driven = read_trace(path)
    profiles = _profiles(scenario, path, driven)
    environment = _environment_under(scenario.floor, path, driven[0])
    frames = _with_fixed_lasers(scenario.team, path, driven)
    fixed = {scenario.team.names[laser] for laser in scenario.team.fixed}
    cspace = environment.cspace
    audit = Audit(cspace)
    cleared_at = None
    wall_hits = robot_hits = gaps = 0
    for number, (before, frame) in enumerate(itertools.pairwise([frames[0], *frames])):
        time, poses = frame
        if number % 200 == 0:
            progress(f"Auditing: {time - frames[0][0]:.0f} of {frames[-1][0] - frames[0][0]:.0f} s")
        bodies = {name: (*pose.point, profiles[name].radius) for name, pose in poses.items()}
        robots = [body for name, body in bodies.items() if name not in fixed]
        wall_hits += sum(not cspace.grid.is_clear((x, y), (x, y), r) for x, y, r in robots)
        robot_hits += sum(
            math.dist(one[:2], other[:2]) < one[2] + other[2]
            for one, other in itertools.combinations(bodies.values(), 2)
        )
        if cleared_at is None:
            if time - before[0] > LONGEST_GAP:
                gaps += 1
            guards = _guards(before, frame)
            scans = {name: _perfect_scan(cspace, profiles, frame, name) for name in guards}
            views = [audit.view(rays, profiles[n], free_lengths(rays)) for n, rays in scans.items()]
            audit.observe(time, views, robots=[bodies[name] for name in guards])
            cleared_at = round(time - frames[0][0], 3) if audit.cleared else None
    pixels = audit.left()
    floor = environment.zoning.floor
    left = contaminated_places(environment.zoning, pixels)
    floor = replace(floor, unseen=tuple(place for place in floor.unseen if place.kind != "blind"))
    words = [
        f"Not cleared. {describe_left(left)}"
        if left
        else f"Cleared after {cleared_at:.0f} s: nobody could have slipped past. A trace has no "
        "scans, so that leaves out anyone who keeps still by a wall or in a gap."
    ]
    if gaps and left:
        words.append(f"Nothing is watched across the {gaps} gaps of over {LONGEST_GAP} s.")
    if wall_hits or robot_hits:
        words.append(f"Robots touch a wall in {wall_hits} samples and each other in {robot_hits}.")
    count = len({name for _, poses in driven for name in poses})
    message = " ".join(words + floor.describe_unseen())
    result = TraceAudit(
        cleared_at, message, count, wall_hits, robot_hits, left, unseen_places(floor.unseen)
    )
    return result, environment, pixels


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


def _with_fixed_lasers(team: Team, path: Path, frames: Sequence[Frame]) -> Sequence[Frame]:
    """Each guards at the times for which the file beside the trace has a row of it."""
    lasers = {member.name: member.pose for member in team.only(team.fixed)}
    beside = path.with_name(FIXED_LASERS)
    if not lasers:
        return frames
    if not beside.exists():
        note(f"{beside} is not there, so the fixed lasers are taken to have guarded throughout.")
        return [(time, {**poses, **lasers}) for time, poses in frames]
    heard = dict(read_trace(beside, may_be_empty=True))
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


def _require_as_mounted(path: Path, poses: Mapping[str, Pose], lasers: Mapping[str, Pose]) -> None:
    """Or else the audit would count on a view that the laser never had."""
    for name, pose in poses.items():
        if name not in lasers:
            raise BadInputError(
                f"{path}: {name[:40]!r} is no fixed laser of the scenario, "
                f"which has {', '.join(lasers)}"
            )
        mounted = lasers[name]
        is_turned = abs(turn_between(pose.yaw, mounted.yaw)) > _SAME_HEADING
        if is_turned or math.dist(pose.point, mounted.point) > _SAME_PLACE:
            degrees = math.degrees(pose.yaw)
            raise BadInputError(
                f"{path}: has {name} at {pose.x:g},{pose.y:g} facing {degrees:.0f}°, "
                "which is not its pose in the scenario; give the scenario that was run"
            )


def _environment_under(site: Site, path: Path, first: Frame) -> Environment:
    faults = []
    for pose in first[1].values():
        environment = Environment(replace(site, start=pose.point))
        try:
            if environment.cspace:
                return environment
        except BadInputError as fault:
            faults.append(fault)
    raise BadInputError(f"{faults[0]} (taking the start from the first rows of {path})")


def _guards(before: Frame, frame: Frame) -> list[str]:
    """The robots that have driven to where they are."""
    return [
        name
        for name, pose in frame[1].items()
        if math.dist(pose.point, before[1].get(name, pose).point) <= _JUMP
    ]


def _perfect_scan(
    cspace: ConfigurationSpace, profiles: Mapping[str, Profile], frame: Frame, name: str
) -> Rays:
    """What a perfect laser would have seen, with the teammates' masts in the way."""
    time, poses = frame
    profile = profiles[name]
    beams = Beams.of(profile)
    eye = compose(poses[name], (profile.laser_offset, 0.0))
    masts = [
        (*mate.point, profiles[other].mast_radius) for other, mate in poses.items() if other != name
    ]
    walls = beams.to_walls(cspace.grid, eye)
    ranges = beams.to_anything(cspace.grid, eye, masts)
    return Rays(time, eye, beams, ranges, walls, ranges < walls)
