"""The operator's commands, to robots that wait for a start."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import NOBODY, asked, first_plan, flat, network_of

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import Intent, Phase, SharedPlan, Sighting, Verdict
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.faults import Faults, Outage
from searchcoord_ros.sim.world import World


class Team:
    def __init__(self, *outages, shift=0.0, robots=2, limit=130, people=(), unattended=False):
        self.environment, scenario = flat(robots=robots, people=people)
        self.scenario = replace(asked(scenario, limit=limit), held=True, unattended=unattended)
        first, *others = scenario.team.starts
        starts = [first._replace(x=first.x - shift), *others]
        simulation = replace(NOBODY, faults=Faults(outages=outages))
        self.world = World(self.environment.cspace, scenario.team.standing(starts), simulation, 0)
        self.network = network_of(self.environment, self.scenario, self.world)

    @property
    def phase(self):
        return self.network.operator.phase

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            if not self.phase.final:
                self.network.step()
        return self

    def call(self, command):
        return getattr(self.network.operator, command)(self.world.time)


def test_nothing_moves_before_the_start_or_in_a_pause():
    team = Team()
    standing = team.world.poses
    team.network.planners[0].receive(Sighting((1, 1)), 0)
    assert team.run(15).world.poses == standing
    assert (team.phase, team.call("start")) == (Phase.WAITING, "")
    assert team.run(4).call("pause") == ""
    halted = team.run(3).world.poses
    assert team.run(15).world.poses == halted != standing
    assert (team.phase, team.call("resume")) == (Phase.PAUSED, "")
    assert team.run(150).phase is Phase.CLEARED


def test_robots_that_lose_the_operator_hold_still_and_that_does_not_use_up_the_time_limit():
    team = Team(limit=60).run(2)
    team.call("start")
    team.run(5).network.operator.tick = lambda _: []
    moving = team.world.poses
    held = team.run(6).world.poses
    assert team.run(65).world.poses == held != moving
    del team.network.operator.tick
    assert team.run(100).phase is Phase.CLEARED


@pytest.mark.parametrize(("last_word", "phase"), [("", Phase.SEARCHING), ("pause", Phase.PAUSED)])
def test_a_new_operator_takes_over_the_last_ones_word(last_word, phase):
    team = Team().run(2)
    team.call("start")
    assert not team.run(4).network.operator.has_rejoined
    assert not (last_word and team.call(last_word))
    operator = team.run(1).network.operator = Operator(team.scenario, team.environment, 7)
    assert (team.run(6).phase, operator.has_rejoined) == (phase, True)
    assert operator.command(0).intent is (Intent.PAUSE if last_word else Intent.RUN)


def test_unattended_robots_finish_alone_and_only_an_operator_that_awaits_that_reports_it():
    team = Team(unattended=True).run(2)
    team.call("start")
    team.run(3).network.operator.tick = lambda _: []
    team.run(60).network.operator = Operator(team.scenario, team.environment, 7)
    assert team.run(100).phase is Phase.CLEARED
    for _ in range(50):
        team.network.step()
    team.network.operator = Operator(team.scenario, team.environment, 8)
    assert team.run(3).phase is Phase.INCOMPLETE
    assert "ended as cleared, " in team.network.operator.member.verdict.reason
    team.network.operator = Operator(team.scenario, team.environment, 9)
    team.network.operator.unreported = frozenset([team.network.planners[1].member.roster.boot])
    assert team.run(3).phase is Phase.CLEARED


def test_an_operator_that_missed_the_plan_is_sent_it_until_it_has_it():
    team, plans = Team().run(2), []
    operator, hear = team.network.operator, team.network.operator.receive
    operator.receive = lambda message, now: isinstance(message, SharedPlan) or hear(message, now)
    team.call("start")
    assert (team.run(5).phase, operator.member.plan) == (Phase.SEARCHING, None)
    operator.receive = hear
    moves = first_plan(team.environment, team.scenario).schedule.moves
    assert team.run(3).network.operator.member.snapshot().moves == len(moves)
    team.network.tap = lambda _, message: isinstance(message, SharedPlan) and plans.append(message)
    assert (team.run(5).phase, plans) == (Phase.SEARCHING, [])


def test_the_end_of_a_search_is_said_before_the_team_waits_again():
    team, phases = Team().run(2), []
    team.call("start")
    team.run(3).network.tap = lambda _, m: isinstance(m, Verdict) and phases.append(m.phase)
    team.run(150)
    changes = [phase for phase, _ in itertools.groupby(phases)]
    assert changes[changes.index(Phase.CLEARED) - 1 :][:3] == [
        Phase.SEARCHING,
        Phase.CLEARED,
        Phase.WAITING,
    ]
    assert set(changes[: changes.index(Phase.CLEARED)]) == {Phase.SEARCHING, Phase.PLANNING}


def drive(team):
    for _ in range(1000):
        team.network.step()
        assert (
            math.dist(*(pose.point for pose in team.world.poses[:2]))
            > 2 * team.environment.profile.radius
        )
        if not team.network.operator.is_going_to_goals:
            return team.network.operator.member.latest.reason
    pytest.fail("the trip does not end")


def test_the_robots_go_to_goals_before_a_search_and_home_after_it():
    team = Team().run(2)
    operator, starts = team.network.operator, team.world.poses
    assert "1 goals for 2" in operator.send(starts[:1])
    assert (operator.send(starts[::-1]), team.call("start")) == (
        "",
        "the robots are on their way to goals",
    )
    assert (drive(team), team.phase) == ("", Phase.WAITING)
    assert np.allclose(team.world.poses, starts[::-1], atol=0.06)
    operator.send([starts[0], Pose(-9, -9, 0)])
    assert drive(team) == "robot2 finds no way to -9.0,-9.0"
    assert (team.call("home"), drive(team), team.run(1).call("start")) == ("", "", "")
    assert "stop it first" in team.run(15).call("home")
    assert (team.call("stop"), team.call("home"), drive(team)) == ("", "", "")
    assert np.allclose(team.world.poses, starts, atol=0.06)


def test_stop_halts_every_robot_for_good_and_is_never_an_all_clear():
    team = Team().run(2)
    assert [team.call("start"), team.run(4).call("stop")] == ["", ""]
    for _ in range(20):
        team.network.step()
    verdicts = {(p.member.verdict.phase, p.member.verdict.reason) for p in team.network.planners}
    assert verdicts == {(Phase.INCOMPLETE, "stopped by the operator")}
    assert not any(base.speed or base.turn_rate for base in team.world.bases)
    assert all(team.call(command) for command in ("start", "pause", "resume", "proceed", "stop"))


def test_pause_resume_and_proceed_are_refused_when_they_mean_nothing():
    team = Team().run(2)
    assert "no search is under way" in team.call("pause")
    assert "not paused" in team.call("resume")
    assert "silent robot" in team.call("proceed")


def test_a_minority_holds_still_until_the_operator_vouches_for_the_silent():
    team = Team(Outage("crash", {0, 1}, 6), robots=3, limit=None).run(2)
    team.call("start")
    held = team.run(20).world.poses
    assert team.run(30).world.poses == held
    assert "robot1 and robot2, and the rest are no majority" in team.network.operator.deadlock(52)
    assert team.call("proceed") == ""
    assert team.run(30).world.poses[2] != held[2]


def test_proceed_starts_only_if_the_robots_that_are_heard_are_ready():
    assert Team().call("proceed") == "no robot is heard"
    team = Team(Outage("crash", {1, 2}, 0), robots=3)
    team.network.bridges[0].navigator_fault = "Nav2 is down"
    assert team.run(2).call("proceed") == "robot1 cannot drive: Nav2 is down"
    assert team.run(1).phase is Phase.WAITING
    team.network.bridges[0].navigator_fault = ""
    assert (team.run(1).call("proceed"), team.phase) == ("", Phase.PLANNING)


def test_goals_are_for_the_robots_alone_or_for_everyone_and_a_person_is_named():
    team = Team(people=("warden",)).run(8)
    operator, starts = team.network.operator, team.world.poses
    assert (
        operator.send(starts[:1])
        == "there are 1 goals for 2 robots, or 3 searchers with the people"
    )
    assert (operator.send([starts[1], starts[0]]), drive(team)) == ("", "")
    assert np.allclose(np.array(team.world.poses)[:, :2], np.array(starts)[[1, 0, 2], :2], atol=0.1)
    operator.send([starts[1], starts[0], Pose(-9, -9, 0)])
    assert drive(team) == "warden finds no way to -9.0,-9.0"


def unready_navigator():
    team = Team()
    team.network.bridges[1].navigator_fault = "Nav2 is down"
    return team.run(2)


@pytest.mark.parametrize(
    ("team", "reason"),
    [
        (Team, "robot1 has sent no observation; robot1's planner is silent; robot2"),
        (lambda: Team(shift=0.3).run(2), " m from its start"),
        (unready_navigator, "robot2 cannot drive: Nav2 is down"),
        (lambda: Team(Outage("laser", {0}, 1)).run(6), "robot1's last observation came 5.2 s ago"),
    ],
)
def test_the_start_is_refused_with_the_reason(team, reason):
    team = team()
    assert reason in team.call("start")
    assert team.run(1).phase is Phase.WAITING
