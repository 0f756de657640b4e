"""The period that a header names, as in ``4-weekly pay``, ``cost per cycle (2023 GBP)`` or ``start_month``.

The words outside English are model-labelled.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from prodloss.data.calendar import DAYS_IN_A_YEAR
from prodloss.errors import InputError, option, quoted
from prodloss.inputs.values.headers import unaccented

YEARS_IN = {"years": 1.0, "months": 1 / 12, "weeks": 7 / DAYS_IN_A_YEAR, "days": 1 / DAYS_IN_A_YEAR}
"""The units of the calendar."""

UNIT_WORDS = {
    "years": "year years yr yrs jahr jahre jaar an ans annee annees ano anos anno anni",
    "months": "month months mth mths mon mos monat monate maand maanden mois mes meses mese mesi",
    "weeks": "week weeks wk wks woche wochen weken semaine semaines semana semanas settimana settimane",
    "days": "day days tag tage dag dagen jour jours dia dias giorno giorni",
}
UNITS = {word: unit for unit, spellings in UNIT_WORDS.items() for word in spellings.split()}
"""The unit that each word names."""


class UnclearPeriodError(InputError):
    """A header speaks of a period that is only partly understood."""


@dataclass(frozen=True)
class Period:
    """A ``count`` of a ``unit``, which is one of `YEARS_IN`, ``hours`` or ``cycles``."""

    count: float
    unit: str

    def years(self, cycle_years: float | None = None) -> float:
        """The length in years. A period of cycles needs ``cycle_years``, the length of one."""
        if self.unit == "hours":
            return self.count * YEARS_IN["days"] / 24
        if self.unit != "cycles":
            return self.count * YEARS_IN[self.unit]
        if cycle_years is None:
            raise InputError(
                f"a header counts in cycles, so {option('cycle_length')} is needed, in years. If the cycles are of "
                "unequal length, give that column for a year or a month."
            )
        return self.count * cycle_years

    def __str__(self) -> str:
        if self.count != 1:
            return f"{self.count:g} {self.unit}"
        return "an hour" if self.unit == "hours" else f"a {self.unit.removesuffix('s')}"


YEAR = Period(1, "years")


def _spelled(spellings: dict[Period, str]) -> dict[str, Period]:
    return {word: period for period, words in spellings.items() for word in words.split()}


_NOUNS = {word: Period(1, unit) for word, unit in UNITS.items()} | _spelled(
    {
        YEAR: "annum",
        Period(3, "months"): "quarter quarters qtr quartal kwartaal trimestre",
        Period(2, "weeks"): "fortnight fortnights",
        Period(1, "hours"): "hour hours hr hrs stunde uur heure hora",
        Period(1, "cycles"): "cycle cycles zyklus cyclus ciclo",
    }
)
_ADJECTIVES = _spelled(
    {
        YEAR: "yearly annual annually annualised annualized pa pppy jahrlich jahrliche annuel anual annuo",
        Period(6, "months"): "semiannual semiannually halfyearly",
        Period(3, "months"): "quarterly trimestriel trimestral",
        Period(1, "months"): "monthly pcm pppm pmpm monatlich monatliche maandelijks mensuel mensual mensal mensile",
        Period(2, "weeks"): "fortnightly biweekly",
        Period(1, "weeks"): "weekly pw wochentlich wochentliche wekelijks hebdomadaire semanal settimanale",
        Period(1, "days"): "daily taglich tagliche dagelijks journalier diario",
        Period(1, "hours"): "hourly",
    }
)
_NUMBER_WORDS = "one two three four five six seven eight nine ten eleven twelve"
_COUNTS = {word: float(k) for k, word in enumerate(_NUMBER_WORDS.split(), 1)} | {"half": 0.5, "semi": 0.5}
_OTHER_QUANTITY = re.compile(
    r"bi|tri|twice|thrice|times|x|other|alternate|first|second|third|last|st|nd|rd|th|lunar|working|\w+teen"
    r"|(twen|thir|for|fif|six|nine)ty"
)
"""Words that change a period's length in a way that is not read."""

