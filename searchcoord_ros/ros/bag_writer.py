"""Writing a ROS 2 bag. This needs no ROS."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import Writer, WriterError
from rosbags.typesys import Stores, get_typestore

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.interface import BASE_FRAME

_TF = "tf2_msgs/msg/TFMessage"
_FORMAT_VERSION: Final = 8  # Jazzy's, which later releases read too
_FOREVER = QosTime(9223372036, 854775807)  # as rosbag2 writes an infinite duration
# `ros2 bag play` sends a topic that has no QoS as volatile, which no listener of tf_static takes.
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=100,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_FOREVER,
    lifespan=_FOREVER,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_FOREVER,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """A new bag in `folder`. If its process is killed, it holds all up to the last `flush`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}
        with self._failures():
            self._writer = Writer(folder, version=_FORMAT_VERSION)
            self._writer.open()

    def write(self, topic: str, kind: str, nanoseconds: int, data: bytes | memoryview) -> None:
        """`data` is a message as DDS carries it."""
        with self._failures():
            if topic not in self._connections:
                offered = [_LATCHED] if topic.endswith("/tf_static") else []
                self._connections[topic] = self._writer.add_connection(
                    topic, kind, typestore=self._types, offered_qos_profiles=offered
                )
            self._writer.write(self._connections[topic], nanoseconds, data)

    def write_pose(self, topic: str, stamped: Any) -> None:
        """A PoseStamped, as the transform from its frame to the robot's base."""
        types: dict[str, Any] = self._types.types
        stamp = stamped.header.stamp
        at = stamped.pose.position
        turn = stamped.pose.orientation
        transform = types["geometry_msgs/msg/Transform"](
            types["geometry_msgs/msg/Vector3"](at.x, at.y, at.z), turn
        )
        link = types["geometry_msgs/msg/TransformStamped"](stamped.header, BASE_FRAME, transform)
        data = self._types.serialize_cdr(types[_TF]([link]), _TF)
        self.write(topic, _TF, stamp.sec * 10**9 + stamp.nanosec, data)

    def flush(self) -> None:
        """rosbags itself commits only when it closes."""
        storage: Any = self._writer.storage
        with self._failures():
            storage.conn.commit()

    def close(self) -> None:
        with self._failures():
            self._writer.close()

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (OSError, WriterError, sqlite3.Error) as error:
            raise BadInputError(f"{self._folder}: the bag cannot be written: {error}") from None
