"""The adapter between strokes and FollowPath, against a scripted action server; and mounting."""

import importlib
import math
import sys
from concurrent.futures import Future
from types import SimpleNamespace as Thing

import numpy as np
import pytest
from buildings import require

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.execution.pilot import StrokeReport
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.mounting import mounted

DRIVE = Stroke(1, Pose(0, 0, 0.02), Pose(1, 0, 0), turning=False)
SUCCEEDED, ABORTED = 4, 6


class Goal:
    def __init__(self, request):
        self.request, self.answer, self.result = request, Future(), Future()
        self.accepted, self.cancelled = True, False

    def take(self, accepted=True):
        self.accepted = accepted
        self.answer.set_result(self)

    def end(self, status, code=0):
        self.result.set_result(Thing(status=status, result=Thing(error_code=code)))

    def get_result_async(self):
        return self.result

    def cancel_goal_async(self):
        self.cancelled = True


class Server:
    """Stands for the node, its state client and its action client at once."""

    def __init__(self):
        self.goals, self.questions, self.limits = [], [], []

    def get_namespace(self):
        return "/robot1"

    def create_client(self, *_):
        return self

    create_publisher = create_client

    def publish(self, message):
        self.limits.append(message.speed_limit)

    def service_is_ready(self):
        return True

    server_is_ready = service_is_ready

    def call_async(self, _):
        self.questions.append(Future())
        return self.questions[-1]

    def send_goal_async(self, request):
        self.goals.append(Goal(request))
        return self.goals[-1].answer


@pytest.fixture
def nav2(monkeypatch):
    require(ros_is_installed(), "rclpy")
    from nav_msgs.msg import Path

    if not importlib.util.find_spec("nav2_msgs"):
        action = Thing(FollowPath=Thing(Goal=lambda **fields: Thing(path=Path(), **fields)))
        monkeypatch.setitem(sys.modules, "nav2_msgs", Thing(action=action))
        monkeypatch.setitem(sys.modules, "nav2_msgs.action", action)
        monkeypatch.setitem(sys.modules, "nav2_msgs.msg", Thing(SpeedLimit=Thing))
    server = Server()
    return importlib.import_module("searchcoord_ros.ros.nav2.client").Nav2Client(
        server, server
    ), server


def test_a_speed_limit_is_sent_when_it_changes_and_lifted_with_a_zero(nav2):
    client, server = nav2
    for speed in None, 0.4, 0.4, 0.3, None, None:
        client.limit_speed(speed)
    assert server.limits == [0.4, 0.3, 0.0]


def test_a_drive_is_a_straight_path_for_our_own_controller(nav2):
    client, server = nav2
    client.send(DRIVE)
    request = server.goals[0].request
    points = [(p.pose.position.x, p.pose.position.y) for p in request.path.poses]
    assert np.allclose(points, np.linspace((0, 0), (1, 0), 21))
    assert (request.controller_id, request.goal_checker_id) == ("search_lane", "search_drive")


def test_a_goal_that_is_accepted_after_it_was_cancelled_is_cancelled_then(nav2):
    client, server = nav2
    client.send(DRIVE)
    client.cancel()
    server.goals[0].take()
    assert server.goals[0].cancelled and client.busy
    server.goals[0].end(ABORTED)
    assert not client.busy


def test_each_result_keeps_the_number_of_its_own_stroke(nav2):
    client, server = nav2
    for number in 1, 2, 3:
        client.send(Stroke(number, DRIVE.start, DRIVE.end, False))
        server.goals[-1].take(accepted=number > 1)
    server.goals[2].end(SUCCEEDED)
    server.goals[1].end(ABORTED, 105)
    assert [report for report in client.reports() if report.ended] == [
        StrokeReport(1, True, "Nav2 rejects its goals"),
        StrokeReport(3, True),
        StrokeReport(2, True, "Nav2 makes no progress"),
    ]


@pytest.mark.parametrize(
    ("state", "fault"),
    [
        (None, "/robot1/controller_server does not answer"),
        (Thing(id=2, label="inactive"), "/robot1/controller_server is inactive, not active"),
        (Thing(id=3, label="active"), ""),
    ],
)
def test_only_an_active_controller_is_ready(nav2, state, fault):
    client, server = nav2
    client.check()
    if state:
        server.questions[0].set_result(Thing(current_state=state))
    assert client.fault() == fault


def mount(x=0.0, y=0.0, z=0.0, w=0.0):
    return Thing(translation=Thing(x=0.1, y=-0.02), rotation=Thing(x=x, y=y, z=z, w=w))


@pytest.mark.parametrize(
    ("transform", "angles"),
    [
        (mount(w=1), [0.2, 0.3]),
        (mount(z=1), [math.pi + 0.2, math.pi + 0.3]),
        (mount(x=1), [-0.2, -0.3]),
        (mount(y=1), [math.pi - 0.2, math.pi - 0.3]),
    ],
    ids=["upright", "backwards", "upside down", "both"],
)
def test_beams_are_turned_as_the_laser_is_mounted(transform, angles):
    scan = mounted(Scan(0, Beams(0.2, 0.1, 2, 8), np.ones(2)), transform)
    assert scan.beams.angles(Pose(0, 0, 0)) == pytest.approx(angles, abs=1e-4)
    assert scan.mount == (0.1, -0.02)


def test_a_tilted_laser_is_refused():
    with pytest.raises(DecodeError, match="tilted by 11 degrees"):
        mounted(Scan(0, Beams(0, 0.1, 2, 8), np.ones(2)), mount(y=0.1, w=0.995))
