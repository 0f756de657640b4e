"""Read a trial's table, in any of its layouts, into checked arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prodloss.arrays import Array, Integers, Mask
from prodloss.errors import InputError, listing, named_options, option, quoted
from prodloss.inputs.patients.health import HealthReading, PatientColumns, StateHealth, has_zero_utility
from prodloss.inputs.patients.options import DIAGNOSIS_ROLES, HEALTH_ROLES, ReadOptions
from prodloss.inputs.patients.reader import PatientReader
from prodloss.inputs.trials import costs, enrolment, losses, reconcile
from prodloss.inputs.trials.checks import check_visits
from prodloss.inputs.trials.deaths import check_deaths_in_answers, check_none_after_death, read_deaths
from prodloss.inputs.trials.leavers import check_leavers
from prodloss.inputs.trials.options import TRIAL_ROLES
from prodloss.inputs.trials.populations import check_populations
from prodloss.inputs.trials.rows import ONE_ROW_A_PATIENT, VisitRows
from prodloss.inputs.trials.schedule import Schedule, read_schedule
from prodloss.inputs.trials.unused import UnusedColumns, could_be_utilities, every_column
from prodloss.inputs.trials.work import read_work
from prodloss.inputs.values import tally
from prodloss.inputs.values.cells import MISSING
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Rank, RunSummary, note
from prodloss.records.visits import VisitCosts, Visits, Work

_AT_A_VISIT = (*HEALTH_ROLES, "utility_sd")
_STAND_INS = {"age": 45, "sex": "F", "icd_group": "all"}
"""They let the health columns be read by themselves."""


def answered_rows(rows: VisitRows, patients: ReadOptions) -> Mask:
    """The rows that have any answer about health, and so are visits."""
    columns = {role: column for role, column in rows.options.columns.items() if role in _AT_A_VISIT}
    options = replace(patients, columns=columns, guessed=rows.options.guessed, fill=_STAND_INS)
    try:
        reader = PatientReader(rows.table.layout, options, any_age=True)
    except InputError as error:
        # That refusal offers one state for everyone, which no trial can use.
        if "state" in named_options(error.message):
            raise _no_health(rows) from None
        raise
    health = [column for role, column in reader.columns.items() if role in HEALTH_ROLES]
    n_blank = np.zeros(len(rows))
    for remarks in reader.read(rows.frame).problems:
        if remarks.column in health:
            n_blank[remarks.rows_with(MISSING)] += 1
    if (n_blank == len(health)).all():
        raise InputError(f"no row of {rows.source.name} has any answers about health. Check that it is the right file.")
    return n_blank < len(health)


def _no_health(rows: VisitRows) -> InputError:
    candidates = could_be_utilities(rows)
    example = f"eq5d_index={candidates[0]}" if len(candidates) == 1 else "ROLE=HEADER"
    remedy = f"name one with {option('columns', example)}."
    if rows.prefixes is None:
        remedy += f" {ONE_ROW_A_PATIENT}"
    return InputError(
        f"no column holds a health measure. Give the five EQ-5D levels, eq5d_state, eq5d_index or SF scores, or "
        f"{remedy}\nThe columns are {listing(rows.source.layout.headers)}."
    )


def read_visits(
    rows: VisitRows, answered: Mask, reading: HealthReading, needs_work: bool, summary: RunSummary
) -> Visits:
    """Read a trial by the settled options of its ``rows``, check it, and account for every column.

    ``answered`` is from `answered_rows`. With ``needs_work``, a column on work that cannot be read is refused.
    """
    rows.check_keys()
    _check_every_answer_has_an_id(rows, answered)
    if own_columns := {role: column for role in TRIAL_ROLES if (column := rows.column(role))}:
        summary.add(trial_columns(own_columns))
    schedule = read_schedule(rows, answered, summary)
    unused = UnusedColumns(rows, schedule)
    summary.add(*reconcile.check_ids(rows, schedule, unused.spare))
    summary.add(*reconcile.check_times(rows, schedule, unused.spare))

    arm = enrolment.read_arms(rows)
    patients = replace(reading.patients, columns=rows.options.columns, guessed=rows.options.guessed)
    details = enrolment.fill_in_details(rows, patients, schedule)
    whole = WholeTable(details.table, details.options)
    columns = PatientColumns(whole, details.options)
    deaths = read_deaths(rows, schedule, summary)

    problems = columns.problems(reading)
    of_patient = {"icd_group", *(each for role, each in columns.reader.columns.items() if role not in _AT_A_VISIT)}
    with_details = [remarks for remarks in problems if remarks.column in of_patient]
    with_answers = [remarks for remarks in problems if remarks.column not in of_patient]
    has_arm = rows.has_id & (arm != "")[rows.patient]
    is_kept = has_arm & ~rows.patients_with(~tally.unremarked(with_details, len(rows)))[rows.patient]
    is_zero = has_zero_utility(whole)
    is_held = is_kept & (schedule.visit >= 0) & ~(deaths.is_after_death & is_zero)
    is_usable = is_held & tally.unremarked(problems, len(rows))
    if not is_usable.any():
        lines = losses.row_lines(rows, tally.only(problems, answered)) or ["no patient has an arm"]
        raise InputError("\n".join([f"no visit in {rows.source.name} can be used. Mend these:", *lines]))
    health = _read_health(rows, columns, is_usable, reading, summary)

    check_none_after_death(rows, schedule, deaths, is_usable)
    health_columns = [column for role, column in columns.reader.columns.items() if role in HEALTH_ROLES]
    check_deaths_in_answers(rows, deaths, health_columns, is_usable & is_zero & (schedule.visit > 0), summary)
    summary.add(*losses.patients_left_out(rows, has_arm, is_kept, with_details))
    summary.add(*losses.answers_not_used(rows, tally.only(with_answers, is_held & ~deaths.is_after_death)))
    summary.add(*losses.assumptions_about_cells(rows, tally.only(columns.notes, is_kept)))

    visit_costs = costs.read_visit_costs(rows, schedule, deaths.time, summary)
    analysed_arm = np.where(rows.patients_with(is_kept), arm, "")
    work = read_work(rows, schedule, ~deaths.is_after_death, analysed_arm, needs_work, summary)
    by_patient = {
        "age": (_of_patients(rows, columns.age, is_kept) - details.years_to_age).round(9),
        "died": deaths.time,
        "cost": None if visit_costs else costs.read_total(rows, "cost"),
        "units": costs.read_total(rows, "units"),
        "female": _of_patients(rows, columns.female, is_kept),
    }
    others = _Others(details.band_width, visit_costs, work)
    visits = _assembled(rows, schedule, arm, by_patient, others, health, is_usable, is_held & ~is_usable)
    summary.add(*check_visits(visits, sorted(set(arm[rows.patient[has_arm]]))))

    utility = None if health.utility is None or reading.value_set else np.where(is_usable, health.utility, np.nan)
    summary.add(
        *check_leavers(rows, schedule, deaths, unused.spare),
        *check_populations(rows, rows.patients_with(is_usable), unused.spare),
        *unused.could_hold_arms(),
        *unused.could_hold_details(columns.reader),
        *unused.could_hold_totals(arm),
        *unused.could_hold_health(patients, columns.reader.health_input, utility),
        *(unused.could_hold_work() if work else []),
        *unused.could_hold_times(),
        *unused.could_hold_other_visits(),
        every_column(rows),
    )
    diagnosis_columns = [column for role, column in columns.reader.columns.items() if role in DIAGNOSIS_ROLES]
    return replace(visits, undiagnosed=losses.undiagnosed(rows, has_arm, with_details, diagnosis_columns))


def _check_every_answer_has_an_id(rows: VisitRows, answered: Mask) -> None:
    if len(nameless := np.flatnonzero(answered & ~rows.has_id)):
        raise InputError(
            f"{rows.where(nameless[0])} of {rows.source.name} has answers, but nothing in column "
            f"{quoted(rows.column('id'))}. Say whose they are, or remove the row."
        )


def _read_health(
    rows: VisitRows, columns: PatientColumns, usable: Mask, reading: HealthReading, summary: RunSummary
) -> StateHealth:
    """Its notes on cells are left out, since they would count a row of the user's once for each visit in it."""
    own_summary = RunSummary()
    health = columns.living(usable, reading, own_summary)
    summary.add(*own_summary.without("Notes").reworded(rows.with_every_visit).notes)
    return health


