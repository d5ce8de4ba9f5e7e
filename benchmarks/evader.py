"""The worst-case evader against the true poses of the working lasers, which no network touched."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.verification.audit import Audit, Rays

Frame = tuple[Sequence[Pose], frozenset[int]]
"""Every robot's pose, and the robots whose lasers are dead."""
_ALONG = 0.03  # m between the points that stand for a beam


def truly_cleared(environment: Environment, frames: Sequence[Frame]) -> bool:
    """The audit is quick, but rounds against itself by up to a pixel. Geometry decides the rest."""
    return _by_audit(environment, frames) or by_geometry(environment, frames)


def _changing(frames: Sequence[Frame]) -> Iterator[Frame]:
    """While nothing moves, nothing changes."""
    return (f for at, f in enumerate(frames) if at < 2 or not f == frames[at - 1] == frames[at - 2])


def _rays(environment: Environment, frame: Frame) -> list[Rays]:
    (poses, blind), beams, grid = frame, Beams.of(environment.profile), environment.cspace.grid
    masts = [(*pose.point, environment.profile.mast_radius) for pose in poses]
    return [
        (pose, beams, beams.to_anything(grid, pose, masts[:r] + masts[r + 1 :]))
        for r, pose in enumerate(poses)
        if r not in blind
    ]


def _by_audit(environment: Environment, frames: Sequence[Frame]) -> bool:
    audit = Audit(environment.cspace)
    for tick, (poses, blind) in enumerate(_changing(frames)):
        audit.observe(
            0.2 * tick, _rays(environment, (poses, blind)), masts=[poses[r].point for r in blind]
        )
        if audit.cleared:
            return True
    return False


def by_geometry(environment: Environment, frames: Sequence[Frame]) -> bool:
    """A place is seen while a beam passes within the evader's radius. No audit code takes part."""
    arena, radius = environment.cspace.arena, environment.profile.evader_radius
    places = environment.cspace.grid.all_to_map(np.argwhere(arena)[:, ::-1] + 0.5)

    @functools.lru_cache(64)
    def seen_by(pose: Pose, beams: Beams, packed: bytes) -> np.ndarray:
        lengths, angles = np.frombuffer(packed), beams.angles(pose)
        beam, step = np.nonzero(np.arange(0, beams.reach, _ALONG) <= lengths[:, None])
        ways = np.column_stack([np.cos(angles), np.sin(angles)])[beam]
        points = pose.point + _ALONG * step[:, None] * ways
        tree = cKDTree(points, balanced_tree=False)
        return np.isfinite(tree.query(places, distance_upper_bound=radius)[0])

    contaminated, before = arena, np.zeros_like(arena)
    for frame in _changing(frames):
        seen = np.zeros_like(arena)
        for pose, beams, lengths in _rays(environment, frame):
            seen[arena] |= seen_by(pose, beams, lengths.tobytes())
        parts, _ = ndimage.label(arena & ~(seen & before), np.ones((3, 3)))
        contaminated, before = np.isin(parts, parts[contaminated]) & (parts > 0) & ~seen, seen
        if not contaminated.any():
            return True
    return False
