"""The operator's answers for objects, places and finds, and how long an ending waits for them."""

import math
from dataclasses import replace

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    CalledThing,
    Dismissal,
    Intent,
    Phase,
    ReportedKind,
    Review,
    Sighting,
    ThingReport,
)
from searchcoord_ros.coordination.reports import OutsideReports
from searchcoord_ros.execution.messages import PersonReport
from searchcoord_ros.mapping.live_layer import UNDER_LASER, HidingPlace, LiveLayer, StillObject
from searchcoord_ros.mapping.vouches import NEVER_LASTING, Word, word_of
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import OPERATOR
from searchcoord_ros.perception.people.detector import Finding

# Chosen, not tuned.
# Seconds for which an attended run waits for the operator's next word on an ending.
_OPEN_FOR = {Phase.FOUND: 30.0, Phase.SWEPT: 300.0}
_PEOPLE_LEFT = "the review is over, and the people were told that they may leave their places"
_ROBOTS_LEFT = "the robots have left their posts; answer with `searchcoord vouch`"
_REPORTER = "a report on /team/things"
_MEANT = 0.5  # m beyond an object's radius, within which a report is of that object


class Reviewer:
    """The part of the `Operator` that reviews. Each call returns why it is refused, or nothing."""

    def __init__(self, scenario: Scenario, member: Member) -> None:
        self._scenario = scenario
        self.member = member
        self._intent = Intent.WAIT
        self._person: Point | None = None
        self._person_floor = 0
        self._person_object: StillObject | None = None  # if that is what was called a person
        self._reports = OutsideReports(scenario.team.operator)
        # The review of an ending in that phase closes at that time. Any other phase starts anew.
        self._review_of: Phase | None = None
        self._review_closes = 0.0
        self._too_late = ""  # why an ending can no longer be changed

    @property
    def phase(self) -> Phase:
        """What the team is doing, or has just been told to."""
        verdict = self.member.verdict
        if verdict.phase.final:
            return verdict.phase
        if self._intent is Intent.PAUSE or (verdict.paused and self._intent is not Intent.RUN):
            return Phase.PAUSED
        told = verdict.phase is Phase.WAITING and self._intent is Intent.RUN
        return Phase.PLANNING if told else verdict.phase

    def call_thing(self, object_id: int, lasting: bool = True, by: str = OPERATOR) -> str:
        """An object is no person: furniture if that is `lasting`, or else checked for this search.

        Once every object and place has its answer, `swept` becomes `cleared`.
        """
        called = self._object(object_id)
        if (refusal := self._refusal_to_call()) or not called:
            return refusal or f"there is no object {object_id} that could be a person"
        self._answer(Review(things=(_thing(called, word_of(by, lasting)),)))
        return ""

    def call_empty(self, place_id: int, lasting: bool = True) -> str:
        """Nobody can be in a place if that is `lasting`. Otherwise nobody is in it now."""
        place = self._place(place_id)
        if (refusal := self._refusal_to_call()) or not place:
            return refusal or f"there is no place {place_id} to check"
        if lasting and place.kind == UNDER_LASER:
            return NEVER_LASTING
        self._answer(Review(vouches=(place.vouch(word_of(OPERATOR, lasting)),)))
        return ""

    def call_person(self, object_id: int, now: float) -> str:
        called = self._object(object_id)
        if (refusal := self._refusal_to_call()) or not called:
            return refusal or f"there is no object {object_id} that could be a person"
        self._find_person((called.x, called.y), called.floor, now)
        self._person_object = called
        return ""

    def call_occupied(self, place_id: int, now: float) -> str:
        place = self._place(place_id)
        if (refusal := self._refusal_to_call()) or not place:
            return refusal or f"there is no place {place_id} to check"
        self._find_person((place.x, place.y), place.floor, now)
        return ""

    def call_all_things(self) -> str:
        suspects = self.suspects()
        refusals = [self.call_thing(each.id) for each in suspects]
        return next(filter(None, refusals), "") if suspects else "no object could be a person"

    def call_all_empty(self) -> str:
        """Under the lasers no answer can last, so that is left."""
        places = self.layer.unchecked
        refusals = [self.call_empty(each.id) for each in places if each.kind != UNDER_LASER]
        if not refusals:
            return NEVER_LASTING if places else "no place is left to check"
        return next(filter(None, refusals), "")

    def call_all_checked(self) -> str:
        layer = self.layer
        refusals = [self.call_thing(each.id, lasting=False) for each in layer.suspects]
        refusals += [self.call_empty(each.id, lasting=False) for each in layer.unchecked]
        return next(filter(None, refusals), "") if refusals else "nothing is left to check"

    def dismiss(self, now: float) -> str:
        """The find was nobody, or not the one sought, and the search is to go on.

        That says nothing of any object, unless the find was the operator's own call of one.
        """
        ending = self.member.ending
        if not (ending and (finding := ending.result.finding)):
            return f"there is no find to dismiss; the search is {self.phase.value}"
        if self._too_late:
            return self._too_late
        report = PersonReport(finding.point, max(ending.reopened, self.member.review.reopened))
        review = Review(dismissed=(Dismissal(report, finding.robot, finding.floor),))
        called = self._person_object
        if called and (finding.robot, finding.point) == (
            self._scenario.team.operator,
            self._person,
        ):
            review = replace(review, things=(_thing(called, word_of(OPERATOR, lasting=False)),))
        self._person = self._person_object = None
        self._reopen(review)
        return ""

    def extend_review(self, now: float) -> str:
        """The operator needs more time, as to walk to an object."""
        if not self.review_left(now):
            return "no ending is waiting for a review"
        self._review_of = self.phase
        self._review_closes = now + max(_OPEN_FOR.values())
        return ""

    def close_review(self, now: float) -> None:
        """The robots are about to leave their posts, so no word can take the search up again."""
        self._too_late = _ROBOTS_LEFT
        self._review_of = self.phase
        self._review_closes = now

    def review_left(self, now: float) -> float:
        """Seconds for which an attended run still waits for a word on its ending; else 0."""
        if not (self._scenario.held and self.phase.is_reviewable):
            return 0.0
        if self.phase is not self._review_of:
            return _OPEN_FOR[self.phase]
        return max(0.0, self._review_closes - now)

    @property
    def layer(self) -> LiveLayer:
        """The team's live layer, with those calls of the operator that it does not hold yet."""
        return self.member.review.applied_to(self.member.layer)

    def suspects(self) -> list[StillObject]:
        """The objects that could be a person, and that the operator has not called a thing."""
        return list(self.layer.suspects)

    def _object(self, object_id: int) -> StillObject | None:
        return next((each for each in self.member.layer.suspects if each.id == object_id), None)

    def _place(self, place_id: int) -> HidingPlace | None:
        return next((each for each in self.member.layer.unchecked if each.id == place_id), None)

    def _refusal_to_call(self) -> str:
        if self.phase.final and self.phase is not Phase.SWEPT:
            return f"the search has ended, as {self.phase.value}"
        return self._too_late

    def _answer(self, review: Review) -> None:
        self.member.take_review(review)
        self._review_of = None
        self._reopen_if_all_is_answered()

    def _reopen(self, review: Review) -> None:
        member = self.member
        reached = max(member.review.reopened, member.ending.reopened if member.ending else 0)
        member.take_review(replace(review, reopened=reached + 1))
        self._intent = Intent.RUN
        self._review_of = None

    def _reopen_if_all_is_answered(self) -> None:
        if self.phase is Phase.SWEPT and not self.layer.needs_checking:
            self._reopen(Review())

    def _keep_review(self, now: float) -> None:
        """At every tick."""
        self._find_reported(now)
        self._reopen_if_all_is_answered()  # The last call may have crossed with the ending.
        if self.phase is not self._review_of:
            self._review_of, self._review_closes = self.phase, now + self.review_left(now)
        if self._scenario.team.people and self.phase.final and not self.review_left(now):
            self._too_late = self._too_late or _PEOPLE_LEFT

    def _take_report(self, report: ThingReport, now: float) -> str:
        point = report.x, report.y
        names = self._scenario.site.floor_names
        # A find on a floor that is not known must still be a find.
        floor = names.index(report.floor) if report.floor in names else 0
        if report.kind is ReportedKind.PERSON:
            # Whether or not the lasers have listed an object there.
            if self.phase is Phase.WAITING:
                return "no search has begun"
            if self.member.finds_all and not self.member.ending:
                self._find_person(point, floor, now)
            elif not self._reports.hear(Sighting(point, floor=floor), self.member.review, now):
                return "it repeats a find that was dismissed"
            self._find_reported(now)
            return ""

        def gap(each: StillObject) -> float:
            return math.dist(point, (each.x, each.y)) - each.radius

        if len(names) > 1 and report.floor not in names:
            return f"its floor must be one of {', '.join(names)}"
        # Known things count too, or a repeated report would pass on to the object beside one.
        nearest = min(self.member.layer.on(floor).objects, key=gap, default=None)
        if nearest is None or gap(nearest) > _MEANT:
            return f"no object is known at {report.x:.1f},{report.y:.1f}"
        return self.call_thing(nearest.id, by=_REPORTER) if nearest in self.suspects() else ""

    def _find_reported(self, now: float) -> None:
        pending = self._reports.pending(self.member.review, now)
        if pending and (not self.phase.final or self.phase is Phase.SWEPT):
            self._find_person(pending.point, pending.floor, now)

    def _find_person(self, point: Point, floor: int, now: float) -> None:
        self.member.find(Finding(point, now, self._scenario.team.operator, floor))
        if self.member.ending:
            self._person = point
            self._person_floor = floor
            self._person_object = None


def _thing(called: StillObject, word: Word) -> CalledThing:
    return CalledThing((called.x, called.y, called.radius), word, called.floor)
