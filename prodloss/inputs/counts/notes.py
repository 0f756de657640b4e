"""What to say of a table's counts and rows, from the evidence that its chunks gave."""

from collections.abc import Iterator

from prodloss.errors import counted, option, quoted
from prodloss.inputs.counts.options import CountOptions
from prodloss.inputs.counts.units import other_unit
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.kilograms import shows_kilograms
from prodloss.inputs.values.tally import Tally
from prodloss.notes import Note, Rank, note

# The keys of `Tally.evidence`.
SUPPRESSED = "count suppressed"
UNREAD = "count unread"
NIL = "count nil"
POSITIVE = "count above 0"
FRACTIONAL = "count not whole"
DIVIDED = "count divided"
BANDS = "bands of age"
ONLY_TOTALS = "rows that are only totals"
HEADINGS = "rows with neither a count nor a diagnosis"
LACKING = "cells without their own "

_FEWEST_BODY_WEIGHTS = 5


def on_the_counts(options: CountOptions, has_counts: bool, tally: Tally) -> Iterator[Note]:
    """What was assumed of the counts, and any sign that they are not numbers of people."""
    if not has_counts:
        yield one_person_a_row()
        return
    evidence = tally.evidence
    count = options.column(options.count_role)
    if count and evidence[DIVIDED]:
        yield count_was_divided(count)
    if evidence[NIL]:
        yield read_as_nobody(evidence[NIL])
    if evidence[SUPPRESSED]:
        yield count_withheld("suppressed", evidence[SUPPRESSED])
    if evidence[UNREAD]:
        yield count_withheld("missing or is not a number", evidence[UNREAD])
    if count and key(count) == "weight" and tally.rows >= _FEWEST_BODY_WEIGHTS and shows_kilograms(evidence):
        yield could_be_body_weights(count)
    if count and (unit := other_unit(count)):
        yield header_gives_another_unit(count, unit)
    elif options.count_role != "weight" and 2 * evidence[FRACTIONAL] > evidence[POSITIVE]:
        yield counts_are_not_whole(count)


@note(Rank.READING, settled_by="columns")
def one_person_a_row() -> str:
    return f"No column holds a count, so each row is one person; {option('columns', 'count=HEADER')} names one."


@note(Rank.READING, settled_by="columns")
def count_was_divided(column: str) -> str:
    return (
        f"The columns by age or sex do not add up to {quoted(column)}. Where they exceed it, or are shares, they were "
        "used only to divide it."
    )


@note(Rank.DETAIL)
def read_as_nobody(cells: int) -> str:
    return f"Read as nobody: {counted(cells, 'cell')} with a dash or nothing for a count."


@note(Rank.DETAIL)
def bands_were_spread() -> str:
    return "A band of ages was spread evenly over its years, and an open one as in England's life table."


def rows_with_problems(tally: Tally) -> int:
    """The rows that were not used, other than those that are only a total."""
    return tally.rows - tally.scored - tally.evidence[ONLY_TOTALS]


@note(Rank.READING, "Rows")
def rows_used(tally: Tally) -> str:
    text = f"{tally.scored:,} of {tally.rows:,} used"
    if totals := tally.evidence[ONLY_TOTALS]:
        text += f"; {totals:,} only a total or a subtotal"
    if failed := rows_with_problems(tally):
        text += f"; {failed:,} had a problem"
    return f"{text}."


@note(Rank.WARNING)
def count_withheld(how: str, cells: int) -> str:
    return (
        f"the count is {how} in {counted(cells, 'cell')}, so those people cannot be counted. Where the table has a "
        "total that holds them, they are in people_excluded, unless it gives their diagnosis, age and sex too. "
        "Otherwise they are in no result."
    )


@note(Rank.WARNING, settled_by="columns")
def could_be_body_weights(column: str) -> str:
    return (
        f"column {quoted(column)} was taken as the count, but its values could be body weights in kg. If they are, "
        f"add {option('columns', 'weight=')} to ignore it."
    )


@note(Rank.WARNING, settled_by="columns")
def header_gives_another_unit(column: str, unit: str) -> str:
    return (
        f"{quoted(column)} seems to hold {unit}, and its figures were taken as numbers of people. The totals are in "
        "the same unit as those figures."
    )


@note(Rank.WARNING, settled_by="columns")
def counts_are_not_whole(column: str | None) -> str:
    text = (
        f"most counts {f'in {quoted(column)}' if column else 'by age or sex'} are not whole numbers, so they may be "
        "rates or shares, which do not add up. They were taken as numbers of people."
    )
    if column:
        text += f" If they are weights or estimated numbers, say so with {option('columns', f'weight={column}')}."
    return text
