"""Planning for a human searcher to walk the stairwells, whose mouths are guarded until then."""

import itertools

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.building.transfers import Transfers
from searchcoord_ros.planning.policy.call import Aim


def worth_holding(survey: Survey) -> frozenset[int]:
    """The stairwells that are to be walked. None, once any has been left open on a swept floor."""
    call = survey.call
    for floor, own in enumerate(call.by_floor):
        if own.looks.aim is Aim.SEARCH:
            continue
        there = {each: survey.member(each, floor) for each in survey.drivers_on(floor)}
        if not all(survey.posts(floor).is_held(link, there) for link in _on(survey, floor)):
            return frozenset()
    return frozenset(call.stairwells)


def walks(survey: Survey, seed: int) -> Schedule:
    """Robots take posts at the mouths on their floors. Then the nearest person walks each."""
    call = survey.call
    people = sorted(call.drivers.intersection(survey.team.humans))
    posts: dict[int, Pose] = {person: call.poses[person] for person in people}
    for floor in range(len(call.by_floor)):
        robots = {r: survey.member(r, floor) for r in survey.drivers_on(floor) if r not in people}
        posts |= survey.posts(floor).guards(_on(survey, floor), robots, keeps=True) or {}
    transfers = Transfers(survey, seed)
    transfers.to_posts({each: call.floors[each] for each in posts}, posts)
    transfers.wait_for_all()
    tries = list(itertools.product(people, call.stairwells))
    while tries:
        person, link = min(tries, key=lambda each: transfers.how_far(*each))
        tries.remove((person, link))
        if transfers.walk(person, link):
            tries = [each for each in tries if each[1] != link]
    return transfers.schedule


def _on(survey: Survey, floor: int) -> list[int]:
    return [link for link in survey.call.stairwells if survey.building.has_mouth(link, floor)]
