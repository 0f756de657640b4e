"""What the detectors of a model's tables share: the search of the headers, and the period that one names."""

import re
from collections.abc import Collection
from dataclasses import replace

from prodloss.chain.names import SF_SCORES
from prodloss.errors import InputError, quoted
from prodloss.files.table import Layout
from prodloss.inputs.detect.headers import Columns, Vocabulary
from prodloss.inputs.detect.patients.columns import detect_patients, finder_for
from prodloss.inputs.detect.periods import period_hinted_at
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.models.options import ModelTableOptions, PeopleOptions
from prodloss.inputs.values.headers import key, words
from prodloss.inputs.values.periods import Period, UnclearPeriodError, hinted_period, likely_period, read_period
from prodloss.notes import Rank, note
from prodloss.records.trace import WORK_COLUMNS

_ABOUT_A_VALUE = {"se", "sd", "lower", "upper", "min", "max", "shape", "scale", "source", "distribution", "ci"}
_ABOUT_A_VALUE |= {"alpha", "beta", "lci", "uci", "variance"}
_SYMBOLS = set("$£€%#*")
_DAYS = re.compile(r"(?<!\d)(?<!\d[\W_])(work(ing)?[\W_]*)?(days|dagen|tage|jours)", re.IGNORECASE)


class HeaderSearch:
    """Builds the proposal for one table, from those of its headers that are not ``besides``."""

    def __init__(
        self, layout: Layout, given: ModelTableOptions, vocabulary: Vocabulary, besides: Collection[str] = ()
    ) -> None:
        self.headers = layout.headers
        self.proposal = Proposal()
        self._given = given
        unwanted = layout.ignored | {*besides, *_with_an_exact_twin(layout)}
        self.finder: Columns = finder_for(replace(layout, ignored=unwanted), given, None, vocabulary)

    @property
    def settled(self) -> ModelTableOptions:
        """The user's options, with the guesses so far."""
        return self._given.with_guesses(self.proposal.options)

    def find(self, role: str, *alternatives: str) -> str | None:
        """The column for a role, or else for the first of its ``alternatives``."""
        if role in self._given.columns:
            return self._given.column(role)
        found = self.finder.find(role, *alternatives)
        return found[1] if found else None

    def take(self, role: str, *alternatives: str) -> str | None:
        """`find` a column, and propose it."""
        if column := self.find(role, *alternatives):
            self.proposal.take(role, column)
        return column

    def find_if_only_one(self, role: str, *alternatives: str) -> str | None:
        """`find`, for a column that helps, but that is not worth a refusal if several could be it."""
        try:
            return self.find(role, *alternatives)
        except InputError:
            return None

    def take_if_only_one(self, role: str) -> str | None:
        """`find_if_only_one`, and propose the column."""
        return self.find_if_only_one(role) and self.take(role)

    def take_unit(self, role: str) -> None:
        """Propose the period that the header of a role's column names, whoever chose that column."""
        column = self.settled.column(role)
        if not column or role in self._given.unit:
            return
        header = _without_own_unit(role, self.headers[column])
        try:
            period = read_period(header)
        except UnclearPeriodError as error:
            if not (period := likely_period(header)):
                raise InputError(f"{error.message} Or give {self._given.remedy('unit', f'{role}=PERIOD')}.") from None
            self.proposal.notes.append(period_in_doubt(column, role, period, self._given))
        if period:
            self.proposal.options.setdefault("unit", {})[role] = str(period)

    def doubt_unit(self, *roles: str) -> None:
        """Warn once if some roles that share a unit have none, and a header hints at another than a year."""
        settled = self.settled
        for role in roles:
            column = settled.column(role)
            if not column or role in settled.unit:
                continue
            if hinted := hinted_period(_without_own_unit(role, self.headers[column])):
                self.proposal.notes.append(period_hinted_at(column, role, hinted, settled))
                return

    def take_work(self) -> None:
        """Propose the columns on work. Where several could have one role, the reader warns of them all."""
        for role in WORK_COLUMNS:
            self.take_if_only_one(role)
        self.take_unit("leave_days")
        self.doubt_unit("leave_days")

    def unused(self) -> list[str]:
        """The columns that have no role so far, and have not been cleared."""
        taken = {*self.settled.roles_by_column, *self.proposal.options.get("ignore", ())}
        return [column for column in self.headers if column not in taken]

    def clear(self, columns: Collection[str]) -> None:
        """Propose that some columns have no role."""
        if columns:
            self.proposal.options.setdefault("ignore", []).extend(columns)

    def clear_statistics(self) -> None:
        """Clear the columns that are about a value, as its standard error is."""
        self.clear([column for column in self.unused() if _ABOUT_A_VALUE.intersection(words(self.headers[column]))])

    def clear_other_sets(self, prefix: str | None) -> None:
        """Clear the utilities among which the user chose with a ``prefix``."""
        if prefix:
            self.clear([column for column in self.finder.similar(["eq5d_index"]) if column in self.unused()])


def _without_own_unit(role: str, header: str) -> str:
    """Leave is counted in days, so that word in its header is no period.

    >>> _without_own_unit("leave_days", "Leave (working days) per 28 days")
    'Leave () per 28 days'
    """
    return _DAYS.sub("", header, count=1) if role == "leave_days" else header


def _with_an_exact_twin(layout: Layout) -> list[str]:
    """The columns that differ from another only by a symbol, as ``Cycle_$`` does from ``Cycle``."""
    marked = [column for column, header in layout.headers.items() if _SYMBOLS.intersection(header)]
    plain = {key(header) for column, header in layout.headers.items() if column not in marked}
    return [column for column in marked if key(layout.headers[column]) in plain]


def detect_people(layout: Layout, given: PeopleOptions, vocabulary: Vocabulary) -> Proposal:
    """The patient columns, and a utility for QALYs even where something else is the health input."""
    proposal = detect_patients(layout, given, vocabulary)
    settled = given.with_guesses(proposal.options)
    if "eq5d_index" in settled.columns:
        return proposal
    if found := finder_for(layout, settled, given.prefix, vocabulary).set_of(("eq5d_index",)):
        proposal.take("eq5d_index", found["eq5d_index"])
        if any(map(settled.column, SF_SCORES)):
            proposal.options["health"] = "sf"  # or the utility would take their place
    return proposal


@note(Rank.WARNING, "Columns", settled_by="unit")
def period_in_doubt(column: str, role: str, period: Period, options: ModelTableOptions) -> str:
    return (
        f"the header {quoted(column)} leaves its period in doubt, and was read as {period}, at all times. Confirm with "
        f"{options.remedy('unit', f'{role}={str(period).split()[-1]}')}, or give another period in the same way."
    )
