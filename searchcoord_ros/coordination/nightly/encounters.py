"""How many people the team has met. Lasers cannot tell one person from another.

So two encounters count as two people only if one person cannot have been at both: they overlap in
time, are too far apart, or the first still stands where they were. The count is never too high
for someone who went out of sight and came back. It hides nobody either, since no audit reads it.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.perception.people.detector import Finding

MAX_ENCOUNTERS = 64
# Chosen, not tuned.
SAME_PERSON = 0.7  # m between two sightings of one person at one moment
_RUNNING = 3.0  # m/s
_SET_OFF = 1.5  # m that someone has walked by the time that they are known to walk
_BETWEEN_FLOORS = 1.0  # s, at least


@dataclass(frozen=True)
class Encounter:
    """Someone who was kept in sight from a `finding` to the place `last`, `until` a time."""

    finding: Finding
    last: Point
    until: float
    is_there: bool = False  # a still object stands at `last`, which is taken for them
    has_left: bool = False  # that place was seen without them, so no later object there is them
    is_tracked: bool = False  # the lasers saw them walk
    reopened: int = 0  # the operator's count at the finding, by which a dismissal covers it
    stood: float = 0.0  # s for which the lasers had shown that object before the finding

    def shifted(self, seconds: float) -> "Encounter":
        finding = replace(self.finding, time=self.finding.time + seconds)
        return replace(self, finding=finding, until=self.until + seconds)

    def is_near(self, point: Point, floor: int, metres: float = SAME_PERSON) -> bool:
        return floor == self.finding.floor and math.dist(point, self.last) <= metres

    def may_lead_to(self, encounter: "Encounter") -> bool:
        """Whether this person can be the one of a later encounter."""
        later = encounter.finding
        seconds = later.time - encounter.stood - self.until
        if self.is_there:
            return seconds > 0 and self.is_near(later.point, later.floor, _SET_OFF)
        if later.floor != self.finding.floor:
            return seconds >= _BETWEEN_FLOORS
        reach = SAME_PERSON + _RUNNING * seconds
        return seconds > 0 and self.is_near(later.point, later.floor, reach)


def people_of(encounters: Sequence[Encounter]) -> list[list[Encounter]]:
    """Each person's encounters, with as few people as explain them, in the order of their finds."""
    ordered = sorted(encounters, key=lambda each: each.finding.time)
    leads = np.zeros((len(ordered), len(ordered)), bool)
    for (first, earlier), (second, later) in itertools.combinations(enumerate(ordered), 2):
        leads[first, second] = earlier.may_lead_to(later)
    # The fewest paths through all encounters are those of a largest matching.
    following = maximum_bipartite_matching(csr_matrix(leads), "column").tolist() if ordered else []
    people = []
    for number in sorted(set(range(len(ordered))).difference(following)):
        numbers = [number]
        while following[numbers[-1]] >= 0:
            numbers.append(following[numbers[-1]])
        people.append([ordered[each] for each in numbers])
    return people
