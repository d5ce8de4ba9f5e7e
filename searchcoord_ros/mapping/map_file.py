"""map_server maps. They are read as Nav2 Jazzy does, but the unknown grey always stays unknown."""

import io
import re
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from searchcoord_ros.common.documents import misspelling, require_version, suggest, validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_bytes
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.vouches import (
    AREA_SCHEMA,
    QUESTION_SCHEMA,
    VOUCH_SCHEMA,
    Question,
    read_area,
    read_question,
    read_vouch,
)

MAX_IMAGE_PIXELS = 40_000_000
MAX_IMAGE_BYTES = 200 * MEGABYTE
MAX_YAML_BYTES = MEGABYTE
FORMAT_VERSION = 2  # of the keys that an updated map has besides Nav2's
UNKNOWN_GREY = 205
FREE_GREY = 254  # as map_saver writes it
OCCUPIED_GREY = 0  # likewise
SUSPECTS_KEY = "unconfirmed_objects"
QUESTIONS_KEY = "to_check"
VOUCHES_KEY = "vouched"
SEEN_THROUGH_KEY = "seen_through"
MODES = ("trinary", "scale", "raw")

_IMAGES = (".png", ".pgm", ".pbm", ".ppm", ".pnm", ".bmp", ".gif", ".jpg", ".jpeg", ".tif", ".tiff")
_NAN = re.compile(r"[-+]?nan(\(ind\))?", re.IGNORECASE)
_EVEN_ODDS = 48  # percent; Cartographer leaves what it never saw at 50
_MID_GREY = 127
_MOST_OF_MARGIN = 0.75  # On the public maps that have an unknown grey there, it has 0.79 or more.
_FINEST = 0.005  # m per pixel
_COARSEST = 2  # m per pixel
_THRESHOLDS = {"occupied_thresh": 0.65, "free_thresh": 0.196}
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
_SCHEMA: dict[str, Any] = {
    "type": "object",
    "required": ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"],
    "properties": {
        "image": {"type": "string", "minLength": 1},
        "resolution": {"type": "number", "minimum": _FINEST, "maximum": _COARSEST},
        "origin": {
            "type": "array",
            "items": {"type": "number", "minimum": -1e7, "maximum": 1e7},
            "minItems": 3,
            "maxItems": 3,
        },
        "negate": {"type": ["boolean", "integer"]},
        "occupied_thresh": _SHARE,
        "free_thresh": _SHARE,
        "mode": {"type": "string"},
        QUESTIONS_KEY: {"type": "array", "items": QUESTION_SCHEMA},
        VOUCHES_KEY: {"type": "array", "items": VOUCH_SCHEMA},
        SEEN_THROUGH_KEY: {"type": "array", "items": AREA_SCHEMA},
        SUSPECTS_KEY: {
            "type": "array",
            "maxItems": 1000,
            "items": {
                "type": "array",
                "items": {"type": "number", "minimum": -1e7, "maximum": 1e7},
                "minItems": 3,
                "maxItems": 3,
            },
        },
    },
}
_NUMERIC = ("resolution", "origin", "negate", "occupied_thresh", "free_thresh")


def is_image(path: Path) -> bool:
    return path.suffix.lower() in _IMAGES


def is_map(path: Path) -> bool:
    return is_image(path) or path.suffix.lower() in (".yaml", ".yml")


def read_map(path: Path, resolution: float | None = None) -> tuple[Grid, list[str]]:
    """Return the map, and notes on where it differs from what Nav2 would load.

    A bare image needs its `resolution`, in metres per pixel. A YAML file must come without.
    """
    notes: list[str] = []
    if resolution is None:
        settings = _read_settings(path, notes)
    else:
        settings = _bare_settings(path, resolution)
    if slip := misspelling(settings, _SCHEMA["properties"]):
        notes.append(f"{path}: the key {slip} It is ignored, as in Nav2.")
    image = path if is_image(path) else _find_image(path, settings["image"], notes)
    grey, opaque = _read_image(path, image)
    free, occupied = _classify(settings)
    unknown = _unknown_greys(grey)
    for shade in unknown:
        count = np.count_nonzero(opaque & (grey == shade))
        if free[shade] and count:
            notes.append(
                f"{path}: free_thresh {settings['free_thresh']:g} would make {count} pixels of "
                f"grey {shade} free, as it does in Nav2. They are kept unknown; in a trinary map, "
                "a free_thresh of 0.196 keeps them unknown for Nav2 too."
            )
    free[unknown] = False
    origin = Pose(*map(float, settings["origin"]))
    if origin.yaw:
        notes.append(
            f"{path}: the origin's yaw of {origin.yaw:g} is honoured here, "
            "but Nav2's costmap and AMCL ignore it."
        )
    size = float(settings["resolution"])
    faint = np.where(opaque, _faint(settings, free, unknown)[grey], 0).astype(np.uint8)
    suspects = tuple((float(x), float(y), float(r)) for x, y, r in settings.get(SUSPECTS_KEY, ()))
    vouches = tuple(read_vouch(*each) for each in _entries(path, settings, VOUCHES_KEY))
    seen_through = tuple(read_area(*each) for each in _entries(path, settings, SEEN_THROUGH_KEY))
    masks = free[grey] & opaque, occupied[grey] & opaque
    return Grid(*masks, size, origin, faint, suspects, vouches, seen_through), notes


