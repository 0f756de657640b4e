"""Open a burden's table, and settle how its columns and its subtotals are read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from prodloss.analyses.options.burden import BurdenOptions
from prodloss.analyses.reading.tables import Tables
from prodloss.batch.engines import Engine, Parts
from prodloss.batch.work import Piece
from prodloss.errors import one_of, option
from prodloss.files.table import RowNumbers, Table
from prodloss.inputs.columns import column_named
from prodloss.inputs.counts.options import NESTED_AXES, CountOptions, SubtotalOptions
from prodloss.inputs.counts.reader import CountReader
from prodloss.inputs.counts.survey import ChunkSummariser, Survey
from prodloss.inputs.detect.counts.columns import COUNTS, detect_counts
from prodloss.inputs.detect.counts.subtotals import detect_subtotals
from prodloss.inputs.detect.patients.columns import naming_similar_headers
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.values.tally import Tally
from prodloss.records.counts import AgeSexMix

_SUBTOTALS_STEP = 2
"""The columns are settled first, as each part is opened. The subtotals need all the parts."""


def open_counts(options: BurdenOptions, tables: Tables, mix: AgeSexMix) -> Parts[CountReader]:
    """A file, a frame or, with an engine, a folder of parts."""
    opener = partial(_open, options, tables, mix)
    if isinstance(options.input, Path):
        return Parts.at(options.input, opener, folders=bool(options.engine))
    return Parts([Path()], opener, opener(options.input))


def survey_counts(
    options: BurdenOptions, tables: Tables, parts: Parts[CountReader], engine: Engine, by: Sequence[str]
) -> tuple[Survey | None, SubtotalOptions]:
    """Look over the whole table, and settle which rows are subtotals. Where each row is one person, none is."""
    table, reader = parts.first
    total_rows = options.total_rows or {}
    given = SubtotalOptions(
        subtotals=None if options.subtotals is None else one_of(options.subtotals, NESTED_AXES, option("subtotals")),
        total_rows={column_named(table.layout, name, option("total_rows")): total_rows[name] for name in total_rows},
    )
    if not reader.counted:
        return None, given
    survey = Survey(reader, partial(_summarise_chunks, parts, engine), given, by)
    settled = tables.settle("input", _SUBTOTALS_STEP, given, partial(detect_subtotals, survey))
    return survey.read_with(settled), settled


def _open(options: BurdenOptions, tables: Tables, mix: AgeSexMix, source: Any) -> tuple[Table, CountReader]:
    opened = tables.open("input", source, "the counts", COUNTS)
    layout = opened.table.layout
    of_patients = ReadOptions.of(options)
    given = CountOptions(**vars(of_patients), breakdown=options.breakdown or {}, deaths=options.deaths)
    given = replace(given, columns=opened.columns)
    settled = opened.settle(given, partial(detect_counts, layout))
    with naming_similar_headers(layout, settled, COUNTS):
        return opened.table, CountReader(layout, settled, mix)


@dataclass(frozen=True)
class _SummaryPiece(Piece):
    """Carries a chunk's summary through an engine."""

    summary: Any = None


def _summarise_chunks(
    parts: Parts[CountReader], engine: Engine, summarise: ChunkSummariser
) -> Iterator[tuple[Any, RowNumbers]]:
    """The rows of a folder are numbered through all its parts, since a note on them names no part."""
    n_rows = 0
    for step in engine(partial(_as_a_piece, summarise), parts):
        assert isinstance(step.piece, _SummaryPiece)
        through = range(n_rows + 1, n_rows + 1 + len(step.numbers))
        n_rows += len(step.numbers)
        yield step.piece.summary, through if parts.folder else step.numbers


def _as_a_piece(summarise: ChunkSummariser, frame: pl.DataFrame, reader: CountReader) -> Piece:
    return _SummaryPiece(Tally(), None, None, summary=summarise(frame, reader))
