"""``prodloss demo``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli.flags import InputFlags, IntervalFlags, ModelFlags, Report
from prodloss.cli.predict import PredictFlags
from prodloss.cli.value import ValueFlags


def demo(
    folder: Annotated[Path, typer.Option(help="Where to leave the report and the workbook.")] = Path("prodloss-demo"),
    report: Report = None,
) -> None:
    """Run the main job on a bundled example of synthetic patients, and leave a report and a workbook."""
    from prodloss import data
    from prodloss.cli.packing import make_workbook
    from prodloss.cli.predicting import run_predict

    print("These patients are synthetic: no row is a real person.\n", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    patients, workbook = data.FOLDER / "synthetic_patients.csv", folder / "workbook.xlsx"
    flags = PredictFlags(by=["icd_group"], report=report or folder / "report.html")
    run_predict(patients, InputFlags(), flags, ModelFlags(), IntervalFlags(), "The patients are synthetic.")
    make_workbook(patients, workbook, InputFlags(), ValueFlags(), ModelFlags(), IntervalFlags())
    print(f"\nOpen the report, {flags.report}, and the live workbook, {workbook}.", file=sys.stderr)
