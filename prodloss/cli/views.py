"""Predictions as a person reads them on a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from prodloss.batch.results import RESULT_COLUMNS, bound_names, shown
from prodloss.chain.names import CASE_MIX, MEASURES
from prodloss.cli import terminal
from prodloss.patients.icd import group_names

_HEADINGS = {
    "eq5d_index": "EQ-5D\nindex",
    "p_off_sick": "Off sick\nlast week",
    "days_off": "Days off\nin 6 weeks",
    "p_working": "Worked\nlast week",
    "working_loss": "Work\nlost",
}
_UNITS = {
    "sf6d": "utility",
    "eq5d_index": "utility, UK tariff",
    "pcs": "SF-12 physical summary",
    "mcs": "SF-12 mental summary",
    "p_off_sick": "chance, for a person with a job",
    "days_if_off_sick": "working days in six weeks",
    "days_off": "working days, for a person with a job",
    "p_working": "chance",
    "working_loss": "points below the chance in full health",
}
_OVERLAP = "Absence and lost work overlap: never add them."


def _result(row: Mapping[str, Any], name: str) -> Any:
    """A result's value, under whatever suffix a clash with the input gave it."""
    while f"{name}_predicted" in row:
        name += "_predicted"
    return row.get(name)


def _cell(row: Mapping[str, Any], name: str, between: str = "\n") -> str:
    value = _result(row, name)
    if value is None or isinstance(value, str):
        return value or ""
    lower, upper = (_result(row, bound) for bound in bound_names(name))
    if not isinstance(lower, float) or not isinstance(upper, float):
        return shown(name, value)
    return f"{shown(name, value)}{between}({shown(name, lower).rstrip('%')}-{shown(name, upper).rstrip('%')})"


def show_person(results: pl.DataFrame, model: str) -> None:
    row = results.row(0, named=True)
    group = CASE_MIX if row["icd_match"] == "all" else int(_result(row, "icd_group"))
    diagnosis = group_names()[group] + ("" if group == CASE_MIX else f" (ICD group {group})")
    terminal.say(f"Expected values for people like this, from the model {model}.")
    terminal.say(f"Diagnosis: {diagnosis}.")
    if "tariff_index" in row:
        terminal.say(f"EQ-5D state with that index: {row['eq5d_state']}.")
    print()
    lines = [(RESULT_COLUMNS[name].label, _cell(row, name, " "), _UNITS[name]) for name in MEASURES]
    terminal.table(("Result", "Value", "Unit"), lines, left=(0, 2))
    print()
    terminal.say(_OVERLAP)
    print()


def show_rows(results: pl.DataFrame, total: int, bounded: str | None) -> None:
    """The first rows. ``bounded`` is an outcome that must be shown, since it has conformal bounds."""
    headings = _HEADINGS | ({bounded: RESULT_COLUMNS[bounded].label} if bounded and bounded not in _HEADINGS else {})
    rows = results.head(terminal.MOST_ROWS).rows(named=True)
    lines = [
        [str(i), "" if (group := _result(row, "icd_group")) is None else str(group)]
        + (
            [""] * len(headings) + [problem]
            if (problem := _result(row, "problem"))
            else [_cell(row, n) for n in headings]
        )
        for i, row in enumerate(rows, 1)
    ]
    problems = ["Problem"] * any(_result(row, "problem") for row in rows)
    terminal.table(["Row", "ICD\ngroup", *headings.values(), *problems], lines, left=[len(headings) + 2])
    terminal.footer(len(rows), total, _OVERLAP)


def show_groups(summary: pl.DataFrame, keys: Sequence[str]) -> None:
    rows = summary.head(terminal.MOST_ROWS).rows(named=True)
    headings = {name: heading for name, heading in _HEADINGS.items() if name != "eq5d_index"}

    def key(row: Mapping[str, Any], name: str) -> str:
        value = "" if row[name] is None else str(row[name])
        return f"{_result(row, 'icd_group_name')}{f' ({value})' if value else ''}" if name == "icd_group" else value

    lines = [
        [*(key(row, k) for k in keys), f"{_result(row, 'n'):,}", *(_cell(row, n) for n in headings)] for row in rows
    ]
    titles = ["ICD group" if k == "icd_group" else terminal.printable(k) for k in keys]
    terminal.table([*titles, "Rows", *headings.values()], lines, left=range(len(keys)))
    terminal.footer(len(rows), summary.height, _OVERLAP)
