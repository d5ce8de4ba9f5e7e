"""The address to which news is posted. All of it may be secret, so no error repeats any."""

import os
from urllib.parse import urlsplit

from searchcoord_ros.common.errors import BadInputError

VARIABLE = "SEARCHCOORD_WEBHOOK"


def checked_address(address: object) -> str:
    fault = BadInputError("must be an address that begins with http:// or https://, with no blank")
    if not (isinstance(address, str) and address.isascii() and address.isprintable()):
        raise fault
    try:
        parts = urlsplit(address)
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        raise fault from None
    if not is_whole or " " in address:
        raise fault
    return address


def address_in_use(in_scenario: str | None) -> str | None:
    """The environment's goes before the scenario's."""
    if not (address := os.environ.get(VARIABLE)):
        return in_scenario
    try:
        return checked_address(address)
    except BadInputError as error:
        raise BadInputError(f"{VARIABLE}: {error}") from None
