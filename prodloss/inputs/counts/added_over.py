"""Find the columns that rows of counts are added up over, whatever they are called.

Rows are added up over a column if they have the same diagnosis, age, sex and health, and differ in that column.
The sum is right for regions, and wrong for years, for measures, and for areas that lie within one another.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from prodloss.errors import listing, option, quoted
from prodloss.inputs.counts.options import SubtotalOptions, comparable
from prodloss.inputs.counts.survey import KEY, TITLE, Survey
from prodloss.inputs.counts.totals import is_marked_as_total
from prodloss.inputs.counts.units import other_unit
from prodloss.notes import Note, Rank, note

PERIOD = r"^\D{0,10}(?:\d{1,2}\W){0,2}(?:19[5-9]|20[0-5])\d(?:\D.*)?$"
"""A year, or a label that holds one, such as ``2023/24``, ``Q1 2023`` or a date."""

_NUMBER = r"^[-+<]?[\d.,' ]*\d(?:[eE][-+]?\d+)?%?$|^\W{0,2}$"
_MOST_WORDS_FOR_NO_NUMBER = 3
_MOST_LEVELS = 4
_MOST_UNPLACED = 0.1
"""The share of a whole that may be in none of its parts, as people without a region are."""


@dataclass
class AddedOver:
    """A column that rows are added up over.

    Attributes
    ----------
    is_title : bool
        Whether no label is shared between diagnoses, so that choosing one would leave out the other diagnoses.
    companions : list of str
        The columns that change only with it, as an area's code does with its name.
    """

    column: str
    is_period: bool
    is_title: bool
    companions: list[str] = field(default_factory=list)


def added_over(survey: Survey, options: SubtotalOptions) -> list[AddedOver]:
    """The columns that part the sampled rows, less those that the user ignores or groups by.

    Where every count is 1, the rows are patients, and are added up over nothing.
    """
    if not survey.sample.height or survey.largest <= 1:
        return []
    sample = _Sample(survey, options)
    varying = [
        column
        for column in survey.others
        if sample.varies(column) or (sample.are_periods(column) and column not in survey.by)
    ]
    ignored = [column for column in varying if column in survey.reader.layout.ignored]
    found: list[AddedOver] = []
    for column in sorted((column for column in varying if column not in ignored), key=sample.priority):
        known = [other for other in (*ignored, *(each.column for each in found)) if sample.can_explain(other, column)]
        if not known or sample.varies(column, given=known):
            found.append(AddedOver(column, sample.are_periods(column), sample.are_titles(column)))
        elif not sample.are_numbers(column):
            leaders = [each for each in found if not sample.varies(column, given=[each.column])]
            if leaders:
                leaders[0].companions.append(column)
    return found


class _Sample:
    """A survey's sample, without the rows that are a column's totals."""

    def __init__(self, survey: Survey, options: SubtotalOptions) -> None:
        self._rows = survey.sample
        self._names = {column: str(k) for k, column in enumerate(survey.others)}
        for column, name in self._names.items():
            totals = [text for text in self._labels(column) if _is_a_total(text, column, options)]
            if totals and self.varies(column):
                self._rows = self._rows.filter(~pl.col(name).is_in(totals))

    def varies(self, column: str, given: Sequence[str] = ()) -> bool:
        """Whether two rows differ in a column, although they have the same key and agree in the ``given`` columns."""
        same = [KEY, *(self._names[other] for other in given)]
        return self._rows.n_unique([*same, self._names[column]]) > self._rows.n_unique(same)

    def are_periods(self, column: str) -> bool:
        labels = self._labels(column)
        labels = labels.filter(labels != "")
        return len(labels) > 1 and bool(labels.str.contains(PERIOD).all())

    def are_numbers(self, column: str) -> bool:
        """Whether a column holds numbers, among which a word or two, such as "Unreliable", may stand for none."""
        is_number = self._labels(column).str.contains(_NUMBER)
        n_numbers = int(is_number.sum())
        n_words = len(is_number) - n_numbers
        mostly = n_words <= _MOST_WORDS_FOR_NO_NUMBER and n_numbers > 2 * n_words
        is_a_rate = n_numbers > 0 and other_unit(column) == "a rate"
        return not self.are_periods(column) and (not n_words or mostly or is_a_rate)

    def are_titles(self, column: str) -> bool:
        """Whether most keys have one row, and no label is under two keys."""
        is_alone = self._rows[KEY].is_unique()
        is_unshared = self._rows.n_unique([KEY, self._names[column]]) == len(self._labels(column))
        return is_unshared and 2 * is_alone.sum() > self._rows[KEY].n_unique()

    def priority(self, column: str) -> tuple[int, int]:
        """Periods come first, then words with the most labels, and then numbers with the fewest, as codes have."""
        n_labels = len(self._labels(column))
        if self.are_numbers(column):
            return 2, n_labels
        return (0 if self.are_periods(column) else 1), -n_labels

    def can_explain(self, column: str, other: str) -> bool:
        """A column that differs in every row would seem to explain any, so it explains only numbers and its twins."""
        n_labels = len(self._labels(column))
        return self.are_numbers(other) or n_labels == len(self._labels(other)) or 2 * n_labels <= self._rows.height

    def _labels(self, column: str) -> pl.Series:
        return self._rows[self._names[column]].unique()


def on_adding_up(survey: Survey, options: SubtotalOptions, columns: Sequence[AddedOver]) -> Iterator[Note]:
    """A warning for each of the ``columns``, and for a key of the results in which one group may hold the others."""
    for each in columns:
        people = _people_by_label(survey, each.column, options)
        largest = max(people, key=people.__getitem__, default="")
        named = [each.column, *each.companions]
        if each.is_period:
            yield added_over_periods(each.column, named, max(people, default="VALUE"))
        elif each.is_title:
            yield added_over_titles(each.column)
        elif len(set(map(other_unit, people))) > 1:
            yield added_over_units(each.column, named)
        elif _may_hold_the_rest(people.values()):
            yield added_over_a_whole_and_its_parts(each.column, named, largest)
        else:
            is_dominant = len(people) > 2 and 2 * people[largest] >= sum(people.values())
            yield added_over_a_column(each.column, named, largest if is_dominant else None)
    for column in survey.by:
        people = _people_by_label(survey, column, options)
        if column not in survey.reader.layout.ignored and survey.largest > 1 and _may_hold_the_rest(people.values()):
            yield group_may_hold_the_rest(column, max(people, key=people.__getitem__))


def on_repeated_rows(survey: Survey, has_headings: bool) -> Iterator[Note]:
    """A warning for rows that are added up although no column parts them, where something else does.

    ``has_headings`` says whether some rows have neither a count nor a diagnosis, as the headings of sections do.
    """
    if not survey.sample.height or survey.largest <= 1:
        return
    is_repeated = survey.sample.drop(TITLE).is_duplicated()
    if survey.sample.n_unique() > survey.sample.drop(TITLE).n_unique():
        yield added_over_subtypes(survey.reader.column_of("diagnosis"))
    elif has_headings and 2 * is_repeated.sum() > survey.sample.height:
        yield added_over_sections()


def _is_a_total(text: str, column: str, options: SubtotalOptions) -> bool:
    if options.has_no_total(column):
        return False
    return is_marked_as_total(text) or comparable(text) in options.total_labels(column)


def _people_by_label(survey: Survey, column: str, options: SubtotalOptions) -> Mapping[str, float]:
    """The people under each label that is no total. It is empty for a column that has too many labels to keep."""
    sampled = survey.sample[str(survey.reader.others.index(column))].unique() if survey.sample.height else ()
    people = survey.others[column]
    if not people.keys() >= set(sampled):
        return {}
    return {text: n for text, n in people.items() if not _is_a_total(text, column, options)}


def _may_hold_the_rest(counts: Collection[float]) -> bool:
    """Whether the largest count is about the sum of the others, or of each of several levels among them."""
    if len(counts) < 3:
        return False
    *others, largest = sorted(counts)
    if largest == others[-1]:
        return False
    levels = sum(others) / largest
    is_whole_number = abs(levels - round(levels)) <= 0.01 and 1 <= round(levels) <= _MOST_LEVELS
    return is_whole_number or 1 - _MOST_UNPLACED <= levels <= 1


@note(Rank.WARNING, "Columns", settled_by="where")
def added_over_periods(column: str, named: list[str], example: str) -> str:
    return (
        f"rows were added up over {listing(named, 3)}, so several periods count as one. Choose one with "
        f"{option('where', f'{column}={example}')}, or show each with {option('by', column)}."
    )


@note(Rank.WARNING, "Columns", settled_by="ignore")
def added_over_titles(column: str) -> str:
    return (
        f"a few rows with the same diagnosis were added up over {quoted(column)}. If one holds the other's people, "
        f"remove it. If they count different people, confirm with {option('ignore', column)}."
    )


@note(Rank.WARNING, "Columns")
def added_over_subtypes(column: str | None) -> str:
    return (
        f"rows with the same code under different titles in {quoted(column)} were added up. If some are subtypes of "
        'another, write "of which" after their code.'
    )


@note(Rank.WARNING, "Columns", settled_by="cells")
def added_over_sections() -> str:
    return (
        "most diagnoses have several rows, and some rows look like headings, so the table may have a section for each "
        f"year or measure. They were added up. Keep the first with {option('footer_rows')}, or save one section "
        "as a file of its own."
    )


@note(Rank.WARNING, "Columns", settled_by="where")
def added_over_units(column: str, named: list[str]) -> str:
    return (
        f"rows were added up over {listing(named, 3)}, whose values are in different units. Choose the one that counts "
        f"people with {option('where', f'{column}=VALUE')}."
    )


@note(Rank.WARNING, "Columns", settled_by="where")
def added_over_a_whole_and_its_parts(column: str, named: list[str], whole: str) -> str:
    return (
        f"rows were added up over {listing(named, 3)}, but {quoted(whole)} is as large as the rest together, or as "
        f"each level of them. If it holds them, keep it alone with {option('where', f'{column}={whole}')}."
    )


@note(Rank.WARNING, "Columns", settled_by="where")
def added_over_a_column(column: str, named: list[str], dominant: str | None) -> str:
    text = f"rows were added up over {listing(named, 3)}"
    if dominant is not None:
        text += f", in which {quoted(dominant)} is as large as the rest together"
    return (
        f"{text}. If its values count the same people again, choose one with {option('where', f'{column}=VALUE')}. "
        f"If they count different people, confirm with {option('ignore', column)}."
    )


@note(Rank.WARNING, "Columns", settled_by="where")
def group_may_hold_the_rest(column: str, whole: str) -> str:
    return (
        f"the total adds up the groups of {quoted(column)}, but {quoted(whole)} is as large as the rest together, or "
        f"as each level of them. If it holds them, choose groups that do not overlap with {option('where')}."
    )
