"""Stages for which each floor is known to have enough robots."""

from collections.abc import Sequence
from dataclasses import replace

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.meter import charge, metering
from searchcoord_ros.common.notes import progress
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.building.crew import as_guard
from searchcoord_ros.planning.policy.building.stages import Stage, Stages
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.call import Aim
from searchcoord_ros.planning.routing.driving.formation import side_by_side
from searchcoord_ros.planning.visibility.planner import Sweeper

_Trial = tuple[int, frozenset[int], int, frozenset[int], frozenset[int]]


class Staffing:
    """It remembers which crews were found to sweep a floor as it is mapped."""

    def __init__(self) -> None:
        self._trials: dict[_Trial, tuple[bool, float]] = {}
        self._charged: set[tuple[int, _Trial]] = set()

    def stages(
        self, survey: Survey, to_do: Sequence[int], too_few: Sequence[int], planner: int
    ) -> list[Stage] | None:
        """None if the team is too small. For each floor, so many are known to be `too_few`.

        A sweep seldom succeeds with one robot, or with two that see only ahead, and to find that
        out is slow. So those are tried last.
        """
        call = survey.call
        usual = 2 if all(survey.team[robot].profile.all_round for robot in call.drivers) else 3
        unswept = [floor for floor in to_do if call.by_floor[floor].looks.aim is Aim.SEARCH]
        failed = list(too_few)
        for least in range(usual, 0, -1):
            while True:
                needs = dict.fromkeys(range(len(failed)), 1)
                needs |= {floor: max(least, failed[floor] + 1) for floor in unswept}
                if not (stages := Stages(survey, to_do, needs, covers=False).best()):
                    break
                crews = ((floor, stage) for stage in stages for floor in stage.active)
                short = (
                    (floor, stage.crews[floor])
                    for floor, stage in crews
                    if floor in unswept and not self._suffices(survey, stage, floor, planner)
                )
                if not (first := next(short, None)):
                    return stages
                failed[first[0]] = first[1]
        return None

    def _suffices(self, survey: Survey, stage: Stage, floor: int, planner: int) -> bool:
        """A crew that has begun has its own sweep to show that."""
        call = survey.call
        there = {robot for robot, at in stage.where.items() if at == floor}
        if call.by_floor[floor].is_begun and there == set(survey.drivers_on(floor)):
            return True
        trial = floor, stage.guarded[floor], stage.crews[floor], call.drivers, call.lasers
        if trial not in self._trials:
            with metering(alone=True) as meter:
                self._trials[trial] = _sweeps(survey, stage, floor), meter.seconds
        if (planner, trial) not in self._charged:  # Planners in one process share this.
            self._charged.add((planner, trial))
            charge(self._trials[trial][1])
        return self._trials[trial][0]


def _sweeps(survey: Survey, stage: Stage, floor: int) -> bool:
    progress(f"Finding how many robots {survey.building.names[floor]} needs")
    environment = survey.building.floors[floor]
    there = [robot for robot, at in stage.where.items() if at == floor]
    members = {robot: replace(survey.member(robot, floor), start=None) for robot in there}
    able = {robot: member for robot, member in members.items() if survey.may_guard(robot)}
    posts = survey.posts(floor).guards(stage.guarded[floor], able)
    if posts is None or len(posts) == len(there):
        return False
    crew = [member for robot, member in members.items() if robot not in posts]
    guards = [as_guard(members[robot], post) for robot, post in posts.items()]
    try:
        team = side_by_side(environment, Team((*crew, *guards, *survey.lasers_on(floor))))
    except BadInputError:  # There is no room for so many.
        return True
    sweeper = Sweeper(environment, environment.site.seed)
    return sweeper.finish_somehow(sweeper.standing(team)).clears
