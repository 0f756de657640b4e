"""Choose the columns that count one sex or one band of ages, among those that are headed so."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from prodloss.errors import InputError, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.counts.added_over import PERIOD
from prodloss.inputs.counts.breakdown import Counted, check_distinct
from prodloss.inputs.counts.cells import counts_in, first_counts
from prodloss.inputs.counts.labels import EVERY_AGE, EVERY_SEX, band_of
from prodloss.inputs.detect.count_headers import DEATHS, EVENTS, NEW_CASES, PEOPLE
from prodloss.inputs.detect.counts.headers import Headed, headed_columns, read_header
from prodloss.inputs.detect.headers import Columns
from prodloss.inputs.values import sex
from prodloss.inputs.values.age_bands import AgeBand
from prodloss.inputs.values.headers import words

_LIKE_A_BAND = re.compile(r"(?i)\W*(?:aged?s?\W*\d|\d{1,2} ?(?:[-–+]|to\b))(?!.*(?:%|rate|percent|per\b|days))")
_SIGN_THEN_AGE_IN_R = re.compile(r"X\.+\d\d")
"""R writes both <60 and >60 as X.60."""
_FEWEST_SINGLE_AGES = 5
_ROUNDING = 0.05
_LEAST_SHARE_OF_A_SEX = 0.1

_FITS, _ADDS_UP, _OTHER_OUTCOME, _UNFIT = range(4)
"""How well a column's measure suits the run, best first."""


def find_breakdown(
    finder: Columns, declared: Sequence[Counted], counts: Sequence[str], deaths: bool
) -> tuple[list[Counted], set[str]]:
    """The columns by age or sex beside those that the user ``declared``, and any for everyone that go with them.

    ``counts`` are the columns that may count a whole row. Also returns the columns that were passed over, because
    they count the same people in another year or by another measure.
    """
    layout = finder.layout
    named = {*finder.explicit.values(), *(each.column for each in declared)}
    headed = [each for each in headed_columns(layout) if each.counted.column not in layout.ignored]
    chosen, passed_over = _of_one_measure(layout, headed, named, counts, deaths)
    found = [each.counted for each in chosen if each.counted.column not in named]

    if _gives_ages(finder, [*declared, *found]):
        _check_every_band_is_read(layout, named | layout.ignored)
        found = [_with_lost_sign(each, [*declared, *found]) for each in found]
    else:
        found = [each for each in found if each.age == EVERY_AGE]
    wholes = [*counts, *(each.column for each in found if each.is_everyone)]
    if not _gives_sexes(finder, [*declared, *found], wholes):
        found = [each for each in found if each.sex == EVERY_SEX]
    parts = [each for each in (*declared, *found) if not each.is_everyone]
    check_distinct(parts)
    if parts:
        return found, passed_over
    return [each.counted for each in chosen if each.counted in found and _names_a_count(each.measure)], set()


def find_both_sexes(layout: Layout, parts: Sequence[Counted], counts: Sequence[str]) -> str | None:
    """Where only one sex has a column: the one of the ``counts`` of which it is a part, if that is not the first.

    Hospital statistics give admissions and episodes, and break only the episodes down.
    """
    sexes = [each for each in parts if each.sex in (0, 1)]
    if len(sexes) != 1 or sexes[0].age != EVERY_AGE or len(counts) < 2:
        return None
    one_sex = first_counts(layout, sexes[0].column)
    by_age = sum(first_counts(layout, each.column).sum() for each in parts if each.age != EVERY_AGE)
    wholes = {column: first_counts(layout, column) for column in counts}
    large_enough = [column for column in counts if (wholes[column] >= one_sex).all()]
    if by_age:
        large_enough.sort(key=lambda column: abs(wholes[column].sum() - by_age))
    return large_enough[0] if large_enough and large_enough[0] != counts[0] else None


