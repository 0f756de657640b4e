"""The sheets that hold the model (PSA, Coefficients, ICD and EQ-5D), and its equations as formulas over them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from prodloss.arrays import Array
from prodloss.chain.chain import Chain, Choices
from prodloss.chain.equations import SMALLEST
from prodloss.chain.model_file import Coefficient, Equation, Regression
from prodloss.chain.names import CASE_MIX, N_GROUPS, SF_SCORES, Health
from prodloss.chain.scatter import FLOORS
from prodloss.inputs.patients import states
from prodloss.inputs.values import icd
from prodloss.reports.spreadsheet import formulas as f
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import Book, Sheet, SheetTable
from prodloss.reports.workbook.record import InputRecord
from prodloss.reports.workbook.shifts import ShiftsSheet
from prodloss.uncertainty.draws import Sampling, draws_frame
from prodloss.valuation.comparison import Comparison

Variables = Mapping[str, Formula]
"""The cell of each variable that an equation may read."""

_FIRST_ROW = 4
_EQUATION_LABELS = {
    "sf6d": "SF-6D",
    "pcs": "PCS",
    "mcs": "MCS",
    "p_off_sick": "Off sick",
    "p_working": "Paid work",
    "days_if_off_sick": "Days off",
    "ln_alpha": "Days off, dispersion",
}
_VARIABLE_LABELS = {"age": "Age", "female": "Female", "eq5d_index": "EQ-5D index", **_EQUATION_LABELS}
_COEFFICIENT_WIDTHS = {
    "Equation": 22,
    "Term": 20,
    "In use": 12,
    "Estimate": 12,
    "Standard error": 15,
    "Source": 30,
    "Repaired": 36,
    "Name in formulas": 34,
}
_COEFFICIENT_COLUMN = {heading: k for k, heading in enumerate(_COEFFICIENT_WIDTHS)}


@dataclass
class LiveEquation:
    """An equation whose coefficients are cells.

    Attributes
    ----------
    cells : dict of Formula
        By term, the coefficient in use.
    effects : Formula or None
        Its column of ICD group effects, if it has them.
    """

    label: str
    equation: Equation
    cells: dict[str, Formula] = field(default_factory=dict)
    effects: Formula | None = None

    def __call__(self, x: Variables, group: Formula | None, floors: Mapping[str, float] | None = None) -> Formula:
        """The linear predictor, or the part of it that the variables ``x`` give.

        Without a ``group``, the constant is left out too. ``floors`` has the least value of some variables.
        """
        coefficients = self.equation.coefficients
        terms = []
        if group is not None:
            terms += [self.cells[each.term] for each in coefficients if each.is_constant]
            if self.effects is not None:
                terms.append(f.pick(self.effects, group + 1))
        for each in coefficients:
            if each.variable and each.variable in x:
                floor = floors.get(each.variable) if floors else None
                terms.append(self.cells[each.term] * _transformed(each, x[each.variable], floor))
        return f.total(terms)


def _transformed(coefficient: Coefficient, variable: Formula, floor: float | None) -> Formula:
    """What a coefficient multiplies: z^power * ln(z)^logs, where z = (variable + shift) / scale."""
    z = variable
    if coefficient.shift:
        z = z + coefficient.shift
    if coefficient.scale != 1:
        z = z / coefficient.scale
    if coefficient.needs_positive:
        least = SMALLEST if floor is None else max((floor + coefficient.shift) / coefficient.scale, SMALLEST)
        z = f.at_least(z, least)
    power = z if coefficient.power == 1 else z**coefficient.power
    if not coefficient.logs:
        return power if coefficient.power else f.ONE
    logs = f.ln(z) if coefficient.logs == 1 else f.ln(z) ** coefficient.logs
    return power * logs if coefficient.power else logs


def _term_label(coefficient: Coefficient) -> str:
    """A coefficient's term as it is printed, without the floor that keeps a logarithm's argument positive."""
    if coefficient.variable is None:
        return "Constant" if coefficient.is_constant else f"ICD group {coefficient.group}"
    text = _transformed(coefficient, Formula(variable_label(coefficient.variable), 1.0), None).text
    without_floor = text.replace("MAX(", "(").replace(f",{Formula.of(SMALLEST)})", ")")
    return without_floor.replace("((", "(").replace("))", ")")


def variable_label(name: str) -> str:
    """The heading of a variable's column."""
    return _VARIABLE_LABELS.get(name, name.replace("_", " ").capitalize())


def state_numbers(levels: Array) -> Array:
    """EQ-5D states as five-digit numbers, from their levels of shape (states, 5)."""
    return levels @ 10.0 ** np.arange(4, -1, -1)


