"""`searchcoord replay`, on bags and on tables of scans."""

import json
import math
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from bags import BEAMS, EPOCH, Recorded, write_bag
from browsing import DESK
from buildings import ALL_ROUND, SAMPLES, room, save_map, walled

from searchcoord_ros.common.codec import decode, encode
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.recording import RecordingResult

ROBOT = Recorded(Pose(1.0, 1.0, 0.4), speed=0.2)
TF = "/tf", "/tf_static"


def walker(time):
    return Pose(4.5, 0.6 + 0.7 * time, math.pi / 2)


@pytest.fixture
def floor(tmp_path):
    path = save_map(tmp_path, walled(room(6, 4)))
    return path, Environment(Site(path, ALL_ROUND)).cspace.grid


def replay(searchcoord, floor, recording, *options):
    code, said = searchcoord("replay", floor[0], recording, "--fov", 360, "--out", "out", *options)
    return code, said, json.loads(Path("out/result.json").read_text()) if code == 0 else None


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("upside_down", [False, True])
def test_a_walker_in_a_bag_is_found_where_they_are(searchcoord, floor, storage, upside_down):
    robot = Recorded(ROBOT.start, ROBOT.speed, upside_down=upside_down)
    bag = write_bag(Path("bag"), floor[1], [robot], walker, storage)
    code, _, result = replay(searchcoord, floor, bag)
    assert (code, result["outcome"], result["sightings"]) == (0, "found", 1)
    finds = result["finds"]
    assert len(finds) > 2 * (finds[-1]["t"] - finds[0]["t"]) > 2
    for find in finds:
        assert math.dist((find["x"], find["y"]), walker(find["t"] - EPOCH).point) < 0.3


@pytest.mark.parametrize("given", ["", "metadata.yaml", "bag.mcap"])
def test_an_empty_room_is_cleared_however_the_bag_is_named(searchcoord, floor, given):
    bag = write_bag(Path("bag"), floor[1], [ROBOT])
    code, _, result = replay(searchcoord, floor, bag / given)
    assert (code, result["outcome"], result["finds"], result["scans"]) == (0, "cleared", [], 40)


@pytest.mark.parametrize("shared", [True, False], ids=["one tf tree", "a tree each"])
def test_each_namespace_is_a_robot(searchcoord, floor, shared):
    robots = [
        Recorded(pose, 0.0, f"/{name}", *(("", f"{name}/") if shared else (f"/{name}", "")))
        for name, pose in [("tb4_a", Pose(1, 1, 0)), ("tb4_b", Pose(2, 3, 2))]
    ]
    _, _, result = replay(searchcoord, floor, write_bag(Path("bag"), floor[1], robots, walker))
    assert {find["robot"] for find in result["finds"]} == {"tb4_a", "tb4_b"}
    assert result["sightings"] == 1


@pytest.mark.parametrize(
    ("without", "options", "complaint"),
    [
        (("/scan",), [], "has no LaserScan messages"),
        (("/tf", "/tf_static"), [], "has no tf, so its scans cannot be placed on the map: its"),
        (("/tf_static",), [], "stops at 'laser', and the bag has no tf_static"),
        (("/tf",), [], "tf does not lead from 'map' to 'laser': the chain stops at 'base_link'"),
        ((), ["--map-frame", "world"], "add --map-frame map"),
        ((), ["--scan-topic", "scna"], "has no scans on /scna"),
    ],
)
def test_a_bag_that_lacks_something_says_what(searchcoord, floor, without, options, complaint):
    bag = write_bag(Path("bag"), floor[1], [ROBOT], without=without)
    code, said, _ = replay(searchcoord, floor, bag, *options)
    assert (code, complaint in " ".join(said.split())) == (2, True), said


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_damaged_bag_is_refused_by_name(searchcoord, floor, storage):
    bag = write_bag(Path("bag"), floor[1], [ROBOT], storage=storage)
    (data,) = (path for path in bag.iterdir() if path.name != "metadata.yaml")
    data.write_bytes(data.read_bytes()[8:3000])
    code, said, _ = replay(searchcoord, floor, bag)
    assert (code, "bag: cannot be read as a ROS 2 bag" in said) == (2, True), said


def test_a_bag_that_is_cut_off_plays_with_a_note(searchcoord, floor):
    file = write_bag(Path("bag"), floor[1], [ROBOT], walker) / "bag.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    _, _, result = replay(searchcoord, floor, file.parent)
    assert (result["outcome"], 25 < result["scans"] < 40) == ("found", True)
    assert any("is cut off" in note for note in result["notes"])


