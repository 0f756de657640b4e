"""A table of states with its options settled, as a Markov trace and patients' histories both take it."""

from collections.abc import Collection
from dataclasses import dataclass

from prodloss.inputs.models import keys
from prodloss.inputs.models.options import ArmReading
from prodloss.inputs.models.state_table import LivingStates, Occupancy, StateTable
from prodloss.inputs.patients.health import PatientColumns
from prodloss.notes import RunSummary


@dataclass(frozen=True)
class SettledStates:
    """``patients`` says who is in each state, and ``named_dead`` has the states that are dead without a mark."""

    table: StateTable
    patients: PatientColumns
    named_dead: Collection[str]

    def runs_beside(self, others: keys.Runs) -> keys.Runs:
        """The runs of any PSA in the ``others`` and in this table, which must be the same."""
        own = self.table.runs.names if self.table.runs else None
        runs = others | {self.table.rows.table.name: own}
        keys.common_runs(runs)
        return runs

    def dead(self, also_named: Collection[str], occupancy: Occupancy) -> set[str]:
        """Every dead state. ``also_named`` are those that the input's own options name."""
        return self.table.dead_states([*also_named, *self.named_dead], occupancy)

    def living(self, occupancy: Occupancy, dead: set[str], reading: ArmReading, summary: RunSummary) -> LivingStates:
        """The health and the costs of the states that are not ``dead``."""
        return self.table.describe(occupancy, dead, self.patients, reading, summary)
