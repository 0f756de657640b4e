"""The day from which a workbook counts its dates. Excel for the Mac long counted from 1904, and its files still do."""

import re
import struct
from datetime import date

from prodloss.files.source import Source
from prodloss.files.table import EXCEL_DAY_ZERO

_MAC_DAY_ZERO = date(1904, 1, 1)

_XLSX_1904 = re.compile(rb"""<(?:\w+:)?workbookPr\s[^>]*\bdate1904=["'](?:1|true)["']""")
_ODS_DAY_ZERO = re.compile(rb"""<(?:\w+:)?null-date\s[^>]*date-value=["'](19\d\d)-01-01""")
_XLS_START = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")
"""The record that opens the settings of a whole xls workbook."""

_XLS_DATE_SYSTEM = 0x22
_MOST_RECORDS = 100


def day_zero(source: Source) -> date:
    """The day that an xlsx, ods or xls workbook numbers 0."""
    if not source.head().startswith(b"PK"):
        with source.seekable() as file:
            return _MAC_DAY_ZERO if _xls_counts_from_1904(file.read()) else EXCEL_DAY_ZERO
    members = {member.filename for member in source.members()}
    if "xl/workbook.xml" in members and _XLSX_1904.search(_start_of(source, "xl/workbook.xml")):
        return _MAC_DAY_ZERO
    if "content.xml" in members and (found := _ODS_DAY_ZERO.search(_start_of(source, "content.xml"))):
        return date(int(found[1]), 1, 1)
    return EXCEL_DAY_ZERO


def _start_of(source: Source, member: str) -> bytes:
    """A part's first block, in which its settings stand before any cell."""
    return next(source.member(member).blocks(), (b"", 0))[0]


def _xls_counts_from_1904(content: bytes) -> bool:
    """Step through the first records, each of which starts with its kind and its length."""
    start = _XLS_START.search(content)
    position = start.start() if start else len(content)
    for _ in range(_MOST_RECORDS):
        if position + 6 > len(content):
            break
        kind, length, value = struct.unpack_from("<3H", content, position)
        if kind == _XLS_DATE_SYSTEM and length == 2:
            return bool(value == 1)
        position += 4 + length
    return False
