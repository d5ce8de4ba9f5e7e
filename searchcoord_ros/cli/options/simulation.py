"""The options that describe the simulated world."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from searchcoord_ros.cli.options.faults import fault_options, faults_from
from searchcoord_ros.cli.options.site import PATH, Command, numbers
from searchcoord_ros.model.choices import (
    CLOTHES,
    HIDINGS,
    LASER_HABITS,
    LEGS,
    POSTURES,
    SIMULATORS,
    TARGETS,
    WHEN_FOUND,
)

if TYPE_CHECKING:
    from searchcoord_ros.model.scenario import Scenario
    from searchcoord_ros.model.simulation import Simulation

_OPTIONS = [
    click.option(
        "--simulator",
        type=click.Choice(SIMULATORS),
        default="embedded",
        help="Gazebo runs without a window, and needs no ROS installation.",
    ),
    click.option(
        "--target", type=click.Choice(TARGETS), default="random", help="The simulated person."
    ),
    click.option(
        "--target-at",
        type=numbers("X,Y"),
        metavar="X,Y",
        multiple=True,
        help="Where a person starts. Repeat it for several. [default: out of sight]",
    ),
    click.option(
        "--when-found",
        type=click.Choice(WHEN_FOUND),
        default="stops",
        help="What a person does, with --find all.",
    ),
    click.option(
        "--posture", type=click.Choice(POSTURES), default="standing", help="Of a still person."
    ),
    click.option(
        "--hiding",
        type=click.Choice(HIDINGS),
        default="open",
        help="A still person is on open floor, against a wall, or in a narrow gap.",
    ),
    click.option(
        "--legs",
        type=click.Choice(LEGS),
        default="calves",
        help="What the beams meet of someone who stands or walks.",
    ),
    click.option(
        "--clothes",
        type=click.Choice(CLOTHES),
        default="light",
        help="Dark ones echo within 0.4 of the laser's range, and black ones never.",
    ),
    click.option(
        "--world",
        type=PATH,
        metavar="TRUE.yaml",
        help="Simulate this building. The team knows only MAP.yaml.",
    ),
    click.option(
        "--localisation-error",
        type=numbers("M,DEG"),
        metavar="M,DEG",
        help="Simulate a wandering pose error with these standard deviations.",
    ),
    click.option(
        "--laser-habit",
        "laser_habits",
        type=click.Choice(LASER_HABITS),
        multiple=True,
        help="Simulate a habit of real lasers.",
    ),
    click.option(
        "--obstacle",
        "obstacles",
        type=numbers("X,Y,RADIUS"),
        metavar="X,Y,RADIUS",
        multiple=True,
        help="Simulate an unmapped thing.",
    ),
    fault_options,
]


def simulation_options(command: Command) -> Command:
    """Adds options for `simulation_from` to take."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def simulation_from(scenario: "Scenario", options: dict[str, Any]) -> "Simulation":
    """The scenario's, with what the flags say in its place."""
    from searchcoord_ros.cli.options.scenario import floor_meant, given

    person = "target", "target_at", "posture", "hiding", "legs", "clothes", "when_found"
    world = "obstacles", "barriers", "world", "localisation_error", "laser_habits", "simulator"
    flags = given(options, (*person, *world))
    placed = "world", "obstacles", "barriers", "target_at"
    if options["level"] or scenario.simulation.floor is None:
        floor = floor_meant(scenario.site, options, placed)
        if options["level"] and flags.keys() & placed:
            _require_same_floor(scenario, floor, set(placed) - flags.keys())
            flags["floor"] = floor
    if flags.get("target", "still") != "still":  # The file's person is replaced, with their pose.
        flags = {"posture": "standing", "hiding": "open"} | flags
    if flags.get("target") == "none" or flags.get("hiding", "open") != "open":
        flags.setdefault("target_at", ())
    if flags.get("target_at"):
        flags.setdefault("hiding", "open")
    if "target_at" in flags:
        first, *others = flags["target_at"] or [None]
        flags |= {"target_at": first, "others_at": tuple(others)}
    return replace(scenario.simulation, **flags, faults=faults_from(scenario, options))


def _require_same_floor(scenario: "Scenario", floor: int, kept: set[str]) -> None:
    """What the file has put on one floor must not move to another along with the flags."""
    staged = scenario.simulation.floor or 0
    for key in sorted(kept):
        if staged != floor and getattr(scenario.simulation, key):
            name = scenario.site.floor_names[staged]
            raise scenario.complaint(f"simulation.{key}", f"is on {name}, so --level must be too")
