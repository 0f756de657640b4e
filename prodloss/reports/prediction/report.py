"""The report on a table of patients. It is built from group totals, so it cannot hold a patient's row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.batch.predictions import Scored
from prodloss.batch.results import bound_names, shown
from prodloss.batch.totals import Totals
from prodloss.batch.work import Grouping
from prodloss.chain.chain import Chain
from prodloss.chain.names import CASE_MIX, MEASURES
from prodloss.chain.people import People
from prodloss.errors import Wording, counted, worded
from prodloss.inputs.values.icd import group_names
from prodloss.inputs.values.tally import Tally
from prodloss.records.earnings import Earnings
from prodloss.reports import methods, plots
from prodloss.reports.excluded import excluded_section
from prodloss.reports.formatting import Estimate, Row, capitalised, number, percent
from prodloss.reports.limits import ABSENCE_IS_LOW, ASSOCIATION, INDEX_IS_CRUDER
from prodloss.reports.page import SCENARIOS, Report, Section, table_of
from prodloss.reports.prediction.pay import by_age_and_sex, mean_value
from prodloss.reports.prediction.tables import AXES, formatter_of
from prodloss.reports.readable import SMALLEST_GROUP
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation.patients_pay import MONEY, VALUED, Paid
from prodloss.valuation.settings import Settings


class _Bands(NamedTuple):
    """How a variable is cut into bands for a plot of means.

    Where the input has too few bands, the model's curve is drawn through the ``grid`` for a woman ``held_at`` one
    value of the other variable.
    """

    width: float
    title: str
    axis_title: str
    grid: Array
    held_at: str


class _Valued(NamedTuple):
    """The wording for an outcome that is put in money. ``opening`` takes the sum and then who it is for."""

    label: str
    opening: str
    subject_in_methods: str


_MOST_BARS = 20
_POOLED = CASE_MIX + 1
"""The key of the group that holds all the small groups."""

_BANDS = {
    "eq5d_index": _Bands(0.2, "By EQ-5D", "EQ-5D index (UK tariff)", np.linspace(-0.4, 1, 8), "of 45"),
    "age": _Bands(5.0, "By age", "Age (years)", np.arange(20.0, 66, 5), "with an index of 0.5"),
}
_WOMAN_OF_THE_CURVES = {"eq5d_index": 0.5, "age": 45.0, "female": 1.0}
_SENTENCES = {
    "p_working": "The mean chance of having done paid work last week is {}.",
    "working_loss": "Against the same people in full health, that chance is lower by {} percentage points.",
    "p_off_sick": "Of those with a job, {} are expected to have been off sick last week.",
    "days_off": "A person with a job is expected to lose {} working days in six weeks.",
}
_VALUED = {
    "working_loss": _Valued(
        "Paid work lost", "Illness is predicted to cost {} a year in lost paid work for {}", "That was"
    ),
    "p_working": _Valued(
        "Paid work done", "Paid work worth {} a year is predicted for {}", "The probability of doing paid work was"
    ),
    "days_off": _Valued(
        "Sick leave",
        "Sick leave is predicted to cost {} a year for {}, if they have a job",
        "Expected days off, as a share of working days, were",
    ),
}
_MEAN_SCORES = {"eq5d_index": "Mean EQ-5D index", "sf6d": "Mean SF-6D", "pcs": "Mean PCS", "mcs": "Mean MCS"}

_pounds = partial(number, currency="£")


def groupings(drawn: Chain) -> dict[str, Grouping]:
    """The totals that the report needs from a run."""
    return {
        "diagnosis": Grouping(_diagnosis_keys, Paid(drawn, Earnings.default())),
        "age and sex": Grouping(by_age_and_sex),
        **{variable: Grouping(partial(_band_keys, variable)) for variable in _BANDS},
    }


def _diagnosis_keys(frame: pl.DataFrame, scored: Scored) -> pl.DataFrame:
    group = scored.patients.people.group
    return pl.DataFrame({"key": np.full(frame.height, _POOLED) if group is None else group.astype(np.int64)})


def _band_keys(variable: str, frame: pl.DataFrame, scored: Scored) -> pl.DataFrame:
    """The middle of each patient's band. A band includes its upper edge."""
    values = scored.patients.people.variables.get(variable, np.full(frame.height, np.nan))
    width = _BANDS[variable].width
    return pl.DataFrame({"key": (np.ceil(values / width - 1e-9) - 0.5) * width}).fill_nan(None)


