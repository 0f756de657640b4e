"""A table as the readers hand it on, whatever file it came from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from prodloss.arrays import Integers, Mask
from prodloss.notes import RunSummary

CHUNK_ROWS = 65_536
SAMPLE_ROWS = 200

EXCEL_DAY_ZERO = date(1899, 12, 30)
"""The day from which a workbook counts its dates, unless it says otherwise."""

Labels = Mapping[str, str]
"""A column's value labels, by the text of the code. A code declared as missing has the empty label."""


RowNumbers = range | Integers
"""The number of each row where a person would look it up: as a spreadsheet shows it, or else from 1 for the first."""


@dataclass(frozen=True)
class Notation:
    """What the options say of how a table writes numbers and dates. None is where they say nothing.

    Attributes
    ----------
    guessed : set of str
        The fields whose values are guesses.
    scope : str
        How a remedy names the table, as ``cohort:`` does. It is empty where none is needed.
    """

    decimal_mark: Literal[".", ","] | None = None
    day_first: bool | None = None
    guessed: frozenset[str] = frozenset()
    scope: str = ""

    @property
    def stated_mark(self) -> str | None:
        """The decimal mark, if the user gave it."""
        return None if "decimal_mark" in self.guessed else self.decimal_mark


@dataclass(frozen=True)
class Layout:
    """What is known of a table before its rows are read.

    Attributes
    ----------
    headers : mapping of column name to header
        Names are unique and never blank. Headers are as the file gave them, so they may be either.
    sample : callable
        The first few values of a column.
    separator : str or None
        What parts the fields of a text table. None for the formats whose cells have types.
    byte_order_mark : bool
        Whether a CSV copy needs a mark for Excel to show its accents as it shows the input's.
    above : mapping of column name to texts
        The column's cell in each non-blank row above the header, from the top, with merged cells filled across.
        Empty if the header is the first row.
    derived : set of column names
        Columns that prodloss itself worked out from the others. They take a role only when the user names them.
    ignored, selecting : set of column names
        Columns that the user says have no role, and those by whose values they chose the rows.
    letters : mapping of column name to str
        The columns' letters, where the table was taken from a grid of cells.
    day_zero : date
        The day from which dates that are bare numbers count.
    """

    headers: Mapping[str, str]
    sample: Callable[[str], pl.Series]
    labels: Mapping[str, Labels] = field(default_factory=dict)
    separator: str | None = None
    byte_order_mark: bool = False
    above: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    derived: frozenset[str] = frozenset()
    ignored: frozenset[str] = frozenset()
    selecting: frozenset[str] = frozenset()
    letters: Mapping[str, str] = field(default_factory=dict)
    notation: Notation = Notation()
    day_zero: date = EXCEL_DAY_ZERO


class Chunk(NamedTuple):
    """Some rows, the share of the file that has been read with them, and their numbers."""

    frame: pl.DataFrame
    progress: float
    numbers: RowNumbers

    def keeping(self, rows: Mask) -> "Chunk":
        """Only some of the rows, each with the number that it had."""
        return Chunk(self.frame.filter(rows), self.progress, as_array(self.numbers)[rows])


