"""The model as an analyst would script it in pandas, for the benchmark to time. It checks no input.

    python scripts/baselines.py IN.csv OUT.csv

It reads the published numbers from the data folder, and imports nothing of prodloss.
"""

import json
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parent.parent / "prodloss" / "data"
DIMENSIONS = ["mobility", "self_care", "usual_activities", "pain", "anxiety"]
SCORES = ["sf6d", "pcs", "mcs"]
GROUPS = pd.read_csv(DATA / "icd_codes.csv", index_col="icd10")["icd_group"]
TARIFF = json.loads((DATA / "instruments" / "mvh-a1.json").read_text(encoding="utf-8"))["scoring"]
COLUMNS = ["constant", "age10", "female", *DIMENSIONS, *(f"group{g:02}" for g in range(1, 57))]

Coefficients = Mapping[str, float]
"""By ``<outcome>_<term>``, as ``--save-draws`` names them."""


def published() -> Coefficients:
    stages = json.loads((DATA / "eepru-rr0008.json").read_text(encoding="utf-8"))["stages"].values()
    equations = (pair for stage in stages for pair in stage["models"][stage["default"]]["equations"].items())
    return {f"{outcome}_{c['term']}": c["value"] for outcome, e in equations for c in e["coefficients"]}


def design(patients: pd.DataFrame) -> tuple["pd.Series[int]", np.ndarray]:
    """Each row's ICD group, and the matrix that has a column for each of `COLUMNS`."""
    group = patients["icd10"].str[:3].map(GROUPS).astype(int)
    dummies = pd.get_dummies(pd.Categorical(group, categories=range(57)), drop_first=True, dtype=float)
    person = pd.DataFrame({"constant": 1.0, "age10": patients["age"] / 10, "female": patients["sex"] == "F"})
    return group, pd.concat([person, patients[DIMENSIONS], dummies], axis=1).to_numpy(dtype=float)


def outcomes(X: np.ndarray, b: Coefficients) -> dict[str, np.ndarray]:
    B = np.array([[b.get(f"{outcome}_{term}", 0) for outcome in (*SCORES, "days_if_off_sick")] for term in COLUMNS])
    sf6d, pcs, mcs, log_days = (X @ B).T
    _, healthy_pcs, healthy_mcs = (np.column_stack([sf6d, pcs, mcs]) - (X[:, 3:8] - 1) @ B[3:8, :3]).T
    age10, female = X[:, 1], X[:, 2]

    def chance(outcome: str, **variables: np.ndarray) -> np.ndarray:
        z = b[f"{outcome}_constant"] + sum(b[f"{outcome}_{term}"] * x for term, x in variables.items())
        return 1 / (1 + np.exp(-z))

    def working(p: np.ndarray, m: np.ndarray) -> np.ndarray:
        return chance(
            "p_working", age10=age10, age10_sq=age10**2, female=female, pcs10=p, pcs10_sq=p**2, mcs10=m, mcs10_sq=m**2
        )

    off_sick, days = chance("p_off_sick", age=10 * age10, female=female, sf6d=sf6d), np.exp(log_days)
    p_working = working(pcs / 10, mcs / 10)
    return {
        "sf6d": sf6d,
        "pcs": pcs,
        "mcs": mcs,
        "p_off_sick": off_sick,
        "days_if_off_sick": days,
        "days_off": off_sick * days,
        "p_working": p_working,
        "working_loss": working(healthy_pcs / 10, healthy_mcs / 10) - p_working,
    }


def uk_index(patients: pd.DataFrame) -> np.ndarray:
    levels = patients[DIMENSIONS].to_numpy()
    index = 1 + sum(np.array(TARIFF["weights"][name])[levels[:, k] - 1] for k, name in enumerate(DIMENSIONS))
    any_problem, any_level_3 = (term["value"] for term in TARIFF["terms"])
    return np.round(index + any_problem * (levels > 1).any(axis=1) + any_level_3 * (levels == 3).any(axis=1), 3)


def predict(patients: pd.DataFrame, b: Coefficients) -> pd.DataFrame:
    group, X = design(patients)
    return pd.DataFrame({"icd_group": group, "eq5d_index": uk_index(patients), **outcomes(X, b)})


def group_intervals(patients: pd.DataFrame, draws: pd.DataFrame, reuse_matrix: bool) -> pd.DataFrame:
    """95% bounds on each ICD group's means, by predicting once a draw. A careful analyst builds the matrix once."""
    group, X = design(patients)
    means = []
    for b in draws.to_dict("records"):
        named = {str(name): value for name, value in b.items()}
        results = pd.DataFrame(outcomes(X, named)) if reuse_matrix else predict(patients, named).iloc[:, 2:]
        means.append(results.groupby(group).mean())
    bounds = np.quantile(np.array(means), [0.025, 0.975], axis=0)
    sides = (pd.DataFrame(side, columns=means[0].columns) for side in bounds)
    return pd.concat([side.add_suffix(end) for side, end in zip(sides, ("_lower", "_upper"), strict=True)], axis=1)


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    table.join(predict(table, published())).to_csv(sys.argv[2], index=False)
