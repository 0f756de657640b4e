"""Read a table of employment rates by age and sex."""

import math
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from prodloss.arrays import Array, Mask
from prodloss.chain.names import WORKING_AGES
from prodloss.chain.rates import SEXES, Band, EmploymentRates, highest_rate
from prodloss.data.by_age import LAST_AGE
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import Table
from prodloss.inputs.accounting import ColumnAccount
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients.earnings_table import read_sexes
from prodloss.inputs.patients.likeness import could_be_sexes
from prodloss.inputs.values.age_bands import AgeBand, read_age_or_band
from prodloss.inputs.values.cells import names, tidy
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.likeness import could_be_amounts, numbers_in
from prodloss.inputs.values.sex import SexCodes
from prodloss.inputs.values.shares import ShareScale, says_per_cent
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Note, Rank, note
from prodloss.records.earnings import EITHER_SEX

RATE = "rate"
"""The role of the column of rates."""

_PRIME_AGES = (25, 54)
_LEAST_PRIME_RATE = 0.3

_ANY_VALUE = "obsvalue"
"""The header of the numbers in every SDMX table, such as ILOSTAT's, Eurostat's and the OECD's. It has no unit."""

_KIND_OF_BAND = re.compile(r"^age \([^)]*\): ", re.IGNORECASE)
"""What ILOSTAT writes before a band, as in "Age (5-year bands): 15-19"."""


@dataclass(frozen=True, kw_only=True)
class RatesTableOptions(TableOptions):
    """``columns`` may have the roles age, sex and rate."""

    sex_codes: SexCodes | None = None


def read_rates_table(table: Table, options: RatesTableOptions) -> EmploymentRates:
    """From a table of age bands, optionally sex, and the share with a job."""
    rows = WholeTable(table, options)
    age = rows.column("age", "Add one headed age_band, such as 30-34.")
    rate = rows.column(RATE, "Add one headed rate, with the share who have a job.")
    bands = _bands(rows, age)
    first = np.array([band.first for band in bands])
    last = np.array([band.last for band in bands])
    sexes = read_sexes(rows, options.sex_codes)
    used = _usable(rows, age, bands, sexes)

    overlaps = (first[:, None] <= last) & (last[:, None] >= first) & (sexes[:, None] == sexes) & used & used[:, None]
    if (overlapping := np.tril(overlaps, -1).any(axis=1)).any():
        place = table.place(int(overlapping.argmax()), age)
        raise InputError(
            f"{place} overlaps an earlier band; 30-34 includes age 34. Keep one row for each age and sex. "
            f"To choose a year or a country, give {options.remedy('where', 'COLUMN=VALUE')}."
        )
    rates = _rates(rows, rate, used)
    for k in np.flatnonzero(used).tolist():
        if rates[k] >= highest_rate(first[k], last[k]):
            raise InputError(
                f"the rate in {table.place(k, rate)} cannot be reached at ages {bands[k]}, since nobody under "
                f"{WORKING_AGES[0]} works. Give a band that starts at {WORKING_AGES[0]}."
            )

    kept = [
        Band(first=int(first[k]), last=int(last[k]), sex=SEXES[int(sexes[k])], rate=float(rates[k]))
        for k in np.flatnonzero(used)
    ]
    table.summary.add(*_on_level(table, rate, kept), *_on_columns(rows))
    return EmploymentRates(source=f"the rates in {table.name}", bands=kept)


def titles_in(frame: pl.DataFrame) -> list[str]:
    """The texts that fill a whole column. An agency's long table names its indicator and its unit so."""
    return [names(column.head(1))[0] for column in frame if column.n_unique() == 1]


def _bands(rows: WholeTable, column: str) -> list[AgeBand]:
    """Each row's band. A total over all ages is a band that is open at both ends."""
    labels = [_KIND_OF_BAND.sub("", tidy(name)) for name in rows.names(column)]
    every_age = AgeBand(0.0, math.inf, open_below=True)
    read = [every_age if name.casefold() == "total" else read_age_or_band(name) for name in labels]
    is_no_band = [band is None or band.first < 0 or not band.first.is_integer() for band in read]
    rows.refuse_where(np.array(is_no_band), column, "not an age band, such as 30-34")
    return [band for band in read if band]