@dataclass(frozen=True)
class Table:
    """A table that can be read in chunks, any number of times.

    Attributes
    ----------
    summary : RunSummary
        Takes the notes on the table, also while its chunks are read. In a run it is the run's own summary.
    sheet : str or None
        What messages call the whole grid, where the table is a block of one.
    """

    name: str
    layout: Layout
    chunks: Callable[[], Iterator[Chunk]]
    summary: RunSummary = field(default_factory=RunSummary)
    sheet: str | None = None

    @classmethod
    def of_frame(
        cls,
        name: str,
        frame: pl.DataFrame,
        headers: Mapping[str, str] | None = None,
        labels: Mapping[str, Labels] | None = None,
        summary: RunSummary | None = None,
        numbers: RowNumbers | None = None,
    ) -> "Table":
        """A table that is already in memory. To make one from another table, use `reshaped`."""
        row_numbers = range(1, frame.height + 1) if numbers is None else numbers

        def chunks() -> Iterator[Chunk]:
            for start in range(0, frame.height, CHUNK_ROWS):
                stop = start + CHUNK_ROWS
                yield Chunk(frame.slice(start, CHUNK_ROWS), min(1, stop / frame.height), row_numbers[start:stop])

        headers = headers or {column: column for column in frame.columns}
        layout = Layout(headers, frame.head(SAMPLE_ROWS).get_column, labels or {})
        return cls(name, layout, chunks, summary or RunSummary())

    def reshaped(
        self,
        frame: pl.DataFrame,
        headers: Mapping[str, str] | None = None,
        labels: Mapping[str, Labels] | None = None,
        origin: Integers | None = None,
    ) -> "Table":
        """This table's data in another shape. It keeps the name, the summary, the notation and the rows' numbers.

        ``origin`` is the position in this table of the row that each new row came from. Without it, the rows are
        this table's own.
        """
        numbers = self.row_numbers()
        if origin is not None:
            numbers = numbers[origin]
        made = Table.of_frame(self.name, frame, headers, labels, self.summary, numbers)
        layout = replace(
            self.layout,
            headers=made.layout.headers,
            sample=made.layout.sample,
            labels=made.layout.labels,
            above={},
            letters=self.layout.letters if origin is None else {},
        )
        return replace(self, layout=layout, chunks=made.chunks)

    def place(self, position: int, column: str | None = None, *, brief: bool = False) -> str:
        """Where a person finds a row, or its cell in a column. ``position`` counts the table's rows from 0.

        A title, blank rows and rows that were not chosen all count, as they do on the screen. A ``brief`` place does
        not name the table.

        >>> Table.of_frame("the states", pl.DataFrame({"cost": [5, 6]})).place(1, "cost")
        'row 2 of the states'
        """
        for chunk in self.chunks():
            if position < chunk.frame.height:
                return self.places.of(chunk.numbers[position], column, brief=brief)
            position -= chunk.frame.height
        raise IndexError(f"{self.name} has fewer rows")

    @property
    def places(self) -> "Places":
        return Places(self.sheet or self.name, self.layout.letters)

    def row_numbers(self) -> Integers:
        """The number of every row."""
        return np.concatenate([as_array(range(0)), *(as_array(chunk.numbers) for chunk in self.chunks())])

    def whole(self) -> pl.DataFrame:
        """Every row, for work that cannot go chunk by chunk."""
        frames = [chunk.frame for chunk in self.chunks()]
        return pl.concat(frames, how="vertical_relaxed") if frames else pl.DataFrame(schema=[*self.layout.headers])


@dataclass(frozen=True)
class Places:
    """Names a table's rows and cells, from the rows' numbers."""

    name: str
    letters: Mapping[str, str]

    def of(self, number: int, column: str | None = None, *, brief: bool = False) -> str:
        """See `Table.place`."""
        letters = self.letters.get(column or "")
        place = f"cell {letters}{number}" if letters else f"row {number:,}"
        return place if brief else f"{place} of {self.name}"


def as_array(numbers: RowNumbers) -> Integers:
    return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers


def unique_names(headers: Sequence[str]) -> dict[str, str]:
    """Give each header a name that no other has.

    >>> unique_names(["id", "", "id"])
    {'id': 'id', 'column_2': '', 'id_2': 'id'}
    """
    given = set(headers)
    named: dict[str, str] = {}
    for position, header in enumerate(headers, 1):
        name = header
        copy = 1
        # Polars takes "*" and "^...$" for patterns, wherever a column is named.
        if not header.strip() or header == "*" or (header.startswith("^") and header.endswith("$")):
            name = f"column_{position}"
        stem = name
        while name in named or (name != header and name in given):
            copy = max(copy + 1, position if copy > 9 else 0)
            name = f"{stem}_{copy}"
        named[name] = header
    return named


def number_text(value: float) -> str:
    """A number as a person would type it: ``3``, not ``3.0``."""
    return repr(float(value)).removesuffix(".0")


def declared_missing(column: pl.Series, low: float | str, high: float | str) -> Labels:
    """The empty label for each of a column's values in a range that stands for missing answers."""
    if not (column.dtype == pl.String if isinstance(low, str) else column.dtype.is_numeric()):
        return {}
    codes = column.filter((column >= low) & (column <= high)).unique()
    return {code if isinstance(code, str) else number_text(code): "" for code in codes}


def whole_numbers_as_integers(frame: pl.DataFrame) -> pl.DataFrame:
    """Undo the habit, in spreadsheets and statistical packages, of storing 45 as 45.0."""
    whole = [c.name for c in frame if c.dtype.is_float() and ((c == c.round()) & (c.abs() < 2**53)).all()]
    return frame.cast(dict.fromkeys(whole, pl.Int64))
