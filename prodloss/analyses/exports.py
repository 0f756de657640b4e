"""A result's files, one at a time and after the run, for an interface that hands them to its user."""

import zipfile
from pathlib import Path
from typing import Literal, get_args

import polars as pl

from prodloss.analyses import analysis_file
from prodloss.analyses.archive import write_archive
from prodloss.analyses.caller import Caller
from prodloss.analyses.performing import compute
from prodloss.analyses.result import Result
from prodloss.errors import InputError
from prodloss.files.writing import write_table

Export = Literal[
    "results", "rows", "psa", "report", "workbook", "drop_in", "drop_in_values", "analysis", "archive", "inputs"
]

_SUFFIXES = {
    "report": ".html",
    "workbook": ".xlsx",
    "drop_in": ".xlsx",
    "drop_in_values": ".xlsx",
    "analysis": ".toml",
    "archive": ".zip",
    "inputs": ".zip",
}


def exports_of(result: Result) -> list[Export]:
    """What a result has. ``rows`` are the patients behind a prediction's groups."""
    options = result.options
    has_a_table = options.ANALYSIS != "workbook"
    drop_in_forms = result.details.drop_in_forms()
    has: dict[Export, object] = {
        "results": has_a_table,
        "rows": options.ANALYSIS == "predict" and not result.delivered,
        "psa": result.psa is not None,
        "report": has_a_table,
        "workbook": has_a_table or not drop_in_forms,
        "drop_in": "live" in drop_in_forms,
        "drop_in_values": "values" in drop_in_forms,
        "inputs": result.inputs,
    }
    return [name for name in get_args(Export) if has.get(name, True)]


def export(result: Result, what: Export, stem: Path, caller: Caller) -> Path:
    """Write one file, whose path is ``stem`` with the right ending. An analysis file is to lie beside its inputs."""
    path = stem.with_suffix(_SUFFIXES.get(what, ".csv"))
    if what not in exports_of(result):
        raise InputError("this result has no such file.")
    with caller.progress("Writing"):
        if what == "report":
            result.write_report(path)
        elif what == "workbook":
            result.write_workbook(path)
        elif what in ("drop_in", "drop_in_values"):
            result.details.write_drop_in(result, path, "live" if what == "drop_in" else "values")
        elif what == "analysis":
            analysis_file.save(result.options, result.inputs, result.guesses, path, portable=True)
        elif what == "archive":
            write_archive(result, path)
        elif what == "inputs":
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
                for file in result.inputs:
                    archive.write(file.path, file.path.name)
        elif what == "rows" or (what == "results" and result.delivered):  # the result kept only the first of these
            compute(result.options.model_copy(update={"by": None, "output": path}), caller)
        else:
            table = result.psa if what == "psa" else result.frame
            assert isinstance(table, pl.DataFrame)
            write_table([table], path, bom=result.byte_order_mark)
    return path
