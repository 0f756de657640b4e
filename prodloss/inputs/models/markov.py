"""Arms from a Markov trace and the table of its states."""

from collections.abc import Mapping, Sequence

import numpy as np

from prodloss.arrays import Array, Integers
from prodloss.errors import InputError, listing, one_of, option, quoted
from prodloss.inputs.models import curves, keys
from prodloss.inputs.models.cycles import CYCLE_LENGTH
from prodloss.inputs.models.left_out import account_for_columns
from prodloss.inputs.models.options import ArmReading
from prodloss.inputs.models.settled_states import SettledStates
from prodloss.inputs.models.stages import stages_start_at_a_row
from prodloss.inputs.models.starters import SLACK, Headcount, check_cohorts
from prodloss.inputs.models.state_names import name_among
from prodloss.inputs.models.state_table import LivingStates, StateTable
from prodloss.inputs.models.trace_table import Block, TraceTable
from prodloss.notes import Note, Rank, RunSummary, note
from prodloss.records.trace import DEAD, HALF_CYCLES, LONGEST_HORIZON, Arm, Counts, Trace

_WHOLE_CYCLES = option("half_cycle", "none")
_HOW_COUNTED = {
    "average": "with a half-cycle correction",
    "start": "counted at their start",
    "end": "counted at their end",
    "none": "and each row is a whole one",
}


class MarkovTrace:
    """Every arm's counts, from all the tables of a trace. ``length`` is the years in a cycle, if it was given.

    Attributes
    ----------
    counts : dict of arm to dict of state to array of shape (cycles, runs|1)
        The arms are in order of name.
    half_cycle, rows_are_instants
        As in `Counts`.
    length : float or None
        None where the cycles are unequal.
    """

    def __init__(self, tables: Sequence[TraceTable], length: float | None) -> None:
        keys.check_distinct([(arm, table.rows.table.name) for table in tables for arm in table.blocks])
        _check_names_found(tables)
        self.tables = tables
        blocks = {arm: block for table in tables for arm, block in table.blocks.items()}
        self.blocks = {arm: blocks[arm] for arm in sorted(blocks)}
        self.counts = {arm: block.counts for arm, block in self.blocks.items()}
        self.half_cycle = _half_cycle(tables)
        self.rows_are_instants = self.half_cycle != "none"
        self._check_lengths(length)
        self.length = length or _only_length(self.cycle_lengths)
        self.first = self._first_number()

    @property
    def runs(self) -> keys.Runs:
        return {table.rows.table.name: table.runs.names if table.runs else None for table in self.tables}

    @property
    def age(self) -> float | None:
        """The age at time zero, if the arms give one and the same."""
        ages = {block.age for block in self.blocks.values() if block.age is not None}
        return ages.pop() if len(ages) == 1 else None

    @property
    def named_dead(self) -> list[str]:
        """The dead states that its tables' options name."""
        return [name for table in self.tables for name in table.options.dead or ()]

    @property
    def cycle_lengths(self) -> Array:
        """The years in each cycle of each arm."""
        return np.concatenate([np.diff(block.times) for block in self.blocks.values()])

    @property
    def first_cycle(self) -> float:
        """The number of the first row: its own, where a column numbers the cycles, and otherwise 0."""
        is_numbered = any(table.clock and not table.clock.is_time for table in self.tables)
        return (self.first or 0) if is_numbered else 0

    def _check_lengths(self, length: float | None) -> None:
        n_rows = {arm: len(block.rows) for arm, block in self.blocks.items()}
        if self.rows_are_instants and (short := [arm for arm, n in n_rows.items() if n == 1]):
            raise InputError(
                f"arm {quoted(short[0])} has one row, and a cycle runs from one row to the next. Add the cycles 0, 1, "
                f"2 and so on, or give {_WHOLE_CYCLES} if the row is a whole cycle."
            )
        if max(block.times[-2] for block in self.blocks.values()) > LONGEST_HORIZON:
            remedy = f"{CYCLE_LENGTH} is in years: a month is 1/12."
            if length is None:
                remedy = f"Give the unit of its times, as with {option('unit', 'time=days')}."
            raise InputError(f"the trace runs for over {LONGEST_HORIZON} years. {remedy}")

    def _first_number(self) -> float | None:
        firsts = {block.first: arm for arm, block in self.blocks.items() if block.first is not None}
        if len(firsts) > 1:
            each = " and ".join(f"{quoted(arm)} at {first:g}" for first, arm in firsts.items())
            raise InputError(f"the arms start at different cycles: {each}. Add the missing row, or number them alike.")
        return next(iter(firsts), None)


def _only_length(lengths: Array) -> float | None:
    return float(lengths.mean()) if np.ptp(lengths) < 1e-9 else None


