"""Strokes as goals of Nav2's FollowPath and FollowWaypoints actions. Nothing here waits."""

import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowPath, FollowWaypoints

from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.execution.pilot import StrokeReport
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.ros.nav2.originals import Originals
from searchcoord_ros.ros.nav2.parameters import Plugins, steady_speed
from searchcoord_ros.ros.nav2.speed_limits import SpeedLimits
from searchcoord_ros.ros.nav2.tuning import Settings, Tuner
from searchcoord_ros.ros.nav2.turn_boost import TurnBoost
from searchcoord_ros.ros.topics import write_pose

# Chosen, not tuned.
_SPACING = 0.05  # m between a path's poses
_ASK_EVERY = 1.0  # s of wall time
_ANSWER = 4.0  # s of wall time
_ERRORS = {
    101: "Nav2 does not know the controller that it listed",
    102: "Nav2 cannot find the robot in tf",
    103: "Nav2 refuses the path",
    104: "Nav2 has been kept from driving for too long",
    105: "Nav2 makes no progress",
    106: "Nav2 sees an obstacle in the lane",
    107: "Nav2's costmap is out of date",
}


class Nav2Client:
    """The `Navigator` that drives strokes with Nav2. It cancels only goals of its own.

    `node` is a BasicNavigator. Its controller is tuned from the first stroke, or from `prepare`,
    until `release`. `frame` is the robot's name for the map's frame.
    """

    def __init__(self, node: Any, profile: Profile, frame: str, originals: Originals) -> None:
        self._paths = node.follow_path_client
        self._waypoints = node.follow_waypoints_client
        self._frame = frame
        self._originals = originals
        self._tuner = Tuner(node, profile, originals, self._on_tuned)
        self._name = f"{node.get_namespace().rstrip('/')}/controller_server"
        self._states = node.create_client(GetState, "controller_server/get_state")
        self._state = None
        self._question = None
        self._asked = self._answered = -math.inf
        self._limits = SpeedLimits(node, profile.speed, frame)
        self._boost = TurnBoost()
        self._steady_speed = steady_speed(profile)
        self._top_speed = profile.speed
        self._speed: float | None = None
        self._wanted: Stroke | None = None
        self._is_sent = False
        self._handles: dict[int, Any] = {}
        self._reports: list[StrokeReport] = []

    @property
    def busy(self) -> bool:
        """Whether a goal that was sent has yet to end."""
        return bool(self._handles)

    @property
    def restored(self) -> bool:
        """Whether Nav2 has all its own settings."""
        return not (self._originals.names or self._tuner.busy)

    def check(self, fix: Fix | None = None) -> None:
        """Call this often, with the localiser's latest pose if there is one."""
        self._ask_state()
        self._limits.check(fix.pose.point if fix else None)
        stroke = self._wanted
        is_turning = stroke and stroke.turning and self._handles.get(stroke.number)
        self._boost.update(fix.pose.yaw if fix and is_turning else None, fix.time if fix else 0.0)
        self._tuner.boost = self._boost.factor
        if self._tuner.busy or self._originals.restarting or not self._server_fault():
            self._tuner.check()
        else:
            self._tuner.doubt()

    def prepare(self) -> None:
        """Tune the controller ahead of the first stroke, since that can take some seconds."""
        if self._tuner.wanted is Settings.OWN and not self._wanted:
            self._tuner.wanted = Settings.TURN

    def release(self) -> None:
        """Give Nav2 its own settings back, for ordinary navigation."""
        self._tuner.wanted = Settings.OWN
        self.limit_speed(None)

    def fault(self) -> str:
        """A server that is being restarted for the search has none. That has its own deadline."""
        return self._tuner.failure or ("" if self._tuner.busy else self._server_fault())

    def send(self, stroke: Stroke) -> None:
        self._wanted = stroke
        self._is_sent = False
        kind = Settings.TURN if stroke.turning else Settings.DRIVE
        self._tuner.wanted = Settings.OWN if stroke.routed else kind
        self._pace()
        self._tuner.check()
        self._send_waiting()
        if not self._is_sent:
            self._reports.append(StrokeReport(stroke.number, False))

    def cancel(self) -> None:
        self._wanted = None
        for handle in filter(None, self._handles.values()):
            handle.cancel_goal_async()

    def limit_speed(self, speed: float | None) -> None:
        self._speed = speed
        was_fast = self._tuner.fast
        self._pace()
        if self._tuner.fast != was_fast:
            self._tuner.check()

    def reports(self) -> list[StrokeReport]:
        reports, self._reports = self._reports, []
        return reports

    def _pace(self) -> None:
        """The robot may go faster than the fixed lookahead allows only once it has the other."""
        tuner = self._tuner
        stroke = self._wanted
        has_ended = stroke is None or (self._is_sent and stroke.number not in self._handles)
        is_driving = tuner.wanted is Settings.DRIVE and not has_ended
        tuner.fast = is_driving and (self._speed or self._top_speed) > self._steady_speed
        is_held_back = tuner.fast and not tuner.looks_far
        self._limits.ask(self._steady_speed if is_held_back else self._speed)

    def _ask_state(self) -> None:
        """The action is offered even while its server is not active."""
        if time.monotonic() - self._asked < _ASK_EVERY or not self._states.service_is_ready():
            return
        if self._question is not None and not self._question.done():
            if time.monotonic() - self._asked < _ANSWER:
                return
            self._states.remove_pending_request(self._question)
        self._asked = time.monotonic()
        question = self._states.call_async(GetState.Request())
        question.add_done_callback(self._on_state)
        self._question = question

    def _on_state(self, future: Any) -> None:
        if not self._tuner.busy:  # Else the answer may be from the middle of a restart.
            self._state = future.result().current_state
        self._answered = time.monotonic()

    def _server_fault(self) -> str:
        if self._state is None or time.monotonic() - self._answered > _ANSWER + _ASK_EVERY:
            return f"{self._name} does not answer"
        if self._state.id != State.PRIMARY_STATE_ACTIVE:
            return f"{self._name} is {self._state.label}, not active"
        return "" if self._paths.server_is_ready() else f"{self._name} offers no follow_path"

    def _on_tuned(self) -> None:
        """A new speed or a new controller resets the limit, and a crash can leave one."""
        tuner = self._tuner
        self._pace()
        if tuner.applied is Settings.OWN:
            self._limits.hand_back()
        else:
            self._limits.take_charge(tuner.limits.get("speed", math.inf), tuner.limit_topic)
        self._send_waiting()

    def _send_waiting(self) -> None:
        """A stroke waits until the controller has the settings for its kind."""
        stroke = self._wanted
        tuner = self._tuner
        if stroke is None or self._is_sent or tuner.applied is not tuner.wanted:
            return
        self._is_sent = True
        if tuner.plugins:
            sent = self._paths.send_goal_async(self._path_goal(stroke, tuner.plugins))
        elif self._waypoints.server_is_ready():
            goal = FollowWaypoints.Goal(poses=[write_pose(stroke.end, 0.0, self._frame)])
            sent = self._waypoints.send_goal_async(goal)
        else:
            failure = "Nav2 offers no follow_waypoints; start its waypoint_follower"
            self._reports.append(StrokeReport(stroke.number, True, failure))
            return
        self._handles[stroke.number] = None
        sent.add_done_callback(partial(self._on_answer, stroke.number))

    def _path_goal(self, stroke: Stroke, plugins: Plugins) -> Any:
        goal = FollowPath.Goal(
            controller_id=plugins.controller,
            goal_checker_id=plugins.turn_checker if stroke.turning else plugins.drive_checker,
            progress_checker_id=plugins.progress_checker,
        )
        if plugins.path_handler:
            goal.path_handler_id = plugins.path_handler
        goal.path.header.frame_id = self._frame
        poses = stroke.spaced(_SPACING)
        goal.path.poses = [write_pose(pose, 0.0, self._frame) for pose in poses]
        return goal

    def _on_answer(self, number: int, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            del self._handles[number]
            self._reports.append(StrokeReport(number, True, "Nav2 rejects its goals"))
            return
        self._handles[number] = handle
        self._reports.append(StrokeReport(number, False))
        handle.get_result_async().add_done_callback(partial(self._on_result, number))
        # A later stroke replaces this one without a stop. Only a halt has to cancel it.
        if self._wanted is None:
            handle.cancel_goal_async()

    def _on_result(self, number: int, future: Any) -> None:
        del self._handles[number]
        self._reports.append(StrokeReport(number, True, _failure(future.result())))


def _failure(answer: Any) -> str:
    """FollowWaypoints succeeds even if it has missed them all."""
    result = answer.result
    if getattr(result, "missed_waypoints", None):
        return "Nav2 has missed the waypoint"
    if answer.status == GoalStatus.STATUS_SUCCEEDED:
        return ""
    code = result.error_code
    cause = _ERRORS.get(code, f"Nav2 ended its goal early, with error code {code}")
    return f"{cause} ({result.error_msg})" if result.error_msg else cause
