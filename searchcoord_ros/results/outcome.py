"""How a run ended: the content of result.json, and the same in words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.coordination.nightly.everyone import rest_of
from searchcoord_ros.coordination.protocol import Phase, Snapshot, Verdict
from searchcoord_ros.mapping.live_layer import UNDER_LASER, StillObject
from searchcoord_ros.mapping.vouches import Word
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.team import Participant
from searchcoord_ros.results.all_clear import (
    describe_all_clear,
    describe_cover,
    unless,
)
from searchcoord_ros.results.places import Place, RoomAt

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Found:
    """Where and when a person was found.

    `robot` is None when an outside detector reported the person.
    """

    x: float
    y: float
    t: float
    cell: str
    name: str | None
    robot: str | None
    floor: str | None = None


@dataclass(frozen=True)
class Inspected:
    """A target of an inspection, and the `robots` whose poses have confirmed a visit."""

    id: str
    name: str | None
    x: float
    y: float
    robots: tuple[str, ...]
    floor: str | None = None


@dataclass(frozen=True)
class Searcher:
    """A human searcher, and the ids of the cells that they walked through or held."""

    name: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class ListedObject:
    """Something still that is not on the map, first seen at `t`. `kind` is an `ObjectKind`."""

    id: int
    x: float
    y: float
    radius: float
    kind: str
    t: float
    vouched: Word | None = None
    room: str | None = None
    floor: str | None = None
    name: str | None = None  # of a door


def listed(
    objects: Iterable[StillObject],
    origin: float,
    room_at: RoomAt,
    words: Mapping[int, Word] | None = None,
) -> tuple[ListedObject, ...]:
    """`words` has the answers for objects, by id."""
    entries = []
    for each in objects:
        time = round(max(0.0, each.since - origin), 1)
        word = (words or {}).get(each.id)
        room = room_at((each.x, each.y))
        disc = each.x, each.y, each.radius
        entries.append(
            ListedObject(each.id, *disc, each.kind.value, time, word, room, name=each.name)
        )
    return tuple(entries)


def dismissed_finds(snapshots: Sequence[Snapshot], floor: int) -> list[Point]:
    """Where on a floor the finds were after which the search went on."""
    findings = [snapshot.verdict.result.finding for snapshot in snapshots]
    if snapshots and (dismissed := snapshots[-1].review.dismissed):
        return [each.report.point for each in dismissed if each.floor == floor]
    if snapshots and snapshots[-1].verdict.result.encounters:
        return []
    # An operator that has restarted knows of none.
    earlier = (each for each in findings if each and each != findings[-1])
    return list(dict.fromkeys(each.point for each in earlier if each.floor == floor))


@dataclass(frozen=True)
class Outcome:
    """The content of result.json.

    `outcome` is "found", "cleared", "swept", "covered" or "incomplete"; or "done", for an
    inspection that has visited all its `targets`. `on_word` holds the places that are clear only if
    the `people` spoke the truth. `objects` could be a person, and `things` could not.
    """

    outcome: str
    message: str
    seconds: float
    robots: int
    optimizers: int
    algorithm: str
    guaranteed: bool
    robots_needed: int | None
    rounds: int
    metres_driven: float
    found: Found | None
    left: tuple[Place, ...]
    unsearched: tuple[Place, ...]
    notes: tuple[str, ...]
    map: str
    profile: Profile
    transport: str
    seed: int
    targets: tuple[Inspected, ...] = ()
    people: tuple[Searcher, ...] = ()
    on_word: tuple[Place, ...] = ()
    objects: tuple[ListedObject, ...] = ()
    things: tuple[ListedObject, ...] = ()
    finished_by: str = ""  # the algorithm whose plan ended the search
    planned_seconds: float | None = None  # of the first plan, if that had moves
    least_seconds: float | None = None  # before which no team from these starts can clear
    team: tuple[Participant, ...] = ()
    covered_seconds: float | None = None  # by when every place had been seen
    simulated: bool | None = None
    only: tuple[str, ...] = ()  # the rooms and floors that it speaks of, if not of all
    everyone: tuple[Found, ...] = ()  # each person who was found
    rest: str | None = None  # of a search for everyone that found someone: its outcome for others
    began: str | None = None  # the date and time, for a search that a launch has run
    format_version: int = FORMAT_VERSION


def with_needed(reason: str, needed: int | None) -> str:
    """Add to a `reason` that says a team is too small how large one was found to clear."""
    if not needed:
        return re.sub(
            "(too few to clear [a-z ]+)", r"\1, and no larger team was found that can", reason
        )
    reason = re.sub("(clear this (floor|building|wing))", rf"\1: {needed} are needed", reason)
    return reason.replace("clear the rest", f"clear the rest: {needed} would clear the whole floor")


def describe_rest(rest: Verdict, scope: str) -> str:
    """What a search for everyone says of anyone whom it has not found."""
    if not rest.phase.lists_the_rest:
        return f"There may be others: {rest.reason or 'an inspection is no all-clear'}."
    if rest.phase is Phase.COVERED:
        return (
            "There may be others who moved. Nobody else who kept still is "
            f"{scope}{unless(rest.result.layer)}."
        )
    return f"Nobody else is {scope}{unless(rest.result.layer)}."


def _tally(verdict: Verdict) -> str:
    missed = [visit.target.title for visit in verdict.result.visits if not visit.robots]
    count = len(verdict.result.visits)
    twice = sum(len(visit.robots) > 1 for visit in verdict.result.visits)
    again = f", {twice} of them more than once" if twice else ""
    words = f"Visited {count - len(missed)} of {count} targets in {verdict.time:.0f} s{again}."
    if verdict.phase is not Phase.DONE:
        names = ", ".join(missed[:8]) + (" and others" if missed[8:] else "")
        words += f" Incomplete: {verdict.reason}." + (f" Not visited: {names}." if missed else "")
    return f"{words} An inspection is no all-clear."


def describe_found(found: Found) -> str:
    """Where, when and by whom."""
    room = f"in {found.name} " if found.name else ""
    floor = f"on {found.floor} " if found.floor else ""
    return (
        f"{room}{floor}at {found.x:.1f},{found.y:.1f} "
        f"after {found.t:.0f} s, seen by {found.robot or 'the outside detector'}"
    )


def message(verdict: Verdict, everyone: Sequence[Found], details: Sequence[str], scope: str) -> str:
    """`details` are sentences on what is left, and on what an all-clear takes on trust."""
    if everyone:
        who = f"{len(everyone)} people:" if everyone[1:] else "someone"
        words = [f"Found {who} {'; '.join(map(describe_found, everyone))}."]
        if verdict.result.rest:
            words += [describe_rest(rest_of(verdict), scope), *details]
        return " ".join(words)
    if verdict.result.visits:
        return _tally(verdict)
    layer = verdict.result.layer
    if not verdict.phase.lists_the_rest:
        return " ".join([f"Incomplete after {verdict.time:.0f} s: {verdict.reason}.", *details])
    words = [describe_all_clear(verdict.time, layer, scope)]
    if verdict.phase is Phase.COVERED:
        words = [describe_cover(verdict.time, layer, scope)]
        words += [f"It is only covered since {verdict.reason}."] if verdict.reason else []
    words += details
    if any(each.kind != UNDER_LASER for each in layer.unchecked) or layer.suspects:
        words.append(
            "Where nobody can ever be, say so once with `searchcoord vouch`, and search the "
            "updated map from then on."
        )
    return " ".join(words)
