"""What a viewer is given to draw."""

from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.grid import Mask

Colour = tuple[float, float, float, float]
INK: Colour = (0.1, 0.1, 0.1, 1.0)
BRIGHT: Colour = (1.0, 1.0, 1.0, 1.0)
ALARM: Colour = (0.9, 0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Shape:
    """Something to draw.

    `kind` is "triangles", "line", "segments", "disc" or "text". `points` are map coordinates.

    `size` is a line's width, a disc's diameter or a text's height, in metres.
    """

    layer: str
    kind: str
    points: Reals
    colour: Colour
    height: float
    size: float = 1.0
    text: str = ""


def label(layer: str, point: Point, text: str) -> Shape:
    return Shape(layer, "text", np.array([point]), INK, 0.5, 0.22, text)


def triangles(mask: Mask) -> Reals:
    """Two for each run along a row, anticlockwise so that they show from above."""
    rows, edges = np.nonzero(np.diff(np.pad(mask, ((0, 0), (1, 1))), axis=1))
    south, west, east = rows[::2], edges[::2], edges[1::2]
    xs = np.column_stack([west, east, east, west, east, west])
    ys = south[:, None] + np.array([0, 0, 1, 0, 1, 1])
    return np.column_stack([xs.ravel(), ys.ravel()]).astype(float)
