"""The live workbook of a valuation."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from prodloss.analyses import inputs
from prodloss.analyses.drop_in import utilities
from prodloss.analyses.options.patients import PatientOptions
from prodloss.analyses.options.value import ValuationOptions
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.patient_workbook import calculator_inputs
from prodloss.analyses.provenance import provenance_of
from prodloss.analyses.result import DropInForm, Result
from prodloss.errors import InputError, option
from prodloss.inputs.patients.versions import levels_in
from prodloss.records.trace import Trace
from prodloss.reports.decision.frames import result_frame
from prodloss.reports.workbook.assemble import check_health, has_formulas, write_workbook
from prodloss.reports.workbook.contents import FEW_STATES, Contents, DropIn, StateRows, ValuationContents
from prodloss.reports.workbook.one_run import arms_of_states, one_run, states_held
from prodloss.uncertainty.draws import runs_for
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.comparison import Comparison


def write_valuation_workbook(
    options: ValuationOptions,
    comparison: Comparison,
    appraisal: Appraisal,
    result: Result,
    path: Path,
    drop_in: DropInForm | None = None,
) -> None:
    """Write the workbook that the options ask for, or else one form of the ``drop_in``."""
    check_health(comparison.trace.chain.health)
    values_only = isinstance(options, WorkbookOptions) and options.values_only
    if drop_in:
        values_only = drop_in == "values"
    if values_only and _has_unequal_cycles(comparison.trace):
        raise InputError(
            f"{option('values_only')} writes tables for cycles of one length, so it cannot express cycles of unequal "
            "length. Leave it out, and the sheet Periods has each of your cycles."
        )
    trace, run = one_run(comparison.trace, comparison.comparator)
    live = replace(comparison, trace=trace)
    top = levels_in(options.eq5d)
    psa = None
    if runs := comparison.trace.runs:
        psa = result_frame(appraisal, intervals=len(runs) >= runs_for(1, appraisal.level))
    scenarios = {name: each.frame for name, each in result.scenarios.items()}
    contents = Contents(
        trace.chain,
        inputs.sampling(options),
        calculator_inputs(PatientOptions.of({})),
        top,
        options.extrapolate,
        _drop_in(live, options, top),
        valuation=ValuationContents(live, appraisal, run, psa, scenarios),
        values_only=values_only,
        opens_at_drop_in=drop_in == "live",
    )
    write_workbook(contents, provenance_of([options], [], result.summary_with_inputs()).summary, path)


def drop_in_forms(options: ValuationOptions, comparison: Comparison) -> list[DropInForm]:
    """The forms in which a valuation's Drop-in can be written. Unequal cycles have no table of values."""
    trace = comparison.trace
    if options.states is None or not has_formulas(trace.chain) or not _cycles_of(trace).number:
        return []
    return ["live"] if _has_unequal_cycles(trace) else ["live", "values"]


def _has_unequal_cycles(trace: Trace) -> bool:
    return any(arm.counts and arm.counts.times is not None for arm in trace.arms.values())


class _Cycles(NamedTuple):
    """The rows of the Drop-in tables, the years in each, and how far any input that has no such cycles reaches."""

    number: int
    length: float
    years: float


def _cycles_of(trace: Trace) -> _Cycles:
    """A Markov trace's own cycles. Unequal ones and long input get years, unless there are very many states."""
    counts = [arm.counts for arm in trace.arms.values() if arm.counts]
    if counts and not _has_unequal_cycles(trace):
        return _Cycles(max(each.n_cycles for each in counts), counts[0].cycle_length, 0.0)
    years = max(arm.end for arm in trace.arms.values())
    return _Cycles(math.ceil(years) if len(trace.states.names) <= FEW_STATES else 0, 1, years)


def _drop_in(comparison: Comparison, options: ValuationOptions, top: int) -> DropIn:
    trace = comparison.trace
    values = utilities(options.value_set, top)
    arms = arms_of_states(trace.states.names, {arm: set(held) for arm, held in states_held(trace).items()})
    states = StateRows.of(trace.states, arms, trace.chain.health, top, values)
    if trace.totals:  # an input that nothing uses would mislead
        states = replace(states, cost=None, units=None if trace.totals.units else states.units)
    cycles = _cycles_of(trace)
    return DropIn(
        states,
        comparison.demography,
        comparison.settings,
        cycles.length,
        cycles.number,
        values,
        trace.utility_scale,
        cycles.years,
    )
