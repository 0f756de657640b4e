"""Put values and formulas on sheets, in the workbook's few styles, and get back references to them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs
from xlsxwriter.worksheet import Worksheet

from prodloss.arrays import Integers, Mask
from prodloss.errors import InputError
from prodloss.files.xlsx import write_cell
from prodloss.reports.formatting import with_currency
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula

Kind = Literal[
    "plain", "input", "pasted", "result", "heading", "title", "label", "note", "text", "section heading", "section text"
]

# Number formats. `Book` puts the currency into that for money.
PERCENT = "0.00%"
MONEY = "money"
YEARS = "0.000"

MEND = "Mend"
"""How a message starts when an input stops the results."""

LOOK = "Look"
"""How a message starts when an input only deserves a look."""

_NAVY = "#1F3B57"
_BOXED = {"border": 1, "border_color": "#DDDDDD"}
_DIVIDED = {"left": 1, "left_color": "#6C829A"}
_RULED = {"top": 1, "top_color": "#C5CED8"}
KINDS: dict[Kind, dict[str, object]] = {
    "plain": {},
    "input": {"bg_color": "#FFF4CC", "font_color": "#0033AA", **_BOXED},
    "pasted": {"bg_color": "#E7E6E6", "italic": True, **_BOXED},
    "result": {"bg_color": "#DDEEF7"},
    "heading": {
        "bold": True,
        "bg_color": _NAVY,
        "font_color": "#FFFFFF",
        "text_wrap": True,
        "valign": "top",
        **_DIVIDED,
    },
    "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
    "label": {"bold": True, "font_color": _NAVY},
    "note": {"font_color": "#595959"},
    "text": {"text_wrap": True, "valign": "top"},
}
KINDS["section heading"] = KINDS["heading"] | _RULED
KINDS["section text"] = KINDS["text"] | _RULED
_LONGEST_FORMULA = 8192

# In a column's formula, _ROW stands for the row's number. A number between two _SLOTs stands for text that differs
# from row to row, which `Book.slots` holds.
_ROW = "\x01"
_SLOT = "\x02"
_PLACEHOLDERS = re.compile(f"({_ROW}|{_SLOT}\\d+{_SLOT})")


class _Worksheet(Worksheet):
    """Skips XlsxWriter's search of each formula for functions newer than Excel 2007, of which ours have none.

    The search takes a quarter of the time to write a workbook. The file is the same with it or without it.
    """

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        return formula.removeprefix("=")


class Book:
    """An XlsxWriter workbook. Its sheets are made as they are needed."""

    def __init__(self, workbook: Any, currency: str = "") -> None:
        self.workbook = workbook
        self.currency = currency
        self.slots: dict[str, Sequence[str]] = {}
        self.style = cache(self._style)
        self.alarm = workbook.add_format({"font_color": "#C00000", "bold": True})

    def sheet(self, name: str, note: str = "") -> "Sheet":
        """Add a sheet with a title, and a note under it."""
        return Sheet(self, name, note)

    def add_worksheet(self, name: str) -> Any:
        """Add an empty XlsxWriter worksheet, which prints one page wide."""
        worksheet = self.workbook.add_worksheet(name, _Worksheet)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        return worksheet

    def by_row(self, texts: Sequence[str], values: Any) -> Formula:
        """A part of a column's formula that has its own text in each row."""
        slot = f"{_SLOT}{len(self.slots)}{_SLOT}"
        self.slots[slot] = texts
        return Formula(slot, np.reshape(values, (len(texts), -1)))

    def arrange(self, names: Sequence[str]) -> None:
        """Put the sheets in this order."""
        sheets = self.workbook.worksheets()
        sheets.sort(key=lambda sheet: names.index(sheet.name))
        for index, sheet in enumerate(sheets):
            sheet.index = index

    def money(self, digits: str = "#,##0.00") -> str:
        """The number format for sums of money."""
        return f'"{with_currency("", self.currency)}"{digits}' if self.currency else digits

    def _style(self, kind: Kind, pattern: str, align: str) -> Any:
        pattern = self.money() if pattern == MONEY else pattern
        indent = align == "left" and kind not in ("title", "label")
        return self.workbook.add_format(KINDS[kind] | {"num_format": pattern, "align": align, "indent": int(indent)})


