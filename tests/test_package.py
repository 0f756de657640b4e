"""The package as a user gets it: built, and installed with only its dependencies, outside the checkout.

These tests download the dependencies. Without a network, leave them out with ``-m "not downloads"``.
"""

import json
import os
import subprocess
import sys
import urllib.request
import zipfile

import openpyxl
import pytest
from websockets.sync.client import connect

import prodloss
from app_driver import serving
from support import ROOT

pytestmark = pytest.mark.downloads

UV = [sys.executable, "-m", "uv"]
OUTSIDE = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
OUTSIDE.setdefault("UV_SYSTEM_CERTS", "1")  # trust what the system trusts, as pip does

PINS = os.environ.get("PRODLOSS_PINS", ROOT / "constraints.txt")


def call(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, env=OUTSIDE, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The sdist, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    call(*UV, "build", "--python", sys.executable, "--build-constraint", PINS, "--out-dir", folder, ROOT, cwd=folder)
    return {"sdist": next(folder.glob("*.tar.gz")), "wheel": next(folder.glob("*.whl"))}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """One serves every installation, so that Python compiles the dependencies only once."""
    folder = tmp_path_factory.mktemp("environment")
    call(*UV, "venv", "--python", sys.executable, folder, cwd=folder.parent)
    return folder


def install_alone(requirement, environment):
    """Install the package afresh, and remove whatever it does not require."""
    afresh = ["--exact", "--reinstall-package", "prodloss"]
    pinned = ["--constraint", PINS, "--build-constraint", PINS]
    call(*UV, "pip", "install", "--python", environment, *afresh, *pinned, requirement, cwd=environment)


def git_url(folder):
    """A new repository of whatever git would take from this copy, which may itself be shallow, or no checkout."""
    call("git", "init", "--quiet", "--bare", folder, cwd=folder.parent)
    git = ["git", f"--git-dir={folder}", f"--work-tree={ROOT}", "-c", "user.name=test", "-c", "user.email=test@invalid"]
    call(*git, "add", "--all", cwd=ROOT)
    call(*git, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message", "Copy", cwd=ROOT)
    return f"git+{folder.as_uri()}"


def check_that_it_serves(program, folder):
    """The page and its script arrive, and Price values the bundled model."""
    form = {"input-file": ["example-usual.csv", "example-new.csv"], "states-file": ["example-states.csv"]}
    form |= {"cycle_length": ["0.5"], "comparator": ["usual"], "icd": ["icd=C43"], "age": ["57"], "sex": ["F"]}
    with serving([program], OUTSIDE, folder) as address:
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert b"One patient" in fetch(address).read()
        assert b"FormBinding" in fetch(f"{address}static/app.js").read()
        with connect(f"{address.replace('http', 'ws')}websocket/", origin=address.rstrip("/"), proxy=None) as page:
            page.send(json.dumps({"method": "init", "data": {"price-form": {"number": 1, "texts": form}}}))
            while "<div" not in (message := page.recv(timeout=180)):
                pass
    assert "new against usual: the productivity gain is" in message


def check_that_mypy_sees_the_keywords(python, folder):
    """A user's script passes, but for its misspelt keyword and its wrong type."""
    script = [
        "import prodloss",
        'prodloss.value("trace.csv", "usual", threshold=20_000, units={"new": 8}, adjust=["utility-spread"])',
        'prodloss.value("trace.csv", "usual", treshold="lots")',
        'prodloss.burden("counts.csv", draws="many")',
    ]
    (folder / "script.py").write_text("\n".join(script))
    command = [sys.executable, "-m", "mypy", "--python-executable", python, "--ignore-missing-imports", "script.py"]
    found = subprocess.run(command, cwd=folder, env=OUTSIDE, capture_output=True, text=True).stdout
    errors = [line for line in found.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "4"], found
    assert 'Unexpected keyword argument "treshold"' in errors[0]


def test_the_wheel_holds_the_whole_package_and_nothing_else(built):
    shipped = {name for name in zipfile.ZipFile(built["wheel"]).namelist() if ".dist-info/" not in name}
    files = (path for path in (ROOT / "prodloss").rglob("*") if path.is_file() and path.suffix != ".pyc")
    assert shipped == {path.relative_to(ROOT).as_posix() for path in files}
    assert {"prodloss/py.typed", "prodloss/reports/page.html", "prodloss/data/instruments/mvh-a1.json"} <= shipped


@pytest.mark.parametrize("source", ["sdist", "wheel", "git"])
def test_an_installed_copy_runs(built, environment, source, tmp_path):
    address = git_url(tmp_path / "repository") if source == "git" else built[source].as_uri()
    install_alone(f"prodloss{'' if source == 'sdist' else '[app]'} @ {address}", environment)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")

    imported_from = call(programs / "python", "-c", "import prodloss; print(prodloss.__file__)", cwd=tmp_path)
    assert str(environment) in imported_from
    assert "Dorsopathies" in call(programs / "prodloss", "demo", cwd=tmp_path)
    assert (tmp_path / "prodloss-demo/report.html").read_text(encoding="utf-8").count("<img") >= 3
    assert "108 of 108 cells match" in call(programs / "prodloss", "validate", cwd=tmp_path)
    call(programs / "prodloss", "workbook", "--draws", "10", "-o", "model.xlsx", cwd=tmp_path)
    assert "Calculator" in openpyxl.load_workbook(tmp_path / "model.xlsx", read_only=True).sheetnames
    if source == "sdist":
        refused = subprocess.run(
            [programs / "prodloss", "app"], env=OUTSIDE, capture_output=True, text=True, timeout=120
        )
        assert (refused.returncode, 'pip install ".[app]"' in refused.stderr) == (2, True)
    else:
        check_that_it_serves(programs / "prodloss", tmp_path)
    if source == "wheel":
        check_that_mypy_sees_the_keywords(programs / "python", tmp_path)
        # Every module, so that an undeclared dependency shows.
        everything = "[__import__(m.name) for m in pkgutil.walk_packages(prodloss.__path__, 'prodloss.')]"
        call(programs / "python", "-c", f"import pkgutil, prodloss; {everything}", cwd=tmp_path)
        assert prodloss.__version__ in call(programs / "prodloss", "--version", cwd=tmp_path)