_ORDINAL = re.compile(r"first|second|third|last|st|nd|rd|th")
_MEANS = {"average", "mean"}
_JOINED_COUNT = re.compile(rf"(\d|{'|'.join(_COUNTS)})-\w+ly", re.IGNORECASE)
"""A number that is joined to its period, as in "4-weekly", belongs to nothing else."""

_PER = {"per", "every", "each", "pro", "par", "por", "/"}
_SAME_LENGTH = {"a", "calendar", "model", "markov", "patient", "person", "life", "tax", "financial", "fiscal", "full"}
"""Words that may stand between "per" and its unit."""

_AMOUNTS = {"pay", "earnings", "salary", "wage", "wages", "income", "cost", "costs", "units", "time"}
_BEFORE_A_COUNT = _PER | _AMOUNTS | {"(", "a", "for", "in", "over", "of", "mean", "median", "average", "gross", "net"}
_BEFORE_A_COUNT |= {"total"}
"""After any other word a number may belong to that word, as in "stage 2 monthly cost"."""

_AFTER_A_LENGTH = _AMOUNTS | {"", "(", "period", "cycle", "cycles", "gross", "net", "gbp", "eur", "usd"}
"""Before any other word a length may describe that word, as in "day case cost" or "pay, 2-year average"."""

_NO_LENGTH = {"period", "interval", "shift", "term", "season", "semester", "visit", "dose", "course", "episode"}
_COMPOUND = re.compile(r"\w+(weekly|monthly|yearly|annual|annually|wochentlich\w*)|biennial\w*")
_KINDS_OF_MONEY = (_AMOUNTS - {"time"}) | {"kosten", "gehalt", "lohn", "einkommen", "verdienst", "loon", "salaris"}
_PERIOD_WORDS = "|".join(word for word in (*_NOUNS, *_ADJECTIVES) if len(word) > 2)
_RUN_TOGETHER = [
    re.compile(rf"({_PERIOD_WORDS})(?:s|es|n)?({'|'.join(_KINDS_OF_MONEY)})"),
    re.compile(rf"({'|'.join(_KINDS_OF_MONEY)}|time|start|end|stop)(per|pro|par|por)?({_PERIOD_WORDS})"),
]
"""Words that are wholly understood without their spaces, as "Monatskosten" and "costpermonth" are."""

_SHORTEST_STEM = 5
_ABBREVIATED = ("quarter", "month", "week", "day")
_TWO_LETTERS = {"mo": "month", "pm": "month", "qt": "quarter", "qu": "quarter", "pq": "quarter", "dy": "day"}
"""Most pairs of letters stand for something else, as "ms" and "mh" do for diagnoses."""

_PRICE_YEAR = re.compile(r"(?<![\d.])(?:19|20)(\d\d)([/_-]\d\d)?(?!\d)")
_TOKEN = re.compile(r"\d+(?:[.,]\d+)?|[^\W\d_]+|[/(]")
_NEARLY = 0.02
"""How far apart two ways of writing one length may be, as 30 days are from a month."""


class _Mention(NamedTuple):
    """One word for a period. ``period`` is None if the words around it are not understood."""

    word: str
    period: Period | None
    is_rate: bool
    """Whether it is written as "per month" or "monthly" is, and so outranks a bare noun."""
    is_numbered: bool
    likely: Period | None = None
    """Where ``period`` is None, the word's own period, if the words around it may only say which one or what for."""


