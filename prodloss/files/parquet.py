"""Read and write Parquet, a batch of rows at a time."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from prodloss.errors import InputError
from prodloss.files.dialect import check_width
from prodloss.files.source import Source
from prodloss.files.table import CHUNK_ROWS, SAMPLE_ROWS, Chunk, Layout, Table, unique_names

_CHUNK_CELLS = 4_000_000


def read_parquet(source: Source) -> Table:
    """Open a Parquet file."""
    with _opened(source) as file:
        check_width(len(file.schema_arrow), source.name)
        headers = unique_names(file.schema_arrow.names)
        first = next(file.iter_batches(SAMPLE_ROWS), file.schema_arrow.empty_table())
        sample = pl.DataFrame(first.rename_columns(list(headers)))

    def chunks() -> Iterator[Chunk]:
        with _opened(source) as file:
            done = 0
            for batch in file.iter_batches(min(CHUNK_ROWS, _CHUNK_CELLS // len(headers))):
                done += len(batch)
                yield Chunk(pl.DataFrame(batch.rename_columns(list(headers))), done / file.metadata.num_rows)

    return Table(source.name, Layout(headers, sample.get_column), chunks)


@contextmanager
def _opened(source: Source) -> Iterator[pq.ParquetFile]:
    try:
        with source.seekable() as file:
            yield pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
    except (pa.ArrowException, OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{source.name} is not a readable Parquet file ({error}). Export it again.") from None


def write_parquet(frames: Iterable[pl.DataFrame], path: Path) -> None:
    """Write frames that have the same columns."""
    with ExitStack() as stack:
        writer = None
        for frame in frames:
            table = frame.to_arrow()
            writer = writer or stack.enter_context(pq.ParquetWriter(path, table.schema))
            try:
                table = table.cast(writer.schema)
            except pa.ArrowException as error:
                raise InputError(
                    f"the input's parts give one column different types ({error}). Make them agree, or write CSV."
                ) from None
            writer.write_table(table)
