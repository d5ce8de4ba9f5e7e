"""Our nodes with stand-ins round them: `python night_nodes.py NAME --ros-args ...`.

No registry has irobot_create_msgs, vision_msgs, tf2_msgs or any action type. So their messages
cross DDS as JSON with the same fields, and each action is a service that answers when it is done.
"""

import datetime
import json
import math
import sys
import types
from dataclasses import replace
from pathlib import Path

from action_msgs.msg import GoalStatus
from night_watch import StandInDock, people_in_view
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from searchcoord_ros.coordination.protocol import NO_TRIP, Phase
from searchcoord_ros.ros import hosting
from searchcoord_ros.ros.nightly import docks
from searchcoord_ros.ros.nodes import operator_node
from searchcoord_ros.ros.nodes.planner_node import PlannerNode
from searchcoord_ros.ros.nodes.simulator_node import SimulatorNode
from searchcoord_ros.ros.topics import LATCHED, SENSOR, to_stamp

Fields = types.SimpleNamespace


class AsJson:
    """Stands for a type of message or action."""

    Goal = Fields


class ServiceAsAction:
    """Stands for an ActionClient."""

    def __init__(self, node, kind, name):
        self._client = node.create_client(Trigger, name)
        self.server_is_ready = self._client.service_is_ready

    def send_goal_async(self, goal):
        result, taken = Future(), Future()

        def end(answer):
            said = Fields(is_docked=answer.result().success)
            result.set_result(Fields(status=GoalStatus.STATUS_SUCCEEDED, result=said))

        self._client.call_async(Trigger.Request()).add_done_callback(end)
        handle = Fields(accepted=True, get_result_async=lambda: result)
        taken.set_result(handle)
        return taken


class EquippedPlanner(PlannerNode):
    def __init__(self):
        names = {
            "irobot_create_msgs.action": ("Dock", "Undock"),
            "irobot_create_msgs.msg": ("DockStatus",),
            "vision_msgs.msg": ("Detection3DArray",),
            "tf2_msgs.msg": ("TFMessage",),
        }
        for module, kinds in names.items():
            sys.modules[module] = Fields(**dict.fromkeys(kinds, AsJson))
        sys.modules["nav2_msgs.action"] = None
        docks.ActionClient = ServiceAsAction
        super().__init__()

    def poll(self, topic, callback, prefix=""):
        if topic.kind is AsJson:
            read = topic.read
            as_fields = {"object_hook": lambda keys: Fields(**keys)}
            topic = replace(
                topic, kind=String, read=lambda s: read(json.loads(s.data, **as_fields))
            )
        super().poll(topic, callback, prefix)


class Building(SimulatorNode):
    """The people leave before the second search, in which the second robot's battery fails.

    The first person keeps still, and the others set off once the search does.
    """

    def __init__(self):
        super().__init__()
        world, scenario = self._world, self.scenario
        world.target.stop()
        self._walkers, world.others = world.others, []
        self._camera = scenario.nightly.equipment[0].camera
        self._charges = [0.9] * len(scenario.team)
        self._docks, self._outlets_of, self._done = [], [], {}
        for robot, own in enumerate(scenario.nightly.equipment):
            self._docks.append(StandInDock(world, robot, own.dock))
            status = self.create_publisher(String, f"/{own.name}/dock_status", SENSOR)
            battery = self.create_publisher(BatteryState, f"/{own.name}/battery_state", SENSOR)
            self._outlets_of.append((status, battery))
            for name in "dock", "undock":
                serve = self._action(robot, leave=name == "undock")
                group = ReentrantCallbackGroup()
                self.create_service(Trigger, f"/{own.name}/{name}", serve, callback_group=group)
        self._detections = self.create_publisher(String, f"/robot1/{self._camera.topic}", SENSOR)
        self._tf = self.create_publisher(String, "/robot1/tf_static", LATCHED)
        mount = {
            "header": {"frame_id": "base_link", "stamp": {"sec": 0, "nanosec": 0}},
            "child_frame_id": self._camera.frame,
            "transform": {
                "translation": {"x": 0.0, "y": 0.0, "z": 0.3},
                "rotation": {"x": -0.5, "y": 0.5, "z": -0.5, "w": 0.5},
            },
        }
        self._tf.publish(String(data=json.dumps({"transforms": [mount]})))

    def _action(self, robot, leave):
        async def serve(_, response):
            self._docks[robot].begin(leave)
            self._done[robot] = Future()
            await self._done[robot]
            response.success = self._docks[robot].docked
            return response

        return serve

    def take_up(self, search, scenario, environment):
        super().take_up(search, scenario, environment)
        self._world.target, self._world.others = None, []

    def _heed(self, verdict):
        super()._heed(verdict)
        self._over = False  # Nobody waits in real time for a review.
        if verdict.phase is Phase.SEARCHING and verdict.trips.current == NO_TRIP:
            self._world.others += self._walkers
            self._walkers = []
            if self.search.number == 2:
                self._charges[1] = 0.15

    def _publish(self):
        world = self._world
        for robot, (dock, (status, battery)) in enumerate(
            zip(self._docks, self._outlets_of, strict=True)
        ):
            dock.step()
            if dock.outcome() is not None and robot in self._done:
                self._done.pop(robot).set_result(None)
            if round(world.time * 5) % 5 == 0:
                status.publish(String(data=json.dumps({"is_docked": dock.docked})))
                battery.publish(BatteryState(percentage=self._charges[robot]))
        stamp = to_stamp(world.time)
        header = {
            "frame_id": self._camera.frame,
            "stamp": {"sec": stamp.sec, "nanosec": stamp.nanosec},
        }
        people = [_detection(header, *each) for each in people_in_view(world, 0, self._camera)]
        self._detections.publish(String(data=json.dumps({"header": header, "detections": people})))
        super()._publish()

    def send(self, message, prefix=""):
        robot = next((at for at, own in self._prefixes.items() if own == prefix), None)
        if not (hasattr(message, "ranges") and robot in self._world.blind):
            super().send(message, prefix)


def _detection(header, aside, metres):
    position = {"x": -metres * math.sin(aside), "y": 0.0, "z": metres * math.cos(aside)}
    result = {
        "hypothesis": {"class_id": "person", "score": 0.9},
        "pose": {"pose": {"position": position}},
    }
    return {"header": header, "results": [result]}


class WallClock:
    """The time of day is the name that the test has pointed a link at."""

    @staticmethod
    def now():
        return datetime.datetime.fromisoformat(Path("wall_clock").resolve().name)


if __name__ == "__main__":
    operator_node.datetime = WallClock
    nodes = {"planner": EquippedPlanner, "simulator": Building}
    hosting.spin(nodes.get(sys.argv[1], operator_node.OperatorNode))
