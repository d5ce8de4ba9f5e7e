"""The agent that turns ranges and looks into the team's belief.

It steers optimizers, and can show that an object is the person. Nothing that it says is
evidence that a place is clear.
"""

import math
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.agent import TICK, Message
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.perception.observation import Observation, Rays
from searchcoord_ros.tracking.estimate import Estimate
from searchcoord_ros.tracking.follower import follower_in
from searchcoord_ros.tracking.ranges import FAULTS, LATEST, Range
from searchcoord_ros.verification.free_space import free_lengths

# Chosen, not tuned.
_EVERY = 0.55  # s between estimates
_RANGED = 2.0  # s since the last range, for which the belief rests on the tag
_RECENT = 10.0  # s for which a fault is worth a warning


class Tracker:
    """The agent that turns ranges and observations into the team's belief."""

    hears: tuple[type, ...] = (Observation, Range)

    def __init__(self, scenario: Scenario, environment: Environment) -> None:
        self._scenario = scenario
        building = environment.building
        self._grids = [floor.cspace.grid for floor in building.floors]
        self._tracking = scenario.request.tracked or Tracking()
        self.follower = follower_in(
            building, scenario.request.anchors, self._tracking, scenario.site.seed
        )
        self._observations: dict[int, Observation] = {}
        self._observed_at: dict[int, float] = {}
        self._numbers: dict[int, tuple[int, int]] = {}
        self._ranges = deque[Range](maxlen=2000)
        self._at_large = 1.0
        self._heard = -math.inf
        self._spoke = -math.inf

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Range):
            self._ranges.append(message)
        elif isinstance(message, Observation) and self._is_news(message):
            self._numbers[message.robot] = message.boot, message.number
            if abs(now - message.time) >= LATEST:
                message = replace(message, time=now)  # Its robot's clock is not this one.
            self.follower.intake.place(message.robot, message.time, message.pose, message.floor)
            self._observations[message.robot] = message

    def tick(self, now: float) -> list[Message]:
        self.follower.advance(now)
        while self._observations:
            self._find_nobody(self._observations.popitem()[1])
        while self._ranges:
            if self.follower.hear(self._ranges.popleft(), now):
                self._at_large = 1.0
                self._heard = now
        if 0 <= now - self._spoke < _EVERY:
            return []
        self._spoke = now
        belief = self.follower.belief
        cells = tuple(float(f"{chance:.3g}") for chance in belief.cells() * self._at_large)
        models = tuple(belief.models().round(3).tolist())
        x, y = belief.position()
        point = (round(x, 2), round(y, 2))
        radius = round(belief.radius(), 2)
        floors = tuple(round(chance, 4) for chance in self.follower.floors())
        return [Estimate(now, cells, models, point, radius, now - self._heard < _RANGED, floors)]

    def warnings(self, now: float) -> list[str]:
        """What has gone wrong lately, worst first."""
        intake = self.follower.intake
        recent = [each for each in FAULTS if now - intake.times.get(each, -math.inf) < _RECENT]
        lines = [intake.describe(each) for each in recent if each != "burst"]
        lines += filter(None, [self.follower.misfit()])
        if self._scenario.request.anchors and now - self._heard > _RECENT:
            lines.append(f"no usable range in the last {_RECENT:g} s")
        return lines

    def _is_news(self, observation: Observation) -> bool:
        boot, number = self._numbers.get(observation.robot, (None, 0))
        known = (
            observation.floor in range(len(self._grids))
            and 0 <= observation.robot < len(self._scenario.team)
            and observation.is_sound
        )
        return known and (observation.boot != boot or observation.number > number)

    def _find_nobody(self, observation: Observation) -> None:
        seconds = min(
            abs(
                observation.time - self._observed_at.get(observation.robot, observation.time - TICK)
            ),
            2 * TICK,
        )
        self._observed_at[observation.robot] = observation.time
        rays = observation.rays(self._grids[observation.floor])
        view = partial(_in_view, rays, free_lengths(rays))
        self._at_large *= self.follower.miss(observation.floor, view, self._tracking.miss**seconds)


def _in_view(rays: Rays, lengths: Reals, x: Reals, y: Reals) -> Mask:
    """A beam that meets someone ends before their centre, so they stay in the belief."""
    pose = rays.eye
    beams = rays.beams
    dx = x - pose.x
    dy = y - pose.y
    step = abs(beams.step)
    turn = (np.arctan2(dy, dx) - pose.yaw - beams.first) * math.copysign(1, beams.step)
    beam = np.minimum((turn + step / 2) % math.tau / step, beams.count).astype(int)
    return np.asarray(dx * dx + dy * dy < np.append(lengths.clip(0), 0)[beam] ** 2)
