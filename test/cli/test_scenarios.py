"""Every verb that takes a map takes a scenario, and uses what it says of the team."""

import csv
import json
import math
from pathlib import Path

import pytest
from bags import Recorded, write_bag
from buildings import ALL_ROUND, SAMPLES, ring, room, save_map, walled
from tags import circle, corners, ranges

import searchcoord_ros as sc
from searchcoord_ros.api.first_plans import Drives
from searchcoord_ros.common.codec import decode, encode
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.results.trace import read_trace

QUICK = "--fov", 360, "--radius", 0.22
SLOW = {"name": "slow", "start": [5.3, 0.7, 180], "profile": {"speed": 0.3, "fov": 180}}
SMALL = {"name": "small", "start": [4.4, 0.7, 180], "profile": {"radius": 0.12}}
DOOR = {"name": "door", "pose": [0.15, 0.15, 45]}


def scenario(**keys):
    """By default on a corridor with one corner, in the working folder."""
    if "map" not in keys:
        save_map(Path(), walled(room(6, 5, (1.5, 1.5, 6, 5))))
    usual = {
        "format_version": 2,
        "map": "map.yaml",
        "profile": {"fov": 360, "radius": 0.22},
        "search": {"time": 0},
        "simulation": {"target": "none", "transport": "memory"},
    }
    Path("team.yaml").write_text(json.dumps(usual | keys))
    return "team.yaml"


def written(name):
    return json.loads(Path(name).read_text())


def table(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("verb", ["cells", "plan"])
def test_cells_and_plans_on_them_are_those_of_the_same_flags(searchcoord, verb):
    path = scenario(seed=3, search={})
    assert searchcoord(verb, path, "--out", "a.json")[0] == 0
    assert searchcoord(verb, "map.yaml", *QUICK, "--seed", 3, "--out", "b.json")[0] == 0
    assert written("a.json") == written("b.json")


def test_no_verb_writes_over_its_scenario(searchcoord):
    before = Path(path := scenario(robots=1)).read_text()
    for verb in ["cells"], ["plan"], ["teams"], ["compare", "--algorithm=best"], ["visit", "--map"]:
        assert searchcoord(*verb, path, "--out", path)[0] == 2
    assert Path(path).read_text() == before


def test_a_plan_on_the_floor_is_for_the_scenarios_members_at_the_speed_given(searchcoord):
    path = scenario(robots=[SLOW, SMALL])
    seconds = []
    for flags in [], ["--robot-speed", 0.1]:
        assert searchcoord("plan", path, "--on-floor", "--out", "d.json", *flags)[0] == 0
        drives = decode(Drives, written("d.json"))
        assert (drives.guaranteed, drives.names) == (True, ("slow", "small"))
        assert [start.point for start in drives.schedule.starts] == [(5.3, 0.7), (4.4, 0.7)]
        seconds.append(drives.seconds)
    assert seconds[1] > 2 * seconds[0]


def test_the_frozen_drives_open_whole():
    document = written(SAMPLES / "drives-v1.json")
    drives = decode(Drives, document)
    for move in document["schedule"]["moves"]:
        move |= {"floor": 0, "ride": None}  # The defaults of keys that the sample lacks.
    assert json.loads(json.dumps(encode(drives))) == document
    assert (drives.guaranteed, drives.names) == (True, ("quick", "small", "door"))
    assert drives.schedule.moves and drives.schedule.is_sound(cells=100)


def test_a_mixed_team_runs_and_its_trace_is_audited_with_each_ones_profile(searchcoord):
    path = scenario(robots=[SLOW, SMALL], sensors=[DOOR], start=[4.4, 0.7])
    assert searchcoord("run", path)[0] == 0
    assert (written("out/result.json")["outcome"], written("out/result.json")["robots"]) == (
        "cleared",
        2,
    )
    assert {row["robot"] for row in table("out/trace.csv")} == {"slow", "small"}
    assert {row["robot"] for row in table("out/fixed_lasers.csv")} == {"door"}
    assert searchcoord("audit", path, "out/trace.csv")[0] == 0


def test_each_robot_starts_where_its_flag_says(searchcoord):
    starts = "--start", "5,0.7", "--start", "0.7,4"
    assert searchcoord("run", scenario(), *starts)[0] == 0
    _, poses = read_trace(Path("out/trace.csv"))[0]
    assert [at.pose.point for at in poses.values()] == [(5, 0.7), (0.7, 4)]


@pytest.mark.parametrize(
    ("beside", "code"),
    [("0,door,0.15,0.15,0.785\n", 0), ("", 3), ("9,door,0.15,0.15,0.785\n", 3), (None, 0)],
    ids=["heard", "silent", "heard at another time", "no file"],
)
def test_a_fixed_laser_counts_in_an_audit_only_while_it_guarded(searchcoord, beside, code):
    """Only the laser sees round the corner."""
    path = scenario(robots=[SLOW, SMALL], sensors=[DOOR])
    Path("trace.csv").write_text("t,robot,x,y,yaw\n0,slow,5.3,1.1,0\n0,small,4.4,0.7,0\n")
    if beside is not None:
        Path("fixed_lasers.csv").write_text(f"t,robot,x,y,yaw\n{beside}")
    found, said = searchcoord("audit", path, "trace.csv")
    assert (found, "taken to have guarded throughout" in said) == (code, beside is None), said
    assert ("none of the trace's times" in said) == str(beside).startswith("9")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Door,0.15,0.15,0.785", "'Door' is no fixed laser of the scenario, which has door"),
        ("door,3,0.15,0.785", "has door at 3,0.15 facing 45°, which is not its pose"),
        ("door,0.15,0.15,0", "facing 0°, which is not its pose"),
    ],
)
def test_an_audit_refuses_a_fixed_laser_that_is_not_the_scenarios(searchcoord, row, words):
    path = scenario(robots=[SLOW, SMALL], sensors=[DOOR])
    Path("trace.csv").write_text("t,robot,x,y,yaw\n0,slow,5.3,1.1,0\n")
    Path("fixed_lasers.csv").write_text(f"t,robot,x,y,yaw\n0,{row}\n")
    code, said = searchcoord("audit", path, "trace.csv")
    assert (code, words in said) == (2, True), said


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ("small,0.2,0.7,0", 0, "Cleared"),
        ("slow,0.2,0.7,0", 3, "touch a wall"),
        ("slow,0.7,0.7,3.14", 3, "Not cleared"),
        ("robot1,0.7,0.7,0", 2, "'robot1' is no robot of team.yaml, which has slow, small"),
    ],
)
def test_an_audit_takes_each_robots_own_radius_and_laser(searchcoord, row, code, words):
    Path("trace.csv").write_text(f"t,robot,x,y,yaw\n0,{row}\n1,{row.split(',')[0]},0.7,0.7,3.14\n")
    found, said = searchcoord("audit", scenario(robots=[SLOW, SMALL]), "trace.csv")
    assert (found, words in said) == (code, True), said


