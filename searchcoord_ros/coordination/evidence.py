"""The team's observations, made whole and put in order although the network loses and shuffles
them.

An observation that is missing is asked for again. One that cannot be had leaves a gap, in which its
robot guards nothing.
"""

import math
from collections.abc import Collection
from dataclasses import replace

from searchcoord_ros.coordination.protocol import ResendRequest
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.model.agent import LONGEST_WALK, PATIENCE, TICK
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.verification.alignment import Aligner, Instant

_KEPT = round(1.5 * PATIENCE / TICK)  # observations of each robot
# Chosen, not tuned.
_STREAMS = 3  # boots of each robot's bridge
_GIVE_UP = 30.0  # s of waiting for one robot's next observation
_LATEST = 2.5  # s after a scan, by which a bridge has made its observation or never will
_MOST_WANTED = 40  # observations of one robot
_SLEW = 0.01  # s by which a new estimate of a clock may shift one observation against the last
Stream = dict[int, Observation]


class Archive:
    """The recent observations of every robot. `newest` has each one's last, stamped with its
    arrival."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._streams: list[dict[int, Stream]] = [{} for _ in range(len(roster.team))]
        self._newest: dict[int, tuple[Observation, float]] = {}

    def add(self, observation: Observation, now: float) -> None:
        is_known = 0 <= observation.robot < len(self._streams)
        if not (is_known and observation.floor in self._roster.floors and observation.is_sound):
            self._roster.drop(
                "malformed", "an observation has impossible beams, or an unknown robot"
            )
            return
        streams = self._streams[observation.robot]
        state = self._roster.states.get(observation.robot)
        current = state.observations.boot if state and state.observations else None
        if observation.boot not in streams and len(streams) == _STREAMS:
            del streams[next(boot for boot in streams if boot != current)]
        stream = streams.setdefault(observation.boot, {})
        if observation.number in stream:
            self._roster.drop("repeated")
            return
        stream[observation.number] = observation
        if len(stream) > _KEPT + 100:
            streams[observation.boot] = {
                number: stream[number] for number in sorted(stream)[-_KEPT:]
            }
        if observation.boot == current:
            self._roster.clocks.hear(observation.robot, observation.time, now)
        last = self._newest.get(observation.robot)
        if current in (None, observation.boot) and not (
            last and last[0].boot == observation.boot and last[0].number > observation.number
        ):
            self._newest[observation.robot] = observation, now

    def stream(self, robot: int, boot: int) -> Stream:
        return self._streams[robot].get(boot, {})

    def last(self, robot: int) -> Observation | None:
        return self._newest[robot][0] if robot in self._newest else None

    @property
    def newest(self) -> dict[int, Observation]:
        return {
            robot: replace(observation, time=came)
            for robot, (observation, came) in self._newest.items()
        }


class Evidence:
    """Instants on this agent's clock, a tick apart, from `time` on."""

    def __init__(self, roster: Roster, archive: Archive, time: float) -> None:
        self._roster = roster
        self._archive = archive
        self.time = time
        self.aligner = Aligner(len(roster.team))
        self._cursors: dict[tuple[int, int], int] = {}
        self._shifts: dict[int, float] = {}
        self._waiting: dict[int, float] = {}

    def take(self, now: float, lost: Collection[int]) -> Instant | None:
        """The next instant, once it is complete. Nothing of the `lost` robots is waited for."""
        if self.time > now + 1e-3:
            return None
        # Every robot is tried, so that the waits for several run together.
        complete = [
            self._feed(robot, now, robot in lost) for robot in range(len(self._roster.team))
        ]
        if not all(complete):
            return None
        instant = self.aligner.take(self.time)
        self.time = round(self.time + TICK, 6)
        return instant

    def wanted(self, lost: Collection[int]) -> tuple[ResendRequest, ...]:
        wanted = []
        for robot, state in self._roster.states.items():
            if (
                robot in lost
                or not state.observations
                or (robot, state.observations.boot) not in self._cursors
            ):
                continue
            boot, first, last = state.observations
            stream = self._archive.stream(robot, boot)
            first = max(first, self._cursors[robot, boot])
            ahead = range(min(_MOST_WANTED, last + 1 - first))
            if mask := sum(1 << step for step in ahead if first + step not in stream):
                wanted.append(ResendRequest(robot, first, mask))
        return tuple(wanted)

    def _feed(self, robot: int, now: float, lost: bool) -> bool:
        """Whether the robot's observations round the next instant are in, or will never be."""
        if self.aligner.has_reached(robot, self.time):
            return True
        state = self._roster.states.get(robot)
        offset = self._roster.clocks.offset(robot)
        # A person's observations come when they arrive.
        walks = bool(
            robot in self._roster.team.humans
            and self._archive.last(robot)
            and state
            and not state.health.unfit
        )
        patience = LONGEST_WALK + _LATEST if walks else _GIVE_UP
        hopeless = lost or now - self._waiting.setdefault(robot, now) > patience
        if not (state and state.observations and offset is not None):
            return hopeless or bool(state and state.health.unfit and not state.observations)
        boot, first, last = state.observations
        stream = self._archive.stream(robot, boot)
        if (number := self._cursors.get((robot, boot))) is None:
            before = self.time - offset - 2 * TICK
            earlier = (
                number for number, observation in stream.items() if observation.time <= before
            )
            number = max(earlier, default=min([first, *stream]))
        while not self.aligner.has_reached(robot, self.time):
            if number in stream:
                self._pass_on(stream[number], offset)
                number += 1
                continue
            self._cursors[robot, boot] = number
            if number >= first and not hopeless:
                if walks or number <= last or state.time + offset < self.time + _LATEST:
                    self._waiting.setdefault(robot, now)
                    return False
                self._waiting.pop(robot, None)
                return True
            later = min((each for each in stream if each > number), default=math.inf)
            if math.isinf(following := later if hopeless else min(later, first)):
                return True
            number = int(following)
        self._cursors[robot, boot] = number
        return True

    def _pass_on(self, observation: Observation, offset: float) -> None:
        self._waiting.pop(observation.robot, None)
        shift = self._shifts.get(observation.robot, offset)
        # A sudden shift would look like a gap between two scans.
        near = abs(offset - shift) < TICK
        shift = shift + max(-_SLEW, min(_SLEW, offset - shift)) if near else offset
        self._shifts[observation.robot] = shift
        self.aligner.add(
            replace(observation, time=observation.time + shift) if shift else observation
        )
