"""Carry out ``prodloss value``."""

import re
from pathlib import Path

import polars as pl

from prodloss.batch.account import Account
from prodloss.cli import terminal
from prodloss.cli.flags import FileFlags, InputFlags, IntervalFlags, ModelFlags
from prodloss.cli.outputs import check_outputs, emit
from prodloss.cli.value import ValueFlags
from prodloss.errors import InputError, quoted
from prodloss.files.writing import write_table
from prodloss.patients.options import ReadOptions
from prodloss.valuation import earnings, trace
from prodloss.valuation.comparison import Comparison, other_arms
from prodloss.valuation.earnings import Earnings
from prodloss.valuation.settings import ByArm, Pricing, Settings, figure

_LABELS = {
    "qalys": ("QALYs", 3),
    "production": ("Production", 0),
    "absence_cost": ("Absence cost", 0),
    "friction_cost": ("Friction cost", 0),
    "productivity_gain": ("Productivity gain", 0),
    "price": ("Price for one unit", 2),
    "price_without_productivity": ("Price without productivity", 2),
}


def run_value(
    path: Path, flags: ValueFlags, reading: InputFlags, modelling: ModelFlags, uncertain: IntervalFlags
) -> None:
    is_amount = flags.earnings is None or re.fullmatch(r"[-£$€\d.,eE ]*\d[£$€ ]*", flags.earnings)
    pay_file = None if is_amount else Path(flags.earnings or "")
    check_outputs([flags.output, uncertain.save_draws], inputs=[path, flags.states, pay_file, modelling.model])
    options, choices, sampling, account = ReadOptions.of(reading), modelling.choices(), uncertain.sampling(), Account()
    if pay_file:
        pay = Earnings.read(FileFlags(encoding=reading.encoding).open(pay_file, earnings.VOCABULARY))
    else:
        pay = Earnings.flat(figure(flags.earnings, "--earnings", low=0)) if flags.earnings else Earnings.default()
    friction = flags.friction_days, flags.elasticity, flags.incident
    settings = Settings.of(pay, flags.discount, flags.retirement_age, flags.method, *friction, reading.extrapolate)

    if flags.states:
        tables = reading.open(path, trace.WIDE), reading.open(flags.states, trace.STATES, main=False)
        arms = trace.read_wide(*tables, flags.cycle_length, flags.half_cycle, options, choices, account)
    elif flags.cycle_length:
        raise InputError("--cycle-length is for a wide trace. Add --states FILE, or leave it out for long input.")
    else:
        arms = trace.read_long(reading.open(path, trace.LONG), options, choices, account)
    cost, units = _by_arm(flags.incremental_cost, "--incremental-cost"), _by_arm(flags.units, "--units")
    comparator = flags.comparator.strip()
    comparison = Comparison(
        arms, comparator, settings, Pricing.of(flags.threshold, cost, units, other_arms(arms, comparator))
    )
    wants_draws = uncertain.intervals or uncertain.save_draws
    table, draws = comparison.results(account, sampling if wants_draws else None, uncertain.intervals)

    emit(table, flags.output, flags.raw_text, _show)
    if draws is not None and uncertain.save_draws:
        write_table([draws], uncertain.save_draws)
    account.add("Wrote", *(quoted(file, 200) for file in (flags.output, uncertain.save_draws) if file))
    terminal.tell(account)


def _by_arm(values: list[str] | None, flag: str) -> ByArm | None:
    if not values:
        return None
    if len(values) == 1 and "=" not in values[0]:
        return values[0]
    named = {arm.strip(): number for arm, equals, number in (v.rpartition("=") for v in values) if equals}
    if len(named) != len(values):
        raise InputError(f"when {flag} is repeated, write each as ARM=N, once for each arm.")
    return named


def _show(table: pl.DataFrame) -> None:
    def cell(row: dict[str, float | None], name: str, decimals: int) -> str:
        point, lower, upper = (row.get(name + suffix) for suffix in ("", "_lower", "_upper"))
        bounds = "" if lower is None else f"\n({lower:,.{decimals}f} to {upper:,.{decimals}f})"
        return "" if point is None else f"{point:,.{decimals}f}{bounds}"

    lines = [
        [label, *(cell(row, name, decimals) for row in table.rows(named=True))]
        for name, (label, decimals) in _LABELS.items()
        if name in table.columns and table[name].count()
    ]
    terminal.table(["Per person", *map(terminal.printable, table["arm"])], lines)
    print()
