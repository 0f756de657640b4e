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
        cells = _without_titles(filled, rows, columns, sheet)
        if cells and _is_mostly_numbers(cells.across(grid.rows[cells.rows[1]])):
            headers = cell_texts(cells.across(grid.rows[cells.rows[0]]))
            blocks.append(Block(cells, headers, _title(grid, cells)))
    return blocks


def _without_titles(filled: Mask, rows: slice, columns: slice, sheet: str) -> CellRange | None:
    """A region from its first row that has several cells. None is for one that is too small to be a table."""
    is_wide = filled[rows, columns].sum(axis=1) > 1
    top = rows.start + int(is_wide.argmax())
    if not is_wide.any() or rows.stop - top < _FEWEST_ROWS:
        return None
    used = columns.start + np.flatnonzero(filled[top : rows.stop, columns].any(axis=0))
    return CellRange(range(top, rows.stop), range(used[0], used[-1] + 1), sheet)


def _is_mostly_numbers(cells: Sequence[Any]) -> bool:
    return 2 * sum(type(cell) in (int, float) for cell in cells) > len(cells)


def _title(grid: Grid, cells: CellRange) -> str:
    """The only text in the row above a block or, if that is empty, in the row above that."""
    top = cells.rows[0]
    for row in reversed(grid.rows[max(0, top - 2) : top]):
        texts = [text.strip() for text in cell_texts(cells.across(row)) if text.strip()]
        if texts:
            return texts[0] if len(texts) == 1 else ""
    return ""
