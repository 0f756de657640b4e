"""The report on a trial."""

from collections.abc import Iterator, Mapping

from prodloss.errors import counted
from prodloss.inputs.values.periods import YEARS_IN
from prodloss.reports import methods
from prodloss.reports.calibration import start_methods
from prodloss.reports.decision.cases import scenarios_section
from prodloss.reports.decision.methods import decision_methods, typed_terms, valuation_methods
from prodloss.reports.decision.report import appraisal_limits, arms_section
from prodloss.reports.excluded import excluded_section
from prodloss.reports.formatting import in_a_list, named, percent
from prodloss.reports.limits import INDEX_IS_CRUDER, UNCONTROLLED
from prodloss.reports.page import Report, Section, table_of
from prodloss.reports.readable import SMALLEST_GROUP
from prodloss.reports.trial import tables
from prodloss.reports.trial.notes import AT_RANDOM, WORK_METHOD, cost_method
from prodloss.reports.trial.plots import trial_plots
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.components import OBSERVED
from prodloss.valuation.trial.comparison import Trial


def trial_report(trial: Trial, n_levels: int, scenarios: Mapping[str, Appraisal]) -> Report:
    """The whole report. ``n_levels`` is that of the EQ-5D."""
    chain = trial.visits.chain
    return Report(
        title="The value of paid work in a trial",
        headline=tables.trial_headline(trial),
        limits=list(_limits(trial)),
        results=[
            _arms(trial),
            *scenarios_section(scenarios),
            _other_analyses(trial),
            *_observed_work(trial),
            *trial_plots(trial),
        ],
        inputs=[_cohort(trial), _visits(trial), *excluded_section(trial.visits.undiagnosed, "patients")],
        methods=[
            methods.model(chain, n_levels, chain.outcomes(trial.visits.answers)),
            *start_methods(trial.working_at_start),
            _analysis_methods(trial),
            valuation_methods(trial.appraisal),
            *decision_methods(trial.appraisal),
            _bootstrap_methods(trial.sampling),
        ],
        chain=chain,
    )


def _limits(trial: Trial) -> Iterator[str]:
    visits = trial.visits
    if trial.estimator.has_one_arm:
        yield UNCONTROLLED
    if trial.estimator.settings.method == OBSERVED.name:
        yield "Work is as the patients reported it, for one week at each visit. Nothing after the last visit counts."
    elif visits.work:
        yield "The gain is predicted from the patients' health, not observed. Nothing after the last visit counts."
    else:
        yield "Work was predicted from the patients' health, and was not observed. Nothing after the last visit counts."
    yield from appraisal_limits(trial.appraisal)
    if visits.missed.any():
        yield f"{visits.missed.sum():,} of the {visits.due.sum():,} visits were missed, and filled in. {AT_RANDOM}"
    if visits.chain.health == "index":
        yield INDEX_IS_CRUDER


def _arms(trial: Trial) -> Section:
    text = "Totals are for one patient over the trial, and are discounted. "
    if trial.estimator.has_one_arm:
        text += (
            "The baseline column is what the same patients would have had if they had stayed as they were at the start."
        )
    else:
        text += "They are adjusted for differences between the arms at the start."
    return arms_section(tables.trial_view(trial), text)


def _other_analyses(trial: Trial) -> Section:
    text = "Complete cases are the patients who missed nothing, and they are often the healthier ones."
    if not trial.estimator.has_one_arm:
        text += " Without the adjustment, any difference between the arms at the start counts as a gain."
    return Section("Other analyses", text, table=table_of(tables.other_analyses(trial)))


def _observed_work(trial: Trial) -> list[Section]:
    if not trial.visits.work:
        return []
    text = f"The patients' own answers test what the model predicts from their health. {tables.SAME_PATIENTS}"
    return [Section("Observed and predicted work", text, table=table_of(tables.observed_and_predicted(trial)))]


def _cohort(trial: Trial) -> Section:
    visits = trial.visits
    lines = [["Arm", "Patients", "Mean age", "Women", "Ever of working age", "Deaths"]]
    for arm in tables.arms_with_patients(trial):
        rows = visits.arms[arm]
        n_patients = rows.stop - rows.start
        cells = [
            f"{visits.age[rows].mean():.1f}",
            f"{visits.female[rows].mean():.0%}",
            f"{trial.estimator.works[rows].mean():.0%}",
            f"{(visits.died[rows] <= visits.times[-1]).sum():,}",
        ]
        if n_patients < SMALLEST_GROUP:
            cells = [""] * len(cells)
        lines.append([arm, f"{n_patients:,}", *cells])
    return Section("The cohort", "Ages are at baseline, and deaths are those by the last visit.", table=table_of(lines))


def _visits(trial: Trial) -> Section:
    lines = [[str(cell) for cell in line] for line in tables.attendance(trial)]
    return Section(
        "The visits",
        "A visit that was missed, or whose answers cannot be used, was filled in from the patient's other "
        "visits, age and sex.",
        table=table_of(lines, (0, 1)),
    )


def _analysis_methods(trial: Trial) -> str:
    """The paragraph of methods on the trial itself."""
    visits = trial.visits
    unit = tables.time_unit(trial)
    times = in_a_list(f"{time:.3g}" for time in visits.times / YEARS_IN[unit])
    patients = counted(len(visits), "patient")
    if len(visits.arms) > 1:
        sizes = in_a_list(f"{rows.stop - rows.start:,} in {named(arm)}" for arm, rows in visits.arms.items())
        patients += f" ({sizes})"
    text = [
        f"The equations were applied to {patients}, at visits {times} {unit} from baseline.",
        "Each patient's total was the area under the lines between their visits.",
    ]
    if (visits.died < visits.times[-1]).any():
        text.append("The last value held until a patient's death, and nothing counted after it.")
    if visits.missed.any():
        text.append(
            f"Outcomes at {counted(int(visits.missed.sum()), 'missed visit')} were imputed within the arm, by least "
            "squares on the other visits, age and sex, assuming that they were missing at random."
        )
    if trial.estimator.has_one_arm:
        text.append("With no control arm, the patients were compared with their own baseline values, held constant.")
    else:
        text.append("Each total was adjusted for its baseline value by regression, with one slope for all arms.")
        if trial.estimator.adjusts_for_earning_power:
            text.append(
                "Production and absence were also adjusted for earning power: what each patient's would be at the "
                "trial's average baseline health, given their age, sex and pay."
            )
    if visits.cost is not None:
        text.append("Each patient's cost was taken as a discounted total, and was not adjusted.")
    if visits.visit_costs:
        text.append(cost_method(trial))
    if visits.work:
        text.append(WORK_METHOD)
    if visits.band_width.any():
        text.append("A band of ages was spread evenly over its whole years.")
    text += typed_terms(trial.pricing, trial.estimator.settings)
    return " ".join(text)


def _bootstrap_methods(sampling: Sampling) -> str:
    return (
        f"The {percent(sampling.level)} intervals are percentiles over {sampling.draws:,} bootstrap "
        "samples of the patients within each arm. Each sample was analysed afresh, with its own draw of the "
        f"equations' coefficients. {methods.draws(sampling)}"
    )
