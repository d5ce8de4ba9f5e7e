"""Posting notices to the user's address, on a thread of its own.

Nothing goes anywhere else: no redirect is followed, and no proxy is used. Any part of the address
may be a secret, so no warning repeats any.
"""

import base64
import contextlib
import http.client
import queue
import ssl
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import unquote, urlsplit

# Chosen, not tuned.
_ANSWER = 10.0  # s for one try
_FIRST_WAIT = 1.0  # s before the second try. Each wait is twice the last.
_LONGEST_WAIT = 60.0  # s
_PATIENCE = 12 * 3600.0  # s for which a notice is tried: a night
_MOST_WAITING = 1000  # notices
_WORTH_A_RETRY = HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS


class Webhook:
    """Notices arrive in order, and at least once. `warn` is called from the thread."""

    def __init__(
        self, address: str, warn: Callable[[str], None], first_wait: float = _FIRST_WAIT
    ) -> None:
        self._parts = urlsplit(address)
        self._warn = warn
        self._first_wait = first_wait
        self._waiting = queue.Queue[tuple[float, str] | None]()
        self._hurry = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def post(self, notice: str) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put((time.monotonic() + _PATIENCE, notice))
        else:
            self._warn(f"A notice is not posted: {_MOST_WAITING} are waiting for the webhook.")

    def close(self, seconds: float) -> int:
        """Try for so much longer. Return how many notices are then given up."""
        self._waiting.put(None)
        self._hurry.set()
        self._thread.join(seconds)
        self._closed.set()
        return max(0, self._waiting.unfinished_tasks - 1)

    def _work(self) -> None:
        while not self._closed.is_set() and (job := self._waiting.get()):
            self._deliver(*job)
            if not self._closed.is_set():
                self._waiting.task_done()

    def _deliver(self, deadline: float, notice: str) -> None:
        wait = self._first_wait
        while not self._closed.is_set():
            fault, may_pass = self._try(notice)
            if not fault:
                return
            if not may_pass or time.monotonic() + wait > deadline:
                self._warn(f"The webhook has not taken a notice, which is given up: {fault}.")
                return
            if wait == self._first_wait:
                self._warn(f"The webhook has not taken a notice: {fault}. It is tried again.")
            if self._hurry.wait(wait):
                self._closed.wait(self._first_wait)
            wait = min(2 * wait, _LONGEST_WAIT)

    def _try(self, notice: str) -> tuple[str, bool]:
        """Why it has failed, and whether that may pass."""
        try:
            status = self._send(notice)
        except ssl.SSLCertVerificationError:
            return "its certificate is not trusted", True
        except (OSError, http.client.HTTPException, ValueError) as error:
            return type(error).__name__, True  # Its text may hold the host's name.
        if HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
            return "", False
        may_pass = status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _WORTH_A_RETRY
        return f"it answers {status}", may_pass

    def _send(self, notice: str) -> int:
        parts = self._parts
        is_secure = parts.scheme == "https"
        kind = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        headers = {"Content-Type": "application/json"}
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        port = parts.port or kind.default_port
        with contextlib.closing(kind(parts.hostname or "", port, timeout=_ANSWER)) as connection:
            connection.request("POST", path, notice.encode(), headers)
            return connection.getresponse().status
