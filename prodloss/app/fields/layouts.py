"""The fields for how a table is laid out: a model's blocks and totals, a trial's visits, and a burden's counts."""

import re
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from prodloss.app.entries import Entries
from prodloss.app.fields.base import FormState, action_button, as_they_are, in_words
from prodloss.app.fields.rows import Names, Row, Rows, RowsByArm
from prodloss.app.fields.tables import ValuesOfColumns
from prodloss.errors import InputError, option
from prodloss.files.cell_range import CellRange
from prodloss.inputs.counts.options import NO_TOTAL
from prodloss.inputs.detect.files.blocks import Block
from prodloss.inputs.models.options import ZERO_UTILITY
from prodloss.inputs.values.periods import YEARS_IN

_LEAVE_OUT = "leave out"
_IN_HEADERS = "headers"
_MOST_VISITS = 30
_UNNAMED = "(plain headers)"
"""The visit of a wide table whose headers have no visit's name, as ``utility`` has none beside ``utility_6m``."""

_NUMBER_AND_UNIT = re.compile(rf"(\S+) ({'|'.join(YEARS_IN)})")
_SEX_AND_AGES = re.compile(r"([MF])(?: (.*))?")


class Blocks(RowsByArm):
    """The blocks of cells that hold a trace. Those that were found in the workbook are offered as buttons."""

    parts = ("arm", "sheet", "first_cell", "last_cell")
    optional = ("arm", "sheet")

    def pair_of(self, row: Row) -> tuple[str, str]:
        cells = f"{row['first_cell'].strip()}:{row['last_cell'].strip()}"
        sheet = row["sheet"].replace("'", "''")
        return row["arm"].strip(), f"'{sheet}'!{cells}" if sheet else cells

    def row_for(self, key: str, item: str) -> Row:
        return _row_of_block(key, CellRange.parse(item))

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [
            self._typed_part(row, "arm"),
            self._chosen_part(row, "sheet", as_they_are(state.findings.of("input").sheets)),
            self._typed_part(row, "first_cell"),
            self._typed_part(row, "last_cell"),
        ]

    def control(self, state: FormState) -> TagChild:
        first = state.findings.of("input").first
        rows = self.shown_rows(state)
        taken = [row | {"arm": ""} for row in rows]
        free = [each for each in (first.blocks if first else []) if _row_of_block("", each.cells) not in taken]
        arms = {row["arm"] for row in rows}
        return [super().control(state), tags.div(*(self._offer(each, arms) for each in free), class_="offers")]

    def _offer(self, block: Block, arms: set[str]) -> Tag:
        """A button that adds a block as an arm, named by its title or its sheet. A block with its own arms has none."""
        place = f"{block.cells.sheet}, {block.cells}"
        arm = next((name for name in (block.title, block.cells.sheet) if name and name not in arms), place)
        has_own_arms = any(header.strip().casefold() in ("arm", "strategy") for header in block.headers)
        texts = self.texts_of_rows([_row_of_block("" if has_own_arms else arm, block.cells)])
        headers = ", ".join(filter(None, block.headers))
        about = TagList(f"Add {block.title or 'a block'}", tags.small(f"{place}: {headers}"))
        return action_button(about, {"kind": "add", "texts": texts})


def _row_of_block(arm: str, cells: CellRange) -> Row:
    first, last = str(cells).split(":")
    return {"arm": arm, "sheet": cells.sheet or "", "first_cell": first, "last_cell": last}


class DeadStates(Names):
    parts = ("state",)

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        trace = state.findings.of("input")
        in_the_trace = trace.names_in("state", "state_id")
        if not state.entries.has_states:
            choices = [*as_they_are(in_the_trace), (ZERO_UTILITY, "Every row whose utility is 0")]
        else:
            columns = [name for name in trace.columns if name not in trace.by_role.values()]
            choices = as_they_are(dict.fromkeys([*state.findings.states, *(in_the_trace or columns)]))
        return [self._chosen_part(row, "state", choices)]


class TotalsOfColumns(Rows):
    parts = ("column", "total", "arm")

    def pair_of(self, row: Row) -> tuple[str, str]:
        return row["column"], f"{row['total']}:{row['arm']}"

    def row_for(self, key: str, item: str) -> Row:
        role, _, arm = item.partition(":")
        return {"column": key, "total": role, "arm": arm}

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [
            self._chosen_part(row, "column", as_they_are(state.findings.of("totals").columns)),
            self._chosen_part(row, "total", in_words(("cost", "qalys", "product_cost", "units"))),
            self._chosen_part(row, "arm", as_they_are(state.findings.arms)),
        ]


