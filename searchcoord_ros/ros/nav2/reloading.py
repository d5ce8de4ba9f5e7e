"""Giving a running controller_server another plugin, and leaving every server of Nav2 active.

Plugins load when the server is configured. Its lifecycle manager would take that for a crash, so
the manager first pauses all its servers. It stops at the first that fails to pause or resume,
and can then do neither, since each needs all to be in the same state.
"""

from collections.abc import Mapping
from typing import Any

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav2_msgs.srv import ManageLifecycleNodes

from searchcoord_ros.ros.nav2.conversation import RefusalError, ServiceCall, Steps
from searchcoord_ros.ros.nav2.originals import Originals
from searchcoord_ros.ros.nav2.parameters import MANAGER
from searchcoord_ros.ros.nav2.remote import RemoteParameters

_CONTROLLER = "controller_server"
_STEP = 60.0  # s of wall time for each step; chosen, not tuned


class Reloader:
    """The steps of a reload. `refusal` is set once a plugin has failed to load."""

    def __init__(self, node: Any, controller: RemoteParameters, originals: Originals) -> None:
        manager = f"{node.get_namespace().rstrip('/')}/{MANAGER}"
        self._node = node
        self._controller = controller
        self._originals = originals
        self._manager = node.create_client(ManageLifecycleNodes, f"{manager}/manage_nodes")
        self._managers_parameters = RemoteParameters(node, manager)
        self._clients: dict[str, tuple[Any, Any]] = {}
        self._clients_of(_CONTROLLER)  # Now, so that DDS has connected them when they are needed.
        self.refusal = ""

    def reload(self, kinds: Mapping[str, str]) -> Steps[None]:
        """`kinds` are the new values of parameters that choose a plugin."""
        if not self._manager.service_is_ready():
            raise RefusalError(
                f"{self._manager.srv_name} does not answer, so the controller cannot be changed"
            )
        self._originals.restarting = True
        failure = ""
        if not (yield from self._manage(ManageLifecycleNodes.Request.PAUSE)):
            failure = f"{MANAGER} cannot pause its servers; read its log"
        elif not (yield from self._change(_CONTROLLER, Transition.TRANSITION_CLEANUP)):
            failure = f"{_CONTROLLER} cannot be cleaned up; read its log"
        else:
            yield from self._controller.write(kinds)
        yield from self.resume()
        if failure:
            raise RefusalError(failure)

    def resume(self) -> Steps[None]:
        """From wherever a reload has got to."""
        state = yield from self._state(_CONTROLLER)
        if state == State.PRIMARY_STATE_UNCONFIGURED:
            yield from self._configure()
        is_paused = state != State.PRIMARY_STATE_ACTIVE
        if not (is_paused and (yield from self._manage(ManageLifecycleNodes.Request.RESUME))):
            yield from self._mend()
        self._originals.restarting = False

    def _configure(self) -> Steps[None]:
        if (yield from self._change(_CONTROLLER, Transition.TRANSITION_CONFIGURE)):
            return
        # Pure pursuit may not be installed. The robot must still get its own controller back.
        self.refusal = f"{_CONTROLLER} cannot load pure pursuit; read its log"
        yield from self._controller.write(self._originals.plugins)
        if not (yield from self._change(_CONTROLLER, Transition.TRANSITION_CONFIGURE)):
            raise RefusalError(f"{_CONTROLLER} cannot be configured; read its log")

    def _mend(self) -> Steps[None]:
        """The manager watches its servers again only after a pause and a resume that succeed."""
        if not (yield from self._activate_each()):
            return
        is_paused = yield from self._manage(ManageLifecycleNodes.Request.PAUSE)
        if not (is_paused and (yield from self._manage(ManageLifecycleNodes.Request.RESUME))):
            yield from self._activate_each()

    def _activate_each(self) -> Steps[bool]:
        """Return whether any server was not active."""
        listed = yield from self._managers_parameters.read(["node_names"])
        idle = []
        for name in listed.get("node_names", [_CONTROLLER]):
            if (yield from self._state(name)) != State.PRIMARY_STATE_ACTIVE:
                idle.append(name)
        failed = []
        for name in idle:
            if not (yield from self._change(name, Transition.TRANSITION_ACTIVATE)):
                failed.append(name)
        if failed:
            raise RefusalError(f"{' and '.join(failed)} cannot be activated again; read Nav2's log")
        return bool(idle)

    def _clients_of(self, name: str) -> tuple[Any, Any]:
        if name not in self._clients:
            states = self._node.create_client(GetState, f"{name}/get_state")
            changes = self._node.create_client(ChangeState, f"{name}/change_state")
            self._clients[name] = states, changes
        return self._clients[name]

    def _state(self, name: str) -> Steps[int]:
        states, _ = self._clients_of(name)
        response = yield ServiceCall(states, GetState.Request())
        return int(response.current_state.id)

    def _change(self, name: str, transition: int) -> Steps[bool]:
        _, changes = self._clients_of(name)
        request = ChangeState.Request(transition=Transition(id=transition))
        response = yield ServiceCall(changes, request, _STEP)
        return bool(response.success)

    def _manage(self, command: int) -> Steps[bool]:
        request = ManageLifecycleNodes.Request(command=command)
        response = yield ServiceCall(self._manager, request, _STEP)
        return bool(response.success)
