"""What all options share: how one is declared, and how a set of them is checked."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError

from prodloss.analyses.options.kinds import Kind
from prodloss.errors import InputError, option, quoted

Writes = Literal["table", "draws", "psa", "notes", "report", "workbook", "document", "analysis"]

SAME_AS = {"column": "columns", "level": "confidence_level"}
"""Two released keywords differ from their flags. The flags' own names work too."""


@dataclass(frozen=True)
class About:
    """What the interfaces say of an option.

    Attributes
    ----------
    label : str
        Its name in plain words, for a form or a report.
    form : str
        How its value is written in a shell. A switch has none.
    writes : str, optional
        For an output: what goes in the file.
    local : bool
        Whether it concerns this run alone, as an output does, and so has no place in an analysis file.
    choices : tuple of str
        The only values that it takes, where ``form`` does not list them.
    """

    label: str
    form: str
    help: str
    writes: Writes | None = None
    local: bool = False
    choices: tuple[str, ...] = ()

    @property
    def names_a_table(self) -> bool:
        """Whether its value can start with the table that it is for."""
        return self.form.startswith("[TABLE:]")

    @property
    def is_stored(self) -> bool:
        return not (self.local or self.writes)


class Declared(NamedTuple):
    """One option of an analysis, with the heading of the group that declares it."""

    name: str
    default: Any
    about: About
    kind: Kind
    heading: str

    @property
    def choices(self) -> tuple[str, ...]:
        """The only values that it takes, if they are few and fixed."""
        listed = self.about.form.removeprefix("[TABLE:]").split("|")
        stands_for_any = any(word.isalpha() and word.isupper() and len(word) > 1 for word in listed)  # as NAME does
        return self.about.choices or (() if stands_for_any or len(listed) == 1 or self.kind.file_or else tuple(listed))


class Options(BaseModel):
    """A group of options, or, with several groups as its bases, all of one analysis's."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True, protected_namespaces=())

    ANALYSIS: ClassVar[str]
    """The analysis's module, and its command."""

    ECHOES_INPUT: ClassVar[bool] = False
    """Whether the input's columns come back beside the results, and so must keep their types."""

    HEADING: ClassVar[str] = "Options"
    """What the options that this class itself declares are listed under."""

    _stored_guesses: Any = PrivateAttr(default=None)

    @classmethod
    def of(cls, values: Mapping[str, Any], folder: Path | None = None) -> Self:
        """Check what an interface was given. None stands for the default, and paths are relative to any ``folder``."""
        options = cls.each_checked(values, folder)
        options.check()
        return options

    @classmethod
    def each_checked(cls, values: Mapping[str, Any], folder: Path | None = None) -> Self:
        """`of`, without the rules on which options can go together."""
        given: dict[str, Any] = {}
        for key, value in values.items():
            name = cls.name_for(key)
            if name in given and value is not None:
                raise InputError(f"{option(name)} is given twice, under two names. Leave one out.")
            if value is not None:
                given[name] = value
        forms = {name: each.about.form for name, each in cls.declared().items()}
        try:
            return cls.model_validate(given, context={"folder": folder, "forms": forms})
        except ValidationError as error:
            first = error.errors()[0]
            if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
                raise cause from None
            name = str(first["loc"][0])
            raise InputError(
                f"{option(name)} must be {cls.declared()[name].kind.expected}, and is {_shown(given[name])}."
            ) from None

    @property
    def stored_guesses(self) -> Any:
        """The `Guesses` that a saved analysis holds in place of detection, or None."""
        return self._stored_guesses

    def with_stored_guesses(self, guesses: object) -> Self:
        copy = self.model_copy()
        copy._stored_guesses = guesses
        return copy

    @classmethod
    def name_for(cls, key: str) -> str:
        """The option that a keyword or a file's key stands for."""
        name = key.replace("-", "_")
        name = SAME_AS.get(name, name)
        if name not in cls.declared():
            nearest = get_close_matches(name.lower(), cls.declared(), 1)
            hint = f"The nearest is {nearest[0]}." if nearest else f"Its options are {', '.join(cls.declared())}."
            raise InputError(f"{cls.ANALYSIS} has no option {quoted(key)}. {hint}")
        return name

    @classmethod
    @cache
    def declared(cls) -> dict[str, Declared]:
        """Every option, in the order of the groups."""
        found = {}
        for group in (base for base in cls.__mro__ if issubclass(base, Options)):
            for name in group.__annotations__:
                if name in cls.model_fields and name not in found:
                    field = cls.model_fields[name]
                    by_type = {type(item): item for item in field.metadata}
                    found[name] = Declared(name, field.default, by_type[About], by_type[Kind], group.HEADING)
        return found

    def check(self) -> None:
        """Refuse options that cannot go together. A group that has such a rule also calls ``super().check()``."""

    def changed(self, *groups: type["Options"], besides: Collection[str] = ()) -> list[str]:
        """The options of some groups that are not at their defaults."""
        declared = (each for group in groups for each in group.declared().values() if each.name not in besides)
        return [each.name for each in declared if not _is_default(getattr(self, each.name), each.default)]

    def input_paths(self) -> list[Path]:
        """The files that the analysis reads."""
        names = (name for name, each in self.declared().items() if not each.about.writes)
        return list(dict.fromkeys(path for name in names for path in self.paths_of(name)))

    def paths_of(self, name: str) -> list[Path]:
        """The files that one option names."""
        return list(paths_in(getattr(self, name)))

    def outputs(self) -> list[tuple[Writes, Path]]:
        """What is to be written, and where."""
        named = ((each.about.writes, getattr(self, name)) for name, each in self.declared().items())
        return [(writes, path) for writes, path in named if writes and path]

    def companions(self) -> list[Path]:
        """Files that are written beside an output, without being named."""
        return []


def options_of(analysis: str) -> type[Options]:
    """An analysis's options, by its name. Only its own module is imported, to keep start-up quick."""
    return getattr(import_module(f"prodloss.analyses.options.{analysis}"), f"{analysis.capitalize()}Options")


def paths_in(value: object) -> Iterator[Path]:
    """The files in an option's value."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from paths_in(item)


def _is_default(value: object, default: object) -> bool:
    if isinstance(value, list | dict):
        return not value
    return value is default or (isinstance(value, int | float | str) and str(value) == str(default))


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    return quoted(value) if isinstance(value, str | list | dict) else f"a {type(value).__name__}"
