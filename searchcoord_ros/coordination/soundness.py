"""Whether a plan, a call, a checkpoint or a verdict fits this team and this building."""

from collections.abc import Iterable

from searchcoord_ros.coordination.protocol import MAX_TERM, Checkpoint, SharedPlan, Verdict
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.agent import Signed
from searchcoord_ros.model.cuts import is_closed, poses_at
from searchcoord_ros.planning.policy.call import Call


def is_sound(message: Signed, roster: Roster, building: Building) -> bool:
    if isinstance(message, SharedPlan):
        return _is_sound_call(message.call, roster, building) and _is_sound_plan(
            message, roster, building
        )
    if isinstance(message, Call):
        return _is_sound_call(message, roster, building)
    if isinstance(message, Checkpoint):
        return (
            len(message.contaminated) in (1, 2)
            and building.fits_blocks(*message.contaminated, *message.lurking, message.uncrossed)
            and all(map(building.fits_some_blocks, (message.blind, message.once_blind)))
            and all(each.person in roster.team.humans for each in message.walked)
            and _are_stairs((each.link for each in message.walked), building)
            and building.fits_layer(message.layer)
        )
    return isinstance(message, Verdict) and _is_sound_verdict(message, roster, building)


def _is_sound_plan(plan: SharedPlan, roster: Roster, building: Building) -> bool:
    robots = len(roster.team)
    proposal = plan.proposal
    schedule = proposal.schedule
    floors = [each.floor for each in proposal.parts] + [floor for floor, _ in proposal.too_few]
    return (
        building.fits_some_blocks(proposal.blind)
        and len(schedule.starts) == robots
        and schedule.is_sound(building.most_cells)
        and all(move.floor in roster.floors and roster.fits(move.ride) for move in schedule.moves)
        and all(floor in roster.floors for floor in floors)
        and is_closed(schedule, plan.call.made)
        and poses_at(schedule, plan.call.made) == plan.call.poses
        and len(proposal.before_errands) in (0, robots)
        and all(len(each) == robots for each in proposal.releases)
        and building.fits_layer(plan.made_for)
        and plan.call.drivers >= schedule.optimizers | {move.robot for move in schedule.moves}
    )


def _is_sound_call(call: Call, roster: Roster, building: Building) -> bool:
    robots = range(len(roster.team))
    return (
        len(call.poses) == len(robots)
        and len(call.tours) in (0, len(robots))
        and call.drivers.issubset(roster.team.movers)
        and call.lasers.issubset(roster.team.fixed)
        and call.offers > 0
        and _fits_floors(call, roster, building)
        and _are_stairs(call.stairwells, building)
        and len(call.cut) == (len(robots) if call.follows or call.revision else 0)
        and call.rethinker in (None, *call.drivers)
        and all(each.robot in robots and each.places for each in call.disabled)
        and building.fits_blocks(call.contaminated)
        and building.fits_layer(call.layer)
    )


def _are_stairs(links: Iterable[int], building: Building) -> bool:
    return set(links) <= {n for n, link in enumerate(building.links) if not link.is_lift}


def _fits_floors(call: Call, roster: Roster, building: Building) -> bool:
    numbers = *call.floors, *call.tour_floors, *(each.floor for each in call.disabled)
    if not building.has_stages:
        is_whole = not (call.floors or call.by_floor)
        looks = [call.looks]
    else:
        is_whole = len(call.floors) == len(call.poses) and len(call.by_floor) == len(roster.floors)
        looks = [each.looks for each in call.by_floor]
    return (
        is_whole
        and len(call.tour_floors) in (0, len(call.poses))
        and all(number in roster.floors for number in numbers)
        and all(0 <= each.chance <= 1 for each in call.by_floor)
        and all(
            own.fits(floor.cspace.grid, len(floor.zoning.floor.cells))
            for own, floor in zip(looks, building.floors, strict=True)
        )
    )


def _is_sound_verdict(verdict: Verdict, roster: Roster, building: Building) -> bool:
    result = verdict.result
    if verdict.phase.final != bool(result.contaminated):
        return False
    return (
        roster.is_mask(verdict.ballot.members)
        and len(verdict.ballot.cut) == (len(roster.team) if verdict.ballot.amendment else 0)
        and 0 <= verdict.leadership.term < MAX_TERM
        and (result.finding is None or result.finding.floor in roster.floors)
        and roster.is_mask(verdict.duties.off_duty)
        and roster.fits_encounters(result.encounters)
        and building.fits_layer(result.layer)
        and building.fits_blocks(*filter(None, [result.contaminated]))
        and building.fits_some_blocks(result.on_word)
    )
