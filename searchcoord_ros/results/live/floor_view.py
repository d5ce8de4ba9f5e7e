"""The live picture of one floor."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.readiness import condition_of
from searchcoord_ros.mapping.bit_grid import count, unpack_bits
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.results.features import (
    changed_pixels,
    keepout_areas,
    middles_of,
    place_name,
    rings,
    things_of,
    until_ride,
)
from searchcoord_ros.results.live.shapes import ALARM, BRIGHT, INK, Colour, Shape, label, triangles
from searchcoord_ros.results.places import excluded
from searchcoord_ros.verification.free_space import free_lengths

# Told apart also with red-green colour blindness.
CELL_COLOURS: dict[str, Colour] = {
    "clear": (0.0, 0.62, 0.45, 0.35),
    "watched": (0.94, 0.89, 0.26, 0.5),
    "contaminated": (0.84, 0.37, 0.0, 0.55),
}
_ROLE_COLOURS: dict[str, Colour] = {
    "clearer": (0.0, 0.45, 0.7, 1.0),
    "optimizer": (0.8, 0.47, 0.65, 1.0),
    "guard": (0.0, 0.6, 0.45, 1.0),
    "silent": (0.5, 0.5, 0.5, 1.0),
}
_DOUBT: Colour = (1.0, 0.83, 0.23, 0.9)
_SETTLED: Colour = (0.69, 0.72, 0.76, 0.9)
_KEEPOUT: Colour = (0.64, 0.07, 0.24, 1.0)
_CHANGES: dict[str, Colour] = {"added": (0.0, 0.25, 0.9, 1.0), "removed": (0.6, 0.95, 0.75, 1.0)}
_MOST_RAYS = 180


class FloorView:
    """The floor of that `number`, as shapes in its own frame."""

    def __init__(self, environment: Environment, scenario: Scenario, number: int) -> None:
        self._environment = environment
        self._scenario = scenario
        self._number = number
        self._sight = environment.visibility.sight
        self._labels = environment.zoning.labels
        self._keepout = keepout_areas(environment.cspace)

    def share_searched(self, member: Member) -> float:
        searchable = self._environment.visibility.searchable
        left = unpack_bits(part(member.contaminated, self._number), self._sight.layout)
        return 1 - count(left & searchable) / max(1, count(searchable))

    def shapes(self, member: Member, now: float, layer: LiveLayer) -> list[Shape]:
        """`layer` is the whole building's. A robot in a lift is on no floor."""
        layer = layer.on(self._number)
        is_searched = member.verdict.phase.lists_the_rest
        observations = {
            robot: observation
            for robot, observation in member.archive.newest.items()
            if observation.floor == self._number and not condition_of(member, robot, now).is_riding
        }
        plan = member.plan
        guarding = [each for each in observations.values() if _guards(member, each, now)]
        views = [self._view(observation) for observation in guarding]
        shapes = [
            *self._cells(part(member.contaminated, self._number), views),
            *self._plans(member),
        ]
        shapes += [Shape("views", "line", view, INK, 0.04, 0.015) for view in views]
        for robot, observation in observations.items():
            role = "optimizer" if plan and robot in plan.proposal.summary.optimizers else "clearer"
            if robot in self._scenario.team.fixed:
                role = "guard"
            is_well = observation in guarding and not condition_of(member, robot, now).fault
            shapes += self._robot(observation, role if is_well else "silent")
        shapes += [*self._areas(is_searched), *self._live_layer(layer)]
        shapes += self._places(layer) if is_searched else []
        return [*shapes, *self._radios(observations), *self._targets(member)]

    def _view(self, observation: Observation) -> Reals:
        """The outline of what the laser covers, starting and ending at the laser."""
        rays = observation.rays(self._environment.cspace.grid)
        eye = rays.eye
        beams = rays.beams
        lengths = free_lengths(rays)
        some = np.linspace(0, beams.count - 1, min(beams.count, _MOST_RAYS)).round().astype(int)
        return np.vstack([eye.point, beams.ends(eye, some, lengths.clip(0)), eye.point])

    def _cells(self, left: str, views: Sequence[Reals]) -> Iterator[Shape]:
        """A cell is drawn block by block, since a part of it may be contaminated."""
        sight = self._sight
        if sight.cspace.is_left_out:
            return
        labels = self._labels
        floor = sight.layout.unpack(sight.arena)
        contaminated = (sight.layout.unpack(unpack_bits(left, sight.layout)) | (labels < 0)) & floor
        centres = sight.blocks_to_map(
            np.argwhere(floor & ~contaminated)[:, ::-1].astype(float) + 0.5
        )
        inside = np.zeros(len(centres), bool)
        for view in (view for view in views if len(view) > 3):
            inside |= shapely.contains_xy(shapely.Polygon(view), *centres.T)
        watched = np.zeros_like(floor)
        watched[floor & ~contaminated] = inside
        masks = floor & ~contaminated & ~watched, watched, contaminated
        for (state, colour), mask in zip(CELL_COLOURS.items(), masks, strict=True):
            yield Shape(state, "triangles", sight.blocks_to_map(triangles(mask)), colour, 0.02)
        yield Shape("cells", "segments", sight.blocks_to_map(_borders(labels)), INK, 0.03, 0.01)

    def _areas(self, is_searched: bool) -> Iterator[Shape]:
        """Where robots may not go, and what the map leaves out until an all-clear has its list."""
        for outline in self._keepout:
            yield from (Shape("keepout", "line", r, _KEEPOUT, 0.05, 0.04) for r in rings(outline))
        unseen = self._environment.zoning.floor.unseen
        for place in excluded(unseen) if is_searched else unseen:
            is_opening = place.kind == "opening"
            name, width = ("openings", 0.1) if is_opening else ("unsearched", 0.03)
            yield from (Shape(name, "line", r, ALARM, 0.06, width) for r in rings(place.outline))
            if is_opening:
                yield label(name, place.point, f"opening:{place.width:g}m")

    def _places(self, layer: LiveLayer) -> Iterator[Shape]:
        for place in layer.places:
            colour = _SETTLED if place.word else _DOUBT
            for ring in place.outlines:
                yield Shape("places", "line", np.array([*ring, *ring[:1]]), colour, 0.06, 0.08)
            state = "answered" if place.word else f"{place.kind}?"
            for point in middles_of(place) or [(place.x, place.y)]:
                yield label("places", point, f"{place_name(place.id)}:{state}")

    def _live_layer(self, layer: LiveLayer) -> Iterator[Shape]:
        grid = self._environment.cspace.grid
        for kind, pixels in changed_pixels(layer, grid).items():
            mask = np.zeros(grid.free.shape, bool)
            mask.flat[pixels] = True
            yield Shape(kind, "triangles", grid.all_to_map(triangles(mask)), _CHANGES[kind], 0.07)
        for thing in things_of(layer):
            at = np.array([(thing.x, thing.y)])
            is_suspect = thing.kind == "unknown"
            # A disc as wide as a door or a panel would cover open floor.
            width = 0.3 if thing.kind in ("door", "flat") else max(0.3, 2 * thing.radius)
            yield Shape("objects", "disc", at, _DOUBT if is_suspect else _SETTLED, 0.12, width)
            text = f"{thing.ros_name}:{'person?' if is_suspect else thing.kind}"
            yield label("objects", (thing.x, thing.y + width / 2 + 0.2), text)

    def _plans(self, member: Member) -> Iterator[Shape]:
        if (plan := member.plan) is None:
            return
        schedule = plan.proposal.schedule
        for robot, state in member.roster.states.items():
            if state.progress.ballot != plan.call.ballot or state.position.floor != self._number:
                continue
            optimizes = robot in schedule.optimizers
            moves = schedule.moves_of(robot)[state.progress.done :]
            ahead = [pose for move in until_ride(moves) for pose in move.way]
            points = [
                pose.point
                for pose in (state.position.rest, *(state.position.way if optimizes else ahead))
            ]
            if len(points) > 1:
                colour = _ROLE_COLOURS["optimizer" if optimizes else "clearer"]
                yield Shape("plans", "line", np.array(points), colour, 0.05, 0.03)

    def _robot(self, observation: Observation, role: str) -> Iterator[Shape]:
        x, y, yaw = observation.pose
        radius = self._scenario.team[observation.robot].profile.radius
        nose = x + radius * math.cos(yaw), y + radius * math.sin(yaw)
        yield Shape("robots", "disc", np.array([(x, y)]), _ROLE_COLOURS[role], 0.1, 2 * radius)
        yield Shape("robots", "line", np.array([(x, y), nose]), BRIGHT, 0.2, 0.05)
        yield label(
            "robots",
            (x, y + radius + 0.2),
            f"{self._scenario.team.name_of(observation.robot)}:{role}",
        )

    def _radios(self, observations: dict[int, Observation]) -> Iterator[Shape]:
        for anchor in self._scenario.request.anchors:
            if anchor.robot in observations or (anchor.robot, anchor.floor) == (None, self._number):
                x, y = anchor.x, anchor.y
                if anchor.robot is not None:
                    x, y = anchor.carried_at(observations[anchor.robot].pose)
                yield Shape("anchors", "disc", np.array([(x, y)]), INK, 0.25, 0.16)
                yield label("anchors", (x, y - 0.25), anchor.id)

    def _targets(self, member: Member) -> Iterator[Shape]:
        for visit in (v for v in member.visits.listed() if v.target.floor == self._number):
            colour = (*CELL_COLOURS["clear"][:3], 1.0) if visit.robots else BRIGHT
            yield Shape("targets", "disc", np.array([visit.target.point]), colour, 0.08, 0.25)


def _guards(member: Member, observation: Observation, now: float) -> bool:
    """A person sends no looks while on the way."""
    age = (
        member.roster.silence(observation.robot, now)
        if observation.is_human
        else abs(now - observation.time)
    )
    return age < SILENCE


def _borders(labels: np.typing.NDArray[np.int32]) -> Reals:
    """Pairs of points along the edges between two cells' blocks."""
    pairs = []
    for first, second, ends in (
        (labels[:, :-1], labels[:, 1:], [(1, 0), (1, 1)]),
        (labels[:-1], labels[1:], [(0, 1), (1, 1)]),
    ):
        corners = np.argwhere((first != second) & (first >= 0) & (second >= 0))[:, ::-1]
        pairs.append((corners[:, None] + np.array(ends)).reshape(-1, 2))
    return np.vstack(pairs).astype(float)
