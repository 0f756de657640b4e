"""Read a header as whom its column counts, and what it counts of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from prodloss.files.table import Layout
from prodloss.inputs.counts.breakdown import Counted, read_headed_age
from prodloss.inputs.counts.labels import EVERY_AGE, EVERY_SEX, UNKNOWN_AGE, UNKNOWN_SEX
from prodloss.inputs.counts.totals import is_total, total_of
from prodloss.inputs.counts.units import other_unit
from prodloss.inputs.detect.count_headers import IN_COUNTS
from prodloss.inputs.values import sex
from prodloss.inputs.values.age_bands import read_band
from prodloss.inputs.values.cells import tidy

_SEXES = {word: female for word, female in sex.WORDS.items() if word != "w"}
_SEXES |= dict.fromkeys(("persons", "both sexes", "both", "all sexes", "beide geschlechter"), EVERY_SEX)
_SEX = re.compile(rf"(?<![^\W\d_])({'|'.join(_SEXES)})(?![^\W\d_])")
_COUNTED = re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(IN_COUNTS, key=len, reverse=True))})(?![a-z])")
_FILLER = re.compile(r"(?<![a-z])(?:of|no|sex|gender)(?![a-z])")
_UNKNOWN = r"(?:unknown|unk|missing|other|unspecified|indeterminate|unbekannt|not (?:known|stated|reported|specified))"
_UNKNOWN_SEX = re.compile(rf"(?:sex|gender)\W+{_UNKNOWN}(?: \(\w+\))?|{_UNKNOWN}\W+(?:sex|gender)")
_AGE_WORD = re.compile(r"^(?:aged?|alter)(?![a-z])[ _.:]*")
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z\d<>])|(?<=\d)(?=[A-Za-z])|_|(?<=[A-Za-z])\.(?=\w)")
_LONGEST_HEADER = 12


@dataclass(frozen=True)
class Headed:
    """A column whose header names a sex, an age, or everyone.

    Attributes
    ----------
    measure : str
        The rest of its header, with any label above it. Columns that have the same belong together.
    is_plain : bool
        Whether the header has nothing else but words for what is counted.
    """

    counted: Counted
    measure: str
    is_plain: bool


def headed_columns(layout: Layout) -> Iterator[Headed]:
    """Every column that is headed by whom it counts, but for rates and other measures that are not people."""
    whom_above, labels_above = _above(layout)
    rates = columns_of_rates(layout)
    for column, header in layout.headers.items():
        label = labels_above.get(column, "")
        found = read_header(column, header, whom_above.get(column, ""))
        if found and column not in rates and (found.is_plain or not other_unit(found.measure)):
            yield replace(found, measure=f"{label} {found.measure}".strip())


def columns_of_rates(layout: Layout) -> set[str]:
    """The columns whose header, or a label above it, says that they hold rates."""
    labels_above = _above(layout)[1]
    said = {column: (header, labels_above.get(column, "")) for column, header in layout.headers.items()}
    return {column for column, texts in said.items() if "a rate" in map(other_unit, texts)}


def read_header(column: str, header: str, above: str = "") -> Headed | None:
    """Whom a header counts. ``above`` has any sex or age that stands over it.

    >>> [read_header("", text).counted.whom for text in ("Male 50-54", "IncidencesAge90AndOver", "FCE_Female_Sum")]
    ['M 50-54', '90 and over', 'F']
    """
    if not header.strip():
        return None
    text = " ".join(f"{above} {tidy(header)}".casefold().split())
    if counted := _plainly_counted(column, text, bool(above)):
        return Headed(counted, " ".join(_COUNTED.findall(_SEX.sub(" ", text))), is_plain=True)
    return _among_other_words(column, f"{above} {_BETWEEN_WORDS.sub(' ', tidy(header))}".casefold())


def _plainly_counted(column: str, text: str, has_above: bool) -> Counted | None:
    """Whom a text counts, if it has nothing but a sex, an age and a word for what is counted."""
    if _UNKNOWN_SEX.fullmatch(text.replace("_", " ")):
        return Counted(column, sex=UNKNOWN_SEX)
    sexes = {_SEXES[word] for word in _SEX.findall(text)}
    if len(sexes) > 1:
        return None
    female = next(iter(sexes), EVERY_SEX)
    rest = _FILLER.sub(" ", _COUNTED.sub(" ", _SEX.sub(" ", text)))
    rest = re.sub(r"\(\s*\)", "", rest).strip(" _:,.-")
    names_an_age = "age" in text or bool(_AGE_WORD.match(rest))
    rest = _AGE_WORD.sub("", rest)
    if not rest:
        is_counted = (sexes or "total" in text) and not names_an_age
        return Counted(column, EVERY_AGE, female) if is_counted else None
    if is_total(total_of(rest) or rest, "age"):
        return Counted(column, EVERY_AGE, female)
    if re.fullmatch(rf"(?:(?:{_UNKNOWN})(?:[ _]age)?)", _AGE_WORD.sub("", total_of(rest) or rest)):
        return Counted(column, UNKNOWN_AGE, female) if names_an_age or has_above else None
    band = total_of(rest) or rest.removeprefix("all ")
    age = read_headed_age(band)
    return None if age is None else Counted(column, age, female, band)


def _among_other_words(column: str, text: str) -> Headed | None:
    """A sex, and the longest run of words that is an age, in a header that also names its measure."""
    sexes = {_SEXES[word] for word in _SEX.findall(text)}
    parts = _SEX.sub(" ", text).split()
    if len(sexes) > 1 or len(parts) > _LONGEST_HEADER:
        return None
    female = next(iter(sexes), EVERY_SEX)
    for length in range(len(parts), 0, -1):
        for start in range(len(parts) - length + 1):
            run = " ".join(parts[start : start + length])
            if counted := _of_an_age(column, run, female):
                return Headed(counted, " ".join(parts[:start] + parts[start + length :]), is_plain=False)
    if not sexes or "age" in parts:
        return None
    return Headed(Counted(column, EVERY_AGE, female), " ".join(parts), is_plain=False)


def _of_an_age(column: str, run: str, female: float) -> Counted | None:
    """Among other words, a bare number or ``unknown`` is an age only if it is called one."""
    if run in ("all ages", "all age"):
        return Counted(column, EVERY_AGE, female)
    if re.fullmatch(rf"age {_UNKNOWN}|{_UNKNOWN} age", run):
        return Counted(column, UNKNOWN_AGE, female)
    band = _AGE_WORD.sub("", run)
    age = read_headed_age(band) if band != run or read_band(band) else None
    return None if age is None else Counted(column, age, female, band)


def _above(layout: Layout) -> tuple[dict[str, str], dict[str, str]]:
    """What the rows above the header say of each column: any sex or age, and any other label, such as a year.

    Only a row that has several labels parts the columns, and each label runs on to its right.
    """
    whom = dict.fromkeys(layout.above, "")
    labels = dict.fromkeys(layout.above, "")
    for row in zip(*layout.above.values(), strict=True):
        cells = [tidy(text) for text in row]
        names_whom = len({text for text in cells if _plainly_counted("", text.casefold(), False)}) > 1
        if not names_whom:
            cells = ["" if text == cells[0] else text for text in cells]  # a title, or the heading of the rows
        if len(set(filter(None, cells))) < 2:
            continue
        said = whom if names_whom else labels
        last = ""
        for column, text in zip(layout.above, cells, strict=True):
            last = text or last
            said[column] = f"{said[column]} {last}".strip()
    return whom, labels
