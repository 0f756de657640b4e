"""Arms from patients' histories, or any long input whose rows name states that another table describes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from prodloss.arrays import Array, Integers
from prodloss.chain.people import People
from prodloss.errors import InputError, listing, option, quoted
from prodloss.inputs.accounting import ColumnAccount
from prodloss.inputs.models import long_checks
from prodloss.inputs.models.cycles import CYCLE_LENGTH, years_in_a_cycle
from prodloss.inputs.models.history_table import HistoryTable
from prodloss.inputs.models.long import zero_utility_rows_are_alive
from prodloss.inputs.models.long_table import Pieces, distinct_rows
from prodloss.inputs.models.options import ArmReading, HistoryOptions
from prodloss.inputs.models.settled_states import SettledStates
from prodloss.inputs.models.stages import FROM_CYCLE, stages_start_at_a_time
from prodloss.inputs.models.starters import check_cohorts
from prodloss.inputs.models.state_table import never_left
from prodloss.inputs.values.likeness import numbers_the_rows
from prodloss.notes import Note, Rank, RunSummary, note
from prodloss.records.trace import States, Trace

_SAME_TIME = 1e-9


class HistoryModel:
    """Histories with their states, once it is known which of those are dead.

    Attributes
    ----------
    headcounts : dict of arm to Headcount
    """

    def __init__(self, table: HistoryTable, states: SettledStates, reading: ArmReading, summary: RunSummary) -> None:
        self._table = table
        self._summary = summary
        self._cycle_years = None if reading.cycle_length is None else years_in_a_cycle(reading.cycle_length)
        self.runs = states.runs_beside({table.rows.table.name: table.runs.names if table.runs else None})
        self._dead = states.dead(table.options.dead or (), table.occupancy)
        self._alive = ~table.rows_in(self._dead) & (table.weight > 0) & (table.end > table.start)
        self.headcounts = table.count_heads(self._alive, lists_the_dead=bool(table.rows_in(self._dead).any()))
        self._living = states.living(table.occupancy, self._dead, reading, summary)
        without_utility = (states.table.with_zero_utility & states.table.unmarked & set(table.state.names)) - self._dead
        if without_utility - set(never_left(without_utility, table.occupancy)):
            summary.add(zero_utility_rows_are_alive())

    def trace(self, starters: Mapping[str, Array]) -> Trace:
        """The arms, as shares of their ``starters``."""
        table = self._table
        self._summary.add(*table.describe(), *check_cohorts(self.headcounts, starters), *self._account_for_columns())
        self._summary.add(*table.check_last_moves(self._dead))
        own = table.own_age_and_sex(self._alive, self._summary)
        if age := table.people_columns.get("age"):
            self._summary.add(*long_checks.check_ages(table.rows.table, age, own["age"], table.periods, self._alive))

        pieces = self._pieces()
        states = self._living.states
        if own:
            states, state = _with_own_people(states, pieces.state, {name: own[name][pieces.row] for name in own})
            pieces = replace(pieces, state=state)
        arms = table.arms_of(pieces, starters)
        if table.people:
            horizons = table.horizons()
            arms = {name: replace(arm, end=horizons[name]) for name, arm in arms.items()}
        grid, _ = distinct_rows(np.column_stack([pieces.start, pieces.end]).round(9))
        health = self._living.health
        return Trace(health.chain, states, arms, grid, utility_scale=health.scale)

    def _pieces(self) -> Pieces:
        """The living rows, each cut wherever its state's health changes."""
        table = self._table
        living = self._living
        cycle_years = self._cycle_years or 1
        if living.have_stages:
            if self._cycle_years is None:
                raise InputError(f"the states have a {FROM_CYCLE}, so {CYCLE_LENGTH} is needed, in years.")
            last_cycle = (table.end[self._alive].max() - _SAME_TIME) / cycle_years
            self._summary.add(stages_start_at_a_time(cycle_years), *living.stages_after(last_cycle))
        found = []
        for (arm, state), stages in living.stages.items():
            in_arm = table.arms.codes == table.arms.names.index(arm)
            rows = np.flatnonzero(self._alive & in_arm & table.rows_in([state]))
            stages.check_covers(np.floor(table.start[rows] / cycle_years + _SAME_TIME))
            changes = [0, *(stages.from_cycle[1:] * cycle_years), np.inf]
            for k, position in enumerate(stages.position):
                start = np.maximum(table.start[rows], changes[k])
                end = np.minimum(table.end[rows], changes[k + 1])
                kept = end > start + _SAME_TIME
                found.append((rows[kept], np.full(kept.sum(), position), start[kept], end[kept]))
        return Pieces(*map(np.concatenate, zip(*found, strict=True)))

    def _account_for_columns(self) -> list[Note]:
        """A history has few columns, and a patient's health or diagnosis among them would be lost, so all are named."""
        rows = self._table.rows
        options = self._table.options
        account = ColumnAccount(rows.table, rows.frame, options, cleared=options.ignore or ())
        notes = [account.every_column()]
        if spare := [column for column in account.spare if not numbers_the_rows(rows.frame[column])]:
            notes.append(history_columns_not_used(rows.table.name, spare[0], spare, options))
        return notes


def _with_own_people(states: States, state: Integers, own: Mapping[str, Array]) -> tuple[States, Integers]:
    """A state for each ``state`` and age or sex that some rows have, and each row's position among them."""
    kinds, place = distinct_rows(np.column_stack([state, *own.values()]))
    states = states.only(kinds[:, 0].astype(np.intp))
    n_runs = states.person.shape[1]
    variables = {name: values.repeat(n_runs) for name, values in zip(own, kinds[:, 1:].T, strict=True)}
    return replace(states, people=People({**states.people.variables, **variables}, states.people.group)), place


@note(Rank.WARNING, "Columns", settled_by="columns")
def history_columns_not_used(table: str, column: str, columns: list[str], options: HistoryOptions) -> str:
    return (
        f"{listing(columns)} in {table} did not count. Health and diagnosis come from {option('states')}, and a "
        f"history can add only age, sex and a weight, as with {options.remedy('columns', f'age={column}')}. "
        f"If {quoted(column)} should not count, confirm with {options.remedy('ignore', column)}."
    )
