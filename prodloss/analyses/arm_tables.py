"""Open the tables that describe a model's arms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prodloss.analyses.options.arms import ArmOptions
from prodloss.analyses.options.kinds import STANDARD_INPUT
from prodloss.analyses.reading.tables import OpenTable, Tables
from prodloss.errors import InputError, option, quoted
from prodloss.files.source import TABLE_SUFFIXES
from prodloss.inputs.detect.models import roles
from prodloss.inputs.detect.models.states import state_names
from prodloss.inputs.models.keys import match_arms
from prodloss.inputs.models.options import ArmName


@dataclass(frozen=True)
class ArmTables:
    """A model's open tables. Each of the ``inputs`` comes with the name that its arm takes, if it has only one."""

    inputs: list[tuple[OpenTable, ArmName]]
    states: OpenTable | None
    totals: OpenTable | None

    @property
    def first(self) -> OpenTable:
        """The input that keeps any guess about all of them."""
        return self.inputs[0][0]


@dataclass(frozen=True)
class _Source:
    """A file or a frame, with its arm's name and any block of its cells."""

    table: Any
    arm: ArmName
    cells: str | None


def open_arms(options: ArmOptions, tables: Tables) -> ArmTables:
    """The inputs, and any states and totals."""
    if not options.input:
        raise InputError(f"give the arms as {option('input')}: long rows, or a Markov trace.")
    states = totals = None
    if options.states is not None:
        states = tables.open("states", options.states, "the states", roles.STATES)
    if options.totals is not None:
        totals = tables.open("totals", options.totals, "the totals", roles.TOTALS)
    headers = state_names(states.table.layout, states.columns) if states else []
    return ArmTables(_open_inputs(options, tables, headers), states, totals)


def _open_inputs(options: ArmOptions, tables: Tables, headers: Sequence[str]) -> list[tuple[OpenTable, ArmName]]:
    """``headers`` are the states' names, which help to find a trace's header row."""
    sources = _sources(options)
    keys = [f"input{k}" for k in range(1, len(sources) + 1)] if len(sources) > 1 else ["input"]
    tables.expect(keys)
    vocabulary = roles.ANY_IN_LONG if options.states is None else roles.BESIDE_STATES
    inputs = []
    for position, (key, source) in enumerate(zip(keys, sources, strict=True), 1):
        name = f"trace {position}" if len(sources) > 1 else "the trace"
        if source.arm.named_by_user:
            name = f"the trace of {quoted(source.arm.name)}"
        opened = tables.open(key, source.table, name, vocabulary, headers=headers, cells=source.cells)
        inputs.append((opened, source.arm))
    return inputs


def _sources(options: ArmOptions) -> list[_Source]:
    """One source for each file or frame, or for each arm's block of a single file."""
    given = options.input or []
    if isinstance(given, Mapping):
        named = [(ArmName(arm, named_by_user=True), table) for arm, table in given.items()]
    else:
        takes_its_name = options.states is not None or len(given) > 1
        named = [(ArmName(name_of_arm(table) if takes_its_name else None), table) for table in given]

    blocks = options.range
    if not isinstance(blocks, Mapping):
        return [_Source(table, arm, None if blocks is None else str(blocks)) for arm, table in named]
    if len(named) > 1:
        matched = match_arms(blocks, [arm.name for arm, _ in named if arm.name], option("range"))
        cells = {arm: str(blocks[name]) for name, arm in matched.items()}
        return [_Source(table, arm, cells.get(arm.name or "")) for arm, table in named]
    table = named[0][1]
    if isinstance(table, Path) and table == STANDARD_INPUT and len(blocks) > 1:
        raise InputError(f"standard input can be read only once. To use {option('range')} for each arm, name a file.")
    return [_Source(table, ArmName(arm, named_by_user=True), str(cells)) for arm, cells in blocks.items()]


def name_of_arm(source: object) -> str | None:
    """A file's name without its endings, as ``usual`` is of ``usual.csv.gz``."""
    if not isinstance(source, Path) or source == STANDARD_INPUT:
        return None
    while source.suffix.lower() in {*TABLE_SUFFIXES, ".txt"}:
        source = source.with_suffix("")
    return source.name
