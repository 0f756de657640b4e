"""Assemble the live workbook."""

from dataclasses import replace
from pathlib import Path

import xlsxwriter

from prodloss.chain.chain import Chain, Choices
from prodloss.chain.names import WORKING_AGES
from prodloss.errors import InputError, option
from prodloss.files import limits
from prodloss.files.atomic import replacing
from prodloss.files.xlsx import new_workbook
from prodloss.notes import Rank, RunSummary, note
from prodloss.records.cohort import OLDEST
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import Book
from prodloss.reports.workbook import about, pasted
from prodloss.reports.workbook.arms import ArmSheets
from prodloss.reports.workbook.calculator import write_calculator, write_health_states
from prodloss.reports.workbook.charts import write_charts
from prodloss.reports.workbook.checks import write_checks
from prodloss.reports.workbook.cohort import CohortWork
from prodloss.reports.workbook.contents import Contents, ValuationContents
from prodloss.reports.workbook.drop_in import DropInTables, write_tables
from prodloss.reports.workbook.inputs import InputCells
from prodloss.reports.workbook.long import LongArms
from prodloss.reports.workbook.markov import MarkovArms
from prodloss.reports.workbook.model import ModelSheets
from prodloss.reports.workbook.patients import write_patients
from prodloss.reports.workbook.spread import UtilitySpreadSheet
from prodloss.reports.workbook.states import StatesSheet
from prodloss.reports.workbook.unlike_cycles import UnlikeCycles
from prodloss.reports.workbook.valuation import ValuationSheet
from prodloss.reports.workbook.values import write_values
from prodloss.reports.workbook.work import WorkFormulas

MOST_DRAWS = 5000
_FEWEST_DRAWS = 2
_SYNTHETIC = "These patients are synthetic: no row is a real person. "


def write_workbook(contents: Contents, summary: RunSummary, path: Path) -> None:
    """Write the workbook. ``summary`` is for the About sheet, with its options already worded."""
    _refuse_what_has_no_formula(contents)
    if contents.values_only:
        _write_values_only(contents, summary, path)
        return
    notice = _SYNTHETIC if contents.is_synthetic else ""
    oldest = OLDEST + 1e-6 if contents.extrapolate else WORKING_AGES[1]
    with replacing(path) as partial, new_workbook(partial) as workbook:
        book = Book(workbook, contents.drop_in.settings.currency)
        about_sheet = book.sheet("About", about.INTRODUCTION)
        if notice:
            about_sheet.put(1, 0, notice + about.INTRODUCTION, "label")
        cohort = _write_workings(book, contents)
        tables = write_tables(cohort) if contents.drop_in.cycles else None
        model = cohort.work.model
        spread = cohort.work.spread
        write_calculator(model, spread, oldest, contents.person)
        write_health_states(model, spread, oldest, cohort.work.inputs)
        statuses = {"The inputs of the Drop-in sheet": cohort.work.states.status}
        if contents.patients:
            write_patients(model, spread, oldest, contents.chain.health, contents.patients, notice)
        if contents.valuation:
            statuses |= _write_valuation(cohort, tables, contents.valuation)
        about.write_about(about_sheet, model, summary, write_checks(model, statuses))
        book.arrange(list(about.GUIDE))
        if contents.opens_at_drop_in:
            cohort.work.inputs.sheet.raw.activate()


def _write_workings(book: Book, contents: Contents) -> CohortWork:
    """Write the equations, the inputs and the states, from which the Drop-in sheet's tables follow."""
    choices = contents.chain.choices
    comparison = contents.valuation.comparison if contents.valuation else None
    model = ModelSheets(book, choices, contents.sampling, contents.n_levels, contents.drop_in.values, comparison)
    spread = UtilitySpreadSheet(model, choices.spread) if choices.spread else None
    inputs = InputCells(model, contents.drop_in)
    states = StatesSheet(model, spread, inputs)
    return CohortWork(WorkFormulas(model, spread, inputs, states, contents.components))


