"""A detector's vision_msgs, as pictures for the planner. That package is optional."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose, Reals, turn_between
from searchcoord_ros.coordination.nightly.messages import Detection, Picture
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.nightly.settings import Camera
from searchcoord_ros.perception.recordings.tf_tree import TfTree, Transform, placed_in
from searchcoord_ros.ros.hosting import TopicNode
from searchcoord_ros.ros.nightly.docks import optional
from searchcoord_ros.ros.topics import LATCHED, SENSOR, Topic, to_seconds

# Chosen, not tuned.
_SILENT = 10.0  # s of wall time without a message, after which the camera is said to be amiss
_FARTHEST = 50.0  # m, beyond which a range is not believed
_LEVEL = math.sqrt(0.5)  # the vertical part of an axis that is tilted by 45°
_OPTICAL = np.array([0.0, 0.0, 1.0])  # REP 103: z is forward in an optical frame, and x in others
_FORWARD = np.array([1.0, 0.0, 0.0])


class PictureReader:
    """Reads Detection3DArray, or Detection2DArray for a camera with an `image_width`."""

    def __init__(self, camera: Camera, base_frame: str) -> None:
        self._camera = camera
        self._base_frame = base_frame
        self.frames = TfTree(history=False)

    def read(self, ros: Any) -> Picture:
        """Raises DecodeError if the camera cannot be placed."""
        placed = self._placed(self._camera.frame)
        is_optical = abs(placed.rotation.apply(_OPTICAL)[2]) < _LEVEL
        x, y, _ = placed.rotation.apply(_OPTICAL if is_optical else _FORWARD)
        ahead, left, _ = placed.translation.round(3).tolist()
        mount = Pose(ahead, left, round(math.atan2(y, x), 3))
        people = []
        is_spoiled = False
        for each in ros.detections:
            is_spoiled |= self._may_be_mislabelled(each)
            results = [r for r in each.results if r.hypothesis.class_id in self._camera.classes]
            if not results:
                continue
            best = max(results, key=lambda result: result.hypothesis.score)
            is_unsure = not best.hypothesis.score >= self._camera.min_score
            frame = each.header.frame_id or ros.header.frame_id or self._camera.frame
            if seen := self._where(each, best, frame, mount):
                people.append(Detection(*seen, is_unsure))
            else:
                people.append(Detection(0.0, None, is_unsure))
                is_spoiled = True
        return Picture(to_seconds(ros.header.stamp), mount, tuple(people), is_spoiled)

    def _may_be_mislabelled(self, detection: Any) -> bool:
        """Some drivers give a label's number. If the scenario lists names, that may be a person."""
        labels = [result.hypothesis.class_id for result in detection.results]
        knows_numbers = any(each.isdigit() for each in self._camera.classes)
        return not any(labels) or any(each.isdigit() and not knows_numbers for each in labels)

    def _where(
        self, detection: Any, result: Any, frame: str, mount: Pose
    ) -> tuple[float, float | None] | None:
        """The bearing, and the range if it is known."""
        if width := self._camera.image_width:
            share = 1 - 2 * detection.bbox.center.position.x / width
            half = math.tan(math.radians(self._camera.fov) / 2)
            return (math.atan(share * half), None) if abs(share) <= 1 else None
        # DepthAI puts pixels in the box and metres in the pose. Others fill only the box.
        point = _point(result.pose.pose.position)
        if not point.any():
            point = _point(detection.bbox.center.position)
        if not 0 < np.linalg.norm(point) < _FARTHEST:
            return None
        if not (placed := placed_in(self.frames.links, frame, self._base_frame)):
            return None
        x, y, _ = placed.translation + placed.rotation.apply(point) - (*mount.point, 0.0)
        return turn_between(mount.yaw, math.atan2(y, x)), math.hypot(x, y)

    def _placed(self, frame: str) -> Transform:
        if placed := placed_in(self.frames.links, frame, self._base_frame):
            return placed
        raise DecodeError(f"tf_static does not lead from '{self._base_frame}' to '{frame}'")


def _point(ros: Any) -> Reals:
    return np.array([ros.x, ros.y, ros.z])


class CameraLink:
    """It gives each picture to `take`. A camera that is amiss never stops a search."""

    def __init__(
        self,
        node: TopicNode,
        camera: Camera,
        names: RobotInterface,
        take: Callable[[Picture], None],
    ) -> None:
        self._camera = camera
        self._take = take
        self._heard = time.monotonic()
        self._fault = ""
        vision = optional("vision_msgs.msg")
        tf = optional("tf2_msgs.msg")
        if not (vision and tf):
            self._fault = "its camera is not used: install vision_msgs and tf2_msgs"
            node.get_logger().error(self._fault)
            return
        self._reader = reader = PictureReader(camera, names.base_frame)
        static = f"{names.tf_topic}_static"
        node.poll(Topic(static, tf.TFMessage, LATCHED, _transforms, _transforms), self._place)
        kind = vision.Detection2DArray if camera.image_width else vision.Detection3DArray
        node.poll(Topic(camera.topic, kind, SENSOR, reader.read, reader.read), self._hear)

    def fault(self) -> str:
        is_silent = time.monotonic() - self._heard > _SILENT
        return self._fault or (f"nothing usable comes on {self._camera.topic}" if is_silent else "")

    def _place(self, transforms: Any) -> None:
        for each in transforms:
            self._reader.frames.add(each, is_static=True)

    def _hear(self, picture: Picture) -> None:
        self._heard = time.monotonic()
        self._take(picture)


def _transforms(ros: Any) -> Any:
    return ros.transforms
