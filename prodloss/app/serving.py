"""Put the app together, and serve it on loopback."""

import mimetypes
import signal
import socket

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.types import ASGIApp

from prodloss.app.folders import remove_abandoned
from prodloss.app.frame import FOR_SHINY, frame
from prodloss.app.guard import LOOPBACK, Guard
from prodloss.app.pages import PAGES
from prodloss.app.reacting import page_server
from prodloss.app.routes import routes
from prodloss.app.visit import Visit
from prodloss.app.worker import Worker

_MESSAGE_BYTES = 1024 * 1024


def application(port: int) -> ASGIApp:
    """The whole app, which answers only its own page on this port."""
    visits: dict[str, Visit] = {}

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        visit = Visit()
        visits[session.id] = visit
        workers = [Worker() for _ in PAGES]

        def end() -> None:
            visits.pop(session.id).end()
            for worker in workers:
                worker.close(then=visit.end)

        session.on_ended(end)
        for page, worker in zip(PAGES, workers, strict=True):
            page_server(page.name, page, visit, worker)

    document = ui.page_html(frame(), deps_replace_pattern=FOR_SHINY)
    shiny = App(document, server, test_mode=False)
    shiny.sanitize_errors = True
    return Guard(Starlette(routes=[*routes(visits), Mount("/", shiny)]), port, document.render()["html"])


def listen(port: int) -> socket.socket:
    """A socket that listens on loopback alone. Port 0 takes any that is free."""
    return socket.create_server((LOOPBACK, port))


def serve(listener: socket.socket) -> None:
    """Remove any files that a killed run left, and serve until interrupted."""
    remove_abandoned()
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which a browser will not run
    config = uvicorn.Config(
        application(listener.getsockname()[1]),
        log_level="warning",
        ws="websockets-sansio",
        ws_max_size=_MESSAGE_BYTES,
        ws_ping_interval=None,  # a visit must outlast a laptop's sleep, and a closed page closes its own socket
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    if hasattr(signal, "SIGHUP"):  # the terminal window was closed
        signal.signal(signal.SIGHUP, server.handle_exit)
    server.run([listener])
