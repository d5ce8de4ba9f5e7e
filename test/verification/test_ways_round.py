"""Ways by which someone could get round the audit of a building, a wing or a door."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from buildings import ALL_ROUND, room, save_map
from scenes import Scene, person, walled

from searchcoord_ros import Door, Room, Scenario, Site
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import MissionResult, Review
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER
from searchcoord_ros.mapping.map_file import SUSPECTS_KEY
from searchcoord_ros.mapping.vouches import word_of
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.site import Link
from searchcoord_ros.model.team import Participant, Team, robot_name
from searchcoord_ros.perception.pipeline import Perception
from searchcoord_ros.results.updated_map import floor_map_name, updated_maps
from searchcoord_ros.verification.links import with_stairwells

SOUTH, NORTH, MIDDLE = Pose(1, 0.6, 0), Pose(5, 3.4, 0), Pose(3, 2, 0)
LIFT = Link("Lift", "lift", ((0, (1, 3)), (1, (1, 3))))


def two_floors(folder, lower=None, links=(LIFT,), start=(3, 2), only=(), **keys):
    upper = Site(save_map(folder, walled(6, 4), "upper"), name="Upper")
    path = save_map(folder, walled(6, 4) if lower is None else lower, "lower", **keys)
    return Site(path, ALL_ROUND, start, name="Lower", other_floors=(upper,), links=links, only=only)


class Tower:
    """A scene for each floor, all under one auditor. `lower` is that floor as it really is."""

    def __init__(self, site, lower=None, robots=3):
        self.environment = Environment(site)
        building = self.environment.building
        team = Team(tuple(Participant(robot_name(n), ALL_ROUND) for n in range(robots)))
        self._member = Member(0, 1, Scenario(site, team=team), self.environment, same_clock=True)
        self.auditor = Auditor(self._member, building, None, 0.0)
        lower = lower and Environment(Site(lower, ALL_ROUND, site.start)).cspace
        self._scenes = Scene(building.floors[0].cspace, lower), Scene(building.floors[1].cspace)
        self._perceptions = [Perception(n, self._scenes[0].cspace) for n in range(robots)]
        self.retractions = [0] * robots
        self._time = 0.0

    def look(self, *places, discs=(), seconds=1.0):
        """Each robot scans from its floor and pose, if it has those. `discs` are on the lower."""
        aligner = self.auditor.evidence.aligner
        for _ in range(round(seconds / TICK)):
            for robot, (floor, pose) in ((n, at) for n, at in enumerate(places) if at):
                scene = self._scenes[floor]
                perception = self._perceptions[robot]
                scene.time = self._time
                if perception.floor != floor:
                    perception.begin_on(floor, scene.cspace)
                perception.receive(scene.fix(pose), scene.time)
                perception.receive(scene.scan(pose, () if floor else discs), scene.time)
                for each in perception.observations():
                    aligner.add(replace(each, retractions=self.retractions[robot]))
            self.auditor._take(aligner.take(self._time))
            self._time = round(self._time + TICK, 3)
        return self

    def change_leader(self):
        self.auditor._observed = True
        self.auditor.evidence.time = self._time
        checkpoint = self.auditor.checkpoint()
        self._time = checkpoint.time
        self.auditor = Auditor(self._member, self.environment.building, checkpoint, self._time)

    @property
    def searched(self):
        return [each.is_searched for each in self.auditor.verifiers]

    @property
    def says_clear(self):
        return self.auditor.is_searched and not self.auditor.final_layer().needs_checking


@pytest.mark.parametrize("is_guarded", [False, True])
def test_someone_who_stood_and_has_gone_unseen_may_have_taken_the_lift(tmp_path, is_guarded):
    tower = Tower(two_floors(tmp_path))
    tower.look((0, SOUTH), (0, NORTH), (1, MIDDLE), discs=person(4, 1), seconds=3)
    assert tower.searched == [True, True] and tower.auditor.layer().suspects
    upper = tower.auditor.verifiers[1]
    tower.look(None, None, (1, MIDDLE) if is_guarded else None, seconds=3)
    tower.look((0, SOUTH), (0, NORTH), (1, MIDDLE) if is_guarded else None, seconds=2)
    assert not tower.auditor.layer().suspects
    assert (upper.is_searched, upper.alarms == 0) == (is_guarded, is_guarded)


@pytest.mark.parametrize("when", ["in the lift", "upstairs"])
def test_a_laser_that_turns_out_blind_voids_the_floors_that_it_has_left(tmp_path, when):
    tower = Tower(two_floors(tmp_path), robots=2)
    tower.look((0, MIDDLE), (1, SOUTH)).look(None, (1, SOUTH))
    assert tower.searched == [True, True]
    if when == "upstairs":
        tower.look((1, NORTH), (1, SOUTH))
    tower.retractions[0] += 1
    assert tower.look((1, NORTH), (1, SOUTH)).searched == [False, True]


def test_a_new_leader_lists_what_no_robot_could_look_into_on_a_floor_that_is_done(tmp_path):
    site = two_floors(tmp_path)
    closet = save_map(tmp_path, walled(6, 4, (4, 1, 4.6, 4)), "closet")
    keepout = save_map(tmp_path, room(6, 4, (3.8, 0, 6, 4)), "keepout")
    tower = Tower(site.with_floor(1, map=closet, keepout=keepout), robots=2)
    tower.look((0, MIDDLE), (1, Pose(2, 2, 0)))
    lower, upper = tower.auditor.floors
    upper.audit.resume(upper.audit.time, [upper.audit.blind])
    behind_a_door = np.zeros_like(lower.audit.floor)
    behind_a_door[:, 90:] = True
    lower.take_blind(lower.packed(behind_a_door))
    lower.audit.resume(lower.audit.time, [behind_a_door & lower.audit.blind])

    def listed():
        return {(each.floor, each.kind) for each in tower.auditor.final_layer().unchecked}

    assert listed() == {(0, "blind"), (1, "blind")}
    tower.change_leader()
    tower.look(None, None, seconds=TICK)
    assert listed() == {(0, "blind"), (1, "blind")}


def with_cabin(*gaps):
    """A cabin in the east, behind a wall that has those gaps."""
    greys = walled(6, 4, (4, 0, 4.1, 4))
    for south, north in gaps:
        greys[round(south * 20) : round(north * 20), 80:82] = 254
    return greys


def test_a_lift_whose_door_the_map_has_shut_lets_someone_into_its_cabin(tmp_path):
    lift = Link("Lift", "lift", ((0, (5.3, 0.7)), (1, (1, 3))))
    site = two_floors(tmp_path, with_cabin(), (lift,))
    tower = Tower(site, save_map(tmp_path, with_cabin((2.4, 3.6)), "true"))
    west = (0, Pose(2, 2, 0))
    tower.look(west, (0, Pose(3, 3, 0)), (0, Pose(3.4, 3.4, 0)), seconds=6)
    audit = tower.auditor.verifiers[0].audit
    cabin = tower.environment.cspace.grid.pixel_at((5.3, 0.7))
    assert audit.floor[cabin]
    audit.resume(audit.time, [np.zeros_like(audit.floor)])  # as if it had been searched
    tower.look(west, seconds=0.4)
    assert audit.left()[cabin]


def test_a_landing_behind_railings_is_listed_though_beams_have_crossed_it(tmp_path):
    railings = walled(6, 4, *((4, y, 4.05, y + 0.05) for y in np.arange(0.4, 4, 0.4)))
    lift = Link("Lift", "lift", ((0, (5.3, 2)), (1, (1, 3))))
    tower = Tower(two_floors(tmp_path, railings, (lift,)), robots=2)
    for y in np.arange(0.6, 3.5, 0.2):
        tower.look((0, Pose(3.4, y, 0)), None, seconds=0.4)
    tower.look((0, MIDDLE), (1, MIDDLE))
    (place,) = tower.auditor.final_layer().unchecked
    assert (place.kind, place.floor, place.x > 4) == ("sealed", 0, True)


def test_a_lift_from_a_part_of_the_rest_that_no_robot_reaches_leads_into_a_wing(tmp_path):
    lift = Link("Lift", "lift", ((0, (9, 2)), (1, (1, 3))))
    site = two_floors(tmp_path, walled(10, 4, (4, 0, 4.1, 4)), (lift,), only=("Upper",))
    tower = Tower(site, robots=1)
    assert tower.look((1, MIDDLE)).says_clear
    assert not tower.look(None).says_clear


@pytest.mark.parametrize("east", [5.75, 5.9, 6])
def test_an_opening_is_listed_however_tightly_a_wing_is_drawn(tmp_path, east):
    greys = walled(6, 4)
    greys[30:50, -2:] = 205
    hall = Room("Hall", box=(0, 0, east, 4))
    site = Site(save_map(tmp_path, greys), ALL_ROUND, (2, 2), rooms=(hall,), only=("Hall",))
    (place,) = Scene(Environment(site).cspace).look(MIDDLE, seconds=1).layer.unchecked
    assert (place.kind, place.width > 0.7) == ("opening", True)


def test_an_answer_for_stairs_is_for_those_alone(tmp_path):
    stairs = Link("East", "stairs", ()), Link("West", "stairs", ())
    building = Environment(two_floors(tmp_path, links=stairs)).building
    east, _ = with_stairwells(building, EMPTY_LAYER, ()).unchecked
    answers = [east.vouch(word_of("Ana", lasting=True))]
    assert [e.name for e in with_stairwells(building, EMPTY_LAYER, answers).unchecked] == ["West"]
    scene = Scene(building.floors[0].cspace)
    scene.verifier.vouches = answers
    floor = scene.cspace.arena
    assert np.array_equal(scene.verifier.unanswered(floor), floor)


def test_a_suspect_that_a_floors_map_has_drawn_stays_one_in_the_next(tmp_path):
    drawn = walled(6, 4, (3.9, 0.9, 4.1, 1.1))
    tower = Tower(two_floors(tmp_path, drawn, **{SUSPECTS_KEY: [[4, 1, 0.2]]}))
    result = MissionResult(layer=tower.auditor.layer())
    files = updated_maps(tower.environment, result, Review(), None)
    assert yaml.safe_load(files[floor_map_name(0)])[SUSPECTS_KEY] == [[4, 1, 0.2]]


DOOR = Door("Door", ((3.05, 1.5), (3.05, 2.5)), contact="/door")
WEST, EAST = Pose(1.5, 2, 0), Pose(4.5, 2, 0)


@pytest.fixture
def doorway(tmp_path):
    """The floor as mapped, and with the door shut."""
    path = save_map(tmp_path, walled(6, 4, (3, 0, 3.1, 1.5), (3, 2.5, 3.1, 4)))
    site = Site(path, ALL_ROUND, WEST.point, doors=(DOOR,))
    return Environment(site).cspace, Environment(site.locking(["Door"])).cspace


def watch(scene, *poses, shut=(), discs=(), seconds=3):
    for _ in range(round(seconds / TICK)):
        scene.verifier.report_doors(shut, ["Door"])
        if poses:
            scene.look(*poses, discs=discs)
        else:
            scene.take([], [])
    return scene


@pytest.mark.parametrize("shut", [(), ("Door",)], ids=["open", "shut"])
def test_someone_who_leaves_a_door_unseen_is_not_taken_for_its_leaf(doorway, shut):
    scene = Scene(doorway[0], doorway[bool(shut)], robots=2)
    standing = person(2.95 if shut else 3.05, 2)
    watch(scene, WEST, EAST, shut=shut, discs=standing, seconds=8)
    assert scene.verifier.layer().suspects
    watch(scene, shut=shut)
    alarms = scene.verifier.alarms
    watch(scene, WEST, EAST, shut=shut)
    assert scene.verifier.layer().suspects or scene.verifier.alarms > alarms


def test_a_new_leader_keeps_someone_who_stands_in_an_open_door(doorway):
    scene = watch(Scene(doorway[0], robots=2), WEST, EAST, discs=person(3.05, 2), seconds=8)
    later = Scene(doorway[0], robots=2)
    later.verifier.resume(0, scene.verifier.layer(), scene.audit.contaminated)
    assert len(watch(later).verifier.layer().suspects) == 1
