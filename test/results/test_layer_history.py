"""The live layer over time, and the files of an ending that is reviewed."""

from dataclasses import replace

import numpy as np
from buildings import flat

from searchcoord_ros.coordination.protocol import MissionResult, Phase, Snapshot, Verdict
from searchcoord_ros.mapping.live_layer import LiveLayer, ObjectKind, StillObject, pack_pixels
from searchcoord_ros.results.history.layer_history import LayerHistory, LayerPatch
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.storage.keeper import ResultKeeper

BIN = StillObject(4, 1.0, 2.0, 0.2)


def test_objects_and_pixels_are_shown_only_while_the_team_knew_of_them():
    (floor,) = drawn_floors(flat(robots=2, seconds=0)[0])
    a, b = np.flatnonzero(floor.grid.free)[:2].tolist()
    history, called = LayerHistory(floor), replace(BIN, kind=ObjectKind.THING)
    history.add(1, LiveLayer(pack_pixels([a]), objects=(BIN, StillObject(-1, 5, 5, 0.2))))
    history.add(2, LiveLayer(pack_pixels([a, b]), objects=(replace(BIN, x=1.1),)))
    history.add(3, LiveLayer(pack_pixels([b]), removed=pack_pixels([a]), objects=(called,)))
    assert [(each.id, each.kind, each.since, each.until) for each in history.things] == [
        (-1, "unknown", 1, 2),
        (4, "unknown", 1, 3),
        (4, "thing", 3, None),
    ]
    assert history.patches == [
        LayerPatch("added", 1, 3, [a]),
        LayerPatch("added", 2, None, [b]),
        LayerPatch("removed", 3, None, [a]),
    ]
    assert [event.text for event in history.events][2:] == [
        "Earlier object 1, at 5.0,5.0: no longer listed",
        "Object 4, at 1.0,2.0: called a thing",
    ]


def test_results_are_written_at_each_ending_and_taken_away_when_the_search_goes_on(tmp_path):
    path, written = tmp_path / "result.json", []
    keeper = ResultKeeper(tmp_path, lambda: written.append(path.touch()))

    def after(phase, time, is_open, *objects):
        verdict = Verdict(
            phase=phase, time=time, result=MissionResult(layer=LiveLayer(objects=objects))
        )
        keeper.update(Snapshot(verdict, 0, 0, 0, "", is_open=is_open))
        return len(written), path.exists()

    assert after(Phase.FOUND, 5, True) == after(Phase.FOUND, 5, True) == (1, True)
    assert after(Phase.PLANNING, 9, False) == (1, False)
    assert after(Phase.SWEPT, 20, True, BIN) == after(Phase.SWEPT, 20, True) == (2, True)
    assert after(Phase.SWEPT, 20, False) == after(Phase.SWEPT, 20, False) == (3, True)
