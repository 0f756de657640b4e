"""Value the paid work in each arm of a cost-effectiveness model, and take it to ICERs and a price."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from prodloss.analyses import inputs
from prodloss.analyses.arms import read_arms
from prodloss.analyses.calibration import calibrated_choices, working_at_start
from prodloss.analyses.caller import Caller
from prodloss.analyses.cohort import read_demography
from prodloss.analyses.evidence import check_columns, check_method, needed_columns, with_leave
from prodloss.analyses.money import read_settings
from prodloss.analyses.options.model import SamplingOptions
from prodloss.analyses.options.value import ValuationOptions
from prodloss.analyses.pricing import product_terms, read_pricing, with_list_price
from prodloss.analyses.reading.tables import Tables
from prodloss.analyses.result import Details, DropInForm, Result
from prodloss.errors import InputError, listing, option
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.values.names import as_written_among
from prodloss.notes import RunSummary
from prodloss.reports.decision.answer import AppraisalView, brief_answer
from prodloss.reports.decision.frames import psa_frame, replicates_frame, result_frame
from prodloss.reports.decision.notes import saved_psa_notes
from prodloss.reports.decision.tables import appraisal_highlights, readable_appraisal
from prodloss.reports.formatting import Highlight
from prodloss.reports.model.notes import interval_notes, observed_interval_notes, psa_notes, valuation_notes
from prodloss.reports.readable import Readable
from prodloss.uncertainty.draws import Sampling, check_enough_runs, draws_frame
from prodloss.valuation.appraisal import Appraisal, other_arms
from prodloss.valuation.comparison import Comparison

if TYPE_CHECKING:
    from prodloss.reports.page import Section


@dataclass(frozen=True)
class Valued(Details):
    """What a valuation's result keeps, for its tables, plots, report and workbook."""

    options: ValuationOptions
    comparison: Comparison
    appraisal: Appraisal

    def readable(self, result: Result) -> Readable:
        return readable_appraisal(AppraisalView(self.appraisal, result.frame))

    def write_table(self, result: Result, path: Path, raw_text: bool) -> None:
        if path.suffix.lower() == ".xlsx":
            from prodloss.reports.model.sheets import write_valuation_sheets

            summary = result.summary_with_inputs()
            write_valuation_sheets(path, result.frame, result.readable(), summary, self.comparison.trace.chain)
        else:
            super().write_table(result, path, raw_text)

    def brief_answer(self, result: Result) -> list[str]:
        return brief_answer(AppraisalView(self.appraisal, result.frame))

    def highlights(self, result: Result) -> list[Highlight]:
        return appraisal_highlights(AppraisalView(self.appraisal, result.frame))

    def plots(self, result: Result) -> list["Section"]:
        from prodloss.reports.model.report import ValuationReport

        return ValuationReport(self.comparison, self.appraisal).plots()

    def write_report(self, result: Result, path: Path) -> None:
        from prodloss.reports.model.report import ValuationReport

        sampling = inputs.sampling(self.options)
        runs = self.comparison.trace.runs
        if runs:
            check_enough_runs(len(runs), sampling.level)
        of_intervals = RunSummary(list(interval_notes(runs, sampling)))
        appraisal = self.appraisal
        if appraisal.replicates is None:
            appraisal = self.comparison.appraise(sampling)
        scenarios = {name: each.appraisal for name, each in result.scenario_details(Valued).items()}
        report = ValuationReport(self.comparison, appraisal).report(sampling, levels_in(self.options.eq5d), scenarios)
        result.write_page(path, report, of_intervals)

    def write_workbook(self, result: Result, path: Path) -> None:
        from prodloss.analyses.valuation_workbook import write_valuation_workbook

        write_valuation_workbook(self.options, self.comparison, self.appraisal, result, path)

    def drop_in_forms(self) -> list[DropInForm]:
        from prodloss.analyses.valuation_workbook import drop_in_forms

        return drop_in_forms(self.options, self.comparison)

    def write_drop_in(self, result: Result, path: Path, form: DropInForm) -> None:
        from prodloss.analyses.valuation_workbook import write_valuation_workbook

        write_valuation_workbook(self.options, self.comparison, self.appraisal, result, path, form)


def run(options: ValuationOptions, caller: Caller) -> Result:
    sampling = inputs.sampling(options)
    summary = RunSummary()
    tables = Tables(options, summary)
    caller.watch(tables.guesses)
    saves_psa = bool(getattr(options, "save_psa", None))  # which a workbook's options lack
    with caller.progress("Valuing"):
        comparison, byte_order_mark = _read(options, sampling, tables, caller)
        runs = comparison.trace.runs
        wants_draws = bool(options.intervals or options.save_draws)
        wants_psa = bool(runs) or saves_psa
        appraisal = comparison.appraise(sampling if wants_draws or wants_psa else None)
        summary.add(*valuation_notes(comparison, appraisal))
    if runs:
        summary.add(*psa_notes(len(runs), sampling, draws_given="draws" in options.changed(SamplingOptions)))
    if options.intervals:
        summary.add(*interval_notes(runs, sampling), *observed_interval_notes(comparison))
    if saves_psa:
        summary.add(*saved_psa_notes(appraisal))
    return Result.of(
        result_frame(appraisal, options.intervals),
        summary,
        Valued(options, comparison, appraisal),
        draws_frame(comparison.drawn(sampling)).hstack(replicates_frame(appraisal)) if wants_draws else None,
        psa=psa_frame(appraisal) if wants_psa else None,
        byte_order_mark=byte_order_mark,
        guesses=tables.guesses,
    )


def _read(options: ValuationOptions, sampling: Sampling, tables: Tables, caller: Caller) -> tuple[Comparison, bool]:
    """What is to be valued, and whether a CSV file of results needs a byte-order mark."""
    settings = read_settings(options, options, tables)
    check_method(settings)
    demography = read_demography(options, options, tables)
    choices = calibrated_choices(options, tables)
    trace, byte_order_mark = read_arms(
        options,
        choices,
        tables,
        demography.supplies,
        costs_given=options.incremental_cost is not None,
        needed_work=needed_columns(settings),
        product=product_terms(options),
    )
    tables.check_units_used()
    check_columns(settings, trace.states.columns)
    caller.offer("comparator", list(trace.arms))
    if trace.runs and len(trace.runs) == 1:  # as hesim writes for a model without a PSA
        trace = replace(trace, runs=None)
    if trace.runs and (options.intervals or getattr(options, "report", None)):
        check_enough_runs(len(trace.runs), sampling.level)
    if not options.comparator:
        raise InputError(
            f"name the arm that the others are compared with: {option('comparator')}, one of {listing(trace.arms)}."
        )
    comparator = as_written_among(options.comparator, trace.arms)
    others = other_arms(trace.arms, comparator)
    settings = with_leave(settings, options, trace.arms, comparator)
    pricing = with_list_price(read_pricing(options, others), options, trace, tables.summary)
    comparison = Comparison(trace, comparator, settings, pricing, demography, working_at_start(options))
    if options.severity:
        comparison = comparison.with_severity()
    return comparison, byte_order_mark
