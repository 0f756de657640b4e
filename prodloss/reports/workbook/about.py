"""The About sheet: the verdict, the colours, a guide to the sheets, the run's summary, limits and sources."""

from prodloss import __version__
from prodloss.notes import RunSummary
from prodloss.reports.formatting import capitalised
from prodloss.reports.limits import assumptions_by_topic, main_limits, other_limits
from prodloss.reports.methods import citations
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.plain import write_paragraphs
from prodloss.reports.spreadsheet.sheets import Kind, Sheet
from prodloss.reports.workbook.model import ModelSheets

GUIDE = {
    "About": "",
    "Valuation": "each arm's totals, the gain, the price and the decision",
    "Charts": "the cost-effectiveness plane, acceptability curves and price, as far as the inputs allow",
    "Patients": "each patient's results",
    "By ICD group": "their means",
    "Drop-in": "the cohort, pay and states; and each sum of money in each cycle, for your own model",
    "Cohort": "the cohort's ages",
    "Trace": "the people in each state",
    "Your PSA": "pasted means over your runs",
    "Scenarios": "pasted results of each scenario",
    "Calculator": "one person, step by step",
    "Health states": "one person-year in each of some utilities",
    "Checks": "the inputs, the pasted values, and the report's printed examples",
    "Shifts": "the pasted shifts that calibrate employment",
    "PSA": "draws of the coefficients, and the cell that picks one",
    **dict.fromkeys(("Arms", "Trace by cycle", "Periods", "Survival", "Mixes", "Exits", "Leave"), ""),
    **dict.fromkeys(("Severity", "Your runs", "Curves"), ""),
    **dict.fromkeys(("Setup", "States", "Cycles", "By age", "Consumption", "State mixes", "Spread"), ""),
    **dict.fromkeys(("Coefficients", "ICD", "EQ-5D", "Scatter", "Table 5", "Table 8", "Record"), ""),
}
"""Every sheet that a workbook may have, in order, with a description of those that are not just workings."""

INTRODUCTION = f"Paid work lost to illness, from EQ-5D, diagnosis, age and sex. Made by prodloss {__version__}."

_TOP = 4
_KEY: list[tuple[str, Kind, str]] = [
    ("What this is", "heading", "Results are formulas over the Coefficients sheet, with no macros or external links."),
    ("Yellow", "input", "An input, which you may change."),
    ("Blue", "result", "A result."),
    ("Grey", "pasted", "A value that prodloss worked out and pasted. It does not follow the inputs."),
    ("White", "plain", "A step on the way, or a published number."),
]


def write_about(sheet: Sheet, model: ModelSheets, summary: RunSummary, verdict: Formula) -> None:
    """Fill the About sheet. It is written last, since it lists the other sheets."""
    sheet.verdict(2, 0, verdict)
    sheet.raw.set_column(0, 0, 16)
    for row, (label, kind, text) in enumerate(_KEY, _TOP):
        sheet.put(row, 0, label, kind)
        sheet.put(row, 1, text, "text")
    present = model.book.workbook.sheetnames
    guide = [f"{name}: {text}." for name, text in GUIDE.items() if text and name in present]
    limits = main_limits(summary)
    sections = {
        "Sheets": [*guide, "The sheets after those are workings. Each says in its second row what it holds."],
        "As made": ["The rest of this sheet describes the run that made the workbook. It follows no input."],
        "Warnings": [capitalised(warning) for warning in summary.warnings],
        "Limits": [*limits, *other_limits(limits)],
        **assumptions_by_topic(summary),
        "Sources": citations(*model.chains.values()),
    }
    write_paragraphs(sheet, _TOP + len(_KEY), sections)