def _of_one_measure(
    layout: Layout, headed: Sequence[Headed], named: Collection[str], counts: Sequence[str], deaths: bool
) -> tuple[list[Headed], set[str]]:
    """The columns to use, and those that rival them. A measure of which the user ``named`` a column comes first."""
    measures: dict[str, list[Headed]] = {}
    for each in headed:
        measures.setdefault(each.measure, []).append(each)
    wanted = {each.measure for each in headed if each.counted.column in named}
    ranks = {
        measure: _FITS - 1 if measure in wanted else _rank(layout, columns, counts, deaths)
        for measure, columns in measures.items()
    }
    chosen: list[Headed] = []
    passed_over: set[str] = set()
    for measure in sorted((measure for measure in measures if ranks[measure] < _UNFIT), key=ranks.__getitem__):
        columns = measures[measure]
        rival = _rival(columns, chosen)
        if rival and ranks[rival[0].measure] == ranks[measure]:
            raise _two_measures(*rival)
        if rival or (ranks[measure] == _OTHER_OUTCOME and any(not each.counted.is_everyone for each in chosen)):
            passed_over |= {each.counted.column for each in columns}
        else:
            chosen += columns
    return chosen, passed_over


def _rival(columns: Sequence[Headed], chosen: Sequence[Headed]) -> tuple[Headed, Headed] | None:
    """One of the ``chosen`` and one of the ``columns`` that count the same age and sex, if any do."""
    taken = {(each.counted.age, each.counted.sex): each for each in chosen if not each.counted.is_everyone}
    for each in columns:
        if earlier := taken.get((each.counted.age, each.counted.sex)):
            return earlier, each
    return None


def _two_measures(earlier: Headed, later: Headed) -> InputError:
    remedy = option("breakdown", f"{later.counted.whom}={later.counted.column}")
    return InputError(
        f"the columns {quoted(earlier.counted.column)} and {quoted(later.counted.column)} seem to count the same "
        f"people, as {quoted(earlier.measure or 'a count')} and as {quoted(later.measure or 'a count')}. Name one "
        f"column of the set that you want, as with {remedy}, and the rest of that set will be read with it."
    )


def _rank(layout: Layout, columns: Sequence[Headed], counts: Sequence[str], deaths: bool) -> int:
    """How well the columns of one measure suit the run. A measure in unknown words must show itself to be a count."""
    measure = columns[0].measure
    says_deaths = bool(DEATHS.intersection(words(measure)))
    if _names_a_count(measure):
        is_neutral = not says_deaths and not {*EVENTS, *NEW_CASES, "cases", "patients"}.intersection(words(measure))
        return _FITS if is_neutral or says_deaths == deaths else _OTHER_OUTCOME
    if any(each.is_plain for each in columns) or re.match(PERIOD, measure):
        return _FITS if len(columns) > 1 or columns[0].is_plain else _UNFIT
    return _ADDS_UP if _adds_up(layout, [each.counted for each in columns], counts) else _UNFIT


def _names_a_count(measure: str) -> bool:
    return bool({*PEOPLE, *EVENTS, *NEW_CASES, *DEATHS}.intersection(words(measure)))


def _adds_up(layout: Layout, columns: Sequence[Counted], counts: Sequence[str]) -> bool:
    """Whether some columns are whole numbers that add up to a count, or to their own total if the table has none."""
    parts = [each for each in columns if not each.is_everyone]
    values = [counts_in(layout.sample(each.column)) for each in parts]
    if len(parts) < 2 or any(each is not None and (each > np.floor(each)).any() for each in values):
        return False
    wholes = counts or [each.column for each in columns if each.is_everyone]
    if not wholes:
        return all("age" in words(each.column) for each in parts)
    summed = sum(first_counts(layout, each.column).sum() for each in parts)
    return any(abs(first_counts(layout, column).sum() - summed) <= _ROUNDING * summed for column in wholes)


def _gives_ages(finder: Columns, columns: Sequence[Counted]) -> bool:
    """Whether some columns are for bands or for many single ages, in a table that has no column of ages."""
    bands = {band for each in columns if (band := band_of(each.age))}
    is_banded = len(bands) >= _FEWEST_SINGLE_AGES or any(band.first < band.last for band in bands)
    return is_banded and "age" not in finder.explicit and not finder.find("age")


