"""Driving a plan that was made on cells, with robots that have bodies.

The robots guard the same cells in the same order as the plan does. Moves through clear cells
are left out: whichever spare robot is nearest goes straight to where the plan next needs one.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from searchcoord_ros.common.geometry import bearing
from searchcoord_ros.mapping.bit_grid import count
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.planning.graph.plan import Move, Plan
from searchcoord_ros.planning.routing.driving.routes import Routes
from searchcoord_ros.planning.visibility.planner import Sweep
from searchcoord_ros.planning.visibility.position import Action, Kind, apply, closed_to

_SIDESTEPS = 12  # stations tried for a guard that is in the way


def follow_plan(begun: Sweep, zoning: Zoning, plan: Plan) -> Sweep:
    """The sweep need not clear: a limited laser does not see all of a cell, for one thing."""
    follower = _Follower(begun, zoning)
    for origin, entered, needed in _guard_changes(zoning.floor.cell_graph, plan):
        follower.enter(origin, entered, needed)
        if not follower.position.contaminated.any():
            break
    return Sweep(begun.context, begun.starts, follower.position)


def follow_moves(begun: Sweep, zoning: Zoning, moves: Iterable[Move]) -> Sweep:
    """Each robot drives to the last cell of its moves, in turn, as far as the way is open."""
    follower = _Follower(begun, zoning)
    for robot, cell in dict(moves).items():
        if not follower.go(robot, cell):
            break
    return Sweep(begun.context, begun.starts, follower.position)


def _guard_changes(graph: CellGraph, plan: Plan) -> Iterator[tuple[int | None, int, set[int]]]:
    """Each cell that must be entered, from where, and all that must be guarded afterwards."""
    at = {robot: cell for robot, cell in enumerate(plan.start) if robot not in plan.optimizers}
    contaminated = set(range(len(graph))) - set(at.values())
    guarded = set(at.values())
    yield from ((None, cell, guarded) for cell in sorted(guarded))
    for robot, cell in itertools.chain.from_iterable(plan.steps):
        if robot not in at:
            continue
        origin, at[robot], was_contaminated = at[robot], cell, cell in contaminated
        occupied = set(at.values())
        contaminated.discard(cell)
        leaking = [origin] if contaminated.intersection(graph.neighbours[origin]) else []
        while leaking:
            if (reached := leaking.pop()) not in occupied and reached not in contaminated:
                contaminated.add(reached)
                leaking += graph.neighbours[reached]
        needed = {each for each in occupied if contaminated.intersection(graph.neighbours[each])}
        if was_contaminated or (cell in needed and cell not in guarded):
            yield origin, cell, needed
        guarded = needed


class _Follower:
    def __init__(self, begun: Sweep, zoning: Zoning) -> None:
        self._context, self._zoning, self.position = begun.context, zoning, begun.last
        roadmap = begun.context.graph.roadmap
        self._cell = zoning.cells_at(roadmap.points)
        grid = zoning.visibility.cspace.driving
        self._room = grid.sample(grid.field, roadmap.points, 0) * grid.resolution
        self._lane_cells = self._cell[roadmap.lanes]
        self._posts: dict[int, int] = {}

    def enter(self, origin: int | None, cell: int, needed: set[int]) -> None:
        slider = self._posts.get(origin) if origin is not None and origin not in needed else None
        # A guard that the move itself sets free must hold its cell until the move is over.
        robot = slider if slider is not None and self.go(slider, cell, origin) else None
        if robot is None:
            robot = self._bring(cell)
        if robot is None and slider is not None and self.go(slider, cell):
            robot = slider
        self._posts = {c: r for c, r in self._posts.items() if c in needed and r != robot}
        if robot is not None and cell in needed:
            self._posts[cell] = robot

    def _bring(self, cell: int) -> int | None:
        """Get a spare robot to a cell: directly, past a teammate that steps aside, or by relief."""
        if (spare := self._send_spare(cell)) is not None:
            return spare
        before = self.position
        for guarded, guard in self._posts.items() if self._spare() else ():
            routes = self._routes(guard, (guarded,))
            for station in self._stations(guarded, routes)[::-1][:_SIDESTEPS]:
                self._drive(guard, routes.to(station), guarded)
                if (spare := self._send_spare(cell)) is not None:
                    return spare
                self.position = before
        for guarded, guard in self._posts.items() if self._spare() else ():
            self._approach(guard)
            if self.go(guard, cell) and (spare := self._send_spare(guarded)) is not None:
                self._posts[guarded] = spare
                return guard
            self.position = before
        return None

    def _spare(self) -> list[int]:
        return [
            robot for robot in sorted(self.position.guards) if robot not in self._posts.values()
        ]

    def _send_spare(self, cell: int) -> int | None:
        inside = self._cell == cell
        trips = [(self._routes(r).metres[inside].min(initial=np.inf), r) for r in self._spare()]
        return min(trips)[1] if trips and self.go(min(trips)[1], cell) else None

    def _approach(self, guard: int) -> None:
        """Bring a spare robot right behind a guard, so that it already watches as that leaves."""
        router = self._context.router
        away = router.routes(self._station(guard), router.closed_by([])).metres
        choices = []
        for robot in self._spare():
            routes = self._routes(robot)
            reachable = np.where(np.isfinite(routes.metres), away, np.inf)
            choices.append((reachable.min(), robot, routes.to(int(reachable.argmin()))))
        _, robot, route = min(choices)
        self._drive(robot, route, int(self._cell[self._station(guard)]))

    def go(self, robot: int, cell: int, staying_in: int | None = None) -> bool:
        routes = self._routes(robot, () if staying_in is None else (staying_in, cell))
        if stations := self._stations(cell, routes):
            self._drive(robot, routes.to(stations[0]), cell)
        return bool(stations)

    def _stations(self, cell: int, routes: Routes) -> list[int]:
        """The cell's reachable stations, best first: near, and with room for others to pass."""
        found = np.flatnonzero((self._cell == cell) & np.isfinite(routes.metres))
        merit = 4 * np.minimum(self._room[found], 1.2) - routes.metres[found]
        return [int(station) for station in found[np.argsort(-merit, kind="stable")]]

    def _station(self, robot: int) -> int:
        return int(self._context.graph.station[self.position.poses[robot]])

    def _routes(self, robot: int, within: tuple[int, ...] = ()) -> Routes:
        closed = closed_to(self._context, self.position, robot)
        if within:
            closed |= ~np.isin(self._lane_cells, within).all(axis=1)
        return self._context.router.routes(self._station(robot), closed)

    def _drive(self, robot: int, route: list[int], cell: int) -> None:
        graph, pose, steps = self._context.graph, self.position.poses[robot], []
        for here, there in itertools.pairwise(route):
            yaw = bearing(graph.roadmap.point(here), graph.roadmap.point(there))
            facing, arrived = graph.nearest(here, yaw), graph.nearest(there, yaw)
            steps += [*graph.turn(pose, facing), graph.step(facing, arrived)]
            pose = arrived
        inside = self._context.layout.pack(self._zoning.labels == cell)
        headings = range(graph.first_pose[route[-1]], graph.first_pose[route[-1] + 1])
        best = max(headings, key=lambda heading: count(self._context.view(heading) & inside))
        if steps := steps + graph.turn(pose, best):
            action = Action(Kind.PUSH, robot, tuple(steps), best, graph.seconds[steps].sum())
            self.position = apply(self._context, self.position, action)
