"""Look over a whole table of counts before it is used, since a subtotal can be far from the rows that it holds."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import polars as pl

from prodloss.files.table import RowNumbers, as_array
from prodloss.inputs.counts.axes import Axis, strata_axes
from prodloss.inputs.counts.labels import EVERY_AGE, EVERY_SEX, UNKNOWN
from prodloss.inputs.counts.options import SubtotalOptions
from prodloss.inputs.counts.places import STRATA, Places
from prodloss.inputs.counts.reader import CountReader, ReadCells
from prodloss.inputs.counts.totals import ENDS_IN_TOTAL, PERHAPS_TOTAL, SURELY_TOTAL
from prodloss.inputs.counts.units import other_unit

ChunkSummariser = Callable[[pl.DataFrame, CountReader], Any]
Pass = Callable[[ChunkSummariser], Iterator[tuple[Any, RowNumbers]]]
"""Gives the summary of each chunk of the table, in order, with the numbers of its rows."""

SUMS = (
    pl.col("people", "withheld", "cells").sum(),
    pl.col("largest", "scaled").max(),
    pl.col("row").min(),
)
"""How the cells in one place are summed."""

KEY = "key"
"""In `Survey.sample`: equal for rows that the results do not tell apart."""

TITLE = "title"
"""In `Survey.sample`: the words beside the code in a row's diagnosis."""

_MARKS = (PERHAPS_TOTAL, ENDS_IN_TOTAL)
_MOST_LABELS = 500
"""In a column with more values than this in a chunk, only the labels that may mark a total are kept."""

_HELD_ROWS = 300_000
_SAMPLED_ROWS = 10_000
_MANY_PLACES = 200_000


class _ChunkSurvey(NamedTuple):
    labels: pl.DataFrame
    sample: pl.DataFrame
    largest: float


class Survey:
    """A table's labels, from one pass over it, and its sums by place, from another if they are asked for.

    Attributes
    ----------
    people : mapping of axis to mapping of label to its count
        For the diagnosis, age and sex.
    others : mapping of column to mapping of text to its count
        Every text of a column that has few, and otherwise those that may mark a total.
    unread : mapping of axis to list of str
        The texts of age and sex that could not be read.
    sample : DataFrame
        Rows that count people: their `KEY`, their `TITLE`, and their text in each of the reader's other columns, which
        are named by their positions. In a large table these are the rows with the lowest keys, so that rows which share
        a key are kept together wherever they stand.
    largest : float
        The largest count.
    """

    def __init__(self, reader: CountReader, over: Pass, options: SubtotalOptions, by: Sequence[str]) -> None:
        self.reader = reader
        self.by = [column for column in reader.others if column in by]
        self.sample = pl.DataFrame()
        self.largest = 0.0
        self._over = over
        self._options = options
        self._again: Survey | None = None
        self._sums: dict[bool, pl.DataFrame] = {}

        found: dict[str, dict[str, float]] = {}
        chunks = over(partial(_survey_chunk, Places(options), self.by))
        labels = _pooled((self._take_in(chunk) for chunk, _ in chunks), ["column", "label"], pl.col("people").sum())
        for column, label, people in sorted(labels.iter_rows()):
            found.setdefault(column, {})[label] = people
        self.people: dict[str, dict[Any, float]] = {axis: found.get(axis, {}) for axis in ("diagnosis", "age")}
        self.people["sex"] = {float(label): people for label, people in found.get("sex", {}).items()}
        self.unread = {axis: list(found.get(f"unread {axis}", {})) for axis in ("age", "sex")}
        self.others = {column: found.get(str(k), {}) for k, column in enumerate(reader.others)}

    def read_with(self, options: SubtotalOptions) -> "Survey":
        """This survey, or a new one if the options declare totals that would change its places."""
        unchanged = {*self.places.columns, self.reader.column_of("diagnosis")}
        if options.total_rows.keys() - unchanged <= self._options.total_rows.keys():
            return self
        if self._again is None:
            self._again = Survey(self.reader, self._over, options, self.by)
        return self._again

    @cached_property
    def axes(self) -> dict[str, Axis]:
        """For the diagnosis, age and sex, with every overlap that their labels allow."""
        return strata_axes(self.reader.span, *(list(self.people[axis]) for axis in STRATA))

    @cached_property
    def places(self) -> Places:
        """The places of `sums`. They have every column that may hold a total, and those that results are grouped by."""
        named = {*self.by, *self._options.total_rows}
        columns = [
            c for c in self.others if c in named or self.has_marks(c, *_MARKS) or self.half_of_all(c) is not None
        ]
        return Places(self._options, columns)

    def has_marks(self, column: str, *patterns: str) -> bool:
        """Whether any label of another column matches one of the patterns of `totals`."""
        return any(re.search(pattern, text) for text in self.others[column] for pattern in patterns)

    def half_of_all(self, column: str) -> str | None:
        """The label, among three or more in another column, that counts as many people as the rest together."""
        people = {text: n for text, n in self.others[column].items() if not re.match(SURELY_TOTAL, text)}
        if len(people) < 3 or other_unit(column) == "a rate":
            return None
        largest = max(people, key=people.__getitem__)
        is_half = abs(2 * people[largest] - sum(people.values())) <= people[largest] / 100
        return largest if is_half else None

    @property
    def can_be_coarse(self) -> bool:
        """Whether the table may have millions of places, as a tally of records can, and no total of ages or sexes."""
        is_large = math.prod(len(axis.labels) for axis in self.axes.values()) > _MANY_PLACES
        return is_large and not (self.axes["age"].pairs or self.axes["sex"].pairs)

    def sums(self, coarse: bool = False) -> pl.DataFrame:
        """The `SUMS` for each of the `places`. ``coarse`` sums have all ages and both sexes together."""
        if coarse not in self._sums:
            summed = self._over(partial(_sum_chunk, self.places, coarse))
            chunks = (sums.with_columns(row=as_array(numbers)[sums["row"].to_numpy()]) for sums, numbers in summed)
            self._sums[coarse] = _pooled(chunks, self.places.axes, *SUMS)
        return self._sums[coarse]

    def _take_in(self, chunk: _ChunkSurvey) -> pl.DataFrame:
        """Keep a chunk's sample and its largest count, and hand on its labels."""
        self.largest = max(self.largest, chunk.largest)
        if chunk.sample.height:
            both = pl.concat([self.sample, chunk.sample]) if self.sample.height else chunk.sample
            self.sample = both.sort(KEY, maintain_order=True).head(_SAMPLED_ROWS)
        return chunk.labels


