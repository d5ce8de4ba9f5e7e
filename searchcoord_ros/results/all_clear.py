"""An all-clear in words: what is left to check, and what it takes on whose word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.names import counted
from searchcoord_ros.coordination.protocol import Review
from searchcoord_ros.mapping.cells.floor import Unseen, describe_unseen
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.live_layer import (
    HIDING_PLACES,
    STAIRS,
    UNDER_LASER,
    HidingPlace,
    LiveLayer,
    ObjectKind,
    StillObject,
    unpack_pixels,
)
from searchcoord_ros.mapping.vouches import OBJECT, Vouch, Word, polygons_of
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.features import object_name, place_name
from searchcoord_ros.results.places import RoomAt, excluded

ONE_FLOOR = "on the floor that the robots reach"
_MOST_NAMED = 8  # objects, or places, in a message


@dataclass(frozen=True)
class _Answered:
    """An object or a place that an all-clear takes on somebody's word."""

    word: Word
    is_object: bool


def count_of(objects: int, places: int) -> str:
    """Such as `2 objects and 1 place`."""
    counts = {"object": objects, "place": places}
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def describe_all_clear(seconds: float, layer: LiveLayer, scope: str = ONE_FLOOR) -> str:
    ending = "Swept" if layer.needs_checking else "Cleared"
    claim = f"nobody is {scope}{unless(layer)}"
    return f"{ending} after {seconds:.0f} s: {claim}."


def describe_cover(seconds: float, layer: LiveLayer, scope: str = ONE_FLOOR) -> str:
    return f"Covered after {seconds:.0f} s. {claim_of_cover(layer, scope)}"


def claim_of_cover(layer: LiveLayer, scope: str = ONE_FLOOR) -> str:
    seen = "Every place was seen" + (", but for those listed" if layer.unchecked else "")
    return (
        f"That is no all-clear: someone who moved may have slipped past. {seen}. "
        f"Nobody who kept still is {scope}{unless(layer)}."
    )


def scope_of(site: Site) -> str:
    """Where a verdict says that nobody is."""
    if site.only:
        floors = [name for name in site.only if name in site.floor_names]
        rooms = [name for name in site.only if name not in floors]
        lists = {"in": rooms, "on": floors}
        parts = (f"{word} {' or '.join(names)}" for word, names in lists.items() if names)
        return f"{', or '.join(parts)}, as far as the robots reach"
    if site.other_floors:
        return f"on any of the {len(site.floor_names)} floors, as far as the robots reach"
    return ONE_FLOOR


def unless(layer: LiveLayer) -> str:
    """The clause that `swept` adds to an all-clear; empty if nothing is left to check."""
    objects = len(layer.suspects)
    clauses = []
    places = sum(each.kind != UNDER_LASER for each in layer.unchecked)
    if objects:
        which = f"one of {objects} unmapped objects" if objects > 1 else "an unmapped object"
        clauses.append(f"{which} is a person or hides one")
    if places:
        which = f"one of {places} places" if places > 1 else "a place"
        clauses.append(f"someone has been in {which} that the lasers could not search")
    if places < len(layer.unchecked):
        clauses.append("someone lies under the lasers")
    return f", unless {', or '.join(clauses)}" if clauses else ""


def describe_place(place: HidingPlace) -> str:
    words = [*filter(None, [place.name]), HIDING_PLACES.get(place.kind, "a place")]
    if place.doors:
        words.append(f"behind {' and '.join(place.doors)}")
    if place.width:
        words.append(f"{place.width:g} m wide")
    if len(place.outlines) > 1:
        words.append(f"in {len(place.outlines)} parts within {place.radius:.1f} m")
    return ", ".join(words)


def describe_answer(word: Word) -> str:
    if word.lasting:
        return f"Nobody can be here, says {word.by} ({word.date})"
    return f"Checked by {word.by}"


def describe_checks(layer: LiveLayer, room_at: RoomAt) -> list[str]:
    """Where to go and look."""
    places = [
        f"{place_name(each.id)} {whereabouts((each.x, each.y), room_at)} ({describe_place(each)})"
        for each in layer.unchecked
        if each.kind != UNDER_LASER
    ]
    lists = [_some(names) for names in (_named(layer.suspects, room_at), places) if names]
    words = [f"Check {'; '.join(lists)}."] if lists else []
    if layer.suspects:
        words.append("An object that has gone may have been a person: then search again.")
    doors = [each for each in layer.objects if each.kind is ObjectKind.DOOR]
    if places and (names := list(dict.fromkeys(each.name for each in doors if each.name))):
        words.append(f"The robots met {counted(len(names), 'shut door')}: {_some(names)}.")
    if places and (points := [(each.x, each.y) for each in doors if not each.name]):
        words.append(f"The robots met {counted(len(points), 'shut door')} at {_at(points)}.")
    if len(places) < len(layer.unchecked):
        words.append(
            "The lasers are too high to see a lying body: walk the floor, or set upright_only if "
            "only upright people are sought."
        )
    return words


