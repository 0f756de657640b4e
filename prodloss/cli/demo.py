"""``prodloss demo``."""

import sys

from prodloss.cli.flags import InputFlags, IntervalFlags, ModelFlags
from prodloss.cli.predict import PredictFlags


def demo() -> None:
    """Run the main job on a bundled example of synthetic patients."""
    from prodloss import data
    from prodloss.cli.predicting import run_predict

    print("These patients are synthetic: no row is a real person.\n", file=sys.stderr)
    flags = PredictFlags(by=["icd_group"])
    run_predict(data.FOLDER / "synthetic_patients.csv", InputFlags(), flags, ModelFlags(), IntervalFlags())
