"""One robot's plan for a search, first or later: each kind that is tried, in order of preference.

1. The algorithm that was asked for.
2. `best`, if that one does not clear.
3. As much of a sweep as was found, while that may show where a silent robot stands.
4. A cover, since the team is too small.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.names import counted
from searchcoord_ros.common.notes import progress
from searchcoord_ros.mapping.bit_grid import count
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.plug_in_calls import HungError
from searchcoord_ros.planning.policy.call import Aim, Merit, PlanSummary, Proposal
from searchcoord_ros.planning.policy.covering import propose_cover
from searchcoord_ros.planning.policy.on_cells import propose_on_cells
from searchcoord_ros.planning.policy.on_floor import BEST, FloorPlanner
from searchcoord_ros.planning.policy.situation import Situation
from searchcoord_ros.planning.visibility.planner import Sweep
from searchcoord_ros.verification.disabled_robots import mast_of

COVER = "cover"
ONLY_COVERS = "the team sees every place once, so someone who moves can slip past"
_PATIENCE = 3  # plans in a row without a gain, after which `best` takes over


def propose_search(situation: Situation, is_chief: bool) -> Proposal:
    """Only the `chief` of the planners takes all the time that is given for a plan on cells."""
    name = situation.scenario.request.algorithm
    aim = situation.call.looks.aim
    if aim is Aim.CLOSE:
        return propose_cover(situation, PlanSummary(name, looks_closely=True))
    if algorithm_named(name).covers:
        return propose_cover(situation, PlanSummary(name, shortfall=ONLY_COVERS, covers=True))
    if aim is Aim.COVER:
        return _too_few(situation)
    refusal = ""
    if name != BEST and situation.call.stale < _PATIENCE:
        progress(f"Planning with {name}")
        try:
            if as_asked := _as_asked(situation, name, is_chief):
                return as_asked
        except HungError:
            raise
        except BadInputError as error:
            refusal = f"{str(error)[:1].upper()}{str(error)[1:]}"
    if _is_alone_with_a_pillar(situation):
        return _too_few(situation)
    best = FloorPlanner(situation, BEST)
    if proposal := best.propose():
        return proposal if name == BEST else _taken_over(situation, proposal, refusal)
    located = all(mast_of(np.array(each.places)) for each in situation.call.disabled)
    if located or situation.call.stale:
        return _too_few(situation)
    return _partial(situation, best.sweep())


def _as_asked(situation: Situation, name: str, is_chief: bool) -> Proposal | None:
    algorithm = algorithm_named(name)
    if algorithm.clears and algorithm.on_floor:
        return FloorPlanner(situation, name).propose()
    if algorithm.clears:
        return propose_on_cells(situation, is_chief)
    title = "FHPE+SA" if name == "fhpe" else name
    shortfall = f"searched with {title}, which gives no guarantee"
    summary = PlanSummary(name, shortfall=shortfall)
    if algorithm.on_floor:
        sweep = FloorPlanner(situation, name).sweep()
        return situation.proposal(sweep.schedule, summary, sweep.seconds)
    return situation.hunt(summary)


def _taken_over(situation: Situation, by_best: Proposal, refusal: str) -> Proposal:
    name = situation.scenario.request.algorithm
    if refusal:
        note = f"{refusal}. So `best` took over."
    elif situation.call.is_first:
        note = (
            f"{name} found no plan that these robots can drive on this floor, so `best` searches "
            "instead. More robots may help."
        )
    else:
        note = f"{name} found no way to clear the rest, so `best` took over."
    summary = by_best.summary
    summary = replace(summary, algorithm=name, finished_by=BEST, notes=(*summary.notes, note))
    return replace(by_best, summary=summary, merit=max(by_best.merit, Merit.CLEARS_BY_BEST))


def _is_alone_with_a_pillar(situation: Situation) -> bool:
    """One laser cannot clear round anything that is as wide as a person, so it need not try."""
    if len(situation.team) > 1 or situation.left is not None:
        return False
    cspace = situation.environment.cspace
    islands = ndimage.binary_fill_holes(cspace.arena) & ~cspace.grid.free
    pixels = ndimage.distance_transform_edt(ndimage.binary_fill_holes(islands)).max()
    return bool((pixels - 1) * cspace.grid.resolution >= cspace.profile.evader_radius)


def _too_few(situation: Situation) -> Proposal:
    """Guards keep what is clear, in case a robot comes back, unless they may be in the way."""
    call = situation.call
    size = len(situation.team.movers)
    noun = "searcher" if situation.team.humans else "robot"
    they_are = f"{counted(size, noun)} {'are' if size > 1 else 'is'}"
    rest = "the rest" if call.disabled else "this floor"
    shortfall = f"{they_are} too few to clear {rest}; {ONLY_COVERS}"
    notes = (f"{shortfall}.",) if call.is_first else ()
    name = situation.scenario.request.algorithm
    summary = PlanSummary(
        name, shortfall=shortfall, notes=notes, finished_by=COVER, covers=True, too_few=size
    )
    may_come_back = call.disabled and not call.looks.retries
    return propose_cover(situation, summary, situation.holders() if may_come_back else ())


def _partial(situation: Situation, sweep: Sweep) -> Proposal:
    shortfall = "no way was found to clear the rest with the robots that can get there"
    summary = PlanSummary(shortfall=shortfall)
    return situation.proposal(sweep.schedule, summary, count(sweep.last.contaminated))
