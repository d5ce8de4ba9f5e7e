"""The saved map with the live layer drawn in, for the next search to start from.

What could be a person is never drawn, since the next search would take it for a wall. It is listed
as a question, and drawn once somebody has vouched for it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
import yaml
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Disc, Reals
from searchcoord_ros.coordination.protocol import MissionResult, Review
from searchcoord_ros.mapping import map_file
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.live_layer import (
    HidingPlace,
    LiveLayer,
    ObjectKind,
    StillObject,
    unpack_pixels,
)
from searchcoord_ros.mapping.vouches import (
    OBJECT,
    Question,
    Ring,
    Vouch,
    Word,
    area_entry,
    question_entry,
    vouch_entry,
)
from searchcoord_ros.model.scenario_file.relocation import with_maps
from searchcoord_ros.perception.still.shapes import pieces_of
from searchcoord_ros.perception.still.vacancies import exposed
from searchcoord_ros.results.all_clear import standing_vouches, words_for_things
from searchcoord_ros.results.features import object_name, place_name
from searchcoord_ros.results.object_outlines import hidden_by, outline_of

YAML_NAME = "updated_map.yaml"
# Chosen, not tuned.
_AT_THE_FIND = 0.5  # m beyond an object's radius, within which it may be the person who was found
_A_PIXEL = 0.75  # of its side: a disc that takes in its corners, and no neighbour's centre
_RIPPLE = 0.2  # of a pixel's side, by which the edge of a row of such discs is not straight
_NOWHERE = np.zeros((0, 2))


@dataclass(frozen=True, eq=False)
class UpdatedMap:
    """The `saved` map, with the pixels under some points `opened`, and then some `closed`.

    `suspects` are objects that could be a person, and that a map of version 1 had drawn already.
    """

    saved: Grid
    opened: Reals
    closed: Reals
    suspects: tuple[Disc, ...]
    questions: tuple[Question, ...]
    vouches: tuple[Vouch, ...]

    @staticmethod
    def of(saved: Grid, questions: Sequence[Question]) -> "UpdatedMap":
        """As read from a file. Version 1 has no questions, so its suspects are given some."""
        listed = {_disc_of(each) for each in questions}
        names = {each.name for each in questions}
        unused = (object_name(-number) for number in range(1, len(saved.suspects) + len(names) + 1))
        free_names = (name for name in unused if name not in names)
        unnamed = [disc for disc in dict.fromkeys(saved.suspects) if disc not in listed]
        named = [Question(next(free_names), OBJECT, *disc) for disc in unnamed]
        asked = (*questions, *named)
        return UpdatedMap(saved, _NOWHERE, _NOWHERE, saved.suspects, asked, saved.vouches)

    def answered(self, question: Question, word: Word) -> "UpdatedMap":
        """With the lasting word that nobody can be there. An object is drawn.

        What it hides is vouched for as a gap, so that anyone who shows there is still listed.
        """
        vouches = [Vouch(word, question.kind, self._outlines(question))]
        if question.hides:
            vouches.append(Vouch(word, "gap", question.hides))
        return replace(
            self,
            closed=np.vstack([self.closed, np.reshape(question.surface, (-1, 2))]),
            suspects=tuple(disc for disc in self.suspects if disc != _disc_of(question)),
            questions=tuple(each for each in self.questions if each != question),
            vouches=(*self.vouches, *vouches),
        )

    def files(self, yaml_name: str = YAML_NAME) -> dict[str, str | bytes]:
        """By name. The image is first, so that no answer is ever saved without its drawing."""
        image_name = Path(yaml_name).with_suffix(".png").name
        saved = self.saved
        greys = np.where(saved.occupied, map_file.OCCUPIED_GREY, map_file.UNKNOWN_GREY)
        greys[saved.free] = map_file.FREE_GREY
        if saved.faint is not None:
            greys = np.where(saved.faint > 0, 255 - saved.faint.astype(int) * 255 // 100, greys)
        greys.flat[saved.flat_at(self.opened)] = map_file.FREE_GREY
        greys.flat[saved.flat_at(self.closed)] = map_file.OCCUPIED_GREY
        settings = map_file.settings_for(saved, image_name)
        settings["format_version"] = map_file.FORMAT_VERSION
        lists = {
            map_file.SUSPECTS_KEY: [list(disc) for disc in self.suspects],
            map_file.QUESTIONS_KEY: [question_entry(each) for each in self.questions],
            map_file.VOUCHES_KEY: [vouch_entry(each) for each in dict.fromkeys(self.vouches)],
            map_file.SEEN_THROUGH_KEY: [area_entry(each) for each in self._seen_through()],
        }
        settings |= {key: entries for key, entries in lists.items() if entries}
        # One entry to a line, so that an answer is taken back by deleting that line.
        text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, width=math.inf)
        return {image_name: map_file.image_of(greys), yaml_name: text}

    def _seen_through(self) -> list[BaseGeometry]:
        """Each piece of floor that this search or an earlier one has freed."""
        saved = self.saved
        pixels = np.unique(saved.flat_at(self.opened))
        centres = saved.centres(pixels[~saved.free.flat[pixels]])
        discs = shapely.buffer(shapely.points(centres), _A_PIXEL * saved.resolution, quad_segs=2)
        freed = shapely.union_all(discs).simplify(_RIPPLE * saved.resolution)
        return [each for each in (*saved.seen_through, *shapely.get_parts(freed)) if each.area]

    def _outlines(self, question: Question) -> tuple[Ring, ...]:
        if question.outlines or _disc_of(question) not in self.suspects:
            return question.outlines
        # All that is known of it is a disc. A wall that crosses the disc is no part of it.
        flat = np.flatnonzero(self.saved.furniture)
        labels = self.saved.furniture.flat[flat]
        points = self.saved.centres(flat)
        is_outside = np.hypot(*(points - (question.x, question.y)).T) > question.radius
        return outline_of(points[~np.isin(labels, labels[is_outside])], self.saved)


def updated_maps(
    environment: Environment, result: MissionResult, review: Review, source: Path | None
) -> dict[str, str | bytes]:
    """The files by name. Whatever was searched, YAML_NAME is the one to search next.

    For a building, that is its scenario from the file `source`, with an updated map for each floor.
    """
    building = environment.building
    if not environment.site.name:  # A building of one floor has holes, doors and stairs to keep.
        return updated_map(environment, result, review)
    names = [floor_map_name(number) for number in range(len(building.floors))]
    files: dict[str, str | bytes] = {}
    for number, floor in enumerate(building.floors):
        files |= updated_map(floor, result.on(number), review.on(number), names[number])
    document = with_maps(environment.site, source, names)
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return files | {YAML_NAME: text}


def floor_map_name(floor: int) -> str:
    """By number, since a floor's name may not do for a file."""
    return f"updated_map_{floor + 1}.yaml"


