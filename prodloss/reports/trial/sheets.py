"""A trial as a workbook: its results, its missed visits, and what they rest on."""

import math
from pathlib import Path

import polars as pl

from prodloss.notes import RunSummary
from prodloss.reports.decision.tables import LABELS
from prodloss.reports.spreadsheet.plain import Assumptions, PlainColumn, PlainSheet, write_plain_workbook
from prodloss.reports.spreadsheet.sheets import MONEY, PERCENT, Kind
from prodloss.reports.trial.tables import SAME_PATIENTS, attendance, comparisons_with_the_model, trial_headline
from prodloss.valuation.names import WITHOUT
from prodloss.valuation.trial.comparison import Trial
from prodloss.valuation.trial.estimates import COMPLETE_CASE, UNADJUSTED

_PATTERNS = {"qalys": "0.0000", "probability_cost_effective": PERCENT, "price": MONEY}
_LABELS = LABELS | {"icer_note": "In place of an ICER", "dominance": "Dominance", "patients": "Patients"}
_ANALYSES = {"": "Main analysis", UNADJUSTED: "Unadjusted", COMPLETE_CASE: "Complete cases"}
_BOUNDS = {"": "", "_lower": ", lower bound", "_upper": ", upper bound"}
_MEANINGS = {
    "Main analysis": "With missed visits imputed, and adjusted for baseline",
    "Unadjusted": "With missed visits imputed, and not adjusted",
    "Complete cases": "Adjusted, but from only the patients who missed nothing",
}


def write_trial_workbook(path: Path, trial: Trial, table: pl.DataFrame, summary: RunSummary) -> None:
    """Write the ``table`` of results. Where it holds several scenarios, ``trial`` is the base case."""
    assumptions = Assumptions(summary, trial.visits.chain, trial_headline(trial), meanings=_MEANINGS)
    sheets = [_results_sheet(table, trial.appraisal.settings.currency), _visits_sheet(trial)]
    if trial.visits.work:
        sheets.append(_work_sheet(trial))
    write_plain_workbook(path, sheets, assumptions)


def _results_sheet(table: pl.DataFrame, currency: str) -> PlainSheet:
    """One line for each arm and result, since the table has too many columns to be read across."""
    results = [name for name in table.columns if name.removesuffix(WITHOUT) in _LABELS]
    lines = [(row, name) for row in table.rows(named=True) for name in results if row[name] is not None]
    patterns = [_PATTERNS.get(name.removesuffix(WITHOUT), "#,##0") for _, name in lines]

    columns = []
    for key in table.columns[: table.columns.index("arm") + 1]:
        longest = max(len(text) for text in [key, *table[key]])
        columns.append(
            PlainColumn(key.capitalize(), [row[key] for row, _ in lines], min(50, longest + 6), is_text=True)
        )
    columns.append(PlainColumn("Result", [_label(name) for _, name in lines], 42, is_text=True))
    for analysis_suffix, analysis in _ANALYSES.items():
        for bound_suffix, bound in _BOUNDS.items():
            suffix = analysis_suffix + bound_suffix
            kind: Kind = "plain" if suffix else "result"
            values = [row.get(name + suffix) for row, name in lines]
            columns.append(PlainColumn(analysis + bound, values, patterns=patterns, kind=kind))
    money = f"Money is in {currency or 'the currency of the earnings'}."
    return PlainSheet("Results", columns, f"Discounted totals for one patient, with their bootstrap intervals. {money}")


def _label(name: str) -> str:
    label = _LABELS[name.removesuffix(WITHOUT)]
    return f"{label}, without productivity" if name.endswith(WITHOUT) else label


def _work_sheet(trial: Trial) -> PlainSheet:
    found = list(comparisons_with_the_model(trial))
    columns = [
        PlainColumn("Arm", [each.arm for each in found], 24, is_text=True),
        PlainColumn("Visit", [each.visit for each in found], 24, is_text=True),
        PlainColumn("Patients", [each.patients for each in found]),
    ]
    for header in found[0].means:
        means = [None if math.isnan(each.means[header]) else each.means[header] for each in found]
        columns.append(PlainColumn(header, means, patterns=[PERCENT] * len(means)))
    return PlainSheet("Observed work", columns, SAME_PATIENTS)


def _visits_sheet(trial: Trial) -> PlainSheet:
    columns = []
    for header, *values in zip(*attendance(trial), strict=True):
        is_text = isinstance(values[0], str)
        columns.append(PlainColumn(str(header), values, 24 if is_text else 13, is_text=is_text))
    return PlainSheet("Visits", columns, "What became of each arm's patients at each visit.")
