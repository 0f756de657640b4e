"""Which of the measures of health that the options give enters the equations, and how it is read."""

from dataclasses import dataclass, field
from typing import Self

from prodloss.chain.names import DIMENSIONS, Health
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.columns import missing_column
from prodloss.inputs.patients import versions
from prodloss.inputs.patients.foreign_index import on_foreign_index
from prodloss.inputs.patients.options import FILLED_BY, HEALTH_SETS, ReadOptions
from prodloss.inputs.patients.spread import GroupMeans
from prodloss.inputs.patients.tariffs import OtherTariff
from prodloss.notes import Note, Rank, note

_FILLABLE = ("eq5d_state", "eq5d_index")


@dataclass
class HealthInput:
    """A table's measure of health.

    Attributes
    ----------
    health : str
        What the chain gets. An index on another tariff stands for a state, so for that it is ``levels``.
    filled, overridden : tuple of roles
        Those whose one value comes from an option, and those for which a column comes before any option.
    """

    health: Health
    columns: dict[str, str] = field(default_factory=dict)
    filled: tuple[str, ...] = ()
    overridden: tuple[str, ...] = ()
    means: GroupMeans | None = None
    tariff: OtherTariff | None = None
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def of(cls, layout: Layout, options: ReadOptions) -> Self:
        """The measure that the user asked for, or else the first on offer."""
        index_reader = _index_reader(options)
        if options.wanted_health == "typical":
            unused = [unused_with_typical_health(FILLED_BY[role]) for role in _FILLABLE if role in options.fill]
            chosen = cls("typical", notes=[typical_health(), *unused])
        elif found := _health_columns(options):
            chosen = cls(*found, overridden=_FILLABLE)
        elif filled := tuple(options.filled_health):
            chosen = cls("index" if "eq5d_index" in filled else "levels", filled=filled)
        else:
            raise _no_health(layout, options)

        if chosen.health == "index":
            chosen._read_index(layout, options, index_reader)
            return chosen
        if chosen.health == "levels":
            headers = {column: layout.headers[column] for column in chosen.columns.values()}
            chosen.notes += versions.of_answers(headers, options)
        elif len(chosen.columns) == 1 and "sf6d" not in chosen.columns:
            chosen.notes.append(one_summary_score(*chosen.columns.values()))
        chosen.notes += cls.none(options).notes
        return chosen

    @classmethod
    def none(cls, options: ReadOptions) -> Self:
        """For work that needs no measure of health."""
        names_a_tariff = options.tariff is not None and _index_reader(options) is not None
        return cls("sf", notes=[tariff_not_used()] if names_a_tariff else [])

    def _read_index(self, layout: Layout, options: ReadOptions, reader: GroupMeans | OtherTariff | None) -> None:
        column = self.columns.get("eq5d_index", "")
        self.notes += versions.of_index(column, layout.headers.get(column, ""), options, reader)
        if column and options.tariff is None:
            self.notes += on_foreign_index(column, layout.headers[column], layout.sample(column))
        if isinstance(reader, GroupMeans):
            self.means = reader
            if sd := options.column("utility_sd"):
                self.columns["utility_sd"] = sd
        elif reader is None:
            self.notes.append(index_on_uk_tariff())
        elif versions.levels_in(options.eq5d) == 5:
            raise InputError(
                f"{option('tariff')} finds a three-level state, so it cannot go with {option('eq5d', '5L')}. Leave "
                "one out."
            )
        else:
            self.tariff = reader
            self.health = "levels"


def _index_reader(options: ReadOptions) -> GroupMeans | OtherTariff | None:
    """What would read an index, unless it is one person's on the UK's tariff."""
    return GroupMeans.on(options.tariff) if options.spread else OtherTariff.named(options.tariff)


def _health_columns(options: ReadOptions) -> tuple[Health, dict[str, str]] | None:
    """The first set of roles that has its columns. If the user named a column of any set, only such sets count."""
    wanted = options.wanted_health
    sets = [(health, roles) for health, each in HEALTH_SETS.items() for roles in each if wanted in (None, health)]
    named = {role for role in options.roles_by_column.values() if options.named_by_user(role)}
    for health, roles in [(health, roles) for health, roles in sets if named.intersection(roles)] or sets:
        columns = {role: column for role in roles if (column := options.column(role))}
        if len(columns) == len(roles) or (columns and health == "sf"):
            return health, columns
    return None


def _no_health(layout: Layout, options: ReadOptions) -> InputError:
    wanted = options.wanted_health
    absent = [dimension for dimension in DIMENSIONS if not options.column(dimension)]
    if wanted in (None, "levels") and len(absent) < len(DIMENSIONS) - 1:
        remedy = f"Name it with {option('columns', absent[0] + '=HEADER')}."
        return missing_column(layout, f"the EQ-5D's {' or '.join(absent)}", absent, remedy)
    what = f"the health input that {option('health', wanted)} asks for" if wanted else "a health measure"
    if options.prefix:
        what += f" under {option('prefix')} {quoted(options.prefix)}"
    remedy = (
        f"Give the five EQ-5D levels ({', '.join(DIMENSIONS)}), eq5d_state, eq5d_index, or measured sf6d, pcs and "
        f"mcs. {option('columns', 'ROLE=HEADER')} names a column; {option('state')} or {option('index')} gives "
        f"everyone one value. With no measure of health, {option('health', 'typical')} uses each diagnosis's "
        "typical patients."
    )
    return missing_column(layout, what, ("mobility", *_FILLABLE), remedy)


@note(Rank.READING, settled_by="health")
def typical_health() -> str:
    return (
        "Health is that of each ICD group's typical patients (RR0008, Table A3.5). They were recent inpatients, and "
        "so sicker than most people with the diagnosis."
    )


@note(Rank.WARNING, settled_by="health")
def unused_with_typical_health(name: str) -> str:
    return f"{option(name)} was not used, because of {option('health', 'typical')}."


@note(Rank.WARNING)
def one_summary_score(column: str) -> str:
    return (
        f"{quoted(column)} is the only measure of health, so most results are empty. It was read as an SF-12 summary "
        "score: check that it is one, and add the other and sf6d."
    )


@note(Rank.WARNING, settled_by="tariff")
def tariff_not_used() -> str:
    return f"{option('tariff')} was not used: it is for an index, and none was the health input."


@note(Rank.READING, settled_by="tariff")
def index_on_uk_tariff() -> str:
    return "Utilities: UK EQ-5D-3L tariff (A1)."
