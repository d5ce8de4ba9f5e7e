"""Choosing the size of a team."""

import contextlib
import functools
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

from searchcoord_ros.api.first_plans import Drives, first_drives, require_search, with_seed
from searchcoord_ros.api.floors import described_environment
from searchcoord_ros.api.workers import Lost, run_jobs, usable_cores
from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import Listener, progress, with_listener
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.choices import SIZING_SEEDS
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.planning.policy.mustering import muster
from searchcoord_ros.planning.visibility.bound import least_seconds
from searchcoord_ros.results.pictures.figure import require_picture_name
from searchcoord_ros.results.pictures.team_times import plot_team_times
from searchcoord_ros.results.team_times import TeamTime, team_times_table

_MOST_SEEDS = 100
_LONGEST_PLAN = 3600.0  # s beyond a user's own time, after which one plan is given up


@with_listener
def teams(
    site: Source,
    robots: Iterable[int] = range(1, 9),
    request: Request | None = None,
    *,
    seeds: int = SIZING_SEEDS,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> tuple[TeamTime, ...]:
    """The planned time to clear for teams of so many `robots`, each as `run` would plan it.

    A scenario gives its first so many robots, and further ones like its last. The `seeds` count up
    from the site's. `out` is a CSV file.
    """
    given = scenario_of(site)
    given.require_one_floor("teams")
    given = given.asking(request or given.request)
    require_search(given)
    sized = [given.with_robots(size) for size in sorted(set(robots))]
    if not sized:
        raise BadInputError("give at least one size of team")
    if not 1 <= seeds <= _MOST_SEEDS:
        raise BadInputError(f"give 1 to {_MOST_SEEDS} seeds")
    if picture is not None:
        require_picture_name(Path(picture))
    floors = {each.floor: each for each in sized}
    environments = {floor: described_environment(each) for floor, each in floors.items()}
    mustered = [
        (muster(each, environments[each.floor]), environments[each.floor]) for each in sized
    ]
    plans = _plans(mustered, seeds)
    times = tuple(
        _team_time(*team, plans[at * seeds : (at + 1) * seeds]) for at, team in enumerate(mustered)
    )
    if out is not None:
        write_atomically(Path(out), team_times_table(times))
    if picture is not None:
        plot_team_times(Path(picture), times)
    return times


def _plans(mustered: Sequence[tuple[Scenario, Environment]], seeds: int) -> list[Drives]:
    """Team by team and seed by seed, planned on all cores."""
    jobs = [
        functools.partial(_plan, with_seed(scenario, scenario.site.seed + number), environment)
        for scenario, environment in mustered
        for number in range(seeds)
    ]
    timeout = _LONGEST_PLAN + 10 * (mustered[0][0].request.seconds or 0)
    done: dict[int, Drives] = {}
    progress(f"Planning: 0 of {len(jobs)} plans")
    with contextlib.closing(run_jobs(jobs, usable_cores(), timeout, threading.Event())) as outcomes:
        for number, outcome in outcomes:
            if isinstance(outcome, Lost):
                raise NoSolutionError(f"a plan was not made: {outcome.reason}")
            done[number] = outcome
            progress(f"Planning: {len(done)} of {len(jobs)} plans")
    return [done[number] for number in range(len(jobs))]


def _plan(scenario: Scenario, environment: Environment) -> Drives:
    """The seed also draws the cells, as it does in `run`."""
    return first_drives(scenario, environment.with_seed(scenario.site.seed))


def _team_time(scenario: Scenario, environment: Environment, plans: Sequence[Drives]) -> TeamTime:
    times = [plan.seconds if plan.guaranteed else None for plan in plans]
    least = round(least_seconds(environment, scenario.team), 1)
    failed = [plan for plan in plans if not plan.guaranteed]
    # The cautious answer is the largest team that any seed needed.
    worst = max(failed, key=lambda plan: plan.robots_needed or 0, default=None)
    reason = worst.shortfall.partition(";")[0] if worst else ""
    needed = None
    if worst and worst.robots_needed:
        needed = worst.robots_needed - len(scenario.team.humans)
    return TeamTime.of(len(scenario.team.robots), times, least, needed, reason)
