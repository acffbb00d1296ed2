"""A guarded FastAPI application with its pages, and how it is served."""

import gc
import os
import socket
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

import lab
from experiments.web.shared.advice import for_a_page
from experiments.web.shared.guard import Guard
from lab.plots.interactive import WEB

_PAGES = Path(__file__).parent.parent / "pages"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


def new_app(
    pages: Mapping[str, str],
    most_bytes: int,
    names: Sequence[str] = (),
    knows: Callable[[str], bool] = lambda key: False,
) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.add_middleware(Guard, names={"localhost", *names}, most_bytes=most_bytes, knows=knows)
    files = _scripts_and_styles() | {route: _PAGES / name for route, name in pages.items()}
    for route, path in files.items():
        app.add_route(route, partial(_file, path.read_bytes(), _TYPES[path.suffix]))
    for kind in (lab.InputError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    return app


def _scripts_and_styles() -> dict[str, Path]:
    """By their routes. Each has its own, so no request can name any other file."""
    return {
        f"{prefix}/{path.relative_to(folder).as_posix()}": path
        for prefix, folder in (("/static", _PAGES), ("/static/plots", WEB))
        for path in folder.rglob("*")
        if path.suffix in (".js", ".css")
    }


async def _file(content: bytes, kind: str, request: Request) -> Response:
    return Response(content, media_type=kind)


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, words = 400, f"{first['loc'][-1]}: {first['msg']}."
    elif isinstance(error, HTTPException):
        status, words = error.status_code, error.detail
    else:
        status, words = 400, for_a_page(str(error))
    # The words may quote a user's text, which need not be valid Unicode.
    return JSONResponse({"error": words.encode(errors="replace").decode()}, status)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "there is no such address"
        raise lab.InputError(
            f"Cannot use port {port} on {host}: {cause}. Try another --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(app: FastAPI, listener: socket.socket) -> None:
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    gc.freeze()  # or the collector halts some request, to look through all that was imported
    uvicorn.Server(config).run([listener])
