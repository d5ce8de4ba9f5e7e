"""Which side of a partition may go on. At most one can, so two plans never drive at once.

This is dynamic voting: the majority is counted among the members
of the last plan, so a team can shrink one robot at a time.
"""

from collections.abc import Sequence

from searchcoord_ros.coordination.protocol import Heartbeat, mask_of


def has_quorum(side: Sequence[Heartbeat], robots: int, dismissed: int = 0) -> bool:
    """`side` holds everyone who would take part. The `dismissed` are known not to drive."""
    newest = max((heartbeat.vote.ballot for heartbeat in side), default=0)
    everyone = (2 << robots) - 1  # Every team begins with an operator.
    if not newest:
        return _outvotes(
            everyone, mask_of(heartbeat.robot for heartbeat in side), dismissed, robots
        )
    # One that has restarted remembers no vote, so it counts for neither side.
    voting = mask_of(heartbeat.robot for heartbeat in side if heartbeat.vote.ballot)
    neutral = dismissed | mask_of(
        heartbeat.robot for heartbeat in side if not heartbeat.vote.ballot
    )
    votes = [heartbeat.vote for heartbeat in side if heartbeat.vote.ballot == newest]
    # Nobody can tell whether a plan that was chosen has begun elsewhere, so both teams count.
    begun = any(vote.voters == vote.pending for vote in votes)
    teams = {vote.pending for vote in votes} | {v.voters or everyone for v in votes if not begun}
    return all(_outvotes(team, voting, neutral, robots) for team in teams)


def _outvotes(team: int, side: int, neutral: int, robots: int) -> bool:
    operator = 1 << robots
    ours, rivals = team & side & ~operator, team & ~side & ~neutral & ~operator
    if not rivals or ours.bit_count() != rivals.bit_count():
        return not rivals or ours.bit_count() > rivals.bit_count()
    # A tie goes to the operator's side or, in a team without one, to the lowest robot's.
    return bool(side & operator) if team & operator else ours & -ours < rivals & -rivals
