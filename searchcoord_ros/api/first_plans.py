"""The first plan that a team agrees on, without driving it."""

import json
import time
from dataclasses import dataclass, replace
from pathlib import Path

from searchcoord_ros.api.floors import described_environment
from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import Listener, note, with_listener
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.planning.policy.mustering import muster, searchers_needed
from searchcoord_ros.planning.policy.policy import Policy
from searchcoord_ros.results.outcome import with_needed

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Drives:
    """A first plan on the floor, for the members with these `names`.

    Unless it is `guaranteed`, `shortfall` says why not. If `finished_by` is not the `algorithm`,
    that one found no plan, and the `notes` say so.
    """

    algorithm: str
    finished_by: str
    guaranteed: bool
    seconds: float
    shortfall: str
    robots_needed: int | None
    notes: tuple[str, ...]
    planning_seconds: float
    names: tuple[str, ...]
    schedule: Schedule
    format_version: int = FORMAT_VERSION


def first_drives(scenario: Scenario, environment: Environment) -> Drives:
    """The scenario is mustered."""
    began = time.monotonic()
    proposal = Policy(scenario, environment).first_plan()
    planning_seconds = round(time.monotonic() - began, 2)
    summary = proposal.summary
    needed = None
    shortfall = summary.shortfall or ""
    if summary.too_few:
        needed = searchers_needed(environment, scenario.team, summary.too_few)
        shortfall = with_needed(shortfall, needed)
    return Drives(
        algorithm=scenario.request.algorithm,
        finished_by=summary.finished_by or summary.algorithm,
        guaranteed=not summary.shortfall,
        seconds=summary.seconds,
        shortfall=shortfall,
        robots_needed=needed,
        notes=summary.notes,
        planning_seconds=planning_seconds,
        names=scenario.team.names,
        schedule=proposal.schedule,
    )


def with_seed(scenario: Scenario, seed: int) -> Scenario:
    return replace(scenario, site=replace(scenario.site, seed=seed))


def require_search(scenario: Scenario) -> None:
    if scenario.request.visit is not None:
        raise scenario.complaint("search.visit", "an inspection has no plan until it is driven")


@with_listener
def drives(site: Source, *, out: File | None = None, listener: Listener | None = None) -> Drives:
    """Plan on the floor as the robots of `run` would. Optionally write the drives as JSON."""
    scenario = scenario_of(site)
    scenario.require_one_floor("plan")
    scenario = scenario.asking(scenario.request)
    require_search(scenario)
    environment = described_environment(scenario)
    planned = first_drives(muster(scenario, environment), environment)
    for text in planned.notes:
        note(text)
    if out is not None:
        write_atomically(Path(out), json.dumps(encode(planned)) + "\n")
    return planned
