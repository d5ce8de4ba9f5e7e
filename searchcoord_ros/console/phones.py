"""The links that human searchers open, with a QR code for each."""

from collections.abc import Mapping

import numpy as np
import qrcode

from searchcoord_ros.results.pages.page import image_address


def phone_links(root: str, paths: Mapping[str, str]) -> list[dict[str, str]]:
    """`root` is the console's address as the phones are to use it, and `paths` is by name."""
    links = {name: root + path for name, path in paths.items()}
    return [{"name": name, "href": link, "code": _qr_code(link)} for name, link in links.items()]


def _qr_code(text: str) -> str:
    code = qrcode.QRCode()
    code.add_data(text)
    return image_address(np.where(code.get_matrix(), 0, 255).astype(np.uint8))
