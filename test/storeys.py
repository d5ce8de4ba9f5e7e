"""Tiny buildings for the tests, and whole searches of them on the in-memory network."""

from benchmarks.building_truth import Witness
from benchmarks.drawn_buildings import Storey, building_of, east_link, west_lift
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Participant, Team, robot_name
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.simulators import embedded_world, staged
from searchcoord_ros.sim.network import Network

BRISK = Profile(fov=360, radius=0.22, beam_spacing=1, acceleration=0.6)
STOREY = Storey(length=6.0, rooms=1)
NOBODY = Simulation("none")


def tiny(folder, starts=(0, 0, 0), storeys=(STOREY, STOREY), lift=3, stairs=False, **request):
    """A scenario with a robot on each floor in `starts`. A `lift` has so many seconds, if any."""
    storeys = list(storeys)
    links = [west_lift(storeys, lift)] if lift else []
    links += [east_link(storeys, lift)] if stairs else []
    team = Team(tuple(Participant(robot_name(n), BRISK, floor=at) for n, at in enumerate(starts)))
    request = Request(**{"robots": len(starts) or None, "seconds": 0, "limit": 600} | request)
    return Scenario(building_of(folder, storeys, links, BRISK), request, NOBODY, team)


class BuildingSearch:
    """It fails at any touch, and at any ending that the simulator's truth contradicts."""

    def __init__(self, scenario):
        self.environment = environment_of(scenario)
        self.scenario = staged(scenario, self.environment)
        self.world = embedded_world(self.scenario, self.environment)
        propose = policy_for(self.scenario, self.environment).at_once
        self.network = Network(self.scenario, self.environment, self.world, propose)
        self.witness = Witness(self.world, self.environment.building, self.scenario.simulation)
        self.snapshots = []
        self.plans = []

    @property
    def verdict(self):
        return self.snapshots[-1].verdict

    @property
    def reasons(self):
        return " | ".join(dict.fromkeys(each.verdict.reason for each in self.snapshots))

    def until(self, condition, seconds=900):
        deadline = self.world.time + seconds
        while not condition():
            assert self.world.time < deadline, self.reasons
            assert self.witness.watch() == ""
            self.snapshots += self.network.step()
            if (plan := self.network.operator.member.plan) and plan not in self.plans[-1:]:
                self.plans.append(plan)
        return self

    def to_the_end(self):
        self.until(lambda: self.snapshots and self.verdict.phase.final)
        assert self.witness.judge(self.verdict) == ""
        return self
