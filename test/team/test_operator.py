"""Start, pause, resume and stop, for a team whose robots have no plan until they are sent one."""

from dataclasses import replace

import pytest
from buildings import NOBODY, flat

from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.world import World
from searchcoord_ros.team.auditor import Auditor
from searchcoord_ros.team.messages import TICK, Phase, Sighting
from searchcoord_ros.team.planner import Planner
from searchcoord_ros.traffic.schedule import Schedule


class Team:
    def __init__(self, shift=0.0):
        self.ground, briefing = flat(robots=2, limit=150)
        self.briefing = briefing
        first, second = briefing.schedule.starts
        self.world = World(
            self.ground.terrain, [first._replace(x=first.x - shift), second], NOBODY, 0
        )
        self.unplanned = replace(briefing, schedule=Schedule((first, second), ()))
        self.network = Network(self.unplanned, self.ground, self.world)
        self.auditor = self.network.auditor = Auditor(briefing, self.ground, held=True)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            if not self.auditor.verdict.phase.final:
                self.network.step()
                for bridge in self.network.bridges:
                    bridge.receive(self.auditor.verdict, self.world.time)
        return self

    def call(self, command):
        return getattr(self.auditor, command)(self.world.time)


def test_nothing_moves_before_the_start_or_in_a_pause_and_neither_uses_up_the_time_limit():
    team = Team()
    standing = team.world.poses
    team.auditor.receive(Sighting((1, 1)), 0)
    assert team.run(155).world.poses == standing
    assert (team.auditor.verdict.phase, team.call("start")) == (Phase.WAITING, "")
    assert team.run(3).call("pause") == ""
    halted = team.run(3).world.poses
    assert team.run(155).world.poses == halted != standing
    assert (team.auditor.verdict.phase, team.call("resume")) == (Phase.PAUSED, "")
    assert team.run(150).auditor.verdict.phase is Phase.CLEARED


def test_a_planner_that_is_launched_again_before_the_start_joins_in():
    team = Team().run(20)
    team.network.planners[1] = Planner(1, team.unplanned, team.ground)
    assert team.run(2).auditor.states[1].time > 20
    assert team.call("start") == ""
    assert team.run(150).auditor.verdict.phase is Phase.CLEARED


def test_stop_is_never_an_all_clear():
    team = Team().run(2)
    assert [team.call("start"), team.run(3).call("stop")] == ["", ""]
    verdict = team.auditor.verdict
    assert (verdict.phase, verdict.reason) == (Phase.INCOMPLETE, "stopped by the operator")
    assert all(team.call(command) for command in ("start", "pause", "resume", "stop"))


def test_pause_and_resume_are_refused_before_the_start():
    team = Team().run(2)
    assert "no search is under way" in team.call("pause")
    assert "not paused" in team.call("resume")


def unready_navigator():
    team = Team()
    team.network.bridges[1].navigator_fault = "Nav2 is down"
    return team.run(2)


def with_a_second_auditor(seconds, stopped):
    team = Team().run(2)
    team.call("start")
    if team.run(seconds) and stopped:
        team.call("stop")
        team.network.bridges[0].receive(team.auditor.verdict, team.world.time)
    team.auditor = team.network.auditor = Auditor(team.briefing, team.ground, held=True)
    return team.run(1)


def gone_silent():
    team = Team().run(2)
    for _ in range(25):
        team.world.tick()
    return team


@pytest.mark.parametrize(
    ("team", "reason"),
    [
        (Team, "robot1 has sent no look; robot1's planner is silent; robot2"),
        (lambda: Team().run(TICK), "robot1 has not taken the plan"),
        (lambda: Team(shift=0.3).run(2), " m from its start"),
        (lambda: with_a_second_auditor(0, True), "robot1 cannot drive: its search has ended"),
        (lambda: with_a_second_auditor(20, False), "part of the way through another search"),
        (unready_navigator, "robot2 cannot drive: Nav2 is down"),
        (gone_silent, "robot1's last look is stamped -5.2 s from now; robot1's planner is silent"),
    ],
)
def test_the_start_is_refused_with_the_reason(team, reason):
    team = team()
    assert reason in team.call("start")
    assert team.run(1).auditor.verdict.phase is Phase.WAITING
