"""The other first plans among which an operator can pick.

Each is known by its number. It takes a fixed effort and seed, so every computer that is given the
number makes the same plan.
"""

from dataclasses import replace

from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.policy.on_floor import BEST

# These were chosen to fill a console's list within a minute, and not tuned.
_SEEDS = 3
_MOST_SPARED = 3
_ALPHAS = 0.5, 1.0


def picks(scenario: Scenario) -> range:
    return range(1, _SEEDS * len(_variants(scenario)) + 1)


def recipe(scenario: Scenario, pick: int) -> Scenario | None:
    """What is planned for, in place of the scenario. None if there is no such pick."""
    if pick not in picks(scenario):
        return None
    variants = _variants(scenario)
    return variants[(pick - 1) % len(variants)]


def _variants(scenario: Scenario) -> list[Scenario]:
    request = scenario.request
    team = scenario.team
    if request.visit is not None or scenario.site.other_floors or scenario.site.only:
        return []
    is_best = request.algorithm == BEST
    if not (is_best or algorithm_named(request.algorithm).splits_spare_robots):
        return []
    if any(member.role for member in team):
        return [scenario]
    quickest = replace(request, alpha=0.0, deadline=None, deadline_seconds=None)
    spared = range(min(_MOST_SPARED + 1, len(team.movers)) if is_best else 1)
    variants = [replace(scenario, request=quickest, team=_sparing(team, n)) for n in spared]
    return variants + [replace(scenario, request=replace(quickest, alpha=a)) for a in _ALPHAS]


def _sparing(team: Team, optimizers: int) -> Team:
    spared = team.movers[len(team.movers) - optimizers :]
    roles = ("optimizer" if agent_id in spared else "clearer" for agent_id in range(len(team)))
    return Team(tuple(replace(each, role=role) for each, role in zip(team, roles, strict=True)))
