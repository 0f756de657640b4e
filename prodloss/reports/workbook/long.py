"""Long input on the Trace sheet, the Periods sheet that values it, and the Survival sheet that splits its gain."""

from itertools import pairwise

import numpy as np

from prodloss.arrays import Array, Integers, Mask
from prodloss.records.trace import Spells
from prodloss.reports.decision.tables import LABELS
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import MEND, MONEY, PERCENT, YEARS, Column, SheetTable
from prodloss.reports.workbook.arms import AT_REFERENCE_RATE, TYPED_PATTERNS, ArmSheets, ArmTotals, InPeriod, is_filled
from prodloss.reports.workbook.cohort import CohortWork
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.periods import Parts, is_opening
from prodloss.valuation.survival import SharedPeriods


class LongArms(ArmSheets):
    """Arms that are given as a row for each state and period, one arm under another."""

    def __init__(self, cohort: CohortWork, comparison: Comparison) -> None:
        super().__init__(cohort, comparison)
        self._write_trace()
        self._first_row = np.cumsum([0, *(len(arm.spells) for arm in self.arms)])

    def _write_trace(self) -> None:
        """Write each spell's start, end and share."""
        self._share = self._write_inputs([arm.spells for arm in self.arms])

    def _write_inputs(self, rows: list[Spells]) -> Column:
        """Write the Trace sheet, from each arm's ``rows``. Returns its column of shares."""
        table = self._write_times(
            "Trace",
            "The share of each arm's starters in each state and period. The other sheets are laid out for these times.",
            rows,
        )
        column = table.put("Share", np.concatenate([each.share[:, 0] for each in rows]), "input", PERCENT)
        shares = column.range("in_trace_share")
        self.recorded["Trace: Share"] = shares
        self._opening = column.range(stop=int(is_opening(self.arms[0]).sum()))
        self.problems[f"{MEND} the Trace sheet, which needs a share of 0 or more in every row."] = is_filled(shares)
        return column

    def _write_times(self, sheet: str, caption: str, rows: list[Spells]) -> SheetTable:
        """Begin a sheet with the state, arm, start and end of each arm's ``rows``."""
        table = self.cohort.work.table(sheet, caption, np.concatenate([each.state for each in rows]))
        table.put("Arm", np.repeat(self.names, [len(each) for each in rows]).tolist(), width=18)
        self._start = table.put("Start, years", np.concatenate([each.start for each in rows]), "pasted", YEARS)
        self._end = table.put("End, years", np.concatenate([each.end for each in rows]), "pasted", YEARS)
        self.fixed |= {f"{sheet}: Start": self._start.range(), f"{sheet}: End": self._end.range()}
        return table

    def held(self, arm: int, mix: int) -> Formula:
        return self._share.at(self._first_row[arm] + mix)

    def opening_cells(self) -> dict[str, Formula]:
        return {"Shares at the start": self._opening}

    def put_times(self, table: SheetTable, times: Array, at_onset: Mask) -> Column:
        return table.put("Time, years", times, pattern=YEARS, width=10)

    def write_totals(self, ready: Formula, qaly_rate: Formula) -> ArmTotals:
        parts = [Parts.of(arm.spells) for arm in self.arms]
        trace_row = np.concatenate([self._first_row[arm] + each.spell for arm, each in enumerate(parts)])
        states = np.concatenate([each.state for each in parts])
        self._period_rows = list(pairwise(np.searchsorted(trace_row, self._first_row).tolist()))
        table = self.cohort.work.table(
            "Periods",
            "Each period of the trace, in equal parts of at most a year, valued at their midpoints.",
            states,
        )
        table.put("Arm", np.repeat(self.names, [len(each.state) for each in parts]).tolist(), width=18)
        years, time = self._put_parts(table, trace_row, ready)
        share = table.put("Share", f.when(ready, self._share.at(trace_row), 0), pattern=PERCENT, width=11)
        yearly = self.cohort.put_yearly(table, states, time)

        table.heading("In the part, discounted")
        discount_times = {"start": self._start.at(trace_row), "middle": time, "end": self._end.at(trace_row)}
        discount_time = discount_times[self.comparison.settings.discount_at]
        lived = table.put(
            "Person-years", share * years * (f.ONE + self.inputs.rate) ** -discount_time, pattern="0.0000"
        )
        amounts = {}
        for name, amount in yearly.items():
            amounts[name] = table.put(self.cohort.work.label(name), lived * amount, "result", MONEY)

        def put_qalys(label: str, rate: Formula) -> Column:
            qalys = share * years * (f.ONE + rate) ** -discount_time * self.states.utility.at(states)
            return table.put(label, qalys, "result", "0.0000")

        amounts["qalys"] = put_qalys(LABELS["qalys"], qaly_rate)
        if self.comparison.pricing.peers:
            amounts[AT_REFERENCE_RATE] = put_qalys("QALYs, for severity", self.reference_rate)
        for name, pattern in TYPED_PATTERNS.items():
            if name in self.inputs.states:
                typed = f.or_zero(self.inputs.states[name].at(states))
                amounts[name] = table.put(name.capitalize(), lived * typed, "result", pattern)

        arms = range(len(self.names))
        totals = {name: [f.summed(self._of_arm(arm, column)) for arm in arms] for name, column in amounts.items()}
        if len(arms) > 1 and (split := self.split_component):
            start = table.put("From", time - years / 2, pattern=YEARS)
            end = table.put("To", time + years / 2, pattern=YEARS)
            rate = table.put(f"{split.label} a year", amounts[split.name] / years, pattern=MONEY)
            totals["gain_from_health"] = self._write_survival(
                SharedPeriods(*parts).edges, start, end, share, rate, split.label
            )
        return totals

    def _put_parts(self, table: SheetTable, trace_row: Integers, ready: Formula) -> tuple[Column, Column]:
        """Write the length and the midpoint of each part. ``trace_row`` has the row that it is a part of."""
        first_part = np.searchsorted(trace_row, trace_row)
        number = table.put("Part", np.arange(len(trace_row)) - first_part + 1, width=7)
        n_parts = table.put("Of", np.bincount(trace_row)[trace_row], width=7)
        start = self._start.at(trace_row)
        length = (self._end.at(trace_row) - start) / n_parts
        years = table.put("Years", f.when(ready, length, 1), pattern=YEARS, width=9)
        midpoint = start + (number - 0.5) * years
        return years, table.put("Midpoint, years", f.when(ready, midpoint, 0), pattern=YEARS, width=11)

    def _of_arm(self, arm: int, column: Column) -> Formula:
        """An arm's cells in a column of the Periods sheet, or 0 for an arm in which nobody lives."""
        start, stop = self._period_rows[arm]
        return column.range(None, start, stop) if stop > start else f.ZERO

    def _write_survival(
        self, edges: Array, part_start: Column, part_end: Column, share: Column, rate: Column, label: str
    ) -> list[Formula]:
        """Write the periods between the ``edges``, from columns of the Periods sheet. Returns each gain from health."""
        sheet = self.book.sheet(
            "Survival", "The gain from health in each period between the arms' boundaries. The rest is from survival."
        )
        table = SheetTable(sheet, len(edges) - 1)
        start = table.put("From", edges[:-1], pattern=YEARS)
        end = table.put("To", edges[1:], pattern=YEARS)
        midpoint = table.put("Midpoint", (start + end) / 2, pattern=YEARS)

        def at_the_midpoint(arm: int, column: Column) -> Formula:
            """The sum of a column over an arm's parts that hold the midpoint."""
            starts = self._of_arm(arm, part_start)
            ends = self._of_arm(arm, part_end)
            values = self._of_arm(arm, column)
            sums = [np.sum(values.number * ((starts.number < t) & (ends.number > t))) for t in midpoint.number[:, 0]]
            return Formula(f"SUMPRODUCT(({starts}<{midpoint})*({ends}>{midpoint})*{values})", np.array(sums)[:, None])

        def put_arm(arm: int) -> InPeriod:
            table.heading(self.names[arm])
            alive = table.put("Alive", at_the_midpoint(arm, share), pattern=PERCENT)
            amount = table.put(label, at_the_midpoint(arm, rate) * (end - start), pattern=MONEY)
            return InPeriod(alive, amount)

        comparator = put_arm(0)
        gains = [put_arm(arm).put_gain_from_health(table, comparator) for arm in range(1, len(self.names))]
        return [f.summed(gain.range()) for gain in gains]
