"""Counting the people who are found, in a search that goes on after a find."""

import math
from dataclasses import replace

import pytest
from buildings import ALL_ROUND, NOBODY, Search, asked, planned, room, save_map, walled
from scenes import Scene, person, space

from searchcoord_ros.coordination.nightly.encounters import MAX_ENCOUNTERS, Encounter, people_of
from searchcoord_ros.coordination.nightly.everyone import Everyone, everyone_in, rest_of
from searchcoord_ros.coordination.protocol import (
    Dismissal,
    MissionResult,
    Phase,
    Review,
    Sighting,
    Verdict,
)
from searchcoord_ros.execution.messages import PersonReport
from searchcoord_ros.mapping.live_layer import LiveLayer, StillObject
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.people.detector import Finding


def met(point, time, until=None, floor=0, **fields):
    return Encounter(Finding(point, time, 0, floor), point, until or time, **fields)


@pytest.mark.parametrize(
    ("first", "second", "people"),
    [
        (met((0, 0), 0), met((6, 0), 10), 1),  # time enough to walk there
        (met((0, 0), 0), met((9, 0), 1), 2),
        (met((0, 0), 0, until=20), met((2, 0), 10), 2),  # both in sight at once
        (met((0, 0), 0, is_there=True), met((6, 0), 100), 2),  # the first still stands
        (met((0, 0), 10), met((6, 0), 30, stood=25), 2),  # the second stood there all along
        (met((0, 0), 0), met((0, 0), 30, floor=1), 1),
        (met((0, 0), 0, is_there=True), met((0, 0), 30, floor=1), 2),
    ],
)
def test_two_encounters_are_two_people_only_if_one_cannot_have_been_at_both(first, second, people):
    assert len(people_of([first, second])) == people


def test_the_count_is_the_least_that_explains_all_encounters():
    # The third could be either of the first two, but the fourth only the first.
    encounters = [met((0, 0), 0), met((5, 0), 0), met((2, 0), 1), met((-3, 0), 1)]
    assert len(people_of(encounters)) == 2


def test_a_full_list_keeps_its_count():
    everyone = Everyone()
    for number in range(3 * MAX_ENCOUNTERS):
        everyone.note_walkers([Finding((x + number % 2, 0), 10.0 * number, 0) for x in (0, 100)])
    assert len(everyone.encounters) == MAX_ENCOUNTERS and len(people_of(everyone.encounters)) == 2


