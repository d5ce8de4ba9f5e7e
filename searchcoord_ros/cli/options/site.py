"""The options that describe a site, shared by the verbs that read a map."""

import contextlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.profile import CHOICES, Profile

if TYPE_CHECKING:
    from searchcoord_ros.model.site import Room

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)

_PROFILE = {
    "fov": ("DEG", "The laser's field of view."),
    "range": ("M", "The laser's range."),
    "radius": ("M", "The radius that a robot sweeps when it turns."),
    "robot_speed": ("M_PER_S", "A robot's top speed."),
    "acceleration": ("M_PER_S2", "A robot's acceleration, and its braking."),
    "turn_rate": ("DEG_PER_S", "A robot's top rate of turning."),
    "turn_acceleration": ("DEG_PER_S2", "How quickly that rate can change."),
    "evader_radius": ("M", "The radius of the smallest person who must not be missed."),
    "mast_radius": ("M", "The radius of a robot in its teammates' scan plane."),
    "position_tolerance": ("M", "How far a robot may be from its planned position."),
    "yaw_tolerance": ("DEG", "How far a robot may be from its planned heading."),
    "leg_width": ("M", "The width of the thinnest leg that must not be missed."),
    "beam_spacing": ("DEG", "The angle between two of the laser's beams."),
    "laser_offset": ("M", "How far the laser is ahead of the robot's axis."),
    "max_range": (
        "M",
        "From how far a wall echoes. [default: 30 with the default range, or the range]",
    ),
    "dark_share": ("SHARE", "The share of the laser's range within which dark cloth echoes."),
}
_LASER = {
    "no_echo": "What the laser's driver writes for a beam that met nothing.",
    "sweep": "The order in which a scan's beams are taken.",
}
_FILES = {
    "keepout": ("MASK.yaml", "A Nav2 keepout mask. Robots stay out; a person may be there."),
    "exclude": ("MASK.yaml", "A mask of areas that, on your word, nobody is in or can cross."),
    "floor": ("FLOOR.geojson", "Edited cells and room names, in place of the automatic cells."),
}


PROFILE_OPTIONS = *_PROFILE, *_LASER, "masked", "upright_only"
MAP_OPTIONS = *_FILES, "resolution", "rooms"


def profile_key(option: str) -> str:
    """--speed is the person's, in the verbs that keep a belief."""
    return "speed" if option == "robot_speed" else option


def numbers(form: str) -> Callable[[str], tuple[float, ...]]:
    """An option's type: numbers between commas, as many as `form` has parts."""

    def convert(text: str) -> tuple[float, ...]:
        with contextlib.suppress(ValueError):
            values = tuple(float(part) for part in text.split(","))
            if len(values) == form.count(",") + 1 and all(map(math.isfinite, values)):
                return values
        unit = "" if "DEG" in form else " in metres"
        raise click.BadParameter(f"'{text}' is not {form}{unit}, with decimal points")

    return convert


def _room(text: str) -> "Room":
    from searchcoord_ros.model.site import Room  # Slow to load.

    name, _, place = text.rpartition("=")
    try:
        if place.count(",") == 3:
            west, south, east, north = numbers("X,Y,X,Y")(place)
            return Room(name, box=(west, south, east, north))
        x, y = numbers("X,Y")(place)
        return Room(name, (x, y))
    except (BadInputError, click.BadParameter) as error:
        raise click.BadParameter(f"'{text}' is not NAME=X,Y or NAME=X,Y,X,Y: {error}") from None


start_option = click.option(
    "--start",
    type=numbers("X,Y"),
    metavar="X,Y",
    multiple=True,
    help="Where the robots start; or repeat it, once for each robot. "
    "[default: the roomiest place of the largest region]",
)


resolution_option = click.option(
    "--resolution",
    type=float,
    metavar="M",
    help="Metres per pixel, for a bare image in place of MAP.yaml.",
)
level_option = click.option(
    "--level",
    metavar="FLOOR",
    help="In a building, the floor that is meant, also by the options that give places and masks.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="The same seed gives the same result.",
)
idle_seed_option = click.option(
    "--seed", type=click.IntRange(0), expose_value=False, help="Has no effect here."
)


def site_options(command: Command) -> Command:
    """Adds options for `scenario_from` to take."""
    options = [
        click.option(
            f"--{name.replace('_', '-')}",
            type=float,
            default=getattr(Profile, profile_key(name)),
            show_default=True,
            metavar=unit,
            help=meaning,
        )
        for name, (unit, meaning) in _PROFILE.items()
    ]
    options += [
        click.option(
            f"--{name.replace('_', '-')}",
            type=click.Choice(CHOICES[name]),
            default="auto",
            show_default=True,
            help=meaning,
        )
        for name, meaning in _LASER.items()
    ]
    options.append(
        click.option(
            "--masked",
            type=numbers("DEG,DEG"),
            metavar="DEG,DEG",
            multiple=True,
            help="A sector in which the laser sees nothing, anticlockwise from straight ahead.",
        )
    )
    options.append(
        click.option(
            "--upright-only",
            is_flag=True,
            help="Seek only people who stand or walk. A high laser passes over one who lies.",
        )
    )
    options += [
        click.option(f"--{n}", type=PATH, metavar=m, help=h) for n, (m, h) in _FILES.items()
    ]
    options.append(
        click.option(
            "--room",
            "rooms",
            type=_room,
            metavar="NAME=X,Y[,X,Y]",
            multiple=True,
            help="Name the room round a point, or the floor in a box. Repeat it for each room.",
        )
    )
    options.append(
        click.option(
            "--locked",
            metavar="DOOR",
            multiple=True,
            help="A door of the scenario that is locked, and so a wall. Repeat it for each.",
        )
    )
    options.append(
        click.option(
            "--only",
            metavar="ROOM|FLOOR",
            multiple=True,
            help="Search only this, and guard the ways in from the rest. Repeat it for each.",
        )
    )
    for option in reversed([*options, level_option, resolution_option, seed_option]):
        command = option(command)
    return command
