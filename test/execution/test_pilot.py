"""The Nav2 bridge's decisions, against a scripted navigator that misbehaves as Nav2 can."""

import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import room, save_map

from searchcoord_ros.common.geometry import Pose, distance_to_segments
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Order, Progress
from searchcoord_ros.execution.pilot import Pilot, StrokeReport
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.schedule import segments
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.ros.nav2.parameters import CONTROLLER, lane_plugins
from searchcoord_ros.sim.drive import STEP, Base

START, GOAL = Pose(1, 1, math.pi / 2), Pose(4, 1.5, -1.0)


class Scripted:
    """Drives each stroke faithfully, unless a subclass does otherwise."""

    missing, limit = "", None

    def __init__(self, profile):
        self.base, self.stroke = Base(profile, START), None
        self.sent, self.pending = [], []

    def fault(self):
        return self.missing

    def send(self, stroke):
        self.sent.append(stroke)
        self.take(stroke)

    def take(self, stroke):
        self.stroke = stroke
        self.pending.append(StrokeReport(stroke.number, False))
        self.base.follow(replace(stroke, end=self.aim(stroke)))

    def aim(self, stroke):
        return stroke.end

    def cancel(self):
        self.end("cancelled")

    def end(self, failure):
        if self.stroke:
            self.pending.append(StrokeReport(self.stroke.number, True, failure))
        self.stroke = None
        self.base.halt()

    def limit_speed(self, speed):
        self.limit = speed

    def reports(self):
        reports, self.pending = self.pending, []
        return reports

    def step(self):
        for _ in range(round(TICK / STEP)):
            self.base.step()
        if self.stroke and np.allclose(self.base.pose, self.aim(self.stroke), atol=0.02):
            self.end("")


class Drive:
    def __init__(self, cspace, kind=Scripted, way=(GOAL,)):
        self.way = way
        self.cspace, self.navigator = cspace, kind(cspace.profile)
        self.pilot, self.now = Pilot(Bridge(0, cspace), self.navigator), 0.0
        self.progress, self.poses, self.observations = Progress(0, False), [], []

    def run(self, seconds, silent=(), held=False):
        beams = Beams.of(self.cspace.profile)
        for _ in range(round(seconds / TICK)):
            self.now, pose = round(self.now + TICK, 3), self.navigator.base.pose
            scan = Scan(self.now, beams, beams.to_walls(self.cspace.grid, pose))
            for message in (
                Fix(self.now, pose),
                scan,
                Order(1, self.way, held),
            ):
                if not isinstance(message, silent):
                    self.pilot.receive(message, self.now)
            for message in self.pilot.tick(self.now):
                if isinstance(message, Observation):
                    self.observations.append(message)
                else:
                    self.progress = replace(message, pose=None, passed=0)
            self.navigator.step()
            self.poses.append(pose)
        return self


@pytest.fixture(scope="module")
def cspace(tmp_path_factory):
    return Environment(Site(save_map(tmp_path_factory.mktemp("hall"), room(7, 3)))).cspace


def test_a_waypoint_is_a_turn_a_straight_drive_and_a_turn(cspace):
    drive = Drive(cspace).run(20)
    assert [stroke.turning for stroke in drive.navigator.sent] == [True, False, True]
    assert drive.progress == Progress(1, True)
    assert distance_to_segments(np.array(drive.poses)[:, :2], START.point, GOAL.point).max() < 0.02


def arc(radius, waypoints):
    """North from the start, and then clockwise."""
    turns = np.linspace(0, math.pi / 2, waypoints).tolist()
    x, y = START.x + radius, START.y + 1.2
    return tuple(
        Pose(x - radius * math.cos(t), y + radius * math.sin(t), math.pi / 2 - t) for t in turns
    )


class RollsStraightOn(Scripted):
    """As a base does whose velocity commands have stopped."""

    def end(self, failure):
        super().end(failure)
        self.base._commands = iter(())


