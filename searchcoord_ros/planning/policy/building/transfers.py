"""Bringing robots to other floors, and to their posts or goals there."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from searchcoord_ros.common.geometry import Disc, Pose, bearing
from searchcoord_ros.model.legs import way_seconds
from searchcoord_ros.model.schedule import Move, Ride, Schedule, order_drives
from searchcoord_ros.planning.policy.building.crew import Crew
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.trips import drives_through

_LONGEST_MOVE = 1.5  # m, so that a robot can follow another to a lift
_DOORS = 3.0  # s for a lift's doors, and for the scans to fit a new floor
# Guesses at a person's pace.
_A_STOREY = 12.0  # s on the stairs
_A_STOREY_SEARCHED = 20.0  # s


class Transfers:
    """Moves that are safe one after the other. They run side by side in the `schedule`.

    A robot that has come to its post is not moved again. `missed` says who did not get where.
    """

    def __init__(self, survey: Survey, seed: int) -> None:
        self._survey = survey
        self._seed = seed
        self._poses = list(survey.call.poses)
        self._floors = list(survey.call.floors)
        self._moves: list[Move] = []
        self._on_post: set[int] = set()
        self._goals: Mapping[int, tuple[int, Pose]] = {}
        self._first = 0  # so many of the moves are made before any other
        self._rides = Counter[int]()
        self._lift_floors: dict[int, int] = {}
        self.missed: list[tuple[int, int, Pose | None]] = []

    @property
    def schedule(self) -> Schedule:
        call = self._survey.call
        schedule = order_drives(call.poses, self._moves, self._survey.team.profiles)
        first, rest = schedule.moves[: self._first], schedule.moves[self._first :]
        made = Schedule(call.poses, first).totals
        later = (replace(move, needs=tuple(map(max, move.needs, made))) for move in rest)
        return replace(schedule, moves=(*first, *later))

    def wait_for_all(self) -> None:
        """Later moves begin only when those so far are made."""
        self._first = len(self._moves)

    def walk(self, person: int, link: int) -> bool:
        """A person searches a stairwell, from its nearest mouth. Return whether they can."""
        survey = self._survey
        ends = [f for f in survey.building.links[link].places if survey.landing(person, link, f)]
        routes = {end: survey.route(person, self._floors[person], end) for end in ends}
        rides = {end: len(route) for end, route in routes.items() if route is not None}
        if not rides or len(ends) < 2:
            return False
        origin = min(rides, key=lambda end: rides[end])
        far_end = ends[-1] if ends.index(origin) < len(ends) / 2 else ends[0]
        self._on_post.discard(person)
        return self._travel(person, origin) and self._ride(person, link, far_end, searches=True)

    def how_far(self, person: int, link: int) -> float:
        """Metres to a link in a straight line; infinite from a floor that it does not serve."""
        place = self._survey.building.links[link].places.get(self._floors[person])
        return math.dist(place, self._poses[person].point) if place else math.inf

    def to_posts(self, where: Mapping[int, int], posts: Mapping[int, Pose]) -> None:
        """Each robot goes to its floor in `where`, and those that have `posts` on to them."""
        self._goals = {robot: (where[robot], post) for robot, post in posts.items()}
        self._on_post = {robot for robot in posts if self._is_at_goal(robot)}
        for floor in sorted({where[robot] for robot in posts}):
            self._post(floor)
        for robot in self._riders(where):
            if self._travel(robot, where[robot]) and robot in posts:
                self._post(where[robot])

    def on_tours(self, where: Mapping[int, int], tours: Mapping[int, tuple[Pose, ...]]) -> None:
        """Each robot goes to its floor in `where`, and then through the poses of its tour."""
        for robot in self._riders(where):
            self._travel(robot, where[robot])
        for floor in sorted(set(where.values())):
            here = {r: tour for r, tour in tours.items() if self._floors[r] == where[r] == floor}
            self.missed += [(robot, floor, pose) for robot, pose in self._drive(floor, here)]

    def _riders(self, where: Mapping[int, int]) -> list[int]:
        """The nearest to a lift first. The leader is last, since the team has none meanwhile."""
        survey = self._survey
        riders = (robot for robot, floor in where.items() if floor != self._floors[robot])
        return sorted(riders, key=lambda r: (r == survey.call.robot, survey.metres_to_lift(r), r))

    def _is_at_goal(self, robot: int) -> bool:
        return self._goals[robot] == (self._floors[robot], self._poses[robot])

    def _post(self, floor: int) -> None:
        """The guards that are on a floor go to their posts."""
        due = {
            robot: (pose,)
            for robot, (at, pose) in self._goals.items()
            if at == floor == self._floors[robot] and robot not in self._on_post
        }
        self.missed += [(robot, floor, pose) for robot, pose in self._drive(floor, due)]
        self._on_post.update(due)

    def _travel(self, robot: int, floor: int) -> bool:
        route = self._survey.route(robot, self._floors[robot], floor)
        for lifts, onward in route or ():
            least_used = sorted(lifts, key=lambda lift: self._rides[lift])
            if robot in self._survey.team.humans:  # They leave the lifts to the robots.
                links = self._survey.building.links
                least_used.sort(key=lambda link: (links[link].is_lift, self.how_far(robot, link)))
            if not any(self._ride(robot, lift, onward) for lift in least_used):
                break
        if self._floors[robot] != floor:
            self.missed.append((robot, floor, None))
        return self._floors[robot] == floor

    def _ride(self, robot: int, lift: int, floor: int, searches: bool = False) -> bool:
        """Whether it could. If not, nothing has changed."""
        building = self._survey.building
        profile = self._survey.team[robot].profile
        origin = self._floors[robot]
        here, there = (self._survey.landing(robot, lift, at) for at in (origin, floor))
        assert here and there
        before = self._poses.copy(), self._moves.copy()
        is_free = all(self._free_lane(lift, at, robot) for at in (floor, origin))
        has_come = is_free and not self._drive(origin, {robot: (here,)})
        # Those that have made way may have made it into the lane.
        if not (has_come and self._free_lane(lift, origin, robot) and self._poses[robot] == here):
            self._poses, self._moves = before
            return False
        link = building.links[lift]
        places = link.places[origin], link.places[floor]
        outside = there._replace(yaw=bearing(places[1], there.point))
        seconds = way_seconds(profile, here, [Pose(*places[0], here.yaw)]) + _DOORS + link.seconds
        seconds += way_seconds(profile, Pose(*places[1], there.yaw), [outside])
        if self._lift_floors.get(lift, origin) != origin:
            seconds += link.seconds
        if not link.is_lift:
            served = list(link.places)
            storeys = abs(served.index(floor) - served.index(origin))
            seconds = _A_STOREY_SEARCHED * (len(served) - 1) if searches else _A_STOREY * storeys
        ride = Ride(lift, origin, floor, places, round(seconds, 1), searches)
        self._moves.append(Move(robot, (outside,), floor=floor, ride=ride))
        self._poses[robot] = outside
        self._floors[robot] = self._lift_floors[lift] = floor
        self._rides[lift] += 1
        return True

    def _free_lane(self, lift: int, floor: int, rider: int) -> bool:
        """Park the others that stand in the way into a lift. Return whether none is left."""
        survey = self._survey
        posts = survey.posts(floor)

        def in_lane() -> Iterator[int]:
            for robot in self._drivers_on(floor):
                point = self._poses[robot].point
                if robot != rider and posts.is_in_lane(survey.team[robot].profile, point, [lift]):
                    yield robot

        for robot in list(in_lane()):
            member = replace(survey.team[robot], start=self._poses[robot], floor=0)
            if place := posts.parking(member, member.pose.point, self._taken(floor, robot)):
                self._drive(floor, {robot: (place,)})
        return next(in_lane(), None) is None

    def _taken(self, floor: int, but: int) -> list[Disc]:
        """Where others stand, or are to."""
        points = [(robot, self._poses[robot].point) for robot in self._drivers_on(floor)]
        points += [(robot, pose.point) for robot, (at, pose) in self._goals.items() if at == floor]
        team = self._survey.team
        return [(*point, team[robot].profile.berth) for robot, point in points if robot != but]

    def _drivers_on(self, floor: int) -> list[int]:
        return [
            robot for robot in sorted(self._survey.call.drivers) if self._floors[robot] == floor
        ]

    def _drive(self, floor: int, tours: Mapping[int, tuple[Pose, ...]]) -> list[tuple[int, Pose]]:
        """Return the poses to which no way is found."""
        if all(tour == (self._poses[robot],) for robot, tour in tours.items()):
            return []
        survey = self._survey
        call = replace(survey.call, poses=tuple(self._poses), floors=tuple(self._floors))
        crew = Crew(survey.scenario, call, floor, self._on_post)
        own = [tours.get(robot, ()) for robot in crew.agent_ids]
        team = crew.scenario.team
        schedule, missed = drives_through(survey.found(floor), team, crew.call, own, self._seed)
        for move in crew.moves_of(schedule):
            self._moves += _in_pieces(self._poses[move.robot], move)
            self._poses[move.robot] = move.way[-1]
        return [(crew.agent_ids[robot], pose) for robot, pose in missed]


def _in_pieces(start: Pose, move: Move) -> Iterator[Move]:
    for begin, end in itertools.pairwise([start, *move.way]):
        pieces = math.ceil(math.dist(begin.point, end.point) / _LONGEST_MOVE)
        yaw = bearing(begin.point, end.point)
        for piece in range(1, pieces):
            x = begin.x + (end.x - begin.x) * piece / pieces
            y = begin.y + (end.y - begin.y) * piece / pieces
            yield replace(move, way=(Pose(round(x, 4), round(y, 4), yaw),))
        yield replace(move, way=(end,))
