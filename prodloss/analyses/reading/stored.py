"""The section ``[detected]`` of an analysis file, which holds a run's guesses. docs/analysis-file.md describes it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from prodloss.analyses.options.base import Options
from prodloss.analyses.options.decision import ComparatorOption, DecisionOptions, ListPriceOption, SeverityOption
from prodloss.analyses.options.model import CalibrationOptions, IntervalOptions, StartOption
from prodloss.analyses.options.money import DiscountPointOption, FrictionOptions, MoneyOptions
from prodloss.analyses.options.outputs import EngineOptions, StrictOption
from prodloss.analyses.reading.guesses import Guesses
from prodloss.analyses.reading.scopes import SIDE_TABLES, split_scope
from prodloss.errors import InputError, one_of, printable, quoted
from prodloss.inputs.detect.proposal import Proposal
from prodloss.notes import Note, Rank

MADE_FOR = "made_for"

_AFTER_THE_READING = (
    MoneyOptions,
    DiscountPointOption,
    FrictionOptions,
    ComparatorOption,
    DecisionOptions,
    ListPriceOption,
    SeverityOption,
    CalibrationOptions,
    StartOption,
    IntervalOptions,
    EngineOptions,
    StrictOption,
)
"""The groups of options that no guess may depend on, but for any table among them."""

_NOTE_NEEDS = {"kind", "rank", "topic", "text"}
_NOTE_MAY_HAVE = {"table", "column", "settled_by"}


def reading_options(kind: type[Options]) -> list[str]:
    """The options that guesses may depend on: the tables, and whatever says how they are read."""
    later = {name for group in _AFTER_THE_READING for name in group.declared()} | {"off_sick", "employment"}
    later -= set(SIDE_TABLES)
    return [name for name, each in kind.declared().items() if each.about.is_stored and name not in later]


def still_holding(guesses: Guesses, made_for: Options, options: Options) -> Guesses:
    """The stored guesses that hold for a case. They go where it changes a table, or how the tables are read."""
    names = reading_options(type(options))
    changed = {name for name in names if _as_typed(getattr(options, name)) != _as_typed(getattr(made_for, name))}
    if changed - (set(SIDE_TABLES) - {"cohort"}):  # a cohort stands in for the input's own age and sex
        return Guesses()
    return Guesses({key: proposal for key, proposal in guesses.tables.items() if key not in changed})


def _as_typed(value: object) -> object:
    """A value as a form gives it back: a number as text, and an empty list or table as nothing."""
    if isinstance(value, dict):
        return {key: _as_typed(item) for key, item in value.items()} or None
    if isinstance(value, list):
        return [_as_typed(item) for item in value] or None
    return str(value) if type(value) in (int, float) else value


def as_content(guesses: Guesses, for_the_file: Callable[[str], str]) -> dict[str, Any]:
    """One section for each table. ``for_the_file`` rewords a note."""
    content = {}
    for key, proposal in guesses.tables.items():
        content[key] = dict(proposal.options)
        if proposal.notes:
            content[key]["notes"] = [_note_content(each, for_the_file) for each in proposal.notes]
    return content


def from_content(content: Mapping[str, Any], kind: type[Options]) -> Guesses:
    """Check the sections of the tables. Each guess must be a value that its option takes."""
    guesses = Guesses()
    for key, section in content.items():
        if split_scope(f"{key}:")[0] != key or not isinstance(section, dict):
            raise InputError(
                f"{quoted(key)} under [detected] is not a table of the analysis. An option belongs above the first "
                "line in square brackets, or under a [[scenario]]."
            )
        options = {kind.name_for(name): value for name, value in section.items() if name != "notes"}
        for name in options:
            if name not in reading_options(kind) or kind.declared()[name].kind.is_file:
                raise InputError(
                    f"{name} under [detected.{key}] is not something that is detected. An option belongs above the "
                    "first line in square brackets, or under a [[scenario]]."
                )
        checked = kind.each_checked(options)
        notes = section.get("notes", [])
        if not isinstance(notes, list):
            raise InputError(f"the notes under [detected.{key}] must be a list of tables. Mend them, or remove them.")
        values = {name: _shaped_like(value, getattr(checked, name)) for name, value in options.items()}
        guesses.add(key, Proposal(values, [_note(each, key) for each in notes]))
    return guesses


def _shaped_like(stored: object, checked: object) -> object:
    """One table's value stays single, although its option takes a list to serve several tables."""
    is_one_of_several = isinstance(checked, list) and not isinstance(stored, list)
    return stored if is_one_of_several else checked


def _note_content(note: Note, for_the_file: Callable[[str], str]) -> dict[str, str]:
    return {name: for_the_file(str(value)) for name, value in asdict(note).items() if value is not None}


def _note(content: object, key: str) -> Note:
    if not (
        isinstance(content, dict)
        and _NOTE_NEEDS <= content.keys() <= _NOTE_NEEDS | _NOTE_MAY_HAVE
        and all(isinstance(value, str) for value in content.values())
    ):
        raise InputError(
            f"a note under [detected.{key}] must have a kind, a rank, a topic and a text, and no option. An option "
            "belongs above the first line in square brackets, or under a [[scenario]]."
        )
    texts = {name: printable(value) for name, value in content.items()}
    rank = Rank(one_of(texts.pop("rank"), list(Rank), "a note's rank"))
    return Note(rank=rank, **texts)
