"""The inputs at the top of the Drop-in sheet, the Cohort sheet, and the Setup sheet of what follows from them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prodloss.arrays import Array
from prodloss.chain.names import WORKING_AGES
from prodloss.errors import in_shell, option, worded
from prodloss.records.cohort import OLDEST, WIDEST_CELL, AgeSpread, Cohort
from prodloss.records.earnings import LEAST_YEARLY_PAY, Earnings
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import (
    MEND,
    MONEY,
    YEARS,
    Column,
    Form,
    Kind,
    Sheet,
    SheetTable,
    between,
    block,
)
from prodloss.reports.workbook.consumption import ConsumptionBands
from prodloss.reports.workbook.contents import FEW_STATES, DropIn
from prodloss.reports.workbook.model import ModelSheets
from prodloss.valuation.periods import SAME_TIME

SEXES = ("Men", "Women")
NO_LIMIT = 1e15

_MOST_CYCLES_IN_PARTS = 200
"""A trace of more cycles cannot have long ones, so each of its cycles is one part."""

_MOST_IDLE_ROWS = 6000
"""A workbook with a spread of ages keeps the steps for one age too, unless they would take more rows than this."""

_LONGEST_CYCLE = 10
_FORM_TOP = 4
_PAY_COLUMN = 7
_CONSUMPTION_COLUMN = 11


class _StateColumn(NamedTuple):
    """A column of the table of states. It is left out if its ``values`` are None."""

    label: str
    values: Array | Sequence[str] | None
    pattern: str = "General"
    kind: Kind = "input"


class InputCells:
    """Writes the inputs, and holds each one's cell. One that the workbook has no use for is None.

    Attributes
    ----------
    age, female : Formula or None
        None where they differ by state, or where a listed cohort gives them.
    sd : Formula or None
        The SD of age. With it come ``youngest``, ``oldest``, ``is_spread`` and ``cell_years``.
    member_ages, member_shares : Formula, list of Formula
        For a listed cohort: its ages, and the share of each sex that has each age.
    states : dict of Column
        The table of states, by column.
    consumption : ConsumptionBands or None
    settings : dict of Formula
        The settings that the components' formulas ask for, by name.
    rate, cycle_years, cycle_parts, part_years : Formula
        The discount rate and the lengths of time in use, which are harmless numbers while an input is unsound.
    last_age : float
        The highest retirement age that the sheets have rows for.
    n_cells, n_parts : int
        The rows that one state has for the cells of a spread of ages, and for the parts of its cycles.
    problems : dict of Formula
        The tests that the inputs must pass, by their messages.
    recorded : dict of Formula
        The inputs by their labels, for `InputRecord`. ``of_the_cohort`` has those that give its ages and sexes.
    patterns : dict of str
        The number format of each of those that is one cell.
    tables : list of SheetTable
        The tables of inputs: any pay by age, any consumption, the states, and any listed cohort.
    """

    def __init__(self, model: ModelSheets, given: DropIn) -> None:
        self.given = given
        self.book = model.book
        self.sheet = self.book.sheet(
            "Drop-in",
            "Type in the yellow cells. The tables below give each state's production and absence cost in each cycle, "
            "to multiply into your own trace. Never add two methods.",
        )
        self.sheet.raw.set_column(0, 0, 30)
        self._plan_rows()
        self.tables: list[SheetTable] = []

        form = Form(self.sheet, _FORM_TOP, "Cohort and money")
        self._put_cohort(form)
        self.of_the_cohort = dict(form.inputs)
        self._put_time_and_money(form)
        self._put_evidence(form)
        self.recorded = dict(form.inputs)
        self.patterns = form.patterns
        below_pay = self._put_pay(given.settings.earnings)
        below_consumption = self._put_consumption(given.settings.consumption)
        self._put_states(max(form.below, below_pay, below_consumption) + 2, model.n_levels)

        tests = {
            self._remedy_for_later_retirement(): f.or_zero(self.retirement_age) <= self.last_age,
            "an input in column B of the Drop-in sheet": f.all_of(*form.tests),
            "the table of pay, which cannot be below 0": f.is_false(f.least(*self._pay_ranges) < 0),
            "the draw on the PSA sheet": model.draw_is_valid,
        }
        if self.consumption:
            tests["the table of consumption, which cannot be below 0"] = self.consumption.is_sound
        if given.demography.listed:
            tests["an age or a weight on the Cohort sheet"] = self._write_members(given.demography.listed)
        self._write_setup(tests)
        if model.shifts:
            self.problems |= model.shifts.problems

    @property
    def horizon(self) -> Formula:
        """The years that the tables, or long input, reach."""
        return f.greatest(self.cycle_years * self.given.cycles, self.given.years)

    def pay(self, age: Formula, female: int) -> Formula:
        """Yearly pay, with employers' costs."""
        return f.band_value(age, self._band_starts, self._pay_in_use[female])

    def lacks_pay(self, youngest: Formula, oldest: Formula, female: Formula) -> Formula:
        """Whether a cohort of these ages at time zero, and these shares of women, reaches an age that has no pay."""
        start = self._band_start
        stop = self._bands.put("To under", [*self._band_starts.value[1:], OLDEST], width=10)
        is_needed = [
            start < self.retirement_age,
            stop > f.greatest(youngest, WORKING_AGES[0]),
            start <= oldest + self.horizon,
            f.equals(self._flat_pay, ""),
        ]
        pay_of_men, pay_of_women = self._pay_cells
        is_empty = f.any_of(
            f.all_of(f.least(female) < 1, f.count(pay_of_men) < 1),
            f.all_of(f.greatest(female) > 0, f.count(pay_of_women) < 1),
        )
        lacking = self._bands.put("Reached, but has no pay", f.when(f.all_of(*is_needed, is_empty), 1, 0))
        return f.summed(lacking.range()) > 0

    def pay_looks_low(self) -> Formula:
        """`Earnings.looks_low`, for the pay that is typed."""
        highest = f.number_or(self._flat_pay, f.greatest(*self._pay_ranges))
        return f.all_of(highest < LEAST_YEARLY_PAY, f.is_false(f.equals(highest, 1)))

    def _remedy_for_later_retirement(self) -> str:
        flags = worded(f"{option('retirement_age')} and {option('extrapolate', True)}", in_shell)
        return f"the retirement age: above {self.last_age:g} it needs a new workbook, made with {flags}"

    def _plan_rows(self) -> None:
        """Decide how far the inputs may be changed, which sets the number of rows on the sheets of workings."""
        given = self.given
        self.last_age = max(WORKING_AGES[1], given.settings.retirement_age)
        self.is_in_parts = given.cycles <= _MOST_CYCLES_IN_PARTS
        self._longest_cycle = max(math.ceil(given.cycle_length - SAME_TIME), 1)
        counts_every_age = given.settings.consumption is not None  # so no part of any cycle can be left without a row
        if self.is_in_parts and len(given.states) <= FEW_STATES and not counts_every_age:
            self._longest_cycle = max(self._longest_cycle, _LONGEST_CYCLE)
        parts_in_a_life = math.ceil(2 * self.last_age)  # a part of a long cycle lasts over half a year
        self.n_parts = max(given.cycles, min(given.cycles * self._longest_cycle, parts_in_a_life))
        if counts_every_age:
            self.n_parts = given.cycles * self._longest_cycle
        n_sheets = 1 if given.settings.friction_days is None else 2
        is_large = len(given.states) * self.n_parts * n_sheets > _MOST_IDLE_ROWS
        self.may_have_one_age = not (given.demography.listed or (given.demography.spread and is_large))

    # The Drop-in sheet

    def _put_cohort(self, form: Form) -> None:
        states = self.given.states
        demography = self.given.demography
        listed = demography.listed
        self.ages_differ = not listed and np.ptp(states.age) > 0
        self.sexes_differ = "sex" not in demography.supplies and np.ptp(states.female) > 0
        self.age: Formula | None = None
        self.sd: Formula | None = None
        self.female: Formula | None = None
        self.n_cells = 0
        if not (listed or self.ages_differ):
            self.age = form.input("Mean age", states.age[0], "in_mean_age", (0, OLDEST), "at time zero")
        if demography.spread or (not listed and len(states) <= FEW_STATES):
            self._put_age_spread(form, demography.spread or AgeSpread(0))
        if not (self.sexes_differ or (listed and listed.has_sexes)):
            share = states.female[0] if demography.female is None else demography.female
            self.female = form.input("Share of women", share, "in_female", (0, 1), pattern="0.0%")

    def _put_age_spread(self, form: Form, spread: AgeSpread) -> None:
        if self.may_have_one_age:
            self.sd = form.input("SD of age", spread.sd, "in_age_sd", (0, OLDEST), "0 means that all have one age")
        else:
            self.sd = form.input("SD of age", spread.sd, "in_age_sd", (SAME_TIME, OLDEST), "above 0")
        self.youngest = form.input(
            "Youngest age", spread.youngest, "in_youngest", (0, OLDEST), "a spread of ages is normal, and cut here"
        )
        self.oldest = form.input("Oldest age", spread.oldest, "in_oldest", (0, OLDEST), "and here")
        cell_years = spread.cell if spread.sd else WIDEST_CELL
        self.n_cells = math.ceil((self.last_age - WORKING_AGES[0]) / cell_years)

    def _put_time_and_money(self, form: Form) -> None:
        given = self.given
        settings = given.settings
        self.cycle_length = f.ONE
        if given.cycles:
            limits = (SAME_TIME, max(self._longest_cycle, given.cycle_length))
            self.cycle_length = form.input(
                "Cycle length", given.cycle_length, "in_cycle_length", limits, "years; type =1/12 for a month"
            )
        when = f"a year, at the {settings.discount_at} of each cycle"
        self.discount = form.input("Discount rate", settings.discount, "in_discount", (0, 0.5), when, "0.0#%")
        self.retirement_age = form.input(
            "Retirement age",
            settings.retirement_age,
            "in_retirement_age",
            (WORKING_AGES[0], self.last_age),
            f"work counts from {WORKING_AGES[0]} to under this age",
        )
        self._flat_pay = form.input(
            "Yearly pay for everyone",
            _flat_pay(settings.earnings),
            "in_earnings",
            (0, NO_LIMIT),
            "if this is empty, pay is from the table",
            MONEY,
            optional=True,
        )
        self.on_costs = form.input("Employers' costs", settings.on_costs, "in_on_costs", (0, 1), "added to pay", "0.0%")

    def _put_evidence(self, form: Form) -> None:
        self.settings = {"presenteeism_share": f.ONE}
        if "presenteeism" in self.given.states.work:
            self.settings["presenteeism_share"] = form.input(
                "Share of presenteeism that is lost",
                self.given.settings.presenteeism_share,
                "in_presenteeism_share",
                (0, 1),
                "of output, in observed production",
                "0%",
            )

    def _put_pay(self, earnings: Earnings) -> int:
        """Write the table of pay, which is empty if everyone has the same. Returns the first row after it."""
        starts = earnings.edges
        table = SheetTable(self.sheet, len(starts), _FORM_TOP, _PAY_COLUMN, alone=False)
        self._band_starts = table.put("From age", starts).range("pay_from")
        if _flat_pay(earnings) is None:
            self.tables.append(table)
        self._pay_cells = []
        self._pay_ranges = []
        for female, sex in enumerate(SEXES):
            pay = earnings.lookup(starts, np.full(len(starts), female))
            if _flat_pay(earnings) is not None:
                pay = np.full(len(starts), np.nan)
            column = table.put(f"Yearly pay, {sex.lower()}", pay, "input", MONEY)
            rule = between(0, NO_LIMIT)
            self.sheet.raw.data_validation(column.top, column.place, table.below - 1, column.place, rule)
            cells = column.range(f"in_pay_{sex.lower()}")
            self.recorded[f"Pay of {sex.lower()}"] = cells
            self._pay_ranges.append(cells)
            self._pay_cells.append(column.at(np.arange(len(starts))))
        return table.below

    def _put_consumption(self, amounts: Earnings | None) -> int:
        """Write any table of consumption. Returns the first row after it."""
        self.consumption: ConsumptionBands | None = None
        if not amounts:
            return _FORM_TOP
        self.consumption = ConsumptionBands(self.sheet, _FORM_TOP, _CONSUMPTION_COLUMN, amounts)
        self.recorded |= self.consumption.recorded
        self.tables.append(self.consumption.table)
        return self.consumption.table.below

    def _put_states(self, top: int, n_levels: int) -> None:
        states = self.given.states
        note = (
            "Give an EQ-5D state or a utility. With both, work comes from the EQ-5D state and QALYs from the utility."
        )
        self.sheet.put(top - 1, 0, note, "note")
        self.states_table = SheetTable(self.sheet, len(states), top, alone=False)
        self.tables.append(self.states_table)
        self.sheet.raw.set_row(top, 48)
        empty = np.full(len(states.names), np.nan)
        has_sds = not np.isnan(states.utility_sd).all()
        columns = {
            "name": _StateColumn("State", states.names),
            "arm": _StateColumn("For arm", states.arms if any(states.arms) else None, kind="plain"),
            "eq5d": _StateColumn(f"EQ-5D-{n_levels}L state", states.answers, "0"),
            "utility": _StateColumn("Utility", states.utility, "0.000"),
            "utility_sd": _StateColumn("SD of utility", states.utility_sd if has_sds else None, "0.000", "pasted"),
            "diagnosis": _StateColumn("ICD-10 code, group or All", states.diagnoses),
            "age": _StateColumn("Age at time zero", states.age if self.ages_differ else None),
            "female": _StateColumn("Share of women", states.female if self.sexes_differ else None, "0%"),
            "employed": _StateColumn("Share employed (optional)", states.work.get("employed", empty), "0.0%"),
            "absence": _StateColumn("Absence", states.work.get("absence"), "0.0%"),
            "presenteeism": _StateColumn("Presenteeism", states.work.get("presenteeism"), "0.0%"),
            "leave_days": _StateColumn("Working days of leave a year", states.work.get("leave_days")),
            "cost": _StateColumn("Cost a year", states.cost, MONEY),
            "units": _StateColumn("Units a year", states.units),
        }
        spare_rows = [None] * states.spare
        self.states: dict[str, Column] = {}
        for key, column in columns.items():
            if column.values is None:
                continue
            values = [*column.values, *spare_rows]
            self.states[key] = self.states_table.put(column.label, values, column.kind, column.pattern)
            cells = self.states[key].range(f"in_states_{key}")
            if key not in ("name", "arm"):
                self.recorded[f"States: {column.label}"] = cells

    # The Cohort sheet

    def _write_members(self, listed: Cohort) -> Formula:
        """Write the Cohort sheet. Returns the test that its inputs are sound."""
        sheet = self.book.sheet("Cohort", "The cohort's ages at time zero. The weights may be on any scale.")
        ages, row_of_member = np.unique(listed.age, return_inverse=True)
        self._members = SheetTable(sheet, len(ages))
        self.tables.append(self._members)
        age = self._members.put("Age", ages, "input")
        self.member_ages = age.range("in_cohort_age")
        self.of_the_cohort["Cohort: Age"] = self.member_ages

        weights = {"Weight": listed.weight}
        if listed.has_sexes:
            weights = {sex: np.where(listed.female == female, listed.weight, 0) for female, sex in enumerate(SEXES)}
        self._weights = []
        for label, weight in weights.items():
            column = self._members.put(label, np.bincount(row_of_member, weight), "input", "0.0000")
            self._weights.append(column)
            self.of_the_cohort[f"Cohort: {label}"] = column.range(f"in_cohort_{label.lower()}")
        self.recorded |= self.of_the_cohort

        cells = block([age, *self._weights])
        is_filled = f.equals(f.count(cells), len(cells.value))
        return f.all_of(is_filled, f.least(cells) >= 0, f.summed(block(self._weights)) > 0)

    def _put_member_shares(self, form: Form) -> None:
        """Write each sex's share at each age. A cohort without sexes gives both the same ages."""
        has_sexes = len(self._weights) == len(SEXES)
        weights = self._weights if has_sexes else [self._weights[0] for _ in SEXES]
        totals = [f.summed(weight.range()) for weight in weights]
        self.member_shares = []
        for sex, weight, total in zip(SEXES, weights, totals, strict=True):
            share = f.when(f.all_of(self.are_sound, total > 0), weight / total, 0)
            column = self._members.put(f"Share of the {sex.lower()}", share, pattern="0.00%")
            self.member_shares.append(column.range(f"cohort_{sex.lower()}"))
        if has_sexes:
            men, women = totals
            share = f.when(self.are_sound, women / (men + women), 0)
            self.female = form.put("Share of women", share, "cohort_female", pattern="0.0%")

    # The Setup sheet

    def _write_setup(self, tests: dict[str, Formula]) -> None:
        """Write the Setup sheet. ``tests`` are those of the inputs, by what must be mended if one fails."""
        sheet = self.book.sheet("Setup", "What follows from the inputs on the Drop-in sheet. Nothing here is typed.")
        sheet.raw.set_column(0, 0, 36)
        sheet.raw.set_column(1, 1, 14)
        form = Form(sheet, 3, "Step")
        self.setup = form
        self.are_sound = form.put("The inputs are in range", f.all_of(*tests.values()), "inputs_are_sound")
        self.problems = {f"{MEND} {what}.": test for what, test in tests.items()}

        rate = f.when(self.are_sound, self.discount, 0)
        self.rate = form.put("Discount rate", rate, "discount_rate", pattern="0.00%")
        cycle_years = f.when(self.are_sound, self.cycle_length, 1)
        self.cycle_years = form.put("Years in a cycle", cycle_years, "cycle_years", pattern=YEARS)
        rounded_up = -f.whole_part(-(self.cycle_years - SAME_TIME))
        note = "a cycle is cut into equal parts of at most a year"
        self.cycle_parts = form.put("Parts in a cycle", f.greatest(rounded_up, 1), "cycle_parts", note=note)
        self.part_years = form.put("Years in a part", self.cycle_years / self.cycle_parts, "part_years", pattern=YEARS)
        if self.sd is not None:
            self._put_age_grid(form, self.sd)
        if self.given.demography.listed:
            self._put_member_shares(form)
        self._put_pay_in_use(sheet)

    def _put_age_grid(self, form: Form, sd: Formula) -> None:
        """Write the width of a cell of ages: the widest, halved until it is fine enough for the SD and the range."""
        is_spread = f.all_of(self.are_sound, sd > 0, self.oldest > self.youngest)
        self.is_spread = form.put("Ages are spread", is_spread, "ages_are_spread")
        narrowest = f.least(sd, self.oldest - self.youngest, 1)
        power_of_two = f.whole_part(f.rounded(f.ln(narrowest) / f.ln(Formula.of(2)), 12))
        width = f.when(self.is_spread, Formula.of(2) ** power_of_two * WIDEST_CELL, WIDEST_CELL)
        self.cell_years = form.put("Years in a cell of ages", width, "cell_years", pattern=YEARS)

        empty_range = f"{MEND} the oldest age, which must be above the youngest."
        self.problems[empty_range] = f.any_of(f.equals(sd, 0), self.is_spread)
        too_fine = f"{MEND} the SD of age or its range: this workbook's grid of ages is too coarse for so small a one."
        self.problems[too_fine] = self.cell_years * self.n_cells + WORKING_AGES[0] >= self.retirement_age

    def _put_pay_in_use(self, sheet: Sheet) -> None:
        """Write each band's pay: the flat pay or else the table's, with employers' costs."""
        self._bands = SheetTable(sheet, len(self._band_starts.value), left=8, alone=False)
        sheet.raw.set_column(8, 12, 15)
        starts = [f.pick(self._band_starts, Formula.of(k + 1)) for k in range(self._bands.rows)]
        self._band_start = self._bands.put("From age", starts)
        self._pay_in_use = []
        for sex, typed in zip(SEXES, self._pay_cells, strict=True):
            pay = f.number_or(self._flat_pay, f.or_zero(typed)) * (f.ONE + self.on_costs)
            column = self._bands.put(f"Pay in use, {sex.lower()}", f.when(self.are_sound, pay, 0), pattern=MONEY)
            self._pay_in_use.append(column.range(f"pay_{sex.lower()}"))


def _flat_pay(earnings: Earnings) -> float | None:
    """The pay, if it is the same for everyone."""
    of_men, of_women = earnings.lookup(np.zeros(2), np.arange(2.0))
    return float(of_men) if np.isinf(earnings.stop).all() and of_men == of_women else None
