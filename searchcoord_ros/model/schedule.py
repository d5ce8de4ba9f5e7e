"""Drives with prerequisites: the form in which every plan reaches the robots.

A schedule lists its moves in an order in which they could be driven one at a time. Each move
waits only for earlier ones, so the team cannot deadlock, and two moves that come near each
other never run together, however slow a robot or a message is. A robot drives from one move into
the next without stopping, if that one may begin by then.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.geometry import Point, Pose, Reals, distance_between_segments
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.rehearsal import Rehearsed, rehearse

Profiles = tuple[Profile, ...]
"""One for each robot of a schedule."""


@dataclass(frozen=True)
class Ride:
    """A change of floors, by the link of that number, from the floor `origin` to `floor`.

    It leads from one landing through the link's two `places` to the other, in about `seconds`.
    A person who `searches` a stairwell walks all of its flights on the way.
    One that is under way says whether a person works the lift `by_hand`, which takes longer.
    """

    link: int
    origin: int
    floor: int
    places: tuple[Point, Point]
    seconds: float
    searches: bool = False
    by_hand: bool = False


@dataclass(frozen=True)
class Move:
    """A stretch of one robot's way, with its prerequisites.

    `robot` drives through `way` once each teammate `r` has done `needs[r]` moves.

    By the plan, the cells `gains` are then clear, and the cells `losses` may be contaminated again.
    The way is on the `floor` of that number. With a `ride` to there, it is just the landing.
    """

    robot: int
    way: tuple[Pose, ...]
    needs: tuple[int, ...] = ()
    gains: tuple[int, ...] = ()
    losses: tuple[int, ...] = ()
    floor: int = 0
    ride: Ride | None = None

    @property
    def number(self) -> int:
        """Among its robot's moves, from 0."""
        return self.needs[self.robot]


@dataclass(frozen=True)
class Schedule:
    """A team's starts and moves.

    `optimizers` have no moves here: they choose their own, out of the others' way.
    """

    starts: tuple[Pose, ...]
    moves: tuple[Move, ...]
    optimizers: frozenset[int] = frozenset()

    def moves_of(self, robot: int) -> list[Move]:
        return [move for move in self.moves if move.robot == robot]

    @cached_property
    def totals(self) -> tuple[int, ...]:
        """How many moves each robot has."""
        counts = Counter(move.robot for move in self.moves)
        return tuple(counts[robot] for robot in range(len(self.starts)))

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(json.dumps(encode(self)).encode()).hexdigest()[:12]

    def among(self, starts: Sequence[Pose], robots: Sequence[int]) -> "Schedule":
        """The same drives, by the given `robots` of a larger team that stands on `starts`."""
        if tuple(starts) == self.starts:
            return self
        moves = []
        for move in self.moves:
            needs = dict(zip(robots, move.needs, strict=True))
            wider = tuple(needs.get(robot, 0) for robot in range(len(starts)))
            moves.append(replace(move, robot=robots[move.robot], needs=wider))
        optimizers = frozenset(robots[robot] for robot in self.optimizers)
        return Schedule(tuple(starts), tuple(moves), optimizers)

    def only(self, robots: Sequence[int]) -> "Schedule":
        """The drives of those robots, numbered afresh. They must wait for no other."""
        moves = (
            replace(m, robot=robots.index(m.robot), needs=tuple(m.needs[r] for r in robots))
            for m in self.moves
            if m.robot in robots
        )
        return Schedule(tuple(self.starts[robot] for robot in robots), tuple(moves))

    def on(self, floor: int) -> "Schedule":
        """With the moves of only those robots that stay on a floor."""
        moves = (m for m in self.moves if m.floor == floor and m.robot not in self.riders)
        return replace(self, moves=tuple(moves))

    @cached_property
    def riders(self) -> frozenset[int]:
        return frozenset(move.robot for move in self.moves if move.ride)

    def is_sound(self, cells: int) -> bool:
        """Whether every number is in range, and every move waits only for earlier ones."""
        robots = range(len(self.starts))
        listed = [0 for _ in robots]
        for move in self.moves:
            if not (
                move.robot in robots
                and move.way
                and len(move.needs) == len(robots)
                and all(0 <= move.needs[robot] <= listed[robot] for robot in robots)
                and move.number == listed[move.robot]
                and all(0 <= cell < cells for cell in (*move.gains, *move.losses))
            ):
                return False
            listed[move.robot] += 1
        return all(robot in robots and not listed[robot] for robot in self.optimizers)

    def seconds(self, profiles: Profiles, done: Sequence[int] = ()) -> float:
        """The time to drive it, or what is left once each robot has `done` so many moves."""
        return max((end for _, end in self.timetable(profiles, done)), default=0.0)

    def timetable(self, profiles: Profiles, done: Sequence[int] = ()) -> list[tuple[float, float]]:
        """When each move may begin and when it ends, on a network that loses nothing."""
        if profiles not in self._durations:
            moves = [
                Rehearsed(move.robot, move.way, move.needs, move.ride.seconds if move.ride else 0.0)
                for move in self.moves
            ]
            self._durations[profiles] = rehearse(profiles, self.starts, moves)
        finished = [[0.0] for _ in self.starts]
        times = []
        for move, seconds in zip(self.moves, self._durations[profiles], strict=True):
            begin = max(ends[need] for ends, need in zip(finished, move.needs, strict=True))
            over = done and len(finished[move.robot]) <= done[move.robot]
            times.append((begin, 0.0 if over else begin + seconds))
            finished[move.robot].append(times[-1][1])
        return times

    @cached_property
    def _durations(self) -> dict[Profiles, list[float]]:
        return {}


