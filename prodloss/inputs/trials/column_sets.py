"""A trial with one row a patient and a set of columns for each visit, turned into one row a visit."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from prodloss.errors import InputError, listing, option
from prodloss.files.table import Labels, Layout, Table
from prodloss.inputs.values import cells
from prodloss.inputs.values.headers import key, words
from prodloss.inputs.values.times import read_time

_BARE = "eq5d"
"""The stem of a header that is only its visit's name. Its values then show whether it holds a state or an index."""


class Measure(NamedTuple):
    """One column of the table of visits.

    Attributes
    ----------
    header : str
        Its header without any visit's prefix.
    columns : dict of prefix to column
        The user's column for it at each visit that has one.
    is_by_visit : bool
        False if one column describes the patient, and so serves every visit.
    is_partly_ignored : bool
        Whether the user has ignored its column at another visit.
    """

    header: str
    columns: dict[str, str]
    is_by_visit: bool = True
    is_partly_ignored: bool = False


@dataclass(frozen=True)
class VisitColumns:
    """``stems`` holds, for each visit's prefix, its columns and their headers without the prefix."""

    layout: Layout
    stems: dict[str, dict[str, str]]

    @classmethod
    def find(cls, layout: Layout, prefixes: Sequence[str]) -> "VisitColumns":
        """The columns of the visits that have these ``prefixes``, in order of time.

        A prefix may start or end a header. One that does neither may be in the middle, or else be joined to another
        word. The longest fit wins. The empty prefix takes the headers that are other visits' stems.
        """
        stems: dict[str, dict[str, str]] = {prefix: {} for prefix in prefixes}
        free = dict(layout.headers)
        longest_first = sorted(filter(words, prefixes), key=lambda prefix: (-len(words(prefix)), -len(prefix)))
        ways: list[Callable[[str, str], str | None]] = [_without_words, partial(_without_words, anywhere=True)]
        for stem_of in (*ways, _without_letters):
            for prefix in longest_first:
                if not stems[prefix]:
                    found = {column: stem_of(prefix, header) for column, header in free.items()}
                    stems[prefix] = {column: stem for column, stem in found.items() if stem}
                    free = {column: header for column, header in free.items() if column not in stems[prefix]}
        known = {key(stem) for each in stems.values() for stem in each.values()}
        if empty := [prefix for prefix in prefixes if not words(prefix)]:
            stems[empty[0]] = {column: header for column, header in free.items() if key(header) in known}
        return cls(layout, stems)

    @property
    def repeat_a_measure(self) -> bool:
        """Whether any measure has a column in more than one visit."""
        visits = Counter(stem for each in self.stems.values() for stem in set(map(key, each.values())))
        return any(count > 1 for count in visits.values())

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """The columns of the table of visits. Each is named as the user's column for its first visit is."""
        by_stem: dict[str, Measure] = {}
        ignored = {key(each[column]) for each in self.stems.values() for column in self.layout.ignored & each.keys()}
        for prefix, columns in self.stems.items():
            for column, stem in columns.items():
                if column not in self.layout.ignored:
                    measure = by_stem.setdefault(key(stem), Measure(stem, {}, is_partly_ignored=key(stem) in ignored))
                    measure.columns[prefix] = column
        of_visits = {column for measure in by_stem.values() for column in measure.columns.values()}
        first_visit = next(iter(self.stems))
        of_patients = []
        for column, header in self.layout.headers.items():
            if column in of_visits:
                continue
            namesake = by_stem.get(key(header))
            if namesake and first_visit not in namesake.columns and column not in self.layout.ignored:
                by_stem[key(header)] = namesake._replace(columns={first_visit: column} | namesake.columns)
            else:
                distinct_header = f"{header} (no visit)" if namesake else header
                of_patients.append(Measure(distinct_header, dict.fromkeys(self.stems, column), is_by_visit=False))
        return {next(iter(measure.columns.values())): measure for measure in (*by_stem.values(), *of_patients)}

    def check(self) -> None:
        """Refuse a visit that has no column, or has two for one measure."""
        if not self.stems:
            raise InputError(f"a wide table needs the prefix and the time of each visit, as in {NAME_THE_SETS}.")
        if lacking := [prefix for prefix, columns in self.stems.items() if not columns]:
            raise InputError(
                f"{option('visit')} names {listing(lacking)}, which no header starts or ends with. Give the part of "
                f"the headers that names each visit. The columns are {listing(self.layout.headers, 30)}."
            )
        for columns in self.stems.values():
            stems = {column: key(stem) for column, stem in columns.items() if column not in self.layout.ignored}
            counts = Counter(stems.values())
            if twice := [column for column, stem in stems.items() if counts[stem] > 1]:
                raise InputError(
                    f"{listing(twice)} repeat a measure within one visit. Leave one out, as with "
                    f"{option('ignore', twice[-1])}."
                )

    def stacked(self, table: Table) -> Table:
        """All the patients at the first visit, then all at the second, and so on."""
        frame = table.whole()
        stacks = []
        labels: dict[str, Labels] = {}
        for name, measure in self.measures.items():
            parts, shared_labels = _of_one_type([frame[each] for each in measure.columns.values()], self.layout.labels)
            by_visit = dict(zip(measure.columns, parts, strict=True))
            blank = parts[0].clear(frame.height)
            stacks.append(pl.concat([by_visit.get(prefix, blank).alias(name) for prefix in self.stems]))
            if shared_labels:
                labels[name] = shared_labels
        headers = {name: measure.header for name, measure in self.measures.items()}
        origin = np.tile(np.arange(frame.height), len(self.stems))
        return table.reshaped(pl.DataFrame(stacks), headers, labels, origin)


