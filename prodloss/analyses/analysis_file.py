"""The analysis file: every option of a run, in TOML, with any scenarios. docs/analysis-file.md describes it.

A file may come from someone else. It holds only options that the analysis declares, and none that says where to
write or which cluster to use.
"""

import os
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import tomli_w

from prodloss import __version__
from prodloss.analyses.checksums import InputFile
from prodloss.analyses.inputs import within
from prodloss.analyses.options.base import Options, options_of
from prodloss.analyses.options.kinds import STANDARD_INPUT
from prodloss.analyses.reading import stored
from prodloss.analyses.reading.guesses import DETECT_AGAIN, Guesses
from prodloss.errors import InputError, in_file, one_of, option, quoted, without_folders, worded
from prodloss.files import limits
from prodloss.files.atomic import replacing
from prodloss.files.documents import is_too_deep

FORMAT_VERSION = 2
ANALYSES = ("predict", "value", "trial", "burden", "workbook")
"""Those that a file can hold."""

BASE_CASE = "base case"
MOST_BYTES = 1024 * 1024
MOST_SCENARIOS = 200

Naming = Callable[[Path], str]
"""What an analysis file calls an input, from its path."""

AnyOptions = TypeVar("AnyOptions", bound=Options)


@dataclass(frozen=True)
class Case:
    """The base case or a scenario. ``changes`` says how it differs from the base case."""

    name: str
    options: Options
    changes: str = ""


@dataclass(frozen=True)
class AnalysisFile:
    """A file's content, checked. The base case is the first of ``cases``.

    ``made_for`` are the options that the stored ``guesses`` were made under, if there are any.
    """

    cases: list[Case]
    checksums: dict[Path, str]
    made_with: dict[str, str]
    made_for: Options | None = None
    guesses: Guesses = field(default_factory=Guesses)

    def with_guesses(self, options: AnyOptions) -> AnyOptions:
        """Some options, with those of the stored guesses that hold for them."""
        if self.made_for is None or type(options) is not type(self.made_for):
            return options
        return options.with_stored_guesses(stored.still_holding(self.guesses, self.made_for, options))


class NamedPath(NamedTuple):
    """A path as an analysis file has it, and the option that gives it. One under ``[sha256]`` has no option."""

    path: str
    option: str | None = None
    is_in_detected: bool = False


class _Sections(NamedTuple):
    """The parts of a file, whose options' values are not yet checked."""

    kind: type[Options]
    base: dict[str, Any]
    scenarios: list[dict[str, Any]]
    made_for: dict[str, Any] | None
    detected: dict[str, Any]
    checksums: dict[str, str]
    made_with: dict[str, str]


def versions() -> dict[str, str]:
    """What a run's numbers depend on, beside its options and inputs. NumPy makes the random draws."""
    return {"prodloss": __version__, "numpy": np.__version__}


def save(options: Options, inputs: Sequence[InputFile], guesses: Guesses, path: Path, portable: bool = False) -> None:
    """A ``portable`` file names its inputs as if they lay beside it, wherever they are now."""
    text = as_text(options, inputs, guesses, attrgetter("name") if portable else partial(_relative_to, path.parent))
    with replacing(path) as unfinished:
        unfinished.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def as_text(options: Options, inputs: Sequence[InputFile], guesses: Guesses, name_of: Naming) -> str:
    """The content of an analysis file."""
    content = {"format_version": FORMAT_VERSION, "analysis": options.ANALYSIS, **stored_options(options, name_of)}
    if guesses.tables:
        content["detected"] = _detected(options, guesses, name_of)
    content["made_with"] = versions()
    for file in inputs:
        name = name_of(file.path)
        checksum = file.checksum()
        if content.setdefault("sha256", {}).setdefault(name, checksum) != checksum:
            raise InputError(
                f"two different inputs are called {quoted(name)}, so they cannot share a folder. Rename one."
            )
    return "# A prodloss analysis. prodloss run repeats it. Paths are relative to this file.\n" + tomli_w.dumps(content)


def _detected(options: Options, guesses: Guesses, name_of: Naming) -> dict[str, Any]:
    """The guesses, and the options that they were made under."""

    def for_the_file(text: str) -> str:
        return without_folders(options.input_paths(), worded(text, in_file))

    depended_on = set(stored.reading_options(type(options))).intersection(options.changed(type(options)))
    made_for = {name: value for name, value in stored_options(options, name_of).items() if name in depended_on}
    return {stored.MADE_FOR: made_for, **stored.as_content(guesses, for_the_file)}


