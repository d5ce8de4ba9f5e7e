"""What the user asks of a search."""

import math
from dataclasses import dataclass

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.floor.profile import MAX_ROBOTS
from searchcoord_ros.search.solve import ALGORITHMS

DETECTORS = ("laser", "outside")


@dataclass(frozen=True)
class Request:
    """Without `robots`, the fewest that are found to clear. `seconds` is the planning time;
    without it the effort is fixed and the plan repeatable. `limit` is the most seconds that the
    search may take on the robots' clock.
    """

    robots: int | None = None
    algorithm: str = "best"
    alpha: float | None = None
    deadline: int | None = None
    seconds: float | None = None
    limit: float | None = None
    detector: str = "laser"

    def __post_init__(self) -> None:
        if self.robots is not None and not 1 <= self.robots <= MAX_ROBOTS:
            raise BadInputError(f"a team has 1 to {MAX_ROBOTS} robots, not {self.robots}")
        for value, known in (self.algorithm, ALGORITHMS), (self.detector, DETECTORS):
            if value not in known:
                raise BadInputError(
                    f"'{value}' is not one of {', '.join(known)}{suggest(value, known)}"
                )
        if not all(0 <= time < math.inf for time in (self.seconds or 0, self.limit or 0)):
            raise BadInputError("a time must be a finite number of seconds, not below 0")
