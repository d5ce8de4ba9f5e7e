"""The console and the phones never say what is not so, and no slip ends a search."""

import re
import signal
import time
from dataclasses import replace

import pytest
from browsing import DESK, PHONE, heading, press
from buildings import NOBODY, flat, network_of, require, room, save_map, walled
from consoles import Client, Served

from searchcoord_ros.console import server
from searchcoord_ros.console.agent import Console
from searchcoord_ros.coordination.people.human_adapter import HumanStep, Instruction
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Verdict
from searchcoord_ros.mapping.bit_grid import pack_bits
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.sim.world import World


class Desk:
    """A console whose team the test steps, so that its clock never runs away."""

    def __init__(self, **request):
        self.environment, scenario = flat(seconds=0, **request)
        scenario = replace(scenario, held=True, console="0")
        self.world = World(self.environment.cspace, scenario.team, NOBODY, 0)
        self.network = network_of(self.environment, scenario, self.world)
        self.operator = operator = self.network.operator
        self.console = Console(
            replace(scenario, request=replace(scenario.request, algorithm="cover")),  # No front.
            self.environment,
            lambda: operator,
            lambda name: getattr(operator, name)(self.world.time),
            lambda: "",
        )
        self.client = Client(self.console.links())

    def wait(self, seconds):
        until = self.world.time + seconds
        while self.world.time < until:
            self.console.tick(self.world.time)
            self.network.step()

    def serve_until(self, page, text, now=None):
        """The team's clock stands still meanwhile."""
        deadline = time.monotonic() + 30
        while not page.get_by_text(text).first.is_visible():
            assert time.monotonic() < deadline, page.inner_text("body")
            self.console.tick(now or self.world.time)
            page.wait_for_timeout(50)

    def search(self, seconds):
        self.wait(3)
        assert self.operator.start(self.world.time) == ""
        self.wait(seconds)

    def find(self, contaminated=None):
        member, now = self.operator.member, self.world.time
        result = MissionResult(
            finding=Finding((2, 2), now, 0), contaminated=contaminated or member.contaminated
        )
        member.end(Verdict(phase=Phase.FOUND, time=now, result=result))


@pytest.fixture
def desk(monkeypatch):
    monkeypatch.setattr(server, "_LINGER", 0)
    desks = []
    yield lambda **request: desks.append(Desk(**request)) or desks[0]
    desks[0].console.close()


def test_the_share_that_is_ruled_out_is_that_of_the_stripes(visit, desk):
    desk = desk(robots=3)
    desk.search(12)
    assert desk.operator.member.checkpoint.clear > 0.3
    desk.find(pack_bits(desk.environment.visibility.searchable))
    console = visit(desk.client.links[None], DESK)
    desk.serve_until(console, "Is it the person?")
    assert "Ruled out0%" in console.text_content("#facts")


def test_a_paused_robot_is_not_said_to_drive(visit, desk):
    desk = desk(robots=3)
    desk.search(6)
    console = visit(desk.client.links[None], DESK)
    desk.serve_until(console, "clearer, driving")
    desk.operator.pause(desk.world.time)
    desk.wait(1)
    desk.serve_until(console, "clearer, paused")
    assert "driving" not in console.text_content("#team")


def test_the_events_keep_still_under_the_mouse(visit, desk):
    desk = desk(robots=3)
    desk.search(4)
    console = visit(desk.client.links[None], DESK)
    desk.serve_until(console, "Plan 1 began")
    console.locator("#events li").first.hover()
    desk.operator.pause(desk.world.time)
    desk.wait(1)
    desk.serve_until(console, "clearer, paused")
    assert "Paused" not in console.text_content("#events")
    console.locator("h1").hover()
    console.get_by_role("log").get_by_text("Paused").wait_for()


def test_a_page_that_was_offline_says_so_and_cannot_end_a_search_that_went_on(visit, desk):
    desk = desk(robots=3)
    desk.search(4)
    desk.find()
    console = visit(desk.client.links[None], DESK)
    desk.serve_until(console, "End as found")
    console.route("**/api/state", lambda route: route.abort())
    desk.serve_until(console, "No connection")
    assert desk.operator.dismiss(desk.world.time) == ""
    desk.wait(2)
    console.clock.install()
    press(console, "End as found")
    desk.serve_until(console, "Refused: the search has moved on")
    assert not desk.operator.phase.final
    console.clock.fast_forward(11_000)
    assert console.text_content("#refusal") == ""


def test_a_review_waits_while_a_console_is_open_even_if_it_cannot_poll(browser, desk, monkeypatch):
    monkeypatch.setattr(server.Server, "is_watched", lambda self, searcher=None: False)
    desk = desk(robots=3)
    desk.search(4)
    desk.find()
    console = browser.new_page()
    console.goto(desk.client.links[None])
    desk.serve_until(console, "End as found")
    later = desk.world.time
    for _ in range(100):
        desk.console.tick(later := later + 20)
    assert desk.operator.review_left(later)
    console.close()
    deadline = time.monotonic() + 30
    while desk.operator.review_left(later):
        assert time.monotonic() < deadline
        desk.console.tick(later := later + 20)


def test_at_the_roll_call_no_button_changes_its_meaning_and_a_pause_is_told(browser, desk):
    desk = desk(robots=1, people=("warden",))
    member = desk.operator.member
    member.latest = Verdict(phase=Phase.SEARCHING)
    desk.console.tick(0)
    member.latest = Verdict(phase=Phase.SEARCHING, roll_call=1)
    desk.console.receive(Instruction(1, 5, HumanStep.CONFIRM, ((2, 2),), counts=True), 0)
    phone, questions = browser.new_page(), []
    phone.on("dialog", lambda dialog: questions.append(dialog.message) or dialog.dismiss())
    phone.goto(desk.client.links["warden"])
    desk.serve_until(phone, "Answer within 70 s", now=20)
    assert phone.get_by_role("button", name="I must leave").is_disabled()
    press(phone, "I am not sure")
    assert "ends the search for good" in questions[0] and desk.console.tick(20) == []
    desk.operator.pause(20)
    desk.serve_until(phone, "The search is paused", now=20)
    phone.close()


@pytest.mark.parametrize("transport", ["memory", pytest.param("ros", marks=pytest.mark.long)])
def test_ctrl_c_tells_the_console_and_every_phone(visit, tmp_path, transport):
    require(transport == "memory" or ros_is_installed(), "rclpy")
    floor = save_map(tmp_path, walled(room(5, 4.4, (1.8, 1.8, 3.2, 2.6))))
    options = "--transport", transport, "--robots", 1, "--real-time-factor", 3
    with Served(tmp_path, *options, floor=floor, people=["warden"]) as served:
        console, phone = visit(served.links[None], DESK), visit(served.links["warden"], PHONE)
        press(phone, "I am here")
        press(console, "Start")
        heading(console, "searching")
        press(console, "Pause")
        phone.get_by_text("The search is paused").wait_for()
        served.process.send_signal(signal.SIGINT)
        heading(console, "incomplete")
        heading(phone, "The search has ended")
        console.get_by_text("The console has closed").wait_for()
        code, result = served.result()
    assert code == 3 and re.match(r"Incomplete after \d+ s: interrupted", result["message"])