def describe_suspects(layer: LiveLayer, room_at: RoomAt) -> str:
    """For a search that gives no all-clear."""
    named = _named(layer.suspects, room_at)
    return f"Could be a person: {_some(named)}." if named else ""


def whereabouts(point: Point, room_at: RoomAt) -> str:
    at = f"at {point[0]:.1f},{point[1]:.1f}"
    return f"in {room} {at}" if (room := room_at(point)) else at


def words_for_things(
    layer: LiveLayer, review: Review, remembered: Sequence[Vouch] = ()
) -> dict[int, Word]:
    """By id, the word on which each object is a thing: the operator's, or one that the map has."""
    words = {}
    for each in (each for each in layer.objects if each.kind is ObjectKind.THING):
        call = next((c for c in reversed(review.things) if each.is_listed_as(c.disc)), None)
        word = call.word if call else _remembered_word(each, remembered)
        if word:
            words[each.id] = word
    return words


def standing_vouches(cspace: ConfigurationSpace, layer: LiveLayer) -> list[Vouch]:
    """The map's, but for objects that have been taken away, where a person could now stand."""
    opened = cspace.grid.centres(unpack_pixels(layer.removed, cspace.grid))

    def has_gone(vouch: Vouch) -> bool:
        return any(shapely.intersects_xy(a, *opened.T).any() for a in polygons_of(vouch.outlines))

    return [each for each in cspace.vouches if not (each.kind == OBJECT and has_gone(each))]


def describe_trust(
    cspace: ConfigurationSpace,
    layer: LiveLayer,
    review: Review,
    dismissed: Sequence[Point],
    unseen: Sequence[Unseen],
) -> list[str]:
    """All that an all-clear takes on trust, but for human searchers' word on the floor."""
    called = words_for_things(layer, review)
    standing = standing_vouches(cspace, layer)
    answered = [_Answered(each.word, True) for each in standing if each.kind == OBJECT]
    answered += [_Answered(word, True) for word in called.values()]
    stairs = [e for e in layer.places if e.kind == STAIRS and e.word and not e.word.lasting]
    others = [each for each in layer.places if each not in stairs]
    answered += [_Answered(each.word, False) for each in others if each.word]
    words = list(_describe_answers(answered))
    words += [f"On the word of {e.word.by}, nobody is in {e.name}." for e in stairs if e.word]
    known = words_for_things(layer, review, cspace.vouches)
    things = (each for each in layer.objects if each.kind is ObjectKind.THING)
    if unsigned := [(each.x, each.y) for each in things if each.id not in known]:
        words.append(f"Called no person: {counted(len(unsigned), 'object')}, at {_at(unsigned)}.")
    if dismissed:
        which = f"{len(dismissed)} finds" if len(dismissed) > 1 else "a find"
        words.append(f"The operator dismissed {which}, at {_at(dismissed)}.")
    if locked := [each.door.name for each in cspace.doorways if each.door.locked]:
        words.append(f"Taken for locked: {_some(locked)}.")
    if cspace.profile.upright_only:
        words.append("Only upright people were sought: someone could lie under the lasers.")
    # The verdict itself says that it leaves out the rest of a building.
    return words + describe_unseen(excluded(unseen) if cspace.excluded.any() else [])


def _describe_answers(answered: Sequence[_Answered]) -> Iterator[str]:
    for by, lasting in dict.fromkeys((each.word.by, each.word.lasting) for each in answered):
        own = [each for each in answered if (each.word.by, each.word.lasting) == (by, lasting)]
        objects = sum(each.is_object for each in own)
        count = count_of(objects, len(own) - objects)
        dates = sorted({e.word.date for e in own})
        if lasting:
            when = f"{dates[0]} to {dates[-1]}" if len(dates) > 1 else dates[0]
            yield f"On the word of {by} ({when}), nobody can be in {count}."
        else:
            yield f"For this search alone, {by} checked {count}."


def _remembered_word(listed: StillObject, remembered: Sequence[Vouch]) -> Word | None:
    middle = shapely.Point(listed.x, listed.y)
    for vouch in (each for each in remembered if each.kind == OBJECT):
        if any(area.distance(middle) <= listed.radius for area in polygons_of(vouch.outlines)):
            return vouch.word
    return None


def _named(objects: Sequence[StillObject], room_at: RoomAt) -> list[str]:
    return [f"{object_name(each.id)} {whereabouts((each.x, each.y), room_at)}" for each in objects]


def _at(points: Sequence[Point]) -> str:
    return _some([f"{x:.1f},{y:.1f}" for x, y in points])


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more
