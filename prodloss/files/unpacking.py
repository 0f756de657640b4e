"""Unpack a zip archive that may come from anyone, within limits, and into one folder alone."""

import os
import posixpath
import re
import stat
import unicodedata
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from prodloss.errors import InputError, quoted
from prodloss.files import limits
from prodloss.files.source import BLOCK_BYTES, DAMAGE

_ENCRYPTED = 0x1
_NAME_IS_UTF8 = 0x800
"""Two of a member's flags, from section 4.4.4 of PKWARE's APPNOTE."""

_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""Python expands the other methods without a bound, so a limit could not be kept."""

_NO_FILE_ON_WINDOWS = re.compile(r'[:<>"|?*]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)', re.I)
_ZIP_AGAIN = "Put the files themselves in one folder, and zip that folder."


def place_within(path: str, start: PurePosixPath | None = None) -> PurePosixPath | None:
    r"""Where a path leads in an archive, from its folder ``start``. None if it leads outside, on any system.

    >>> place_within("../trace.csv", PurePosixPath("kept"))
    PurePosixPath('trace.csv')
    >>> [place_within(path) for path in ("../trace.csv", "/trace.csv", r"C:\trace.csv", r"kept\..\..\trace.csv")]
    [None, None, None, None]
    """
    if "\0" in path or PureWindowsPath(path).anchor:
        return None
    given = PurePosixPath(path.replace("\\", "/"))
    if os.name == "nt" and any(_NO_FILE_ON_WINDOWS.search(part) for part in given.parts if part != ".."):
        return None
    place = PurePosixPath(posixpath.normpath(start / given if start else given))
    return None if ".." in place.parts else place


def as_compared(name: object) -> str:
    """A name as Windows and macOS compare it, to whom the case of a letter and the form of an accent are nothing."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def is_readable(member: zipfile.ZipInfo) -> bool:
    """Whether a member can be unpacked a block at a time, without a password."""
    return member.compress_type in _METHODS and not member.flag_bits & _ENCRYPTED


def unpack(archive: Path, folder: Path, most_file_bytes: int, most_bytes: int) -> list[PurePosixPath]:
    """Unpack into an empty folder, and give each file's place in it. A refusal may leave some files there."""
    name = quoted(archive, 200)
    try:
        opened = zipfile.ZipFile(archive)
    except (*DAMAGE, ValueError) as error:
        raise _damaged(name, error) from None
    with opened:
        members = _files_by_place(opened, name)
        most_expanded = limits.most_expanded(archive.stat().st_size)
        n_bytes = 0
        for place, member in members.items():
            n_file_bytes = 0
            try:
                (folder / place).parent.mkdir(parents=True, exist_ok=True)
                with (folder / place).open("xb") as file:
                    for block in _blocks(opened, member, name):
                        n_file_bytes += len(block)
                        n_bytes += len(block)
                        if n_file_bytes > most_file_bytes:
                            raise _too_large(f"{quoted(place, 200)} in {name}", limits.size(most_file_bytes))
                        if n_bytes > most_bytes:
                            raise _too_large(name, limits.size(most_bytes))
                        if n_bytes > most_expanded:
                            raise _too_large(name, f"{limits.EXPANSION_RATIO} times its size")
                        file.write(block)
            except OSError as error:
                raise InputError(
                    f"cannot unpack {quoted(place, 200)} from {name}: {error.strerror}. Check the free space, and that "
                    "a file can have that name."
                ) from None
    return list(members)


def _files_by_place(archive: zipfile.ZipFile, name: str) -> Mapping[PurePosixPath, zipfile.ZipInfo]:
    """Check every member, before any is unpacked. Folders, and what macOS adds of its own, are left out."""
    members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{name} holds {len(members):,} files and folders, over the limit of {limits.ARCHIVE_MEMBERS:,}. "
            "Zip only the files that are needed."
        )
    files = {}
    taken = set()
    for member in members:
        path = _path_of(member)
        subject = f"{quoted(path, 200)} in {name}"
        place = place_within(path)
        if place is None:
            raise InputError(f"{subject} would be unpacked outside the archive's own folder. {_ZIP_AGAIN}")
        if len(place.parts) > limits.ARCHIVE_DEPTH:
            raise InputError(f"{subject} lies over {limits.ARCHIVE_DEPTH} folders deep, the limit. {_ZIP_AGAIN}")
        if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise InputError(f"{subject} is a link or a device, and not a file. {_ZIP_AGAIN}")
        if path.endswith(("/", "\\")) or "__MACOSX" in place.parts:
            continue
        if member.flag_bits & _ENCRYPTED:
            raise InputError(f"{subject} is encrypted. Zip the files again without a password.")
        if not is_readable(member):
            raise InputError(f"{subject} is compressed by an unusual method. Zip the files again with Deflate.")
        if as_compared(place) in taken:
            raise InputError(f"{name} holds {quoted(place, 200)} twice. Remove one, or rename it.")
        taken.add(as_compared(place))
        files[place] = member
    for place in files:
        if clash := next((parent for parent in place.parents if as_compared(parent) in taken), None):
            raise InputError(f"{name} holds {quoted(clash, 200)} as a file and as a folder. Rename one.")
    return files


def _path_of(member: zipfile.ZipInfo) -> str:
    """A member's path. Some programs write it in UTF-8 without saying so, and Python then reads it as code page 437."""
    if not member.flag_bits & _NAME_IS_UTF8:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    try:
        with archive.open(member) as file:
            while block := file.read(BLOCK_BYTES):
                yield block
    except (*DAMAGE, ValueError) as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    cause = error.strerror if isinstance(error, OSError) else error
    return InputError(f"{name} is damaged or cut short ({cause}). Copy it again, or zip its files again.")


def _too_large(subject: str, limit: str) -> InputError:
    return InputError(
        f"{subject} unpacks to over {limit}, the limit. If you trust it, unpack it yourself and use the command line."
    )
