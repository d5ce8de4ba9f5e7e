"""Docking by the Create 3's actions or by Nav2's docking server, whichever the robot offers.

Both message packages are optional. Nothing here waits.
"""

import importlib
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from searchcoord_ros.model.nightly.settings import Equipment
from searchcoord_ros.ros.hosting import TopicNode
from searchcoord_ros.ros.topics import SENSOR, Topic, write_pose

_ERRORS = {
    901: "Nav2 does not know that dock; list it there, or give its dock_type",
    902: "Nav2 does not know that type of dock",
    903: "Nav2 does not get to the dock's staging pose",
    904: "Nav2 does not see the dock",
    905: "Nav2 cannot steer there",
    906: "it does not charge",
}


def optional(module: str) -> ModuleType | None:
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


@dataclass(frozen=True)
class _Action:
    client: Any
    goal: Any


class Docks:
    """The `DockServer` of a robot that has `equipment` with a dock. `frame` is its map's."""

    def __init__(self, node: TopicNode, equipment: Equipment, frame: str) -> None:
        self._pairs: list[tuple[_Action, _Action]] = []  # to dock, and to leave
        self._sensed: bool | None = None
        self._number = 0  # of the action that is wanted
        self._handle: Any = None
        self._outcome: str | None = None
        if create := optional("irobot_create_msgs.action"):
            self._pairs.append(
                (
                    _Action(ActionClient(node, create.Dock, "dock"), create.Dock.Goal()),
                    _Action(ActionClient(node, create.Undock, "undock"), create.Undock.Goal()),
                )
            )
            kind = importlib.import_module("irobot_create_msgs.msg").DockStatus
            node.poll(Topic("dock_status", kind, SENSOR, _is_docked, _is_docked), self._sense)
        nav2 = optional("nav2_msgs.action")
        if nav2 and hasattr(nav2, "DockRobot"):
            docking = ActionClient(node, nav2.DockRobot, "dock_robot")
            leaving = ActionClient(node, nav2.UndockRobot, "undock_robot")
            self._pairs.append(
                (
                    _Action(docking, _nav2_goal(nav2, equipment, frame)),
                    _Action(leaving, nav2.UndockRobot.Goal(dock_type=equipment.dock_type)),
                )
            )

    def is_offered(self) -> bool:
        return self._offered() is not None

    def is_docked(self) -> bool | None:
        return self._sensed

    def begin(self, leave: bool) -> None:
        self.cancel()
        if not (pair := self._offered()):
            self._outcome = "its docking server has gone"
            return
        action = pair[1] if leave else pair[0]
        self._outcome = None
        sent = action.client.send_goal_async(action.goal)
        sent.add_done_callback(partial(self._on_answer, self._number, leave))

    def cancel(self) -> None:
        self._number += 1
        if self._handle:
            self._handle.cancel_goal_async()
        self._handle = None

    def outcome(self) -> str | None:
        return self._outcome

    def _offered(self) -> tuple[_Action, _Action] | None:
        """The Create 3's first: a TurtleBot 4 may also run a Nav2 that knows no docks."""
        ready = (pair for pair in self._pairs if all(e.client.server_is_ready() for e in pair))
        return next(ready, None)

    def _sense(self, is_docked: bool) -> None:
        self._sensed = is_docked

    def _on_answer(self, number: int, leave: bool, future: Any) -> None:
        handle = future.result()
        if number != self._number:
            if handle.accepted:  # It was cancelled before it had been taken.
                handle.cancel_goal_async()
        elif handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, number, leave))
        else:
            self._outcome = "its docking server rejects the goal"

    def _on_result(self, number: int, leave: bool, future: Any) -> None:
        if number == self._number:
            self._handle = None
            self._outcome = _failure(future.result(), leave)
            if not self._outcome and self._sensed is not None:
                self._sensed = not leave  # Its status comes only once a second.


def _nav2_goal(nav2: ModuleType, equipment: Equipment, frame: str) -> Any:
    """The team's plan has brought the robot to its start, so Nav2 need not plan a way there."""
    assert equipment.dock
    return nav2.DockRobot.Goal(
        use_dock_id=not equipment.dock_type,
        dock_id=equipment.dock.name,
        dock_pose=write_pose(equipment.dock.pose, 0.0, frame),
        dock_type=equipment.dock_type,
        navigate_to_staging_pose=False,
    )


def _is_docked(status: Any) -> bool:
    return bool(status.is_docked)


def _failure(answer: Any, leave: bool) -> str:
    """Nav2's `success` is true by default, even in a goal that was aborted."""
    result = answer.result
    has_worked = result.is_docked != leave if hasattr(result, "is_docked") else result.success
    code = getattr(result, "error_code", 0)
    if answer.status == GoalStatus.STATUS_SUCCEEDED and has_worked and not code:
        return ""
    return _ERRORS.get(code, f"error code {code}" if code else "its docking action has failed")
