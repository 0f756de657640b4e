"""Rebuild a covariance matrix from printed standard errors and a synthetic cohort."""

import numpy as np
from scipy import linalg, optimize, special, stats

from prodloss.arrays import Array, Integers
from prodloss.chain.model_file import Coefficient

_Z95 = stats.norm.ppf(0.975)


def rescaled(covariance: Array, se: Array) -> Array:
    """The covariance with the same correlations and these standard errors."""
    factor = se / np.sqrt(np.diag(covariance))
    return covariance * np.outer(factor, factor)


def logit_covariance(design: Array, values: Array, n: int, share: float) -> Array:
    """The inverse information of a logit on ``n`` people like those in ``design``.

    Printed coefficients are rounded, which moves the mean prediction, so the constant is first moved to
    give the observed ``share`` of events.
    """
    xb = design @ values
    p = special.expit(xb + optimize.brentq(lambda by: special.expit(xb + by).mean() - share, -20, 20))
    return np.linalg.inv(design.T @ (design * (p * (1 - p))[:, None]) * n / len(design))


def printed_se_range(c: Coefficient) -> tuple[float, float]:
    """The standard errors that could have given a coefficient's printed interval or p-value."""
    if c.printed_interval:
        lower, upper = c.printed_interval
        halves = [(upper - lower) / 2, upper - c.value, c.value - lower]
        slack = c.rounding * np.array([1, 2, 2])
        return float(np.max(halves - slack)) / _Z95, float(np.min(halves + slack)) / _Z95
    assert c.printed_p is not None
    least, most = abs(c.value) - c.rounding, abs(c.value) + c.rounding
    if c.printed_p.startswith("<"):
        return 0.0, most / stats.norm.isf(float(c.printed_p[1:]) / 2)
    p = float(c.printed_p)
    return least / stats.norm.isf((p - 0.0005) / 2), most / stats.norm.isf((p + 0.0005) / 2)


def fitted_to(covariance: Array, ranges: Array) -> Array:
    """The nearest covariance whose standard errors lie in ``ranges``, of shape (terms, 2).

    A variable, its square and the constant are nearly collinear, and their errors cancel. Scaling one of
    them alone would undo that. So nearness is measured where the covariance is the identity: the change
    minimises the relative change in the variance of every combination of terms, not of each term.
    """
    se = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(se, se)
    overlap = correlation**2
    low, high = (ranges * [1.001, 0.999]).T ** 2 / se**2 - 1
    whitening = np.linalg.inv(np.linalg.cholesky(overlap))
    growth = optimize.lsq_linear(whitening, np.zeros(len(se)), (low, high), method="bvls").x
    return (correlation + correlation * np.linalg.solve(overlap, growth) @ correlation) * np.outer(se, se)


def grouped_root(predictors: Array, group: Integers, se_slopes: Array, se_groups: Array, se_constant: float) -> Array:
    """A square root of the covariance of a regression's slopes, group effects and constant, in that order.

    The information matrix of such a regression makes the slopes, and each group's level at its own mean
    predictors, independent. The cohort gives the slopes' correlations, and the printed errors their sizes.
    What the slopes leave of the constant's printed variance is the reference group's, which every effect
    shares. What remains of an effect's printed variance is its own group's. The printed errors are robust
    ones, so that can be more than the group's size implies. It is never taken to be less.
    """
    sizes = np.bincount(group)
    means = np.column_stack([np.bincount(group, column) for column in predictors.T]) / sizes[:, None]
    within = predictors - means[group]
    slopes = rescaled(np.linalg.inv(within.T @ within), se_slopes)
    offsets = means[1:] - means[0]
    reference = se_constant**2 - means[0] @ slopes @ means[0]
    own = se_groups**2 - reference - np.einsum("gi,ij,gj->g", offsets, slopes, offsets)
    own = np.maximum(own, reference * sizes[0] / sizes[1:])

    k, g = len(se_slopes), len(se_groups)
    to_printed_terms = np.block(
        [
            [np.eye(k), np.zeros((k, g + 1))],
            [-offsets, np.eye(g), -np.ones((g, 1))],
            [-means[:1], np.zeros((1, g)), np.ones((1, 1))],
        ]
    )
    return to_printed_terms @ linalg.block_diag(np.linalg.cholesky(slopes), np.diag(np.sqrt([*own, reference])))
