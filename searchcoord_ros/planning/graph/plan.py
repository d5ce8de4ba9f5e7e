"""A team's schedule on a graph of cells, and what it costs."""

from dataclasses import dataclass

DISCOUNT = 0.95
"""Of the reward for a capture, in each step, as in Hollinger and Singh, 2008."""

Move = tuple[int, int]
"""A robot, and the adjacent cell that it drives to."""


@dataclass(frozen=True)
class Plan:
    """The moves of a step happen in order, and a robot moves at most once in a step.

    `optimizers` may replan freely at run time: a plan that clears also does so with their
    moves and bodies deleted.
    """

    start: tuple[int, ...]
    steps: tuple[tuple[Move, ...], ...]
    optimizers: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Cost:
    """The measures of a plan on a graph.

    `clearing_steps` is None unless the plan, driven as written, leaves an evader nowhere.

    `expected_steps` counts only the plan's own steps, so it understates the time to capture
    unless `uncaptured` is small. `seconds` estimates the driving time of a clearing plan on a
    graph with geometry. `reward` is the mean of DISCOUNT to the power of the step of capture.
    """

    clearing_steps: int | None
    expected_steps: float
    uncaptured: float
    moves: int
    seconds: float | None = None
    reward: float = 0.0
