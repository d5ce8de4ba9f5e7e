"""How a range errs, and what each hypothesis about the target learns of the radios from one.

    range = (1 + scale) * distance + bias + offset + error

The offset is the anchor's own, and `offsets` learns it.
The error is noise about 0, or the excess of an obstructed path, or wild. Given a path of the
target, scale and bias are linear, so each hypothesis carries a Kalman filter for them (Doucet's
Rao-Blackwellisation), and running estimates of the noise and of how often paths are obstructed.
All four drift back to their priors, so none stays wrong for good.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.grid import Mask

ROWS = 7
SCALE, BIAS, _SCALE_VAR, _COVAR, _BIAS_VAR, NOISE_VAR, _OBSTRUCTED = range(ROWS)
# Chosen on the logs Plaza2 and Ghent of docs/benchmarks.md, and on simulated runs.
SCALE_SPREAD = 0.04
PRIOR = np.array([0, 0, SCALE_SPREAD**2, 0, 0.15**2, 0.35**2, 0.2])
WILD = 0.03 / 50  # per metre: 3% of readings, anywhere in 50 m
EXCESS = 0.6  # m, the mean of an obstructed path's
LASTING_ERROR = 0.15  # m, of reflections: the same until the tag moves, so it never averages out
_LEAST_NOISE_VAR = LASTING_ERROR**2  # m²
_MOST_NOISE_VAR = 3.0**2  # m²
_MEMORY = 600.0  # s in which scale and bias are forgotten
_LEARNING = 0.03  # of the noise and the obstructed share, from one reading
_WALL_ODDS = 4.0  # by which a mapped wall makes an obstructed path likelier


@dataclass(frozen=True)
class Reading:
    """A range from an anchor at (x, y), `rise` metres above the tag, taken `age` seconds ago.

    `novelty`, up to 1, is its worth as evidence: readings in quick succession share their error.
    The anchor is on the `floor`. A slab in between adds the standard deviation `doubt`.
    """

    anchor: str
    x: float
    y: float
    rise: float
    metres: float
    age: float = 0.0
    novelty: float = 1.0
    floor: int = 0
    doubt: float = 0.0

    def distances(self, x: Reals, y: Reals) -> Reals:
        return np.sqrt((x - self.x) ** 2 + (y - self.y) ** 2 + self.rise**2)


class Fit(NamedTuple):
    """How well a reading suits each hypothesis.

    `pull` and `information` are the slope and the curvature of the log-likelihood in the anchor's
    offset, as far as the path was direct.
    """

    likelihood: Reals
    pull: Reals
    information: Reals


def slack(speed: float, age: float) -> float:
    """The standard deviation that a reading's age adds, for a target of this top speed."""
    return 0.3 * speed * age


def behind_wall(share: Reals) -> Reals:
    """The chance of an obstructed path where a mapped wall is in the way, from that elsewhere."""
    return _WALL_ODDS * share / (1 + (_WALL_ODDS - 1) * share)


def forget(radios: Reals, seconds: float) -> None:
    kept = math.exp(-seconds / _MEMORY)
    radios[:_SCALE_VAR] *= kept
    spreads = slice(_SCALE_VAR, NOISE_VAR)
    radios[spreads] *= kept**2
    radios[spreads] += (1 - kept**2) * PRIOR[spreads, None]


def learn(
    radios: Reals, reading: Reading, distances: Reals, hidden: Mask | None, speed: float
) -> Fit:
    """Update each hypothesis's `radios` from a reading that has had its offset taken off.

    `speed` is the target's usual top one.
    """
    scale, bias, scale_var, covar, bias_var, noise_var, obstructed = radios
    error = reading.metres - (1 + scale) * distances - bias
    with_scale = scale_var * distances + covar
    with_bias = covar * distances + bias_var
    variance = with_scale * distances + with_bias + noise_var + slack(speed, reading.age) ** 2
    variance += reading.doubt**2
    share = obstructed
    if hidden is not None:
        share = np.where(hidden, behind_wall(share), share)
    direct, long = densities(error, variance)
    direct *= 1 - share
    long *= share
    likelihood = direct + long + WILD

    trust = direct * (reading.novelty / likelihood)
    gain = trust / variance
    scale += gain * with_scale * error
    bias += gain * with_bias * error
    scale_var -= gain * with_scale**2
    covar -= gain * with_scale * with_bias
    bias_var -= gain * with_bias**2
    noise_var += _LEARNING * gain * noise_var * (error**2 - variance)
    noise_var.clip(_LEAST_NOISE_VAR, _MOST_NOISE_VAR, out=noise_var)
    obstructed += _LEARNING * (long * (reading.novelty / likelihood) * (1 - share) - trust * share)
    obstructed.clip(0.03, 0.6, out=obstructed)
    return Fit(likelihood, gain * error, gain)


def densities(error: Reals, variance: Reals | float) -> tuple[Reals, Reals]:
    """The densities of an error on a direct path, and on an obstructed one.

    The first is Student's t with 15 degrees of freedom, and the second a soft exponential.
    """
    spread = np.sqrt(variance)
    errors = error / spread
    direct = np.square(np.square(np.square(1 / (1 + errors * errors / 15)))) * (0.392 / spread)
    excess = EXCESS + spread
    long = expit(3 * errors) * np.exp(-np.maximum(error, 0) / excess) / excess
    return direct, long
