"""Doors that are locked, or that report their state."""

from dataclasses import replace

import numpy as np
import pytest
from buildings import ring, room, save_map, walled
from scenes import Scene
from scipy import ndimage
from storeys import BRISK, BuildingSearch

from benchmarks.evader import Lasers
from searchcoord_ros import BadInputError, Door, Faults, Outage, Request, Scenario, Simulation, Site
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.door_log import DoorLog, DoorReport, DoorState
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import EIGHT_WAYS
from searchcoord_ros.model.simulation import ShutDoor
from searchcoord_ros.results.all_clear import describe_checks

ACROSS_THE_RING = Door("Fire door", ((3.5, 0.1), (3.5, 1.5)))
TO_THE_STORE = Door("Store door", ((4.05, 1.5), (4.05, 2.5)))
SHUT, OPEN, UNKNOWN = DoorState


def two_rooms(folder):
    return save_map(folder, walled(room(7, 4, (4, 0, 4.1, 1.5), (4, 2.5, 4.1, 4))))


class DoorSearch(BuildingSearch):
    """It plays the worst-case evader on the true floor, with the door as it really is."""

    def __init__(self, path, door, *spells, robots=1, outages=()):
        site = Site(path, BRISK, (0.8, 0.8), doors=(door,))
        simulation = Simulation("none", shut_doors=spells, faults=Faults(outages=outages))
        request = Request(robots, seconds=0, limit=400)
        super().__init__(Scenario(site, simulation=simulation).asking(request))
        walled_off = Environment(site.locking([door.name])).cspace
        spaces = (
            self.environment.cspace,
            replace(walled_off, arena=walled_off.arena | walled_off.sealed),
        )
        self._lasers = [Lasers(each, self.scenario.team, (), (), None) for each in spaces]
        self._spells = spells
        self.contaminated = spaces[0].arena
        self._seen = np.zeros_like(self.contaminated)

    def step_evader(self):
        world = self.world
        lasers = self._lasers[any(each.start <= world.time < each.end for each in self._spells)]
        before, self._seen = self._seen, lasers.seen(dict(enumerate(world.poses)), world.blind)
        parts, _ = ndimage.label(lasers.arena & ~(self._seen & before), EIGHT_WAYS)
        self.contaminated = np.isin(parts, parts[self.contaminated]) & (parts > 0) & ~self._seen
        return self.snapshots and self.verdict.phase.final

    def to_the_end(self):
        self.until(self.step_evader)
        assert self.verdict.phase is not Phase.CLEARED or not self.contaminated.any()
        return self

    @property
    def checks(self):
        return " ".join(describe_checks(self.verdict.result.layer, lambda _: None))


def heard(*reports, door=TO_THE_STORE):
    log = DoorLog([door])
    for time, state in reports:
        log.hear(DoorReport(door.name, state), time)
    return log


def test_a_door_is_shut_only_between_reports_and_not_just_before_the_last():
    log = heard((10, SHUT), (11, SHUT), (12, SHUT))
    assert [log.shut_at(time, 12.1) for time in (9.8, 10, 11, 11.2)] == [
        set(),
        {"Store door"},
        {"Store door"},
        None,
    ]
    assert log.shut_at(11.2, now=14.6) == set()


@pytest.mark.parametrize("between", [[(11.5, OPEN)], [(11.5, UNKNOWN)], []])
def test_an_opening_a_doubt_or_a_silence_leaves_a_gap(between):
    log = heard(
        (9, SHUT), (11, SHUT), *between, *((t, SHUT) for t in (12 if between else 14, 14, 16))
    )
    assert [bool(log.shut_at(time, 16)) for time in (10, 10.2, 11.8, 14)] == [
        True,
        False,
        False,
        True,
    ]


def test_a_locked_door_breaks_a_loop_for_one_robot(tmp_path):
    search = DoorSearch(ring(tmp_path), replace(ACROSS_THE_RING, locked=True)).to_the_end()
    assert search.verdict.phase is Phase.CLEARED


def test_so_does_one_that_is_reported_shut(tmp_path):
    search = DoorSearch(ring(tmp_path), ACROSS_THE_RING, ShutDoor("Fire door")).to_the_end()
    assert (search.verdict.phase, search.verdict.searches) == (Phase.CLEARED, 1)


@pytest.mark.parametrize("spells", [[(0, 16)], [(0, 16), (16.4, 1e6)]], ids=["for good", "briefly"])
def test_the_team_plans_again_when_it_opens_behind_the_robots_back(tmp_path, spells):
    spells = [ShutDoor("Fire door", *each) for each in spells]
    search = DoorSearch(ring(tmp_path), ACROSS_THE_RING, *spells).to_the_end()
    assert "the door Fire door is no longer known to be shut" in search.reasons
    assert search.verdict.phase is not Phase.CLEARED or len(spells) > 1


def test_a_doorway_that_has_opened_is_floor_again(tmp_path):
    spells = ShutDoor("Fire door", 0, 15), ShutDoor("Fire door", 20, 26)
    search = DoorSearch(ring(tmp_path), ACROSS_THE_RING, *spells).to_the_end()
    assert search.verdict.phase is Phase.COVERED
    assert not search.verdict.result.layer.needs_checking


def test_a_new_leader_knows_of_an_opening_that_the_last_did_not_live_to_audit(tmp_path):
    spells = ShutDoor("Store door", 0, 6), ShutDoor("Store door", 6.4)
    crash = Outage("planner", frozenset([0]), 5.8, 25)
    search = DoorSearch(two_rooms(tmp_path), TO_THE_STORE, *spells, robots=2, outages=(crash,))
    search.until(lambda: search.network.planners[1].leader)
    doors = search.network.planners[1].member.doors
    assert [bool(doors.shut_at(time, 9)) for time in (3, 6.2, 7)] == [True, False, True]
    search.to_the_end()
    assert search.verdict.phase is Phase.SWEPT and "behind Store door" in search.checks