def _check_names_found(tables: Sequence[TraceTable]) -> None:
    """Refuse an option that speaks of a column or a label which no table has."""
    labels = [label for table in tables for label in table.labels]
    for table in tables:
        options = table.options
        named = {"state_of": options.state_of, "arm_of": options.arm_of, "curve": options.curve}
        for name, given in named.items():
            known = [*labels, *options.state_of.values()] if name == "curve" else labels
            if unknown := [label for label in given if name_among(label, known) is None]:
                raise InputError(
                    f"{option(name)} names {listing(unknown)}, which the trace does not have. It has "
                    f"{listing(dict.fromkeys(labels), 30)}."
                )


def _half_cycle(tables: Sequence[TraceTable]) -> str:
    rules = {one_of(table.options.half_cycle or "average", HALF_CYCLES, option("half_cycle")) for table in tables}
    if len(rules) > 1:
        raise InputError(
            f"only some arms are heemod's counts, whose rows are whole cycles. Give all in one form, or say "
            f"what their rows are with {option('half_cycle')}."
        )
    return rules.pop()


class MarkovModel:
    """A trace with its states, once it is known which of them are dead.

    Attributes
    ----------
    headcounts : dict of arm to Headcount
    """

    def __init__(self, trace: MarkovTrace, states: SettledStates, reading: ArmReading, summary: RunSummary) -> None:
        self._trace = trace
        self._summary = summary
        self.runs = states.runs_beside(trace.runs)
        self._dead = states.dead(trace.named_dead, trace.counts)
        self.headcounts = {arm: _headcount(block, self._dead) for arm, block in trace.blocks.items()}
        self._account_for_the_trace(states.table)
        self._living = states.living(trace.counts, self._dead, reading, summary)
        summary.add(*_check_age(trace, states.table, self._living), *_check_curves(trace, self._living))

    def trace(self, starters: Mapping[str, Array]) -> Trace:
        """The arms, as shares of their ``starters``."""
        living = self._living
        self._summary.add(*self._check_rows(starters), *self._tell_of_time())
        counts = {arm: self._counts(arm, starters[arm]) for arm in self._trace.blocks}
        if living.have_stages:
            first = self._trace.first_cycle
            last = first + max(each.n_cycles for each in counts.values()) - 1
            self._summary.add(stages_start_at_a_row(first), *living.stages_after(last))
        arms = {arm: Arm.of(each) for arm, each in counts.items()}
        grid = _grid(list(counts.values()))
        return Trace(living.health.chain, living.states, arms, grid, utility_scale=living.health.scale)

    def _counts(self, arm: str, starters: Array) -> Counts:
        trace = self._trace
        block = trace.blocks[arm]
        names = [name for name in block.counts if name in self._dead or (arm, name) in self._living.stages]
        state = np.column_stack([self._state_by_row(arm, name) for name in names])
        return Counts(
            names,
            state[0],
            np.stack([block.counts[name] for name in names], axis=1),
            starters,
            trace.length or block.times[1],
            trace.half_cycle,
            times=None if trace.length else block.times,
            state_by_row=state if (state != state[0]).any() else None,
        )

    def _state_by_row(self, arm: str, name: str) -> Integers:
        """Which of the living states one column of a trace is, in the cycle that starts at each row."""
        trace = self._trace
        is_held = np.count_nonzero(trace.counts[arm][name], axis=1) > 0
        if name in self._dead:
            return np.full(len(is_held), DEAD)
        stages = self._living.stages[arm, name]
        cycles = trace.first_cycle + np.arange(len(is_held))
        if trace.rows_are_instants:
            cycles[-1] -= 1  # the last row only ends a cycle
        if trace.half_cycle in ("average", "end"):
            is_held[:-1] |= is_held[1:]
        stages.check_covers(cycles[is_held])
        return stages.at(cycles)

    def _account_for_the_trace(self, states: StateTable) -> None:
        trace = self._trace
        held = {state for counts in trace.counts.values() for state in counts}
        absent = [name for name in states.names if name not in held | self._dead | states.with_zero_utility]
        forms: dict[str, list[str]] = {}
        for table in trace.tables:
            forms.setdefault(table.form, []).extend(table.blocks)
        self._summary.add(*(layout_of_arms(arms, form) for form, arms in forms.items()))
        for table in trace.tables:
            self._summary.add(*table.notes, *account_for_columns(table, absent))
        loses_people = any(
            (np.ptp(each.everyone, axis=0) > SLACK * each.everyone[0]).any() for each in self.headcounts.values()
        )
        if absent:
            self._summary.add(absent_states_count_as_dead(absent) if loses_people else states_not_used(absent))

    def _check_rows(self, starters: Mapping[str, Array]) -> list[Note]:
        """Where the dead are listed, every row holds the whole cohort. Elsewhere no row holds more."""
        uneven = [
            arm
            for arm, each in self.headcounts.items()
            if each.lists_the_dead and (np.ptp(each.everyone, axis=0) > SLACK * starters[arm]).any()
        ]
        notes = [rows_do_not_add_up(uneven)] if uneven else []
        notes += check_cohorts({arm: each for arm, each in self.headcounts.items() if arm not in uneven}, starters)
        for arm, held in self._trace.counts.items():
            notes += curves.check_overlap(arm, held)
        return notes

    def _tell_of_time(self) -> list[Note]:
        trace = self._trace
        notes = [cycles_last(trace.cycle_lengths, trace.half_cycle), first_row_is(trace.first, trace.rows_are_instants)]
        starts_with_deaths = any((each.everyone[0] > each.living[0]).any() for each in self.headcounts.values())
        if trace.rows_are_instants and trace.first and starts_with_deaths:
            notes.append(first_row_has_deaths(trace.first))
        return notes