def stored_options(options: Options, name_of: Naming = str) -> dict[str, Any]:
    """Every option in force, as a file holds it. It refuses an input that no path leads to."""

    def as_stored(name: str, value: object) -> object:
        if isinstance(value, list):
            return [as_stored(name, item) for item in value]
        if isinstance(value, dict) and "format" not in value:
            return {key: as_stored(name, item) for key, item in value.items()}
        if isinstance(value, str | int | float):
            return value
        if isinstance(value, Path) and value != STANDARD_INPUT and _can_be_read_again(value):
            return name_of(value)
        raise InputError(
            f"an analysis file names its inputs by their paths, and {option(name)} is not a file that can be read "
            f"again. Save it as a file and give that path, or leave out {option('save_analysis')}."
        )

    names = [name for name, each in options.declared().items() if each.about.is_stored]
    values = {name: getattr(options, name) for name in sorted(names, key=lambda name: name != "input")}
    return {name: as_stored(name, value) for name, value in values.items() if value is not None}


def load(path: Path) -> AnalysisFile:
    content = _read(path)
    with within(quoted(path, 200)):
        sections = _sections(content)
        kind = sections.kind
        cases = [Case(BASE_CASE, _options(kind, sections.base, path.parent))]
        for number, scenario in enumerate(sections.scenarios, 1):
            cases.append(_scenario(number, scenario, kind, sections.base, path.parent, [case.name for case in cases]))
        checksums = {(path.parent / name).absolute(): checksum for name, checksum in sections.checksums.items()}
        file = AnalysisFile(cases, checksums, sections.made_with)
        if sections.made_for is None:
            return file
        made_for = kind.each_checked(sections.made_for, path.parent)
        file = replace(file, made_for=made_for, guesses=stored.from_content(sections.detected, kind))
    return replace(file, cases=[replace(case, options=file.with_guesses(case.options)) for case in cases])


def paths_named(path: Path) -> list[NamedPath]:
    """Every text of an analysis file that `load` or a run may take for a path. None of them is looked for."""
    content = _read(path)
    with within(quoted(path, 200)):
        sections = _sections(content)
        cases = [sections.base]
        for scenario in sections.scenarios:
            changes = {key: value for key, value in scenario.items() if key not in ("name", "unset")}
            cases.append(_by_option(sections.kind, changes))

    named = [NamedPath(*found) for case in cases for found in _paths_among(case, sections.kind)]
    for text, name in _paths_among(sections.made_for or {}, sections.kind):
        named.append(NamedPath(text, name, is_in_detected=True))
    return [*named, *map(NamedPath, sections.checksums)]


def _paths_among(values: Mapping[str, Any], options: type[Options]) -> Iterator[tuple[str, str]]:
    """Each path among some options' unchecked values, with its option. None takes a path that is nested deeper."""
    for name, value in values.items():
        kind = options.declared()[name].kind
        items = value if isinstance(value, list) else [value]
        if isinstance(value, dict) and kind.file_or != "instrument":  # there, it is the instrument's own content
            items = list(value.values())
        yield from ((item, name) for item in items if isinstance(item, str) and kind.names_a_file(item))


def _sections(content: dict[str, Any]) -> _Sections:
    _check_version(content.pop("format_version", None))
    if "analysis" not in content:
        raise InputError(f'the key analysis is missing. Add analysis = "NAME", one of: {", ".join(ANALYSES)}.')
    kind = options_of(one_of(content.pop("analysis"), ANALYSES, "analysis"))
    made_with, checksums = (_texts(content.pop(key, {}), key) for key in ("made_with", "sha256"))
    scenarios = content.pop("scenario", [])
    if not isinstance(scenarios, list) or not all(isinstance(scenario, dict) for scenario in scenarios):
        raise InputError("scenario must be a list of tables. Start each with the line [[scenario]].")
    if len(scenarios) > MOST_SCENARIOS:
        raise InputError(f"there are {len(scenarios):,} scenarios, over the limit of {MOST_SCENARIOS}. Split them.")
    if scenarios and kind.ANALYSIS == "workbook":
        raise InputError("a workbook analysis cannot have scenarios. Give each its own analysis file.")
    detected = content.pop("detected", None)
    base = _by_option(kind, content)
    made_for = None
    if detected is not None:
        if not isinstance(detected, dict) or not isinstance(detected.get(stored.MADE_FOR), dict):
            raise InputError(f"[detected] must have a section [detected.{stored.MADE_FOR}]. {DETECT_AGAIN}")
        made_for = _by_option(kind, detected.pop(stored.MADE_FOR))
    return _Sections(kind, base, scenarios, made_for, detected or {}, checksums, made_with)


