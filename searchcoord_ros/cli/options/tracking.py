"""The options that describe a tagged target, shared by `run` and `locate`."""

import contextlib
from dataclasses import replace
from typing import Any

import click

from searchcoord_ros.cli.options.site import Command, numbers
from searchcoord_ros.model.tracking import UPDATES, Model, Tracking, model_named, sighting


def _place(text: str) -> str | tuple[float, ...]:
    """What has only numbers between its commas is a point. A room may be called 101."""
    if "," not in text or any(map(str.isalpha, text)):
        return text
    return numbers("X,Y" if text.count(",") == 1 else "X,Y,RADIUS")(text)


_OPTIONS = (
    click.option(
        "--speed",
        type=float,
        default=Tracking.speed,
        metavar="M_PER_S",
        help="The person's usual top speed, for the belief.",
    ),
    click.option(
        "--tag-height",
        type=float,
        default=Tracking.tag_height,
        metavar="M",
        help="The tag's height above the floor.",
    ),
    click.option(
        "--motion",
        "motions",
        multiple=True,
        metavar="MODEL[=WEIGHT]",
        help="still, random or, for run, MATRIX.csv. Repeat it for a mixture. "
        "[default: still=0.2 and random=0.8]",
    ),
    click.option(
        "--last-seen",
        type=_place,
        metavar="ROOM|X,Y[,RADIUS]",
        help="Where the target was last seen: in a named room, or within RADIUS of a point.",
    ),
    click.option(
        "--last-seen-on",
        metavar="FLOOR",
        help="In a building, the floor of --last-seen; or on its own, anywhere on that floor.",
    ),
    click.option(
        "--seen-ago",
        type=float,
        default=Tracking.seen_ago,
        metavar="SECONDS",
        help="How long before the search that was.",
    ),
    click.option(
        "--update",
        type=click.Choice(UPDATES),
        default=Tracking.update,
        help="How ranges change the belief.",
    ),
)


def tracking_options(command: Command) -> Command:
    """Adds options for `tracking_from` to take."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def tracking_from(options: dict[str, Any], known: Tracking | None) -> Tracking | None:
    """A scenario's `known` settings, with what the flags say in their place."""
    from searchcoord_ros.cli.options.scenario import given

    flags = given(options, ("update", "speed", "tag_height", "miss", "seen_ago"))
    if options["last_seen"]:
        flags |= sighting(options["last_seen"])
        is_point = not isinstance(options["last_seen"], str)
        flags["last_seen_on"] = options["last_seen_on"] or (options["level"] if is_point else None)
    elif options["last_seen_on"]:
        flags["last_seen_on"] = options["last_seen_on"]
    if options["motions"]:
        flags["models"] = tuple(map(_model, options["motions"]))
    tracking = replace(known or Tracking(), **flags)
    return tracking if known or tracking != Tracking() else None


def _model(text: str) -> Model:
    name = text
    weight = 1.0
    with contextlib.suppress(ValueError):
        before, after = text.rsplit("=", 1)
        name = before
        weight = float(after)
    return model_named(name, weight)
