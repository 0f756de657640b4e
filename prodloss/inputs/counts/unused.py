"""Account for the columns of a table of counts that took no role."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.errors import listing, option, quoted
from prodloss.files.table import Table
from prodloss.inputs.accounting import ColumnAccount
from prodloss.inputs.counts.added_over import PERIOD, AddedOver, added_over, on_adding_up, on_repeated_rows
from prodloss.inputs.counts.cells import counts_in, first_counts
from prodloss.inputs.counts.notes import BANDS, HEADINGS
from prodloss.inputs.counts.options import SubtotalOptions
from prodloss.inputs.counts.reader import CountReader
from prodloss.inputs.counts.survey import Survey
from prodloss.inputs.counts.units import other_unit
from prodloss.inputs.patients.likeness import could_be_weights
from prodloss.inputs.patients.options import HEALTH_ROLES
from prodloss.inputs.patients.stand_ins import on_stand_ins, roles_from_options
from prodloss.inputs.values.cells import texts
from prodloss.inputs.values.headers import words
from prodloss.inputs.values.known_headers import is_known_header
from prodloss.inputs.values.likeness import numbers_in, numbers_the_rows
from prodloss.inputs.values.tally import Tally
from prodloss.notes import Note, Rank, note

MOST_NAMED = 3
"""Where more columns than this could fill a role, none of them is likely to."""

_NO_COUNTS = {"population", "id", "uid", "code"}
_FEWEST_YEARS = 2
_LARGEST_CODE = 100
_WIDE_RATIO = 3
_FEWEST_SERIAL_NUMBERS = 10
_LOWEST_UTILITY = -0.6
_ROUNDING = 0.02
"""How far, as a share, columns that count the same people may differ by rounding and by unknown ages."""


def account_for_columns(
    table: Table,
    reader: CountReader,
    by: Sequence[str],
    tally: Tally,
    survey: Survey | None,
    options: SubtotalOptions,
) -> Iterator[Note]:
    """Each column's use, and a warning for any unused one whose values could change a result.

    ``by`` has the keys of the results. A table that has no counts has no ``survey``.
    """
    uses = {each.column: f"count of {each.whom}" for each in reader.breakdown.parts}
    if reader.breakdown.both_sexes:
        uses[reader.breakdown.both_sexes] = "count of both sexes"
    uses |= dict.fromkeys(by, "groups the results")
    first_rows = pl.DataFrame([table.layout.sample(column).alias(column) for column in table.layout.headers])
    summed = added_over(survey, options) if survey else []
    on_people = _on_stand_ins(ColumnAccount(table, first_rows, reader.options, uses), reader, summed)
    yield from on_people
    if survey:
        warned_of = {each.column for each in on_people if each.rank is Rank.WARNING}
        yield from on_adding_up(survey, options, [each for each in summed if each.column not in warned_of])
        yield from on_repeated_rows(survey, has_headings=bool(tally.evidence[HEADINGS]))
        yield from _units_in_cells(survey)
        uses |= {column: "added up over" for each in summed for column in (each.column, *each.companions)}
        uses |= {column: "marks totals" for column in options.total_rows if column not in uses}

    roles = reader.options.columns
    unread = {role: column for role, column in roles.items() if role in HEALTH_ROLES and role not in reader.columns}
    read = replace(reader.options, columns={role: column for role, column in roles.items() if not unread.get(role)})
    account = ColumnAccount(table, first_rows, read, uses, cleared=unread.values())
    yield account.every_column()
    if "health" in reader.options.guessed:
        meanwhile = "each diagnosis has its typical patients' health"
        yield from account.empty_role("eq5d_state", _could_be_states, meanwhile)
        yield from account.empty_role("eq5d_index", _could_be_utilities, meanwhile)
    if not reader.counted:
        yield from _without_a_count(account, reader, has_bands=bool(tally.evidence[BANDS]))
    elif reader.breakdown.parts:
        yield from _beside_a_breakdown(account, reader)
    elif not reader.has_a_row_a_patient:
        role = reader.options.count_role
        labels = [first_rows[column] for column in reader.others]

        def is_a_rival(column: pl.Series) -> bool:
            return _could_rival_the_count(column) and not _codes_a_label(column, labels)

        yield from account.parts(role) or account.rivals(role, is_a_rival)


def _on_stand_ins(account: ColumnAccount, reader: CountReader, summed: Sequence[AddedOver]) -> list[Note]:
    """Beside counts, numbers are judged as ages or sexes only if they part the rows. Others are more counts."""
    parting = {each.column for each in summed}

    def describes_people(column: pl.Series) -> bool:
        return reader.has_a_row_a_patient or column.name in parting or not could_be_counts(column)

    roles = [role for role in roles_from_options(reader) if role not in reader.breakdown.roles]
    return on_stand_ins(account, roles, describes_people)


def _units_in_cells(survey: Survey) -> Iterator[Note]:
    """A long table gives its unit in a column, all of whose labels then say that the counts are not people."""
    for column, people in survey.others.items():
        units = {other_unit(label) for label in people if label}
        if len(units) == 1 and (unit := units.pop()) and column not in survey.reader.layout.ignored:
            yield cells_give_another_unit(column, max(people), unit)


def _without_a_count(account: ColumnAccount, reader: CountReader, has_bands: bool) -> Iterator[Note]:
    """Numbers beside a patient are seldom counts, and numbers beside a diagnosis usually are."""
    options = reader.options
    if options.named_by_user("count") or options.named_by_user("weight"):
        return
    meanwhile = "each row is one person"
    has_single_ages = bool(reader.column_of("age")) and not has_bands
    candidates = [column for column in account.spare if could_be_counts(reader.layout.sample(column))]
    if options.column("id") and has_single_ages:
        yield from account.empty_role("weight", _are_like_weights, meanwhile, _might_be_weights)
    elif len(candidates) > MOST_NAMED and (has_single_ages or reader.health_columns):
        yield from account.empty_role("count", could_be_counts, meanwhile)
    elif candidates:
        yield may_hold_counts(candidates[0], candidates)


def _beside_a_breakdown(account: ColumnAccount, reader: CountReader) -> Iterator[Note]:
    """An unused column may be one more age or sex, or the count that the others only divide."""
    layout = reader.layout
    sums = reader.breakdown.first_sums()
    spare = {c: first_counts(layout, c) for c in account.spare if _could_be_whole_counts(layout.sample(c))}
    totals = [column for column, values in spare.items() if any(_gap(values, each) <= _ROUNDING for each in sums)]
    wholes = [*sums, *(spare[column] for column in totals)]
    if reader.count:
        wholes.append(first_counts(layout, reader.count))
    if len({each.sex for each in reader.breakdown.parts} & {0, 1}) == 1:  # any column may be the total of both sexes
        wholes += spare.values()

    def closes_a_gap(column: str) -> bool:
        gaps = ((_gap(whole, each + spare[column]), _gap(whole, each)) for each in sums for whole in wholes)
        return any(after <= _ROUNDING and 2 * after < before for after, before in gaps)

    missing_parts = [column for column in spare if closes_a_gap(column)]
    candidates = [column for column in spare if column not in totals and _could_rival_the_count(layout.sample(column))]
    if missing_parts:
        yield may_be_a_part(missing_parts[0], missing_parts)
    elif reader.count:
        yield from account.rivals(reader.options.count_role, lambda column: column.name in candidates)
    elif candidates and not reader.options.named_by_user("count"):
        note_on = may_be_a_part_or_the_count if len(candidates) <= MOST_NAMED else many_beside_a_breakdown
        yield note_on(candidates[0], candidates)


def _gap(whole: Array, parts: Array) -> float:
    """How far some rows' parts are from their whole, as a share of it."""
    return float(np.abs(whole - parts).sum() / max(whole.sum(), 1))


