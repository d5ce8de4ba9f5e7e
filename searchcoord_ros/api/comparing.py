"""Comparing algorithms over inputs and seeds, on equal budgets."""

from __future__ import annotations

import contextlib
import functools
import itertools
import threading
import time
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from searchcoord_ros.api.first_plans import first_drives, require_search, with_seed
from searchcoord_ros.api.graphs import _of_networkx, read_graph
from searchcoord_ros.api.workers import Lost, run_jobs, usable_cores
from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.common.files import File, require_outputs, write_atomically
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.map_file import is_map
from searchcoord_ros.model.choices import COMPARING_SECONDS, COMPARING_SEEDS
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.model.site import Site
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.graph.problem import Options, Status
from searchcoord_ros.planning.graph.request import plan_search, shortfall, start_cells
from searchcoord_ros.planning.policy.mustering import environment_of, muster
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.results.comparison.plot import plot_comparison
from searchcoord_ros.results.comparison.table import FAILED, TIMED_OUT, Row, as_csv
from searchcoord_ros.results.pictures.figure import require_picture_name

if TYPE_CHECKING:
    from searchcoord_ros.mapping.cells.networkx_graph import AnyGraph

_MAX_ROWS = 100_000
_MAX_TIMEOUT = 1e6  # s
# When a run is ended by default. These were chosen, and not tuned.
_OVERRUN = 2.0  # times its budget
_SLACK = 30.0  # s more, since a first plan and the final check take seconds on thousands of cells
_FIXED_EFFORT_TIMEOUT = 600.0  # s


@dataclass(frozen=True)
class Instance:
    """An input as it is planned on. Without `robots`, each algorithm takes the fewest it can."""

    name: str
    graph: CellGraph
    starts: tuple[str, ...]
    robots: int | None
    floor: tuple[Scenario, Environment] | None = None  # if the plans are to be made on it


@dataclass(frozen=True)
class Entrant:
    """An algorithm with its options. `name` is as the user wrote it, such as combined@0.25."""

    name: str
    algorithm: str
    options: Options


