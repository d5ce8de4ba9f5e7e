"""Planning an inspection: from a file of targets, or a floor's cells, to checked tours."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, require_outputs
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.roadmap import build_roadmap
from searchcoord_ros.model.choices import OBJECTIVES
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.costs import DrivingCosts
from searchcoord_ros.planning.tours.itinerary import Itinerary, problem_of
from searchcoord_ros.planning.tours.problem import Objective
from searchcoord_ros.planning.tours.solve import require_fit, solve
from searchcoord_ros.planning.tours.target_file import TargetFile, read_target_file, read_targets_on
from searchcoord_ros.planning.tours.targets import Target, targets_of_cells
from searchcoord_ros.results.features import describe_keepout
from searchcoord_ros.results.pictures.figure import require_picture_name
from searchcoord_ros.results.pictures.tours import plot_tours


@with_listener
def visit(
    targets: File | None,
    starts: str | Sequence[str | Point] = (),
    *,
    site: Source | None = None,
    algorithm: str = "best",
    objective: str = "distance",
    seconds: float | None = None,
    cancel: threading.Event | None = None,
    seed: int = 0,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> Itinerary:
    """Share out the targets of a file, or with None the site's cells, and order them.

    Each robot starts at a point, or at a target given by id or name; by default one robot starts
    at the first target. With a `site`, costs are driving distances.
    """
    starts = [starts] if isinstance(starts, str) else starts
    scenario = None if site is None else scenario_of(site)
    site = None
    if scenario is not None:
        scenario.require_one_floor("visit")
        site = scenario.site
        robots_of_scenario = scenario.team.only(scenario.team.robots)
        starts = starts or [each.start.point for each in robots_of_scenario if each.start]
        if robots_of_scenario:  # Any robot may win any target.
            site = replace(site, profile=robots_of_scenario.widest.profile)
    if objective not in OBJECTIVES:
        raise BadInputError(f"the objective '{objective}' is not one of {', '.join(OBJECTIVES)}")
    aim = Objective(objective)
    stop = Stop(seconds, cancel=cancel)
    inputs = [Path(targets) if targets else None, *(scenario.files if scenario else ())]
    require_outputs(inputs, [Path(each) for each in (out, picture) if each])
    if picture is not None:
        require_picture_name(Path(picture))
    if site is not None and site.start is None:
        site = replace(site, start=next((s for s in starts if not isinstance(s, str)), None))
    if targets is not None:
        in_metres = site is not None or not all(isinstance(start, str) for start in starts)
        if in_metres:
            file = TargetFile(read_targets_on(targets, site.name if site else ""))
        else:
            file = read_target_file(Path(targets))
        places, robots = _arranged(file.targets, starts, targets)
        environment = (
            Environment(replace(site, start=site.start or places[0].point)) if site else None
        )
    elif site is not None:
        progress("Dividing the map into cells")
        environment = Environment(site)
        file = TargetFile(targets_of_cells(environment.zoning))
        places, robots = _arranged(file.targets, starts, site.map)
    else:
        raise BadInputError("give a file of targets, or a map to visit every cell of")
    require_fit(algorithm, aim, robots, len(places) - robots)
    driving = _driving(environment, places[:robots], not targets) if environment else None
    costs = driving or file.costs_among(places)
    progress("Planning the tours")
    solution = solve(algorithm, problem_of(places, robots, costs, aim), stop, seed)
    itinerary = Itinerary(places, solution, algorithm, aim)
    if out is not None:
        itinerary.write(Path(out))
    if picture is not None:
        for text in plot_tours(Path(picture), itinerary, driving):
            note(text)
    return itinerary


def _arranged(
    targets: Sequence[Target], starts: Sequence[str | Point], source: object
) -> tuple[tuple[Target, ...], int]:
    """The robots' starts followed by the other targets, and the number of robots."""
    known = {t.name: t for t in reversed(targets) if t.name} | {t.id: t for t in targets}
    first = []
    for number, start in enumerate(starts or [targets[0].id], 1):
        if isinstance(start, str):
            if (name := tidy(start)) not in known:
                hint = suggest(name, known)
                raise BadInputError(f"{source}: has no target '{name[:40]}' to start at{hint}")
            first.append(known[name])
        else:
            first.append(Target(f"robot{number}", start, weight=0.0).pinned())
            if fault := first[-1].fault():
                raise BadInputError(f"the start of robot{number}: {fault}")
    taken = set(first)
    return (*first, *(target for target in targets if target not in taken)), len(first)


def _driving(environment: Environment, starts: Sequence[Target], cells: bool) -> DrivingCosts:
    cspace = environment.cspace
    for text in (*cspace.notes, *describe_keepout(cspace)):
        note(text)
    progress("Measuring driving distances")
    costs = DrivingCosts(cspace, environment.visibility.roadmap if cells else build_roadmap(cspace))
    for start in starts:
        if costs([start.point], [start.point])[0, 0] == math.inf:
            raise BadInputError(
                f"{environment.site.map}: the start '{start.title}' has no room for a robot, "
                "or no way leads there from the first robot"
            )
    return costs