def could_be_counts(column: pl.Series) -> bool:
    """Whether a column holds amounts, some perhaps suppressed, that are neither years nor the numbers of the rows."""
    values = counts_in(column)
    if values is None or numbers_the_rows(column):
        return False
    are_years = len(column) >= _FEWEST_YEARS and pl.Series(texts(column)).str.contains(PERIOD).all()
    return not are_years and bool(np.nanmax(values) > 0)


def _could_be_whole_counts(column: pl.Series) -> bool:
    """`could_be_counts`, in whole numbers that are not one code throughout."""
    values = counts_in(column)
    if values is None or not could_be_counts(column):
        return False
    is_constant = len(column) > MOST_NAMED and column.n_unique() == 1
    return not is_constant and not (values > np.floor(values)).any()


def _could_rival_the_count(column: pl.Series) -> bool:
    """`_could_be_whole_counts`, and neither headed as another measure nor rising from row to row as a serial number."""
    if other_unit(column.name) or _NO_COUNTS.intersection(words(column.name)) or not _could_be_whole_counts(column):
        return False
    values = counts_in(column)
    return values is None or len(values) < _FEWEST_SERIAL_NUMBERS or not (np.diff(values) > 0).all()


def _codes_a_label(column: pl.Series, others: Sequence[pl.Series]) -> bool:
    """Whether numbers are written with leading zeros, or only follow words that repeat, as an area's code does."""
    if column.dtype == pl.String and column.str.contains(r"^0\d+$").any():
        return True
    n_codes = column.n_unique()
    if 2 * n_codes > len(column):
        return False
    worded = (other for other in others if other.n_unique() == n_codes and counts_in(other) is None)
    return any(pl.DataFrame([column, other]).n_unique() == n_codes for other in worded)


