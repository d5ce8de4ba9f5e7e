"""A robot with a camera goes to look at each listed object."""

import math

import pytest
from night_watch import Night, hall
from scenes import space, walled

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.nightly.everyone import everyone_in
from searchcoord_ros.coordination.nightly.lookout import frames_whole
from searchcoord_ros.coordination.nightly.messages import Detection
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.nightly.settings import Camera

BIN = {"target": "none", "obstacles": [[8.6, 5.6, 0.12]]}
STILL = {"target": "still", "target_at": [8.5, 5.5]}


def night_with(folder, simulation, robots=2, **camera):
    return Night(hall(folder, robots, camera, docks=False, simulation=simulation))


@pytest.mark.parametrize(("trusted", "ending"), [(False, Phase.SWEPT), (True, Phase.CLEARED)])
def test_seeing_nobody_settles_an_object_only_for_a_trusted_camera(tmp_path, trusted, ending):
    night = night_with(tmp_path, BIN, trusted=trusted)
    assert night.search().phase is ending and "takes its camera" in night.reasons
    (look,) = night.operator.member.roster.states[0].kit.looks
    words = [(each.word.by, each.word.lasting) for each in night.operator.member.review.things]
    assert look.is_empty and words == [("robot1's camera", False)] * trusted


@pytest.mark.parametrize("has_range", [True, False])
def test_someone_who_keeps_still_is_found(tmp_path, has_range):
    night = night_with(tmp_path, STILL, trusted=True)
    night.sees = lambda seen: tuple(Detection(at, far if has_range else None) for at, far in seen)
    ending = night.search()
    assert ending.phase is Phase.FOUND and ending.result.finding.robot == 0
    assert math.dist(ending.result.finding.point, night.world.target.point) < 0.3


def test_a_search_for_everyone_counts_those_who_walk_and_those_who_keep_still(tmp_path):
    people = STILL | {"target": "random", "others_at": [[7.8, 2.0], [5.0, 5.0]]}
    path = hall(tmp_path, 3, {}, docks=False, simulation=people, search={"find": "all"})
    night = Night(path)
    night.world.target.stop()
    everyone = everyone_in(night.search())
    assert len(everyone) == 3
    assert min(math.dist(each.point, night.world.target.point) for each in everyone) < 0.3


def test_a_faint_detection_is_no_find_but_keeps_the_object_listed(tmp_path):
    night = night_with(tmp_path, STILL, trusted=True)
    night.sees = lambda seen: tuple(Detection(*each, is_unsure=True) for each in seen)
    assert night.search().phase is Phase.SWEPT and "takes its camera" in night.reasons


def test_a_robot_that_cannot_sweep_alone_still_looks(tmp_path):
    night = night_with(tmp_path, BIN, robots=1, trusted=True)
    assert night.search().phase is Phase.COVERED and not night.operator.layer.suspects


@pytest.mark.parametrize(
    ("eye", "is_framed"),
    [
        (Pose(3.0, 1.0, 0), True),
        (Pose(3.0, 1.0, 0.5), False),  # at the picture's edge
        (Pose(4.3, 1.0, 0), False),  # too close
        (Pose(1.0, 1.0, 0), False),  # too far
        (Pose(5.0, 3.0, -math.pi / 2), False),  # behind the wall
    ],
)
def test_a_look_needs_all_of_the_object_in_the_picture(tmp_path, eye, is_framed):
    grid = space(tmp_path, walled(6, 4, (4, 2, 6, 2.1))).grid
    assert frames_whole(Camera("", "", fov=70), eye, (5.0, 1.0, 0.2), grid) == is_framed
