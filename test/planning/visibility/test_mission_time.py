"""What is said of a search's time beforehand, and trading some of it for an early find."""

import csv
import json
import math

import numpy as np
import pytest
from buildings import (
    ALL_ROUND,
    FLAT,
    NOBODY,
    Search,
    at_start,
    first_plan,
    flat,
    mean_time_to_see,
    room,
    save_map,
    walled,
)

import searchcoord_ros as sc
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.bit_grid import count
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.visibility.bound import least_seconds
from searchcoord_ros.planning.visibility.first_look import first_look
from searchcoord_ros.planning.visibility.views.corners import corners_of

QUICK = "--fov", 360, "--radius", 0.22, "--time", 0


@pytest.mark.long
def test_the_announced_time_is_the_driven_one_and_the_bound_is_below_it(searchcoord, tmp_path):
    code, said = searchcoord(
        "run", FLAT, "--robots", 3, "--target", "none", "--transport", "memory"
    )
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (code, f"about {result['planned_seconds']:.0f} s" in said) == (0, True)
    assert result["planned_seconds"] == pytest.approx(result["seconds"], rel=0.1)
    assert 0 < result["least_seconds"] < result["seconds"]


def test_the_bound_is_the_drive_to_a_view_of_the_farthest_corner(tmp_path):
    """The laser reaches 8 m, so the far end of 30 m is seen after about 21."""
    environment = Environment(sc.Site(save_map(tmp_path, walled(room(30, 1.5))), start=(1, 0.75)))
    least = least_seconds(environment, Team.uniform(Profile(), [Pose(1, 0.75, 0)]))
    assert 0.85 * (21 / 0.75 + 1.25) < least < 21 / 0.75 + 1.25
    two = Team.uniform(Profile(), [Pose(7, 0.75, 0), Pose(23, 0.75, 0)])
    assert least_seconds(environment, two) == 0


def test_an_l_shaped_room_has_five_corners(tmp_path):
    sight = Environment(sc.Site(save_map(tmp_path, room(8, 8, (4, 4, 8, 8))))).visibility.sight
    assert sight.layout.unpack(corners_of(sight.layout, sight.arena)).sum() == 5


def test_a_robot_in_a_doorway_leaves_no_way_past_and_one_in_a_room_does(tmp_path):
    path = save_map(tmp_path, room(9, 4, (4.4, 0, 4.6, 1.5), (4.4, 2.5, 4.6, 4)))
    environment = Environment(sc.Site(path))
    router = Router(environment.cspace, environment.visibility.roadmap)
    door, middle = (router.roadmap.nearest(point) for point in [(4.5, 2), (2, 2)])
    assert router.bottlenecks[[door, middle]].tolist() == [True, False]


def test_a_first_look_sees_nearly_all_of_the_floor_sooner_than_a_sweep():
    environment, scenario = flat(Profile(), robots=3)
    begun = at_start(environment, 3)
    looks = list(first_look(begun.context, begun.last))
    assert np.all(np.diff([look.unseen for look in looks]) < 0) and looks[-1].unseen < 0.02
    assert looks[-1].position.timing.makespan < first_plan(environment, scenario).summary.seconds


def test_a_first_look_takes_in_a_nook_nearby_before_it_leaves_for_a_larger_room(tmp_path):
    walls = (1.6, 0, 1.7, 1.4), (5, 0, 5.1, 2.6), (5, 3.8, 5.1, 8), (0, 4, 5, 8)
    site = sc.Site(save_map(tmp_path, room(13, 8, *walls)), ALL_ROUND, start=(4.0, 1.0))
    environment = Environment(site)
    begun = at_start(environment, 1)
    nook = environment.visibility.sight.seen_by_turning((0.6, 0.6)) & begun.last.contaminated
    greedy, tidy = (next(first_look(begun.context, begun.last, 1, n)) for n in (None, nook))
    assert greedy.unseen < tidy.unseen
    assert count(tidy.left & nook) < 0.5 * count(greedy.left & nook)


@pytest.mark.slow
def test_alpha_finds_sooner_with_a_limited_laser_and_still_clears():
    environment = flat(Profile(), robots=2, alpha=None)[0]
    quickest, eager = (Search(*flat(Profile(), robots=2, alpha=alpha)) for alpha in (None, 0.9))
    assert (quickest.outcome, eager.outcome) == ("cleared", "cleared")
    assert mean_time_to_see(environment, eager) < 0.9 * mean_time_to_see(environment, quickest)


@pytest.mark.parametrize(("deadline", "late"), [(10, True), (55, False)])
def test_a_deadline_in_seconds_is_kept_or_said_to_be_missed(deadline, late):
    summary = first_plan(*flat(robots=2, deadline_seconds=deadline)).summary
    assert (summary.seconds > deadline) == late
    assert any("deadline" in note for note in summary.notes) == late


def test_two_deadlines_are_refused():
    with pytest.raises(sc.BadInputError, match="not both"):
        sc.Request(deadline=5, deadline_seconds=60)


def test_teams_gives_the_times_that_run_would_announce(searchcoord, tmp_path):
    code, said = searchcoord(
        "teams",
        FLAT,
        "--robots",
        "1-2,4",
        *QUICK,
        "--seeds",
        1,
        "--out",
        "t.csv",
        "--picture",
        "t.png",
    )
    with (tmp_path / "t.csv").open() as file:
        one, two, four = csv.DictReader(file)
    assert (code, one["seconds"], "1 robot is too few" in said) == (0, "", True)
    assert float(four["least_seconds"]) < float(four["seconds"]) < float(two["seconds"])
    site, request = sc.Site(FLAT, ALL_ROUND), sc.Request(2, seconds=0)
    outcome = sc.run(site, tmp_path / "out", request, NOBODY, transport="memory")
    assert math.isclose(outcome.planned_seconds, float(two["seconds"]))
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("sizes", "code"), [("1", 3), ("two", 2), ("5-2", 2), ("0-2", 2), ("51", 2)]
)
def test_teams_says_when_there_is_nothing_to_choose_from(searchcoord, sizes, code):
    assert searchcoord("teams", FLAT, "--robots", sizes, "--seeds", 1, *QUICK)[0] == code
