"""One agent's list of the people who were found, in a search that goes on after a find.

The leader keeps the list, and repeats it in its verdict. Any agent that knows of somebody else
repeats a report in its heartbeat until the list has it. No agent that knows of a person takes an
ending that says that nobody is there.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.coordination.nightly.encounters import (
    MAX_ENCOUNTERS,
    SAME_PERSON,
    Encounter,
    people_of,
)
from searchcoord_ros.coordination.protocol import Phase, Review, Verdict
from searchcoord_ros.execution.messages import PersonReport
from searchcoord_ros.mapping.live_layer import StillObject
from searchcoord_ros.model.agent import LOST, NEVER, TICK
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.perception.still.objects import ObjectMap

# Chosen, not tuned.
_IN_SIGHT = 3.0  # s without a sighting, after which an encounter is over
_WALKING = 1.0  # m/s at which the reach of an encounter grows meanwhile
_MOST_REACH = 1.5  # m
_STOPPING = 0.7  # m from where a walker was last seen, to the object that they became
_REPORTED_AT = 0.4  # m likewise, for a report of someone who keeps still
_LEAST_POINTS = 3  # of two legs
_ONE_BODY = 0.3  # m: the radius of an object that has room for one standing person only


class Everyone:
    """The `encounters` and this agent's own `reports`, on its clock."""

    def __init__(self) -> None:
        self.encounters = tuple[Encounter, ...]()
        self.reports = tuple[Encounter, ...]()
        self.review = Review()
        self._heard: dict[int, tuple[Encounter, ...]] = {}  # each teammate's reports
        self._noted: set[tuple[Point, int | None, int, int]] = set()

    @property
    def standing(self) -> tuple[Encounter, ...]:
        """The encounters that the operator has not dismissed."""
        return tuple(filter(self._stands, self.encounters))

    def report(self, finding: Finding) -> None:
        known = (*self.standing, *self.reports)
        if not any(each.is_near(finding.point, finding.floor) for each in known):
            report = Encounter(finding, finding.point, finding.time, reopened=self.review.reopened)
            self.reports = (*self.reports, report)[-MAX_ENCOUNTERS:]

    def due_reports(self, now: float) -> tuple[Encounter, ...]:
        """A walker's encounter moves on from a report's place, so those also lapse with time."""
        listed = self.standing

        def is_due(report: Encounter) -> bool:
            is_listed = any(each.is_near(report.last, report.finding.floor) for each in listed)
            has_lapsed = any(each.until >= report.until for each in listed)
            return not (is_listed or (has_lapsed and now - report.until > LOST))

        self.reports = tuple(each for each in self.reports if self._stands(each) and is_due(each))
        return self.reports

    def hear_reports(self, agent_id: int, reports: Iterable[Encounter], shift: float) -> None:
        self._heard[agent_id] = tuple(each.shifted(shift) for each in reports)

    def hear_list(self, encounters: Sequence[Encounter], shift: float) -> None:
        """The list never shrinks, so a leader that has missed a find cannot take it back."""
        if len(encounters) >= len(self.encounters):
            self.encounters = tuple(each.shifted(shift) for each in encounters)

    def ending_with(self, ending: Verdict) -> Verdict:
        """If anyone is known, it is FOUND. What it said before then holds for the `rest`."""
        result = ending.result
        if not (result.encounters or self.encounters or self.reports or any(self._heard.values())):
            return ending
        self.hear_list(result.encounters, 0.0)
        self.note_reports()
        if not (listed := self.standing) or (result.finding and not result.rest):
            return ending
        first = min((each.finding for each in listed), key=lambda finding: finding.time)
        result = replace(result, finding=first, encounters=listed, rest=result.rest or ending.phase)
        return replace(ending, phase=Phase.FOUND, result=result)

    # What the leader does.

    def note_walkers(self, findings: Sequence[Finding]) -> None:
        """An audit that goes back in time sees again what is listed already."""
        tracked = (each.until for each in self.encounters if each.is_tracked and not each.is_there)
        noted_until = max(tracked, default=NEVER)
        for finding in findings:
            if finding.time > noted_until - 2 * TICK:
                seen = Encounter(finding, finding.point, finding.time, is_tracked=True)
                self._note(replace(seen, reopened=self.review.reopened))

    def note_reports(self) -> None:
        for report in (*self.reports, *(each for own in self._heard.values() for each in own)):
            finding = report.finding
            key = finding.point, finding.robot, finding.floor, report.reopened
            if key not in self._noted and self._stands(report):
                self._noted.add(key)
                self._note(report)

    def note_objects(self, floor: int, objects: ObjectMap) -> None:
        """Who stands where they were last seen. Two who stand close together are one object."""
        listed = list(self.encounters)
        here = [at for at, each in enumerate(listed) if each.finding.floor == floor]
        if not here:
            return
        points, first, last = objects.suspect_surfaces()
        owners = _owners([listed[at] for at in here], points, first)
        for number, at in enumerate(here):
            is_own = owners == number
            listed[at] = _with_object(listed[at], first[is_own], last[is_own])
        self.encounters = tuple(listed)

    def _stands(self, encounter: Encounter) -> bool:
        finding = encounter.finding
        report = PersonReport(finding.point, encounter.reopened)
        return not self.review.dismisses(report, finding.robot, finding.floor)

    def _note(self, new: Encounter) -> None:
        listed = [_passed_by(each, new) for each in self.encounters]
        same = [at for at, each in enumerate(listed) if self._stands(each) and _goes_on(each, new)]
        if not same:
            listed.append(new)
        else:
            at = min(same, key=lambda at: math.dist(listed[at].last, new.last))
            # Someone who passes a person who stands must not take their encounter along.
            if not listed[at].is_there and new.until >= listed[at].until:
                listed[at] = replace(listed[at], last=new.last, until=new.until, has_left=False)
        self.encounters = _thinned(listed)


