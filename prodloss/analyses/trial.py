"""Value the paid work in each arm of a trial, from its patients' visits."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from prodloss.analyses import inputs
from prodloss.analyses.calibration import calibrated_choices, working_at_start
from prodloss.analyses.caller import Caller
from prodloss.analyses.evidence import check_columns, check_method, needed_columns, with_leave
from prodloss.analyses.money import read_settings
from prodloss.analyses.options.trial import TrialOptions
from prodloss.analyses.pricing import read_pricing
from prodloss.analyses.reading.tables import OpenTable, Tables
from prodloss.analyses.result import Details, Result
from prodloss.errors import InputError, listing, option, quoted
from prodloss.inputs.detect.trials.columns import detect_columns, detect_patient_table
from prodloss.inputs.detect.trials.layout import detect_layout, measure_names
from prodloss.inputs.detect.trials.roles import OF_PATIENTS, TRIAL
from prodloss.inputs.detect.trials.schedule import detect_schedule
from prodloss.inputs.patients.health import HealthReading
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.trials import losses, patient_table, schedule
from prodloss.inputs.trials.enrolment import EVERYONE
from prodloss.inputs.trials.options import TIMED_ROLES, TrialTableOptions
from prodloss.inputs.trials.patient_table import joined
from prodloss.inputs.trials.reading import answered_rows, read_visits
from prodloss.inputs.trials.rows import VisitRows
from prodloss.inputs.values.names import as_written_among
from prodloss.notes import RunSummary
from prodloss.records.visits import Visits
from prodloss.reports.decision.answer import brief_answer
from prodloss.reports.decision.frames import psa_frame, replicates_frame
from prodloss.reports.decision.notes import saved_psa_notes
from prodloss.reports.decision.tables import appraisal_highlights
from prodloss.reports.formatting import Highlight
from prodloss.reports.readable import Readable
from prodloss.reports.trial.frames import trial_frame
from prodloss.reports.trial.notes import trial_notes
from prodloss.reports.trial.tables import readable_trial, trial_view
from prodloss.uncertainty.draws import draws_frame
from prodloss.valuation.appraisal import other_arms
from prodloss.valuation.trial.comparison import Trial
from prodloss.valuation.trial.estimates import BASELINE, Estimator

if TYPE_CHECKING:
    from prodloss.reports.page import Section

_LEAVING_OUT = (
    losses.patients_without_an_arm,
    losses.patients_without_details,
    patient_table.patients_without_visits,
    patient_table.patients_chosen,
    patient_table.patients_never_assigned,
    schedule.visits_left_out,
)
"""The notes that count the patients and visits that are not analysed."""


@dataclass(frozen=True)
class TrialDetails(Details):
    trial: Trial

    def readable(self, result: Result) -> Readable:
        return readable_trial(self.trial)

    def brief_answer(self, result: Result) -> list[str]:
        return brief_answer(trial_view(self.trial))

    def highlights(self, result: Result) -> list[Highlight]:
        return appraisal_highlights(trial_view(self.trial))

    def plots(self, result: Result) -> list["Section"]:
        from prodloss.reports.trial.plots import trial_plots

        return trial_plots(self.trial)

    def excluded(self) -> Readable | None:
        from prodloss.reports.excluded import excluded_table

        return excluded_table(self.trial.visits.undiagnosed, "patients")

    def left_out(self, result: Result) -> list[str]:
        return [*super().left_out(result), *(each.text for each in result.summary.of_kind(*_LEAVING_OUT))]

    def write_report(self, result: Result, path: Path) -> None:
        from prodloss.reports.trial.report import trial_report

        assert isinstance(result.options, TrialOptions)
        scenarios = {name: each.trial.appraisal for name, each in result.scenario_details(TrialDetails).items()}
        result.write_page(path, trial_report(self.trial, levels_in(result.options.eq5d), scenarios))

    def write_workbook(self, result: Result, path: Path) -> None:
        from prodloss.reports.trial.sheets import write_trial_workbook

        write_trial_workbook(path, self.trial, result.frame, result.summary_with_inputs())


def run(options: TrialOptions, caller: Caller) -> Result:
    if options.input is None:
        raise InputError(f"give the trial's visits as {option('input')}.")
    sampling = inputs.sampling(options)
    summary = RunSummary()
    tables = Tables(options, summary)
    caller.watch(tables.guesses)
    with caller.progress("Reading"):
        settings = read_settings(options, options.for_patients(), tables)
        check_method(settings)
        opened = _open(options, tables)
        visits = _read(options, opened, needs_work=bool(needed_columns(settings)))
    tables.check_units_used()
    check_columns(settings, visits.columns)
    caller.offer("comparator", list(visits.arms) if len(visits.arms) > 1 else [])
    comparator = _comparator(options.comparator, visits)
    estimator = Estimator(visits, with_leave(settings, options, visits.arms, comparator), comparator)
    others = other_arms(estimator.rows, comparator)
    pricing = read_pricing(options, others)
    with caller.progress("Bootstrapping") as on_progress:
        trial = Trial.analyse(estimator, pricing, sampling, on_progress, working_at_start(options))
    summary.add(*trial_notes(trial))
    if options.save_psa:
        summary.add(*saved_psa_notes(trial.appraisal))
    return Result.of(
        trial_frame(trial),
        summary,
        TrialDetails(trial),
        draws_frame(trial.drawn).hstack(replicates_frame(trial.appraisal)),
        psa=psa_frame(trial.appraisal),
        byte_order_mark=opened.table.layout.byte_order_mark,
        guesses=tables.guesses,
    )


def _open(options: TrialOptions, tables: Tables) -> OpenTable:
    visits = TrialTableOptions(visit=options.visit, time_unit=options.time_unit)
    return tables.open("input", options.input, "the trial", TRIAL, aliases=partial(measure_names, given=visits))


def _read(options: TrialOptions, opened: OpenTable, needs_work: bool) -> Visits:
    """Settle the layout, then the columns, then the visits' times, since each guess needs the one before."""
    choices = calibrated_choices(options, opened.tables)
    patients = replace(ReadOptions.of(options.for_patients()), spread=choices.spread is not None)
    given = opened.given(
        TrialTableOptions,
        layout=opened.tables.value_for(opened.key, "layout"),
        item=options.item or {},
        visit=options.visit,
        time_unit=options.time_unit,
        unit=opened.tables.units_for(opened.key, TIMED_ROLES),
    )
    settled = opened.settle(given, partial(detect_layout, opened.table))
    rows = VisitRows.of(opened.table, settled)
    settled = settled.for_visits()
    settled = opened.settle(settled, partial(detect_columns, rows, patients)).for_visits()
    if options.patients is not None:
        rows = _with_patients(options, opened.tables, rows.read_with(settled), patients)
        settled = rows.options
    answered = answered_rows(rows.read_with(settled), patients)
    settled = opened.settle(settled, partial(detect_schedule, rows, answered)).for_visits()
    reading = HealthReading(choices=choices, patients=patients, value_set=options.value_set)
    return read_visits(rows.read_with(settled), answered, reading, needs_work, opened.tables.summary)


