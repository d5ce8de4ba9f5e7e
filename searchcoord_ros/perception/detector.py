"""Telling people from things: by their motion, or by a close and steady look at two legs.

Something moves only if it stands where beams passed a moment ago, or if beams now pass where it
stood. A thing that comes into view bit by bit does neither, however its visible part shifts.
A laser that pitches makes low things come and go, so those places must also line up as a walk.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals, bearing
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.perception.returns import Cluster, passed

_WIDEST_LEGS = 0.6  # m of one cluster: two legs together, or a coat
_STRIDE = 0.6  # m between two clusters of one person
_GATE, _RUNNING = 0.45, 2.0  # m and m/s: how far a track reaches for its next return
_MEMORY = 1.0  # s for which a track waits for its next return
_LATELY, _KEPT_EVERY = 3.0, 0.35  # s for which scans are kept, and s between those of one robot
_BESIDE = 0.08  # m on each side of a place that beams must pass, to show it empty
_TRAVEL = 0.7  # m between the first and the last place of a walk
_LEAST_MOVES = 5  # places of a walk
_DIRECT = 0.7  # the least share of a walk's length that its ends are apart
_WALK = 4.0  # s that a walk may take
_LONGEST_STEP = 0.6  # of a walk's travel
_LEG = 0.7, 2.0  # leg widths: the least and the most that a cluster may measure
LEG_BEAMS = 4  # on each leg, to tell that it is round
_GLIMPSED = 3  # scans of what could be legs, after which it is worth a close look
_STANCE = 0.12, 0.34  # m between two legs
_ALONE = 0.6  # m round a pair of legs, within which nothing else may stand
_ROUNDNESS = 0.012  # m by which the middle of a leg is nearer than its edges, on average
_STEADY = 6, 1.0  # scans and s of one pair of legs
_SURELY_A_LEG = 0.75  # leg widths
_MOST_KEPT = 20  # possible legs
_WIDER_THAN_LEGS = 3.5  # leg widths; two that overlap can be nearly this wide
_SAME_PLACE = 0.15  # m


@dataclass(frozen=True)
class Finding:
    """A person who was seen.

    `robot` is the agent that saw them, which may be the operator, or None for an outside detector.
    """

    point: Point
    time: float
    robot: int | None


@dataclass(frozen=True)
class Legs:
    """What could be the legs of someone who stands. `line` is the bearing from one to the other.

    Unless it `is_pair`, only one was seen, and the other would be behind it.
    """

    point: Point
    line: float
    is_pair: bool


@dataclass(eq=False)
class _Track:
    point: Point
    time: float
    moves: list[tuple[float, Point]] = field(default_factory=list)
    """When and where it is known to have come or gone, in order of time."""
    unproven: list[tuple[float, Point]] = field(default_factory=list)
    """When and where else it was lately seen."""
    is_person: bool = False


@dataclass(eq=False)
class _Stance:
    point: Point
    is_pair: bool
    time: float
    scans: int = 0
    close_since: float = math.inf
    roundness: list[float] = field(default_factory=list)
    """From the scans that were close enough."""


class PeopleDetector:
    """The team's one tracker of people. It takes every robot's scans, roughly in order of time."""

    def __init__(self, profile: Profile) -> None:
        self._leg_width = profile.leg_width
        self._tracks: list[_Track] = []
        self._stances: list[_Stance] = []
        self.possible_legs: list[Legs] = []
        """What could be someone who stands, but has not been seen closely enough to tell."""
        self._recent: dict[int, deque[tuple[Rays, Reals]]] = {}

    @property
    def walkers(self) -> list[Point]:
        """Where something is known to move."""
        return [track.point for track in self._tracks if track.is_person]

    @property
    def suspicious(self) -> bool:
        """Whether something has just moved, and is neither confirmed nor dismissed."""
        return any(track.moves for track in self._tracks)

    def forget(self) -> None:
        self._tracks, self._stances, self.possible_legs = [], [], []

    def update(
        self,
        robot: int,
        rays: Rays,
        lengths: Reals,
        clusters: Sequence[Cluster],
        new: Sequence[bool],
    ) -> list[Finding]:
        """The people in a scan whose beams went `lengths` far.

        `clusters` are its unmapped returns, and `new` says which are on no still object.
        """
        now = rays.time
        self._tracks = [track for track in self._tracks if now - track.time <= _MEMORY]
        self._note_vacated(rays, lengths)
        walkers = self.walkers
        candidates = [
            cluster
            for cluster, is_new in zip(clusters, new, strict=True)
            if cluster.least_width <= _WIDEST_LEGS
            and (is_new or any(math.dist(cluster.centre, at) < _STRIDE for at in walkers))
        ]
        tracks = self._follow(candidates, now)
        people = [track.point for track in tracks if track.is_person]
        standing = self._standing(rays.eye.point, clusters, now)
        people += [at for at in standing if all(math.dist(at, p) > _STRIDE for p in people)]
        self._keep(robot, rays, lengths)
        return [Finding((round(x, 2), round(y, 2)), now, robot) for x, y in people]

    def _follow(self, clusters: Sequence[Cluster], now: float) -> list[_Track]:
        followed: list[_Track] = []
        for group in _groups(clusters):
            x, y = np.mean([cluster.centre for cluster in group], axis=0).tolist()
            free = (track for track in self._tracks if track not in followed)
            track = min(free, key=lambda each: math.dist(each.point, (x, y)), default=None)
            reach = _GATE + _RUNNING * abs(now - track.time) if track else 0.0
            if track is None or math.dist(track.point, (x, y)) > reach:
                self._tracks.append(track := _Track((x, y), now))
            track.point, track.time = (x, y), now
            followed.append(track)
            if track.is_person:
                continue
            solid = filter(self._is_solid, group)
            largest = max(solid, key=lambda cluster: len(cluster.points), default=None)
            if largest is None:
                continue
            if self._was_empty(largest.centre, now):
                _note_move(track, now, largest.centre)
            else:
                track.unproven.append((now, largest.centre))
        return followed

    def _is_solid(self, cluster: Cluster) -> bool:
        """A thing that beams can miss seems to come and go, so it must not pass for moving."""
        wide = cluster.most_width >= self._leg_width and len(cluster.points) > 1
        return wide and cluster.stands_free

    def _was_empty(self, point: Point, now: float) -> bool:
        scans = (each for recent in self._recent.values() for each in recent)
        return any(
            now - rays.time <= _LATELY and self._shows_empty(rays, lengths, [point])[0]
            for rays, lengths in scans
        )

    def _note_vacated(self, rays: Rays, lengths: Reals) -> None:
        for track in self._tracks:
            lately = [each for each in track.unproven if rays.time - each[0] <= _LATELY]
            track.unproven = []
            vacated = self._shows_empty(rays, lengths, [at for _, at in lately]) if lately else []
            for (time, point), is_empty in zip(lately, vacated, strict=True):
                if is_empty:
                    _note_move(track, time, point)
                else:
                    track.unproven.append((time, point))

    def _shows_empty(self, rays: Rays, lengths: Reals, points: Sequence[Point]) -> list[bool]:
        spacing = passed(rays, lengths, np.array(points), _BESIDE)
        return list((spacing <= self._leg_width).tolist())

    def _keep(self, robot: int, rays: Rays, lengths: Reals) -> None:
        recent = self._recent.setdefault(robot, deque(maxlen=round(_LATELY / _KEPT_EVERY)))
        if not recent or abs(rays.time - recent[-1][0].time) >= _KEPT_EVERY:
            recent.append((rays, lengths))

    def _standing(self, eye: Point, clusters: Sequence[Cluster], now: float) -> list[Point]:
        self._stances = [stance for stance in self._stances if now - stance.time <= _MEMORY]
        found = []
        for group in _groups(clusters):
            (x, y) = np.mean([each.centre for each in group], axis=0).tolist()
            if not self._are_legs(group, clusters):
                self._rule_out_lone_leg(group)
                continue
            is_pair = len(group) == 2
            near = (s for s in self._stances if math.dist(s.point, (x, y)) < _SAME_PLACE)
            if (stance := next((s for s in near if s.is_pair == is_pair), None)) is None:
                self._stances.append(stance := _Stance((x, y), is_pair, now))
            is_thick = all(map(self._is_surely_thick, group))
            stance.time, stance.scans = now, stance.scans + is_thick
            if is_thick and stance.scans == _GLIMPSED:
                first = group[0].centre if is_pair else eye
                self._note(Legs((x, y), bearing(first, group[-1].centre), is_pair))
            if is_pair and min(len(each.points) for each in group) >= LEG_BEAMS:
                stance.close_since = min(stance.close_since, now)
                stance.roundness.append(min(map(_roundness, group)))
                if _is_person(stance):
                    found.append((x, y))
        return found

    def _are_legs(self, group: Sequence[Cluster], clusters: Sequence[Cluster]) -> bool:
        """One leg, or two a stance apart, with nothing else near."""
        if len(group) > 2 or not all(map(self._is_leg, group)):
            return False
        if (
            group[1:]
            and not _STANCE[0] <= math.dist(group[0].centre, group[1].centre) <= _STANCE[1]
        ):
            return False
        middle = np.mean([each.centre for each in group], axis=0)
        others = (each for each in clusters if each not in group)
        return all(np.hypot(*(each.points - middle).T).min() >= _ALONE for each in others)

    def _is_surely_thick(self, cluster: Cluster) -> bool:
        """Two beams can both graze a chair's leg, so only what lies between them counts."""
        return (len(cluster.points) - 1) * cluster.spacing >= _SURELY_A_LEG * self._leg_width

    def _note(self, legs: Legs) -> None:
        known = [each for each in self.possible_legs if math.dist(each.point, legs.point) < _STRIDE]
        if legs.is_pair or not known:
            others = (each for each in self.possible_legs if each not in known)
            self.possible_legs = [*others, legs][-_MOST_KEPT:]

    def _rule_out_lone_leg(self, group: Sequence[Cluster]) -> None:
        """From afar, a part of something wider can look like one."""
        if max(each.least_width for each in group) > _WIDER_THAN_LEGS * self._leg_width:
            self.possible_legs = [
                each
                for each in self.possible_legs
                if each.is_pair or math.dist(each.point, group[0].centre) > _STRIDE
            ]

    def _is_leg(self, cluster: Cluster) -> bool:
        """Beams must pass on both sides: a few lost ones can cut a box into two such pieces."""
        widths = len(cluster.points) * cluster.spacing / self._leg_width
        fits = len(cluster.points) > 1 and _LEG[0] <= widths <= _LEG[1]
        return fits and cluster.stands_free