def _write_values_only(contents: Contents, summary: RunSummary, path: Path) -> None:
    """Write what the Drop-in sheet comes to."""
    if not contents.drop_in.cycles:
        raise InputError(
            f"{option('values_only')} writes a table of cycles by states, and this input has too many states for one. "
            f"Give {option('states', 'FILE')} without the input."
        )
    work, tables = unsaved_tables(contents)
    if contents.valuation and contents.valuation.run:
        summary = RunSummary([values_are_of_one_run(contents.valuation.run), *summary.notes])
    with replacing(path) as partial, new_workbook(partial) as workbook:
        book = Book(workbook, contents.drop_in.settings.currency)
        write_values(book, work, tables, summary)


def unsaved_tables(contents: Contents) -> tuple[WorkFormulas, DropInTables]:
    """Work out the Drop-in sheet's tables in a workbook that is never saved."""
    without_draws = replace(contents, sampling=replace(contents.sampling, draws=_FEWEST_DRAWS))
    _refuse_what_has_no_formula(without_draws)
    cohort = _write_workings(Book(xlsxwriter.Workbook()), without_draws)
    tables = write_tables(cohort)
    if not cohort.work.states.ready.value:
        raise InputError(f"the Drop-in sheet cannot be worked out. {cohort.work.states.status.value}")
    return cohort.work, tables


@note(Rank.LIMIT, "Drop-in")
def values_are_of_one_run(run: str) -> str:
    return f"The tables are at {run}."


def check_health(health: str, has_patients: bool = False) -> None:
    """Refuse a health input that the formulas cannot start from. Typical patients' own results can be pasted."""
    if health == "sf" or (health == "typical" and not has_patients):
        what = "measured SF scores" if health == "sf" else "typical patients"
        raise InputError(
            f"the workbook's formulas start from EQ-5D, so they cannot express {what} ({option('health', health)}). "
            "Give EQ-5D states or utilities, or have prodloss predict or prodloss value write an .xlsx file of results."
        )


def has_formulas(chain: Chain) -> bool:
    """Whether the formulas can express a chain for a model's states."""
    return chain.health not in ("sf", "typical") and not _has_two_spreads(chain.choices)


def _has_two_spreads(choices: Choices) -> bool:
    return bool(choices.spread) and "mapping-scatter" in choices.adjust


def _refuse_what_has_no_formula(contents: Contents) -> None:
    check_health(contents.chain.health, contents.patients is not None)
    if _has_two_spreads(contents.chain.choices):
        raise InputError(
            f"the workbook's formulas can express {option('adjust', 'utility-spread')} or "
            f"{option('adjust', 'mapping-scatter')}, but not both at once. Leave one out."
        )
    if contents.sampling.draws > MOST_DRAWS:
        raise InputError(
            f"a workbook holds at most {MOST_DRAWS:,} draws. Lower {option('draws')}, or use {option('save_draws')}."
        )
    if contents.patients and contents.patients[0].height > limits.XLSX_ROWS - 4:
        raise InputError(
            f"there are more patients than a sheet has rows. Predict them with {option('by', 'icd_group')}."
        )


def _write_valuation(cohort: CohortWork, tables: DropInTables | None, given: ValuationContents) -> dict[str, Formula]:
    """Write the sheets of a model's arms. Returns their messages for the Checks sheet."""
    comparison = given.comparison
    book = cohort.work.model.book
    arms: ArmSheets
    if comparison.trace.has_like_cycles and tables:
        arms = MarkovArms(cohort, comparison, tables)
    elif comparison.trace.arms[comparison.comparator].counts:
        arms = UnlikeCycles(cohort, comparison)
    else:
        arms = LongArms(cohort, comparison)
    record = cohort.work.model.record
    if (shifts := cohort.work.model.shifts) and comparison.working_at_start:
        shifts.hold_start_to(record.unchanged(arms.behind_the_starters()))
    valuation = ValuationSheet(arms, record, given.run)
    statuses = {"The inputs of the valuation": valuation.status}
    psa = None
    if given.psa is not None:
        psa = pasted.PsaSheets.write(book, given.appraisal, given.psa)
        statuses["Your PSA, which is pasted"] = pasted.is_current(
            psa.sheet, record.unchanged(valuation.recorded), "psa_status"
        )
    if given.scenarios:
        sheet = pasted.write_scenarios(book, given.scenarios)
        unchanged = record.unchanged(valuation.recorded)
        statuses["The scenarios, which are pasted"] = pasted.is_current(sheet, unchanged, "scenarios_status")
    write_charts(valuation, given.appraisal, psa)
    return statuses
