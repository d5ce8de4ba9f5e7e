"""Planning in a thread, so that the robot stays heard and its leader keeps auditing meanwhile."""

import contextlib
import logging
import queue
import sys
import threading
from concurrent.futures import CancelledError, Future, InvalidStateError

from searchcoord_ros.common.errors import SearchError
from searchcoord_ros.common.notes import EndsWhen, listening
from searchcoord_ros.planning.policy.building.policy import BuildingPolicy
from searchcoord_ros.planning.policy.call import Call, Proposal
from searchcoord_ros.planning.policy.policy import Policy

# An audit gives up the interpreter's lock hundreds of times a tick, in numpy and rclpy, and waits
# this long to get it back each time. At Python's default of 5 ms, it falls behind.
_SWITCH_INTERVAL = 1e-4  # s


class BackgroundPlanner:
    """The thread that makes a planner node's plans. `propose` is a `coordination.Propose`."""

    def __init__(self, policy: Policy | BuildingPolicy) -> None:
        sys.setswitchinterval(_SWITCH_INTERVAL)
        self.policy = policy
        self._jobs = queue.SimpleQueue[tuple[int, Call, Future[Proposal]]]()
        threading.Thread(target=self._work, daemon=True).start()

    def propose(self, robot: int, call: Call) -> Future[Proposal]:
        future: Future[Proposal] = Future()
        self._jobs.put((robot, call, future))
        return future

    def _work(self) -> None:
        while True:
            with contextlib.suppress(InvalidStateError):  # The future has been cancelled.
                self._answer(*self._jobs.get())

    def _answer(self, robot: int, call: Call, future: Future[Proposal]) -> None:
        try:
            with listening(EndsWhen(lambda: future.cancelled() or not self._jobs.empty())):
                proposal = self.policy.propose(robot, call)
        except CancelledError:
            future.cancel()
        except Exception as error:  # The leader is told, and the robot can drive a teammate's plan.
            is_bug = not isinstance(error, SearchError)
            logging.getLogger(__name__).error("Planning failed: %s", error, exc_info=is_bug)
            future.set_exception(error)
        else:
            future.set_result(proposal)
