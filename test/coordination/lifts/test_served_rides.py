"""Whole teams on the in-memory network, whose lift is served by the desk."""

import math

import pytest
from rmf_lift import FIRE, StandInRmf
from storeys import STOREY, BuildingSearch, tiny

from searchcoord_ros.coordination.lifts.desk import LiftDesk
from searchcoord_ros.coordination.lifts.open_rmf import RmfRequest
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.execution.messages import LiftRequest, LiftState
from searchcoord_ros.perception.observation import Observation


class Served(BuildingSearch):
    """The desk stands between the robots and the simulated lift, which `work` then moves."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.desk = LiftDesk(self.scenario)
        self.lift = self.world.lifts[0]
        self.world.ask_lift = lambda request: self.desk.receive(request, self.world.time)
        self.world.lift_states = self._states
        self.network.tap = self._check_floor
        self.rmf = None

    def _check_floor(self, robot, message):
        if isinstance(message, Observation):
            assert message.floor == self.world.floors[robot]

    def _states(self):
        self.work(self.world.time)
        said = self.desk.tick(self.world.time)
        for request in (each for each in said if isinstance(each, RmfRequest)):
            self.rmf.hear(request)
        return [each for each in said if isinstance(each, LiftState)]


class WithRmf(Served):
    def __init__(self, scenario):
        super().__init__(scenario)
        self.rmf = StandInRmf()
        self.desk.note_supervisor(True)

    def work(self, now):
        self.lift.hear(self.rmf.command())
        self.rmf.cabin = self.lift.state
        self.desk.receive(self.rmf.state(now), now)


class WithOperator(Served):
    """They take minutes to come to the lift, and to meet it on the next floor."""

    since = number = None

    def work(self, now):
        request = self.desk.lifts[0].request
        for chore in (each for each in self.desk.chores(now) if each.floors):
            if chore.number != self.number:
                self.since, self.number = now, chore.number
            if now - self.since > 130:
                self.lift.hear(LiftRequest(0, request.robot, chore.floors[0]))
                if self.lift.state.open_at == chore.floors[0]:
                    assert self.desk.lifts[0].hand.say_open(chore.floors[0], now) == ""
            elif request.is_aboard:  # The doors have closed, and it has no network.
                self.world.riding = frozenset([request.robot])
                self.network._part()


def test_a_team_waits_minutes_for_an_operator_who_works_the_lift(tmp_path):
    search = WithOperator(tiny(tmp_path, starts=(0, 0), algorithm="cover"))
    search.to_the_end()
    assert search.verdict.phase is Phase.CLEARED, search.reasons
    assert search.world.time > 260 and "lost" not in search.reasons and 1 in search.world.floors
    assert "cannot take" not in search.reasons


@pytest.mark.parametrize("metres", [0.2, 0.6, 0.95])
def test_a_robot_that_a_fire_recalls_as_it_drives_in_never_mistakes_its_floor(tmp_path, metres):
    search = WithRmf(tiny(tmp_path, starts=(1,), algorithm="cover"))
    search.until(lambda: search.rmf.session and search.lift.state.open_at == 1)
    search.until(lambda: math.dist(search.world.poses[0].point, STOREY.west_cabin) < metres)
    search.rmf.mode = FIRE
    began = search.world.time
    search.until(lambda: search.world.time > began + 25 or search.verdict.phase.final)
    assert search.rmf.session == ""
    assert search.world.floors == [0 if metres < 0.9 else 1]
    bridge = search.network.bridges[0]
    is_out = search.world.poses[0].x > 0
    assert is_out == (metres == 0.2)
    assert not is_out or bridge.perception.floor == 0


def test_a_robot_in_the_doorway_waits_out_a_silent_desk_and_a_new_one_keeps_its_session(tmp_path):
    search = WithRmf(tiny(tmp_path, starts=(1,), algorithm="cover"))
    search.until(lambda: search.rmf.session and search.lift.state.open_at == 1)
    search.until(lambda: search.world.floors == [0] and search.world.poses[0].x > -0.9)
    states, search.world.lift_states = search.world.lift_states, list
    search.network.bridges[0].receive(LiftState(0, session=0), search.world.time)
    began = search.world.time
    search.until(lambda: search.world.time > began + 8)
    assert search.world.poses[0].x < -0.3
    search.desk = LiftDesk(search.scenario)
    search.desk.note_supervisor(True)
    search.world.lift_states = states
    search.until(lambda: not search.rmf.session)
    assert search.world.poses[0].x > 0
    assert "cannot take" not in search.to_the_end().reasons