def _with_object(known: Encounter, first_seen: Reals, last_seen: Reals) -> Encounter:
    """The times are those of its own still points. Someone who walks off can leave a few behind."""
    if len(last_seen) < _LEAST_POINTS:
        return replace(known, is_there=False, has_left=known.has_left or known.is_there)
    until = max(known.until, float(np.sort(last_seen)[-_LEAST_POINTS]))
    stood = 0.0 if known.is_tracked else round(known.finding.time - float(first_seen.min()), 1)
    return replace(known, is_there=True, until=until, stood=max(known.stood, stood))


def _passed_by(known: Encounter, new: Encounter) -> Encounter:
    """Lasers that see a walker at a place would see anyone who stood there."""
    is_over = not known.is_there and new.until - known.until > _IN_SIGHT
    is_passed = new.is_tracked and known.is_near(new.last, new.finding.floor, _STOPPING + _ONE_BODY)
    return replace(known, has_left=True) if is_over and is_passed else known


def _goes_on(known: Encounter, new: Encounter) -> bool:
    seconds = abs(new.until - known.until)
    if known.is_there:
        return known.is_near(new.last, new.finding.floor)
    reach = min(SAME_PERSON + _WALKING * seconds, _MOST_REACH)
    return seconds <= _IN_SIGHT and known.is_near(new.last, new.finding.floor, reach)


def _owners(encounters: Sequence[Encounter], points: Reals, first_seen: Reals) -> NDArray[np.intp]:
    """For each still point, the number of the encounter that it is of; or -1.

    A walker is not the furniture that was there before them. Someone who comes back to stand where
    they were once lost from sight belongs to the later encounter alone.
    """
    owners = np.full(len(points), -1, np.intp)
    nearest = np.full(len(points), np.inf)
    for number, each in sorted(enumerate(encounters), key=lambda pair: pair[1].finding.time):
        apart = np.hypot(*(points - each.last).T)
        if each.has_left:
            continue
        if each.is_tracked:
            may_be = (apart <= _STOPPING) & (first_seen >= each.finding.time - _IN_SIGHT)
        else:
            may_be = apart <= _REPORTED_AT
        is_own = may_be & ((apart <= _ONE_BODY) | (apart < nearest))
        owners[is_own] = number
        nearest[is_own] = apart[is_own]
    return owners


def _thinned(encounters: list[Encounter]) -> tuple[Encounter, ...]:
    """Once the list is full, two encounters of one person become one."""
    if len(encounters) > MAX_ENCOUNTERS:
        first, *later = max(people_of(encounters), key=len)
        if later:
            encounters[encounters.index(first)] = replace(later[0], finding=first.finding)
            encounters.remove(later[0])
    return tuple(encounters[:MAX_ENCOUNTERS])


def everyone_in(verdict: Verdict) -> list[Finding]:
    """Where and when each person was first found."""
    result = verdict.result
    people = [person[0].finding for person in people_of(result.encounters)]
    return people or ([result.finding] if result.finding else [])


def newly_found(verdict: Verdict, told: Sequence[Finding]) -> list[Finding]:
    """As many people as are known now, but not `told`. Who was who can change with the evidence."""
    everyone = everyone_in(verdict)
    places = {(each.point, each.floor) for each in told}
    untold = [each for each in everyone if (each.point, each.floor) not in places]
    return untold[::-1][: max(0, len(everyone) - len(told))][::-1]


def rest_of(verdict: Verdict) -> Verdict:
    """What the ending of a search for everyone says of anyone else. Others are left as they are.

    An object stays listed if a second person could be in it or behind it, or if it is only taken
    for someone who was first found elsewhere.
    """
    result = verdict.result
    if not result.rest:
        return verdict

    standing = [
        first for first, *later in people_of(result.encounters) if first.is_there and not later
    ]

    def is_one_of_them(each: StillObject) -> bool:
        point = each.x, each.y
        is_found = any(one.is_near(point, each.floor, _ONE_BODY) for one in standing)
        return is_found and each.radius <= _ONE_BODY and not each.hides

    objects = tuple(each for each in result.layer.objects if not is_one_of_them(each))
    layer = replace(result.layer, objects=objects)
    is_clear = result.rest is Phase.SWEPT and not layer.needs_checking
    others = replace(result, finding=None, rest=None, layer=layer)
    return replace(verdict, phase=Phase.CLEARED if is_clear else result.rest, result=others)
