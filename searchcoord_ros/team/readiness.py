"""What must be so before real robots are told to move."""

import math

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.team.briefing import Briefing
from searchcoord_ros.team.member import Member
from searchcoord_ros.team.messages import SILENCE
from searchcoord_ros.team.perception import is_blind

_NEAR_START = 3  # position tolerances


def misplacement(profile: Profile, pose: Pose, start: Pose) -> str:
    """A robot that does not find itself on its start is likely to be badly localised."""
    apart = math.dist(pose.point, start.point)
    if apart <= _NEAR_START * profile.position_tolerance:
        return ""
    return f"stands at {pose.x:.2f},{pose.y:.2f}, {apart:.2f} m from its start"


def unready(briefing: Briefing, member: Member, now: float) -> list[str]:
    """Each reason not to start."""
    faults, looks, roster = [], member.archive.newest, member.roster
    for robot, start in enumerate(briefing.schedule.starts):
        name, look = briefing.name(robot), looks.get(robot)
        if look is None:
            faults.append(f"{name} has sent no look")
        elif now - look.time > SILENCE:
            faults.append(f"{name}'s last look came {now - look.time:.1f} s ago")
        elif look.lane and is_blind(look):
            faults.append(f"{name} has not said that they are at their start")
        elif look.unready:
            faults.append(f"{name} cannot drive: {look.unready}")
        elif fault := misplacement(briefing.site.profile, look.pose, start):
            faults.append(f"{name} {fault}")
        if roster.silence(robot, now) > SILENCE:
            faults.append(f"{name}'s planner is silent")
    return faults
