"""Cleaning a driver's ranges: which beams echoed, which met nothing, and which tell nothing.

Drivers write the same value for a beam that met nothing and for one that a filter has masked.
Taking a masked beam for open floor would give a false all-clear, so a missing echo is believed
only on the conditions that `ScanCleaner` states.
"""

import math

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Pose, Reals
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.readings import Scan

_MISSES_TO_BE_MASKED = 5  # scans in which a bearing gives no echo from a wall in reach
_OPEN_BEAMS_TO_LEARN = 200  # beams with no wall in reach, from which a driver's mark is learned
_MOSTLY = 0.9
_WORTH_NAMING = 10.0  # degrees of a masked sector
_EDGE_JUMP = 0.1  # m from both of its neighbours, from which a return between them is mixed


def usable(scan: Scan, profile: Profile) -> Mask:
    """The beams in the field of view that are not masked, and do not end on the robot itself."""
    angles = scan.beams.angles(Pose(0, 0, 0))
    degrees = (np.degrees(angles) + 180) % 360 - 180
    kept = np.abs(degrees) <= profile.fov / 2 + math.degrees(abs(scan.beams.step)) / 2
    for first, last in profile.masked:
        kept &= (degrees - first) % 360 > (last - first) % 360
    (near,) = (
        (scan.ranges > 0) & (scan.ranges < profile.radius + math.hypot(*scan.mount))
    ).nonzero()
    if near.size:
        x = scan.mount[0] + scan.ranges[near] * np.cos(angles[near])
        y = scan.mount[1] + scan.ranges[near] * np.sin(angles[near])
        kept[near[np.hypot(x, y) < profile.radius]] = False
    return np.asarray(kept & ~np.isnan(scan.ranges) & (scan.ranges >= 0))


def echoes(scan: Scan, kept: Mask) -> Reals:
    """The ranges of the `kept` beams that echoed, and NaN for all others."""
    return np.where(
        kept & (scan.ranges > 0) & (scan.ranges < scan.beams.reach), scan.ranges, np.nan
    )


def mixed_pixels(ranges: Reals) -> Mask:
    """Lone returns between a near and a far neighbour, where a beam fell on an edge."""
    mixed = np.zeros(len(ranges), bool)
    with np.errstate(invalid="ignore"):
        steps = np.diff(ranges)
    rising, falling = steps > _EDGE_JUMP, steps < -_EDGE_JUMP
    mixed[1:-1] = (rising[:-1] & rising[1:]) | (falling[:-1] & falling[1:])
    return mixed


class ScanCleaner:
    """What has been learned of one laser's missing echoes.

    A missing echo counts as open floor on a bearing that has echoed before. On one that never
    has, it counts only if it is +inf or the profile's `no_echo`, and no wall has been missed in
    that sector. If a sector that counted turns out to be masked, `retractions` goes up: all
    that this laser has ruled out is then void.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._echoed = self._counted = np.zeros(0, bool)
        self._misses = np.zeros(0, int)
        self._open_beams = self._open_zeros = 0
        self._mostly_zeros = False
        self.retractions = 0

    def met_nothing(self, scan: Scan, kept: Mask, wall_due: Mask, open_floor: Mask) -> Mask:
        """The beams whose missing echo can be believed.

        The map has a wall in reach of those in `wall_due`, and nothing in reach of `open_floor`.
        """
        ranges, bins = scan.ranges, self._bins(scan)
        zero, beyond = kept & (ranges == 0), kept & (ranges >= scan.beams.reach)
        self._echoed[bins[kept & ~zero & ~beyond]] = True
        self._open_beams += int(np.count_nonzero(kept & open_floor))
        self._open_zeros += int(np.count_nonzero(zero & open_floor))
        self._mostly_zeros = bool(zero.mean() > 0.5)
        self._misses[bins[(zero | beyond) & wall_due]] += 1
        silent = beyond | zero if self._zero_is_no_echo else beyond
        untested = silent & ~self._echoed[bins]
        if not untested.any():
            return silent
        if (self._counted & self._sectors_with(_MISSES_TO_BE_MASKED)).any():
            self._counted[:] = False
            self.retractions += 1
        named = {"zero": zero, "beyond": beyond}.get(self._profile.no_echo, np.isinf(ranges))
        trusted = untested & named & ~self._sectors_with(1)[bins]
        self._counted[bins[trusted]] = True
        return np.asarray(silent & ~untested | trusted)

    def findings(self, least_degrees: float = _WORTH_NAMING) -> list[str]:
        """What its user should know of this laser. Fewer masked degrees are not named."""
        found = []
        if self._mostly_zeros and not self._zero_is_no_echo:
            found.append(
                "most of its ranges are 0; if its driver writes 0 for no echo, set no_echo to zero"
            )
        elif (degrees := self._masked_degrees()) >= least_degrees:
            found.append(
                f"{degrees:.0f}° of its laser never echo, even from walls, and see nothing; "
                "lower fov to what it really covers"
            )
        return found

    @property
    def _zero_is_no_echo(self) -> bool:
        if self._profile.no_echo != "auto":
            return self._profile.no_echo == "zero"
        enough = self._open_beams >= _OPEN_BEAMS_TO_LEARN
        return enough and self._open_zeros >= _MOSTLY * self._open_beams

    def _bins(self, scan: Scan) -> np.typing.NDArray[np.intp]:
        """Each beam's bearing, as an index. Some lasers vary their beams from scan to scan."""
        if not self._echoed.size:
            size = max(1, min(round(math.tau / abs(scan.beams.step)), 1440))
            self._echoed, self._counted = np.zeros((2, size), bool)
            self._misses = np.zeros(size, int)
        size = len(self._echoed)
        turns = (scan.beams.angles(Pose(0, 0, 0)) - scan.beams.first % (math.tau / size)) / math.tau
        return np.asarray(np.rint(turns * size).astype(np.intp) % size)

    def _sectors_with(self, misses: int) -> Mask:
        """The unbroken sectors that have never echoed, and have missed a wall so many times."""
        sectors, _ = ndimage.label(~self._echoed)
        if sectors[0] and sectors[-1]:
            sectors[sectors == sectors[-1]] = sectors[0]
        return np.asarray(np.isin(sectors, sectors[~self._echoed & (self._misses >= misses)]))

    def _masked_degrees(self) -> float:
        masked = ~self._echoed & (self._misses >= _MISSES_TO_BE_MASKED)
        return 360 * float(masked.mean()) if masked.size else 0.0
