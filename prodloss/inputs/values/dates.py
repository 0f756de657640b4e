"""Calendar dates as people and their programs write them. A date is held as its ordinal, a count of days."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import EXCEL_DAY_ZERO, Layout
from prodloss.inputs.values.cells import BadValueError, Parser, Reading, texts, tidy
from prodloss.inputs.values.numbers import number

_CLOCK = r"(?:(?:t|:|,? +)\d{1,2}(?::\d\d){0,2}(?:[.,]\d+)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:([-/.])(\d\d?)\2(\d\d?)|(\d\d)(\d\d)){_CLOCK}", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_CLOCK}", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d_]{3,10})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(form + _CLOCK)
    for form in (rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}", rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+{_YEAR}")
]
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEARS = range(1880, 2200)
_EPOCH = date(1970, 1, 1).toordinal()

_EXCEL_ZERO = EXCEL_DAY_ZERO.toordinal()
_SAS_ZERO = date(1960, 1, 1).toordinal()
_SURELY_EXCEL = range(date(1980, 1, 1).toordinal() - _EXCEL_ZERO, date(2100, 1, 1).toordinal() - _EXCEL_ZERO)
"""As SAS, Stata or R count days, these would be dates from 2040 on."""

_SERIALS = range(3000, _SURELY_EXCEL.stop)
"""A smaller number is more likely a year, or a length of time."""

_FIRST_SAS_DAY = date(1980, 1, 1).toordinal() - _SAS_ZERO
_NO_DATE = (8888, 9999, 88888, 99999, 88888888, 99999999)
_NOT_A_DATE = "not a whole date, such as 2024-05-01"
_WHICH_ZERO = (
    "a number that may count days from 1900 as Excel does, from 1960 as SAS and Stata do, or from 1970 as R does; "
    "give the column a date format in its own program, or write dates as 2024-05-01"
)

NumberedDates = Literal["excel", "yyyymmdd", "ambiguous"]

_FIRST = {True: "day", False: "month"}

REWRITE = "Write the dates with the year first, as in 2024-05-01."


def is_date(text: str) -> bool:
    """Whether a cell is written as a date. A bare number is not."""
    text = tidy(text).casefold()
    return not text.isdecimal() and bool(_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text) or _named(text))


def numbered_dates(cells: Iterable[str]) -> NumberedDates | None:
    """How a column's bare numbers can be dates, or None if they cannot. Other cells, and 9999, are passed over.

    They are ``ambiguous`` if they could count days from more than one program's zero, and `DateOrder.parser` then
    refuses them, unless another of the table's columns shows Excel's.

    >>> [numbered_dates(cells) for cells in (["45383", ""], ["20240401"], ["23467"], ["91", "365"])]
    ['excel', 'yyyymmdd', 'ambiguous', None]
    """
    numbers = (number(tidy(cell)) for cell in set(cells))
    days = [int(value) for value in numbers if value is not None and value not in _NO_DATE]
    if not days:
        return None
    if all(day // 10_000 in _YEARS and 1 <= day // 100 % 100 <= 12 and 1 <= day % 100 <= 31 for day in days):
        return "yyyymmdd"
    if not all(day in _SERIALS for day in days):
        return None
    if max(days) in _SURELY_EXCEL:
        return "excel"
    return "ambiguous" if max(days) >= _FIRST_SAS_DAY else None


def orders_shown(column: pl.Series) -> set[bool]:
    """For the dates that can be read only one way, whether the day comes first."""
    return {
        first > second for first, second in _days_and_months(column) if min(first, second) <= 12 < max(first, second)
    }


def has_doubtful_dates(column: pl.Series) -> bool:
    """Whether any date, as ``01/05/2024`` does, changes with the order of day and month."""
    return any(first != second and max(first, second) <= 12 for first, second in _days_and_months(column))


def _days_and_months(column: pl.Series) -> set[tuple[int, int]]:
    """The first two numbers of the dates that end with their year."""
    if column.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return set()
    cells = column.cast(pl.String)
    candidates = cells.filter(cells.str.contains(r"^\W*\d\d?\D ?\d\d?\D ?\d\d")).unique()
    dates = filter(None, (_YEAR_LAST.fullmatch(tidy(text).casefold()) for text in candidates))
    pairs = {(int(found[1]), int(found[3])) for found in dates}
    return {pair for pair in pairs if min(pair) >= 1 and max(pair) <= 31}


@dataclass(frozen=True)
class DateOrder:
    """Whether the day or the month comes first in ``01/05/2024``. It is None where nothing has settled which.

    Attributes
    ----------
    excel : bool
        Whether the table has shown its bare numbers to be Excel's, so that those before 1980 can be read too.
    is_stated : bool
        Whether the user gave the order.
    scope : str
        See `Notation`.
    day_zero : date
        See `Layout`.
    """

    day_first: bool | None = None
    excel: bool = False
    is_stated: bool = False
    scope: str = ""
    day_zero: date = EXCEL_DAY_ZERO

    @classmethod
    def settle(cls, columns: Iterable[pl.Series], layout: Layout) -> "DateOrder":
        """The order that the options give, or that each of the ``columns`` proves by its own dates.

        A guessed order holds only if some date in these columns bears it out.
        """
        columns = list(columns)
        notation = layout.notation
        excel = any(numbered_dates(texts(column)) == "excel" for column in columns)
        shown = {order: column.name for column in columns for order in orders_shown(column)}
        if len(shown) > 1:
            raise InputError(
                f"some dates in {quoted(shown[True])} have the day first, and some in {quoted(shown[False])} have the "
                f"month first. {REWRITE}"
            )
        if notation.day_first is not None and "date_order" not in notation.guessed:
            if contrary := shown.get(not notation.day_first):
                raise InputError(
                    f"some dates in {quoted(contrary)} cannot have the {_FIRST[notation.day_first]} first, as "
                    f"{option('date_order')} says. Change it, or mend them."
                )
            return cls(notation.day_first, excel, is_stated=True, day_zero=layout.day_zero)
        proven = next(iter(shown), None)
        each_proves_it = all(orders_shown(column) or not has_doubtful_dates(column) for column in columns)
        day_first = proven if each_proves_it or proven == notation.day_first else None
        return cls(day_first, excel, scope=notation.scope, day_zero=layout.day_zero)

    @property
    def parser(self) -> Parser:
        return Parser(self._parse)

    def remarks(self) -> list[str]:
        """What to tell the user, if anything."""
        said = []
        if self.day_first is not None and not self.is_stated:
            said.append(f"Dates were read with the {_FIRST[self.day_first]} first, as some of them must be.")
        if self.excel:
            example = (date(2024, 4, 1) - self.day_zero).days
            system = "Excel's" if self.day_zero == EXCEL_DAY_ZERO else f"the workbook's {self.day_zero.year} system"
            said.append(f"Dates that are bare numbers were read as {system}, in which {example} is 1 April 2024.")
        return said

    def _serial(self, value: float) -> Reading:
        """A count of days, with any time of day as its fraction."""
        day = int(value)
        if day not in _SERIALS or day in _NO_DATE:
            raise BadValueError(_NOT_A_DATE)
        if not (self.excel or day in _SURELY_EXCEL):
            raise BadValueError(_WHICH_ZERO)
        return Reading(self.day_zero.toordinal() + day)

    def _parse(self, text: str) -> Reading:
        """
        >>> {date.fromordinal(int(DateOrder(True)._parse(t).value)) for t in ("1/5/2024", "01MAY2024", "May 1, 2024")}
        {datetime.date(2024, 5, 1)}
        """
        text = text.casefold()
        if found := _YEAR_FIRST.fullmatch(text):
            year = found[1]
            month = int(found[3] or found[5])
            day = int(found[4] or found[6])
        elif found := _YEAR_LAST.fullmatch(text):
            year = found[4]
            month = int(found[1])
            day = int(found[3])
            if self.day_first is None and day != month and 1 <= min(day, month) <= max(day, month) <= 12:
                choices = " or ".join(option("date_order", f"{self.scope}{name}-first") for name in _FIRST.values())
                raise InputError(
                    f"its day and month could be either way round, and no date shows which. Add {choices}."
                )
            if self.day_first or (self.day_first is None and month > 12):
                month, day = day, month
        elif named := _named(text):
            year, month, day = named
        elif (value := number(text)) is not None:
            return self._serial(value)
        else:
            raise BadValueError(_NOT_A_DATE)
        if len(year) < 4:
            raise InputError(f"its year has only two digits. {REWRITE}")
        try:
            ordinal = date(int(year), month, day).toordinal()
        except ValueError:
            raise BadValueError("not a date in the calendar") from None
        if int(year) not in _YEARS:
            raise BadValueError("not a possible year")
        return Reading(ordinal)


def years_between(earlier: Array, later: Array) -> Array:
    """Years by the calendar, which are whole on an anniversary. NaN stays NaN.

    >>> years_between(*(np.array([date(year, 3, 2).toordinal()]) for year in (1980, 2024))).tolist()
    [44.0]
    """
    known = np.isfinite(earlier + later)
    start, end = (
        (np.where(known, days, _EPOCH) - _EPOCH).astype(np.int64).astype("M8[D]") for days in (earlier, later)
    )
    month = start.astype("M8[M]")

    def anniversary(years: Array) -> Array:
        return (month + 12 * years).astype("M8[D]") + (start - month)

    whole = (end.astype("M8[Y]") - start.astype("M8[Y]")).astype(np.int64)
    whole -= anniversary(whole) > end
    since = end - anniversary(whole)
    length = anniversary(whole + 1) - anniversary(whole)
    return np.where(known, whole + since / length, np.nan)


def _named(text: str) -> tuple[str, int, int] | None:
    """The year, month and day of a date whose month is an English word."""
    for found in filter(None, (form.fullmatch(text) for form in _NAMED)):
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(found["month"]):
                return found["year"], month, int(found["day"])
    return None
