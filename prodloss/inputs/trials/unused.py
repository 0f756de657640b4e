"""Account for every column of a trial's table, and warn of an unused one whose values could change a result."""

import re
from collections.abc import Callable

import numpy as np

from prodloss.arrays import Array
from prodloss.errors import listing, option, quoted
from prodloss.inputs.accounting import (
    ColumnAccount,
    Fits,
    column_roles,
    cost_includes_productivity,
    cost_may_include_productivity,
)
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.patients.reader import PatientReader
from prodloss.inputs.patients.stand_ins import on_stand_ins, roles_from_options
from prodloss.inputs.trials.column_sets import visit_in_header
from prodloss.inputs.trials.leavers import is_no_answer
from prodloss.inputs.trials.options import HOURS_ROLES
from prodloss.inputs.trials.rows import VisitRows, of_rows
from prodloss.inputs.trials.schedule import Schedule
from prodloss.inputs.trials.times import DAY, date_column, flags_in, is_number, stated_unit
from prodloss.inputs.trials.work import HIGHEST_RATING, HOURS_IN_A_WEEK
from prodloss.inputs.values import work_status
from prodloss.inputs.values.headers import key, words
from prodloss.inputs.values.likeness import numbers_in
from prodloss.inputs.values.money_headers import names_a_cost, names_productivity
from prodloss.inputs.values.numbers import number
from prodloss.inputs.values.periods import YEARS_IN
from prodloss.inputs.values.times import read_time
from prodloss.notes import Note, Rank, note

_NEARLY_ALL = 0.9

_MOST_ARMS = 5
_SMALLEST_ARM = 0.3
"""As a share of the largest, which allows for an allocation of three to one."""

_LEAST_TYPICAL_COST = 250
"""It is above a person's height, weight and blood pressure."""

_LEAST_SPREAD_OF_COSTS = 0.3
"""A standard deviation, as a share of the mean."""

_YEARS = (1900, 2100)
_SAME_UTILITY = 0.002
_ALIKE_CORRELATION = 0.5
_NEAR_BASELINE_DAYS = 90

_STATE = re.compile(r"[1-59]{5}")
_ICD_CODE = re.compile(r"[A-Z]\d\d(\.\d\d?|\d)?")
_LEVELS = set("123459")
_MONEY = {"cost", "costs", "units"}


def could_be_utilities(rows: VisitRows) -> list[str]:
    """The spare columns that hold fractions up to 1."""
    return [column for column in _account(rows).spare if _are_fractions(numbers_in(rows.frame[column]))]


def _are_fractions(values: Array | None) -> bool:
    return values is not None and bool(np.nanmax(np.abs(values)) <= 1 and np.nanmax(values % 1) > 0)


def _account(rows: VisitRows, cleared: tuple[str, ...] = ()) -> ColumnAccount:
    """A measure is cleared at every visit once the user has ignored it at one."""
    also_ignored = [name for name, measure in rows.measures.items() if measure.is_partly_ignored]
    return ColumnAccount(rows.table, rows.frame, rows.options, cleared=[*cleared, *also_ignored])


def every_column(rows: VisitRows) -> Note:
    """The role of each of the user's columns, or that it was not used."""
    if not rows.measures:
        return _account(rows).every_column()
    roles = rows.options.roles_by_column
    joined = list(rows.joined.columns) if rows.joined else []
    own_columns = {name: measure.columns.values() for name, measure in rows.measures.items()}
    uses = {column: roles[name] for name in roles for column in own_columns.get(name, [name])}
    uses |= dict.fromkeys(rows.source.layout.selecting - uses.keys(), "selects rows")
    unused = [each for each in (*rows.source.layout.headers, *joined) if each not in uses]
    return column_roles(rows.table.name, uses, unused)


