"""Strokes as goals of Nav2's FollowPath action. Nothing here waits."""

import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit

from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.execution.pilot import StrokeReport
from searchcoord_ros.ros.nav2.parameters import CONTROLLER, DRIVE_CHECKER, TURN_CHECKER
from searchcoord_ros.ros.topics import MAP_FRAME, write_pose

_SPACING = 0.05  # m between a path's poses
_ASK_EVERY = 1.0  # s of wall time
_ANSWER = 4.0  # s of wall time
_NO_LIMIT = 0.0
_ERRORS = {
    101: f"Nav2 has no controller named {CONTROLLER}",
    102: "Nav2 cannot find the robot in tf",
    104: "Nav2 has been kept from driving for too long",
    105: "Nav2 makes no progress",
    106: "Nav2 sees an obstacle in the lane",
    107: "Nav2's costmap is out of date",
}


class Nav2Client:
    """The `Navigator` that drives strokes with Nav2. It cancels only goals of its own."""

    def __init__(self, node: Any, action: Any) -> None:
        self._action, self._wanted = action, 0
        self._states = node.create_client(GetState, "controller_server/get_state")
        self._name = f"{node.get_namespace().rstrip('/')}/controller_server"
        self._state, self._question = None, None
        self._asked = self._answered = -math.inf
        self._limits, self._limit = node.create_publisher(SpeedLimit, "speed_limit", 10), _NO_LIMIT
        self._handles: dict[int, Any] = {}
        self._reports: list[StrokeReport] = []

    @property
    def busy(self) -> bool:
        """Whether a goal that was sent has yet to end."""
        return bool(self._handles)

    def check(self) -> None:
        """Call this often. The action is offered even while its server is not active."""
        if time.monotonic() - self._asked < _ASK_EVERY or not self._states.service_is_ready():
            return
        if self._question is not None and not self._question.done():
            if time.monotonic() - self._asked < _ANSWER:
                return
            self._states.remove_pending_request(self._question)
        self._asked, question = time.monotonic(), self._states.call_async(GetState.Request())
        question.add_done_callback(self._on_state)
        self._question = question

    def _on_state(self, future: Any) -> None:
        self._state, self._answered = future.result().current_state, time.monotonic()

    def fault(self) -> str:
        if self._state is None or time.monotonic() - self._answered > _ANSWER + _ASK_EVERY:
            return f"{self._name} does not answer"
        if self._state.id != State.PRIMARY_STATE_ACTIVE:
            return f"{self._name} is {self._state.label}, not active"
        return "" if self._action.server_is_ready() else f"{self._name} offers no follow_path"

    def send(self, stroke: Stroke) -> None:
        checker = TURN_CHECKER if stroke.turning else DRIVE_CHECKER
        goal = FollowPath.Goal(controller_id=CONTROLLER, goal_checker_id=checker)
        goal.path.header.frame_id = MAP_FRAME
        goal.path.poses = [write_pose(pose, 0.0) for pose in stroke.spaced(_SPACING)]
        self._wanted, self._handles[stroke.number] = stroke.number, None
        self._action.send_goal_async(goal).add_done_callback(
            partial(self._on_answer, stroke.number)
        )

    def cancel(self) -> None:
        self._wanted = 0
        for handle in filter(None, self._handles.values()):
            handle.cancel_goal_async()

    def limit_speed(self, speed: float | None) -> None:
        if (limit := speed or _NO_LIMIT) != self._limit:
            self._limit = limit
            self._limits.publish(SpeedLimit(percentage=False, speed_limit=limit))

    def reports(self) -> list[StrokeReport]:
        reports, self._reports = self._reports, []
        return reports

    def _on_answer(self, number: int, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            del self._handles[number]
            self._reports.append(StrokeReport(number, True, "Nav2 rejects its goals"))
            return
        self._handles[number] = handle
        self._reports.append(StrokeReport(number, False))
        handle.get_result_async().add_done_callback(partial(self._on_result, number))
        if number != self._wanted:
            handle.cancel_goal_async()

    def _on_result(self, number: int, future: Any) -> None:
        answer, failure = future.result(), ""
        if answer.status != GoalStatus.STATUS_SUCCEEDED:
            code = answer.result.error_code
            failure = _ERRORS.get(code, f"Nav2 ended its goal early, with error code {code}")
        del self._handles[number]
        self._reports.append(StrokeReport(number, True, failure))