@dataclass(frozen=True)
class PatientTotals:
    """One run's patients, as the totals of its `groupings`."""

    sums: Mapping[str, Totals]
    tally: Tally
    chain: Chain
    sampling: Sampling

    @cached_property
    def drawn(self) -> Paid:
        """The chain with drawn coefficients, at the bundled pay."""
        return Paid(self.sampling.draw(self.chain), Earnings.default())

    @cached_property
    def overall(self) -> dict[str, Any]:
        """The means with their bounds, and `MONEY` if any result can be valued."""
        row = self.sums["diagnosis"].overall().means(self.drawn, self.sampling.level).row(0, named=True)
        if valued := next((name for name in VALUED if row[name] is not None), None):
            row[MONEY] = mean_value(self.sums["age and sex"], self.drawn.earnings, valued)
        return row

    @property
    def known(self) -> list[str]:
        """The outcomes that could be predicted, the most telling first."""
        return [name for name in AXES if self.overall[name] is not None]

    @property
    def valued(self) -> str | None:
        """The outcome that is put in money."""
        return next((name for name in VALUED if name in self.known), None)

    @property
    def money(self) -> Estimate:
        """The mean yearly value of the `valued` outcome."""
        return Estimate.of(self.overall, MONEY)


def prediction_report(
    patients: PatientTotals, n_levels: int, wording: Wording, scenarios: Mapping[str, PatientTotals]
) -> Report:
    """The whole report. ``n_levels`` is that of the EQ-5D, and ``wording`` names the options in a row's problems."""
    results = _scenarios(scenarios)
    if patients.known:
        if patients.tally.scored > 1:
            results.append(_by_diagnosis(patients))
        results += [_by_band(patients, variable) for variable in _BANDS]
    return Report(
        title="Paid work lost to illness",
        headline=list(_headline(patients)),
        limits=list(_limits(patients)),
        results=results,
        inputs=[
            *_cohort(patients),
            _who_was_scored(patients.tally, wording),
            *excluded_section(patients.tally.excluded, "rows"),
        ],
        methods=[
            methods.model(patients.chain, n_levels, patients.known or MEASURES),
            _averaging_methods(patients),
            methods.coefficient_intervals(patients.sampling, "the patients' data"),
        ],
        chain=patients.chain,
    )


def _with_interval(row: Row, name: str, gap: str = " ") -> str:
    return Estimate.of(row, name).text(formatter_of(name), gap)


def _headline(patients: PatientTotals) -> Iterator[str]:
    if patients.valued:
        n_scored = patients.tally.scored
        who = "a person like this" if n_scored == 1 else f"each of these {n_scored:,} patients"
        opening = _VALUED[patients.valued].opening.format(_pounds(patients.overall[MONEY]), who)
        yield f"{opening}, at average UK pay."
        yield (
            f"That is a mean ({patients.money.interval(_pounds)}). It uses the pay for each age "
            "and sex in 2025 that comes with prodloss, and not the patients' own."
        )
    means = [
        sentence.format(_with_interval(patients.overall, name))
        for name, sentence in _SENTENCES.items()
        if name in patients.known
    ]
    yield " ".join(means) or "No mean can be given for these patients."
    if patients.known == ["p_off_sick"]:
        yield "There is no sum of money, since the days off depend on a diagnosis, and none was given."


