"""A burden as a person reads it: its totals in words, and a short table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

from prodloss.batch.results import ResultColumn
from prodloss.errors import option
from prodloss.notes import Note
from prodloss.reports.burden.table import Burden
from prodloss.reports.formatting import Estimate, Highlight, Row, capitalised, percent, with_currency
from prodloss.reports.readable import MOST_ROWS, SMALLEST_GROUP, Readable
from prodloss.valuation import components
from prodloss.valuation.burden.cells import WORKING_AGE, CellLosses
from prodloss.valuation.burden.deaths import WORKING_AGE_YEARS
from prodloss.valuation.burden.losses import DECLARED

Group = tuple[str, Row]
"""A group's label, and its totals."""

_MEANINGS = {
    "work_years_lost": "The reference's chance of doing paid work, less theirs. For deaths, the work up to retirement",
    "production_lost": "Work years lost, times earnings. For deaths it is discounted",
    "days_lost": "Days off sick beyond the reference's, among those in work. Empty for deaths",
    "absence_cost": "Days lost, times a day's earnings. Never add it to production lost. Empty for deaths",
}
COLUMNS = {
    "people": ResultColumn("number", "people", "0 or more", "Those who are in the results, at any age", "People"),
    WORKING_AGE: ResultColumn(
        "number",
        "people",
        "0 or more",
        f"Those of them from 16 to under {option('retirement_age')}. Only they lose paid work to illness",
        "Of working age",
    ),
    "people_excluded": ResultColumn(
        "number",
        "people",
        "0 or more",
        "Those without a usable diagnosis, age, sex or measure of health. With people, they make up the input's count",
        "Excluded",
    ),
    **{
        name: ResultColumn("number", loss.unit, "can be negative", _MEANINGS[name], loss.label)
        for name, loss in DECLARED.items()
    },
    WORKING_AGE_YEARS: ResultColumn(
        "number",
        "years",
        "0 or more",
        f"With {option('deaths', True)}: the years that they could have expected to live at working age",
        "Working-age years lost",
    ),
}
MONEY = tuple(name for name, loss in DECLARED.items() if loss.unit == components.MONEY)

_IN_WORDS = {1e12: " trillion", 1e9: " billion", 1e6: " million"}
_IN_LETTERS = {1e12: "tn", 1e9: "bn", 1e6: "m", 1e3: "k"}
_KEYS_IN_WORDS = {"icd_group": "diagnosis", "icd_chapter": "chapter"}
_MOST_PEOPLE_IN_FULL = 1e5


def rounded(value: float, currency: str = "", short: bool = False) -> str:
    """A total to three figures, with its size in a word, or in letters if it must be ``short``.

    >>> rounded(1_234_567, "£"), rounded(-45_678, "CHF"), rounded(45_678, short=True), rounded(0.0456)
    ('£1.23 million', '-CHF 45,700', '45.7k', '0.05')
    """
    size = float(f"{abs(value):.3g}")
    suffixes = _IN_LETTERS if short else _IN_WORDS
    scale = next((scale for scale in suffixes if size >= scale), 1)
    size /= scale
    is_whole = scale == 1 and (bool(currency) or size.is_integer())
    if is_whole or size >= 100:
        decimals = 0
    elif size >= 10:
        decimals = 1
    else:
        decimals = 2
    digits = f"{math.copysign(size, value):z,.{decimals}f}"
    return with_currency(digits + suffixes.get(scale, ""), currency)


def headcount(people: float, short: bool) -> str:
    """A number of people, in full unless it is very large."""
    return f"{people:,.0f}" if people < _MOST_PEOPLE_IN_FULL else rounded(people, short=short)


