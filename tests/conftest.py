import gc
import io
import os
import shutil
import sys
from dataclasses import dataclass

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from prodloss.cli import main
from support import SHARED, to_csv

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

gc.set_threshold(200_000)  # as the command does, since a search for garbage visits every object of every library


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out), low_memory=False)

    @property
    def text(self):
        """The output with every cell as it was written."""
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype=str, keep_default_na=False)

    def refused(self, *phrases):
        return (self.code, self.out) == (2, "") and all(phrase in self.err for phrase in phrases)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder, with its output in a pipe unless ``terminal``."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments, stdin=b"", terminal=False):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
            patch.setattr("prodloss.cli.terminal.on_terminal", lambda: terminal)
            with pytest.raises(SystemExit) as stop:
                main([str(argument) for argument in arguments])
        return Result(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Save bytes, text, a frame or a list of rows as a file."""

    def write(content, name="in.csv"):
        if not isinstance(content, str | bytes):
            content = to_csv(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared, which is not distributed with the project")
    return SHARED


@pytest.fixture
def small_chunks(monkeypatch):
    """Make even a small file arrive in many chunks."""

    def shrink(size=1500):
        monkeypatch.setattr("prodloss.files.source.BLOCK_BYTES", size)

    return shrink


@pytest.fixture(scope="session")
def program():
    """Find a program that scripts/check installs where it can. In CI its absence is a failure."""

    def program(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on the PATH")
        return found

    return program