def test_teams_gives_the_spread_over_seeds_and_the_team_that_can_clear(searchcoord):
    path = scenario(map=ring(Path()).name, robots=[{"profile": {"speed": 0.3}}])
    code, said = searchcoord("teams", path, "--robots", "1-2", "--seeds", 3, "--out", "t.csv")
    one, two = table("t.csv")
    assert (code, one["median"], one["clearing"], one["robots_needed"]) == (0, "", "0", "2")
    assert one["reason"] == "1 robot is too few to clear this floor: 2 are needed"
    assert one["reason"] in said
    by_seed = []
    for seed in range(3):
        searchcoord("plan", path, "--on-floor", "--robots", 2, "--seed", seed, "--out", "d.json")
        by_seed.append(written("d.json")["seconds"])
    assert [float(two[name]) for name in ("quickest", "median", "slowest")] == sorted(by_seed)
    assert (float(two["seconds"]), two["clearing"], two["reason"]) == (by_seed[0], "3", "")
    assert f"{min(by_seed):.0f} to {max(by_seed):.0f} s" in said


def test_compare_plans_a_scenario_on_the_floor_for_its_own_team(searchcoord):
    path = scenario(robots=[SLOW, SMALL], search={})
    assert (
        searchcoord("compare", path, "--algorithm", "best", "--seeds", 1, "--fixed-effort")[0] == 0
    )
    (row,) = table("comparison.csv")
    assert (row["input"], row["robots"], row["clearing_steps"]) == (path, "2", "")
    assert float(row["clearing_seconds"]) == sc.drives(path).seconds


def test_replay_takes_the_scenarios_laser(searchcoord):
    grid = Environment(sc.Site(save_map(Path(), walled(room(6, 4))), ALL_ROUND)).cspace.grid
    bag = write_bag(Path("bag"), grid, [Recorded(Pose(3.0, 2.0, 0.0), speed=0.05)])
    outcomes = []
    for fov in 360, 120:
        assert searchcoord("replay", scenario(map="map.yaml", profile={"fov": fov}), bag)[0] == 0
        outcomes.append(written("out/result.json")["outcome"])
    assert outcomes[0] == "cleared" != outcomes[1]


def test_routes_are_spaced_for_the_widest_robot(searchcoord):
    path = scenario(robots=[SMALL, {"profile": {"radius": 0.35}}])
    Path("tasks.csv").write_text("start_x,start_y,goal_x,goal_y\n5,0.7,0.7,4\n")
    assert searchcoord("route", path, "tasks.csv", "--out", "a.json")[0] == 0
    for radius, is_same in (0.35, True), (0.12, False):
        searchcoord("route", "map.yaml", "tasks.csv", "--radius", radius, "--out", "b.json")
        assert (written("a.json") == written("b.json")) == is_same


def test_visits_set_out_from_the_scenarios_starts(searchcoord):
    path = scenario(robots=[SLOW, {"start": [0.7, 4.3, 0]}])
    Path("places.csv").write_text("name,x,y\nnorth,0.7,3.3\neast,4.3,0.7\n")
    code, said = searchcoord("visit", "places.csv", "--map", path, "--out", "t.json")
    assert (code, "Targets for each robot: 1, 1." in said) == (0, True), said
    tours = sc.visit("places.csv", site=path)
    assert [tour[-1].name for tour in tours.tours] == ["east", "north"]
    assert math.isclose(tours.cost.total, 2, abs_tol=0.2)


def test_locate_takes_the_scenarios_map_and_belief(searchcoord):
    anchors = corners(6)
    heard = [each for _, some in ranges(anchors, circle(6, 0.8), 3) for each in some]
    Path("a.csv").write_text("anchor,x,y\n" + "".join(f"{a.id},{a.x},{a.y}\n" for a in anchors))
    rows = "".join(f"{each.time},{each.anchor},{each.metres}\n" for each in heard)
    Path("r.csv").write_text(f"t,anchor,range\n{rows}")
    path = scenario(map=save_map(Path(), room(6, 6)).name, belief={"speed": 0.4})

    def track(*flags):
        files = "--anchors", "a.csv", "--ranges", "r.csv", "--out", "t.csv"
        assert searchcoord("locate", *files, *flags)[0] == 0
        return table("t.csv")

    assert track("--map", path) == track("--map", "map.yaml", "--speed", 0.4)
    assert (
        track("--map", path, "--speed", 1.4) == track("--map", "map.yaml") != track("--map", path)
    )
