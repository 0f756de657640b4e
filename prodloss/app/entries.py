"""What a form holds. The browser sends all of it at each change, and the server draws the form again from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from prodloss.analyses.archive import SavedAnalysis

Texts = Mapping[str, Sequence[str]]
"""The texts under each control's name."""

TokenOf = Callable[[Path], str]
"""Gives the token by which the browser knows a file."""

EXAMPLE = "example"
"""The hidden control that says that the form holds the bundled example."""

REOPENED = "reopened"
"""The hidden control that has the token of the saved analysis that the form was filled from."""

SET_ASIDE = "aside:"
"""What starts the name of a control that was changed on the example, and is no longer in force."""


@dataclass(frozen=True)
class Entries:
    """A form's texts, and the files and saved analyses that their tokens may stand for."""

    texts: Texts
    files: Mapping[str, Path]
    saved: Mapping[str, SavedAnalysis] = field(default_factory=dict)

    def all(self, name: str) -> list[str]:
        """The texts under a name that are not blank."""
        return [text for text in self.texts.get(name, ()) if text.strip()]

    def one(self, name: str) -> str | None:
        """The first of them, stripped, or None."""
        return next((text.strip() for text in self.all(name)), None)

    def with_texts(self, texts: Texts) -> "Entries":
        """Other texts in place of all of these."""
        return replace(self, texts=texts)

    @property
    def is_example(self) -> bool:
        return bool(self.one(EXAMPLE))

    @property
    def has_states(self) -> bool:
        """Whether there is a table of states, beside which a model's input is a trace."""
        return bool(self.all("states-file"))

    @property
    def reopened(self) -> SavedAnalysis | None:
        return self.saved.get(self.one(REOPENED) or "")

    @property
    def set_aside(self) -> "Entries":
        """What was changed on the example, under the names that it had there."""
        names = (name for name in self.texts if name.startswith(SET_ASIDE))
        return self.with_texts({name.removeprefix(SET_ASIDE): self.texts[name] for name in names})


def example_token(path: Path) -> str:
    """The token by which the browser knows a file of the bundled example."""
    return f"example-{path.name}"
