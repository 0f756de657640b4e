"""The words by which a table marks a total, and parsers of age and sex that read them."""

import re
from dataclasses import replace

from prodloss.inputs.values.cells import BadValueError, Parser, Reading

_TOTAL = r"(?:(?:grand|sub|overall)[ -]?)?totals?|sum|overall|insgesamt|gesamt|summe|totaal|totale|totalt|ensemble"
_ALL = "alle?|both|beide"
_NOTE = r"(?:[\s*:†]|\(\w{1,2}\)|\[[\w ]{1,8}\]|\d$)*"

# Polars uses these patterns too, so they have no look-around.
SURELY_TOTAL = rf"(?i)^\W*(?:{_TOTAL}|all|_t){_NOTE}$"
"""A cell that stands for every value of its column."""

PERHAPS_TOTAL = rf"(?i)^\W*(?:{_TOTAL}|all|both|any|persons|_t)\b"
"""A cell such as ``All regions``, which cannot be told from ``All Saints`` without its numbers."""

ENDS_IN_TOTAL = rf"(?i)[ :,(-]+(?:{_TOTAL})\)?{_NOTE}$"
"""The end of a cell such as ``North Total``, by which a spreadsheet marks the subtotal for one value."""

_PEOPLE = "persons|people|patients|cases|admissions|episodes|discharges|separations|deaths|number|count"
_WORDS_FOR_ALL = {
    "age": rf"ages?(?: groups?| bands?)?|altersgruppen|years|{_PEOPLE}",
    "sex": rf"sex(?:es)?|genders?|geschlechter|{_PEOPLE}",
    "diagnosis": rf"(?:primary |principal )?diagnos[ei]s|causes?|conditions|diseases|codes|chapters|groups|{_PEOPLE}"
    "|causes of death|diagnosen|todesursachen",
}
_ALSO = {
    "age": "any age|_?t",
    "sex": "_?t|p|persons?|people|mf|m ?[+&] ?f|males? (?:and|&) females?",
    "diagnosis": "_t",
}


def is_total(text: str, of: str) -> bool:
    """Whether a cell stands for every age, sex or diagnosis.

    >>> is_total("All ages", "age"), is_total("Both sexes", "sex"), is_total("All cancers", "diagnosis")
    (True, True, False)
    """
    every = rf"(?:(?:{_TOTAL})[ ,:-]*)?(?:(?:{_ALL})[ _-]?)?(?:{_WORDS_FOR_ALL[of]})?(?: combined| \(?total\)?)?"
    has_word = re.search(rf"(?i){_TOTAL}|{_ALL}", text)
    return bool(re.fullmatch(rf"(?i)\W*(?:{every if has_word else _ALSO[of]}){_NOTE}", text))


def total_of(text: str) -> str | None:
    """What a cell such as ``M54 Total`` or ``Total for men`` is the total of."""
    inner = re.sub(rf"(?i)^(?:{_TOTAL})[ :,-]+(?:for |of )?", "", re.sub(ENDS_IN_TOTAL, "", text))
    return inner if inner != text else None


def is_marked_as_total(text: str) -> bool:
    """Whether a label of any column is plainly a total, as ``All`` and ``North Total`` are."""
    return bool(re.match(SURELY_TOTAL, text) or re.search(ENDS_IN_TOTAL, text))


def with_totals(parser: Parser, of: str, total: float) -> Parser:
    """A parser of age or sex that gives a total the value ``total``, and reads ``Male total`` as male."""

    def parse(text: str) -> Reading:
        try:
            return parser.parse(text)
        except BadValueError:
            if is_total(text, of):
                return Reading(total)
            if inner := total_of(text) or re.sub(r"(?i)^all ", "", text).removeprefix(text):
                return parse(inner)
            raise

    return replace(parser, parse=parse)
