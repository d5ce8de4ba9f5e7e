"""Who may do what at the console."""

import socket

import pytest
from buildings import FLAT
from consoles import Served

from searchcoord_ros.console.access import Access, Address
from searchcoord_ros.results.storage.record import Record

OPTIONS = "--transport", "memory", "--robots", 1, "--real-time-factor", 5
PEOPLE = "warden", "porter"
STOP = {"name": "stop"}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("local"), *OPTIONS, people=PEOPLE) as served:
        yield served


@pytest.fixture(scope="module")
def exposed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exposed")
    with Served(folder, *OPTIONS, people=PEOPLE, address="0.0.0.0:0") as served:
        yield served


def test_by_default_it_is_on_loopback_alone_and_needs_no_token(local):
    assert "#" not in local.links[None]
    assert local.state()["phase"] == "waiting"
    with socket.create_server(("127.0.0.2", local.port)) as beside:
        assert beside.getsockname()[1] == local.port


@pytest.mark.parametrize(
    ("token", "headers", "status"),
    [
        (None, {}, 401),
        ("none", {"Origin": "http://elsewhere.example"}, 403),
        ("none", {"Origin": "null"}, 403),
        ("none", {"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
    ],
    ids=["a form", "a script", "a sandbox", "a name that points here"],
)
def test_another_sites_page_can_neither_read_nor_drive_it(local, token, headers, status):
    assert local.ask("state", token, **headers)[0] == status
    assert local.ask("command", token, STOP, **headers)[0] == status
    assert local.state()["phase"] == "waiting"


@pytest.mark.parametrize("token", [None, "none", "a" * 16, "é"])
def test_on_another_address_everything_needs_a_token(exposed, token):
    asked = [(path, None) for path in ("state", "floor", "phones", "report")]
    asked += [("command", STOP), ("answer", {"reply": "found"})]
    assert [exposed.ask(path, token, body)[0] for path, body in asked] == [401] * 6
    assert exposed.state()["phase"] == "waiting"


def test_a_searchers_link_acts_for_that_searcher_alone(exposed):
    token = exposed.token("warden")
    state = exposed.state("warden", lambda state: "here" in state["instruction"]["replies"])
    assert not any(exposed.token(other) in str(state) for other in (None, "porter"))
    assert exposed.ask("command", token, STOP)[0] == 403
    assert [exposed.ask(path, token)[0] for path in ("phones", "report")] == [403, 403]
    theirs = exposed.state("porter")["instruction"]["number"]
    for_another = {"reply": "here", "number": theirs, "robot": 2, "name": "porter"}
    assert exposed.ask("answer", token, for_another)[0] == 409
    here = for_another | {"number": state["instruction"]["number"]}
    assert exposed.ask("answer", exposed.token(), here)[0] == 403
    assert exposed.ask("answer", token, here)[0] == 200
    exposed.state("warden", lambda state: state["instruction"]["title"] == "Hold here")
    status, refusal = exposed.ask("command", exposed.token(), {"name": "start"})
    assert (status, "porter has not said" in refusal, "warden" in refusal) == (409, True, False)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b"\xff", 400),
        (b" " * 2000, 413),
        ({"name": ["stop"]}, 409),
        ({"name": "tick"}, 409),
        ({"name": "pick", "pick": 999}, 409),
        ({"name": "resume"}, 409),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_is_refused(local, body, status):
    assert local.ask("command", "none", body)[0] == status
    assert local.state()["phase"] == "waiting"


def test_a_bad_address_or_token_is_refused_before_any_planning(searchcoord, local, monkeypatch):
    for address, said in ("http", "not PORT or HOST:PORT"), (local.port, "already in use"):
        code, text = searchcoord("run", FLAT, "--console", address)
        assert (code, said in text, "Dividing" in text) == (2, True, False)
    monkeypatch.setenv("SEARCHCOORD_TOKEN", "short")
    code, text = searchcoord("run", FLAT, "--console", "0")
    assert (code, "SEARCHCOORD_TOKEN must be 16" in text) == (2, True)


def test_links_outlast_a_restart_of_the_node_but_not_a_new_launch(tmp_path_factory):
    def links(folder):
        return Access(Address("0.0.0.0", 8080), PEOPLE, Record(folder).secret()).links()

    tonight, tomorrow = map(tmp_path_factory.mktemp, ["tonight", "tomorrow"])
    assert links(tonight) == links(tonight)
    assert set(links(tonight)).isdisjoint(links(tomorrow))
    assert (tonight / "secret").stat().st_mode & 0o077 == 0
