"""What one search hands to the next."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from buildings import ROOT, room, save_map, walled

from searchcoord_ros import Scenario, Site
from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.coordination import wire
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Review, Verdict
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.storage.next_search import NextSearch, maps_left_in
from searchcoord_ros.results.updated_map import UpdatedMap, updated_maps


def test_each_floor_gets_its_own_updated_map(tmp_path):
    launched = read_scenario(ROOT / "maps" / "lodge.yaml")
    before = environment_of(launched)
    for name, content in updated_maps(before, MissionResult(), Review(), launched.path).items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    sent = wire.to_text(NextSearch().then(maps_left_in(tmp_path, floors=2)), "team")
    scenario = wire.from_text(NextSearch, sent, "team").scenario(launched, tmp_path / "robot")
    assert scenario.held and (scenario.team, scenario.site.links) == (
        launched.team,
        launched.site.links,
    )
    for old, new in zip(
        before.building.floors, environment_of(scenario).building.floors, strict=True
    ):
        assert new.site.map.parent == tmp_path / "robot" and new.site.rooms == old.site.rooms
        assert (new.cspace.grid.free == old.cspace.grid.free).all()


def test_a_missing_map_is_named(tmp_path):
    with pytest.raises(BadInputError, match=r"updated_map\.yaml"):
        maps_left_in(tmp_path, floors=1)


def test_nothing_said_in_one_search_is_read_in_another_on_the_same_map():
    second = NextSearch().then(())
    third = second.then(())
    digests = ["map", *(wire.search_digest("map", each.token) for each in (second, third))]
    for earlier, later in itertools.pairwise(digests):
        with pytest.raises(DecodeError):
            wire.from_text(Verdict, wire.to_text(Verdict(phase=Phase.CLEARED), earlier), later)


def test_robots_keep_off_what_the_lasers_have_only_seen_through(tmp_path):
    glass = 3, 1, 3.1, 3
    mask = save_map(tmp_path, room(6, 4, (5, 0, 6, 1)), "mask")
    site = Site(save_map(tmp_path, walled(room(6, 4, glass))), start=(1, 2), keepout=mask)
    first = Environment(site)
    pane = first.cspace.grid.centres(np.flatnonzero(first.cspace.grid.occupied))
    pane = pane[(np.abs(pane - (3.05, 2)) < (0.5, 1.3)).all(axis=1)]
    updated = UpdatedMap(first.saved_map, pane, np.zeros((0, 2)), (), (), ())
    for _ in "tonight", "tomorrow":
        for name, content in updated.files().items():
            write_atomically(tmp_path / name, content)
        by_hand = replace(site, map=tmp_path / "updated_map.yaml")
        search = NextSearch().then(maps_left_in(tmp_path, floors=1))
        for later in by_hand, search.scenario(Scenario(site), tmp_path / "robot").site:
            cspace = Environment(later).cspace
            assert cspace.arena[cspace.grid.pixel_at((3.05, 2))]
            assert np.array_equal(cspace.drivable, first.cspace.drivable)
        updated = UpdatedMap.of(Environment(by_hand).saved_map, ())


def test_a_building_of_one_floor_keeps_its_holes(tmp_path):
    greys = walled(room(6, 4))
    greys[30:50, 60:80] = 205
    site = Site(save_map(tmp_path, greys), name="Ground", holes=[(3.5, 2)])
    for name, content in updated_maps(Environment(site), MissionResult(), Review(), None).items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert read_scenario(tmp_path / "updated_map.yaml").site.holes == site.holes
    assert len(maps_left_in(tmp_path, floors=1)) == 1