def read_period(header: str) -> Period | None:
    """The period that a header's amounts are for, or that its times are counted in. None if it names none.

    Raises
    ------
    UnclearPeriodError
        If it names a period that is only partly understood, or two that differ.

    Examples
    --------
    >>> [str(read_period(header)) for header in ("4-weekly pay", "cost per cycle (2023 GBP)", "start_month", "pay")]
    ['4 weeks', 'a cycle', 'a month', 'None']
    """
    mentions = list(_mentions(header))
    has_rate = any(mention.is_rate and mention.word not in ("cycle", "cycles") for mention in mentions)
    named = [mention.period for mention in mentions if mention.is_rate or not has_rate]
    if not named:
        return None
    periods = [period for period in named if period]
    lengths = [period for period in periods if period.unit != "cycles"]
    if len(periods) == len(named):
        if not lengths and len(set(periods)) == 1:
            return periods[0]
        agree = all(math.isclose(period.years(), lengths[0].years(), rel_tol=_NEARLY) for period in lengths)
        if lengths and agree and all(period.count == 1 for period in periods if period.unit == "cycles"):
            return lengths[0]
    trouble = "a period that is only partly understood" if None in named else "two periods"
    raise UnclearPeriodError(
        f"the header {quoted(header)} names {trouble}. Rename the column so that it names one plainly, with words "
        'such as "per year", "per month" or "per 4 weeks".'
    )


def likely_period(header: str) -> Period | None:
    """What a header that `read_period` refuses may well mean, if none of its words seems to change a period's length.

    >>> [str(likely_period(header)) for header in ("cost first year", "cost per treatment cycle", "twice-weekly cost")]
    ['a year', 'a cycle', 'None']
    """
    found = {mention.period or mention.likely for mention in _mentions(header)}
    if None in found or _JOINED_COUNT.search(header):
        return None
    return found.pop() if len(found) == 1 else YEAR if YEAR in found else None


def hinted_period(header: str) -> Period | None:
    """A period other than a year that a header may mean, by an abbreviation or by part of a longer word.

    It is for a header in which `read_period` finds none, and is too unsure to be read.

    >>> [str(hinted_period(header)) for header in ("start_q", "cost_mnth", "Monatspauschale", "drug cost", "t0")]
    ['3 months', 'a month', 'a month', 'None', 'None']
    """
    for word in _tokens(header):
        for noun in _ABBREVIATED:
            if _abbreviates(word, noun):
                return _NOUNS[noun]
        for stem, period in (_NOUNS | _ADJECTIVES).items():
            if len(stem) >= _SHORTEST_STEM and stem in word and period != YEAR:
                return period
    return None


def _abbreviates(word: str, noun: str) -> bool:
    """Whether a word has a noun's first letter, and then only some of its others, in their order."""
    if len(word) == 2:
        return _TWO_LETTERS.get(word) == noun
    return bool(re.fullmatch(noun[0] + "".join(f"{letter}?" for letter in f"{noun[1:]}s"), word))


def period_named(text: str) -> Period:
    """The period that a value of the option ``unit`` gives. It reads whatever `Period` writes.

    >>> period_named("months"), period_named("4 weeks"), period_named("an hour").unit
    (Period(count=1, unit='months'), Period(count=4.0, unit='weeks'), 'hours')
    """
    try:
        period = read_period("per " + re.sub(r"(?i)^\s*(an?|per)\s+", "", text))
    except UnclearPeriodError:
        period = None
    if period is None:
        raise InputError(
            f"{option('unit')} cannot be {quoted(text)}. Give a period, such as year, month, week, cycle or 4 weeks."
        )
    return period


def unit_of(header: str) -> str | None:
    """The one unit of `YEARS_IN` that a column of times is counted in. It never refuses, and so suits a search.

    >>> unit_of("time_months"), unit_of("month_6_utility"), unit_of("time (4 weeks)"), unit_of("weekly cost")
    ('months', None, None, None)
    """
    units = bare_units(header)
    is_numbered = any(mention.is_numbered and mention.word in UNITS for mention in _mentions(header))
    return units.pop() if len(units) == 1 and not is_numbered else None


def bare_units(header: str) -> set[str]:
    """The units of `YEARS_IN` that a header names without a number. ``age_month_6`` names a visit, and has none."""
    return {UNITS[each.word] for each in _mentions(header) if each.word in UNITS and not each.is_numbered}


