"""Tuning a robot's own controller_server for the search at run time, and undoing that."""

import enum
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from searchcoord_ros.model.profile import Profile
from searchcoord_ros.ros.nav2.conversation import Conversation, RefusalError, Steps
from searchcoord_ros.ros.nav2.originals import Originals
from searchcoord_ros.ros.nav2.parameters import (
    FIXED_LOOKAHEAD,
    PURE_PURSUIT,
    Plugins,
    choose_plugins,
    controller_limits,
    tuned,
)
from searchcoord_ros.ros.nav2.reloading import Reloader
from searchcoord_ros.ros.nav2.remote import RemoteParameters

# Chosen, not tuned.
_RETRY = 2.0  # s of wall time
_LONGEST_RETRY = 60.0  # s of wall time; each try may pause all of Nav2


class Settings(enum.Enum):
    """What a controller_server is set up for."""

    OWN = enum.auto()
    DRIVE = enum.auto()
    TURN = enum.auto()
    UNKNOWN = enum.auto()


class Tuner:
    """A client that brings the controller to the `wanted` settings, without ever waiting.

    `applied` is the same once that is done, and `on_change` is then called. `plugins` are those
    that goals must name; there are none while the robot has its own settings. `limits` are
    those of its own controller. `boost` is a wanted factor for the acceleration of a turn.
    While `fast` is wanted, the lookahead is to grow with the speed.
    """

    def __init__(
        self, node: Any, profile: Profile, originals: Originals, on_change: Callable[[], None]
    ) -> None:
        namespace = node.get_namespace().rstrip("/")
        self._profile = profile
        self._originals = originals
        self._on_change = on_change
        self._controller = RemoteParameters(node, f"{namespace}/controller_server")
        self._reloader = Reloader(node, self._controller, originals)
        self._conversation: Conversation | None = None
        self._not_before = -math.inf
        self._retry = _RETRY
        self._present: dict[str, Any] = {}
        self.wanted = Settings.OWN
        self.applied = Settings.UNKNOWN if originals.names else Settings.OWN
        self.plugins: Plugins | None = None
        self.failure = ""
        self.limits: dict[str, float] = {}
        self.boost = 1.0
        self._boosted = 1.0
        self.fast = False
        self._was_fast = False

    @property
    def looks_far(self) -> bool:
        """Whether the controller is known to have the lookahead for driving fast."""
        return self._was_fast and self.applied is Settings.DRIVE

    @property
    def busy(self) -> bool:
        return self._conversation is not None and not self._conversation.over

    @property
    def limit_topic(self) -> str:
        return str(self._present.get("speed_limit_topic", "speed_limit"))

    def check(self) -> None:
        """Call this often, and after changing `wanted`."""
        if self._conversation:
            self._conversation.check()
            if not self._conversation.over:
                return
            self.failure = self._conversation.failure
            self._conversation = None
            if self.failure:
                self._not_before = time.monotonic() + self._retry
                self.doubt()
            self._retry = min(2 * self._retry, _LONGEST_RETRY) if self.failure else _RETRY
        is_adjusted = (self.boost, self.fast) == (self._boosted, self._was_fast)
        is_due = self.wanted is not self.applied or not is_adjusted
        if is_due and time.monotonic() >= self._not_before:
            self._conversation = Conversation(self._apply(self.wanted))

    def doubt(self) -> None:
        """The controller may have been restarted with its own settings, so read them again."""
        if not self.busy and self.applied is not Settings.OWN:
            self.plugins = None
            self.applied = Settings.UNKNOWN

    def _apply(self, wanted: Settings) -> Steps[None]:
        self.applied = Settings.UNKNOWN
        self._boosted = self.boost
        self._was_fast = self.fast
        if self._originals.restarting:
            yield from self._reloader.resume()
        if wanted is Settings.OWN:
            yield from self._restore()
        else:
            yield from self._tune(turning=wanted is Settings.TURN)
        self.applied = wanted
        self._on_change()

    def _tune(self, turning: bool) -> Steps[None]:
        if self._reloader.refusal:
            raise RefusalError(self._reloader.refusal)
        if self.plugins is None:
            self._present = yield from self._controller.read()
            plugins = choose_plugins(self._present)
            if self._present[kind := f"{plugins.controller}.plugin"] != PURE_PURSUIT:
                self._originals.note(self._present, {kind: PURE_PURSUIT})
                yield from self._reloader.reload({kind: PURE_PURSUIT})
                yield from self._tune(turning)
                return
            self.plugins = plugins
        present = self._present
        own = present | self._originals.to_restore(present)
        self.limits = controller_limits(own)
        wanted = tuned(self._profile, self.plugins, turning, self.limits)
        acceleration = f"{self.plugins.controller}.max_angular_accel"
        if acceleration in own:
            wanted[acceleration] = wanted.get(acceleration, own[acceleration]) * self._boosted
        wanted[f"{self.plugins.controller}.{FIXED_LOOKAHEAD}"] = not self._was_fast
        # A name that this release of Nav2 lacks is left out.
        changes = {
            name: value for name, value in wanted.items() if present.get(name, value) != value
        }
        self._originals.note(present, changes)
        yield from self._controller.write(_in_order(changes))
        self._present |= changes

    def _restore(self) -> Steps[None]:
        self.plugins = None
        if self._originals.names:
            own = self._originals.to_restore(
                (yield from self._controller.read(self._originals.names))
            )
            kinds = {name: own.pop(name) for name in self._originals.plugins if name in own}
            yield from self._controller.write(_in_order(own))
            if kinds:
                yield from self._reloader.reload(kinds)
            self._originals.forget()


def _in_order(values: Mapping[str, Any]) -> dict[str, Any]:
    """Switches go on last: pure pursuit takes no `allow_reversing` while it rotates to headings."""
    return dict(sorted(values.items(), key=lambda each: each[1] is True))
