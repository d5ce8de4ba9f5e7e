"""Telling people from things by their motion. No still shape is a find: two posts look like legs.

Something has moved if it stands where beams passed a moment ago, or if beams now pass where it
stood. A thing that comes into view bit by bit does neither, however its visible part shifts.
A laser that pitches makes low things come and go, so those places must also line up as a walk.
Only beams that echo count for that. Where too few do, `trails` judges the whole trail.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.perception.people.sightings import Fixtures, Strangers, sightings
from searchcoord_ros.perception.people.trails import (
    BESIDE,
    Footfall,
    Look,
    Waymark,
    is_walk,
    lines_up,
)

# Chosen with the public recordings of docs/benchmarks.md in view, so those are no held-out test.
_GATE = 0.45  # m that a track reaches for its next return
_RUNNING = 2.0  # m/s at which that reach grows
_MEMORY = 1.0  # s for which a track waits for its next return
_LATELY = 3.0  # s for which scans are kept
_KEPT_EVERY = 0.35  # s between two of one robot's kept scans
_WALK = 4.0  # s that a walk may take
_TRAIL = 8.0  # s likewise, with unproven places; people who lead a Neato go at 0.15 m/s
_LEAP = 0.9  # m; someone who reappears farther on must be confirmed again, or a post could pass
_STEPPED_OFF = 0.4  # m from a place, from where a walker's trailing leg has left it
_STANDS = 0.2  # m within which the sightings of someone who stands scatter
_MOST_EARLIER = 1000  # findings


@dataclass(frozen=True)
class Finding:
    """A person who was seen.

    `robot` is the agent that saw them, which may be the operator, or None for an outside detector.
    """

    point: Point
    time: float
    robot: int | None
    floor: int = 0


@dataclass(eq=False)
class _Track:
    trail: list[Waymark]
    """Its late sightings, in order of time."""
    moves: list[Footfall] = field(default_factory=list)
    """When and where it is known to have come or gone, in order of time."""
    unproven: list[Footfall] = field(default_factory=list)
    """When and where else it was lately seen."""
    is_person: bool = False

    @property
    def point(self) -> Point:
        return self.trail[-1].point

    @property
    def time(self) -> float:
        return self.trail[-1].time

    @property
    def has_moved(self) -> bool:
        return self.is_person or bool(self.moves)

    def reach_at(self, time: float) -> float:
        reach = _GATE + _RUNNING * abs(time - self.time)
        return min(reach, _LEAP) if self.is_person else reach


class PeopleDetector:
    """The team's one tracker of people. It takes every robot's scans, roughly in order of time."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._strangers = Strangers()
        self._fixtures = Fixtures()
        self._tracks: list[_Track] = []
        self._looks: dict[int, deque[Look]] = {}
        self._echoes: deque[tuple[float, Reals]] = deque()
        self._earlier: deque[Finding] = deque(maxlen=_MOST_EARLIER)

    @property
    def walkers(self) -> list[Point]:
        """Where something is known to move."""
        return [track.point for track in self._tracks if track.is_person]

    @property
    def suspicious(self) -> bool:
        """Whether something has just moved, and is neither confirmed nor dismissed."""
        return any(track.has_moved for track in self._tracks)

    def forget(self) -> None:
        self._tracks = []

    def release_standing(self) -> None:
        """Whoever has stopped is no walker any more, and so can become a still object."""
        for track in self._tracks:
            late = [each for each in track.trail if track.time - each.time <= _LATELY]
            has_stood = all(math.dist(each.point, track.point) <= _STANDS for each in late)
            if track.is_person and has_stood and len(late) < len(track.trail):
                track.is_person = False
                track.trail = late
                track.moves = []
                track.unproven = []

    def take_earlier(self) -> list[Finding]:
        """Where people were before they were confirmed, since the last call."""
        earlier = list(self._earlier)
        self._earlier.clear()
        return earlier

    def update(self, robot: int, rays: Rays, grid: Grid, teammates: Reals) -> list[Finding]:
        """The people in a scan.

        `grid` is the map without the furniture that has gone. `teammates` holds the discs, as rows
        of x, y and a radius, in which a return may be one of the team.
        """
        now = rays.time
        look = Look(rays)
        leg_width = self._profile.leg_width_at(rays.height)
        self._tracks = [track for track in self._tracks if now - track.time <= _MEMORY]
        self._keep(robot, look)
        for track in self._tracks:
            track.moves = [move for move in track.moves if now - move.step.time <= _WALK]
            self._note_vacated(track, look, leg_width)
        beams = self._strangers.beams_in(rays, grid, teammates)
        if not beams.size:
            return []
        points = rays.ends(beams)
        seen = sightings(rays, beams, points, self._fixtures.holds(points, now), leg_width)
        tracks = self._follow(
            [Waymark(now, each.point, each, robot, rays.eye.point) for each in seen]
        )
        for track in self._tracks:
            _drop_what_stayed(track, points)
        self._note_arrivals([track for track in tracks if not track.is_person], now, leg_width)
        self._remember(points, now, [track for track in tracks if track.has_moved])
        return [_finding(track.trail[-1]) for track in tracks if track.is_person]

    def _follow(self, steps: Sequence[Waymark]) -> list[_Track]:
        """The track of each step. The nearest pairs are joined first."""
        pairs = [
            (apart, number, track)
            for number, step in enumerate(steps)
            for track in self._tracks
            if (apart := math.dist(track.point, step.point)) <= track.reach_at(step.time)
        ]
        joined: dict[int, _Track] = {}
        for _, number, track in sorted(pairs, key=lambda pair: pair[0]):
            if number not in joined and track not in joined.values():
                joined[number] = track
        for number, step in enumerate(steps):
            if number not in joined:
                joined[number] = _Track([])
                self._tracks.append(joined[number])
            lately = [each for each in joined[number].trail if step.time - each.time <= _TRAIL]
            joined[number].trail = [*lately, step]
        return [joined[number] for number in range(len(steps))]

    def _note_arrivals(self, tracks: Sequence[_Track], now: float, leg_width: float) -> None:
        looks = [
            look for own in self._looks.values() for look in own if now - look.rays.time <= _LATELY
        ]
        legs = [(track, leg) for track in tracks if (leg := track.trail[-1].sighting.leg)]
        if legs:
            points = np.array([leg for _, leg in legs])
            was_empty = np.any([look.shows_empty(points, leg_width) for look in looks], axis=0)
            for (track, leg), has_come in zip(legs, was_empty, strict=True):
                if has_come:
                    self._note_move(track, Footfall(track.trail[-1], leg))
                else:
                    track.unproven.append(Footfall(track.trail[-1], leg))
        for track in tracks:
            if not track.is_person and is_walk(track.trail, looks, self._echoes):
                self._confirm(track)

    def _note_vacated(self, track: _Track, look: Look, leg_width: float) -> None:
        lately = [move for move in track.unproven if look.rays.time - move.step.time <= _LATELY]
        track.unproven = []
        if track.is_person or not lately:
            return
        vacated = look.shows_empty(np.array([move.leg for move in lately]), leg_width)
        for move, has_gone in zip(lately, vacated, strict=True):
            if has_gone:
                self._note_move(track, move)
            else:
                track.unproven.append(move)

    def _note_move(self, track: _Track, move: Footfall) -> None:
        if track.is_person or any(math.dist(move.leg, each.leg) <= BESIDE for each in track.moves):
            return
        track.moves = sorted([*track.moves, move], key=lambda each: each.step.time)
        if any(lines_up(track.moves[first:]) for first in range(len(track.moves))):
            self._confirm(track)

    def _confirm(self, track: _Track) -> None:
        track.is_person = True
        # The track may have begun on a still thing that the walker came past.
        latest = [own[-1] for own in self._looks.values()]
        for step in track.trail[:-1]:
            points = np.concatenate([piece.points for piece in step.sighting.pieces])
            has_left = any(look.sees_past(points).all() for look in latest)
            if has_left or not self._fixtures.holds(points, track.time).all():
                self._earlier.append(_finding(step))

    def _keep(self, robot: int, look: Look) -> None:
        own = self._looks.setdefault(robot, deque(maxlen=round(_LATELY / _KEPT_EVERY) + 1))
        if not own or abs(look.rays.time - own[-1].rays.time) >= _KEPT_EVERY:
            own.append(look)

    def _remember(self, points: Reals, now: float, moving: Sequence[_Track]) -> None:
        """Keep the returns that may be of something still."""
        for track in moving:
            for piece in track.trail[-1].sighting.pieces:
                points = points[~np.isin(points[:, 0], piece.points[:, 0])]
        self._fixtures.add(points, now)
        self._echoes.append((now, points))
        while abs(now - self._echoes[0][0]) > _TRAIL:
            self._echoes.popleft()


def _drop_what_stayed(track: _Track, points: Reals) -> None:
    """Forget the moves to places that the track has left, and that still echo.

    A low table comes into a pitching laser's plane bit by bit, but leaves no place again.
    """
    if track.is_person:
        return
    track.moves = [
        move
        for move in track.moves
        if math.dist(move.leg, track.point) < _STEPPED_OFF
        or np.hypot(*(points - move.leg).T).min() > BESIDE
    ]


def _finding(step: Waymark) -> Finding:
    x, y = step.point
    return Finding((round(x, 2), round(y, 2)), step.time, step.robot)
