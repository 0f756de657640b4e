"""Numbers, intervals, names and lists as they stand in a sentence or a table."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from prodloss.batch.results import bound_names
from prodloss.valuation.names import WITHOUT

Row = Mapping[str, Any]
"""One row of a table of results, by column name."""

Formatter = Callable[[float], str]
"""A function that rounds a number for reading."""

_FORMATS = {
    "qalys": ",.3f",
    "qalys_from_trace": ",.3f",
    "units": ",.2f",
    "price": ",.2f",
    "price_cut": ",.1%",
    "severity_weight": "g",
    "probability_cost_effective": ".1%",
}


class Highlight(NamedTuple):
    """One figure, rounded for reading. ``note`` goes under it: its interval, or its unit."""

    label: str
    value: str
    note: str = ""


class Estimate(NamedTuple):
    """A result and the bounds of its interval. Every interval that a person reads is written here.

    The ``point`` is None where the result is unknown, and the bounds are None where it has no interval.

    >>> gain = Estimate.of({"gain": 1234.4, "gain_lower": -20.2, "gain_upper": 2500.0}, "gain")
    >>> gain.text(number), gain.interval(number)
    ('1,234 (-20 to 2,500)', '-20 to 2,500')
    >>> Estimate(1234.4).text(number), Estimate(5, 5, 5).text(number), Estimate(None).text(number)
    ('1,234', '5', '')
    """

    point: float | None
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def of(cls, row: Row, name: str) -> "Estimate":
        """The column ``name`` of a row, with its columns of bounds if the row has them."""
        lower, upper = bound_names(name)
        return cls(row.get(name), row.get(lower), row.get(upper))

    @property
    def has_interval(self) -> bool:
        """Whether it has bounds that differ. Equal ones would pass off what was taken as exact for what is certain."""
        return self.lower is not None and self.upper is not None and not math.isclose(self.lower, self.upper)

    def interval(self, formatter: Formatter, to: str = " to ") -> str:
        """The two bounds joined by ``to``, or no text if there is no interval."""
        if self.lower is None or self.upper is None:
            return ""
        return f"{formatter(self.lower)}{to}{formatter(self.upper)}"

    def text(self, formatter: Formatter, gap: str = " ", for_bounds: Formatter | None = None, to: str = " to ") -> str:
        """The point estimate, and after a ``gap`` any interval in brackets.

        ``for_bounds`` formats the bounds where they differ from the point, as by leaving out its unit.
        """
        if self.point is None:
            return ""
        if self.has_interval:
            return f"{formatter(self.point)}{gap}({self.interval(for_bounds or formatter, to)})"
        return formatter(self.point)

    def highlight(
        self, label: str, formatter: Formatter, level: float, unit: str = "", for_bounds: Formatter | None = None
    ) -> Highlight:
        """The point estimate as a figure. Under it stands its interval, or else its ``unit``."""
        value = "" if self.point is None else formatter(self.point)
        if self.has_interval:
            return Highlight(label, value, f"{percent(level, 6)} interval: {self.interval(for_bounds or formatter)}")
        return Highlight(label, value, unit)


def number(value: float, name: str = "", currency: str = "") -> str:
    """A value of the column ``name``, rounded for reading. A percentage takes no currency.

    >>> number(-1234.5, "price", "£"), number(20000, currency="CHF"), number(-0.2)
    ('-£1,234.50', 'CHF 20,000', '0')
    """
    spec = _FORMATS.get(name.removesuffix(WITHOUT), ",.0f")
    return with_currency(format(value, "z" + spec), "" if spec.endswith("%") else currency)


def with_currency(digits: str, currency: str) -> str:
    """Put a currency between a number's sign and its digits. A space follows a currency that ends in a letter."""
    sign = "-" if digits.startswith("-") else ""
    space = " " if currency[-1:].isalpha() else ""
    return f"{sign}{currency}{space}{digits.removeprefix('-')}"


def percent(share: float, figures: int = 4) -> str:
    """A share as a percentage, to at most so many significant ``figures``."""
    return f"{share * 100:.{figures}g}%"


def in_a_list(items: Iterable[str]) -> str:
    """Items as a sentence lists them: ``a, b and c``."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def named(name: str) -> str:
    """A user's name for something, in quotation marks."""
    return f"“{name}”"


def capitalised(text: str) -> str:
    """The text with its first letter in upper case, and the rest as it was."""
    return text[:1].upper() + text[1:]
