"""Check the published employment model on US survey data, and print the model card's tables.

    python scripts/external_validation.py MEPS.csv

The file is an extract of the 2015 Medical Expenditure Panel Survey (AHRQ), with the columns age, female,
pcs, mcs and in_work. It is not distributed with prodloss.
"""

import sys
from pathlib import Path

import pandas as pd
from sklearn.metrics import roc_auc_score

from prodloss import ProductivityLossModel
from prodloss.markdown import table


def working_age(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).query("18 <= age <= 64")


def validation(path: Path) -> str:
    people = working_age(path)
    predicted = {
        "as published": ProductivityLossModel("p_working"),
        "with `--adjust sex-coding`": ProductivityLossModel("p_working", adjust="sex-coding"),
        "`--employment pcs_mcs_no_sex`": ProductivityLossModel("p_working", employment="pcs_mcs_no_sex"),
    }
    p = {name: model.fit(people).predict(people) for name, model in predicted.items()}
    observed = people["in_work"]
    summary = [
        (
            name,
            f"{len(people):,}",
            f"{roc_auc_score(observed, each):.3f}",
            f"{each.mean():.1%}",
            f"{observed.mean():.1%}",
        )
        for name, each in p.items()
    ]
    people = people.assign(p=p["as published"], decile=pd.qcut(p["as published"], 10, labels=False) + 1)
    deciles = [
        (decile, len(rows), f"{rows['p'].mean():.1%}", f"{rows['in_work'].mean():.1%}")
        for decile, rows in people.groupby("decile")
    ]
    return "\n\n".join(
        [
            table(("model", "n", "AUROC", "predicted", "observed"), summary),
            table(("decile of the published prediction", "n", "predicted", "observed"), deciles),
        ]
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(validation(Path(sys.argv[1])))
