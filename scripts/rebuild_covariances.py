"""Rebuild the published model's covariances, which RR0008 does not print, and store them in its model file.

python scripts/rebuild_covariances.py            rewrite prodloss/data/eepru-rr0008.json
"""

import numpy as np
from scipy import linalg

import cohorts
from cohorts import Assumptions, Stratum
from prodloss.arrays import Array
from prodloss.chain.equations import design_matrix
from prodloss.chain.model_file import (
    PUBLISHED_PATH,
    Covariance,
    Equation,
    ModelFile,
    Regression,
    correlation_triangle,
    published,
    symmetric,
)
from prodloss.chain.people import People
from reconstruction import fitted_to, grouped_root, logit_covariance, printed_se_range

SEED = 2013
_HOUSEHOLDS = 100_000
_COPIES = 3
_DECIMALS = 7


def rebuild(assumed: Assumptions) -> ModelFile:
    """The published model with covariances rebuilt under these assumptions."""
    rng = np.random.default_rng(SEED)
    patients = cohorts.patients(assumed, rng, _COPIES)
    surveys = {
        strata: cohorts.households(strata, assumed, rng, _HOUSEHOLDS)
        for strata in (cohorts.EVERYONE, cohorts.EMPLOYED, cohorts.EMPLOYED_WITH_CONDITION)
    }

    def rebuilt(stage: str, name: str, regression: Regression) -> Regression:
        if stage == "mapping":
            return _mapping(regression, patients, assumed)
        if stage == "days_off":
            return _days_off(regression, patients)
        employed = cohorts.EMPLOYED_WITH_CONDITION if name.endswith("with_condition") else cohorts.EMPLOYED
        strata = cohorts.EVERYONE if stage == "employment" else employed
        return _logit(regression, surveys[strata], strata)

    stages = {
        stage: offered.model_copy(update={"models": {n: rebuilt(stage, n, r) for n, r in offered.models.items()}})
        for stage, offered in published().stages.items()
    }
    return ModelFile.model_validate(published().model_copy(update={"stages": stages}).model_dump())


def _with_covariance(regression: Regression, covariance: Array, **changes: object) -> Regression:
    rebuilt = Covariance(basis="reconstructed", correlation=correlation_triangle(covariance, _DECIMALS))
    return regression.model_copy(update={"covariance": rebuilt, **changes})


def _root(equation: Equation, patients: People) -> Array:
    assert patients.group is not None
    listed = equation.coefficients
    se = np.array([c.se for c in listed])
    slopes = [i for i, c in enumerate(listed) if c.variable]
    groups = [i for i, c in enumerate(listed) if c.group]
    constant = next(i for i, c in enumerate(listed) if c.is_constant)
    predictors = design_matrix([listed[i] for i in slopes], patients)
    root = grouped_root(predictors, patients.group, se[slopes], se[groups], se[constant])
    return root[np.argsort([*slopes, *groups, constant])]


def _mapping(regression: Regression, patients: People, assumed: Assumptions) -> Regression:
    """The three equations share a sample, so their estimates are correlated as their residuals are."""
    s, p = assumed.residual_sf6d_with_summaries, assumed.residual_pcs_with_mcs
    residuals = [[1.0], [s, 1.0], [s, p, 1.0]]
    roots = linalg.block_diag(*(_root(equation, patients) for equation in regression.equations.values()))
    covariance = roots @ np.kron(symmetric(residuals), np.eye(len(roots) // 3)) @ roots.T
    return _with_covariance(regression, covariance, residual_correlation=residuals)


def _days_off(regression: Regression, patients: People) -> Regression:
    """NB2's information has no term between the mean and the dispersion; truncation adds little at these means."""
    root = _root(regression.equations["days_if_off_sick"], patients)
    return _with_covariance(regression, linalg.block_diag(root @ root.T, 1.0))


def _logit(regression: Regression, survey: People, strata: tuple[Stratum, ...]) -> Regression:
    """The cohort's own covariance, changed only as far as the printed intervals or p-values require."""
    ((outcome, equation),) = regression.equations.items()
    share = strata[1].n / (strata[0].n + strata[1].n)
    people = survey
    if regression.sex_coded_1_2:  # so the constant's printed interval is for a sex of 0, on a coding of 1 and 2
        people = People({**survey.variables, "female": survey.variables["female"] + 1}, None)
    design = design_matrix(equation.coefficients, people)
    covariance = logit_covariance(design, regression.column("value"), regression.n, share)
    listed = equation.coefficients
    covariance = fitted_to(covariance, np.array([printed_se_range(c) for c in listed]))
    coefficients = [
        c.model_copy(update={"se": float(f"{se:.6g}"), "se_basis": "reconstructed"})
        for c, se in zip(listed, np.sqrt(np.diag(covariance)), strict=True)
    ]
    equations = {outcome: equation.model_copy(update={"coefficients": coefficients})}
    return _with_covariance(regression, covariance, equations=equations)


if __name__ == "__main__":
    rebuild(Assumptions()).save(PUBLISHED_PATH)
