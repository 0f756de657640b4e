"""Percentile intervals over coefficient draws. They bound an expected value, not what one person will do."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from prodloss.arrays import Array, Integers
from prodloss.chain.chain import Chain
from prodloss.chain.people import People


def percentile_bounds(draws: Array, level: float) -> Array:
    """Lower and upper bounds along the last axis, as Excel's PERCENTILE.INC and R's quantile give them."""
    ordered = np.sort(draws, axis=-1)  # several times faster than np.quantile's partition
    positions = np.array([1 - level, 1 + level]) / 2 * (draws.shape[-1] - 1)
    below = np.floor(positions).astype(np.intp)
    above = np.minimum(below + 1, draws.shape[-1] - 1)
    return ordered[..., below] + (positions - below) * (ordered[..., above] - ordered[..., below])


def row_bounds(drawn: Chain, people: People, level: float, outcomes: list[str]) -> dict[str, Array]:
    """Each person's bounds, shape (people, 2), for these outcomes."""
    examples, kind = people.distinct()
    bounds = {name: np.empty((len(examples), 2)) for name in outcomes}
    for rows, results in drawn.blocks(people[examples]):
        for name in outcomes:
            bounds[name][rows] = percentile_bounds(results[name], level)
    return {name: values[kind] for name, values in bounds.items()}


def group_sums(drawn: Chain, people: People, group: Integers, weight: Array) -> Iterator[tuple[int, Array]]:
    """Each group, in order, with its weighted sum of every outcome in every draw: shape (outcomes, draws)."""
    examples, kind = people.distinct(within=group)
    group, weight = group[examples], np.bincount(kind, weight).astype(float)
    current, total = None, np.empty(0)
    for rows, results in drawn.blocks(people[examples]):
        groups, weights = group[rows], weight[rows]
        edges = [0, *(np.flatnonzero(groups[1:] != groups[:-1]) + 1), len(groups)]
        for start, stop in pairwise(edges):
            sums = np.array([weights[start:stop] @ values[start:stop] for values in results.values()])
            if groups[start] == current:
                total += sums
                continue
            if current is not None:
                yield current, total
            current, total = int(groups[start]), sums
    if current is not None:
        yield current, total
