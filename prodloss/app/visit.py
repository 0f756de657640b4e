"""One visitor's files. The browser knows each by a token alone, so nothing that it sends is ever taken for a path."""

import secrets
import shutil
from collections.abc import AsyncIterable
from pathlib import Path

from prodloss.analyses.archive import SavedAnalysis, open_archive
from prodloss.app.folders import PrivateFolder
from prodloss.errors import InputError, quoted
from prodloss.files.limits import size

FILE_BYTES = 200 * 1024 * 1024
VISIT_BYTES = 5 * FILE_BYTES
FILE_LIMIT = (
    f"The app takes files of up to {size(FILE_BYTES)}. Zip a CSV file, or use the command line, which has no limit."
)


def _new_token() -> str:
    return secrets.token_hex(8)


class TooLargeError(InputError):
    """An upload that is over a limit."""


class Visit:
    """A private temporary folder, from when a page is opened until it is closed."""

    def __init__(self) -> None:
        self._folder = PrivateFolder()
        self._received = 0
        self.uploads: dict[str, Path] = {}
        self.saved: dict[str, SavedAnalysis] = {}
        self.downloads: dict[str, Path] = {}

    def new_folder(self) -> Path:
        """Make a folder for one file, which so keeps its own name. The folder's name is the file's token."""
        folder = self._folder.path / _new_token()
        folder.mkdir()
        return folder

    async def receive(self, name: str, content: AsyncIterable[bytes], announced: int) -> str:
        """Keep an upload, and give its token. The bytes are counted as they come, whatever size was ``announced``."""
        if Path(name).name != name or name in ("", "..") or "\0" in name:
            raise InputError(f"a file cannot be called {quoted(name)}. Rename it.")
        self._check_size(announced, announced)
        folder = self.new_folder()
        written = 0
        try:
            with (folder / name).open("xb") as file:
                async for block in content:
                    self._check_size(written + len(block), len(block))
                    written += len(block)
                    self._received += len(block)
                    file.write(block)
        except BaseException:
            self._received -= written
            shutil.rmtree(folder, ignore_errors=True)
            raise
        self.uploads[folder.name] = folder / name
        return folder.name

    def open_archive(self, token: str) -> SavedAnalysis:
        """Unpack an upload that is a saved analysis. Each of its inputs becomes an upload."""
        if token not in self.uploads:
            raise InputError("that file is no longer here. Choose it again.")
        folder = self.new_folder()
        try:
            saved = open_archive(self.uploads[token], folder, FILE_BYTES, VISIT_BYTES - self._received)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        self._received += sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        self.uploads.update({_new_token(): path for path in saved.options.input_paths()})
        self.saved[token] = saved
        return saved

    def end(self) -> None:
        """Remove every file. Calling it again removes any that work in progress still held open."""
        self._folder.remove()

    def _check_size(self, file_bytes: int, new_bytes: int) -> None:
        if file_bytes > FILE_BYTES:
            raise TooLargeError(f"this file is too large. {FILE_LIMIT}")
        if self._received + new_bytes > VISIT_BYTES:
            raise TooLargeError(
                f"one visit takes up to {size(VISIT_BYTES)} of files. Reload the page to start another."
            )
