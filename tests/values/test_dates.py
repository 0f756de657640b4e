"""Dates that were saved as bare numbers."""

from datetime import date

import pandas as pd
import polars as pl
import pytest

import prodloss
from prodloss.errors import InputError
from prodloss.files.table import Layout
from prodloss.inputs.values.cells import BadValueError
from prodloss.inputs.values.dates import DateOrder, numbered_dates


def read(text, *columns):
    order = DateOrder.settle((pl.Series(column) for column in ([text], *columns)), Layout({}, pl.Series))
    return date.fromordinal(int(order.parser.parse(text).value))


@pytest.mark.parametrize("text", ["45383", "45383.75", "20240401"])
def test_a_number_that_can_be_only_one_date(text):
    assert read(text) == date(2024, 4, 1)


def test_an_early_serial_number_needs_a_later_one_beside_it():
    assert read("25569", [45383]) == date(1970, 1, 1)
    with pytest.raises(BadValueError, match="1960 as SAS and Stata"):
        read("25569", ["2024-04-01"])


@pytest.mark.parametrize("text", ["1975", "9999", "99999", "-3", "1711929600"])
def test_a_year_or_a_code_is_no_date_even_among_excels(text):
    assert numbered_dates([text]) is None
    with pytest.raises(BadValueError, match="not a whole date"):
        read(text, [45383])


def with_a_death_on(day):
    rows = [(1, "usual", 0, 0.5, day)]
    living = [(2, "usual", 0.6), (3, "usual", 0.7), (4, "new", 0.5), (5, "new", 0.6), (6, "new", 0.7)]
    rows += [(who, arm, month, utility, None) for who, arm, utility in living for month in (0, 6, 12)]
    visits = pd.DataFrame(rows, columns=["id", "arm", "month", "utility", "date_of_death"])
    visits["randomisation_date"] = "2024-01-01"
    return prodloss.trial(visits, comparator="usual", age=40, sex="F", icd="M54", discount=0, draws=20)


@pytest.mark.filterwarnings("ignore:a bootstrap of fewer", "ignore:so few replicates", "ignore:the gain from health")
@pytest.mark.parametrize("day", [45383, 20240401])
def test_a_date_of_death_is_not_read_as_months(day):
    usual = (0.5 * 91 / 365.25 + 0.6 + 0.7) / 3
    assert with_a_death_on(day).table["qalys"].iloc[0] == pytest.approx(usual)


def test_a_date_of_death_from_sas_is_refused():
    with pytest.raises(InputError, match="date format"):
        with_a_death_on(23467)
