"""The account of a run: which column took which role, what was assumed, and what became of the rows.

It names rows by number and never quotes a cell, so that a log of it holds no patient's data.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from prodloss.batch.work import Reader
from prodloss.chain.chain import Chain
from prodloss.errors import counted, quoted
from prodloss.patients.tally import Counts, Tally
from prodloss.uncertainty.draws import Sampling


@dataclass
class Account:
    """Headed sections of plain lines, in the order in which they were added, and any warnings."""

    sections: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, heading: str, *lines: str) -> None:
        if lines:
            self.sections.setdefault(heading, []).extend(lines)

    def add_reading(self, reader: Reader, tally: Tally, remarks: Iterable[str] = ()) -> None:
        """Say how a table was read."""
        assumptions, warnings = reader.findings(tally)
        self.add("Columns", ", ".join(_role_line(role, source) for role, source in reader.sources().items()))
        self.add("Assumed", *dict.fromkeys(remarks), *assumptions)
        self.warnings += warnings

    def add_rows(self, tally: Tally, verb: str = "scored") -> None:
        """Say what became of the rows."""
        rest = f"; {tally.rows - tally.scored:,} had a problem" if tally.scored < tally.rows else ""
        self.add("Rows", f"{tally.scored:,} of {tally.rows:,} {verb}{rest}.")
        self.add("Problems", *problem_lines(tally.problems))
        self.add_notes(tally.notes)

    def add_notes(self, notes: Counts) -> None:
        self.add("Notes", *problem_lines(notes))

    def add_model(self, chain: Chain) -> None:
        """Say which equations and adjustments are in force."""
        choices = chain.choices
        mapping = "none (SF scores were measured)" if chain.health == "sf" else choices.name("mapping", chain.health)
        self.add(
            "Model",
            f"{choices.model.name}; mapping: {mapping}; off sick: {choices.off_sick}; employment: {choices.employment}",
        )
        idle = "sex-coding" in choices.adjust and not chain.recodes_sex
        names = [name + " (no effect on this model)" * (idle and name == "sex-coding") for name in choices.adjust]
        self.add("Model", f"Adjustments: {', '.join(names) or 'none'}")

    def add_intervals(self, sampling: Sampling) -> None:
        """Say what the intervals bound, and how they were made."""
        self.add("Intervals", f"{sampling.level * 100:g}%, on means and not on people, from {sampling.describe()}.")
        if sampling.draws * (1 - sampling.level) < 9.999:
            self.warnings.append("so few draws fall outside the bounds that they depend on the seed. Raise --draws.")


def problem_lines(counts: Counts) -> list[str]:
    """One line a reason, commonest first. A row with several reasons counts under each."""
    ordered = sorted(counts.items(), key=lambda item: (-item[1].rows, item[1].first))
    return [
        f"{counted(count.rows, 'row')} (first: row {count.first + 1:,}), {quoted(column)}: {reason}"
        for (column, reason), count in ordered
    ]


def _role_line(role: str, source: str) -> str:
    return role if source == quoted(role) else f"{role} = {source}"
