"""What an interface tells an analysis about itself."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import IO

from prodloss.analyses.reading.guesses import Guesses

Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]
"""Given a step's name, a context that yields a function to take the share done."""


def _unseen(description: str) -> AbstractContextManager[Callable[[float], None]]:
    return nullcontext(lambda share: None)


@dataclass(frozen=True)
class Caller:
    """The default keeps every row, and shows nothing.

    Attributes
    ----------
    pipe : binary file, optional
        Where the table goes, as CSV, if no output file is named.
    most_rows : int, optional
        How many of an input's rows the result keeps. With a limit, memory does not grow with the input.
    offer : callable
        Takes an option's name and the values that the input allows it, as soon as they are known. An interface can then
        offer them, even if the run is refused.
    watch : callable
        Takes the run's guesses before any is made. They grow as its tables are read, and so outlast a refusal.
    """

    progress: Progress = _unseen
    pipe: IO[bytes] | None = None
    most_rows: int | None = None
    offer: Callable[[str, Sequence[str]], None] = lambda name, values: None
    watch: Callable[[Guesses], None] = lambda guesses: None
