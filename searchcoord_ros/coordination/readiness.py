"""What must be so before real robots are told to move."""

from collections.abc import Collection

from searchcoord_ros.coordination.member import Member
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.perception.comparison import is_blind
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
        elif robot in briefing.humans and is_blind(observation):
            faults.append(f"{name} has not said that they are at their start")
        elif observation.unready:
            faults.append(f"{name} cannot drive: {observation.unready}")
        elif fault := misplacement(briefing.site.profile, observation.pose, start):
            faults.append(f"{name} {fault}")
        if roster.silence(robot, now) > SILENCE:
            faults.append(f"{name}'s planner is silent")
    return faults
