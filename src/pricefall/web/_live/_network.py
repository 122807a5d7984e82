"""A second listener, which knows the guests' routes and nothing else."""

import asyncio
import ipaddress
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.responses import FileResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from pricefall.web._guard import Guard
from pricefall.web._listening import configured, listener, origin_of
from pricefall.web._live._guests import STATIC, guest_routes
from pricefall.web._live._hall import Hall, LiveRoom
from pricefall.web._refusals import REFUSALS
from pricefall.web._store import Store

_PORT = 8751
_STALE = 12 * 3600  # Seconds of quiet after which a restart does not open a room again.
_SHARED = ("base.css", "dom.js", "icon.svg")


class Reach(NamedTuple):
    """Where rooms listen once they are opened, and the address that bidders are given."""

    host: str
    port: int | None
    url: str | None


class _Guest(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # They are for the owner's server, which then stops this one.


class Network:
    """It listens only while some room is open."""

    def __init__(self, hall: Hall, store: Store, reach: Reach) -> None:
        self._hall, self._store, self._reach = hall, store, reach
        self._serving: tuple[_Guest, asyncio.Task[None]] | None = None
        self._origin, self._turn = "", asyncio.Lock()

    def link(self, live: LiveRoom) -> str | None:
        return f"{self._origin}/r/{live.code}" if live.public and self._serving else None

    async def resume(self) -> None:
        """After a restart, phones find their room where it was."""
        for room in (room for room in self._hall.listed() if room["public"]):
            self._hall.set_public(room["code"], False)
            if time.time() - room["changed"] < _STALE:
                try:
                    await self.set_public(room["code"], True)
                except ValueError as error:
                    print(f"Room {room['code']} is closed to the network: {error}", flush=True)

    async def set_public(self, code: str, public: bool) -> None:
        async with self._turn:
            if public and self._serving is None:
                self._start()
            self._hall.set_public(code, public)
            if public:
                print(f"Room {code} is open to the network, at {self._origin}/r/{code}", flush=True)
            elif not any(room["public"] for room in self._hall.listed()):
                await self.stop()

    async def stop(self) -> None:
        if self._serving is not None:
            (server, task), self._serving = self._serving, None
            server.should_exit = True
            await task

    def _start(self) -> None:
        host, port, url = self._reach
        listening = listener(host, port, int(self._store.setting("room_port") or _PORT))
        address, port = listening.getsockname()[:2]
        self._store.save_setting("room_port", str(port))
        if ipaddress.ip_address(address).is_unspecified:
            address = _own_address()
        self._origin = (url or origin_of(address, port)).rstrip("/")
        routes = [
            Route("/", lambda _: FileResponse(STATIC / "room" / "phone.html")),
            Mount("/static/room", StaticFiles(directory=STATIC / "room")),
            *(Route(f"/static/{x}", lambda _, x=x: FileResponse(STATIC / x)) for x in _SHARED),
            *guest_routes(self._hall, self.link, True),
        ]
        app = Starlette(routes=routes, exception_handlers=REFUSALS)
        _allow_many_connections()
        server = _Guest(configured(Guard(app, [host, urlsplit(self._origin).hostname or ""])))
        self._serving = server, asyncio.create_task(server.serve([listening]))


def _own_address() -> str:
    """That of the usual way out. Connecting a datagram socket sends nothing."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))
        return str(probe.getsockname()[0])
    with suppress(OSError):
        return socket.gethostbyname(socket.gethostname())
    return "127.0.0.1"


def _allow_many_connections() -> None:
    """Each phone takes two, and some systems begin by allowing 256."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 10_240 if hard == resource.RLIM_INFINITY else min(hard, 10_240)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
