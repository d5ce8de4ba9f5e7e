"""A report's areas, times and states, held against the audit of its trace, under seeded faults."""

import bisect
import json
import re
from dataclasses import replace

import pytest
from buildings import NOBODY, flat

import searchcoord_ros as searchcoord
from benchmarks.trials import draw, policy_of
from searchcoord_ros.model.agent import LOST, SILENCE, TICK
from searchcoord_ros.model.faults import Faults, Outage
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.results.trace import read_trace
from searchcoord_ros.results.writer import Log, write_results
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.world import World

LAG = 5.0  # s by which a page may be late, with the campaign's worst loss and delay
SLACK = 0.1  # of the floor, by which real scans and a trace's perfect ones may differ


class Report:
    """A search in memory, and the files that it leaves."""

    def __init__(self, folder, environment, scenario, seed=0, stop_at=None):
        world = World(environment.cspace, scenario.team, scenario.simulation, seed)
        propose = policy_of(environment, scenario).at_once
        network, record = Network(scenario, environment, world, propose, seed), Record(folder)
        while not network.operator.phase.final:
            if stop_at and world.time >= stop_at:
                network.operator.stop(world.time)
            record.log_truth(world)
            for snapshot in network.step():
                record.log_snapshot(snapshot)
        self.folder, self.scenario = folder, scenario
        self.outcome = write_results(folder, environment, Log.of(scenario, record), "memory", "")
        page = (folder / "report.html").read_text()
        self.data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
        self.timeline = self.data["timeline"]
        self.frames = read_trace(folder / "trace.csv")

    def areas(self, start, stop):
        """Those that the page shows between two times."""
        times, areas = zip(*self.timeline["curve"], strict=True)
        return areas[max(0, bisect.bisect(times, start) - 1) : max(1, bisect.bisect(times, stop))]

    def audited_area(self, time):
        header, *rows = (self.folder / "trace.csv").read_text().splitlines()
        rows = [row for row in rows if float(row.partition(",")[0]) <= time]
        (self.folder / "part.csv").write_text("\n".join([header, *rows]))
        audit = searchcoord.audit(self.scenario, self.folder / "part.csv")
        return sum(place.area for place in audit.left)

    def activity(self, robot, time):
        spans = self.timeline["lanes"][robot]["spans"]
        return [doing for since, doing in spans if since <= time][-1]


def check_times(report):
    end, events = report.timeline["end"], report.timeline["events"]
    assert end == report.outcome.seconds and f"after {end:.0f} s" in report.outcome.message
    assert [each["time"] for each in events] == sorted(each["time"] for each in events)
    assert events[-1]["kind"] in ("end", "find")
    assert events[-1]["time"] == pytest.approx(end, abs=2 * TICK)
    if report.outcome.outcome == "incomplete":
        assert report.frames[-1][0] <= end + LAG


def check_areas(report):
    end, whole = report.timeline["end"], max(report.areas(0, 0))
    if not report.outcome.found:
        left = sum(place.area for place in report.outcome.left)
        assert report.areas(end, end)[-1] == pytest.approx(left, abs=0.05)
    if report.scenario.team.people:  # A trace leaves them out.
        return
    for time in end / 3, 2 * end / 3, end:
        shown = max(report.areas(time - LAG, time + LAG))
        assert shown >= report.audited_area(time) - SLACK * whole, time


def check_states(report):
    scenario, end = report.scenario, report.timeline["end"]
    for time, poses in report.frames:
        for robot in scenario.team.robots:
            if time <= end and scenario.team.names[robot] not in poses:
                assert report.activity(robot, time) == "absent"
    for outage in scenario.simulation.faults.outages:
        noticed = outage.start + SILENCE + LAG
        if outage.kind in ("crash", "planner", "laser") and noticed < min(outage.end, end):
            for robot in outage.robots:
                assert report.activity(robot, noticed) in ("absent", "out")
                if outage.end > end and outage.start + LOST < end:
                    assert f"Fetch {scenario.team.names[robot]}," in report.outcome.message
    if not (scenario.simulation.faults.outages or scenario.simulation.barriers):
        assert "Fetch" not in report.outcome.message


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7, 10, 13, 15])
def test_a_report_agrees_with_the_audit_under_the_campaigns_faults(tmp_path, seed):
    environment, scenario = draw(seed, plain=True)
    # A trace is audited on the map, which has neither the furniture nor anyone who keeps still.
    target = scenario.simulation.target.replace("still", "none")
    as_mapped = replace(scenario.simulation, world=None, target=target)
    report = Report(tmp_path, environment, replace(scenario, simulation=as_mapped), seed)
    check_times(report)
    check_areas(report)
    check_states(report)


def with_outages(*outages):
    environment, scenario = flat(robots=3, seconds=0)
    faults = Faults(outages=outages)
    return environment, replace(scenario, simulation=replace(NOBODY, faults=faults))


@pytest.mark.parametrize("stop_at", [30, 50], ids=["before it is noticed", "with no leader"])
def test_contamination_spreads_once_the_guards_are_dead(tmp_path, stop_at):
    report = Report(tmp_path, *with_outages(Outage("crash", {0, 1}, 24)), stop_at=stop_at)
    check_times(report)
    check_states(report)
    (before,), (after,) = report.areas(23, 23), report.areas(stop_at, stop_at)
    audited = report.audited_area(stop_at)
    assert report.outcome.seconds == pytest.approx(stop_at, abs=TICK) and before < audited <= after
    assert min(report.areas(24 + SILENCE, stop_at)) >= audited - 1
    if stop_at > 24 + LOST:
        assert after == pytest.approx(audited, rel=0.2)


def test_an_all_clear_says_which_robot_is_left_in_the_building(tmp_path):
    report = Report(tmp_path, *with_outages(Outage("planner", {1}, 6)))
    assert report.outcome.outcome == "cleared"
    assert re.search(r"Fetch robot2, last known at .*: it is silent\.$", report.outcome.message)
    assert report.activity(1, report.outcome.seconds) == "out"
    assert [each["label"] for each in report.data["left"]] == ["Fetch robot2"]
