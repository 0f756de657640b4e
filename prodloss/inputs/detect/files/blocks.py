"""Find the blocks of cells on a sheet that could each be a trace, for the user to choose among."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from prodloss.arrays import Mask
from prodloss.files.cell_range import CellRange
from prodloss.files.grid import Grid, cell_texts

_FEWEST_ROWS = 5
"""With the header. A smaller block is more likely to hold a model's inputs or totals than its trace."""

_MOST_HEADINGS = 5
"""The most rows of titles and headings that may touch a header from above."""

_TITLE_ROWS = 3
"""How far above a header its title is looked for."""

_TOUCHING = np.ones((3, 3))
"""Cells that meet at a side or a corner are in one block, as they are in Excel's current region."""


class Block(NamedTuple):
    """A header and the numbers under it. ``title`` is the lone text that stands above them, if any does."""

    cells: CellRange
    headers: list[str]
    title: str


def find_blocks(grid: Grid, sheet: str) -> list[Block]:
    """The blocks of a sheet, from its top left. Empty rows and columns part them.

    >>> rows = [["Usual care", ""], ["well", "dead"], [1.0, 0.0], [0.9, 0.1], [0.8, 0.2], [0.7, 0.3]]
    >>> (block,) = find_blocks(Grid("the sheet", rows), "Model")
    >>> str(block.cells), block.headers, block.title
    ('A2:B6', ['well', 'dead'], 'Usual care')
    """
    if not grid.rows:
        return []
    filled = np.array([[type(cell) is not str or bool(cell.strip()) for cell in row] for row in grid.rows])
    regions, _ = ndimage.label(filled, _TOUCHING)
    blocks = []
    for rows, columns in ndimage.find_objects(regions):
        if cells := _table_in(grid, filled, CellRange(_as_range(rows), _as_range(columns), sheet)):
            headers = cell_texts(cells.across(grid.rows[cells.rows[0]]))
            blocks.append(Block(cells, headers, _title(grid, cells)))
    return blocks


def _as_range(span: slice) -> range:
    return range(span.start, span.stop)


def _table_in(grid: Grid, filled: Mask, region: CellRange) -> CellRange | None:
    """A region from its header, which is the row above its first row of numbers. Titles and headings may be above that.

    None is for a region that has no such header, or is too small to be a trace.
    """
    below_the_top = region.rows[1 : _MOST_HEADINGS + 2]
    first = next((row for row in below_the_top if _is_mostly_numbers(region.across(grid.rows[row]))), None)
    if first is None or len(rows := range(first - 1, region.rows.stop)) < _FEWEST_ROWS:
        return None
    is_used = filled[rows.start : rows.stop, region.columns.start : region.columns.stop].any(axis=0)
    used = region.columns.start + np.flatnonzero(is_used)
    return CellRange(rows, range(used[0], used[-1] + 1), region.sheet)


def _is_mostly_numbers(cells: Sequence[Any]) -> bool:
    """Whether a row has several numbers, and at least as many as it has texts."""
    numbers = sum(type(cell) in (int, float) for cell in cells)
    texts = sum(type(cell) is str and bool(cell.strip()) for cell in cells)
    return numbers > 1 and numbers >= texts


def _title(grid: Grid, cells: CellRange) -> str:
    """The nearest text that stands alone in one of the few rows above a block. Another table ends the search."""
    top = cells.rows[0]
    for row in reversed(grid.rows[max(0, top - _TITLE_ROWS) : top]):
        above = cells.across(row)
        if _is_mostly_numbers(above):
            break
        if len(texts := {text.strip() for text in cell_texts(above)} - {""}) == 1:
            return texts.pop()
    return ""
