"""Make the live workbook: of a valuation, of a table of patients, or of the model alone."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from prodloss.analyses import value
from prodloss.analyses.caller import Caller
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.patient_workbook import PatientWorkbook
from prodloss.analyses.result import Details, DropInForm, Result
from prodloss.reports.formatting import Highlight
from prodloss.reports.readable import Readable
from prodloss.reports.workbook.first_cycle import FirstCycle


@dataclass(frozen=True)
class StatesWorkbook(Details):
    """The workbook of a model's states alone, which is there for its Drop-in sheet."""

    workbook: PatientWorkbook
    first_cycle: FirstCycle

    def readable(self, result: Result) -> Readable:
        return self.first_cycle.readable()

    def highlights(self, result: Result) -> list[Highlight]:
        return self.first_cycle.highlights()

    def write_workbook(self, result: Result, path: Path) -> None:
        self.workbook.write_workbook(result, path)

    def drop_in_forms(self) -> list[DropInForm]:
        return ["live", "values"]

    def write_drop_in(self, result: Result, path: Path, form: DropInForm) -> None:
        contents = replace(self.workbook.contents, values_only=form == "values", opens_at_drop_in=True)
        replace(self.workbook, contents=contents).write_workbook(result, path)


def run(options: WorkbookOptions, caller: Caller) -> Result:
    """A result with no table of its own: the workbook is its output."""
    if options.is_valuation:
        return replace(value.run(options, caller), delivered=True)
    with caller.progress("Reading"):
        workbook, summary = PatientWorkbook.read(options.table_of_patients, options, options, options, options)
        workbook = replace(workbook, contents=replace(workbook.contents, values_only=options.values_only))
        details: Details = workbook
        if options.states is not None and not options.output:  # the result is for a screen
            details = StatesWorkbook(workbook, FirstCycle.of(workbook.contents))
    return Result.of(pl.DataFrame(), summary, details, guesses=workbook.guesses)
