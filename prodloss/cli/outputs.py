"""Send a finished table where the user asked for it."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

import polars as pl

from prodloss.batch.engines import R, Task
from prodloss.batch.run import Run
from prodloss.cli import terminal
from prodloss.files.atomic import check_targets
from prodloss.files.writing import check_format, write_csv, write_table


def check_outputs(
    tables: Sequence[Path | None],
    others: Mapping[str, Path | None] | None = None,
    *,
    inputs: Sequence[Path | None],
) -> None:
    """Refuse unusable outputs before any work. ``others`` gives files of a fixed kind, by their extension."""
    check_targets([*tables, *(others or {}).values()], inputs)
    for path in filter(None, tables):
        check_format(path)
    for suffix, other in (others or {}).items():
        if other:
            check_format(other, (suffix,))


def emit(results: pl.DataFrame, output: Path | None, raw_text: bool, show: Callable[[pl.DataFrame], None]) -> None:
    """To a file; or to standard output, readably on a terminal and as CSV in a pipe."""
    if output:
        write_table([results], output, raw_text=raw_text)
    elif terminal.on_terminal():
        show(results)
    else:
        write_csv([results], sys.stdout.buffer, raw_text=raw_text)


def emit_rows(run: Run[R], output: Path | None, raw_text: bool, check: Task[R]) -> pl.DataFrame | None:
    """Stream a run's rows to a file or a pipe. For a terminal, return the first few to be shown instead.

    ``check`` is the least work that finds whatever would refuse the run.
    """
    headers = run.table.layout.headers
    if output:
        write_table(run, output, headers, raw_text)
    elif terminal.on_terminal():
        return _first_rows(run)
    else:
        write_csv(_checked_first(run, check), sys.stdout.buffer, ",", headers, raw_text)
    return None


def _first_rows(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    kept: list[pl.DataFrame] = []
    for rows in frames:
        if sum(map(len, kept)) < terminal.MOST_ROWS:
            kept.append(rows)
    return pl.concat(kept, how="vertical_relaxed")


def _checked_first(run: Run[R], check: Task[R]) -> Iterator[pl.DataFrame]:
    """A run's rows, but none until the whole table is known to be sound: a pipe cannot be taken back."""
    frames = iter(run)
    held = list(islice(frames, 2))
    if len(held) == 2:
        Run(check, run.parts, run.engine, run.strict, run.on_progress).finish()
    return chain(held, frames)
