"""The model that the options choose, calibrated to any employment rates and share working that they give."""

from dataclasses import replace
from functools import partial

from prodloss.analyses import inputs
from prodloss.analyses.options.model import CalibrationOptions, ModelOptions, StartOption
from prodloss.analyses.reading.tables import Tables
from prodloss.chain.chain import Choices
from prodloss.chain.rates import EmploymentRates, uk_rates
from prodloss.errors import InputError, option
from prodloss.inputs.columns import check_present
from prodloss.inputs.values.shares import share
from prodloss.reports.calibration import rates_notes


def calibrated_choices(options: ModelOptions, tables: Tables) -> Choices:
    """`inputs.choices`, with the rates that the options give, or else any that the model file holds."""
    choices = inputs.choices(options)
    if isinstance(options, CalibrationOptions) and options.employment_rates is not None:
        choices = replace(choices, rates=_read_rates(options.employment_rates, tables))
    tables.summary.add(*rates_notes(choices))
    return choices


def working_at_start(options: StartOption) -> float | None:
    """The share of the starters in work, if the options give one."""
    if options.working_at_start is None:
        return None
    found = share(options.working_at_start, "working_at_start")
    if found in (0, 1):
        raise InputError(
            f"{option('working_at_start')} must be above 0 and below 1, since no shift of the odds gives nobody or "
            f"everybody a job. For {'almost all' if found else 'very few'}, give {0.99 if found else 0.01}."
        )
    return found


def _read_rates(source: object, tables: Tables) -> EmploymentRates:
    if isinstance(source, str):
        return uk_rates()
    from prodloss.inputs.detect.patients.rates import RATES, detect_rates
    from prodloss.inputs.patients.rates_table import RatesTableOptions, read_rates_table

    opened = tables.open("employment_rates", source, "the table of employment rates", RATES)
    given = opened.given(RatesTableOptions, sex_codes=getattr(tables.options, "sex_codes", None))
    settled = opened.settle(given, partial(detect_rates, opened.table))
    check_present(opened.table, settled)
    return read_rates_table(opened.table, settled)
