"""Which side of a partition may go on. At most one can, so two plans never drive at once.

This is dynamic voting: the majority is counted among the members
of the last plan, so a team can shrink one robot at a time.
"""

from collections.abc import Sequence

from searchcoord_ros.coordination.protocol import NO_BALLOT, Heartbeat, members_of
from searchcoord_ros.model.team import Team


def has_quorum(side: Sequence[Heartbeat], team: Team, dismissed: int = 0) -> bool:
    """`side` holds everyone who would take part. The `dismissed` are known not to drive."""
    operator = team.operator
    everyone = {*team.movers, operator}
    side = [heartbeat for heartbeat in side if heartbeat.robot in everyone]  # No fixed laser votes.
    present = {heartbeat.robot for heartbeat in side}
    neutral = set(members_of(dismissed))
    newest = max((heartbeat.vote.ballot for heartbeat in side), default=NO_BALLOT)
    if newest == NO_BALLOT:
        return _outvotes(everyone, present, neutral, operator)
    # One that has restarted remembers no vote, so it counts for neither side.
    restarted = {heartbeat.robot for heartbeat in side if heartbeat.vote.ballot == NO_BALLOT}
    votes = [heartbeat.vote for heartbeat in side if heartbeat.vote.ballot == newest]
    teams = [set(members_of(vote.pending)) for vote in votes]
    if not any(vote.voters == vote.pending for vote in votes):
        # Nobody can tell whether the chosen plan has begun elsewhere, so the last team counts too.
        teams += [set(members_of(vote.voters)) or everyone for vote in votes]
    return all(
        _outvotes(each, present - restarted, neutral | restarted, operator) for each in teams
    )


def _outvotes(team: set[int], side: set[int], neutral: set[int], operator: int) -> bool:
    robots = team - {operator}
    ours = robots & side
    rivals = robots - side - neutral
    if not rivals:
        return True
    if len(ours) != len(rivals):
        return len(ours) > len(rivals)
    # A tie goes to the operator's side or, in a team without one, to the lowest robot's.
    return operator in side if operator in team else min(ours) < min(rivals)
