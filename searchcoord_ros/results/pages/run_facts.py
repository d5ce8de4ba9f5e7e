"""What a report says of its run: when it was, whether it was real, and its team."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from searchcoord_ros.model.team import Team

# A simulator's clock begins at 0, and a computer's counts from 1970.
_REAL_FROM = 1e8  # s
_REAL_UNTIL = 1e10  # s; beyond it, a recording's stamps are in some other unit


def is_simulated(began: float) -> bool:
    """For a search that `began` at that time on its robots' clock."""
    return began < _REAL_FROM


def origin_of(began: float, is_recording: bool) -> dict[str, Any]:
    """A recording may count from 0 and yet be real."""
    if _REAL_FROM <= began < _REAL_UNTIL:
        date = (
            f"Begun on {datetime.datetime.fromtimestamp(began).astimezone():%Y-%m-%d at %H:%M %Z}"
        )
    else:
        date = f"Written on {datetime.date.today()}"
    return {"date": date, "simulated": is_simulated(began) and not is_recording}


def facts_of(result: Mapping[str, Any], team: Team, floors: Sequence[str]) -> dict[str, object]:
    promise = {True: "meant to clear", False: "not sure to clear", None: None}
    facts = {
        "Map": "" if floors[1:] else "/".join(result.get("map", "").split("/")[-2:]),
        "Floors": ", ".join(floors),
        "Algorithm": result.get("algorithm"),
        "Last plan": None if result.get("targets") else promise[result.get("guaranteed")],
        "Robots": result.get("robots"),
        "People": ", ".join(person["name"] for person in result.get("people", ())),
        "Fixed lasers": ", ".join(team.only(team.fixed).names),
        "Laser": _lasers(team),
        "Driven": f"{result['metres_driven']} m" if "metres_driven" in result else None,
        "All seen after": _seconds(result.get("covered_seconds")),
        "Plans": result.get("rounds"),
        "Transport": result.get("transport"),
    }
    return {name: value for name, value in facts.items() if value}


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.0f} s"


def _lasers(team: Team) -> str:
    """Where they differ, each kind is given with those that have it."""
    owners = defaultdict(list)
    for member in team.only((*team.robots, *team.fixed)):
        owners[f"{member.profile.fov:g}°, {member.profile.range:g} m"].append(member.name)
    if len(owners) == 1:
        return next(iter(owners))
    return "; ".join(f"{', '.join(names)}: {laser}" for laser, names in owners.items())
