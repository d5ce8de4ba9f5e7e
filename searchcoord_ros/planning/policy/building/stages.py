"""The order in which floors are searched, and who goes where for that.

A search goes in stages. In each, some floors are swept at once while guards watch the links. A
floor that is clear keeps its guards for as long as a link leads from it to one that is not. So only
the last floor on a link is swept with no guard at it.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from searchcoord_ros.mapping.building.building import BORDER
from searchcoord_ros.planning.policy.building.survey import Survey
from searchcoord_ros.planning.policy.call import Aim

# These only choose between orders. They are fitted roughly to the buildings of docs/benchmarks.md.
_A_SWEEP = 0.85  # s for each m², for one robot at 0.75 m/s
_A_COVER = 0.35  # likewise
_SHARING = 0.6  # n robots are n to this power times as quick
_A_PLAN = 12.0  # s
_TO_THE_LIFT = 20.0  # s
_IN_AND_OUT = 14.0  # s
_ON_FOOT = 35.0  # s for a person to get to a link and take it
_MOSTLY = 0.7  # of a floor. With less than this contaminated, it is worth keeping.
_DETOUR = 1.15  # times the quickest order, that one with the likely floors first may take
_DETOUR_OF_COVER = 2.0  # likewise. A cover is for finding, and has no all-clear to hurry for.
_ALL_ORDERS = 4  # floors, up to which every order is tried
Guarded = Mapping[int, frozenset[int]]
"""For each floor, the links that are watched there."""


@dataclass(frozen=True)
class Stage:
    """The `active` floors are searched at once, with each robot on its floor in `where`."""

    active: tuple[int, ...]
    guarded: Guarded
    where: Mapping[int, int]
    crews: Mapping[int, int]  # how many search each active floor
    seconds: float


class Stages:
    """The quickest stages that are found for the floors `to_do`.

    Each floor `needs` so many to search it. A team that only `covers` guards nothing.
    """

    def __init__(
        self, survey: Survey, to_do: Sequence[int], needs: Mapping[int, int], covers: bool
    ) -> None:
        self._survey = survey
        self._to_do = tuple(to_do)
        self._needs = needs
        self._covers = covers
        call = survey.call
        aims = [each.looks.aim for each in call.by_floor]
        self._dirty = frozenset(f for f in to_do if aims[f] is Aim.SEARCH and not covers)
        self._begun = tuple(floor for floor in to_do if self._is_begun(floor))
        floors = enumerate(survey.building.floors)
        self._bordered = {number for number, each in floors if each.cspace.ways_in.any()}
        self.guards_for = functools.cache(self._guards_for)
        self._is_held = functools.cache(self._is_held_now)

    def best(self) -> list[Stage] | None:
        """What has been begun is finished first, unless its robots are needed elsewhere.

        A cover loses nothing by leaving a floor for one on which the person probably is.
        """
        by_floor = self._survey.call.by_floor
        is_elsewhere = any(by_floor[f].chance > 0.5 for f in self._to_do if f not in self._begun)
        for begun in dict.fromkeys([() if self._covers and is_elsewhere else self._begun, ()]):
            rest = [floor for floor in self._to_do if floor not in begun]
            tried = (
                self._forecast((*begun, *order), width, begun)
                for order in self._orders(rest)
                for width in range(1, len(self._to_do) + 1)
            )
            if found := [stages for stages in tried if stages]:
                most = min(map(_length, found)) * (_DETOUR_OF_COVER if self._covers else _DETOUR)
                cheap = (stages for stages in found if _length(stages) <= most)
                return min(cheap, key=lambda stages: (self._to_find(stages), _length(stages)))
        return None

    def _to_find(self, stages: Sequence[Stage]) -> int:
        """The expected seconds until the person is found; 0 if nothing is known of them."""
        by_floor = self._survey.call.by_floor
        ends = itertools.accumulate(stage.seconds for stage in stages)
        return round(
            sum(
                by_floor[floor].chance * (end - self._seconds(floor, stage.crews[floor]) / 2)
                for stage, end in zip(stages, ends, strict=True)
                for floor in stage.active
            )
        )

    def _is_begun(self, floor: int) -> bool:
        survey = self._survey
        if not (survey.call.by_floor[floor].is_begun and survey.drivers_on(floor)):
            return False
        whole = survey.building.floors[floor].cspace.area
        return survey.area_left(floor, self._covers) < _MOSTLY * whole

    def _orders(self, floors: list[int]) -> Iterator[Sequence[int]]:
        if len(floors) <= _ALL_ORDERS:
            yield from itertools.permutations(floors)
            return
        largest_first = sorted(floors, key=lambda f: -self._survey.area_left(f, self._covers))
        likeliest_first = sorted(floors, key=lambda f: -self._survey.call.by_floor[f].chance)
        for order in floors, floors[::-1], largest_first, likeliest_first:
            yield order
            yield sorted(order, key=lambda floor: not self._survey.drivers_on(floor))

    def _forecast(
        self, order: Sequence[int], width: int, begun: Sequence[int]
    ) -> list[Stage] | None:
        """Up to `width` floors are searched at once."""
        call = self._survey.call
        where: Mapping[int, int] = {robot: call.floors[robot] for robot in sorted(call.drivers)}
        stages: list[Stage] = []
        while order:
            dirty = self._dirty.intersection(order)
            last = stages[-1].guarded if stages else None
            kept = [floor for floor in begun if floor in order]
            counts = range(min(width, len(order)), 0, -1)
            staffed = (self._staffed(tuple(order[:n]), dirty, kept, where, last) for n in counts)
            if not (stage := next(filter(None, staffed), None)):
                return None
            stages.append(stage)
            where = stage.where
            order = order[len(stage.active) :]
        return stages

    # Guards.

    def _guarded(
        self,
        active: Sequence[int],
        dirty: frozenset[int],
        kept: Sequence[int],
        last: Guarded | None,
    ) -> Guarded:
        building = self._survey.building
        guarded: dict[int, set[int]] = {floor: set() for floor in range(len(building.floors))}
        # A wing's floor is guarded against the outside from its sweep until the very end.
        kept_clear = {f for f in guarded if f not in dirty or f in active or f in kept}
        if self._covers:
            kept_clear = set()
        for floor in kept_clear & self._bordered:
            guarded[floor].add(BORDER)
        for number, link in enumerate(building.links):
            floors = [floor for floor in link.places if building.leads_in(number, floor)]
            if number in building.from_outside:
                for floor in kept_clear.intersection(floors):
                    guarded[floor].add(number)
                continue
            unsearched = [floor for floor in floors if floor in dirty]
            is_for_a_walk = number in self._survey.held
            if not (unsearched or is_for_a_walk):
                continue
            held = {f for f in floors if (number in last[f] if last else self._is_held(number, f))}
            if is_for_a_walk:
                watched = [f for f in floors if f not in dirty or f in active or f in kept]
            elif held.issuperset(unsearched) and not held.issuperset(floors):
                watched = unsearched  # A floor that is clear relies on these.
            elif all(floor in active for floor in unsearched):
                open_end = max(unsearched, key=lambda f: (f not in held, active.index(f)))
                watched = [floor for floor in floors if floor != open_end]
            else:
                watched = [f for f in floors if f not in dirty or f in active or f in kept]
            for floor in watched:
                guarded[floor].add(number)
        return {floor: frozenset(links) for floor, links in guarded.items()}

    def _is_held_now(self, link: int, floor: int) -> bool:
        survey = self._survey
        there = survey.drivers_on(floor) if survey.call.by_floor[floor].is_begun else []
        return survey.posts(floor).is_held(link, {r: survey.member(r, floor) for r in there})

    def _guards_for(self, floor: int, links: frozenset[int]) -> tuple[int, ...] | None:
        """The robots that would watch some links. Those that are on the floor come first."""
        survey = self._survey
        if not links:
            return ()
        call = survey.call
        able = (r for r in call.drivers if survey.route(r, call.floors[r], floor) is not None)
        ranked = sorted(able, key=lambda r: (call.floors[r] != floor, self._rank(r)))
        candidates = {
            robot: survey.member(robot, floor) for robot in ranked if survey.may_guard(robot)
        }
        posts = survey.posts(floor).guards(links, candidates, call.by_floor[floor].is_begun)
        return None if posts is None else tuple(posts)

    def _rank(self, robot: int) -> tuple[bool, bool, bool, float, int]:
        """The first to stay: who cannot leave, people, the leader, and who is far from a lift."""
        survey = self._survey
        stays = robot in survey.team.humans and survey.may_guard(robot)
        return (
            survey.can_leave(robot),
            not stays,
            robot != survey.call.robot,
            -survey.metres_to_lift(robot),
            robot,
        )

    # Who goes where.

    def _staffed(
        self,
        active: tuple[int, ...],
        dirty: frozenset[int],
        kept: Sequence[int],
        before: Mapping[int, int],
        last: Guarded | None,
    ) -> Stage | None:
        guarded = self._guarded(active, dirty, kept, last)
        guards = {floor: self.guards_for(floor, links) for floor, links in guarded.items()}
        posts = {floor: len(own) for floor, own in guards.items() if own is not None}
        if len(posts) < len(guards):
            return None
        wanted = {floor: posts[floor] + self._needs[floor] * (floor in active) for floor in posts}
        spare = []
        for floor in posts.keys() - set(kept).intersection(dirty):
            there = [robot for robot, at in before.items() if at == floor]
            there.sort(key=lambda robot: (robot not in (guards[floor] or ()), self._rank(robot)))
            spare += there[wanted[floor] :]
        spare.sort(key=self._rank, reverse=True)
        where = dict(before)
        for floor, count in wanted.items():
            for _ in range(count - sum(at == floor for at in before.values())):
                if (robot := self._nearest(spare, before, floor)) is None:
                    return None
                spare.remove(robot)
                where[robot] = floor
        stage = self._timed(active, guarded, posts, before, where)
        while True:  # Further robots go to the slowest floor, if that is worth their rides.
            slowest = max(active, key=lambda floor: self._seconds(floor, stage.crews[floor]))
            elsewhere = [robot for robot in spare if before[robot] != slowest]
            if (robot := self._nearest(elsewhere, before, slowest)) is None:
                return stage
            helped = self._timed(active, guarded, posts, before, {**stage.where, robot: slowest})
            if helped.seconds >= stage.seconds:
                return stage
            spare.remove(robot)
            stage = helped

    def _nearest(self, robots: Sequence[int], where: Mapping[int, int], floor: int) -> int | None:
        routes = {robot: self._survey.route(robot, where[robot], floor) for robot in robots}
        rides = {robot: len(route) for robot, route in routes.items() if route is not None}
        return min(rides, key=lambda robot: rides[robot], default=None)

    def _timed(
        self,
        active: tuple[int, ...],
        guarded: Guarded,
        posts: Mapping[int, int],
        before: Mapping[int, int],
        where: Mapping[int, int],
    ) -> Stage:
        survey = self._survey
        crews = {f: sum(at == f for at in where.values()) - posts[f] for f in active}
        busy: dict[int, float] = {}  # s, by lift
        on_foot = 0.0
        for robot, floor in where.items():
            route = survey.route(robot, before[robot], floor) or ()
            if robot in survey.team.humans:
                on_foot = max(on_foot, _ON_FOOT * len(route))
                continue
            for lifts, _ in route:
                lift = min(lifts, key=lambda each: busy.get(each, 0.0))
                there_and_back = 2 * survey.building.links[lift].seconds + _IN_AND_OUT
                busy[lift] = busy.get(lift, _TO_THE_LIFT) + there_and_back
        seconds = max(self._seconds(floor, crew) for floor, crew in crews.items())
        return Stage(active, guarded, where, crews, max([on_foot, *busy.values()]) + seconds)

    def _seconds(self, floor: int, crew: int) -> float:
        survey = self._survey
        speed = survey.building.floors[floor].profile.speed
        each = _A_SWEEP if floor in self._dirty else _A_COVER
        alone = each * survey.area_left(floor, self._covers) * math.sqrt(0.75 / speed)
        return float(_A_PLAN + alone / crew**_SHARING)


def _length(stages: Sequence[Stage]) -> int:
    return round(sum(each.seconds for each in stages))
