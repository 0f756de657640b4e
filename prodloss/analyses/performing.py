"""Perform any analysis: check its outputs, run it, and write what was asked for. Every interface comes through here."""

from dataclasses import astuple, fields, replace
from importlib import import_module
from pathlib import Path

import polars as pl

from prodloss.analyses.caller import Caller
from prodloss.analyses.checksums import InputFile
from prodloss.analyses.options.base import Options, Writes
from prodloss.analyses.result import Result
from prodloss.errors import InputError, in_shell, quoted
from prodloss.files.atomic import check_targets
from prodloss.files.writing import FORMATS, check_format, write_csv, write_table
from prodloss.notes import Note, Rank, RunSummary, note

_SUFFIXES: dict[Writes, tuple[str, ...]] = {
    **dict.fromkeys(("table", "draws", "psa", "notes"), FORMATS),
    "report": (".html",),
    "workbook": (".xlsx",),
    "document": (".json",),
    "analysis": (".toml",),
}


def perform(options: Options, caller: Caller | None = None) -> Result:
    """The result of the analysis that ``options`` are for."""
    caller = caller or Caller()
    check_outputs(options, options.input_paths())
    return _write_outputs(compute(options, caller), options, caller)


def compute(options: Options, caller: Caller) -> Result:
    """Run an analysis. It writes nothing but the rows that it streams. Its module is imported only now."""
    inputs = [file for path in options.input_paths() if (file := InputFile.at(path))]
    result: Result = import_module(f"prodloss.analyses.{options.ANALYSIS}").run(options, caller)
    return result if result.inputs else replace(result, options=options, inputs=inputs)


def check_outputs(options: Options, inputs: list[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or that would destroy something."""
    check_targets([*(path for _, path in options.outputs()), *options.companions()], inputs)
    for writes, path in options.outputs():
        check_format(path, _SUFFIXES[writes])
        if writes == "analysis":
            from prodloss.analyses.analysis_file import stored_options

            stored_options(options)


def _write_outputs(result: Result, options: Options, caller: Caller) -> Result:
    """Write each file that ``options`` name. The table comes last, since a pipe cannot be taken back."""
    raw_text = getattr(options, "raw_text", False)
    table_file = None
    for writes, path in options.outputs():
        if writes == "table":
            table_file = path
        else:
            with caller.progress("Writing"):
                _write(result, writes, path, raw_text)
    if result.frame.width and not result.delivered:
        if table_file:
            result.details.write_table(result, table_file, raw_text)
        elif caller.pipe:
            write_csv([result.frame], caller.pipe, raw_text=raw_text)
    written = [*(path for _, path in options.outputs()), *options.companions()]
    result.summary.add(*map(wrote, written))
    return result


@note(Rank.READING, "Wrote")
def wrote(path: Path) -> str:
    return quoted(path, 200)


def _write(result: Result, writes: Writes, path: Path, raw_text: bool) -> None:
    if writes == "report":
        result.details.write_report(result, path)
    elif writes == "workbook":
        result.details.write_workbook(result, path)
    elif writes == "document":
        result.details.write_document(result, path)
    elif writes == "notes":
        write_table([_notes_table(result.summary)], path, raw_text=raw_text)
    elif writes == "analysis":
        from prodloss.analyses.analysis_file import save

        save(result.options, result.inputs, result.guesses, path)
    elif isinstance(table := getattr(result, writes), pl.DataFrame):
        write_table([table], path, raw_text=raw_text, bom=result.byte_order_mark)
    else:
        raise InputError(f"this analysis has nothing to write to {quoted(path, 200)}. Leave that output out.")


def _notes_table(summary: RunSummary) -> pl.DataFrame:
    """One row a note. Options are spelled as flags, as they are in a result's own columns."""
    rows = [astuple(each) for each in summary.worded(in_shell).notes]
    return pl.DataFrame(rows, {each.name: pl.String for each in fields(Note)}, orient="row")
