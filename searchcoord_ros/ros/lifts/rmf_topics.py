"""Open-RMF's two lift topics. Its messages are optional, so they are imported only here."""

import dataclasses
import importlib.util
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile

from searchcoord_ros.coordination.lifts.open_rmf import RmfRequest, RmfState
from searchcoord_ros.ros.topics import BEST_EFFORT, Topic, to_seconds, to_stamp

STATES = "/lift_states"
REQUESTS = "/adapter_lift_requests"
MISSING = "rmf_lift_msgs is not installed; install ros-$ROS_DISTRO-rmf-lift-msgs"
# The supervisor hears only transient-local publishers. Without the lifespan, one that is restarted
# would act on requests that are long over.
REQUEST_QOS = QoSProfile(
    depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL, lifespan=Duration(seconds=3)
)


def rmf_topics(clock: Callable[[], float]) -> dict[type, Topic]:
    """Empty without rmf_lift_msgs. States are best effort, which fits any adapter's QoS."""
    if not importlib.util.find_spec("rmf_lift_msgs"):
        return {}
    from rmf_lift_msgs.msg import LiftRequest, LiftState

    def write_request(request: RmfRequest) -> Any:
        return LiftRequest(request_time=to_stamp(clock()), **vars(request))

    def write_state(state: RmfState) -> Any:
        return LiftState(**vars(state) | {"lift_time": to_stamp(state.lift_time)})

    return {
        RmfRequest: Topic(REQUESTS, LiftRequest, REQUEST_QOS, write_request, _read_request),
        RmfState: Topic(STATES, LiftState, BEST_EFFORT, write_state, _read_state),
    }


def _fields(kind: type, ros: Any) -> dict[str, Any]:
    return {each.name: getattr(ros, each.name) for each in dataclasses.fields(kind)}


def _read_request(ros: Any) -> RmfRequest:
    return RmfRequest(**_fields(RmfRequest, ros))


def _read_state(ros: Any) -> RmfState:
    fields = _fields(RmfState, ros)
    fields["lift_time"] = to_seconds(ros.lift_time)
    fields["available_floors"] = tuple(ros.available_floors)
    return RmfState(**fields)
