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
    a_second: int
    at_once: int


# A whole class may share one address, but needs it only to load the page and join.
FOR_A_KEY, FOR_AN_ADDRESS = Rate(50, 200), Rate(200, 5_000)


class Guard:
    def __init__(
        self, app: ASGIApp, names: Collection[str], most_bytes: int, knows: Callable[[str], bool]
    ) -> None:
        """It answers to `names` and to IP addresses. A key that it `knows` has its own rate."""
        self.app, self.names, self.most_bytes, self.knows = app, names, most_bytes, knows
        self.allowances: dict[tuple[str, Rate], tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        headers, body, more = Headers(scope=scope), b"", True
        refusal = self._foreign(scope, headers) or self._hasty(scope, headers)
        while more and not refusal:
            message = await receive()
            body, more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > self.most_bytes:
                refusal = 413, f"A request may hold {self.most_bytes:,} bytes. Send less."
        if (
            body
            and not refusal
            and not headers.get("content-type", "").startswith("application/json")
        ):
            refusal = 415, "Send JSON, with Content-Type: application/json."
        if refusal:
            return await JSONResponse({"error": refusal[1]}, refusal[0])(
                scope, receive, send_with_headers
            )
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, receive_again, send_with_headers)

    def _foreign(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "")
        try:  # another site can point its own name at this machine, but cannot be an address
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self.names:
                ipaddress.ip_address(name)
        except ValueError:
            return 403, "This server does not answer to that name. Use the address that it printed."
        from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if headers.get("origin", f"http://{host}") != f"http://{host}" or (
            from_elsewhere and scope["path"].startswith("/api/")
        ):
            return 403, "Pages of other sites may not use this server."
        return None

    def _hasty(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        key, now = bearer(headers), time.monotonic()
        who, rate = (key, FOR_A_KEY) if self.knows(key) else (scope["client"][0], FOR_AN_ADDRESS)
        left, then = self.allowances.get((who, rate), (rate.at_once, now))
        left = min(left + (now - then) * rate.a_second, rate.at_once)
        self.allowances[who, rate] = left - (left >= 1), now
        return (
            None if left >= 1 else (429, f"Too many requests. Keep under {rate.a_second} a second.")
        )


def bearer(headers: Headers) -> str:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return key if scheme.lower() == "bearer" else ""