@pytest.mark.parametrize("how", ["locked", "reported", "seen"])
def test_what_lies_behind_a_door_is_listed_by_its_name(tmp_path, how):
    spells = [] if how == "locked" else [ShutDoor("Store door", reported=how == "reported")]
    door = replace(TO_THE_STORE, locked=how == "locked")
    search = DoorSearch(two_rooms(tmp_path), door, *spells).to_the_end()
    layer = search.verdict.result.layer
    (place,) = layer.unchecked
    assert (search.verdict.phase, place.doors, layer.suspects) == (Phase.SWEPT, (door.name,), ())
    assert place.x > 4.1 and place.area > 9
    assert ("The robots met 1 shut door: Store door." in search.checks) == (how != "locked")


def test_a_room_is_searched_once_its_door_opens(tmp_path):
    door = Door("Fire door", ((3.5, 0.1), (3.5, 1.5)))
    greys = walled(room(7, 6, (1.6, 1.6, 7, 4.4)))
    search = DoorSearch(save_map(tmp_path, greys), door, ShutDoor(door.name, 0, 5)).to_the_end()
    assert search.verdict.phase is Phase.CLEARED


def test_a_locked_door_that_is_reported_open_ends_the_search(tmp_path):
    search = DoorSearch(ring(tmp_path), replace(ACROSS_THE_RING, locked=True))
    search.until(lambda: search.world.time > 4)
    search.network.planners[0].receive(DoorReport("Fire door", OPEN), search.world.time)
    assert search.to_the_end().verdict.phase is Phase.INCOMPLETE
    assert "Fire door is taken for locked, but is reported open" in search.verdict.reason


@pytest.fixture
def store(tmp_path):
    """The floor as mapped, and with the door shut."""
    site = Site(two_rooms(tmp_path), replace(BRISK, fov=180), (2, 2), doors=(TO_THE_STORE,))
    return Environment(site).cspace, Environment(site.locking(["Store door"])).cspace


def test_a_door_that_lasers_have_seen_shut_lets_the_evader_by_once_its_state_is_gone(store):
    scene = Scene(*store, robots=2)
    scene.verifier.report_doors({"Store door"}, {"Store door"})
    scene.look(Pose(0.4, 1, 0), Pose(3.6, 3, np.pi), seconds=3)
    assert scene.is_left(6, 2) and not scene.is_left(3.5, 1)
    away = Pose(0.4, 1, np.pi), Pose(0.4, 3, np.pi)
    assert not scene.look(*away, seconds=1).is_left(3.5, 1)
    scene.verifier.report_doors(set(), {"Store door"})
    assert scene.look(*away).is_left(3.5, 1)


def test_a_door_that_lasers_see_through_guards_nothing_under_any_leader(store):
    scene = Scene(store[0])
    scene.verifier.report_doors({"Store door"}, {"Store door"})
    scene.look(Pose(0.4, 2, 0), seconds=2)
    assert scene.verifier.layer().doubted == ("Store door",)
    later = Scene(store[0])
    later.verifier.resume(0, scene.verifier.layer(), scene.audit.contaminated)
    later.verifier.report_doors({"Store door"}, {"Store door"})
    assert not later.is_left(3, 2)
    assert later.look(Pose(0.4, 2, np.pi), seconds=0.6).is_left(3, 2)


def test_beams_that_pass_over_a_hole_do_not_search_it(tmp_path):
    greys = walled(room(5, 4))
    floor = Environment(Site(save_map(tmp_path, greys, "true"), BRISK, (2, 2))).cspace
    greys[30:50, 60:80] = 205
    site = Site(save_map(tmp_path, greys), BRISK, (2, 2))
    for holes, kinds in ((), []), ([(3.5, 2)], ["unknown"]):
        scene = Scene(Environment(replace(site, holes=holes)).cspace, floor, robots=3)
        scene.look(Pose(1, 2, 0), Pose(4.5, 0.6, 0), Pose(4.5, 3.4, 0), seconds=3)
        assert [each.kind for each in scene.layer.unchecked] == kinds
    with pytest.raises(BadInputError, match="the hole at 1,1 is not on unknown space"):
        Environment(replace(site, holes=[(1, 1)])).cspace  # noqa: B018


@pytest.mark.parametrize(
    ("door", "flags", "complaint"),
    [
        ("", ["--locked", "Stor"], "there is no door 'Stor'; did you mean 'Store'?"),
        (", contact: a b", [], "at doors[0]: the contact of the door 'Store' must be a topic"),
        (", shut_when: false", [], "has shut_when, but no contact"),
        ("}, {name: Store, between: [[0, 0], [1, 0]]", [], "the name 'Store' is given twice"),
        ("}, {name: Far, locked: true, between: [[50, 0], [51, 0]]", [], "'Far' is outside the"),
        ("}, {name: Dot, between: [[1, 1], [1, 1]]", [], "needs two ends, from 0.1 to 30 m apart"),
    ],
)
def test_a_bad_door_is_refused(searchcoord, tmp_path, door, flags, complaint):
    doors = f"[{{name: Store, between: [[4, 1.5], [4, 2.5]]{door}}}]"
    text = f"format_version: 2\nmap: {two_rooms(tmp_path).name}\ndoors: {doors}\n"
    (tmp_path / "site.yaml").write_text(text)
    code, said = searchcoord("cells", "site.yaml", *flags)
    assert (code, complaint in said) == (2, True), said
