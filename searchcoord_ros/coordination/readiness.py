"""What must be so before real robots are told to move, and how each is while it works."""

from collections.abc import Collection

from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Condition
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.model.scenario import Scenario


def unready(
    scenario: Scenario, member: Member, now: float, excused: Collection[int] = ()
) -> list[str]:
    """Each reason not to start. The `excused` robots are to take no part, nor are docked ones."""
    faults = []
    observations = member.archive.newest
    roster = member.roster
    for robot, start in enumerate(scenario.team.starts):
        if robot in excused or robot in docked(member, now):
            continue
        name = scenario.team.name_of(robot)
        observation = observations.get(robot)
        if observation is None:
            faults.append(f"{name} has sent no observation")
        elif (age := now - observation.time) > SILENCE:
            faults.append(f"{name}'s last observation came {age:.1f} s ago")
        elif robot in scenario.team.humans and observation.is_blind:
            faults.append(f"{name} has not said that they are at their start")
        elif observation.unready:
            faults.append(f"{name} cannot drive: {observation.unready}")
        elif observation.floor != scenario.team[robot].floor:
            faults.append(
                f"{name} is on {scenario.site.floor_names[observation.floor]}, not on its start"
            )
        elif fault := misplacement(scenario.team[robot].profile, observation.pose, start):
            faults.append(f"{name} {fault}")
        if roster.silence(robot, now) > SILENCE:
            faults.append(f"{name}'s planner is silent")
    return faults


def docked(member: Member, now: float) -> set[int]:
    """The robots that say so."""
    roster = member.roster
    heard = (
        state for robot, state in roster.states.items() if roster.silence(robot, now) <= SILENCE
    )
    return {state.robot for state in heard if state.kit.is_docked}


def lacks_operator(scenario: Scenario, member: Member, now: float) -> bool:
    """Whether a robot must hold still, because nobody could tell it to stop."""
    is_silent = member.roster.silence(scenario.team.operator, now) > SILENCE
    return is_silent and scenario.held and not scenario.unattended


def condition_of(member: Member, agent_id: int, now: float) -> Condition:
    """A robot whose planner is silent or that cannot drive still guards, if its scans come."""
    state = member.roster.states.get(agent_id)
    observation = member.archive.newest.get(agent_id)
    is_seen = observation is not None and now - observation.time <= SILENCE
    silent = state is None or member.roster.silence(agent_id, now) > SILENCE
    if member.roster.is_riding(agent_id, now) and (silent or not is_seen):
        return Condition(guards=False, is_riding=True)
    fault = "is silent" if silent or not state else state.health.unfit or state.health.trouble
    if state and state.kit.is_docked and not silent:
        return Condition(is_seen, fault, is_docked=True)
    if observation is None or observation.is_blind:
        return Condition(False, fault)
    # A person sends no observations while on the way.
    heard = not silent if agent_id in member.team.humans else now - observation.time <= SILENCE
    return Condition(heard, fault)
