"""The worst-case evader against the true poses of the working lasers, in the true building.

No perception or audit code takes part, and no network has touched the poses.
"""

import functools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Disc, Point, Pose, Reals, compose
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.team import Participant, Team
from searchcoord_ros.sim.lidar import SHORT_SHARE

Frame = tuple[Sequence[Pose], frozenset[int]]
"""Every member's pose, and the members whose lasers are dead."""
SILHOUETTE = 0.1  # m from a person's centre, within which a beam must pass to see them
MASKED_FROM = math.radians(135)


class Lasers:
    """What the lasers of a team truly see of the `arena`, where an evader can be.

    The arguments are those of `left_by`.
    """

    def __init__(
        self,
        cspace: ConfigurationSpace,
        team: Team,
        habits: Collection[str],
        standing: Sequence[Disc],
        shunned: Mask | None,
    ) -> None:
        self.grid = cspace.grid
        self._team = team
        self._standing = standing
        self.arena = cspace.arena if shunned is None else cspace.arena & ~shunned
        for x, y, radius in standing:
            self.arena = self.arena & ~self.near((x, y), radius + cspace.profile.evader_radius)
        self._places = cspace.grid.centres(np.flatnonzero(self.arena))
        self._lasers = {at: _laser_of(team[at], habits) for at in (*team.robots, *team.fixed)}
        self._seen_by = functools.lru_cache(256)(self._near_beams)

    def near(self, point: Point, metres: float) -> Mask:
        pixels = self.grid.centres(np.arange(self.arena.size))
        return np.hypot(*(pixels - point).T).reshape(self.arena.shape) < metres

    def seen(self, poses: Mapping[int, Pose], blind: Collection[int]) -> Mask:
        """By the members on these `poses`."""
        team = self._team
        there = [at for at in self._lasers if at in poses]
        masts = {at: (*poses[at].point, team[at].profile.mast_radius) for at in there}
        places = np.zeros(len(self._places), bool)
        for member in there:
            profile = team[member].profile
            # Nobody stands in a robot.
            places |= np.hypot(*(self._places - poses[member].point).T) <= profile.radius
            if member not in blind:
                eye = compose(poses[member], (profile.laser_offset, 0.0))
                others = [mast for at, mast in masts.items() if at != member]
                beams, _ = self._lasers[member]
                lengths = beams.to_anything(self.grid, eye, [*others, *self._standing])
                places |= self._seen_by(member, eye, lengths.tobytes())
        seen = np.zeros_like(self.arena)
        seen[self.arena] = places
        return seen

    def _near_beams(self, member: int, eye: Pose, lengths: bytes) -> Mask:
        beams, masked = self._lasers[member]
        return _near_a_beam(self._places, eye, beams, np.where(masked, 0.0, np.frombuffer(lengths)))


def left_by(
    cspace: ConfigurationSpace,
    team: Team,
    frames: Sequence[Frame],
    habits: Collection[str] = (),
    standing: Sequence[Disc] = (),
    shunned: Mask | None = None,
    keeps_still: bool = False,
) -> Reals:
    """The places where an arbitrarily fast evader can be after the frames.

    Posts and a person who keeps still are `standing`: they stop beams, and bar the way as furniture
    does. The evader is never on the `shunned` pixels. Only the robots' lasers have the `habits`,
    and human searchers see nothing. One who `keeps_still` is wherever no beam has come near.
    """
    lasers = Lasers(cspace, team, habits, standing, shunned)
    arena = lasers.arena
    contaminated, before = arena, np.zeros_like(arena)
    for poses, blind in _changing(frames):
        seen = lasers.seen(dict(enumerate(poses)), blind)
        if keeps_still:
            contaminated = contaminated & ~seen
            continue
        parts, count = ndimage.label(arena & ~(seen & before), EIGHT_WAYS)
        reached = np.zeros(count + 1, bool)
        reached[parts[contaminated]] = True
        contaminated, before = reached[parts] & (parts > 0) & ~seen, seen
        if not contaminated.any():
            break
    return cspace.grid.centres(np.flatnonzero(contaminated))


def _laser_of(member: Participant, habits: Collection[str]) -> tuple[Beams, Mask]:
    """Its beams, and those of them that see nothing."""
    profile = member.profile
    own = () if member.is_fixed else habits
    reach = SHORT_SHARE * profile.range if "short" in own else profile.echo_range
    beams = replace(Beams.of(profile), reach=reach)
    return beams, (np.abs(beams.angles(Pose(0, 0, 0))) > MASKED_FROM) & ("masked" in own)


def _changing(frames: Sequence[Frame]) -> Iterator[Frame]:
    """While nothing moves, nothing changes."""
    return (f for at, f in enumerate(frames) if at < 2 or not f == frames[at - 1] == frames[at - 2])


def _near_a_beam(places: Reals, eye: Pose, beams: Beams, lengths: Reals) -> Mask:
    """The places within SILHOUETTE of a beam that gets as far as they are."""
    x, y = (places - eye.point).T
    apart, circle = np.hypot(x, y), np.zeros(round(math.tau / beams.step))
    circle[: len(lengths)] = lengths[: len(circle)]
    middle = (np.arctan2(y, x) - eye.yaw - beams.first) % math.tau / beams.step + len(circle)
    half = np.arcsin(SILHOUETTE / apart.clip(SILHOUETTE)) / beams.step
    first, last = np.ceil(middle - half).astype(int), np.floor(middle + half).astype(int)
    # Row k holds the longest of the 2^k beams from each one on. Two entries cover any range.
    longest = [np.tile(circle, 3)]
    while 2 ** len(longest) <= len(circle):
        longest.append(np.maximum(longest[-1], np.roll(longest[-1], -(2 ** (len(longest) - 1)))))
    table, row = np.array(longest), np.log2((last - first + 1).clip(1)).astype(int)
    reach = np.maximum(table[row, first], table[row, last + 1 - 2**row])
    return (first <= last) & (reach > 0) & (reach >= apart - SILHOUETTE / 2)
