"""The folders of visits: those of a killed run are removed when the app starts, and no others."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import uvicorn

from prodloss.app import folders
from prodloss.app.folders import PrivateFolder, remove_abandoned
from prodloss.app.serving import serve

A_RUN = """
from prodloss.app.folders import PrivateFolder
folder = PrivateFolder()
(folder.path / "token").mkdir()
(folder.path / "token" / "patients.csv").write_text("a,b")
print(folder.path, flush=True)
input()
"""


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def start():
    """Start a process that holds an upload until it is sent a line. Gives the process and the upload."""
    with ExitStack() as stack:

        def start():
            process = subprocess.Popen([sys.executable, "-c", A_RUN], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            stack.enter_context(process)
            return process, Path(os.fsdecode(process.stdout.readline().strip()), "token", "patients.csv")

        yield start


def test_starting_removes_a_killed_runs_uploads_and_keeps_a_living_ones(start, temporary, monkeypatch):
    killed, left = start()
    living, in_use = start()
    killed.kill()
    killed.wait()
    assert left.exists()

    monkeypatch.setattr(uvicorn.Server, "run", lambda self, sockets: None)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        serve(unused)
    assert list(temporary.iterdir()) == [in_use.parent.parent]
    assert in_use.read_text() == "a,b"

    living.communicate(b"\n")
    assert list(temporary.iterdir()) == []


def test_nothing_else_is_removed(temporary, tmp_path):
    own = PrivateFolder()
    unmarked = temporary / "prodloss-notes"
    elsewhere = tmp_path / "elsewhere"
    for folder in (unmarked, elsewhere):
        (folder / "work").mkdir(parents=True)
    (elsewhere / folders._MARK).touch()
    (temporary / "prodloss-1.3.zip").touch()
    if sys.platform != "win32":
        (temporary / "prodloss-link").symlink_to(elsewhere)
    before = sorted(tmp_path.rglob("*"))
    remove_abandoned()
    assert sorted(tmp_path.rglob("*")) == before
    own.remove()
    assert not own.path.exists()


def test_a_file_that_could_not_be_removed_goes_at_the_next_start(monkeypatch):
    own = PrivateFolder()
    (own.path / "token").mkdir()
    with monkeypatch.context() as while_it_is_open:
        while_it_is_open.setattr("shutil.rmtree", lambda path, ignore_errors: None)
        own.remove()
    with monkeypatch.context() as as_another_account:
        as_another_account.setattr(os, "getuid", lambda: -1, raising=False)
        remove_abandoned()
    assert (own.path / "token").exists()
    remove_abandoned()
    assert not own.path.exists()
