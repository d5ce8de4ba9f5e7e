"""The floor round a new surface counts as watched once the surface has turned out to be still."""

import numpy as np
from scenes import Scene, person, space, walled

ALCOVE, ITS_MOUTH = (7.5, 1), (6.05, 3.35)


def with_a_clear_alcove(tmp_path):
    """The alcove is out of sight, and the robot watches the only way into it."""
    scene = Scene(space(tmp_path, walled(9, 4, (6, 0, 6.1, 3)))).look(seconds=1)
    scene.audit.resume(scene.time - 0.2, [np.zeros_like(scene.cspace.arena)])
    return scene.look()


def test_a_surface_that_stays_has_let_nobody_by(tmp_path):
    scene, post = with_a_clear_alcove(tmp_path), (*ITS_MOUTH, 0.09)
    assert scene.look(discs=[post], seconds=0.4).is_left(*ALCOVE)
    assert not scene.look(discs=[post], seconds=1.2).is_left(*ALCOVE)
    assert len(scene.layer.suspects) == 1


def test_legs_that_were_there_for_a_moment_have_gone_by(tmp_path):
    scene = with_a_clear_alcove(tmp_path).look(discs=person(*ITS_MOUTH), seconds=0.4)
    scene.look(discs=[(1, 1, 0.15)], seconds=3)  # Something else becomes still meanwhile.
    assert scene.layer.suspects and scene.is_left(*ALCOVE)


def test_what_stood_still_and_then_left_has_gone_by(tmp_path):
    scene, post = with_a_clear_alcove(tmp_path), (*ITS_MOUTH, 0.09)
    scene.look(discs=[post], seconds=1.6).look(seconds=2)
    assert scene.is_left(*ALCOVE)


def test_more_of_a_known_surface_is_still_sooner_than_a_new_one(tmp_path):
    panel = [(4, y, 0.05) for y in np.arange(1.6, 2.4, 0.04)]
    known = Scene(space(tmp_path)).look(discs=panel[:10], seconds=2)
    new = Scene(space(tmp_path)).look(seconds=2)
    for scene in known, new:
        scene.look(discs=panel, seconds=0.6)
    assert len(known.verifier.unexplained) == 0 < len(new.verifier.unexplained)
