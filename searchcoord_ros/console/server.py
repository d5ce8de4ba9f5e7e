"""The web server of the console and the phones. It runs on a thread of its own.

It never touches the agents: it serves the states that it is given, and queues requests for the
host's next tick.
"""

import asyncio
import concurrent.futures
import json
import math
import queue
import secrets
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from aiohttp import web

from searchcoord_ros.console.access import Access, Address, is_loopback
from searchcoord_ros.console.phones import phone_links
from searchcoord_ros.results.pages.page import BUILDING_SCRIPTS, render_page

_HEADER = "X-Searchcoord-Token"
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_LARGEST = 1024  # bytes of a request's body
_MOST_WAITING = 100  # requests
_DEADLINE = 6.0  # s for the host to act, and for the thread to start or end
_LONGEST_ATTENDANCE = 600.0  # s, after which a page that is still there asks again
_LOOK_EVERY = 0.2  # s, at whether it is
_LINGER = 1.5  # s after the last state, for open pages to fetch it
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@dataclass(frozen=True)
class Asked:
    """From the `searcher` of that name, or else the operator. The host sets why it refuses."""

    searcher: str | None
    body: Mapping[str, Any]
    refusal: concurrent.futures.Future[str] = field(default_factory=concurrent.futures.Future)


class _RefusedError(Exception):
    def __init__(self, status: int, reason: str) -> None:
        self.status = status
        self.reason = reason


