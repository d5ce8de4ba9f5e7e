"""Checking a building's links and floors against its team, and finding the smallest team."""

from dataclasses import replace

from scipy import ndimage

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.notes import note
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.grid import EIGHT_WAYS
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.building.staffing import Staffing
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.call import Call, FloorCall
from searchcoord_ros.planning.routing.driving.formation import side_by_side

_MOST_FOR_A_FLOOR = 10  # robots that sweep it, besides the guards; chosen, not tuned


def require_links(scenario: Scenario, building: Building) -> None:
    """A link that led nowhere would let no evader through, so a slip of the pen is refused."""
    for number, link in enumerate(building.links):
        for floor, (x, y) in link.at:
            where = f"{x:g},{y:g} on {building.names[floor]}"
            cspace = building.floors[floor].cspace
            pixel = cspace.grid.pixel_at((x, y))
            if not (building.has_mouth(number, floor) or (pixel and cspace.grid.free[pixel])):
                raise scenario.complaint(f"links[{number}].at", f"{where} is far from any floor")
            if link.is_lift and not building.landing(number, floor, cspace.profile):
                note(f"No robot can drive into {link.name} at {where}; give its cabin's middle.")


def placed(building: Building, team: Team) -> Team:
    """The team, with a start on its own floor for each member."""
    members = list(team)
    for floor, environment in enumerate(building.floors):
        there = team.on(floor)
        for at, member in zip(there, side_by_side(environment, team.only(there)), strict=True):
            members[at] = member
    return Team(tuple(members))


def require_ways(scenario: Scenario, building: Building) -> None:
    survey = _survey(scenario, building)
    team = scenario.team
    for floor, name in enumerate(building.names):
        if building.floors[floor].cspace.is_left_out:
            continue
        if all(survey.route(at, team[at].floor, floor) is None for at in team.movers):
            raise scenario.complaint(
                f"floors[{floor}]",
                f"nobody starts on {name}, and no lift takes a robot there; "
                "add a lift to the links, or give a robot that floor",
            )


def fewest_for(scenario: Scenario, building: Building, more_than: int = 0) -> int | None:
    """The fewest robots that are found to clear the building. Further ones are like the last."""
    floors = [n for n, each in enumerate(building.floors) if not each.cspace.is_left_out]
    borders = (ndimage.label(each.cspace.ways_in, EIGHT_WAYS)[1] for each in building.floors)
    most = _MOST_FOR_A_FLOOR + sum(len(link.at) - 1 for link in building.links) + sum(borders)
    staffing = Staffing()
    others = len(scenario.team) - len(scenario.team.robots)
    for robots in range(more_than + 1, min(more_than + most, MAX_ROBOTS - others) + 1):
        try:
            team = placed(building, scenario.team.with_robots(robots, scenario.site.profile))
        except BadInputError:  # There is no room for another.
            return None
        survey = _survey(replace(scenario, team=team), building)
        if staffing.stages(survey, floors, [0 for _ in building.floors], planner=0):
            return robots
    return None


def _survey(scenario: Scenario, building: Building) -> Survey:
    """Of the team on its starts."""
    team = scenario.team
    call = Call(
        ballot=0,
        searches=0,
        stale=0,
        poses=team.starts,
        floors=team.floors,
        drivers=frozenset(team.movers),
        lasers=frozenset(team.fixed),
        contaminated=building.everything,
        by_floor=(FloorCall(),) * len(building.floors),
    )
    return Survey(scenario, building, call, margin=True)
