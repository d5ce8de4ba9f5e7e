"""Human searchers take stairs and lifts, and search stairwells."""

from dataclasses import replace

import pytest
from storeys import BRISK, STOREY, BuildingSearch, tiny

from benchmarks.drawn_buildings import Storey
from searchcoord_ros.console.instructions import in_words
from searchcoord_ros.coordination.people.human_adapter import Answer, HumanStep, Reply
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.faults import Faults, Outage
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Kind, Participant, Team
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.storage.record import Truth
from searchcoord_ros.results.writer import Log, outcome_of

LONG = Storey(length=10.0, rooms=3)


def with_warden(scenario, simulation=None):
    team = Team((*scenario.team, Participant("warden", BRISK, kind=Kind.HUMAN)))
    request = replace(scenario.request, people=team.people)
    simulation = simulation or scenario.simulation
    return BuildingSearch(replace(scenario, team=team, request=request, simulation=simulation))


def warden(search):
    return search.world.people[search.scenario.team.humans[0]]


def answering(search, when, reply):
    """The warden gives that reply, or none, to the instructions that are meant."""
    body = warden(search)
    truthful = body.answers

    def answers():
        if not (body._told and when(body._told)):
            return truthful()
        return [Answer(body._told.robot, body._told.number, reply)] if reply else []

    body.answers = answers
    return search


def is_search(told):
    return bool(told.ride and told.ride.searches)


def stairwell(search):
    (place,) = (each for each in search.verdict.result.layer.places if each.kind == "stairs")
    return place


def test_a_warden_clears_a_floor_without_a_lift_and_then_the_stairwell(tmp_path):
    search = with_warden(tiny(tmp_path, (0,), lift=0, stairs=True))
    floors = drawn_floors(search.environment)
    titles = []
    truths = []
    for is_due in (lambda told: told.ride), is_search:
        search.until(lambda due=is_due: warden(search)._told and due(warden(search)._told))
        told = warden(search)._told
        site = search.scenario.site
        titles.append(in_words(floors[told.floor], site, told, Phase.SEARCHING, False, False))
        world = search.world
        truths.append(Truth(world.time, tuple(world.poses), None, floors=tuple(world.floors)))
    assert [each["title"] for each in titles] == ["Take the stairs to L2", "Search the stairs"]
    search.to_the_end()
    log = Log(truths, search.snapshots, search.scenario.team)
    outcome = outcome_of(search.environment, log, "memory", "")
    assert outcome.outcome == "cleared"
    assert "On the word of warden, nobody is in the stairs." in outcome.message
    assert [cell.partition("/")[0] for cell in outcome.people[0].cells] == ["L1", "L2"]


def test_a_walk_settles_nothing_if_someone_could_have_left_the_stairwell_before(tmp_path):
    search = with_warden(tiny(tmp_path, (0, 0), (LONG, LONG), lift=0, stairs=True)).to_the_end()
    assert (search.verdict.phase, stairwell(search).word) == (Phase.SWEPT, None)
    assert "warden walked the stairs" in search.verdict.result.remarks[0]


def test_a_team_that_can_guards_the_stairs_until_the_walk_under_any_leader(tmp_path):
    scenario = tiny(tmp_path, (0, 0, 0), (LONG, LONG), stairs=True)
    restart = Faults(outages=(Outage("planner", {0}, 70, 80),))
    search = with_warden(scenario, Simulation("none", faults=restart)).to_the_end()
    assert "took the lead" in search.reasons
    assert (search.verdict.phase, stairwell(search).word.by) == (Phase.CLEARED, "warden")


def test_stairs_of_three_floors_are_guarded_by_robots_on_each(tmp_path):
    scenario = tiny(tmp_path, (0, 1, 2), (STOREY,) * 3, lift=0, stairs=True)
    assert with_warden(scenario).to_the_end().verdict.phase is Phase.CLEARED


@pytest.mark.parametrize(
    ("when", "reply", "phase"),
    [
        (is_search, Reply.BLOCKED, Phase.SWEPT),
        (is_search, Reply.FOUND, Phase.FOUND),
        (lambda told: told.step is HumanStep.CONFIRM, Reply.BLOCKED, Phase.INCOMPLETE),
        (is_search, None, Phase.INCOMPLETE),
    ],
    ids=["blocked", "found", "unsure", "silent"],
)
def test_there_is_no_all_clear_unless_the_walk_is_made_and_confirmed(tmp_path, when, reply, phase):
    search = answering(with_warden(tiny(tmp_path, (0,), lift=0, stairs=True)), when, reply)
    search.until(lambda: search.snapshots and search.verdict.phase.final)
    assert search.verdict.phase is phase


def test_a_tap_that_comes_too_soon_for_the_stairs_is_not_believed(tmp_path):
    search = with_warden(tiny(tmp_path, (0,), lift=0, stairs=True))
    answering(search, is_search, Reply.HERE)
    began = search.until(lambda: warden(search).ride and warden(search).ride.searches).world.time
    assert search.until(lambda: not warden(search).ride).world.time - began > 6


def test_a_warden_takes_the_lift_where_there_are_no_stairs(tmp_path):
    scenario = tiny(tmp_path, (0,), algorithm="cover")
    too_wide = replace(scenario.team[0], profile=replace(BRISK, radius=0.6))
    search = with_warden(replace(scenario, team=Team((too_wide,)))).to_the_end()
    assert (search.verdict.phase.lists_the_rest, search.world.floors) == (True, [0, 1])


def test_robots_that_cannot_leave_guard_their_floors_so_that_people_can_go_on(tmp_path):
    scenario = tiny(tmp_path, (0, 2), (STOREY,) * 3, lift=0, stairs=True)
    porter = Participant("porter", BRISK, kind=Kind.HUMAN)
    search = with_warden(replace(scenario, team=Team((*scenario.team, porter))))
    (first,) = search.until(lambda: search.plans).plans
    assert [(part.floor, part.guards) for part in first.proposal.parts] == [(0, {0})]
