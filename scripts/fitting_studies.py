"""Measure the refitting: recovery of known coefficients, and held-out US data.

python scripts/fitting_studies.py [MEPS.csv]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import brier_score_loss, roc_auc_score

import cohorts
from external_validation import working_age
from prodloss import ProductivityLossModel
from prodloss.chain.chain import Chain, Choices
from prodloss.chain.model_file import Regression, published, symmetric
from prodloss.chain.names import SF_SCORES, STAGES, Stage
from prodloss.chain.people import People
from prodloss.fitting import stages
from prodloss.markdown import table
from uncertainty_studies import days_above_zero

CHAIN = Chain(Choices.of(published()), "levels")


def simulate(seed: int) -> dict[Stage, stages.Observations]:
    """Each stage's data, from the published equations, at the report's sample sizes."""
    rng, assumed = np.random.default_rng(seed), cohorts.Assumptions()
    patients, mapping = cohorts.patients(assumed, rng), CHAIN.regressions["mapping"]
    expected, sd = CHAIN.predict(patients), np.array([e.residual_sd for e in mapping.equations.values()])
    noise = rng.multivariate_normal(np.zeros(3), symmetric(mapping.residual_correlation or []), len(patients)) * sd
    off = patients[rng.choice(len(patients), CHAIN.regressions["days_off"].n, replace=False)]
    samples: dict[Stage, tuple[People, dict[str, np.ndarray]]] = {
        "mapping": (patients, {score: expected[score] + noise[:, j] for j, score in enumerate(SF_SCORES)}),
        "days_off": (off, {"days_if_off_sick": days_above_zero(off, rng)}),
    }
    for stage in STAGES[1::2]:
        (outcome,), strata = (
            CHAIN.regressions[stage].equations,
            cohorts.EMPLOYED if stage == "off_sick" else cohorts.EVERYONE,
        )
        people = cohorts.households(strata, assumed, rng, CHAIN.regressions[stage].n)
        samples[stage] = (
            people,
            {outcome: 1.0 * (rng.random(len(people)) < Chain(CHAIN.choices, "sf").predict(people)[outcome])},
        )
    return {stage: stages.Observations(*sample, None, None, "Simulated.") for stage, sample in samples.items()}


def fitted(stage: Stage, data: stages.Observations) -> Regression:
    """The stage in its published form, so that its coefficients can be set against the true ones."""
    like = CHAIN.regressions[stage]
    if stage in ("mapping", "days_off"):
        return (stages.mapping if stage == "mapping" else stages.days_off)(data, like)
    return stages.logistic(data, [c for c in like.coefficients if c.variable])


def coverage(seeds: range) -> pd.DataFrame:
    """For each seed and coefficient, whether its 95% interval holds the truth. A fit that fails raises."""
    rows = []
    for seed in seeds:
        for stage, data in simulate(seed).items():
            for outcome, equation in fitted(stage, data).equations.items():
                truth = {c.term: c.value for c in CHAIN.regressions[stage].equations[outcome].coefficients}
                rows += [(seed, stage, abs(c.value - truth[c.term]) <= 1.959964 * c.se) for c in equation.coefficients]
    return pd.DataFrame(rows, columns=["seed", "stage", "covered"])


def held_out(path: Path) -> str:
    """Fit on one of the survey's two panels, and test on the other."""
    people = working_age(path).drop(columns="weight")
    train, test = (rows for _, rows in people.groupby("panel"))
    models = {
        "published": ProductivityLossModel("p_working"),
        "recalibrated": ProductivityLossModel("p_working", refit="employment", recalibrate=True),
        "refitted": ProductivityLossModel("p_working", refit="employment"),
    }
    rows = []
    for name, model in models.items():
        p, y = model.fit(train).predict(test), test["in_work"]
        rows.append(
            (
                name,
                f"{len(train):,}",
                f"{len(test):,}",
                f"{roc_auc_score(y, p):.3f}",
                f"{brier_score_loss(y, p):.4f}",
                f"{p.mean():.1%}",
                f"{y.mean():.1%}",
            )
        )
    return table(("model", "rows to fit", "rows held out", "AUROC", "Brier score", "predicted", "observed"), rows)


if __name__ == "__main__":
    found = coverage(range(20))
    print(
        found.groupby("stage")["covered"].mean().round(3).to_string(), f"pooled {found['covered'].mean():.3f}", sep="\n"
    )
    print(*map(held_out, map(Path, sys.argv[1:])), sep="\n\n")
