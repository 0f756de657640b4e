"""Repeat the analysis in an analysis file, and its scenarios."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import polars as pl

from prodloss.analyses import analysis_file
from prodloss.analyses.analysis_file import AnalysisFile, Case
from prodloss.analyses.caller import Caller
from prodloss.analyses.checksums import InputFile
from prodloss.analyses.inputs import within
from prodloss.analyses.options.run import RunOptions, as_in_the_file
from prodloss.analyses.performing import check_outputs, compute
from prodloss.analyses.reading.guesses import DETECT_AGAIN
from prodloss.analyses.result import Result
from prodloss.batch.results import names_beside
from prodloss.errors import InputError, option, quoted, worded
from prodloss.notes import Note, Rank, RunSummary, note

_FOR_EVERY_CASE = ("scheduler", "explain")
_FOR_THE_BASE_CASE = ("report", "save_draws", "save_psa")
_FOR_A_LONE_CASE = ("output", "raw_text")
"""Which of `run`'s own options the analyses must see, since they bear on the work or on the rows that it streams."""


def run(options: RunOptions, caller: Caller) -> Result:
    if options.input is None:
        raise InputError("name the analysis file to run.")
    with _in_the_files_words():
        file = analysis_file.load(options.input)
        is_a_workbook = file.cases[0].options.ANALYSIS == "workbook"
        if is_a_workbook:
            _refuse_other_outputs(options)
        check_outputs(options, [path for case in file.cases for path in case.options.input_paths()])
        results = {case.name: _compute(case, file, options, caller) for case in file.cases}

    base, *scenarios = results.values()
    inputs = list({each.path: each for result in results.values() for each in result.inputs}.values())
    summary = RunSummary(changed_inputs(file, inputs))
    summary.add(*base.summary.notes, *other_versions(file))
    if is_a_workbook and not options.workbook:
        summary.add(no_workbook_written())
    for case, result in zip(file.cases[1:], scenarios, strict=True):
        summary.add(scenario_changes(case.name, case.changes))
        for warning in result.summary.of_rank(Rank.WARNING):
            if warning.text not in base.summary.warnings:
                summary.add(replace(warning, text=f"in scenario {quoted(case.name)}, {warning.text}"))
    table = _stacked(results) if scenarios else base.frame
    return replace(
        Result.of(table, summary, base.details, psa=base.psa, scenarios=results if scenarios else {}),
        **{name: getattr(base, name) for name in ("draws", "echoed", "byte_order_mark", "options", "guesses")},
        inputs=[*filter(None, [InputFile.at(options.input)]), *inputs],
        delivered=base.delivered and not scenarios,
    )


def _refuse_other_outputs(options: RunOptions) -> None:
    for name in ("output", "report", "save_draws", "save_psa"):
        if getattr(options, name):
            raise InputError(
                f"this file's analysis gives only a workbook. Leave out {option(name)}, and name the file to write "
                f"with {option('workbook', 'FILE.xlsx')}."
            )


def _compute(case: Case, file: AnalysisFile, options: RunOptions, caller: Caller) -> Result:
    is_base = case is file.cases[0]
    alone = len(file.cases) == 1
    names = [*_FOR_EVERY_CASE]
    if is_base:
        names += _FOR_THE_BASE_CASE
    if alone:
        names += _FOR_A_LONE_CASE
    passed = {name: getattr(options, name) for name in options.changed(RunOptions) if name in names}
    if strangers := passed.keys() - case.options.declared().keys():
        raise InputError(f"{option(min(strangers))} is not for a {case.options.ANALYSIS} analysis. Leave it out.")
    with nullcontext() if is_base else within(f"scenario {quoted(case.name)}"):
        result = compute(case.options.model_copy(update=passed), caller if alone else Caller(caller.progress))
    return replace(result, changes=case.changes)


def _stacked(results: dict[str, Result]) -> pl.DataFrame:
    """One table, whose first column names each row's scenario."""
    taken = {column for result in results.values() for column in result.frame.columns}
    column = names_beside(["scenario"], taken, {})["scenario"]
    frames = [result.frame.select(pl.lit(name).alias(column), pl.all()) for name, result in results.items()]
    return pl.concat(frames, how="diagonal_relaxed")


def changed_inputs(file: AnalysisFile, inputs: list[InputFile]) -> list[Note]:
    """A warning for each input that is not as it was when the file was saved."""
    stored = file.cases[0].options.stored_guesses
    return [
        changed_input(quoted(each.path.name, 200), each.checksum(), read_as_before=bool(stored and stored.tables))
        for each in inputs
        if each.path in file.checksums and file.checksums[each.path].lower() != each.checksum()
    ]


def other_versions(file: AnalysisFile) -> list[Note]:
    """A note for each package that has another version than it had when the file was saved."""
    return [
        other_version(name, file.made_with[name], version)
        for name, version in analysis_file.versions().items()
        if file.made_with.get(name, version) != version
    ]


@note(Rank.WARNING, "Inputs")
def changed_input(table: str, checksum: str, read_as_before: bool) -> str:
    text = (
        f"{table} has changed since the analysis was saved, so the results may differ: its SHA-256 is now {checksum}."
    )
    return f"{text} It was read as it was then. {DETECT_AGAIN}" if read_as_before else text


@note(Rank.READING, "Workbook", settled_by="workbook")
def no_workbook_written() -> str:
    return f"This file's analysis gives only a workbook. {option('workbook', 'FILE.xlsx')} writes it."


@note(Rank.READING, "Versions")
def other_version(package: str, then: str, now: str) -> str:
    consequence = "Random draws may differ" if package == "numpy" else "A correction may have changed a result"
    return f"Saved with {package} {quoted(then)}, and this is {now}. {consequence}."


@note(Rank.READING, "Scenarios")
def scenario_changes(name: str, changes: str) -> str:
    return f"{quoted(name)}: {changes}."


@contextmanager
def _in_the_files_words() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(worded(error.message, as_in_the_file)) from None