def updated_map(
    environment: Environment, result: MissionResult, review: Review, name: str = YAML_NAME
) -> dict[str, str | bytes]:
    """One floor's files by name. A door is left out, since it may open again.

    So are the legs of chairs: the ankles of someone who sits there would pass for them.
    """
    cspace = environment.cspace
    layer = result.layer
    grid = cspace.grid
    words = words_for_things(layer, review)
    gone, _ = layer.masks(grid)
    # What is left of an obstacle that has gone in part may be a person, so it is all seen anew.
    in_part = ndimage.binary_propagation(
        ndimage.binary_dilation(exposed(grid, gone)) & gone, EIGHT_WAYS, gone
    )
    opened = grid.centres(np.flatnonzero(gone & ~in_part))
    surfaces = dict(_surfaces(layer, grid))
    emptied = grid.changed(opened=gone)
    remembered = standing_vouches(cspace, layer)
    latest = {each.outlines: each for each in review.vouches}
    lasting = [each for each in latest.values() if each.word.lasting]
    suspects = tuple(_disc_of(each) for each in layer.objects if each.id < 0)
    if not layer.objects and layer.is_empty:  # The search may have ended before its first audit.
        suspects = cspace.suspects
    places = tuple(
        Question(place_name(each.id), each.kind, *_disc_of(each), each.outlines)
        for each in layer.places
        if not (each.word and each.word.lasting)
    )
    vouches = *remembered, *lasting
    updated = UpdatedMap(environment.saved_map, opened, _NOWHERE, suspects, places, vouches)
    # Another side of an object that the map has, and still vouches for, needs no new answer.
    settled = words_for_things(layer, review, remembered).keys() - words.keys()
    for each in layer.objects:
        if each.kind not in (ObjectKind.UNKNOWN, ObjectKind.THING) or each.id in settled:
            continue
        question = _question(each, surfaces.get(each.id, _NOWHERE), emptied, cspace.whole_arena)
        if (word := words.get(each.id)) and word.lasting:
            updated = updated.answered(question, word)
        elif each.id < 0 or not _was_found(each, result):
            updated = replace(updated, questions=(*updated.questions, question))
    return updated.files(name)


def _question(listed: StillObject, surface: Reals, grid: Grid, arena: Mask) -> Question:
    return Question(
        object_name(listed.id),
        OBJECT,
        *_disc_of(listed),
        outlines=outline_of(surface, grid),
        surface=tuple((x, y) for x, y in surface.tolist()),
        hides=hidden_by(surface, listed.hides, grid, arena),
    )


def _disc_of(listed: StillObject | HidingPlace | Question) -> Disc:
    return listed.x, listed.y, listed.radius


def _was_found(listed: StillObject, result: MissionResult) -> bool:
    points = [each.last for each in result.encounters]
    points += [result.finding.point] if result.finding and not points else []
    return any(math.dist((listed.x, listed.y), at) <= listed.radius + _AT_THE_FIND for at in points)


def _surfaces(layer: LiveLayer, grid: Grid) -> Iterator[tuple[int, Reals]]:
    """Each object's id and pixels. One object may stand within the radius of a larger one."""
    pieces = pieces_of(grid, unpack_pixels(layer.added, grid))
    points = grid.centres(np.concatenate([np.zeros(0, np.intp), *pieces]))
    labels = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    is_taken = np.zeros(len(points), bool)
    for each in sorted((e for e in layer.objects if e.id > 0), key=lambda each: each.radius):
        is_outside = np.hypot(*(points - (each.x, each.y)).T) > each.radius
        is_own = ~np.isin(labels, labels[is_outside]) & ~is_taken
        is_taken |= is_own
        yield each.id, points[is_own]