NAME_THE_SETS = f"{option('visit', 'pre=0')} {option('visit', 'post=6 months')}"


def visit_in_header(measure: Measure, header: str, named: Collection[str]) -> str | None:
    """What a header has beside a measure's name, if that is written as one of the ``named`` visits is, or as a time.

    >>> utility = Measure("utility", {"t1": "utility_t1"})
    >>> [visit_in_header(utility, each, ["t1"]) for each in ("utility_t3", "Week 52 utility", "utility_5l")]
    ['t3', 'Week 52', None]
    """
    rest = _without_words(measure.header, header, anywhere=True)
    if rest is None:
        return None
    time = read_time(rest)
    is_a_time = time is not None and time.unit is not None
    return rest if is_a_time or _shape(rest) in map(_shape, named) else None


def _shape(name: str) -> str:
    """A visit's name, whatever its number."""
    return re.sub(r"\d+", "#", key(name))


def _without_words(prefix: str, header: str, anywhere: bool = False) -> str | None:
    """A header without a prefix's words, if it has them at one end, or ``anywhere``."""
    wanted = words(prefix)
    parts = words(header.replace("__", "_"))
    last = len(parts) - len(wanted)
    for start in range(last + 1) if anywhere else (0, last):
        if start < 0 or parts[start : start + len(wanted)] != wanted:
            continue
        before = r"[\W_]*".join(map(re.escape, parts[:start]))
        own = r"[\W_]*".join(map(re.escape, wanted))
        if found := re.match(rf"([\W_]*{before})[\W_]*{own}[\W_]*", header, re.IGNORECASE):
            stem = f"{found[1]} {header[found.end() :]}"
        else:
            stem = " ".join(parts[:start] + parts[start + len(wanted) :])
        return stem.strip(" _.-") if words(stem) else _BARE
    return None


def _without_letters(prefix: str, header: str) -> str | None:
    """A header without a prefix that is joined to another word at either end. A number is never split.

    >>> _without_letters("m4", "Em4"), _without_letters("bl", "blutility"), _without_letters("m1", "m12cost")
    ('E', 'utility', None)
    """
    text = re.escape(prefix.strip())
    no_split = r"(?!(?<=\d)\d)"
    found = re.fullmatch(rf"{text}{no_split}(.+)|(.+){no_split}{text}", header.strip(), re.IGNORECASE)
    return (found[1] or found[2]).strip(" _.-") if found else None


def _of_one_type(columns: list[pl.Series], labels: Mapping[str, Labels]) -> tuple[list[pl.Series], Labels | None]:
    """Columns of one type, with the value labels that they share. Labels that differ replace their codes."""
    own = [labels.get(column.name) for column in columns]
    is_shared = all(each == own[0] for each in own)
    if not is_shared or len({column.dtype for column in columns}) > 1:
        named = (cells.names(column, None if is_shared else each) for column, each in zip(columns, own, strict=True))
        columns = [pl.Series(each, dtype=pl.String) for each in named]
    return columns, own[0] if is_shared else None
