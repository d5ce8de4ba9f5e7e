"""Where the console listens, and who may do what there."""

import base64
import hmac
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.common.errors import BadInputError

TOKEN_VARIABLE = "SEARCHCOORD_TOKEN"
_SHORTEST = 16  # characters of a token: 80 bits, which can still be typed on a phone


@dataclass(frozen=True)
class Address:
    """Where the console listens."""

    host: str
    port: int

    @staticmethod
    def parse(text: str) -> "Address":
        """From PORT or HOST:PORT. The port 0 is any free one."""
        host, _, port = text.rpartition(":")
        if not (re.fullmatch("[0-9]{1,5}", port) and int(port) < 2**16):
            raise BadInputError(f"the console's address '{text}' is not PORT or HOST:PORT")
        return Address(host.strip("[]") or "127.0.0.1", int(port))

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            return socket.create_server((self.host, self.port), family=family)
        except (OSError, TypeError, ValueError) as error:
            cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
            raise BadInputError(
                f"the console cannot listen on {self.host}:{self.port}: {cause}"
            ) from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def chosen_token() -> str:
    token = os.environ.get(TOKEN_VARIABLE, "")
    if token and not re.fullmatch(f"[A-Za-z0-9_-]{{{_SHORTEST},200}}", token):
        raise BadInputError(f"{TOKEN_VARIABLE} must be {_SHORTEST} to 200 letters, digits, - or _")
    return token


def require_console(address: str) -> None:
    """Refuse now what would otherwise end the run after its planning."""
    chosen_token()
    Address.parse(address).listen().close()


class Access:
    """The rules for who may use the console.

    `bound` is where the socket really is. On loopback, the operator needs no token unless one
    is chosen. The people's tokens follow from the operator's. That follows from the `secret` of
    the run, if it has one, so that open pages outlast a restart of the operator's node.
    """

    def __init__(self, bound: Address, people: Sequence[str], secret: bytes = b"") -> None:
        self._bound = bound
        chosen = chosen_token()
        self.is_open = is_loopback(bound.host) and not chosen
        self._token = chosen or _as_token(secret or secrets.token_bytes())
        self._tokens = {
            name: _as_token(hmac.digest(self._token.encode(), name.encode(), "sha256"))
            for name in people
        }

    def searcher(self, token: str) -> str | None:
        return next((name for name, own in self._tokens.items() if _same(token, own)), None)

    def is_operator(self, token: str) -> bool:
        return token == "none" if self.is_open else _same(token, self._token)

    @property
    def paths(self) -> dict[str, str]:
        return {name: f"searcher#{token}" for name, token in self._tokens.items()}

    def links(self) -> list[str]:
        host = socket.gethostname() if self._bound.host in ("0.0.0.0", "::") else self._bound.host
        root = f"http://{f'[{host}]' if ':' in host else host}:{self._bound.port}/"
        own = f"Console: {root}{'' if self.is_open else f'#{self._token}'}"
        return [own, *(f"Link for {name}: {root}{path}" for name, path in self.paths.items())]


def _as_token(secret: bytes) -> str:
    return base64.b32encode(secret).decode().lower()[:_SHORTEST]


def _same(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), token.encode())
