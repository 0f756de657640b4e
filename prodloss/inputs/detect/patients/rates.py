"""Propose the columns of a table of employment rates."""

from dataclasses import replace

from prodloss.errors import quoted
from prodloss.files.table import Table
from prodloss.inputs.detect.headers import Vocabulary
from prodloss.inputs.detect.patients.columns import finder_for
from prodloss.inputs.detect.patients.roles import ROLES
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.detect.roles import role
from prodloss.inputs.patients.rates_table import RATE, RatesTableOptions, titles_in
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.likeness import could_be_amounts
from prodloss.notes import Rank, note

_NAMES = ("rate", "employment rate", "employment", "employed", "employment to population ratio")
_PER_CENT = ("", " percent", " per cent", " pct")

# The variants are the headers of ILOSTAT's labelled export.
_AGE = replace(ROLES["age"], variants=(*ROLES["age"].variants, "classif1 label"))
_SEX = replace(ROLES["sex"], variants=(*ROLES["sex"].variants, "sex label"))

RATES = Vocabulary([_AGE, _SEX, role(RATE, *(name + unit for name in _NAMES for unit in _PER_CENT))])


def detect_rates(table: Table, given: RatesTableOptions) -> Proposal:
    """Each role by its header. Failing that, the rate is the only other column of numbers that differ."""
    layout = table.layout
    finder = finder_for(layout, given, None, RATES)
    proposal = Proposal()
    taken = {*layout.ignored, *layout.selecting}
    for name, column in filter(None, map(finder.find, ("age", "sex", RATE))):
        proposal.take(name, column)
        taken.add(column)
    if RATE in given.columns or finder.find(RATE):
        return proposal

    frame = table.whole()
    others = [name for name in layout.headers if name not in taken and could_be_amounts(frame[name])]
    if len(others) > 1:
        others = [name for name in others if frame[name].n_unique() > 1]
    if len(others) == 1:
        proposal.take(RATE, others[0])
        if not any(map(_names_the_rate, titles_in(frame))):
            proposal.notes.append(rate_by_elimination(table.name, others[0], given))
    return proposal


def _names_the_rate(title: str) -> bool:
    """Whether a title starts by naming the share with a job, as "Employment rate by sex and age" does."""
    return key(title).startswith(("employmentrate", "employmenttopopulation"))


@note(Rank.WARNING, "Employment", settled_by="columns")
def rate_by_elimination(table: str, column: str, options: RatesTableOptions) -> str:
    return (
        f"{quoted(column)} in {table} was read as the share with a job, which its header does not say. Confirm with "
        f"{options.remedy('columns', f'{RATE}={column}')}."
    )
