"""Look for the patients whom an unused column of yes and no puts outside the population that is analysed."""

import re
from collections.abc import Sequence

import numpy as np

from prodloss.arrays import Mask
from prodloss.errors import counted, listing, option, quoted
from prodloss.inputs.trials.rows import VisitRows
from prodloss.inputs.values.cells import YES_NO, tidy
from prodloss.inputs.values.headers import words
from prodloss.notes import Note, Rank, note

_ANSWERS = YES_NO | {"1": 1.0, "0": 0.0}
_INSIDE = re.compile(r"(m?itt|fas|rand|enrl)(fl|flag|fn|pop)?|randomi[sz]ed|eligible|included?|analy[sz]ed|evaluable")
_OUTSIDE = re.compile(r"excluded?|ineligible")
_LEAST_SHARE_INSIDE = 0.75


def check_populations(rows: VisitRows, analysed: Mask, spare: Sequence[str]) -> list[Note]:
    """Notes on the ``spare`` columns that say yes of most of the ``analysed`` patients, and not of all.

    Values cannot tell a population from a common trait, so it takes a header to make the note a warning.
    """
    notes = []
    unnamed = []
    for column in spare:
        cells = _cells_by_answer(rows, column)
        if not cells:
            continue
        header = words(rows.header(column))
        marks_the_outside = any(map(_OUTSIDE.fullmatch, header))
        says_yes = rows.patients_with(np.isin(rows.given(column), cells.get(1, [])))
        outside = analysed & (says_yes if marks_the_outside else ~says_yes)
        n_outside = int(outside.sum())
        if not 0 < n_outside < analysed.sum():
            continue
        if marks_the_outside or any(map(_INSIDE.fullmatch, header)):
            kept = cells.get(0 if marks_the_outside else 1, [""])[0]
            notes.append(outside_the_population(rows.header(column), n_outside, kept))
        elif n_outside <= (1 - _LEAST_SHARE_INSIDE) * analysed.sum():
            unnamed.append(rows.header(column))
    return [*notes, may_mark_a_population(unnamed[0], unnamed)] if unnamed else notes


def _cells_by_answer(rows: VisitRows, column: str) -> dict[float, list[str]]:
    """A column's cells for yes, under 1, and for no, under 0. Empty unless it gives each patient one such answer."""
    found: dict[float, list[str]] = {}
    for cell in sorted(rows.values(column)):
        answer = _ANSWERS.get(tidy(cell).casefold())
        if answer is None:
            return {}
        found.setdefault(answer, []).append(cell)
    is_of_one_visit = column in rows.measures and rows.measures[column].is_by_visit
    return {} if is_of_one_visit or rows.varies_within_patients(column) else found


@note(Rank.WARNING, "Patients", settled_by="where")
def outside_the_population(column: str, n_patients: int, kept: str) -> str:
    return (
        f"the analysis includes {counted(n_patients, 'patient')} whom {quoted(column)} puts outside its population. "
        f"Leave them out with {option('where', f'{column}={kept}')}, or confirm with {option('ignore', column)}."
    )


@note(Rank.READING, "Patients", settled_by="where")
def may_mark_a_population(column: str, columns: list[str]) -> str:
    return f"Patients were included whatever {listing(columns, 3)} said of them; {option('where')} picks a population."
