"""The corners of a floor. They are what takes the time: open floor is seen in passing."""

import numpy as np
from scipy import ndimage

from searchcoord_ros.mapping.bit_grid import BitGrid, Layout

_WINDOW = 7  # blocks
_OPENNESS = 0.45  # the share of floor in the window round a corner, at most


def corners_of(layout: Layout, room: BitGrid) -> BitGrid:
    """One block in each corner of the `room`."""
    floor = layout.unpack(room)
    openness = ndimage.uniform_filter(floor.astype(float), _WINDOW, mode="constant")
    tie_break = np.arange(floor.size).reshape(floor.shape) / (floor.size * _WINDOW**3)
    openness = np.where(floor, openness + tie_break, np.inf)
    is_tightest = openness == ndimage.minimum_filter(openness, _WINDOW)
    return layout.pack(is_tightest & (openness < _OPENNESS))
