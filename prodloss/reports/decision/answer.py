"""An appraisal's answer in sentences: the productivity gain, the ICER, the price and the best choice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import polars as pl

from prodloss.errors import quoted
from prodloss.reports.decision.frames import result_frame
from prodloss.reports.formatting import Estimate, Row, in_a_list, named, number, percent
from prodloss.valuation import decision
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.names import SIDES, WITHOUT

Naming = Callable[[str], str]
"""A function that sets an arm's name in a sentence."""

HALF_A_PENNY = 0.005
"""A smaller sum of money counts as none."""

_PRICE_BELOW_ZERO = "A price below 0 means that the arm is not cost-effective even if the product is free."
_CUT_ABOVE_ALL = "A cut of over 100% means that the arm is not cost-effective even if the product is free."
_IN_A_GAIN = {
    "human-capital": "do paid work worth {} more",
    "friction": "cost employers {} less in replacing workers",
    "absence": "lose {} less to sick leave",
    "observed": "produce {} more, by the work that was observed,",
}
_IN_A_LOSS = {
    "human-capital": "do paid work worth {} less",
    "friction": "cost employers {} more in replacing workers",
    "absence": "lose {} more to sick leave",
    "observed": "produce {} less, by the work that was observed,",
}


def has_survival_gain(appraisal: Appraisal) -> bool:
    """Whether part of any arm's productivity gain is due to a difference in survival."""
    return any(abs(row.get("gain_from_survival", [0])[0]) >= HALF_A_PENNY for row in appraisal.rows.values())


def best_arms(appraisal: Appraisal, side: str = "") -> list[str]:
    """The arm with the highest net benefit at the threshold, and any that tie with it. ``side`` is one of `SIDES`."""
    net_benefits = {appraisal.comparator: 0.0}
    for arm, label in appraisal.labels.items():
        net_benefits[arm] = appraisal.rows[label]["net_benefit" + side][0]
    highest = max(net_benefits.values())
    return [arm for arm, net_benefit in net_benefits.items() if highest - net_benefit < HALF_A_PENNY]


@dataclass(frozen=True)
class AppraisalView:
    """An appraisal with its table of results, from which sentences, tables and plots are made.

    Attributes
    ----------
    replicates : str
        What the appraisal's replicates are called, where they vary more than the coefficients.
    """

    appraisal: Appraisal
    table: pl.DataFrame
    replicates: str = "runs of your PSA"

    @classmethod
    def with_any_intervals(cls, appraisal: Appraisal, replicates: str) -> "AppraisalView":
        """A view whose table has intervals if the appraisal has replicates."""
        return cls(appraisal, result_frame(appraisal, intervals=appraisal.replicates is not None), replicates)

    @cached_property
    def rows(self) -> dict[str, Row]:
        """The table's rows, by their labels."""
        return {row["arm"]: row for row in self.table.rows(named=True)}

    @property
    def comparisons(self) -> dict[str, Row]:
        """Each comparison's row, by the arm that is set against the comparator."""
        return {arm: self.rows[label] for arm, label in self.appraisal.labels.items()}

    @property
    def leader(self) -> str:
        """The arm with the largest productivity gain."""
        return max(self.comparisons, key=lambda arm: self.comparisons[arm]["productivity_gain"])

    @property
    def coverage(self) -> str:
        """The uncertainty that the intervals cover."""
        if sims := self.appraisal.sims:
            return f"the {len(sims):,} {self.replicates} and the equations' coefficients"
        return "the equations' coefficients only"

    @property
    def has_cheaper_and_worse(self) -> bool:
        """Whether any ICER is that of an arm that is cheaper and less effective."""
        return any(decision.CHEAPER_AND_WORSE in self.table["icer_note" + side] for side in SIDES)

    @property
    def threshold(self) -> str:
        """The threshold, with its currency."""
        return self.money(self.appraisal.pricing.threshold or 0)

    def money(self, amount: float, name: str = "") -> str:
        """An amount of the column ``name``, with its currency."""
        return number(amount, name, self.appraisal.settings.currency)

    def estimate(self, row: Row, name: str) -> str:
        """A sum of money from a row, with any interval."""
        return Estimate.of(row, name).text(partial(self.money, name=name), for_bounds=partial(number, name=name))


