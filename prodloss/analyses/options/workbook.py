"""The options of `workbook`."""

from typing import Annotated, Any

from prodloss.analyses.options.base import About
from prodloss.analyses.options.cohort import CohortOptions
from prodloss.analyses.options.kinds import MaybePath, Switch
from prodloss.analyses.options.layout import ItemOption
from prodloss.analyses.options.model import CalibrationOptions, IntervalOptions, ModelOptions
from prodloss.analyses.options.money import PayOptions
from prodloss.analyses.options.patients import PatientOptions, SelectionOptions
from prodloss.analyses.options.value import ValuationOptions
from prodloss.errors import InputError, option


class WorkbookOptions(ValuationOptions, ItemOption):
    """Write the model as a live Excel workbook: for your own model, with patients, or with a model's arms."""

    ANALYSIS = "workbook"
    HEADING = "Output"

    output: Annotated[MaybePath, About("Workbook", "FILE.xlsx", "The workbook to write.", "workbook")] = None
    values_only: Annotated[
        Switch, About("Values only", "", "Write one sheet without formulas: the Drop-in tables and their inputs.")
    ] = False

    @property
    def is_valuation(self) -> bool:
        return bool(self.input and self.comparator)

    @property
    def table_of_patients(self) -> Any:
        """The one table of patients, if there is an input and it is not a model's arms."""
        if isinstance(self.input, dict) or len(self.input or ()) > 1:
            raise InputError(f"several inputs are a model's arms, which need {option('comparator', 'ARM')}.")
        return self.input[0] if self.input else None

    @staticmethod
    def without_arms(has_patients: bool) -> set[str]:
        """The options of a valuation that still mean something where there are no arms to value."""
        for_all = (PatientOptions, SelectionOptions, ModelOptions, CalibrationOptions, IntervalOptions, PayOptions)
        usable = {"input", "discount", "discount_at", "unit"}.union(*(group.declared() for group in for_all))
        if not has_patients:
            usable |= {"states", "dead", "cycle_length", *CohortOptions.declared()}
            usable |= {"presenteeism_share", "consumption", "short_absence"}  # each bears on a table of the Drop-in
        return usable

    def check(self) -> None:
        super().check()
        if self.intervals or self.save_draws:
            raise InputError(
                "the formulas compute one draw at a time, so they cannot express "
                f"{option('intervals' if self.intervals else 'save_draws')}. The PSA sheet already holds the draws; "
                "for bounds, use prodloss predict or prodloss value."
            )
        if self.is_valuation:
            return
        if self.values_only and (self.input or self.states is None):
            raise InputError(
                f"{option('values_only')} writes the tables for a model's own states. Give {option('states', 'FILE')} "
                f"without an input, or give the model's arms with {option('comparator', 'ARM')}."
            )
        if given := self.changed(ValuationOptions, besides=self.without_arms(has_patients=bool(self.input))):
            raise InputError(
                f"{option(given[0])} is for a valuation, which needs {option('input')} and "
                f"{option('comparator', 'ARM')}."
            )
