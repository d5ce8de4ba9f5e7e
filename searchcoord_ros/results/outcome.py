"""How a run ended: the content of result.json, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.results.places import Place, describe_left, describe_places

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Found:
    """`robot` is None when an outside detector reported the person."""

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
class Outcome:
    """The content of result.json. `outcome` is "found", "cleared" or "incomplete"; or "done",
    for an inspection that has visited all its `targets`. `on_word` holds the places that are
    clear only if the `people` spoke the truth."""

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
) -> str:
    if found:
        return (
            f"Found someone in {found.name or f'cell {found.cell}'} at {found.x:.1f},{found.y:.1f} "
            f"after {found.t:.0f} s, seen by {found.robot or 'the outside detector'}."
        )
    if verdict.result.visits:
        return _tally(verdict)
    if verdict.phase is Phase.CLEARED:
        words = [
            f"Cleared after {verdict.time:.0f} s: nobody is on the floor that the robots reach."
        ]
        if on_word:
            words.append(
                f"That rests on the word of {' and '.join(people)} for "
                f"{describe_places(floor, on_word)}, which the lasers alone did not clear."
            )
    else:
        words = [f"Incomplete after {verdict.time:.0f} s: {verdict.reason}."]
        words += filter(None, [describe_left(floor, left)])
    return " ".join(words + floor.describe_unseen())
