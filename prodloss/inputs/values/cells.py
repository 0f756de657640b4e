"""Read a column by parsing each of its distinct values once."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.errors import InputError, listing, quoted
from prodloss.files.plain import plain
from prodloss.files.table import Labels, number_text

MISSING = "missing"
UNREAD_LABEL = "its value label cannot be read, and the code alone may mislead"
LABEL_REMEDY = "If the codes are the real values already, remove the labels"
_YES = "yes y true ja oui sí si sim"
_NO = "no n false nein nee nej non não"
YES_NO = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_MISSING_MARKS = {"", ".", "..", "*", "-", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "nat"}
_MISSING_WORDS = re.compile(
    r"\b(missing|unknown|refus|declin|suppress|do ?n[o']t know|no answer|prefer not|inapplicable"
    r"|not (known|stated|specified|answered|applicable|recorded|asked|given|done|reported|disclosed))",
    re.IGNORECASE,
)
_ABOUT_MISSING = r"\b(data|value|code|diagnosis|or|and|to|say|answer|system|user|invalid|other|n/?a)\b"
_BEST = r"(full|perfect|best( imaginable| possible)?) health.*|perfect|best( imaginable| possible)?|no problems"
_WORST = r"worst\b.*|(the )?pits"
_ENDS = {
    code: re.compile(words, re.IGNORECASE)
    for codes, words in (
        (["0"], r"none|zero|baseline|worst\b.*"),
        (["1", "11111"], _BEST),
        (["-0.594", "33333", "55555"], _WORST),
        (["100"], r"(best|perfect)\b.*"),
    )
    for code in codes
}
"""Labels that only describe the end of a scale, by the code that they confirm."""

_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—˗", "-") | dict.fromkeys("\u200b\ufeff"))
_RAISED_MARK = re.compile(r"(?:^\s*|(?<=[\d)+]))\s*[⁰¹²³⁴-⁹][⁰¹²³⁴-⁹⁾]*")
"""Raised digits before a cell or after a number, which would otherwise join it. Those of a unit, as in m², stay."""
_UNSEEN = "\0\u200b\ufeff"
"""What fixed-width exports and web pages leave around a text, and no screen shows."""

_LONGEST_VALUE = 500


class BadValueError(ValueError):
    """A cell that cannot be used. The message is the reason, and the same for all cells of its kind."""


class Reading(NamedTuple):
    """What a cell means, and anything that was assumed to say so."""

    value: float
    note: str = ""


@dataclass(frozen=True)
class Parser:
    """How to read one role.

    Attributes
    ----------
    parse : callable
        From a cell's tidied text, which is not missing. Raises `BadValueError` to give the row a problem,
        or `InputError` to stop the run.
    plain : callable, optional
        Which numbers stand for themselves, so that `parse` need not see them.
    usual : callable, optional
        The value of each of many texts at once, or NaN for those that `parse` must see.
    labelled : bool
        Whether a value label that cannot be parsed condemns the cell, because the code alone may mislead. Only a
        caller who knows what the codes mean may turn it off.
    categories : bool
        Whether codes stand for categories. If the labels then give any code an unusual meaning, a code that has no
        label is a problem.
    titles : bool
        Whether a code can describe itself, as a diagnosis does, so that its label may be only a title.
    """

    parse: Callable[[str], Reading]
    plain: Callable[[Array], Mask] | None = None
    labelled: bool = True
    usual: Callable[[pl.Series], Array] | None = None
    categories: bool = False
    titles: bool = False


@dataclass(frozen=True)
class Remarks:
    """Problems, or notes, on some rows of one column: row ``rows[i]`` has ``reasons[which[i]]``.

    ``values`` holds the cell's text beside each reason, or None where the remark is about no one cell.
    """

    column: str
    rows: Integers
    which: Integers
    reasons: list[str]
    values: list[str | None]

    @classmethod
    def where(cls, mask: Mask, column: str, reason: str) -> "Remarks":
        rows = np.flatnonzero(mask)
        return cls(column, rows, np.zeros(len(rows), dtype=np.intp), [reason], [None])

    def rows_with(self, reason: str) -> Integers:
        """The rows that have this reason, for their cell or for its value label."""
        wordings = (reason, f"{UNREAD_LABEL} ({reason})")
        return self.rows[np.array([given in wordings for given in self.reasons], dtype=bool)[self.which]]

    def kinds(self) -> list[tuple[str, str, int]]:
        """Each distinct cell's tidied text, its reason, and how many rows hold it."""
        counts = np.bincount(self.which, minlength=len(self.reasons)).tolist()
        return list(zip((tidy(value or "") for value in self.values), self.reasons, counts, strict=True))

    def text(self, k: int) -> str:
        value = self.values[k]
        return f"{self.column}{f' {quoted(value)}' if value else ''}: {self.reasons[k]}"


