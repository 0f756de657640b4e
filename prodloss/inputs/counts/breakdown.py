"""Columns that each count one sex, one band of ages, or one sex in one band."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from prodloss.arrays import Array, Mask
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.columns import column_named
from prodloss.inputs.counts.cells import first_counts
from prodloss.inputs.counts.labels import EVERY, EVERY_AGE, EVERY_SEX, UNKNOWN_AGE, UNKNOWN_SEX, CellAges
from prodloss.inputs.values.age_bands import possible_band
from prodloss.inputs.values.cells import BadValueError

_SEXES = {"M": 0.0, "F": 1.0, "unknown sex": UNKNOWN_SEX}
BOTH_SEXES = "both sexes"
_WHOM = re.compile(rf"(?:({'|'.join(_SEXES)})(?: +|$))?(.*)", re.IGNORECASE | re.DOTALL)
_ROUNDING_OF_SHARES = 0.011


@dataclass(frozen=True)
class Counted:
    """A column of counts, and the `labels` of whom it counts. ``band`` is its ages as they were written."""

    column: str
    age: str = EVERY_AGE
    sex: float = EVERY_SEX
    band: str | None = None

    @classmethod
    def of(cls, whom: str, column: str) -> "Counted":
        """From an entry of the option ``breakdown``: a sex, an age, or a sex and then an age.

        >>> Counted.of("f 50-54", "Frauen 50 bis 54").whom
        'F 50-54'
        """
        found = _WHOM.fullmatch(whom.strip())
        assert found
        named = (found[1] or "").casefold()
        sex = next((code for word, code in _SEXES.items() if word.casefold() == named), EVERY_SEX)
        band = found[2]
        if band.casefold() == UNKNOWN_AGE:
            return cls(column, UNKNOWN_AGE, sex)
        if found[1] and not band:
            return cls(column, EVERY_AGE, sex)
        age = read_headed_age(band)
        if age is None:
            raise InputError(
                f"{option('breakdown')} cannot read {quoted(whom)}. Give M or F, an age or a band, or both, as in "
                f"{option('breakdown', 'F 50-54=HEADER')}."
            )
        return cls(column, age, sex, band)

    @property
    def whom(self) -> str:
        """As the option ``breakdown`` writes it."""
        sex = next((word for word, code in _SEXES.items() if code == self.sex), "")
        age = UNKNOWN_AGE if self.age == UNKNOWN_AGE else self.band or ""
        return f"{sex} {age}".strip()

    @property
    def is_everyone(self) -> bool:
        return self.age == EVERY_AGE and self.sex == EVERY_SEX


def read_headed_age(text: str) -> str | None:
    """The label of the age or the band in what is left of a header. R writes the header 50-54 as ``X50.54``."""
    try:
        return str(possible_band(re.sub(r"^(\d+)\.(\d\d)$", r"\1-\2", text.removeprefix("x"))))
    except BadValueError:
        return None


def check_distinct(parts: Sequence[Counted]) -> None:
    """Refuse two columns for the same people."""
    seen: dict[tuple[str, float], str] = {}
    for each in parts:
        earlier = seen.setdefault((each.age, each.sex), each.column)
        if earlier != each.column:
            raise InputError(
                f"the columns {quoted(earlier)} and {quoted(each.column)} seem to count the same people. Leave one "
                f"out with {option('ignore', each.column)}, or put the sex in each header, as in Male 50-54."
            )


class Breakdown:
    """A table's columns by age or sex.

    Attributes
    ----------
    parts : list of Counted
        In the order of the table's columns.
    roles : set of str
        Which of ``age`` and ``sex`` they give.
    both_sexes : str or None
        The column of which the columns by sex are parts, if that is not the count.
    """

    def __init__(self, layout: Layout, columns_by_whom: Mapping[str, str]) -> None:
        columns = {whom: column_named(layout, header, option("breakdown")) for whom, header in columns_by_whom.items()}
        self.both_sexes = next((columns[whom] for whom in columns if whom.casefold() == BOTH_SEXES), None)
        parts = [Counted.of(whom, column) for whom, column in columns.items() if whom.casefold() != BOTH_SEXES]
        check_distinct(parts)
        self.parts = sorted(parts, key=lambda each: list(layout.headers).index(each.column))
        self.roles = {role for role in ("age", "sex") if any(getattr(each, role) != EVERY[role] for each in parts)}
        self._layout = layout
        self._divisions = _divisions(self.parts)
        self._are_shares = [_are_shares(sums) for sums in self.first_sums()]

    def first_sums(self) -> list[Array]:
        """For the columns by age, those by sex and those by both: how many people they count in the first rows."""
        return [
            np.sum([first_counts(self._layout, self.parts[k].column) for k in narrowest], axis=0)
            for _, narrowest in self._divisions
        ]

    def rebase_sexes(self, count: Array, both_sexes: Array, people: Array) -> Mask:
        """Turn the columns by sex in ``people`` from parts of ``both_sexes`` into the same shares of ``count``.

        Returns which columns those are.
        """
        by_sex = np.array([each.age == EVERY_AGE for each in self.parts], dtype=bool)
        people[:, by_sex] *= np.divide(count, both_sexes, out=np.ones(len(count)), where=both_sexes > 0)[:, None]
        return by_sex

    def fit_to(self, count: Array, people: Array) -> tuple[Mask, int]:
        """Scale ``people``, of shape (rows, parts), to the rows' ``count`` where they exceed it or are shares.

        Returns which cells were changed, and how often a row's change was more than rounding.
        """
        changed = np.zeros(people.shape, dtype=bool)
        n_divided = 0
        for (columns, narrowest), are_shares in zip(self._divisions, self._are_shares, strict=True):
            sums = np.nansum(people[:, narrowest], axis=1)
            rows = (sums > count) | (are_shares & (sums > 0) & np.isfinite(count))
            n_divided += int((rows & ~np.isclose(sums, count, rtol=0.01, atol=10)).sum())
            people[np.ix_(rows, columns)] *= (count[rows] / sums[rows])[:, None]
            changed[np.ix_(rows, columns)] = True
        return changed, n_divided


def _divisions(parts: Sequence[Counted]) -> list[tuple[list[int], list[int]]]:
    """The positions of the columns by age, by sex and by both, each with those of them that hold no other."""
    kinds: dict[tuple[bool, bool], list[int]] = {}
    for k, each in enumerate(parts):
        kinds.setdefault((each.age == EVERY_AGE, each.sex == EVERY_SEX), []).append(k)
    ages = np.array([each.age for each in parts])
    sexes = np.array([each.sex for each in parts])
    first, last = CellAges.labelled([each.age for each in parts]).ends()
    spans = (first[:, None] <= first) & (last <= last[:, None]) & (ages[:, None] != ages)
    holds = spans & (sexes[:, None] == sexes)
    return [(columns, [k for k in columns if not holds[k, columns].any()]) for columns in kinds.values()]


def _are_shares(sums: Array) -> bool:
    """Whether some rows all add up to 1, or all to 100."""
    return len(sums) > 1 and any(np.allclose(sums[sums > 0], whole, rtol=_ROUNDING_OF_SHARES) for whole in (1, 100))
