"""Propose the columns of long input, and the unit of its times."""

from prodloss.errors import InputError, listing, option, quoted
from prodloss.inputs.detect.models.curves import curve_pair
from prodloss.inputs.detect.models.finding import HeaderSearch, detect_people
from prodloss.inputs.detect.models.roles import BESIDE_LONG, LONG, RESULTS
from prodloss.inputs.detect.proposal import Proposal
from prodloss.inputs.keys import Keys
from prodloss.inputs.models.long_table import TIME_ROLES
from prodloss.inputs.models.options import ModelTableOptions, PeopleOptions
from prodloss.inputs.values.headers import words
from prodloss.inputs.values.money_headers import names_a_cost
from prodloss.inputs.whole_table import WholeTable
from prodloss.notes import Rank, note


def detect_arm(rows: WholeTable, given: ModelTableOptions) -> Proposal:
    """The column of arms, which each of several tables may head in its own way."""
    search = HeaderSearch(rows.table.layout, given, LONG)
    search.take("arm", "arm_id")
    return search.proposal


def detect_long(with_totals: bool, rows: WholeTable, given: PeopleOptions) -> Proposal:
    """Every column of long input. Who is dead is left until the rows have been read."""
    layout = rows.table.layout
    search = HeaderSearch(layout, given, LONG)
    times = [search.take(role) for role in TIME_ROLES]
    if not all(times):
        return search.proposal  # which the reader refuses, as a trace may have been meant
    propose_units(search)
    search.take("arm", "arm_id")
    for role in ("sim", "weight", "dead"):
        search.take(role)
    search.take_work()
    search.proposal.include(detect_people(layout, given.with_guesses(search.proposal.options), LONG))

    rest = HeaderSearch(layout, search.settled, BESIDE_LONG)
    if "weight" not in search.settled.columns:
        take_count(rest)
    rest.take_if_only_one("id")
    if state := rest.take_if_only_one("state"):
        check_no_curves(rows, state)
    money = [column for column in rest.unused() if _names_money(layout.headers[column])]
    rest.clear(money)
    rest.clear_statistics()
    if money and not with_totals:
        rest.proposal.notes.append(long_input_has_no_costs(money))
    search.proposal.include(rest.proposal)
    search.clear([column for column in search.unused() if RESULTS.intersection(words(layout.headers[column]))])
    search.clear_other_sets(given.prefix)
    return search.proposal


def propose_units(search: HeaderSearch) -> None:
    """The unit in each header. Where only one of the two times has a unit, it is the other's too."""
    for role in TIME_ROLES:
        search.take_unit(role)
    known = [unit for role, unit in search.settled.unit.items() if role in TIME_ROLES]
    if len(known) == 1:
        search.proposal.options["unit"] = dict.fromkeys(TIME_ROLES, known[0])
    search.doubt_unit(*TIME_ROLES)


def take_count(search: HeaderSearch) -> None:
    """Propose a count of people as the weight, and refuse a column that may or may not be one."""
    if count := search.find("count"):
        search.proposal.take("weight", count)
    elif vague := search.find("vague_count"):
        raise InputError(
            f"column {quoted(vague)} may be the number of people in each row. If it is, add "
            f"{option('columns', f'weight={vague}')}. If not, add {option('columns', 'weight=')}."
        )


def check_no_curves(rows: WholeTable, column: str) -> None:
    """Refuse a column of states that holds survival curves."""
    if pair := curve_pair(Keys.read(rows, column, blank=True).names):
        raise InputError(
            f"column {quoted(column)} holds {listing(pair)}, which are survival curves and overlap. Give those who "
            f"have progressed their own share, or give the curves as a trace, with {option('states')}."
        )


def _names_money(header: str) -> bool:
    return names_a_cost(header) or "units" in words(header)


@note(Rank.READING, "Columns", settled_by="totals")
def long_input_has_no_costs(columns: list[str]) -> str:
    return (
        f"Long input gives no costs, since {listing(columns)} could be for a year or for the row's whole period. For "
        f"ICERs and a price, give each arm's sums with {option('totals')}."
    )
