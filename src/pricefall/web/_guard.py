"""What every request must pass, and what every response carries."""

import ipaddress
import json
import secrets
import socket
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pricefall._text import Json

_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        b"connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]
_SIGN_IN = "To sign in, open the link that pricefall serve printed."


class Guard:
    """Refuses a Host that another site could have pointed here, and requests from other sites.

    With `names`, the server is on a network: those names and any address are its own.
    """

    def __init__(self, app: ASGIApp, names: Collection[str] | None = None) -> None:
        self._app, self._open = app, names is not None
        own = (
            [socket.gethostname(), f"{socket.gethostname()}.local", *names]
            if names is not None
            else []
        )
        self._names = {name.lower() for name in ("localhost", *own)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else ""
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(
            scope, receive, with_headers
        )

    def _refusal(self, request: Request) -> str:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._is_own(host):
            return "This server does not go by that name."
        foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        visit = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
        if origin not in (None, f"http://{host}", f"https://{host}") or (foreign and not visit):
            return "Requests from other sites are refused."
        return ""

    def _is_own(self, host: str) -> bool:
        with suppress(ValueError):
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or self._open
        return False


class OwnerOnly:
    """The link's key becomes a cookie. Cookies ignore ports, so its name tells servers apart."""

    def __init__(self, app: ASGIApp, key: str) -> None:
        self._app, self._key = app, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await ((scope["type"] == "http" and self._answer(Request(scope))) or self._app)(
            scope, receive, send
        )

    def _answer(self, request: Request) -> Response | None:
        cookie = f"pricefall-{(request.scope.get('server') or (0, 0))[1]}"
        if request.scope["path"] == "/" and self._fits(request.query_params.get("key")):
            response = RedirectResponse("/", 303)
            response.set_cookie(cookie, self._key, 400 * 86400, httponly=True, samesite="lax")
            return response
        return None if self._fits(request.cookies.get(cookie)) else PlainTextResponse(_SIGN_IN, 401)

    def _fits(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._key.encode())


async def body_of(request: Request, most: int) -> bytes:
    size = f"{most / 1e6:g} MB" if most >= 1e6 else f"{most:,} bytes"
    too_large, parts, count = HTTPException(413, f"That is more than the limit of {size}."), [], 0
    if (length := request.headers.get("content-length", "")).isdecimal() and int(
        length[:20]
    ) > most:
        raise too_large
    try:
        async for part in request.stream():
            if (count := count + len(part)) > most:
                raise too_large
            parts.append(part)
    except ClientDisconnect:
        raise HTTPException(400, "The request was cut short.") from None
    return b"".join(parts)


async def json_of(request: Request, most: int = 1_000_000) -> Json:
    def refuse(_: str) -> None:
        raise ValueError

    with suppress(ValueError, RecursionError):
        found = json.loads(await body_of(request, most), parse_constant=refuse)
        json.dumps(found, ensure_ascii=False).encode()  # No half of a surrogate pair.
        if isinstance(found, dict):
            return found
    raise HTTPException(400, "The request must be a JSON object.")