@with_listener
def compare(
    inputs: Iterable[Source | AnyGraph] | Source,
    algorithms: Iterable[str] | str,
    *,
    robots: int | Sequence[int] | None = None,
    start: Hashable | list[Hashable] | None = None,
    seeds: int | Iterable[int] = COMPARING_SEEDS,
    seconds: float | None = COMPARING_SECONDS,
    alpha: float | None = None,
    deadline: int | None = None,
    on_floor: bool = False,
    timeout: float | None = None,
    jobs: int | None = None,
    cancel: threading.Event | None = None,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> tuple[Row, ...]:
    """Plan on each input with each algorithm and seed, for `seconds` on one core each.

    `robots` and `start` are the same for all inputs, or lists with one for each. With `seconds`
    None, each algorithm makes its own fixed effort. A run that fails, or lasts past `timeout`,
    has a row that says so. Setting `cancel` keeps the rows so far.

    The plans are on cells, unless they are to be `on_floor`, as the robots of `run` would make
    them. So they are for a scenario file, and if any algorithm plans only on the floor.
    """
    sources = _sources(inputs)
    entrants = _entrants(algorithms, Options(alpha, deadline))
    seeds = _seeds(seeds, len(sources) * len(entrants))
    stop = Stop(seconds)
    timeout = _timeout(timeout, seconds)
    if jobs is not None and jobs < 1:
        raise BadInputError("jobs must be 1 or more")
    files = [file for source in sources if isinstance(source, Scenario) for file in source.files]
    require_outputs(files, [Path(path) for path in (out, picture) if path is not None])
    if picture is not None:
        require_picture_name(Path(picture))
    cancel = cancel or threading.Event()
    on_floor = on_floor or not all(algorithm_named(each.algorithm).on_cells for each in entrants)
    instances = _instances(sources, robots, start, on_floor, cancel)

    runs = list(itertools.product(instances, entrants, seeds))
    work = [functools.partial(measure, *run, stop) for run in runs]
    # Seed by seed, so that a comparison that is cut short has some of every algorithm.
    order = sorted(range(len(runs)), key=lambda index: runs[index][2])
    outcomes = run_jobs([work[index] for index in order], usable_cores()[:jobs], timeout, cancel)
    done: dict[int, Row] = {}
    began = time.monotonic()
    progress(f"Comparing: 0 of {len(runs)} runs")
    try:
        with contextlib.closing(outcomes):
            for number, outcome in outcomes:
                index = order[number]
                done[index] = _lost(*runs[index], outcome) if isinstance(outcome, Lost) else outcome
                left = (time.monotonic() - began) * (len(runs) / len(done) - 1)
                progress(f"Comparing: {len(done)} of {len(runs)} runs, {left:.0f} s to go")
    finally:
        rows = tuple(done[index] for index in sorted(done))
        if rows and out is not None:
            write_atomically(Path(out), as_csv(rows))
    if rows and picture is not None:
        for text in plot_comparison(Path(picture), rows):
            note(text)
    return rows


def measure(instance: Instance, entrant: Entrant, seed: int, stop: Stop) -> Row:
    """One row of the table."""
    row = Row(instance.name, entrant.name, seed, instance.robots, FAILED)
    algorithm = entrant.algorithm
    options = entrant.options
    try:
        if instance.floor:
            return _measured_on_floor(row, *instance.floor, entrant, stop)
        result = plan_search(
            instance.graph, instance.starts, instance.robots, algorithm, options, stop, seed
        )
    except NoSolutionError as error:
        return replace(row, outcome=Status.NOT_FOUND.value, message=_as_text(error))
    except BadInputError as error:
        return replace(row, message=_as_text(error))
    row = replace(
        row,
        robots=len(result.plan.start),
        outcome=result.status.value,
        planning_seconds=result.effort.seconds,
        message=shortfall(result, algorithm, options) or "",
    )
    if result.status in (Status.TOO_FEW, Status.NOT_FOUND):
        return row  # The plan is the fallback's, and no credit to this algorithm.
    cost = result.cost
    return replace(
        row,
        clearing_steps=cost.clearing_steps if result.guaranteed else None,
        clearing_seconds=cost.seconds,
        expected_steps=cost.expected_steps,
        uncaptured=cost.uncaptured,
        moves=cost.moves,
    )


def _measured_on_floor(
    row: Row, scenario: Scenario, environment: Environment, entrant: Entrant, stop: Stop
) -> Row:
    request = replace(
        scenario.request,
        algorithm=entrant.algorithm,
        alpha=entrant.options.alpha,
        deadline=entrant.options.deadline,
        deadline_seconds=None,
        seconds=stop.seconds,
    )
    environment = environment.with_seed(row.seed)
    scenario = muster(with_seed(scenario, row.seed).asking(request), environment)
    planned = first_drives(scenario, environment)
    row = replace(row, robots=len(scenario.team.robots), planning_seconds=planned.planning_seconds)
    if planned.guaranteed and planned.finished_by == entrant.algorithm:
        moves = len(planned.schedule.moves)
        outcome = Status.CLEARS.value
        return replace(row, outcome=outcome, clearing_seconds=planned.seconds, moves=moves)
    status = Status.NOT_FOUND if algorithm_named(entrant.algorithm).clears else Status.NO_GUARANTEE
    message = _as_text(" ".join(planned.notes) or planned.shortfall)
    return replace(row, outcome=status.value, message=message)


def _lost(instance: Instance, entrant: Entrant, seed: int, lost: Lost) -> Row:
    outcome = TIMED_OUT if lost.is_late else FAILED
    return Row(instance.name, entrant.name, seed, instance.robots, outcome, message=lost.reason)


def _as_text(thing: object) -> str:
    """On one line, and without the stray bytes that a file's name can hold."""
    return " ".join(str(thing).encode(errors="replace").decode().splitlines())


def _sources(inputs: Any) -> list[Scenario | AnyGraph]:
    is_one = isinstance(inputs, Scenario | Site | str | PathLike) or hasattr(inputs, "edges")
    listed = [inputs] if is_one else list(inputs)
    if not listed:
        raise BadInputError("give at least one input")
    return [
        scenario_of(each) if isinstance(each, Site | str | PathLike) else each for each in listed
    ]


def _entrants(algorithms: Iterable[str] | str, options: Options) -> list[Entrant]:
    entrants = []
    for name in dict.fromkeys([algorithms] if isinstance(algorithms, str) else algorithms):
        algorithm, has_alpha, alpha = name.partition("@")
        algorithm_named(algorithm)  # A wrong name is refused now, and not after the other runs.
        try:
            own = replace(options, alpha=float(alpha)) if has_alpha else options
        except (ValueError, BadInputError):
            raise BadInputError(f"'{name}': after the @ comes an alpha from 0 to 1") from None
        entrants.append(Entrant(name, algorithm, own))
    if not entrants:
        raise BadInputError("give at least one algorithm")
    return entrants


def _seeds(seeds: int | Iterable[int], rows_each: int) -> list[int]:
    most = _MAX_ROWS // rows_each
    listed = list(itertools.islice(range(seeds) if isinstance(seeds, int) else seeds, most + 1))
    if not 1 <= len(listed) <= most:
        raise BadInputError(f"give 1 to {most} seeds; a table has at most {_MAX_ROWS} rows")
    return list(dict.fromkeys(listed))


def _timeout(given: float | None, seconds: float | None) -> float:
    by_default = _FIXED_EFFORT_TIMEOUT if seconds is None else _OVERRUN * seconds + _SLACK
    timeout = by_default if given is None else given
    if not (seconds or 0) < timeout <= _MAX_TIMEOUT:
        raise BadInputError(
            f"the timeout must be longer than a run's time, and at most {_MAX_TIMEOUT:,.0f} s"
        )
    return timeout


def _instances(
    sources: Sequence[Scenario | AnyGraph],
    robots: int | Sequence[int] | None,
    start: Hashable | list[Hashable] | None,
    on_floor: bool,
    cancel: threading.Event,
) -> list[Instance]:
    teams = _for_each(list(robots) if isinstance(robots, Sequence) else [robots], sources, "team")
    starts = _for_each(start if isinstance(start, list) else [start], sources, "start")
    instances = []
    seen: Counter[str] = Counter()
    for source, team, cell in zip(sources, teams, starts, strict=True):
        if cancel.is_set():
            break
        floor = None
        if isinstance(source, Scenario):
            source.require_one_floor("compare")
            name = _as_text(source.path or source.site.map)
            progress(f"Finding the cells of {name}")
            found = read_graph(source)
            if (on_floor or source.path) and is_map(source.site.map):
                floor = _floor(source, team, cell)
        else:
            found = _of_networkx(source)
            name = _as_text(source.name or "graph")
        if on_floor and floor is None:
            raise BadInputError(f"{name}: is no map or scenario, so it has no floor to plan on")
        for text in found.notes if floor is None else floor[1].notes:
            note(f"{name}: {text}")
        try:
            cells = start_cells(found.graph, found.cell_ids([] if cell is None else [cell]), team)
        except BadInputError as error:
            raise BadInputError(f"{name}: {error}") from None
        seen[name] += 1
        if seen[name] > 1:
            name += f" ({seen[name]})"
        instances.append(Instance(name, found.graph, (found.graph.names[cells[0]],), team, floor))
    return instances


def _floor(
    scenario: Scenario, robots: int | None, cell: Hashable | None
) -> tuple[Scenario, Environment]:
    if cell is not None:
        raise BadInputError("on the floor a team starts where its scenario says, and not in a cell")
    require_search(scenario)
    scenario = scenario.with_robots(robots) if robots else scenario
    environment = environment_of(scenario)
    environment.zoning  # noqa: B018  Worked out once, for all the runs.
    return scenario, environment


def _for_each(values: list[Any], sources: Sequence[object], what: str) -> list[Any]:
    if len(values) not in (1, len(sources)):
        raise BadInputError(
            f"give one {what} for all inputs, or one for each of the {len(sources)}, "
            f"not {len(values)}"
        )
    return values * len(sources) if len(values) == 1 else values
