import json
import random
import re
from dataclasses import replace

import pytest
from buildings import ALL_ROUND, FLAT, NOBODY, OFFICE, SAMPLES, Search, asked
from teams import PAIRS, moving_together, two_pillars

from searchcoord_ros import api
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.parish.messages import Membership, ParishTeam, Part, Stage
from searchcoord_ros.coordination.parish.plans import TeamPlans
from searchcoord_ros.coordination.parish.recruiter import Recruiter
from searchcoord_ros.coordination.protocol import Placement, State
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.model.agent import LOST, SILENCE, TICK
from searchcoord_ros.model.faults import Outage
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.schedule import Move, Schedule
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.history.event_log import EventLog
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.storage.record import Truth

HERE = Pose(0, 0, 0)


def schedule_of(*moves):
    """Each move is a robot, its prerequisites and the cells that it clears."""
    starts = (HERE,) * len(moves[0][1])
    return Schedule(starts, tuple(Move(robot, (HERE,), *rest) for robot, *rest in moves))


# Robot 2 covers for robot 0, then for robot 1, and then has a goal of its own.
SHARED_HELPER = schedule_of(
    (2, (0, 0, 0), ()),
    (2, (0, 0, 1), ()),
    (0, (0, 0, 1), (5,)),
    (1, (0, 0, 2), (6,)),
    (2, (1, 1, 2), (7,)),
)


class Robots:
    """Recruiters that hear each other only when a test says so."""

    def __init__(self, schedule):
        self.all = [Recruiter(robot, schedule) for robot in range(len(schedule.starts))]

    def tick(self, robot, now=0.0, ordered=0):
        mates = {r: each.membership for r, each in enumerate(self.all) if r != robot}
        self.all[robot].tick(now, mates, ordered)
        return self.all[robot].membership


def test_a_team_is_those_whose_moves_the_goal_needs_and_nobody_has_taken_on():
    plans = TeamPlans(SHARED_HELPER)
    assert plans.team_for(0, [0, 0, 0]) == ParishTeam(
        leader=0, goal=2, parts=((0, 1), (2, 1)), cells=(5,)
    )
    assert plans.team_for(0, [0, 1, 2]).helpers == []
    assert plans.team_for(2, [1, 0, 1]) is None  # It would take over robot 1's own goal.
    assert plans.team_for(0, [1, 0, 1]) is None


def test_a_helper_takes_on_its_moves_only_after_offer_acceptance_and_commit():
    robots = Robots(SHARED_HELPER)
    said = [robots.tick(robot) for robot in (2, 0, 2, 0, 2)]
    assert [(each.stage, each.committed) for each in said] == [
        (Stage.FREE, 0),
        (Stage.OFFERING, 0),
        (Stage.ACCEPTED, 0),
        (Stage.LEADING, 1),
        (Stage.HELPING, 1),
    ]
    assert robots.tick(2, ordered=1).stage is robots.tick(0, ordered=1).stage is Stage.FREE


def test_of_two_offers_the_more_urgent_is_accepted_and_the_other_declined_and_withdrawn():
    robots = Robots(SHARED_HELPER)
    assert robots.tick(1).stage is robots.tick(0).stage is Stage.OFFERING
    helper = robots.tick(2)
    assert (helper.team.leader, helper.declines) == (0, ((1, 1),))
    assert robots.tick(1).stage is Stage.FREE


def test_who_teams_with_whom_depends_on_whose_offer_comes_first():
    robots = Robots(SHARED_HELPER)
    for robot in 1, 2, 1, 2:
        robots.tick(robot)
    assert robots.all[2].membership.team.leader == 1
    alone = robots.tick(0)
    assert (alone.stage, alone.team.helpers) == (Stage.LEADING, [])


