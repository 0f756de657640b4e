"""What prodloss raises, and helpers for wording it."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PurePath
from typing import TypeVar

Name = TypeVar("Name", bound=str)

Wording = Callable[[str, str | None], str]
"""How one interface spells an option, from its name and any example of its value."""

MAPPINGS = (
    "arm_of",
    "breakdown",
    "columns",
    "curve",
    "incremental_cost",
    "range",
    "starters",
    "state_of",
    "total_of",
    "total_rows",
    "unit",
    "units",
    "visit",
    "where",
)
"""The options that a shell takes as NAME=VALUE, and Python as a mapping."""

# Unicode keeps these three for annotations inside a program. `quoted` takes them out of a user's text.
_START = "\ufff9"
_BETWEEN = "\ufffa"
_END = "\ufffb"
_MARKED = re.compile(f"{_START}(\\w+)(?:{_BETWEEN}([^{_END}]*))?{_END}")
_FOLDERS_OF_A_CUT_PATH = re.compile(r'"\.\.\.[^"]*[/\\]')
_LITERAL = re.compile(r"True|False|-?\d+(\.\d+)?")
_BARE_KEY = re.compile(r"[\w-]+", re.ASCII)
_OTHER_FLAGS = {
    "columns": "--column",
    "confidence_level": "--level",
    "list_all": "--list",
    "check_pairs": "--check",
    "input": "INPUT",
}
_BY_NAME = ContextVar("files_by_name", default=False)


class InputError(ValueError):
    """Input that the user must mend. The message names the cause and the remedy.

    Attributes
    ----------
    message : str
        The text with its options still marked, for `worded` or for a longer message. ``str`` words it for Python.
    """

    def __init__(self, message: str = "") -> None:
        super().__init__(worded(message, in_python))
        self.message = message


class ModelFileError(InputError):
    """A model file or an instrument file that is damaged, or too new for this release."""


class ProdlossWarning(UserWarning):
    """The result stands, but something about the input deserves a look."""


def option(name: str, value: object = None) -> str:
    """Name an option in a message, by its Python keyword, for each interface to spell in its own way.

    ``value`` is an example, as it is typed in a shell: ``5L``, ``FILE``, ``age=HEADER``; or True for a switch.

    >>> message = f"Add {option('sex_codes', '0=M,1=F')}, or {option('columns', 'sex=HEADER')}."
    >>> worded(message, in_shell)
    'Add --sex-codes 0=M,1=F, or --column sex=HEADER.'
    >>> worded(message, in_python)
    'Add sex_codes="0=M,1=F", or columns={"sex": "HEADER"}.'
    """
    shown = "" if value is None else _BETWEEN + printable(str(value))
    return f"{_START}{name}{shown}{_END}"


def worded(message: str, wording: Wording) -> str:
    """A message with each option that it names spelled out."""
    return _MARKED.sub(lambda found: wording(found[1], found[2]), message)


def options_with_values(message: str) -> list[tuple[str, str | None]]:
    """Each mention of an option in a message, with any example of its value."""
    return [(found[1], found[2]) for found in _MARKED.finditer(message)]


def named_options(message: str) -> list[str]:
    """The options that a message names, in order."""
    return list(dict.fromkeys(name for name, _ in options_with_values(message)))


def flag_name(name: str) -> str:
    """The command line's flag for an option."""
    return _OTHER_FLAGS.get(name) or "--" + name.replace("_", "-")


def in_shell(name: str, value: str | None) -> str:
    """An option as it is typed on the command line."""
    if value in (None, "True"):
        return flag_name(name)
    return f"{flag_name(name)} {quoted(value, 200) if ' ' in str(value) else value}"


def in_python(name: str, value: str | None) -> str:
    """An option as a keyword argument."""
    if value is None or _LITERAL.fullmatch(value):
        return f"{name}={value or ''}"
    key, equals, rest = value.partition("=")
    return f'{name}={{"{key}": "{rest}"}}' if equals and name in MAPPINGS else f'{name}="{value}"'


def in_file(name: str, value: str | None) -> str:
    """An option as an analysis file's key."""
    if value is None:
        return name
    key, equals, rest = value.partition("=")
    if equals and name in MAPPINGS:
        key = key if _BARE_KEY.fullmatch(key) else f'"{key}"'
        return f'{name} = {{ {key} = "{rest}" }}'
    return f"{name} = {value.lower()}" if _LITERAL.fullmatch(value) else f'{name} = "{value}"'


@contextmanager
def files_by_name() -> Iterator[None]:
    """Have `quoted` give a path as its file's name alone, where an interface keeps files in its own folder."""
    token = _BY_NAME.set(True)
    try:
        yield
    finally:
        _BY_NAME.reset(token)


def printable(text: str) -> str:
    """Text with a space for each control character, by which a cell could command a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: object, limit: int = 60) -> str:
    """A user's text in quotes, cut short and without control characters. A path keeps its end, which names the file."""
    is_path = isinstance(text, PurePath)
    shown = text.name if isinstance(text, PurePath) and _BY_NAME.get() else str(text)
    if len(shown) > limit:
        shown = "..." + shown[3 - limit :] if is_path else shown[: limit - 3] + "..."
    return '"' + printable(shown) + '"'


def without_folders(paths: Iterable[Path], text: str) -> str:
    """A message with these files named alone. A part of one that is a folder is named from that folder on.

    A report or an analysis file is passed on, and the analyst's folders are nobody else's concern.
    """

    def opened(name: object) -> str:
        return quoted(str(name), sys.maxsize).removesuffix('"')

    for path in paths:
        if path.name:
            text = text.replace(opened(path.absolute()), opened(path.name)).replace(opened(path), opened(path.name))
    return _FOLDERS_OF_A_CUT_PATH.sub('"', text)


def listing(names: Iterable[object], limit: int = 12) -> str:
    """The first few of some names, quoted, and a count of the rest."""
    items = list(names)
    shown = ", ".join(quoted(name) for name in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit:,} more"


def counted(n: int, noun: str) -> str:
    """``1 row``, ``2,000 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def one_of(value: object, allowed: Collection[Name], option: str) -> Name:
    """The allowed name that ``value`` spells, whatever its case and whether it has - or _."""
    for name in allowed:
        if name.lower().replace("-", "_") == str(value).strip().lower().replace("-", "_"):
            return name
    raise InputError(f"{option} cannot be {quoted(value)}. Choose from: {', '.join(allowed)}.")
