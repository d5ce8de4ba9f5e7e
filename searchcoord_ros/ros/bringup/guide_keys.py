"""The scenario's `guides`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.planning.routing.guides.districts import Districts, Guidance
from searchcoord_ros.planning.routing.guides.passage import guided_roadmap


def read_guides(path: Path, document: dict[str, Any]) -> tuple[Point, ...]:
    places = (entry["position"] for entry in document.get("guides", []))
    guides = tuple((float(x), float(y)) for x, y in places)
    if guides and document.get("people"):
        raise BadInputError(f"{path}, at guides: people keep to no lanes, so cannot be guided")
    if guides and document.get("search", {}).get("nav2_planner"):
        raise BadInputError(
            f"{path}, at guides: search.nav2_planner leaves the ways of trips to Nav2; "
            "give only one of the two"
        )
    return guides


def require_districts(
    path: Path, guides: Sequence[Point], cspace: ConfigurationSpace, robots: int
) -> None:
    try:
        graph = guided_roadmap(cspace)
        if len(graph) <= robots:
            raise BadInputError(
                f"their roadmap has {len(graph)} vertices, which is too few for {robots} robots"
            )
        owners = set(Districts(graph, Guidance(), guides).owners)
    except BadInputError as error:
        raise BadInputError(f"{path}, at guides: {error}") from None
    for number, (x, y) in enumerate(guides):
        if number not in owners:
            raise BadInputError(
                f"{path}, at guides[{number}].position: {x:g},{y:g} has no district; "
                "all of the floor is nearer to other guides"
            )
