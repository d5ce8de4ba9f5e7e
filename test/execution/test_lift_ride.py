"""One ride, against a lift whose states are given by hand."""

import pytest

from searchcoord_ros.execution.lift_ride import LiftRide, Stage
from searchcoord_ros.execution.messages import LiftState
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.site import Link

LIFT = Link("the lift", "lift", ((0, (0, 0)), (1, (0, 0)), (2, (0, 0))), 10)
ROBOT = 4


class Rider:
    def __init__(self):
        self.ride = LiftRide(ROBOT, Ride(0, 0, 2, ((0, 0), (0, 0)), 20), LIFT)
        self.now = 0.0

    def wait(self, seconds=1, state=None, has_arrived=False, is_placed=False):
        for _ in range(seconds):
            self.now += 1
            if state:
                self.ride.hear(state, self.now)
            self.ride.step(self.now, has_arrived, is_placed, "")
        return self.ride.stage

    def board(self):
        self.wait(state=LiftState(0, 0, ROBOT))
        self.wait(state=LiftState(0, 0, ROBOT), has_arrived=True)
        assert self.wait(2) is Stage.TRAVELLING
        return self


@pytest.mark.parametrize("state", [LiftState(0, 0), LiftState(0, 0, 1), LiftState(0, 1, ROBOT)])
def test_a_robot_enters_only_when_floor_doors_and_session_all_match(state):
    assert Rider().wait(30, state) is Stage.CALLING


def test_a_robot_leaves_only_once_its_scans_fit_and_then_ends_its_session():
    rider = Rider().board()
    there = LiftState(0, 2, ROBOT)
    assert (rider.wait(5, there), rider.ride.wanted_floor) == (Stage.ARRIVING, 2)
    assert rider.wait(1, there, is_placed=True) is Stage.LEAVING
    assert rider.wait(1, there, has_arrived=True) is Stage.OVER
    assert (rider.ride.wanted_floor, rider.ride.trouble) == (None, "")


def test_a_stop_on_the_way_is_no_fault():
    rider = Rider().board()
    assert rider.wait(10, LiftState(0, 1, ROBOT)) is Stage.TRAVELLING
    assert (rider.wait(1, LiftState(0, 2, ROBOT)), rider.ride.trouble) == (Stage.ARRIVING, "")


def test_a_robot_gets_out_at_once_where_a_lift_in_fire_mode_opens():
    rider = Rider().board()
    assert rider.wait(1, LiftState(0, 0, ROBOT, "is in fire mode")) is Stage.ARRIVING
    assert (rider.ride.floor, rider.ride.trouble) == (
        0,
        "cannot take the lift, which is in fire mode",
    )


@pytest.mark.parametrize(
    ("state", "words"), [(None, "does not arrive"), (LiftState(0, 2, ROBOT), "scans do not fit")]
)
def test_no_wait_in_the_cabin_is_for_ever(state, words):
    rider = Rider().board()
    assert rider.wait(100, state) is Stage.OVER
    assert words in rider.ride.trouble