def test_an_unanswered_offer_lapses_frees_those_who_accepted_and_is_made_again():
    robots = Robots(schedule_of((1, (0, 0, 0), ()), (2, (0, 0, 0), ()), (0, (0, 1, 1), (5,)),
                                (1, (1, 1, 0), ()), (2, (1, 0, 1), ())))  # fmt: skip
    first = robots.tick(0).team
    assert robots.tick(1).stage is Stage.ACCEPTED
    assert robots.tick(0, LOST - 1).team == first
    assert robots.tick(0, LOST + 1).stage is robots.tick(1, LOST + 1).stage is Stage.FREE
    assert robots.tick(0, LOST + SILENCE + 2).team == replace(first, attempt=2)


def random_schedule(luck, robots):
    listed, moves = [0] * robots, []
    for _ in range(60):
        robot = luck.randrange(robots)
        needs = [luck.randint(0, count) if luck.random() < 0.4 else 0 for count in listed]
        needs[robot] = listed[robot]
        moves.append((robot, tuple(needs), (1,) if luck.random() < 0.25 else ()))
        listed[robot] += 1
    return schedule_of(*moves)


@pytest.mark.parametrize("seed", range(30))
def test_on_a_bad_network_no_robot_is_in_two_teams_and_every_move_is_driven(seed):
    luck, robots = random.Random(seed), range(2 + seed % 5)
    schedule = random_schedule(luck, len(robots))
    team, done = Robots(schedule).all, [0 for _ in robots]
    left = [schedule.moves_of(robot) for robot in robots]
    said = [[Membership()] for _ in robots]
    heard = [dict.fromkeys(set(robots) - {robot}, 0) for robot in robots]
    for tick in range(5000):
        for robot, recruiter in enumerate(team):
            for mate, newest in heard[robot].items():
                if (
                    luck.random() < 0.3
                ):  # The roster keeps the newest of what comes, up to 2 s late.
                    heard[robot][mate] = max(newest, tick - luck.randrange(10))
            recruiter.tick(
                tick * TICK, {m: said[m][n] for m, n in heard[robot].items()}, done[robot]
            )
            said[robot].append(recruiter.membership)
            if done[robot] < recruiter.membership.committed and luck.random() < 0.3:
                needs = left[robot][0].needs
                if all(count >= need for count, need in zip(done, needs, strict=True)):
                    done[robot] += bool(left[robot].pop(0))
        for led in (each[-1].team for each in said if each[-1].stage is Stage.LEADING):
            assert all(done[r] >= until or said[r][-1].team == led for r, until in led.parts)
        if not any(left):
            break
    assert not any(left)


def search(folder, limit=None, **faults):
    environment, scenario, schedule = two_pillars(folder)
    done = Search(environment, asked(scenario, limit=limit), schedule=schedule, **faults)
    truths = [Truth(tick * TICK, poses, None) for tick, poses in enumerate(done.frames)]
    return environment, done.snapshots, truths


@pytest.mark.parametrize(
    "faults", [{}, {"loss": 0.3, "duplication": 0.3, "delay": 1.0}], ids=["sound", "lossy"]
)
def test_two_teams_move_at_once_in_one_ballot_and_the_log_tells_of_them(tmp_path, faults):
    environment, snapshots, truths = search(tmp_path, **faults)
    assert (snapshots[-1].verdict.phase.value, snapshots[-1].verdict.searches) == ("cleared", 1)
    assert PAIRS in moving_together(snapshots, truths)
    log = EventLog(drawn_floors(environment), "ABCD")
    for snapshot in snapshots:
        log.add(snapshot, 0.0)
    told = [event.text.split(",")[0] for event in log.events() if event.kind == "team"]
    assert sorted(told[:2]) == ["A formed a team with B", "C formed a team with D"]
    if not faults:
        assert sorted(told[2:4]) == ["B left A's team", "D left C's team"]
        assert sorted(told[4:]) == ["A's team disbanded", "C's team disbanded"]
    for leader, helper in "AB", "CD":
        left, disbanded = f"{helper} left {leader}'s team", f"{leader}'s team disbanded"
        # With loss, the word that a team has disbanded can overtake that of its helper's leaving.
        of_team = [text for text in told[2:] if f"{leader}'s team" in text]
        assert of_team in ([left, disbanded], [disbanded])


