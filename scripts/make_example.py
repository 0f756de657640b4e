"""Write the synthetic patients that ``prodloss demo`` scores. No row is a real person.

python scripts/make_example.py
"""

import numpy as np
import polars as pl

import cohorts
from prodloss import data
from prodloss.chain.names import DIMENSIONS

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


if __name__ == "__main__":
    example().write_csv(data.FOLDER / "synthetic_patients.csv")
