import logging
import sys
import threading
import time
from concurrent.futures import Future
from types import SimpleNamespace as Thing

import pytest
from buildings import NOBODY, flat, network_of

from searchcoord_ros.common.notes import progress
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.ros.background import BackgroundPlanner
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.world import World


@pytest.fixture(autouse=True)
def _own_switch_interval():
    before = sys.getswitchinterval()
    yield
    sys.setswitchinterval(before)


def test_a_cancelled_search_ends_and_the_next_is_answered():
    begun, ended = threading.Event(), threading.Event()

    def propose(robot, call):
        try:
            while call == "endless":
                begun.set()
                progress("Planning")
                time.sleep(0.001)
        finally:
            ended.set()
        return robot

    planner = BackgroundPlanner(Thing(propose=propose))
    endless = planner.propose(0, "endless")
    assert begun.wait(10) and endless.cancel() and ended.wait(10)
    assert planner.propose(7, "quick").result(10) == 7
    assert sys.getswitchinterval() < 0.001


def test_an_error_in_planning_ends_the_search_with_its_cause(caplog, monkeypatch):
    # Once `launch` is imported, new loggers keep their records from pytest.
    monkeypatch.setattr(logging.getLogger(BackgroundPlanner.__module__), "propagate", True)
    environment, scenario = flat(robots=2)
    broken = BackgroundPlanner(Thing(propose=lambda robot, call: {}["lane"]))

    def propose(robot, call):
        future = broken.propose(robot, call)
        assert future.exception(10)
        return future

    world = World(environment.cspace, scenario.team, NOBODY, 0)
    network = Network(scenario, environment, world, propose)
    while world.time < 15 and not network.operator.phase.final:
        network.step()
    ending = network.planners[1].member.ending
    assert (ending.phase, ending.reason) == (Phase.INCOMPLETE, "planning failed: KeyError: 'lane'")
    assert "Traceback" in caplog.text


def test_a_robot_stops_planning_once_a_teammates_plan_is_chosen():
    environment, scenario = flat(robots=2)
    world = World(environment.cspace, scenario.team, NOBODY, 0)
    network, endless = network_of(environment, scenario, world), Future()
    network.planners[1]._proposer._propose = lambda *_: endless
    while network.operator.phase is not Phase.SEARCHING:
        network.step()
    assert endless.cancelled()
