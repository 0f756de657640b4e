"""Total the paid work lost to illness or to early death, from a table of counts or of patients."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from prodloss import data
from prodloss.analyses import inputs
from prodloss.analyses.burden_chunks import BOUNDS, BURDEN, BurdenWork, arranged
from prodloss.analyses.burden_input import open_counts, survey_counts
from prodloss.analyses.burden_losses import check_options, losses_for
from prodloss.analyses.calibration import calibrated_choices
from prodloss.analyses.caller import Caller
from prodloss.analyses.cluster import engine_for
from prodloss.analyses.cohort import read_demography
from prodloss.analyses.money import read_settings
from prodloss.analyses.options.burden import BurdenOptions
from prodloss.analyses.reading.tables import Tables
from prodloss.analyses.result import Details, Result
from prodloss.batch.grouping import By
from prodloss.batch.results import beside
from prodloss.batch.run import Run
from prodloss.batch.work import Grouping
from prodloss.errors import InputError
from prodloss.inputs.counts.mix import read_mix
from prodloss.inputs.counts.notes import LACKING, rows_used, rows_with_problems
from prodloss.inputs.counts.ranges import Ranges
from prodloss.inputs.counts.reader import CountReader
from prodloss.inputs.counts.subtotals import Subtotals, read_subtotals
from prodloss.inputs.counts.unused import account_for_columns
from prodloss.inputs.detect.counts.outcome import counts_stays, on_the_outcome
from prodloss.inputs.patients.health import equations_in_force
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.summary import add_notes, add_reading, problem_lines, rows_left_out, rows_with_a_problem
from prodloss.inputs.values.tally import Tally
from prodloss.notes import RunSummary
from prodloss.reports.burden import notes
from prodloss.reports.burden.deaths import DeathsView
from prodloss.reports.burden.illness import IllnessView
from prodloss.reports.burden.table import Burden
from prodloss.reports.burden.view import BurdenView
from prodloss.reports.calibration import beyond_the_data
from prodloss.reports.formatting import Highlight
from prodloss.reports.readable import Readable
from prodloss.uncertainty.draws import draws_frame
from prodloss.valuation.burden.deaths import WORKING_AGE_YEARS
from prodloss.valuation.burden.losses import LOSSES, IllnessLosses
from prodloss.valuation.burden.references import REFERENCES
from prodloss.valuation.burden.sums import HEADCOUNTS

if TYPE_CHECKING:
    from prodloss.reports.page import Section


@dataclass(frozen=True)
class BurdenDetails(Details):
    """``view`` has what a report needs, if one was asked for. Otherwise writing one takes another pass."""

    options: BurdenOptions
    view: BurdenView
    tally: Tally

    def readable(self, result: Result) -> Readable:
        return self.view.readable(self.options.intervals)

    def brief_answer(self, result: Result) -> list[str]:
        return self.view.headline()[:1]

    def highlights(self, result: Result) -> list[Highlight]:
        return self.view.highlights(self.options.intervals)

    def plots(self, result: Result) -> list["Section"]:
        from prodloss.reports.burden.plots import ranked_plots

        return ranked_plots(self.view)

    def excluded(self) -> Readable | None:
        from prodloss.reports.excluded import excluded_table

        return excluded_table(self.tally.excluded, self.view.noun)

    def left_out(self, result: Result) -> list[str]:
        of_rows = rows_left_out(rows_with_problems(self.tally), self.tally.rows)
        return [*super().left_out(result), *of_rows, *self.view.people_left_out()]

    def write_table(self, result: Result, path: Path, raw_text: bool) -> None:
        if path.suffix.lower() == ".xlsx":
            self.write_workbook(result, path)
        else:
            super().write_table(result, path, raw_text)

    def write_report(self, result: Result, path: Path) -> None:
        from prodloss.reports.burden.report import burden_report

        whole = result
        if not self.options.report:
            result.check_repeatable()
            whole = run(self.options.model_copy(update={"report": path}), Caller())
        assert isinstance(whole.details, BurdenDetails)
        scenarios = {name: each.view for name, each in result.scenario_details(BurdenDetails).items()}
        sampling = inputs.sampling(self.options)
        levels = levels_in(self.options.eq5d)
        report = burden_report(whole.details.view, self.tally.excluded, sampling, levels, scenarios)
        result.write_page(path, report, whole.summary)

    def write_workbook(self, result: Result, path: Path) -> None:
        from prodloss.reports.burden.sheets import write_burden_workbook

        write_burden_workbook(path, result.frame, self.view, result.summary_with_inputs())


def run(options: BurdenOptions, caller: Caller) -> Result:
    if options.input is None:
        raise InputError("give a table of counts by diagnosis, or of patients.")
    summary = RunSummary()
    tables = Tables(options, summary)
    caller.watch(tables.guesses)
    sampling = inputs.sampling(options)
    check_options(options)
    choices = calibrated_choices(options, tables)
    settings = read_settings(options, options, tables)
    mix = read_mix(read_demography(options, options, tables), options.age, options.sex, options.sex_codes)
    with caller.progress("Reading"):
        parts = open_counts(options, tables, mix)
    tables.check_units_used()
    table, reader = parts.first
    by = _by(options, reader)

    losses = losses_for(options, choices, reader.health, settings, mix)
    needs_draws = options.intervals or options.save_draws or options.report
    drawn = replace(losses, sampling=sampling) if needs_draws else None
    other = None
    if isinstance(losses, IllnessLosses):
        losses.check(reader.read(pl.DataFrame(schema=dict.fromkeys(table.layout.headers, pl.String))).people)
        if options.report:
            other = replace(losses, against=next(each for each in REFERENCES if each != losses.against))

    with engine_for(options, options.input) as engine, caller.progress("Adding up") as on_progress:
        survey, nesting = survey_counts(options, tables, parts, engine, by.input_columns)
        subtotals, on_subtotals = read_subtotals(survey, nesting) if survey else (Subtotals(), [])
        ranges = Ranges.among(survey.people["diagnosis"]) if survey else Ranges()
        work = BurdenWork(by, subtotals, ranges, losses, other, drawn)
        done = Run(work, parts, engine, options.strict, on_progress, {BURDEN: Grouping(by, drawn)}).finish()
        burden = arranged(done.totals[BURDEN], work, sampling.level)

    tally = done.tally
    lacking = [role for role in ("age", "sex") if tally.evidence[LACKING + role]]
    view: BurdenView
    if isinstance(losses, IllnessLosses):
        view = IllnessView(burden, losses, sampling.level, "age" in lacking, counts_stays(reader.count or ""))
    else:
        view = DeathsView(burden, losses, sampling.level, "age" in lacking)
    if options.input_paths()[:1] == [data.EXAMPLE_COUNTS]:
        summary.add(notes.invented_counts())
    summary.add(equations_in_force(losses.chain))
    add_reading(summary, reader, tally)
    summary.add(*account_for_columns(table, reader, by.input_columns, tally, survey, nesting))
    summary.add(*on_the_outcome(reader, survey), *on_subtotals)
    summary.add(rows_used(tally), *map(rows_with_a_problem, problem_lines(tally.problems)))
    add_notes(summary, tally.notes)
    summary.add(*notes.on_the_mix(mix, lacking))
    summary.add(*beyond_the_data(choices.rates, settings.retirement_age))
    summary.add(*notes.on_people(burden.total, needs_a_group=not options.deaths))
    summary.add(*view.notes())
    if options.intervals or options.report:
        summary.add(*sampling.notes("each total"))

    draws = None
    if drawn and burden.total_draws is not None and (options.intervals or options.save_draws):
        draws = draws_frame(drawn.drawn_chain).hstack(burden.total_draws)
    return Result.of(
        _table(burden, options),
        summary,
        BurdenDetails(options, view, tally),
        draws,
        echoed=[column for column in by.input_columns if column in table.layout.headers],
        byte_order_mark=table.layout.byte_order_mark,
        guesses=tables.guesses,
    )


def _by(options: BurdenOptions, reader: CountReader) -> By:
    """What the results are grouped by. ``sex`` and ``age`` can be keys although no one column holds them."""
    without_a_column = ({*reader.breakdown.roles, "sex"} & reader.filled.keys()) - reader.layout.headers.keys()
    columns = []
    chapter_of = None
    for name in options.by or ["icd_group"]:
        if name in without_a_column:
            columns.append(name)
        else:
            found = By.named([name], reader)
            columns.append(found.columns[0])
            chapter_of = chapter_of or found.chapter_of
    return By(tuple(dict.fromkeys(columns)), chapter_of)


def _table(burden: Burden, options: BurdenOptions) -> pl.DataFrame:
    """The keys, any names and the results. The first key is text, since the last row's is ``total``."""
    first, *others = burden.keys
    texts = first.cast(pl.String).str.strip_suffix(".0") if first.dtype.is_float() else first.cast(pl.String)
    keys = pl.DataFrame([texts.append(pl.Series(["total"])), *(key.extend_constant(None, 1) for key in others)])
    names = (name.extend_constant(None, 1) for name in burden.names)
    bounds = BOUNDS if options.intervals else ()
    of_deaths = [WORKING_AGE_YEARS] if options.deaths else []
    results = burden.sums.select(*HEADCOUNTS, *LOSSES, *bounds, *of_deaths)
    return beside(keys, pl.DataFrame([*names, *results]), {})
