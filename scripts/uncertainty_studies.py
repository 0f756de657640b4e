"""The simulations behind docs/uncertainty.md and the model cards. Each returns a frame; the tests check them too."""

from dataclasses import replace

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special

import cohorts
from cohorts import Assumptions, Stratum
from prodloss import ProductivityLossModel
from prodloss.arrays import Array
from prodloss.chain.chain import Chain, Choices
from prodloss.chain.equations import design_matrix
from prodloss.chain.model_file import Coefficient, ModelFile, published
from prodloss.chain.names import DIMENSIONS, SF_SCORES, WORKING_DAYS
from prodloss.chain.people import People
from rebuild_covariances import rebuild
from reconstruction import fitted_to, grouped_root, logit_covariance, printed_se_range, rescaled

ANOTHER_WORLD = Assumptions(
    female=0.45, age_with_health=-0.4, female_with_health=0, between_dimensions=0.35, sf6d_with_summaries=0.45,
    pcs_with_mcs=0.25,
)  # fmt: skip
"""The truth in the recovery study. The reconstruction is not told of it."""

_PROFILES = 500
_Z95 = 1.959964


def as_frame(people: People) -> pd.DataFrame:
    """Simulated people as a user would bring them."""
    frame = pd.DataFrame(dict(people.variables)).drop(columns="eq5d_index", errors="ignore")
    return frame if people.group is None else frame.assign(icd_group=people.group)


def recovery(replicates: int) -> pd.DataFrame:
    """Fit data whose truth is known, forget the covariance, rebuild it, and compare intervals for single profiles."""
    rows = []
    for seed in range(replicates):
        rng = np.random.default_rng(seed)
        for stage, study in (("mapping to SF-6D", _mapping_study), ("employment", _employment_study)):
            profiles, error, full, rebuilt = study(rng)
            covariances = {"full": full, "rebuilt": rebuilt, "independent": np.diag(np.diag(full))}
            sd = {name: np.sqrt(((profiles @ each) * profiles).sum(axis=1)) for name, each in covariances.items()}
            for name, each in sd.items():
                covered = np.abs(profiles @ error) <= _Z95 * each
                rows.append(
                    pd.DataFrame({"stage": stage, "covariance": name, "ratio": each / sd["full"], "covered": covered})
                )
    return (
        pd.concat(rows)
        .groupby(["stage", "covariance"], sort=False)
        .agg(
            median=("ratio", "median"),
            low=("ratio", lambda ratio: ratio.quantile(0.05)),
            high=("ratio", lambda ratio: ratio.quantile(0.95)),
            coverage=("covered", "mean"),
        )
    )