@dataclass(frozen=True)
class BurdenView(ABC):
    """A burden, with what is needed to word it.

    Attributes
    ----------
    level : float
        Of the intervals.
    assumes_ages : bool
        Whether ages were supplied for rows that gave none.
    """

    TITLE: ClassVar[str]
    SHOWN: ClassVar[tuple[str, ...]]
    """The results that it has."""

    burden: Burden
    losses: CellLosses
    level: float
    assumes_ages: bool

    @cached_property
    def labels(self) -> list[str]:
        """Each group in words."""
        names = {column.name.removesuffix("_name"): column for column in self.burden.names}
        columns = [names.get(key.name, key).to_list() for key in self.burden.keys]
        return [
            ", ".join("Not given" if cell is None else str(cell) for cell in row) for row in zip(*columns, strict=True)
        ]

    @property
    def heading(self) -> str:
        """The header of the groups' labels."""
        return capitalised(" and ".join(_KEYS_IN_WORDS.get(key, key) for key in self.burden.keys.columns))

    @property
    @abstractmethod
    def noun(self) -> str:
        """What is counted."""

    @property
    @abstractmethod
    def unit(self) -> str:
        """One of what is counted."""

    @abstractmethod
    def headline(self) -> list[str]:
        """The totals, in sentences."""

    @abstractmethod
    def method(self) -> str:
        """How the losses were worked out, for a report."""

    @abstractmethod
    def notes(self) -> Iterator[Note]:
        """What the losses are, and what may make them too high or too low."""

    def limits(self) -> Iterator[str]:
        """What a report says beside the answer, as well as the limits among the `notes`."""
        if self.assumes_ages:
            yield "The table gives no ages, so every diagnosis is given the same ages."

    def people_left_out(self) -> list[str]:
        """The sentence on how many are excluded, if any are."""
        total = self.burden.total
        excluded = total["people_excluded"]
        if excluded < 0.5:
            return []
        everyone = total["people"] + excluded
        return [f"The totals exclude {excluded:,.0f} of the {everyone:,.0f} {self.noun} ({excluded / everyone:.1%})."]

    def ranked(self) -> list[Group]:
        """The groups that have people, from the greatest loss of production down."""
        rows = self.burden.sums.head(-1).rows(named=True)
        groups = [(label, row) for label, row in zip(self.labels, rows, strict=True) if row["people"]]
        return sorted(groups, key=lambda group: -group[1]["production_lost"])

    def large_groups(self) -> list[Group]:
        """The ranked groups, without those so small that they would come close to showing a patient."""
        return [(label, row) for label, row in self.ranked() if row["people"] >= SMALLEST_GROUP]

    def amount(self, name: str, value: float, short: bool = False) -> str:
        """A value of the column ``name``, rounded, and with the currency if it is money."""
        return rounded(value, self.losses.settings.currency if name in MONEY else "", short)

    def interval(self, row: Row, name: str) -> str:
        """The bounds of one result."""
        return Estimate.of(row, name).interval(partial(self.amount, name))

    def estimate(self, row: Row, name: str) -> str:
        """One result, with its interval on a second line."""
        return Estimate.of(row, name).text(partial(self.amount, name), "\n")

    def highlights(self, intervals: bool) -> list[Highlight]:
        """The total of each loss."""
        total = self.burden.total
        figures = []
        for name in self.SHOWN:
            estimate = Estimate.of(total, name) if intervals and name in self.losses.NAMES else Estimate(total[name])
            formatter = partial(self.amount, name, short=name in MONEY)
            figures.append(estimate.highlight(COLUMNS[name].label, formatter, self.level))
        return figures

    def table(self, groups: Sequence[Group], with_intervals: Collection[str], narrow: bool) -> list[list[str]]:
        """Headers, these groups and the total. A ``narrow`` table breaks its headers and intervals over lines."""
        gap = "\n" if narrow else " "
        space = " " if narrow else "\N{NO-BREAK SPACE}"
        currency = self.losses.settings.currency
        headers = [self.heading, self.noun.capitalize()]
        for name in self.SHOWN:
            start, _, last_word = COLUMNS[name].label.rpartition(" ")
            unit = f",{space}{currency}" if currency and name in MONEY else ""
            headers.append(f"{start}{gap}{last_word}{unit}")

        def cell(row: Row, name: str) -> str:
            estimate = Estimate.of(row, name) if name in with_intervals else Estimate(row[name])
            return estimate.text(partial(rounded, short=True), "\n", to=f" to{gap}")

        lines = [headers]
        for label, row in (*groups, ("Total", self.burden.total)):
            lines.append([label, headcount(row["people"], short=True), *(cell(row, name) for name in self.SHOWN)])
        return lines

    def readable(self, intervals: bool) -> Readable:
        """The largest groups and the total, and then the answer."""
        ranked = self.ranked()
        headers, *rows = self.table(ranked[:MOST_ROWS], self.losses.NAMES if intervals else (), narrow=True)
        notes = []
        if len(ranked) > MOST_ROWS:
            notes.append(f"These are the {MOST_ROWS} largest of {len(ranked):,} groups. The total is for them all.")
        if excluded := self.burden.total["people_excluded"]:
            notes.append(f"Another {excluded:,.0f} are excluded, and in none of these figures.")
        key = "k is a thousand, m a million, bn a billion."
        if intervals:
            key += f" Brackets hold {percent(self.level, 6)} intervals."
        answer = Readable.paragraph(" ".join(self.headline()))
        return Readable(headers, rows, notes=[*notes, key], then=[answer])
