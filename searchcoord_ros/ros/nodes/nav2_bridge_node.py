"""One robot's bridge to Nav2, with its pose from tf.

BasicNavigator's own methods wait without a deadline, spin inside callbacks, publish an initial
pose and return the previous goal's result. So only its action clients are used, asynchronously.
"""

import math
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

from nav2_simple_commander.robot_navigator import BasicNavigator
from rclpy.qos import QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.coordination.protocol import NO_TRIP, Phase, Verdict
from searchcoord_ros.execution.building_bridge import bridge_for
from searchcoord_ros.execution.messages import LiftRequest, LoadFloor, Progress
from searchcoord_ros.execution.pilot import Pilot
from searchcoord_ros.model.agent import Agent, Message
from searchcoord_ros.model.interface import BASE_FRAME, MAP_FRAME
from searchcoord_ros.perception.laser_scan import read_scan
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.perception.recordings.tf_tree import TfTree, height_above_floor
from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.ros.lifts.nav2_floors import Nav2Floors
from searchcoord_ros.ros.mounting import mounted, planar
from searchcoord_ros.ros.nav2.brake import Brake
from searchcoord_ros.ros.nav2.client import Nav2Client
from searchcoord_ros.ros.nav2.lifelines import Lifeline
from searchcoord_ros.ros.nav2.originals import Originals, originals_path
from searchcoord_ros.ros.nav2.watchdog import braking_seconds, is_watching
from searchcoord_ros.ros.topics import (
    LATCHED,
    Topic,
    to_seconds,
    to_stamp,
)

_PARTNERS = "planner", "watchdog"
# Chosen, not tuned.
_TF_WAIT = 1.0  # s for which a scan waits for tf to catch up with it
_IDLE = 2.0  # s without a task, after which Nav2 gets its own settings back
_RESTORING = 20.0  # s of wall time, on exit


