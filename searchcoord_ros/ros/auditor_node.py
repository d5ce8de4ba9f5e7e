"""The auditor's node, which also keeps the run's record of what was left when."""

from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.team.auditor import Auditor
from searchcoord_ros.team.messages import Message, Snapshot, Verdict


class AuditorNode(AgentNode):
    def __init__(self) -> None:
        super().__init__("auditor")
        self._concluded = False
        self.host(Auditor(self.setup.briefing, self.ground), Verdict)

    def send(self, message: Message, prefix: str = "") -> None:
        if not isinstance(message, Snapshot):
            super().send(message, prefix)
        elif not self._concluded:
            self.record.log_snapshot(message)
            self._concluded = message.verdict.phase.final


def main() -> None:
    spin(AuditorNode)


if __name__ == "__main__":
    main()
