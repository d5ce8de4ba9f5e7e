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


def render_page(
    template: str, scripts: Sequence[str], data: Mapping[str, Any] | None = None
) -> str:
    """The page's own `scripts` follow those that every page has."""
    files = resources.files("searchcoord_ros.results.pages") / "static"
    page, head, style, *code = (
        files.joinpath(name).read_text("utf-8")
        for name in (template, "head.html", "page.css", "page.js", "drawing.js", *scripts)
    )
    # With "<" escaped, no name can close the script element that holds the data.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    page = page.replace("<!--HEAD-->", head.replace("/*STYLE*/", style))
    return page.replace("/*SCRIPT*/", "\n".join(code)).replace("/*DATA*/", text)


def image_address(greys: NDArray[np.uint8]) -> str:
    image = io.BytesIO()
    Image.fromarray(greys).save(image, "PNG")
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