def _with_patients(options: TrialOptions, tables: Tables, visits: VisitRows, patients: ReadOptions) -> VisitRows:
    """The visits, joined to the table of patients."""
    opened = tables.open("patients", options.patients, "the patients", OF_PATIENTS)
    given = opened.given(TrialTableOptions, unit=tables.units_for(opened.key, ("died",)))
    rows = VisitRows.of(opened.table, given)
    settled = opened.settle(given, partial(detect_patient_table, rows, visits, patients))
    return joined(visits, rows.read_with(settled), patients.sex_codes)


def _comparator(given: str | None, visits: Visits) -> str:
    """The arm that the others are compared with. A trial of one arm is compared with its own baseline."""
    arms = list(visits.arms)
    name = as_written_among(given or "", arms)
    if len(arms) > 1 and not name:
        raise InputError(
            f"name the arm that the others are compared with: {option('comparator')}, one of {listing(arms)}."
        )
    if len(arms) > 1:
        return name
    if arms == [BASELINE]:
        raise InputError(
            f"the only arm is called {quoted(BASELINE)}, which is the row that it is compared with. Rename it."
        )
    if name not in ("", BASELINE, *arms):
        found = "no column names two arms" if arms == [EVERYONE] else f"the only arm is {quoted(arms[0])}"
        raise InputError(
            f"{option('comparator')} is {quoted(name)}, but {found}. Name the column of arms with "
            f"{option('columns', 'arm=HEADER')}, or leave {option('comparator')} out for the change from baseline."
        )
    return BASELINE
