"""The one writer of plain workbooks: tables of values, and then a sheet that says what they rest on."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from prodloss import __version__
from prodloss.chain.chain import Chain
from prodloss.errors import in_shell, worded
from prodloss.files.atomic import replacing
from prodloss.files.xlsx import new_workbook, write_cell
from prodloss.notes import RunSummary
from prodloss.reports.formatting import capitalised
from prodloss.reports.limits import assumptions_by_topic, main_limits, other_limits
from prodloss.reports.methods import citations
from prodloss.reports.spreadsheet.sheets import KINDS, MONEY, Book, Kind, Sheet

TEXT_WIDTH = 110
"""The width of a column of sentences, in characters."""

_TOTAL_STYLE = {"bold": True, "top": 1}


@dataclass(frozen=True)
class PlainColumn:
    """A column of values under a header.

    Attributes
    ----------
    width : float
        In characters.
    patterns : str or sequence of str
        The number format of every cell, or one for each.
    is_text : bool
        Whether its cells stand at the left and wrap. Numbers stand at the right.
    """

    header: str
    values: Sequence[object]
    width: float = 14
    patterns: str | Sequence[str] = "General"
    is_text: bool = False
    kind: Kind = "plain"


@dataclass(frozen=True)
class PlainSheet:
    """A table of values.

    Attributes
    ----------
    note : str
        With a note, the sheet has a title and its headers are in row 4. Without, they are in row 1, for programs.
    total_rows : collection of int
        The rows, counted from 0 under the headers, that are set in bold as totals.
    """

    name: str
    columns: Sequence[PlainColumn]
    note: str = ""
    total_rows: Collection[int] = ()


@dataclass(frozen=True)
class Assumptions:
    """What a table of results rests on.

    Attributes
    ----------
    answer : sequence of str
        The results in sentences.
    limits : sequence of str
        Those that bear on the answer, beyond the summary's own.
    meanings : mapping of str to str
        What each column of the table holds.
    """

    summary: RunSummary
    chain: Chain
    answer: Sequence[str]
    limits: Sequence[str] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)


def write_plain_workbook(path: Path, sheets: Sequence[PlainSheet], assumptions: Assumptions) -> None:
    """Write the ``sheets``, and then the Assumptions sheet."""
    with replacing(path) as partial, new_workbook(partial) as workbook:
        book = Book(workbook)
        for sheet in sheets:
            _write_table(book, sheet)
        _write_assumptions(book.sheet("Assumptions"), assumptions)


def write_paragraphs(sheet: Sheet, top: int, sections: Mapping[str, Sequence[str]]) -> None:
    """Write sentences one under another from the row ``top``, with each section's heading beside its first."""
    sheet.raw.set_column(1, 1, TEXT_WIDTH)
    sheet.raw.hide_gridlines(2)
    row = top
    for heading, texts in sections.items():
        for k, text in enumerate(texts):
            if k == 0:
                sheet.put(row, 0, heading, "section heading")
                sheet.put(row, 1, text, "section text")
            else:
                sheet.put(row, 0, "", "heading")
                sheet.put(row, 1, text, "text")
            n_lines = math.ceil((len(text) + 1) / TEXT_WIDTH)
            sheet.raw.set_row(row, 3 + 15 * n_lines)
            row += 1


def _write_table(book: Book, table: PlainSheet) -> None:
    @cache
    def style(kind: Kind, pattern: str, is_text: bool, is_total: bool = False) -> Any:
        properties = {
            "num_format": book.money() if pattern == MONEY else pattern,
            "align": "left" if is_text else "right",
            "valign": "top",
            "indent": 1,
            "text_wrap": is_text,
        }
        return book.workbook.add_format(properties | KINDS[kind] | (_TOTAL_STYLE if is_total else {}))

    if table.note:
        worksheet = book.sheet(table.name, table.note).raw
        header_row = 3
        worksheet.set_row(header_row, 48)
    else:
        worksheet = book.add_worksheet(table.name)
        header_row = 0
        if not table.total_rows:  # sorting would move a total among its parts
            worksheet.autofilter(0, 0, len(table.columns[0].values), len(table.columns) - 1)
    worksheet.repeat_rows(header_row)
    worksheet.freeze_panes(header_row + 1, 0)

    for position, column in enumerate(table.columns):
        worksheet.set_column(position, position, column.width)
        write_cell(worksheet, header_row, position, column.header, style("heading", "General", column.is_text))
        for k, value in enumerate(column.values):
            pattern = column.patterns if isinstance(column.patterns, str) else column.patterns[k]
            cell_style = style(column.kind, pattern, column.is_text, k in table.total_rows)
            worksheet.write_blank(header_row + 1 + k, position, None, cell_style)
            write_cell(worksheet, header_row + 1 + k, position, value, cell_style)


def _write_assumptions(sheet: Sheet, assumptions: Assumptions) -> None:
    summary = assumptions.summary
    limits = main_limits(summary, assumptions.limits)
    sections = {
        "In words": assumptions.answer,
        "Limits": limits,
        "Warnings": [capitalised(warning) for warning in summary.warnings],
        **assumptions_by_topic(summary),
        **{name: [f"{meaning}."] for name, meaning in assumptions.meanings.items()},
        "Other limits": other_limits(limits),
        "Sources": citations(assumptions.chain),
    }
    sheet.put(1, 0, f"The results are values, not formulas. Made by prodloss {__version__}.", "note")
    sheet.raw.set_column(0, 0, 26)
    with_flags = {heading: [worded(text, in_shell) for text in texts] for heading, texts in sections.items()}
    write_paragraphs(sheet, 3, with_flags)
