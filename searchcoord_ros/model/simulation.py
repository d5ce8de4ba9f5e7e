"""What a simulated world is like, and how it differs from the team's map."""

from dataclasses import dataclass, field
from pathlib import Path

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Disc, Point
from searchcoord_ros.model.choices import (
    CLOTHES,
    HIDINGS,
    LASER_HABITS,
    LEGS,
    POSTURES,
    SIMULATORS,
    TARGETS,
    WHEN_FOUND,
)
from searchcoord_ros.model.faults import FOR_EVER, Faults

MAX_PEOPLE = 20
_MOST_ERROR = 0.5, 15.0  # m and degrees


@dataclass(frozen=True)
class ShutDoor:
    """The door of that name is shut from `start` to `end`, in seconds.

    If it is `reported`, the door tells its state all along. Otherwise only lasers can show it.
    """

    name: str
    start: float = 0.0
    end: float = FOR_EVER
    reported: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.start < self.end:
            raise BadInputError(f"the door '{self.name}' must open after it has shut")


@dataclass(frozen=True)
class Simulation:
    """The settings of the simulator. Noises and errors are standard deviations."""

    target: str = "random"
    obstacles: tuple[Disc, ...] = ()
    """Discs (x, y, radius) that are not on the map."""
    range_noise: float = 0.01
    position_noise: float = 0.005
    yaw_noise: float = 0.002
    """In radians. The noises are drawn afresh for every reading."""
    barriers: tuple[Disc, ...] = ()
    """Discs that stop robots but no laser and no person, like a glass door or a sill."""
    faults: Faults = field(default_factory=Faults)
    world: Path | None = None
    """The map of the building as it really is, if that is not the team's."""
    localisation_error: tuple[float, float] = (0.0, 0.0)
    """Metres in x and in y, and degrees. It wanders slowly."""
    target_at: Point | None = None
    """Where the person starts; by default somewhere out of sight."""
    laser_habits: frozenset[str] = frozenset()
    simulator: str = "embedded"
    """With "gazebo", Gazebo's physics moves the robots and its lasers see for them."""
    posture: str = "standing"
    """Of a still target: also "lying", "on-side", "sitting" or "curled"."""
    hiding: str = "open"
    """Where a still target is, without `target_at`: also against a "wall", or in a narrow "gap"."""
    legs: str = "calves"
    """What the beams meet of a target who stands or walks. "ankles" are 0.07 m wide."""
    clothes: str = "light"
    """The target's. If "dark" they echo within 0.4 of a laser's range, and if "black" never."""
    floor: int | None = None
    """In a building, where `world`, the obstacles, the barriers and the person are.

    By default the person is on any floor, and the others are on the first.
    """
    shut_doors: tuple[ShutDoor, ...] = ()
    others_at: tuple[Point, ...] = ()
    """Where further people start, who are like the first. They keep to the simulation's floor."""
    when_found: str = "stops"
    """What a person does in a search for everyone. One who "walks-on" ignores the robots."""

    def __post_init__(self) -> None:
        if self.target not in TARGETS:
            raise BadInputError(f"the target '{self.target}' is not one of {', '.join(TARGETS)}")
        self._check_person()
        if not all(0 <= n <= 1 for n in (self.range_noise, self.position_noise, self.yaw_noise)):
            raise BadInputError("a noise must be from 0 to 1")
        if not all(0 < radius < 100 for _, _, radius in (*self.obstacles, *self.barriers)):
            raise BadInputError("an obstacle's radius must be above 0 and below 100 m")
        metres, degrees = map(float, self.localisation_error)
        if not (0 <= metres <= _MOST_ERROR[0] and 0 <= degrees <= _MOST_ERROR[1]):
            raise BadInputError(
                "the localisation error must be from 0 to {:g} m and 0 to {:g}°".format(
                    *_MOST_ERROR
                )
            )
        object.__setattr__(self, "localisation_error", (metres, degrees))
        if self.world is not None:
            object.__setattr__(self, "world", Path(self.world).absolute())
        others = tuple((float(x), float(y)) for x, y in self.others_at)
        object.__setattr__(self, "others_at", others)
        if others and (self.target_at is None or len(others) >= MAX_PEOPLE):
            raise BadInputError(f"up to {MAX_PEOPLE} people are simulated, each with a place")
        if self.target_at is not None:
            if self.target == "none":
                raise BadInputError("the target is none, so it cannot be given a place")
            x, y = map(float, self.target_at)
            object.__setattr__(self, "target_at", (x, y))
        habits = [self.laser_habits] if isinstance(self.laser_habits, str) else self.laser_habits
        object.__setattr__(self, "laser_habits", frozenset(habits))
        for habit in sorted(self.laser_habits.difference(LASER_HABITS)):
            known = f"{', '.join(LASER_HABITS)}{suggest(habit, LASER_HABITS)}"
            raise BadInputError(f"the laser habit '{habit}' is not one of {known}")
        if self.simulator not in SIMULATORS:
            known = ", ".join(SIMULATORS)
            raise BadInputError(f"the simulator '{self.simulator}' is not one of {known}")
        if self.simulator == "gazebo" and self.laser_habits:
            raise BadInputError("laser habits are simulated by the embedded simulator only")
        object.__setattr__(self, "shut_doors", tuple(self.shut_doors))
        if self.simulator == "gazebo" and self.shut_doors:
            raise BadInputError("doors shut in the embedded simulator only")

    @property
    def places(self) -> tuple[Point, ...]:
        """Those that are given for people to start at."""
        return (self.target_at, *self.others_at) if self.target_at else ()

    def _check_person(self) -> None:
        choices: dict[str, tuple[str, ...]]
        choices = {"posture": POSTURES, "hiding": HIDINGS, "legs": LEGS, "clothes": CLOTHES}
        choices["when_found"] = WHEN_FOUND
        for name, known in choices.items():
            if (choice := getattr(self, name)) not in known:
                raise BadInputError(f"{name} is '{choice}'; it must be one of {', '.join(known)}")
            if name in ("posture", "hiding") and choice != known[0] and self.target != "still":
                raise BadInputError(f"{name} is '{choice}', so the target must be still")
        if self.hiding != "open" and self.target_at is not None:
            raise BadInputError(f"hiding is '{self.hiding}', so the target cannot be given a place")
