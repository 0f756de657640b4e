"""Everything that was guessed about a run's tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from prodloss.analyses.options.base import Options
from prodloss.analyses.reading.scopes import with_scope
from prodloss.errors import option
from prodloss.inputs.detect.proposal import Proposal
from prodloss.notes import Rank, note

DETECT_AGAIN = "To have the tables detected again, remove the sections that start with [detected."


@dataclass
class Guesses:
    """By table, the options that were guessed and the notes on them."""

    tables: dict[str, Proposal] = field(default_factory=dict)

    def add(self, key: str, proposal: Proposal) -> None:
        self.tables.setdefault(key, Proposal()).include(proposal)

    def mention(self, column: str) -> bool:
        """Whether any guess is about a column of this name."""
        for proposal in self.tables.values():
            for value in proposal.options.values():
                parts = [*value, *value.values()] if isinstance(value, Mapping) else value
                if column in (parts if isinstance(parts, list) else [parts]):
                    return True
        return False

    def as_options(self, kind: type[Options]) -> dict[str, Any]:
        """The guesses as the user would give them, each naming its table where the option can."""
        found: dict[str, Any] = {}
        for key, proposal in self.tables.items():
            for name, value in proposal.options.items():
                declared = kind.declared().get(name)
                if declared and declared.about.names_a_table and list(self.tables) != ["input"]:
                    value = with_scope(key, value)
                if isinstance(value, Mapping):
                    found[name] = {**found.get(name, {}), **value}
                elif isinstance(value, list):
                    found[name] = [*found.get(name, []), *value]
                else:
                    found[name] = value
        return found


@note(Rank.DETAIL, "Guessed")
def guessed_options(options: Mapping[str, Any]) -> str:
    return " ".join(option(name, typed) for name, value in options.items() for typed in _as_typed(value))


def _as_typed(value: object) -> Iterator[object]:
    if isinstance(value, Mapping):
        yield from (f"{key}={item}" for key, item in value.items())
    elif isinstance(value, list):
        yield from value
    else:
        yield value
