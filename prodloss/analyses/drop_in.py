"""The inputs of the workbook's Drop-in sheet where there is no trace: the user's states, or else an example."""

from dataclasses import replace

import numpy as np
import polars as pl

from prodloss.analyses.arms import read_states, settle_the_dead
from prodloss.analyses.cohort import read_demography
from prodloss.analyses.evidence import check_columns, needed_columns
from prodloss.analyses.money import read_settings
from prodloss.analyses.options.patients import PatientOptions
from prodloss.analyses.options.value import ValuationOptions
from prodloss.analyses.reading.tables import Tables
from prodloss.arrays import Array
from prodloss.chain.chain import Choices
from prodloss.errors import option
from prodloss.files.table import Table
from prodloss.inputs.detect.models.roles import STATES
from prodloss.inputs.models.cycles import years_in_a_cycle
from prodloss.inputs.models.options import ArmReading, PeopleOptions
from prodloss.inputs.models.state_table import LivingStates, StateTable
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.patients.tariffs import OtherTariff
from prodloss.inputs.patients.versions import levels_in
from prodloss.inputs.whole_table import WholeTable
from prodloss.instruments.catalogue import UK_TARIFF, InstrumentLike
from prodloss.instruments.crosswalks import adult_value_set, values_on
from prodloss.notes import Rank, RunSummary, note
from prodloss.reports.calibration import beyond_the_data
from prodloss.reports.decision.notes import settings_notes
from prodloss.reports.workbook.assemble import check_health
from prodloss.reports.workbook.contents import EXAMPLE_STATES, DropIn, StateRows, cycles_of_a_working_life
from prodloss.reports.workbook.one_run import arms_of_states, states_in_order

_EXAMPLE = {"Example: mild": "11121", "Example: moderate": "21222", "Example: severe": "22332"}
_EXAMPLE_PERSON = {"age": "45", "sex": "F", "icd10": "all"}
_ROWS_FOR_STATES = 8
_MOST_CYCLES_WITH_SPARE_ROWS = 600


def utilities(value_set: InstrumentLike | None, top: int) -> Array:
    """Each EQ-5D state's utility for QALYs."""
    return values_on(adult_value_set(value_set or UK_TARIFF, "value_set"), top)


def read_drop_in(
    options: ValuationOptions, reading: PatientOptions, choices: Choices, tables: Tables, beside_patients: bool
) -> DropIn:
    """``reading`` says how the states are read, and describes their people."""
    summary = tables.summary
    settings = read_settings(options, reading, tables)
    demography = read_demography(options, reading, tables)
    patients = replace(ReadOptions.of(reading), cohort=demography.supplies)
    arm_reading = ArmReading(
        choices=choices,
        patients=patients,
        cycle_length=options.cycle_length or 1,
        costs_given=True,
        needed_work=needed_columns(settings),
    )
    if options.states is None:
        living = _example_states(arm_reading)
        summary.add(states_are_examples())
    else:
        living = _own_states(options, arm_reading, tables)
    check_health(living.health.chain.health)
    check_columns(settings, living.states.columns)
    if demography.spread:
        demography.spread.check(living.states.people.variables["age"])

    length = years_in_a_cycle(arm_reading.cycle_length or 1)
    cycles = cycles_of_a_working_life(length, settings.retirement_age)
    n_levels = levels_in(reading.eq5d)
    values = utilities(None, n_levels)
    states = _rows(living, n_levels, values)
    if cycles <= _MOST_CYCLES_WITH_SPARE_ROWS and options.states is None and not beside_patients:
        states = replace(states, spare=_ROWS_FOR_STATES - len(states))
    summary.add(cycles_of_the_drop_in(cycles, length), *settings_notes(settings))
    summary.add(*beyond_the_data(choices.rates, settings.retirement_age))
    tariff = None if choices.spread else OtherTariff.named(reading.tariff)
    return DropIn(states, demography, settings, length, cycles, values, tariff.name if tariff else None)


def _own_states(options: ValuationOptions, reading: ArmReading, tables: Tables) -> LivingStates:
    """The user's table of states. Only a valuation needs their costs and units."""
    opened = tables.open("states", options.states, "the states", STATES, main=True)
    table = read_states(opened, reading.patients, unneeded=["cost", "units"])
    counts = table.without_a_trace()
    states = settle_the_dead(opened, table, counts, None, options.dead)
    if table.runs:
        tables.summary.add(only_the_first_run(opened.table.name))
    return states.living(counts, states.dead((), counts), reading, tables.summary)


def _example_states(reading: ArmReading) -> LivingStates:
    """Three states, for the person whom the options describe."""
    patients = reading.patients
    given = {role: value for role, value in patients.fill.items() if not role.startswith("eq5d")}
    needless = {*patients.cohort, "icd10"} if "icd_group" in given else set(patients.cohort)
    fill = {role: value for role, value in _EXAMPLE_PERSON.items() if role not in needless} | given
    means = [str(utility) for utility in EXAMPLE_STATES.values()][1 : 1 + len(_EXAMPLE)]
    health = {"eq5d_index": means} if reading.choices.spread else {"eq5d_state": list(_EXAMPLE.values())}
    frame = pl.DataFrame({"state": list(_EXAMPLE), **health})
    columns = {role: role for role in frame.columns}
    options = PeopleOptions(**vars(replace(patients, fill=fill, columns=columns, prefix=None, health=None)))
    table = StateTable(WholeTable(Table.of_frame("the example states", frame), options), options)
    unsaid = RunSummary()
    return table.describe(table.without_a_trace(), set(), table.patient_columns(None, unsaid), reading, unsaid)


def _rows(living: LivingStates, n_levels: int, values: Array) -> StateRows:
    """The living states, in the order in which their table has them."""
    held: dict[str, list[int]] = {}
    for (arm, _), stages in living.stages.items():
        held.setdefault(arm, []).extend(stages.position.tolist())
    order = np.argsort(living.rows)
    states = states_in_order(replace(living.states, cost=None, units=None), order, lambda runs: runs[:, :1])
    arms = arms_of_states(living.states.names, held)
    return StateRows.of(states, [arms[k] for k in order], living.health.chain.health, n_levels, values)


@note(Rank.READING, "Drop-in", settled_by="states")
def states_are_examples() -> str:
    return f"Its states are examples to overwrite. {option('states', 'FILE')} fills in your own."


@note(Rank.READING, "Drop-in", settled_by="cycle_length")
def cycles_of_the_drop_in(cycles: int, length: float) -> str:
    return f"Its tables have {cycles:,} cycles. Cycle length in years: {length:g}."


@note(Rank.WARNING, "Drop-in", settled_by="states")
def only_the_first_run(table: str) -> str:
    return "the Drop-in sheet has the states of the first run of your PSA. Give their means instead."
