"""Where each cell stands in a table: its diagnosis, its age, its sex, and its label in some other columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from prodloss.arrays import Mask
from prodloss.inputs.counts.diagnoses import TOTAL, Span
from prodloss.inputs.counts.labels import EVERY
from prodloss.inputs.counts.options import SubtotalOptions, comparable
from prodloss.inputs.counts.reader import CountReader, ReadCells
from prodloss.inputs.counts.totals import ENDS_IN_TOTAL, PERHAPS_TOTAL, SURELY_TOTAL
from prodloss.inputs.values.cells import factorize, names, tidy

STRATA = ("diagnosis", "age", "sex")
"""The axes that every table has."""


@dataclass(frozen=True)
class Places:
    """Gives cells their places. The axes of ``columns`` are named by their positions: ``0``, ``1`` and so on."""

    options: SubtotalOptions
    columns: Sequence[str] = ()

    @property
    def axes(self) -> list[str]:
        return ["diagnosis", *map(str, range(len(self.columns))), "age", "sex"]

    def of(self, frame: pl.DataFrame, cells: ReadCells, reader: CountReader) -> pl.DataFrame:
        """One row for each cell. In a row that is marked as a total, an empty label stands for every value."""
        others = [reader.texts(frame, column) for column in self.columns]
        is_marked = np.zeros(frame.height, dtype=bool)
        for texts in others:
            is_marked |= _has(texts, PERHAPS_TOTAL) | _has(texts, ENDS_IN_TOTAL)
        diagnosis, is_total = diagnoses_in(frame, reader, is_marked)
        is_marked |= is_total

        strata = {"age": cells.age.labels(), "sex": pl.Series(cells.sex.copy())}
        written = {axis: reader.texts(frame, column) for axis in strata if (column := reader.column_of(axis))}
        for texts in written.values():
            is_marked |= _has(texts, ENDS_IN_TOTAL)
        for axis, texts in written.items():
            is_every = is_marked & (texts == "").to_numpy()
            if declared := self.options.total_labels(reader.column_of(axis)):
                is_every |= texts.is_in([text for text in texts.unique() if comparable(text) in declared]).to_numpy()
            strata[axis].scatter(np.flatnonzero(is_every[cells.row]), EVERY[axis])

        labels = {str(k): _with_one_total(texts, is_marked).gather(cells.row) for k, texts in enumerate(others)}
        return pl.DataFrame({"diagnosis": diagnosis.gather(cells.row), **labels, **strata})


def _has(texts: pl.Series, pattern: str) -> Mask:
    return texts.str.contains(pattern).to_numpy()


def diagnoses_in(frame: pl.DataFrame, reader: CountReader, is_marked: Mask) -> tuple[pl.Series, Mask]:
    """The name of each row's `Span`, and whether that marks the row as a total."""
    column = reader.column_of("diagnosis")
    if column is None:
        return pl.repeat("", frame.height, dtype=pl.String, eager=True), np.zeros(frame.height, dtype=bool)
    codes, distinct = factorize(frame[column])
    labels = reader.layout.labels.get(column, {})
    spans = [_span(reader, tidy(text), tidy(labels.get(text, ""))) for text in names(distinct)]
    diagnosis = pl.Series([each.name for each in spans], dtype=pl.String).gather(codes)
    diagnosis.scatter(np.flatnonzero(is_marked & (diagnosis == "").to_numpy()), TOTAL.name)
    return diagnosis, np.array([each.kind == "total" or "TOTAL" in each.name for each in spans], dtype=bool)[codes]


def _span(reader: CountReader, text: str, value_label: str) -> Span:
    own = reader.span(text)
    return reader.span(value_label) if value_label and own.kind == "unread" else own


def _with_one_total(texts: pl.Series, is_marked: Mask) -> pl.Series:
    """A column's labels, with ``Total`` for every word for it, and ``North`` for ``North Total``."""
    is_total = (is_marked & (texts == "").to_numpy()) | _has(texts, SURELY_TOTAL)
    return texts.str.replace(ENDS_IN_TOTAL, "").scatter(np.flatnonzero(is_total), "Total")
