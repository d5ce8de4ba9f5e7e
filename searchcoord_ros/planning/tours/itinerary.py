"""Tours by their targets' ids, and their file."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.planning.tours.costs import Costs
from searchcoord_ros.planning.tours.problem import Objective, Solution, TourCost, TourProblem
from searchcoord_ros.planning.tours.targets import Target

FORMAT_VERSION = 1


def problem_of(
    places: Sequence[Target], robots: int, costs: Costs, objective: Objective = Objective.DISTANCE
) -> TourProblem:
    """The first `robots` places are the starts. One that robots share is weighed once."""
    points = [place.point for place in places]
    matrix = costs(points, points)
    shared = [node < robots and place in places[:node] for node, place in enumerate(places)]
    weights = np.where(shared, 0.0, [place.weight for place in places])
    return TourProblem(np.minimum(matrix, matrix.T), robots, weights, objective)


@dataclass(frozen=True)
class Itinerary:
    """Tours through named targets.

    `places` has the target of each of the solution's nodes.
    """

    places: tuple[Target, ...]
    solution: Solution
    algorithm: str
    objective: Objective

    @property
    def tours(self) -> list[list[Target]]:
        return [[self.places[node] for node in tour] for tour in self.solution.tours]

    @property
    def cost(self) -> TourCost:
        return self.solution.cost

    @property
    def unreachable(self) -> list[Target]:
        return [self.places[node] for node in self.solution.unreachable]

    def write(self, path: Path) -> None:
        solution = self.solution
        head = {
            "format_version": FORMAT_VERSION,
            "algorithm": self.algorithm,
            "objective": self.objective.value,
            "cost": {name: round(metres, 4) for name, metres in asdict(solution.cost).items()},
            "lower_bound": None if solution.bound is None else round(solution.bound, 4),
            "optimal": solution.proved,
        }
        fields = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
        tours = ",\n".join(f"    {_ids(tour)}" for tour in self.tours)
        rest = f'  "unreachable": {_ids(self.unreachable)},\n  "tours": [\n{tours}\n  ]\n'
        write_atomically(path, f"{{\n{fields}{rest}}}\n")


def _ids(targets: Iterable[Target]) -> str:
    """Ids that are whole numbers are written as such, as TSPLIB has them."""
    ids = [int(t.id) if re.fullmatch(r"0|[1-9][0-9]{0,14}", t.id) else t.id for t in targets]
    return json.dumps(ids, ensure_ascii=False)
