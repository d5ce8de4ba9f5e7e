"""Where robots stand on one floor: guards in view of its links, and others out of the way."""

import functools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from searchcoord_ros.common.geometry import (
    Disc,
    Point,
    Pose,
    Reals,
    bearing,
    compose,
    distance_to_segments,
)
from searchcoord_ros.common.meter import charge
from searchcoord_ros.mapping.bit_grid import BitGrid, count
from searchcoord_ros.mapping.building.building import BORDER, Building
from searchcoord_ros.mapping.building.links import PAST_THE_DOOR, mouth_on
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import EIGHT_WAYS
from searchcoord_ros.mapping.live_layer import Pixels
from searchcoord_ros.mapping.pixels.masks import depth_in
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.team import Participant

# Chosen by trial on the buildings of docs/benchmarks.md.
_ALL_ROUND_IT = 0.45  # m round a mouth that a guard had better see too, for a mast's shadow
_ALL_ROUND_WORTH = 12.0  # m of distance from the mouth, that this is worth
_A_VIEW_WORTH = 0.03  # m likewise, for each m² of the floor that it guards besides
_TO_TURN = 0.5  # m beyond a landing that are kept free
_CORNER = 1.8  # times as far from a cabin's middle as its door is, at most
_ELBOW_ROOM = 0.12  # m
_WORTH_REACHING = 0.3  # m² of drivable floor that a standing robot must not cut off
_WORTH_VISITING = 3  # stations, likewise
_MOST_TRIED = 40  # places, for whether a robot would be in the way there
_A_STATION = 3e-4  # s of planning
_A_TRY = 2e-8  # s for each pixel


