"""Arms from long input: one row for each arm, period and state."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.data.calendar import WORKING_DAYS_IN_A_WEEK, WORKING_DAYS_IN_A_YEAR
from prodloss.errors import InputError, option, quoted
from prodloss.inputs.keys import Keys
from prodloss.inputs.models import dead_marks, keys, long_checks
from prodloss.inputs.models.long_table import TIME_ROLES, LongTable, Pieces, distinct_rows
from prodloss.inputs.models.options import ArmReading
from prodloss.inputs.models.spare import NO_LEAVE, SpareColumns
from prodloss.inputs.models.starters import SLACK, check_cohorts
from prodloss.inputs.models.state_work import read_work
from prodloss.inputs.patients.health import StateHealth, has_zero_utility
from prodloss.inputs.values.likeness import numbers_in
from prodloss.inputs.values.periods import Period
from prodloss.notes import Note, Rank, RunSummary, note
from prodloss.records.trace import Arm, Spells, Trace


class LongModel:
    """Long input, once it is known who is dead.

    Attributes
    ----------
    headcounts : dict of arm to Headcount
    """

    def __init__(self, table: LongTable, named_dead: Collection[str], reading: ArmReading, summary: RunSummary) -> None:
        self._table = table
        self._reading = reading
        self._summary = summary
        self._dead = table.dead_rows(named_dead)
        self._alive = ~self._dead & (table.weight > 0)
        column = table.options.column("state")
        self._states = Keys.read(table.rows, column, blank=True) if column else None
        self.runs = {table.rows.table.name: table.runs.names if table.runs else None}
        self.headcounts = table.headcounts(self._alive, lists_the_dead=bool((self._dead & (table.weight > 0)).any()))

    def trace(self, starters: Mapping[str, Array]) -> Trace:
        """The arms, as shares of their ``starters``."""
        table = self._table
        health = table.patients.living(self._alive, self._reading, self._summary)
        work = read_work(table.rows, table.options, self._alive, self._reading, self._summary)
        slack = SLACK if table.options.column("weight") else 1e-9
        self._summary.add(*self._describe(), *self._check(), *check_cohorts(self.headcounts, starters, slack))
        self._summary.add(*self._account_for_columns())

        kind, example = self._kinds(health, work)
        if self._has_own_spells:
            rows = np.flatnonzero(self._alive)
            arms = table.arms_of(Pieces(rows, kind[rows], table.start[rows], table.end[rows]), starters)
            kinds: Integers = np.arange(len(example))[:, None]
        else:
            arms, kinds = self._arms_with_shared_spells(kind, starters)

        # The dead may have one row for all the time that is left, which is no period of the living's.
        timed = ~self._dead | (table.start >= table.end[self._alive].max())
        grid = distinct_rows(np.column_stack([table.start, table.end])[timed].round(9))[0]
        states = health.states(self._state_names(example[kinds[:, 0]]), example[kinds], **work)
        return Trace(health.chain, states, arms, grid, utility_scale=health.scale)

    @cached_property
    def _has_own_spells(self) -> bool:
        """Whether the rows are people whose times differ from run to run. A cohort's periods may not."""
        table = self._table
        if not table.runs:
            return False
        rows = table.periods.of(arm=table.arms.codes, run=table.run)
        periods = rows.group_by("arm", "start", "end").agg("run").sort("arm", "start", "end")
        short = periods.filter(periods["run"].list.n_unique() < table.n_runs)
        if short.is_empty() or table.options.column("id"):
            return not short.is_empty()
        arm, start, end, present = short.row(0)
        lacking = min(set(range(table.n_runs)) - set(present))
        raise InputError(
            f"{table.rows.table.name} has no row from {start:g} to {end:g} for arm {quoted(table.arms.names[arm])}"
            f"{keys.in_run(table.runs, lacking)}. Give every run the same periods, with a weight of 0 where nobody is "
            "left. If the rows are simulated patients, add a column id."
        )

    def _arms_with_shared_spells(
        self, kind: Integers, starters: Mapping[str, Array]
    ) -> tuple[dict[str, Arm], Integers]:
        """The arms, and each of their states' kinds, with shape (states, runs|1)."""
        table = self._table
        slots = [self._slots(self._alive & (table.arms.codes == k), kind) for k in range(len(table.arms.names))]
        kinds, state = distinct_rows(np.concatenate([kinds for kinds, _ in slots]))
        arms = {}
        for k, (arm, (_, spells)) in enumerate(zip(table.arms.names, slots, strict=True)):
            own_states, state = np.split(state, [len(spells)])
            spells = replace(spells, state=own_states, share=spells.share / starters[arm])
            arms[arm] = table.arm_with(k, spells.in_order())
        return arms, kinds

    def _describe(self) -> list[Note]:
        table = self._table
        units = [table.options.period(role) for role in TIME_ROLES]
        notes = [weights_and_times(table.options.column("weight"), *units), time_zero_is(table.start.min())]
        if (table.marks == 1).any():
            notes.append(dead_for_the_whole_period())
        return notes

    def _check(self) -> list[Note]:
        """Refuse or doubt rows that cannot be one cohort."""
        table = self._table
        options = table.options
        alive = self._alive
        weight_column = options.column("weight")
        notes = []
        if people := options.column("id"):
            notes += long_checks.check_people(table.rows, people, table.periods, alive, bool(weight_column))
            if weight_column and not options.named_by_user("weight"):
                notes += long_checks.check_not_body_weight(weight_column, table.weight[alive])
        if not table.runs and (table.weight[alive] == 1).all():
            notes += long_checks.check_not_individuals(table.periods, alive, bool(people))
        columns = table.patients.reader.columns
        if age := columns.get("age", columns.get("visit_date")):
            notes += long_checks.check_ages(table.rows.table, age, table.patients.age, table.periods, alive)
        if (alive & table.unmarked & has_zero_utility(table.rows)).any():
            notes.append(zero_utility_rows_are_alive())
        return notes

    def _account_for_columns(self) -> list[Note]:
        table = self._table
        spare = SpareColumns(table.rows, table.options, self._alive)
        spare.try_empty("dead", self._could_mark_more_dead, "no row is marked as dead")
        spare.try_empty("sim", table.periods.could_be_runs, "all the rows of an arm are one cohort")
        spare.try_empty("weight", self._could_weigh_the_rows, "every row counts as one person")
        spare.try_rivals("weight", table.periods.could_be_people)
        spare.try_patients(table.patients)
        spare.try_empty("leave_days", self._could_be_leave, NO_LEAVE)
        return spare.notes

    def _could_weigh_the_rows(self, column: pl.Series) -> bool:
        return column.n_unique() > 1 and self._table.periods.could_be_people(column)

    def _could_be_leave(self, column: pl.Series) -> bool:
        """Whether a column has days in some rows and none in others, and does not just count the periods."""
        days = numbers_in(column.filter(self._alive))
        if days is None or days.min() != 0 or not WORKING_DAYS_IN_A_WEEK <= days.max() <= WORKING_DAYS_IN_A_YEAR:
            return False
        starts = self._table.start[self._alive]
        return len(np.unique(np.column_stack([starts, days]), axis=0)) > len(np.unique(starts))

    def _could_mark_more_dead(self, column: pl.Series) -> bool:
        """Whether a column marks rows that were read as alive, in a number that rises and never falls."""
        marks = dead_marks.marks_in(column)
        if marks is None or not (marks[self._alive] == 1).any():
            return False
        marked = [each.living for each in self._table.headcounts(marks == 1).values()]
        return all(map(dead_marks.never_falls, marked)) and any((each[-1] > each[0]).any() for each in marked)

    def _kinds(self, health: StateHealth, work: Mapping[str, Array]) -> tuple[Integers, Integers]:
        """Each living row's kind of state, and one row of each kind."""
        alive = self._alive
        kind = np.zeros(len(alive), dtype=np.intp)
        example = np.flatnonzero(alive)
        for values in (health.person, health.utility, *work.values(), self._states.codes if self._states else None):
            if values is not None:
                distinct, code = np.unique(values[alive], return_inverse=True)
                _, example, kind[alive] = np.unique(
                    kind[alive] * len(distinct) + code, return_index=True, return_inverse=True
                )
        return kind, np.flatnonzero(alive)[example]

    def _slots(self, chosen: Mask, kind: Integers) -> tuple[Integers, Spells]:
        """An arm's spells, each of which is one row in every run; and their kinds, with shape (spells, runs|1)."""
        table = self._table
        rows = np.flatnonzero(chosen)
        rows = rows[np.lexsort([values[rows] for values in (table.weight, kind, table.run, table.end, table.start)])]
        start = table.start[rows]
        end = table.end[rows]
        run = table.run[rows]

        # A row's slot is its period, and its rank among the rows of that period in its own run.
        opens_a_period = np.append(True, (np.diff(start) != 0) | (np.diff(end) != 0))
        opens_a_run = opens_a_period | np.append(True, np.diff(run) != 0)
        position = np.arange(len(rows))
        rank = position - np.maximum.accumulate(np.where(opens_a_run, position, 0))
        _, first, slot = np.unique(opens_a_period.cumsum() * len(rows) + rank, return_index=True, return_inverse=True)

        kinds = np.repeat(kind[rows[first], None], table.n_runs, axis=1)
        kinds[slot, run] = kind[rows]
        weight = np.zeros((len(first), table.n_runs))
        weight[slot, run] = table.weight[rows]
        return kinds, Spells(kinds[:, 0], start[first], end[first], weight)

    def _state_names(self, rows: Integers) -> list[str]:
        if not self._states:
            return [f"state {k}" for k in range(1, len(rows) + 1)]
        given = (self._states.names[code] for code in self._states.codes[rows].tolist())
        return [name or f"state {k}" for k, name in enumerate(given, 1)]