class Sheet:
    """A sheet with its title in row 0 and a note in row 1. Rows and columns count from 0."""

    def __init__(self, book: Book, name: str, note: str = "") -> None:
        self.book = book
        self.name = name
        self.raw = book.add_worksheet(name)
        self.prefix = f"'{name}'!"
        self.put(0, 0, name, "title")
        self.put(1, 0, note, "note")

    def put(
        self,
        row: int,
        column: int,
        content: Any,
        kind: Kind = "plain",
        pattern: str = "General",
        name: str | None = None,
        align: str | None = None,
    ) -> Formula:
        """Write a formula, or anything else as a constant. Returns a reference, which with ``name`` is defined."""
        value = _value_of(content)
        style = self.book.style(kind, pattern, align or ("left" if isinstance(value, str) else "right"))
        self.write(row, column, self.formula_of(content), value, style)
        return self.block(row, column, row, column, f.held(value), name)

    def formula_of(self, content: object) -> str | None:
        """A formula's text as it is written on this sheet, or None for a constant."""
        return content.text.replace(self.prefix, "") if isinstance(content, Formula) else None

    def verdict(self, row: int, column: int, message: Formula, name: str | None = None) -> Formula:
        """Write a message that turns red when something is wrong."""
        self.highlight_trouble(row, column, row)
        return self.put(row, column, message, "label", name=name, align="left")

    def highlight_trouble(self, first: int, column: int, last: int) -> None:
        """Turn a column's messages red, from the row ``first`` to ``last``, when they report something wrong."""
        for word in (MEND, LOOK, "FAIL"):
            rule = {"type": "text", "criteria": "begins with", "value": word, "format": self.book.alarm}
            self.raw.conditional_format(first, column, last, column, rule)

    def block(self, top: int, left: int, bottom: int, right: int, value: Any, name: str | None = None) -> Formula:
        """A reference to a rectangle of cells, which any sheet can use. With ``name`` it is defined."""
        text = self.prefix + xl_range_abs(top, left, bottom, right)
        if name:
            self.book.workbook.define_name(name, f"={text}")
        return Formula(name or text, value)

    def write(self, row: int, column: int, formula: str | None, value: Any, style: Any) -> None:
        """Write one cell: a ``formula`` with its stored ``value``, or else the value alone."""
        is_empty = _is_missing(value) or value == ""
        if formula is None and is_empty:
            self.raw.write_blank(row, column, None, style)
        elif formula is None:
            write_cell(self.raw, row, column, value, style)
        elif len(formula) >= _LONGEST_FORMULA:
            raise InputError(
                f"a formula on the {self.name} sheet would be longer than Excel allows. Give fewer states or arms, "
                "or run prodloss value, which has no limit."
            )
        else:
            self.raw.write_formula(row, column, formula, style, "" if is_empty else _storable(value))


def _value_of(content: Any) -> Any:
    """The one value of a formula or a constant."""
    return np.asarray(content.value if isinstance(content, Formula) else f.held(content)).item()


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _storable(value: Any) -> Any:
    """A formula's result. XlsxWriter would store a name such as #N/A as an error, and escapes no control character."""
    if not isinstance(value, str):
        return value
    printable = "".join(character if character.isprintable() else " " for character in value)
    return f"{printable} " if value.startswith("#") else printable


