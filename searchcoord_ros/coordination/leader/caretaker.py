"""While the team has no leader, the operator's agent keeps the audit going.

Otherwise the pages and the results would show rooms as clear whose guards are long dead. It is for
show alone: no robot hears of it, and no all-clear rests on it.
"""

from collections.abc import Collection
from dataclasses import replace

from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Phase, ResendRequest
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import LOST, Repeater

_SHOW_EVERY = 1.0  # s, as a leader's checkpoints


class Caretaker:
    """Goes on from the last leader's checkpoint, and keeps the `member`'s up to date."""

    def __init__(self, member: Member, environment: Environment) -> None:
        self._member = member
        self._building = environment.building
        self._auditor: Auditor | None = None
        self._checkpoints = Repeater()

    def tick(self, now: float, lost: Collection[int]) -> None:
        member = self._member
        last = member.checkpoint
        is_over = member.ending or member.verdict.phase is Phase.WAITING
        if is_over or last is None or not member.is_orphan(now):
            self._auditor = None
            return
        if self._auditor is None:
            if now - member.audited <= LOST:  # A new leader is likely to be elected by then.
                return
            self._auditor = Auditor(member, self._building, last, now)
        self._auditor.advance(now, lost, detects=False)
        if self._checkpoints.is_due(None, now, _SHOW_EVERY) and (own := self._auditor.checkpoint()):
            # The objects keep the leader's numbers, by which the operator answers for them.
            member.checkpoint = replace(own, layer=last.layer)
            member.audited = max(member.audited, own.time)

    def wanted(self, lost: Collection[int]) -> tuple[ResendRequest, ...]:
        return self._auditor.evidence.wanted(lost) if self._auditor else ()
