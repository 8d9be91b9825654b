"""What the page may ask the server. A take is named by its number, and no request holds a path."""

import json
import mimetypes
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from dawsync.editor import exports
from dawsync.editor.page import STATIC
from dawsync.editor.shelf import Shelf
from dawsync.editor.take import Take
from dawsync.errors import DawsyncError, OptionError, collected_warnings, number
from dawsync.notes.instruments import NAMES as INSTRUMENTS

Asked = dict[str, Any]  # a request's path parameters, with its query or its JSON body
Answer = dict[str, Any] | Response
_POLL_SECONDS = 0.3  # a take that is still opening reports its progress this often
_MOST_FRAMES = 1 << 20
_LATEST_FRAME = 1 << 40
_MOST_BODY_BYTES = 4 << 20


class Routes:
    """Each method answers one kind of request, in a thread of its own."""

    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf
        self._exported: list[Path] = []

    def table(self) -> list[BaseRoute]:
        """The routes, for Starlette."""
        mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which no module may be
        rows: list[tuple[str, str, Callable[[Asked], Answer]]] = [
            ("GET", "/", lambda asked: FileResponse(STATIC / "index.html")),
            ("GET", "/takes", lambda asked: {"rows": self._shelf.rows()}),
            ("POST", "/stems", self._join_stems),
            ("GET", "/takes/{take:int}/opening", self._opening),
            ("GET", "/takes/{take:int}/picture", self._picture),
            ("GET", "/takes/{take:int}/sound", self._sound),
            ("GET", "/takes/{take:int}/state", lambda asked: self._take(asked).state()),
            ("GET", "/takes/{take:int}/revision", lambda asked: {"revision": self._take(asked).revision()}),
            ("POST", "/takes/{take:int}/corrections", self._correct),
            ("POST", "/takes/{take:int}/notes", self._find_notes),
            ("POST", "/takes/{take:int}/exports", self._export),
            ("GET", "/exports/{export:int}", self._download),
        ]
        routes = [Route(path, _endpoint(answer), methods=[method]) for method, path, answer in rows]
        return [*routes, Mount("/static", StaticFiles(directory=STATIC))]

    def _take(self, asked: Asked) -> Take:
        if asked["take"] >= len(self._shelf.takes):
            raise HTTPException(404)
        return self._shelf.take(asked["take"])

    def _join_stems(self, asked: Asked) -> Answer:
        last = len(self._shelf.takes) - 1
        numbers = [int(number("takes", n, 0, last, "")) for n in _field(asked, "numbers", list)]
        return {"number": self._shelf.join_stems(numbers)}

    def _opening(self, asked: Asked) -> Answer:
        take = self._take(asked)
        if (opened := take.poll(_POLL_SECONDS)) is None:
            return {"name": take.name, "progress": take.progress}
        return {
            "picture": opened.picture.layout(),
            "sound": {"rate": opened.sound.rate, "channels": opened.sound.channels},
            "menu": exports.menu(),
            "instruments": list(INSTRUMENTS),
            "warnings": opened.messages,
        }

    def _picture(self, asked: Asked) -> Answer:
        return Response(self._take(asked).opened.picture.to_bytes(), media_type="application/octet-stream")

    def _sound(self, asked: Asked) -> Answer:
        first = int(number("first", asked.get("first"), 0, _LATEST_FRAME, "frames"))
        frames = int(number("frames", asked.get("frames"), 0, _MOST_FRAMES, "frames"))
        return Response(
            self._take(asked).opened.sound.read(first, frames), media_type="application/octet-stream"
        )

    def _correct(self, asked: Asked) -> Answer:
        take = self._take(asked)
        return take.state(take.correct(_field(asked, "name", str), _field(asked, "arguments", dict)))

    def _find_notes(self, asked: Asked) -> Answer:
        take = self._take(asked)
        take.find_notes(_field(asked, "instrument", str) or None)
        return take.state()

    def _export(self, asked: Asked) -> Answer:
        path = exports.export(
            self._take(asked), _field(asked, "ending", str), with_notes=bool(asked.get("notes"))
        )
        self._exported.append(path)
        download = f"exports/{self._exported.index(path)}" if path.is_file() else None
        return {"path": str(path), "download": download}

    def _download(self, asked: Asked) -> Answer:
        if asked["export"] >= len(self._exported) or not (path := self._exported[asked["export"]]).is_file():
            raise HTTPException(404)
        name = path.name.encode(errors="replace").decode()
        return FileResponse(path, filename=name, media_type="application/octet-stream")


def _field(asked: Asked, name: str, kind: type) -> Any:
    if not isinstance(asked.get(name), kind):
        raise DawsyncError(f"the request has no {name}; reload the page")
    return asked[name]


def _endpoint(answer: Callable[[Asked], Answer]) -> Callable[[Request], Awaitable[Response]]:
    """A user's mistake becomes `error`, and anything worth knowing `messages`."""

    def respond(asked: Asked) -> Response:
        try:
            with collected_warnings() as messages:
                result = answer(asked)
        except DawsyncError as error:
            return _json({"error": _sentence(error)}, 422)
        return result if isinstance(result, Response) else _json(result | {"messages": messages})

    async def endpoint(request: Request) -> Response:
        given = await _body(request) if request.method == "POST" else dict(request.query_params)
        return await run_in_threadpool(respond, given | request.path_params)

    return endpoint


async def _body(request: Request) -> Asked:
    data = b""
    async for piece in request.stream():
        data += piece
        if len(data) > _MOST_BODY_BYTES:
            raise HTTPException(413)
    try:
        return dict(json.loads(data))
    except (ValueError, TypeError, RecursionError):
        raise HTTPException(400) from None


def _sentence(error: DawsyncError) -> str:
    if isinstance(error, OptionError):
        return f"{error.option.replace('_', ' ').capitalize()}: {error.problem}"
    return str(error)


def _json(document: dict[str, Any], status: int = 200) -> Response:
    """In ASCII, since a file's name may hold bytes that UTF-8 cannot."""
    return Response(json.dumps(document), status, media_type="application/json")
