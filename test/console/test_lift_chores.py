"""The console asks the operator to work a lift."""

from dataclasses import replace

import pytest
from browsing import DESK, HOSTILE, press
from storeys import BuildingSearch, tiny

from searchcoord_ros.console import server
from searchcoord_ros.console.agent import Console
from searchcoord_ros.console.lift_chores import answer_chore, list_chores
from searchcoord_ros.coordination.lifts.desk import LiftDesk
from searchcoord_ros.execution.messages import LiftRequest


@pytest.fixture
def scenario(tmp_path):
    scenario = tiny(tmp_path, starts=(0,), algorithm="cover")
    links = (replace(scenario.site.links[0], name=HOSTILE, service="operator"),)
    return replace(scenario, site=replace(scenario.site, links=links), console="0")


def ask(desk, request):
    desk.receive(request, 0.0)
    desk.tick(0.0)


def test_an_answer_to_an_earlier_chore_or_a_malformed_one_is_refused(scenario):
    desk = LiftDesk(scenario)
    ask(desk, LiftRequest(0, 0, 0))
    (chore,) = list_chores(desk, scenario.site, 0.0)
    named = {"lift": 0, "number": chore["number"]}
    for body in named, named | {"floor": "L1"}, named | {"floor": 9}, {"lift": [], "floor": 0}:
        assert answer_chore(desk, body, 0.0)
    assert answer_chore(desk, named | {"floor": 0}, 0.0) == ""
    ask(desk, LiftRequest(0, 0, 1, is_aboard=True))
    assert "moved on" in answer_chore(desk, named | {"floor": 0}, 0.0)
    assert desk.lifts[0].hand.open_at is None and answer_chore(None, named, 0.0)


@pytest.mark.long
def test_the_operator_confirms_each_step_of_a_ride_on_the_page(scenario, visit, monkeypatch):
    monkeypatch.setattr(server, "_LINGER", 0)
    search = BuildingSearch(scenario)
    desk = LiftDesk(search.scenario)
    operator = search.network.operator
    console = Console(search.scenario, search.environment, lambda: operator, str, str, lambda: desk)

    def serve_until(text):
        for _ in range(600):
            console.tick(0.0)
            page.wait_for_timeout(50)
            if page.locator("#chores").get_by_text(text).first.is_visible():
                return
        pytest.fail(page.inner_text("body"))

    try:
        page = visit(console.links()[0].split()[-1], DESK)
        for floor, words in enumerate((f"Call {HOSTILE} to L1 for robot1", "Send it to L2")):
            ask(desk, LiftRequest(0, 0, floor, is_aboard=bool(floor)))
            serve_until(words)
            press(page, f"It is open on L{floor + 1}")
            serve_until("Hold the doors")
            assert desk.lifts[0].hand.open_at == floor
    finally:
        console.close()
