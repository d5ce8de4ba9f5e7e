"""The leader's reading of the evidence: it feeds the team's observations to each floor's audit."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.leader.floor_audit import FloorAudit
from searchcoord_ros.coordination.leader.whereabouts import places_along
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.stairwells import Stairwells, at_each_end
from searchcoord_ros.coordination.protocol import Checkpoint
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.by_floor import joined, part
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.model.agent import PATIENCE, TICK
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.verification.alignment import Instant
from searchcoord_ros.verification.audit import Audit
from searchcoord_ros.verification.links import Links, with_stairwells
from searchcoord_ros.verification.teammates import RECENT
from searchcoord_ros.verification.verifier import Verifier

# Chosen, not tuned.
_MOST_AT_ONCE = 15  # instants in a tick, so that catching up does not silence the planner


def characters_of(checkpoint: Checkpoint) -> int:
    texts = (
        *checkpoint.contaminated,
        *checkpoint.lurking,
        checkpoint.uncrossed,
        checkpoint.blind,
        checkpoint.once_blind,
        str(encode(checkpoint.layer, brief=True)),
    )
    return sum(map(len, texts))


class Auditor:
    """The audits of all `floors`, and the evidence that has not reached them yet.

    It goes on from a recent `checkpoint` on this robot's clock. Otherwise someone may be anywhere.
    """

    def __init__(
        self, member: Member, building: Building, checkpoint: Checkpoint | None, now: float
    ) -> None:
        self._member = member
        self._building = building
        self.floors = [FloorAudit(building, n, member.team) for n in range(len(building.floors))]
        self.verifiers: list[Verifier] = [floor.verifier for floor in self.floors]
        for verifier in self.verifiers:
            verifier.retractions = self.verifiers[0].retractions
        by_kind = zip(*(verifier.hindsights for verifier in self.verifiers), strict=True)
        self._links = [Links(building, hindsights) for hindsights in by_kind]
        self.stairwells: Stairwells | None = None  # if there are any, and people to walk them
        if self.verifiers[0].with_lurker:
            self.stairwells = Stairwells(building, member.team, self.verifiers, self._links.pop())
        own = member.archive.last(member.roster.agent_id)
        time = own.time if own and abs(now - own.time) < 1 else now
        layer = member.layer
        if checkpoint and 0 <= now - checkpoint.time < PATIENCE:
            time = checkpoint.time
            layer = checkpoint.layer
            for floor in self.floors:
                floor.resume(checkpoint)
            if self.stairwells:
                self.stairwells.walked = {each.link: each for each in checkpoint.walked}
        else:
            for floor in self.floors:
                floor.verifier.resume(time, layer.on(floor.number))
        # Each floor numbers its own objects. This is an object's number in the building.
        self._object_ids = {(each.floor, each.id): each.id for each in layer.objects}
        self.evidence = Evidence(member.roster, member.archive, time)
        self.stopped: dict[int, float] = {}  # from when each disabled robot stands
        self.finding: Finding | None = None  # the first
        self._observed = False
        self._note_time(now)

    @property
    def time(self) -> float:
        """Of the last instant that is audited."""
        return round(self.evidence.time - TICK, 3)

    def advance(self, now: float, unheard: Collection[int], detects: bool) -> None:
        """Nothing of the `unheard` is waited for. Unless it `detects`, it makes no `finding`."""
        for floor in self.floors:
            floor.heed(self._member.review)
        doors = self._member.doors
        for _ in range(_MOST_AT_ONCE):
            shut = doors.shut_at(self.evidence.time, now)
            if shut is None or not (instant := self.evidence.take(now, unheard)):
                break
            for floor in self.floors:
                floor.report_doors(shut, doors.reporting)
            findings = self._take(instant)
            self._observed = True
            if self._member.finds_all and not self._member.ending:
                self._member.everyone.note_walkers(findings if detects else ())
                for verifier in self.verifiers:
                    verifier.people.release_standing()
            elif findings and detects and self.finding is None:
                self.finding = findings[0]
                break
        self._note_time(now)

    def dismiss_finding(self) -> None:
        self.finding = None
        for verifier in self.verifiers:
            verifier.people.forget()

    # Robots that do not drive.

    def is_disabled(self, robot: int) -> bool:
        return robot in self.stopped

    def disable(self, robot: int, places: Mapping[int, Reals], stopped: float) -> None:
        """It stands on one of the `places`, by floor. Lasers then narrow those down."""
        self.stopped[robot] = stopped
        for floor, own in places.items():
            self.floors[floor].disabled[robot] = own

    def enable(self, robot: int) -> None:
        self.stopped.pop(robot, None)
        for floor in self.floors:
            floor.disabled.pop(robot, None)

    # What the evidence shows.

    @property
    def is_suspicious(self) -> bool:
        """Whether something has just moved, and is neither confirmed nor dismissed."""
        return any(verifier.people.suspicious for verifier in self.verifiers)

    @property
    def is_searched(self) -> bool:
        return all(verifier.is_searched for verifier in self.verifiers)

    @property
    def share_searched(self) -> float:
        shares = [floor.audit.share_searched for floor in self.floors]
        if len(shares) == 1:
            return shares[0]
        areas = [0 if e.cspace.is_left_out else e.cspace.area for e in self._building.floors]
        return float(np.average(shares, weights=areas))

    @property
    def rests_on_word(self) -> bool:
        has_walked = bool(self.stairwells and self.stairwells.walked)
        return has_walked or any(floor.rests_on_word for floor in self.floors)

    @property
    def remarks(self) -> dict[int, str]:
        """What each robot has said of its laser."""
        return {robot: said for each in self.verifiers for robot, said in each.remarks.items()}

    def checkpoint(self) -> Checkpoint | None:
        if not self._observed:
            return None
        floors = self.floors
        stairwells = self.stairwells
        lurking = [each.with_lurker for each in self.verifiers if each.with_lurker]
        return Checkpoint(
            **self._member.signature,
            time=round(self.evidence.time - TICK, 6),
            contaminated=self._packed([floor.audit for floor in floors]),
            lurking=self._packed(lurking) if stairwells and stairwells.has_lurker_spread else (),
            walked=tuple(stairwells.walked.values()) if stairwells else (),
            uncrossed=joined(floor.packed(floor.verifier.uncrossed()) for floor in floors),
            blind=joined(floor.blind for floor in floors),
            once_blind=joined(floor.once_blind for floor in floors),
            clear=round(self.share_searched, 4),
            layer=self.layer(),
            highest_laser=max(verifier.highest_laser for verifier in self.verifiers),
        )

    def _packed(self, audits: Sequence[Audit]) -> tuple[str, ...]:
        """The blocks of each evader, from an audit of each floor."""
        pairs = zip(self.floors, audits, strict=True)
        evaders = [[floor.packed(each) for each in audit.contaminated] for floor, audit in pairs]
        anywhere, searchable = (joined(each[at] for each in evaders) for at in (0, -1))
        return (anywhere,) if anywhere == searchable else (anywhere, searchable)

    def contaminated(self) -> str:
        """The blocks that a plan has to clear."""
        return joined(floor.packed(floor.audit.left()) for floor in self.floors)

    def left(self) -> str:
        """The blocks where someone can be, besides what `final_layer` lists."""
        return joined(floor.left() for floor in self.floors)

    def on_word(self, covered: bool) -> str:
        return joined(floor.on_word(covered) for floor in self.floors)

    def take_blind(self, blocks: str) -> None:
        for floor in self.floors:
            floor.take_blind(part(blocks, floor.number))

    def layer(self) -> LiveLayer:
        """How the building differs from its maps."""
        return self._whole([verifier.layer() for verifier in self.verifiers])

    def final_layer(self, covered: bool = False) -> LiveLayer:
        """The same, with all that is left to check if it `is_searched`, or is only `covered`."""
        if not (covered or self.is_searched):
            return self.layer()
        layer = self._whole([verifier.final_layer(covered) for verifier in self.verifiers])
        walked = self.stairwells.words(covered) if self.stairwells else {}
        return with_stairwells(self._building, layer, self._member.review.vouches, walked)

    def _whole(self, layers: list[LiveLayer]) -> LiveLayer:
        if len(layers) == 1:
            return layers[0]
        layer = LiveLayer.of_floors(layers)
        ids = self._object_ids
        for each in layer.objects:
            used = [0, *ids.values()]
            is_inherited = each.id < 0  # The updated map knows those by their sign.
            ids.setdefault((each.floor, each.id), min(used) - 1 if is_inherited else max(used) + 1)
        objects = tuple(replace(each, id=ids[each.floor, each.id]) for each in layer.objects)
        return replace(layer, objects=objects)

    # One instant.

    def _take(self, instant: Instant) -> list[Finding]:
        taken = self.evidence.aligner.taken
        in_lifts = self._in_lifts(instant.time)
        standing = self._standing(instant)
        are_all_placed = len(taken.keys() | self.stopped.keys()) == len(self._member.team)
        team = self._member.team
        ends = [end for last in taken.values() for end in at_each_end(last, self._building, team)]
        findings = []
        for floor in self.floors:
            here = floor.number
            floor.latest = {r: o for r, o in taken.items() if o.floor == here and r not in in_lifts}
            floor.latest = {**floor.latest, **{e.robot: e for e in ends if e.floor == here}}
            ways_out = {robot: at[here] for robot, at in in_lifts.items() if here in at}
            found = floor.take(instant, standing, ways_out, are_all_placed)
            findings += [replace(each, floor=here) for each in found]
        self._void_other_floors()
        for links in self._links:
            links.spread()
        if self.stairwells:
            self.stairwells.take(instant, self._links[0].reached())
        if len(self.floors) > 1:
            has_blind_places = any(floor.audit.has_blind_places for floor in self.floors)
            for verifier in self.verifiers:
                verifier.is_beside_blind_places = has_blind_places
        return findings

    def _void_other_floors(self) -> None:
        """Such as those that a blind laser has swept, or to which an object may have walked."""
        everywhere = set(range(len(self.floors)))
        for floor, verifier in enumerate(self.verifiers):
            is_searched_for = not self._building.floors[floor].cspace.is_left_out
            if verifier.has_retracted:
                void = everywhere
            elif verifier.at_large_since < math.inf and is_searched_for:
                void = self._links[-1].within_reach(floor, verifier.at_large_since)
            else:
                continue
            for other in void - {floor}:
                self.verifiers[other].void()
            if self.stairwells:
                self.stairwells.walked.clear()

    def _in_lifts(self, time: float) -> dict[int, dict[int, Reals]]:
        """The robots whose scans have ended in a cabin, each with its possible places by floor."""
        in_lifts = {}
        for robot, last in self.evidence.aligner.taken.items():
            if time - last.time <= RECENT or last.is_human or robot in self.stopped:
                continue
            if (lift := self._building.lift_at(last.floor, last.pose.point)) is not None:
                floors = self._building.links[lift].places
                in_lifts[robot] = {floor: self._way_out(robot, lift, floor) for floor in floors}
        return in_lifts

    def _way_out(self, robot: int, lift: int, floor: int) -> Reals:
        """From the cabin to the landing, to which a robot drives even if it is not heard."""
        cabin = self._building.links[lift].places[floor]
        landing = self._building.landing(lift, floor, self._member.team[robot].profile)
        return places_along([cabin, landing.point] if landing else [cabin])

    def _standing(self, instant: Instant) -> set[int]:
        """The disabled robots that have stopped on a known floor. Their own scans tell which."""
        for observation, _ in instant.spans:
            robot = observation.robot
            if instant.time > self.stopped.get(robot, np.inf):
                stopped = self.stopped[robot]
                self.enable(robot)
                self.disable(
                    robot, {observation.floor: np.array([observation.pose.point])}, stopped
                )
        return {
            robot
            for robot, stopped in self.stopped.items()
            if instant.time > stopped and sum(robot in each.disabled for each in self.floors) == 1
        }

    def _note_time(self, now: float) -> None:
        for floor in self.floors:
            floor.time = self.time
            floor.lag = now - self.time
