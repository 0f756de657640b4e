import os
import sys
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from app_driver import chromium, serving
from visitor import Visitor


class Server(NamedTuple):
    address: str
    folder: object
    """Where it keeps temporary files."""


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    with serving(environment=environment) as address:
        yield Server(address, folder)
    assert sys.platform == "win32" or list(folder.iterdir()) == []  # Windows has no polite way to stop it


@pytest.fixture(scope="module")
def browser(program):
    with chromium(program("chromium", "google-chrome")) as browser:
        yield browser


@pytest.fixture
def visit(browser, server, tmp_path):
    """Open a page. It must log nothing, leave no question unread, and ask for nothing but the app."""

    @contextmanager
    def visit(name, width=1280):
        with browser.new_context(viewport={"width": width, "height": 1024}) as context:
            context.set_default_timeout(120_000)
            page, events, addresses = context.new_page(), [], []
            for event in ("console", "pageerror"):
                page.on(event, lambda message: events.append(str(message)))
            for event in ("request", "websocket"):
                page.on(event, lambda request: addresses.append(request.url.replace("ws:", "http:")))
            page.goto(f"{server.address}#{name}")
            yield (visitor := Visitor(page, tmp_path))
            assert visitor.asked == []
            assert str(server.folder) not in page.content()
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert events == []
        assert [address for address in addresses if not address.startswith((server.address, "data:"))] == []

    return visit
