"""One robot's perception: poses and scans in, observations and a corrected pose out.

`Perception._observe` shows a scan's whole way: clean, deskew, match, compare with the map, pack.
"""

import itertools
import math
from collections import Counter, deque
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals, compose, turn_between
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.perception import fit
from searchcoord_ros.perception.cleaning import ScanCleaner, echoes, mixed_pixels, usable
from searchcoord_ros.perception.matching import Match, match
from searchcoord_ros.perception.observation import (
    Observation,
    Rays,
    agrees,
    pack_differences,
    runs_of,
)
from searchcoord_ros.perception.pose_history import PoseHistory, between, deskewed
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.perception.still.bumps import Bumps
from searchcoord_ros.perception.still.holes import holes
from searchcoord_ros.perception.still.looming import Looming

# Chosen, not tuned.
STALE = 2.0  # s after which a pose or a scan is too old to drive on
_BETWEEN_OBSERVATIONS = 0.12  # s at least; a faster laser's other scans are skipped
LONGEST_SWEEP = 0.3  # s
_TELLING_TURN = 0.03  # rad during one sweep, from which its direction shows
_DECISIVE = 100.0  # of matching loss, by which one sweep direction has to be ahead
_NEAR_START = 3  # position tolerances
_UNEVEN = 0.005  # m between a position's largest and least deviation, from which both are sent
_SURELY_MASKED = 45.0  # degrees; to a robot that stands, a dark door looks like fewer
_FITS_WELL = 0.7  # of the beams, from which a doubted pose is on trial
_FITS_BADLY = 0.5  # of the beams, below which a pose on trial is doubted again
_PROVEN = 3.0  # m from where a doubted pose first fitted well
_REMARK_EVERY = 25  # observations
_BEYOND_REACH = 0.1  # m; all farther echoes are sent as this one, which packs well


class Trust(Enum):
    """How far the localiser's pose is believed."""

    TRUSTED = auto()
    DOUBTED = auto()
    """The robot observes nothing, until a scan fits the map well."""
    ON_TRIAL = auto()
    """One corner looks much like another, so until the robot has come some way, a scan that fits
    badly brings the doubt back."""


