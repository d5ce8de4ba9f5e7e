"""The chair's reading of the evidence: where an evader can be, and whether someone was seen."""

import functools
from collections.abc import Collection, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals, length_of, points_along
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Checkpoint
from searchcoord_ros.mapping.bit_grid import pack_board, unpack_board
from searchcoord_ros.mapping.site import Ground
from searchcoord_ros.model.agent import PATIENCE, TICK
from searchcoord_ros.perception.comparison import is_blind
from searchcoord_ros.perception.detector import Detector, Finding
from searchcoord_ros.perception.observation import Look
from searchcoord_ros.verification.alignment import Instant
from searchcoord_ros.verification.audit import Audit, Rays, rays_of
from searchcoord_ros.verification.disabled_robots import mast_of, narrowed

_MOST_AT_ONCE = 15  # instants in a tick, so that catching up does not silence the planner
_LANE_STEP = 0.25  # m


@functools.lru_cache(maxsize=64)
def _bodies(lane: tuple[Point, ...]) -> tuple[Point, ...]:
    """Every place where a walker's body may be."""
    places = points_along(lane, np.arange(0, min(length_of(lane), 100), _LANE_STEP))
    return tuple((x, y) for x, y in places.tolist())


class Auditor:
    """It goes on from a `checkpoint` on this robot's clock, or else with the whole floor dirty.

    `wrecks` holds the places where each robot that does not drive may stand. That holds from
    the time in `stopped` on, and lasers then narrow them down.

    In a team with people, a second audit leaves their word out. It begins with all dirty.
    """

    def __init__(
        self, member: Member, ground: Ground, checkpoint: Checkpoint | None, now: float
    ) -> None:
        self._member, self._ground, self._sight = member, ground, ground.survey.sight
        self.audit = Audit(ground.terrain, self._sight.pixels_of(ground.survey.blind))
        self._by_laser = Audit(ground.terrain) if member.humans else None
        self.detector = Detector(ground.profile)
        own = member.archive.last(member.roster.seat)
        time = own.time if own and abs(now - own.time) < 1 else now
        if checkpoint and 0 <= now - checkpoint.time < PATIENCE:
            time, layout = checkpoint.time, self._sight.layout
            boards = (unpack_board(text, layout) for text in checkpoint.dirty)
            self.audit.resume(time, [self._sight.pixels_of(board) for board in boards])
        self.evidence = Evidence(member.roster, member.archive, time)
        self.wrecks: dict[int, Reals] = {}
        self.stopped: dict[int, float] = {}
        self.finding: Finding | None = None
        self._rays: dict[int, tuple[Look, Rays]] = {}
        self._observed = False

    @property
    def time(self) -> float:
        """Of the last instant that is audited."""
        return round(self.evidence.time - TICK, 3)

    def advance(self, now: float, lost: Collection[int], detects: bool) -> None:
        """Unless it `detects`, it makes no `finding`."""
        for _ in range(_MOST_AT_ONCE):
            if self.finding or not (instant := self.evidence.take(now, lost)):
                return
            self._observe(instant, detects)

    def checkpoint(self) -> Checkpoint | None:
        if not self._observed:
            return None
        dirty = tuple(pack_board(self._sight.blocks_of(pixels)) for pixels in self.audit.dirty)
        clear, time = round(self.audit.share_searched, 4), round(self.evidence.time - TICK, 6)
        return Checkpoint(**self._member.signature, time=time, dirty=dirty, clear=clear)

    def dirty(self) -> str:
        return pack_board(self._sight.blocks_of(self.audit.left()))

    @property
    def rests_on_word(self) -> bool:
        return self._by_laser is not None and not self._by_laser.cleared

    def on_word(self) -> str:
        """The blocks that the lasers alone leave dirty; empty if nothing rests on a person."""
        if self._by_laser is None or not self.rests_on_word:
            return ""
        return pack_board(self._sight.blocks_of(self._by_laser.left()))

    def _observe(self, instant: Instant, detects: bool) -> None:
        grid, known, self._observed = self._ground.terrain.grid, self._rays, True
        looks = {id(look): look for span in instant.spans for look in span}
        self._rays = {key: known.get(key) or (k, rays_of(grid, k)) for key, k in looks.items()}
        self._locate_wrecks(instant)
        spans = [(a, b) for a, b in instant.spans if not (a.lane and (is_blind(a) or is_blind(b)))]
        self._show(self.audit, instant.time, spans)
        if self._by_laser:
            self._show(self._by_laser, instant.time, [(a, b) for a, b in spans if not a.lane])
        taken = self.evidence.aligner.taken
        unplaced = set(range(self._member.roster.robots)) - taken.keys() - self.wrecks.keys()
        if not unplaced and any(look.strays for look in instant.new):
            standing = self._standing(instant.time)
            team = [look for robot, look in taken.items() if look.lane or robot not in standing]
            places = [(x, y) for each in self.wrecks.values() for x, y in each.tolist()]
            glimpses = self.detector.unexplained(instant.new, team, places)
            for audit in filter(None, [self.audit, self._by_laser]):
                audit.suspect(glimpse.point for glimpse in glimpses)
        else:
            glimpses = []
        self.finding = self.detector.confirm(instant.time, glimpses) if detects else None

    def _show(self, audit: Audit, time: float, looks: Sequence[tuple[Look, Look]]) -> None:
        spans = [(self._rays[id(a)][1], self._rays[id(b)][1]) for a, b in looks]
        masts = list(filter(None, map(mast_of, self._standing(time).values())))
        for lane in (look.lane for look, _ in looks if look.lane[1:]):
            masts += _bodies(lane)
        audit.observe(
            time,
            (before for before, after in spans if before is after),
            ((before, after) for before, after in spans if before is not after),
            masts,
        )

    def _standing(self, time: float) -> dict[int, Reals]:
        return {
            robot: places for robot, places in self.wrecks.items() if time > self.stopped[robot]
        }

    def _locate_wrecks(self, instant: Instant) -> None:
        own = {look.robot: look for look, _ in instant.spans}
        for robot, places in self._standing(instant.time).items():
            if robot in own:
                places = np.array([own[robot].pose.point])
            elif len(places) > 1:
                for look in (look for look in own.values() if not look.lane):
                    places = narrowed(self._ground.profile, places, self._rays[id(look)][1])
            self.wrecks[robot] = places
