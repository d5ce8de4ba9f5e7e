"""What RViz is sent, held to the rules by which RViz refuses or warns of a marker."""

import math
from dataclasses import replace

import pytest
import shapely
import yaml
from buildings import (
    ALL_ROUND,
    NOBODY,
    ROOT,
    TWO_BINS,
    Search,
    asked,
    flat,
    network_of,
    open_room,
    planned,
    require,
)

from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.live.floor_view import CELL_COLOURS
from searchcoord_ros.results.live.view import LiveView
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.sim.world import World

ANCHORS = Anchor("A1", 1, 1, 2), Anchor("R2", 0.1, 0, 0.4, robot=1)


@pytest.fixture(scope="module")
def pictures():
    """Before the first observation, in mid-search and once cleared; and the ground."""
    environment, scenario = flat(robots=2)
    world = World(environment.cspace, scenario.team, NOBODY, 0)
    network = network_of(environment, scenario, world)
    view = LiveView(environment, asked(scenario, anchors=ANCHORS))
    taken = []
    for until in 0, 15, math.inf:
        while world.time < until and not network.operator.phase.final:
            network.step()
        taken.append(view.shapes(network.operator.member, world.time))
    return *taken, view.shapes(network.operator.member, world.time + 10), environment


@pytest.fixture
def markers(pictures):
    require(ros_is_installed(), "rclpy")
    from searchcoord_ros.ros.display import write_markers

    return [write_markers(shapes).markers for shapes in pictures[:-1]]


def complaints(markers):
    found = ["repeated"] * (len({(m.ns, m.id) for m in markers}) < len(markers))
    for m in (marker for marker in markers if marker.action == marker.ADD):
        q, count = m.pose.orientation, len(m.points)
        numbers = [
            getattr(v, axis) for v in (m.pose.position, m.scale, *m.points) for axis in "xyz"
        ]
        rules = {
            "not finite": all(map(math.isfinite, [*numbers, m.color.r, m.color.g, m.color.b])),
            "frame": m.header.frame_id == "map",
            "quaternion": math.isclose(math.hypot(q.x, q.y, q.z, q.w), 1),
            "zero scale": all((m.scale.x, m.scale.y, m.scale.z)),
            "invisible": m.color.a > 0,
            "odd lines": m.type != m.LINE_LIST or (count and count % 2 == 0),
            "short strip": m.type != m.LINE_STRIP or count > 1,
            "triangles": m.type != m.TRIANGLE_LIST or (count and count % 3 == 0),
            "no text": m.type != m.TEXT_VIEW_FACING or m.text.strip(),
        }
        found += [name for name, kept in rules.items() if not kept]
    return found


def test_every_picture_keeps_rvizs_rules(markers):
    assert [complaints(each) for each in markers] == [[]] * 4
    assert all(each[0].action == each[0].DELETEALL for each in markers)


@pytest.mark.parametrize(
    ("layer", "damage", "rule"),
    [
        ("clear", lambda m: change(m, ns="", id=0), "repeated"),
        ("clear", lambda m: m.points.pop(), "triangles"),
        ("cells", lambda m: m.points.pop(), "odd lines"),
        ("views", lambda m: change(m, points=m.points[:1]), "short strip"),
        ("views", lambda m: change(m.points[1], x=math.inf), "not finite"),
        ("robots", lambda m: change(m.scale, z=0.0), "zero scale"),
        ("robots", lambda m: change(m.color, a=0.0), "invisible"),
        ("robots", lambda m: change(m.header, frame_id=""), "frame"),
        ("robots", lambda m: change(m.pose.orientation, w=0.0), "quaternion"),
        ("verdict", lambda m: change(m, text=""), "no text"),
    ],
)
def test_each_rule_catches_a_marker_that_breaks_it(markers, layer, damage, rule):
    damaged = markers[1]
    damage(next(marker for marker in damaged if marker.ns == layer))
    assert complaints(damaged) == [rule]


def change(message, **fields):
    for name, value in fields.items():
        setattr(message, name, value)


def test_the_floor_is_clear_watched_or_contaminated_as_the_audit_says(pictures):
    def areas(shapes):
        parts = {s.layer: s.points.reshape(-1, 3, 2) for s in shapes if s.layer in CELL_COLOURS}
        return {state: shapely.area(shapely.polygons(each)).sum() for state, each in parts.items()}

    before, during, after, later = map(areas, pictures[:4])
    assert (set(before), set(during)) == ({"contaminated"}, set(CELL_COLOURS))
    assert (set(after), set(later)) == ({"clear", "watched"}, {"clear"})
    assert sum(during.values()) == pytest.approx(before["contaminated"])


def test_robots_roles_plans_and_anchors_are_shown_and_a_silent_robot_is_marked(pictures):
    during, later = pictures[1], pictures[3]
    assert {s.layer for s in during} >= {"robots", "views", "plans", "anchors", "cells"}
    assert {s.text for s in during} >= {"robot1:clearer", "A1", "R2", "searching"}
    assert "robot1:silent" in {s.text for s in later}


def test_rviz_is_set_to_the_topics_and_durability_that_are_published():
    manager = yaml.safe_load((ROOT / "config" / "monitor.rviz").read_text())[
        "Visualization Manager"
    ]
    topics = {d["Topic"]["Value"]: d["Topic"]["Durability Policy"] for d in manager["Displays"]}
    latched = "Transient Local"
    assert topics.pop("/team/markers") == "Volatile"
    assert topics == dict.fromkeys(["/team/map", "/team/floors", "/belief"], latched)


def test_the_live_layer_the_objects_and_the_openings_are_shown(tmp_path):
    environment, scenario = planned(Site(open_room(tmp_path), ALL_ROUND, start=(1, 1)), robots=2)
    search = Search(environment, scenario, replace(NOBODY, obstacles=TWO_BINS))
    operator, view = search.network.operator, LiveView(environment, scenario)
    first, second = operator.suspects()
    operator.call_thing(first.id)
    shapes = view.shapes(operator.member, search.world.time, operator.layer)
    assert {shape.text for shape in shapes} >= {
        f"object{first.id}:thing",
        f"object{second.id}:person?",
        "place1:opening?",
        "swept\nobjects_to_check:1\nplaces_to_check:1",
    }
    (surfaces,) = (shape.points for shape in shapes if shape.layer == "added")
    assert all(min(math.dist(p, (x, y)) for x, y, _ in TWO_BINS) < 0.35 for p in surfaces)
    if ros_is_installed():
        from searchcoord_ros.ros.display import write_markers

        assert complaints(write_markers(shapes).markers) == []
