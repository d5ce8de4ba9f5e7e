"""The leader's reading of one floor's evidence."""

from collections.abc import Collection, Mapping

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.coordination.leader.forecast import Forecast
from searchcoord_ros.coordination.protocol import Checkpoint, Review
from searchcoord_ros.mapping.bit_grid import pack_bits, unpack_bits
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.verification.alignment import Instant
from searchcoord_ros.verification.disabled_robots import mast_of, narrowed
from searchcoord_ros.verification.teammates import Teammates
from searchcoord_ros.verification.verifier import Verifier


class FloorAudit:
    """The `Verifier` of the floor with that `number`, and the team as that floor knows it."""

    def __init__(self, building: Building, number: int, team: Team) -> None:
        environment = building.floors[number]
        self.number = number
        self._team = team
        self._sight = sight = environment.visibility.sight
        self._blind_as_mapped = blind = sight.pixels_of(environment.visibility.blind)
        has_stairs = not all(link.is_lift for link in building.links)
        cspace = environment.cspace
        self.verifier = Verifier(cspace, team.profiles, blind, bool(team.humans), has_stairs)
        self.verifier.sealed_landings = building.sealed_landings(number)
        self.audit = self.verifier.audit
        self.forecast = Forecast(environment.cspace, team.profiles, self.verifier)
        self.latest: Mapping[int, Observation] = {}
        """The last audited observation of each member that is here."""
        self.disabled: dict[int, Reals] = {}  # where each robot that does not drive may stand
        self.blind = self.once_blind = ""  # as in a checkpoint
        self.time = 0.0  # of the last instant that is audited
        self.lag = 0.0  # s by which that is behind

    def resume(self, checkpoint: Checkpoint) -> None:
        def pixels(text: str) -> Mask:
            return self._sight.expanded(unpack_bits(part(text, self.number), self._sight.layout))

        self.take_blind(part(checkpoint.once_blind, self.number))
        self.forget_blind()
        self.take_blind(part(checkpoint.blind, self.number))
        contaminated = [pixels(text) for text in checkpoint.contaminated]
        layer = checkpoint.layer.on(self.number)
        self.verifier.resume(checkpoint.time, layer, contaminated, pixels(checkpoint.uncrossed))
        self.verifier.highest_laser = checkpoint.highest_laser
        if audit := self.verifier.with_lurker:
            audit.resume(checkpoint.time, [pixels(t) for t in checkpoint.lurking] or contaminated)

    def heed(self, review: Review) -> None:
        self.verifier.things = [each.disc for each in review.things if each.floor == self.number]
        self.verifier.vouches = [each for each in review.vouches if each.floor == self.number]

    def take(
        self,
        instant: Instant,
        standing: Collection[int],
        in_lifts: Mapping[int, Reals],
        are_all_placed: bool,
    ) -> list[Finding]:
        """Those of the disabled that are `standing` are surely on this floor, and have stopped.

        Robots that are `in_lifts` may turn up on those places at any moment.
        """
        here = instant.on(self.number)
        places = {robot: at for robot, at in self.disabled.items() if robot in standing}
        findings = self.verifier.take(here, self._teammates(places, in_lifts, are_all_placed))
        self._locate(places, here)
        return findings

    def packed(self, pixels: Mask) -> str:
        """The blocks that hold any of them."""
        return pack_bits(self._sight.blocks_of(pixels))

    def left(self) -> str:
        """The blocks where someone can be, besides what `final_layer` lists."""
        pixels = self.verifier.left()
        if not (pixels.any() or self.verifier.is_searched):
            pixels = self.audit.contaminated[0]
        return self.packed(pixels)

    def take_blind(self, blocks: str) -> None:
        """The blocks that a new plan cannot look into."""
        if blocks:
            bits = unpack_bits(blocks, self._sight.layout)
            self.blind = blocks
            self.once_blind = pack_bits(
                bits | unpack_bits(self.once_blind or blocks, self._sight.layout)
            )
            blind = self._sight.expanded(bits)
            # Nobody can hide in a door that is shut.
            self._change_blind(blind & ~self.audit.layout.unpack(self.audit.barred))

    def forget_blind(self) -> None:
        """What an earlier plan could not look into may be open now."""
        self.blind = ""
        self._change_blind(self._blind_as_mapped)

    def report_doors(self, shut: Collection[str], reporting: Collection[str]) -> None:
        walls = self.verifier.doors.planned_for
        self.verifier.report_doors(shut, reporting)
        if any(each.door.name not in shut for each in walls):
            self.forget_blind()

    def _change_blind(self, blind: Mask) -> None:
        for audit in filter(None, [self.audit, self.verifier.with_lurker]):
            audit.change_blind(blind)

    @property
    def rests_on_word(self) -> bool:
        return self.verifier.by_laser is not None and not self.verifier.by_laser.cleared

    def on_word(self, covered: bool = False) -> str:
        """The blocks that the lasers alone leave contaminated; empty if nothing rests on people.

        If the floor is only `covered`, those that no laser has seen.
        """
        by_laser = self.verifier.by_laser
        if by_laser is None or by_laser.cleared:
            return ""
        if covered:
            by_word = self.verifier.unseen(by_laser=True) & ~self.verifier.unseen()
            return self.packed(by_word) if by_word.any() else ""
        return self.packed(by_laser.left())

    def _teammates(
        self, standing: Mapping[int, Reals], in_lifts: Mapping[int, Reals], are_all_placed: bool
    ) -> Teammates:
        profiles = self._team.profiles
        latest = [e for robot, e in self.latest.items() if e.is_human or robot not in standing]
        located = {robot: places for robot, places in standing.items() if mast_of(places)}
        unsure = {**in_lifts, **self.disabled}
        possible = {robot: at for robot, at in unsure.items() if robot not in located}
        pinpointed = []
        for robot, places in standing.items():
            radius = profiles[robot].radius
            if middle := mast_of(places, radius):
                pinpointed.append((*middle, radius))
        fixed = self._team.fixed
        return Teammates(
            profiles, latest, located, possible, are_all_placed, pinpointed, fixed=fixed
        )

    def _locate(self, standing: Mapping[int, Reals], instant: Instant) -> None:
        guards = {observation.robot: observation for observation, _ in instant.spans}
        lasers = [observation for observation in guards.values() if not observation.is_human]
        for robot, places in standing.items():
            if robot in guards:
                places = np.array([guards[robot].pose.point])
            for observation in lasers if len(places) > 1 else ():
                profile = self._team.profiles[robot]
                places = narrowed(profile, places, self.verifier.rays_of(observation))
            self.disabled[robot] = places