class Nav2BridgeNode(AgentNode, BasicNavigator):  # type: ignore[misc]
    """The node of a bridge to Nav2."""

    def __init__(self) -> None:
        super().__init__("bridge")
        self._tf = Buffer()
        self._tf_fault = ""
        self._frames = TfTree(history=False)  # tf2's buffer does not list a frame's children.
        self._brake = Brake(self)
        self._driven = -math.inf
        self._waiting: deque[tuple[str, Scan]] = deque(maxlen=100)
        self._map_frame = str(self.declare_parameter("map_frame", MAP_FRAME).value)
        self._base_frame = str(self.declare_parameter("base_frame", BASE_FRAME).value)
        self._robot = self.robot_parameter()
        self._profile = self.scenario.team[self._robot].profile
        originals = Originals(originals_path(self.get_namespace()))
        self._nav2 = Nav2Client(self, self._profile, self._map_frame, originals)
        self._worked = -math.inf
        self.listen(Verdict, self._heed)
        for name, qos, store in (
            ("/tf", QoSProfile(depth=200), self._tf.set_transform),
            ("/tf_static", LATCHED, self._tf.set_transform_static),
        ):
            self.poll(
                Topic(name, TFMessage, qos, _same, _same), _each_transform(store, self._frames)
            )
        scans = replace(self.topics[Scan], read=lambda ros: (ros.header.frame_id, read_scan(ros)))
        self.poll(scans, self._waiting.append)
        self._floors = self._open_floors()
        riding = (LiftRequest, LoadFloor) if self.scenario.site.other_floors else ()
        self.host(self._create, Progress, Observation, *riding, unheard=(Fix, Scan))
        self._lifeline: Lifeline | None = None
        self._partners: dict[str, Lifeline] = {}
        if folder := str(self.declare_parameter("lifelines", "").value):
            self._partners = {name: Lifeline(Path(folder), name) for name in _PARTNERS}
            self._lifeline = Lifeline(Path(folder), "bridge")
            self._lifeline.hold()

    def _open_floors(self) -> Nav2Floors | None:
        """A robot that can never leave its floor may be localised by any means."""
        site = self.scenario.site
        start = self.scenario.team[self._robot].floor
        if not site.has_lift_on(start):
            return None
        memory = originals_path(self.get_namespace()).with_suffix(".floor")
        return Nav2Floors(self, site, start, self._map_frame, self.record.folder, memory)

    def send(self, message: Message, prefix: str = "") -> None:
        super().send(message, prefix)
        if self._floors and isinstance(message, LoadFloor):
            self._floors.load(message)

    def _create(self, boot: int) -> Pilot:
        own = self.scenario.team[self._robot]
        self._pilot = Pilot(
            bridge_for(self._robot, own, self.environment.building, boot), self._nav2
        )
        return self._pilot

    def before_restart(self) -> None:
        self._pilot.halt()
        self._tf.clear()  # It keeps the static transforms.
        self._waiting.clear()

    def _heed(self, verdict: Verdict) -> None:
        if verdict.phase in (Phase.PLANNING, Phase.SEARCHING):
            self._worked = self.now
            if not self.scenario.is_routed(on_trip=verdict.trips.current != NO_TRIP):
                self._nav2.prepare()
        elif not verdict.phase.final and self.now - self._worked > _IDLE and not self._nav2.busy:
            self._nav2.release()

    def before_tick(self, agent: Agent, now: float) -> None:
        dead = [name for name, each in self._partners.items() if not each.pulse().alive]
        self._pilot.hinder(f"its {dead[0]} is not running" if dead else "", now)
        self._tf_fault = ""
        try:
            latest: Fix | None = self._locate(0.0)
        except TransformException as error:
            self._tf_fault = f"tf has no {self._map_frame} to {self._base_frame}: {error}"
            latest = None
        self._nav2.check(latest)
        if self._floors:
            self._floors.check(latest.pose if latest else None)
            if self._floors.floor is None:
                self._tf_fault = self._floors.fault
                self._waiting.clear()
                return
        if latest is None:
            return
        agent.receive(self._on_floor(latest), now)
        while self._waiting:
            frame, scan = self._waiting[0]
            if latest.time < scan.time + scan.sweep and abs(now - scan.time) < _TF_WAIT:
                break
            self._waiting.popleft()
            for message in self._placed(frame.lstrip("/"), scan):
                agent.receive(message, now)

    def after_tick(self, agent: Agent, now: float) -> None:
        if self._nav2.busy:
            self._driven = time.monotonic()
        if self._lifeline:
            self._lifeline.beat(time.monotonic(), self._nav2.busy)

    def _placed(self, frame: str, scan: Scan) -> list[Message]:
        try:
            mount = self._tf.lookup_transform(self._base_frame, frame, _at(scan.time)).transform
            ends = [self._on_floor(self._locate(at)) for at in {scan.time, scan.time + scan.sweep}]
            height = height_above_floor(self._frames.links, frame)
            return [*ends, replace(mounted(scan, mount), height=height)]
        except (TransformException, DecodeError) as error:
            self._tf_fault = f"a scan in the frame '{frame}' cannot be placed: {error}"
            return []

    def _locate(self, seconds: float) -> Fix:
        """Time 0 asks for the latest."""
        found = self._tf.lookup_transform(self._map_frame, self._base_frame, _at(seconds))
        return Fix(to_seconds(found.header.stamp), planar(found.transform))

    def _on_floor(self, fix: Fix) -> Fix:
        return replace(fix, floor=self._floors.floor) if self._floors else fix

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        bridge = self._pilot.bridge
        fault = (bridge.perception.blindness(now) and self._tf_fault) or bridge.fault(now)
        return fault, {"navigator": "nav2", "laser": bridge.perception.laser_faults()}

    def before_exit(self) -> None:
        for timer in self.timers:
            timer.cancel()
        self._stop_wheels()
        self._nav2.release()
        deadline = time.monotonic() + _RESTORING
        # If this fails, the next bridge restores them. A Nav2 that has ended needs no restoring.
        while not (self._nav2.restored or self._nav2.fault()) and time.monotonic() < deadline:
            self._nav2.check()
            self.executor.spin_once(timeout_sec=0.05)

    def _stop_wheels(self) -> None:
        """A watchdog that lives on brakes along the path. But Ctrl-C ends it and Nav2 too.

        So a robot that may be moving is also sent zero speed, for as long as it needs to brake.
        """
        braking = braking_seconds(self._profile)
        began = time.monotonic()
        self._driven = began if self._nav2.busy else self._driven
        if self._lifeline:
            self._lifeline.let_go()
            watchdog = self._partners["watchdog"]
            while self._nav2.busy and (now := time.monotonic()) < began + braking:
                if not is_watching(watchdog.pulse(), now):
                    break
                self.executor.spin_once(timeout_sec=0.02)
        self._pilot.halt()
        if self._driven > began - braking:
            self._brake.hold(braking)


def _at(seconds: float) -> Any:
    return Time.from_msg(to_stamp(seconds))


def _same(message: Any) -> Any:
    return message


def _each_transform(store: Any, frames: TfTree) -> Any:
    def take(message: Any) -> None:
        for transform in message.transforms:
            store(transform, "searchcoord")
            frames.add(transform, is_static=False)

    return take


def main() -> None:
    spin(Nav2BridgeNode)


if __name__ == "__main__":
    main()
