"""Predict for one person or for a table of patients: each row, or the means of groups."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from prodloss import data
from prodloss.analyses import inputs
from prodloss.analyses.calibration import calibrated_choices
from prodloss.analyses.caller import Caller
from prodloss.analyses.cluster import engine_for
from prodloss.analyses.options.kinds import is_frame
from prodloss.analyses.options.labels import by_label
from prodloss.analyses.options.predict import PredictOptions
from prodloss.analyses.patients import account_for_columns, model_in_use, open_patients
from prodloss.analyses.problem_rows import problem_rows
from prodloss.analyses.reading.tables import Tables
from prodloss.analyses.result import Details, Result
from prodloss.analyses.streaming import deliver_rows
from prodloss.batch.grouping import By
from prodloss.batch.predictions import score
from prodloss.batch.run import Run
from prodloss.batch.totals import Totals
from prodloss.batch.work import Grouping, Work
from prodloss.chain.chain import Chain
from prodloss.errors import option
from prodloss.files.table import Table
from prodloss.inputs.columns import check_present, column_named
from prodloss.inputs.detect.patients.columns import detect_patients, naming_similar_headers
from prodloss.inputs.detect.patients.headers import PATIENTS
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.patients.reader import PatientReader
from prodloss.inputs.patients.unused import notes_on_columns
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.summary import add_reading, add_rows, problem_lines, rows_left_out
from prodloss.inputs.values.tally import Tally
from prodloss.notes import Rank, RunSummary, note
from prodloss.reports.calibration import rows_beyond_the_data
from prodloss.reports.formatting import Highlight
from prodloss.reports.prediction import tables as prediction_tables
from prodloss.reports.readable import Readable
from prodloss.uncertainty.draws import draws_frame

if TYPE_CHECKING:
    from prodloss.reports.page import Section
    from prodloss.reports.prediction.report import PatientTotals
    from prodloss.uncertainty.conformal import Conformal


@dataclass(frozen=True)
class Predictions(Details):
    """``totals`` has what a report needs, if one was asked for. Otherwise writing one takes another pass."""

    options: PredictOptions
    chain: Chain
    tally: Tally
    keys: tuple[str, ...]
    totals: dict[str, Totals]

    def readable(self, result: Result) -> Readable:
        if self.keys:
            return prediction_tables.of_groups(result.frame, self.keys)
        if self.options.input is None:
            return prediction_tables.of_person(result.frame, self.chain.choices.model.name)
        return prediction_tables.of_rows(result.frame, self.tally.rows, self.options.target)

    def highlights(self, result: Result) -> list[Highlight]:
        """One person's results, or the means over every group."""
        level = self.options.confidence_level
        if self.keys:
            drawn = inputs.sampling(self.options).draw(self.chain) if self.options.intervals else None
            return prediction_tables.highlights(self.totals["by"].overall().means(drawn, level), level)
        return prediction_tables.highlights(result.frame, level) if self.options.input is None else []

    def plots(self, result: Result) -> list["Section"]:
        from prodloss.reports.prediction import plots as prediction_plots

        if self.keys:
            return prediction_plots.by_group(result.frame, self.keys)
        if self.options.input is not None:
            return []
        table, reader = self._reopened()
        person = reader.read(table.whole()).people
        return [prediction_plots.by_age(person, self.chain, inputs.sampling(self.options))]

    def problem_rows(self) -> Readable | None:
        if self.tally.scored == self.tally.rows:
            return None
        table, reader = self._reopened()
        return problem_rows(table, self.tally, lambda frame: score(frame, reader, self.chain).problems)

    def excluded(self) -> Readable | None:
        from prodloss.reports.excluded import excluded_table

        return excluded_table(self.tally.excluded, "rows")

    def left_out(self, result: Result) -> list[str]:
        return [*super().left_out(result), *rows_left_out(self.tally.rows - self.tally.scored, self.tally.rows)]

    def write_report(self, result: Result, path: Path) -> None:
        from prodloss.reports.prediction.report import prediction_report

        scenarios = {
            name: each._for_report(result, path) for name, each in result.scenario_details(Predictions).items()
        }
        base = next(iter(scenarios.values()), None) or self._for_report(result, path)
        report = prediction_report(base, levels_in(self.options.eq5d), by_label(PredictOptions), scenarios)
        of_intervals = RunSummary()
        of_intervals.add(*base.sampling.notes())
        result.write_page(path, report, of_intervals)

    def write_workbook(self, result: Result, path: Path) -> None:
        from prodloss.analyses.patient_workbook import PatientWorkbook

        options = self._again(result)
        workbook, summary = PatientWorkbook.read(options.input, options, options, options, None)
        summary.add(*(each for each in result.summary_with_inputs().notes if each.topic == "Inputs"))
        workbook.write(summary, path)

    def _for_report(self, result: Result, path: Path) -> "PatientTotals":
        from prodloss.reports.prediction.report import PatientTotals

        if self.options.report:
            return PatientTotals(self.totals, self.tally, self.chain, inputs.sampling(self.options))
        again = run(self._again(result, report=path, output=None), Caller(most_rows=1)).details
        assert isinstance(again, Predictions)
        return again._for_report(result, path)

    def _reopened(self) -> tuple[Table, PatientReader]:
        tables = Tables(self.options, RunSummary())
        return open_patients(self.options.input, self.options, tables, weighted=bool(self.keys)).first

    def _again(self, result: Result, **changes: object) -> PredictOptions:
        """The options for another pass over the same input."""
        result.check_repeatable()
        return self.options.model_copy(update=changes)


