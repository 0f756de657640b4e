"""A band of ages, as people, Eurostat, R's ``cut`` and ``pandas.cut`` write it."""

import math
import re
from dataclasses import dataclass

import numpy as np

from prodloss.arrays import Array, Mask
from prodloss.inputs.values.cells import BadValueError, Parser, Reading
from prodloss.inputs.values.numbers import number
from prodloss.records.cohort import OLDEST

_WORDS = re.compile(
    r"^age[ds]?|(?<![a-z])(aged?|of)(?![a-z])"
    r"|(?<![a-z])((years?|yrs?\.?)( old)?|y/?o|y|jahre?n?|-?jährige|jaar|ans|años|anos|anni|år)(?![a-z])"
)
_GERMAN = {"bis": "to", "unter": "under", "über": "over", "und": "and", "mehr": "over", "älter": "over"}
_N = r"\d{1,3}(?:\.\d+)?"
_LIMIT = r"[+-]?(?:inf|\d+(?:\.\d+)?(?:e\+?\d\d?)?)"
_AND_OVER = "(?:und|oder)(?:älter|mehr)|(?:et|ou)plus|o?más|[eo](?:più|oltre)|(?:e|ou)mais|(?:en|of)?ouder|[歳岁]以上"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:from|x)?(?P<least>{_N})(?:-|to)(?:(?P<most>{_N})|(?:<|under)(?P<under>{_N}))",
        rf"(?P<least>{_N})(?:\+|plus|-(?:∞|inf)|(?:and|or|&)(?:over|older|above|more|up)|{_AND_OVER})",
        rf"(?:>=|≥|ge|from)(?P<least>{_N})",
        rf"(?:>|gt|over|above|olderthan)(?P<over>{_N})",
        rf"(?P<most>{_N})(?:and|or|&)(?:under|younger|below|less)",
        rf"(?:<=|≤|le|upto)(?P<most>{_N})",
        rf"(?:<|lt|under|below|youngerthan|lessthan)(?P<under>{_N})",
        rf"(?:\[(?P<least>{_LIMIT})|\((?P<over>{_LIMIT}))[,;](?:(?P<most>{_LIMIT})\]|(?P<under>{_LIMIT})\))",
    )
]
"""A band holds its ``least`` and ``most`` ages, and not those that it is ``over`` or ``under``."""

_NUMBER_OF_A_BAND = re.compile(r"[(\[]?\d{1,2}(?: ?[:=] ?|[)\]] ?|\. |(?: - |[ _])(?=\d+ ?(?:[-+]|to)))(?=\D*\d)")
"""What keeps bands in order when they are sorted as text, as in "11: 45-49 years" and "03_25-34"."""


@dataclass(frozen=True)
class AgeBand:
    """The ages in a band. ``last`` is infinite if it has no upper end, and ``first`` is 0 if it has no lower."""

    first: float
    last: float
    open_below: bool = False

    @property
    def midpoint(self) -> float | None:
        """None for a band that is open at either end."""
        return None if self.open_below or math.isinf(self.last) else (self.first + self.last) / 2

    def __str__(self) -> str:
        if math.isinf(self.last):
            return f"{self.first:g} and over"
        return f"{self.first:g}" if self.first == self.last else f"{self.first:g} to {self.last:g}"


def read_age(text: str) -> float | None:
    """A single age, such as ``45.5`` or ``45 years``."""
    return number(_WORDS.sub(" ", text.casefold()).strip())


def read_band(text: str, *, whole_years: bool = True) -> AgeBand | None:
    """The band that a text names, or None for anything else, such as a single age.

    Ages are completed years, so "under 65" ends at 64. Without ``whole_years`` the ends are as they are written.

    >>> [str(read_band(text)) for text in ("Age 50-54", "[60,65)", "(65.0, inf]", "Y_LT5", "45")]
    ['50 to 54', '60 to 64', '66 and over', '0 to 4', 'None']
    """
    if numbered := _NUMBER_OF_A_BAND.match(text):
        text = text[numbered.end() :]
    spelled = re.sub(r"(?<=\d)[_ ](?=\d)", "-", text.casefold())
    spelled = re.sub(r"[^\W\d_]+", lambda word: _GERMAN.get(word[0], word[0]), spelled)
    spelled = re.sub(r"[\s_]", "", _WORDS.sub("", spelled))
    found = next(filter(None, (form.fullmatch(spelled) for form in _FORMS)), None)
    if not found:
        return None
    limits = {name: float(limit) for name, limit in found.groupdict().items() if limit}
    low = limits.get("least", limits.get("over", -math.inf))
    high = limits.get("most", limits.get("under", math.inf))
    is_interval = spelled[0] in "[("
    if is_interval and high > OLDEST:
        high = math.inf  # a last break that only stands for "and over"
    if whole_years:
        if not is_interval and not all(limit.is_integer() for limit in limits.values()):
            return None
        low = np.floor(low) + 1 if "over" in limits else np.ceil(low)
        high = np.ceil(high) - 1 if "under" in limits else np.floor(high)
    first = max(0.0, float(low))
    if first > high or math.isinf(first):
        return None
    return AgeBand(first, float(high), open_below=math.isinf(low))


def read_age_or_band(text: str) -> AgeBand | None:
    """`read_band`, where a single age is a band whose ends are the same. R's ``X45`` is a single age."""
    numbered = _NUMBER_OF_A_BAND.match(text)
    if numbered and numbered[0].endswith(" ") and _WORDS.search(text.casefold()):  # as in "01: 0 years"
        text = text[numbered.end() :]
    age = read_age(re.sub(r"^([xX]|[yY]_)(?=\d)", "", text))
    return read_band(text) if age is None else AgeBand(age, age)


def possible_band(text: str) -> AgeBand:
    """`read_age_or_band`, for a cell. It raises `BadValueError` unless people can have those ages."""
    band = read_age_or_band(text)
    if band is None or (band.first == band.last and not 0 <= band.first <= OLDEST):
        raise BadValueError("not an age in years, or a band such as 60-69 or 90+")
    if band.first > OLDEST or OLDEST < band.last < math.inf:
        raise BadValueError("not a possible band of ages")
    return band


def _are_ages(values: Array) -> Mask:
    return (values >= 0) & (values <= OLDEST)


FIRST_AGE_PARSER = Parser(lambda text: Reading(possible_band(text).first), _are_ages)
LAST_AGE_PARSER = Parser(lambda text: Reading(possible_band(text).last), _are_ages)
"""A parser gives one number a cell, so a column of ages or bands is read once for each end."""
