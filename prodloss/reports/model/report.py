"""The report on a model's valuation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prodloss.reports import methods, plots
from prodloss.reports.calibration import start_methods
from prodloss.reports.decision.answer import AppraisalView, headline
from prodloss.reports.decision.cases import choices_table, scenarios_section
from prodloss.reports.decision.methods import decision_methods, valuation_methods
from prodloss.reports.decision.one_way import AS_GIVEN, OneWay, one_way
from prodloss.reports.decision.plots import BarEnd, tornado
from prodloss.reports.decision.report import appraisal_limits, arms_section, decision_plots, in_money
from prodloss.reports.decision.tables import LABELS
from prodloss.reports.formatting import Estimate, named, percent
from prodloss.reports.limits import INDEX_IS_CRUDER
from prodloss.reports.model import inputs
from prodloss.reports.model.observed import observed_beside_predicted
from prodloss.reports.page import Report, Section
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation import arithmetic
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.comparison import Comparison

# Paid work is drawn at the middle of each period, if the number of periods is between these two.
_FEWEST_TIMES = 8
_MOST_TIMES = 80

_TOTAL_IN_WORDS = {
    "human-capital": "do paid work worth {}",
    "friction": "cost employers {} in replacing workers",
    "absence": "lose {} to sick leave",
    "observed": "produce {}, by the work that was observed",
}


@dataclass(frozen=True)
class ValuationReport:
    """A valuation's report and plots. The whole report needs an ``appraisal`` with replicates, and the plots do not."""

    comparison: Comparison
    appraisal: Appraisal

    def report(self, sampling: Sampling, n_levels: int, scenarios: Mapping[str, Appraisal]) -> Report:
        """The whole report. ``n_levels`` is that of the EQ-5D."""
        comparison = self.comparison
        chain = comparison.trace.chain
        return Report(
            title="The value of paid work",
            headline=[
                text.replace("the PSA", "the probabilistic sensitivity analysis (PSA)") for text in self._headline()
            ],
            limits=list(self._limits()),
            results=[
                arms_section(self._view, "Results are discounted, and are for each person who starts in the arm."),
                *observed_beside_predicted(comparison),
                *scenarios_section(scenarios),
                *self._structural_choices(),
                *self.plots(),
            ],
            inputs=[inputs.cohort_section(comparison), inputs.states_section(comparison, n_levels)],
            methods=[
                methods.model(chain, n_levels, chain.outcomes(comparison.trace.states.people)),
                inputs.model_methods(comparison),
                *start_methods(comparison.working_at_start),
                valuation_methods(self.appraisal),
                *decision_methods(self.appraisal),
                self._uncertainty_methods(sampling),
            ],
            chain=chain,
        )

    def plots(self) -> list[Section]:
        """The plots of the decision, paid work over time, and a tornado for each comparison."""
        return [*decision_plots(self._view), *self._work_over_time(), *map(self._tornado, self.appraisal.labels)]

    @cached_property
    def _view(self) -> AppraisalView:
        return AppraisalView.with_any_intervals(self.appraisal, "runs of the PSA")

    @cached_property
    def _one_way(self) -> OneWay:
        return one_way(self.comparison)

    def _headline(self) -> list[str]:
        view = self._view
        horizon = inputs.horizon(self.comparison.trace)
        if self.appraisal.labels:
            return headline(view, horizon)
        arm = self.appraisal.comparator
        settings = self.appraisal.settings
        valued_total = self.appraisal.main_component.name
        total = _TOTAL_IN_WORDS[settings.method].format(view.money(view.rows[arm][valued_total]))
        estimate = Estimate.of(view.rows[arm], valued_total)
        coverage = "It has no interval, because the inputs that it rests on were taken as exact."
        if estimate.has_interval:
            interval = estimate.interval(view.money)
            coverage = f"The {percent(self.appraisal.level)} interval is {interval}. It covers {view.coverage}."
        currency = "" if settings.currency else ", in the currency of the earnings"
        return [
            f"Over {horizon}, the average patient in the {named(arm)} arm is predicted to {total}{currency}.",
            coverage,
        ]

    def _limits(self) -> Iterator[str]:
        view = self._view
        if self.appraisal.labels:
            gains = [
                gain
                for assumption in self._one_way.cases
                for _, gain in self._one_way.ends(assumption, view.leader, "productivity_gain")
            ]
            text = (
                f"Other methods and assumptions, taken one at a time, put this gain between {view.money(min(gains))} "
                f"and {view.money(max(gains))}."
            )
            if Estimate.of(view.comparisons[view.leader], "productivity_gain").has_interval:
                text += " The interval does not allow for them."
            yield text
        yield from appraisal_limits(self.appraisal)
        if not self.appraisal.sims:
            yield (
                "No probabilistic sensitivity analysis (PSA) was given. The intervals take the trace, utilities and "
                "costs as exact, so they are too narrow for a decision."
            )
        if self.comparison.trace.chain.health == "index":
            yield INDEX_IS_CRUDER

    def _uncertainty_methods(self, sampling: Sampling) -> str:
        if runs := self.comparison.trace.runs:
            text = (
                f"Each of the {len(runs):,} runs of the economic model's probabilistic sensitivity analysis (PSA) was "
                "paired with one draw of the equations' coefficients. Results are means over the runs, any ICER or "
                f"price is computed from those means, and the {percent(sampling.level)} intervals are percentiles. "
                f"{methods.draws(sampling)}"
            )
        else:
            text = methods.coefficient_intervals(sampling, "the trace, utilities and costs")
        if self.appraisal.labels:
            text += " Methods and structural choices were varied one at a time."
        return text

    def _structural_choices(self) -> Iterator[Section]:
        if not self.appraisal.labels:
            return
        main_case = AS_GIVEN
        text = (
            "Each row changes one assumption. The methods overlap, so compare them and never add them. "
            "The trace stays as given, as do any costs, units and QALYs that were not summed from its states."
        )
        if self.comparison.trace.runs:
            main_case += ", at mean inputs"
            text += " Inputs are at their means over the PSA, so the main result differs a little from the headline."
        yield Section("Under each method and structural choice", text, table=choices_table(self._one_way, main_case))

    def _work_over_time(self) -> Iterator[Section]:
        """The plot of each arm's share in paid work, if employment can be predicted."""
        comparison = self.comparison
        n_periods = len(np.unique(comparison.trace.arms[comparison.comparator].spells.start))
        n_times = n_periods if _FEWEST_TIMES <= n_periods <= _MOST_TIMES else _MOST_TIMES
        trace = replace(comparison.trace, chain=comparison.chain)
        working = arithmetic.working_over_time(trace, comparison.settings, comparison.demography, n_times)
        curves = {}
        for arm in self.appraisal.arms:
            times, share = working[arm]
            if not np.isfinite(share).all():
                return
            curves[arm] = (times, 100 * share)
        ends = "; ".join(f"{arm} from {shares[0]:.0f}% to {shares[-1]:.0f}%" for arm, (_, shares) in curves.items())
        yield Section(
            "Paid work over time",
            "The share of those who start in each arm who are alive, of working age and predicted to be in paid work.",
            plots.lines(curves, "Years from the start", "In paid work (%)"),
            f"Line chart of the share in paid work over time: {ends}.",
            half=True,
        )

    def _tornado(self, arm: str) -> Section:
        """The range of an arm's price under each assumption, or else that of its price cut or of its gain."""
        appraisal = self.appraisal
        row = self._view.comparisons[arm]
        result = next(name for name in ("price", "price_cut", "productivity_gain") if row.get(name) is not None)
        quantity = result.replace("_", " ")
        main_value = float(self._one_way.given.rows[appraisal.labels[arm]][result][0])
        bars = self._tornado_bars(arm, result)

        title = f"What moves the {quantity}"
        if len(appraisal.labels) > 1:
            title += f": {arm}"
        x_title = LABELS[result] if result == "productivity_gain" else f"{LABELS[result]}, with productivity"
        x_title = f"{x_title} (%)" if result == "price_cut" else in_money(x_title, appraisal.settings.currency)
        main_result = "the main result at mean inputs" if appraisal.sims else "the main result"
        ranges = "; ".join(f"{assumption}, {low.text} to {high.text}" for assumption, (low, high) in bars.items())
        return Section(
            title,
            "Each bar runs from the lowest to the highest result under one assumption. "
            f"The line is {main_result}, {self._view.money(main_value, result)}.",
            tornado(bars, _plotted(main_value, result), x_title),
            f"Tornado plot of the {quantity} for {arm}: {ranges}",
        )

    def _tornado_bars(self, arm: str, result: str) -> dict[str, tuple[BarEnd, BarEnd]]:
        """A bar for each assumption and one for any interval, the longest first."""

        def end(case: str, value: float) -> BarEnd:
            return BarEnd(_plotted(value, result), self._view.money(value, result), case)

        bars = {}
        for assumption in self._one_way.cases:
            low, high = (end(case, value) for case, value in self._one_way.ends(assumption, arm, result))
            bars[assumption] = (low, end("no change", high.value) if low == high else high)
        estimate = Estimate.of(self._view.comparisons[arm], result)
        _, lower, upper = estimate
        if estimate.has_interval and lower is not None and upper is not None:
            source = "PSA and coefficients" if self.appraisal.sims else "Coefficients only"
            bars[f"{source}, {percent(self.appraisal.level)} interval"] = (end("", lower), end("", upper))
        lengths = {name: high.value - low.value for name, (low, high) in bars.items()}
        return {name: bars[name] for name in sorted(bars, key=lambda name: -lengths[name])}


def _plotted(value: float, result: str) -> float:
    """A result as its axis has it: a price cut is in per cent."""
    return 100 * value if result == "price_cut" else value
