"""The lift desk against scripted robots, a stand-in for Open-RMF, and an operator."""

from dataclasses import replace
from pathlib import Path

import pytest
from rmf_lift import AGV, EMERGENCY, FIRE, OFFLINE, StandInRmf

from searchcoord_ros.coordination.lifts.desk import LiftDesk
from searchcoord_ros.coordination.lifts.open_rmf import AGV_MODE, DOOR_OPEN, END_SESSION, RmfRequest
from searchcoord_ros.execution.messages import LiftRequest, LiftState
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.site import Link, Site
from searchcoord_ros.model.team import Team

OURS = "searchcoord/robot1"
CALL, RIDE, END = LiftRequest(0, 0, 0), LiftRequest(0, 0, 1, True), LiftRequest(0, 0, None)


class Lobby:
    """`state` is what the robots last heard."""

    def __init__(self, service="auto", rmf=True):
        link = Link("the lift", "lift", ((0, (0, 0)), (1, (0, 0))), 20, service)
        site = Site(Path("a"), name="L1", other_floors=(Site(Path("b"), name="L2"),), links=(link,))
        self.scenario = Scenario(site, team=Team().with_robots(2, Profile()))
        self.rmf = StandInRmf()
        self.is_heard = self.has_supervisor = rmf
        self.stamp = None
        self.now, self.state = 100.0, None
        self.restart()
        self.wait(7)

    def restart(self):
        self.desk = LiftDesk(self.scenario)
        self.hand = self.desk.lifts[0].hand

    def wait(self, seconds, *requests):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            self.desk.note_supervisor(self.has_supervisor)
            heard = [self.rmf.state(self.stamp or self.now)] if self.is_heard else []
            for message in *heard, *requests:
                self.desk.receive(message, self.now)
            for message in self.desk.tick(self.now):
                if isinstance(message, RmfRequest):
                    self.rmf.hear(message)
                else:
                    self.state = message
        return self

    @property
    def words(self):
        return " ".join(each.words for each in self.desk.chores(self.now))


def test_a_ride_is_one_session_in_agv_mode_whose_requests_are_repeated_each_second():
    lobby = Lobby()
    lobby.rmf.requests.clear()
    lobby.wait(3, CALL)
    assert lobby.rmf.requests == [RmfRequest("the lift", OURS, AGV_MODE, "L1", DOOR_OPEN)] * 3
    assert lobby.state == LiftState(0, open_at=0, session=0)
    lobby.rmf.cabin = LiftState(0)
    assert lobby.wait(1, RIDE).state == LiftState(0, session=0)
    assert lobby.rmf.requests[-1].destination_floor == "L2"
    lobby.rmf.cabin = LiftState(0, open_at=1)
    assert lobby.wait(40).state == LiftState(0, open_at=1, session=0)  # It has no network yet.
    assert lobby.wait(1, END).state == LiftState(0, open_at=1)
    assert lobby.rmf.requests[-1].destination_floor == "L2"
    sent = len(lobby.wait(5).rmf.requests)
    assert len(lobby.wait(20).rmf.requests) == sent and not lobby.words


def test_another_session_is_waited_for_and_never_ended():
    lobby = Lobby()
    lobby.rmf.session = "fleet/porter"
    assert lobby.wait(20, CALL).state == LiftState(0, open_at=0)
    assert all(each.session_id.startswith("searchcoord/") for each in lobby.rmf.requests)
    lobby.rmf.session = ""
    assert lobby.wait(2, CALL, LiftRequest(0, 1, 1), LiftRequest(0, 1, None)).state.session == 0


@pytest.mark.parametrize(("mode", "word"), [(FIRE, "fire"), (OFFLINE, "off"), (EMERGENCY, "emer")])
def test_a_lift_in_another_mode_is_let_go_though_it_shows_no_session(mode, word):
    lobby = Lobby().wait(2, CALL)
    lobby.rmf.mode = mode
    lobby.rmf.requests.clear()
    assert word in lobby.wait(5, CALL).state.fault
    assert {each.request_type for each in lobby.rmf.requests} == {END_SESSION}
    assert not lobby.rmf.session and not lobby.words
    lobby.rmf.mode = AGV
    assert lobby.wait(2, CALL).state == LiftState(0, open_at=0, session=0)


@pytest.mark.parametrize(("open_at", "kept", "ended"), [(1, 10, 15), (0, 75, 85)])
def test_the_session_of_a_dead_robot_ends_and_later_if_it_may_be_aboard(open_at, kept, ended):
    lobby = Lobby()
    lobby.rmf.cabin = LiftState(0, None if open_at else 0)
    assert lobby.wait(2, CALL).wait(kept).rmf.session == OURS
    assert lobby.wait(ended - kept).rmf.session == ""


