"""What the Drop-in's tables hold for each state in their first cycle, for a screen that offers the workbook."""

from dataclasses import dataclass, replace

import numpy as np

from prodloss.reports.formatting import Highlight, named, number
from prodloss.reports.limits import ASSOCIATION, OVERLAP
from prodloss.reports.readable import MOST_ROWS, Readable, only_the_first
from prodloss.reports.workbook.assemble import unsaved_tables
from prodloss.reports.workbook.contents import Contents, DropIn


@dataclass(frozen=True)
class FirstCycle:
    """The first row of each undiscounted table.

    Attributes
    ----------
    names : list of str
        The living states, as the tables head them.
    amounts : dict of list of float
        By each component's label: its amount for one person in each state.
    """

    drop_in: DropIn
    names: list[str]
    amounts: dict[str, list[float]]

    @classmethod
    def of(cls, contents: Contents) -> "FirstCycle":
        """Work it out by the workbook's own formulas."""
        drop_in = contents.drop_in
        one_cycle = replace(drop_in, cycles=1, states=replace(drop_in.states, spare=0))
        work, tables = unsaved_tables(replace(contents, drop_in=one_cycle))
        amounts = {
            work.label(name): [float(column.value.ravel()[0]) for column in table.columns]
            for name, table in tables.undiscounted.items()
        }
        return cls(drop_in, work.states.name.value.ravel().tolist(), amounts)

    def readable(self) -> Readable:
        """A row for each state, and what the workbook is for."""
        drop_in = self.drop_in
        rows = []
        for k, name in enumerate(self.names[:MOST_ROWS]):
            amounts = [number(each[k], currency=drop_in.settings.currency) for each in self.amounts.values()]
            rows.append([name, self._health(k), *amounts])
        about_the_table = (
            f"Each amount is for one person who spends the whole first cycle, of {self._cycle_length()}, in the state. "
            "It is not discounted. Later cycles differ, because the cohort ages."
        )
        purpose = (
            f"The Drop-in is a workbook with these amounts for each state in each of {drop_in.cycles:,} cycles, "
            "discounted and undiscounted. Multiply one of its tables by your model's trace, as SUMPRODUCT does, to "
            "get each arm's total."
        )
        return Readable(
            ["State", "Health", *self.amounts],
            rows,
            words=(0, 1),
            notes=[about_the_table, *only_the_first(len(rows), len(self.names))],
            then=[Readable.paragraph(purpose)],
            limits=[ASSOCIATION, OVERLAP],
        )

    def highlights(self) -> list[Highlight]:
        """The size of the tables, and the range of their first amount, which is production."""
        label, amounts = next(iter(self.amounts.items()))
        size = f"{len(self.names):,} by {self.drop_in.cycles:,}"
        figures = [Highlight("Living states by cycles", size, f"Each cycle is {self._cycle_length()}")]
        ends = {"Highest": int(np.argmax(amounts)), "Lowest": int(np.argmin(amounts))}
        for end, k in ends.items() if len(amounts) > 1 else [("One person's", 0)]:
            amount = number(amounts[k], currency=self.drop_in.settings.currency)
            figures.append(Highlight(f"{end} {label.lower()} in the first cycle", amount, f"In {named(self.names[k])}"))
        return figures

    def _health(self, k: int) -> str:
        """What a state's work is predicted from."""
        states = self.drop_in.states
        return f"Utility {states.utility[k]:.3f}" if np.isnan(states.answers[k]) else f"EQ-5D {states.answers[k]:.0f}"

    def _cycle_length(self) -> str:
        years = self.drop_in.cycle_length
        return "1 year" if years == 1 else f"{years:.4g} years"
