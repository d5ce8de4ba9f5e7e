"""`searchcoord run`."""

import shlex
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from searchcoord_ros import api
from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.options.algorithm import AlgorithmOption
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.simulation import simulation_from, simulation_options
from searchcoord_ros.cli.options.site import PATH, site_options, start_option
from searchcoord_ros.cli.options.tracking import tracking_from, tracking_options
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.signals import ENDINGS, interrupt
from searchcoord_ros.model.choices import DETECTORS, FINDS, OBJECTIVES, TRANSPORTS
from searchcoord_ros.model.tracking import Tracking

if TYPE_CHECKING:
    from searchcoord_ros.model.scenario import Scenario


@click.command(context_settings={"show_default": True})
@click.argument("map_file", metavar="MAP.yaml|SCENARIO.yaml", type=PATH)
@click.option("--out", type=PATH, default="out", metavar="DIR", help="The folder for the results.")
@click.option("--robots", type=int, metavar="K", help="[default: the fewest found to clear]")
@click.option("--person", "people", metavar="NAME", multiple=True, help="Add a human searcher.")
@click.option("--console", metavar="[HOST:]PORT", help="Serve the live console and the phones.")
@start_option
@click.option(
    "--algorithm", cls=AlgorithmOption, default="best", help="For --visit: best, fac or cc."
)
@click.option("--visit", metavar="cells|TARGETS", help="Inspect these places instead of clearing.")
@click.option("--objective", type=click.Choice(OBJECTIVES), default="distance", help="For --visit.")
@click.option("--alpha", type=float, metavar="A", help="From 0, clear soonest, to 1, find soonest.")
@click.option("--deadline", type=int, metavar="STEPS", help="Find soonest, clearing within STEPS.")
@click.option(
    "--deadline-seconds", type=float, metavar="SECONDS", help="Find soonest, clearing by then."
)
@click.option("--time", "seconds", type=float, metavar="SECONDS", help="Time to plan for.")
@click.option("--limit", type=float, metavar="SECONDS", help="Give up then, by the robots' clock.")
@simulation_options
@click.option(
    "--detector", type=click.Choice(DETECTORS), default="laser", help="What can report a person."
)
@click.option(
    "--find", type=click.Choice(FINDS), default="first", help="With all, search on after a find."
)
@click.option("--transport", type=click.Choice(TRANSPORTS), help="[default: ros if installed]")
@click.option(
    "--real-time-factor",
    type=float,
    default=0.0,
    metavar="F",
    help="Cap the simulator's speed; 0 for no cap, or for real time with --console.",
)
@click.option("--anchors", type=PATH, metavar="A.csv", help="UWB anchors; the person has a tag.")
@tracking_options
@click.option(
    "--miss",
    type=float,
    default=Tracking.miss,
    metavar="P",
    help="For the belief: the chance of overlooking someone who is in view for a second.",
)
@site_options
@json_option
def run(map_file: Path, out: Path, **options: Any) -> None:
    """Plan a search and simulate it. Flags override what a scenario says.

    Writes result.json, trace.csv, report.html and the updated map, also after Ctrl-C.

    \b
    Examples:
      searchcoord run office.yaml --out out
      searchcoord run scenario.yaml --algorithm parish
      searchcoord run office.yaml --fov 360 --robots 5 --algorithm combined --alpha 0.75
      searchcoord run office.yaml --target none --transport memory
      searchcoord run office.yaml --world furnished.yaml --localisation-error 0.05,1.5
      searchcoord run office.yaml --anchors anchors.csv --robots 2 --algorithm fhpe
      searchcoord run office.yaml --robots 4 --loss 0.3 --delay 2 --outage crash,robot1,40
      searchcoord run office.yaml --robots 2 --person warden --console 8080
      searchcoord run office.yaml --robots 3 --visit cells --target none
    """
    for number in ENDINGS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
    with terminal() as listener:
        scenario = _scenario(map_file, options)
        outcome = api.run(scenario, out, console=options["console"], listener=listener)
    answer(out / "result.json")
    click.echo(outcome.message)
    click.echo(f"Replay: {out / 'report.html'}")
    is_listed = outcome.objects or any(each.id and not each.vouched for each in outcome.unsearched)
    if outcome.outcome == "swept" or (outcome.outcome == "covered" and is_listed):
        click.echo(f"To answer for the list: searchcoord vouch {_as_argument(out)}")
    if outcome.outcome in ("incomplete", "swept", "covered"):
        sys.exit(exit_codes.NO_SOLUTION)


def _scenario(path: Path, options: dict[str, Any]) -> "Scenario":
    from searchcoord_ros.cli.options.scenario import given, scenario_from
    from searchcoord_ros.model.anchors import read_anchors

    scenario = scenario_from(path, options, all_floors=True)
    request = scenario.request
    others = (
        request.tracked,
        *(options[n] for n in ("anchors", "last_seen", "last_seen_on", "motions")),
    )
    if given(options, ["speed"]) and not any(others):
        raise click.UsageError(
            "--speed is the person's, and needs --anchors, --last-seen or --motion. "
            "The robots' is --robot-speed"
        )
    request = replace(request, tracking=tracking_from(options, request.tracking))
    if options["anchors"]:
        height = (request.tracking or Tracking()).tag_height
        anchors = read_anchors(options["anchors"], height, scenario.site.floor_names)
        request = replace(request, anchors=anchors)
    simulation = simulation_from(scenario, options)
    hosting = given(options, ("transport", "real_time_factor"))
    return replace(scenario, request=request, simulation=simulation, **hosting)


def _as_argument(path: Path) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))
