"""The sheets that hold the model (PSA, Coefficients, ICD and EQ-5D), and its equations as formulas over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from prodloss.chain.chain import Chain, Choices
from prodloss.chain.equations import SMALLEST
from prodloss.chain.model_file import Coefficient, Equation
from prodloss.chain.names import CASE_MIX, N_GROUPS, Health
from prodloss.patients import icd, states
from prodloss.reports import formulas as f
from prodloss.reports.formulas import Formula
from prodloss.reports.sheets import Book, Sheet
from prodloss.uncertainty.draws import Sampling, draws_frame

_FIRST = 4
_EQUATION_NAMES = {"sf6d": "SF-6D", "pcs": "PCS", "mcs": "MCS", "p_off_sick": "Off sick", "p_working": "Paid work"}
_EQUATION_NAMES |= {"days_if_off_sick": "Days off", "ln_alpha": "Days off, dispersion"}
_WORDS = {"age": "Age", "female": "Female", "eq5d_index": "EQ-5D index", **_EQUATION_NAMES}


@dataclass
class LiveEquation:
    """An equation whose coefficients are cells. ``effects`` is its column of ICD group effects."""

    label: str
    equation: Equation
    cells: dict[str, Formula] = field(default_factory=dict)
    effects: Formula | None = None

    def __call__(self, x: Mapping[str, Formula], group: Formula, floors: Mapping[str, float] | None = None) -> Formula:
        """xb, as `equations.linear_predictor` computes it."""
        parts = [self.cells[c.term] for c in self.equation.coefficients if c.is_constant]
        parts += [f.pick(self.effects, group + 1)] if self.effects else []
        for c in self.equation.coefficients:
            if c.variable:
                parts.append(self.cells[c.term] * _term(c, x[c.variable], (floors or {}).get(c.variable)))
        return f.total(parts)


def _term(c: Coefficient, x: Formula, floor: float | None) -> Formula:
    z = x + c.shift if c.shift else x
    z = z / c.scale if c.scale != 1 else z
    if c.needs_positive:
        z = f.at_least(z, SMALLEST if floor is None else max((floor + c.shift) / c.scale, SMALLEST))
    powered = z if c.power == 1 else z**c.power
    if not c.logs:
        return powered if c.power else f.ONE
    logs = f.ln(z) if c.logs == 1 else f.ln(z) ** c.logs
    return powered * logs if c.power else logs


def _describe(c: Coefficient) -> str:
    if c.variable is None:
        return "Constant" if c.is_constant else f"ICD group {c.group}"
    text = _term(c, Formula(_WORDS.get(c.variable, c.variable.replace("_", " ").capitalize()), 1.0), None).text
    return text.replace("MAX(", "(").replace(f",{Formula.of(SMALLEST)})", ")").replace("((", "(").replace("))", ")")


class ModelSheets:
    """Writes the model's sheets, and holds the references that other sheets need."""

    def __init__(self, book: Book, choices: Choices, sampling: Sampling, top: int) -> None:
        self.book, self.top = book, top
        self.chains: dict[Health, Chain] = {health: Chain(choices, health) for health in ("levels", "index")}
        self.equations: dict[tuple[Health, str], LiveEquation] = {}
        self.nodes: dict[tuple[Health, str], dict[str, Formula]] = {}
        self._write_coefficients(sampling)
        self._write_groups(book.sheets["ICD"])
        self._write_states(book.sheets["EQ-5D"])
        if self.chains["levels"].scatter:
            self._write_nodes(book.sheets["Scatter"])

    def _write_coefficients(self, sampling: Sampling) -> None:
        sheet, psa, row = self.book.sheets["Coefficients"], self.book.sheets["PSA"], _FIRST
        sheet.note("Every sheet uses the value in use: the estimate, or the draw that is picked on the PSA sheet.")
        headings = ["Equation", "Term", "In use", "Estimate", "Standard error", "Source", "Repaired"]
        sheet.headings(_FIRST - 1, headings, [22, 20, 12, 12, 15, 30, 36])
        sheet.raw.freeze_panes(_FIRST, 0)
        psa.note(f"{sampling.describe()}. Type a draw's number in B3 to drive every sheet; 0 is the point estimate.")
        psa.put(2, 0, "Draw in use")
        psa.put(2, 1, 0, "input")
        psa.raw.data_validation(
            2, 1, 2, 1, {"validate": "integer", "criteria": "between", "minimum": 0, "maximum": sampling.draws}
        )
        self.draw = psa.cell(2, 1, "psa_draw")
        self.draw_is_valid = f.within(self.draw, 0, sampling.draws, high_included=True)
        drawing = f.within(self.draw, 1, sampling.draws, high_included=True)
        psa.headings(_FIRST, ["Draw"], [13])
        psa.raw.write_column(_FIRST + 1, 0, range(1, sampling.draws + 1))
        psa.raw.set_row(_FIRST, 64)
        psa.raw.freeze_panes(_FIRST + 1, 1)

        for health, chain in self.chains.items():
            draws = draws_frame(sampling.draw(chain))
            for stage, regression in chain.regressions.items():
                for outcome, equation in regression.equations.items():
                    if health == "index" and stage != "mapping":
                        self.equations[health, outcome] = self.equations["levels", outcome]
                        continue
                    label = _EQUATION_NAMES[outcome] + (f" from {health}" if stage == "mapping" else "")
                    live = self.equations[health, outcome] = LiveEquation(label, equation)
                    for c in equation.coefficients:
                        j = row - _FIRST + 1
                        psa.headings(_FIRST, [f"{label}: {_describe(c)}"], [14], j)
                        psa.raw.write_column(_FIRST + 1, j, draws[f"{outcome}_{c.term}"].to_list())
                        drawn = Formula(f"INDEX({psa.column(_FIRST + 1, sampling.draws, j)},{self.draw})", np.nan)
                        sheet.put(row, 0, label)
                        sheet.put(row, 1, _describe(c))
                        sheet.put(row, 2, f.when(drawing, drawn, sheet.put(row, 3, c.value)), pattern="0.00000")
                        sheet.put(row, 4, c.se)
                        sheet.put(row, 5, regression.citation.rpartition("Report ")[2])
                        sheet.put(row, 6, f"† {c.basis}" if c.repaired else "")
                        live.cells[c.term] = sheet.cell(row, 2)
                        row += 1

    def _write_groups(self, sheet: Sheet) -> None:
        sheet.note("Left: each group's effect, from the Coefficients sheet. Right: the codes that reach each group.")
        sheet.headings(_FIRST - 1, ["Group", "Name"], [8, 56])
        sheet.raw.set_row(_FIRST - 1, 34)
        sheet.raw.freeze_panes(_FIRST, 0)
        for group, name in enumerate(icd.group_names()):
            sheet.put(_FIRST + group, 0, group)
            sheet.put(_FIRST + group, 1, name)
        self.group_names = sheet.column(_FIRST, N_GROUPS + 1, 1)
        grouped = {e.label: e for e in self.equations.values() if e.equation.group_sizes}
        sizes: dict[tuple[float, ...], Formula] = {}
        j = 2
        for live in grouped.values():
            if (counts := tuple(live.equation.group_sizes or ())) not in sizes:
                sheet.headings(_FIRST - 1, ["People in the data"], [11], j)
                for group, count in enumerate(counts):
                    sheet.put(_FIRST + group, j, count)
                sizes[counts], j = sheet.column(_FIRST, N_GROUPS, j), j + 1
            sheet.headings(_FIRST - 1, [live.label], [14], j)
            by_group = {c.group: live.cells[c.term] for c in live.equation.coefficients}
            for group in range(N_GROUPS):
                sheet.put(_FIRST + group, j, by_group.get(group, 0), pattern="0.0000")
            mix = f.sumproduct(sizes[counts] * sheet.column(_FIRST, N_GROUPS, j)) / f.sumproduct(sizes[counts])
            sheet.put(_FIRST + CASE_MIX, j, mix, pattern="0.0000")
            live.effects, j = sheet.column(_FIRST, N_GROUPS + 1, j), j + 1

        covered = [group for group in range(N_GROUPS) if all(counts[group] for counts in sizes)]
        codes = [("ALL", CASE_MIX, "all"), *((f"GROUP {group}", group, "given") for group in covered)]
        codes += [(code, group, match) for code, (group, match) in icd.categories().items() if group in covered]
        sheet.headings(_FIRST - 1, ["Code", "Its group", "How it matched"], [12, 9, 12], j + 1)
        for i, code in enumerate(codes):
            for k, content in enumerate(code):
                sheet.put(_FIRST + i, j + 1 + k, content)
        self.codes = sheet.column(_FIRST, len(codes), j + 1, "icd_codes")
        self.code_groups = sheet.column(_FIRST, len(codes), j + 2, "icd_code_groups")

    def _write_states(self, sheet: Sheet) -> None:
        crosswalk = "Expected 3L levels and index under the crosswalk of van Hout et al. (2012). " * (self.top == 5)
        sheet.note(f"{crosswalk}The index is on UK tariff A1 (MVH Group, 1995).")
        answers = np.array(list(product(range(1, self.top + 1), repeat=5)), dtype=float)
        columns = {
            "state": answers @ 10.0 ** np.arange(4, -1, -1),
            **states.health_variables(list(answers.T), self.top),
        }
        self.states: dict[str, Formula] = {}
        for j, (name, values) in enumerate(columns.items()):
            sheet.headings(_FIRST - 1, [variable_label(name)], [16], j)
            for i, value in enumerate(values):
                sheet.put(_FIRST + i, j, value)
            self.states[name] = sheet.column(_FIRST, len(values), j, "eq5d_states" if name == "state" else None)

    def _write_nodes(self, sheet: Sheet) -> None:
        sheet.note("Gauss-Hermite nodes and weights, over which mapping-scatter averages each probability.")
        sheet.raw.set_row(_FIRST - 1, 48)
        j = 0
        for health, chain in self.chains.items():
            for outcome, scatter in chain.scatter.items():
                columns = {"weight": scatter.weights, **dict(zip(scatter.scores, scatter.residuals.T, strict=True))}
                self.nodes[health, outcome] = {}
                for name, values in columns.items():
                    sheet.headings(
                        _FIRST - 1, [f"{_EQUATION_NAMES[outcome]} from {health}: {variable_label(name)}"], [16], j
                    )
                    for i, value in enumerate(values):
                        sheet.put(_FIRST + i, j, value)
                    self.nodes[health, outcome][name], j = sheet.column(_FIRST, len(values), j), j + 1


def variable_label(name: str) -> str:
    return _WORDS.get(name, name.replace("_", " ").capitalize())
