"""The chain for one person as formulas, one labelled step at a time. Every live sheet is built from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from prodloss.batch.results import PROBABILITIES, RESULT_COLUMNS
from prodloss.chain.names import CASE_MIX, DIMENSIONS, SF_SCORES, WORKING_AGES, Health
from prodloss.chain.people import People
from prodloss.chain.scatter import FLOORS
from prodloss.patients import states
from prodloss.reports import formulas as f
from prodloss.reports.formulas import Formula
from prodloss.reports.model_sheets import ModelSheets, variable_label
from prodloss.reports.sheets import PERCENT, Grid

OK, NOT_WORKING_AGE, CHECK, GROUP = "OK", "Age is outside the working ages", "Check", "ICD group"
Put = Callable[..., Formula]


@dataclass(frozen=True)
class Inputs:
    """One person's cells. ``state`` is used if it is filled, and otherwise ``index``; either may be absent."""

    state: Formula | None
    index: Formula | None
    age: Formula
    sex: Formula
    code: Formula


def typed_values(people: People, health: Health, top: int) -> list[tuple[Any, ...]]:
    """Each person's state or index, age, sex and diagnosis, as they would be typed into the sheet."""
    assert people.group is not None
    x = people.variables
    measure = states.answers(x, top) if health == "levels" else x["eq5d_index"]
    codes = ["All" if group == CASE_MIX else f"Group {group}" for group in people.group.tolist()]
    return list(
        zip(measure.tolist(), x["age"].tolist(), np.where(x["female"] == 1, "F", "M").tolist(), codes, strict=True)
    )


def put_inputs(grid: Grid, health: Health, values: tuple[Any, ...], years_on: Formula | None = None) -> Inputs:
    """Write a row's input cells. With ``years_on`` the age is that at time zero, and a further cell ages it."""
    labels = ["EQ-5D state" if health == "levels" else "Utility (UK index)", "Age at time zero" if years_on else "Age"]
    labels += ["Sex (M or F)", "ICD-10 code, group or All"]
    measure, age, sex, code = (grid.put(label, value, "input") for label, value in zip(labels, values, strict=True))
    age = grid.put("Age then", f.when(f.is_number(age), age + years_on, "")) if years_on else age
    return Inputs(measure if health == "levels" else None, measure if health == "index" else None, age, sex, code)


def put_chain(
    put: Put, model: ModelSheets, person: Inputs, oldest: Formula | float, loud: bool = False
) -> dict[str, Formula]:
    """Write each step. Where the check fails the steps are empty, or, if ``loud``, the results show its message."""
    state_row = put("Row of the state", _state_row(model, person.state)) if person.state else None
    group = put(GROUP, _group(model, person.code))
    check = put(CHECK, _check(model, person, state_row, group, oldest), width=30)
    ok = f.equals(check, OK)

    def step(label: str, formula: Formula, pattern: str = "0.000") -> Formula:
        return put(label, f.when(ok, formula, ""), pattern=pattern)

    def result(name: str, formula: Formula) -> Formula:
        pattern = PERCENT if name in PROBABILITIES else "0.000"
        return put(RESULT_COLUMNS[name].label, f.when(ok, formula, check if loud else ""), "result", pattern)

    def either(formula: Callable[[Health], Formula]) -> Formula:
        if state_row and person.index:
            return f.when(f.is_number(state_row), formula("levels"), formula("index"))
        return formula("levels" if state_row else "index")

    def from_state(name: str) -> Formula:
        assert state_row is not None
        return f.pick(model.states[name], state_row)

    female = Formula(f'UPPER(TRIM({person.sex}))="F"', person.sex.value == "F")
    x = {"age": person.age, "female": step("Female", f.when(female, 1, 0), "0")}
    for name in DIMENSIONS if state_row else ():
        looked_up = either(lambda health, name=name: from_state(name) if health == "levels" else Formula.of(""))  # type: ignore[misc]
        x[name] = step(variable_label(name), looked_up, "General")
    own_index = person.index or f.ONE
    x["eq5d_index"] = result("eq5d_index", either(lambda h: from_state("eq5d_index") if h == "levels" else own_index))
    healthy = x | dict.fromkeys((*DIMENSIONS, "eq5d_index"), f.ONE)

    def mapped(score: str, variables: Mapping[str, Formula]) -> Formula:
        return either(lambda health: model.equations[health, score](variables, group))

    def chance(outcome: str, variables: Mapping[str, Formula]) -> Formula:
        if outcome == "p_working" and model.chains["levels"].recodes_sex:
            variables = {**variables, "female": variables["female"] + 1}
        if not model.nodes:
            return _logistic(model.equations["levels", outcome](variables, group))
        return either(lambda health: _scattered(model, health, outcome, variables, group))

    x |= {score: result(score, mapped(score, x)) for score in SF_SCORES}
    x["p_off_sick"] = result("p_off_sick", chance("p_off_sick", x))
    days = f.exp(model.equations["levels", "days_if_off_sick"](x, group))
    if "truncated-mean" in model.chains["levels"].choices.adjust:
        days, alpha = step("Days before truncation", days), f.exp(model.equations["levels", "ln_alpha"](x, group))
        days = days / (f.ONE - (f.ONE + alpha * days) ** (-f.ONE / alpha))
    x["days_if_off_sick"] = result("days_if_off_sick", days)
    x["days_off"] = result("days_off", x["p_off_sick"] * x["days_if_off_sick"])
    x["p_working"] = result("p_working", chance("p_working", x))
    for score in sorted(model.equations["levels", "p_working"].equation.variables & set(SF_SCORES), reverse=True):
        healthy[score] = step(f"{variable_label(score)} in full health", mapped(score, healthy))
    x["in_full_health"] = step("Paid work in full health", chance("p_working", healthy), PERCENT)
    x["working_loss"] = result("working_loss", x["in_full_health"] - x["p_working"])
    return x | {"ok": ok, "check": check, "group": group}


