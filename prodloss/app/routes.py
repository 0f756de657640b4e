"""What the page asks for outside its websocket: uploads, downloads, the diagnosis search and its own files.

Shiny's uploads are not used. They have no limit, and they reach the server as a path that the browser can replace.
"""

from collections.abc import Mapping
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from prodloss.analyses.archive import is_archive
from prodloss.app.entries import Entries
from prodloss.app.fields.patients import suggestions
from prodloss.app.reopening import page_for
from prodloss.app.visit import TooLargeError, Visit
from prodloss.errors import InputError, files_by_name
from prodloss.reports.formatting import capitalised


def routes(visits: Mapping[str, Visit]) -> list[BaseRoute]:
    """The routes beside Shiny's own. ``visits`` are by the secret that Shiny gives each open page."""

    def visit_of(request: Request) -> Visit:
        if (visit := visits.get(request.path_params["visit"])) is None:
            raise HTTPException(404, "This visit has ended. Reload the page.")
        return visit

    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        announced = int(request.headers.get("content-length", 0))
        try:
            visit = visit_of(request)
            token = await visit.receive(name, request.stream(), announced)
            return JSONResponse({"token": token, "page": await run_in_threadpool(_page_of_archive, visit, token)})
        except InputError as error:
            return PlainTextResponse(capitalised(str(error)), 413 if isinstance(error, TooLargeError) else 400)
        except OSError as error:
            return PlainTextResponse(f"The file could not be kept: {error.strerror}.", 507)
        except ClientDisconnect:
            return Response(status_code=400)

    async def download(request: Request) -> Response:
        if (path := visit_of(request).downloads.get(request.path_params["token"])) is None:
            raise HTTPException(404)
        return FileResponse(path, filename=path.name)

    def diagnoses(request: Request) -> Response:
        return JSONResponse(suggestions(request.query_params.get("text", "")))

    return [
        Route("/visits/{visit}/files", upload, methods=["POST"]),
        Route("/visits/{visit}/files/{token}", download),
        Route("/diagnoses", diagnoses),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
        Mount("/session", PlainTextResponse("Not Found", 404)),
    ]


def _page_of_archive(visit: Visit, token: str) -> str | None:
    """If an upload is a saved analysis, unpack it, and give the name of the page that shows it."""
    if not is_archive(visit.uploads[token]):
        return None
    with files_by_name():
        page = page_for(visit.open_archive(token), Entries({}, visit.uploads))
    return page.name