@dataclass(frozen=True, eq=False, kw_only=True)
class Column(Formula):
    """A table's column. As a formula it is the cell in the same row, for use on its own sheet.

    Attributes
    ----------
    top, place : int
        The sheet's row and column of its first cell.
    label, pattern : str
        Its heading and its number format.
    """

    sheet: Sheet = field(repr=False)
    top: int
    place: int
    label: str
    pattern: str

    def __len__(self) -> int:
        return len(self.value)

    def at(self, rows: int | Integers) -> Formula:
        """One cell; or, for another table, the cell for each of its rows."""
        start = f"{self.sheet.prefix}${xl_col_to_name(self.place)}$"
        if isinstance(rows, np.ndarray):
            return self.sheet.book.by_row([f"{start}{row}" for row in (rows + self.top + 1).tolist()], self.value[rows])
        return Formula(f"{start}{rows + self.top + 1}", np.asarray(self.value[rows, 0], self.value.dtype))

    def range(self, name: str | None = None, start: int = 0, stop: int | None = None) -> Formula:
        """All of its cells, or some."""
        values = self.value[start:stop, 0]
        top = self.top + start
        return self.sheet.block(top, self.place, top + len(values) - 1, self.place, values, name)

    def ranges(self, starts: Integers, length: int) -> Formula:
        """For each row of another table, ``length`` of its cells."""
        texts = {start: self.range(None, start, start + length).text for start in set(starts.tolist())}
        values = self.value[starts[:, None] + np.arange(length), 0]
        return self.sheet.book.by_row([texts[start] for start in starts.tolist()], values)


def block(columns: Sequence[Column], name: str | None = None) -> Formula:
    """All the cells of some neighbouring columns, row by row."""
    first = columns[0]
    values = np.hstack([column.value for column in columns]).ravel()
    return first.sheet.block(first.top, first.place, first.top + len(first) - 1, columns[-1].place, values, name)


def across(columns: Sequence[Column], rows: Integers) -> Formula:
    """For each row of another table, one row of some neighbouring columns."""
    first = columns[0]
    last = columns[-1]
    texts = [first.sheet.prefix + xl_range_abs(row, first.place, row, last.place) for row in first.top + rows]
    return first.sheet.book.by_row(texts, np.hstack([column.value[rows] for column in columns]))


class SheetTable:
    """Rows that are filled a column at a time, left to right, under headings in the row ``top``.

    ``columns`` are those so far, and ``next`` is the sheet's column that will be filled next.
    """

    def __init__(
        self, sheet: Sheet, rows: int, top: int = 3, left: int = 0, *, alone: bool = True, headed: bool = True
    ) -> None:
        """A table that is ``alone`` on its sheet sets the columns' widths, and keeps its headings in view."""
        self.sheet = sheet
        self.rows = rows
        self.top = top
        self.next = left
        self.columns: list[Column] = []
        self._alone = alone
        self._headed = headed
        if headed:
            sheet.raw.set_row(top, 48 if alone else 32)
        if alone:
            sheet.raw.freeze_panes(top + 1, 0)

    @property
    def below(self) -> int:
        """The first row after it."""
        return self.top + self.rows + 1

    def put(
        self,
        label: str | Formula,
        content: Any,
        kind: Kind = "plain",
        pattern: str = "General",
        width: float = 14,
        *,
        but: tuple[Mask, float] | None = None,
    ) -> Column:
        """Write one formula down the column, or a constant or a formula for each row, or one constant for all.

        ``but`` has some rows, and the constant that they get instead.
        """
        sheet = self.sheet
        place = self.next
        self.next += 1
        texts, values = self._cells(content)
        if but:
            is_exception, constant = but
            texts = (None if skip else text for text, skip in zip(texts, is_exception, strict=True))
            values = np.where(is_exception[:, None], constant, values)
        listed = values[:, 0].tolist()
        is_text = next((isinstance(value, str) for value in listed if not _is_missing(value)), False)
        align = "left" if is_text and pattern == "General" else "right"
        if self._headed:
            sheet.put(self.top, place, label, "heading", align=align)
        if self._alone:
            sheet.raw.set_column(place, place, width)
        style = sheet.book.style(kind, pattern, align)
        for row, (text, value) in enumerate(zip(texts, listed, strict=True), self.top + 1):
            sheet.write(row, place, text, value, style)
        text = f"{xl_col_to_name(place)}{_ROW}"
        column = Column(
            text, values, sheet=sheet, top=self.top + 1, place=place, label=_value_of(label), pattern=pattern
        )
        self.columns.append(column)
        return column

    def heading(self, text: str | Formula) -> None:
        """Head the columns that come next, in the row above."""
        self.sheet.put(self.top - 1, self.next, text, "label")

    def skip(self) -> None:
        """Leave an empty column."""
        if self._alone:
            self.sheet.raw.set_column(self.next, self.next, 3)
        self.next += 1

    def _cells(self, content: Any) -> tuple[Iterable[str | None], Any]:
        """Each row's formula, or None for a constant; and the values, with shape (rows, 1)."""
        shape = (self.rows, 1)
        if isinstance(content, Formula):
            return self._filled_down(content), np.broadcast_to(content.value, shape)
        if isinstance(content, np.ndarray) and content.dtype.kind in "fiu":
            return [None] * self.rows, content.reshape(shape)
        has_each_row = isinstance(content, Sequence | np.ndarray) and not isinstance(content, str)
        cells = list(content) if has_each_row else [content] * self.rows
        values = np.array([_value_of(cell) for cell in cells], object)
        return [self.sheet.formula_of(cell) for cell in cells], values.reshape(shape)

    def _filled_down(self, formula: Formula) -> Iterable[str]:
        """A column's formula as each row has it, with its placeholders filled in."""
        row_numbers = [str(row + 1) for row in range(self.top + 1, self.below)]
        texts_for = {_ROW: row_numbers} | self.sheet.book.slots
        pieces = [texts_for.get(piece) or [piece] * self.rows for piece in _PLACEHOLDERS.split(formula.text)]
        return ("".join(parts).replace(self.sheet.prefix, "") for parts in zip(*pieces, strict=True))


