"""The simulator with a stand-in lift node beside it, or the operator's node that talks to that.

Without rmf_lift_msgs, the two speak the same fields as JSON, on the same topics and QoS.
The stand-in shares the simulator's thread, so the clock cannot run away from it.
"""

import os
import sys

from rmf_lift import FIRE, StandInRmf

from searchcoord_ros.coordination.lifts.open_rmf import RmfRequest, RmfState
from searchcoord_ros.model.agent import Repeater
from searchcoord_ros.ros.hosting import TopicNode, spin
from searchcoord_ros.ros.lifts import serving
from searchcoord_ros.ros.lifts.rmf_topics import REQUEST_QOS, REQUESTS, STATES, rmf_topics
from searchcoord_ros.ros.topics import BEST_EFFORT, LATCHED, json_topic


def lift_topics(clock):
    return rmf_topics(clock) or {
        RmfRequest: json_topic(REQUESTS, RmfRequest, REQUEST_QOS, "rmf"),
        RmfState: json_topic(STATES, RmfState, BEST_EFFORT, "rmf"),
    }


class LiftNode(TopicNode):
    """It prints each change of session. With FIRE set, a fire breaks out once a robot rides."""

    def __init__(self, world):
        super().__init__("lift", [])
        self._world, self._rmf, self._states = world, StandInRmf(), Repeater()
        self._printed = "", False
        self.topics = lift_topics(lambda: world.time)
        self.offer(RmfState)
        requests = self.topics[RmfRequest]
        # With the QoS of Open-RMF's supervisor.
        self.create_subscription(
            requests.kind, REQUESTS, lambda ros: self._rmf.hear(requests.read(ros)), LATCHED
        )
        self.create_timer(0.01, self._work)

    def _work(self):
        world, rmf = self._world, self._rmf
        if world.riding and os.environ.get("FIRE"):
            rmf.mode = FIRE
        world.lifts[0].hear(rmf.command())
        rmf.cabin = world.lifts[0].state
        if self._states.is_due(rmf.state(0.0), world.time):
            self.send(rmf.state(world.time))
        if (rmf.session, bool(world.riding)) != self._printed:
            self._printed = rmf.session, bool(world.riding)
            print(f"lift: {rmf.session or 'free'}{', riding' if world.riding else ''}", flush=True)


if sys.argv[1] == "operator":
    from searchcoord_ros.ros.nodes.operator_node import OperatorNode

    serving.rmf_topics = lift_topics
    spin(OperatorNode)
else:
    from searchcoord_ros.ros.nodes.simulator_node import SimulatorNode

    made = []
    lifts = [] if os.environ.get("BY_HAND") else [lambda: LiftNode(made[0]._world)]
    spin(lambda: made.append(SimulatorNode()) or made[0], *lifts)
