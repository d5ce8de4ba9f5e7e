"""The time and the memory of every verb, on a small input and on one ten times as large.

`python -m benchmarks.verbs VERB...` measures some of the rows, and keeps the others as they are.
"""

import os
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from benchmarks import page
from benchmarks.metering import metered
from benchmarks.output import table
from benchmarks.verb_inputs import Inputs

_SCALES = 1, 10
_NOT_CLEARED = 3  # the exit code; `doctor` gives it too, since no robot is there
_HEADINGS = (
    "Verb",
    "Small input",
    "Command",
    "Python",
    "Command, 10 times",
    "Python, 10 times",
)
# The function is looked up first, since that imports its modules.
_TIMED_CALL = """
import os
from searchcoord_ros import Profile, Request, Scenario, Simulation, Site, {function}
began = sum(os.times()[:4])
{call}
print(sum(os.times()[:4]) - began)
"""


@dataclass(frozen=True)
class _Job:
    """The same work as a `command` and as a `call`. `{0.name}` stands for one of the `Inputs`."""

    smallest: str
    command: str
    call: str


_ALL_ROUND = "Site('{0.flat}', Profile(fov=360))"
JOBS = {
    "audit": _Job(
        "The office, and 60 s of 2 robots",
        "audit {0.office} {0.trace}",
        "audit('{0.office}', '{0.trace}')",
    ),
    "cells": _Job(
        "The office",
        "cells {0.office} --out {0.out}.geojson",
        "cells('{0.office}', out='{0.out}.geojson')",
    ),
    "compare": _Job(
        "60 cells; `best` and `ggsst`, one seed, fixed effort",
        "compare {0.graph} --algorithm best --algorithm ggsst --robots 20 --seeds 1 --fixed-effort "
        "--out {0.out}.csv",
        "compare('{0.graph}', ['best', 'ggsst'], robots=20, seeds=1, seconds=None, "
        "out='{0.out}.csv')",
    ),
    "doctor": _Job(
        "The office, and 2 robots that are not running",
        "doctor {0.scenario}",
        "doctor('{0.scenario}')",
    ),
    "import": _Job(
        "One level of 20 rooms",
        "import {0.building} --robots 4 --out {0.out}",
        "import_building('{0.building}', '{0.out}', robots=4)",
    ),
    "locate": _Job(
        "1,000 ranges",
        "locate --anchors {0.anchors} --ranges {0.ranges} --out {0.out}.csv",
        "locate('{0.anchors}', '{0.ranges}', out='{0.out}.csv')",
    ),
    "plan": _Job(
        "60 cells; 20 robots",
        "plan {0.graph} --robots 20 --out {0.out}.json",
        "plan('{0.graph}', robots=20, out='{0.out}.json')",
    ),
    "plan --on-floor": _Job(
        "The flat; 4 robots",
        "plan {0.flat} --on-floor --fov 360 --robots 4 --out {0.out}.json",
        f"drives(Scenario({_ALL_ROUND}).with_robots(4), out='{{0.out}}.json')",
    ),
    "recover": _Job(
        "The office, and 60 s of 2 robots",
        "recover {0.journals} --out {0.out}",
        "recover('{0.journals}', '{0.out}')",
    ),
    "replay": _Job(
        "The office, and 600 scans",
        "replay {0.office} {0.scans} --out {0.out}",
        "replay('{0.office}', '{0.scans}', '{0.out}')",
    ),
    "route": _Job(
        "32 by 32 squares, and 30 robots",
        "route {0.grid} {0.tasks} --out {0.out}.json",
        "route('{0.grid}', '{0.tasks}', out='{0.out}.json')",
    ),
    "run": _Job(
        "The flat; 4 robots",
        "run {0.flat} --fov 360 --robots 4 --target none --transport memory --out {0.out}",
        f"run({_ALL_ROUND}, '{{0.out}}', Request(4), Simulation('none'), transport='memory')",
    ),
    "teams": _Job(
        "The flat; 3 and 4 robots, one seed",
        "teams {0.flat} --fov 360 --robots 3-4 --seeds 1",
        f"teams({_ALL_ROUND}, [3, 4], seeds=1)",
    ),
    "visit": _Job(
        "100 targets; 4 robots",
        "visit {0.targets} --start 1,2,3,4 --out {0.out}.json",
        "visit('{0.targets}', ['1', '2', '3', '4'], out='{0.out}.json')",
    ),
    "vouch": _Job(
        "The office, and 10 places",
        "vouch {0.listed} --all --by benchmark",
        "vouch('{0.listed}', everything=True, by='benchmark')",
    ),
}


def _measure(job: _Job, inputs: Inputs) -> list[str]:
    arguments = [word.format(inputs) for word in shlex.split(job.command)]
    command = metered(["-m", "searchcoord_ros", *arguments], (0, _NOT_CLEARED))
    function = job.call.partition("(")[0]
    call = metered(["-c", _TIMED_CALL.format(function=function, call=job.call.format(inputs))])
    return [
        f"{command.seconds:.1f} s, {command.megabytes:.0f} MB",
        f"{float(call.printed[-1]):.1f} s, {call.megabytes:.0f} MB",
    ]


def section(verbs: Sequence[str] = tuple(JOBS)) -> str:
    """With the rows of the other verbs as the page has them."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    rows = {row[0].strip("`"): row for row in page.rows_of("verbs")}
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        sizes = [Inputs(Path(at), scale) for at, scale in zip((small, large), _SCALES, strict=True)]
        for verb in verbs:
            figures = [figure for inputs in sizes for figure in _measure(JOBS[verb], inputs)]
            rows[verb] = [f"`{verb}`", JOBS[verb].smallest, *figures]
            click.echo(" | ".join(rows[verb]))
    return table(_HEADINGS, [rows[verb] for verb in JOBS if verb in rows])


@click.command()
@click.argument("verbs", nargs=-1, required=True, type=click.Choice(list(JOBS)))
def main(verbs: tuple[str, ...]) -> None:
    """Measure some verbs, and write their rows into docs/benchmarks.md."""
    page.store("verbs", section(verbs))


if __name__ == "__main__":
    main()
