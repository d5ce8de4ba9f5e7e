"""The leader's transitions, by scripted messages. Robot 0 leads."""

from dataclasses import replace

import pytest
from scripted import Chair

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.states import LeaderState
from searchcoord_ros.coordination.protocol import (
    Health,
    Intent,
    Phase,
    Placement,
    PlanProgress,
    Response,
    members_of,
)
from searchcoord_ros.model.agent import FRESH, LEASE, LOST, PATIENCE, SILENCE
from searchcoord_ros.planning.policy.call import Call, Merit

IDLE = LeaderState.IDLE
GATHERING = LeaderState.GATHERING
CHOOSING = LeaderState.CHOOSING
DISTRIBUTING = LeaderState.DISTRIBUTING
EXECUTING = LeaderState.EXECUTING
LASER = 2  # in a team of two robots


def about(seconds):
    return pytest.approx(seconds, abs=1.3)


def disabled(chair):
    return [each.robot for each in chair.member.call.disabled]


def test_a_held_search_waits_for_the_operator_and_that_does_not_use_up_the_time_limit():
    chair = Chair(held=True, limit=4).command(Intent.WAIT).wait(5)
    assert (chair.state, chair.verdict.phase) == (IDLE, Phase.WAITING)
    assert (chair.command(Intent.RUN).state, chair.verdict.phase) == (GATHERING, Phase.PLANNING)
    assert chair.seconds_to(IDLE) == about(3)


def test_plans_are_called_for_only_when_every_robot_has_dropped_its_last():
    chair = Chair().halt(0, 1).wait(5)
    assert (chair.state, chair.member.call) == (GATHERING, None)
    call = chair.halt(2).member.call
    assert (chair.state, call.is_first, call.ballot) == (CHOOSING, True, chair.ballot)
    assert (call.drivers, call.poses) == ({0, 1, 2}, chair.scenario.team.starts)


def test_a_robot_that_does_not_come_to_rest_is_waited_for_and_then_planned_round():
    chair = Chair()
    chair.say(2, position=replace(chair.states[2].position, stands=False))
    assert chair.halt().seconds_to(CHOOSING) == about(18)
    assert (chair.member.call.drivers, disabled(chair)) == ({0, 1}, [2])


def test_a_robot_whose_planning_fails_is_not_waited_for_and_drives_a_teammates_plan():
    chair = Chair(robots=2).halt()
    chair.say(0, response=Response(ballot=chair.ballot, failure="KeyError: 3"))
    assert chair.wait(5).state is CHOOSING
    assert (chair.offer(1, 10).state, chair.verdict.ballot.author) == (DISTRIBUTING, 1)
    assert (chair.take_plan().state, chair.member.call.drivers) == (EXECUTING, {0, 1})


def test_a_search_ends_at_once_with_the_error_when_every_robots_planning_fails():
    chair = Chair(robots=2).halt()
    for robot in 0, 1:
        chair.say(robot, response=Response(ballot=chair.ballot, failure="KeyError: 3"))
    assert chair.seconds_to(IDLE) < 0.5
    ending = chair.member.ending
    assert (ending.phase, ending.reason) == (Phase.INCOMPLETE, "planning failed: KeyError: 3")


def test_a_team_of_which_none_can_drive_ends_with_each_ones_reason():
    chair = Chair(robots=2)
    chair.say(0, health=Health(unfit="is stuck"))
    chair.say(1, health=Health(unfit="has lost its bridge"))
    assert chair.halt().seconds_to(IDLE, 2 * PATIENCE) == about(PATIENCE - 2)
    ending = chair.member.ending
    assert ending.phase is Phase.INCOMPLETE
    assert ending.reason == "robot1 is stuck; robot2 has lost its bridge"


@pytest.mark.parametrize(("robots", "seconds", "planners"), [(4, None, [0, 1, 2]), (4, 0, [0])])
def test_few_robots_are_asked_to_plan_and_only_one_if_there_is_no_time(robots, seconds, planners):
    chair = Chair(robots, seconds=seconds).halt()
    assert chair.member.call.planners == planners
    for robot in planners:
        assert chair.state is CHOOSING
        chair.offer(robot, 10)
    assert chair.state is DISTRIBUTING


def test_the_call_is_repeated_until_every_planner_works_on_it():
    chair = Chair().halt()
    for robot in range(3):
        chair.said.clear()
        assert any(isinstance(message, Call) for message in chair.wait(1).said)
        chair.say(robot, response=Response(ballot=chair.ballot, is_planning=True))
    chair.said.clear()
    assert not any(isinstance(message, Call) for message in chair.wait(2).said)


