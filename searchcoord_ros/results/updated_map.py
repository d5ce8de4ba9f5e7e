"""The saved map with the live layer drawn in, for the next search to start from."""

import io

import numpy as np
import yaml
from PIL import Image

from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import LiveLayer, ObjectKind
from searchcoord_ros.mapping.map_file import SUSPECTS_KEY, UNKNOWN_GREY, read_map
from searchcoord_ros.mapping.site import Site

NAME = "updated_map"
_FREE, _OCCUPIED = 254, 0  # greys


def updated_map(site: Site, grid: Grid, layer: LiveLayer) -> dict[str, str | bytes]:
    """The files by name. `layer` holds pixels of `grid`, the site's map as the team read it.

    A door may open again, so it is left out. An object that could be a person is drawn, and is
    also listed, so that the next search does not take it for furniture.
    """
    saved, _ = read_map(site.map, site.resolution)
    greys = np.where(saved.free, _FREE, np.where(saved.occupied, _OCCUPIED, UNKNOWN_GREY))
    if saved.faint is not None:
        greys = np.where(saved.faint > 0, 255 - saved.faint.astype(int) * 255 // 100, greys)
    opened, closed = (grid.centres(np.flatnonzero(mask)) for mask in layer.masks(grid))
    for door in (each for each in layer.objects if each.kind is ObjectKind.DOOR):
        closed = closed[np.hypot(*(closed - (door.x, door.y)).T) > door.radius]
    greys.flat[saved.flat_at(opened)] = _FREE
    greys.flat[saved.flat_at(closed)] = _OCCUPIED
    image = io.BytesIO()
    Image.fromarray(greys[::-1].astype(np.uint8)).save(image, "PNG")
    settings: dict[str, object] = {
        "image": f"{NAME}.png",
        "resolution": saved.resolution,
        "origin": list(saved.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    if layer.suspects:
        settings[SUSPECTS_KEY] = [[each.x, each.y, each.radius] for each in layer.suspects]
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None)
    return {f"{NAME}.png": image.getvalue(), f"{NAME}.yaml": text}
