"""The events of a search, from the differences between its snapshots."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from searchcoord_ros.coordination.nightly.everyone import newly_found, rest_of
from searchcoord_ros.coordination.protocol import Phase, Review, Snapshot, Verdict
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.model.team import OPERATOR
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.results.all_clear import count_of, describe_answer
from searchcoord_ros.results.features import target_label
from searchcoord_ros.results.history.room_history import RoomHistory
from searchcoord_ros.results.history.team_history import TeamHistory
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.timeline import Event

_ENDINGS = {
    Phase.CLEARED: "Cleared",
    Phase.SWEPT: "Swept",
    Phase.COVERED: "Covered, with no all-clear",
    Phase.DONE: "Every target is visited",
    Phase.INCOMPLETE: "Incomplete",
}


def describe_finding(floors: Sequence[DrawnFloor], finding: Finding, names: Sequence[str]) -> str:
    by = "the outside detector" if finding.robot is None else [*names, OPERATOR][finding.robot]
    return f"Found someone {floors[finding.floor].where(finding.point)}, seen by {by}"


class EventLog:
    """The events of a search, in words.

    `visited` has the time at which each target of an inspection was first visited, by its id.
    """

    def __init__(self, floors: Sequence[DrawnFloor], names: Sequence[str]) -> None:
        self._floors = floors
        self._names = names
        self._last = Verdict()
        self._faults = [""] * len(names)
        self._plans = 0
        self._events: list[Event] = []
        self._endings: list[tuple[float, float]] = []  # each one's time, and when it was known
        self._people: list[Finding] = []
        self._visits: set[tuple[str, int]] = set()
        zoned = [(floor, floor.zoning) for floor in floors if floor.zoning]
        self._teams = TeamHistory(zoned[0][1].floor.cells if len(floors) == 1 else (), names)
        self._rooms = [RoomHistory(floor, zoning) for floor, zoning in zoned]
        self.visited: dict[str, float] = {}

    def events(self, others: Iterable[Event] = ()) -> list[Event]:
        """In order, with the `others` among them."""
        rooms = (event for floor in self._rooms for event in floor.events)
        events = *others, *self._teams.events, *rooms, *self._events
        dated = (replace(event, time=self.dated(event.time)) for event in events)
        return sorted(dated, key=lambda event: event.time)

    def dated(self, time: float) -> float:
        """An ending is dated by its evidence. What was heard before it was known precedes it."""
        return next((ended for ended, known in self._endings if ended < time <= known), time)

    def add(self, snapshot: Snapshot, origin: float) -> float:
        """Return the snapshot's time. `origin` is when the search began, on its clock."""
        verdict = snapshot.verdict
        taken = verdict.time if snapshot.taken is None else max(snapshot.taken, verdict.time)
        time = round(max(0.0, taken - origin), 2)
        if verdict.phase is Phase.WAITING:
            return time
        self._events += self._health(snapshot, time)
        self._events += [Event(time, kind, text) for kind, text in self._course(verdict)]
        self._events += self._answers(snapshot.review, time)
        self._events += self._new_visits(verdict, time)
        self._events += self._new_people(verdict, time)
        if verdict.phase.final and verdict.phase is not self._last.phase:
            self._endings.append((round(max(0.0, verdict.time - origin), 2), time))
            self._events.append(self._ending(rest_of(verdict), time))
        self._teams.add(snapshot, time)
        for rooms in self._rooms:
            rooms.add(time, snapshot.contaminated, verdict.phase.final)
        self._last = verdict
        return time

    def _health(self, snapshot: Snapshot, time: float) -> Iterator[Event]:
        for number, condition in enumerate(snapshot.conditions):
            name = self._names[number]
            before = self._faults[number]
            self._faults[number] = condition.fault
            if condition.fault and not before:
                yield Event(time, "fault", f"{name} {condition.fault}", member=number)
            elif before and not condition.fault:
                yield Event(time, "recovery", f"{name} has no fault now", member=number)

    def _answers(self, review: Review, time: float) -> Iterator[Event]:
        """For places. The last answer sets the search going again, and its list is then gone."""
        for place in review.applied_to(LiveLayer(places=self._last.result.layer.unchecked)).places:
            if place.word:
                point = place.x, place.y
                title = f"Place {place.id}, {self._floors[place.floor].where(point)}"
                text = f"{title}: {describe_answer(place.word)}"
                yield Event(time, "thing", text, point, place.floor)

    def _new_people(self, verdict: Verdict, time: float) -> Iterator[Event]:
        """In a search for everyone."""
        for finding in newly_found(verdict, self._people) if verdict.result.encounters else ():
            self._people.append(finding)
            words = describe_finding(self._floors, finding, self._names)
            yield Event(time, "find", words, finding.point, finding.floor)

    def _new_visits(self, verdict: Verdict, time: float) -> Iterator[Event]:
        for visit in verdict.result.visits:
            target = visit.target
            for robot in visit.robots:
                if (target.id, robot) not in self._visits:
                    self._visits.add((target.id, robot))
                    self.visited.setdefault(target.id, time)
                    text = f"{self._names[robot]} visited {target_label(target.id, target.name)}"
                    yield Event(time, "visit", text, target.point, target.floor)

    def _course(self, verdict: Verdict) -> Iterator[tuple[str, str]]:
        last = self._last
        paused = verdict.phase is Phase.PAUSED
        if last.result.finding and verdict.result.finding != last.result.finding:
            yield "plan", "The operator dismissed the find"
        if paused != (last.phase is Phase.PAUSED) and not verdict.phase.final:
            yield "pause", "Paused" if paused else "Resumed"
        if verdict.phase is Phase.PLANNING and verdict.reason not in ("", last.reason):
            yield "plan", f"Planning again: {verdict.reason}"
        if verdict.searches > self._plans:
            self._plans = verdict.searches
            yield "plan", f"Plan {verdict.searches} began"
        if verdict.roll_call and not last.roll_call:
            yield "pause", "The people are asked to confirm that they saw nobody"

    def _ending(self, verdict: Verdict, time: float) -> Event:
        if finding := verdict.result.finding:
            words = describe_finding(self._floors, finding, self._names)
            return Event(time, "find", words, finding.point, finding.floor)
        words = ": ".join(filter(None, [_ENDINGS[verdict.phase], verdict.reason]))
        if verdict.result.encounters:
            words = f"But for those who were found: {words.lower()[:1]}{words[1:]}"
        layer = verdict.result.layer
        if verdict.phase.lists_the_rest and layer.needs_checking:
            words += f": {count_of(len(layer.suspects), len(layer.unchecked))} to check"
        return Event(time, "end", words)
