"""Look inside a zipped workbook for what its reader would hide or be overwhelmed by."""

import re
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from xml.parsers import expat

from prodloss.errors import InputError
from prodloss.files import limits
from prodloss.files.source import Source

_CELL_COLUMN = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_TEXT_RESULT = re.compile(rb"""t=["']str["'][^>]*>\s*$""")


def inspect(source: Source) -> set[str]:
    """Refuse a workbook that is over the limits. Returns the sheets whose formulas were never calculated."""
    members = {member.filename: member.file_size for member in source.members()}
    source.check_expansion(sum(members.values()), source.size)
    source.check_in_memory(sum(members.values()))
    if "content.xml" in members:
        return _inspect_ods(source)
    if "xl/workbook.xml" not in members:
        return set()

    targets = {a.get("Id"): a.get("Target", "") for _, a in _elements(source, "xl/_rels/workbook.xml.rels")}
    book = _elements(source, "xl/workbook.xml")
    asks_to_calculate = any(a.get("fullCalcOnLoad") in ("1", "true") for _, a in book)
    uncalculated = set()
    for attributes in (a for tag, a in book if tag == "sheet"):
        target = targets.get(attributes.get("id"), "")
        path = str(PurePosixPath("/xl") / target).removeprefix("/")
        if path in members and _lacks_values(source, path, asks_to_calculate):
            uncalculated.add(attributes.get("name", ""))
    return uncalculated


def _lacks_values(source: Source, path: str, asks_to_calculate: bool) -> bool:
    """Libraries that write formulas store no value for them, or a 0 and a request to calculate."""
    absent, values, rows, columns = False, set(), 0, 0
    for xml in _whole_rows(source, path):
        if cells := _CELL_COLUMN.findall(xml):
            rows = max(rows, *(int(row[:12]) for row in {row for _, row in cells}))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
            _check_area(rows, columns, source)
        for formula in _FORMULA.finditer(xml):
            values.add(b"0" if formula[1] == b"0" else b"other")
            before = xml[max(0, formula.start() - 60) : formula.start()]
            absent |= not formula[1] and not _TEXT_RESULT.search(before)
    return absent or (asks_to_calculate and values == {b"0"})


def _whole_rows(source: Source, path: str) -> Iterator[bytes]:
    pending = b""
    for block, _ in source.member(path).blocks():
        done, end, pending = (pending + block).rpartition(b"row>")
        yield done + end
    yield pending


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _inspect_ods(source: Source) -> set[str]:
    """OpenDocument stores a run of equal rows or cells once, with a count, so count them out."""
    uncalculated: set[str] = set()
    sheet = ""
    row = column = widest = 0

    def repeats(attributes: dict[str, str], name: str) -> int:
        return int(text[:12]) if (text := attributes.get(name, "")).isdecimal() else 1

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, column, widest
        if tag == "table":
            sheet, row, widest = attributes.get("name", ""), 0, 0
        elif tag == "table-row":
            row, column = row + repeats(attributes, "number-rows-repeated"), 0
        elif tag.endswith("table-cell"):
            column += repeats(attributes, "number-columns-repeated")
            if "value-type" in attributes:
                widest = max(widest, column)
                _check_area(row, widest, source)
            elif "formula" in attributes and not calculated_by_office:
                uncalculated.add(sheet)

    # LibreOffice leaves the type off a formula whose result is empty text, and marks its own files so.
    calculated_by_office = b"calcext" in next(source.member("content.xml").blocks(8192), (b"", 0))[0]
    _parse(source, "content.xml", visit)
    return uncalculated


def _check_area(rows: int, columns: int, source: Source) -> None:
    if rows * columns > limits.SHEET_CELLS:
        raise InputError(
            f"a sheet of {source.name} spans {rows:,} rows and {columns:,} columns, over the limit of "
            f"{limits.SHEET_CELLS:,} cells. Delete any stray far-off cell, or save the sheet as CSV."
        )


def _elements(source: Source, path: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []
    _parse(source, path, lambda tag, attributes: found.append((tag, attributes)))
    return found


def _parse(source: Source, path: str, visit: Callable[[str, dict[str, str]], None]) -> None:
    """Call ``visit`` with each element's name and attributes, without their namespace prefixes."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: visit(
        tag.rpartition(":")[2], {name.rpartition(":")[2]: value for name, value in attributes.items()}
    )
    try:
        for block, _ in source.member(path).blocks():
            parser.Parse(block)
    except expat.ExpatError as error:
        raise InputError(f"{source.name} is damaged ({error}). Open it in Excel and save it again.") from None
