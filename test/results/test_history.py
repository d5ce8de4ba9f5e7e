"""What an operator's node that begins late learns from the planners' journals."""

import base64
import zlib

import numpy as np
import pytest
from buildings import NOBODY, flat, network_of

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.results.storage.history import History, Unreported, pack_journals
from searchcoord_ros.results.storage.journal import Journal
from searchcoord_ros.results.storage.record import Record, Truth
from searchcoord_ros.sim.world import World

AHEAD = 1000.0  # s, the operator's clock


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    """The team, each planner's journals, and the true poses by tick, of a search's first 20 s."""
    folder = tmp_path_factory.mktemp("journals")
    environment, scenario = flat()
    world = World(environment.cspace, scenario.team, NOBODY, 0)
    network = network_of(environment, scenario, world)
    journals = [Journal(folder, scenario, planner.member) for planner in network.planners]
    poses = {}
    for tick in range(100):
        poses[tick] = list(world.poses)
        network.step()
        for journal in journals:
            journal.write(world.time)
    return scenario.team, [pack_journals(folder, robot) for robot in range(2)], poses


@pytest.mark.parametrize("logged", [0, 30])
def test_the_record_is_filled_in_from_wherever_it_breaks_off(search, tmp_path, logged):
    team, journals, poses = search
    record = Record(tmp_path)
    for tick in range(5, logged):
        record.log_poses(Truth(AHEAD + tick / 5, tuple(poses[tick]), None))
    with (tmp_path / "truth.jsonl").open("a") as file:
        file.write('{"time": 10')
    record.mend("truth")
    history = History(team, until=AHEAD + 19)
    for packed in journals:
        history.add(packed, AHEAD)
    history.log_poses(record)
    history.log_snapshots(record, AHEAD)
    ticks = [round((truth.time - AHEAD) * 5) for truth in record.truths()]
    assert ticks == list(range(ticks[0], 95)) and ticks[0] <= 5
    traced = [truth.poses for truth in record.truths()]
    assert np.allclose(traced, [poses[tick] for tick in ticks], atol=0.02)
    assert poses[5] != poses[94]
    searching = [each for each in record.snapshots() if each.verdict.phase is Phase.SEARCHING]
    assert np.diff([each.taken for each in searching]).max() < 2.1
    assert 8 < len(searching) < 25


@pytest.mark.parametrize("content", [b"", b"[1]", b'{"a": 1}', b'{"a": "no journal"}'])
def test_what_is_no_journal_is_refused(search, content):
    with pytest.raises(BadInputError):
        History(search[0], 0.0).add(base64.b64encode(zlib.compress(content)).decode(), 0.0)


def test_an_unreported_search_is_remembered_until_it_is_reported(tmp_path):
    Unreported(tmp_path).note([4, 7])
    assert Unreported(tmp_path).boots == {4, 7}
    Unreported(tmp_path).remove()
    assert not Unreported(tmp_path).boots