def _limits(patients: PatientTotals) -> Iterator[str]:
    yield ASSOCIATION
    if "days_off" in patients.known:
        yield ABSENCE_IS_LOW
    if patients.chain.health == "index":
        yield INDEX_IS_CRUDER
    yield (
        f"Brackets hold {percent(patients.sampling.level)} intervals for the means. They cover the equations' "
        "coefficients only, and not the choice of patients."
    )


def _averaging_methods(patients: PatientTotals) -> str:
    """The paragraph of methods on who was scored, and on money."""
    tally = patients.tally
    averaged = ""
    if tally.scored > 1:
        is_weighted = patients.sums["diagnosis"].weights.sum() != tally.scored
        averaged = ", and then averaged with their weights" if is_weighted else ", and then averaged"
    text = [f"Results were predicted for {counted(tally.scored, 'record')}{averaged}."]
    if tally.scored < tally.rows:
        text.append(f"Another {tally.rows - tally.scored:,} could not be used.")
    if "working_loss" in patients.known:
        text.append(
            "Paid work lost is the fall in the probability of doing paid work, from that of a person of the same age, "
            "sex and diagnosis in full health."
        )
    if patients.valued:
        text.append(f"{_VALUED[patients.valued].subject_in_methods} multiplied by a year's earnings.")
        text.append(methods.pay(Settings(patients.drawn.earnings)))
    return " ".join([*text, methods.BETWEEN_PEOPLE])


def _cohort(patients: PatientTotals) -> list[Section]:
    """A description of the patients, unless they are too few to be described."""
    totals = patients.sums["age and sex"]
    groups = totals.keys.with_columns(weight=totals.weights).filter(pl.col("weight") > 0).sort("age")
    if patients.tally.scored < SMALLEST_GROUP or groups.is_empty():
        return []
    age, female, weight = groups.to_numpy().T
    median_age = age[np.searchsorted(weight.cumsum(), weight.sum() / 2)]
    cells = {
        "Rows": f"{patients.tally.scored:,}",
        "Median age": f"{median_age:g}",
        "Women": f"{np.average(female, weights=weight):.0%}",
    }
    for name, header in _MEAN_SCORES.items():
        if patients.overall[name] is not None:
            cells[header] = shown(name, patients.overall[name])
    text = "These are the patients who were scored."
    if patients.chain.health in ("levels", "index"):
        text += " Their SF-6D, PCS and MCS were mapped from EQ-5D."
    return [Section("The cohort", text, table=table_of([list(cells), list(cells.values())], words=()))]


def _who_was_scored(tally: Tally, wording: Wording) -> Section:
    text = "One person was scored." if tally.rows == 1 else f"{tally.scored:,} of {tally.rows:,} rows were scored."
    if not tally.problems:
        return Section("Who was scored", text)
    lines = [["Column", "Reason", "Rows"]]
    for (column, reason), count in tally.problems.items():
        lines.append([worded(column, wording), worded(capitalised(reason), wording), f"{count.rows:,}"])
    text += " The others are left out of every mean. A row can have several reasons."
    return Section("Who was scored", text, table=table_of(lines, (0, 1)))


def _scenarios(scenarios: Mapping[str, PatientTotals]) -> list[Section]:
    if not scenarios:
        return []
    money_headers = [f"{valued.label} in a year" for valued in _VALUED.values()]
    lines = [["Scenario", "Rows", *money_headers, *(AXES[outcome].title for outcome in _SENTENCES)]]
    for name, patients in scenarios.items():
        money = [patients.money.text(_pounds, "\n") if outcome == patients.valued else "" for outcome in _VALUED]
        means = [_with_interval(patients.overall, outcome, "\n") for outcome in _SENTENCES]
        lines.append([name, f"{patients.tally.scored:,}", *money, *means])
    text = f"{SCENARIOS} Brackets hold intervals that cover the coefficients only."
    return [Section("Scenarios", text, table=table_of(lines))]