class Server:
    """The console's web server."""

    def __init__(self, address: Address, people: Sequence[str], secret: bytes = b"") -> None:
        self._socket = address.listen()
        self._floors = "[]"
        self.access = Access(Address(*self._socket.getsockname()[:2]), people, secret)
        self._states: Mapping[str | None, Mapping[str, Any]] = {}
        self._fetched: dict[str | None, float] = {}
        self._attending = 0  # consoles
        self._people = people
        self._run = secrets.token_hex(4)
        self._published = 0.0
        self._asked = queue.Queue[Asked](_MOST_WAITING)
        self._report = ""
        self._report_taken = threading.Event()
        self._closed = concurrent.futures.Future[None]()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def show(self, floors: Sequence[Any]) -> None:
        """Open pages then fetch these floors, and start afresh."""
        self._states = {}
        self._report = ""
        self._floors = json.dumps(floors)
        self._run = secrets.token_hex(4)

    def publish(self, states: Mapping[str | None, Mapping[str, Any]]) -> None:
        """One for each searcher, and the operator's under None."""
        self._states = states
        self._published = time.monotonic()

    def requests(self) -> Iterator[Asked]:
        while not self._asked.empty():
            if (asked := self._asked.get()).refusal.set_running_or_notify_cancel():
                yield asked

    def offer_report(self, html: str) -> None:
        self._report = html
        self._report_taken.clear()

    def is_watched(self, searcher: str | None = None) -> bool:
        """Whether that searcher's page is open, or else the operator's."""
        return time.monotonic() - self._fetched.get(searcher, -math.inf) < _DEADLINE

    @property
    def is_attended(self) -> bool:
        """Whether a console is open, even one that a dialog or a hidden tab keeps from polling."""
        return self._attending > 0 or self.is_watched()

    def close(self) -> None:
        if any(map(self.is_watched, (None, *self._people))):
            time.sleep(_LINGER)
        if self._report and self.is_watched():
            self._report_taken.wait(_LINGER)
        self._closed.set_result(None)
        self._thread.join(_DEADLINE)

    async def _serve(self) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            try:
                self._check_origin(request)
                response = await handler(request)
            except _RefusedError as refused:
                response = web.json_response({"error": refused.reason}, status=refused.status)
            response.headers.update(_HEADERS)
            return response

        app = web.Application(middlewares=[guard], client_max_size=_LARGEST)
        app.router.add_get("/", _page("console"))
        app.router.add_get("/searcher", _page("phone"))
        app.router.add_get("/api/floor", self._get_floor)
        app.router.add_get("/api/state", self._get_state)
        app.router.add_get("/api/attendance", self._get_attendance)
        app.router.add_get("/api/phones", self._get_phones)
        app.router.add_get("/api/report", self._get_report)
        app.router.add_post("/api/{what:command|answer}", self._post)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            await web.SockSite(runner, self._socket).start()
            await asyncio.wrap_future(self._closed)
        finally:
            await runner.cleanup()

    def _check_origin(self, request: web.Request) -> None:
        host = request.headers.get("Host", "")
        # Another site can point a name of its own at loopback, and would then pass for this one.
        if self.access.is_open and not _is_local(request):
            raise _RefusedError(403, "without a token, the console answers only as localhost")
        if request.headers.get("Origin", f"//{host}").partition("//")[2] != host:
            raise _RefusedError(403, "another site's page may not use the console")

    def _caller(self, request: web.Request) -> str | None:
        """The header is needed even without a token, as no other site's page can send one."""
        token = request.headers.get(_HEADER, "")
        searcher = self.access.searcher(token)
        if searcher is None and not self.access.is_operator(token):
            raise _RefusedError(401, "this link is not valid; use one that this search printed")
        return searcher

    async def _get_floor(self, request: web.Request) -> web.Response:
        self._caller(request)
        return web.json_response(text=self._floors)

    async def _get_state(self, request: web.Request) -> web.Response:
        caller = self._caller(request)
        now = time.monotonic()
        self._fetched[caller] = now
        if caller not in self._states:
            raise _RefusedError(503, "the team's clock has not started yet")
        state = {**self._states[caller], "run": self._run, "age": round(now - self._published, 1)}
        if caller is None:
            ages = {name: round(now - last, 1) for name, last in self._fetched.items()}
            state["phones"] = {name: ages.get(name) for name in self._people}
            state["links"] = self.access.paths
        return web.json_response(state)

    async def _get_attendance(self, request: web.Request) -> web.Response:
        """It is answered late, so that its connection shows whether the page is still open."""
        self._require_operator(request)
        deadline = time.monotonic() + _LONGEST_ATTENDANCE
        self._attending += 1
        try:
            while request.transport and not self._closed.done() and time.monotonic() < deadline:
                await asyncio.sleep(_LOOK_EVERY)
        finally:
            self._attending -= 1
        return web.json_response({})

    async def _get_phones(self, request: web.Request) -> web.Response:
        """The phones are given the address by which the operator has reached the console."""
        self._require_operator(request)
        links = phone_links(f"{request.scheme}://{request.host}/", self.access.paths)
        return web.json_response({"links": links, "local": _is_local(request)})

    async def _get_report(self, request: web.Request) -> web.Response:
        self._require_operator(request)
        if not self._report:
            raise _RefusedError(404, "there is no report before the search has ended")
        self._report_taken.set()
        return web.json_response({"html": self._report})

    def _require_operator(self, request: web.Request) -> None:
        if self._caller(request) is not None:
            raise _RefusedError(403, "this is for the operator alone")

    async def _post(self, request: web.Request) -> web.Response:
        caller = self._caller(request)
        if (caller is None) != (request.match_info["what"] == "command"):
            raise _RefusedError(403, "only the operator commands, and only a searcher answers")
        try:
            body = json.loads(await asyncio.wait_for(request.read(), _DEADLINE))
        except (ValueError, RecursionError, asyncio.TimeoutError):
            body = None
        if not isinstance(body, dict):
            raise _RefusedError(400, "the request is not a JSON object")
        asked = Asked(caller, body)
        try:
            self._asked.put_nowait(asked)
            refusal = await asyncio.wait_for(asyncio.wrap_future(asked.refusal), _DEADLINE)
        except (queue.Full, asyncio.TimeoutError):
            raise _RefusedError(503, "the team's clock stands still; try again") from None
        if refusal:
            raise _RefusedError(409, refusal)
        return web.json_response({})


def _is_local(request: web.Request) -> bool:
    host = request.headers.get("Host", "")
    return is_loopback(host[1:].partition("]")[0] if host[:1] == "[" else host.partition(":")[0])


def _page(name: str) -> _Handler:
    """A page holds no data, so it needs no token."""
    text = render_page(f"{name}.html", [*BUILDING_SCRIPTS, "live.js", f"{name}.js"])

    async def serve(_: web.Request) -> web.Response:
        return web.Response(text=text, content_type="text/html")

    return serve
