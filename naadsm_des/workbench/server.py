"""The workbench over HTTP, on loopback."""

import json
import logging
import secrets
import socket
from importlib import resources
from pathlib import PurePosixPath
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from naadsm_des import InputError, ProcessError
from naadsm_des.workbench.actions import ACTIONS, Workbench
from naadsm_des.workbench.folder import MOST_UPLOAD_MB, ChangedElsewhere
from naadsm_des.workbench.guard import Guard

MOST_REQUEST_MB = 12
_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_REPORT_POLICY = (
    "sandbox allow-scripts; default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def application(bench: Workbench, token: str, port: int) -> Guard:
    own, report = resources.files("naadsm_des.workbench") / "page", resources.files("naadsm_des.report")
    pages = {file.name: file for file in (*own.iterdir(), report / "map.js", report / "page.css")}

    async def page(request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in pages:
            return PlainTextResponse("There is no such page.", 404)
        return Response(pages[name].read_bytes(), media_type=_MEDIA.get(PurePosixPath(name).suffix))

    async def written_report(request: Request) -> Response:
        """Only those written since this start, and never a page that merely lies in the folder."""
        if (key := request.path_params["key"]) not in bench.reports:
            return PlainTextResponse("This report is no longer open here. Open its report.html from the folder.", 404)
        return Response(bench.reports[key], media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY})

    async def act(request: Request) -> Response:
        if (name := request.path_params["name"]) not in ACTIONS:
            return PlainTextResponse("There is no such action.", 404)
        if (body := await _body(request, MOST_REQUEST_MB)) is None:
            return PlainTextResponse(f"A request can be at most {MOST_REQUEST_MB} MB.", 413)
        return await run_in_threadpool(answer, lambda: bench.perform(name, json.loads(body or b"{}")))

    async def upload(request: Request) -> Response:
        if (body := await _body(request, MOST_UPLOAD_MB)) is None:
            return PlainTextResponse(f"An upload can be at most {MOST_UPLOAD_MB} MB. Copy it into the folder.", 413)
        name = request.query_params.get("name", "")
        return await run_in_threadpool(answer, lambda: {"file": bench.folder.add(name, body)})

    def answer(work: Any) -> Response:
        """A fault in what the user gave is an ordinary answer, which the page shows."""
        try:
            content = {"result": work()}
        except (InputError, ProcessError, OSError) as error:
            content = {"error": bench.folder.shortened(error), "conflict": isinstance(error, ChangedElsewhere)}
        except Exception as error:
            logging.getLogger("naadsm_des").exception("The workbench could not answer a request.")
            content = {"error": f"That failed unexpectedly ({type(error).__name__}: {error}). The terminal has more."}
        # A file may hold 1e999, but JSON has no infinity.
        text = json.dumps(content, separators=(",", ":"))
        if "Infinity" in text or "NaN" in text:
            text = json.dumps(json.loads(text, parse_constant=str))
        return Response(text, media_type="application/json")

    routes = [
        Route("/", page),
        Route("/upload", upload, methods=["POST"]),
        Route("/api/{name}", act, methods=["POST"]),
        Route("/reports/{key}", written_report),
        Route("/{name}", page),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), token, port)


async def _body(request: Request, most_mb: float) -> bytes | None:
    """None if it is too long, whatever length it claims."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_mb * 10**6:
            return None
    return bytes(body)


class Server(uvicorn.Server):
    """It listens from the moment that it is made. Port 0 is any that is free."""

    def __init__(self, bench: Workbench, port: int = 0) -> None:
        try:
            self.socket = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"--port {port}: cannot listen there ({error}). Choose another, or none.") from None
        token, port = secrets.token_urlsafe(24), self.socket.getsockname()[1]
        self.address = f"http://127.0.0.1:{port}/{token}/"
        app = application(bench, token, port)
        options: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False, "access_log": False}
        super().__init__(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2, **options))

    def serve_until_stopped(self) -> None:
        with self.socket:
            self.run([self.socket])
