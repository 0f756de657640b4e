"""What the valuation asks of the sheets that hold a model's arms, in either layout."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prodloss.arrays import Array, Mask
from prodloss.records.trace import Arm
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import MONEY, Column, SheetTable
from prodloss.reports.workbook.cohort import CohortWork
from prodloss.valuation import components
from prodloss.valuation.appraisal import other_arms
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.components import Component
from prodloss.valuation.periods import opening_mix
from prodloss.valuation.severity import REFERENCE_RATE

TYPED_PATTERNS = {"cost": MONEY, "units": "0.0000"}
"""The number format of each yearly amount that the table of states may have."""

ArmTotals = dict[str, list[Formula]]
"""By result, each arm's discounted total."""

AT_REFERENCE_RATE = "qalys_at_reference_rate"
"""The total that the severity shortfall needs, of which only the comparator's is used."""

_OF_A_STARTER = ("eq5d", "utility", "utility_sd", "diagnosis", "age", "female")
"""The columns of the table of states that employment is predicted from."""


class ArmSheets(ABC):
    """Writes the Trace sheet at once. Arms are numbered in the order of `names`, the comparator first.

    Attributes
    ----------
    problems : dict
        Tests that the Trace sheet must pass, by their messages.
    recorded, fixed : dict
        Its inputs by their labels, and the values that the sheets were laid out for.
    """

    def __init__(self, cohort: CohortWork, comparison: Comparison) -> None:
        self.cohort = cohort
        self.comparison = comparison
        self.inputs = cohort.work.inputs
        self.states = cohort.work.states
        self.book = cohort.work.model.book
        self.names = [comparison.comparator, *other_arms(comparison.trace.arms, comparison.comparator)]
        self.arms: list[Arm] = [comparison.trace.arms[name] for name in self.names]
        self.problems: dict[str, Formula] = {}
        self.recorded: dict[str, Formula] = {}
        self.fixed: dict[str, Formula] = {}

    @cached_property
    def reference_rate(self) -> Formula:
        """The cell with the discount rate of the severity shortfall."""
        return self.inputs.setup.put("Discount rate for severity", REFERENCE_RATE, "severity_rate", pattern="0.00%")

    @property
    def split_component(self) -> Component | None:
        """The component whose gain has a part from health and one from survival, if the method has them."""
        method = self.comparison.settings.method
        return components.of_method(method) if components.splits_gain(method) else None

    @abstractmethod
    def write_totals(self, ready: Formula, qaly_rate: Formula) -> ArmTotals:
        """QALYs and each of `WorkFormulas.yearly`.

        Where they apply, there are also cost, units, the gain from health and `AT_REFERENCE_RATE`.
        """

    @abstractmethod
    def held(self, arm: int, mix: int) -> Formula:
        """The cell with the people in one of an arm's ``mixes``."""

    @abstractmethod
    def opening_cells(self) -> dict[str, Formula]:
        """By their labels, the cells with the people in the comparator's first mix."""

    def behind_the_starters(self) -> dict[str, Formula]:
        """By their labels, the inputs that say who the comparator's starters of working age are."""
        inputs = self.inputs
        cells = {**inputs.of_the_cohort, "Retirement age": inputs.retirement_age, **self.opening_cells()}
        states = opening_mix(self.comparison.trace.arms[self.names[0]]).state
        for key in _OF_A_STARTER:
            if key in inputs.states:
                cells[f"States at the start: {key}"] = inputs.states[key].range(None, states.min(), states.max() + 1)
        return cells

    def starters(self, arm: int) -> Formula:
        """What `held` is divided by to give a share."""
        return f.ONE

    @abstractmethod
    def put_times(self, table: SheetTable, times: Array, at_onset: Mask) -> Column:
        """Write the times at which exits are counted."""


def is_filled(cells: Formula) -> Formula:
    """Whether every cell holds a number, and none is negative."""
    return f.all_of(f.count(cells) >= len(cells.value), f.least(cells) >= 0)


def sums_by_arm(column: Column, arm_of_row: Sequence[int], n_arms: int) -> list[Formula]:
    """Each arm's sum of a column whose rows are in the order of the arms."""
    edges = np.searchsorted(arm_of_row, np.arange(n_arms + 1)).tolist()
    return [f.summed(column.range(None, start, stop)) if stop > start else f.ZERO for start, stop in pairwise(edges)]


class InPeriod(NamedTuple):
    """One arm in one period: the share of its starters who are alive, and the amount that they produce."""

    alive: Formula
    amount: Formula

    def put_gain_from_health(self, table: SheetTable, comparator: "InPeriod") -> Column:
        """Write what this arm would produce with the comparator's survival, less what the comparator produces."""
        both_alive = f.all_of(comparator.alive > 0, self.alive > 0)
        gain = f.when(both_alive, comparator.alive / self.alive * self.amount - comparator.amount, 0)
        return table.put("Gain from health, unscaled", gain, "result", MONEY)