def _logistic(linear_predictor: Formula, weight: Formula = f.ONE) -> Formula:
    return weight / (f.ONE + f.exp(-linear_predictor))


class ModelSheets:
    """Writes the model's sheets, and gives its equations to the others.

    Parameters
    ----------
    n_levels : int
        Of the EQ-5D: 3 or 5.
    utilities : array of shape (n_levels,) * 5
        Each EQ-5D state's utility for QALYs.
    comparison : Comparison, optional
        A model's arms, whose share working at the start may be calibrated.

    Attributes
    ----------
    equations : dict of LiveEquation
        By the measure of health that it starts from, and its outcome.
    draw, draw_is_valid : Formula
        The cell that picks a draw of the coefficients, and its test.
    states : dict of Formula
        The ranges of the EQ-5D sheet: the state, its levels, its index and its utility.
    codes, code_groups, group_names : Formula
        The ranges of the ICD sheet: the codes, the group of each, and the groups' names.
    record : InputRecord
        For every sheet that must know when an input has changed.
    shifts : ShiftsSheet or None
        None unless employment is calibrated.
    """

    def __init__(
        self,
        book: Book,
        choices: Choices,
        sampling: Sampling,
        n_levels: int,
        utilities: Array,
        comparison: Comparison | None = None,
    ) -> None:
        self.book = book
        self.record = InputRecord(book)
        self.n_levels = n_levels
        self.choices = choices
        self.chains: dict[Health, Chain] = {health: Chain(choices, health) for health in ("levels", "index")}
        self.equations: dict[tuple[Health, str], LiveEquation] = {}
        self._nodes: dict[tuple[Health, str], dict[str, Formula]] = {}
        self._estimates: dict[str, Formula] = {}
        self._draws = self._start_psa_sheet(sampling)
        self._write_coefficients(sampling)
        self.shifts = self._write_shifts(sampling, comparison)
        self._write_icd()
        self._write_eq5d(utilities)
        if self.chains["levels"].scatter:
            self._write_scatter()

    def scores_in(self, *outcomes: str) -> list[str]:
        """The SF scores that the equations of some outcomes read."""
        read = {name for outcome in outcomes for name in self.equations["levels", outcome].equation.variables}
        return [score for score in SF_SCORES if score in read]

    def chance(self, outcome: str, x: Variables, group: Formula, health: Health) -> Formula:
        """A probability, from age, sex and the scores that were mapped from ``health``.

        Any ``shift`` in ``x`` is added to the log odds of paid work.
        """
        if outcome == "p_working" and self.chains["levels"].recodes_sex:
            x = {**x, "female": x["female"] + 1}
        equation = self.equations[health, outcome]
        shift = [x["shift"]] if outcome == "p_working" and "shift" in x else []
        if not self._nodes:
            return _logistic(f.total([equation(x, group), *shift]))
        nodes = self._nodes[health, outcome]
        scattered = {score: x[score] + nodes[score] for score in nodes if score != "weight"}
        log_odds = f.total([equation({**x, **scattered}, group, FLOORS), *shift])
        return f.sumproduct(_logistic(log_odds, nodes["weight"]))

    def days_if_off_sick(self, x: Variables, group: Formula, put_step: Callable[[str, Formula], Formula]) -> Formula:
        """The days off of those who are off sick. ``put_step`` writes a labelled cell on the way."""
        days = f.exp(self.equations["levels", "days_if_off_sick"](x, group))
        if "truncated-mean" not in self.choices.adjust:
            return days
        days = put_step("Days before truncation", days)
        alpha = f.exp(self.equations["levels", "ln_alpha"](x, group))
        chance_of_none = (f.ONE + alpha * days) ** (-f.ONE / alpha)
        return days / (f.ONE - chance_of_none)

    def _write_coefficients(self, sampling: Sampling) -> None:
        sheet = self._start_coefficients_sheet()
        employment = self.chains["levels"].regressions["employment"].equations["p_working"]
        behind_employment = {"p_working", *employment.variables}
        row = _FIRST_ROW
        for health, chain in self.chains.items():
            drawn = draws_frame(sampling.draw(Chain(replace(self.choices, rates=None), health)))
            for stage, regression in chain.regressions.items():
                for outcome, equation in regression.equations.items():
                    if health == "index" and (stage != "mapping" or chain.spread):
                        self.equations[health, outcome] = self.equations["levels", outcome]
                        continue
                    if stage == "mapping":
                        live = LiveEquation(f"{_EQUATION_LABELS[outcome]} from {health}", equation)
                        stem = f"b_{health}_{outcome}"
                    else:
                        live = LiveEquation(_EQUATION_LABELS[outcome], equation)
                        stem = f"b_{outcome}"
                    self.equations[health, outcome] = live
                    for each in equation.coefficients:
                        values = drawn[f"{outcome}_{each.term}"].to_numpy()
                        estimate = sheet.put(row, _COEFFICIENT_COLUMN["Estimate"], each.value)
                        in_use = self._in_use(f"{live.label}: {_term_label(each)}", estimate, values)
                        name = f"{stem}_{each.term}" if each.group is None else None
                        live.cells[each.term] = sheet.put(
                            row, _COEFFICIENT_COLUMN["In use"], in_use, pattern="0.00000", name=name
                        )
                        _describe_coefficient(sheet, row, live.label, each, regression, name)
                        row += 1
                    if outcome in behind_employment:
                        self._estimates[f"Estimates: {live.label}"] = _estimates_above(sheet, row, equation)

    def _write_shifts(self, sampling: Sampling, comparison: Comparison | None) -> ShiftsSheet | None:
        rates = self.choices.rates
        share = comparison.working_at_start if comparison else None
        if not (rates or share):
            return None
        sheet = ShiftsSheet(self.book, self._in_use, self.record.unchanged(self._estimates))
        estimated = comparison.chain if comparison else self.chains["levels"]
        drawn = comparison.drawn(sampling) if comparison else sampling.draw(estimated)
        if rates:
            sheet.put_rates(rates, np.vstack([estimated.band_shifts, drawn.band_shifts]))
        if share:
            assert estimated.start_shift is not None
            assert drawn.start_shift is not None
            sheet.put_start(share, np.concatenate([estimated.start_shift, drawn.start_shift]))
        return sheet

    def _start_coefficients_sheet(self) -> Sheet:
        sheet = self.book.sheet(
            "Coefficients", "Every sheet uses the value in use: the estimate, or the draw that the PSA sheet picks."
        )
        for column, (heading, width) in enumerate(_COEFFICIENT_WIDTHS.items()):
            is_number = heading in ("In use", "Estimate", "Standard error")
            sheet.put(_FIRST_ROW - 1, column, heading, "heading", align="right" if is_number else "left")
            sheet.raw.set_column(column, column, width)
        sheet.raw.freeze_panes(_FIRST_ROW, 0)
        return sheet

    def _start_psa_sheet(self, sampling: Sampling) -> SheetTable:
        """Write the cell that picks a draw. Returns the table that takes a column of draws for each coefficient."""
        sheet = self.book.sheet(
            "PSA", f"{sampling.describe()}. Type a draw's number in B3 to drive every sheet; 0 is the point estimate."
        )
        sheet.put(2, 0, "Draw in use")
        self.draw = sheet.put(2, 1, 0, "input", name="psa_draw")
        rule = {"validate": "integer", "criteria": "between", "minimum": 0, "maximum": sampling.draws}
        sheet.raw.data_validation(2, 1, 2, 1, rule)
        self.draw_is_valid = f.within(self.draw, 0, sampling.draws)
        self._uses_a_draw = f.within(self.draw, 1, sampling.draws)
        draws = SheetTable(sheet, sampling.draws, _FIRST_ROW)
        draws.put("Draw", np.arange(1, sampling.draws + 1))
        sheet.raw.set_row(_FIRST_ROW, 64)
        return draws

    def _in_use(self, label: str, estimate: Formula, draws: Array) -> Formula:
        """Write some draws on the PSA sheet. Returns the chosen one, or else the ``estimate``."""
        its_draws = self._draws.put(label, draws, pattern="0.000000").range()
        return f.when(self._uses_a_draw, f.pick(its_draws, self.draw), estimate)

    def _write_icd(self) -> None:
        sheet = self.book.sheet(
            "ICD", "Left: each group's effect, from the Coefficients sheet. Right: the codes that reach each group."
        )
        groups = SheetTable(sheet, N_GROUPS + 1)
        groups.put("Group", np.arange(N_GROUPS + 1), width=9)
        self.group_names = groups.put("Name", list(icd.group_names()), width=56).range("icd_group_names")
        size_ranges: dict[tuple[float, ...], Formula] = {}
        mappings_first = sorted(self.equations, key=lambda key: key[1] not in SF_SCORES)
        for health, outcome in mappings_first:
            live = self.equations[health, outcome]
            if not live.equation.group_sizes or live.effects is not None:  # both measures may share an equation
                continue
            sizes = tuple(live.equation.group_sizes)
            if sizes not in size_ranges:
                size_ranges[sizes] = groups.put("People in the data", [*sizes, None], width=11).range(stop=N_GROUPS)
            name = f"icd_{health}_{outcome}" if outcome in SF_SCORES else f"icd_{outcome}"
            live.effects = _put_group_effects(groups, live, size_ranges[sizes], name)
        covered = [group for group in range(N_GROUPS) if all(sizes[group] for sizes in size_ranges)]
        self._put_codes(sheet, groups.next + 1, covered)

    def _put_codes(self, sheet: Sheet, left: int, groups: Sequence[int]) -> None:
        """Write every way of typing a diagnosis that reaches one of the ``groups``."""
        rows: list[tuple[str, int | None, str]] = [("ALL", CASE_MIX, "all")]
        rows += [(f"GROUP {group}", group, "given") for group in groups]
        rows += [(code, group, match) for code, (group, match) in icd.categories().items() if group in groups]
        codes, code_groups, matches = zip(*rows, strict=True)
        table = SheetTable(sheet, len(rows), left=left)
        self.codes = table.put("Code", codes).range("icd_codes")
        self.code_groups = table.put("Its group", np.array(code_groups), width=9).range("icd_code_groups")
        table.put("How it matched", matches)

    def _write_eq5d(self, utilities: Array) -> None:
        note = "The index is on UK tariff A1 (MVH Group, 1995)."
        if self.n_levels == 5:
            note = f"Expected 3L levels and index under the crosswalk of van Hout et al. (2012). {note}"
        levels = np.array(list(product(range(1, self.n_levels + 1), repeat=5)), dtype=float)
        table = SheetTable(self.book.sheet("EQ-5D", note), len(levels))
        self.states = {"state": table.put("State", state_numbers(levels)).range("eq5d_states")}
        for name, values in states.health_variables(list(levels.T), self.n_levels).items():
            pattern = "0.000" if name == "eq5d_index" or self.n_levels == 5 else "0"
            column = table.put(variable_label(name), values, pattern=pattern)
            self.states[name] = column.range(f"eq5d_{name.removeprefix('eq5d_')}")
        if np.allclose(utilities.ravel(), self.states["eq5d_index"].value, rtol=0, atol=1e-13):
            self.states["utility"] = self.states["eq5d_index"]
        else:
            column = table.put("Utility for QALYs", utilities.ravel(), pattern="0.000")
            self.states["utility"] = column.range("eq5d_value")

    def _write_scatter(self) -> None:
        sheet = self.book.sheet(
            "Scatter", "Gauss-Hermite nodes and weights, over which the mapping's scatter is averaged."
        )
        left = 0
        for health, chain in self.chains.items():
            for outcome, scatter in chain.scatter.items():
                table = SheetTable(sheet, len(scatter.weights), left=left)
                columns = {"weight": scatter.weights, **dict(zip(scatter.scores, scatter.residuals.T, strict=True))}
                nodes = {}
                for name, values in columns.items():
                    label = f"{_EQUATION_LABELS[outcome]} from {health}: {variable_label(name)}"
                    nodes[name] = table.put(label, values, width=16).range(f"scatter_{health}_{outcome}_{name}")
                self._nodes[health, outcome] = nodes
                left = table.next


