"""From each level's own pixels to one frame in metres.

The sums are those of Open-RMF's building_map_tools, so the frame is that of its nav graphs.
A point is a complex number here, which makes a rotation with a scale one product.
"""

import cmath
import itertools
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import note

Document = dict[str, Any]
# Chosen, not tuned.
_SCALES_AGREE = 0.05  # the share by which a level's own measurements may differ without a note
_FIDUCIALS_AGREE = 0.3  # m: about the margin with which a lift still meets its doorway


@dataclass(frozen=True)
class Frame:
    """A drawing's y runs downwards, so it is `mirrored` first."""

    factor: complex = 1
    shift: complex = 0
    mirrored: bool = True

    def place(self, x: float, y: float) -> Point:
        placed = self.factor * complex(x, -y if self.mirrored else y) + self.shift
        return placed.real, placed.imag


def frames_of(path: Path, levels: dict[str, Document], first: str, system: str) -> dict[str, Frame]:
    """By level. Only the measurements of the `first`, the reference level, give the scale."""
    if system == "cartesian_meters":
        return dict.fromkeys(levels, Frame(mirrored=False))
    scale = _measured_scale(path, first, levels[first])
    if scale is None:
        raise BadInputError(
            f"{path}, at levels.{tidy(first)}: the reference level has no measurement, so the "
            "building has no scale; add one in the traffic editor"
        )
    frames = {first: Frame(scale)}
    for name in (name for name in levels if name != first):
        frames[name] = _aligned(path, levels, name, first, scale)
        own = _measured_scale(path, name, levels[name])
        if own and abs(abs(frames[name].factor) / own - 1) > _SCALES_AGREE:
            note(
                f"{path}: by its fiducials, {tidy(name)} has {abs(frames[name].factor):.4g} m to a "
                f"pixel, and by its measurements {own:.4g}. The fiducials count, as in Open-RMF."
            )
    return frames


def _measured_scale(path: Path, name: str, level: Document) -> float | None:
    scales = []
    for at, (start, end, parameters, *_) in enumerate(level.get("measurements") or ()):
        one, other = (complex(*level["vertices"][int(index)][:2]) for index in (start, end))
        if abs(one - other) < 1e-6:
            raise BadInputError(
                f"{path}, at levels.{tidy(name)}.measurements[{at}]: its ends are in one place"
            )
        scales.append(parameters["distance"][1] / abs(one - other))
    return statistics.fmean(scales) if scales else None


def _aligned(path: Path, levels: dict[str, Document], name: str, first: str, scale: float) -> Frame:
    where = f"{path}, at levels.{tidy(name)}.fiducials"
    wanted = _fiducials(path, first, levels[first])
    drawn = _fiducials(path, name, levels[name])
    shared = [each for each in wanted if each in drawn]
    if len(shared) < 2:
        raise BadInputError(
            f"{where}: two must have the same names as on {tidy(first)}, or the level has no scale "
            f"and no place; it has {len(shared)}. Add them in the traffic editor"
        )
    ratios = []
    for one, other in itertools.combinations(shared, 2):
        spans = drawn[other] - drawn[one], wanted[other] - wanted[one]
        if min(map(abs, spans)) < 1e-6:
            raise BadInputError(f"{where}: '{tidy(one)}' and '{tidy(other)}' are in one place")
        ratios.append(spans[0] / spans[1])
    turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    factor = cmath.rect(scale / statistics.fmean(map(abs, ratios)), -turn)
    shifts = [scale * wanted[each] - factor * drawn[each] for each in shared]
    shift = sum(shifts) / len(shifts)
    if (worst := max(abs(each - shift) for each in shifts)) > _FIDUCIALS_AGREE:
        note(f"{where}: they miss those of {tidy(first)} by up to {worst:.1f} m, and so may lifts.")
    return Frame(factor, shift)


def _fiducials(path: Path, name: str, level: Document) -> dict[str, complex]:
    places: dict[str, complex] = {}
    for x, y, label, *_ in level.get("fiducials") or ():
        if label in places:
            raise BadInputError(
                f"{path}, at levels.{tidy(name)}.fiducials: '{tidy(label)}' is repeated"
            )
        if label:
            places[label] = complex(x, -y)
    return places
