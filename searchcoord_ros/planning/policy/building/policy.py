"""One robot's answer to a call for a building.

Each plan is one step. It is a transfer, which brings robots to their floors and guards to their
posts. Or all are there, and each crew searches its floor by that floor's own `Policy`.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.meter import metering
from searchcoord_ros.common.names import counted
from searchcoord_ros.mapping.building.by_floor import joined, parted
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Move, Schedule
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.policy.building.crew import Crew
from searchcoord_ros.planning.policy.building.staffing import Staffing
from searchcoord_ros.planning.policy.building.stages import Stage, Stages
from searchcoord_ros.planning.policy.building.stairwells import walks, worth_holding
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.building.transfers import Transfers
from searchcoord_ros.planning.policy.call import (
    NO_CHANGE,
    Aim,
    Call,
    Merit,
    Part,
    PlanSummary,
    Proposal,
    proposal,
)
from searchcoord_ros.planning.policy.clearing import COVER, ONLY_COVERS
from searchcoord_ros.planning.policy.policy import Charged, Policy


def policy_for(scenario: Scenario, environment: Environment) -> "Policy | BuildingPolicy":
    kind = BuildingPolicy if environment.building.has_stages else Policy
    return kind(scenario, environment)


class BuildingPolicy:
    """The maker of each robot's proposals, for a scenario whose team is mustered."""

    def __init__(self, scenario: Scenario, environment: Environment) -> None:
        self._scenario = scenario
        self._building = environment.building
        self._staffing = Staffing()

    def propose(self, robot: int, call: Call) -> Proposal:
        if call.revision:
            return self._amended(robot, call, call.under_way) if call.under_way else NO_CHANGE
        roomy = self._step(robot, Survey(self._scenario, self._building, call, margin=True))
        summary = roomy.summary
        if call.layer.is_empty or not (summary.stuck or summary.missed):
            return roomy
        return self._step(robot, Survey(self._scenario, self._building, call, margin=False))

    def at_once(self, robot: int, call: Call) -> Future[Proposal]:
        """A `Propose` for a simulation, which hands the answer over when its time has passed."""
        with metering() as meter:
            answer = self.propose(robot, call)
        return Charged(answer, meter.seconds)

    def _step(self, robot: int, survey: Survey) -> Proposal:
        call = survey.call
        if call.tours:
            return self._trip(robot, survey)
        name = self._scenario.request.algorithm
        if call.is_for_stairwells:
            covers = call.looks.aim is Aim.COVER
            summary = self._cover_summary(call, []) if covers else PlanSummary(name)
            moves = walks(survey, self._seed(robot, call)).moves
            return self._proposal(call, moves, replace(summary, is_transfer=True))
        if call.looks.aim is Aim.SEARCH and not algorithm_named(name).covers:
            too_few = [each.too_few for each in call.by_floor]
            while stage := self._next_stage(robot, survey, too_few):
                step, failed = self._take(robot, survey, stage, PlanSummary(name))
                if not failed:
                    return _knowing(step, call, too_few)
                too_few = [max(known, failed.get(floor, 0)) for floor, known in enumerate(too_few)]
        return self._cover(robot, survey)

    def _next_stage(self, robot: int, survey: Survey, too_few: Sequence[int]) -> Stage | None:
        """Close looks on a floor that has only guards left wait until those are free."""
        aims = [each.looks.aim for each in survey.call.by_floor]
        unswept = [floor for floor, aim in enumerate(aims) if aim is Aim.SEARCH]
        looks = [floor for floor, aim in enumerate(aims) if aim is Aim.CLOSE]
        if not unswept:
            return _any_stage(survey, looks, covers=False)
        stages = self._staffing.stages
        looks = [floor for floor in looks if survey.drivers_on(floor)]
        for held in dict.fromkeys([worth_holding(survey), frozenset()]):
            survey.held = held
            if looks and (found := stages(survey, [*looks, *unswept], too_few, robot)):
                where = found[0].where
                called = (at for each, at in where.items() if at != survey.call.floors[each])
                if set(called).isdisjoint(looks):
                    return found[0]
            if found := stages(survey, unswept, too_few, robot):
                return found[0]
        return None

    def _cover(self, robot: int, survey: Survey) -> Proposal:
        call = survey.call
        to_do = [floor for floor, own in enumerate(call.by_floor) if own.looks.aim is not Aim.NONE]
        cut_off = [f for f in to_do if not _can_reach(survey, f) and _has_work(survey, f)]
        summary = self._cover_summary(call, cut_off)
        if to_do == cut_off:
            stuck = replace(summary, is_transfer=True, stuck=self._no_way(call, cut_off))
            return self._proposal(call, [], stuck)
        by_floor = (
            replace(own, looks=replace(own.looks, aim=Aim.COVER))
            if own.looks.aim is Aim.SEARCH
            else own
            for own in call.by_floor
        )
        survey.call = replace(call, by_floor=tuple(by_floor))
        stage = _any_stage(survey, [f for f in to_do if f not in cut_off], covers=True)
        return self._take(robot, survey, stage, summary)[0]

    def _cover_summary(self, call: Call, cut_off: Sequence[int]) -> PlanSummary:
        name = self._scenario.request.algorithm
        if algorithm_named(name).covers:
            return PlanSummary(name, shortfall=ONLY_COVERS, covers=True)
        size = len(call.drivers)
        noun = "searcher" if self._scenario.team.humans else "robot"
        they_are = f"{counted(size, noun)} {'are' if size > 1 else 'is'}"
        whole = "this wing" if self._scenario.site.only else "this building"
        cause = f"{they_are} too few to clear {'the rest' if call.disabled else whole}"
        shortfall = f"{self._no_way(call, cut_off) if cut_off else cause}; {ONLY_COVERS}"
        return PlanSummary(
            name,
            shortfall=shortfall,
            notes=(f"{shortfall[0].upper()}{shortfall[1:]}.",),
            finished_by=COVER,
            covers=True,
            too_few=0 if cut_off else size,
        )

    def _no_way(self, call: Call, floors: Sequence[int]) -> str:
        names = " or ".join(self._building.names[floor] for floor in floors)
        lifts = [self._building.links[lift].name for lift in sorted(call.closed_lifts)]
        failed = f", since {' and '.join(lifts)} failed" if lifts else ""
        return f"no robot can get to {names}{failed}"

    # One stage.

    def _take(
        self, robot: int, survey: Survey, stage: Stage, summary: PlanSummary
    ) -> tuple[Proposal, dict[int, int]]:
        """The next step of a stage, and the size of each crew that has turned out too small."""
        call = survey.call
        posts: dict[int, Pose] = {}
        for floor, links in stage.guarded.items():
            there = [each for each, at in stage.where.items() if at == floor]
            there.sort(
                key=lambda each: (
                    call.floors[each] != floor,
                    survey.can_leave(each),
                    each != call.robot,
                )
            )
            members = {each: survey.member(each, floor) for each in there if survey.may_guard(each)}
            own = survey.posts(floor).guards(links, members, call.by_floor[floor].is_begun)
            if own is None or (floor in stage.active and own and len(own) == len(there)):
                short = floor if floor in stage.active else stage.active[0]
                return NO_CHANGE, {short: stage.crews[short]}
            posts |= own
        is_there = all(call.floors[each] == floor for each, floor in stage.where.items())
        if is_there and all(call.poses[guard] == post for guard, post in posts.items()):
            return self._work(robot, survey, stage, frozenset(posts), summary)
        transfers = Transfers(survey, self._seed(robot, call))
        transfers.to_posts(stage.where, posts)
        schedule = transfers.schedule
        stuck = "" if schedule.moves else self._missed(transfers)
        transfer = replace(summary, is_transfer=True, stuck=stuck)
        return self._proposal(call, schedule.moves, transfer), {}

    def _work(
        self, robot: int, survey: Survey, stage: Stage, guards: frozenset[int], summary: PlanSummary
    ) -> tuple[Proposal, dict[int, int]]:
        call = survey.call
        answers = {}
        for floor in stage.active:
            crew = Crew(self._scenario, call, floor, guards.intersection(survey.drivers_on(floor)))
            if crew.call.drivers and _has_work(survey, floor):
                answer = self._floor_policy(crew).propose(_rank(robot, call), crew.call)
            else:
                nothing = replace(summary, looks_closely=not summary.covers)
                answer = self._proposal(call, [], nothing)
            if summary.covers and not answer.summary.looks_closely:
                answer = replace(answer, summary=summary)
            elif answer.summary.covers:
                return NO_CHANGE, {floor: len(crew.call.drivers)}
            answers[crew] = answer
        return self._merged(call, answers, summary), {}

    def _merged(
        self, call: Call, answers: Mapping[Crew, Proposal], summary: PlanSummary
    ) -> Proposal:
        moves = [move for crew, own in answers.items() for move in crew.moves_of(own.schedule)]
        summaries = [own.summary for own in answers.values()]
        whole = replace(
            summary,
            shortfall=next(filter(None, (each.shortfall for each in [summary, *summaries])), None),
            notes=tuple(dict.fromkeys(note for each in summaries for note in each.notes)),
            finished_by=max(each.finished_by for each in [summary, *summaries]),
            looks_closely=all(each.looks_closely for each in summaries),
        )
        blind = {crew.floor: own.blind for crew, own in answers.items()}
        return replace(
            self._proposal(call, moves, whole),
            cost=max(own.cost for own in answers.values()),
            merit=max(own.merit for own in answers.values()),
            blind=joined(blind.get(floor, "") for floor in range(len(call.by_floor))),
            parts=tuple(Part(c.floor, own.summary, c.guards) for c, own in answers.items()),
        )

    def _amended(self, robot: int, call: Call, under_way: Proposal) -> Proposal:
        """Each floor's part is kept, mended or planned anew on its own."""
        floors = len(call.by_floor)
        made_for = under_way.made_for or call.layer
        layers = [made_for.on(floor) for floor in range(floors)]
        blind = parted(under_way.blind, floors)
        moves: list[Move] = []
        merits = []
        for each in under_way.parts:
            crew = Crew(self._scenario, call, each.floor, each.guards)
            kept = under_way.schedule.on(each.floor).moves
            answer = NO_CHANGE
            if kept:
                asked = crew.amending(under_way)
                answer = self._floor_policy(crew).propose(_rank(robot, call), asked)
            if answer.merit is Merit.NO_CHANGE:
                moves += kept
                continue
            moves += crew.moves_of(answer.schedule)
            merits.append(answer.merit)
            layers[each.floor] = answer.made_for or call.layer.on(each.floor)
            blind[each.floor] = answer.blind
        if not merits:
            return NO_CHANGE
        schedule = Schedule(under_way.schedule.starts, tuple(moves))
        seconds = round(schedule.seconds(self._scenario.team.profiles, call.cut), 1)
        return replace(
            under_way,
            schedule=schedule,
            summary=replace(under_way.summary, seconds=seconds),
            cost=seconds,
            merit=max(merits),
            blind=joined(blind),
            made_for=LiveLayer.of_floors(layers),
        )

    def _trip(self, robot: int, survey: Survey) -> Proposal:
        call = survey.call
        tours = {
            each: tour for each, tour in enumerate(call.tours) if tour and each in call.drivers
        }
        floors = call.tour_floors or (0,) * len(call.poses)
        transfers = Transfers(survey, self._seed(robot, call))
        transfers.on_tours({each: floors[each] for each in tours}, tours)
        missed = [
            (each, pose.point)
            for each, _, at in transfers.missed
            for pose in ([at] if at else tours[each])
        ]
        name = self._scenario.request.algorithm
        summary = PlanSummary(name, shortfall=self._missed(transfers) or None, missed=tuple(missed))
        trip = self._proposal(call, transfers.schedule.moves, summary)
        return replace(trip, cost=len(missed)) if missed else trip

    def _missed(self, transfers: Transfers) -> str:
        words = []
        for robot, floor, pose in transfers.missed:
            place = self._building.names[floor]
            if pose:
                place = f"{pose.x:.1f},{pose.y:.1f}{self._building.on_floor(floor)}"
            words.append(f"{self._scenario.team.names[robot]} finds no way to {place}")
        return "; ".join(words)

    def _proposal(self, call: Call, moves: Sequence[Move], summary: PlanSummary) -> Proposal:
        made = proposal(self._scenario.team, Schedule(call.poses, tuple(moves)), summary, 0.0)
        merit = Merit.PARTIAL if summary.stuck else made.merit
        return replace(made, cost=made.summary.seconds, merit=merit)

    def _floor_policy(self, crew: Crew) -> Policy:
        return Policy(crew.scenario, self._building.floors[crew.floor])

    def _seed(self, robot: int, call: Call) -> int:
        return self._scenario.site.seed + robot + len(call.poses) * call.searches