def _of_patients(rows: VisitRows, values: Array, is_kept: Mask) -> Array:
    """The value that all of a patient's rows share, or NaN if they are left out."""
    found = np.full(rows.n_patients, np.nan)
    found[rows.patient[is_kept]] = values[is_kept]
    return found


class _Others(NamedTuple):
    """What else `Visits` holds, by patient."""

    band_width: Array
    visit_costs: VisitCosts | None
    work: Work | None

    def sort_keys(self) -> list[Array]:
        grids = [self.visit_costs.amounts] if self.visit_costs else []
        grids += self.work.answers.values() if self.work else []
        return [self.band_width, *(column for grid in grids for column in grid.T)]


def _assembled(
    rows: VisitRows,
    schedule: Schedule,
    arm: np.ndarray,
    by_patient: Mapping[str, Array | None],
    others: _Others,
    health: StateHealth,
    is_usable: Mask,
    is_unusable: Mask,
) -> Visits:
    """The patients who have an age, in the order of their arms and their values."""

    def by_visit(values: Array | Integers | Mask, among: Mask, otherwise: int) -> np.ndarray:
        grid = np.full((rows.n_patients, len(schedule.times)), otherwise, dtype=values.dtype)
        grid[rows.patient[among], schedule.visit[among]] = values[among]
        return grid

    fields: dict[str, Any] = {name: values for name, values in by_patient.items() if values is not None}
    arm_names, arm_number = np.unique(arm, return_inverse=True)
    person = by_visit(health.person, is_usable, -1)
    sort_keys = [arm_number, *fields.values(), *person.T]
    if health.utility is not None:
        fields["utility"] = by_visit(health.utility, is_usable, 0)
        sort_keys += [*fields["utility"].T]
    fields["unusable"] = by_visit(is_unusable, is_unusable, 0)
    order = np.lexsort([*sort_keys, *others.sort_keys()][::-1])
    order = order[np.isfinite(fields["age"][order])]

    person = person[order]
    edges = np.searchsorted(arm_number[order], np.arange(len(arm_names) + 1)).tolist()
    return Visits(
        chain=health.chain,
        arms={name: slice(edges[k], edges[k + 1]) for k, name in enumerate(arm_names) if edges[k] < edges[k + 1]},
        names=schedule.names,
        times=schedule.times,
        seen=person >= 0,
        answers=health.people[person[person >= 0]],
        band_width=others.band_width[order],
        visit_costs=others.visit_costs.of(order) if others.visit_costs else None,
        work=others.work.of(order) if others.work else None,
        **{name: values[order] for name, values in fields.items()},
    )


@note(Rank.READING, "Columns", settled_by="columns")
def trial_columns(columns: Mapping[str, str]) -> str:
    return ", ".join(role if column == role else f"{role} = {quoted(column)}" for role, column in columns.items())
