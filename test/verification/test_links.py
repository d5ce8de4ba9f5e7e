"""The evader's way from floor to floor, against views that are given by hand."""

import numpy as np
import pytest
from storeys import STOREY, tiny

from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.verification.hindsight import Seen
from searchcoord_ros.verification.links import Links
from searchcoord_ros.verification.verifier import Verifier

NOWHERE = np.zeros((0, 2))


class Audits:
    """Of floors that a lift joins at one end, and stairs at the other."""

    def __init__(self, folder, floors=2):
        scenario = tiny(folder, storeys=(STOREY,) * floors, stairs=True)
        self.building = environment_of(scenario).building
        profiles = scenario.team.profiles
        self.verifiers = [Verifier(each.cspace, profiles) for each in self.building.floors]
        self.links = Links(self.building, [each.hindsights[0] for each in self.verifiers])
        self.time = 0.0

    def everything(self):
        return np.ones_like(self.building.floors[0].cspace.arena)

    def round(self, *links):
        grid = self.building.floors[0].cspace.grid
        points = grid.centres(np.arange(grid.free.size))
        places = [self.building.links[link].places[0] for link in links]
        near = [np.hypot(*(points - place).T) < 0.6 for place in places]
        return np.any([np.zeros(len(points), bool), *near], axis=0).reshape(grid.free.shape)

    def take(self, *views):
        self.time += 0.2
        for verifier, view in zip(self.verifiers, views, strict=True):
            bits = verifier.audit.layout.pack(view)
            seen = Seen(
                self.time,
                bits,
                (),
                (),
                NOWHERE,
                NOWHERE,
                False,
                True,
                (),
                barred=verifier.audit.layout.empty(),
            )
            verifier.hindsights[0].take(seen)
        self.links.spread()
        return [verifier.audit.cleared for verifier in self.verifiers]


@pytest.fixture
def audits(tmp_path):
    audits = Audits(tmp_path)
    for _ in range(2):
        assert audits.take(audits.everything(), audits.round()) == [True, False]
    return audits


def test_a_floor_stays_clear_while_every_mouth_on_it_is_watched(audits):
    assert audits.take(audits.round(0, 1), audits.round()) == [True, False]


@pytest.mark.parametrize("watched", [0, 1])
def test_one_open_link_lets_the_evader_back(audits, watched):
    assert audits.take(audits.round(watched), audits.round()) == [False, False]


@pytest.mark.parametrize("floor", [0, 1])
def test_a_bin_in_the_mouth_of_the_stairs_does_not_close_them(audits, floor):
    angles = np.linspace(0, 2 * np.pi, 40)
    place = audits.building.links[1].places[floor]
    rim = place + 0.2 * np.column_stack([np.cos(angles), np.sin(angles)])
    audits.verifiers[floor].audit.change_floor(None, rim)
    assert audits.take(audits.round(0), audits.round()) == [False, False]


def test_a_link_may_be_watched_at_either_end(audits):
    audits.take(audits.round(0, 1), audits.round(1))
    audits.take(audits.round(0, 1), audits.round(1))
    assert audits.take(audits.round(0), audits.round(1)) == [True, False]


def test_a_guard_that_leaves_as_another_arrives_at_the_other_end_leaves_a_gap(audits):
    assert audits.take(audits.round(0), audits.round(1)) == [False, False]


def test_the_evader_crosses_a_floor_from_link_to_link_within_one_instant(tmp_path):
    audits = Audits(tmp_path, floors=3)
    all_of_it = audits.everything()
    for _ in range(3):
        assert audits.take(all_of_it, all_of_it, audits.round(1)) == [True, True, False]
    # It comes down by the lift, which the first floor watches, and goes on by the stairs.
    assert audits.take(audits.round(0), audits.round(), audits.round(1)) == [False] * 3