def _tokens(header: str) -> list[str]:
    """A header's words and numbers, without any price year."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:400].rpartition("__")[2])
    text = _PRICE_YEAR.sub(_after_the_year, unaccented(text))
    found = _TOKEN.findall(re.sub(r"(?<![a-z])bi[ _-]weekly", "biweekly", text))
    return [part for word in found for part in _parts_of(word)]


def _parts_of(word: str) -> list[str]:
    for form in _RUN_TOGETHER:
        if found := form.fullmatch(word):
            return [part for part in found.groups() if part]
    return [word]


def _after_the_year(found: re.Match[str]) -> str:
    """What follows a price year: nothing in "2023-24", and 12 in "cost_2023_12_months"."""
    following = (found[2] or "")[1:]
    return " " if following == f"{(int(found[1]) + 1) % 100:02}" else f" {following}"


def _count(token: str) -> float | None:
    return float(token.replace(",", ".")) if token[:1].isdecimal() else _COUNTS.get(token)


def _mentions(header: str) -> Iterator[_Mention]:
    tokens = ["", "", *_tokens(header), "", ""]
    is_named = False
    for place, word in enumerate(tokens):
        if word == "an" and tokens[place - 1] != "par":
            continue
        if word in _NOUNS or word in _ADJECTIVES:
            is_named = True
            yield _mention(tokens, place)
        elif _COMPOUND.fullmatch(word):
            yield _Mention(word, None, is_rate=True, is_numbered=False)
    for place, word in enumerate(tokens):
        if word in _PER - {"/"}:
            following = tokens[place + 1]
            is_scaled = _count(following) not in (None, 1) and not _NOUNS.keys() & tokens[place + 2 : place + 4]
            if is_scaled:
                yield _Mention(following, None, is_rate=True, is_numbered=False)
            elif not is_named and (things := _NO_LENGTH.intersection(tokens[place + 1 : place + 3])):
                likely = _NOUNS["cycle"] if things <= {"period", "interval"} else YEAR
                yield _Mention(following, None, is_rate=True, is_numbered=False, likely=likely)


def _mention(tokens: list[str], place: int) -> _Mention:
    """Read ``[per] [count] [calendar] UNIT`` around the word at ``place``."""
    word = tokens[place]
    period = _NOUNS.get(word) or _ADJECTIVES[word]
    start = place - 1
    while tokens[start] in _SAME_LENGTH:
        start -= 1
    between = set(tokens[start + 1 : place])
    count = _count(tokens[start])
    if word.startswith("annual") and count != _COUNTS["semi"]:
        count = None  # "Type 2 annual cost" is not for two years.
    lead = start if count is None else start - 1
    before = tokens[lead]
    is_rate = word in _ADJECTIVES or before in _PER or "a" in between
    is_followed = word in _NOUNS and tokens[place + 1][:1].isdecimal() and tokens[place + 2] not in _NOUNS

    is_clear = not _OTHER_QUANTITY.fullmatch(before) and count != 0
    if count is not None:
        is_clear &= not before or before in _BEFORE_A_COUNT or before in _NOUNS
        is_clear &= not between & {"patient", "person", "life"}  # per 100 patient-years
        is_clear &= _count(tokens[lead - 1]) is None or before != "/"  # 1/2 year
    elif not is_rate and period != YEAR and tokens[lead - 1] in _PER:
        is_clear = False  # per treatment cycle
    if not is_rate and (count is not None or word == "day") and tokens[place + 1] not in _AFTER_A_LENGTH:
        is_clear = False
    if is_followed and period != YEAR:
        is_clear = False  # month 6
    whole = Period((count or 1) * period.count, period.unit) if is_clear else None
    is_ordinal = bool(_ORDINAL.fullmatch(before)) and not _PER.intersection(tokens[max(lead - 2, 0) : lead])
    is_scaled = bool(_OTHER_QUANTITY.fullmatch(before)) and not is_ordinal
    if count is None:
        may_be_plain = word != "day" and not (is_followed and period.unit != "cycles")
    else:  # only as in "stage 2 yearly cost" or "cost, 2 year average"
        may_be_plain = period == YEAR and not between and (word in _ADJECTIVES or tokens[place + 1] in _MEANS)
    likely = period if may_be_plain and not is_scaled else None
    return _Mention(word, whole, is_rate, is_numbered=count is not None or is_followed, likely=likely)
