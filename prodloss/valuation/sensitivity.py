"""How far a result moves when one assumption is changed at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from prodloss.arrays import Array
from prodloss.chain.chain import Chain
from prodloss.chain.names import ADJUSTMENTS
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.settings import METHODS


def one_way(base: Comparison, result: str) -> dict[str, Array]:
    """By assumption, the result under its alternatives and as given: shape (alternatives, comparisons)."""
    settings, chain = base.settings, base.trace.chain

    def setting(**change: Any) -> Comparison:
        return replace(base, settings=replace(settings, **change))

    def choice(**change: Any) -> Comparison:
        return replace(base, trace=replace(base.trace, chain=Chain(replace(chain.choices, **change), chain.health)))

    earnings, stages = settings.earnings, chain.choices.model.stages
    alternatives = {
        "Discount rate, 0% to 6%": [setting(discount=rate) for rate in (0, 0.06)],
        "Earnings, 20% either way": [
            setting(earnings=replace(earnings, yearly=k * earnings.yearly)) for k in (0.8, 1.2)
        ],
        "Retirement five years earlier": [setting(retirement_age=settings.retirement_age - 5)],
        "Valuation method": [setting(method=method) for method in METHODS],
        "Employment model": [choice(employment=name) for name in stages["employment"].models],
        "No adjustment, or any one": [choice(adjust=names) for names in [(), *((name,) for name in ADJUSTMENTS)]],
    }
    if settings.method == "absence":
        alternatives["Absence model"] = [choice(off_sick=name) for name in stages["off_sick"].models]
    if settings.method == "friction" and settings.friction_days:
        alternatives["Friction days, half to double"] = [
            setting(friction_days=k * settings.friction_days) for k in (0.5, 2)
        ]

    def outcome(comparison: Comparison) -> list[float]:
        return [row[result][0] for row in comparison.rows(comparison.trace.chain).values() if result in row]

    given = outcome(base)
    found = {name: np.array([given, *map(outcome, cases)]) for name, cases in alternatives.items()}
    return {name: values[~np.isnan(values).any(axis=1)] for name, values in found.items()}
