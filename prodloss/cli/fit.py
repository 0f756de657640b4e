"""``prodloss fit``: its flags. `fitting` does the work."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli.flags import OUTPUT, InputFlags, ModelFlags, flag

_FIT, _STAGE, _VALUE_SET = "The fit", "A stage of the chain", "A value set"


@dataclass(frozen=True, kw_only=True)
class FitFlags:
    output: Annotated[Path, flag(OUTPUT, "FILE.json", "The file to write; its card goes beside it.", "--output", "-o")]
    outcome: Annotated[str | None, flag(_FIT, "COLUMN", "The observed outcome, or the valuation.")] = None
    cluster: Annotated[str | None, flag(_FIT, "COLUMN", "Rows that share this are one person.")] = None
    strict: Annotated[bool, flag(_FIT, None, "Stop at a row that cannot be used.", "--strict")] = False


@dataclass(frozen=True, kw_only=True)
class StageFlags:
    recalibrate: Annotated[bool, flag(_STAGE, None, "Move only a logit's intercept.", "--recalibrate")] = False
    jobs: Annotated[int, flag(_STAGE, "N", "Cross-validation folds to fit at once; -1 for one on each core.")] = 1


@dataclass(frozen=True, kw_only=True)
class ValueSetFlags:
    form: Annotated[
        str,
        flag(_VALUE_SET, "NAME", "n3, n3-medians, annexe-b-1 to annexe-b-9, or navarra-1, -2, -2b, -3, -4 or -4b."),
    ] = "n3"
    link: Annotated[str | None, flag(_VALUE_SET, "NAME", "Annexe B: identity, logit, cloglog or loglog.")] = None
    covariate: Annotated[
        list[str] | None, flag(_VALUE_SET, "COLUMN", "Annexe B's models 6 to 9: a characteristic. Repeatable.")
    ] = None
    unbounded: Annotated[bool, flag(_VALUE_SET, None, "Take TTO values from -39 to 1.", "--unbounded")] = False
    prior: Annotated[str | None, flag(_VALUE_SET, "NAME|FILE.json", "Navarra: priors from an earlier fit.")] = None
    draws: Annotated[int, flag(_VALUE_SET, "N", "Navarra: draws from each of four chains.")] = 1000
    seed: Annotated[int, flag(_VALUE_SET, "N", "Navarra: the sampler's seed.")] = 0
    save_draws: Annotated[Path | None, flag(_VALUE_SET, "FILE", "Navarra: write the posterior draws.")] = None
    level: Annotated[float, flag(_VALUE_SET, "FRACTION", "The intervals' level.")] = 0.95


def fit(
    stage: Annotated[
        str, typer.Argument(metavar="STAGE", help="mapping, off-sick, days-off, employment or value-set.")
    ],
    path: Annotated[Path, typer.Argument(metavar="DATA", help="People with their observed outcome, or valuations.")],
    *,
    flags: FitFlags,
    for_stage: StageFlags,
    for_value_set: ValueSetFlags,
    reading: InputFlags,
    modelling: ModelFlags,
) -> None:
    """Refit one stage on your own data, keeping the others; or estimate a value set for prodloss score."""
    from prodloss.cli.fitting import run_fit

    run_fit(stage, path, flags, for_stage, for_value_set, reading, modelling)
