# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""The belief along a schedule, fast enough to rank thousands of them."""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Doubles, Doubles2D, Ints, Ints2D, Void


@cython.final
@cython.cclass
class Capture:
    """A belief that follows the robots, and the expected steps spent so far."""

    first: Ints
    sources: Ints
    chances: Doubles
    belief: Doubles
    before: Doubles
    spent: cython.double

    def __init__(self, inflows: Any, belief: Any) -> None:
        """`inflows` holds the motion model by columns: offsets, source cells and chances."""
        self.first, self.sources, self.chances = inflows
        self.belief, self.before = np.array([belief, belief], float)

    def current(self) -> Any:
        """The belief itself, which the next step overwrites."""
        return np.asarray(self.belief)

    def expected_steps(self) -> float:
        return self.spent

    def step(self, places: Ints) -> None:
        self._step(places)

    def replay(self, starts: Any, moves: Ints2D, steps: cython.int) -> None:
        places: Ints = np.array(starts, np.intc)
        index: cython.int = 0
        with cython.nogil:
            for step in range(steps):
                while index < moves.shape[0] and moves[index, 0] == step:
                    places[moves[index, 1]] = moves[index, 2]
                    index += 1
                self._step(places)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, places: Ints) -> Void:
        for cell in range(self.belief.shape[0]):
            self.before[cell] = self.belief[cell]
            self.spent += self.belief[cell]
        _look_and_move(self.first, self.sources, self.chances, self.before, places, self.belief)


def fan_out(inflows: Any, beliefs: Doubles2D, parents: Ints, places: Ints2D) -> tuple[Any, Any]:
    """Step many beliefs, each row of `places` from the belief of its parent.

    Also return what a robot would catch by spending the following step in each cell.
    """
    first: Ints = inflows[0]
    sources: Ints = inflows[1]
    chances: Doubles = inflows[2]
    after: Doubles2D = np.empty((parents.shape[0], beliefs.shape[1]))
    catch: Doubles2D = np.empty_like(after)
    with cython.nogil:
        for row in range(parents.shape[0]):
            for cell in range(beliefs.shape[1]):
                catch[row, cell] = beliefs[parents[row], cell]
            _look_and_move(first, sources, chances, catch[row], places[row], after[row])
            for cell in range(beliefs.shape[1]):
                caught: cython.double = after[row, cell]
                for edge in range(first[cell], first[cell + 1]):
                    if sources[edge] != cell:
                        caught += after[row, sources[edge]] * chances[edge]
                catch[row, cell] = caught
    return np.asarray(after), np.asarray(catch)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _look_and_move(
    first: Ints, sources: Ints, chances: Doubles, before: Doubles, places: Ints, after: Doubles
) -> Void:
    for robot in range(places.shape[0]):
        before[places[robot]] = 0
    for cell in range(before.shape[0]):
        arriving: cython.double = 0
        for edge in range(first[cell], first[cell + 1]):
            arriving += before[sources[edge]] * chances[edge]
        after[cell] = arriving
    for robot in range(places.shape[0]):
        after[places[robot]] = 0
