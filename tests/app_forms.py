"""Fill in a page of the app, and run it, without a browser."""

import re

from prodloss.analyses.archive import open_archive
from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import export
from prodloss.analyses.options.base import options_of
from prodloss.analyses.performing import compute
from prodloss.app.actions import acted_on
from prodloss.app.entries import Entries
from prodloss.app.outcome import outcome_of
from prodloss.errors import files_by_name
from support import ROOT

MODEL = {"input": [ROOT / "examples/trace.csv"], "states": ROOT / "examples/states.csv"}
FILES = {"trace": MODEL["input"][0], "states": MODEL["states"], "pay": ROOT / "examples/pay.csv"}


def on_the_example(page, **changes):
    return Entries({**page.opening, **changes}, page.example_files | FILES)


def upload(page, entries, field, *tokens, **more):
    return acted_on(page, entries, {"kind": "upload", "field": field, "tokens": tokens, **more})


def given(page, entries):
    return {name: value for name, value in page.values(entries).items() if value}


def filled(page, **values):
    """The form that gives some options."""
    paths = [each for value in values.values() for each in (value if isinstance(value, list) else [value])]
    files = {f"t{k}": path for k, path in enumerate(paths) if hasattr(path, "suffix")}
    tokens = {path: token for token, path in files.items()}
    return Entries(page.texts_for(values, tokens.get, files), files)


def outcome(page, **values):
    with files_by_name():
        return outcome_of(page, filled(page, **values), Caller())


def checklist(outcome):
    return re.findall(r"<strong>([^<]*)\. </strong>", "".join(map(str, outcome.answer)))


def saved(tmp_path, analysis, **values):
    """A result, its saved analysis, and an empty form that has that analysis's files."""
    result = compute(options_of(analysis).of(values), Caller())
    (folder := tmp_path / "opened").mkdir()
    opened = open_archive(export(result, "archive", tmp_path / "saved", Caller()), folder, 10**6, 10**6)
    files = {f"t{k}": path for k, path in enumerate(opened.options.input_paths())}
    return result, opened, Entries({}, files, {"archive": opened})
