"""How long to look round before clearing, for an `alpha` or a deadline."""

import math

from searchcoord_ros.planning.visibility.first_look import FirstLookTrip, first_look
from searchcoord_ros.planning.visibility.planner import Sweep, Sweeper

_FOUND_AFTER = 0.45  # of a sweep's time, on average
_TRIES = 3  # with a shorter look each time, to keep a deadline


def find_early(
    sweeper: Sweeper, begun: Sweep, quickest: Sweep, alpha: float, deadline: float | None
) -> Sweep:
    """A sweep after a first look, or the `quickest` if none is worth it or ends by the deadline.

    It is to cost least in `alpha` times the time to find, plus the rest times the time to clear.
    """

    def pays(look: FirstLookTrip) -> bool:
        """Whether the finds that it brings forward outweigh the delay of all the rest."""
        robots = len(begun.starts) - len(begun.last.parked)
        brought_forward = alpha * robots * look.rate * _FOUND_AFTER * quickest.seconds
        return brought_forward > 1 - alpha + alpha * look.unseen

    looks = list(first_look(begun.context, begun.last))
    while looks and not pays(looks[-1]):
        looks.pop()
    deadline = math.inf if deadline is None else deadline
    spare = deadline - quickest.seconds
    for _ in range(_TRIES):
        looks = [look for look in looks if _ends(look) <= spare]
        if not looks:
            break
        sweep = sweeper.finish(begun.up_to(looks[-1].position))
        if sweep.clears and sweep.seconds <= deadline:
            return sweep
        spare = _ends(looks[-1]) / 2
    return quickest


def _ends(look: FirstLookTrip) -> float:
    return look.position.timing.makespan
