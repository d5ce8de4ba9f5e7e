"""What must be so before real robots are told to move, and how each is while it works."""

from collections.abc import Collection

from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Condition
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.planning.policy.briefing import Briefing


def unready(
    briefing: Briefing, member: Member, now: float, excused: Collection[int] = ()
) -> list[str]:
    """Each reason not to start. The `excused` robots are to take no part."""
    faults, observations, roster = [], member.archive.newest, member.roster
    for robot, start in enumerate(briefing.schedule.starts):
        if robot in excused:
            continue
        name, observation = briefing.name(robot), observations.get(robot)
        if observation is None:
            faults.append(f"{name} has sent no observation")
        elif (age := now - observation.time) > SILENCE:
            faults.append(f"{name}'s last observation came {age:.1f} s ago")
        elif robot in briefing.humans and observation.is_blind:
            faults.append(f"{name} has not said that they are at their start")
        elif observation.unready:
            faults.append(f"{name} cannot drive: {observation.unready}")
        elif fault := misplacement(briefing.site.profile, observation.pose, start):
            faults.append(f"{name} {fault}")
        if roster.silence(robot, now) > SILENCE:
            faults.append(f"{name}'s planner is silent")
    return faults


def condition_of(member: Member, agent_id: int, now: float) -> Condition:
    """A robot whose planner is silent or that cannot drive still guards, if its scans come."""
    state, observation = member.roster.states.get(agent_id), member.archive.newest.get(agent_id)
    silent = state is None or member.roster.silence(agent_id, now) > SILENCE
    fault = "is silent" if silent or not state else state.health.unfit or state.health.trouble
    if observation is None or observation.is_blind:
        return Condition(False, fault)
    # A person sends no observations while on the way.
    heard = not silent if agent_id in member.humans else now - observation.time <= SILENCE
    return Condition(heard, fault)
