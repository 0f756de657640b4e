"""What prodloss raises, and helpers for wording it."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import ParamSpec, TypeVar

Name = TypeVar("Name", bound=str)
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

_OPTION_NAMES = {"--column": "columns", "--level": "confidence_level"}


class InputError(ValueError):
    """Input that the user must mend. The message names the cause and the remedy."""


class ModelFileError(InputError):
    """A model file or an instrument file that is damaged, or too new for this release."""


class ProdlossWarning(UserWarning):
    """The result stands, but something about the input deserves a look."""


def quoted(text: object, limit: int = 60) -> str:
    """A user's text in quotes, cut short and without control characters."""
    shown = str(text)
    if len(shown) > limit:
        shown = shown[: limit - 3] + "..."
    return '"' + "".join(c if c.isprintable() else " " for c in shown) + '"'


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


def python_hint(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Messages name the command line's flags. For Python callers, add the options that those stand for."""

    @wraps(function)
    def hinting(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except InputError as error:
            flags = dict.fromkeys(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]+", str(error)))
            if flags and not hasattr(error, "__notes__"):
                pairs = (f"{flag} is {_OPTION_NAMES.get(flag, flag[2:].replace('-', '_'))}=" for flag in flags)
                error.add_note(f"In Python, {', '.join(pairs)}")
            raise

    return hinting
