"""Simulated anchors, for a tag whose true pose a simulator publishes."""

import math
from dataclasses import dataclass

from geometry_msgs.msg import PoseStamped

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.agent import TICK, Message
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.lifts.frames import FloorFrames
from searchcoord_ros.ros.topics import SENSOR, Topic, to_seconds, write_pose
from searchcoord_ros.ros.uwb.range_topics import RANGES
from searchcoord_ros.sim.radios import Radios
from searchcoord_ros.tracking.ranges import Range


@dataclass(frozen=True)
class _Tag(Message):
    """The true place of the radio that the person carries."""

    time: float
    point: Point
    frame: str = ""


def _read_tag(ros: PoseStamped) -> _Tag:
    """A frame that names no floor is taken for the map's: Gazebo names it after its world."""
    at = ros.pose.position
    if not math.isfinite(at.x + at.y):
        raise DecodeError("it holds a number that is not finite")
    return _Tag(to_seconds(ros.header.stamp), (at.x, at.y), ros.header.frame_id)


def _write_tag(tag: _Tag) -> PoseStamped:
    return write_pose(Pose(*tag.point, 0.0), tag.time)


class RadioNode(BaseNode):
    """The node that simulates the anchors."""

    def __init__(self) -> None:
        super().__init__("radio")
        scenario = self.scenario
        grid = self.environment.cspace.grid
        height = (scenario.request.tracked or Tracking()).tag_height
        self._radios = Radios(
            scenario.request.anchors, grid, height, scenario.site.seed, self.environment.building
        )
        self._frames = FloorFrames(scenario.site.floor_names)
        self._floors: dict[int, int] = {}
        self._robots: dict[int, Pose] = {}
        self.topics[Range] = RANGES
        self.topics[_Tag] = Topic("/target/pose", PoseStamped, SENSOR, _write_tag, _read_tag)
        self.offer(Range)
        if any(anchor.robot is not None for anchor in scenario.request.anchors):
            self.listen(Observation, self._place)
        self.listen(_Tag, self._measure)
        self.create_timer(TICK, self.take_messages)

    def _place(self, observation: Observation) -> None:
        if observation.floor in range(len(self.scenario.site.floor_names)):
            self._robots[observation.robot] = observation.pose
            self._floors[observation.robot] = observation.floor

    def _measure(self, tag: _Tag) -> None:
        time = tag.time or self.get_clock().now().nanoseconds / 1e9
        is_building = bool(self.scenario.site.other_floors)
        floor = self._frames.any_floor_of(tag.frame) if is_building else 0
        for heard in self._radios.measure(time, tag.point, self._robots, floor, self._floors):
            self.send(heard)


def main() -> None:
    spin(RadioNode)


if __name__ == "__main__":
    main()
