"""Guides route the team's robots. `python -m benchmarks.guided_faults SEED` replays a trial."""

import math
from dataclasses import replace

import pytest
from buildings import NOBODY, room, save_map

from benchmarks.guided_faults import Trip, network_of, run_trial, run_trip, step, waiting_at
from benchmarks.truth import collides
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.guiding import team_guide
from searchcoord_ros.coordination.guiding.clearance import cleared
from searchcoord_ros.coordination.guiding.messages import Booking, Directions, PlanId, Reservation
from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.wire import from_text, to_text
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.pilot import Pilot, StrokeReport
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.faults import FOR_EVER, Faults, Outage
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Site
from searchcoord_ros.planning.routing.guides.passage import Passage, guided_roadmap
from searchcoord_ros.planning.routing.guides.protocol import Report

ENDS = Pose(0.6, 0.45, 0), Pose(5.4, 0.45, math.pi)
# No laser sees such a robot, so no bridge brakes for one.
UNSEEN = Profile(mast_radius=0, beam_spacing=2)


@pytest.fixture(scope="module")
def corridor(tmp_path_factory):
    """Two robots trade ends, and can pass only at the bay, which is the western guide's."""
    greys = room(6, 2, (0, 0.9, 2.5, 2), (3.5, 0.9, 6, 2))
    site = Site(save_map(tmp_path_factory.mktemp("corridor"), greys), UNSEEN, ENDS[0].point)
    scenario = waiting_at(site, ENDS, guides=((1.5, 0.5), (5, 0.5)))
    return Trip(Environment(site), scenario, ENDS[::-1], NOBODY)


def played(trip, seconds, network=None):
    network = network or network_of(trip, 0)
    until = network.world.time + seconds
    while network.world.time < until:
        step(trip, network)
    return network


def with_faults(trip, **faults):
    return replace(trip, simulation=replace(NOBODY, faults=Faults(**faults)))


def booking(robot, cycle, *held):
    return Booking(
        robot=robot,
        plan=PlanId(1, 1),
        sequence=0,
        passage=Passage((0, 2), (2, 0)),
        report=Report(robot, cycle, held[-1][1], 0),
        held=tuple(Reservation(*turn) for turn in held),
    )


def test_a_turn_comes_once_no_earlier_one_is_held_or_can_still_be_taken():
    follower = booking(0, 9, (-1, 0), (5, 1))
    assert cleared([follower, booking(1, 9, (3, 1), (4, 2))]) == [(1, (4, 2))]
    assert cleared([follower, booking(1, 9, (4, 2))]) == [(0, (5, 1))]
    assert cleared([follower, booking(1, 5, (-1, 2))]) == []
    assert cleared([follower, booking(1, 9, (-1, 2), (5, 1))]) == []
    assert cleared([follower, booking(1, 9, (-1, 2), (8, 1))]) == [(0, (5, 1))]


@pytest.mark.parametrize(
    "trouble",
    [{}, {"slow": (0,)}, {"stalled": ((1, 14, 24),)}, {"dead_guides": ((0, 8, 20), (1, 22, 22.4))}],
    ids=str,
)
def test_robots_pass_at_the_bay(corridor, trouble):
    trial = run_trip(replace(corridor, **trouble))
    assert (trial.outcome, trial.failure) == ("all arrived", "")
    assert trial.gap > corridor.environment.profile.position_tolerance


def test_they_pass_over_a_bad_network_with_clocks_that_differ(corridor):
    trial = run_trip(with_faults(corridor, loss=0.3, duplication=0.3, delay=1, skew=300))
    assert (trial.outcome, trial.failure) == ("all arrived", "")


class Piloted(Bridge):
    """The Nav2 bridge's agent in a plain bridge's place, and a navigator for it."""

    def __init__(self, robot, cspace, base):
        self._pilot, self._base, self._taken = Pilot(Bridge(robot, cspace, 1), self), base, []
        self.receive, self.tick = self._pilot.receive, self._pilot.tick
        self.cancel, self.strokes = base.halt, 0

    def fault(self):
        return ""

    def send(self, stroke):
        self._base.follow(stroke)
        self._taken.append(StrokeReport(stroke.number, ended=False))
        self.strokes += 1

    def limit_speed(self, speed):
        pass

    def reports(self):
        taken, self._taken = self._taken, []
        return taken


def test_they_pass_when_a_navigator_with_actions_drives_them(corridor):
    network, cspace = network_of(corridor, 0), corridor.environment.cspace
    world = network.world
    network.bridges = [Piloted(robot, cspace, base) for robot, base in enumerate(world.bases)]
    while network.operator.is_going_to_goals and world.time < 200:
        step(corridor, network)
        assert not collides(world)
    assert network.operator.member.latest.reason == ""
    assert all(bridge.strokes for bridge in network.bridges)
    assert [pose.x for pose in world.poses] == pytest.approx([5.4, 0.6], abs=0.05)