def brief_answer(view: AppraisalView) -> list[str]:
    """The answer in the fewest words, for a screen that does not show the table."""
    if not view.comparisons:
        return []
    gains = [f"{quoted(arm)} {view.money(row['productivity_gain'])}" for arm, row in view.comparisons.items()]
    lines = [f"Productivity gain a person over {quoted(view.appraisal.comparator)}: {', '.join(gains)}."]
    if best := _best_choice(view, quoted):
        return [*lines, f"Best at {view.threshold} a QALY: {best}.", *_price_cuts(view, quoted)]
    return [*lines, *_prices(view, quoted)]


def full_answer(view: AppraisalView) -> list[str]:
    """A paragraph for each comparison, and then one on the choice among the arms."""
    paragraphs = []
    for arm, row in view.comparisons.items():
        gain = view.estimate(row, "productivity_gain")
        opening = f"{arm} against {view.appraisal.comparator}: the productivity gain is {gain} a person."
        paragraphs.append(" ".join([opening, *_icer_and_price(view, arm, row, str)]))
    if best := _best_choice(view, str):
        paragraphs.append(f"At {view.threshold} a QALY, the best choice is {best}.")
    return paragraphs


def headline(view: AppraisalView, horizon: str, counterfactual: str = "") -> list[str]:
    """The paragraphs that open a report: the largest gain over the ``horizon``, its interval, and any decision.

    A trial with no control arm gives the ``counterfactual`` that its patients are compared with.
    """
    leader = view.leader
    paragraphs = [_gain(view, horizon, counterfactual), _interval_of_gain(view)]
    other_gains = [
        f"{view.money(row['productivity_gain'])} for {named(arm)}"
        for arm, row in view.comparisons.items()
        if arm != leader
    ]
    if other_gains:
        paragraphs.append(f"Against the same comparator, the gain is {in_a_list(other_gains)}.")
        paragraphs += _prices(view, named) + _price_cuts(view, named)
    else:
        points = _without_bounds(view.comparisons[leader])
        if sentences := list(_icer_and_price(view, leader, points, named)):
            paragraphs.append(" ".join(sentences))
    if best := _best_choice(view, named):
        paragraphs.append(f"At {view.threshold} a QALY, the best choice is {best}.{_chance_of_best_choice(view)}")
    return paragraphs


def _gain(view: AppraisalView, horizon: str, counterfactual: str) -> str:
    settings = view.appraisal.settings
    gain = view.comparisons[view.leader]["productivity_gain"]
    phrases = _IN_A_LOSS if gain <= -0.5 else _IN_A_GAIN
    change = phrases[settings.method].format(view.money(abs(gain)))
    patient = "the average patient" if counterfactual else f"the average patient in the {named(view.leader)} arm"
    against = counterfactual or f"in the {named(view.appraisal.comparator)} arm"
    currency = "" if settings.currency else ", in the currency of the earnings"
    net_of = [each.label.lower() for each in view.appraisal.counted_components[1:]]
    net = f", net of {in_a_list(net_of)}" if net_of else ""
    verb = "estimated" if settings.method == "observed" else "predicted"
    return f"Over {horizon}, {patient} is {verb} to {change} than {against}{net}{currency}."


def _interval_of_gain(view: AppraisalView) -> str:
    row = view.comparisons[view.leader]
    if row["productivity_gain"] and not Estimate.of(row, "productivity_gain").has_interval:
        return (
            "This productivity gain has no interval, because the inputs that it rests on were taken as exact. "
            "To get one, vary them over the runs of a PSA."
        )
    interval = Estimate.of(row, "productivity_gain").interval(view.money)
    if row["productivity_gain_lower"] < 0 < row["productivity_gain_upper"]:
        interval += ", which does not rule out no difference"
    level = percent(view.appraisal.level)
    return f"The {level} interval for this productivity gain is {interval}. It covers {view.coverage}."


def _icer_and_price(view: AppraisalView, arm: str, row: Row, naming: Naming) -> Iterator[str]:
    """Sentences on one comparison, from its row."""
    if view.appraisal.decides:
        with_it = _icer(view, arm, row, "", naming)
        without = _icer(view, arm, row, WITHOUT, naming)
        if with_it == without:
            yield f"With or without productivity, {with_it}."
        else:
            yield f"With productivity, {with_it}; without it, {without}."
    if row.get("price") is not None:
        yield (
            f"At {view.threshold} a QALY, one unit can cost up to {view.estimate(row, 'price')} with productivity, "
            f"and {view.estimate(row, 'price' + WITHOUT)} without."
        )
        if _has_negative_price(row):
            yield _PRICE_BELOW_ZERO
    if row.get("price_cut") is not None:
        start = "So" if row.get("price") is not None else f"At {view.threshold} a QALY,"
        yield f"{start} the model's price {_change_of_price(row)}."
        if row.get("price") is None and _has_cut_above_all(row):
            yield _CUT_ABOVE_ALL


