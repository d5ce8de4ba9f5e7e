"""What an ending says of one floor: where someone could be, and what is left to check."""

from collections.abc import Sequence
from dataclasses import replace

from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.bit_grid import unpack_bits
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.results.all_clear import (
    describe_checks,
    describe_suspects,
    describe_trust,
    words_for_things,
)
from searchcoord_ros.results.outcome import dismissed_finds, listed
from searchcoord_ros.results.places import (
    Place,
    contaminated_places,
    describe_left,
    describe_places,
    listed_places,
    unseen_places,
    with_rooms,
)


class FloorFindings:
    """From the `snapshots` of a whole run, whose times count from `origin`. It has at least one."""

    def __init__(
        self, environment: Environment, floor: int, snapshots: Sequence[Snapshot], origin: float
    ) -> None:
        last = snapshots[-1].on(floor)
        self._environment = environment
        self._name = name = environment.site.name or None
        self._layer = layer = last.verdict.result.layer
        self._is_listed = is_listed = last.verdict.phase.lists_the_rest
        zoning = environment.zoning
        cspace = environment.cspace
        unseen = zoning.floor.unseen
        is_found = snapshots[-1].verdict.result.finding is not None
        self.left = () if is_found else self._places(last.contaminated, "dirty")
        on_word = last.verdict.result.on_word
        self.on_word = self._places(on_word, "word") if is_listed and on_word else ()
        places = listed_places(layer, unseen) if is_listed else unseen_places(unseen)
        self.unsearched = tuple(replace(p, floor=name) for p in with_rooms(places, zoning.name_at))
        words = words_for_things(layer, last.review, cspace.vouches)
        objects = listed(layer.suspects, origin, zoning.name_at)
        things = listed(layer.things, origin, zoning.name_at, words)
        self.objects = tuple(replace(each, floor=name) for each in objects)
        self.things = tuple(replace(each, floor=name) for each in things)
        dismissed = dismissed_finds(snapshots, floor)
        self._trust = describe_trust(cspace, layer, last.review, dismissed, unseen)

    def sentences(self, people: Sequence[str]) -> list[str]:
        """To follow the verdict. In a building they begin with the floor's name."""
        zoning = self._environment.zoning
        if self._is_listed:
            words = describe_checks(self._layer, zoning.name_at)
            if self.on_word:
                words.append(
                    f"That rests on the word of {' and '.join(people)} for "
                    f"{describe_places(self.on_word)}, which the lasers alone did "
                    "not clear."
                )
            words += self._trust
        else:
            words = [describe_left(self.left)]
            words += [
                describe_suspects(self._layer, zoning.name_at),
                *zoning.floor.describe_unseen(),
            ]
        own = (each.door.name for each in self._environment.cspace.doorways)
        words += [
            f"The lasers saw through {name} while it was reported shut, so it guarded nothing."
            for name in own
            if name in self._layer.doubted
        ]
        words = list(filter(None, words))
        return [f"{self._name}:", *words] if words and self._name else words

    def _places(self, blocks: str, kind: str) -> tuple[Place, ...]:
        """Without blocks, nothing has been searched."""
        sight = self._environment.visibility.sight
        pixels = sight.pixels_of(unpack_bits(blocks, sight.layout) if blocks else sight.arena)
        pixels &= ~sight.cspace.beyond
        places = contaminated_places(self._environment.zoning, pixels)
        return tuple(replace(each, kind=kind, floor=self._name) for each in places)
