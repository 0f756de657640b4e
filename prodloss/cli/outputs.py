"""Send a finished table where the user asked for it."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import polars as pl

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
