"""What the server refuses, asked without a browser."""

import asyncio
import http.client
import io
import json
import socket
import stat
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from urllib.parse import quote, urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from prodloss.app.serving import listen
from prodloss.app.visit import FILE_BYTES, TooLargeError, Visit
from prodloss.errors import InputError
from support import person, to_csv


@pytest.fixture
def host(server):
    return urlsplit(server.address).netloc


@pytest.fixture
def ask(host):
    """The status and the response. Whatever the headers say, it goes to the test's own server."""

    def ask(path, body=None, **headers):
        with closing(http.client.HTTPConnection(host, timeout=120)) as connection:
            headers = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    return ask


def websocket(host, named=None, origin=None):
    own = socket.create_connection(("127.0.0.1", int(host.split(":")[1])))
    return connect(f"ws://{named or host}/websocket/", sock=own, origin=origin, open_timeout=120)


@contextmanager
def visiting(host):
    """The address of a visit's files."""
    with websocket(host, origin=f"http://{host}") as connection:
        secret = json.loads(connection.recv())["config"]["sessionId"]
        connection.send(json.dumps({"method": "init", "data": {}}))
        while "values" not in json.loads(connection.recv()):
            pass
        yield f"/visits/{secret}/files"


def test_it_listens_on_loopback_alone():
    with listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_foreign_host_or_origin_is_refused(ask, host):
    port = host.split(":")[1]
    hosts = [f"other.invalid:{port}", f"127.0.0.1.other.invalid:{port}", f"localhost:{port}.other.invalid", "127.0.0.1"]
    origins = ["http://other.invalid", "null", "http://127.0.0.1", f"https://{host}", f"http://{host}.other.invalid"]
    for path in ("/", "/static/app.js", "/diagnoses?text=back"):
        assert [ask(path, Host=own).status for own in (host, f"localhost:{port}")] == [200, 200]
        assert {ask(path, Host=other).status for other in hosts} == {403}
        assert {ask(path, Origin=other).status for other in origins} == {403}
    for named, origin in [(hosts[0], f"http://{hosts[0]}"), *((host, origin) for origin in (*origins, None))]:
        with pytest.raises(InvalidStatus, match="403"), websocket(host, named, origin):
            pass
    with visiting(host) as files:
        senders = [{"Origin": f"http://{host}"}, {"Origin": origins[0]}, {}]
        assert [ask(f"{files}?name=a.csv", b"a", **sender).status for sender in senders] == [200, 403, 403]


def test_the_page_may_ask_nothing_of_the_network(ask, host):
    policy = dict(part.split(maxsplit=1) for part in ask("/").headers["Content-Security-Policy"].split(";"))
    sources = {source for each in policy.values() for source in each.split() if not source.startswith("'sha256-")}
    assert sources == {"'none'", "'self'", "data:", f"ws://{host}"}
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"


