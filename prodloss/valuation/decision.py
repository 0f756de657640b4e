"""The formulas of cost-effectiveness, in the symbols of docs/valuation.md.

Q is the gain in QALYs, C the extra cost, G the productivity gain and U the extra units of the product, each for one
person against the comparator. The terms are those of the R packages dampack (its vignette "Basic Cost Effectiveness
Analysis") for ICERs and dominance, and hesim (`cea`) for net benefit and the probability of being cost-effective.
"""

from itertools import pairwise

import numpy as np

from prodloss.arrays import Array

DOMINATED = "dominated"
EXTENDEDLY_DOMINATED = "extendedly dominated"
DOMINANT = "dominant"
CHEAPER_AND_WORSE = "cheaper and less effective"
NO_DIFFERENCE = "no difference"

QALY_PLACES = 11
COST_PLACES = 6
"""Differences beyond these decimal places are rounding error."""

SAME_SLOPE = 1e-9
"""So are relative differences of less than this between two ICERs."""


def cost_with_product(other_cost: Array, units: Array, unit_price: float) -> Array:
    """C = the cost of everything else + U × the unit price, in money."""
    return other_cost + unit_price * units


def units_at_list_price(product_cost: Array, list_price: float) -> Array:
    """The discounted units that a model's ``product_cost`` buys at its own unit price."""
    return product_cost / list_price


def net_cost(cost: Array, productivity_gain: Array | float) -> Array:
    """C − G, in money. Without productivity, G is 0."""
    return cost - productivity_gain


def icer(qalys: float, cost: float) -> tuple[float, str | None]:
    """ICER = (C − G) / Q, in money for each QALY, and a verdict where that is not the usual trade.

    ``cost`` is the `net_cost`. There is no ratio if either arm dominates. An arm that is cheaper and less effective
    saves that much for each QALY lost, so a higher ratio is better.

    >>> icer(0.5, 1000), icer(0.5, -1000), icer(-0.5, -1000)
    ((2000.0, None), (nan, 'dominant'), (2000.0, 'cheaper and less effective'))
    """
    if np.isnan(qalys) or np.isnan(cost):
        return np.nan, None
    qalys_sign = np.sign(round(qalys, QALY_PLACES))
    cost_sign = np.sign(round(cost, COST_PLACES))
    if qalys_sign > cost_sign:
        return np.nan, DOMINANT
    if qalys_sign < cost_sign:
        return np.nan, DOMINATED
    if qalys_sign == 0:
        return np.nan, NO_DIFFERENCE
    return cost / qalys, None if qalys_sign == 1 else CHEAPER_AND_WORSE


def frontier(qalys: Array, cost: Array) -> tuple[Array, list[str | None]]:
    """Each arm's ICER against the next cheaper arm on the efficiency frontier, and why any arm is not on it.

    An arm is dominated if another gives at least as many QALYs for no more cost, and extendedly dominated if a mix of
    two others does. The cheapest arm on the frontier has no ICER. Arms that are alike share their place.

    >>> frontier(np.array([1, 2, 3, 2.5]), np.array([0, 150, 200, 300]))
    (array([ nan,  nan, 100.,  nan]), [None, 'extendedly dominated', None, 'dominated'])
    """
    rounded = np.column_stack([qalys.round(QALY_PLACES), cost.round(COST_PLACES)])
    points, arm_at, point_of_arm = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    other_is_as_effective = points[:, 0] >= points[:, None, 0]
    other_is_as_cheap = points[:, 1] <= points[:, None, 1]
    is_dominated = (other_is_as_effective & other_is_as_cheap).sum(axis=1) > 1  # each point also equals itself

    def icer_between(cheaper: int, dearer: int) -> float:
        extra_cost = cost[arm_at[dearer]] - cost[arm_at[cheaper]]
        extra_qalys = qalys[arm_at[dearer]] - qalys[arm_at[cheaper]]
        return extra_cost / extra_qalys

    kept: list[int] = []
    for point in np.flatnonzero(~is_dominated).tolist():
        while len(kept) > 1 and icer_between(kept[-2], kept[-1]) > icer_between(kept[-1], point) * (1 + SAME_SLOPE):
            kept.pop()
        kept.append(point)

    icers = np.full(len(points), np.nan)
    icers[kept[1:]] = [icer_between(cheaper, dearer) for cheaper, dearer in pairwise(kept)]
    reasons: list[str | None] = [DOMINATED if dominated else EXTENDEDLY_DOMINATED for dominated in is_dominated]
    for point in kept:
        reasons[point] = None
    return icers[point_of_arm.ravel()], [reasons[point] for point in point_of_arm.ravel()]


def net_benefit(qalys: Array, cost: Array, threshold: Array | float) -> Array:
    """Net monetary benefit = threshold × Q − (C − G), in money. ``cost`` is the `net_cost`."""
    return threshold * qalys - cost


def price(qalys: Array, cost: Array, units: Array, threshold: Array | float) -> Array:
    """price = (threshold × Q − (C − G)) / U, in money for each unit: the unit price at which net benefit is 0.

    ``cost`` is the `net_cost` of everything but the product. The price is NaN without any extra units.
    """
    has_extra_units = units.round(QALY_PLACES) > 0
    return net_benefit(qalys, cost, threshold) / np.where(has_extra_units, units, np.nan)


def price_cut(qalys: Array, cost: Array, product_cost: Array, threshold: Array | float) -> Array:
    """price_cut = 1 − (threshold × Q − (C − G)) / P: the fall in the model's price at which net benefit is 0.

    P is the extra ``product_cost`` at the model's price, and ``cost`` is the `net_cost` of everything else. The cut is
    negative where the price could rise, above 1 where even a free product is not cost-effective, and NaN without a P.

    >>> price_cut(np.array([0.5]), np.array([4000.0]), np.array([8000.0]), 20_000)
    array([0.25])
    """
    return 1 - price(qalys, cost, product_cost, threshold)


def probability_best(benefit: Array) -> Array:
    """The share of runs in which each arm has the highest net ``benefit``, of shape (arms, runs). A tie is shared.

    >>> probability_best(np.array([[1, 0, 5, 2], [0, 1, 0, 2]]))
    array([0.625, 0.375])
    """
    is_best = (benefit.max(axis=0) - benefit).round(COST_PLACES) == 0
    return (is_best / is_best.sum(axis=0)).mean(axis=1)
