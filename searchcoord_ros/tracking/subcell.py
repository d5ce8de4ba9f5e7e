"""The default update: equation 4 of Hollinger and Singh, 2008, on places instead of cells.

A regularised particle filter. The target moves in real time, by any mixture of models, and
never through a wall. Ranges are taken to err as `ranging` describes; no reading has a
likelihood of 0, so none can empty the belief. Places that fit the latest ranges are tried
against the belief now and then, so that a wrong one recovers. The result is approximate, and is
never evidence that a place is empty.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking import density, ranging
from searchcoord_ros.tracking.cloud import HEADING, MODEL, RADIOS, Cloud, X, Y, draw
from searchcoord_ros.tracking.motion import Belief
from searchcoord_ros.tracking.offsets import AnchorOffsets
from searchcoord_ros.tracking.ranging import BIAS, NOISE_VAR, SCALE, Reading
from searchcoord_ros.tracking.space import Space, unknown_room

View = Callable[[Reals, Reals], Mask]
"""Which of the places (x, y) are in view."""

# Chosen on the logs Plaza2 and Ghent of docs/benchmarks.md, and on simulated runs.
PARTICLES = 4000
_MOST_STEPS = 60  # of motion in one call; a longer silence also spreads the belief evenly
_FLATTENING = 0.7  # Resampling by this power of the weights keeps unlikely hypotheses alive.
_LOST = 1e-3  # the prior chance, at each rescue, that the target is somewhere else altogether
_RESCUE_EVERY = 1.0  # s
_RECENT = 3.0  # s for which a range counts in a rescue
_WITNESSES = 6  # anchors that a rescue asks, at most
ELSEWHERE = 0.02  # of the prior, when a last position is known
_JITTER = 0.3  # of the noise, on resampling
_GAPS = 0.5  # of the radius that holds a tenth of the belief


class SubcellFilter:
    """The particle filter that tracks a tag within cells.

    Without a `space`, the target may be anywhere in the plane. `evidence` is the density, per
    metre, with which it foretold the last reading.
    """

    def __init__(
        self, space: Space | None, tracking: Tracking, seed: int, particles: int = PARTICLES
    ) -> None:
        self._space = space
        self._tracking = tracking
        self._count = particles
        self._rng = np.random.default_rng(seed)
        self._cloud = Cloud(space, tracking, self._rng)
        self.offsets = AnchorOffsets()
        self.evidence = 1.0
        self._recent: dict[str, tuple[float, Reading]] = {}
        self._time = self._heard = self._rescued = 0.0
        if space:
            self._begin_on(space)
        elif tracking.last_seen_in:
            raise unknown_room(tracking.last_seen_in, ())
        elif tracking.last_seen:
            x, y, _ = tracking.last_seen
            self._begin(self._rng.normal([[x], [y]], tracking.walk / 2, (2, particles)))

    def advance(self, seconds: float) -> None:
        cloud = self._cloud
        self._time += seconds
        if seconds <= 0 or not cloud.weights.size:
            return
        steps = math.ceil(seconds / cloud.longest_step)
        for _ in range(min(steps, _MOST_STEPS)):
            cloud.step(seconds / steps)
        ranging.forget(cloud.state[RADIOS:], seconds)
        self.offsets.forget(seconds)
        if steps > _MOST_STEPS and self._space and self._tracking.speed:
            self._admit(cloud.fresh(self._space.anywhere(self._count, self._rng)), 0.5)

    def hear(self, reading: Reading) -> bool:
        """Return whether the belief could explain the reading."""
        cloud = self._cloud
        reading = replace(reading, metres=reading.metres - self.offsets.of(reading.anchor))
        if not cloud.weights.size:
            self._begin(self._ring(reading, self._count)[:HEADING])
        cloud.rethink(min(self._time - self._heard, _RECENT))
        busy = self._time - self._heard > cloud.longest_step
        self._heard = self._time
        x, y = cloud.state[:HEADING]
        hidden = None
        if self._space and not reading.doubt:
            hidden = self._space.hidden_from((reading.x, reading.y), x, y)
        if reading.age:
            vx, vy = cloud.velocities()
            x, y = x - vx * reading.age, y - vy * reading.age
        radios = cloud.state[RADIOS:]
        fit = ranging.learn(radios, reading, reading.distances(x, y), hidden, self._tracking.speed)
        self.evidence = float(fit.likelihood @ cloud.weights)
        explained = self.evidence > 3 * ranging.WILD
        factors = fit.likelihood**reading.novelty if reading.novelty < 1 else fit.likelihood
        posterior = cloud.weights * factors / (cloud.weights @ factors)
        self.offsets.learn(
            reading.anchor, float(posterior @ fit.pull), float(posterior @ fit.information)
        )
        self._recent.pop(reading.anchor, None)
        self._recent[reading.anchor] = self._time - reading.age, reading
        resampled = self._weigh(factors)
        # A rescue is dear, so it waits a while for an update that has little else to do.
        patience = _RESCUE_EVERY if resampled or busy else 0.0
        if self._time - self._rescued >= _RESCUE_EVERY * (1 if explained else 0.2) + patience:
            self._rescue(reading)
        return explained

    def miss(self, view: View, chance: float) -> float:
        """Nobody was seen, as happens with `chance` to someone in view. Return how likely."""
        factors = np.where(view(*self._cloud.state[:HEADING]), max(chance, 1e-9), 1.0)
        likelihood = float(factors @ self._cloud.weights)
        self._weigh(factors)
        if likelihood < 0.05 and self._space:  # The target is not where it was believed to be.
            places = self._space.anywhere(self._count, self._rng)
            if (unseen := places[:, ~view(*places)]).size:
                self._admit(self._cloud.fresh(unseen), _LOST / (_LOST + likelihood))
        return likelihood

    def arrive(self, weights: Reals, share: float) -> None:
        """So much of the belief is to lie on the subcells, by their `weights`."""
        assert self._space
        near = draw(weights, self._count, self._rng)
        self._admit(self._cloud.fresh(self._space.subcells[:, near]), share)

    def position(self) -> Point:
        """The mean of the main cluster; that of two clusters could lie in a wall."""
        x, y = self._cloud.state[:HEADING]
        weights = self._cloud.weights
        centre, reach = self._cluster(0.5)
        near = weights * ((x - centre[0]) ** 2 + (y - centre[1]) ** 2 <= (3 * reach + 0.1) ** 2)
        mean = np.array([[near @ x], [near @ y]]) / near.sum()
        if self._space and self._space.cells_at(*mean)[0] < 0:
            return centre
        return float(mean[0, 0]), float(mean[1, 0])

    def radius(self) -> float:
        """Metres from the position that hold about half of the belief."""
        return self._cluster(0.5)[1]

    def cells(self) -> Belief:
        if self._space is None:
            return np.ones(1)
        cells = self._space.cells_at(*self._cloud.state[:HEADING])
        return np.asarray(np.bincount(cells, self._cloud.weights, len(self._space.graph)), float)

    def models(self) -> Reals:
        numbers = self._cloud.state[MODEL].astype(int)
        count = len(self._tracking.models)
        return np.asarray(np.bincount(numbers, self._cloud.weights, count), float)

    def calibration(self) -> tuple[float, float, float]:
        """The radios' scale, their bias, and their noise in metres."""
        return self._radios()

    def anchor_offsets(self) -> dict[str, float]:
        """The metres that each anchor adds to that bias."""
        return self.offsets.metres

    def _radios(self) -> tuple[float, float, float]:
        radios = self._cloud.state[RADIOS:] @ self._cloud.weights
        return 1 + float(radios[SCALE]), float(radios[BIAS]), math.sqrt(radios[NOISE_VAR])

    def density(self) -> density.Density:
        """Blurred for the gaps between hypotheses, and for the error that ranges share."""
        x, y = self._cloud.state[:HEADING]
        weights = self._cloud.weights
        gaps = _GAPS * self._cluster(0.1)[1]
        blur = math.hypot(ranging.LASTING_ERROR, self.offsets.uncertainty(), gaps)
        if self._space:
            return density.on_floor(self._space, x, y, weights, blur)
        return density.in_the_open(x, y, weights, blur)

    def _cluster(self, share: float) -> tuple[Point, float]:
        """The centre and radius of about the smallest disc that holds `share` of the belief."""
        x, y = self._cloud.state[:HEADING, draw(self._cloud.weights, 50)]
        squares = (x - x[:, None]) ** 2 + (y - y[:, None]) ** 2
        apart = np.sqrt(np.sort(squares)[:, int(share * 50)])
        best = apart.argmin()
        return (float(x[best]), float(y[best])), float(apart[best])

    def _begin(self, places: Reals) -> None:
        self._cloud.state = self._cloud.fresh(places)
        self._cloud.weights = np.full(places.shape[1], 1 / places.shape[1])

    def _begin_on(self, space: Space) -> None:
        self._begin(space.anywhere(self._count, self._rng))
        if self._tracking.was_seen:
            self.arrive(space.after_sighting(self._tracking), 1 - ELSEWHERE)

    def _weigh(self, factors: Reals) -> bool:
        """Return whether the weights became so uneven that the cloud was resampled."""
        weights = self._cloud.weights * factors
        weights /= weights.sum()
        self._cloud.weights = weights
        uneven = bool(weights @ weights * self._count > 3)
        if uneven:
            self._resample()
        return uneven

    def _admit(self, newcomers: Reals, share: float) -> None:
        cloud = self._cloud
        count = newcomers.shape[1]
        cloud.state = np.hstack([cloud.state, newcomers])
        cloud.weights = np.append(cloud.weights * (1 - share), np.full(count, share / count))
        self._resample()

    def _resample(self) -> None:
        cloud = self._cloud
        merit = cloud.weights**_FLATTENING
        chosen = draw(merit, self._count, self._rng)
        weights = cloud.weights[chosen] / merit[chosen]
        cloud.state = cloud.state.take(chosen, axis=1)
        cloud.weights = weights / weights.sum()
        if self._recent:  # Copies part, or a target that stands still could not be refined.
            spread = _JITTER * np.sqrt(cloud.state[RADIOS + NOISE_VAR])
            most = self._space.stride * 0.7 if self._space else math.inf
            jitter = self._rng.standard_normal((2, self._count), np.float32) * spread
            cloud.shift(*jitter.clip(-most, most))

    def _ring(self, reading: Reading, count: int) -> Reals:
        """Hypotheses that fit a reading: half with the radios as estimated, half afresh."""
        rng = self._rng
        cloud = self._cloud
        state = cloud.fresh(np.zeros((2, count)))
        scale = state[RADIOS + SCALE]
        bias = state[RADIOS + BIAS]
        scale[:] = ranging.SCALE_SPREAD * rng.standard_t(2, count).clip(-8, 8)
        if cloud.weights.size:
            known = self._radios()
            scale[::2] = known[0] - 1
            bias[::2] = known[1]
        slant = np.maximum((reading.metres - bias + rng.normal(-0.1, 0.3, count)) / (1 + scale), 0)
        radius = np.sqrt(np.maximum(slant**2 - reading.rise**2, 0.01))
        angle = rng.uniform(0, math.tau, count)
        state[X] = reading.x + radius * np.cos(angle)
        state[Y] = reading.y + radius * np.sin(angle)
        return state

    def _rescue(self, reading: Reading) -> None:
        """Weigh "the target is anywhere" against the belief, on each anchor's latest range."""
        self._rescued = self._time
        cloud = self._cloud
        space = self._space
        recent = [each for each in self._recent.values() if self._time - each[0] <= _RECENT]
        recent = recent[-_WITNESSES:]
        rivals = self._ring(reading, self._count // 6)
        holders = cloud.state[:, draw(cloud.weights, self._count // 30)]
        both = np.hstack([rivals, holders])
        count = rivals.shape[1]
        fits = [self._fit(both, each, self._time - taken) for taken, each in recent]
        held = float(np.prod(fits, axis=0)[count:].mean())
        # The ring already stands for the last reading.
        merit = np.prod([np.ones(both.shape[1]), *fits[:-1]], axis=0)[:count]
        if space:
            merit[space.cells_at(*rivals[:HEADING]) < 0] = 0
        radius = max(reading.metres, 1.0)
        area = space.area if space else math.pi * max(radius, 5.0) ** 2
        rival = _LOST * float(merit.mean()) * math.tau * radius / area
        if rival > _LOST * held:
            chosen = rivals[:, draw(merit, count, self._rng)]
            self._admit(chosen, min(rival / (rival + held), 0.9))

    def _fit(self, state: Reals, reading: Reading, age: float) -> Reals:
        distances = reading.distances(state[X], state[Y])
        error = reading.metres - (1 + state[RADIOS + SCALE]) * distances - state[RADIOS + BIAS]
        spread = 0.4 + 0.01 * reading.metres + 0.5 * self._tracking.speed * age
        direct, long = ranging.densities(error, spread**2 + reading.doubt**2)
        return 0.8 * direct + 0.2 * long + ranging.WILD
