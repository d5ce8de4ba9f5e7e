"""What perception costs, and what it finds in real recordings."""

import csv
import math
import statistics
import tempfile
import time
from collections import Counter
from dataclasses import replace

import searchcoord_ros as searchcoord
from benchmarks.graphs import ROOT, public
from benchmarks.output import table
from benchmarks.searches import NOBODY, Team, site_of
from searchcoord_ros.coordination.wire import to_text
from searchcoord_ros.perception.pipeline import Perception
from searchcoord_ros.planning.policy.strategy import Strategist
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.world import World
from searchcoord_ros.verification.verifier import Verifier

_ROBOTS, _SECONDS = 5, 90.0
_LABELLED = 0.5, 0.5  # s and m from a label, within which a find is that person


class _Timed:
    """While it is entered, the processor time of every call of a method is noted."""

    def __init__(self, owner: type, name: str) -> None:
        self._owner, self._name, self._method = owner, name, getattr(owner, name)
        self.milliseconds: list[float] = []

    def __enter__(self) -> list[float]:
        def timed(*arguments: object) -> object:
            began = time.process_time()
            result = self._method(*arguments)
            self.milliseconds.append(1e3 * (time.process_time() - began))
            return result

        setattr(self._owner, self._name, timed)
        return self.milliseconds

    def __exit__(self, *_: object) -> None:
        setattr(self._owner, self._name, self._method)


def _costs() -> list[list[str]]:
    request = searchcoord.Request(_ROBOTS, seconds=0, limit=_SECONDS)
    team, sent = Team(site_of("office", 360), request), Counter()
    environment, briefing = team.environment, team.prepared.briefing
    furnished = ROOT / "maps" / "office_furnished.yaml"
    simulation = replace(NOBODY, world=furnished, localisation_error=(0.05, 1.5))
    world = World(environment.cspace, briefing.schedule.starts, simulation, 0)
    propose = Strategist(environment, request, team.prepared).at_once
    network, digest = Network(briefing, environment, world, propose), environment.cspace.digest
    network.tap = lambda robot, message: sent.update({robot: len(to_text(message, digest))})
    with _Timed(Perception, "_observe") as scans, _Timed(Verifier, "take") as instants:
        while not network.operator.phase.final:
            network.step()
    rates = [sent[robot] / world.time / 1e3 for robot in range(_ROBOTS)]
    own, shared = statistics.mean(scans), sum(instants) / len(scans)
    slow = statistics.quantiles(scans, n=100)[-1]
    return [
        ["One scan of 720 beams, on its robot", f"{own:.2f} ms; {slow:.2f} at the 99th percentile"],
        ["The same scan in the leader's detector and audit", f"{shared:.2f} ms"],
        ["Sent by one robot", f"{statistics.median(rates):.1f} kB/s; the most {max(rates):.1f}"],
    ]


def _recording(name: str, fov: int) -> list[str]:
    folder = public(f"laser/{name}")
    site = searchcoord.Site(folder / "map.yaml", searchcoord.Profile(fov=fov))
    scans = next(folder.glob("scans.csv*"))
    with tempfile.TemporaryDirectory() as out:
        result = searchcoord.replay(site, scans, out)
    words = f"{result.sightings} sightings in {result.seconds:.0f} s"
    if (people := folder / "people.csv").exists():
        with people.open() as file:
            labels = [[float(row[key]) for key in "txy"] for row in csv.DictReader(file)]
        seconds, metres = _LABELLED
        found = [
            any(
                abs(f.t - t) <= seconds and math.dist((f.x, f.y), at) <= metres
                for f in result.finds
            )
            for t, *at in labels
        ]
        words += f"; {statistics.mean(found):.0%} of the labelled places" if labels else ""
    return [f"`replay` of {name}", words]


def section() -> str:
    recordings = ("empty_lab", 270), ("one_walker", 270), ("freiburg_079", 180)
    return table(["Job", "Measured"], [*_costs(), *(_recording(*each) for each in recordings)])
