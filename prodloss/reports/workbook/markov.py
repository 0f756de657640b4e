"""A Markov trace on the Trace sheet, and the Arms sheet, which multiplies it into the Drop-in sheet's tables."""

from dataclasses import replace

import numpy as np

from prodloss.arrays import Array, Integers, Mask
from prodloss.records.trace import DEAD, Counts, Spells
from prodloss.reports.decision.tables import LABELS
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import MEND, MONEY, PERCENT, YEARS, Column, SheetTable, across, block
from prodloss.reports.workbook.arms import AT_REFERENCE_RATE, TYPED_PATTERNS, ArmSheets, ArmTotals, InPeriod, is_filled
from prodloss.reports.workbook.cohort import CohortWork
from prodloss.reports.workbook.drop_in import DropInTables
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.periods import SAME_TIME

_HOW_COUNTED = {
    "average": "A cycle is the mean of the rows at its two ends.",
    "start": "A cycle is counted by the row at its start.",
    "end": "A cycle is counted by the row at its end.",
    "none": "Each row is one whole cycle.",
}


class MarkovArms(ArmSheets):
    """Arms that are given as a row for each cycle and a column for each state, one arm beside another."""

    def __init__(self, cohort: CohortWork, comparison: Comparison, tables: DropInTables) -> None:
        super().__init__(cohort, comparison)
        self._tables = tables
        self._counts = [arm.counts for arm in self.arms if arm.counts]
        self._half_cycle = self._counts[0].half_cycle
        self._rows_are_instants = self._counts[0].rows_are_instants
        self._cycle_length = self._counts[0].cycle_length
        self._living: list[dict[int, Column]] = []
        self._starters: list[Formula] = []
        self._write_trace()
        self.arms = [replace(arm, mixes=self._every_mix(k)) for k, arm in enumerate(self.arms)]

    def held(self, arm: int, mix: int) -> Formula:
        columns = list(self._living[arm].values())
        row, column = divmod(mix, len(columns))
        return columns[column].at(row)

    def opening_cells(self) -> dict[str, Formula]:
        return {f"First row: state {state + 1}": column.at(0) for state, column in self._living[0].items()}

    def starters(self, arm: int) -> Formula:
        return self._starters[arm]

    def put_times(self, table: SheetTable, times: Array, at_onset: Mask) -> Column:
        cycles = table.put("Cycles gone", np.floor(times / self._cycle_length + SAME_TIME), width=9)
        time = cycles * self.inputs.cycle_years
        if not self._rows_are_instants:
            time = time + self.inputs.part_years / 2
        return table.put("Time, years", time, pattern=YEARS, width=10, but=(at_onset, 0))

    def write_totals(self, ready: Formula, qaly_rate: Formula) -> ArmTotals:
        sheet = self.book.sheet(
            "Arms", "Each arm's share of starters in each state and cycle, times the Drop-in sheet. All is discounted."
        )
        table = SheetTable(sheet, self.inputs.given.cycles)
        cycle = table.put("Cycle", np.arange(table.rows) + 1, width=8)
        start = (cycle - 1) * self.inputs.cycle_years
        money_years = self._put_discounted_years(table, start, self.inputs.rate, "money")
        qaly_years = self._put_discounted_years(table, start, qaly_rate, "QALYs")

        totals: ArmTotals = {}
        in_cycle = []
        for arm, arm_name in enumerate(self.names):
            table.skip()
            table.heading(arm_name)
            shares = self._put_shares(table, arm, ready)
            alive = table.put("Alive", f.total(shares.values()), pattern=PERCENT)
            amounts = self._put_amounts(table, shares, money_years, qaly_years)
            if arm == 0 and self.comparison.pricing.peers:
                years = self._put_discounted_years(table, start, self.reference_rate, "severity")
                qalys = years * self._utility(shares)
                amounts[AT_REFERENCE_RATE] = table.put("QALYs, for severity", qalys, "result", "0.0000")
            if split := self.split_component:
                in_cycle.append(InPeriod(alive, amounts[split.name]))
                if arm > 0:
                    amounts["gain_from_health"] = in_cycle[arm].put_gain_from_health(table, in_cycle[0])
            for name, column in amounts.items():
                totals.setdefault(name, []).append(f.summed(column.range(f"arm_{arm}_{name}")))
        return totals

    # The Trace sheet

    def _write_trace(self) -> None:
        sheet = self.book.sheet("Trace", f"The people in each state, from time zero. {_HOW_COUNTED[self._half_cycle]}")
        first_cycle = 0 if self._rows_are_instants else 1
        tests = []
        left = 0
        for arm, counts in enumerate(self._counts):
            table = SheetTable(sheet, len(counts.counts), 5, left)
            sheet.put(3, left, self.names[arm], "label")
            table.put("Cycle", np.arange(table.rows) + first_cycle, width=11)
            columns = self._put_counts(table, arm, counts)
            starters = self._put_starters(table, arm, counts, columns)
            self._living.append({state: columns[k] for k, state in enumerate(counts.state.tolist()) if state != DEAD})
            self._starters.append(starters)
            tests += [is_filled(block(columns, f"in_trace_{arm}")), f.or_zero(starters) > 0]
            table.skip()
            left = table.next
        message = f"{MEND} the Trace sheet, which needs a number of 0 or more in every yellow cell."
        self.problems[message] = f.all_of(*tests)

    def _put_counts(self, table: SheetTable, arm: int, counts: Counts) -> list[Column]:
        """Write one arm's column for each state, the dead included."""
        pattern = "0.0000" if counts.starters[0] < 10 else "#,##0.0"
        columns = []
        for k, (name, state) in enumerate(zip(counts.names, counts.state.tolist(), strict=True)):
            heading = name if state == DEAD else self._state_name(state)
            column = table.put(heading, counts.counts[:, k, 0], "input", pattern, 12)
            self.recorded[f"Trace of {self.names[arm]}: {name}"] = column.range()
            columns.append(column)
        return columns

    def _put_starters(self, table: SheetTable, arm: int, counts: Counts, columns: list[Column]) -> Formula:
        """Write an arm's starters above its columns: the sum of the first row if they are that, or else an input."""
        sheet = table.sheet
        first = columns[0]
        first_row = sheet.block(first.top, first.place, first.top, columns[-1].place, counts.counts[0, :, 0])
        sheet.put(table.top - 1, first.place - 1, "Starters", align="right")
        name = f"arm_{arm}_starters"
        if np.isclose(first_row.value.sum(), counts.starters[0], rtol=1e-13, atol=0):
            starters = sheet.put(table.top - 1, first.place, f.summed(first_row), name=name)
        else:
            starters = sheet.put(table.top - 1, first.place, counts.starters[0], "input", name=name)
        self.recorded[f"Starters of {self.names[arm]}"] = starters
        return starters

    def _every_mix(self, arm: int) -> Spells:
        """A mix for every cell of the living, row by row, since one that is empty now may be filled later."""
        n_rows = len(self._counts[arm].counts)
        states = np.array(list(self._living[arm]), dtype=np.intp)
        start = np.arange(n_rows).repeat(len(states)) * self._cycle_length
        end = start if self._rows_are_instants else start + self._cycle_length
        share = np.ravel([column.number[:, 0] for column in self._living[arm].values()], order="F")[:, None]
        return Spells(np.tile(states, n_rows), start, end, share)

    def _state_name(self, state: int) -> Formula:
        return f.as_text(self.inputs.states["name"].at(state))

    # The Arms sheet

    def _put_discounted_years(self, table: SheetTable, start: Formula, rate: Formula, purpose: str) -> Column:
        """Write each cycle's discounted years: the first cycle's, from the Setup sheet, discounted from its ``start``.

        Where each part of a cycle is discounted at its own midpoint, the first cycle's are a geometric series.
        """
        inputs = self.inputs
        discount_at = self.comparison.settings.discount_at
        if discount_at == "middle":
            factor = (f.ONE + rate) ** -inputs.part_years
            series = (f.ONE - factor**inputs.cycle_parts) / (f.ONE - factor)
            years = inputs.part_years * factor**0.5 * f.when(f.equals(rate, 0), inputs.cycle_parts, series)
            note = "each part is discounted at its midpoint"
        else:
            years = inputs.cycle_years
            if discount_at == "end":
                years = years * (f.ONE + rate) ** -years
            note = f"a cycle is discounted at its {discount_at}"
        label = f"The first cycle's years, for {purpose}"
        first_cycle = inputs.setup.put(label, years, f"first_cycle_for_{purpose.lower()}", pattern="0.0000", note=note)
        return table.put(f"Discounted years, for {purpose}", first_cycle * (f.ONE + rate) ** -start, pattern="0.0000")

    def _put_shares(self, table: SheetTable, arm: int, ready: Formula) -> dict[int, Column]:
        """Write each living state's share of the starters in each cycle, which is 0 after the arm's last."""
        n_cycles = self._counts[arm].n_cycles
        cycles = np.arange(table.rows)
        rows = np.minimum(cycles, n_cycles - 1)
        has_ended = cycles >= n_cycles
        shares = {}
        for state, column in sorted(self._living[arm].items()):
            if self._half_cycle == "average":
                people = (column.at(rows) + column.at(rows + 1)) / 2
            else:
                people = column.at(rows + 1 if self._half_cycle == "end" else rows)
            share = f.when(ready, people / self._starters[arm], 0)
            shares[state] = table.put(self._state_name(state), share, pattern=PERCENT, width=11, but=(has_ended, 0))
        return shares

    def _utility(self, shares: dict[int, Column]) -> Formula:
        """The QALYs of a year with these shares of the starters in each state."""
        return f.total(share * self.states.utility.at(state) for state, share in shares.items())

    def _put_amounts(
        self, table: SheetTable, shares: dict[int, Column], money_years: Column, qaly_years: Column
    ) -> dict[str, Column]:
        """Write one arm's components of money, its QALYs, and any cost and units, in each cycle."""
        amounts = {}
        for name, by_state in self._tables.discounted.items():
            amount = f.when(self.states.ready, _shares_times(shares, by_state.columns), 0)
            amounts[name] = table.put(self.cohort.work.label(name), amount, "result", MONEY)
        amounts["qalys"] = table.put(LABELS["qalys"], qaly_years * self._utility(shares), "result", "0.0000")
        for name, pattern in TYPED_PATTERNS.items():
            if name in self.inputs.states:
                typed = self.inputs.states[name]
                yearly = f.total(share * f.or_zero(typed.at(state)) for state, share in shares.items())
                amounts[name] = table.put(name.capitalize(), money_years * yearly, "result", pattern)
        return amounts


def _shares_times(shares: dict[int, Column], by_state: list[Column]) -> Formula:
    """Each cycle's shares times its row of a Drop-in table: one SUMPRODUCT for each group of neighbouring states."""
    states: Integers = np.array(list(shares), dtype=np.intp)
    neighbours = np.split(states, np.flatnonzero(np.diff(states) > 1) + 1)
    cycles = np.arange(len(by_state[0]))
    return f.total(
        f.sumproduct(across([shares[k] for k in group], cycles), across([by_state[k] for k in group], cycles))
        for group in neighbours
        if len(group)
    )
