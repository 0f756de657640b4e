"""What the reports on a model and on a trial share: the limits, the table of arms and the plots of the decision."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prodloss.arrays import Array
from prodloss.reports import limits
from prodloss.reports.decision import plots
from prodloss.reports.decision.answer import AppraisalView
from prodloss.reports.decision.evidence import left_out_of_the_gain
from prodloss.reports.decision.tables import CHEAPER_AND_WORSE_NOTE, LABELS, tables_of_arms, with_or_without
from prodloss.reports.formatting import Estimate, in_a_list, named, number, percent
from prodloss.reports.page import Section
from prodloss.reports.readable import Readable
from prodloss.uncertainty.intervals import percentile_bounds
from prodloss.valuation import decision
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.names import SIDES, WITHOUT

_USUAL_HIGHEST_THRESHOLD = 50_000
"""The highest threshold that is drawn, where nothing in the run suggests one."""


def in_money(quantity: str, currency: str) -> str:
    """The title of an axis that shows money."""
    return f"{quantity} ({currency or 'currency of the earnings'})"


def appraisal_limits(appraisal: Appraisal) -> Iterator[str]:
    """The limits that bear on any comparison's headline."""
    yield limits.ASSOCIATION
    yield from (limit.text for limit in left_out_of_the_gain(appraisal))
    if appraisal.settings.method == "absence":
        yield limits.ABSENCE_IS_LOW
    if appraisal.decides or appraisal.has_prices:
        yield "NICE's reference case is the result without productivity."


def arms_section(view: AppraisalView, text: str) -> Section:
    """The table of results, with a column for each arm. ``text`` introduces it."""
    appraisal = view.appraisal
    tables = []
    for headers, *rows in tables_of_arms(view):
        if len(appraisal.arms) == 2:  # the frontier would only repeat the ICER
            rows = [row for row in rows if row[0].strip() != LABELS["frontier_icer"]]
        tables.append(Readable(headers, rows))
    notes = [f"Brackets hold {percent(appraisal.level)} intervals, which cover {view.coverage}."]
    if view.has_cheaper_and_worse:
        notes.append(CHEAPER_AND_WORSE_NOTE)
    if appraisal.lacks_unit_price and appraisal.labels:
        notes.append(
            "Costs leave out the product, whose price was not given. So there is no ICER, cost-effectiveness plane "
            "or acceptability curve."
        )
    elif appraisal.decides and not appraisal.sims:
        notes.append("There are no acceptability curves, because no probabilistic sensitivity analysis was given.")
    return Section("Each arm", text, table=replace(tables[0], then=tables[1:], notes=[" ".join(notes)]))


def decision_plots(view: AppraisalView) -> Iterator[Section]:
    """Whichever the run allows of the plane, the acceptability curves and price against threshold."""
    if view.appraisal.decides:
        yield from _planes(view)
        if view.appraisal.sims:
            yield _acceptability_curves(view, productivity=False)
            yield _acceptability_curves(view, productivity=True)
    for arm, row in view.comparisons.items():
        if row.get("price") is not None:
            yield _price_against_threshold(view, arm)


def _planes(view: AppraisalView) -> Iterator[Section]:
    """The cost-effectiveness plane without productivity and then with it, on the same axes."""
    appraisal = view.appraisal
    planes = {productivity: _plane(appraisal, productivity) for productivity in (False, True)}
    x_title = "QALYs gained"
    if appraisal.qaly_weight != 1:
        x_title += f", weighted by {appraisal.qaly_weight:g}"
    for productivity, plane in planes.items():
        title = f"Cost-effectiveness plane {with_or_without(productivity)}"
        cost_title = "Extra cost, less productivity" if productivity else "Extra cost"
        y_title = in_money(cost_title, appraisal.settings.currency)
        svg = plots.plane(
            appraisal.arms, plane, planes[not productivity], appraisal.pricing.threshold, x_title, y_title
        )
        positions = "; ".join(
            f"{arm} at {number(qalys, 'qalys')} QALYs and {view.money(cost)}"
            for arm, (qalys, cost) in zip(appraisal.labels, plane.points.T[1:], strict=True)
        )
        alt = f"{title}, against {appraisal.comparator}: {positions}."
        yield Section(title, _plane_caption(view, productivity), svg, alt, half=True)