def _means_by_diagnosis(patients: PatientTotals, outcome: str) -> tuple[list[str], pl.DataFrame]:
    """Each group's label and means, from the highest ``outcome`` down. Small groups are pooled."""
    totals = patients.sums["diagnosis"]
    keys = np.where(totals.means()["n"] < SMALLEST_GROUP, _POOLED, totals.keys["key"])
    pooled = Totals.combine([replace(totals, keys=pl.DataFrame({"key": keys}))])
    means = pooled.keys.hstack(pooled.means(patients.drawn, patients.sampling.level))
    means = means.drop_nulls(outcome).sort(outcome, descending=True)
    names = [*group_names(), "All patients" if means.height == 1 else "Small groups, pooled"]
    if means.height > 1:
        means = means.filter(pl.col("n") >= SMALLEST_GROUP)
    return [names[key] for key in means["key"]], means


def _by_diagnosis(patients: PatientTotals) -> Section:
    plotted = patients.known[0]
    axis = AXES[plotted]
    labels, means = _means_by_diagnosis(patients, plotted)

    outcomes = [name for name in patients.known if name in (plotted, "days_off")]
    lines = [["Diagnosis", "Rows", *(AXES[name].title for name in outcomes)]]
    for label, row in zip(labels, means.rows(named=True), strict=True):
        lines.append([label, f"{row['n']:,}", *(_with_interval(row, name, "\n") for name in outcomes)])

    text = (
        f"Means with {percent(patients.sampling.level)} intervals, which cover the coefficients only. "
        f"Groups of under {SMALLEST_GROUP} are pooled, and left out if still that few."
    )
    if len(labels) > _MOST_BARS:
        text += f" The plot has the first {_MOST_BARS}."
    values = axis.scale * means.select(plotted, *bound_names(plotted)).head(_MOST_BARS).to_numpy()
    return Section(
        "By diagnosis",
        text,
        plots.bars(labels[:_MOST_BARS], values[:, 0], axis.title, values[:, 1:], wide=True),
        f"Bar chart, by diagnosis, of: {axis.title}. It is highest for {labels[0]}. The table below has the values.",
        table_of(lines),
    )


def _by_band(patients: PatientTotals, variable: str) -> Section:
    """The plot of the most telling outcome against one variable."""
    chain = patients.chain
    bands = _BANDS[variable]
    outcome = patients.known[0]
    totals = patients.sums[variable]
    means = totals.keys.hstack(totals.means()).filter(pl.col("n") >= SMALLEST_GROUP)
    means = means.drop_nulls(["key", outcome]).sort("key")
    if means.height >= 2:
        x = means["key"].to_numpy()
        y = means[outcome].to_numpy()
        text = (
            f"These patients' means, in bands {bands.width:g} wide that hold at least {SMALLEST_GROUP} patients. "
            "Bands also differ in other ways."
        )
    else:
        x = bands.grid
        y = _model_curve(chain, variable, x)[outcome]
        text = (
            f"The input cannot show this, so here is the model's curve for a woman {bands.held_at}, "
            "in a mix of all diagnoses."
        )

    x_title = bands.axis_title
    if chain.health == "index" and chain.choices.other_set:
        x_title = x_title.replace("UK tariff", chain.choices.other_set.name)
    axis = AXES[outcome]
    y = axis.scale * y
    alt = f"Line chart of {axis.title} against {x_title}: from {y[0]:.1f} at {x[0]:.1f} to {y[-1]:.1f} at {x[-1]:.1f}."
    return Section(bands.title, text, plots.lines({"": (x, y)}, x_title, axis.title), alt, half=True)


def _model_curve(chain: Chain, variable: str, values: Array) -> Mapping[str, Array]:
    """The predictions for one woman, in a mix of all diagnoses, at some ``values`` of a variable."""
    variables = {name: np.full(len(values), value) for name, value in _WOMAN_OF_THE_CURVES.items()}
    people = People(variables | {variable: values}, np.full(len(values), CASE_MIX))
    return Chain(chain.choices, "index").predict(people)
