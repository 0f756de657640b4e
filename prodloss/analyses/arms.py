"""Read a model's arms into one `Trace`. Each table's options are settled just before they are needed."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from prodloss.analyses.arm_tables import ArmTables, open_arms
from prodloss.analyses.options.arms import ArmOptions
from prodloss.analyses.reading.tables import OpenTable, Tables
from prodloss.chain.chain import Choices
from prodloss.errors import InputError, option
from prodloss.inputs.detect.models.dead import detect_dead_rows, detect_dead_states
from prodloss.inputs.detect.models.histories import detect_form, detect_histories
from prodloss.inputs.detect.models.long import detect_arm, detect_long
from prodloss.inputs.detect.models.roles import LONG, STATES
from prodloss.inputs.detect.models.starters import detect_starters
from prodloss.inputs.detect.models.states import detect_states
from prodloss.inputs.detect.models.totals import detect_totals
from prodloss.inputs.detect.models.trace import detect_trace
from prodloss.inputs.detect.patients.columns import naming_similar_headers
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.models import keys, stacking
from prodloss.inputs.models.cycles import years_in_a_cycle
from prodloss.inputs.models.histories import HistoryModel
from prodloss.inputs.models.history_table import HistoryTable
from prodloss.inputs.models.long import LongModel, half_cycle_not_used
from prodloss.inputs.models.long_table import TIME_ROLES, LongTable
from prodloss.inputs.models.markov import MarkovModel, MarkovTrace
from prodloss.inputs.models.options import LONG as LONG_LAYOUT
from prodloss.inputs.models.options import (
    ArmName,
    ArmReading,
    DeadOptions,
    HistoryOptions,
    MarkovOptions,
    ModelTableOptions,
    PeopleOptions,
    StarterOptions,
    TotalsOptions,
)
from prodloss.inputs.models.product_cost import ProductTerms
from prodloss.inputs.models.settled_states import SettledStates
from prodloss.inputs.models.starters import count_starters
from prodloss.inputs.models.state_table import Occupancy, StateTable
from prodloss.inputs.models.totals_table import read_totals
from prodloss.inputs.models.trace_table import TraceTable
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Rank, RunSummary, note
from prodloss.records.trace import Trace

Settled = TypeVar("Settled", bound=ModelTableOptions)

_FOR_A_TRACE = ("layout", "state_of", "arm_of", "curve")


def read_arms(
    options: ArmOptions,
    choices: Choices,
    tables: Tables,
    cohort: Mapping[str, str] | None = None,
    costs_given: bool = False,
    needed_work: Collection[str] = (),
    product: ProductTerms | None = None,
) -> tuple[Trace, bool]:
    """The arms, and whether a CSV file of results needs a byte-order mark, as their table had.

    With a table of states the inputs are a Markov trace or histories, and otherwise they are long. ``cohort`` is as in
    `ReadOptions`, and ``costs_given`` and ``needed_work`` as in `ArmReading`.
    """
    opened = open_arms(options, tables)
    if options.total_of and not opened.totals:
        raise InputError(f"{option('total_of')} needs {option('totals', 'FILE')}. Add that, or leave it out.")
    reading = ArmReading(
        choices=choices,
        patients=replace(ReadOptions.of(options), cohort=cohort or {}),
        cycle_length=options.cycle_length,
        value_set=options.value_set,
        costs_given=costs_given or opened.totals is not None,
        needed_work=needed_work,
    )
    model = _model(opened, options, reading)
    given = opened.first.given(StarterOptions, starters=options.starters)
    starters = opened.first.settle(given, partial(detect_starters, model.headcounts))
    trace = model.trace(count_starters(model.headcounts, starters, tables.summary))

    runs = dict(model.runs)
    if opened.totals:
        of_totals = opened.totals.given(TotalsOptions, total_of=options.total_of or {})
        rows, settled = _load(opened.totals, of_totals, partial(detect_totals, trace.arms))
        terms = product or ProductTerms()
        if trace.states.units is not None and trace.states.units.any():
            terms = replace(terms, units_from="a column of the states")
        totals, runs[rows.table.name] = read_totals(rows, settled, trace.arms, terms, tables.summary)
        trace = replace(trace, totals=totals)
    names = keys.common_runs(runs)
    if names and len(names) > 1:
        tables.summary.add(runs_are_in([table for table, own in runs.items() if own]))
    return replace(trace, runs=names), opened.first.table.layout.byte_order_mark


def read_states(opened: OpenTable, patients: ReadOptions, unneeded: Collection[str]) -> StateTable:
    """A table of states, as far as it can be read without the trace. No column takes an ``unneeded`` role."""
    given = _people_options(opened, patients, ("cost", "units", "leave_days"))
    given = replace(given, columns={**given.columns, **dict.fromkeys(unneeded, "")})
    return StateTable(*_load(opened, given, detect_states))


def settle_the_dead(
    opened: OpenTable,
    states: StateTable,
    counts: Occupancy,
    trace_age: float | None,
    named: list[str] | None,
    own: Collection[str] = (),
) -> SettledStates:
    """Who is in each state, and the states that are dead without a mark: the ``named`` ones, or else a guess.

    ``own`` is as in `StateTable.patient_columns`.
    """
    with naming_similar_headers(opened.table.layout, states.options, STATES):
        patients = states.patient_columns(trace_age, opened.tables.summary, own)
    settled = opened.settle(
        opened.given(DeadOptions, dead=named), partial(detect_dead_states, states, counts, patients)
    )
    return SettledStates(states, patients, list(settled.dead or ()))


def _model(opened: ArmTables, options: ArmOptions, reading: ArmReading) -> LongModel | MarkovModel | HistoryModel:
    if not opened.states:
        return _long(opened, options, reading)
    states = read_states(opened.states, reading.patients, unneeded=["cost"] if opened.totals else [])
    first = opened.first
    given = first.given(MarkovOptions, layout=first.tables.value_for(first.key, "layout"))
    layout = first.settle(given, partial(detect_form, first.table.layout, options.cycle_length is not None)).layout
    read = _histories if (layout or "").strip().lower() == LONG_LAYOUT else _markov
    return read(opened, opened.states, states, options, reading)


def _markov(
    opened: ArmTables, states_table: OpenTable, states: StateTable, options: ArmOptions, reading: ArmReading
) -> MarkovModel:
    length = None if options.cycle_length is None else years_in_a_cycle(options.cycle_length)
    trace = MarkovTrace([_trace_table(each, arm, states, options, length) for each, arm in opened.inputs], length)
    settled_states = settle_the_dead(states_table, states, trace.counts, trace.age, options.dead)
    return MarkovModel(trace, settled_states, reading, states_table.tables.summary)


def _trace_table(
    opened: OpenTable, arm: ArmName, states: StateTable, options: ArmOptions, length: float | None
) -> TraceTable:
    given = opened.given(
        MarkovOptions,
        layout=opened.tables.value_for(opened.key, "layout"),
        dead=options.dead,
        half_cycle=options.half_cycle,
        unit=opened.tables.units_for(opened.key, ["time"]),
        **{name: opened.tables.pairs_for(opened.key, name) for name in ("state_of", "arm_of", "curve")},
    )
    rows, settled = _load(opened, given, partial(detect_trace, states))
    return TraceTable(rows, settled, arm, states.names, length)


def _histories(
    opened: ArmTables, states_table: OpenTable, states: StateTable, options: ArmOptions, reading: ArmReading
) -> HistoryModel:
    first = opened.first
    summary = first.tables.summary
    _check_long_options(options, ("arm_of", "curve"), "Leave it out, since each row here is a spell.", summary)
    own = _people_options(first, reading.patients, TIME_ROLES)
    given = HistoryOptions(**vars(own), dead=options.dead, state_of=first.tables.pairs_for(first.key, "state_of"))
    given, only_arm = _as_one_table(opened, given)
    rows, settled = _load(first, given, partial(detect_histories, states))
    table = HistoryTable(rows, settled, only_arm, states, reading)
    settled_states = settle_the_dead(states_table, states, table.occupancy, None, options.dead, table.people_columns)
    return HistoryModel(table, settled_states, reading, summary)


def _long(opened: ArmTables, options: ArmOptions, reading: ArmReading) -> LongModel:
    first = opened.first
    summary = first.tables.summary
    _check_long_options(options, _FOR_A_TRACE, f"Add {option('states', 'FILE')}, or leave it out.", summary)
    given, only_arm = _as_one_table(opened, _people_options(first, reading.patients, (*TIME_ROLES, "leave_days")))
    rows, settled = _load(first, given, partial(detect_long, opened.totals is not None))
    with naming_similar_headers(first.table.layout, settled, LONG):
        table = LongTable(rows, settled, only_arm, reading)
    dead = first.settle(first.given(DeadOptions, dead=options.dead), partial(detect_dead_rows, table))
    return LongModel(table, dead.dead or (), reading, summary)


def _check_long_options(options: ArmOptions, unusable: Collection[str], remedy: str, summary: RunSummary) -> None:
    if given := [name for name in unusable if getattr(options, name)]:
        raise InputError(f"{option(given[0])} is for a Markov trace. {remedy}")
    if (options.half_cycle or "none").strip().lower() != "none":
        summary.add(half_cycle_not_used())


def _as_one_table(opened: ArmTables, given: Settled) -> tuple[Settled, ArmName]:
    """Put any other inputs under the first. Returns the options for that table, and the name of its only arm."""
    if len(opened.inputs) == 1:
        return given, opened.inputs[0][1]
    parts = [(_load(each, each.given(ModelTableOptions), detect_arm)[0], arm) for each, arm in opened.inputs]
    opened.first.table = stacking.stacked(parts)
    return replace(given, columns={**given.columns, "arm": stacking.ARM}), ArmName()


def _people_options(opened: OpenTable, patients: ReadOptions, with_a_unit: Collection[str]) -> PeopleOptions:
    own = opened.given(ModelTableOptions, unit=opened.tables.units_for(opened.key, with_a_unit))
    return PeopleOptions(**vars(patients) | vars(own))


def _load(
    opened: OpenTable, given: Settled, detect: Callable[[WholeTable, Settled], Proposal]
) -> tuple[WholeTable, Settled]:
    """A table's rows and its settled options. The file is read once, for the detector and the reader."""
    rows = WholeTable(opened.table, given)
    settled = opened.settle(given, partial(detect, rows))
    rows.use_options(settled)
    return rows, settled


@note(Rank.DETAIL, "PSA")
def runs_are_in(tables: list[str]) -> str:
    return f"The runs of your PSA are in {', '.join(tables)}. A table without sim serves every run."
