"""The report on a burden. It is built from the totals of groups, so it cannot hold a patient's row."""

from collections.abc import Mapping

from prodloss.chain.names import MEASURES
from prodloss.inputs.values.tally import ByDiagnosis
from prodloss.records.counts import EXCLUSIONS
from prodloss.reports import methods
from prodloss.reports.burden.illness import AGAINST, IllnessView
from prodloss.reports.burden.plots import ranked_plots
from prodloss.reports.burden.view import COLUMNS, MONEY, BurdenView
from prodloss.reports.excluded import excluded_section
from prodloss.reports.formatting import percent
from prodloss.reports.page import SCENARIOS, Report, Section, table_of
from prodloss.reports.readable import MOST_ROWS, SMALLEST_GROUP
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation.burden.cells import WORKING_AGE
from prodloss.valuation.burden.losses import LOSSES
from prodloss.valuation.burden.references import REFERENCES
from prodloss.valuation.burden.sums import OTHER


def burden_report(
    view: BurdenView, excluded: ByDiagnosis, sampling: Sampling, n_levels: int, scenarios: Mapping[str, BurdenView]
) -> Report:
    """The whole report. ``n_levels`` is that of the EQ-5D."""
    chain = view.losses.chain
    is_illness = isinstance(view, IllnessView)
    references = [_references(view)] if isinstance(view, IllnessView) else []
    return Report(
        title=view.TITLE,
        headline=_headline(view),
        limits=list(view.limits()),
        results=[*ranked_plots(view), *_scenarios(scenarios), *references, *_every_group(view)],
        inputs=[_who_was_counted(view), *excluded_section(excluded, view.noun)],
        methods=[
            methods.model(chain, n_levels, MEASURES if is_illness else ["p_working"]),
            _methods(view),
            methods.coefficient_intervals(sampling, "the counts and the people's health"),
        ],
        chain=chain,
    )


def _headline(view: BurdenView) -> list[str]:
    opening, *details = view.headline()
    if not view.losses.settings.currency:
        opening = opening.removesuffix(".") + ", in the currency of the earnings."
    interval = view.interval(view.burden.total, "production_lost")
    coverage = (
        f"The {percent(view.level)} interval for the lost production is {interval}. It covers the equations' "
        "coefficients only."
    )
    return [opening, *details, coverage]


def _methods(view: BurdenView) -> str:
    total = view.burden.total
    text = [
        f"The equations were applied to {total['people']:,.0f} {view.noun}, of whom {total[WORKING_AGE]:,.0f} were of "
        "working age."
    ]
    if total["people_excluded"] >= 0.5:
        text.append(f"Another {total['people_excluded']:,.0f} could not be scored, and count for nothing.")
    if view.assumes_ages:
        text.append("Where the table gave no age, every diagnosis was given the same ages.")
    text += [view.method(), methods.pay(view.losses.settings), "Presenteeism and unpaid work were not included."]
    return " ".join(text)


def _scenarios(scenarios: Mapping[str, BurdenView]) -> list[Section]:
    if not scenarios:
        return []
    shown = list(dict.fromkeys(loss for view in scenarios.values() for loss in view.SHOWN))
    lines = [["Scenario", "Counted", *(COLUMNS[loss].label for loss in shown)]]
    for name, view in scenarios.items():
        total = view.burden.total
        amounts = (view.amount(loss, total[loss]) if loss in view.SHOWN else "" for loss in shown)
        lines.append([name, f"{total['people']:,.0f}", *amounts])
    return [Section("Scenarios", SCENARIOS, table=table_of(lines))]


def _references(view: IllnessView) -> Section:
    """The totals against each reference health. Only the chosen one has intervals."""
    total = view.burden.total
    against = view.losses.against

    def cell(loss: str, reference: str) -> str:
        if reference == against:
            return view.estimate(total, loss)
        return view.amount(loss, total[OTHER + loss])

    lines = [["Loss", "From full health", "From the general population"]]
    lines += [[COLUMNS[loss].label, *(cell(loss, reference) for reference in REFERENCES)] for loss in LOSSES]
    return Section(
        "What the loss is measured from",
        "Few people are in full health, so a loss measured from it includes some that would remain without this "
        "illness. Measured from the usual health of people of the same age and sex, it is the excess over the general "
        f"population. The rest of this report measures from {AGAINST[against]}. Brackets hold intervals for the "
        "coefficients only.",
        table=table_of(lines),
    )


def _who_was_counted(view: BurdenView) -> Section:
    total = view.burden.total
    everyone = total["people"] + total["people_excluded"]
    is_illness = isinstance(view, IllnessView)
    others = "Outside working age, so lose no paid work" if is_illness else "Children, and those past retirement"
    reasons = [name for name in EXCLUSIONS if total[name] or (is_illness and name == "no_group")]
    counts = {
        "Of working age": total[WORKING_AGE],
        others: max(0, total["people"] - total[WORKING_AGE]),
        **{f"Excluded: {EXCLUSIONS[name]}": total[name] for name in reasons},
        "All": everyone,
    }
    lines = [["Who", view.noun.capitalize(), "Share"]]
    lines += [[who, f"{count:,.0f}", f"{count / (everyone or 1):.1%}"] for who, count in counts.items()]
    return Section("Who was counted", "Nothing is estimated for those who are excluded.", table=table_of(lines))


def _every_group(view: BurdenView) -> list[Section]:
    """The table of the groups that are large enough to be shown, if any is."""
    groups = view.large_groups()[:MOST_ROWS]
    if not groups:
        return []
    text = (
        f"Brackets hold {percent(view.level)} intervals, which cover the coefficients only. "
        "k is a thousand, m a million and bn a billion."
    )
    if n_hidden := len(view.ranked()) - len(groups):
        text += f" The total includes {n_hidden:,} smaller groups; none of under {SMALLEST_GROUP} is shown."
    return [Section("The figures", text, table=table_of(view.table(groups, with_intervals=MONEY, narrow=False)))]
