"""A search of a building, checked against the simulator's truth and a worst-case evader."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from benchmarks.evader import Lasers
from benchmarks.truth import BEHIND, LISTED, in_or_beside
from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Mask
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, STAIRS, LiveLayer
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Kind, Team
from searchcoord_ros.sim.building_world import BuildingWorld

_MOUTH = 0.3  # m round a link's place
_FOUND = 1.5  # m from a find, within which the person must have been
_STOOD = 10  # ticks on one spot
_Frame = tuple[tuple[tuple[int, Pose, bool], ...], ...]
"""For each floor: each member on it, with its pose and whether its laser works."""


class Witness:
    """It is to `watch` every tick of a search, and then to `judge` its verdict."""

    def __init__(self, world: BuildingWorld, building: Building, simulation: Simulation) -> None:
        self._world = world
        self._building = building
        self._simulation = simulation
        self._frames: list[_Frame] = []
        self._walked: list[tuple[int, Point]] = []
        self._floors = list(world.floors)
        self.rides = 0
        self._searches: list[set[tuple[int, int]]] = []  # by frame: stairs, and from which floor

    @property
    def sessions(self) -> list[int]:
        """The robots that hold a lift."""
        return [lift.session for lift in self._world.lifts.values() if lift.session is not None]

    def watch(self) -> str:
        """What has just gone wrong; empty if nothing."""
        world = self._world
        poses = world.poses
        self.rides += sum(a != b for a, b in zip(self._floors, world.floors, strict=True))
        self._floors = list(world.floors)
        frame = tuple(
            tuple((at, poses[at], at not in world.blind) for at in self._members_on(floor))
            for floor in range(len(self._building.floors))
        )
        is_person_still = not world.target or self._walked[-8:] == [self._person] * 8
        self._frames.append(frame)
        rides = (person.ride for person in world.people.values())
        self._searches.append({(r.link, r.origin) for r in rides if r and r.searches})
        self._walked += [self._person] if world.target else []
        for floor in range(len(frame)):
            if self._collides(floor, self._obstacles(floor)):
                return "collision"
        # Whoever walks can walk into a robot, and one who takes a link appears from nowhere.
        if world.target and is_person_still and self._has_driven_into_person():
            return "touched the person"
        return ""

    def judge(self, verdict: Verdict) -> str:
        if finding := verdict.result.finding:
            places = (point for floor, point in self._walked if floor == finding.floor)
            team = self._world.team
            # A human searcher reports their own place.
            near = team[finding.robot].profile.range if finding.robot in team.humans else _FOUND
            return "" if any(math.dist(finding.point, p) < near for p in places) else "false find"
        if not verdict.phase.lists_the_rest:
            return ""
        layer = EMPTY_LAYER if verdict.phase is Phase.CLEARED else verdict.result.layer
        keeps_still = verdict.phase is Phase.COVERED
        # Nobody has been on a flight of stairs here, so that excuses nothing.
        places = [each for each in layer.unchecked if each.kind != STAIRS]
        grids = [floor.cspace.grid for floor in self._building.floors]
        listed = [
            in_or_beside([each for each in places if each.floor == floor], grid, grid)
            for floor, grid in enumerate(grids)
        ]
        is_sought = self._simulation.target == "still" or not keeps_still
        is_false = is_sought and self._leaves_out_person(layer, listed)
        return (
            "false all-clear" if is_false or self._leaves_room(layer, listed, keeps_still) else ""
        )

    @property
    def _person(self) -> tuple[int, Point]:
        return self._world.target_floor, self._world.target.point

    def _members_on(self, floor: int) -> list[int]:
        world = self._world
        away = world.riding.union(at for at, person in world.people.items() if person.is_away)
        return [at for at, own in enumerate(world.floors) if own == floor and at not in away]

    def _obstacles(self, floor: int) -> list[Disc]:
        return [*self._simulation.obstacles] if floor == (self._simulation.floor or 0) else []

    def _bodies(self, floor: int, among: Sequence[int]) -> list[Disc]:
        world = self._world
        there = (at for at in self._members_on(floor) if at in among)
        return [(*world.poses[at].point, world.team[at].profile.radius) for at in there]

    def _collides(self, floor: int, discs: Sequence[Disc]) -> bool:
        team = self._world.team
        robots = self._bodies(floor, team.robots)
        others = [*self._bodies(floor, team.fixed), *discs]
        pairs = *itertools.combinations(robots, 2), *itertools.product(robots, others)
        grid = self._building.floors[floor].cspace.grid
        return any(math.dist(a[:2], b[:2]) < a[2] + b[2] for a, b in pairs) or not all(
            grid.is_clear((x, y), (x, y), radius) for x, y, radius in robots
        )

    def _has_driven_into_person(self) -> bool:
        world = self._world
        before = {at: pose for at, pose, _ in self._frames[-2][world.target_floor]}
        moved = [
            at for at in world.team.robots if before.get(at, world.poses[at]) != world.poses[at]
        ]
        pairs = itertools.product(self._bodies(world.target_floor, moved), world.target_discs)
        return any(math.dist(a[:2], b[:2]) < a[2] + b[2] for a, b in pairs)

    def _leaves_out_person(self, layer: LiveLayer, listed: Sequence[Mask]) -> bool:
        world = self._world
        is_an_object = any(
            math.dist((x, y), (each.x, each.y)) <= max(LISTED, each.radius)
            for x, y, _ in world.target_discs
            for each in layer.on(world.target_floor).suspects
        )
        if not world.target or is_an_object or self._has_stood_as_an_object(layer):
            return False
        floors = self._building.floors
        return not any(
            floors[floor].cspace.grid.sample(listed[floor], np.array([point]), 0).any()
            for floor, point in set(self._walked)
        )

    def _has_stood_as_an_object(self, layer: LiveLayer) -> bool:
        """Whether a listed object is the person, who has walked off while nobody watched it."""
        stood = {place for place, ticks in Counter(self._walked).items() if ticks >= _STOOD}
        return any(
            math.dist(point, (each.x, each.y)) <= each.radius
            for floor, point in stood
            for each in layer.on(floor).suspects
        )

    def _leaves_room(self, layer: LiveLayer, listed: Sequence[Mask], keeps_still: bool) -> bool:
        world = self._world
        # A human searcher sees as a robot's laser would, if that went all round.
        team = Team(
            tuple(
                replace(each, kind=Kind.ROBOT, profile=replace(each.profile, fov=360))
                if each.kind is Kind.HUMAN
                else each
                for each in world.team
            )
        )
        floors = []
        for floor, environment in enumerate(self._building.floors):
            is_here = self._simulation.target == "still" and world.target_floor == floor
            standing = [*self._obstacles(floor), *(world.target_discs if is_here else ())]
            floors.append(Lasers(environment.cspace, team, (), standing, listed[floor]))
        unanswered = {each.name for each in layer.unchecked}
        links = enumerate(self._building.links)
        answered = {number for number, link in links if link.name not in unanswered}
        for floor, left in enumerate(self._left(floors, keeps_still, answered)):
            points = floors[floor].grid.centres(np.flatnonzero(left))
            for each in layer.on(floor).suspects:
                points = points[np.hypot(*(points - (each.x, each.y)).T) > each.radius + BEHIND]
            if len(points):
                return True
        return False

    def _left(self, floors: Sequence[Lasers], keeps_still: bool, answered: set[int]) -> list[Mask]:
        """Where an arbitrarily fast evader can be in the end. It takes any link at any time.

        In a stairwell that is `answered` by a person's walk, it may also wait until that ends.
        """
        mouths = [
            {at: floors[at].near(place, _MOUTH) for at, place in link.at}
            for link in self._building.links
        ]
        left = [floor.arena for floor in floors]
        seen = [np.zeros_like(each) for each in left]
        parts = [np.zeros(each.shape, int) for each in left]
        frames = self._frames
        until = {
            link: n for n, own in enumerate(self._searches) for link, _ in own if link in answered
        }
        for number, frame in enumerate(frames):
            changed = [
                at
                for at, own in enumerate(frame)
                if number < 2 or not own == frames[number - 1][at] == frames[number - 2][at]
            ]
            for at in changed:
                poses = {member: pose for member, pose, _ in frame[at]}
                blind = {member for member, _, works in frame[at] if not works}
                before, seen[at] = seen[at], floors[at].seen(poses, blind)
                parts[at] = ndimage.label(floors[at].arena & ~(seen[at] & before), EIGHT_WAYS)[0]
            shut = {end for end in self._searches[number] if len(mouths[end[0]]) == 2}
            ends = [
                {at: mouth for at, mouth in own.items() if (link, at) not in shut}
                for link, own in enumerate(mouths)
            ]
            for link in (link for link, end in until.items() if number <= end and not keeps_still):
                for at, mouth in ends[link].items():
                    left[at] = left[at] | (mouth & floors[at].arena & ~seen[at])
            if not (changed and any(each.any() for each in left)):
                continue
            reached = left if keeps_still else _reached(parts, left, ends)
            left = [own & ~watched for own, watched in zip(reached, seen, strict=True)]
        return left


def _reached(
    parts: Sequence[np.ndarray], left: Sequence[Mask], mouths: Sequence[dict[int, Mask]]
) -> list[Mask]:
    """All the unwatched parts that hold the evader, or that links join to one that does."""
    found = [
        set(np.unique(own[seeds]).tolist()) - {0} for own, seeds in zip(parts, left, strict=True)
    ]
    ends = [{at: set(parts[at][m].tolist()) - {0} for at, m in link.items()} for link in mouths]
    for link in ends * len(ends):
        if any(found[at] & own for at, own in link.items()):
            for at, own in link.items():
                found[at] |= own
    return [np.isin(own, list(labels)) for own, labels in zip(parts, found, strict=True)]