class Form:
    """Labelled cells, one below another, each with a note beside it.

    Attributes
    ----------
    below : int
        The row that will be filled next.
    inputs, tests : dict of Formula, list of Formula
        The cells that the user may change, by their labels, and the test that each is within its limits.
    patterns : dict of str
        Each cell's number format, by its label.
    """

    def __init__(self, sheet: Sheet, top: int, heading: str) -> None:
        self.sheet = sheet
        self.below = top + 1
        self.tests: list[Formula] = []
        self.inputs: dict[str, Formula] = {}
        self.patterns: dict[str, str] = {}
        sheet.put(top, 0, heading, "heading")
        sheet.put(top, 1, "Value", "heading", align="right")

    def put(
        self,
        label: str,
        content: Any,
        name: str | None = None,
        kind: Kind = "plain",
        pattern: str = "General",
        note: str = "",
    ) -> Formula:
        """Write one labelled cell, and return a reference to it, which with ``name`` is defined."""
        row = self.below
        self.below += 1
        self.patterns[label] = pattern
        self.sheet.put(row, 0, label)
        self.sheet.put(row, 2, note, "note")
        return self.sheet.put(row, 1, content, kind, pattern, name, "right")

    def input(
        self,
        label: str,
        value: float | None,
        name: str,
        limits: tuple[float, float],
        note: str = "",
        pattern: str = "General",
        optional: bool = False,
    ) -> Formula:
        """A number that the user may change. If it is not within its ``limits``, its note says so."""
        row = self.below
        cell = self.put(label, value, name, "input", pattern)
        test = f.within(cell, *limits)
        self.tests.append(f.any_of(f.equals(cell, ""), test) if optional else test)
        low, high = limits
        remedy = f"{MEND}: give a number"
        if high < 1e9:  # a higher limit stands for none
            remedy += f" from {low:g} to {high:g}"
        self.sheet.put(row, 2, f.when(self.tests[-1], note, remedy), "note", align="left")
        self.sheet.highlight_trouble(row, 2, row)
        self.sheet.raw.data_validation(row, 1, row, 1, between(*limits))
        self.inputs[label] = cell
        return cell


def between(low: float, high: float) -> dict[str, object]:
    """XlsxWriter's rule for a cell that takes only such numbers."""
    return {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
