"""People in the team: what their word counts for, and what it does not."""

from dataclasses import replace

import numpy as np
import pytest
from buildings import ALL_ROUND, FLAT, NOBODY, Search, asked, flat, planned, ring, with_roles

import searchcoord_ros as searchcoord
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.people.human_adapter import (
    Answer,
    HumanAdapter,
    HumanStep,
    Instruction,
    Reply,
)
from searchcoord_ros.execution.messages import Order, Progress
from searchcoord_ros.model.agent import LONGEST_WALK, TICK
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.observation import Observation

PEOPLE = "warden", "porter"
START, GOAL = Pose(1.0, 3.1, 0.0), Pose(5.0, 3.1, 0.0)


class Phone:
    """One human adapter, whose person is at their start."""

    def __init__(self):
        self.human_adapter, self.now, self.said = (
            HumanAdapter(1, flat()[0].cspace, START, 7),
            0.0,
            [],
        )
        self.wait(2)
        self.tap(Reply.HERE)

    def wait(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now = round(self.now + TICK, 3)
            self.said += self.human_adapter.tick(self.now)

    def tap(self, reply, stale=0):
        self.human_adapter.receive(
            Answer(1, self.last(Instruction).number - stale, reply), self.now
        )
        self.wait(1)

    def order(self, *way, **more):
        self.human_adapter.receive(Order(len(self.said), way, bridge=7, **more), self.now)
        self.said = [self.last(Instruction)]
        self.wait(TICK)

    def last(self, kind):
        return [each for each in self.said if isinstance(each, kind)][-1]

    @property
    def observations(self):
        return [each for each in self.said if isinstance(each, Observation)]


@pytest.mark.parametrize(("late", "gap"), [(0.6, TICK), (3.0, 3.0 + TICK)])
def test_a_few_missed_ticks_of_the_adapter_leave_no_gap_in_what_a_person_sees(late, gap):
    phone = Phone()
    phone.now += late
    phone.wait(1)
    assert np.diff([each.time for each in phone.observations]).max() == pytest.approx(gap)


def test_a_walk_is_credited_only_on_arrival_and_for_the_time_that_it_took():
    phone = Phone()
    phone.order(GOAL)
    phone.wait(10)
    assert (phone.observations, phone.last(Progress).arrived) == ([], False)
    phone.tap(Reply.HERE)
    times, xs = np.array(
        [(observation.time, observation.pose.x) for observation in phone.observations]
    ).T
    assert (phone.last(Progress).arrived, phone.last(Instruction).step) == (True, HumanStep.HOLD)
    assert np.diff(times) == pytest.approx(TICK)
    assert np.interp(times[0] + 5, times, xs) == pytest.approx(3.0, abs=0.1)
    assert not any(each.is_blind for each in phone.observations)


@pytest.mark.parametrize(("seconds", "stale"), [(1, 0), (5, 1)], ids=["too soon", "to an old one"])
def test_a_second_tap_is_no_arrival(seconds, stale):
    phone = Phone()
    phone.order(GOAL)
    phone.wait(seconds)
    phone.tap(Reply.HERE, stale)
    assert (phone.observations, phone.last(Progress).arrived) == ([], False)


def test_nobody_is_told_to_turn_on_the_spot():
    phone = Phone()
    phone.order(START._replace(yaw=2.0))
    assert (phone.last(Progress).arrived, phone.last(Instruction).step) == (True, HumanStep.HOLD)


def test_one_who_is_blocked_is_sent_back_and_has_guarded_nothing():
    phone = Phone()
    phone.order(GOAL)
    phone.wait(3)
    phone.tap(Reply.BLOCKED)
    assert phone.observations and all(each.is_blind for each in phone.observations)
    assert "is blocked" in phone.last(Progress).trouble
    assert phone.last(Instruction).way[-1] == START.point
    phone.tap(Reply.HERE)
    assert (phone.last(Progress).pose, phone.last(Progress).arrived) == (START, False)
    assert not phone.observations[-1].is_blind


def test_one_who_does_not_answer_has_guarded_nothing():
    phone = Phone()
    phone.order(GOAL)
    phone.wait(LONGEST_WALK + 5)
    assert len(phone.observations) > LONGEST_WALK / TICK and all(
        each.is_blind for each in phone.observations
    )
    assert "has not answered" in phone.last(Progress).blind


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """The robot cannot clear it without the warden."""
    site = Site(ring(tmp_path_factory.mktemp("ring")), ALL_ROUND)
    return planned(site, robots=1, people=PEOPLE[:1])


def answering(change):
    """Lets `change(search, instruction, answer)` give each of the warden's answers, or None."""

    def meddle(search):
        person = search.world.people[1]
        if "answers" not in vars(person):
            honest = person.answers
            person.answers = lambda: filter(
                None, (change(search, person._told, a) for a in honest())
            )

    return meddle


def test_a_robot_waits_for_a_slow_person_and_takes_them_for_no_stranger(loop):
    def slowly(search, told, answer):
        return answer if search.world.time % 40 < 1 or search.world.time < 3 else None

    quick, slow = Search(*loop), Search(*loop, meddle=answering(slowly))
    assert (quick.outcome, slow.outcome, slow.sweeps) == ("cleared", "cleared", 1), slow.reasons
    assert slow.world.time > quick.world.time + 40
    assert slow.verdict.result.on_word


def test_a_stop_while_a_person_walks_ends_the_search_at_that_time(loop):
    silent = answering(lambda search, told, answer: answer if search.world.time < 3 else None)

    def stop_at_30(search):
        silent(search)
        if search.world.time == 30:
            search.network.operator.stop(30)

    search = Search(*loop, meddle=stop_at_30)
    assert (search.outcome, search.verdict.time) == ("incomplete", pytest.approx(30, abs=1.5))


@pytest.mark.parametrize("reply", [None, Reply.BLOCKED], ids=["silence", "refusal"])
def test_there_is_no_all_clear_unless_every_person_confirms_it(loop, reply):
    def doubting(search, told, answer):
        return (
            (reply and replace(answer, reply=reply)) if told.step is HumanStep.CONFIRM else answer
        )

    search = Search(*loop, meddle=answering(doubting))
    assert (search.outcome, "warden did not confirm" in search.reasons) == ("incomplete", True)


def test_a_roll_call_does_not_run_out_during_a_pause(loop):
    asked_at = []

    def away_in_the_pause(search, told, answer):
        if told.step is not HumanStep.CONFIRM:
            return answer
        now, operator = search.world.time, search.network.operator
        if not asked_at:
            asked_at.append(now)
            assert operator.pause(now) == ""
        elif now > asked_at[0] + LONGEST_WALK + 5:
            operator.resume(now)
        return answer if now > asked_at[0] + LONGEST_WALK + 15 else None

    search = Search(*loop, meddle=answering(away_in_the_pause))
    assert search.outcome == "cleared" and search.world.time > asked_at[0] + LONGEST_WALK


def test_a_person_who_walks_off_leaves_no_all_clear(loop):
    def leaving(search, told, answer):
        return None if told.counts else answer if search.world.time < 5 else None

    search = Search(loop[0], asked(loop[1], limit=150), meddle=answering(leaving))
    assert (search.outcome, "warden is not guarding" in search.reasons) == ("incomplete", True)


@pytest.mark.long
def test_the_team_plans_again_for_a_person_who_is_blocked():
    blocked = []

    def once(search, told, answer):
        if told.counts and not blocked:
            blocked.append(told)
            return replace(answer, reply=Reply.BLOCKED)
        return answer

    search = Search(*flat(robots=1, people=PEOPLE), meddle=answering(once))
    assert "warden is blocked on the way" in search.reasons
    assert search.sweeps > 1


@pytest.mark.parametrize("seed", range(6))
def test_an_evader_is_found_although_people_are_slow_to_say_so(loop, seed):
    assert Search(*loop, Simulation("evading"), seed, loss=0.2, delay=0.5).outcome == "found"


def test_a_person_can_be_an_optimizer():
    environment, scenario = flat(Profile(), robots=2, people=PEOPLE[:1])
    search = Search(environment, with_roles(scenario, "clearer", "clearer", "optimizer"))
    assert (search.outcome, search.metres(2) > 3) == ("cleared", True)


def test_the_result_says_what_rests_on_whose_word(tmp_path):
    site, request = Site(FLAT, ALL_ROUND), searchcoord.Request(1, people=PEOPLE)
    outcome = searchcoord.run(site, tmp_path, request, NOBODY, transport="memory")
    assert (outcome.outcome, outcome.robots) == ("cleared", 1)
    assert "rests on the word of warden and porter" in outcome.message
    assert [person.name for person in outcome.people] == list(PEOPLE)
    assert {place.kind for place in outcome.on_word} == {"word"}
    by_laser = searchcoord.audit(site, tmp_path / "trace.csv")
    assert (by_laser.robots, by_laser.cleared_at) == (1, None)
    left, vouched = (
        {c for p in places for c in p.cells} for places in (by_laser.left, outcome.on_word)
    )
    assert left <= vouched


@pytest.mark.parametrize(
    ("robots", "people", "said"),
    [
        (None, ["a"], "how many robots"),
        (50, ["a"], "50 in all"),
        (1, ["a", "a"], "another searcher's"),
        (1, ["robot1"], "another searcher's"),
        (1, [" "], "1 to 40 characters"),
        (1, ["a\nb"], "1 to 40 characters"),
    ],
)
def test_a_team_that_cannot_be_is_refused(robots, people, said):
    with pytest.raises(searchcoord.BadInputError, match=said):
        searchcoord.Request(robots, people=people)
