"""From a verb's input and its flags to the scenario that it works on."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from searchcoord_ros.cli.options.site import MAP_OPTIONS, PROFILE_OPTIONS, profile_key
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.profile import OF_THE_PERSON, Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import scenario_of
from searchcoord_ros.model.site import Site, floor_number
from searchcoord_ros.model.team import Team

Options = Mapping[str, Any]
_REQUEST_OPTIONS = (
    "robots",
    "algorithm",
    "alpha",
    "deadline",
    "deadline_seconds",
    "seconds",
    "limit",
    "detector",
    "find",
    "visit",
    "objective",
)


def given(options: Options, names: Collection[str]) -> dict[str, Any]:
    """Those of the options that were typed. The rest leave a scenario as it is."""
    source_of = click.get_current_context().get_parameter_source
    return {
        name: options[name]
        for name in names
        if name in options and source_of(name) is ParameterSource.COMMANDLINE
    }


def floor_meant(site: Site, options: Options, names: Collection[str]) -> int:
    """The floor that the options of those `names` are for. In a building, none is presumed."""
    if level := options.get("level"):
        return floor_number(site.floor_names, level)
    if site.other_floors and (typed := given(options, names)):
        parameters = click.get_current_context().command.params
        flag = next(each.opts[0] for each in parameters if each.name in typed)
        raise BadInputError(
            f"{flag} is for one floor; choose {' or '.join(site.floor_names)} with --level"
        )
    return 0


def scenario_from(
    path: Path, options: Options, usual: Profile | None = None, all_floors: bool = False
) -> Scenario:
    """The input is a scenario file, a map or a graph. `usual` is the profile of the last two.

    --level picks one floor out of a building, unless the verb works on `all_floors`.
    """
    scenario = scenario_of(path)
    floor = floor_meant(scenario.site, options, (*MAP_OPTIONS, "start"))
    site = scenario.site.with_floor(floor, **given(options, MAP_OPTIONS))
    site = replace(site, **given(options, ["seed", "only"]))
    site = site.locking(options.get("locked", ()))
    if usual and scenario.path is None:
        site = replace(site, profile=usual)
    scenario = _with_profile(replace(scenario, site=site), given(options, PROFILE_OPTIONS))
    asked = given(options, _REQUEST_OPTIONS)
    if {"deadline", "deadline_seconds"} & asked.keys():
        asked = {"deadline": None, "deadline_seconds": None} | asked
    starts = options.get("start") or ()
    if len(starts) > 1 and asked.setdefault("robots", len(starts)) != len(starts):
        raise BadInputError(
            f"{len(starts)} starts do not fit {asked['robots']} robots; "
            "give one for the whole team, or one for each robot"
        )
    people = *scenario.request.people, *options.get("people", ())
    scenario = scenario.asking(replace(scenario.request, **asked, people=people))
    if options.get("level") and not all_floors:
        scenario = scenario.only_floor(options["level"])
        floor = 0
    return _started_at(scenario, starts, floor) if starts else scenario


def _with_profile(scenario: Scenario, flags: Options) -> Scenario:
    """A flag holds for every robot and person. A fixed laser takes only who is sought."""
    changes = {profile_key(name): value for name, value in flags.items()}
    if "range" in changes:  # That is another laser.
        changes.setdefault("max_range", changes["range"] if scenario.path else None)
    sought = {key: changes[key] for key in OF_THE_PERSON if key in changes}
    members = (
        replace(each, profile=replace(each.profile, **(sought if each.is_fixed else changes)))
        for each in scenario.team
    )
    site = replace(scenario.site, profile=replace(scenario.site.profile, **changes))
    return replace(scenario, site=site, team=Team(tuple(members)))


def _started_at(scenario: Scenario, starts: tuple[Point, ...], floor: int) -> Scenario:
    if floor and not scenario.team.robots:
        raise BadInputError("--start on a floor other than the first needs --robots")
    poses: list[Pose | None] = [None] * len(scenario.team)
    if len(starts) > 1:
        poses[: len(starts)] = [Pose(x, y, 0.0) for x, y in starts]
    site = scenario.site.with_floor(floor, start=starts[0])
    return replace(scenario, site=site, team=scenario.team.standing(poses, [floor] * len(poses)))
