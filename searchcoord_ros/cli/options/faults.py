"""The options of `run` that make things go wrong."""

import re
from typing import Any

import click

from searchcoord_ros.cli.options.site import Command, numbers
from searchcoord_ros.sim.faults import FOR_EVER, OUTAGES, Faults, Outage

_FORM = "KIND,ROBOT[+ROBOT],FROM[,TO]"
_NETWORK = {
    "loss": ("P", "The chance that a message between robots is lost."),
    "duplication": ("P", "The chance that it arrives twice."),
    "delay": ("SECONDS", "The most by which it is late."),
    "skew": ("SECONDS", "The most by which a robot's clock is out."),
}


def _outage(text: str) -> Outage:
    number = r"(\d+(?:\.\d*)?)"
    parts = re.fullmatch(rf"(\w+),(robot\d\d?(?:\+robot\d\d?)*),{number}(?:,{number})?", text)
    if not parts:
        raise click.BadParameter(f"'{text}' is not {_FORM}, such as crash,robot2,30,90")
    robots = frozenset(int(name.removeprefix("robot")) - 1 for name in parts[2].split("+"))
    return Outage(parts[1], robots, float(parts[3]), float(parts[4] or FOR_EVER))


def fault_options(command: Command) -> Command:
    options = [
        click.option(
            "--barrier",
            "barriers",
            type=numbers("X,Y,RADIUS"),
            metavar="X,Y,RADIUS",
            multiple=True,
            help="Simulate something that stops only robots, such as a glass door.",
        ),
        click.option(
            "--outage",
            "outages",
            type=_outage,
            metavar=_FORM,
            multiple=True,
            help=f"Simulate, in memory, one of: {', '.join(OUTAGES)}.",
        ),
        *(
            click.option(f"--{name}", type=float, default=0.0, metavar=metavar, help=meaning)
            for name, (metavar, meaning) in _NETWORK.items()
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def faults_from(options: dict[str, Any]) -> Faults:
    return Faults(**{name: options[name] for name in (*_NETWORK, "outages")})