def run(options: PredictOptions, caller: Caller) -> Result:
    """Read the patients chunk by chunk, and give each row's results or each group's means."""
    sampling = inputs.sampling(options)
    summary = RunSummary()
    tables = Tables(options, summary)
    caller.watch(tables.guesses)
    choices = calibrated_choices(options, tables)
    takes_means = bool(options.by or options.report)
    with caller.progress("Reading"):
        parts = open_patients(options.input, options, tables, takes_means, folders=bool(options.engine))
    table, reader = parts.first
    chosen_rows = (table.row_numbers() - 1).tolist() if options.where and is_frame(options.input) else None
    chain = Chain(choices, reader.health)
    summary.add(*map(model_in_use, chain.describe()))

    drawn = sampling.draw(chain) if options.intervals or options.save_draws or options.report else None
    drawn_for_bounds = drawn if options.intervals else None
    conformal = None if options.calibrate is None else _calibrated(options, reader, chain, tables, caller)
    by = By.named(options.by, reader) if options.by else None
    groupings = {"by": Grouping(by, drawn_for_bounds)} if by else {}
    if drawn and options.report:
        from prodloss.reports.prediction import report as prediction_report

        groupings |= prediction_report.groupings(drawn)
    work = Work(chain, by is None, drawn_for_bounds, sampling.level, conformal, groupings)

    with engine_for(options, options.input) as engine, caller.progress("Scoring") as on_progress:
        done = Run(work, parts, engine, options.strict, on_progress, groupings)
        if by:
            frame = by.table(done.finish().totals["by"], reader, drawn_for_bounds, sampling.level)
        else:
            frame = deliver_rows(done, Work(chain, rows=False), options, caller)

    if options.input_paths()[:1] == [data.SYNTHETIC_PATIENTS]:
        summary.add(synthetic_patients())
    if options.input is None:
        summary.add(*reader.notes(done.tally))
    else:
        add_reading(summary, reader, done.tally)
        summary.add(*account_for_columns(table, reader, takes_means, by.input_columns if by else []))
    add_rows(summary, done.tally)
    summary.add(*rows_beyond_the_data(done.tally))
    if options.intervals or options.report:
        summary.add(*sampling.notes())
    return Result.of(
        frame,
        summary,
        Predictions(options, chain, done.tally, by.columns if by else (), done.totals),
        draws_frame(drawn) if drawn and (options.save_draws or options.intervals) else None,
        echoed=by.input_columns if by else list(table.layout.headers),
        byte_order_mark=table.layout.byte_order_mark,
        delivered=by is None,
        chosen_rows=chosen_rows,
        guesses=tables.guesses,
    )


def _calibrated(
    options: PredictOptions, patients: PatientReader, chain: Chain, tables: Tables, caller: Caller
) -> "Conformal":
    """Conformal bounds from the calibration table, which must have the same health input as the ``patients``."""
    from prodloss.batch.calibration import calibrate, check_target

    target = check_target(options.target or "")
    with inputs.within("the calibration file"), caller.progress("Calibrating"):
        opened = tables.open("calibrate", options.calibrate, "the calibration table", PATIENTS)
        table = opened.table
        given = replace(ReadOptions.of(options), columns=opened.columns, scope=opened.key, health=patients.health_input)
        settled = opened.settle(given, lambda given: Proposal(detect_patients(table.layout, given).options))
        check_present(table, settled)
        with naming_similar_headers(table.layout, settled):
            reader = PatientReader(table.layout, settled)
        frame = table.whole()
        outcome = column_named(table.layout, target, option("target"))
        labels = table.layout.labels.get(outcome)
        conformal, tally = calibrate(
            frame, frame[outcome], labels, reader, chain, target, options.confidence_level, table.place
        )

    tables.summary.add(conformal_bounds(conformal), *map(not_calibrated_on, problem_lines(tally.problems)))
    tables.summary.add(*notes_on_columns(table, reader, weighted=False, also_used={outcome: "target"}))
    for warning in RunSummary(reader.notes(tally)).of_rank(Rank.WARNING):
        tables.summary.add(warning.reworded(lambda text: f"in the calibration file, {text}"))
    return conformal


@note(Rank.READING)
def synthetic_patients() -> str:
    return "The patients are synthetic."


@note(Rank.READING, "Bounds", settled_by="calibrate")
def conformal_bounds(conformal: "Conformal") -> str:
    return conformal.describe()


@note(Rank.READING, "Bounds")
def not_calibrated_on(line: str) -> str:
    return f"Not used: {line}"
