"""Answering for what a search has left to check, so that the next search need not ask."""

import getpass
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import Listener, note, with_listener
from searchcoord_ros.mapping.live_layer import HIDING_PLACES, UNDER_LASER
from searchcoord_ros.mapping.map_file import read_map, read_questions
from searchcoord_ros.mapping.vouches import NEVER_LASTING, OBJECT, Question, Word, word_of
from searchcoord_ros.model.scenario_file.reader import is_scenario, read_document
from searchcoord_ros.results.updated_map import YAML_NAME, UpdatedMap, floor_map_name

_LONGEST_NAME = 80  # characters


@dataclass(frozen=True)
class Entry:
    """An object or a place that a search has listed. `vouched` is the word just given for it."""

    name: str
    kind: str
    x: float
    y: float
    vouched: Word | None
    floor: str | None = None

    @property
    def description(self) -> str:
        meaning = "an object" if self.kind == OBJECT else HIDING_PLACES.get(self.kind, "a place")
        where = "" if self.kind == UNDER_LASER else f" at {self.x:.1f},{self.y:.1f}"
        where += f" on {self.floor}" if self.floor else ""
        return f"{self.name}{where}: {meaning}"


@dataclass(frozen=True)
class Vouched:
    """The `map` to search next, what has just been `answered` for, and what is `left` to check."""

    map: Path
    answered: tuple[Entry, ...]
    left: tuple[Entry, ...]


@with_listener
def vouch(
    folder: File,
    names: str | Sequence[str] = (),
    *,
    everything: bool = False,
    by: str | None = None,
    listener: Listener | None = None,
) -> Vouched:
    """Record in a search's updated map that nobody can ever be in some of its objects and places.

    They are given by their `names`, such as "object3" and "place1", or as `everything`. With
    neither, nothing is changed. `by` is whose word it is, by default the user's login.
    """
    path = Path(folder) if Path(folder).name == YAML_NAME else Path(folder) / YAML_NAME
    if not path.exists():
        raise BadInputError(f"{folder}: has no {YAML_NAME}; give the folder of a search's results")
    wanted = [names] if isinstance(names, str) else [str(name) for name in names]
    if wanted and everything:
        raise BadInputError("give either names or --all, not both")
    floors = _floors_of(path)
    asked = [(floor, question) for floor in floors for question in floor.updated.questions]
    questions = [question for _, question in asked]
    chosen = [_named(path, name, questions) for name in wanted]
    if everything:
        chosen = [each for each in questions if each.kind != UNDER_LASER]
    word = word_of(_whose(by), lasting=True) if chosen else None
    for floor in floors:
        updated = floor.updated
        if word and (own := [each for each in updated.questions if each in chosen]):
            for question in own:
                updated = updated.answered(question, word)
            for name, content in updated.files(floor.path.name).items():
                write_atomically(path.parent / name, content)
    answered = (floor.entry(each, word) for floor, each in asked if each in chosen)
    left = (floor.entry(each, None) for floor, each in asked if each not in chosen)
    return Vouched(path, tuple(answered), tuple(left))


@dataclass(frozen=True)
class _Floor:
    path: Path
    name: str | None
    updated: UpdatedMap

    @staticmethod
    def read(path: Path, name: str | None = None) -> "_Floor":
        saved, notes = read_map(path)
        for text in notes:
            note(text)
        return _Floor(path, name, UpdatedMap.of(saved, read_questions(path)))

    def entry(self, question: Question, word: Word | None) -> Entry:
        return Entry(question.name, question.kind, question.x, question.y, word, self.name)


def _floors_of(path: Path) -> list[_Floor]:
    """A building's is a scenario. No map is ever changed but those that a search put beside it."""
    if not is_scenario(path):
        return [_Floor.read(path)]
    names = [entry["name"] for entry in read_document(path).get("floors", ())]
    if not names:
        raise BadInputError(f"{path}: is not what a search writes: it has no 'image' or 'floors'")
    return [_Floor.read(path.with_name(floor_map_name(at)), name) for at, name in enumerate(names)]


def _named(path: Path, name: str, questions: Sequence[Question]) -> Question:
    """A bare id will do, unless an object and a place share it."""
    spelt = name.lower().replace(" ", "")
    matches = [
        each for each in questions if each.name in (spelt, f"object{spelt}", f"place{spelt}")
    ]
    if not matches:
        hint = suggest(spelt, [each.name for each in questions])
        raise BadInputError(f"{path}: lists no '{tidy(name)}' to check{hint}")
    if matches[1:]:
        raise BadInputError(f"{path}: '{name}' could be {' or '.join(e.name for e in matches)}")
    if matches[0].kind == UNDER_LASER:
        raise BadInputError(f"{path}, {matches[0].name}: {NEVER_LASTING}")
    return matches[0]


def _whose(by: str | None) -> str:
    try:
        name = tidy(getpass.getuser() if by is None else by)
    except (KeyError, OSError):
        raise BadInputError("the user has no login name; say whose word it is with --by") from None
    if not 0 < len(name) <= _LONGEST_NAME:
        raise BadInputError(f"the name for --by must have from 1 to {_LONGEST_NAME} characters")
    return name