def _survey_chunk(places: Places, by: Sequence[str], frame: pl.DataFrame, reader: CountReader) -> _ChunkSurvey:
    cells = reader.cells(frame)
    placed = places.of(frame, cells, reader)
    people = pl.Series(cells.people)
    labels = [_people_by_label(axis, placed[axis], people) for axis in STRATA]
    for axis in ("age", "sex"):
        is_unread = placed[axis] == UNKNOWN[axis]
        if (column := reader.column_of(axis)) and is_unread.any():
            texts = reader.texts(frame, column).gather(cells.row).filter(is_unread)
            labels.append(_people_by_label(f"unread {axis}", texts, people.filter(is_unread)).head(_MOST_LABELS))
    for k, column in enumerate(reader.others):
        has_few = frame[column].n_unique() <= _MOST_LABELS
        if has_few or not frame[column].dtype.is_numeric():
            sums = _people_by_label(str(k), reader.texts(frame, column).gather(cells.row), people)
            is_marked = pl.any_horizontal(map(pl.col("label").str.contains, _MARKS))
            labels.append(sums if has_few else sums.filter(is_marked))
    sample = _sample(frame, reader, cells, placed, by)
    return _ChunkSurvey(pl.concat(labels), sample, float(cells.people.max(initial=0)))


def _people_by_label(name: str, labels: pl.Series, people: pl.Series) -> pl.DataFrame:
    sums = pl.DataFrame({"label": labels, "people": people}).group_by("label").sum()
    return sums.select(pl.lit(name).alias("column"), pl.col("label").cast(pl.String), "people")


def _sample(
    frame: pl.DataFrame, reader: CountReader, cells: ReadCells, placed: pl.DataFrame, by: Sequence[str]
) -> pl.DataFrame:
    """A chunk's part of `Survey.sample`."""
    if reader.has_a_row_a_patient:
        return pl.DataFrame()
    n_counted = len(reader.counted)
    keys = placed.gather_every(n_counted).with_columns(exact_age=cells.age.first[::n_counted])
    told_apart_by = [*reader.health_columns, *by]
    keys = keys.hstack([reader.texts(frame, column).alias(str(k)) for k, column in enumerate(told_apart_by)])
    counts_people = pl.Series(cells.people.reshape(-1, n_counted).sum(axis=1) > 0)
    rows = keys.select("diagnosis", keys.hash_rows().alias(KEY)).with_row_index().filter(counts_people)
    rows = rows.bottom_k(_SAMPLED_ROWS, by=KEY).sort("index")
    if reader.column_of("diagnosis"):
        nameless = [name for name in rows["diagnosis"].unique().to_list() if _is_no_diagnosis(reader, name)]
        rows = rows.filter(~pl.col("diagnosis").is_in(nameless))
    kept = frame[rows["index"]]
    others = (reader.texts(kept, column).alias(str(k)) for k, column in enumerate(reader.others))
    return pl.DataFrame([rows[KEY], _titles(kept, reader).alias(TITLE), *others])


def _titles(frame: pl.DataFrame, reader: CountReader) -> pl.Series:
    column = reader.column_of("diagnosis")
    if column is None:
        return pl.repeat("", frame.height, dtype=pl.String, eager=True)
    return reader.texts(frame, column).str.to_lowercase().str.extract_all(r"\pL{4,}").list.join(" ")


def _is_no_diagnosis(reader: CountReader, name: str) -> bool:
    """Whether rows with this name could be of different diagnoses, as the totals of several sections are."""
    return not name or reader.span(name).kind in ("total", "subtotal", "rest")


def _sum_chunk(places: Places, coarse: bool, frame: pl.DataFrame, reader: CountReader) -> pl.DataFrame:
    cells = reader.cells(frame)
    placed = places.of(frame, cells, reader)
    if coarse:
        placed = placed.with_columns(age=pl.lit(EVERY_AGE), sex=pl.lit(EVERY_SEX))
    placed = placed.with_columns(
        people=cells.people,
        withheld=cells.withheld.astype("uint32"),
        cells=pl.lit(1, pl.UInt32),
        largest=cells.people,
        scaled=cells.scaled,
        row=cells.row,
    )
    return placed.group_by(places.axes).agg(*SUMS)


def _pooled(frames: Iterable[pl.DataFrame], keys: Sequence[str], *sums: pl.Expr) -> pl.DataFrame:
    """Sums by key, over any number of frames, without holding them all."""
    held: list[pl.DataFrame] = []
    for frame in frames:
        held.append(frame)
        if sum(map(len, held[1:])) > _HELD_ROWS:
            held = [pl.concat(held).group_by(keys).agg(*sums)]
    return pl.concat(held).group_by(keys).agg(*sums) if held else pl.DataFrame()
