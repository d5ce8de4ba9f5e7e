"""Notices to a webhook, against a server of the test's own on loopback."""

import json

import pytest
from hooks import Hook
from night_watch import hall

from searchcoord_ros.results.news.webhook import Webhook

SECRET = "s3cr3t"


def posted(hook, *notices, address=None, seconds=5.0):
    """The warnings, and how many were given up at the end."""
    warnings = []
    webhook = Webhook(address or f"{hook.address}/{SECRET}", warnings.append, first_wait=0.01)
    for number in notices:
        webhook.post(json.dumps({"id": number}))
    lost = webhook.close(seconds)
    assert SECRET not in " ".join(warnings) and "127.0.0.1" not in " ".join(warnings)
    return warnings, lost


def test_notices_are_tried_again_and_keep_their_order():
    with Hook(failures=3) as hook:
        warnings, lost = posted(hook, 1, 2, 3)
    assert ([each["id"] for each in hook.taken], len(warnings), lost) == ([1, 2, 3], 1, 0)


def test_a_notice_that_is_refused_holds_up_no_other():
    with Hook(failures=1, status=400) as hook:
        warnings, _ = posted(hook, 1, 2)
    assert hook.taken == [{"id": 2}] and "given up: it answers 400" in warnings[0]


def test_nothing_goes_to_a_redirect_or_a_proxy(monkeypatch):
    with Hook() as elsewhere, Hook(1, 307, location=elsewhere.address) as hook:
        monkeypatch.setenv("http_proxy", elsewhere.address)
        posted(hook, 1, 2)
    assert (hook.taken, elsewhere.requests) == ([{"id": 2}], [])


def test_a_login_and_a_query_are_sent_as_given():
    with Hook() as hook:
        posted(hook, 1, address=hook.address.replace("//", f"//me:{SECRET}@") + "/in?key=a%20b")
    ((path, headers),) = hook.requests
    assert (path, headers["Authorization"]) == ("/in?key=a%20b", "Basic bWU6czNjcjN0")


def test_a_server_that_hangs_holds_nobody_up():
    with Hook() as hook:
        hook.may_answer.clear()
        assert posted(hook, 1, 2, seconds=0.05) == ([], 2)
        assert not hook.taken
        hook.may_answer.set()


def test_a_run_tells_of_its_find_and_its_ending_and_keeps_the_address_to_itself(
    searchcoord, tmp_path
):
    with Hook() as hook:
        person = {"target": "random", "target_at": [2.5, 3.0], "transport": "memory"}
        path = hall(tmp_path, 2, simulation=person, webhook=f"{hook.address}/{SECRET}")
        code, said = searchcoord("run", path, "--out", "out")
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    find, ending = hook.taken
    assert (code, find["kind"], ending["outcome"]) == (0, "find", "found")
    assert find["found"] == result["found"] == ending["everyone"][0]
    assert find["simulated"] and find["text"].startswith("Simulation: Found someone")
    files = [each.read_bytes() for each in (tmp_path / "out").rglob("*") if each.is_file()]
    assert SECRET not in said and not any(SECRET.encode() in each for each in files)


@pytest.mark.parametrize(
    "address",
    [f"ftp://a/{SECRET}", f"http://a:{SECRET}/", f"http://a/{SECRET} b", [f"http://a/{SECRET}"]],
)
def test_a_bad_address_is_refused_without_repeating_it(searchcoord, tmp_path, address):
    code, said = searchcoord("run", hall(tmp_path, webhook=address))
    assert code == 2 and "at webhook: must be an address" in said and SECRET not in said