def _logistic(xb: Formula) -> Formula:
    return f.ONE / (f.ONE + f.exp(-xb))


def _scattered(model: ModelSheets, health: Health, outcome: str, x: Mapping[str, Formula], group: Formula) -> Formula:
    nodes = model.nodes[health, outcome]
    moved = {**x, **{score: x[score] + nodes[score] for score in nodes.keys() - {"weight"}}}
    return f.sumproduct(nodes["weight"] * _logistic(model.equations[health, outcome](moved, group, FLOORS)))


def _state_row(model: ModelSheets, state: Formula) -> Formula:
    found = np.flatnonzero(model.states["state"].value == state.number)
    return Formula(f'IFERROR(MATCH(VALUE({state}),{model.states["state"]},0),"")', found[0] + 1 if len(found) else "")


def _group(model: ModelSheets, code: Formula) -> Formula:
    """A code's first three characters are looked up, unless it is ``All``, ``Group 37`` or ICD-9's ``E849.0``."""
    text = f'SUBSTITUTE(SUBSTITUTE(UPPER(TRIM({code})),"*","#"),"?","#")'  # MATCH would take those for wildcards
    key = f'IF(AND(ISNUMBER(VALUE(MID(TRIM({code}),2,2))),MID(TRIM({code}),5,1)<>"."),LEFT({text},3),{text})'
    typed = str(code.value).upper()
    found = np.flatnonzero(model.codes.value == (typed[:3] if typed[1:3].isdecimal() else typed))
    value = model.code_groups.value[found[0]] if len(found) else ""
    return Formula(f'IFERROR(INDEX({model.code_groups},MATCH({key},{model.codes},0)),"")', value)


def _check(
    model: ModelSheets, person: Inputs, state_row: Formula | None, group: Formula, oldest: Formula | float
) -> Formula:
    is_sex = Formula(f'OR(UPPER(TRIM({person.sex}))="M",UPPER(TRIM({person.sex}))="F")', person.sex.value in ("M", "F"))
    check = f.when(f.within(person.age, WORKING_AGES[0], oldest), OK, NOT_WORKING_AGE)
    check = f.when(f.is_number(person.age), check, "Give an age in years")
    check = f.when(is_sex, check, "Give sex as M or F")
    check = f.when(f.is_number(group), check, "That code has no ICD group")
    tests = [f.is_number(state_row)] if state_row else []
    if person.index:
        index = f.within(person.index, -0.594001, 1.000001)
        unused = f.equals(person.state, "") if person.state else None
        tests.append(Formula(f"AND({unused},{index})", unused.value and index.value) if unused else index)
    wanted = " or ".join(["a valid EQ-5D state"] * bool(state_row) + ["an index, -0.594 to 1"] * bool(person.index))
    check = f.when(Formula(f"OR({','.join(map(str, tests))})", any(t.value for t in tests)), check, f"Give {wanted}")
    return f.when(model.draw_is_valid, check, "Pick a draw on the PSA sheet")