@pytest.mark.parametrize(
    ("offers", "author"),
    [
        ([(30, Merit.CLEARS), (20, Merit.CLEARS), (25, Merit.CLEARS)], 1),
        ([(30, Merit.CLEARS), (20, Merit.CLEARS), (20, Merit.CLEARS)], 1),
        ([(0, Merit.HUNTS), (1, Merit.PARTIAL), (900, Merit.CLEARS)], 2),
        ([(5, Merit.DOUBTFUL), (90, Merit.CLEARS_BY_BEST), (0, Merit.HUNTS)], 1),
        ([(5, Merit.CLEARS_BY_BEST), (90, Merit.CLEARS), (5, Merit.DOUBTFUL)], 1),
        ([(1, Merit.PARTIAL), (1, Merit.PARTIAL), (9, Merit.HUNTS)], 2),
    ],
)
def test_offers_are_ranked_by_merit_then_by_cost_then_by_robot(offers, author):
    chair = Chair().halt()
    for robot in 2, 1, 0:
        chair.offer(robot, *offers[robot])
    assert (chair.state, chair.verdict.ballot.author) == (DISTRIBUTING, author)


def test_an_offer_for_an_earlier_ballot_does_not_count():
    chair = Chair().halt().offer(0, 30).offer(1, 20)
    chair.say(2, response=Response(ballot=chair.ballot - 1, cost=1))
    assert chair.seconds_to(DISTRIBUTING) == about(20)
    assert chair.verdict.ballot.author == 1


@pytest.mark.parametrize(("first", "awaited"), [(2, 20), (30, 30)])
def test_laggards_get_as_long_again_as_the_first_offer_took_and_at_least_20_s(first, awaited):
    chair = Chair(robots=2).halt().wait(first).offer(1, 10)
    assert chair.seconds_to(DISTRIBUTING) == about(awaited)
    assert chair.verdict.ballot.author == 1


def test_a_plan_begins_only_when_every_robot_has_it():
    chair = Chair().choose().take_plan(0, 1).wait(5)
    assert (chair.state, chair.verdict.searches) == (DISTRIBUTING, 0)
    assert not chair.member.may_drive(chair.now)
    assert (chair.take_plan(2).state, chair.verdict.searches) == (EXECUTING, 1)
    assert chair.member.may_drive(chair.now)


def test_a_plan_that_does_not_reach_everyone_is_dropped():
    chair = Chair(robots=2).choose().take_plan(0)
    ballot = chair.ballot
    assert chair.seconds_to(GATHERING, PATIENCE) == about(PATIENCE / 2 - 1)
    assert (chair.ballot, chair.verdict.reason) == (ballot + 1, "the plan did not reach everyone")


def test_an_operator_that_falls_silent_holds_a_plan_up_only_briefly():
    chair = Chair().command(Intent.RUN).halt()
    chair.heard.remove(chair.operator)
    chair.offer(0, 1).offer(1, 1).offer(2, 1).take_plan()
    assert chair.seconds_to(GATHERING) == about(LOST - 1)
    assert chair.agree().state is EXECUTING


def test_a_robot_that_is_moved_while_plans_are_made_voids_them():
    chair = Chair().halt()
    chair.say(1, position=Placement(rest=Pose(2.5, 0.5, 0), stands=True))
    assert (chair.wait(1).state, chair.verdict.reason) == (GATHERING, "robot2 lost its place")
    assert chair.halt().member.call.poses[1].point == (2.5, 0.5)


@pytest.mark.parametrize("link", ["silent", "deaf"])
def test_the_lease_runs_out_before_a_lost_robot_is_planned_round(link):
    chair = Chair().agree()
    if link == "silent":
        chair.heard.remove(2)
    else:
        chair.deaf.add(2)
    assert chair.seconds_until(lambda: not chair.member.may_drive(chair.now)) == about(LEASE)
    assert chair.state is EXECUTING
    assert chair.seconds_to(GATHERING) == about(LOST - LEASE)
    assert chair.verdict.reason == "robot3 fell silent"
    chair.halt().seconds_to(CHOOSING)
    assert (chair.member.call.drivers, disabled(chair)) == ({0, 1}, [2])


def test_a_robot_that_is_heard_again_in_time_renews_the_lease_of_the_same_plan():
    chair = Chair().agree()
    ballot = chair.ballot
    chair.heard.remove(2)
    assert not chair.wait(LEASE + 1).member.may_drive(chair.now)
    chair.heard.add(2)
    assert chair.wait(1).member.may_drive(chair.now)
    assert (chair.wait(LOST).state, chair.ballot) == (EXECUTING, ballot)


def test_a_lost_robot_that_comes_back_is_taken_into_the_next_plan():
    chair = Chair().agree()
    chair.heard.remove(2)
    chair.seconds_to(GATHERING)
    chair.wait(SILENCE).agree().heard.add(2)
    assert (chair.wait(1).state, chair.verdict.reason) == (GATHERING, "robot3 joined")
    chair.halt().seconds_to(CHOOSING)
    assert (chair.member.call.drivers, disabled(chair)) == ({0, 1, 2}, [])


