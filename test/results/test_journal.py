import json
import shutil

import pytest
from buildings import ALL_ROUND, FLAT, SAMPLES, Search, flat

import searchcoord_ros
from searchcoord_ros.results.storage.journal import Journal, read_journals
from searchcoord_ros.results.trace import read_trace

SAMPLE = SAMPLES / "journals-v1"


def keep_journals(folder, scenario):
    journals = {}

    def write(search):
        for robot, planner in enumerate(search.network.planners):
            if robot not in journals:
                journals[robot] = Journal(folder, scenario, planner.member)
            journals[robot].write(search.network._clock(robot, search.world.time))

    return write


def test_journals_on_clocks_minutes_apart_give_a_trace_that_passes_the_audit(tmp_path):
    environment, scenario = flat()
    write = keep_journals(tmp_path / "journals", scenario)
    write(search := Search(environment, scenario, meddle=write, skew=300, loss=0.3))
    outcome = searchcoord_ros.recover([tmp_path / "journals"], tmp_path)
    assert (outcome.outcome, outcome.seconds) == (
        "cleared",
        pytest.approx(search.verdict.time, abs=3),
    )
    assert searchcoord_ros.audit(
        searchcoord_ros.Site(FLAT, ALL_ROUND), tmp_path / "trace.csv"
    ).passed


@pytest.fixture
def journals(tmp_path):
    return sorted(shutil.copytree(SAMPLE, tmp_path / "journals").iterdir())


def test_the_frozen_sample_opens_even_with_its_last_line_half_written(
    searchcoord, journals, tmp_path
):
    journals[0].write_text(journals[0].read_text() + '{"time":9.2,"po')
    code, said = searchcoord("recover", "journals", "--map", FLAT)
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (code, "the time limit of 4 s was reached" in said, result["robots"]) == (3, True, 2)
    assert (tmp_path / "out" / "trace.csv").read_text().count("robot2") > 15


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"format_version":1', '"format_version":3', "reads up to 2, so upgrade"),
        ('"format_version":1,', "", "is not a journal"),
        ('"pose":[', '"pose":[true,', "line 2: pose: expected 3 values"),
        ('{"time"', "{time", "line 2: is not JSON"),
        ('"robot":1', '"robot":5', "not in its team"),
        ('"boot":', '"boot":9', "is not of the same run"),
    ],
)
def test_a_damaged_journal_is_refused_with_the_place(searchcoord, journals, old, new, complaint):
    text = journals[1].read_text().replace(old, new, 1)
    journals[1].write_text(text.replace('"clocks"', '"others"'))
    code, said = searchcoord("recover", *journals, "--map", FLAT)
    assert (code, complaint in said, journals[1].name in said) == (2, True, True), said


def test_another_map_is_refused(searchcoord):
    code, said = searchcoord("recover", SAMPLE, "--map", FLAT.with_name("office.yaml"))
    assert (code, "does not fit the journals" in said) == (2, True)


def test_the_frozen_sample_of_a_mixed_team_keeps_its_names_and_its_fixed_laser(tmp_path):
    outcome = searchcoord_ros.recover(SAMPLES / "journals-v2", tmp_path, map_file=FLAT)
    assert (outcome.robots, "the time limit of 3 s" in outcome.message) == (2, True)
    team = read_journals([SAMPLES / "journals-v2"])[1].team
    assert (team.names, team.fixed) == (("quick", "small", "door"), (2,))
    assert [profile.radius for profile in team.profiles] == [0.22, 0.12, 0.05]
    robots, lasers = (read_trace(tmp_path / name) for name in ("trace.csv", "fixed_lasers.csv"))
    assert len(robots) > 10 and set(robots[-1][1]) == {"quick", "small"}
    assert len(lasers) > 10 and lasers[-1][1]["door"].pose.point == pytest.approx(
        (1, 3.1), abs=0.01
    )
