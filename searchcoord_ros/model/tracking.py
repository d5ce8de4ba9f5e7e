"""What the user knows of the target, and which update turns ranges into a belief."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.common.tables import read_table

UPDATES = ("subcell", "paper", "paper-mean")
MODELS = ("still", "random")
MAX_MODELS = 8
_ABOUT = 2.0  # m by which a witness may be out; chosen, not tuned


@dataclass(frozen=True)
class Model:
    """One way in which the target may move, and its weight in a mixture.

    Without `moves`, `name` is one of MODELS. With them it is a user's matrix, as (from cell,
    to cell, chance in one step), and `name` is what messages call it.
    """

    name: str
    weight: float = 1.0
    moves: tuple[tuple[str, str, float], ...] = ()

    def __post_init__(self) -> None:
        if not self.moves and self.name not in MODELS:
            raise BadInputError(
                f"the motion '{self.name}' is not {', '.join(MODELS)} or a .csv file"
                f"{suggest(self.name, MODELS)}"
            )
        if not 0 < self.weight < 1e9:
            raise BadInputError(f"the weight of the motion '{self.name}' must be above 0")


@dataclass(frozen=True)
class Tracking:
    """The settings of the belief.

    `speed` is the target's usual top speed in m/s, and `tag_height` is above the floor.

    `miss` is the chance of overlooking someone who is in view for a second. `last_seen` is
    (x, y, metres that the target may have been from there), or else they were `last_seen_in` a
    room. That was `seen_ago` seconds before the search. In a building, `last_seen_on` names the
    floor of that point or room; on its own, it stands for anywhere on that floor.
    """

    update: str = "subcell"
    speed: float = 1.4
    tag_height: float = 1.0
    miss: float = 0.1
    models: tuple[Model, ...] = (Model("still", 0.2), Model("random", 0.8))
    last_seen: tuple[float, float, float] | None = None
    last_seen_in: str | None = None
    seen_ago: float = 0.0
    last_seen_on: str | None = None

    def __post_init__(self) -> None:
        if self.update not in UPDATES:
            raise BadInputError(f"the update '{self.update}' is not one of {', '.join(UPDATES)}")
        for name, least, most in ("speed", 0, 30), ("tag_height", -100, 100), ("miss", 0, 1):
            if not least <= (value := getattr(self, name)) <= most:
                raise BadInputError(f"{name} is {value:g}; it must be from {least} to {most}")
        if not 1 <= len(self.models) <= MAX_MODELS:
            raise BadInputError(f"a mixture has 1 to {MAX_MODELS} motions")
        if self.last_seen and not (
            all(map(math.isfinite, self.last_seen)) and self.last_seen[2] > 0
        ):
            raise BadInputError("the last known position needs X, Y and a radius above 0")
        if self.last_seen and self.last_seen_in:
            raise BadInputError("the last known position is either a point or a room")
        if not 0 <= self.seen_ago <= 1e7:
            raise BadInputError("seen_ago must be from 0 to 10,000,000 seconds")
        if self.seen_ago and not self.was_seen:
            raise BadInputError("seen_ago needs the place where the person was last seen")

    @property
    def was_seen(self) -> bool:
        return bool(self.last_seen or self.last_seen_in or self.last_seen_on)

    @property
    def walk(self) -> float:
        """The metres that the target may have gone from the last known point or room."""
        return (self.last_seen[2] if self.last_seen else 0.0) + self.speed * self.seen_ago

    @property
    def unsighted(self) -> "Tracking":
        """The same, with nothing known of where the target was."""
        return replace(self, last_seen=None, last_seen_in=None, last_seen_on=None, seen_ago=0.0)

    @property
    def weights(self) -> list[float]:
        total = sum(model.weight for model in self.models)
        return [model.weight / total for model in self.models]


def sighting(place: str | Sequence[float]) -> dict[str, Any]:
    """The fields of a `Tracking` for a room's name, or for x, y and perhaps a radius."""
    if isinstance(place, str):
        return {"last_seen": None, "last_seen_in": place.strip()}
    x, y, radius = map(float, [*place, _ABOUT][:3])
    return {"last_seen": (x, y, radius), "last_seen_in": None}


def read_model(path: Path, weight: float = 1.0) -> Model:
    """Read the columns from, to and chance."""
    moves: dict[tuple[str, str], float] = {}
    for row in read_table(path, ("from", "to", "chance"), 5 * MEGABYTE):
        move = (row.text("from"), row.text("to"))
        chance = row.number("chance")
        if not 0 <= chance <= 1:
            raise BadInputError(f"{row.place}: chance is {chance:g}; it must be from 0 to 1")
        if move in moves:
            raise BadInputError(f"{row.place}: the move from {move[0]} to {move[1]} is repeated")
        moves[move] = chance
    if not moves:
        raise BadInputError(f"{path}: has no moves")
    return Model(str(path), weight, tuple((*move, chance) for move, chance in moves.items()))


def model_named(name: str, weight: float, folder: Path = Path()) -> Model:
    """One of MODELS, or a CSV file relative to `folder`."""
    if name.lower().endswith(".csv"):
        return read_model(folder / name, weight)
    return Model(name, weight)