@pytest.mark.parametrize("seconds", [2.6, 3.0, 3.4, 4.0])
def test_a_robot_that_is_halted_in_a_curve_stays_on_it(tmp_path, seconds):
    hall = Environment(Site(save_map(tmp_path, room(7, 5)))).cspace
    way = (*arc(0.9, 8), Pose(5, 3.1, 0))
    drive = Drive(hall, RollsStraightOn, way).run(seconds).run(4, held=True)
    assert (drive.navigator.stroke, drive.navigator.base.speed) == (None, 0)
    assert drive.run(12).progress == Progress(1, True)
    corners, driven = np.array([START, *way])[:, :2], np.array(drive.poses)[:, None, :2]
    assert distance_to_segments(driven, corners[:-1], corners[1:]).min(axis=1).max() < 0.04


class SucceedsShort(Scripted):
    def aim(self, stroke):
        return stroke.end if stroke.turning else stroke.end._replace(x=3.4, y=1.4)


class SucceedsAtOnce(Scripted):
    def take(self, stroke):
        self.pending.append(StrokeReport(stroke.number, True))


class Rejects(Scripted):
    def take(self, stroke):
        self.pending.append(StrokeReport(stroke.number, True, "it rejects its goals"))


class NeverAnswers(Scripted):
    def take(self, stroke):
        pass


class NeverEnds(Scripted):
    def step(self):
        pass


class Absent(Scripted):
    missing = "/robot1/controller_server does not answer"


class Detours(Scripted):
    def aim(self, stroke):
        return stroke.end if stroke.turning else stroke.end._replace(y=2.5)


@pytest.mark.parametrize(
    ("kind", "trouble"),
    [
        (SucceedsShort, "cannot reach 4.0,1.5"),
        (SucceedsAtOnce, "cannot reach 4.0,1.5"),
        (Rejects, "it rejects its goals"),
        (NeverAnswers, "has not answered in 3 s"),
        (NeverEnds, "does not get there"),
        (Absent, "/robot1/controller_server does not answer"),
        (Detours, "left its lane"),
    ],
)
def test_a_move_that_is_not_made_is_reported_whatever_the_navigator_says(cspace, kind, trouble):
    drive = Drive(cspace, kind).run(60)
    assert not drive.progress.arrived
    assert trouble in drive.progress.trouble
    assert drive.navigator.stroke is None


class PreemptedOnce(Scripted):
    """Someone else's goal, such as a click in RViz, aborts ours halfway."""

    done = False

    def step(self):
        super().step()
        if self.base.pose.x > 2 and not self.done:
            self.done = True
            self.end("aborted")


class RepeatsOldResults(Scripted):
    def reports(self):
        return [
            *super().reports(),
            *(StrokeReport(s.number, True, "aborted") for s in self.sent[:-1]),
        ]


@pytest.mark.parametrize(("kind", "drives"), [(PreemptedOnce, 2), (RepeatsOldResults, 1)])
def test_an_aborted_stroke_is_retried_and_a_superseded_result_ignored(cspace, kind, drives):
    drive = Drive(cspace, kind).run(30)
    assert drive.progress == Progress(1, True)
    assert sum(not stroke.turning for stroke in drive.navigator.sent) == drives


@pytest.mark.parametrize(("drift", "chased"), [(0.08, False), (0.15, False), (0.19, True)])
def test_localisation_that_wanders_a_little_during_a_turn_is_not_chased(cspace, drift, chased):
    class Wanders(Scripted):
        def take(self, stroke):
            if stroke.number == 3:
                self.base.pose = self.base.pose._replace(y=GOAL.y + drift)
                stroke = replace(stroke, end=stroke.end._replace(y=GOAL.y + drift))
            super().take(stroke)

    drive = Drive(cspace, Wanders).run(30)
    assert (drive.progress, len(drive.navigator.sent) > 3) == (Progress(1, True), chased)


def test_a_follower_that_misses_its_goal_is_not_left_to_drive_on(cspace):
    class Misses(Scripted):
        def aim(self, stroke):
            return stroke.end if stroke.turning else stroke.end._replace(x=6.4, y=1.9)

    drive = Drive(cspace, Misses).run(14)
    assert 4 < max(pose.x for pose in drive.poses) < 5.3


