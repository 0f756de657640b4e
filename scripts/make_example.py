"""Write the synthetic patients that ``prodloss demo`` scores, and the example valuations. No row is a real person.

python scripts/make_example.py
"""

from pathlib import Path

import numpy as np
import polars as pl

import cohorts
from prodloss import data, score
from prodloss.chain.names import DIMENSIONS
from prodloss.instruments import load_instrument
from prodloss.instruments.dimensions import every_state, written

CODES = {1: "C18.9", 4: "C50.9", 13: "E11.9", 17: "F41.1", 18: "G35", 27: "I25.1", 34: "J45.9", 36: "M17.1"}
CODES |= {37: "M54.5", 51: "K50.9", 52: "L40.0", 53: "S82.6"}
PER_GROUP = 50


def example() -> pl.DataFrame:
    rng = np.random.default_rng(8)
    everyone = cohorts.patients(cohorts.Assumptions(), rng)
    rows = np.concatenate([np.flatnonzero(everyone.group == group)[:PER_GROUP] for group in CODES])
    people = everyone[rng.permutation(rows)]
    assert people.group is not None
    frame = pl.DataFrame(
        {
            "id": [f"synthetic-{i:03}" for i in range(1, len(rows) + 1)],
            "age": people.variables["age"].astype(int),
            "sex": np.where(people.variables["female"], "F", "M"),
            "icd10": [CODES[group] for group in people.group.tolist()],
            **{dimension: people.variables[dimension].astype(int) for dimension in DIMENSIONS},
        }
    )
    frame[16, "pain"] = 9  # two rows with the problems that real files have
    frame[41, "age"] = 71
    return frame


def valuations(people: int = 60, each: int = 10) -> pl.DataFrame:
    """Time trade-off answers, in steps of three months, scattered around the UK tariff."""
    rng, tariff = np.random.default_rng(8), load_instrument("mvh-a1")
    valued = rng.choice(written(every_state(tariff.dimensions)[1:], tariff.dimensions), 30, replace=False)
    states = np.concatenate([rng.choice(valued, each, replace=False) for _ in range(people)])
    person, age = np.repeat(np.arange(people), each), rng.integers(18, 85, people)
    own_level = 0.15 * rng.standard_normal(people) - 0.004 * (age - 50)
    values = np.asarray(score(states, tariff)) + own_level[person] + 0.2 * rng.standard_normal(len(states))
    tto = np.round(values.clip(-0.975, 1) * 40) / 40 + 0.0
    return pl.DataFrame({"respondent": person + 1, "age": age[person], "state": states, "tto": tto})


if __name__ == "__main__":
    valuations().write_csv(Path(__file__).parent.parent / "examples" / "valuations.csv")
    example().write_csv(data.FOLDER / "synthetic_patients.csv")
