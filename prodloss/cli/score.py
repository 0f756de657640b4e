"""``prodloss score``: its flags. `scoring` does the work."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli.flags import FileFlags, Output, RawText, Strict, flag

_INSTRUMENT, _CHOOSE, _INSTEAD = "The instrument", "Or choose an MVH tariff", "Instead of scoring"


@dataclass(frozen=True, kw_only=True)
class ScoreFlags:
    instrument: Annotated[
        str | None, flag(_INSTRUMENT, "NAME|FILE.json", "A name from --list, or an instrument file.")
    ] = None
    state: Annotated[str | None, flag(_INSTRUMENT, "DIGITS", "One state, in place of INPUT.")] = None
    rescale: Annotated[bool, flag(_INSTRUMENT, None, "Put the best state at 1 and the worst at 0.", "--rescale")] = (
        False
    )
    impute: Annotated[
        bool, flag(_INSTRUMENT, None, "Fill a scale's blank items, if over half were answered.", "--impute")
    ] = False
    output: Output = None
    strict: Strict = False
    raw_text: RawText = False
    list_all: Annotated[bool, flag(_INSTEAD, None, "List each instrument's source, levels and range.", "--list")] = (
        False
    )
    check: Annotated[
        bool, flag(_INSTEAD, None, "List the pairs in which a logically worse state scores higher.", "--check")
    ] = False
    export: Annotated[Path | None, flag(_INSTEAD, "FILE.json", "Write the instrument's file, to read or edit.")] = None


@dataclass(frozen=True, kw_only=True)
class ChooserFlags:
    method: Annotated[str | None, flag(_CHOOSE, "tto|vas", "How states were valued. Otherwise tto.")] = None
    average: Annotated[str | None, flag(_CHOOSE, "mean|median", "Otherwise mean.")] = None
    duration: Annotated[str | None, flag(_CHOOSE, "TIME", "10-years (default), 1-year or 1-month.")] = None
    population: Annotated[
        str | None,
        flag(
            _CHOOSE,
            "GROUP",
            "all (default); men-under-60, women-under-60, men-60-plus or women-60-plus; or by education, degree, "
            "intermediate or minimum.",
        ),
    ] = None
    modified: Annotated[bool, flag(_CHOOSE, None, "With older people's values below zero modified.", "--modified")] = (
        False
    )


def score(
    path: Annotated[
        Path | None, typer.Argument(metavar="[INPUT]", help="A table of answers, or - for standard input.")
    ] = None,
    *,
    flags: ScoreFlags,
    chooser: ChooserFlags,
    reading: FileFlags,
) -> None:
    """Score health states on a value set or a questionnaire.

    For one state: prodloss score --instrument mvh-a1 --state 11223
    """
    from prodloss.cli.scoring import run_score

    run_score(path, flags, chooser, reading)