def map_files(grid: Grid, stem: str) -> dict[str, str | bytes]:
    """The image and the YAML file of a map by their names, as map_saver would write them."""
    greys = np.where(grid.free, FREE_GREY, np.where(grid.occupied, OCCUPIED_GREY, UNKNOWN_GREY))
    text = yaml.safe_dump(
        settings_for(grid, f"{stem}.png"), sort_keys=False, default_flow_style=None
    )
    return {f"{stem}.png": image_of(greys), f"{stem}.yaml": text}


def image_of(greys: NDArray[np.int_]) -> bytes:
    image = io.BytesIO()
    Image.fromarray(greys[::-1].astype(np.uint8)).save(image, "PNG")
    return image.getvalue()


def settings_for(grid: Grid, image: str) -> dict[str, Any]:
    place = {"resolution": grid.resolution, "origin": list(grid.origin)}
    return {"image": image, **place, "negate": 0, **_THRESHOLDS}


def read_questions(path: Path) -> list[Question]:
    """What the search that wrote a map has left to check."""
    entries = _entries(path, _read_settings(path, []), QUESTIONS_KEY)
    return [read_question(*each) for each in entries]


def _entries(path: Path, settings: dict[str, Any], key: str) -> list[tuple[dict[str, Any], str]]:
    """The entries under `key`, each with its place for an error message."""
    return [(entry, f"{path}, at {key}[{at}]") for at, entry in enumerate(settings.get(key, ()))]


def require_image(path: Path, resolution: float | None) -> None:
    """Anything but a bare image has its own scale, which a `resolution` would contradict."""
    if resolution is not None and not is_image(path):
        raise BadInputError(f"{path}: has its own scale; --resolution is only for a bare image")


def _bare_settings(path: Path, resolution: float) -> dict[str, Any]:
    """What map_saver would write beside the image."""
    require_image(path, resolution)
    if not _FINEST <= resolution <= _COARSEST:
        raise BadInputError(
            f"{path}: the resolution is {resolution:g}; "
            f"it must be from {_FINEST:g} to {_COARSEST:g} metres per pixel"
        )
    return {"resolution": resolution, "origin": [0, 0, 0], "negate": 0, **_THRESHOLDS}


def _read_settings(path: Path, notes: list[str]) -> dict[str, Any]:
    if is_image(path):
        raise BadInputError(
            f"{path}: is an image, which has no scale; give the map's YAML file, "
            "or the metres per pixel with --resolution"
        )
    settings = read_yaml(path, MAX_YAML_BYTES, text_keys=["image", "name", "by", "date"])
    require_version(settings, FORMAT_VERSION, path)
    if isinstance(settings, dict) and "levels" in settings and "image" not in settings:
        raise BadInputError(
            f"{path}: is an Open-RMF file, not an occupancy map; `import` makes maps of a "
            "building, and `route` reads nav graphs"
        )
    if not (isinstance(settings, dict) and settings.keys() & _SCHEMA["required"]):
        raise BadInputError(
            f"{path}: is neither a map_server map, which has 'image' and 'resolution', nor a "
            f"scenario, which has 'map' or 'floors'{_looks_like(settings)}"
        )
    origin = settings.get("origin")
    if isinstance(origin, list) and len(origin) == 3 and _NAN.fullmatch(str(origin[2])):
        # map_saver writes this for a map whose orientation was never set.
        notes.append(f"{path}: the origin's yaw is {origin[2]}, and is taken as 0.")
        origin[2] = 0
    settings |= {key: _unquoted(settings[key]) for key in _NUMERIC if key in settings}
    validate(settings, _SCHEMA, path)
    mode = settings.get("mode", "trinary").lower()
    if mode not in MODES:
        raise BadInputError(
            f"{path}, at mode: '{mode}' is not one of {', '.join(MODES)}{suggest(mode, MODES)}"
        )
    if settings["free_thresh"] >= settings["occupied_thresh"]:
        raise BadInputError(f"{path}, at free_thresh: it must be less than occupied_thresh")
    return settings