class UnusedColumns:
    """Judges a trial's columns by their values. ``spare`` are the unused ones that the user has not cleared."""

    def __init__(self, rows: VisitRows, schedule: Schedule) -> None:
        self._rows = rows
        self._schedule = schedule
        self._account = _account(rows)
        self._numbers_by_column: dict[str, Array | None] = {}
        self.spare = self._account.spare
        self._attended = rows.patients_with(schedule.visit >= 0)

    def could_hold_arms(self) -> list[Note]:
        return self._account.empty_role("arm", _by_name(self._is_like_an_arm), "the patients were taken as one arm")

    def could_hold_details(self, reader: PatientReader) -> list[Note]:
        """The notes on an age or a sex that an option gave everyone."""
        roles = [role for role in roles_from_options(reader) if role != "icd10"]
        return on_stand_ins(self._account, roles, lambda column: not self._rows.varies_within_patients(column.name))

    def could_hold_totals(self, arm: np.ndarray) -> list[Note]:
        """The notes on cost and units. ``arm`` is each patient's."""
        rows = self._rows
        account = self._account
        if cost := rows.column("cost"):
            parts = account.parts_of(cost)
            notes = _account(rows, tuple(parts)).rivals("cost", _by_name(self._is_like_a_cost))
            notes += self._on_productivity(cost) or account.parts("cost")
        elif named := [each for each in account.spare if _MONEY.intersection(words(rows.header(each)))]:
            notes = [] if rows.options.named_by_user("cost") else [costs_not_used(named[0], named)]
        else:
            notes = account.empty_role("cost", _by_name(self._is_like_any_cost), "the arms have no costs")
        might_be_units = _by_name(lambda column: self._is_zero_in_one_arm(column, arm))
        is_like_units = _by_name(lambda column: self._is_like_units(column, arm))
        meanwhile = "no units of the product were counted"
        return notes + account.empty_role("units", is_like_units, meanwhile, might_be_units if cost else None)

    def _on_productivity(self, cost: str) -> list[Note]:
        """A warning if a header shows that the costs may hold productivity, which would then count twice."""
        rows = self._rows
        if names_productivity(rows.header(cost)):
            return [cost_includes_productivity(rows.source.name, cost)]
        headers = {column: rows.header(column) for column in self.spare if self._numbers(column) is not None}
        parts = self._account.parts_of(cost)
        indirect = [
            column
            for column, header in headers.items()
            if names_productivity(header) and (column in parts or names_a_cost(header))
        ]
        if not indirect or rows.options.named_by_user("cost"):
            return []
        others = [column for column in parts if column not in indirect]
        direct = others[0] if len(others) == 1 else "HEADER"
        return [cost_may_include_productivity(rows.source.name, cost, indirect, direct, rows.options)]

    def could_hold_health(self, patients: ReadOptions, health: str, utility: Array | None) -> list[Note]:
        """The notes on health and diagnosis.

        ``health`` is the input to the equations, and ``utility`` is each row's for QALYs, where a column could
        change that.
        """
        account = self._account
        notes = []
        if not self._rows.column("icd_group"):
            meanwhile = "no patient has a diagnosis of their own"
            notes += account.empty_role("icd10", _by_name(self._is_like_a_diagnosis), meanwhile)
        if patients.prefix or patients.health:
            return notes
        if health == "sf":
            for role in ("pcs", "mcs"):
                notes += account.empty_role(role, _by_name(self._is_like_an_sf_score), "most results are empty")
            is_like_a_utility = _by_name(lambda column: self._is_like_a_utility(column, None))
            return notes + account.empty_role("sf6d", is_like_a_utility, "work was predicted from the other scores")
        if utility is not None:
            fitting = [column for column in account.spare if self._is_like_a_utility(column, utility)]
            if health == "index":
                notes += account.rivals("eq5d_index", lambda series: series.name in fitting)
            elif fitting and not self._rows.options.named_by_user("eq5d_index"):
                notes.append(could_be_the_utility(fitting[0], fitting, self._rows.column("eq5d_index")))
        if health == "index" and not self._rows.options.named_by_user("eq5d_index"):
            meanwhile = "work was predicted from the utility alone"
            notes += account.empty_role("eq5d_state", _by_name(self._is_like_a_state), meanwhile)
            levels = [column for column in account.spare if self._is_like_a_level(column)]
            if len(levels) == 5:
                notes.append(could_be_the_levels(levels[0], levels))
        return notes + account.rivals("eq5d_state", _by_name(self._is_like_a_state))

    def could_hold_work(self) -> list[Note]:
        """The notes on the answers that a trial with some questions on work seems to lack."""
        rows = self._rows

        def up_to(most: float) -> Fits:
            return _by_name(lambda column: self._is_like_an_answer_on_work(column, most))

        account = self._account
        notes = account.empty_role(
            "employed", _by_name(self._is_like_having_a_job), "the share with a job was predicted"
        )
        if not rows.column("absence"):
            lacking = [role for role in HOURS_ROLES if not rows.column(role)]
            role, most = (lacking[0], HOURS_IN_A_WEEK) if len(lacking) == 1 else ("absence", 1)
            notes += account.empty_role(role, up_to(most), "no absence was counted") if lacking else []
        if not rows.column("impairment") and not rows.column("presenteeism"):
            meanwhile = "no presenteeism was counted"
            as_a_score = account.empty_role("presenteeism", up_to(1), meanwhile)
            notes += as_a_score or account.empty_role("impairment", up_to(HIGHEST_RATING), meanwhile)
        return notes

    def could_hold_times(self) -> list[Note]:
        """The notes on columns that could give the visits' times, or the baseline from which they are counted."""
        rows = self._rows
        notes = []
        if any(map(rows.options.time_is_guessed, rows.plan.times)):
            notes += self._account.rivals("time", _by_name(self._gives_other_times))
        if date_column(rows) and not self._schedule.is_by_label:
            meanwhile = "time runs from each patient's first visit"
            notes += self._account.empty_role("baseline_date", _by_name(self._is_like_a_baseline_date), meanwhile)
        meanwhile = "a patient's baseline is their visit at time 0"
        return notes + self._account.empty_role("baseline_flag", _by_name(self._is_like_a_baseline_flag), meanwhile)

    def could_hold_other_visits(self) -> list[Note]:
        """In a wide table, a warning for the columns of a measure in use at a visit that was given no time."""
        rows = self._rows
        in_use = [
            each for name, each in rows.measures.items() if each.is_by_visit and name in rows.options.roles_by_column
        ]
        columns: dict[str, str] = {}
        for column in self.spare:
            for measure in in_use:
                visit = visit_in_header(measure, rows.header(column), rows.plan.visits)
                if visit and not rows.plan.names_of([visit]):
                    columns.setdefault(visit, column)
        return [visit_without_a_time(column, visit) for visit, column in columns.items()]

    def _is_like_an_arm(self, column: str) -> bool:
        """An arm is constant within a patient, and roughly balanced."""
        cells = self._patients_cells(column) if len(self._distinct(column)) <= 2 * _MOST_ARMS else None
        if cells is None or len(cells) < _NEARLY_ALL * self._attended.sum():
            return False
        names, sizes = np.unique(cells, return_counts=True)
        if not 2 <= len(names) <= _MOST_ARMS or any(map(is_no_answer, names)):
            return False
        return bool(sizes.min() >= max(3, _SMALLEST_ARM * sizes.max())) and not self._repeats_a_role(column)

    def _repeats_a_role(self, column: str) -> bool:
        """Whether a column only groups the rows as one with a role does, as a code for sex would."""
        rows = self._rows
        for other in rows.options.roles_by_column.keys() & set(rows.frame.columns):
            both = rows.filled(column) & rows.filled(other)
            pairs = set(zip(rows.given(column)[both], rows.given(other)[both], strict=True))
            if pairs and len(pairs) == len({own for own, _ in pairs}) == len({cell for _, cell in pairs}):
                return True
        return False

    def _is_like_a_cost(self, column: str) -> bool:
        """One amount for each patient, too large for a measurement and too varied for a year, a date or an id."""
        values = self._patients_numbers(column)
        if values is None or len(values) < self._attended.sum() / 2 or len(np.unique(values)) < 3:
            return False
        is_year = _YEARS[0] <= values.min() and values.max() <= _YEARS[1]
        is_whole = (values == values.round()).all()
        is_serial = is_whole and np.ptp(values) < max(2 * len(values), 0.1 * values.max())
        return bool(values.min() >= 0 and values.mean() >= _LEAST_TYPICAL_COST and not (is_year or is_serial))

    def _is_like_any_cost(self, column: str) -> bool:
        return self._is_like_a_cost(column) or self._is_like_a_visits_cost(column)

    def _is_like_a_visits_cost(self, column: str) -> bool:
        """Large amounts that rise and fall between visits, unlike days or dates, and that vary widely as costs do."""
        values = self._numbers(column)
        if values is None or not self._is_asked_at_visits(column) or self._is_like_a_state(column):
            return False
        used = np.flatnonzero((self._schedule.visit >= 0) & np.isfinite(values))
        used = used[np.lexsort([self._schedule.visit[used], self._rows.patient[used]])]
        steps = np.diff(values[used])[np.diff(self._rows.patient[used]) == 0]
        is_large = np.median(values[used]) >= _LEAST_TYPICAL_COST
        is_varied = values[used].std() > _LEAST_SPREAD_OF_COSTS * values[used].mean()
        return bool(is_large and is_varied and (steps < 0).sum() > (1 - _NEARLY_ALL) * len(steps))

    def _is_like_having_a_job(self, column: str) -> bool:
        cells = self._distinct(column)
        answers = {number(cell) if is_number(cell) else work_status.answered("employment", cell) for cell in cells}
        return answers == {0, 1} and bool(self._rows.filled(column)[self._schedule.visit > 0].any())

    def _is_like_an_answer_on_work(self, column: str, most: float) -> bool:
        """Numbers from 0 to ``most`` that change between visits."""
        rows = self._rows
        values = self._numbers(column)
        if values is None or not rows.varies_within_patients(column) or self._is_like_having_a_job(column):
            return False
        return bool(np.nanmin(values) >= 0 and np.nanmax(values) <= most)

    def _is_zero_in_one_arm(self, column: str, arm: np.ndarray) -> bool:
        """One number for each patient, which is 0 throughout one arm and mostly positive in another."""
        values = self._numbers(column)
        if values is None or self._patients_cells(column) is None or np.nanmin(values) < 0:
            return False
        totals = of_rows(values, self._rows.earliest(np.isfinite(values)))
        takes = [np.mean(totals[(arm == name) & self._attended] > 0) for name in set(arm[self._attended])]
        return bool(min(takes) == 0 and max(takes) > 0.5)

    def _is_like_units(self, column: str, arm: np.ndarray) -> bool:
        """`_is_zero_in_one_arm`, other than a code for the arm. Where there are no costs, 0 and 1 are only a mark."""
        values = self._numbers(column)
        if values is None or not self._is_zero_in_one_arm(column, arm):
            return False
        n_arms = len(set(arm[self._attended]))
        if np.nanmax(values) >= n_arms:
            return True
        totals = of_rows(values, self._rows.earliest(np.isfinite(values)))
        known = self._attended & np.isfinite(totals)
        differs_within_an_arm = len(set(zip(arm[known], totals[known], strict=True))) > n_arms
        return differs_within_an_arm and bool(self._rows.column("cost"))

    def _is_like_a_utility(self, column: str, in_use: Array | None) -> bool:
        """Fractions up to 1 at every visit. Beside a utility ``in_use``, they must go with it and yet differ."""
        values = self._numbers(column)
        if values is None or not _are_fractions(values) or not self._is_asked_at_visits(column):
            return False
        known = np.isfinite(values) & (self._schedule.visit >= 0)
        at_baseline = values[known & (self._schedule.visit == 0)]
        if not (at_baseline % 1).any():
            return False
        if in_use is None:
            return True
        known &= np.isfinite(in_use)
        if "sf6d" in key(self._rows.header(column)) or not (np.abs(values - in_use)[known] > _SAME_UTILITY).any():
            return False
        is_constant = not np.ptp(values[known]) or not np.ptp(in_use[known])
        return is_constant or bool(np.corrcoef(values[known], in_use[known])[0, 1] > _ALIKE_CORRELATION)

    def _is_like_an_sf_score(self, column: str) -> bool:
        values = self._numbers(column)
        if values is None or not self._is_asked_at_visits(column):
            return False
        return bool(np.nanmin(values) > 0 and np.nanmax(values) < 85 and 25 < np.nanmean(values) < 60)

    def _is_like_a_state(self, column: str) -> bool:
        return all(map(_STATE.fullmatch, self._distinct(column))) and self._is_asked_at_visits(column)

    def _is_like_a_level(self, column: str) -> bool:
        return self._distinct(column) <= _LEVELS and self._is_asked_at_visits(column)

    def _is_like_a_diagnosis(self, column: str) -> bool:
        """Codes such as M54 that patients share, and that do not count up under one letter as sites S01 to S05 do."""
        codes = self._distinct(column)
        if not all(map(_ICD_CODE.fullmatch, codes)):
            return False
        counts_up = len({code[0] for code in codes}) == 1 and max(float(code[1:]) for code in codes) <= 2 * len(codes)
        cells = self._patients_cells(column)
        return cells is not None and len(codes) < len(cells) and not counts_up

    def _gives_other_times(self, column: str) -> bool:
        """Whether a column has one time for each scheduled visit, and those are not the times in use."""
        rows = self._rows
        schedule = self._schedule
        used = schedule.visit >= 0
        if not len(schedule.times) <= len(self._distinct(column)) <= 2 * len(schedule.times):
            return False
        pairs = sorted(set(zip(schedule.visit[used].tolist(), rows.given(column)[used], strict=True)))
        times = [time for _, cell in pairs if (time := read_time(cell))]
        if not len(pairs) == len(times) == len(schedule.times):
            return False
        amounts = np.array([time.amount for time in times])
        unit = stated_unit(rows, column)
        is_stated = all(time.years(unit) is not None for time in times)
        if not is_stated and (schedule.is_by_label or amounts[0] or (np.diff(amounts) <= 1).all()):
            return False
        readings = [[time.years(each) or 0.0 for time in times] for each in ([unit] if is_stated else YEARS_IN)]
        if schedule.is_by_label:
            return not any(np.allclose(years, schedule.times, rtol=0.1, atol=1.5 * DAY) for years in readings)
        return not any(np.allclose(years, schedule.times) for years in readings)

    def _is_like_a_baseline_date(self, column: str) -> bool:
        """One date for each patient, close to their first visit and not always on it."""
        rows = self._rows
        if self._patients_cells(column) is None:
            return False
        own = rows.dates_if_any(column)
        visits = rows.dates_if_any(date_column(rows) or "")
        first_visit = of_rows(visits, rows.earliest(np.isfinite(visits), visits))
        gap = np.abs(of_rows(own, rows.earliest(np.isfinite(own))) - first_visit)[self._attended]
        return bool((gap <= _NEAR_BASELINE_DAYS).mean() > 0.75 and (gap > 0).any())

    def _is_like_a_baseline_flag(self, column: str) -> bool:
        """A mark on one row of most patients, which is their baseline or else a visit that was left out."""
        rows = self._rows
        schedule = self._schedule
        if rows.prefixes is not None or len(self._distinct(column)) > 2:
            return False
        flagged = flags_in(rows.frame[column])
        is_one_each = flagged.sum() == rows.patients_with(flagged).sum() and not (schedule.visit[flagged] > 0).any()
        return bool(is_one_each and flagged[schedule.visit == 0].mean() > 0.5 and flagged[schedule.visit < 0].any())

    def _distinct(self, column: str) -> set[str]:
        return self._rows.values(column) or {""}

    def _numbers(self, column: str) -> Array | None:
        if column not in self._numbers_by_column:
            self._numbers_by_column[column] = numbers_in(self._rows.frame[column])
        return self._numbers_by_column[column]

    def _is_asked_at_visits(self, column: str) -> bool:
        """Whether a column is filled at most visits, and changes from one to another."""
        rows = self._rows
        return bool(rows.filled(column)[self._schedule.visit >= 0].mean() > 0.5) and rows.varies_within_patients(column)

    def _patients_cells(self, column: str) -> np.ndarray | None:
        """The cell of each patient who attended and has one. None if it changes between a patient's rows."""
        rows = self._rows
        if rows.varies_within_patients(column):
            return None
        source = rows.earliest(rows.filled(column))[self._attended]
        return rows.given(column)[source[source >= 0]]

    def _patients_numbers(self, column: str) -> Array | None:
        """`_patients_cells` as numbers, for a column that belongs to no one visit."""
        rows = self._rows
        values = self._numbers(column)
        is_of_a_visit = column in rows.measures and rows.measures[column].is_by_visit
        if values is None or is_of_a_visit or rows.varies_within_patients(column):
            return None
        source = rows.earliest(np.isfinite(values))[self._attended]
        return values[source[source >= 0]]