@dataclass(frozen=True)
class Cells:
    """A column as numbers, NaN where there is a problem. ``parsed`` lists the texts that needed parsing."""

    values: Array
    problems: Remarks
    notes: Remarks
    parsed: list[str]


def tidy(text: str) -> str:
    """A cell without its padding, typographic dashes, raised footnote marks, or Excel's marks for "keep as text".

    >>> tidy(" '−0.016 "), tidy('="007"'), tidy("60¹")
    ('-0.016', '007', '60')
    """
    text = text[:_LONGEST_VALUE]
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED_MARK.sub("", text).translate(_DASHES))
    text = text.strip()
    if text.startswith('="'):
        text = text[1:]
    return text.strip("'\"‘’").strip()


def texts(column: pl.Series) -> list[str]:
    """Each value as text: empty if missing, and a whole number without a decimal point."""
    column = plain(column)
    if column.dtype.is_float():
        return ["" if np.isnan(v) else number_text(v) for v in floats(column)]
    return ["" if value is None else str(value) for value in column.to_list()]


def names(column: pl.Series, labels: Labels | None = None) -> list[str]:
    """Each value as a name: its label if it has one, without padding, and with each accent joined to its letter."""
    return [unicodedata.normalize("NFC", _unpadded((labels or {}).get(text, text))) for text in texts(column)]


def _unpadded(text: str) -> str:
    return text.strip().strip(_UNSEEN).strip()


def identifiers(column: pl.Series, labels: Labels | None = None) -> list[str]:
    """Each value as text that tells units apart, or empty if it is marked as missing."""
    gone = {code for code, label in (labels or {}).items() if _is_only_missing(label)}
    return ["" if text in gone or text.casefold() in _MISSING_MARKS else text for text in names(column)]


def means_missing(label: str) -> bool:
    """Whether a value label marks its code as no answer."""
    return tidy(label).casefold() in _MISSING_MARKS or bool(_MISSING_WORDS.search(tidy(label)))


def _is_only_missing(label: str) -> bool:
    """`means_missing`, and says nothing else: "Fever of unknown origin" is a title."""
    rest = re.sub(rf"{_MISSING_WORDS.pattern}\w*|{_ABOUT_MISSING}", "", tidy(label), flags=re.IGNORECASE)
    return means_missing(label) and (tidy(label).casefold() in _MISSING_MARKS or not any(map(str.isalpha, rest)))


def read_text(text: str, parser: Parser, labels: Labels | None = None) -> Reading:
    """One cell. A value label says what a code means, so it comes first."""
    if labels and text in labels:
        return _read_labelled(text, labels[text], parser)
    text = tidy(text)
    if text.casefold() in _MISSING_MARKS:
        raise BadValueError(MISSING)
    if labels and parser.categories and parser.labelled and is_recoded(parser, labels):
        raise BadValueError("has no value label, and the column's labels show that its codes are not the usual ones")
    return parser.parse(text)


def _read_labelled(code: str, label: str, parser: Parser) -> Reading:
    if _is_only_missing(label) if parser.titles else means_missing(label):
        raise BadValueError(MISSING)
    own = _reading_if_any(code, parser) if parser.titles else None
    try:
        reading = parser.parse(tidy(label))
    except BadValueError as error:
        if own or not parser.labelled or (code in _ENDS and _ENDS[code].fullmatch(tidy(label))):
            return read_text(code, parser)
        raise BadValueError(f"{UNREAD_LABEL} ({error})") from None
    if own and own.value != reading.value:
        raise BadValueError("the code and its value label name different things")
    return own or reading


def is_recoded(parser: Parser, labels: Labels) -> bool:
    """Whether any label that can be read means something else than its code would by itself."""
    for code, label in labels.items():
        if not means_missing(label) and (meant := _reading_if_any(label, parser)):
            bare = _reading_if_any(code, parser)
            if bare is None or bare.value != meant.value:
                return True
    return False


def is_alphabetical(labels: Sequence[str]) -> bool:
    """Whether labels, in the order of their codes, are as R's ``factor`` or Stata's ``encode`` would number them."""
    words = [label.casefold() for label in labels]
    return len(words) > 1 and all(word[:1].isalpha() for word in words) and words == sorted(words)


def _reading_if_any(text: str, parser: Parser) -> Reading | None:
    try:
        return read_text(text, parser)
    except (BadValueError, InputError):
        return None