def _rank(robot: int, call: Call) -> int:
    """Among the planners, which each bring another seed."""
    return call.planners.index(robot) if robot in call.planners else 0


def _knowing(step: Proposal, call: Call, too_few: Sequence[int]) -> Proposal:
    """With what it has learnt of the crews. A teammate that did find a sweep goes before it."""
    learnt = tuple((f, few) for f, few in enumerate(too_few) if few > call.by_floor[f].too_few)
    return replace(step, too_few=learnt, merit=max(step.merit, Merit.DOUBTFUL)) if learnt else step


def _has_work(survey: Survey, floor: int) -> bool:
    own = survey.call.by_floor[floor]
    return own.looks.aim is Aim.SEARCH or not own.is_begun or bool(own.looks.unseen)


def _can_reach(survey: Survey, floor: int) -> bool:
    call = survey.call
    return any(survey.route(robot, call.floors[robot], floor) is not None for robot in call.drivers)


def _any_stage(survey: Survey, floors: Sequence[int], covers: bool) -> Stage:
    """For floors that need no guards. First come those at which there is nothing to be done."""
    call = survey.call
    idle = tuple(f for f in floors if not (_has_work(survey, f) and _can_reach(survey, f)))
    needs = dict.fromkeys(range(len(call.by_floor)), 1)
    if not idle and (stages := Stages(survey, floors, needs, covers).best()):
        return stages[0]
    where = {robot: call.floors[robot] for robot in call.drivers}
    return Stage(idle or tuple(floors), {}, where, {}, 0.0)
