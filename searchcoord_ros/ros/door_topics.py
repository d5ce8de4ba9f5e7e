"""The topics on which a building tells the state of its doors."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile
from std_msgs.msg import Bool

from searchcoord_ros.coordination.leader.door_log import DoorReport, DoorState
from searchcoord_ros.model.site import MAX_DOORS, Door
from searchcoord_ros.ros.topics import RELIABLE, Topic

RMF_TOPIC = "/door_states"
# By the value of rmf_door_msgs/DoorMode: closed, moving and open. The rest are offline or unknown.
_RMF_STATES = {0: DoorState.SHUT, 1: DoorState.OPEN, 2: DoorState.OPEN}


def door_topics(doors: Sequence[Door]) -> list[Topic]:
    """Each is read into a list of reports, and is never written.

    They are reliable, since one lost report could hide that a door was open. A door that has a
    contact goes by that alone. Open-RMF is heard only if its messages are installed.
    """
    topics = []
    for contact in dict.fromkeys(each.contact for each in doors if each.contact):
        own = [each for each in doors if each.contact == contact]
        topics.append(Topic(contact, Bool, RELIABLE, Bool, partial(_read_contact, own)))
    if others := {each.name for each in doors if not each.contact}:
        try:
            from rmf_door_msgs.msg import DoorState as RmfState
        except ImportError:
            return topics
        # All of a building's doors may report between two ticks.
        qos = QoSProfile(depth=MAX_DOORS)
        topics.append(Topic(RMF_TOPIC, RmfState, qos, RmfState, partial(_read_rmf, others)))
    return topics


def _read_contact(doors: Sequence[Door], ros: Bool) -> list[DoorReport]:
    return [
        DoorReport(each.name, DoorState.SHUT if ros.data == each.shut_when else DoorState.OPEN)
        for each in doors
    ]


def _read_rmf(names: set[str], ros: Any) -> list[DoorReport]:
    state = _RMF_STATES.get(ros.current_mode.value, DoorState.UNKNOWN)
    return [DoorReport(ros.door_name, state)] if ros.door_name in names else []
