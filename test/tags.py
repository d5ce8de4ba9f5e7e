"""Tags, anchors and their ranges, for the tests of the belief."""

import math

import numpy as np
from buildings import room

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking.follower import Follower
from searchcoord_ros.tracking.ranges import Range
from searchcoord_ros.tracking.space import Space


def corners(width, height=None, z=1.0):
    places = (0, 0), (width, 0), (width, height or width), (0, height or width)
    return tuple(
        Anchor(name, float(x), float(y), z) for name, (x, y) in zip("ABCD", places, strict=True)
    )


def space_of(width, height, *walls, origin=(0.0, 0.0, 0.0)):
    free = room(width, height, *walls) > 0
    free[[0, -1]] = free[:, [0, -1]] = False
    return Space.of_grid(Grid(free, ~free, 0.05, Pose(*origin)), 0.25)


def ranges(anchors, path, until, since=0.0, error=lambda anchor, t, metres: 0.0, noise=0.05):
    """(time, ranges) every half second, for a tag 1 m high at `path(t)`."""
    rng = np.random.default_rng(5)
    for t in np.arange(since, until, 0.5).tolist():
        exact = {a.id: math.dist((a.x, a.y, a.z), (*path(t), 1.0)) for a in anchors}
        yield t, [Range(a, t, d + error(a, t, d) + rng.normal(0, noise)) for a, d in exact.items()]


def follow(follower, log, path):
    """The error after each round."""
    errors = []
    for t, heard in log:
        for each in heard:
            follower.hear(each, t)
        errors.append(math.dist(follower.belief.position(), path(t)))
    return np.array(errors)


def follower_of(anchors, space=None, seed=0, **tracking):
    return Follower(anchors, Tracking(**tracking), space, seed)


def circle(size, speed):
    radius = 0.35 * size
    return lambda t: (
        size / 2 + radius * math.cos(speed * t / radius),
        size / 2 + radius * math.sin(speed * t / radius),
    )
