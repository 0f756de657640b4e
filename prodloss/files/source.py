"""The bytes behind a table: a file or standard input, unpacked if it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from prodloss.errors import InputError, listing, option, quoted
from prodloss.files import limits

BLOCK_BYTES = 3 * 1024 * 1024

TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".dta", ".sav", ".zsav"}
TABLE_SUFFIXES |= {".sas7bdat", ".xpt", ".parquet", ".gz", ".bz2", ".xz", ".zip"}
VAGUE_SUFFIXES = {"", ".txt", ".dat", ".psv", ".pq", ".parq", ".xlsb"}
"""Endings of files that may be tables, or notes."""

_NOTICE = re.compile(r"read[ _-]?me|licen[cs]e(?![a-z])", re.IGNORECASE)
_SYSTEM_FILE = re.compile(
    r"\.|~\$|__MACOSX|(thumbs\.db|desktop\.ini|_SUCCESS|_(common_)?metadata|_(started|committed)_\w+)$", re.IGNORECASE
)

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    NotImplementedError,
    RuntimeError,
)
"""What the decompressors raise for a file that is damaged, cut short or encrypted."""


def is_system_file(name: str) -> bool:
    """Whether a file is a program's own bookkeeping, which nobody would take for data."""
    return bool(_SYSTEM_FILE.match(name))


@dataclass(frozen=True)
class Source:
    """A file, or bytes in memory, and the layers of compression to take off it.

    ``left_out`` names the other files of an archive.
    """

    name: str
    content: Path | bytes
    layers: tuple[Callable[[IO[bytes]], Any], ...] = ()
    left_out: tuple[str, ...] = ()

    @classmethod
    def at(cls, path: Path) -> "Source":
        """A path's content; ``-`` is standard input. A pipe is held in memory, never copied to disk."""
        if str(path) == "-":
            return cls("standard input", sys.stdin.buffer.read())
        name = quoted(path, 200)
        if path.is_dir():
            raise InputError(
                f"{name} is a folder. Name a file in it. To read its files as parts of one table, "
                f"add {option('engine', 'joblib')} or {option('engine', 'dask')} to prodloss predict."
            )
        try:
            with path.open("rb") as file:
                return cls(name, path if path.is_file() else file.read())
        except PermissionError:
            raise InputError(
                f"cannot read {name}: it is open in Excel or another program, or you may not read it. "
                "Close it, or use a copy."
            ) from None
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}. Check the path.") from None

    @property
    def size(self) -> int:
        """Bytes as stored."""
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def blocks(self, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """The unpacked bytes, each block with the share of the file read so far."""
        stored = self.size
        expanded = 0
        with self._damage_reported(), ExitStack() as stack:
            raw = stream = stack.enter_context(self._raw())
            for layer in self.layers:
                stream = stack.enter_context(layer(stream))
            while block := stream.read(size or BLOCK_BYTES):
                expanded += len(block)
                self.check_expansion(expanded, raw.tell())
                yield block, min(1.0, raw.tell() / stored)

    def head(self) -> bytes:
        """The first bytes, which tell the format."""
        return next(self.blocks(512), (b"", 0))[0]

    def seekable(self) -> IO[bytes]:
        """The unpacked bytes as a file, for readers that jump about in it."""
        if not self.layers:
            return self._raw()
        buffer = io.BytesIO()
        for block, _ in self.blocks():
            buffer.write(block)
            self.check_in_memory(buffer.tell())
        buffer.seek(0)
        return buffer

    def members(self) -> list[zipfile.ZipInfo]:
        """The files in a zip archive."""
        with self._damage_reported(), self.seekable() as file, zipfile.ZipFile(file) as archive:
            return archive.infolist()

    def member(self, name: str) -> "Source":
        """One file of a zip archive."""
        return replace(self, layers=(*self.layers, lambda file: zipfile.ZipFile(file).open(name)))

    def unpacked(self) -> "Source":
        """The same source, with the layers that lead to a table or a workbook."""
        head = self.head()
        decompress = next((open_ for magic, open_ in _DECOMPRESSORS.items() if head.startswith(magic)), None)
        if not decompress and (not head.startswith(b"PK\x03\x04") or self.is_workbook()):
            return self
        if len(self.layers) == 2:
            raise InputError(f"{self.name} is compressed more than twice over. Unpack it first.")
        if decompress:
            return replace(self, layers=(*self.layers, decompress)).unpacked()
        table, others = self._table_member()
        name = f"{quoted(table, 200)} in {self.name}"
        return replace(self.member(table), name=name, left_out=self.left_out + others).unpacked()

    def is_workbook(self) -> bool:
        """Whether a zip archive is an Excel or OpenDocument file."""
        return any(m.filename.startswith(("xl/workbook.", "content.xml")) for m in self.members())

    def check_expansion(self, expanded: int, stored: int) -> None:
        if expanded > limits.most_expanded(stored):
            raise InputError(
                f"{self.name} expands to over {limits.EXPANSION_RATIO} times its size, the limit. "
                "If it really is a table, save it as a plain CSV file."
            )

    def check_in_memory(self, expanded: int) -> None:
        if expanded > limits.IN_MEMORY_BYTES:
            raise InputError(
                f"{self.name} expands to over {limits.size(limits.IN_MEMORY_BYTES)}, the limit for its format. "
                "Save it as CSV or Parquet, which have no such limit."
            )

    def _raw(self) -> IO[bytes]:
        return io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")

    def _table_member(self) -> tuple[str, tuple[str, ...]]:
        """The one table of a zip archive, and the other files that a person would see in it."""
        paths = {m.filename: PureWindowsPath(m.filename) for m in self.members() if not m.is_dir()}
        paths = {name: path for name, path in paths.items() if not any(map(is_system_file, path.parts))}
        data = {name: path.suffix.lower() for name, path in paths.items() if not _NOTICE.match(path.name)}
        tables = [name for name, suffix in data.items() if suffix in TABLE_SUFFIXES]
        tables = tables or [name for name, suffix in data.items() if suffix in VAGUE_SUFFIXES]
        if len(tables) != 1:
            holds = f"several tables: {listing(tables)}" if tables else "no table"
            raise InputError(f"the zip archive {self.name} holds {holds}. Unpack it and name the file to read.")
        return tables[0], tuple(name for name in paths if name != tables[0])

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except (*DAMAGE, KeyError, UnicodeDecodeError) as error:
            raise InputError(
                f"{self.name} is damaged, cut short or encrypted ({error}). Copy it again, or unpack it first."
            ) from None