def _change_of_price(row: Row) -> str:
    """A clause on how far the model's price must fall, or can rise, with productivity and without."""

    def change(side: str) -> str:
        cut = Estimate.of(row, "price_cut" + side)
        share = partial(number, name="price_cut")
        if row["price_cut" + side] >= 0:
            return f"must fall by {cut.text(share)}"
        rise = cut._replace(lower=cut.upper, upper=cut.lower)
        return f"can rise by {rise.text(lambda value: share(-value))}"

    return f"{change('')} with productivity, and {change(WITHOUT)} without"


def _price_cuts(view: AppraisalView, naming: Naming) -> list[str]:
    """One paragraph on the price cuts of all comparisons, if any has one."""
    priced = {arm: _without_bounds(row) for arm, row in view.comparisons.items() if row.get("price_cut") is not None}
    sentences = [f"For {naming(arm)}, the model's price {_change_of_price(row)}." for arm, row in priced.items()]
    if any(_has_cut_above_all(row) for row in priced.values()):
        sentences.append(_CUT_ABOVE_ALL)
    return [" ".join(sentences)] if sentences else []


def _has_cut_above_all(row: Row) -> bool:
    return any(row["price_cut" + side] > 1 for side in SIDES)


def _without_bounds(row: Row) -> Row:
    return {name: value for name, value in row.items() if not name.endswith(("_lower", "_upper"))}


def _icer(view: AppraisalView, arm: str, row: Row, side: str, naming: Naming) -> str:
    """A clause that gives an ICER, or says why there is none."""
    ratio = view.estimate(row, "icer" + side)
    new = naming(arm)
    comparator = naming(view.appraisal.comparator)
    clauses = {
        None: f"the ICER is {ratio} a QALY",
        decision.DOMINANT: f"{new} dominates {comparator}",
        decision.DOMINATED: f"{comparator} dominates {new}",
        decision.CHEAPER_AND_WORSE: f"{new} is cheaper and less effective, saving {ratio} for each QALY lost",
        decision.NO_DIFFERENCE: "the arms do not differ in cost or QALYs",
    }
    return clauses[row["icer_note" + side]]


def _prices(view: AppraisalView, naming: Naming) -> list[str]:
    """One paragraph on the prices of all comparisons, if any has a price."""
    priced = {arm: row for arm, row in view.comparisons.items() if row.get("price") is not None}
    if not priced:
        return []
    prices = in_a_list(
        f"{view.money(row['price'], 'price')} for {naming(arm)} ({view.money(row['price' + WITHOUT], 'price')} without)"
        for arm, row in priced.items()
    )
    text = f"At {view.threshold} a QALY and with productivity, one unit can cost up to {prices}."
    if any(_has_negative_price(row) for row in priced.values()):
        text += f" {_PRICE_BELOW_ZERO}"
    return [text]


def _has_negative_price(row: Row) -> bool:
    return any(row["price" + side] < 0 for side in SIDES)


def _best_choice(view: AppraisalView, naming: Naming) -> str:
    """The best arm at the threshold, with and without productivity. No text if that cannot be known."""
    appraisal = view.appraisal
    if not appraisal.decides or appraisal.pricing.threshold is None:
        return ""
    with_it = " or ".join(map(naming, best_arms(appraisal)))
    without = " or ".join(map(naming, best_arms(appraisal, WITHOUT)))
    if with_it == without:
        return f"{with_it}, with or without productivity"
    return f"{with_it} with productivity, and {without} without"


def _chance_of_best_choice(view: AppraisalView) -> str:
    """A sentence to follow the best choice, if there is a PSA or a bootstrap."""
    if not view.appraisal.sims:
        return ""

    def chance(side: str) -> str:
        best = best_arms(view.appraisal, side)[0]
        return f"{view.rows[best]['probability_cost_effective' + side]:.0%}"

    return f" The chance that this is right is {chance('')} with productivity, and {chance(WITHOUT)} without."
