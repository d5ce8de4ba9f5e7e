"""Quorums, clocks and the roster: what lets robots trust each other's messages."""

import json
import random
from dataclasses import replace

import pytest
from buildings import NOBODY, Search, network_of, planned
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.trials import environment_of
from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.clocks import MOST_DOUBT, Clocks
from searchcoord_ros.coordination.protocol import (
    Heartbeat,
    Phase,
    Placement,
    PlanProgress,
    State,
    Vote,
    members_of,
)
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.coordination.voting.quorum import has_quorum
from searchcoord_ros.coordination.wire import from_text, to_text
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.team import Team
from searchcoord_ros.sim.world import World

ROBOTS = 5
masks = st.integers(0, 2 ** (ROBOTS + 1) - 1)


def team_of(robots):
    return Team.uniform(Profile(), [None] * robots)


def side(agents, vote):
    return [Heartbeat(robot=agent_id, vote=vote(agent_id)) for agent_id in members_of(agents)]


@given(masks, masks, masks, masks)
def test_two_sides_never_both_go_on_even_while_a_plan_is_half_taken(old, new, taken, left):
    old |= 1
    new &= old
    before = Vote(ballot=1, voters=old, pending=old)
    if not has_quorum(side(new, lambda _: before), team_of(ROBOTS)):
        new = old

    def vote(agent_id):
        return replace(before, ballot=2, pending=new) if (taken & new) >> agent_id & 1 else before

    sides = left, ~left & (2 ** (ROBOTS + 1) - 1)
    assert not all(has_quorum(side(each, vote), team_of(ROBOTS)) for each in sides)


@pytest.mark.parametrize(
    ("team", "agents", "expected"),
    [(0b011, 0b001, True), (0b011, 0b010, False), (0b111, 0b001, False), (0b111, 0b110, True)],
)
def test_a_tie_goes_to_the_operator_or_else_the_lowest_robot(team, agents, expected):
    assert (
        has_quorum(side(agents, lambda _: Vote(ballot=1, voters=team, pending=team)), team_of(2))
        == expected
    )


@pytest.mark.parametrize(("agents", "expected"), [(0b110, True), (0b001, False), (0b011, True)])
def test_before_the_first_plan_a_tie_goes_to_the_operator(agents, expected):
    assert has_quorum(side(agents, lambda _: Vote()), team_of(2)) == expected


@given(st.floats(-600, 600), st.floats(0, 2), st.integers(0, 99))
def test_a_clock_is_known_to_within_its_doubt_and_a_lease_never_runs_late(skew, delay, seed):
    luck, ours, theirs = random.Random(seed), Clocks(0, 2, False), Clocks(1, 2, False)
    assert ours.offset(1) is None
    for tick in range(150):
        now = tick * 0.2
        theirs.hear(0, now, now + skew + luck.uniform(0, delay))
        ours.hear(1, now + skew, now + luck.uniform(0, delay))
        ours.compare(1, theirs.lags(now + skew))
        assert ours.no_later(1, 100 + skew) <= 100 + 1e-9
    assert ours.offset(1) == pytest.approx(-skew, abs=MOST_DOUBT / 2)


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"sequence": 4}, "repeated"),
        ({"boot": 3}, "foreign"),
        ({"robot": 0}, "foreign"),
        ({"robot": 9}, "malformed"),
        ({"lags": (0.0,)}, "malformed"),
        ({"progress": PlanProgress(path=(99,))}, "malformed"),
        ({"progress": PlanProgress(cleared="-1")}, "malformed"),
        ({"vote": Vote(voters=1 << 9)}, "malformed"),
    ],
    ids=str,
)
def test_a_replayed_foreign_or_malformed_state_is_dropped_and_counted(change, kind):
    roster = Roster(0, 1, team_of(2), 5, True)
    state = State(robot=1, boot=2, sequence=5, position=Placement(rest=Pose(0, 0, 0)))
    roster.admit(state, 0)
    roster.admit(replace(state, **{"sequence": 6} | change), 1)
    assert (roster.states, dict(roster.drops)) == ({1: state}, {kind: 1})


@pytest.fixture(scope="module")
def recording():
    """A team, and every message of one of its searches."""
    environment, scenario = planned(environment_of("ring", 360).site, robots=2, seconds=None)
    said = []

    def record(search):
        search.network.tap = lambda _, message: said.append(message)

    assert Search(environment, scenario, meddle=record).outcome == "cleared"
    return environment, scenario, said


def test_every_kind_of_message_survives_the_wire(recording):
    assert len({type(message) for message in recording[2]}) == 7
    assert all(from_text(type(m), to_text(m, "us"), "us") == m for m in recording[2])


def test_a_replay_of_an_earlier_search_clears_nothing(recording):
    environment, scenario, said = recording
    world = World(environment.cspace, scenario.team, NOBODY, 0)
    network = network_of(environment, replace(scenario, site=replace(scenario.site, seed=9)), world)
    while network.operator.phase is not Phase.SEARCHING:
        network.step()
    for agent in *network.planners, network.operator:
        for message in said:
            agent.receive(message, world.time)
        assert agent.member.roster.drops["foreign"] > 100
    assert network.step() is not None and network.operator.phase is Phase.SEARCHING


def damaged(value, luck):
    if isinstance(value, dict | list) and value and luck.random() < 0.85:
        key = luck.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = damaged(value[key], luck)
        return value
    return luck.choice([0, -1, 1, 2, 77, 2**62, -1e14, 1e14, 0.5, None, True, "", "x", [], [0], {}])


@pytest.mark.parametrize("seed", range(6))
def test_no_damaged_message_brings_an_agent_down(recording, seed):
    environment, scenario, _ = recording
    world, luck, read = (
        World(environment.cspace, scenario.team, NOBODY, 0),
        random.Random(seed),
        [],
    )
    network = network_of(environment, scenario, world)

    def garble(agent_id, message):
        for _ in range(3):
            document = damaged(json.loads(to_text(message, "us")), luck)
            try:
                read.append(from_text(type(message), json.dumps(document), "us"))
            except DecodeError:
                continue
            for agent in *network.planners, network.operator:
                if agent.member.roster.agent_id != agent_id:
                    agent.receive(read[-1], world.time)

    for tick in range(100):
        network.tap = garble if tick >= 4 * seed else network.tap
        network.step()
    assert len(read) > 50
    assert network.operator.phase is not Phase.CLEARED or world.time > 15
