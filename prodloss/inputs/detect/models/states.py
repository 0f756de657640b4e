"""Propose the columns of a table of states, and the periods of its costs and units."""

from collections.abc import Mapping

import numpy as np

from prodloss.errors import quoted
from prodloss.files.table import Layout
from prodloss.inputs.detect.models.finding import HeaderSearch, detect_people
from prodloss.inputs.detect.models.money import check_for_productivity
from prodloss.inputs.detect.models.roles import STATES
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.models.options import ModelTableOptions, PeopleOptions
from prodloss.inputs.models.stages import FROM_CYCLE
from prodloss.inputs.values import cells
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.likeness import is_blank, numbers_in
from prodloss.inputs.values.shares import says_per_cent
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Rank, note


def detect_states(rows: WholeTable, given: PeopleOptions) -> Proposal:
    """Every column of a table of states. Who is dead is left until the trace has been read."""
    layout = rows.table.layout
    search = HeaderSearch(layout, given, STATES)
    state = search.take("state", "state_id")
    if search.find("state_id") != state:
        search.take("state_id")
    search.take("arm", "arm_id")
    search.take("dead")
    search.take_work()
    sim = search.find("sim")
    if sim and state and _is_a_sample_size(rows, sim, state):
        search.clear([] if given.column("sim") else [sim])
    else:
        search.take("sim")
    if state:
        _take_from_cycle(search, rows, state)
    for role in ("cost", "units"):
        search.take(role)
        search.take_unit(role)
        search.doubt_unit(role)

    search.proposal.include(detect_people(layout, given.with_guesses(search.proposal.options), STATES))
    search.clear_statistics()
    search.clear_other_sets(given.prefix)
    check_for_productivity(search, rows.table.name, _too_large_for_shares(rows, search))
    return search.proposal


def _take_from_cycle(search: HeaderSearch, rows: WholeTable, state: str) -> None:
    """Where no state repeats, another header, or values that are no cycles, may mean something else."""
    column = search.find_if_only_one(FROM_CYCLE)
    if not column:
        return
    cycles = numbers_in(rows.frame[column])
    are_cycles = cycles is not None and not (np.nan_to_num(cycles) % 1).any() and np.nanmin(cycles) >= 0
    is_own_header = key(search.headers[column]) == key(FROM_CYCLE)
    identity = list(filter(None, [state, search.settled.column("arm"), search.settled.column("sim")]))
    if (is_own_header and are_cycles) or rows.frame.select(identity).is_duplicated().any():
        search.proposal.take(FROM_CYCLE, column)
    elif is_own_header and not is_blank(rows.frame[column]) and not search.settled.column(FROM_CYCLE):
        search.proposal.notes.append(from_cycle_left_out(rows.table.name, column, search.settled))
        search.clear([column])


def _is_a_sample_size(rows: WholeTable, column: str, state: str) -> bool:
    """Whether a column such as ``sample`` differs by state while no state repeats, and so numbers no runs."""
    return rows.frame[state].n_unique() == rows.frame.height and rows.frame[column].n_unique() > 1


def _too_large_for_shares(rows: WholeTable, search: HeaderSearch) -> list[str]:
    """The columns headed as absence or presenteeism whose numbers are above 1, and so may be costs."""
    columns = filter(None, map(search.settled.column, ("absence", "presenteeism")))
    numbers = {column: numbers_in(rows.frame[column]) for column in columns if not says_per_cent(column)}
    return [column for column, values in numbers.items() if values is not None and (values > 1).any()]


def state_names(layout: Layout, columns: Mapping[str, str]) -> list[str]:
    """The names in the first rows of a table of states, which help to find a trace's header row."""
    column = HeaderSearch(layout, ModelTableOptions(columns=columns), STATES).find("state", "state_id")
    names = cells.names(layout.sample(column), layout.labels.get(column)) if column else []
    return [name for name in dict.fromkeys(names) if any(map(str.isalpha, name))]


@note(Rank.WARNING, "Columns", settled_by="ignore")
def from_cycle_left_out(table: str, column: str, options: ModelTableOptions) -> str:
    return (
        f"{quoted(column)} in {table} was left out, since it does not hold the numbers of cycles. If it holds "
        f"something else, confirm with {options.remedy('ignore', column)}."
    )
