"""Reconcile the levels that are read with a column that gives the same answers again, as whole states."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.errors import counted, quoted
from prodloss.files.table import Layout
from prodloss.inputs.options import TableOptions
from prodloss.inputs.values.eq5d_headers import NAME, VERSION, names_version, other_version, standard
from prodloss.inputs.values.headers import words
from prodloss.notes import Note, Rank, note

ReadStates = Callable[[pl.Series], Array]
"""From a column of states to their levels, of shape (rows, dimensions), with NaN where a cell gives none."""

_WORDS_FOR_A_STATE = {"state", "health", "profile", "index"}
_MOST_COLUMNS = 300
_CELLS_TRIED = 5
_FEWEST_ROWS = 5
_LEAST_AGREEMENT = 0.8
"""People's states at two visits agree less often than this."""

_DIFFERS = "differs from the levels: "


@dataclass(frozen=True)
class StatedTwice:
    """The unread ``column`` that repeats the levels."""

    column: str
    read_states: ReadStates

    @classmethod
    def find(
        cls,
        layout: Layout,
        level_columns: Collection[str],
        eq5d_levels: int | None,
        read_levels: Callable[[pl.DataFrame], Array],
        read_states: ReadStates,
    ) -> "StatedTwice | None":
        """The column of states that is headed as the levels are, or else that mostly agrees with their first rows."""
        taken = {*level_columns, *layout.ignored, *layout.derived}
        if eq5d_levels:
            other = other_version(eq5d_levels)
            taken |= {column for column, header in layout.headers.items() if names_version(header, other)}
        spare = islice((column for column in layout.headers if column not in taken), _MOST_COLUMNS)
        candidates = [column for column in spare if _starts_with_states(layout.sample(column), read_states)]
        if not candidates:
            return None
        levels = read_levels(pl.DataFrame([layout.sample(column).alias(column) for column in level_columns]))
        agreement = {column: _agreement(levels, read_states(layout.sample(column))) for column in candidates}
        level_headers = [layout.headers[column] for column in level_columns]
        twins = [
            column
            for column in candidates
            if agreement[column] >= _LEAST_AGREEMENT or _is_headed_alike(layout.headers[column], level_headers)
        ]
        return cls(max(twins, key=agreement.__getitem__), read_states) if twins else None

    def evidence(self, frame: pl.DataFrame, levels: Array) -> Counter[str]:
        """How many rows of one chunk give two different states."""
        if self.column not in frame.columns:
            return Counter()
        differs = (np.abs(levels - self.read_states(frame[self.column])) > 0).any(axis=1)
        return Counter({_DIFFERS + self.column: int(differs.sum())})


def on_disagreement(evidence: Counter[str], role: str, options: TableOptions) -> list[Note]:
    """A warning if any row gave two different states. ``role`` is that of a column of states."""
    return [
        state_differs_from_levels(name.removeprefix(_DIFFERS), n_rows, role, options)
        for name, n_rows in evidence.items()
        if name.startswith(_DIFFERS) and n_rows
    ]


def _starts_with_states(column: pl.Series, read_states: ReadStates) -> bool:
    if not (column.dtype.is_numeric() or column.dtype in (pl.String, pl.Categorical, pl.Enum)):
        return False
    return bool(np.isfinite(read_states(column.drop_nulls().head(_CELLS_TRIED))).all(axis=1).any())


def _agreement(levels: Array, states: Array) -> float:
    """The share of the rows with both whose levels are the same. It is 0 if there are too few to tell."""
    differences = np.abs(levels - states).sum(axis=1)
    differences = differences[np.isfinite(differences)]
    return float((differences == 0).mean()) if len(differences) >= _FEWEST_ROWS else 0.0


def _is_headed_alike(header: str, level_headers: Collection[str]) -> bool:
    """Whether a header names a state, with the words that all of the levels' headers have, and no others.

    >>> [_is_headed_alike(header, ["pre_mo", "pre_sc"]) for header in ("Pre EQ-5D profile", "post_state", "pre")]
    [True, False, False]
    """
    shared = set.intersection(*map(_qualifiers, level_headers))
    names_a_state = bool(NAME.search(header) or _WORDS_FOR_A_STATE.intersection(words(header)))
    return names_a_state and _qualifiers(header) == shared


def _qualifiers(header: str) -> set[str]:
    return set(words(VERSION.sub(" ", NAME.sub(" ", standard(header))))) - _WORDS_FOR_A_STATE


@note(Rank.WARNING, "Columns", settled_by="columns")
def state_differs_from_levels(column: str, n_rows: int, role: str, options: TableOptions) -> str:
    return (
        f"the levels were read, but {quoted(column)} gives another state in {counted(n_rows, 'row')}. Mend whichever "
        f"is wrong, read that column with {options.remedy('columns', f'{role}={column}')}, or confirm the levels with "
        f"{options.remedy('columns', f'{role}=')}."
    )
