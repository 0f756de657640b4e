"""Find the labels, such as ``England`` or ``All regions``, that are totals although they do not plainly say so."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from prodloss.errors import option, quoted
from prodloss.inputs.counts.diagnoses import TOTAL
from prodloss.inputs.counts.hierarchy import Hierarchy
from prodloss.inputs.counts.labels import UNKNOWN
from prodloss.inputs.counts.options import NO_TOTAL, SubtotalOptions
from prodloss.inputs.counts.places import STRATA
from prodloss.inputs.counts.survey import Survey
from prodloss.inputs.counts.totals import PERHAPS_TOTAL, SURELY_TOTAL
from prodloss.inputs.detect.counts.chance import is_beyond_chance
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.values.cells import means_missing
from prodloss.inputs.values.headers import words
from prodloss.notes import Note, Rank, note

_LEAST_SHARE_OF_A_TOTAL = 0.2
_MOST_TRIED = 3


def may_have_total_rows(survey: Survey) -> bool:
    """Whether another column has a label that may stand for all of its others."""
    return any(_worded_or_large(survey, column) for column in survey.others)


def may_have_unread_totals(survey: Survey) -> bool:
    """Whether a diagnosis, age or sex that could not be read may be a word for everyone."""
    has_a_grand_total = bool(survey.axes["diagnosis"].totals)
    if has_a_grand_total and any(UNKNOWN[axis] in survey.people[axis] for axis in ("age", "sex")):
        return True
    return any(_largest_unread(survey, axis) for axis in STRATA)


def find_total_rows(
    hierarchy: Hierarchy,
    given: SubtotalOptions,
) -> Proposal:
    """The totals of every axis for which the user gave none."""
    proposal = Proposal()
    survey = hierarchy.survey
    for name in hierarchy.axes:
        column = hierarchy.column_of(name)
        if column is None or column in given.total_rows:
            continue
        for label, finding in _totals_of(hierarchy, name, column):
            axis = hierarchy.axes[name]
            hierarchy = hierarchy.with_axis(axis.with_total(axis.labels.index(label)))
            texts = survey.unread[name] if name in survey.unread else [str(label)]
            proposal.options.setdefault("total_rows", {}).setdefault(column, []).extend(texts)
            proposal.notes.append(finding)
    return proposal


def _totals_of(hierarchy: Hierarchy, name: str, column: str) -> Iterator[tuple[object, Note]]:
    """The labels of one axis that are totals, each with the note that says why."""
    axis = hierarchy.axes[name]
    if name in ("age", "sex") and not axis.totals:
        unread = UNKNOWN[name]
        diagnoses = hierarchy.sums.filter(pl.col(name) == unread)["diagnosis"].unique().to_list()
        if diagnoses == [TOTAL.name]:  # an unread label that only the grand total has is its word for everyone
            yield unread, taken_as_total(column, hierarchy.first_row(hierarchy.at(name, [axis.labels.index(unread)])))
            return
    survey = hierarchy.survey
    for label in _largest_unread(survey, name) if name in STRATA else _worded_or_large(survey, column):
        if label in axis.labels and (finding := _judged(hierarchy, name, column, axis.labels.index(label))):
            yield label, finding
            axis = axis.with_total(axis.labels.index(label))
            hierarchy = hierarchy.with_axis(axis)


def _judged(hierarchy: Hierarchy, name: str, column: str, position: int) -> Note | None:
    """A note if a label is a total: because it names its whole column, or because its counts are the others' sums."""
    axis = hierarchy.axes[name]
    label = str(axis.labels[position])
    row = hierarchy.first_row(hierarchy.at(name, [position]))
    is_worded = name not in STRATA and _is_worded(label)
    if is_worded and _names_its_column(label, column):
        return taken_as_total(column, row)

    rest = replace(hierarchy, cells=hierarchy.cells.filter(~hierarchy.at(name, axis.totals)))
    found = rest.along(replace(axis, totals={position}))
    tried = rest.at(name, [position]) & (found.members > 0)
    agreeing = tried & found.adds_up
    if not is_worded:
        agreeing &= found.members > 1
    has_one_chance = name == "diagnosis" or len(hierarchy.axes["diagnosis"].labels) == 1
    enough = 1 if is_worded or has_one_chance else 2
    if agreeing.sum() < max(enough, tried.sum() / 2) or (tried & found.short).any():
        return None
    if is_worded and is_beyond_chance(found, tried):
        return taken_as_total(column, row)
    return as_large_as_the_rest(column, row)


def _worded_or_large(survey: Survey, column: str) -> list[object]:
    """The largest labels of another column that start as a total's does, or that count as many as the rest."""
    people = survey.others[column]
    half = survey.half_of_all(column)
    labels = [text for text in people if text == half or _is_worded(text)]
    return [*sorted(labels, key=people.__getitem__, reverse=True)[:_MOST_TRIED]]


def _largest_unread(survey: Survey, axis: str) -> list[object]:
    """The label of a diagnosis, age or sex that could not be read, if it counts enough people to be a total."""
    people = survey.people[axis]
    if axis == "diagnosis":
        unread = [label for label in people if survey.reader.span(label).kind == "unread"]
    else:
        unread = [label for label in people if label == UNKNOWN[axis]]
    if not unread or len(people) < 3 or survey.axes[axis].totals:
        return []
    largest = max(unread, key=people.__getitem__)
    says_unknown = axis == "diagnosis" and largest and means_missing(largest)
    is_large = people[largest] >= _LEAST_SHARE_OF_A_TOTAL * sum(people.values()) > 0
    return [largest] if is_large and not says_unknown else []


def _is_worded(label: str) -> bool:
    """Whether a label starts as a total's does, as both ``All regions`` and ``All Saints`` do."""
    return bool(re.match(PERHAPS_TOTAL, label)) and not re.match(SURELY_TOTAL, label)


def _names_its_column(label: str, column: str) -> bool:
    """Whether a label is ``All`` and its column's header, and no one thing's name.

    >>> [_names_its_column(label, "hospital") for label in ("All hospitals", "All Saints Hospital")]
    [True, False]
    """
    _, *said = words(label)
    is_the_header = bool(said) and any(said[-1].startswith(word[:4]) for word in words(column))
    return is_the_header and (len(said) == 1 or said[-1].endswith("s"))


@note(Rank.DETAIL, "Subtotals", settled_by="total_rows")
def taken_as_total(column: str, row: int) -> str:
    return f"One value of {quoted(column)} (first: row {row:,}) was taken as the total of the others."


@note(Rank.WARNING, "Subtotals", settled_by="total_rows")
def as_large_as_the_rest(column: str, row: int) -> str:
    return (
        f"one value of {quoted(column)} (first: row {row:,}) counts as many people as all the others together, so it "
        f"was taken as their total. Confirm with {option('total_rows', f'{column}=VALUE')}, or add it to them with "
        f"{option('total_rows', f'{column}={NO_TOTAL}')}."
    )