class Posts:
    """The places on a `floor` as it has been `found`, which the `widest` robot must get past.

    The fixed `lasers` guard what they see. Nobody can stand among the `obstacles`. If the team has
    a human `walker`, the ways to the stairs are kept free too.
    """

    def __init__(
        self,
        building: Building,
        floor: int,
        found: Environment,
        lasers: Sequence[Participant],
        obstacles: Sequence[Disc],
        widest: Profile,
        walker: Profile | None = None,
    ) -> None:
        self._building = building
        self._floor = floor
        self._found = found
        self._sight = found.visibility.sight
        self._obstacles = tuple(obstacles)
        self._widest = widest
        self._walker = walker
        self._by_lasers = self._sight.layout.empty()
        for laser in lasers:
            own = found.visibility_of(laser)
            self._by_lasers |= own.sight.seen_from_all(
                [Pose(*own.roadmap.point(0), laser.pose.yaw)]
            )
        self._parts = functools.cache(self._count_parts)
        self._lane_parts = functools.cache(self._count_lane_parts)
        self._mouth = functools.cache(self._new_mouth)
        self._best_post = functools.cache(self._new_post)

    def is_held(self, link: int, standing: Mapping[int, Participant]) -> bool:
        """Whether the fixed lasers and robots on good posts see all of its mouth."""
        left = self._unwatched([link])
        for member in standing.values():
            if self._is_good(member, member.pose.point, ()):
                left &= ~self._view(member, member.pose)
        return not left.any()

    def guards(
        self, links: Collection[int], candidates: Mapping[int, Participant], keeps: bool = False
    ) -> dict[int, Pose] | None:
        """Posts for the first of the `candidates`, from which all those links are watched.

        A candidate that is here has a start, and stays on it if no post sees more. If it `keeps`
        a floor clear, it stays for any link that it holds. None if they cannot watch them all.
        """
        left = self._unwatched(links)
        posts: dict[int, Pose] = {}
        here = {robot: each for robot, each in candidates.items() if each.start}
        while left.any():
            free = {robot: each for robot, each in candidates.items() if robot not in posts}
            taken = tuple((*pose.point, candidates[r].profile.berth) for r, pose in posts.items())
            gains = {
                robot: self._view(each, each.pose) & left
                for robot, each in here.items()
                if robot in free and self._is_good(each, each.pose.point, taken)
            }
            holder = max(gains, key=lambda robot: count(gains[robot]), default=None)
            held = 0 if holder is None else count(gains[holder])
            is_kept = holder is not None and keeps and self._holds_one(links, left, gains[holder])
            found = None if is_kept else self._next_post(free, left, taken)
            if found and found[0] > held:
                _, robot, pose = found
            elif holder is not None and held:
                robot, pose = holder, here[holder].pose
            else:
                return None
            posts[robot] = pose
            left = left & ~self._view(candidates[robot], pose)
        return posts

    def parking(self, member: Participant, near: Point, taken: Sequence[Disc]) -> Pose | None:
        """The nearest place at which a robot hinders nobody."""
        own = self._found.visibility_of(member)
        points = own.roadmap.points
        nearest = points[np.argsort(np.hypot(*(points - near).T), kind="stable")].tolist()
        in_reach = ((x, y) for x, y in nearest if own.cspace.grid.is_clear(near, (x, y), 0.01))
        in_sight = self._good_ones(member, in_reach, taken)
        anywhere = self._good_ones(member, ((x, y) for x, y in nearest), taken)
        point = next(in_sight, None) or next(anywhere, None)
        return point and Pose(*point, bearing(near, point))

    def is_in_lane(self, profile: Profile, point: Point, lifts: Collection[int] = ()) -> bool:
        """Whether a robot there is in one of the lifts, or in the way to it; by default, any."""
        lanes = [lane for lift, lane in self._lanes.items() if lift in lifts or not lifts]
        least = profile.berth + self._widest.berth + _ELBOW_ROOM
        return any(
            distance_to_segments(point, *lane) < least or self._is_in_cabin(point, *lane)
            for lane in lanes
        )

    def _is_in_cabin(self, point: Point, cabin: Point, outside: Point) -> bool:
        """Whether it is in view of the cabin's middle, and not out beyond the door."""
        lane = math.dist(cabin, outside)
        door = lane - _TO_TURN - PAST_THE_DOOR
        ahead = np.dot(np.subtract(point, cabin), np.subtract(outside, cabin)) / lane
        is_near = ahead < door and math.dist(point, cabin) < _CORNER * door
        return bool(is_near and self._found.saved.cspace.grid.is_clear(cabin, point, 0.01))

    @functools.cached_property
    def _lanes(self) -> dict[int, tuple[Point, Point]]:
        lanes = {}
        for link in self._building.links_on(self._floor):
            profiles = self._widest, self._found.profile
            landings = (self._building.landing(link, self._floor, each) for each in profiles)
            if landing := next(filter(None, landings), None):
                cabin = self._building.links[link].places[self._floor]
                lanes[link] = cabin, compose(landing, (-_TO_TURN, 0.0)).point
            elif doorstep := self._doorsteps.get(link):
                lanes[link] = self._building.links[link].places[self._floor], doorstep
        return lanes

    @functools.cached_property
    def _doorsteps(self) -> dict[int, Point]:
        """Of the links that only people take."""
        building = self._building
        doorsteps = {}
        for link in building.links_on(self._floor):
            if self._walker and not building.landing(link, self._floor, self._found.profile):
                doorsteps[link] = building.doorstep(link, self._floor, self._walker)
        return {link: pose.point for link, pose in doorsteps.items() if pose}

    def _new_mouth(self, link: int, margin: float = 0.0) -> BitGrid:
        """The blocks to watch. Where a lift's door is shut, they are on its landing."""
        sight = self._sight
        searchable = self._found.visibility.searchable
        grid = self._found.cspace.grid
        if link == BORDER:
            ways_in = self._found.cspace.ways_in
            return sight.blocks_of(depth_in(~ways_in) * grid.resolution <= margin) & searchable
        place = self._building.links[link].places[self._floor]
        # Of a link at the edge of a wing, only the part that is inside.
        cspace = self._found.cspace
        floor = sight.pixels_of(searchable) | (cspace.whole_arena & cspace.beyond)
        is_lift = link in self._lanes and link not in self._doorsteps
        if is_lift and not floor.flat[grid.flat_at(np.array([place]))].any():
            place = self._lanes[link][1]
        return sight.blocks_of(mouth_on(grid, floor, place, margin)) & searchable

    def _unwatched(self, links: Collection[int]) -> BitGrid:
        blocks = self._sight.layout.empty()
        for link in links:
            blocks |= self._mouth(link)
        return blocks & ~self._by_lasers

    def _holds_one(self, links: Collection[int], left: BitGrid, gain: BitGrid) -> bool:
        mouths = (self._mouth(link) & left for link in links)
        return any(mouth.any() and not (mouth & ~gain).any() for mouth in mouths)

    def _next_post(
        self, free: Mapping[int, Participant], left: BitGrid, taken: tuple[Disc, ...]
    ) -> tuple[int, int, Pose] | None:
        """The blocks that it sees, with its robot and its pose."""
        for robot, member in free.items():
            kind = replace(member, name="", start=None)
            if pose := self._best_post(kind, left.tobytes(), taken):
                return count(self._view(member, pose) & left), robot, pose
        return None

    def _new_post(self, member: Participant, wanted: bytes, taken: tuple[Disc, ...]) -> Pose | None:
        sight = self._sight
        left = np.frombuffer(wanted, np.uint64)
        blocks = sight.blocks_to_map(
            np.argwhere(sight.layout.unpack(left))[:, ::-1].astype(float) + 0.5
        )
        round_it = sight.layout.empty()
        for link in (*self._building.links_on(self._floor), BORDER):
            if (self._mouth(link) & left).any():
                round_it |= self._mouth(link, _ALL_ROUND_IT)
        ranked = []
        for x, y in self._found.visibility_of(member).roadmap.points.tolist():
            apart = np.hypot(*(blocks - (x, y)).T)
            if apart.min() > member.profile.sure_range or self.is_in_lane(member.profile, (x, y)):
                continue
            charge(_A_STATION)
            pose = Pose(x, y, _towards((x, y), blocks[apart <= member.profile.sure_range]))
            view = self._view(member, pose)
            if gain := count(view & left):
                worth = _ALL_ROUND_WORTH * count(view & round_it) / count(round_it)
                worth += _A_VIEW_WORTH * count(view) * sight.block_metres**2
                ranked.append((gain, worth - float(apart.min()), pose))
        poses = {pose.point: pose for _, _, pose in sorted(ranked, reverse=True)}
        # A sweep keeps to the roadmap, whose lanes may not lead past a guard where a robot could.
        passable = (p for p in poses if not self._blocks_lanes((*p, member.profile.berth), taken))
        point = next(self._good_ones(member, passable, taken), None)
        point = point or next(self._good_ones(member, iter(poses), taken), None)
        return point and poses[point]

    def _good_ones(
        self, member: Participant, points: Iterator[Point], taken: Sequence[Disc]
    ) -> Iterator[Point]:
        roomy = (point for point in points if self._has_room(member, point, taken))
        for _, point in zip(range(_MOST_TRIED), roomy, strict=False):
            if not self._cuts_off((*point, member.profile.berth), tuple(taken)):
                yield point

    def _is_good(self, member: Participant, point: Point, taken: Sequence[Disc]) -> bool:
        return not self.is_in_lane(member.profile, point) and not self._cuts_off(
            (*point, member.profile.berth), tuple(taken)
        )

    def _has_room(self, member: Participant, point: Point, taken: Sequence[Disc]) -> bool:
        least = member.profile.berth + _ELBOW_ROOM
        discs = *taken, *self._obstacles
        is_free = all(math.dist(point, (x, y)) >= least + radius for x, y, radius in discs)
        return is_free and not self.is_in_lane(member.profile, point)

    def _cuts_off(self, body: Disc, taken: tuple[Disc, ...]) -> bool:
        """Whether a robot that stands there, as others do, parts the floor for the widest."""
        return self._parts((*taken, body)) > self._parts(taken)

    def _blocks_lanes(self, body: Disc, taken: tuple[Disc, ...]) -> bool:
        return self._lane_parts((*taken, body)) > self._lane_parts(taken)

    def _count_lane_parts(self, bodies: tuple[Disc, ...]) -> int:
        """The connected parts of the roadmap that robots on those places leave."""
        roadmap = self._found.visibility_of(Participant("", self._widest)).roadmap
        starts, ends = roadmap.points[roadmap.lanes.T]
        is_open = np.ones(len(roadmap.lanes), bool)
        for x, y, radius in bodies:
            is_open &= distance_to_segments((x, y), starts, ends) >= radius + self._widest.berth
        lanes = roadmap.lanes[is_open]
        size = len(roadmap.points)
        graph = sparse.csr_matrix((np.ones(len(lanes)), tuple(lanes.T)), (size, size))
        labels = csgraph.connected_components(graph, directed=False)[1]
        charge(_A_STATION)
        return int(np.count_nonzero(np.bincount(labels) >= _WORTH_VISITING))

    def _count_parts(self, bodies: tuple[Disc, ...]) -> int:
        cspace = self._found.cspace_of(Participant("", self._widest))
        pixels, points = self._drivable
        floor = cspace.drivable.copy()
        for x, y, radius in bodies:
            near = np.hypot(*(points - (x, y)).T) < radius + self._widest.berth + _ELBOW_ROOM
            floor.flat[pixels[near]] = False
        charge(_A_TRY * floor.size)
        parts = ndimage.label(floor, EIGHT_WAYS)[0].ravel()
        matters = np.bincount(parts) * cspace.grid.resolution**2 > _WORTH_REACHING
        if self._doorsteps:
            matters[parts[cspace.grid.flat_at(np.array([*self._doorsteps.values()]))]] = True
        return int(np.count_nonzero(matters[1:]))

    @functools.cached_property
    def _drivable(self) -> tuple[Pixels, Reals]:
        cspace = self._found.cspace_of(Participant("", self._widest))
        pixels = np.flatnonzero(cspace.drivable)
        return pixels, cspace.grid.centres(pixels)

    def _view(self, member: Participant, pose: Pose) -> BitGrid:
        return self._found.visibility_of(member).sight.seen_from_all([pose])


def _towards(point: Point, targets: Reals) -> float:
    """The mean of the directions to them."""
    dx, dy = (targets - point).T
    angles = np.arctan2(dy, dx)
    return round(math.atan2(np.sin(angles).sum(), np.cos(angles).sum()), 4)
