"""Auditing each instant, and auditing it again once its returns have turned out to be still.

A surface takes most of a second to be known as still. Until then the floor round it guards
nothing, so a robot that passes a box would let the evader by just for seeing its far side.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.common.geometry import Disc, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.perception.returns import Cluster
from searchcoord_ros.perception.still.objects import ObjectMap
from searchcoord_ros.perception.still.shapes import in_pairs
from searchcoord_ros.verification.audit import Audit

# Chosen, not tuned.
_KEPT = 2.0  # s for which an instant can be audited again
_LEAST_LEG = 0.7  # leg widths that a cluster must span to be taken for one
_LEAST_ANKLE = 0.25  # likewise, for each of a pair
_NOWHERE = np.zeros((0, 2))


@dataclass(frozen=True, eq=False)
class Seen:
    """What the team saw at one instant, in the form that an audit takes."""

    time: float
    view: BitGrid
    robots: Sequence[Disc]
    """Those that guard."""
    clusters: Sequence[Cluster]
    doubtful: Reals
    """Returns that may be of a teammate whose place is not well known, or of a stranger."""
    departures: Reals
    """Where objects have left while a laser watched."""
    is_void: bool
    """Whether something has shown that all the earlier evidence may be wrong."""
    are_all_placed: bool
    """If not, any return could be of a teammate, and contaminates nothing."""
    pinpointed: Sequence[Disc]
    """The bodies of disabled robots."""
    barred: BitGrid
    """By the doors that were shut."""


@dataclass(frozen=True, eq=False)
class _Audited:
    """An instant that is audited, with the audit as it was `before`."""

    seen: Seen
    before: Audit
    had_new_returns: bool
    entries: list[tuple[int, BitGrid]] = field(default_factory=list)
    """Each evader that has come from another floor, and where."""

    def is_open_at(self, time: float) -> bool:
        """Whether its new returns may yet turn out to be of something still."""
        return self.had_new_returns and 0 <= time - self.seen.time <= _KEPT


class Hindsight:
    """Feeds instants to an audit, and replays the recent ones when the known objects change."""

    def __init__(self, audit: Audit, objects: ObjectMap, leg_width: float) -> None:
        self.audit = audit
        self._objects = objects
        self._leg_width = leg_width
        self._recent: deque[_Audited] = deque()
        self._revision = objects.revision

    def take(self, seen: Seen) -> tuple[Reals, Reals]:
        """Audit the next instant.

        Return its unexplained returns, which are of no wall, teammate or object; and those of them
        that are wide enough to be of a leg.
        """
        while self._recent and not self._recent[0].is_open_at(seen.time):
            self._recent.popleft()
        if self._recent and self._revision != self._objects.revision:
            self._replay()
        self._revision = self._objects.revision
        return self._play(seen)

    def let_in(self, evader: int, places: BitGrid) -> None:
        """As for the audit. It holds also if the last instant is audited again."""
        self.audit.let_in(evader, places)
        if self._recent:
            self._recent[-1].entries.append((evader, places))

    def void(self) -> None:
        """As for the audit. No earlier instant is audited again, which would undo it."""
        self._recent.clear()
        self.audit.void()

    def _replay(self) -> None:
        earlier = self._recent
        self._recent = deque()
        self.audit.rewind(earlier[0].before)
        for each in earlier:
            self._play(each.seen)
            for entry in each.entries:
                self.let_in(*entry)

    def _play(self, seen: Seen) -> tuple[Reals, Reals]:
        audit = self.audit
        new, solid = self._unexplained(seen.clusters)
        if self._recent or len(new):
            self._recent.append(_Audited(seen, audit.copy(), had_new_returns=len(new) > 0))
        unexplained = np.concatenate([seen.doubtful, new])
        audit.barred = seen.barred
        audit.observe(seen.time, [seen.view], unexplained, seen.robots)
        if seen.is_void:
            audit.void()
        elif seen.are_all_placed:
            audit.suspect(np.concatenate([solid, seen.departures]))
        audit.rule_out_under(seen.pinpointed)
        return unexplained, solid

    def _unexplained(self, clusters: Sequence[Cluster]) -> tuple[Reals, Reals]:
        """The returns that are on no object, and those of them that may be of a leg."""
        unexplained = [_NOWHERE]
        new = []  # the clusters that have no return on an object
        for cluster, known in zip(clusters, self._objects.explains(clusters), strict=True):
            unexplained.append(cluster.points[~known])
            if not known.any():
                new.append(cluster)
        solid = [_NOWHERE]
        for cluster, is_paired in zip(new, in_pairs(new, self._leg_width), strict=True):
            width = (len(cluster.points) - 1) * cluster.spacing
            least = _LEAST_ANKLE if is_paired else _LEAST_LEG
            if width >= least * self._leg_width:
                solid.append(cluster.points)
        return np.concatenate(unexplained), np.concatenate(solid)
