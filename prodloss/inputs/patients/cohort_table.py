"""Read a cohort from a table: ages or bands with sexes and weights, or one row for each patient."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.errors import InputError, counted, option, quoted
from prodloss.files.table import Table
from prodloss.inputs.accounting import ColumnAccount
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients.coding import age_coding, sex_coding
from prodloss.inputs.patients.likeness import could_be_sexes, could_be_weights
from prodloss.inputs.values import age, sex
from prodloss.inputs.values.age_bands import FIRST_AGE_PARSER, LAST_AGE_PARSER
from prodloss.inputs.values.cells import factorize, read_column
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.kilograms import could_be_kilograms
from prodloss.inputs.values.known_headers import is_known_header
from prodloss.inputs.values.likeness import is_blank, numbers_in, numbers_the_rows
from prodloss.inputs.values.tally import Tally
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Note, Rank, note
from prodloss.records.cohort import Cohort, over_years

_MEN = 0.0
_WOMEN = 1.0
_UNKNOWN_SEX = np.nan
_ROUNDING_OF_A_SHARE = 0.005


@dataclass(frozen=True, kw_only=True)
class CohortTableOptions(TableOptions):
    """``columns`` may have the roles age, sex, male, female, count, weight and id."""

    sex_codes: sex.SexCodes | None = None

    @property
    def weight_role(self) -> str | None:
        """The role of the column that says how much each row counts. The user's choice comes first."""
        held = [role for role in ("count", "weight") if self.column(role)]
        return next(iter([role for role in held if self.named_by_user(role)] or held), None)

    @property
    def counts_each_sex(self) -> bool:
        """Whether men and women have a column of counts each."""
        return bool(self.column("male") and self.column("female") and not self.column("sex"))


@dataclass(frozen=True)
class _Members:
    """Each row's first and last age, and its share or number of each sex."""

    first: Array
    last: Array
    by_sex: dict[float, Array]

    def repeat(self, *also_by: Array) -> bool:
        """Whether any two rows have the same ages and sex, and the same values in any other columns."""
        sexes = list(self.by_sex.values())
        rows = np.column_stack([self.first, self.last, *sexes, *also_by])
        return len(np.unique(rows, axis=0)) < len(rows)

    def are_tabulated(self) -> bool:
        """Whether the rows are those of a table by age, and not patients: bands or evenly spaced ages, each once."""
        steps = np.unique(np.diff(np.unique(self.first)))
        return not self.repeat() and bool((self.first < self.last).any() or len(steps) == 1)


def read_cohort(table: Table, options: CohortTableOptions) -> Cohort:
    """The table's members. A band is spread over its years, and a row without a weight is one person."""
    rows = WholeTable(table, options)
    first, last = _ages(rows)
    members = _Members(first, last, _by_sex(rows, options))
    weight = _weights(rows, options, members)

    row, ages, share = over_years(first, last)
    weights = np.concatenate([(weight * counts)[row] * share for counts in members.by_sex.values()])
    if not weights.any():
        raise InputError(f"every weight in {table.name} is 0. Give the number or share of patients in each row.")

    is_weighted = bool(options.weight_role) or options.counts_each_sex
    weight_column = options.column(options.weight_role or "")
    table.summary.add(cohort_rows(table.name, len(first), weight_column, is_weighted))
    if (first < last).any():
        table.summary.add(bands_spread(bool(np.isinf(last).any())))
    table.summary.add(*_on_columns(rows, options, members, weight))
    if is_weighted:
        table.summary.add(*_on_totals(table, members), *_on_repeated_members(rows, options, members))
    elif (ids := options.column("id")) and rows.frame[ids].drop_nulls().is_duplicated().any():
        table.summary.add(patients_repeat(table.name, ids))
    return Cohort.of(np.tile(ages, len(members.by_sex)), np.repeat(list(members.by_sex), len(ages)), weights)


def _ages(rows: WholeTable) -> tuple[Array, Array]:
    """The first and last age of each row."""
    column = rows.column("age", "Add one headed age, with ages or with bands such as 60-69.")
    age.check_unit(column)
    labels = rows.table.layout.labels.get(column, {})
    read = read_column(rows.frame[column], FIRST_AGE_PARSER, labels)
    rows.refuse([read.problems])
    first = read.values
    last = read_column(rows.frame[column], LAST_AGE_PARSER, labels).values
    if (first == last).all():
        seen = age.evidence(rows.frame[column], read, labels)
        age.check_coding(column, Tally(rows.frame.height, evidence=seen), children=True)
        rows.table.summary.add(*map(age_coding, age.assumed(column, seen)))
    return first, last


def _by_sex(rows: WholeTable, options: CohortTableOptions) -> dict[float, Array]:
    """For men and women, or else for people of unknown sex, how many each row has."""
    if options.counts_each_sex:
        return {_MEN: rows.amounts(options.columns["male"]), _WOMEN: rows.amounts(options.columns["female"])}
    role = next((role for role in ("sex", "male", "female") if options.column(role)), None)
    if role is None:
        return {_UNKNOWN_SEX: np.ones(rows.frame.height)}
    column = options.columns[role]
    if role == "sex" and key(column) in ("female", "male"):
        role = key(column)
    labels = rows.table.layout.labels.get(column, {})
    read = read_column(rows.frame[column], sex.sex_parser(role, options.sex_codes, labels), labels)
    seen = sex.evidence(read, labels)
    sex.check_coding(role, column, Tally(rows.frame.height, evidence=seen), options.sex_codes)
    rows.refuse([read.problems])
    if options.sex_codes is None:
        rows.table.summary.add(*map(sex_coding, sex.assumed(role, seen)))
    return {_MEN: 1 - read.values, _WOMEN: read.values}