def _are_like_weights(column: pl.Series) -> bool:
    """Fractions, or whole numbers in every row that are larger than codes and vary more than a body's measurements."""
    values = counts_in(column)
    if values is None:
        return False
    if (values > np.floor(values)).any():
        return True
    return _might_be_weights(column) and bool(values.max() > max(_LARGEST_CODE, _WIDE_RATIO * values.min()))


def _might_be_weights(column: pl.Series) -> bool:
    values = counts_in(column)
    if values is None or is_known_header(column.name):
        return False
    return bool((values > 0).all()) and could_be_weights(column)


def _could_be_states(column: pl.Series) -> bool:
    cells = [text for text in texts(column) if text]
    is_one_code = len(cells) > MOST_NAMED and len(set(cells)) == 1
    return bool(cells) and not is_one_code and bool(pl.Series(cells).str.contains(r"^[1-5]{5}$").all())


def _could_be_utilities(column: pl.Series) -> bool:
    values = numbers_in(column)
    if values is None:
        return False
    return bool(np.nanmin(values) >= _LOWEST_UTILITY and np.nanmax(values) <= 1 and (values > np.floor(values)).any())


@note(Rank.WARNING, "Columns", settled_by="where")
def cells_give_another_unit(column: str, label: str, unit: str) -> str:
    return (
        f"{quoted(column)} says {quoted(label)}, so the counts seem to be {unit}, but they were taken as numbers of "
        "people. Give the numbers of people, since the results are in the same unit as the counts."
    )


@note(Rank.WARNING, "Columns", settled_by="columns")
def may_hold_counts(column: str, candidates: list[str]) -> str:
    return (
        f"each row was taken as one person, but {listing(candidates, 3)} may hold counts. If so, name it with "
        f"{option('columns', 'count=HEADER')}. If not, {option('columns', 'count=')} says so."
    )


@note(Rank.WARNING, "Columns", settled_by="breakdown")
def may_be_a_part(column: str, candidates: list[str]) -> str:
    return (
        f"{listing(candidates, 3)} was not used, but holds about as many people as the columns by age or sex lack. Say "
        f"whom it counts, as with {option('breakdown', f'50-54={column}')}, or confirm with {option('ignore', column)}."
    )


@note(Rank.WARNING, "Columns", settled_by="breakdown")
def may_be_a_part_or_the_count(column: str, candidates: list[str]) -> str:
    return (
        f"the counts are those by age or sex, but {listing(candidates, 3)} may hold counts too. Say whom it counts, as "
        f"with {option('breakdown', f'50-54={column}')} or, for everyone, {option('columns', f'count={column}')}. "
        f"Otherwise confirm with {option('ignore', column)}."
    )


@note(Rank.READING, "Columns", settled_by="breakdown")
def many_beside_a_breakdown(column: str, candidates: list[str]) -> str:
    return f"The counts are those by age or sex, and not {listing(candidates, 3)}; {option('breakdown')} adds a column."
