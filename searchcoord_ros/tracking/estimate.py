"""The belief, as planners hear of it. It steers optimizers, and the audit never hears it."""

from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.model.agent import Message


@dataclass(frozen=True)
class Estimate(Message):
    """The team's belief, as a message.

    `cells` has a chance for each cell, and `models` one for each motion of the mixture.

    The cells add up to 1 while the tag is heard, and otherwise to the chance that the observations
    since then would all have missed it. Half of the belief is within `radius` metres of `point`.

    In a building, `cells` goes on from floor to floor, and `floors` has the chance of each. `point`
    and `radius` are for the likeliest.
    """

    time: float
    cells: tuple[float, ...]
    models: tuple[float, ...]
    point: Point
    radius: float
    is_ranged: bool = False  # whether ranges to the tag are coming in
    floors: tuple[float, ...] = (1.0,)

    @property
    def floor(self) -> int:
        return max(range(len(self.floors)), key=self.floors.__getitem__, default=0)

    def fits(self, cells: int, models: int) -> bool:
        return (len(self.cells), len(self.models)) == (cells, models) and all(
            0 <= chance <= 1 for chance in (*self.cells, *self.models)
        )
