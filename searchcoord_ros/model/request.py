"""What the user asks of a search."""

import math
import re
from dataclasses import dataclass

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.anchors import MAX_ANCHORS, Anchor, key_of
from searchcoord_ros.model.choices import DETECTORS, FINDS, OBJECTIVES
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.tracking import Tracking

EVERY_CELL = "cells"
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Request:
    """What the user asks of a search.

    Without `robots`, the fewest that are found to clear. `seconds` is the planning time;
    without it the effort is fixed and the plan repeatable. `limit` is the most seconds that the
    search may take on the robots' clock.

    `alpha` weighs finding soon against clearing soon. With a `deadline`, in steps from cell to
    cell, or `deadline_seconds`, the team finds as soon as it can while it clears by then.

    With `anchors` or `tracking`, a shared belief steers the optimizers. Unless the team has roles,
    they are then the robots beyond the fewest that clear.

    With `visit`, which is "cells" or a file of targets, the team inspects those places instead,
    for the least `objective`.

    `people` names human searchers, who join the `robots`. To `find` "all", the search goes on after
    each find.
    """

    robots: int | None = None
    algorithm: str = "best"
    alpha: float | None = None
    deadline: int | None = None
    seconds: float | None = None
    limit: float | None = None
    detector: str = "laser"
    anchors: tuple[Anchor, ...] = ()
    tracking: Tracking | None = None
    visit: str | None = None
    objective: str = "distance"
    people: tuple[str, ...] = ()
    deadline_seconds: float | None = None
    find: str = "first"

    def __post_init__(self) -> None:
        if self.robots is not None and not 1 <= self.robots <= MAX_ROBOTS:
            raise BadInputError(f"a team has 1 to {MAX_ROBOTS} robots, not {self.robots}")
        if isinstance(self.people, str):
            object.__setattr__(self, "people", (self.people,))
        self._check_people()
        object.__setattr__(self, "visit", None if self.visit is None else str(self.visit))
        choices = (self.detector, DETECTORS), (self.objective, OBJECTIVES), (self.find, FINDS)
        for value, known in choices:
            if value not in known:
                raise BadInputError(
                    f"'{value}' is not one of {', '.join(known)}{suggest(value, known)}"
                )
        if self.alpha is not None and not 0 <= self.alpha <= 1:
            raise BadInputError("alpha must be from 0 to 1")
        if self.deadline is not None and self.deadline < 0:
            raise BadInputError("a deadline cannot be negative")
        times = self.seconds, self.limit, self.deadline_seconds
        if not all(0 <= (time or 0) < math.inf for time in times):
            raise BadInputError("a time must be a finite number of seconds, not below 0")
        if self.deadline is not None and self.deadline_seconds is not None:
            raise BadInputError("give the deadline in steps or in seconds, not both")
        object.__setattr__(self, "anchors", tuple(self.anchors))
        if not len({key_of(each.id) for each in self.anchors}) == len(self.anchors) <= MAX_ANCHORS:
            raise BadInputError(f"there are at most {MAX_ANCHORS} anchors, each with its own id")

    def _check_people(self) -> None:
        object.__setattr__(self, "people", tuple(self.people))
        if self.people and not 0 < (self.robots or 0) <= MAX_ROBOTS - len(self.people):
            raise BadInputError(
                f"with people, say how many robots there are: 1 or more, and {MAX_ROBOTS} in all"
            )
        for name in self.people:
            if not (name.strip() and len(name) <= _LONGEST_NAME and name.isprintable()):
                raise BadInputError(
                    f"a person's name is 1 to {_LONGEST_NAME} characters, not {name!r}"
                )
            if self.people.count(name) > 1 or re.fullmatch(r"robot\d+", name):
                raise BadInputError(f"'{name}' is another searcher's name")

    @property
    def tracked(self) -> Tracking | None:
        """The belief's settings if the team keeps one, which anchors alone are enough for."""
        return self.tracking or (Tracking() if self.anchors else None)

    @property
    def finds_all(self) -> bool:
        return self.find == "all"

    @property
    def laser_detects(self) -> bool:
        """If not, only an outside detector can find someone."""
        return self.detector == "laser"
