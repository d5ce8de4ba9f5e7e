import math

import pytest
from buildings import OFFICE, Search, flat, planned

from searchcoord_ros.coordination.tasks.close_looks import CloseLooks
from searchcoord_ros.mapping.site import Site
from searchcoord_ros.perception.detector import Legs
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.verification.verifier import Verifier


@pytest.mark.parametrize("seed", [0, 5])
def test_someone_who_stands_far_off_is_found_soon_after_they_are_first_seen(seed):
    search = Search(*planned(Site(OFFICE), robots=4, algorithm="fhpe"), Simulation("still"), seed)
    (person,) = search.verdict.result.layer.objects
    assert (search.outcome, "could be legs" in search.reasons) == ("found", True)
    assert search.verdict.time - person.since < 30


def test_two_posts_that_were_called_a_thing_get_no_look_and_others_get_two_from_two_places():
    environment, _ = flat()
    looks, verifier = CloseLooks(environment), Verifier(environment.cspace)
    verifier.people.possible_legs = [legs := Legs((8.0, 5.5), 0.0, is_pair=True)]
    verifier.things = [(8.0, 5.5, 0.3)]
    assert looks.wanted(verifier) is None
    verifier.things = []
    robots = {0: (1.0, 1.0), 1: (8.0, 2.0)}
    first, second = (looks.order(looks.wanted(verifier), robots, verifier)[1] for _ in range(2))
    assert math.dist(first.point, second.point) > 0.5
    assert (0.8 <= math.dist(first.point, legs.point) <= 2, abs(math.sin(first.yaw)) > 0.7) == (
        True,
        True,
    )
    assert looks.wanted(verifier) is None


def test_a_post_as_thick_as_a_leg_is_looked_at_and_then_listed():
    search = Search(*flat(robots=2), Simulation("none", obstacles=((4.7, 5.0, 0.06),)))
    assert (search.outcome, "could be legs" in search.reasons) == ("swept", True)
