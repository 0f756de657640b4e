"""``prodloss value``: its flags. `valuing` does the work."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prodloss.cli.flags import InputFlags, IntervalFlags, ModelFlags, Output, RawText, Report, flag

_TRACE, _MONEY, _PRICE = "The arms", "Money", "The price"


@dataclass(frozen=True, kw_only=True)
class ValueFlags:
    comparator: Annotated[str | None, flag(_TRACE, "ARM", "The arm that the others are compared with.")] = None
    states: Annotated[Path | None, flag(_TRACE, "FILE", "For a wide trace: each state's patient columns.")] = None
    cycle_length: Annotated[str | None, flag(_TRACE, "YEARS", "For a wide trace, such as 1 or 1/12.")] = None
    half_cycle: Annotated[str, flag(_TRACE, "average|none", "Whether to average neighbouring rows.")] = "average"
    earnings: Annotated[
        str | None, flag(_MONEY, "FILE|AMOUNT", "Yearly pay, or a table by age band and sex. Otherwise ASHE 2025.")
    ] = None
    discount: Annotated[str, flag(_MONEY, "RATE", "Yearly, as 0.035 or 3.5%.")] = "0.035"
    retirement_age: Annotated[str, flag(_MONEY, "YEARS", "Work counts below this age.")] = "66"
    method: Annotated[str, flag(_MONEY, "NAME", "For the gain: human-capital, friction or absence.")] = "human-capital"
    friction_days: Annotated[str | None, flag(_MONEY, "N", "Calendar days to replace a worker.")] = None
    elasticity: Annotated[str, flag(_MONEY, "N", "Of production to labour time, for friction.")] = "1"
    incident: Annotated[
        bool, flag(_MONEY, None, "For friction, count the fall from full health at time zero.", "--incident")
    ] = False
    threshold: Annotated[str | None, flag(_PRICE, "N", "The value of a QALY.")] = None
    incremental_cost: Annotated[
        list[str] | None, flag(_PRICE, "[ARM=]N", "Per patient, for everything but the product.")
    ] = None
    units: Annotated[list[str] | None, flag(_PRICE, "[ARM=]N", "Discounted units of the product per patient.")] = None


@dataclass(frozen=True, kw_only=True)
class ValueOutputs:
    output: Output = None
    report: Report = None
    raw_text: RawText = False


def value(
    path: Annotated[Path, typer.Argument(metavar="INPUT", help="The arms: long rows, or a wide Markov trace.")],
    *,
    flags: ValueFlags,
    reading: InputFlags,
    modelling: ModelFlags,
    uncertain: IntervalFlags,
    to: ValueOutputs,
) -> None:
    """Value the paid work in each arm of a cost-effectiveness model, and price the difference."""
    from prodloss.cli.valuing import run_value

    run_value(path, flags, reading, modelling, uncertain, to)
