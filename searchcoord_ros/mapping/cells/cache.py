"""Automatic divisions, kept on disk by everything that they depend on."""

import contextlib
import hashlib
import os
import zlib
from pathlib import Path

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.mapping.cells import division
from searchcoord_ros.mapping.cells.zoning import Zoning, zone_automatically
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap


def cached_zoning(visibility: VisibilityRoadmap, seed: int) -> Zoning:
    """A cache that is damaged or cannot be written costs only time."""
    key = hashlib.sha256(f"{visibility.cspace.digest} {seed} {division.METHOD}".encode())
    key.update(visibility.keeper.tobytes())
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    path = folder / "searchcoord_ros" / f"{key.hexdigest()[:32]}.cells"
    with contextlib.suppress(OSError, ValueError, zlib.error):
        labels = np.frombuffer(zlib.decompress(path.read_bytes()), "<i4")
        return Zoning(visibility, labels.astype(np.int32).reshape(visibility.keeper.shape))
    zoning = zone_automatically(visibility, seed)
    with contextlib.suppress(BadInputError):
        write_atomically(path, zlib.compress(zoning.labels.astype("<i4").tobytes()))
    return zoning
