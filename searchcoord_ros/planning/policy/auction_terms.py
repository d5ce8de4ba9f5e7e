"""What the robots of an inspection bid for."""

import functools
from dataclasses import replace

from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import FRESH
from searchcoord_ros.model.request import EVERY_CELL
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.planning.tours.auction.bidder import Terms
from searchcoord_ros.planning.tours.problem import Objective
from searchcoord_ros.planning.tours.target_file import read_targets
from searchcoord_ros.planning.tours.targets import Target, targets_of_cells
from searchcoord_ros.tracking.follower import follower_in


@functools.lru_cache(1)
def terms_of(scenario: Scenario, environment: Environment) -> Terms | None:
    """None for a search."""
    request = scenario.request
    seed = scenario.site.seed
    if request.visit is None:
        return None
    building = environment.building
    if request.visit != EVERY_CELL:
        targets = read_targets(request.visit, building.names)
    else:
        targets = _every_cell(building, request.tracking, seed)
    bidders = len(scenario.team.movers)
    objective = Objective(request.objective)
    return Terms(bidders, targets, request.algorithm, objective, patience=FRESH, seed=seed)


def _every_cell(building: Building, tracking: Tracking | None, seed: int) -> tuple[Target, ...]:
    belief = follower_in(building, (), tracking, seed).belief.cells().tolist() if tracking else ()
    return tuple(
        replace(target, id=building.cell_id(floor, cell), floor=floor)
        for floor, (own, chances) in enumerate(
            zip(building.floors, building.by_floor(belief), strict=True)
        )
        for cell, target in enumerate(targets_of_cells(own.zoning, chances or None))
        if not own.cspace.is_left_out
    )
