"""Read a sheet of an xlsx, xls or ods workbook."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from prodloss.errors import InputError, counted, listing, quoted
from prodloss.files import sheet_xml
from prodloss.files.dialect import TITLE_ROWS, HeaderScore, check_width, header_position, is_blank
from prodloss.files.source import Source
from prodloss.files.table import Table, number_text, unique_names, whole_numbers_as_integers

Rows = list[list[Any]]


def read_spreadsheet(source: Source, score: HeaderScore, sheet: str | None) -> Table:
    """Open the named sheet, or else the one sheet that has the columns."""
    uncalculated = sheet_xml.inspect(source) if source.head().startswith(b"PK") else set()
    try:
        with source.seekable() as file:
            book = CalamineWorkbook.from_filelike(file)
            names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            name = _named(names, sheet, source) if sheet else _likeliest(book, names, score, source)
            rows = _rows(book, name)
    except CalamineError as error:
        raise InputError(
            f"{source.name} is not a workbook that can be read ({error}). If it has a password, remove that; "
            "otherwise open it in Excel and save it again."
        ) from None
    where = f"sheet {quoted(name)} of {source.name}"
    if name in uncalculated:
        raise InputError(f"{where} has formulas with no stored values. Open and save it in Excel first.")

    numbers = [
        number for number, row in enumerate(rows, 1) if not is_blank([c if type(c) is str else "0" for c in row])
    ]
    if not numbers:
        raise InputError(f"{where} is empty. Name another with --sheet.")
    check_width(len(rows[0]), where)
    position = header_position([_texts(rows[number - 1]) for number in numbers[:TITLE_ROWS]], score)
    header, *body = (rows[number - 1] for number in numbers[position:])
    remarks = {}
    if position:
        remarks["header"] = f"The header is in row {numbers[position]}; the rows above it were skipped."
    if blank := numbers[-1] - numbers[position] - len(body):
        remarks["blank"] = f"Skipped {counted(blank, 'blank row')}."
    used = [cells for cells in zip(_texts(header), *body, strict=True) if any(cell != "" for cell in cells)]
    headers = unique_names([cells[0] for cells in used])
    frame = pl.DataFrame([_column(column, cells[1:]) for column, cells in zip(headers, used, strict=True)])
    return Table.of_frame(where, whole_numbers_as_integers(frame), headers, remarks=remarks)


def _rows(book: CalamineWorkbook, name: str, most: int | None = None) -> Rows:
    sheet = book.get_sheet_by_name(name)
    return sheet.to_python(skip_empty_area=most is not None, nrows=most) if sheet.height else []


def _named(names: list[str], wanted: str, source: Source) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f"{source.name} has no sheet {quoted(wanted)}. --sheet can be {listing(names)}.")


def _likeliest(book: CalamineWorkbook, names: list[str], score: HeaderScore, source: Source) -> str:
    if len(names) == 1:
        return names[0]
    tops = {name: _rows(book, name, 2 * TITLE_ROWS) for name in names}
    scores = {name: max(score(_texts(row)) for row in rows) for name, rows in tops.items() if rows}
    likely = [name for name, found in scores.items() if found >= min(3, max(scores.values()))]
    if len(likely) != 1:
        raise InputError(
            f"{source.name} has no single sheet with the columns. Pick one with --sheet: {listing(likely or names)}."
        )
    return likely[0]


def _texts(cells: Sequence[Any]) -> list[str]:
    return [number_text(cell) if type(cell) is float else str(cell) for cell in cells]


def _column(name: str, cells: Sequence[Any]) -> pl.Series:
    """Keep the cells' type where they share one."""
    kinds = {float if type(cell) is int else type(cell) for cell in cells if cell != ""}
    types = {float: pl.Float64, bool: pl.Boolean, date: pl.Date, datetime: pl.Datetime}
    if len(kinds) == 1 and (dtype := types.get(kinds.pop())):
        return pl.Series(name, [None if cell == "" else cell for cell in cells], dtype)
    return pl.Series(name, [text or None for text in _texts(cells)], pl.String)
