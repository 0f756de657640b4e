"""Notes on any table of rows: which column took which role, and what became of the rows."""

from collections.abc import Mapping
from typing import Protocol

from prodloss.errors import InputError, counted, quoted
from prodloss.inputs.values.cells import LABEL_REMEDY, UNREAD_LABEL
from prodloss.inputs.values.tally import Counts, Tally
from prodloss.notes import Note, Rank, RunSummary, note


class Reader(Protocol):
    """What a run needs of whatever reads its table's rows."""

    columns: dict[str, str]

    def check(self, tally: Tally) -> None: ...

    def notes(self, tally: Tally) -> list[Note]: ...

    def sources(self) -> dict[str, str]: ...


def add_reading(summary: RunSummary, reader: Reader, tally: Tally) -> None:
    """Say how a table was read. A column that is headed by its role goes without saying, unless it gives weights."""
    unlike = {role: source for role, source in reader.sources().items() if source != quoted(role) or role == "weight"}
    if unlike:
        summary.add(role_sources(unlike))
    summary.add(*reader.notes(tally))


def add_rows(summary: RunSummary, tally: Tally, verb: str = "scored") -> None:
    """Say what became of the rows."""
    summary.add(rows_used(tally.scored, tally.rows, verb), *map(rows_with_a_problem, problem_lines(tally.problems)))
    add_notes(summary, tally.notes)


def add_notes(summary: RunSummary, notes: Counts) -> None:
    summary.add(*map(rows_with_a_note, problem_lines(notes)))


def problem_lines(counts: Counts) -> list[str]:
    """One line a reason, commonest first. A row with several reasons counts under each."""
    ordered = sorted(counts.items(), key=lambda item: (-item[1].rows, item[1].first))
    return [
        f"{counted(count.rows, 'row')} (first: {count.place or f'row {count.first + 1:,}'}), {quoted(column)}: {reason}"
        for (column, reason), count in ordered
    ]


def rows_left_out(n_with_a_problem: int, n_rows: int) -> list[str]:
    """The sentence that stands beside a result, if any rows are not in it."""
    if not n_with_a_problem:
        return []
    verb = "is" if n_with_a_problem == 1 else "are"
    return [f"{n_with_a_problem:,} of {counted(n_rows, 'row')} had a problem, and {verb} in none of these figures."]


def check_any_rows(name: str, rows: int) -> None:
    if not rows:
        raise InputError(f"{name} has a header but no rows. Check that it is the right file.")


def check_any_scored(name: str, tally: Tally) -> None:
    """Refuse a table that gave no result at all."""
    check_any_rows(name, tally.rows)
    if not tally.scored:
        lines = [f"no row of {name} can be used. Mend these:", *problem_lines(tally.problems)]
        if any(reason.startswith(UNREAD_LABEL) for _, reason in tally.problems):
            lines.append(f"{LABEL_REMEDY}.")
        raise InputError("\n".join(lines))


@note(Rank.READING, "Columns", settled_by="columns")
def role_sources(sources: Mapping[str, str]) -> str:
    return ", ".join(f"{role} = {source}" for role, source in sources.items())


@note(Rank.READING, "Rows")
def rows_used(used: int, rows: int, verb: str) -> str:
    rest = f"; {rows - used:,} had a problem" if used < rows else ""
    return f"{used:,} of {rows:,} {verb}{rest}."


@note(Rank.READING, "Problems")
def rows_with_a_problem(line: str) -> str:
    return line


@note(Rank.READING, "Notes")
def rows_with_a_note(line: str) -> str:
    return line