def test_an_oversized_upload_is_refused_whatever_size_it_claims(ask, host, server):
    own = {"Origin": f"http://{host}"}
    with visiting(host) as files:
        claimed = ask(f"{files}?name=large.csv", b"", Content_Length=str(FILE_BYTES + 1), **own)
        unclaimed = ask(f"{files}?name=large.csv", iter([*[bytes(2**20)] * (FILE_BYTES // 2**20), b"1"]), **own)
        assert [(each.status, "up to 200 MiB" in each.text) for each in (claimed, unclaimed)] == [(413, True)] * 2
        assert list(server.folder.rglob("large.csv")) == []
        assert ask(files.replace("visits", "session").replace("files", "upload/1"), b"a", **own).status == 404


def test_uploads_are_private_and_go_when_the_visit_ends(ask, host, server):
    own = {"Origin": f"http://{host}"}
    with visiting(host) as files:
        token = json.loads(ask(f"{files}?name=private.csv", b"a,b", **own).text)["token"]
        (kept,) = server.folder.rglob("private.csv")
        folder = kept.parent.parent
        assert kept.read_bytes() == b"a,b"
        assert sys.platform == "win32" or stat.S_IMODE(folder.stat().st_mode) == 0o700
        assert ask(f"{files}/{token}").status == 404
        for name in ("../out.csv", str(server.folder / "out.csv"), "..", "", "a\0.csv"):
            assert ask(f"{files}?name={quote(name)}", b"a", **own).status == 400
    deadline = time.monotonic() + 120
    while folder.exists():
        assert time.monotonic() < deadline
        ask("/static/icon.svg")  # which waits for the server's turn
    assert ask(f"{files}?name=late.csv", b"a", **own).status == 404


@pytest.fixture
def visit():
    visit = Visit()
    yield visit
    visit.end()


def upload(visit, content, name="saved.zip"):
    async def blocks():
        yield content

    with ThreadPoolExecutor(1) as thread:  # Playwright may have its own loop running on this one
        return thread.submit(asyncio.run, visit.receive(name, blocks(), len(content))).result()


def saved_analysis(names="in.csv", **more):
    buffer = io.BytesIO()
    members = {"analysis.toml": f"format_version = 2\nanalysis = 'predict'\ninput = '{names}'", **more}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"in.csv": to_csv([person()]), **members}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_saved_analysis_gives_its_inputs_as_uploads_which_go_with_the_visit(visit):
    token = upload(visit, saved_analysis(unused="a,b"))
    path = visit.open_archive(token).options.input
    assert list(visit.uploads.values()) == [visit.uploads[token], path]
    assert path.read_text() == to_csv([person()])
    visit.end()
    assert not path.exists()


def test_a_saved_analysis_reaches_nothing_outside_its_archive(visit):
    other = visit.uploads[upload(visit, b"a,b", "other.csv")]
    beside = f"../{other.parent.name}/other.csv"
    for archive in (saved_analysis(other), saved_analysis(beside), saved_analysis(**{beside: "changed"})):
        token = upload(visit, archive)
        with pytest.raises(InputError, match="outside the archive"):
            visit.open_archive(token)
    assert other.read_bytes() == b"a,b"
    assert {path for path in other.parent.parent.iterdir() if path.is_dir()} == {
        path.parent for path in visit.uploads.values()
    }
    with pytest.raises(InputError, match="no longer here"):
        visit.open_archive(str(other))


def test_what_a_saved_analysis_unpacks_to_counts_towards_the_limits(visit, monkeypatch):
    monkeypatch.setattr("prodloss.app.visit.FILE_BYTES", 2 * 2**20)
    monkeypatch.setattr("prodloss.app.visit.VISIT_BYTES", 3 * 2**20)
    with pytest.raises(InputError, match=r'"large" in "saved\.zip" unpacks to over 2 MiB'):
        visit.open_archive(upload(visit, saved_analysis(large=bytes(2 * 2**20 + 1))))
    token = upload(visit, saved_analysis(large=bytes(2 * 2**20)))
    visit.open_archive(token)
    with pytest.raises(InputError, match="unpacks to over"):
        visit.open_archive(token)
    with pytest.raises(TooLargeError, match="one visit takes"):
        upload(visit, bytes(2**20))


def test_the_command_names_the_remedy_for_a_port_in_use_and_for_no_shiny(run, host, monkeypatch):
    assert run("app", "--port", host.split(":")[1]).refused("cannot listen on port", "another --port")
    monkeypatch.setitem(sys.modules, "shiny", None)
    assert run("app").refused('pip install ".[app]"')


@pytest.mark.parametrize(("flags", "opens"), [([], True), (["--no-browser"], False)])
def test_the_command_opens_the_browser(run, monkeypatch, flags, opens):
    started = []
    monkeypatch.setattr("prodloss.app.serving.serve", socket.socket.close)
    monkeypatch.setattr("threading.Thread.start", lambda thread: thread.run())
    monkeypatch.setattr("webbrowser.open", started.append)
    address = run("app", *flags).err.split()[3]
    assert started == [address] * opens
