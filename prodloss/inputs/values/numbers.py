"""Numbers as people and their spreadsheets write them."""

import math
import re

from prodloss.inputs.values.cells import BadValueError, Parser, Reading

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SIGNS = re.compile(r"^(-?)[£$€] ?| ?[£$€%]$")
_OTHER_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class DoubtfulMarkError(BadValueError):
    """A number such as ``1,250``, in which nothing says whether the mark is for thousands or for decimals."""


def number(text: str) -> float | None:
    """A finite number with a decimal point or a decimal comma, or None.

    >>> number("0,689"), number("1e-2"), number("two")
    (0.689, 0.01, None)
    """
    if not _PLAIN.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def doubtful_mark(text: str) -> str:
    """The one mark in a number such as ``1,250``, where it may mark thousands or decimals; or else nothing."""
    group = _ONE_GROUP.fullmatch(_SIGNS.sub(r"\1", text))
    return group[1] if group else ""


def amount(text: str, decimals: str = ".") -> float:
    """A number that may be large enough for digit grouping, and may have a currency sign or a % sign.

    A `doubtful_mark` must be one of the ``decimals``, or else a comma in pounds or dollars, which marks thousands.

    >>> amount("£31,200.50"), amount("1 250"), amount("12.5%"), amount("1,250", decimals=",")
    (31200.5, 1250.0, 0.125, 1.25)
    """
    percent = text.endswith("%")
    if text.startswith(("£", "$")) and doubtful_mark(text) == "," and "," not in decimals:
        text = text.replace(",", "")
    if (mark := doubtful_mark(text)) and mark not in decimals and not percent:
        name = "point" if mark == "." else "comma"
        raise DoubtfulMarkError(
            f"the {name} may mark thousands or decimals; for thousands leave it out, and for decimals add a final 0"
        )
    text = _SIGNS.sub(r"\1", text)
    value = number(text)
    if value is None and (grouped := _GROUPED.fullmatch(text)):
        value = number(text.replace(grouped[1], ""))
    if value is None:
        raise BadValueError("not a number")
    return value / 100 if percent else value


def with_leading_minus(text: str) -> str:
    """A negative number as accountants and some databases write it, in the usual form. Other text is unchanged.

    >>> [with_leading_minus(text) for text in ("(0.825)", "0,825-", "0.35", "(a)")]
    ['-0.825', '-0,825', '0.35', '(a)']
    """
    found = _OTHER_NEGATIVE.fullmatch(text)
    return f"-{found[1] or found[2]}" if found else text


def bounded(low: float, high: float, reason: str, *, low_is_open: bool = False) -> Parser:
    """A parser for a number in a range; ``reason`` is the problem with any outside it."""
    least = math.nextafter(low, math.inf) if low_is_open else low

    def parse(text: str) -> Reading:
        value = number(text)
        if value is None:
            raise BadValueError("not a number")
        if not least <= value <= high:
            raise BadValueError(reason)
        return Reading(value)

    return Parser(parse, lambda values: (values >= least) & (values <= high))
