"""``prodloss fit``."""

from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli import terminal
from prodloss.cli.flags import OUTPUT, InputFlags, ModelFlags, check_jobs, flag
from prodloss.errors import quoted

_FIT = "The fit"


def fit(
    stage: Annotated[str, typer.Argument(metavar="STAGE", help="mapping, off-sick, days-off or employment.")],
    path: Annotated[Path, typer.Argument(metavar="DATA", help="People, with their observed outcome.")],
    *,
    output: Annotated[Path, flag(OUTPUT, "FILE.json", "The model file; its card goes beside it.", "--output", "-o")],
    outcome: Annotated[str | None, flag(_FIT, "COLUMN", "The observed outcome.")] = None,
    cluster: Annotated[str | None, flag(_FIT, "COLUMN", "Rows that share this are one patient.")] = None,
    recalibrate: Annotated[bool, flag(_FIT, None, "Move only a logit's intercept.", "--recalibrate")] = False,
    strict: Annotated[bool, flag(_FIT, None, "Stop at a row that cannot be used.", "--strict")] = False,
    jobs: Annotated[int, flag(_FIT, "N", "Cross-validation folds to fit at once; -1 for one on each core.")] = 1,
    reading: InputFlags,
    modelling: ModelFlags,
) -> None:
    """Refit one stage on your own data. The others stay as published, or as in --model."""
    from prodloss.cli.outputs import check_outputs
    from prodloss.files.atomic import replacing
    from prodloss.fitting.refit import FitOptions, refit
    from prodloss.patients.options import ReadOptions

    card = output.parent / f"{output.stem}.card.md"
    check_outputs([], {".json": output, ".md": card}, inputs=[path, modelling.model])
    options = FitOptions(
        outcome=outcome, cluster=cluster, recalibrate=recalibrate, strict=strict, jobs=check_jobs(jobs)
    )
    result = refit(stage, reading.open(path), ReadOptions.of(reading), modelling.choices(), options)
    with replacing(card) as partial:
        partial.write_text(result.card, encoding="utf-8")
        result.model.save(output)

    equations = result.regression.equations.items()
    rows = [(name, c.term, f"{c.value:.5g}", f"{c.se:.3g}") for name, e in equations for c in e.coefficients]
    terminal.table(("Outcome", "Term", "Estimate", "Standard error"), rows, left=(0, 1))
    if (models := result.comparison) is not None:
        print()
        lines = [(name, *(f"{value:.2f}" for value in values)) for name, *values in models.itertuples()]
        terminal.table(("Cross-validated days", *(str(name).replace(" ", "\n") for name in models)), lines)
    result.account.add("Wrote", quoted(output, 200), quoted(card, 200))
    terminal.tell(result.account)
