"""How a run ended: the content of result.json, and the same in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.coordination.protocol import Phase, Snapshot, Verdict
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.live_layer import LiveLayer, ObjectKind, StillObject
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.results.places import Place, describe_left, describe_places

FORMAT_VERSION = 1
_MOST_NAMED = 8  # objects in a message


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


@dataclass(frozen=True)
class Inspected:
    """A target of an inspection, and the `robots` whose poses have confirmed a visit."""

    id: str
    name: str | None
    x: float
    y: float
    robots: tuple[str, ...]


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


def listed(objects: Iterable[StillObject], origin: float) -> tuple[ListedObject, ...]:
    return tuple(
        ListedObject(o.id, o.x, o.y, o.radius, o.kind.value, round(max(0.0, o.since - origin), 1))
        for o in objects
    )


def dismissed_finds(snapshots: Sequence[Snapshot]) -> list[Point]:
    """Where the finds were after which the search went on."""
    findings = [snapshot.verdict.result.finding for snapshot in snapshots]
    return list(dict.fromkeys(f.point for f in findings if f and f != findings[-1]))


def describe_review(layer: LiveLayer, dismissed: Sequence[Point]) -> list[str]:
    """What an all-clear takes on trust from the operator or an outside detector."""
    things = [(each.x, each.y) for each in layer.objects if each.kind is ObjectKind.THING]
    words = []
    if things:
        which = f"{len(things)} objects were" if things[1:] else "One object was"
        words.append(f"{which} called no person, at {_list_points(things)}.")
    if dismissed:
        which = f"{len(dismissed)} finds" if dismissed[1:] else "a find"
        words.append(f"The operator dismissed {which}, at {_list_points(dismissed)}.")
    return words


def _list_points(points: Sequence[Point]) -> str:
    more = f" and {len(points) - _MOST_NAMED} more" if points[_MOST_NAMED:] else ""
    return "; ".join(f"{x:.1f},{y:.1f}" for x, y in points[:_MOST_NAMED]) + more


def describe_swept(seconds: float, layer: LiveLayer) -> str:
    places = [(each.x, each.y) for each in layer.suspects]
    which = f"one of {len(places)} unmapped objects" if places[1:] else "an unmapped object"
    return (
        f"Swept after {seconds:.0f} s: nobody is on the floor that the robots reach, "
        f"unless {which} is a person or hides one. "
        f"Check at {_list_points(places)}."
    )


@dataclass(frozen=True)
class Outcome:
    """The content of result.json.

    `outcome` is "found", "cleared", "swept" or "incomplete"; or "done", for an inspection that has
    visited all its `targets`. `on_word` holds the places that are clear only if the `people` spoke
    the truth. `objects` could be a person, and `things` could not.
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
    format_version: int = FORMAT_VERSION


def _tally(verdict: Verdict) -> str:
    missed = [visit.target.title for visit in verdict.result.visits if not visit.robots]
    count, twice = (
        len(verdict.result.visits),
        sum(len(visit.robots) > 1 for visit in verdict.result.visits),
    )
    again = f", {twice} of them more than once" if twice else ""
    words = f"Visited {count - len(missed)} of {count} targets in {verdict.time:.0f} s{again}."
    if verdict.phase is not Phase.DONE:
        names = ", ".join(missed[:8]) + (" and others" if missed[8:] else "")
        words += f" Incomplete: {verdict.reason}." + (f" Not visited: {names}." if missed else "")
    return f"{words} An inspection is no all-clear."


def message(
    floor: Floor,
    verdict: Verdict,
    found: Found | None,
    left: tuple[Place, ...],
    on_word: tuple[Place, ...],
    people: Sequence[str],
    dismissed: Sequence[Point] = (),
) -> str:
    if found:
        return (
            f"Found someone in {found.name or f'cell {found.cell}'} at {found.x:.1f},{found.y:.1f} "
            f"after {found.t:.0f} s, seen by {found.robot or 'the outside detector'}."
        )
    if verdict.result.visits:
        return _tally(verdict)
    if verdict.phase in (Phase.CLEARED, Phase.SWEPT):
        cleared = (
            f"Cleared after {verdict.time:.0f} s: nobody is on the floor that the robots reach."
        )
        swept = verdict.phase is Phase.SWEPT
        words = [describe_swept(verdict.time, verdict.result.layer) if swept else cleared]
        if on_word:
            words.append(
                f"That rests on the word of {' and '.join(people)} for "
                f"{describe_places(floor, on_word)}, which the lasers alone did not clear."
            )
        words += describe_review(verdict.result.layer, dismissed)
    else:
        words = [f"Incomplete after {verdict.time:.0f} s: {verdict.reason}."]
        words += filter(None, [describe_left(floor, left)])
    return " ".join(words + floor.describe_unseen())
