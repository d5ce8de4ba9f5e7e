"""Parish's teams, between rclpy processes on real DDS."""

import contextlib

import pytest
from buildings import asked, require
from teams import PAIRS, moving_together, two_pillars

from searchcoord_ros import api
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.results.storage.journal import read_journals
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.launcher import ros_is_installed, run_on_ros


@pytest.mark.timeout(300)
@pytest.mark.slow
def test_two_teams_form_and_move_at_once_and_the_journals_tell_of_them(tmp_path):
    require(ros_is_installed(), "rclpy")
    _, scenario, _ = two_pillars(tmp_path)
    scenario = asked(scenario, algorithm="teams:ROUND_THE_PILLARS")
    record, out = Record(tmp_path), tmp_path / "out"
    with contextlib.closing(run_on_ros(scenario, record, out)) as running:
        snapshots = list(running)
    assert snapshots[-1].verdict.phase is Phase.CLEARED
    assert PAIRS in moving_together(snapshots, record.truths())
    assert snapshots[-1].verdict.searches == 1

    _, log = read_journals([out / "journals"])
    teams = [team for each in log.snapshots for team in each.teams]
    assert {(team.leader, helper) for team in teams for helper in team.helpers} == PAIRS
    api.recover(out / "journals", tmp_path / "recovered")
    page = (tmp_path / "recovered" / "report.html").read_text()
    assert page.count("robot3 formed a team with robot4") == 1
