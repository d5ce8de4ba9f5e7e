"""A plan is dropped when floor that it has finished with is lost, and not before."""

import numpy as np
import pytest
from buildings import flat

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.leaks import LeakWatch
from searchcoord_ros.model.schedule import Move, Schedule
from searchcoord_ros.verification.audit import Audit

HERE = Pose(0, 0, 0)


def noticed_at(moves, done, clear_until=5, lag=0):
    """The floor is clear until `clear_until`. Each move is a robot, its gains and its losses."""
    environment, _ = flat()
    labels = environment.zoning.labels
    largest = int(np.bincount(labels[labels >= 0]).argmax())
    moves = [Move(r, (HERE,), (), (largest,) * gain, (largest,) * loss) for r, gain, loss in moves]
    watch = LeakWatch(environment, Schedule((HERE, HERE), tuple(moves)))
    audit, arena = Audit(environment.cspace), environment.cspace.arena
    for time in range(30):
        audit.resume(time, [arena & (time >= clear_until)])
        if watch.has_leaked(audit, time, done, time + lag):
            return time
    return None


def test_a_finished_cell_that_is_lost_is_noticed_within_seconds():
    assert noticed_at([(0, True, False)], {0: 1}) == 8


@pytest.mark.parametrize(
    ("moves", "done"),
    [
        ([(0, False, False), (0, True, False)], {0: 1}),
        ([(0, True, False), (1, False, True)], {0: 1, 1: 1}),
        ([(0, True, False), (1, False, True), (1, True, False)], {0: 1, 1: 1}),
    ],
    ids=["not yet gained", "given up", "to be gained again"],
)
def test_a_cell_that_the_plan_does_not_hold_may_be_lost(moves, done):
    assert noticed_at(moves, done) is None


def test_what_was_never_clear_is_not_lost():
    assert noticed_at([(0, True, False)], {0: 1}, clear_until=0) is None


def test_an_audit_that_lags_is_held_only_to_the_moves_of_its_own_time():
    assert noticed_at([(0, True, False)], {0: 1}, lag=10) is None