def _looks_like(document: object) -> str:
    """The other YAML files that lie beside a map."""
    keys = [str(key) for key in document] if isinstance(document, dict) else []
    if "rosbag2_bagfile_information" in keys:
        return "; it describes a bag, which `replay` takes after the map"
    if "ros__parameters" in str(document):
        return "; it holds the parameters of ROS nodes"
    return f"; its first key is '{tidy(keys[0])[:40]}'" if keys else ""


def _unquoted(value: object) -> object:
    """Nav2 reads "0.05" as a number."""
    if isinstance(value, list):
        return [_unquoted(each) for each in value]
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _find_image(path: Path, name: str, notes: list[str]) -> Path:
    """A map that was saved on another computer names its image by that computer's path."""
    named = path.parent / name
    beside = path.parent / PureWindowsPath(name).name
    try:
        if named.is_file():
            return named
        if beside.is_file():
            notes.append(f"{path}: there is no {name}, so {beside} is used.")
            return beside
    except OSError as error:
        raise BadInputError(f"{path}, at image: cannot be read: {error.strerror}") from None
    raise BadInputError(f"{path}, at image: there is no file {named}")


def _read_image(path: Path, image: Path) -> tuple[NDArray[np.uint8], Mask]:
    too_large = BadInputError(f"{image}: has more than the limit of {MAX_IMAGE_PIXELS:,} pixels")
    content = io.BytesIO(read_bytes(image, MAX_IMAGE_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            picture = Image.open(content)
        if picture.width * picture.height > MAX_IMAGE_PIXELS:
            raise too_large
        if picture.mode.startswith("I"):
            grey = np.rint(np.asarray(picture) / 257).clip(0, 255).astype(np.uint8)
            return grey[::-1], np.ones(grey.shape, bool)
        coloured = picture.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        subject = f"{path}:" if image == path else f"{path}, at image: {image}"
        raise BadInputError(f"{subject} is damaged or is not an image") from None
    opaque = np.asarray(coloured.getchannel("A")) == 255
    return np.asarray(coloured.convert("L"))[::-1], opaque[::-1]


def _unknown_greys(grey: NDArray[np.uint8]) -> list[int]:
    """An editor may shift map_saver's grey. It is then known by filling the image's margin."""
    margin = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    usual = int(np.bincount(margin).argmax())
    is_background = _MID_GREY < usual < UNKNOWN_GREY and np.mean(margin == usual) > _MOST_OF_MARGIN
    return [UNKNOWN_GREY, usual] if is_background else [UNKNOWN_GREY]


def _faint(settings: dict[str, Any], free: Mask, unknown: list[int]) -> NDArray[np.uint8]:
    """For each grey that is likelier free than not, yet unknown, its occupancy in percent."""
    if settings.get("mode", "").lower() == "raw":
        return np.zeros(256, np.uint8)
    grey = np.arange(256)
    percent = 100 * (grey if settings["negate"] else 255 - grey) / 255
    faint = (percent < _EVEN_ODDS) & ~free & ~np.isin(grey, unknown)
    return np.where(faint, np.ceil(percent), 0).astype(np.uint8)


def _classify(settings: dict[str, Any]) -> tuple[Mask, Mask]:
    """Whether each of the 256 greys is free, and whether it is occupied."""
    grey = np.arange(256)
    mode = settings.get("mode", "").lower()
    if mode == "raw":
        return grey == 0, (grey > 0) & (grey <= 100)
    brightness = grey.astype(np.float32) / np.float32(255)
    occupancy = brightness if settings["negate"] else np.float32(1) - brightness
    low, high = np.float32(settings["free_thresh"]), np.float32(settings["occupied_thresh"])
    if mode == "scale":
        return np.rint((occupancy - low) / (high - low) * 100) <= 0, occupancy >= high
    return occupancy <= low, occupancy >= high
