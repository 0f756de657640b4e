"""Signs that an index which is read on the UK's tariff was scored on another country's."""

import re
from functools import cache

import numpy as np
import polars as pl

from prodloss import data
from prodloss.arrays import Array
from prodloss.errors import option, quoted
from prodloss.inputs.values.headers import key, words
from prodloss.inputs.values.likeness import numbers_in
from prodloss.instruments.catalogue import UK_TARIFF, bundled, instrument_names
from prodloss.notes import Note, Rank, note

_HOME = ("United Kingdom", "England")
_ALSO_WORDS = {"id", "in", "ind", "no", "it", "pt", "se", "ae", "sa", "be", "eg", "th", "per", "can", "are", "fin"}
"""Countries' codes that more often mean something else in a header."""

_LONGEST_CODE = 3
_ROUNDING = 0.00051
_NEIGHBOURHOOD = 0.05
_FEWEST_VALUES = 4
_CHANCE = 1e-5
"""How likely it may be that unrelated values all fit one tariff. Some forty tariffs are tried."""


def on_foreign_index(column: str, header: str, first_rows: pl.Series) -> list[Note]:
    """A warning if the values are those of another tariff's states, or else if the header names another country."""
    values = _distinct_below_one(first_rows)
    if len(values) >= _FEWEST_VALUES:
        if _all_fit(values, _values_of(UK_TARIFF)):
            return []
        if tariff := _tariff_of(values):
            return [index_fits_other_tariff(column, tariff)]
    country = country_in(header)
    return [index_names_other_country(column, country)] if country else []


def country_in(header: str) -> str | None:
    """The country that a header names, unless it names the UK. A code must be in capitals, or be the last word.

    >>> [country_in(header) for header in ("EQ-5D Index (US)", "utility_de", "utility_se", "US sample, UK tariff")]
    ['United States', 'Germany', None, None]
    """
    parts = words(header)
    runs = {"".join(parts[start:stop]) for stop in range(len(parts) + 1) for start in range(max(0, stop - 4), stop)}
    codes = {*map(str.casefold, re.findall(r"[A-Z]{2,}", header)), *parts[-1:]}.intersection(parts) - _ALSO_WORDS
    found = []
    for row in data.rows("countries.csv"):
        names = map(key, (row["country"], *row["also_found_by"].split(";")))
        if any(name in (runs if len(name) > _LONGEST_CODE else codes) for name in names):
            found.append(row["country"])
    return found[0] if found and not set(found).intersection(_HOME) else None


def _distinct_below_one(column: pl.Series) -> Array:
    values = numbers_in(column)
    if values is None:
        return np.empty(0)
    return np.unique(values[(np.abs(values) < 1) & (values != 0)])


@cache
def _values_of(tariff: str) -> Array:
    return bundled(tariff).table().ravel()


def _all_fit(values: Array, known: Array) -> bool:
    return bool((np.abs(values[:, None] - known) <= _ROUNDING).any(axis=1).all())


def _tariff_of(values: Array) -> str | None:
    """The three-level tariff that has a state for every value, if chance cannot explain that."""
    chances = {}
    for name in instrument_names():
        if name.startswith("3l-") and _all_fit(values, _values_of(name)):
            chances[name] = _chance_of_fitting(values, _values_of(name))
    likeliest = min(chances, key=chances.__getitem__, default=None)
    return likeliest if likeliest and chances[likeliest] < _CHANCE else None


def _chance_of_fitting(values: Array, known: Array) -> float:
    """For each value, the share of the nearby numbers with as many decimals that fit too. Then their product."""
    step = 0.01 if np.allclose(values, values.round(2), rtol=0) else 0.001
    nearby = values[:, None] + np.arange(-_NEIGHBOURHOOD, _NEIGHBOURHOOD, step)
    fits = (np.abs(nearby[:, :, None] - known) <= _ROUNDING).any(axis=2)
    return float(fits.mean(axis=1).prod())


@note(Rank.WARNING, settled_by="tariff")
def index_fits_other_tariff(column: str, tariff: str) -> str:
    return (
        f"{quoted(column)} was read on the UK's tariff, but its values are those of the states on {quoted(tariff)}. "
        f"Give {option('tariff', tariff)}, or confirm with {option('tariff', UK_TARIFF)}."
    )


@note(Rank.WARNING, settled_by="tariff")
def index_names_other_country(column: str, country: str) -> str:
    return (
        f"{quoted(column)} was read on the UK's tariff, but its header names another place: {country}. Name its "
        f"tariff with {option('tariff', 'NAME')}, or confirm with {option('tariff', UK_TARIFF)}."
    )
