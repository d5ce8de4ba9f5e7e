"""Everything about one floor that every attempt at a sweep shares."""

import functools
from collections.abc import Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, bearing
from searchcoord_ros.mapping.bit_grid import BitGrid, Evader, count
from searchcoord_ros.mapping.roadmap import Roadmap
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.visibility.views.clutter import Clutter, ShadedSight
from searchcoord_ros.planning.visibility.views.corners import corners_of
from searchcoord_ros.planning.visibility.views.explore_kernel import Explorer
from searchcoord_ros.planning.visibility.views.poses import build_pose_graph, cruising_speed
from searchcoord_ros.planning.visibility.views.travel_kernel import Traveller
from searchcoord_ros.planning.visibility.views.watch import Patch, Watch, poses_between

_PATCHES_KEPT = 8192
_CORNER_WORK = 3.0  # m² of open floor that take as long to clear as one corner


class SweepContext:
    """The poses and views of one floor.

    Views are numbered: first one per pose, then one per step, then one per station.
    """

    def __init__(
        self,
        visibility: VisibilityRoadmap,
        roadmap: Roadmap,
        clutter: Clutter,
        exits: Sequence[int],
        headings: Sequence[tuple[int, float]],
    ) -> None:
        self.sight, self.profile = visibility.sight, visibility.cspace.profile
        if clutter.masts or clutter.doubted or clutter.held:
            self.sight = ShadedSight(visibility.sight, clutter)
        self.layout, self.room = self.sight.layout, visibility.searchable
        self.graph = graph = build_pose_graph(roadmap, self.profile, headings)
        self.router = Router(visibility.cspace, roadmap, clutter.obstacles, exits)
        self.watch = Watch(self.sight, self.room)
        seconds = roadmap.lengths / cruising_speed(self.profile)
        self.traveller = Traveller(len(roadmap.points), roadmap.lanes, seconds)
        self.patch = functools.lru_cache(_PATCHES_KEPT)(lambda number: Patch(self.view(number)))
        poses, steps, stations = len(graph.station), len(graph.to), len(roadmap.points)
        self.step_views = poses + np.arange(steps, dtype=np.int32)
        self.station_views = poses + steps + np.arange(stations, dtype=np.int32)
        if self.profile.all_round:
            # Both ways along a lane see the same, and so do a station and its one pose.
            _, first = np.unique(graph.lane, return_index=True)
            self.step_views = self.step_views[first[graph.lane]]
            self.station_views = np.arange(stations, dtype=np.int32)
        scratch = Evader(self.layout, self.room, self.room)
        self.explorer = Explorer(
            scratch, self.layout.stride, poses + steps + stations, self._compute
        )
        self._corners = corners_of(self.layout, self.room)
        self._corner_work = round(_CORNER_WORK / self.sight.block_metres**2)
        self.explorer.weigh(self._corners, self._corner_work)

    def work(self, contaminated: BitGrid) -> int:
        """A measure of the time that it takes to clear some blocks, in blocks of open floor."""
        return int(count(contaminated) + self._corner_work * count(contaminated & self._corners))

    def view(self, number: int) -> BitGrid:
        bits = self.layout.empty()
        self.explorer.paint(number, bits)
        return bits

    def poses(self, numbers: Sequence[int]) -> list[Pose]:
        return [self.graph.pose(number) for number in numbers]

    def _compute(self, number: int) -> BitGrid:
        graph, sight = self.graph, self.sight
        step = number - len(graph.station)
        if step < 0:
            return sight.seen_from_all([graph.pose(number)], self.room)
        if step >= len(graph.to):
            return sight.seen_by_turning(graph.roadmap.point(step - len(graph.to))) & self.room
        source, goal = int(graph.source[step]), int(graph.to[step])
        both = self.view(source) & self.view(goal)
        if graph.lane[step] < 0:
            return both
        start, end = graph.pose(source).point, graph.pose(goal).point
        yaw = bearing(start, end)
        return sight.seen_from_all(poses_between(Pose(*start, yaw), Pose(*end, yaw))[1:-1], both)


def context_for(
    visibility: VisibilityRoadmap, starts: Sequence[Pose], clutter: Clutter
) -> tuple[SweepContext, list[int]]:
    """A context that has the `starts` among its poses, and their numbers."""
    roadmap, stations = visibility.roadmap.joined(visibility.cspace, [s.point for s in starts])
    added = tuple(map(roadmap.point, range(len(visibility.roadmap.points), len(roadmap.points))))
    pairs = [(station, start.yaw) for station, start in zip(stations, starts, strict=True)]
    limited = not visibility.cspace.profile.all_round
    headings = tuple((station, yaw) for station, yaw in pairs if yaw and limited)
    exits = tuple(stations) if clutter.obstacles else ()
    context = _context(visibility, added, clutter, exits, headings)
    return context, [context.graph.nearest(station, yaw) for station, yaw in pairs]


@functools.lru_cache(2)
def _context(
    visibility: VisibilityRoadmap,
    added: tuple[Point, ...],
    clutter: Clutter,
    exits: tuple[int, ...],
    headings: tuple[tuple[int, float], ...],
) -> SweepContext:
    """A context remembers its views, which are most of the work of planning."""
    roadmap = visibility.roadmap.joined(visibility.cspace, added)[0]
    return SweepContext(visibility, roadmap, clutter, exits, headings)