def _read(path: Path) -> dict[str, Any]:
    name = quoted(path, 200)
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}. Check the path.") from None
    if raw.startswith(b"PK\x03\x04"):
        raise InputError(f"{name} is a zip archive. If it is a saved analysis, unpack it and run its analysis.toml.")
    if len(raw) > MOST_BYTES:
        raise InputError(
            f"{name} is over the limit of {limits.size(MOST_BYTES)} for an analysis file. "
            "Check that it is the right file."
        )
    try:
        content = tomllib.loads(raw.decode("utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{name} is not UTF-8 text, as an analysis file must be. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML ({error}). Text needs straight quotes around it, and a path needs / in place "
            "of each backslash."
        ) from None
    if is_too_deep(content):
        raise InputError(
            f"{name} nests its values over {limits.DOCUMENT_DEPTH} deep, the limit. Check that it is the right file."
        )
    return content


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError("format_version must be a whole number. Put the line format_version = 1 at the top.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, and this release reads up to {FORMAT_VERSION}. Upgrade prodloss to open it."
        )


def _texts(table: object, key: str) -> dict[str, str]:
    """``made_with`` or ``sha256``. An option that is typed at the end of a saved file lands in one of them."""
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table of texts. Mend it, or remove it.")
    for name, value in table.items():
        is_checksum = isinstance(value, str) and len(value) == 64 and set(value.lower()) <= set("0123456789abcdef")
        if not (is_checksum if key == "sha256" else isinstance(value, str) and name in versions()):
            raise InputError(
                f"{quoted(name)} under [{key}] is not a {'checksum' if key == 'sha256' else 'version'}. "
                "An option belongs above the first line in square brackets, or under a [[scenario]]."
            )
    return table


def _by_option(kind: type[Options], table: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        name = kind.name_for(key)
        if not kind.declared()[name].about.is_stored:
            raise InputError(
                f"{key} cannot be in an analysis file, which never says where to write or which cluster to use. "
                "Remove it, and give it to prodloss run."
            )
        if name in values:
            raise InputError(f"{name} is given twice, under two names. Remove one.")
        values[name] = value
    return values


def _scenario(
    number: int, table: dict[str, Any], kind: type[Options], base: Mapping[str, Any], folder: Path, taken: list[str]
) -> Case:
    name = table.pop("name", None)
    unset = table.pop("unset", [])
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'scenario {number} has no name. Add name = "..." under its [[scenario]] line.')
    if name.strip().casefold() in (other.casefold() for other in taken):
        raise InputError(f"the name {quoted(name)} is taken already. Give scenario {number} its own.")
    with within(f"scenario {quoted(name)}"):
        if not isinstance(unset, list) or not all(isinstance(key, str) for key in unset):
            raise InputError('unset must be a list of options, such as ["friction_days"].')
        dropped = _by_option(kind, dict.fromkeys(unset))
        changed = _by_option(kind, table)
        options = _options(kind, {**base, **dropped, **changed}, folder)
    changes = [*(option(key, _typed(value)) for key, value in changed.items()), *(f"no {option(k)}" for k in dropped)]
    return Case(name.strip(), options, ", ".join(changes) or "as the base case")


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _options(kind: type[Options], values: Mapping[str, Any], folder: Path) -> Options:
    options = kind.of(values, folder)
    for path in options.input_paths():
        if str(path).startswith(("//", "\\\\")) and path.anchor != folder.anchor:
            raise InputError(f"{quoted(path, 200)} is on another computer. Copy it beside the analysis file.")
        if path == STANDARD_INPUT or not _can_be_read_again(path):
            raise InputError(f"{quoted(path, 200)} is a pipe or a device. Name a file.")
    return options


def _can_be_read_again(path: Path) -> bool:
    """A path that leads nowhere passes, so that its reader can say so."""
    return os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)  # noqa: PTH110, PTH112, PTH113


def _relative_to(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return path.resolve().as_posix()
