"""The Drop-in sheet alone and without formulas: its tables, the inputs that they rest on, and how to use them."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from prodloss import __version__
from prodloss.notes import RunSummary
from prodloss.records.trace import LATER_STAGE
from prodloss.reports.formatting import capitalised, in_a_list
from prodloss.reports.limits import ASSOCIATION, assumptions_by_topic, main_limits, other_limits
from prodloss.reports.methods import citations
from prodloss.reports.spreadsheet.plain import TEXT_WIDTH
from prodloss.reports.spreadsheet.sheets import Book, Column, Form, Kind, Sheet, SheetTable, block
from prodloss.reports.workbook.drop_in import DropInTables
from prodloss.reports.workbook.work import WorkFormulas
from prodloss.valuation.components import BENEFIT, counted_under

_NOTE = f"These are values, not formulas: to change an input, make the sheet again. Made by prodloss {__version__}."
_TOP = 3
_UNITS = {"Cycle length": "years"}


def write_values(book: Book, work: WorkFormulas, tables: DropInTables, summary: RunSummary) -> None:
    """Write, as the only sheet of ``book``, the values that the live sheets of another workbook come to."""
    inputs = work.inputs
    sheet = book.sheet("Drop-in", _NOTE)
    sheet.raw.hide_gridlines(2)
    limits = main_limits(summary, [ASSOCIATION])
    opening = {
        "How to use it": _instructions(work, tables),
        "Warnings": [capitalised(warning) for warning in summary.warnings],
        "Limits": limits,
    }
    form = Form(sheet, _put_sentences(sheet, _TOP, opening), "Cohort and money")
    for label, cell in inputs.recorded.items():
        if np.ndim(cell.value) == 0 and not np.isnan(cell.number):
            form.put(
                label,
                float(cell.number),
                kind="pasted",
                pattern=inputs.patterns.get(label, "General"),
                note=_UNITS.get(label, ""),
            )

    row = form.below + 1
    widest = 0
    for given in inputs.tables:
        table = SheetTable(sheet, given.rows, row, alone=False)
        _copy(table, [column for column in given.columns if _has_values(column)], "pasted")
        row = table.below + 1
        widest = max(widest, table.next)

    table = SheetTable(sheet, inputs.given.cycles, row + 1, alone=False)
    _copy(table, tables.cycles, "plain")
    for each in tables.all:
        table.skip()
        table.heading(each.heading)
        block(_copy(table, each.columns, "result"), each.range_name)

    closing = {**assumptions_by_topic(summary), "Other limits": other_limits(limits)}
    _put_sentences(sheet, table.below + 1, closing | {"Sources": citations(*work.model.chains.values())})
    sheet.raw.set_column(0, 0, 30)
    sheet.raw.set_column(1, max(widest, table.next), 15)


def _instructions(work: WorkFormulas, tables: DropInTables) -> list[str]:
    settings = work.inputs.given.settings
    counted = counted_under(settings.method, work.components)
    changes = [f"the {'rise' if each.sign == BENEFIT else 'fall'} in {each.label.lower()}" for each in counted]
    instructions = [
        "Row k of a blue table is for one person who spends the whole of cycle k in that state. The first cycle starts "
        "at time zero.",
        "For each arm, multiply the share of its starters in each state and cycle by a table, and add up the products, "
        "as SUMPRODUCT does.",
        f"The discounted tables are discounted at the {settings.discount_at} of each cycle. If your model does its own "
        "discounting, use the undiscounted ones.",
        f"By the {settings.method} method, the productivity gain is {in_a_list(changes)}, from the comparator to the "
        "new arm. Subtract it from the incremental cost, in a separate analysis. Other tables overlap with that, so "
        "never add them.",
    ]
    if any(LATER_STAGE in name for name in work.inputs.given.states.names):
        instructions.append(
            'A column "from cycle k" replaces its state\'s earlier one from the row of your trace that is numbered k. '
            "If that trace counts from 0, this is row k + 1 of the table."
        )
    lacking = [each.label for each in counted if each.name not in tables.discounted]
    if any(settings.leave.values()):
        lacking.append("Leave at the start")
    if lacking:
        instructions.append(f"The tables do not hold all of this, which needs a valuation: {in_a_list(lacking)}.")
    if settings.effect_share != 1:
        instructions.append("The tables count the whole effect of health, since a share of it needs both arms.")
    return instructions


def _has_values(column: Column) -> bool:
    return any(isinstance(value, str) or not np.isnan(value) for value in column.value.ravel().tolist())


def _copy(table: SheetTable, columns: Iterable[Column], kind: Kind) -> list[Column]:
    """Write the values of some columns of another workbook."""
    return [table.put(each.label, each.value.ravel().tolist(), kind, each.pattern) for each in columns]


def _put_sentences(sheet: Sheet, top: int, sections: Mapping[str, Sequence[str]]) -> int:
    """Write each section's heading, and its sentences beside it, a line to a row. Returns the next free row."""
    row = top
    for heading, texts in sections.items():
        lines = [line for text in texts for line in textwrap.wrap(text, TEXT_WIDTH, subsequent_indent="   ")]
        if not lines:
            continue
        sheet.put(row, 0, heading, "label")
        for k, line in enumerate(lines):
            sheet.put(row + k, 1, line)
        row += len(lines) + 1
    return row