def _plane(appraisal: Appraisal, productivity: bool) -> plots.Plane:
    points = np.array(appraisal.plane(productivity))
    clouds = np.array(appraisal.plane(productivity, replicated=True)) if appraisal.sims else points[..., :0]
    qalys, cost = points[..., 0]
    _, reasons_excluded = decision.frontier(qalys, cost)
    on_frontier = np.flatnonzero([reason is None for reason in reasons_excluded])
    return plots.Plane(points[..., 0], clouds, on_frontier[np.argsort(qalys[on_frontier])])


def _plane_caption(view: AppraisalView, productivity: bool) -> str:
    if productivity:
        return "The productivity gain is taken off each arm's cost. The axes are the same."
    caption = f"Each arm is set against {named(view.appraisal.comparator)}."
    if view.appraisal.sims:
        caption += f" Small marks are the {view.replicates}."
    if view.appraisal.pricing.threshold is not None:
        caption += f" An arm below the dashed line is cost-effective against it at {view.threshold} a QALY."
    return caption


def _acceptability_curves(view: AppraisalView, productivity: bool) -> Section:
    appraisal = view.appraisal
    threshold = appraisal.pricing.threshold
    thresholds = _thresholds(view, 101)
    chances = appraisal.acceptability(thresholds, productivity)

    described = -1 if threshold is None else int(np.searchsorted(thresholds, threshold))
    at_threshold = f"At {view.money(thresholds[described])} a QALY"
    chance_by_arm = dict(zip(appraisal.arms, chances[:, described], strict=True))
    best = max(chance_by_arm, key=lambda arm: chance_by_arm[arm])
    all_chances = in_a_list(f"{chance:.0%} for {arm}" for arm, chance in chance_by_arm.items())

    side = with_or_without(productivity)
    x_title = in_money("Threshold for a QALY", appraisal.settings.currency)
    return Section(
        f"Acceptability curves {side}",
        f"The share of the {view.replicates} in which each arm has the highest net benefit. {at_threshold} it is "
        f"highest for {named(best)}, at {chance_by_arm[best]:.0%}.",
        plots.acceptability(appraisal.arms, thresholds, chances, threshold, x_title),
        f"Line chart of each arm's chance of being the best choice {side}, by threshold. "
        f"{at_threshold} it is {all_chances}.",
        half=True,
    )


def _price_against_threshold(view: AppraisalView, arm: str) -> Section:
    appraisal = view.appraisal
    row = view.comparisons[arm]
    thresholds = _thresholds(view, 11)
    position = list(appraisal.labels).index(arm)
    with_it = appraisal.prices(thresholds, productivity=True)[position]
    without = appraisal.prices(thresholds, productivity=False)[position]

    prices = (
        f"At {view.threshold} a QALY, one unit can cost up to {view.money(row['price'], 'price')} with "
        f"productivity, and {view.money(row['price' + WITHOUT], 'price')} without."
    )
    caption = prices
    bounds = None
    if Estimate.of(row, "price").has_interval:
        bounds = _price_bounds(appraisal, arm, thresholds)
        caption += f" The band is the {percent(appraisal.level)} interval, which covers {view.coverage}."

    x_title = in_money("Threshold for a QALY", appraisal.settings.currency)
    y_title = in_money("Price for one unit", appraisal.settings.currency)
    return Section(
        f"Price against threshold: {arm}",
        caption,
        plots.prices(thresholds, with_it, without, bounds, appraisal.pricing.threshold or 0, x_title, y_title),
        f"Line chart of the price of {arm} against the threshold. {prices}",
        half=True,
    )


def _price_bounds(appraisal: Appraisal, arm: str, thresholds: Array) -> Array:
    """The interval of an arm's price with productivity, of shape (thresholds, 2)."""
    prices = []
    for threshold in thresholds:
        repriced = replace(appraisal, pricing=replace(appraisal.pricing, threshold=threshold))
        prices.append(repriced.replicated_rows[appraisal.labels[arm]]["price"])
    return percentile_bounds(np.array(prices), appraisal.level)


def _thresholds(view: AppraisalView, n_points: int) -> Array:
    """The thresholds to draw, the user's own included.

    They run from 0 to twice the user's, or further if the best choice changes not far beyond that.
    """
    threshold = view.appraisal.pricing.threshold or 0
    icers = [icer for side in SIDES for icer in view.table["frontier_icer" + side].drop_nulls()]
    beyond_icers = [1.5 * icer for icer in icers if not threshold or icer < 4 * threshold]
    highest = max([2 * threshold, *beyond_icers]) or _USUAL_HIGHEST_THRESHOLD
    return np.union1d(np.linspace(0, highest, n_points), [threshold])
