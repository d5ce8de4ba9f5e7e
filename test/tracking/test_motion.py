import numpy as np
import pytest
from graphs import graph_of, grid, line

from searchcoord_ros.tracking.motion import advance, random_walk


def test_a_walker_stays_or_crosses_any_border_even_one_too_narrow_for_robots():
    motion = random_walk(graph_of([(0, 1), (1, 2), (2, 3)], gaps=[(0, 2)])).toarray()
    assert motion[0] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])
    assert motion[3] == pytest.approx([0, 0, 1 / 2, 1 / 2])


def test_nothing_is_lost_while_nobody_looks():
    belief = np.random.default_rng(0).random(12)
    assert advance(belief, random_walk(grid(3, 4))).sum() == pytest.approx(belief.sum())


def test_robots_look_before_and_after_the_move_and_nothing_is_renormalised():
    belief = np.array([0.4, 0.6, 0.0])
    assert advance(belief, random_walk(line(3)), iter([0])) == pytest.approx([0, 0.2, 0.2])
    assert belief.tolist() == [0.4, 0.6, 0.0]
