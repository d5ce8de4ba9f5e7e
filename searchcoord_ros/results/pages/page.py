"""Pages that are one file each, and need no network."""

import base64
import io
import json
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_EVERY_PAGE = ("page.js", "drawing.js", "map_view.js", "symbols.js")
BUILDING_SCRIPTS = ("blocks.js", "scene.js", "building.js", "checklist.js", "panels.js")


def render_page(
    template: str, scripts: Sequence[str], data: Mapping[str, Any] | None = None
) -> str:
    """The page's own `scripts` follow those that every page has."""
    page = _static(template)
    for part in "head.html", "map.html":
        page = page.replace(f"<!--{part}-->", _static(part))
    page = page.replace("/*STYLE*/", _static("page.css"))
    page = page.replace("/*SCRIPT*/", "\n".join(map(_static, (*_EVERY_PAGE, *scripts))))
    # With "<" escaped, no name can close the script element that holds the data.
    return page.replace("/*DATA*/", json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))


def image_address(greys: NDArray[np.uint8]) -> str:
    image = io.BytesIO()
    Image.fromarray(greys).save(image, "PNG")
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _static(name: str) -> str:
    return (resources.files("searchcoord_ros.results.pages") / "static" / name).read_text("utf-8")
