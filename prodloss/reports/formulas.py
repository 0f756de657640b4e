"""Spreadsheet formulas that carry their own value, so that each can be stored with its result."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

_ATOM = 9
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, np.divide),
    "^": (3, np.float_power),
}


@dataclass(frozen=True)
class Formula:
    """A formula's text, without the ``=``, and what it comes to. A range's value is an array.

    >>> ((Formula("A1", 2.0) + 1) * 3).text, float(((Formula("A1", 2.0) + 1) * 3).value)
    ('(A1+1)*3', 9.0)
    """

    text: str
    value: Any
    precedence: int = _ATOM

    @staticmethod
    def of(value: "Formula | float | str") -> "Formula":
        if isinstance(value, Formula):
            return value
        if isinstance(value, str):
            return Formula('"' + value.replace('"', '""') + '"', value)
        return Formula(repr(float(value)).removesuffix(".0").upper(), float(value), _ATOM if value >= 0 else 0)

    @property
    def number(self) -> Any:
        """The value for arithmetic. Text is NaN: a guard around the formula keeps that from being shown."""
        return np.nan if isinstance(self.value, str) else self.value

    def __str__(self) -> str:
        return self.text

    def _with(self, sign: str, other: "Formula | float") -> "Formula":
        (precedence, function), right = _OPERATORS[sign], Formula.of(other)
        left_text = f"({self})" if self.precedence < precedence else self.text
        right_text = f"({right})" if right.precedence <= precedence else right.text
        with np.errstate(all="ignore"):
            return Formula(f"{left_text}{sign}{right_text}", function(self.number, right.number), precedence)

    def __add__(self, other: "Formula | float") -> "Formula":
        return self._with("+", other)

    def __sub__(self, other: "Formula | float") -> "Formula":
        return self._with("-", other)

    def __mul__(self, other: "Formula | float") -> "Formula":
        return self._with("*", other)

    def __truediv__(self, other: "Formula | float") -> "Formula":
        return self._with("/", other)

    def __pow__(self, other: "Formula | float") -> "Formula":
        return self._with("^", other)

    def __neg__(self) -> "Formula":
        return Formula(f"-({self})" if self.precedence < _ATOM else f"-{self}", -self.number, 0)


ONE = Formula.of(1)


def _call(name: str, function: Callable[[Any], Any], x: Formula) -> Formula:
    with np.errstate(all="ignore"):
        return Formula(f"{name}({x})", function(x.number))


def exp(x: Formula) -> Formula:
    return _call("EXP", np.exp, x)


def ln(x: Formula) -> Formula:
    return _call("LN", np.log, x)


def sumproduct(x: Formula) -> Formula:
    return _call("SUMPRODUCT", np.sum, x)


def at_least(x: Formula, floor: float) -> Formula:
    """The larger of the two. MAX would collapse a range, so a range gets the same by arithmetic."""
    if np.ndim(x.value):
        return (x + floor + _call("ABS", np.abs, x - floor)) / 2
    return Formula(f"MAX({x},{Formula.of(floor)})", np.maximum(x.number, floor))


def total(parts: Iterable[Formula]) -> Formula:
    return reduce(operator.add, parts)


def when(condition: Formula, then: Formula | float | str, otherwise: Formula | float | str) -> Formula:
    yes, no = Formula.of(then), Formula.of(otherwise)
    return Formula(f"IF({condition},{yes},{no})", yes.value if condition.value else no.value)


def is_number(x: Formula) -> Formula:
    return Formula(f"ISNUMBER({x})", not isinstance(x.value, str))


def equals(x: Formula, other: str | float) -> Formula:
    return Formula(f"{x}={Formula.of(other)}", x.value == other, 0)


def within(x: Formula, low: float, high: Formula | float, high_included: bool = False) -> Formula:
    """Whether a cell holds a number from ``low`` to under ``high``."""
    top = Formula.of(high)
    inside = low <= x.number < top.number or (high_included and x.number == top.number)
    return Formula(f"AND(ISNUMBER({x}),{x}>={low!r},{x}{'<=' if high_included else '<'}{top})", inside)


def pick(column: Formula, position: Formula) -> Formula:
    """A range's cell, counting from 1."""
    found = "" if np.isnan(position.number) else column.value[int(position.value) - 1]
    return Formula(f"INDEX({column},{position})", found)


def sum_where(keys: Formula, key: Formula, values: Formula) -> Formula:
    """The sum of the numbers whose key, a whole number, is ``key``."""
    pairs = zip(keys.value, values.value, strict=True)
    return Formula(
        f"SUMIF({keys},{key},{values})", sum(v for k, v in pairs if k == key.value and not isinstance(v, str))
    )
