"""How the floors lie above each other, as far as their links tell."""

from collections import deque
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point, Pose, compose
from searchcoord_ros.mapping.building.building import Building


@dataclass(frozen=True)
class Overlay:
    """The `frame` of one floor's map in another's. Only lifts, being upright, make it `exact`."""

    frame: Pose
    is_exact: bool

    def place(self, point: Point) -> Point:
        return compose(self.frame, point).point


def overlays_of(building: Building, origin: int) -> dict[int, Overlay]:
    """That of the floor `origin` on each floor that links join it to."""
    found = {origin: Overlay(Pose(0.0, 0.0, 0.0), True)}
    for lifts_only in True, False:
        waiting = deque(found)
        while waiting:
            here = waiting.popleft()
            for link in building.links_on(here):
                if lifts_only and not building.links[link].is_lift:
                    continue
                for floor in sorted(building.links[link].places.keys() - found.keys()):
                    frame = building.carried(link, here, floor, found[here].frame)
                    found[floor] = Overlay(frame, lifts_only)
                    waiting.append(floor)
    return found
