"""Change a workbook's cells, have LibreOffice calculate it afresh, and read the results. For tests and benchmarks.

The file's XML is edited in place, since a library that loads every cell takes longer than LibreOffice does.
"""

import re
import subprocess
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, unescape

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

Cell = float | str | None

_FORMULA_WITH_RESULT = re.compile(rb'(?: t="\w+")?(><f>[^<]*</f>)<v>[^<]*</v>')


class Saved:
    """A saved workbook. A place in it is a defined name or ``Sheet!A1:B2``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with zipfile.ZipFile(path) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        book = self.parts["xl/workbook.xml"].decode()
        self.sheets = re.findall('<sheet name="(.*?)"', book)
        found = re.findall('<definedName [^>]*?name="(.*?)".*?>(.*?)<', book)
        self.names = {name: unescape(place, {"&apos;": "'"}) for name, place in found}
        self.rows = cache(self._rows)

    def __getitem__(self, place: str) -> Any:
        """A cell's value, a column's as a list, or a block's as a list of rows. An empty cell is ""."""
        sheet, (top, left, bottom, right) = self._find(place)
        rows = [*self.rows(sheet), *[[]] * (bottom + 1)][top : bottom + 1]
        cells = [[*row, *[""] * (right + 1)][left : right + 1] for row in rows]
        return cells if right > left else [row[0] for row in cells] if bottom > top else cells[0][0]

    def formulas(self) -> str:
        return "\n".join(found.decode() for part in self.parts.values() for found in re.findall(b"<f>(.*?)<", part))

    def errors(self) -> list[str]:
        """The first cell that is an error on each sheet."""
        found = {sheet: re.search(b'<c r="(\\w+)"[^>]* t="e"', self.parts[self._part(sheet)]) for sheet in self.sheets}
        return [f"{sheet}!{cell[1].decode()}" for sheet, cell in found.items() if cell]

    def save_changed(self, path: Path, changes: Mapping[str, Cell | Mapping[int, Cell]]) -> Path:
        """Save a copy without any stored result. A change to a block maps positions, row by row, to their values."""
        parts = dict(self._without_results)
        for place, change in changes.items():
            sheet, (top, left, _, right) = self._find(place)
            for position, value in (change if isinstance(change, Mapping) else {0: change}).items():
                down, along = divmod(position, right - left + 1)
                address, part = xl_rowcol_to_cell(top + down, left + along), self._part(sheet)
                old = re.search(f'<c r="{address}"( s="\\d+")?[^>]*?(/>|>.*?</c>)'.encode(), parts[part])
                assert old, f"{sheet} has no cell {address}"
                new = f'<c r="{address}"{(old[1] or b"").decode()}{_content(value)}</c>'
                parts[part] = parts[part][: old.start()] + new.encode() + parts[part][old.end() :]
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return path

    @cached_property
    def _without_results(self) -> dict[str, bytes]:
        return {name: _FORMULA_WITH_RESULT.sub(rb"\1", content) for name, content in self.parts.items()}

    def _rows(self, sheet: str) -> list[list[Any]]:
        with CalamineWorkbook.from_path(self.path) as book:
            return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    def _part(self, sheet: str) -> str:
        return f"xl/worksheets/sheet{self.sheets.index(sheet) + 1}.xml"

    def _find(self, place: str) -> tuple[str, tuple[int, ...]]:
        sheet, _, cells = self.names.get(place, place).rpartition("!")
        corners = cells.split(":")
        return sheet.strip("'"), (*xl_cell_to_rowcol(corners[0]), *xl_cell_to_rowcol(corners[-1]))


def _content(value: Cell) -> str:
    if isinstance(value, str):
        return f' t="inlineStr"><is><t xml:space="preserve">{escape(value)}</t></is>'
    return ">" if value is None else f"><v>{value!r}</v>"


def recalculated(office: str, paths: Sequence[Path], folder: Path) -> list[Saved]:
    """Workbooks that hold no results, as LibreOffice saves them in ``folder``. One launch serves them all."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", str(folder), *map(str, paths)]
    subprocess.run(command, check=True, capture_output=True, timeout=1800)
    return [Saved(folder / path.name) for path in paths]
