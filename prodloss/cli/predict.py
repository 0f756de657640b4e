"""``prodloss predict``: its flags. `predicting` does the work."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli.flags import OUTPUT, InputFlags, IntervalFlags, ModelFlags, Output, RawText, Report, Strict, flag

_INDIVIDUALS, _SCALE = "Bounds for individuals", "Large inputs"


@dataclass(frozen=True, kw_only=True)
class PredictFlags:
    output: Output = None
    by: Annotated[
        list[str] | None,
        flag(OUTPUT, "COLUMN", "Give weighted means by a column, or by icd_group. Repeatable."),
    ] = None
    strict: Strict = False
    report: Report = None
    raw_text: RawText = False
    calibrate: Annotated[
        Path | None, flag(_INDIVIDUALS, "FILE", "Patients with an observed outcome, for conformal bounds.")
    ] = None
    target: Annotated[
        str | None,
        flag(_INDIVIDUALS, "COLUMN", "That outcome: days_off, days_if_off_sick, sf6d, pcs or mcs."),
    ] = None
    jobs: Annotated[int | None, flag(_SCALE, "N", "Chunks to work on at once; -1 for one on each core.")] = None
    engine: Annotated[
        str | None,
        flag(_SCALE, "joblib|dask", "Where the work runs. With this flag, INPUT may be a folder of parts."),
    ] = None
    scheduler: Annotated[
        str | None,
        flag(_SCALE, "ADDRESS", "A running Dask scheduler. Otherwise Dask starts a local cluster."),
    ] = None


def predict(
    path: Annotated[
        Path | None, typer.Argument(metavar="[INPUT]", help="A table of patients, or - for standard input.")
    ] = None,
    *,
    reading: InputFlags,
    flags: PredictFlags,
    modelling: ModelFlags,
    uncertain: IntervalFlags,
) -> None:
    """Predict sickness absence and paid work, for one person or for a table of patients.

    For one person: prodloss predict --state 21221 --age 45 --sex F --icd M54
    """
    from prodloss.cli.predicting import run_predict

    run_predict(path, reading, flags, modelling, uncertain)
