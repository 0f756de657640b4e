"""Propose the columns of a table of earnings or of consumption, and the period that its amounts are for."""

from prodloss.errors import InputError, quoted
from prodloss.files.table import Table
from prodloss.inputs.detect import roles
from prodloss.inputs.detect.headers import Vocabulary
from prodloss.inputs.detect.patients.columns import finder_for
from prodloss.inputs.detect.patients.roles import ROLES
from prodloss.inputs.detect.periods import period_hinted_at
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.patients.earnings_table import CONSUMPTION, NOUNS, PAY, EarningsTableOptions
from prodloss.inputs.values.likeness import numbers_the_rows
from prodloss.inputs.values.periods import UnclearPeriodError, hinted_period, read_period
from prodloss.notes import Rank, note

_AMOUNTS = (
    roles.role(PAY, "pay", "salary", "wage", "wages", "income"),
    roles.role(CONSUMPTION, "spending", "expenditure"),
)
VOCABULARIES = {amounts.name: Vocabulary([ROLES["age"], ROLES["sex"], amounts]) for amounts in _AMOUNTS}
"""By the role of its amounts, a table's roles."""


def detect_earnings(table: Table, role: str, given: EarningsTableOptions) -> Proposal:
    """Age and sex by their headers. The amounts are in the column headed as their ``role``, or the only other one."""
    layout = table.layout
    finder = finder_for(layout, given, None, VOCABULARIES[role])
    proposal = Proposal()
    taken = {*layout.ignored, *layout.selecting}
    for name, column in filter(None, map(finder.find, ("age", "sex"))):
        proposal.take(name, column)
        taken.add(column)
    others = [name for name in layout.headers if name not in taken and not numbers_the_rows(layout.sample(name))]
    headed_like_pay = [column for column in finder.similar([role]) if column in others]
    if found := finder.find(role):
        pay = found[1]
    elif role not in given.columns and 1 in (len(others), len(headed_like_pay)):
        pay = (headed_like_pay or others)[0]
    else:
        return proposal
    proposal.take(role, pay)
    if role in given.unit:
        return proposal

    try:
        period = read_period(layout.headers[pay])
    except UnclearPeriodError as error:
        raise InputError(f"{error.message} Or give it with {given.remedy('unit', f'{role}=PERIOD')}.") from None
    if period:
        proposal.options["unit"] = {role: str(period)}
    elif hinted := hinted_period(layout.headers[pay]):
        proposal.notes.append(period_hinted_at(pay, role, hinted, given))
    elif not (found or headed_like_pay):
        proposal.notes.append(pay_by_elimination(table.name, pay, role, given))
    return proposal


@note(Rank.WARNING, settled_by="unit")
def pay_by_elimination(table: str, column: str, role: str, options: EarningsTableOptions) -> str:
    return (
        f"{quoted(column)} in {table} was read as yearly {NOUNS[role]}, which its header does not say. Confirm with "
        f"{options.remedy('unit', f'{role}=year')}, or give another period."
    )
