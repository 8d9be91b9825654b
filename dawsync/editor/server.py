"""Serves the editor to this computer alone."""

import contextlib
import secrets
import socket
from collections.abc import Callable, Sequence

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

from dawsync.editor.guard import Guard
from dawsync.editor.routes import Routes
from dawsync.editor.shelf import Shelf
from dawsync.editor.take import Take
from dawsync.errors import DawsyncError
from dawsync.support.paths import cause

_HOST = "127.0.0.1"
_TOKEN_BYTES = 24
_LAST_REQUESTS_SECONDS = 2  # after Ctrl-C


def serve(takes: Sequence[Take], port: int, on_ready: Callable[[str], None]) -> None:
    """Run until interrupted. `on_ready` gets the page's address. Port 0 is any that is free."""
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise DawsyncError(
            f"{_HOST}:{port}: cannot listen here: {cause(error)}; choose another --port"
        ) from error
    # Or each answer's body would wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, port = secrets.token_urlsafe(_TOKEN_BYTES), listener.getsockname()[1]
    with listener, contextlib.closing(Shelf(takes)) as shelf, contextlib.suppress(KeyboardInterrupt):
        app = Starlette(routes=[Mount(f"/{token}", routes=Routes(shelf).table())])
        config = uvicorn.Config(
            Guard(app, token, port),
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=_LAST_REQUESTS_SECONDS,
        )
        on_ready(f"http://{_HOST}:{port}/{token}/")
        uvicorn.Server(config).run([listener])