def test_guides_that_do_not_wait_for_a_slow_robot_are_caught(corridor, monkeypatch):
    def everything(team):
        return [(each.robot, turn) for each in team for turn in each.held]

    monkeypatch.setattr(team_guide, "cleared", everything)
    assert run_trip(replace(corridor, slow=(0,))).failure == "collision"


def test_nobody_enters_a_dead_guides_district_until_the_team_gives_up_on_it(corridor):
    trip = replace(corridor, dead_guides=((0, 0, FOR_EVER),))
    network = played(trip, 50)
    assert [pose.x for pose in network.world.poses] == pytest.approx([0.425, 3.675], abs=0.05)
    played(trip, 70, network)
    assert not network.operator.is_going_to_goals
    assert "the team planned the rest itself" in network.operator.member.latest.reason
    assert [pose.x for pose in network.world.poses] == pytest.approx([5.4, 0.6], abs=0.05)


def test_a_robot_drives_no_lane_that_its_teammate_has_not_heard_of(corridor, monkeypatch):
    network = network_of(corridor, 0)
    hear = network.planners[0].receive

    def hear_no_claims(message, now):
        if not (isinstance(message, State) and message.right_of_way.claim):
            hear(message, now)

    monkeypatch.setattr(network.planners[0], "receive", hear_no_claims)
    played(corridor, 20, network)
    assert network.world.poses[1].x > 5.3


def test_a_robot_that_dies_in_the_corridor_is_not_driven_into(corridor):
    trial = run_trip(with_faults(corridor, outages=(Outage("crash", {1}, 14),)))
    assert (trial.outcome, trial.failure) == (
        "with a robot out, and named each that had not arrived",
        "",
    )


def test_guides_lead_a_robot_round_a_box_that_is_not_on_the_map(tmp_path):
    start, goal, box = Pose(0.6, 0.45, 0), Pose(5.4, 0.45, 0), (3.0, 0.45, 0.25)
    site = Site(save_map(tmp_path, room(6, 3)), UNSEEN, start.point)
    scenario = waiting_at(site, [start], guides=((3, 1),))
    trip = Trip(Environment(site), scenario, (goal,), replace(NOBODY, obstacles=(box,)))
    network, closed = network_of(trip, 0), set()
    network.tap = lambda _, m: isinstance(m, Booking) and closed.update(m.passage.closed)
    while network.operator.is_going_to_goals and network.world.time < 200:
        step(trip, network)
        assert math.dist(network.world.poses[0].point, box[:2]) > box[2] + UNSEEN.radius
    assert closed and network.operator.member.latest.reason == ""
    assert math.dist(network.world.poses[0].point, goal.point) < 0.05


def test_a_stop_halts_guided_robots_and_the_next_trip_brings_them_home(corridor):
    network = played(corridor, 16)
    assert network.operator.stop(network.world.time) == ""
    stopped = played(corridor, 5, network).world.poses
    assert played(corridor, 5, network).world.poses == stopped
    assert math.dist(stopped[1].point, ENDS[1].point) > 1
    network.operator.home(network.world.time)
    played(corridor, 50, network)
    assert (network.operator.member.latest.phase, network.operator.is_going_to_goals) == (
        Phase.WAITING,
        False,
    )
    assert [pose.x for pose in network.world.poses] == pytest.approx([0.6, 5.4], abs=0.05)


def test_a_search_uses_no_guides_but_a_trip_after_it_does(corridor):
    network, said = network_of(corridor, 0), []
    operator, world = network.operator, network.world
    network.tap = lambda _, m: isinstance(m, Booking) and said.append(m)
    operator.stop(world.time)
    played(corridor, 3, network)
    assert operator.start(world.time) == ""
    while not operator.phase.final:
        step(corridor, network)
    assert not said
    operator.send(ENDS[::-1])
    while operator.is_going_to_goals and world.time < 400:
        step(corridor, network)
    assert said and operator.member.latest.reason == ""
    assert [pose.x for pose in world.poses] == pytest.approx([5.4, 0.6], abs=0.05)


def test_messages_survive_the_wire_and_unsound_ones_are_dropped(corridor):
    network, said = network_of(corridor, 0), []
    network.tap = lambda _, m: isinstance(m, Booking | Directions) and said.append(m)
    played(corridor, 15, network)
    assert any(isinstance(each, Directions) and each.permits and each.bulletins for each in said)
    assert all(from_text(type(each), to_text(each, "us"), "us") == each for each in said)
    guide, beyond = network.guides[0], len(guided_roadmap(corridor.environment.cspace))
    for message in (
        booking(2, 0, (-1, 0)),
        booking(0, 0, (-1, beyond), (0, 1)),
        replace(booking(0, 0, (-1, 0)), passage=Passage((0, beyond), (1, 2))),
        Directions(guide=2, plan=PlanId(1, 1), tick=0),
    ):
        guide.receive(message, network.world.time)
    assert guide.malformed == 4


@pytest.mark.parametrize("seed", [4, 16, 25, 32])
def test_a_slice_of_the_campaign(seed):
    assert run_trial(seed).failure == ""