class Visits(Rows):
    """A row for each of the trial's visits. One that was found in the table counts only once it is given a time.

    A row's hidden part ``found`` says where in the table its visit was found, if it was.
    """

    parts = ("visit", "time", "unit", "found")
    optional = ("time", "unit", "found")

    def read(self, entries: Entries) -> dict[str, Any]:
        """The visits in the headers are given together, since the analysis would pass over one that it is not given."""
        in_headers = [row for row in self.rows(entries) if row["found"] == _IN_HEADERS]
        untimed = [row for row in in_headers if self.is_blank(row)]
        if untimed and len(untimed) < len(in_headers):
            raise self._lacks_its_time(untimed[0])
        return super().read(entries)

    def is_blank(self, row: Row) -> bool:
        return super().is_blank({"time": row["time"], "unit": row["unit"]} if row["found"] else row)

    def shown_rows(self, state: FormState) -> list[Row]:
        """Rows keep their places, since the user may be typing in one."""
        found = self._found(state)
        rows = [row for row in self.rows(state.entries) if not self.is_blank(row) or row["visit"] in found]
        names = {row["visit"] for row in rows}
        place = _IN_HEADERS if state.findings.of("input").visits_in_headers else "rows"
        return rows + [{"visit": name, "time": "", "unit": "", "found": place} for name in found if name not in names]

    def pair_of(self, row: Row) -> tuple[str, str]:
        visit = "" if row["visit"] == _UNNAMED else row["visit"]
        if row["unit"] == _LEAVE_OUT:
            return visit, ""
        if not row["time"].strip():
            raise self._lacks_its_time(row)
        return visit, f"{row['time'].strip()} {row['unit']}".strip()

    def row_for(self, key: str, item: str) -> Row:
        visit = key or _UNNAMED
        if parts := _NUMBER_AND_UNIT.fullmatch(item):
            return {"visit": visit, "time": parts[1], "unit": parts[2]}
        return {"visit": visit, "time": item, "unit": "" if item.strip() else _LEAVE_OUT}

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        guess = self._found(state).get(row["visit"])
        if row["found"]:
            name = tags.input(self._named("visit"), value=row["visit"], readonly=True)
        else:
            name = self._typed_part(row, "visit", "Another visit")
        return [
            name,
            self._typed_part(row, "time", guess),
            self._chosen_part(row, "unit", in_words([*YEARS_IN, _LEAVE_OUT])),
            tags.input(type="hidden", name=f"{self.key}-found", value=row["found"]),
        ]

    def _lacks_its_time(self, row: Row) -> InputError:
        return InputError(f"{option(self.name, row['visit'])} lacks its time. Give it, or choose Leave out.")

    def _found(self, state: FormState) -> dict[str, str | None]:
        """The visits' names, each with any time that was guessed for it."""
        table = state.findings.of("input")
        guessed = {name: time or "Left out" for name, time in table.guesses.get("visit", {}).items()}
        labels = [name or _UNNAMED for name in table.visits_in_headers] or table.names_in("time", "visit")
        return guessed or dict.fromkeys(labels if len(labels) <= _MOST_VISITS else ())

    def _in_words(self, value: object) -> str:
        return "Leave out" if value == "" else super()._in_words(value)


class Items(Rows):
    parts = ("item", "meaning")

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        table = state.findings.of("input")
        roles = table.first.vocabulary.roles if table.first else ()
        return [
            self._chosen_part(row, "item", as_they_are(table.names_in("item"))),
            self._chosen_part(row, "meaning", in_words(roles)),
        ]


class Breakdown(Rows):
    """The columns that each count one sex, or one band of ages."""

    parts = ("column", "sex", "ages")
    optional = ("sex", "ages")

    def pair_of(self, row: Row) -> tuple[str, str]:
        return f"{row['sex']} {row['ages'].strip()}".strip(), row["column"]

    def row_for(self, key: str, item: str) -> Row:
        if parts := _SEX_AND_AGES.fullmatch(key):
            return {"column": item, "sex": parts[1], "ages": parts[2] or ""}
        return {"column": item, "sex": "", "ages": key}

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [
            self._chosen_part(row, "column", as_they_are(state.findings.of("input").columns)),
            self._chosen_part(row, "sex", in_words(("F", "M", "both sexes", "unknown sex"))),
            self._typed_part(row, "ages", "Ages, such as 50-54"),
        ]


class TotalRows(ValuesOfColumns):
    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return self.controls_for(state.findings.of("input"), row, [(NO_TOTAL, "No value is a total")])