def _estimates_above(sheet: Sheet, row: int, equation: Equation) -> Formula:
    """The estimates of the equation that was written last, which ends just above ``row``."""
    values = np.array([each.value for each in equation.coefficients])
    column = _COEFFICIENT_COLUMN["Estimate"]
    return sheet.block(row - len(values), column, row - 1, column, values)


def _describe_coefficient(
    sheet: Sheet, row: int, equation: str, coefficient: Coefficient, regression: Regression, name: str | None
) -> None:
    cells = {
        "Equation": equation,
        "Term": _term_label(coefficient),
        "Standard error": coefficient.se,
        "Source": regression.citation.rpartition("Report ")[2],
        "Repaired": f"† {coefficient.basis}" if coefficient.repaired else "",
        "Name in formulas": name,
    }
    for heading, content in cells.items():
        sheet.put(row, _COEFFICIENT_COLUMN[heading], content)


def _put_group_effects(groups: SheetTable, live: LiveEquation, sizes: Formula, name: str) -> Formula:
    """Write an equation's effect in each ICD group, and last their mean weighted by the groups' ``sizes``."""
    by_group = {each.group: live.cells[each.term] for each in live.equation.coefficients}
    effects = [by_group.get(group, f.ZERO) for group in range(N_GROUPS)]
    values = np.array([effect.number for effect in effects])
    cells_above = groups.sheet.block(_FIRST_ROW, groups.next, _FIRST_ROW + N_GROUPS - 1, groups.next, values)
    case_mix = f.sumproduct(sizes, cells_above) / f.summed(sizes)
    return groups.put(live.label, [*effects, case_mix], pattern="0.0000").range(name)