def check_labels(problems: Remarks, labels: Labels | None) -> None:
    """Refuse a column in which any row's value label could not be read."""
    given = zip(problems.reasons, problems.values, strict=True)
    if unread := [(labels or {})[code] for reason, code in given if code and reason.startswith(UNREAD_LABEL)]:
        raise InputError(
            f"column {quoted(problems.column)} has the value labels {listing(unread, 6)}, which cannot be read, and "
            f"their codes may stand for something else.\nRecode the column. {LABEL_REMEDY}."
        )


def read_column(column: pl.Series, parser: Parser, labels: Labels | None = None) -> Cells:
    """Every cell of a column."""
    if not (parser.plain and not labels and (column.dtype.is_numeric() or column.dtype == pl.String)):
        return _read_distinct(column, parser, labels)
    values = floats(column)
    rows = np.flatnonzero(~parser.plain(values))
    if not len(rows):
        none = Remarks(column.name, rows, rows, [], [])
        return Cells(values, none, none, [])
    rest = _read_distinct(column.gather(rows), parser, labels)
    values[rows] = rest.values
    problems, notes = (replace(remarks, rows=rows[remarks.rows]) for remarks in (rest.problems, rest.notes))
    return Cells(values, problems, notes, rest.parsed)


def _read_distinct(column: pl.Series, parser: Parser, labels: Labels | None) -> Cells:
    codes, distinct = _encode(column)
    usual = parser.usual if not labels and distinct.dtype == pl.String else None
    meanings = usual(distinct) if usual else np.full(len(distinct), np.nan)
    unusual = np.flatnonzero(np.isnan(meanings))
    unusual = unusual[distinct.gather(unusual).arg_sort().to_numpy()]
    parsed = dict(zip(unusual.tolist(), texts(distinct.gather(unusual)), strict=True))
    problems: dict[int, str] = {}
    notes: dict[int, str] = {}
    for k, text in parsed.items():
        try:
            meanings[k], note = read_text(text, parser, labels)
        except BadValueError as error:
            problems[k] = str(error)
        except InputError as error:
            shown = quoted(labels.get(text, text) if labels else text)
            raise InputError(f"column {quoted(column.name)} holds {shown}: {error.message}") from None
        else:
            if note:
                notes[k] = note

    def remarks(reasons: dict[int, str]) -> Remarks:
        slot = np.full(len(distinct), -1)
        slot[list(reasons)] = np.arange(len(reasons))
        which = slot[codes if reasons else codes[:0]]
        rows = np.flatnonzero(which >= 0)
        return Remarks(column.name, rows, which[rows], list(reasons.values()), [parsed[k] for k in reasons])

    return Cells(meanings.take(codes), remarks(problems), remarks(notes), list(parsed.values()))


def factorize(column: pl.Series) -> tuple[Integers, pl.Series]:
    """A code for each row, and the distinct values that the codes index, in order."""
    if column.dtype == pl.Boolean:  # spelled as `texts` spells it
        column = column.cast(pl.String).str.to_titlecase()
    codes, distinct = _encode(column)
    order = distinct.arg_sort()
    return np.argsort(order.to_numpy()).take(codes), distinct.gather(order)


def _encode(column: pl.Series) -> tuple[Integers, pl.Series]:
    """`factorize`, in an order that can change from run to run."""
    column = plain(column)
    if column.dtype.is_numeric():
        distinct = column.unique().sort(nulls_last=False)
        return distinct.search_sorted(column).to_numpy(), distinct
    words = column.cast(pl.String)
    words = words.fill_null("") if words.has_nulls() else words
    codes = words.cast(pl.Categorical(pl.Categories.random())).to_physical().to_numpy().astype(np.intp)
    example = np.zeros(codes.max(initial=-1) + 1, dtype=np.uint32)
    example[codes] = np.arange(len(codes), dtype=np.uint32)
    return codes, words.gather(example)


def floats(column: pl.Series) -> Array:
    """The cells that are plain numbers, and NaN for the rest."""
    column = plain(column)
    if column.dtype == pl.Float32:  # by way of its shortest decimal, so that 0.689 stays 0.689
        column = column.cast(pl.String)
    elif column.dtype == pl.String and not (whole := column.cast(pl.Int16, strict=False)).has_nulls():
        column = whole  # which Polars parses three times as fast
    if column.dtype.is_integer() and not column.has_nulls() and column.dtype != pl.Int128:
        return column.to_numpy().astype(float)
    return column.cast(pl.Float64, strict=False).to_numpy(writable=True)
