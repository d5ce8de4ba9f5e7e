"""An optimizer's own choices: FHPE on its teammates' shared paths, and a safe way there.

It only ever stops in a bay: a station that none of the clearers' remaining moves comes near.
So it delays a clearer for one drive at most, and can never block one.
"""

from collections.abc import Sequence

import numpy as np

from searchcoord_ros.belief.motion import advance, look, random_walk
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.floor.grid import Mask
from searchcoord_ros.floor.site import Ground
from searchcoord_ros.search.fhpe import PathPlanner
from searchcoord_ros.team.messages import State
from searchcoord_ros.traffic.legs import facing_forward
from searchcoord_ros.traffic.routes import Router
from searchcoord_ros.traffic.schedule import Schedule, gaps, segments

_NEGLIGIBLE = 1e-3  # of the belief, below which a team without clearers gives up
_AT_LEAST = 0.5  # m that a drive must be worth


class Optimizer:
    def __init__(self, ground: Ground, schedule: Schedule) -> None:
        self._zoning, graph = ground.zoning, ground.zoning.floor.graph
        starts = [pose.point for pose in schedule.starts]
        roadmap, _ = ground.survey.roadmap.joined(ground.terrain, starts)
        self._router = Router(ground.terrain, roadmap)
        self._cells = self._zoning.cells_at(roadmap.points)
        self._motion = random_walk(graph)
        self._paths = PathPlanner(graph, self._motion)
        areas = np.array([cell.outline.area for cell in self._zoning.floor.cells])
        self._belief = areas / areas.sum()
        # The target takes a step in the time that a robot needs for one.
        self._step = 2 * float(np.mean(list((graph.seconds or {}).values()) or [5.0]))
        self._stepped: float | None = None
        self._last_use = self._last_uses(schedule)
        self.path: tuple[int, ...] = ()

    @property
    def exhausted(self) -> bool:
        return bool(self._belief.sum() < _NEGLIGIBLE)

    def observe(self, team: Sequence[State], now: float) -> None:
        """`team` includes this robot."""
        self._belief = look(self._belief, [state.path[0] for state in team])
        if self._stepped is None or now - self._stepped >= self._step:
            cleared = 0
            for state in team:
                cleared |= int(state.cleared, 16)
            empty = [cell for cell in range(len(self._belief)) if cleared >> cell & 1]
            self._belief, self._stepped = advance(self._belief, self._motion, empty), now

    def choose(self, rest: Pose, mates: Sequence[State]) -> tuple[Pose, ...]:
        """A way to the next cell of the best path that has a bay in reach; empty to wait."""
        roadmap = self._router.roadmap
        here = roadmap.nearest(rest.point)
        cell = int(self._cells[here])
        self.path = self._paths.best_path(cell, self._belief, [m.path[1:] or m.path for m in mates])
        taken = np.concatenate(
            [segments(m.rest.point, m.way) for m in mates] or [np.full((1, 2, 2), 1e9)]
        )
        closed = gaps(taken, roadmap.points[roadmap.lanes]) < self._router.separation
        routes = self._router.routes(here, closed)
        metres = np.where(self._bays(mates) & (routes.metres > _AT_LEAST), routes.metres, np.inf)
        wanted = [each for each in self.path if each != cell]
        reachable = set(self._cells[np.isfinite(metres)].tolist())
        if goals := [each for each in wanted if each in reachable]:
            merit = -np.where(self._cells == goals[0], metres, np.inf)
        else:
            merit = self._belief[self._cells] / metres
            if not merit.any():
                return ()
        corners = self._router.straightened(routes.to(int(merit.argmax())), taken)
        return tuple(facing_forward(rest.point, corners))

    def _bays(self, mates: Sequence[State]) -> Mask:
        done = np.zeros(len(self._last_use))
        for mate in mates:
            done[mate.robot] = mate.done
        return np.asarray((self._last_use <= done[:, None]).all(axis=0))

    def _last_uses(self, schedule: Schedule) -> np.typing.NDArray[np.int64]:
        """[robot, station]: how many moves the robot makes before it is done with a station."""
        points = self._router.roadmap.points
        stations = np.stack([points, points], axis=1)
        uses = np.zeros((len(schedule.starts), len(points)), np.int64)
        for robot, at in enumerate(schedule.starts):
            for done, move in enumerate(schedule.moves_of(robot), 1):
                near = gaps(segments(at.point, move.way), stations) < self._router.separation
                uses[robot, near], at = done, move.way[-1]
        return uses