class Watch(Scene):
    """A scene whose findings go to a list, as a leader's do."""

    def __init__(self, cspace):
        super().__init__(cspace)
        self.everyone = Everyone()

    def walk(self, start, end, standing=(), seconds=4.0):
        steps = round(seconds * 5)
        for step in range(steps + 1):
            x, y = (a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
            self.findings = []
            self.look(discs=[*person(x, y, 0.3), *standing])
            self.everyone.note_walkers(self.findings)
            self.verifier.people.release_standing()
            self.everyone.note_objects(0, self.verifier.objects)
        return len(people_of(self.everyone.encounters))


def test_someone_who_stops_and_walks_on_is_one_person(tmp_path):
    watch = Watch(space(tmp_path))
    assert watch.walk((3, 0.6), (4.5, 2)) == 1
    assert watch.walk((4.5, 2), (4.5, 2), seconds=6) == 1
    assert watch.everyone.encounters[0].is_there and not watch.verifier.people.suspicious
    assert watch.walk((4.5, 2), (3, 3.4)) == 1


def test_someone_who_passes_a_found_person_is_another(tmp_path):
    watch = Watch(space(tmp_path))
    watch.walk((3, 0.6), (4.5, 2))
    watch.walk((4.5, 2), (4.5, 2), seconds=6)
    assert watch.walk((3.9, 1.6), (3.2, 3.5), standing=person(4.5, 2, 0.3)) == 2


def test_someone_who_stops_beside_a_found_person_stands_there_too(tmp_path):
    watch = Watch(space(tmp_path))
    first = person(4.5, 2, 0.3)
    watch.walk((3, 0.6), (4.5, 2))
    watch.walk((4.5, 2), (4.5, 2), seconds=6)
    watch.walk((3.2, 3.6), (4.5, 2.45), standing=first)
    assert watch.walk((4.5, 2.45), (4.5, 2.45), standing=first, seconds=6) == 2
    assert [each.is_there for each in watch.everyone.encounters] == [True, True]


def test_someone_who_stops_where_they_were_once_lost_from_sight_is_one_person(tmp_path):
    watch = Watch(space(tmp_path))
    watch.walk((3, 0.6), (4.5, 2))
    watch.look(seconds=6)
    watch.walk((3.2, 3.6), (4.5, 2.5))
    assert watch.walk((4.5, 2.5), (4.5, 2.5), seconds=6) == 1


def test_someone_who_is_only_taken_for_an_earlier_find_stays_on_the_list():
    encounters = met((0, 0), 5), met((3, 1), 50, is_there=True)
    layer = LiveLayer(objects=(StillObject(1, 3, 1, 0.2),))
    result = MissionResult(encounters=encounters, layer=layer)
    ending = Everyone().ending_with(Verdict(phase=Phase.SWEPT, result=result))
    assert len(everyone_in(ending)) == 1 and rest_of(ending).result.layer == layer


def test_no_agent_that_knows_of_a_person_takes_an_all_clear():
    everyone = Everyone()
    everyone.hear_reports(1, [met((3, 1), 5)], shift=0.0)
    ending = everyone.ending_with(Verdict(phase=Phase.CLEARED))
    assert (ending.phase, ending.result.rest) == (Phase.FOUND, Phase.CLEARED)
    everyone.hear_list((), 0.0)  # as from a leader that has missed it
    assert len(everyone.standing) == 1
    everyone.review = Review(reopened=1, dismissed=(Dismissal(PersonReport((3, 1), 0), 0),))
    assert everyone.ending_with(Verdict(phase=Phase.CLEARED)).phase is Phase.CLEARED
    everyone.report(Finding((3, 1), 9, 0))
    assert everyone.ending_with(Verdict(phase=Phase.CLEARED)).phase is Phase.FOUND


@pytest.mark.parametrize(
    ("listed", "rest"),
    [
        (StillObject(1, 3, 1, 0.2), Phase.CLEARED),
        (StillObject(1, 3, 1, 0.45), Phase.SWEPT),  # wide enough for two
        (StillObject(1, 3, 1, 0.2, hides=((3, 1), (3, 2), (4, 2))), Phase.SWEPT),
        (StillObject(1, 3.6, 1, 0.2), Phase.SWEPT),
        (StillObject(1, 3, 1, 0.2, floor=1), Phase.SWEPT),
    ],
)
def test_a_found_person_takes_nobody_else_off_the_list(listed, rest):
    result = MissionResult(
        encounters=(met((3, 1), 5, is_there=True),), layer=LiveLayer(objects=(listed,))
    )
    ending = Everyone().ending_with(Verdict(phase=Phase.SWEPT, result=result))
    assert rest_of(ending).phase is rest


@pytest.fixture(scope="module")
def two_rooms(tmp_path_factory):
    greys = walled(room(8, 4, (4, 0, 4.1, 1.4), (4, 2.6, 4.1, 4)))
    site = Site(save_map(tmp_path_factory.mktemp("rooms"), greys), ALL_ROUND, start=(1.0, 1.0))
    return planned(site, robots=2, find="all")


PEOPLE = Simulation("random", target_at=(6.5, 0.6), others_at=((6.0, 3.4),))


@pytest.mark.parametrize("faults", [{}, {"loss": 0.2, "delay": 0.5, "skew": 3.0}])
def test_each_person_is_reported_at_once_and_the_search_goes_on(two_rooms, faults):
    search = Search(*two_rooms, PEOPLE, **faults)
    everyone = people_of(search.verdict.result.encounters)
    assert search.outcome == "found" and len(everyone) == 2
    for each in search.world.sought_on(0):
        assert min(math.dist(each.point, own[-1].last) for own in everyone) < 1.0
    assert search.verdict.result.rest.lists_the_rest
    told = next(each for each in search.snapshots if everyone_in(each.verdict))
    assert not told.verdict.phase.final and told.taken - everyone[0][0].finding.time < 3


def test_people_who_walk_on_are_not_counted_twice_and_leave_no_all_clear(two_rooms):
    environment, scenario = two_rooms
    search = Search(environment, asked(scenario, limit=40), replace(PEOPLE, when_found="walks-on"))
    assert search.outcome == "found" and len(everyone_in(search.verdict)) == 2
    assert search.verdict.result.rest is Phase.INCOMPLETE


def test_an_outside_report_that_one_robot_hears_counts_once(two_rooms):
    def report(search):
        if 5 < search.world.time < 9:
            search.network.planners[1].receive(Sighting((6.0, 3.0)), search.world.time)

    search = Search(*two_rooms, NOBODY, meddle=report)
    (found,) = everyone_in(search.verdict)
    assert (found.point, found.robot, search.outcome) == ((6.0, 3.0), None, "found")
