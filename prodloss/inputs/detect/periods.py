"""The warning that every detector gives of a header which only hints at its period."""

from prodloss.errors import quoted
from prodloss.inputs.options import TableOptions
from prodloss.inputs.values.periods import Period
from prodloss.notes import Rank, note


@note(Rank.WARNING, "Columns", settled_by="unit")
def period_hinted_at(column: str, role: str, hinted: Period, options: TableOptions) -> str:
    name = "quarter" if hinted == Period(3, "months") else str(hinted).removeprefix("a ").removeprefix("an ")
    return (
        f"the unit of time in {quoted(column)} was taken as a year, but its header may mean {hinted}. If so, give "
        f"{options.remedy('unit', f'{role}={name}')}. Otherwise confirm with {options.remedy('unit', f'{role}=year')}."
    )
