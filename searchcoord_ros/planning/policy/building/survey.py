"""A call for a building as its planners see it: who stands where, and how each can get about."""

import functools
import math
from collections import deque
from dataclasses import replace

from searchcoord_ros.common.geometry import Disc, Point, Pose, distance_to_segments
from searchcoord_ros.mapping.bit_grid import count, unpack_bits
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import unpack_pixels
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Participant
from searchcoord_ros.planning.policy.building.posts import Posts
from searchcoord_ros.planning.policy.call import Aim, Call, found_by, obstacles_on

Hop = tuple[tuple[int, ...], int]
"""The links that can take a robot or a person on, and the floor to which."""


class Survey:
    """With a `margin`, robots give objects a wider berth.

    The stairs that are `held` are guarded on every searched floor, for a person to walk later.
    """

    def __init__(self, scenario: Scenario, building: Building, call: Call, margin: bool) -> None:
        self.scenario = scenario
        self.building = building
        self.call = call
        self.team = scenario.team
        self.held = frozenset[int]()
        self._margin = margin
        self.found = functools.cache(self._found)
        self.posts = functools.cache(self._posts)
        self.area_left = functools.cache(self._area_left)
        self._routes = functools.cache(self._route)

    def drivers_on(self, floor: int) -> list[int]:
        return [robot for robot in sorted(self.call.drivers) if self.call.floors[robot] == floor]

    def member(self, robot: int, floor: int) -> Participant:
        """As a floor's planners take it: with a start only if it stands there."""
        is_here = self.call.floors[robot] == floor
        return replace(self.team[robot], start=self.call.poses[robot] if is_here else None, floor=0)

    def can_leave(self, robot: int) -> bool:
        """Whether it can get to any other floor."""
        here = self.call.floors[robot]
        return any(self.route(robot, here, floor) for floor in range(len(self.building.floors)))

    def may_guard(self, robot: int) -> bool:
        """Not a person who is to walk stairs of several storeys, and would leave a mouth open."""
        is_tall = any(len(self.building.links[link].at) > 2 for link in self.held)
        return not (is_tall and robot in self.team.humans)

    def lasers_on(self, floor: int) -> list[Participant]:
        lasers = (self.team[laser] for laser in sorted(self.call.lasers))
        return [replace(each, floor=0) for each in lasers if each.floor == floor]

    def obstacles_on(self, floor: int) -> tuple[Disc, ...]:
        return obstacles_on(self.team, self.call, floor)

    def route(self, robot: int, origin: int, floor: int) -> tuple[Hop, ...] | None:
        """The fewest rides from one floor to another. None if the robot cannot get there."""
        return self._routes(self.team[robot].profile, robot in self.team.humans, origin, floor)

    def landing(self, robot: int, link: int, floor: int) -> Pose | None:
        """Where it stands before and after a ride. None if it cannot take the link there now."""
        return self._landing(self.team[robot].profile, robot in self.team.humans, link, floor)

    def metres_to_lift(self, robot: int) -> float:
        floor = self.call.floors[robot]
        cabins = (link.places.get(floor) for link in self.building.links if link.is_lift)
        here = self.call.poses[robot].point
        return min((math.dist(here, cabin) for cabin in cabins if cabin), default=0.0)

    def _found(self, floor: int) -> Environment:
        saved = self.building.floors[floor]
        points: list[Point] = [self.call.poses[robot].point for robot in self.drivers_on(floor)]
        links = self.building.links_on(floor)
        landings = (self.building.landing(link, floor, saved.profile) for link in links)
        points = points or [each.point for each in landings if each] or [saved.cspace.start]
        return found_by(saved, self.call.layer.on(floor), tuple(points), self._margin)

    def _posts(self, floor: int) -> Posts:
        lasers = self.lasers_on(floor)
        widest = self.team.widest.profile
        walker = next((self.team[person].profile for person in self.team.humans), None)
        obstacles = self.obstacles_on(floor)
        return Posts(self.building, floor, self.found(floor), lasers, obstacles, widest, walker)

    def _area_left(self, floor: int, covers: bool) -> float:
        """The m² that are still to be swept, or else to be seen."""
        own = self.call.by_floor[floor]
        environment = self.building.floors[floor]
        if not own.is_begun and own.looks.aim is not Aim.CLOSE:
            return environment.cspace.area
        if covers or own.looks.aim is Aim.CLOSE:
            grid = environment.cspace.grid
            return len(unpack_pixels(own.looks.unseen, grid)) * grid.resolution**2
        sight = environment.visibility.sight
        blocks = unpack_bits(part(self.call.contaminated, floor), sight.layout)
        return float(count(blocks) * sight.block_metres**2)

    def _route(
        self, profile: Profile, on_foot: bool, origin: int, goal: int
    ) -> tuple[Hop, ...] | None:
        routes: dict[int, tuple[Hop, ...]] = {origin: ()}
        waiting = deque([origin])
        while waiting and goal not in routes:
            here = waiting.popleft()
            links = self.building.links_on(here)
            lifts = [link for link in links if self._landing(profile, on_foot, link, here)]
            for floor in range(len(self.building.floors)):
                taken = tuple(
                    lift for lift in lifts if self._landing(profile, on_foot, lift, floor)
                )
                if taken and floor not in routes:
                    routes[floor] = *routes[here], (taken, floor)
                    waiting.append(floor)
        return routes.get(goal)

    def _landing(self, profile: Profile, on_foot: bool, link: int, floor: int) -> Pose | None:
        """Not if anything stands in its cabin or on its landing."""
        find = self.building.doorstep if on_foot else self.building.landing
        if link not in self._open_links or not (landing := find(link, floor, profile)):
            return None
        cabin = self.building.links[link].places[floor]
        is_free = all(
            distance_to_segments((x, y), cabin, landing.point) >= radius + profile.berth
            for x, y, radius in self.obstacles_on(floor)
        )
        return landing if is_free else None

    @functools.cached_property
    def _open_links(self) -> list[int]:
        """A lift that may hold a disabled robot serves no floor."""
        building = self.building
        held = {building.lift_at(d.floor, place) for d in self.call.disabled for place in d.places}
        closed = held | self.call.closed_lifts
        return [link for link in range(len(building.links)) if link not in closed]
