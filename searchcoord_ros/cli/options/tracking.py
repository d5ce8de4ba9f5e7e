"""The options that describe a tagged target, shared by `run` and `locate`."""

import contextlib
from pathlib import Path
from typing import Any

import click

from searchcoord_ros.cli.options.site import Command, numbers
from searchcoord_ros.model.tracking import UPDATES, Model, Tracking

_OPTIONS = (
    click.option(
        "--speed",
        type=float,
        default=Tracking.speed,
        metavar="M_PER_S",
        help="The target's usual top speed.",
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
        type=numbers("X,Y,RADIUS"),
        metavar="X,Y,RADIUS",
        help="The target starts within a walk of RADIUS from here.",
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


def tracking_from(options: dict[str, Any]) -> Tracking:
    names = "update", "speed", "tag_height", "miss", "last_seen"
    models = tuple(map(_model, options["motions"])) or Tracking.models
    return Tracking(models=models, **{name: options[name] for name in names if name in options})


def _model(text: str) -> Model:
    from searchcoord_ros.tracking.matrices import read_model

    name, weight = text, 1.0
    with contextlib.suppress(ValueError):
        before, after = text.rsplit("=", 1)
        name, weight = before, float(after)
    return read_model(Path(name), weight) if name.lower().endswith(".csv") else Model(name, weight)
