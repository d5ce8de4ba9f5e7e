"""The leader's reading of the evidence: where an evader can be, and whether someone was seen."""

import functools
from collections.abc import Collection, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals, length_of, points_along
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Checkpoint
from searchcoord_ros.mapping.bit_grid import pack_bits, unpack_bits
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import PATIENCE, TICK
from searchcoord_ros.perception.comparison import is_blind
from searchcoord_ros.perception.detector import Detector, Finding
from searchcoord_ros.perception.observation import Observation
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
    """It goes on from a `checkpoint` on this robot's clock, or else with the whole floor
    contaminated.

    `disabled` holds the places where each robot that does not drive may stand. That holds from
    the time in `stopped` on, and lasers then narrow them down.

    In a team with people, a second audit leaves their word out. It begins with all contaminated.
    """

    def __init__(
        self, member: Member, environment: Environment, checkpoint: Checkpoint | None, now: float
    ) -> None:
        self._member, self._environment, self._sight = (
            member,
            environment,
            environment.visibility.sight,
        )
        self.audit = Audit(environment.cspace, self._sight.pixels_of(environment.visibility.blind))
        self._by_laser = Audit(environment.cspace) if member.humans else None
        self.detector = Detector(environment.profile)
        own = member.archive.last(member.roster.agent_id)
        time = own.time if own and abs(now - own.time) < 1 else now
        if checkpoint and 0 <= now - checkpoint.time < PATIENCE:
            time, layout = checkpoint.time, self._sight.layout
            bit_grids = (unpack_bits(text, layout) for text in checkpoint.contaminated)
            self.audit.resume(time, [self._sight.pixels_of(bits) for bits in bit_grids])
        self.evidence = Evidence(member.roster, member.archive, time)
        self.disabled: dict[int, Reals] = {}
        self.stopped: dict[int, float] = {}
        self.finding: Finding | None = None
        self._rays: dict[int, tuple[Observation, Rays]] = {}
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
        contaminated = tuple(
            pack_bits(self._sight.blocks_of(pixels)) for pixels in self.audit.contaminated
        )
        clear, time = round(self.audit.share_searched, 4), round(self.evidence.time - TICK, 6)
        return Checkpoint(
            **self._member.signature, time=time, contaminated=contaminated, clear=clear
        )

    def contaminated(self) -> str:
        return pack_bits(self._sight.blocks_of(self.audit.left()))

    @property
    def rests_on_word(self) -> bool:
        return self._by_laser is not None and not self._by_laser.cleared

    def on_word(self) -> str:
        """The blocks that the lasers alone leave contaminated; empty if nothing rests on a
        person."""
        if self._by_laser is None or not self.rests_on_word:
            return ""
        return pack_bits(self._sight.blocks_of(self._by_laser.left()))

    def _observe(self, instant: Instant, detects: bool) -> None:
        grid, known, self._observed = self._environment.cspace.grid, self._rays, True
        observations = {
            id(observation): observation for span in instant.spans for observation in span
        }
        self._rays = {
            key: known.get(key) or (k, rays_of(grid, k)) for key, k in observations.items()
        }
        self._locate_disabled(instant)
        spans = [(a, b) for a, b in instant.spans if not (a.lane and (is_blind(a) or is_blind(b)))]
        self._show(self.audit, instant.time, spans)
        if self._by_laser:
            self._show(self._by_laser, instant.time, [(a, b) for a, b in spans if not a.lane])
        taken = self.evidence.aligner.taken
        unplaced = set(range(self._member.roster.robots)) - taken.keys() - self.disabled.keys()
        if not unplaced and any(observation.clusters for observation in instant.new):
            standing = self._standing(instant.time)
            team = [
                observation
                for robot, observation in taken.items()
                if observation.lane or robot not in standing
            ]
            places = [(x, y) for each in self.disabled.values() for x, y in each.tolist()]
            glimpses = self.detector.unexplained(instant.new, team, places)
            for audit in filter(None, [self.audit, self._by_laser]):
                audit.suspect(glimpse.point for glimpse in glimpses)
        else:
            glimpses = []
        self.finding = self.detector.confirm(instant.time, glimpses) if detects else None

    def _show(
        self, audit: Audit, time: float, observations: Sequence[tuple[Observation, Observation]]
    ) -> None:
        spans = [(self._rays[id(a)][1], self._rays[id(b)][1]) for a, b in observations]
        masts = list(filter(None, map(mast_of, self._standing(time).values())))
        for lane in (observation.lane for observation, _ in observations if observation.lane[1:]):
            masts += _bodies(lane)
        audit.observe(
            time,
            (before for before, after in spans if before is after),
            ((before, after) for before, after in spans if before is not after),
            masts,
        )

    def _standing(self, time: float) -> dict[int, Reals]:
        return {
            robot: places for robot, places in self.disabled.items() if time > self.stopped[robot]
        }

    def _locate_disabled(self, instant: Instant) -> None:
        own = {observation.robot: observation for observation, _ in instant.spans}
        for robot, places in self._standing(instant.time).items():
            if robot in own:
                places = np.array([own[robot].pose.point])
            elif len(places) > 1:
                for observation in (
                    observation for observation in own.values() if not observation.lane
                ):
                    places = narrowed(
                        self._environment.profile, places, self._rays[id(observation)][1]
                    )
            self.disabled[robot] = places
