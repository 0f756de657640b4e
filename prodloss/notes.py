"""What a run has to say beside its numbers. A note is data, and each kind of note has its sentence in one place."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import wraps
from typing import ParamSpec

from prodloss.errors import Wording, worded

Facts = ParamSpec("Facts")


class Rank(StrEnum):
    """How much a note matters, and so where it is shown."""

    WARNING = "warning"
    """Something about this input that may make a number wrong. It is always shown."""

    READING = "reading"
    """A guess or a default that moves a number, in a few words. It is shown by default."""

    DETAIL = "detail"
    """The rest of how the input was read, and the method. A terminal shows it on request."""

    LIMIT = "limit"
    """What holds for every run. It is shown once on a screen or a page, beside the answer."""


BRIEF = (Rank.READING, Rank.LIMIT)
EXPLAINED = (Rank.READING, Rank.DETAIL, Rank.LIMIT)


@dataclass(frozen=True)
class Note:
    """One finding of a run.

    Attributes
    ----------
    kind : str
        The name of the function that wrote it: see `note`.
    topic : str
        The heading that it is listed under.
    text : str
        Its sentence, in which options are still marked for an interface to spell: see `errors.option`.
    table, column : str or None
        What it is about: the table as messages name it, and the column's name.
    settled_by : str or None
        The option by which the user can settle it.
    """

    kind: str
    rank: Rank
    topic: str
    text: str
    table: str | None = None
    column: str | None = None
    settled_by: str | None = None

    def reworded(self, change: Callable[[str], str]) -> "Note":
        """The same note, with a change to its sentence."""
        return replace(self, text=change(self.text))


def note(
    rank: Rank, topic: str = "Assumed", settled_by: str | None = None
) -> Callable[[Callable[Facts, str]], Callable[Facts, Note]]:
    """Declare a kind of note, from the function that writes its sentence.

    Parameters that are called ``table`` and ``column`` say what the note is about. A warning's sentence starts in
    lower case, since it follows the word "warning".

    >>> @note(Rank.WARNING, settled_by="ignore")
    ... def added_over(table: str, column: str) -> str:
    ...     return f"the rows of {table} were added up over {column}."
    >>> found = added_over("the counts", "year")
    >>> found.kind, found.column, found.text
    ('added_over', 'year', 'the rows of the counts were added up over year.')
    """

    def declare(sentence: Callable[Facts, str]) -> Callable[Facts, Note]:
        @wraps(sentence)
        def write(*args: Facts.args, **kwargs: Facts.kwargs) -> Note:
            facts = inspect.signature(sentence).bind(*args, **kwargs).arguments
            return Note(
                kind=sentence.__name__,
                rank=rank,
                topic=topic,
                text=sentence(*args, **kwargs),
                table=facts.get("table"),
                column=facts.get("column"),
                settled_by=settled_by,
            )

        return write

    return declare


@dataclass
class RunSummary:
    """A run's notes, in the order in which they were made.

    They name rows by number and never quote a patient's cell, so that a log of them holds no patient's data.
    """

    notes: list[Note] = field(default_factory=list)

    def add(self, *notes: Note) -> None:
        """Take in some notes. One that is there already is not repeated."""
        for each in notes:
            if each not in self.notes:
                self.notes.append(each)

    def of_rank(self, *ranks: Rank) -> list[Note]:
        return [each for each in self.notes if each.rank in ranks]

    def of_kind(self, *kinds: Callable[..., Note]) -> list[Note]:
        """The notes that some functions wrote."""
        names = {kind.__name__ for kind in kinds}
        return [each for each in self.notes if each.kind in names]

    @property
    def warnings(self) -> list[str]:
        """The warnings' sentences."""
        return list(dict.fromkeys(each.text for each in self.of_rank(Rank.WARNING)))

    @property
    def sections(self) -> dict[str, list[str]]:
        """The sentences of every note but the warnings, by topic."""
        return self.by_topic(EXPLAINED)

    def by_topic(self, ranks: Collection[Rank]) -> dict[str, list[str]]:
        """The sentences of the notes of some ranks, under their topics."""
        topics: dict[str, list[str]] = {}
        for each in self.of_rank(*ranks):
            sentences = topics.setdefault(each.topic, [])
            if each.text not in sentences:
                sentences.append(each.text)
        return topics

    def without(self, *topics: str) -> "RunSummary":
        """A copy that lacks some topics. Warnings are always kept."""
        return RunSummary([each for each in self.notes if each.rank is Rank.WARNING or each.topic not in topics])

    def reworded(self, change: Callable[[str], str]) -> "RunSummary":
        """A copy with one change to every sentence."""
        return RunSummary([each.reworded(change) for each in self.notes])

    def worded(self, wording: Wording) -> "RunSummary":
        """A copy with each option that it names spelled as one interface spells it."""
        return self.reworded(lambda text: worded(text, wording))
