"""The stated limits on what is read and written. Each is well above what real files need."""

_MB = 1024 * 1024

LINE_BYTES = 4 * _MB
"""One record of a text table."""

COLUMNS = 32_767
"""Columns in a table: as many as Stata/SE can hold."""

EXPANSION_RATIO = 500
EXPANSION_FREE_BYTES = 64 * _MB
"""Compressed data may grow to the larger of this size and `EXPANSION_RATIO` times its own."""

ARCHIVE_MEMBERS = 2_000
ARCHIVE_DEPTH = 16
"""Files and folders in a saved analysis, and how deep they lie."""

IN_MEMORY_BYTES = 2048 * _MB
"""The expanded size of a workbook or other file that its reader must hold whole."""

SHEET_CELLS = 50_000_000
"""Rows times columns of a sheet, from A1 to its last filled cell."""

DOCUMENT_BYTES = 16 * _MB
DOCUMENT_DEPTH = 16
"""Size and nesting of a model file or an instrument file."""

XLSX_ROWS = 1_048_575
XLSX_COLUMNS = 16_384
XLSX_CELL_CHARACTERS = 32_767
"""Excel's own limits on a sheet; the header takes one more row."""


def most_expanded(n_bytes: int) -> int:
    """The size that so many bytes of compressed data may grow to."""
    return max(EXPANSION_FREE_BYTES, EXPANSION_RATIO * n_bytes)


def size(n_bytes: int) -> str:
    """A limit in bytes as the docs and messages give it."""
    return f"{n_bytes // _MB:,} MiB" if n_bytes >= _MB else f"{n_bytes:,} bytes"
