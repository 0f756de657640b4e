"""The live workbook without a trace: of the model alone, or with a table of patients."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from prodloss import data
from prodloss.analyses import inputs
from prodloss.analyses.calibration import calibrated_choices
from prodloss.analyses.drop_in import read_drop_in
from prodloss.analyses.options.model import ModelOptions, SamplingOptions
from prodloss.analyses.options.patients import PatientOptions
from prodloss.analyses.options.value import ValuationOptions
from prodloss.analyses.patients import account_for_columns, model_in_use, open_patients, with_an_example
from prodloss.analyses.provenance import provenance_of
from prodloss.analyses.reading.guesses import Guesses
from prodloss.analyses.reading.tables import Tables
from prodloss.analyses.result import Details, Result
from prodloss.batch.predictions import score
from prodloss.chain.chain import Chain
from prodloss.chain.names import HEALTH_INPUTS
from prodloss.errors import one_of, option
from prodloss.files.table import Table
from prodloss.inputs.patients import states
from prodloss.inputs.patients.reader import PatientReader
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.summary import add_reading, add_rows, check_any_scored
from prodloss.inputs.values.tally import Tally
from prodloss.notes import RunSummary
from prodloss.reports.calibration import rows_beyond_the_data
from prodloss.reports.workbook.assemble import check_health, write_workbook
from prodloss.reports.workbook.contents import Contents, diagnoses


@dataclass(frozen=True)
class PatientWorkbook(Details):
    contents: Contents
    options: PatientOptions
    guesses: Guesses

    @classmethod
    def read(
        cls,
        source: Any,
        reading: PatientOptions,
        model: ModelOptions,
        sampling: SamplingOptions,
        drop_in: ValuationOptions | None,
    ) -> tuple["PatientWorkbook", RunSummary]:
        """``drop_in`` has the options for that sheet, if the analysis takes any."""
        drop_in = drop_in or ValuationOptions.of({})
        summary = RunSummary()
        tables = Tables(reading, summary)
        chain = Chain(calibrated_choices(model, tables), "levels")
        patients = None
        if source is not None:
            table, reader = open_patients(source, reading, tables, weighted=True).first
            chain = Chain(chain.choices, reader.health)
            frame = table.whole()
            scored = score(frame, reader, chain)
            _check_and_describe(table, reader, scored.tally(), summary)
            patients = (frame, table.layout, scored)
            reading = reading.model_copy(update=dict.fromkeys(("age", "sex", "icd", "icd_group")))
        is_a_cohort = source is not None or drop_in.states is not None or drop_in.age_sd is not None
        person = calculator_inputs(PatientOptions.of({}) if is_a_cohort else reading)
        if drop_in.states is None:
            summary.add(*map(model_in_use, chain.describe()))
        contents = Contents(
            chain,
            inputs.sampling(sampling),
            person,
            levels_in(reading.eq5d),
            reading.extrapolate,
            read_drop_in(drop_in, reading, chain.choices, tables, source is not None),
            patients,
            isinstance(source, Path) and source == data.SYNTHETIC_PATIENTS,
        )
        tables.check_units_used()
        return cls(contents, reading, tables.guesses), summary

    def write(self, summary: RunSummary, path: Path) -> None:
        write_workbook(self.contents, provenance_of([self.options], [], summary).summary, path)

    def write_workbook(self, result: Result, path: Path) -> None:
        self.write(result.summary_with_inputs(), path)


def calculator_inputs(options: PatientOptions) -> dict[str, Any]:
    """The Calculator's first inputs: the person whom the options describe, or else an example."""
    check_health(one_of(options.health or "levels", HEALTH_INPUTS, option("health")))
    person = with_an_example(options)
    table, reader = open_patients(None, person, Tables(person, RunSummary())).first
    people = reader.read(table.whole()).people
    variables = people.variables
    has_levels = reader.health == "levels"
    return {
        "state": states.answers(variables, reader.top)[0] if has_levels else np.nan,
        "index": np.nan if has_levels else variables["eq5d_index"][0],
        "age": variables["age"][0],
        "sex": "F" if variables["female"][0] else "M",
        "icd": person.icd if person.icd and person.icd[1:3].isdecimal() else diagnoses(people)[0],
    }


def _check_and_describe(table: Table, reader: PatientReader, tally: Tally, summary: RunSummary) -> None:
    tally = tally.placed(partial(table.place, brief=True))
    reader.check(tally)
    check_any_scored(table.name, tally)
    add_reading(summary, reader, tally)
    summary.add(*account_for_columns(table, reader, weighted=True, groups=[]))
    add_rows(summary, tally)
    summary.add(*rows_beyond_the_data(tally))