class Perception:
    """The perception of one robot.

    Its pose is doubted when it leaps, or if the first one is away from its `start`.
    """

    def __init__(
        self, robot: int, cspace: ConfigurationSpace, boot: int = 0, start: Pose | None = None
    ) -> None:
        self._robot = robot
        self._boot = boot
        self._profile = cspace.profile
        self._cleaner = ScanCleaner(cspace.profile)
        self._numbers = itertools.count()
        self._reverse_is_better_by = 0.0
        self._absurd_sweep = ""
        self.begin_on(0, cspace, start)

    def begin_on(self, floor: int, cspace: ConfigurationSpace, start: Pose | None = None) -> None:
        """Forget all but what is known of the laser."""
        self.floor = floor
        self._start = start
        self._grid = cspace.grid
        self._poses = PoseHistory()
        self._bumps = Bumps(cspace.grid)
        self._looming = Looming(cspace.grid.resolution)
        self._scans: deque[Scan] = deque(maxlen=100)
        self._match: Match | None = None
        self._scanned = self._placed = self._observed = -math.inf
        self.trust = Trust.TRUSTED
        self._trial_start: Point = (0.0, 0.0)  # where the pose last went on trial
        self.skipped = Counter[str]()  # the scans that gave no observation, by cause
        self.unmapped = np.zeros((0, 2))
        """The last scan's returns that the saved map does not explain, and those of dark things."""

    def receive(self, reading: Fix | Scan, now: float) -> None:
        if isinstance(reading, Scan):
            self._scanned = reading.time
            if reading.time < now + STALE:
                self._scans.append(reading)
            return
        if self._start and math.isinf(self._poses.time):
            near = _NEAR_START * self._profile.position_tolerance
            is_away = math.dist(reading.pose.point, self._start.point) > near
            self.trust = Trust.DOUBTED if is_away else Trust.TRUSTED
        if self._poses.leaps_to(reading, self._profile):
            self.trust = Trust.DOUBTED
            self._match = None
        self._poses.add(reading, now)

    def observations(self) -> list[Observation]:
        """Of the scans that the poses have caught up with since the last call."""
        observations = []
        while self._scans and self._poses.has_passed(scan := self._timed(self._scans[0])):
            self._scans.popleft()
            due = abs(scan.time + scan.sweep / 2 - self._placed) > _BETWEEN_OBSERVATIONS
            if not due:
                self.skipped["the laser scans more often than the audit needs"] += 1
            elif observation := self._observe(scan):
                observations.append(observation)
        return observations

    @property
    def doubted(self) -> bool:
        return self.trust is Trust.DOUBTED

    @property
    def pose(self) -> Pose:
        """The localiser's latest pose, corrected. There must be one."""
        x, y, yaw = np.add(self._poses.pose, self.correction).tolist()
        return Pose(x, y, math.remainder(yaw, math.tau))

    @property
    def correction(self) -> Reals:
        """What is added to the localiser's x, y and yaw."""
        return self._match.correction if self._match else np.zeros(3)

    def for_navigator(self, pose: Pose) -> Pose:
        """What the localiser will report once the robot truly has this pose."""
        x, y, yaw = np.subtract(pose, self.correction).tolist()
        return Pose(round(x, 4), round(y, 4), round(math.remainder(yaw, math.tau), 5))

    def blindness(self, now: float) -> str:
        """Why the robot is not guarding; empty if it is."""
        if abs(now - self._observed) < STALE and abs(now - self._poses.time) < STALE:
            return ""
        for name, time in ("scan", self._scanned), ("pose", self._poses.time):
            if math.isinf(time):
                return f"no {name} has come"
            if now - time >= STALE:
                return f"its last {name} is {now - time:.0f} s old"
            if time - now >= STALE:
                return f"its {name}s are dated {time - now:.0f} s ahead, so two clocks differ"
        if abs(now - self._placed) >= STALE:
            return "its poses are too far apart in time to place a scan"
        lost = "its scans do not fit the map: it is badly localised, or its laser is blind"
        has_observed = math.isfinite(self._observed)
        if not has_observed and (faults := self._cleaner.faults()):
            return "; ".join(faults)
        return lost

    def laser_faults(self) -> str:
        """The habits of its laser that a setting or the driver must mend; empty if none."""
        return "; ".join(self._cleaner.faults(_SURELY_MASKED))

    def remarks(self) -> list[str]:
        """What the user should know of this robot's laser."""
        remarks = [*self._cleaner.remarks(), self._absurd_sweep]
        if self._reverse_is_better_by >= _DECISIVE:
            remarks.append("its laser takes its last beam first; that is allowed for")
        return list(filter(None, remarks))

    def _observe(self, raw: Scan) -> Observation | None:
        first, last = self._poses.at(raw.time), self._poses.at(raw.time + raw.sweep)
        if first is None or last is None:
            self.skipped["no pose is near enough in time"] += 1
            return None
        kept = usable(raw, self._profile)
        scan, matched = self._aligned(replace(raw, ranges=echoes(raw, kept)), first, last)
        self._placed = scan.time

        eye = compose(matched.pose, scan.mount)
        claimed = scan.beams.up_to(self._profile.range)
        to_walls = claimed.to_walls(self._grid, eye)
        wall_due = fit.wall_due(self._grid, eye, claimed, to_walls)
        ranges = np.where(self._cleaner.sent_in_vain(raw, kept, wall_due), np.inf, scan.ranges)
        beams = claimed.up_to(self._cleaner.reach)
        walls = np.minimum(to_walls, beams.reach)

        if self.trust is not Trust.TRUSTED:
            self._weigh_doubt(eye.point, fit.fitting_share(self._grid, eye, beams, ranges, walls))
        if self.doubted or fit.contradicts(self._grid, eye, beams, ranges, walls):
            self._match = None
            self.skipped["they do not fit the map at the localiser's pose"] += 1
            return None
        self._match = matched
        self._observed = scan.time
        retractions = self._cleaner.retractions
        if (np.isinf(ranges) & ~wall_due).any():
            self._cleaner.note_silence_to(beams.reach)
        self._cleaner.learn(raw, kept, eye.yaw, to_walls, wall_due)

        ranges[np.isfinite(ranges) & (ranges > beams.reach)] = beams.reach + _BEYOND_REACH
        on_bumps = self._bumps.beams_in(eye, beams, ranges, walls, matched)
        is_mixed = mixed_pixels(ranges)
        on_bumps &= ~is_mixed
        as_mapped = agrees(ranges, walls, beams.reach) & ~on_bumps
        foreign = fit.off_walls(self._grid, eye, beams, ranges, ~as_mapped, matched.deviation)
        (off_walls,) = (foreign | on_bumps).nonzero()
        mixed = is_mixed[off_walls]
        rays = Rays(scan.time, eye, beams, ranges, walls, ~as_mapped)
        swallowed = holes(rays, self._grid, walls, self._profile.echo_range)
        dark = self._looming.points(rays, swallowed)
        self.unmapped = np.concatenate([beams.ends(eye, off_walls[~mixed], ranges), dark])
        ranges[off_walls[mixed]] = np.nan
        number = next(self._numbers)
        direction, surest = matched.surest
        is_uneven = matched.deviation[0] - surest > _UNEVEN
        return Observation(
            self._robot,
            scan.time,
            matched.pose,
            beams,
            pack_differences(ranges, as_mapped),
            scan.mount,
            (round(matched.deviation[0], 3), round(matched.deviation[1], 4)),
            boot=self._boot,
            number=number,
            surest=(round(direction, 2), round(surest, 3)) if is_uneven else None,
            bumps=runs_of(on_bumps),
            height=raw.height,
            retractions=retractions,
            remark="; ".join(self.remarks()) if number % _REMARK_EVERY == 0 else "",
            floor=self.floor,
        )

    def _weigh_doubt(self, place: Point, fitting: float) -> None:
        if self.trust is Trust.DOUBTED:
            if fitting >= _FITS_WELL:
                self.trust = Trust.ON_TRIAL
                self._trial_start = place
        elif fitting < _FITS_BADLY:
            self.trust = Trust.DOUBTED
        elif math.dist(place, self._trial_start) > _PROVEN:
            self.trust = Trust.TRUSTED

    def _aligned(self, scan: Scan, first: Pose, last: Pose) -> tuple[Scan, Match]:
        """Deskew and match. Until it is known which beam is taken first, both are tried."""
        midway = between(first, last, 0.5) if scan.sweep else first

        def tried(reverse: bool) -> tuple[Scan, Match]:
            straight = deskewed(scan, last, first) if reverse else deskewed(scan, first, last)
            return straight, match(self._grid, midway, straight, self._match)

        if self._profile.sweep != "auto":
            return tried(self._profile.sweep == "reverse")
        known = abs(self._reverse_is_better_by) >= _DECISIVE
        if known or abs(turn_between(first.yaw, last.yaw)) < _TELLING_TURN:
            return tried(self._reverse_is_better_by > 0)
        forward = tried(False)
        reverse = tried(True)
        self._reverse_is_better_by += forward[1].loss - reverse[1].loss
        return min(forward, reverse, key=lambda each: each[1].loss)

    def _timed(self, scan: Scan) -> Scan:
        """The scan with a sweep that can be believed."""
        if not 0 <= scan.sweep <= LONGEST_SWEEP:
            self._absurd_sweep = (
                "by its time_increment a scan would take longer than "
                f"{LONGEST_SWEEP:g} s, so each is taken as one instant"
            )
        elif self._profile.sweep != "instant":
            return scan
        return replace(scan, sweep=0.0)