def _groups(clusters: Sequence[Cluster]) -> list[list[Cluster]]:
    """Clusters that may be the legs of one person."""
    groups: list[list[Cluster]] = []
    for cluster in clusters:
        near = (g for g in groups if math.dist(g[0].centre, cluster.centre) < _STRIDE)
        if (group := next(near, None)) is None:
            groups.append(group := [])
        group.append(cluster)
    return groups


def _note_move(track: _Track, time: float, point: Point) -> None:
    moves = [move for move in track.moves if track.time - move[0] <= _WALK]
    if all(math.dist(point, known) > _BESIDE for _, known in moves):
        track.moves = sorted([*moves, (time, point)])
        places = [place for _, place in track.moves]
        track.is_person |= any(_is_walk(places[first:]) for first in range(len(places)))


def _is_walk(places: Sequence[Point]) -> bool:
    if len(places) < _LEAST_MOVES or (travel := math.dist(places[0], places[-1])) < _TRAVEL:
        return False
    steps = [math.dist(a, b) for a, b in itertools.pairwise(places)]
    return travel >= _DIRECT * sum(steps) and max(steps) <= _LONGEST_STEP * travel


def _is_person(stance: _Stance) -> bool:
    steady = len(stance.roundness) >= _STEADY[0] and stance.time - stance.close_since >= _STEADY[1]
    return steady and bool(np.mean(stance.roundness) >= _ROUNDNESS)


def _roundness(cluster: Cluster) -> float:
    ranges = cluster.ranges
    return float((ranges[0] + ranges[-1]) / 2 - ranges[1:-1].mean())