@note(Rank.READING, "Time", settled_by="unit")
def weights_and_times(weight_column: str | None, start: Period, end: Period) -> str:
    weight = f"in {quoted(weight_column)}" if weight_column else "1"
    units = [period.unit if period.count == 1 else f"periods of {period}" for period in dict.fromkeys([start, end])]
    return f"Each row's weight is {weight}, and its start and end are in {' and '.join(units)}."


@note(Rank.DETAIL, "Time")
def time_zero_is(first_start: float) -> str:
    return (
        f"The first period starts at year {first_start:g}, ages are those at time zero, and time without a row counts "
        "as death."
    )


@note(Rank.DETAIL, "States")
def dead_for_the_whole_period() -> str:
    return "The people in a row that is marked dead are dead for all of its period."


@note(Rank.WARNING, "Time", settled_by="half_cycle")
def half_cycle_not_used() -> str:
    return (
        f"{option('half_cycle')} was not used: it is for a Markov trace, and each row here counts from its start to "
        "its end. Leave it out."
    )


@note(Rank.WARNING, "States", settled_by="dead")
def zero_utility_rows_are_alive() -> str:
    return (
        "the rows with a utility of 0 were taken to be alive, and so may work. To settle it, add a column dead, with "
        "1 for the dead and 0 for the living."
    )
