"""How the live layer changed during a search: what is drawn when, and the events to tell."""

from collections import defaultdict
from dataclasses import dataclass, replace

from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, LiveLayer
from searchcoord_ros.results.features import OBJECT_WORDS, Thing, changed_pixels, things_of
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.timeline import Event


@dataclass(frozen=True)
class LayerPatch:
    """Pixels of the map that were "added" or "removed" `since` one time, and `until` another."""

    kind: str
    since: float
    until: float | None
    pixels: list[int]  # flat indices


class LayerHistory:
    """One floor's live layers during a search, taken in order. Times count from its start."""

    def __init__(self, floor: DrawnFloor) -> None:
        self._floor = floor
        self._last = EMPTY_LAYER
        self._present: dict[int, Thing] = {}
        self._past: list[Thing] = []
        self._since: dict[tuple[str, int], float] = {}  # of each changed pixel, by kind and index
        self._undone: dict[tuple[str, float, float | None], list[int]] = defaultdict(list)
        self.events: list[Event] = []

    def add(self, time: float, layer: LiveLayer) -> None:
        """`layer` is the whole building's."""
        layer = layer.on(self._floor.number)
        if layer != self._last:
            self._last = layer
            self._add_objects(round(time, 2), things_of(layer))
            self._add_pixels(round(time, 2), layer)

    @property
    def things(self) -> list[Thing]:
        """An object has an entry for each kind that it was taken for, where it was last seen."""
        return [*self._past, *self._present.values()]

    @property
    def patches(self) -> list[LayerPatch]:
        lasting = defaultdict[tuple[str, float, float | None], list[int]](list)
        for (kind, pixel), since in self._since.items():
            lasting[kind, since, None].append(pixel)
        return [
            LayerPatch(*key, sorted(pixels)) for key, pixels in (self._undone | lasting).items()
        ]

    def _add_objects(self, time: float, things: list[Thing]) -> None:
        before = self._present
        self._present = {}
        for thing in things:
            known = before.pop(thing.id, None)
            if known and known.kind == thing.kind:
                self._present[thing.id] = replace(thing, since=known.since)
                continue
            self._present[thing.id] = replace(thing, since=time)
            if known:
                self._past.append(replace(known, until=time))
            if thing.kind in ("unknown", "door") or (known and known.kind == "unknown"):
                self._tell(time, thing, OBJECT_WORDS[thing.kind], thing.kind)
        for gone in before.values():
            self._past.append(replace(gone, until=time))
            if gone.kind in ("unknown", "door"):
                self._tell(time, gone, "no longer listed", "")

    def _tell(self, time: float, thing: Thing, words: str, kind: str) -> None:
        point = thing.x, thing.y
        text = f"{thing.title}, {self._floor.where(point)}: {words}"
        sign = "object" if kind == "unknown" else "thing"
        self.events.append(Event(time, sign, text, point, self._floor.number))

    def _add_pixels(self, time: float, layer: LiveLayer) -> None:
        changed = changed_pixels(layer, self._floor.grid).items()
        now = {(kind, pixel) for kind, pixels in changed for pixel in pixels.tolist()}
        for kind, pixel in sorted(self._since.keys() - now):
            self._undone[kind, self._since.pop((kind, pixel)), time].append(pixel)
        self._since |= dict.fromkeys(sorted(now - self._since.keys()), time)
