"""The names of arms and states, and the slips of typing that leave a name the same."""

import unicodedata
from collections.abc import Iterable

from prodloss.inputs.values.cells import tidy


def folded(name: str) -> str:
    """A name without its case, its extra spaces or a final full stop."""
    return " ".join(tidy(name).casefold().rstrip(".").split())


def as_written_among(name: str, names: Iterable[str]) -> str:
    """The one of ``names`` that looks the same as ``name`` on a screen, or else ``name`` without its padding.

    Unicode can write an accent as part of its letter or after it, and a Mac's file names do the second.
    """
    wanted = unicodedata.normalize("NFC", name.strip())
    return next((each for each in names if unicodedata.normalize("NFC", each) == wanted), name.strip())


def misspelling(names: Iterable[str]) -> tuple[str, str] | None:
    """The first two names that differ only in how they are typed, in their order.

    >>> misspelling(["Usual care", "New", "New", "usual  care."])
    ('Usual care', 'usual  care.')
    """
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        earlier = spellings.setdefault(folded(name), name)
        if earlier != name:
            return earlier, name
    return None