def test_a_restart_is_noticed_although_the_robot_was_never_lost():
    chair = Chair().agree()
    chair.say(1, boot=2, progress=PlanProgress())
    assert chair.seconds_to(GATHERING) == about(SILENCE)
    assert chair.verdict.reason == "robot2 restarted"


@pytest.mark.parametrize(
    ("change", "reason", "drivers"),
    [
        ({"progress": PlanProgress()}, "robot2 lost its plan", {0, 1, 2}),
        ({"health": Health(trouble="cannot reach 3,1")}, "robot2 cannot reach 3,1", {0, 1, 2}),
        ({"health": Health(unfit="is stuck")}, "robot2 is stuck", {0, 2}),
    ],
)
def test_a_robot_that_cannot_keep_to_the_plan_stops_the_team(change, reason, drivers):
    chair = Chair().agree()
    chair.say(1, **change)
    assert (chair.wait(1).state, chair.verdict.reason) == (GATHERING, reason)
    assert not chair.member.may_drive(chair.now)
    call = chair.halt().member.call
    assert (call.drivers, call.is_first) == (drivers, False)


def test_a_leader_in_a_minority_calls_for_no_plan_and_knows_that_it_must_resign():
    chair = Chair().agree()
    ballot = chair.ballot
    chair.heard = {0}
    assert chair.seconds_until(lambda: chair.leader.has_lost_quorum) == about(2 * FRESH)
    assert (chair.wait(LOST).ballot, chair.member.may_drive(chair.now)) == (ballot, False)


def test_robots_that_say_they_have_finished_have_cleared_nothing_by_that():
    chair = Chair(robots=2).agree().finish(0).wait(3)
    assert chair.state is EXECUTING
    assert (chair.finish(1).state, chair.verdict.reason) == (GATHERING, "the audit left something")
    ending = chair.agree().finish().agree().finish().member.ending
    assert (chair.state, ending.phase, ending.searches) == (IDLE, Phase.INCOMPLETE, 3)
    assert "3 searches left a place unseen" in ending.reason


def test_a_pause_takes_away_the_right_to_drive_and_does_not_use_up_the_time_limit():
    chair = Chair(robots=2, limit=10).agree().command(Intent.PAUSE).wait(15)
    assert (chair.state, chair.member.may_drive(chair.now)) == (EXECUTING, False)
    assert chair.command(Intent.RUN).member.may_drive(chair.now)
    assert chair.seconds_to(IDLE) == about(5.6)
    assert chair.member.ending.reason == "the time limit of 10 s was reached"


def test_a_fixed_laser_is_relied_on_but_neither_plans_nor_has_to_take_the_plan():
    chair = Chair(robots=2, lasers=1).halt(0, 1).wait(3)
    assert chair.state is GATHERING
    call = chair.agree().member.call
    assert (call.drivers, call.lasers, call.planners) == ({0, 1}, {LASER}, [0, 1])
    assert (chair.state, members_of(chair.verdict.ballot.members)) == (EXECUTING, [0, 1])


def test_a_fixed_laser_that_falls_silent_is_planned_round_until_it_returns():
    chair = Chair(robots=2, lasers=1).agree()
    chair.heard.remove(LASER)
    assert chair.wait(LEASE + 1).member.may_drive(chair.now)  # It has no say in the lease.
    assert chair.seconds_to(GATHERING) == about(LOST - LEASE - 1)
    assert chair.verdict.reason == "laser1 fell silent"
    call = chair.wait(SILENCE).agree().member.call
    assert (chair.state, call.lasers, disabled(chair)) == (EXECUTING, set(), [LASER])
    chair.heard.add(LASER)
    assert (chair.wait(1).state, chair.verdict.reason) == (GATHERING, "laser1 joined")
    chair.halt().seconds_to(CHOOSING)
    assert (chair.member.call.lasers, disabled(chair)) == ({LASER}, [])


def test_a_fixed_laser_whose_scans_fail_is_left_out_until_they_are_good_again():
    chair = Chair(robots=2, lasers=1).agree()
    chair.say(LASER, health=Health(unfit="is not guarding: it is covered"))
    assert chair.wait(1).verdict.reason == "laser1 is not guarding: it is covered"
    assert (chair.agree().state, chair.member.call.lasers) == (EXECUTING, set())
    chair.say(LASER, health=Health())
    assert chair.wait(1).verdict.reason == "laser1 can take part again"
    assert chair.halt().member.call.lasers == {LASER}


def test_a_lone_robot_keeps_its_quorum_when_all_the_fixed_lasers_are_lost():
    chair = Chair(robots=1, lasers=2).agree()
    chair.heard = {0}
    assert chair.wait(LOST + SILENCE).agree().state is EXECUTING
    assert not chair.leader.has_lost_quorum
