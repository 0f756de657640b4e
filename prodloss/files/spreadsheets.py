"""Read a sheet of an xlsx, xls or ods workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from prodloss.errors import InputError, listing, option, quoted
from prodloss.files import notes, sheet_xml
from prodloss.files.cell_range import Cell, CellRange, cell_name
from prodloss.files.date_system import day_zero
from prodloss.files.dialect import is_blank
from prodloss.files.grid import Grid, Rows, cell_texts
from prodloss.files.options import FileFormat
from prodloss.files.source import Source
from prodloss.files.table import Table
from prodloss.notes import RunSummary


class Workbook:
    """A workbook's worksheets. ``names`` lists them, and ``hidden`` is those that a person does not see."""

    takes: tuple[str, ...] = ("sheet", "block", "header_row", "footer_rows")

    def __init__(self, source: Source) -> None:
        self.source = source
        self._facts = sheet_xml.inspect(source) if source.head().startswith(b"PK") else {}
        with self._damage_reported(), source.seekable() as file:
            self._book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        self._grids: dict[str, Grid] = {}

    def table(self, options: FileFormat, summary: RunSummary) -> Table:
        name = self.named(options.named_sheet)
        grid = self.grid(name)
        facts = self._facts.get(name, sheet_xml.SheetFacts())
        if lacking := [cell for cell in facts.uncalculated if options.block is None or cell in options.block]:
            raise InputError(
                f"{grid.name} has formulas with no stored values, as in {cell_name(min(lacking))}. "
                "Open and save it in Excel first."
            )
        table = grid.table(options, summary)

        others = self.described([other for other in self.names if other != name])
        summary.add(notes.sheet_read(table.name, others, name in self.hidden))
        if facts.may_be_stale:
            summary.add(notes.values_may_be_stale(self.source.name))
        has_accents = not all(cell.isascii() for row in grid.rows for cell in row if type(cell) is str)
        return replace(table, layout=replace(table.layout, byte_order_mark=has_accents, day_zero=day_zero(self.source)))

    def named(self, wanted: str | None) -> str:
        """The sheet that the user named, but for case and padding, or else the only one."""
        if not wanted:
            if len(self.names) == 1:
                return self.names[0]
            choices = self.described(self.names)
            raise InputError(f"{self.source.name} has no single sheet. Pick one with {option('sheet')}: {choices}.")
        for name in sorted(self.names, key=lambda name: name != wanted):
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise InputError(
            f"{self.source.name} has no sheet {quoted(wanted)}. {option('sheet')} can be {self.described(self.names)}."
        )

    def described(self, names: list[str]) -> str:
        """Some sheets for a message, with the hidden ones marked."""
        shown = [name for name in names if name not in self.hidden]
        hidden = [name for name in names if name in self.hidden]
        return "; ".join(filter(None, [listing(shown), f"{listing(hidden)} (hidden)" if hidden else ""]))

    def grid(self, name: str) -> Grid:
        """Every cell of a sheet. It is read once."""
        if name not in self._grids:
            with self._damage_reported():
                sheet = self._book.get_sheet_by_name(name)
                rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
            facts = self._facts.get(name, sheet_xml.SheetFacts())
            corners = sheet.merged_cell_ranges or []
            merged = facts.merged or [CellRange(range(a[0], b[0] + 1), range(a[1], b[1] + 1)) for a, b in corners]
            where = f"sheet {quoted(name)} of {self.source.name}"
            rows = _with_errors(rows, facts.errors)
            self._grids[name] = Grid(where, rows, merged, facts.hidden_rows, facts.hidden_columns)
        return self._grids[name]

    def top(self, name: str, block: CellRange | None, count: int) -> list[list[str]]:
        """Those of a sheet's first ``count`` rows that are not blank, or the first row of a block."""
        with self._damage_reported():
            sheet = self._book.get_sheet_by_name(name)
            if not sheet.height:
                return []
            if block:
                rows = sheet.to_python(skip_empty_area=False, nrows=block.rows.start + 1)[block.rows.start :]
                texts = [cell_texts(block.across(row)) for row in rows]
            else:
                texts = [cell_texts(row) for row in sheet.to_python(nrows=count)]
        return [row for row in texts if not is_blank(row)]

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except CalamineError as error:
            raise InputError(
                f"{self.source.name} is not a workbook that can be read ({error}). If it has a password, remove that; "
                "otherwise open it in Excel and save it again."
            ) from None


def _with_errors(rows: Rows, errors: dict[Cell, str]) -> Rows:
    """Put back ``#DIV/0!`` and its like. Calamine leaves them blank, and a blank can mean no, or nobody."""
    for (i, j), text in errors.items():
        if i < len(rows) and j < len(rows[i]):
            rows[i][j] = text
    return rows
