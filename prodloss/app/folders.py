"""The temporary folders that hold visitors' files, and the removal of those that a killed run left.

A folder in use has a lock of the operating system's, which ends with its process however that ends. It is marked as
the app's only once it is locked, and the mark is the last thing to be removed. So a marked folder that can be locked
is one that was abandoned, even if that happened while it was being removed.
"""

import os
import shutil
import stat
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

_PREFIX = "prodloss-"
_LOCK = "in-use.lock"
_MARK = "prodloss-visit.txt"
_MARK_TEXT = "This folder holds the files of one visit to the prodloss app, which removes it when it is not in use.\n"

_CANNOT_LOCK = (OSError, NotImplementedError)
"""A lock that another holds raises filelock's Timeout, which is an OSError. Some file systems have no locks."""


class PrivateFolder:
    """A new temporary folder that only this account can read. It is removed, at the latest, when Python exits."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX)).absolute()
        self._lock = _lock_of(self.path)
        weakref.finalize(self, _remove, self.path, self._lock)
        with suppress(*_CANNOT_LOCK):  # without the mark, no other run ever touches it
            self._lock.acquire(timeout=0)
            (self.path / _MARK).write_text(_MARK_TEXT, encoding="utf-8")

    def remove(self) -> None:
        """Remove it. Calling this again removes any file that was still open, which Windows does not let go."""
        _remove(self.path, self._lock)


def remove_abandoned() -> None:
    """Remove this account's folders whose run has ended without removing them."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(*_CANNOT_LOCK):
            if _is_ours(folder):
                lock = _lock_of(folder)
                lock.acquire(timeout=0)
                _remove(folder, lock)


def _lock_of(folder: Path) -> BaseFileLock:
    return FileLock(folder / _LOCK, thread_local=False)


def _is_ours(folder: Path) -> bool:
    """Whether it is a real folder, of this account's, with the mark. Windows gives each account its own place."""
    status = folder.lstat()
    is_own = not hasattr(os, "getuid") or status.st_uid == os.getuid()
    return is_own and _is_a_real_folder(status) and (folder / _MARK).is_file()


def _is_a_real_folder(status: os.stat_result) -> bool:
    """Whether it is no link, nor one of Windows's junctions."""
    is_junction = getattr(status, "st_reparse_tag", 0)
    return stat.S_ISDIR(status.st_mode) and not is_junction


def _remove(folder: Path, lock: BaseFileLock) -> None:
    """Remove what can be removed. The mark stays if any of the visitor's files does, for a later run to find."""
    try:
        for entry in _contents(folder):
            shutil.rmtree(entry, ignore_errors=True)
        is_empty = not _contents(folder)
    except OSError:  # it is gone already
        is_empty = False
    lock.release(force=True)
    if is_empty:
        shutil.rmtree(folder, ignore_errors=True)


def _contents(folder: Path) -> list[Path]:
    """The folders that hold the visitor's files."""
    return [entry for entry in folder.iterdir() if _is_a_real_folder(entry.lstat())]