def _grid(arms: Sequence[Counts]) -> Array:
    """See `Trace.grid`. Arms whose rows are at different times have no instants in common, so theirs is of periods."""
    longest = max((arm.periods for arm in arms), key=len)
    if not all(np.allclose(arm.periods[:, 0], longest[: len(arm.counts), 0], rtol=0) for arm in arms):
        return np.unique(np.concatenate([arm.periods for arm in arms]), axis=0)
    return longest[:, [0, 0]] if arms[0].rows_are_instants else longest


def _headcount(block: Block, dead: set[str]) -> Headcount:
    counts = block.counts
    nobody = np.zeros_like(next(iter(counts.values())))
    living = sum((counts[name] for name in sorted(counts.keys() - dead)), nobody)
    everyone = sum((counts[name] for name in sorted(counts.keys() & dead)), living)
    return Headcount(block.times[:-1], everyone, living, lists_the_dead=bool(counts.keys() & dead))


def _check_age(trace: MarkovTrace, states: StateTable, living: LivingStates) -> list[Note]:
    if trace.age is None or "age" in states.options.cohort:
        return []
    differs = (np.abs(living.states.people.variables["age"] - trace.age) >= 1).all()
    return [other_age_was_used(trace.age)] if differs else []


def _check_curves(trace: MarkovTrace, living: LivingStates) -> list[Note]:
    """A name alone never swaps two states: the one that was guessed to come first should be the healthier."""
    utility = living.states.utility
    if utility is None:
        return []
    notes = []
    for table in trace.tables:
        if not any(name.startswith("curve.") for name in table.options.guessed):
            continue
        for arm in table.blocks:
            before, after = (living.stages.get((arm, state)) for state in table.names.curves.values())
            if before and after and utility[before.position].mean() < utility[after.position].mean():
                notes.append(curves.perhaps_swapped(table.names.curves))
    return notes


@note(Rank.DETAIL, "Trace", settled_by="layout")
def layout_of_arms(arms: list[str], form: str) -> str:
    return f"Arms {listing(arms)}: {form}."


@note(Rank.READING, "Time", settled_by="half_cycle")
def cycles_last(lengths: Array, half_cycle: str) -> str:
    years = " to ".join(dict.fromkeys(f"{length:g}" for length in (lengths.min(), lengths.max())))
    return f"Cycles last {years} {'year' if years == '1' else 'years'}, {_HOW_COUNTED[half_cycle]}."


@note(Rank.DETAIL, "Time", settled_by="half_cycle")
def first_row_is(number: float | None, is_an_instant: bool) -> str:
    row = "The first row" if number is None else f"The first row, numbered {number:g},"
    return f"{row} was taken as {'time zero' if is_an_instant else 'the cycle that begins at time zero'}."


@note(Rank.WARNING, "Time", settled_by="half_cycle")
def first_row_has_deaths(number: float) -> str:
    return (
        f"the first row is numbered {number:g} and already has deaths, but was taken as time zero. If it comes after "
        f"a cycle, add the row before it. If each row stands for a whole cycle, give {_WHOLE_CYCLES}."
    )


@note(Rank.WARNING, "Trace")
def rows_do_not_add_up(arms: list[str]) -> str:
    return (
        f"the rows of arm {listing(arms)} do not all add up to one total. Check that no state is missing, that none "
        "overlap, and that the dead are counted from the start and not by the cycle."
    )


@note(Rank.READING, "States")
def states_not_used(states: list[str]) -> str:
    return f"States that are not in the trace, and were not used: {listing(states)}."


@note(Rank.WARNING, "States", settled_by="state_of")
def absent_states_count_as_dead(states: list[str]) -> str:
    return (
        f"{option('states')} has {listing(states)}, which the trace lacks, and whoever is in none of the trace's "
        f"states counts as dead. If a column holds them, give {option('state_of', f'HEADER={states[0]}')}. If nobody "
        "is in such a state, remove its row."
    )


@note(Rank.WARNING, "Cohort", settled_by="age")
def other_age_was_used(age: float) -> str:
    return f"the trace starts at age {age:g}, but another age was given, and was used. Give the age at time zero."
