"""The auditor's node: the operator's services, the picture for RViz, and the run's record."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import require_folder
from searchcoord_ros.mission.preparation import Preparation
from searchcoord_ros.mission.record import Truth
from searchcoord_ros.mission.results import write_results
from searchcoord_ros.ros.display import Display
from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.team.auditor import Auditor
from searchcoord_ros.team.messages import Agent, Message, Phase, SharedPlan, Snapshot, Verdict

_TELL_EVERY = 10.0  # s


class AuditorNode(AgentNode):
    def __init__(self) -> None:
        super().__init__("auditor")
        self._out = str(self.declare_parameter("out", "").value)
        self._autostart = bool(self.declare_parameter("autostart", True).value)
        self._log_poses = bool(self.declare_parameter("log_poses", False).value)
        briefing = self.setup.briefing
        self._held = self._log_poses or not self._autostart
        self._auditor = auditor = Auditor(briefing, self.ground, self._held)
        self._poses = dict(enumerate(briefing.schedule.starts))
        self._concluded, self._refusal = False, ""
        self._told: tuple[Phase | None, float] = None, -math.inf
        self._forget_results()
        self._display = Display(self, self.ground, briefing.anchors)
        commands = self._start, auditor.pause, auditor.resume, auditor.stop
        for name, command in zip(("start", "pause", "resume", "stop"), commands, strict=True):
            self.create_service(Trigger, f"/team/{name}", partial(self._serve, command))
        self.host(auditor, Verdict, SharedPlan)

    def _forget_results(self) -> None:
        """If this run dies, an earlier one's all-clear must not pass for its own."""
        if self._out:
            require_folder(Path(self._out))
            try:
                Path(self._out, "result.json").unlink(missing_ok=True)
            except OSError as error:
                raise BadInputError(
                    f"{error.filename}: cannot be replaced: {error.strerror}"
                ) from None

    def _start(self, now: float) -> str:
        if self.count_publishers(self.topics[Verdict].name) > 1:
            return "a second auditor is running; a team must have one only"
        return self._auditor.start(now)

    def _serve(self, command: Callable[[float], str], _: Any, response: Any) -> Any:
        refusal = command(self.now)
        response.success = not refusal
        response.message = refusal or self._auditor.verdict.phase.value
        # At once, since a simulator's clock may be slow to bring the next tick.
        self.send(self._auditor.verdict)
        return response

    def before_tick(self, agent: Agent, now: float) -> None:
        if self._held and self._autostart and self._auditor.verdict.phase is Phase.WAITING:
            self._refusal = self._start(now)

    def send(self, message: Message, prefix: str = "") -> None:
        if not isinstance(message, Snapshot):
            super().send(message, prefix)
            return
        self._display.show(self._auditor)
        if not self._concluded:
            self._log(message)
            self._tell(message)
            if message.verdict.phase.final:
                self._conclude()

    def _log(self, snapshot: Snapshot) -> None:
        while self._log_poses and self._auditor.instants:
            instant = self._auditor.instants.popleft()
            self._poses |= (heard := instant.poses())
            unheard = frozenset(self._poses) - frozenset(heard)
            self.record.log_poses(Truth(instant.time, tuple(self._poses.values()), None, unheard))
        self.record.log_snapshot(snapshot)

    def _tell(self, snapshot: Snapshot) -> None:
        phase = snapshot.verdict.phase
        if not phase.final and (
            phase is not self._told[0] or self.now - self._told[1] > _TELL_EVERY
        ):
            self._told = phase, self.now
            text = f"move {snapshot.moves_done} of {snapshot.moves}, "
            text += f"{math.floor(snapshot.clear * 100)}% clear"
            if phase is Phase.WAITING:
                text = self._refusal or ("for the robots" if self._autostart else "for /team/start")
            self.get_logger().info(f"{phase.value.capitalize()}: {text}")

    def _conclude(self) -> None:
        self._concluded = True
        if self._out:
            setup, out = self.setup, Path(self._out)
            prepared = Preparation(
                setup.briefing, setup.algorithm, setup.notes, setup.robots_needed
            )
            outcome = write_results(out, self.ground, prepared, self.record, "ros", "interrupted")
            self.get_logger().info(f"{outcome.message} Replay: {out / 'report.html'}")

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        verdict = self._auditor.verdict
        fault = verdict.reason if verdict.phase is Phase.INCOMPLETE else self._refusal
        return fault, {"phase": verdict.phase.value, "plan": self._auditor.plan.schedule.name}

    def before_exit(self) -> None:
        if self._out and not self._concluded:
            # Robots that have not begun can serve the next auditor, unless they hear of an end.
            begun = self._auditor.verdict.phase is not Phase.WAITING
            self._auditor.stop(self.now, "the auditor was ended")
            if begun:
                self.send(self._auditor.verdict)
            self.send(self._auditor.snapshot())


def main() -> None:
    spin(AuditorNode)


if __name__ == "__main__":
    main()