FRONT = Recorded(Pose(3, 2, 0), laser="front", topic="scan_front", fov=270)
REAR = replace(FRONT, laser="rear", topic="scan_rear", ahead=-0.2, facing=math.pi, late=0.04)


@pytest.mark.parametrize(
    "rear", [REAR, replace(REAR, namespace="/rear")], ids=["one namespace", "two"]
)
def test_two_lasers_on_one_base_are_one_robot(searchcoord, floor, rear):
    _, _, result = replay(searchcoord, floor, write_bag(Path("bag"), floor[1], [FRONT, rear]))
    assert (result["robots"], result["share_searched"] > 0.99) == (1, True)


def test_robots_whose_last_scans_are_a_moment_apart_guard_to_the_end(searchcoord, floor):
    north, shares = Recorded(Pose(3, 2.3, math.pi / 2), 0.0, "/a", "/a", fov=250), []
    for late in 0.0, 0.07:
        south = Recorded(Pose(3, 1.5, -math.pi / 2), 0.0, "/b", "/b", fov=250, late=late)
        bag = write_bag(Path(f"bag{late}"), floor[1], [north, south])
        shares.append(replay(searchcoord, floor, bag)[2]["share_searched"])
    assert shares[1] == pytest.approx(shares[0], abs=0.005)
    assert shares[0] > 0.9


def test_a_laser_that_stood_still_is_placed_without_tf(searchcoord, floor):
    robot = Recorded(Pose(4.2, 2.7, 2.5), ahead=0.0)
    bag = write_bag(
        Path("bag"), floor[1], [robot], lambda t: Pose(1.5, 0.6 + 0.7 * t, 1.6), without=TF
    )
    _, _, result = replay(searchcoord, floor, bag, "--start", "4,3")
    assert re.search(
        "stood at 4.2,2.7, facing 14.°. They fit as well at 1.8,1.3", result["notes"][0]
    )
    assert result["finds"]
    assert all(abs(find["x"] - 1.5) < 0.3 for find in result["finds"])


def test_a_table_of_scans_is_played_with_no_ros(floor, tmp_path):
    lines = [
        "t,x,y,yaw,angle_min,angle_increment,range_max," + ",".join(f"r{n}" for n in range(720))
    ]
    ranges = ",".join(f"{each:.3f}" for each in BEAMS.to_walls(floor[1], Pose(3, 2, 0)))
    lines += [f"{n / 5},3,2,0,{BEAMS.first},{BEAMS.step},8,{ranges}" for n in range(10)]
    (table := tmp_path / "scans.csv").write_text("\n".join(lines) + "\n")
    code = (
        "import sys; sys.modules['rclpy'] = None; import searchcoord_ros as s; "
        "print(s.replay(s.Site(sys.argv[1], s.Profile(fov=360)), *sys.argv[2:]).outcome)"
    )
    command = [sys.executable, "-c", code, floor[0], table, tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.strip() == "cleared"


def test_the_page_plays_the_recording(searchcoord, floor, visit):
    _, _, result = replay(searchcoord, floor, write_bag(Path("bag"), floor[1], [ROBOT], walker))
    page = visit(Path("out/report.html").absolute().as_uri(), DESK)
    assert page.get_by_text(result["message"]).is_visible()


def test_the_frozen_result_opens_whole():
    frozen = json.loads((SAMPLES / "replay-v1.json").read_text())
    again = json.loads(json.dumps(encode(decode(RecordingResult, frozen))))
    assert again.pop("profile")["fov"] == frozen.pop("profile")["fov"]
    assert {key: again[key] for key in frozen} == frozen


def test_a_recording_keeps_its_length_and_every_skipped_scan_has_its_cause(searchcoord, floor):
    beams = Beams(-math.pi, math.tau / 360, 360, 8.0)
    ranges = ",".join(f"{r:.3f}" for r in beams.to_anything(floor[1], Pose(1, 1, 0), []))
    rows = [
        "t,x,y,yaw,angle_min,angle_increment,range_max," + ",".join(f"r{n}" for n in range(360))
    ]
    for tenth in range(141):
        place = "1,1,0" if tenth < 4 else "4,2.5,1"  # The localiser is lost.
        rows.append(f"{tenth / 10},{place},{beams.first},{beams.step},8,{ranges}")
    Path("scans.csv").write_text("\n".join(rows))
    _, _, result = replay(searchcoord, floor, "scans.csv")
    assert result["seconds"] == 14 and "The scans of only 0.2 s could be used" in result["message"]
    notes = " ".join(result["notes"])
    counts = re.findall(r"(\d+) of 141 scans were (?:used|skipped, since)", notes)
    assert sum(map(int, counts)) == 141 and "they do not fit the map" in notes
