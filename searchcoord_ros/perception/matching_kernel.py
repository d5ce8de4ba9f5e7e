# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The normal equations of one Gauss-Newton step of scan matching. See `matching`."""

import cython
from cython.cimports.libc.math import cos, fabs, hypot, sin
from cython.cimports.searchcoord_ros.common.ckinds import Doubles, Doubles2D


def add_residuals(
    measured: Doubles,
    predicted: Doubles,
    first: cython.double,
    step: cython.double,
    spread: Doubles,
    sums: Doubles2D,
) -> tuple[float, float]:
    """Add J'WJ to the first three columns of `sums`, and J'Wr to the fourth.

    A residual is a return's distance from the wall that its beam should have met. `predicted`
    is NaN where that is no drawn wall. A residual of `spread[0] + spread[1] * range` has a
    quarter of the weight. Return the sum of the weights, and the sum of the robust losses.
    """
    weights: cython.double = 0.0
    losses: cython.double = 0.0
    beam: cython.Py_ssize_t
    for beam in range(measured.shape[0]):
        if not (measured[beam] > 0 and predicted[beam] > 0):
            continue
        # The wall's direction is taken over a hand's breadth, so that its pixels do not show.
        spacing: cython.double = predicted[beam] * fabs(step)
        span: cython.int = 1 + cython.cast(cython.int, min(0.08 / spacing, measured.shape[0]))
        if beam < span or beam + span >= measured.shape[0]:
            continue
        before: cython.double = predicted[beam - span]
        after: cython.double = predicted[beam + span]
        if not fabs(before + after - 2 * predicted[beam]) < 0.12:
            continue
        angle: cython.double = first + beam * step
        along_x: cython.double = after * cos(angle + span * step) - before * cos(
            angle - span * step
        )
        along_y: cython.double = after * sin(angle + span * step) - before * sin(
            angle - span * step
        )
        length: cython.double = hypot(along_x, along_y)
        normal_x: cython.double = along_y / length
        normal_y: cython.double = -along_x / length
        facing: cython.double = normal_x * cos(angle) + normal_y * sin(angle)
        residual: cython.double = (measured[beam] - predicted[beam]) * facing
        lever: cython.double = measured[beam] * (normal_y * cos(angle) - normal_x * sin(angle))
        ratio: cython.double = residual / (spread[0] + spread[1] * measured[beam])
        inlier: cython.double = 1 / (1 + ratio * ratio)
        weight: cython.double = inlier * inlier  # Geman-McClure
        weights += weight
        losses += 1 - inlier
        _add_row(sums, 0, weight * normal_x, normal_x, normal_y, lever, residual)
        _add_row(sums, 1, weight * normal_y, normal_x, normal_y, lever, residual)
        _add_row(sums, 2, weight * lever, normal_x, normal_y, lever, residual)
    return weights, losses


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add_row(
    sums: Doubles2D,
    row: cython.int,
    factor: cython.double,
    x: cython.double,
    y: cython.double,
    yaw: cython.double,
    residual: cython.double,
) -> cython.int:
    sums[row, 0] += factor * x
    sums[row, 1] += factor * y
    sums[row, 2] += factor * yaw
    sums[row, 3] += factor * residual
    return 0