def _weights(rows: WholeTable, options: CohortTableOptions, members: _Members) -> Array:
    role = options.weight_role
    if role is None:
        return np.ones(rows.frame.height)
    column = options.columns[role]
    weight = rows.amounts(column)
    has_other_columns = bool(rows.table.layout.headers.keys() - options.roles_by_column) or options.column("id")
    lists_patients = members.repeat() or ((members.first == members.last).all() and has_other_columns)
    if role == "weight" and not options.named_by_user(role) and lists_patients and could_be_kilograms(weight):
        raise InputError(
            f"column {quoted(column)} of {rows.table.name} could hold body weights. If it does, add "
            f"{options.remedy('ignore', column)}. If it says how much each row counts, add "
            f"{options.remedy('columns', f'weight={column}')}."
        )
    return weight


def _on_columns(rows: WholeTable, options: CohortTableOptions, members: _Members, weight: Array) -> list[Note]:
    """Each column's role, and a warning of any unused one that could hold the weights or the sexes."""
    known = [column for column, header in rows.table.layout.headers.items() if is_known_header(header)]
    # A table by age that has no weights must have lost them, so there no header clears a column.
    has_weights = options.weight_role or options.counts_each_sex
    lacks_weights = members.are_tabulated() and not (has_weights or options.column("id"))
    account = ColumnAccount(rows.table, rows.frame, options, cleared=() if lacks_weights else known)

    def gives_other_shares(column: pl.Series) -> bool:
        other = numbers_in(column)
        if other is None or not could_be_weights(column):
            return False
        other = np.nan_to_num(other)
        return not np.allclose(other / other.sum(), weight / weight.sum(), rtol=0, atol=_ROUNDING_OF_A_SHARE)

    notes = [account.every_column()]
    if options.weight_role:
        notes += account.rivals(options.weight_role, gives_other_shares)
    elif not (options.counts_each_sex or options.named_by_user("count")):
        notes += account.empty_role("weight", _could_weight_a_cohort, "each row counts as one person")
    if not any(map(options.column, sex.ROLES)):
        notes += account.empty_role("sex", could_be_sexes, "the cohort's sexes come from the options")
    return notes


def _could_weight_a_cohort(column: pl.Series) -> bool:
    """Shares may be written as percentages, and a count may have its share in brackets after it."""
    if column.dtype == pl.String:
        column = column.str.replace(r"\s*(%|\(.*\))\s*$", "")
    return could_be_weights(column)


def _on_totals(table: Table, members: _Members) -> list[Note]:
    """A warning of a band that holds several other rows' ages, as a total does."""
    bands = np.column_stack([members.first, members.last])
    for counts in members.by_sex.values():
        distinct = np.unique(bands[counts > 0], axis=0)
        first, last = distinct.T
        for low, high in distinct[first < last]:
            if np.count_nonzero((low <= first) & (last <= high)) > 2:
                return [band_may_be_total(table.name, low)]
    return []


def _on_repeated_members(rows: WholeTable, options: CohortTableOptions, members: _Members) -> list[Note]:
    """A warning of an unused column, such as a year, for each of whose values the same ages are counted again."""
    if options.counts_each_sex:
        members = _Members(members.first, members.last, {})
    if options.column("id") or not members.repeat():
        return []
    layout = rows.table.layout
    for column in rows.frame.drop(*options.roles_by_column, *layout.ignored - options.roles_by_column.keys()):
        codes, distinct = factorize(column)
        is_a_key = len(distinct) <= len(column) / 2 and not (is_blank(column) or numbers_the_rows(column))
        if is_a_key and column.name not in layout.selecting and not members.repeat(codes.astype(float)):
            return [added_up_over(rows.table.name, column.name, options)]
    return []


@note(Rank.READING, "Cohort", settled_by="columns")
def cohort_rows(table: str, rows: int, weight: str | None, is_weighted: bool) -> str:
    text = f"From {counted(rows, 'row')} of {table}"
    if weight:
        return f"{text}, weighted by {quoted(weight)}."
    return f"{text}." if is_weighted else f"{text}, each one person."


@note(Rank.DETAIL, "Cohort")
def bands_spread(some_are_open: bool) -> str:
    text = "A band is spread evenly over its years"
    return f"{text}, and an open one as in England's life table." if some_are_open else f"{text}."


@note(Rank.WARNING, "Cohort", settled_by="where")
def patients_repeat(table: str, column: str) -> str:
    return (
        f"column {quoted(column)} of {table} repeats, and each row counts as one person. If a patient has a row for "
        f"each visit, keep only the baseline, with {option('where', 'cohort:COLUMN=VALUE')}."
    )


@note(Rank.WARNING, "Cohort")
def band_may_be_total(table: str, first_age: float) -> str:
    return (
        f"in {table}, the band from age {first_age:g} holds other rows' ages. If it is their total, remove it, or "
        "those people count twice."
    )


@note(Rank.WARNING, "Cohort", settled_by="where")
def added_up_over(table: str, column: str, options: TableOptions) -> str:
    return (
        f"the rows of {table} were added up over {quoted(column)}. Choose one value with "
        f"{options.remedy('where', f'{column}=VALUE')}, or confirm with {options.remedy('ignore', column)}."
    )