def segments(start: Point, corners: Sequence[Sequence[float]]) -> Reals:
    """An array [leg, start or end, x or y]. Standing still is one leg of no length."""
    points = np.array([start, *(corner[:2] for corner in corners or [start])])
    return np.stack([points[:-1], points[1:]], axis=1)


def legs_of(start: Point, move: Move) -> list[tuple[int, Reals]]:
    """The segments of a move, by floor."""
    if not (ride := move.ride):
        return [(move.floor, segments(start, move.way))]
    here, there = ride.places
    return [(ride.origin, segments(start, [here])), (ride.floor, segments(there, move.way))]


def gaps(legs: Reals, others: Reals) -> Reals:
    """For each of `others`, its least distance from any of `legs`."""
    a, b = legs[:, None, 0], legs[:, None, 1]
    return np.asarray(distance_between_segments(a, b, others[:, 0], others[:, 1]).min(axis=0))


def order_drives(
    starts: Sequence[Pose],
    drives: Sequence[Move],
    profiles: Profiles,
) -> Schedule:
    """Let drives that are safe in the given order run side by side.

    A drive keeps its place after an earlier one that it comes near.
    """
    at = [pose.point for pose in starts]
    # Each leg so far, its floor, the number of its drive, and its robot's berth.
    driven = np.zeros((0, 2, 2))
    floors = np.zeros(0, int)
    owners = np.zeros(0, int)
    berths = np.zeros(0)
    by_robot: list[list[int]] = [[] for _ in starts]
    known = [[0] * len(starts) for _ in starts]
    moves = []
    for later, drive in enumerate(drives):
        robot = drive.robot
        berth = profiles[robot].berth
        near = set()
        for floor, legs in legs_of(at[robot], drive):
            is_near = (gaps(legs, driven) < berth + berths) & (floors == floor)
            near.update(owners[is_near].tolist())
            driven = np.concatenate([driven, legs])
            floors = np.append(floors, [floor] * len(legs))
            owners = np.append(owners, [later] * len(legs))
            berths = np.append(berths, [berth] * len(legs))
        needs = known[robot]
        needs[robot] = len(by_robot[robot])
        for other, theirs in enumerate(by_robot):
            for done in range(len(theirs), needs[other], -1):
                if theirs[done - 1] in near:
                    needs[other] = done
                    break
        moves.append(replace(drive, needs=tuple(needs)))
        by_robot[robot].append(later)
        at[robot] = drive.way[-1].point
    return Schedule(tuple(starts), tuple(moves))
