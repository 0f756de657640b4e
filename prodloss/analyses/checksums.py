"""Tell exactly which files an analysis read."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from prodloss.errors import InputError, quoted
from prodloss.notes import Rank, note

_SMALL_BYTES = 8 * 1024 * 1024
"""A file of up to this size is summed at once. A larger one is summed only if something asks."""


@dataclass(frozen=True)
class InputFile:
    """A file, or a folder of parts, as it was when an analysis began."""

    path: Path
    stamp: tuple[tuple[int, int], ...]
    early_checksum: str | None

    @classmethod
    def at(cls, path: Path) -> "InputFile | None":
        """None for what cannot be read twice, such as a pipe, or cannot be read at all."""
        try:
            if not (path.is_file() or path.is_dir()):
                return None
            stamp = _stamp(path)
            return cls(path.absolute(), stamp, sha256(path) if sum(s[0] for s in stamp) <= _SMALL_BYTES else None)
        except OSError:
            return None

    def checksum(self) -> str:
        if self.early_checksum:
            return self.early_checksum
        self.check_unchanged()
        return sha256(self.path)

    def check_unchanged(self) -> None:
        if not self.path.exists() or _stamp(self.path) != self.stamp:
            raise InputError(f"{quoted(self.path, 200)} has changed since the analysis read it. Run it again.")

    def describe(self) -> str:
        return f"{quoted(self.path.name, 200)}, SHA-256 {self.checksum()}"


def sha256(path: Path) -> str:
    """A file's checksum. A folder's is that of the lines that ``sha256sum`` would print for its files, in order."""
    if path.is_dir():
        lines = "".join(f"{sha256(part)}  {part.relative_to(path).as_posix()}\n" for part in files_of(path))
        return hashlib.sha256(lines.encode(errors="replace")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_of(path: Path) -> list[Path]:
    """A file itself, or the files of a folder, in order."""
    if not path.is_dir():
        return [path]
    parts = (part for part in path.rglob("*") if part.is_file() and not part.name.startswith((".", "~$")))
    return sorted(parts, key=lambda part: part.as_posix())


def _stamp(path: Path) -> tuple[tuple[int, int], ...]:
    return tuple((status.st_size, status.st_mtime_ns) for status in map(Path.stat, files_of(path)))


@note(Rank.DETAIL, "Inputs")
def input_read(file: InputFile) -> str:
    return file.describe()
