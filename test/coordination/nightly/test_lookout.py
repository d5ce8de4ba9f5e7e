"""Whom a camera's pictures show, and on which floor."""

from dataclasses import replace

from scenes import Scene
from storeys import BRISK, STOREY, tiny

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.lookout import Lookout
from searchcoord_ros.coordination.nightly.messages import Detection, Picture
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.nightly.settings import Camera
from searchcoord_ros.model.team import Kind, Participant, Team
from searchcoord_ros.planning.policy.mustering import environment_of

IN_THE_LIFT = Pose(*STOREY.west_cabin, 0)


class Outlook:
    """A robot with a camera in a building, and a human searcher."""

    def __init__(self, folder):
        scenario = tiny(folder, starts=(0,))
        team = Team((*scenario.team, Participant("Ana", BRISK, kind=Kind.HUMAN)))
        environment = environment_of(scenario)
        self.member = Member(0, 1, replace(scenario, team=team), environment, same_clock=True)
        self.member.latest = Verdict(phase=Phase.SEARCHING)
        self._lookout = Lookout(self.member, Camera("", "", fov=80), environment.building)
        self.seen = Scene(environment.cspace).look(IN_THE_LIFT, seconds=1).observations[-1]
        self._ticks = 0
        self.found = []

    def watch(self, seconds, floor, *people):
        """Without a `floor`, the robot has no scans."""
        for _ in range(round(seconds / TICK)):
            self._ticks += 1
            now = self._ticks * TICK
            if floor is not None:
                scan = replace(self.seen, time=now, number=self._ticks, floor=floor)
                self.member.archive.add(scan, now)
            self._lookout.hear(Picture(now, Pose(0, 0, 0), people), now)
            self.found += self._lookout.people(now)
        return self


def test_someone_who_waits_where_the_lift_opens_is_found_on_that_floor(tmp_path):
    outlook = Outlook(tmp_path).watch(1, 0).watch(20, None)
    outlook.watch(1, None, Detection(0.0, 2.0)).watch(1, 1)
    assert {floor for _, floor in outlook.found} == {1}


def test_a_searcher_is_no_find_anywhere_along_their_way(tmp_path):
    outlook = Outlook(tmp_path)
    way = (5.0, 1.1), (1.0, 1.1)
    outlook.member.archive.add(replace(outlook.seen, robot=1, pose=Pose(5, 1.1, 0), lane=way), 0)
    assert not outlook.watch(1, 0, Detection(0.0, 2.5)).found
    assert outlook.watch(1, 0, Detection(0.0, 0.4)).found