def _by_name(fits: Callable[[str], bool]) -> Fits:
    return lambda series: fits(series.name)


@note(Rank.WARNING, "Visits", settled_by="visit")
def visit_without_a_time(column: str, visit: str) -> str:
    return (
        f"{quoted(column)} seems to be from a visit that was given no time, and was left out. Give it one with "
        f"{option('visit', f'{visit}=TIME')}, or confirm with {option('visit', f'{visit}=')}."
    )


@note(Rank.WARNING, "Columns", settled_by="columns")
def costs_not_used(column: str, columns: list[str]) -> str:
    return (
        f"{listing(columns)} did not enter the costs. Those come from one column, with each visit's cost or each "
        f"patient's discounted total. Name it with {option('columns', 'cost=HEADER')}, or confirm with "
        f"{option('ignore', column)}."
    )


@note(Rank.WARNING, "Columns", settled_by="columns")
def could_be_the_utility(column: str, columns: list[str], chosen: str | None) -> str:
    return (
        f"QALYs were counted from {quoted(chosen) if chosen else 'the levels'}, but {listing(columns, 3)} could hold "
        f"the trial's own utility. Count them from that with {option('columns', f'eq5d_index={column}')} "
        f"{option('health', 'levels')}, or confirm with {option('ignore', column)}."
    )


@note(Rank.WARNING, "Columns", settled_by="columns")
def could_be_the_levels(column: str, columns: list[str]) -> str:
    return (
        f"{listing(columns)} were not used, and could hold the five EQ-5D levels. Work was predicted from the utility "
        f"alone. Name them, as with {option('columns', f'mobility={column}')}, or confirm with "
        f"{option('health', 'index')}."
    )