def _mapping_study(rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    equation = published().stages["mapping"].models["dimensions"].equations["sf6d"]
    terms, people = equation.coefficients, cohorts.patients(ANOTHER_WORLD, rng)
    X, truth = design_matrix(terms, people), np.array([c.value for c in terms])
    spread = 0.04 + 0.08 * (X @ truth).clip(0.3, 1)  # healthier people vary more, so the errors must be robust
    fit = sm.OLS(X @ truth + spread * rng.standard_normal(len(X)), X).fit(cov_type="HC1")

    se, cohort, k = fit.bse.round(4), cohorts.patients(Assumptions(), rng), 2 + len(DIMENSIONS)
    assert cohort.group is not None
    root = grouped_root(design_matrix(terms[:k], cohort), cohort.group, se[:k], se[k:-1], se[-1])
    return X[rng.choice(len(X), _PROFILES)], fit.params - truth, fit.cov_params(), rescaled(root @ root.T, se)


def _employment_study(rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    regression = published().stages["employment"].models["pcs_mcs"]
    terms, truth = regression.coefficients, regression.column("value")
    people = cohorts.households(cohorts.EVERYONE, ANOTHER_WORLD, rng, regression.n)
    X = design_matrix(terms, people)
    working = rng.random(len(X)) < special.expit(X @ truth)
    fit = sm.Logit(working, X).fit(disp=False)

    def margins(part: People) -> Stratum:
        columns = (part.variables[name] for name in ("age", *SF_SCORES))
        return Stratum(len(part), *((float(values.mean()), float(values.std())) for values in columns))

    printed: list[Coefficient] = [
        term.model_copy(update={"value": value, "printed_interval": list(interval)})
        for term, value, interval in zip(terms, fit.params.round(2), fit.conf_int().round(2), strict=True)
    ]
    cohort = cohorts.households((margins(people[~working]), margins(people[working])), Assumptions(), rng, 20_000)
    rough = logit_covariance(design_matrix(terms, cohort), fit.params.round(2), len(X), working.mean())
    rebuilt = fitted_to(rough, np.array([printed_se_range(c) for c in printed]))
    return X[rng.choice(len(X), _PROFILES)], fit.params - truth, fit.cov_params(), rebuilt


def sensitivity() -> pd.DataFrame:
    """The width of intervals under other assumptions, as a ratio to the stored model's, over 300 patients."""
    usual = Assumptions()
    others = {
        "age unrelated to health": replace(usual, age_with_health=0),
        "age and health correlated -0.4": replace(usual, age_with_health=-0.4),
        "45% women": replace(usual, female=0.45),
        "dimensions correlated 0.3": replace(usual, between_dimensions=0.3),
        "dimensions correlated 0.8": replace(usual, between_dimensions=0.8),
        "PCS and MCS correlated 0.3": replace(usual, pcs_with_mcs=0.3),
        "PCS and MCS residuals correlated -0.3": replace(usual, residual_pcs_with_mcs=-0.3),
        "PCS and MCS residuals correlated 0.3": replace(usual, residual_pcs_with_mcs=0.3),
    }
    rng = np.random.default_rng(0)
    patients = as_frame(cohorts.patients(usual, rng)).sample(300, random_state=0)

    def widths(model: ModelFile) -> pd.DataFrame:
        found = {}
        for uncertainty in ("sampling", "all"):
            estimator = ProductivityLossModel(model=model, uncertainty=uncertainty, draws=4000).fit()
            frame = estimator.predict_frame(patients, intervals=True)
            for name in ("days_off", "p_working"):
                found[f"`{name}`, {uncertainty}"] = frame[f"{name}_upper"] - frame[f"{name}_lower"]
        return pd.DataFrame(found)

    stored = widths(published())
    ratios = {name: (widths(rebuild(assumed)) / stored).quantile([0.05, 0.95]) for name, assumed in others.items()}
    return pd.DataFrame(
        {name: r.apply(lambda q: f"{q.iloc[0]:.2f} to {q.iloc[1]:.2f}") for name, r in ratios.items()}
    ).T


def days_above_zero(people: People, rng: np.random.Generator) -> Array:
    """Days off, from the published zero-truncated negative binomial."""
    chain = Chain(Choices.of(published()), "levels")
    expected, alpha = chain.predict(people), np.exp(chain.coefficients["ln_alpha"].intercepts.item())
    days = np.zeros(len(people))
    while (zero := days == 0).any():
        days[zero] = rng.negative_binomial(1 / alpha, 1 / (1 + alpha * expected["days_if_off_sick"][zero]))
    return days


def simulated_absence(people: People, rng: np.random.Generator, factor: float) -> Array:
    """Days off, mostly zero, with the chance of absence ``factor`` times the published model's."""
    days, expected = days_above_zero(people, rng), Chain(Choices.of(published()), "levels").predict(people)
    return np.minimum(days, WORKING_DAYS) * (rng.random(len(people)) < factor * expected["p_off_sick"])


def conformal_coverage(factor: float, level: float, repeats: int, rows: int = 5000) -> "pd.Series[float]":
    """Calibrate on ``rows`` simulated patients and test on the other 30,000, averaged over ``repeats``."""
    rng = np.random.default_rng(1)
    everyone, model = cohorts.patients(Assumptions(), rng), ProductivityLossModel().fit()
    tests = []
    for _ in range(repeats):
        shuffled = everyone[rng.permutation(len(everyone))]
        frame, days = as_frame(shuffled), simulated_absence(shuffled, rng, factor)
        points, bounds = model.calibrate(frame[:rows], days[:rows], level).predict_interval(frame[rows:])
        covered = (bounds[:, 0] <= days[rows:]) & (days[rows:] <= bounds[:, 1])
        fifth = pd.qcut(points, 5, labels=False) + 1
        tests.append(frame[rows:].assign(covered=covered, fifth=fifth, off=days[rows:] > 0))
    test = pd.concat(tests)
    by_group = test.groupby("icd_group")["covered"].mean()
    return pd.Series(
        {
            "everyone": test["covered"].mean(),
            **{f"fifth {k} of predicted days": share for k, share in test.groupby("fifth")["covered"].mean().items()},
            "the worst-covered ICD group": by_group.min(),
            "the median ICD group": by_group.median(),
            "the best-covered ICD group": by_group.max(),
            "people who were off sick": test.loc[test["off"], "covered"].mean(),
        }
    )