def test_a_navigator_that_comes_up_late_is_waited_for_and_named_meanwhile(cspace):
    drive = Drive(cspace, Absent).run(5)
    assert (drive.navigator.sent, drive.observations[-1].unready) == ([], Absent.missing)
    drive.navigator.missing = ""
    assert drive.run(20).progress == Progress(1, True)
    assert not drive.observations[-1].unready


@pytest.mark.parametrize(
    "change",
    [{"silent": kind} for kind in (Order, Scan, Fix)] + [{"held": True}],
    ids=str,
)
def test_the_goal_is_cancelled_while_the_robot_is_unsure_or_paused(cspace, change):
    drive = Drive(cspace).run(2.6)
    assert drive.navigator.stroke
    drive.run(3.2, **change)
    assert drive.navigator.stroke is None
    assert not drive.run(100, **change).progress.arrived
    assert drive.run(20).progress == Progress(1, True)


@pytest.mark.parametrize("silent", [(), Order])
def test_a_hindered_robot_halts_at_once_says_why_and_goes_on_afterwards(cspace, silent):
    drive = Drive(cspace).run(2.6)
    assert drive.navigator.stroke
    drive.pilot.hinder("its planner is not running", drive.now)
    assert drive.run(TICK, silent).navigator.stroke is None
    assert drive.run(2, silent).navigator.stroke is None
    assert drive.pilot.bridge.fault(drive.now) == "its planner is not running"
    drive.pilot.hinder("", drive.now)
    assert drive.run(20).progress == Progress(1, True)


@pytest.mark.parametrize(("kind", "name"), [(Scan, "scan"), (Fix, "pose")])
def test_with_a_stale_scan_or_pose_the_robot_sends_no_looks_and_says_why(cspace, kind, name):
    drive = Drive(cspace).run(1).run(4, silent=kind)
    assert drive.observations[-1].time == 1
    assert drive.pilot.bridge.fault(drive.now) == f"its last {name} is 4 s old"


class PurePursuit(Scripted):
    """Steers for a point ahead on the path, and knows nothing of the curves beyond it."""

    def take(self, stroke):
        super().take(stroke)
        if not stroke.turning:
            self.base._commands = self.pursue(np.array(stroke.spaced(0.05))[:, :2], stroke.end.yaw)

    def pursue(self, path, last_yaw):
        profile = self.base._profile
        ahead = lane_plugins(profile)[CONTROLLER]["curvature_lookahead_dist"]
        beyond = path[-1] + np.outer(np.arange(1, 9) / 20, (np.cos(last_yaw), np.sin(last_yaw)))
        points = np.vstack([path, beyond])
        while True:
            x, y, yaw = self.base.pose
            apart = np.hypot(*(points - (x, y)).T)
            nearest = apart.argmin()
            left = (len(path) - 1 - nearest) * np.hypot(*np.diff(path, axis=0).T).mean()
            if (left <= 0 and apart[len(path) - 1] < 0.02) or nearest >= len(path):
                return
            dx, dy = points[nearest + np.argmax(apart[nearest:] >= ahead)] - (x, y)
            curvature = 2 * (dy * math.cos(yaw) - dx * math.sin(yaw)) / (dx * dx + dy * dy)
            speed = min(self.limit or profile.speed, math.sqrt(profile.acceleration * left) + 0.03)
            yield speed, self.base.speed * curvature


class Unlimited(PurePursuit):
    def limit_speed(self, speed):
        pass


@pytest.mark.parametrize(("kind", "holds"), [(PurePursuit, True), (Unlimited, False)])
def test_pure_pursuit_holds_a_tight_curve_only_at_the_speed_that_it_is_told(cspace, kind, holds):
    turns = np.linspace(0, math.pi / 2, 8).tolist()
    curve = [Pose(4.5 + 0.45 * math.sin(a), 1.45 - 0.45 * math.cos(a), a) for a in turns]
    way = (*curve, Pose(4.95, 2.5, math.pi / 2))
    drive = Drive(cspace, kind, way).run(22)
    legs, points = segments(START.point, way), np.array(drive.poses)[:, None, :2]
    strayed = distance_to_segments(points, legs[:, 0], legs[:, 1]).min(axis=1).max()
    assert (strayed < cspace.profile.position_tolerance) == holds
    assert not holds or (drive.progress.arrived and drive.navigator.limit is None)