def test_without_the_teams_messages_no_robot_drives(tmp_path, monkeypatch):
    tick, silent = Recruiter.tick, dict.fromkeys(range(4), Membership())
    monkeypatch.setattr(
        Recruiter, "tick", lambda self, now, _, ordered: tick(self, now, silent, ordered)
    )
    _, _, truths = search(tmp_path, limit=10)
    assert truths[-1].poses == truths[0].poses


@pytest.mark.parametrize("robot", [2, 3], ids=["leader", "helper"])
def test_when_a_member_dies_the_others_clear_in_new_teams(tmp_path, robot):
    _, snapshots, _ = search(tmp_path, outages=(Outage("crash", frozenset({robot}), 5.0),))
    last = snapshots[-1]
    assert (last.verdict.phase.value, last.summary.algorithm) == ("cleared", "parish")
    later = [team for each in snapshots if each.verdict.searches > 1 for team in each.teams]
    assert later
    assert all(part.robot != robot for team in later for part in team.parts)


PAIR = ParishTeam(leader=0, goal=1, parts=(Part(0, 1), Part(1, 1)))


@pytest.mark.parametrize(
    "membership",
    [
        Membership(stage=Stage.LEADING),
        Membership(team=PAIR),
        Membership(committed=-1),
        Membership(stage=Stage.HELPING, team=PAIR),
        Membership(stage=Stage.LEADING, team=replace(PAIR, leader=1)),
        Membership(stage=Stage.LEADING, team=replace(PAIR, parts=(Part(1, 1),))),
        Membership(stage=Stage.LEADING, team=replace(PAIR, parts=(Part(0, 1), Part(2, 1)))),
        Membership(stage=Stage.LEADING, team=replace(PAIR, cells=(9,))),
    ],
)
def test_a_state_with_an_impossible_team_is_dropped(membership):
    roster = Roster(1, 1, Team.uniform(ALL_ROUND, [HERE, HERE]), 9, True)
    state = State(position=Placement(rest=HERE))
    roster.admit(replace(state, membership=membership), 0.0)
    assert (roster.drops["malformed"], roster.states) == (1, {})
    roster.admit(replace(state, membership=Membership(stage=Stage.LEADING, team=PAIR)), 0.0)
    assert roster.states


def test_a_journal_with_a_team_of_strangers_is_refused(tmp_path):
    entries = list(
        map(json.loads, min((SAMPLES / "journals-v1").iterdir()).read_text().splitlines())
    )
    snapshot = next(entry["snapshot"] for entry in entries if entry.get("snapshot"))
    snapshot["teams"] = [{"leader": 0, "goal": 1, "parts": [[0, 1], [7, 1]]}]
    (tmp_path / "robot1.jsonl").write_text("\n".join(map(json.dumps, entries)))
    with pytest.raises(BadInputError, match="a team names a robot"):
        api.recover(tmp_path / "robot1.jsonl", tmp_path / "out", map_file=FLAT)


@pytest.mark.slow
@pytest.mark.timeout(300)
def test_parish_clears_the_office_in_teams_within_700_seconds(tmp_path):
    outcome = api.run(Site(OFFICE), tmp_path, Request(5, "parish"), NOBODY, transport="memory")
    assert (outcome.outcome, outcome.finished_by) == ("cleared", "parish")
    assert outcome.seconds < 700
    page = (tmp_path / "report.html").read_text()
    assert "formed a team with" in page
    # The announced time leaves out planning, and the close looks afterwards.
    began, ended = re.findall(r'"time":([\d.]+),"kind":"\w+","text":"(?:Plan|Cleared)', page)[:2]
    assert float(ended) - float(began) == pytest.approx(outcome.planned_seconds, rel=0.1)