def _gives_sexes(finder: Columns, columns: Sequence[Counted], wholes: Sequence[str]) -> bool:
    """Whether some columns are for both sexes, for one by age, or for one beside a total, and no column has sexes."""
    by_sex = [each for each in columns if each.sex in (0, 1)]
    has_both = {each.sex for each in by_sex} == {0, 1}
    is_by_age = any(each.age != EVERY_AGE and each.sex != EVERY_SEX for each in columns)
    is_beside_a_whole = any(_is_part_of(finder.layout, each.column, whole) for each in by_sex for whole in wholes)
    own = {each.column for each in columns}
    has_a_column = any(match.column not in own and not match.affix for match in finder.candidates("sex"))
    is_settled = bool(finder.explicit.keys() & set(sex.ROLES))
    return (has_both or is_by_age or is_beside_a_whole) and not has_a_column and not is_settled


def _is_part_of(layout: Layout, column: str, whole: str) -> bool:
    """Whether a column that is headed by one sex counts some of a ``whole``, and is neither an indicator nor a share.

    Small counts look like an indicator's codes. They are counts if they take more than two values, never exceed the
    whole, and make up a good share of it.
    """
    values = counts_in(layout.sample(column))
    if values is None or (values > np.floor(values)).any():
        return False
    if 2 * (values > 2).sum() > (values > 0).sum():
        return True
    part = first_counts(layout, column)
    everyone = first_counts(layout, whole)
    fits = bool((part <= everyone).all() and part.sum() >= _LEAST_SHARE_OF_A_SEX * everyone.sum())
    return fits and len(np.unique(values[np.isfinite(values)])) > 2


def _check_every_band_is_read(layout: Layout, settled: Collection[str]) -> None:
    for column, header in layout.headers.items():
        lost_its_sign = _SIGN_THEN_AGE_IN_R.fullmatch(header)
        if column not in settled and (lost_its_sign or _LIKE_A_BAND.match(header)):
            found = read_header(column, header)
            if lost_its_sign or found is None or not (found.is_plain or _has_fellows(layout, found)):
                raise InputError(
                    f"the header {quoted(column)} stands among bands of age, and cannot be read as one. Say whom it "
                    f"counts, as with {option('breakdown', f'90+={column}')}, or give {option('ignore', column)}."
                )


def _with_lost_sign(counted: Counted, columns: Sequence[Counted]) -> Counted:
    """Check a single age at either end of some bands, since programs drop the + or < from a column's name.

    R writes ``Age 65+`` as ``Age.65.``, which is read as the open band. A bare ``age_65`` does not show which it is.
    """
    own = band_of(counted.age)
    if own is None or own.first < own.last or own.first == 0:
        return counted
    years = own.first
    bands = list(filter(None, (band_of(each.age) for each in columns)))
    if any(band.first == band.last and abs(band.first - years) == 1 for band in bands):
        return counted
    wide = [band for band in bands if band.first < band.last]
    age = f"{years:g}"
    if years == max(band.last for band in bands) and any(band.last == years - 1 for band in wide):
        band = f"{age}+"
        if re.search(rf"{age}\.(?!\w)", counted.column):
            return replace(counted, age=str(AgeBand(years, math.inf)), band=band)
    elif years == min(band.first for band in bands) and any(band.first == years for band in wide):
        band = f"under {age}"
    else:
        return counted
    as_band = option("breakdown", f"{replace(counted, band=band).whom}={counted.column}")
    as_age = option("breakdown", f"{replace(counted, band=age).whom}={counted.column}")
    raise InputError(
        f"the header {quoted(counted.column)} stands at the end of some bands of age, and may have lost its sign. "
        f"If it is {band}, give {as_band}. If it is the single age, give {as_age}."
    )


def _has_fellows(layout: Layout, found: Headed) -> bool:
    """Whether other headers have the same words around their ages, which are then no part of the age."""
    others = (read_header(column, header) for column, header in layout.headers.items())
    return sum(each is not None and each.measure == found.measure for each in others) > 1
