"""Scan matching: an iterated Kalman filter on the localiser's error.

Each step casts the beams on the map from the present estimate, and moves it so that the returns
lie on the walls that they should have met (point-to-line, as in Censi, 2008). Pairing by beam
keeps a return on the near side of a thin wall. A robust loss ignores furniture and people.
Where the walls do not fix the pose, as along a corridor, the covariance stays large.

SLAM leaves a wall that it saw only in passing as unknown. A return up to the edge of unknown
space therefore steadies the estimate, though it adds little certainty. One from beyond that edge
says nothing, since the wall may be anywhere there.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from searchcoord_ros.common.geometry import Pose, Reals, compose
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.perception.matching_kernel import add_residuals
from searchcoord_ros.perception.readings import Scan

# The localiser's error is taken to wander about 0, with these deviations and this time constant.
_ERROR = np.array([0.08, 0.08, math.radians(2.5)])
_WANDERS = 10.0  # s
_RESIDUAL = 0.025  # m: the deviation of a return from its wall
_INDEPENDENT = 40  # returns, at most; the errors of a map's walls are shared by many
# Of a return on a drawn wall: the weight of one on an edge of unknown space, and the share of that
# weight with which it makes the pose more certain.
_EDGE_WEIGHT, _EDGES_TRUSTED = 0.5, 0.02
_MOST_BEAMS = 240
_MOST_STEPS = 8
_SETTLED = 0.002  # m, and rad at 5 m: a step so small is the last
_MOST_CORRECTION = 0.4, math.radians(12)  # m and rad; a localiser that is farther out is lost


@dataclass(frozen=True, eq=False)
class Match:
    """A corrected pose: `correction` is what was added to the localiser's x, y and yaw.

    `loss` compares two matches of one scan; the lower fits better.
    """

    time: float
    pose: Pose
    correction: Reals
    covariance: Reals
    loss: float = 0.0

    @property
    def deviation(self) -> tuple[float, float]:
        """Standard deviations: metres in the least certain direction, and radians."""
        (xx, xy, _), (_, yy, _), (_, _, yaw) = self.covariance.tolist()
        return math.sqrt((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)), math.sqrt(yaw)

    @property
    def surest(self) -> tuple[float, float]:
        """The direction in which the position is most certain, and its deviation in metres."""
        (xx, xy, _), (_, yy, _), _ = self.covariance.tolist()
        variance = max(0.0, (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy))
        return math.atan2(2 * xy, xx - yy) / 2 + math.pi / 2, math.sqrt(variance)


def match(grid: Grid, reported: Pose, scan: Scan, last: Match | None) -> Match:
    """Correct the localiser's pose for a cleaned scan, going on from the `last` match."""
    prior, covariance = _predicted(last, scan.time)
    every = math.ceil(scan.beams.count / _MOST_BEAMS)
    measured = np.ascontiguousarray(scan.ranges[::every])
    beams = replace(scan.beams, step=scan.beams.step * every, count=len(measured))
    known = np.linalg.inv(covariance)
    correction = _short_of_walls(grid, reported, scan, np.zeros(3), prior)
    # The loss is wide while the estimate may be far out, and narrows from step to step.
    doubt = 2 * np.sqrt([max(covariance[0, 0], covariance[1, 1]), covariance[2, 2]])
    for _ in range(_MOST_STEPS):
        eye = compose(_shifted(reported, correction), scan.mount)
        spread = doubt + (2 * _RESIDUAL, 0.0)  # noqa: RUF005
        on_walls, on_edges, loss = _normal_equations(grid, eye, beams, measured, spread)
        if any(scan.mount):
            arm = np.subtract(eye.point, reported.point) - correction[:2]
            on_walls, on_edges = _about_the_axis(on_walls, arm), _about_the_axis(on_edges, arm)
        sums = on_walls + on_edges
        wanted = np.linalg.solve(known + sums[:, :3], known @ (prior - correction) - sums[:, 3])
        step = _short_of_walls(grid, reported, scan, correction, wanted.astype(float))
        correction += step
        doubt /= 2
        if max(abs(step[0]), abs(step[1]), 5 * abs(step[2])) < _SETTLED and doubt[0] < _RESIDUAL:
            break
    if (
        math.hypot(*correction[:2]) > _MOST_CORRECTION[0]
        or abs(correction[2]) > _MOST_CORRECTION[1]
    ):
        return Match(scan.time, _shifted(reported, prior), prior, covariance, float(len(measured)))
    pose = _shifted(reported, correction)
    information = known + on_walls[:, :3] + _EDGES_TRUSTED * on_edges[:, :3]
    return Match(scan.time, pose, correction, np.linalg.inv(information).astype(float), loss)


def _normal_equations(
    grid: Grid, eye: Pose, beams: Beams, measured: Reals, spread: Reals
) -> tuple[Reals, Reals, float]:
    """Those of the returns due from drawn walls, and from edges of unknown space; and the loss.

    The edges only make up for a lack of drawn walls.
    """
    walls = beams.to_walls(grid, eye)
    drawn = beams.end_on_drawn(grid, eye, walls)
    walls[walls > beams.reach - 1e-6] = np.nan
    fan = eye.yaw + beams.first, beams.step, spread
    on_walls, on_edges = np.zeros((2, 3, 4))
    weight, loss = add_residuals(measured, np.where(drawn, walls, np.nan), *fan, on_walls)
    if weight >= _INDEPENDENT:
        return on_walls * (_INDEPENDENT / weight / _RESIDUAL**2), on_edges, loss
    at_edge = ~drawn & (measured < walls + _RESIDUAL)
    edge_weight, _ = add_residuals(np.where(at_edge, measured, np.nan), walls, *fan, on_edges)
    share = min(_EDGE_WEIGHT, (_INDEPENDENT - weight) / max(edge_weight, 1e-9))
    return on_walls / _RESIDUAL**2, share * on_edges / _RESIDUAL**2, loss


def _short_of_walls(grid: Grid, reported: Pose, scan: Scan, start: Reals, step: Reals) -> Reals:
    """Shorten a step that would take the laser off the free floor, from where no beam is cast."""
    for share in 1.0, 0.5, 0.25, 0.0:
        pixel = grid.pixel_at(compose(_shifted(reported, start + share * step), scan.mount).point)
        if pixel is not None and grid.free[pixel]:
            return share * step
    return step.copy()


def _predicted(last: Match | None, time: float) -> tuple[Reals, Reals]:
    if last is None:
        return np.zeros(3), np.diag(_ERROR**2)
    kept = math.exp(-abs(time - last.time) / _WANDERS)
    return kept * last.correction, kept**2 * last.covariance + (1 - kept**2) * np.diag(_ERROR**2)


def _about_the_axis(sums: Reals, arm: Reals) -> Reals:
    """The kernel turns the laser about itself, but it turns about the robot's axis."""
    change = np.array([[1, 0, -arm[1]], [0, 1, arm[0]], [0, 0, 1]])
    return np.column_stack([change.T @ sums[:, :3] @ change, change.T @ sums[:, 3]])


def _shifted(pose: Pose, correction: Reals) -> Pose:
    x, y, yaw = correction.tolist()
    yaw = math.remainder(pose.yaw + yaw, math.tau)
    return Pose(round(pose.x + x, 3), round(pose.y + y, 3), round(yaw, 4))
