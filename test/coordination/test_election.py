"""Who takes the lead, and when, by scripted heartbeats."""

import itertools
from dataclasses import replace

import pytest
from scripted import TERM, Candidate, corner, scenario_for

from searchcoord_ros.coordination.fixed_laser import FixedLaser
from searchcoord_ros.coordination.protocol import Leadership, Verdict, Vote, mask_of
from searchcoord_ros.coordination.voting.election import Role
from searchcoord_ros.model.agent import FRESH, TICK


def about(seconds):
    return pytest.approx(seconds, abs=2.5 * TICK)


@pytest.mark.parametrize("robot", range(3))
def test_the_lowest_robot_leads_at_once_and_each_other_waits_its_turn(robot):
    assert Candidate(robot, robots=3).seconds_to_lead() == about(robot * FRESH)


def test_the_turns_are_counted_among_those_that_are_heard():
    seat = Candidate(1, robots=3, heard={1, 2}, last_plan=0b111)
    assert seat.seconds_to_lead() == about(0)


def test_a_robot_that_missed_the_last_plan_leaves_the_lead_to_one_that_has_it():
    behind, informed = (Candidate(robot, robots=3, last_plan=0b111) for robot in (0, 1))
    for seat in behind, informed:
        seat.votes[0] = replace(seat.votes[0], ballot=6)
    assert (behind.seconds_to_lead(), informed.seconds_to_lead()) == (None, about(0))


def test_a_candidate_stands_down_when_the_others_have_found_a_leader():
    seat = Candidate(2, robots=3).wait(3)
    assert seat.election.role is Role.CANDIDATE
    seat.votes[0] = seat.votes[1] = Vote(term=TERM)
    assert (seat.seconds_to_lead(), seat.election.role) == (None, Role.FOLLOWER)


def test_a_leader_that_was_heard_is_given_time_before_it_is_replaced():
    seat = Candidate(0, robots=3, last_plan=0b111)
    seat.member.receive(seat.states[1], 0)
    seat.member.receive(Verdict(robot=1, boot=1, leadership=Leadership(term=TERM + 1)), 0)
    assert seat.seconds_to_lead() == about(FRESH)


def test_a_new_term_is_above_all_that_were_heard_and_no_two_robots_have_the_same():
    terms = set()
    for robot in range(3):
        seat = Candidate(robot, robots=3, last_plan=0b111)
        seat.votes[2] = replace(seat.votes[2], term=5 * TERM + 2)
        seat.seconds_to_lead()
        terms.add(seat.election.term)
    assert len(terms) == 3 and min(terms) > 5 * TERM + 2


def test_a_leader_is_outranked_by_a_later_term_and_not_by_an_earlier():
    seat = Candidate(0, robots=3)
    seat.seconds_to_lead()
    for step, is_outranked in (-1, False), (0, False), (1, True):
        seat.votes[2] = Vote(term=seat.election.term + step)
        assert seat.wait(TICK).election.is_outranked(seat.now) == is_outranked
    seat.election.resign()
    assert seat.election.role is Role.FOLLOWER


def test_a_new_team_waits_half_a_minute_for_a_latecomer_and_no_longer_than_it_takes():
    assert Candidate(0, robots=3, heard={0, 1}).seconds_to_lead() == about(30)
    seat = Candidate(0, robots=3, heard={0, 1}).wait(10)
    seat.heard.add(2)
    assert seat.seconds_to_lead() == about(0)


@pytest.mark.parametrize("robots", [2, 3, 4])
@pytest.mark.parametrize("last_plan", [False, True], ids=["new", "under way"])
def test_of_the_two_sides_of_any_partition_exactly_one_elects_a_leader(robots, last_plan):
    """The operator is on the first side, and breaks a tie."""
    everyone = set(range(robots))
    members = mask_of({*everyone, robots}) if last_plan else 0
    for size in range(1, robots):
        for ours in map(set, itertools.combinations(everyone, size)):
            sides = {*ours, robots}, everyone - ours
            seats = [Candidate(min(side), robots, heard=side, last_plan=members) for side in sides]
            leads = [seat.wait(31).election.role is Role.LEADER for seat in seats]
            assert leads == [2 * size >= robots, 2 * size < robots]


@pytest.mark.parametrize(("side", "leads"), [({0, 3}, True), ({1, 2}, False)])
def test_a_tie_in_a_team_without_an_operator_goes_to_the_lowest_robot(side, leads):
    seat = Candidate(min(side), robots=4, heard=side, last_plan=0b1111)
    assert (seat.seconds_to_lead() is not None) == leads


def test_the_majority_is_of_the_last_plan_so_a_team_can_shrink():
    assert Candidate(0, robots=5, heard={0, 1}, last_plan=0b11111).seconds_to_lead() is None
    assert Candidate(0, robots=5, heard={0, 1}, last_plan=0b00111).seconds_to_lead() == about(0)


def test_a_minority_leads_once_the_operator_vouches_that_the_others_stand():
    seat = Candidate(2, robots=3, heard={2, 3}, last_plan=0b1111)
    assert seat.seconds_to_lead() is None
    seat.say(seat.operator, dismissed=0b011)
    assert seat.seconds_to_lead() == about(0)


@pytest.mark.parametrize("last_plan", [0, 0b111], ids=["new", "under way"])
def test_fixed_lasers_make_no_majority(last_plan):
    seat = Candidate(0, robots=3, lasers=3, heard={0, 3, 4, 5}, last_plan=last_plan)
    assert seat.seconds_to_lead() is None


def test_silent_fixed_lasers_are_neither_waited_for_nor_counted_against_the_robots():
    assert Candidate(0, robots=1, lasers=3, heard={0}).seconds_to_lead() == about(0)


def test_a_fixed_laser_never_leads_although_no_robot_does():
    seat = Candidate(2, robots=2, lasers=1)
    laser = FixedLaser(2, scenario_for(2, lasers=1), corner(), boot=1)
    seat.member, seat.heard = laser.member, {0, 1}
    for _ in range(40):
        assert not any(isinstance(each, Verdict) for each in laser.tick(seat.wait(1).now))
    assert laser.leader is None
    assert Candidate(2, robots=2, lasers=1).seconds_to_lead() is None
