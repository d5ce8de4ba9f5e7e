"""Giving Nav2 the map and the pose of another floor, and knowing which floor it has."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.srv import ClearEntireCostmap, LoadMap
from nav_msgs.msg import OccupancyGrid
from PIL import Image
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Empty

from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.execution.messages import LoadFloor
from searchcoord_ros.model.site import Site
from searchcoord_ros.ros.lifts.floor_maps import (
    FILTER_PREFIXES,
    KEEPOUT,
    LastLoad,
    is_map_of,
    read_grid,
)
from searchcoord_ros.ros.nav2.conversation import Conversation, RefusalError, ServiceCall, Steps
from searchcoord_ros.ros.nav2.remote import RemoteParameters
from searchcoord_ros.ros.topics import to_seconds, write_pose

_LOAD_ERRORS = {1: "it does not exist", 2: "its image is bad", 3: "its keys are bad"}
# Chosen, not tuned.
_TO_LOAD = 10.0  # s of wall time for a server to load a map
_RETRY = 2.0  # s of wall time
_TO_PLACE = 10.0  # s of wall time for tf to show the new pose
_NEAR = 0.3  # m
_FACING = 0.3  # rad
_DEVIATION = 0.05  # m, and rad, of the pose that the robot had in the cabin


class Nav2Floors:
    """Nothing here waits. `floor` is None while it is being changed, or is not known.

    `node` is in the robot's namespace, and `frame` is its name for the map's. `folder` belongs to
    this launch, and `memory` is a file that outlasts it.
    """

    def __init__(
        self, node: Any, site: Site, start: int, frame: str, folder: Path, memory: Path
    ) -> None:
        self._node = node
        self._site = site
        self._start = start
        self._frame = frame
        self._folder = folder
        self._memory = memory
        self._maps = node.create_client(LoadMap, "map_server/load_map")
        self._masks = [
            (
                node.create_client(LoadMap, f"{prefix}filter_mask_server/load_map"),
                RemoteParameters(node, f"{prefix}costmap_filter_info_server"),
            )
            for prefix in (FILTER_PREFIXES if any(each.keepout for each in site.floors) else ())
        ]
        self._update = node.create_client(Empty, "request_nomotion_update")
        self._costmaps = [
            node.create_client(ClearEntireCostmap, f"{name}/clear_entirely_{name}")
            for name in ("local_costmap", "global_costmap")
        ]
        self._poses = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        latest = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(OccupancyGrid, "map", self._on_map, latest)
        self._stamp: float | None = None  # of the map that Nav2 has
        self._alike: list[int] = []  # the floors that have that map
        self._conversation: Conversation | None = None
        self._not_before = -math.inf
        self._placing_since: float | None = None
        self._posed = -math.inf
        self._failure = ""
        last = LastLoad.read(memory)
        self._last = last if last and last.floor in site.floor_names else None
        # A bridge that died in the midst of a change has left the rest to this one.
        is_unfinished = self._last and (self._last.pose or not self._last.stamp)
        self._wanted = self._last if is_unfinished and self._is_from_this_launch else None

    @property
    def floor(self) -> int | None:
        if self._wanted or self._stamp is None:
            return None
        if self._last and self._stamp and self._last.stamp == self._stamp:
            return self._number(self._last)
        if self._last and self._is_from_this_launch:
            return self._number(self._last) if self._number(self._last) in self._alike else None
        if self._start in self._alike:
            return self._start
        return self._alike[0] if len(self._alike) == 1 else None

    @property
    def fault(self) -> str:
        """Why there is no `floor`."""
        if self._wanted:
            cause = f": {self._failure}" if self._failure else " yet"
            return f"Nav2 does not have the map of {self._wanted.floor}{cause}"
        if self._stamp is None:
            return "no map server publishes its map, so its floor is not known"
        if self._alike:
            names = " and ".join(self._site.floor_names[each] for each in self._alike)
            return f"its map server's map is that of {names}, so its floor is not known"
        return "its map server has none of the floors' maps"

    def load(self, order: LoadFloor) -> None:
        """This replaces any change that is under way, once the call that is out has ended."""
        name = self._site.floor_names[order.floor]
        self._wanted = LastLoad(str(self._folder), name, pose=order.pose)
        self._placing_since = None
        self._not_before = -math.inf

    def check(self, pose: Pose | None) -> None:
        """Call this often, with the pose that tf has."""
        now = time.monotonic()
        if self._conversation:
            self._conversation.check()
            if not self._conversation.over:
                return
            self._end(self._conversation.failure, now)
        is_replaced = self._stamp is not None and self.floor is None
        if self._last and self._is_from_this_launch and is_replaced and not self._wanted:
            # A map server that is restarted has its first map again, but the robot has not moved.
            self._wanted = replace(self._last, stamp=0.0)
        if not self._wanted or now < self._not_before:
            return
        if self._placing_since is None:
            self._conversation = Conversation(self._change_maps(self._wanted))
        elif self._is_placed(self._wanted, pose, now) or now - self._placing_since > _TO_PLACE:
            self._conversation = Conversation(self._settle(self._wanted))

    @property
    def _is_from_this_launch(self) -> bool:
        return self._last is not None and self._last.launch == str(self._folder)

    def _number(self, load: LastLoad) -> int:
        return self._site.floor_names.index(load.floor)

    def _on_map(self, ros: OccupancyGrid) -> None:
        self._stamp = to_seconds(ros.info.map_load_time)
        grid = read_grid(ros)
        self._alike = [at for at, each in enumerate(self._site.floors) if is_map_of(each, grid)]

    def _end(self, failure: str, now: float) -> None:
        if failure and failure != self._failure:
            self._node.get_logger().error(f"The floor cannot be changed: {failure}")
        self._conversation = None
        self._failure = failure
        self._not_before = now + _RETRY if failure else -math.inf

    def _remember(self, load: LastLoad) -> None:
        load.write(self._memory)
        self._last = load

    def _change_maps(self, wanted: LastLoad) -> Steps[None]:
        last = self._last
        if last and last.stamp and (last.floor, last.stamp) == (wanted.floor, self._stamp):
            self._remember(replace(wanted, stamp=last.stamp))
        else:
            self._remember(replace(wanted, stamp=0.0))
            floor = self._site.floors[self._number(wanted)]
            loaded = yield from _load(self._maps, floor.map)
            self._stamp = to_seconds(loaded.info.map_load_time)
            self._alike = [self._number(wanted)]
            yield from self._change_masks(floor)
            self._remember(replace(wanted, stamp=self._stamp))
        if self._wanted is wanted:
            self._placing_since = time.monotonic()
            self._posed = -math.inf

    def _change_masks(self, floor: Site) -> Steps[None]:
        """The tutorial's names are also used for speed masks, which must be left alone."""
        for server, info in self._masks:
            if server.service_is_ready():
                kind = (yield from info.read(["type"])).get("type")
                if kind == KEEPOUT:
                    yield from _load(server, floor.keepout or _blank_mask(self._folder))

    def _is_placed(self, wanted: LastLoad, pose: Pose | None, now: float) -> bool:
        """AMCL keeps its particles, and refuses a pose until it has taken a map that holds it."""
        if wanted.pose is None:
            return True
        if pose and math.isfinite(self._posed):
            is_near = math.dist(pose.point, wanted.pose.point) <= _NEAR
            if is_near and abs(turn_between(pose.yaw, wanted.pose.yaw)) <= _FACING:
                return True
        if now - self._posed >= _RETRY:
            self._posed = now
            self._poses.publish(self._initial_pose(wanted.pose))
        return False

    def _initial_pose(self, pose: Pose) -> PoseWithCovarianceStamped:
        stamped = write_pose(pose, 0.0, self._frame)  # AMCL takes time 0 for the latest.
        ros = PoseWithCovarianceStamped(header=stamped.header)
        ros.pose.pose = stamped.pose
        for x_y_or_yaw in 0, 7, 35:
            ros.pose.covariance[x_y_or_yaw] = _DEVIATION**2
        return ros

    def _settle(self, wanted: LastLoad) -> Steps[None]:
        """The costmaps still hold the cabin's shut doors, and the last floor's obstacles."""
        if self._update.service_is_ready():
            yield ServiceCall(self._update, Empty.Request())
        for costmap in self._costmaps:
            if costmap.service_is_ready():
                yield ServiceCall(costmap, ClearEntireCostmap.Request())
        if self._last and self._wanted is wanted:
            self._remember(replace(self._last, pose=None))
            self._wanted = self._placing_since = None


def _load(server: Any, path: Path) -> Steps[OccupancyGrid]:
    """A map server takes a plain path, whatever its service's definition says."""
    request = LoadMap.Request(map_url=str(path.absolute()))
    response = yield ServiceCall(server, request, _TO_LOAD)
    if response.result:
        cause = _LOAD_ERRORS.get(response.result, "the server is not active")
        raise RefusalError(f"{server.srv_name} cannot load {path}: {cause}")
    return response.map


def _blank_mask(folder: Path) -> Path:
    """For a floor without keepout areas, where the last floor's must not stay."""
    Image.new("L", (1, 1), 255).save(folder / "blank_mask.pgm")
    path = folder / "blank_mask.yaml"
    path.write_text(
        "{image: blank_mask.pgm, resolution: 1.0, origin: [0.0, 0.0, 0.0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.196}\n"
    )
    return path
