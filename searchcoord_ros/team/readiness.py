"""What must be so before real robots are told to move."""

import math
from collections.abc import Mapping

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.team.briefing import Briefing, robot_name
from searchcoord_ros.team.messages import Look, State

_FRESH = 1.5  # s between a look's stamp and the auditor's clock
_NEAR_START = 3  # position tolerances


def misplacement(profile: Profile, pose: Pose, start: Pose) -> str:
    """The first drive goes straight from where a robot is, but was planned from its start."""
    apart = math.dist(pose.point, start.point)
    if apart <= _NEAR_START * profile.position_tolerance:
        return ""
    return f"stands at {pose.x:.2f},{pose.y:.2f}, {apart:.2f} m from its start"


def unready(
    briefing: Briefing, looks: Mapping[int, Look], states: Mapping[int, State], now: float
) -> list[str]:
    """Each reason not to start. `states` holds only those of planners that are still heard."""
    faults = []
    for robot, start in enumerate(briefing.schedule.starts):
        name, look, state = robot_name(robot), looks.get(robot), states.get(robot)
        if look is None:
            faults.append(f"{name} has sent no look")
        elif abs(now - look.time) > _FRESH:
            faults.append(f"{name}'s last look is stamped {look.time - now:+.1f} s from now")
        elif look.unready:
            faults.append(f"{name} cannot drive: {look.unready}")
        elif fault := misplacement(briefing.site.profile, look.pose, start):
            faults.append(f"{name} {fault}")
        if state is None:
            faults.append(f"{name}'s planner is silent")
        elif state.done or state.round:
            faults.append(f"{name} is part of the way through another search, so launch it again")
        elif state.plan != briefing.schedule.name:
            faults.append(f"{name} has not taken the plan; its scenario may differ")
    return faults
