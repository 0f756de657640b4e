"""How headers name the EQ-5D and other measures of health."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from prodloss.inputs.values.eq5d_headers import NAME, VERSION, standard
from prodloss.inputs.values.headers import Words

OTHER_MEASURES = frozenset(
    {"hui", "aqol", "qwb", "vas", "sf", "chu", "ascot", "icecap", "promis", "propr", "qlu", "qlq", "reqol", "whodas"}
    | {"fifteend"}
)
"""Words that show a column to come from some other measure than the one being read."""

_EXPLANATION = re.compile(
    r"\((?:e\.? ?g\b|such as|for example|[^()]*\b(?:walking|washing|dressing|housework|leisure)\b)[^()]*\)?",
    re.IGNORECASE,
)
_STATE = re.compile(r"\W*(?:[1-5]\W{0,2}){5}0*")
_FIVE_LEVELS = re.compile(r"[1-5]{5}")
_INDEX = re.compile(r"[-−]?0?[.,]\d*[1-9]\d*")

EQ5D = "euroqol"
"""The one word that `respell` makes of the EQ-5D's name."""


@lru_cache(maxsize=4096)
def respell(header: str) -> str:
    """A header with one word for the EQ-5D, and without its version or the questionnaire's explanations.

    >>> respell("EQ-5D-5L Usual activities (e.g. work, study)").split()
    ['euroqol', '-', 'Usual', 'activities']
    """
    return VERSION.sub(" ", NAME.sub(f" {EQ5D} ", _EXPLANATION.sub(" ", standard(header))))


def guess_any_state(words: Words, sample: Callable[[], Sequence[str]]) -> Words | None:
    """`Role.guess` where states are all that is wanted, so that the EQ-5D's name is enough."""
    return tuple(word for word in words if word != EQ5D) if EQ5D in words else None


def guess_state(words: Words, sample: Callable[[], Sequence[str]]) -> Words | None:
    """`Role.guess` for a column of states."""
    return _guess(words, ("state", "healthstate", "profile", "index"), _STATE, sample)


def guess_index(words: Words, sample: Callable[[], Sequence[str]]) -> Words | None:
    """`Role.guess` for a column of index values."""
    return _guess(words, ("index",), _INDEX, sample)


def index_by_values(values: Sequence[str]) -> str | None:
    """`Role.mistaken_for` of a state: "EQ-5D Health State Index" may hold values such as 0.67."""
    is_index = any(map(_INDEX.fullmatch, values)) and not any(map(_FIVE_LEVELS.fullmatch, values))
    return "eq5d_index" if is_index else None


def state_by_values(values: Sequence[str]) -> str | None:
    """`Role.mistaken_for` of an index: "EQ-5D score" may hold states such as 11223."""
    is_state = any(map(_FIVE_LEVELS.fullmatch, values)) and not any(map(_INDEX.fullmatch, values))
    return "eq5d_state" if is_state else None


def _guess(words: Words, vague: Words, value: re.Pattern[str], sample: Callable[[], Sequence[str]]) -> Words | None:
    if (EQ5D in words or "".join(words) in vague) and any(map(value.fullmatch, sample())):
        return tuple(word for word in words if word != EQ5D) if EQ5D in words else ()
    return None
