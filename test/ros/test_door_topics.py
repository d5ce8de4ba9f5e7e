"""Door states over DDS: a contact, and Open-RMF's messages or a stand-in for them."""

import contextlib
import importlib.util
import json
import sys
import types

import pytest
from buildings import require, ring
from live import Live

from searchcoord_ros.coordination.leader.door_log import DoorReport, DoorState
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.model.site import Door
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks

ENDS = (3.5, 0.1), (3.5, 1.5)


@pytest.fixture
def live(tmp_path):
    require(ros_is_installed(), "rclpy")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


@pytest.fixture
def rmf_state(monkeypatch):
    """Open-RMF's type and a maker of it. Without it, a standard type has its fields' names."""
    require(ros_is_installed(), "rclpy")
    if importlib.util.find_spec("rmf_door_msgs"):
        from rmf_door_msgs.msg import DoorMode
        from rmf_door_msgs.msg import DoorState as Real

        return Real, lambda name, mode: Real(door_name=name, current_mode=DoorMode(value=mode))
    from diagnostic_msgs.msg import KeyValue

    mode = property(lambda ros: types.SimpleNamespace(value=int(ros.value)))
    monkeypatch.setattr(KeyValue, "door_name", property(lambda ros: ros.key), raising=False)
    monkeypatch.setattr(KeyValue, "current_mode", mode, raising=False)
    monkeypatch.setitem(sys.modules, "rmf_door_msgs", types.ModuleType("rmf_door_msgs"))
    monkeypatch.setitem(sys.modules, "rmf_door_msgs.msg", types.SimpleNamespace(DoorState=KeyValue))
    return KeyValue, lambda name, mode: KeyValue(key=name, value=str(mode))


def test_only_a_closed_door_of_open_rmf_is_shut_and_a_contact_goes_first(live, rmf_state):
    from std_msgs.msg import Bool

    from searchcoord_ros.ros.door_topics import door_topics

    kind, state = rmf_state
    doors = Door("main", ENDS), Door("back", ENDS, contact="back/ajar", shut_when=False)
    heard = []
    for topic in door_topics(doors):

        def hear(ros, read=topic.read):
            heard.extend(read(ros))

        live.node.create_subscription(topic.kind, topic.name, hear, topic.qos)
    states = live.node.create_publisher(kind, "/door_states", 100)
    contact = live.node.create_publisher(Bool, "/back/ajar", 10)
    live.until(lambda: states.get_subscription_count() and contact.get_subscription_count())
    for name, mode in ("back", 0), ("other", 0), *(("main", mode) for mode in range(6)):
        states.publish(state(name, mode))
    live.until(lambda: len(heard) == 6)
    assert [each.state.value for each in heard] == ["shut", "open", "open", *["unknown"] * 3]
    contact.publish(Bool(data=False))
    assert live.until(lambda: heard[6:]) == [DoorReport("back", DoorState.SHUT)]


@pytest.mark.slow
def test_a_contact_lets_one_robot_clear_a_loop(live):
    from rclpy.qos import qos_profile_sensor_data
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Bool

    scenario = {
        "format_version": 2,
        "map": str(ring(live.folder)),
        "profile": {"fov": 360, "radius": 0.22, "beam_spacing": 1, "acceleration": 0.6},
        "robots": [{"start": [0.8, 5, 0]}],
        "doors": [{"name": "Fire door", "between": ENDS, "contact": "/fire_door"}],
        "search": {"time": 0},
        "simulation": {"target": "none", "shut_doors": [{"name": "Fire door", "reported": False}]},
    }
    (path := live.folder / "team.yaml").write_text(json.dumps(scenario))
    contact = live.node.create_publisher(Bool, "/fire_door", 10)
    live.node.create_subscription(
        Clock, "/clock", lambda _: contact.publish(Bool(data=True)), qos_profile_sensor_data
    )
    for node in Stacks(read_scenario(path), live.folder).sim(live.folder / "out", True, 8.0):
        live.start(node)
    result = live.folder / "out" / "result.json"
    live.until(result.exists, 120)
    assert json.loads(result.read_text())["outcome"] == "cleared"
