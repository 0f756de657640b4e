"""From EQ-5D states to what the chain reads: five 3L levels and the UK index."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from prodloss import data
from prodloss.arrays import Array
from prodloss.chain.names import DIMENSIONS


@cache
def _uk_values() -> Array:
    tariff = {name: float(value) for name, value in data.rows("uk_tariff.csv")[0].items() if name != "tariff"}
    values = np.ones((3,) * 5)
    for state in product(range(3), repeat=5):
        if any(state):
            drops = (tariff[f"{d}{i + 1}"] for d, i in zip(("mo", "sc", "ua", "pd", "ad"), state, strict=True) if i)
            values[state] = round(1 - tariff["constant"] - tariff["n3"] * (2 in state) - sum(drops), 3)
    return values


@cache
def _tables(top: int) -> tuple[Array, Array]:
    """The expected 3L level of each answer, shape (5, top), and the index of each state, flattened."""
    if top == 3:
        return np.tile([1.0, 2.0, 3.0], (5, 1)), _uk_values().ravel()
    rows = data.rows("van_hout_crosswalk.csv")
    moves = np.array([[float(Fraction(row[f"to_3l_{k}"])) for k in (1, 2, 3)] for row in rows]).reshape(5, 5, 3)
    index = np.einsum("abcde,va,wb,xc,yd,ze->vwxyz", _uk_values(), *moves, optimize=True)
    return moves @ [1.0, 2.0, 3.0], index.ravel()


def split_states(states: Array) -> list[Array]:
    """The five levels of states that are held as five-digit numbers. NaN stays NaN."""
    whole = np.nan_to_num(states).astype(np.int32)
    digits = np.array([np.nan, *range(1, 10)])
    return [digits[whole // 10**place % 10] for place in range(4, -1, -1)]


def health_variables(levels: list[Array], top: int) -> dict[str, Array]:
    """The chain's variables for answers on the version with ``top`` levels.

    The mapping is linear in the levels, so a 5L answer enters as its expected 3L level under the van Hout
    crosswalk, and its index is the expected UK value. A row with a NaN gets arbitrary values.
    """
    expected, index = _tables(top)
    position = np.zeros(len(levels[0]), dtype=np.intp)
    variables = {}
    for dimension, answers, by_answer in zip(DIMENSIONS, levels, expected, strict=True):
        steps = np.fmax(answers, 1).astype(np.intp)
        steps -= 1
        position *= top
        position += steps
        variables[dimension] = by_answer[steps]
    return variables | {"eq5d_index": index[position]}


def answers(variables: Mapping[str, Array], top: int) -> Array:
    """The five-digit states that `health_variables` came from."""
    levels = [
        np.searchsorted(expected, variables[d]) + 1 for d, expected in zip(DIMENSIONS, _tables(top)[0], strict=True)
    ]
    return 10.0 ** np.arange(4, -1, -1) @ levels
