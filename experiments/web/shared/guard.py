"""Turns away requests from other sites' pages, and those that are too large or too many."""

import ipaddress
import time
from collections.abc import Callable, Collection
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    b"default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    b"frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Rate(NamedTuple):
    per_second: int
    burst: int


class Refusal(NamedTuple):
    status: int
    words: str


# A whole class may share one address, but needs it only to load the page and join.
FOR_A_KEY = Rate(per_second=50, burst=200)
FOR_AN_ADDRESS = Rate(per_second=200, burst=5_000)


class Guard:
    def __init__(
        self, app: ASGIApp, names: Collection[str], most_bytes: int, knows: Callable[[str], bool]
    ) -> None:
        """It answers to `names` and to IP addresses. A key that it `knows` has its own rate."""
        self.app, self.names, self.most_bytes, self.knows = app, names, most_bytes, knows
        # For each sender, the requests that it has left and when they were counted.
        self.allowances: dict[tuple[str, Rate], tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":  # the server's own start and stop
            return await self.app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        headers, body = Headers(scope=scope), b""
        refusal = self._check_origin(scope, headers) or self._check_rate(scope, headers)
        if not refusal:
            body = await self._read_body(receive)
            refusal = self._check_body(body, headers)
        if refusal:
            reply = JSONResponse({"error": refusal.words}, refusal.status)
            return await reply(scope, receive, send_with_headers)

        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, receive_again, send_with_headers)

    async def _read_body(self, receive: Receive) -> bytes:
        """Stops as soon as it is too large."""
        body = b""
        while len(body) <= self.most_bytes:
            message = await receive()
            body += message.get("body", b"")
            if not message.get("more_body"):
                break
        return body

    def _check_body(self, body: bytes, headers: Headers) -> Refusal | None:
        if len(body) > self.most_bytes:
            return Refusal(413, f"A request may hold {self.most_bytes:,} bytes. Send less.")
        if body and not headers.get("content-type", "").startswith("application/json"):
            return Refusal(415, "Send JSON, with Content-Type: application/json.")
        return None

    def _check_origin(self, scope: Scope, headers: Headers) -> Refusal | None:
        host = headers.get("host", "")
        try:  # another site can point its own name at this machine, but cannot be an address
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self.names:
                ipaddress.ip_address(name)
        except ValueError:
            words = "This server does not answer to that name. Use the address that it printed."
            return Refusal(403, words)
        has_other_origin = headers.get("origin", f"http://{host}") != f"http://{host}"
        from_other_site = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        # Another site may link to a page, but not to the data behind it.
        if has_other_origin or (from_other_site and scope["path"].startswith("/api/")):
            return Refusal(403, "Pages of other sites may not use this server.")
        return None

    def _check_rate(self, scope: Scope, headers: Headers) -> Refusal | None:
        """A token bucket for each key that it knows, and for each address otherwise."""
        key, now = bearer(headers), time.monotonic()
        if self.knows(key):
            sender, rate = key, FOR_A_KEY
        else:
            sender, rate = scope["client"][0], FOR_AN_ADDRESS
        left, counted_at = self.allowances.get((sender, rate), (rate.burst, now))
        left = min(left + (now - counted_at) * rate.per_second, rate.burst)
        if left < 1:
            return Refusal(429, f"Too many requests. Keep under {rate.per_second} a second.")
        self.allowances[sender, rate] = left - 1, now
        return None


def bearer(headers: Headers) -> str:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return key if scheme.lower() == "bearer" else ""