def _usable(rows: WholeTable, column: str, bands: list[AgeBand], sexes: Array) -> Mask:
    """The closed bands that hold a working age. Rows for both sexes count only in a table that has no others."""
    table = rows.table
    is_open = np.array([band.open_below or band.last > LAST_AGE for band in bands])
    is_too_young = np.array([band.last < WORKING_AGES[0] for band in bands])
    for unusable, reason in ((is_too_young, f"nobody under {WORKING_AGES[0]} works"), (is_open, "it is open-ended")):
        unused = dict.fromkeys(name for name, wrong in zip(rows.names(column), unusable, strict=True) if wrong)
        table.summary.add(*(band_not_used(table.name, name, reason) for name in unused))
    used = ~is_open & ~is_too_young
    if not used.any():
        raise InputError(f"{table.name} has no band of working ages with two ends. Give bands such as 30-34.")

    for_both = used & (sexes == EITHER_SEX)
    if (for_both == used).all():
        table.summary.add(rates_for_both_sexes(table.name))
        return used
    for female, who in enumerate(("men", "women")):
        if not (sexes[used] == female).any():
            raise InputError(f"{table.name} has no band for {who}. Add their rates.")
    if for_both.any():
        table.summary.add(rows_for_both_sexes_not_used(table.name))
    return used & ~for_both


def _rates(rows: WholeTable, column: str, used: Mask) -> Array:
    """Shares, each above 0 and below 1."""
    table = rows.table
    header = table.layout.headers[column]
    scale = ShareScale.of(rows.frame[column], header)
    scale_notes = scale.notes(table.name, column)
    if not says_per_cent(header) and _are_percentages(rows, column, used):
        scale = ShareScale(whole=100)
        scale_notes = [rates_are_percentages(table.name, column)]
    values = rows.numbers(column, scale.parser(), used)
    table.summary.add(*scale_notes)
    if (impossible := used & ((values <= 0) | (values >= 1))).any():
        raise InputError(
            f"the rate in {table.place(int(impossible.argmax()), column)} must be above 0 and below 1, since no shift "
            "of the odds gives nobody or everybody a job. Give it with more digits, or leave out the band."
        )
    return values


def _are_percentages(rows: WholeTable, column: str, used: Mask) -> bool:
    """Whether the numbers are too large for shares, and the table gives their unit elsewhere than in their header."""
    values = numbers_in(rows.frame[column].filter(used))
    if values is None or not 1 < np.nanmax(values) <= 100:
        return False
    return key(rows.table.layout.headers[column]) == _ANY_VALUE or any(map(says_per_cent, titles_in(rows.frame)))


def _on_level(table: Table, column: str, bands: list[Band]) -> list[Note]:
    """A warning if so few people of prime age have a job that these may be rates of unemployment."""
    youngest, oldest = _PRIME_AGES
    highest = max((band.rate for band in bands if band.last >= youngest and band.first <= oldest), default=math.inf)
    return [rates_look_low(table.name, column, highest)] if highest < _LEAST_PRIME_RATE else []


def _on_columns(rows: WholeTable) -> list[Note]:
    varying = [column for column in rows.frame.columns if rows.frame[column].n_unique() > 1]
    account = ColumnAccount(rows.table, rows.frame, rows.options, cleared=set(rows.frame.columns) - set(varying))
    return [
        account.every_column(),
        *account.empty_role("sex", could_be_sexes, "each rate is for both sexes"),
        *account.rivals(RATE, could_be_amounts),
    ]


@note(Rank.READING, "Employment", settled_by="employment_rates")
def rates_are_percentages(table: str, column: str) -> str:
    return f"{quoted(column)} in {table} was read as percentages."


@note(Rank.READING, "Employment", settled_by="employment_rates")
def band_not_used(table: str, band: str, reason: str) -> str:
    return f"The band {quoted(band)} in {table} was not used: {reason}."


@note(Rank.READING, "Employment", settled_by="employment_rates")
def rates_for_both_sexes(table: str) -> str:
    return f"Each rate in {table} is for equal numbers of men and women, who share one shift."


@note(Rank.DETAIL, "Employment", settled_by="employment_rates")
def rows_for_both_sexes_not_used(table: str) -> str:
    return f"The rows for both sexes in {table} were not used, since each sex has its own."


@note(Rank.WARNING, "Employment", settled_by="employment_rates")
def rates_look_low(table: str, column: str, highest: float) -> str:
    return (
        f"{quoted(column)} in {table} is at most {highest:.0%} at ages {_PRIME_AGES[0]} to {_PRIME_AGES[1]}, which "
        f"looks like unemployment. {option('employment_rates')} needs the share of all people who have a job."
    )