def test_a_restarted_desk_leaves_a_rider_its_session_until_it_ends_that_or_is_overdue():
    for requests, seconds in ([END], 1), ([], 25):
        lobby = Lobby().wait(2, RIDE)
        lobby.restart()
        assert lobby.wait(60).rmf.session == OURS
        assert lobby.wait(seconds, *requests).rmf.session == ""


@pytest.mark.parametrize(("session", "mode"), [("searchcoord/retired", AGV), (OURS, FIRE)])
def test_a_new_desk_ends_the_sessions_that_no_robot_can_be_using(session, mode):
    lobby = Lobby()
    lobby.rmf.session, lobby.rmf.mode = session, mode
    lobby.restart()
    assert lobby.wait(1).rmf.session == ""


def test_a_desk_that_closes_ends_even_a_session_that_the_lift_has_not_shown_yet():
    lobby = Lobby().wait(TICK, CALL)
    assert lobby.rmf.session == OURS and not lobby.desk.has_sessions
    for request in lobby.desk.last_requests():
        lobby.rmf.hear(request)
    assert lobby.rmf.session == ""


@pytest.mark.parametrize("how", [{"is_heard": False}, {"stamp": 1.0}])
def test_doors_are_not_open_on_the_word_of_an_old_state(how):
    lobby = Lobby().wait(2, CALL)
    vars(lobby).update(how)
    assert lobby.wait(3, CALL).state == LiftState(0, session=0)
    assert "no fresh state" in lobby.wait(9, CALL).state.fault
    assert not lobby.rmf.session and not lobby.words


def test_a_lift_that_is_moving_or_on_an_unknown_floor_is_not_open():
    lobby = Lobby()
    for change in {"motion_state": 2}, {"door_state": 1}, {"current_floor": "cellar"}:
        lobby.desk.receive(replace(lobby.rmf.state(0.0), **change), lobby.now)
        assert lobby.desk.lifts[0].rmf.open_at(lobby.now) is None


def test_a_lift_that_must_be_open_rmfs_says_what_it_lacks():
    lobby = Lobby("rmf", rmf=False)
    assert lobby.desk.unready(lobby.now) == ["the lift sends no fresh state to Open-RMF"]
    lobby.is_heard = True
    assert "no lift supervisor" in lobby.wait(1, CALL).state.fault
    lobby.has_supervisor, lobby.rmf.floors = True, ("L1", "2")
    assert lobby.wait(1, CALL).state.fault == "has no floor 'L2' in Open-RMF, only L1, 2"
    assert not lobby.words and not lobby.rmf.session


def test_open_rmf_takes_over_from_the_operator_once_it_is_heard_but_not_in_mid_ride():
    lobby = Lobby(rmf=False).wait(1, RIDE)
    lobby.is_heard = lobby.has_supervisor = True
    assert lobby.wait(2, RIDE).state.by_hand and not lobby.rmf.requests
    assert not lobby.wait(1, END).state.by_hand
    kept = Lobby("operator").wait(5, CALL)
    assert kept.state.by_hand and not kept.rmf.requests and not kept.desk.last_requests()


def test_the_operator_is_led_through_a_ride_and_each_answer_counts_once():
    lobby = Lobby(rmf=False)
    assert not lobby.words and lobby.hand.say_open(0, lobby.now)
    assert lobby.wait(200, CALL).words.startswith("Call the lift to L1 for robot1")
    assert lobby.hand.say_open(1, lobby.now) == "the robot waits on L1"
    assert lobby.state == LiftState(0, session=0, by_hand=True)
    assert lobby.hand.say_open(0, lobby.now) == "" and lobby.hand.say_open(0, lobby.now)
    assert lobby.wait(1, CALL).state.open_at == 0 and lobby.words.startswith("Hold the doors")
    assert lobby.wait(1, RIDE).state.open_at is None
    assert "Send it to L2" in lobby.wait(300).words and lobby.hand.refuse(lobby.now)
    assert lobby.hand.say_open(1, lobby.now) == ""
    assert lobby.wait(1, RIDE).state == LiftState(0, 1, 0, by_hand=True)
    assert "Let its doors close" in lobby.wait(1, END).words
    assert lobby.wait(11).state == LiftState(0, by_hand=True) and not lobby.words


def test_the_operator_can_let_a_robot_out_elsewhere_or_refuse_the_lift():
    lobby = Lobby(rmf=False).wait(1, RIDE)
    assert lobby.hand.say_open(0, lobby.now) == ""
    lobby.wait(1, RIDE).wait(1, LiftRequest(0, 0, 0, True))
    assert lobby.state == LiftState(0, 0, 0, "stops at the wrong floor", by_hand=True)
    assert not lobby.wait(1, END).wait(1, CALL).state.fault
    assert lobby.hand.refuse(lobby.now) == ""
    assert "out of use" in lobby.wait(1, CALL).state.fault and not lobby.words
