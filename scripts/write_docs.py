"""Fill the documentation's generated tables from the package's own definitions.

    python scripts/write_docs.py                    the data dictionaries, coefficients, limits and adjustments
    python scripts/write_docs.py --studies          also the simulations, which take a few minutes
    python scripts/write_docs.py --outside FOLDER   also the figures and plots from public data in that folder

A page marks a table as ``<!-- generated: NAME -->`` ... ``<!-- end -->``. A test fails if one is out of date.
"""

import argparse
import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import external_validation
import uncertainty_studies
import utility_spread_accuracy
from prodloss import ProductivityLossModel, burden, data
from prodloss.batch.results import OCCASIONAL_COLUMNS, RESULT_COLUMNS, ResultColumn
from prodloss.chain.model_file import Coefficient, Regression, published
from prodloss.chain.names import ADJUSTMENTS, N_GROUPS
from prodloss.errors import in_shell, worded
from prodloss.files import limits
from prodloss.inputs.detect.patients.roles import ROLES
from prodloss.inputs.detect.roles import Role
from prodloss.inputs.values import icd
from prodloss.instruments import inconsistencies, instrument_names, load_instrument
from prodloss.instruments.dimensions import count_states
from prodloss.markdown import table
from prodloss.reports.burden.view import COLUMNS
from prodloss.validation import comparisons
from prodloss.valuation.burden.losses import LOSSES
from prodloss.valuation.burden.references import REFERENCES

ROOT = Path(__file__).parent.parent
_BLOCK = re.compile(r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _entry(role: Role) -> dict[str, str]:
    fields = ("name", "type", "unit", "range", "meaning", "values")
    entry = {field: worded(getattr(role, field), in_shell) for field in fields}
    return entry | {"headers": "; ".join((role.name, *role.headers))}


def _results(columns: Mapping[str, ResultColumn]) -> pd.DataFrame:
    results = pd.DataFrame([{"name": name, **column._asdict()} for name, column in columns.items()])
    return results.drop(columns="label").assign(meaning=[worded(text, in_shell) for text in results["meaning"]])


def dictionaries() -> dict[str, pd.DataFrame]:
    """The data dictionaries, by file name."""
    inputs = pd.DataFrame(map(_entry, ROLES.values()))
    groups = pd.DataFrame(data.rows("icd_groups.csv"))[["icd_group", "name", "n"]]
    codes = pd.DataFrame(data.rows("icd_codes.csv"))
    for heading, rows in (
        ("listed_codes", codes.icd_match == "listed"),
        ("model_labelled_codes", codes.icd_match != "listed"),
    ):
        groups[heading] = groups.icd_group.map(codes[rows].groupby("icd_group").icd10.agg(" ".join)).fillna("")
    return {
        "inputs": inputs,
        "results": _results(RESULT_COLUMNS | OCCASIONAL_COLUMNS),
        "burden_results": _results(COLUMNS),
        "icd_groups": groups,
    }


def _frame(frame: pd.DataFrame) -> str:
    return table(
        [name if "`" in name else name.replace("_", " ") for name in map(str, frame)], frame.to_numpy().tolist()
    )


def _coefficients(regressions: Mapping[str, Regression]) -> str:
    """One column an equation and one row a term, with the ICD groups last."""
    equations = {
        outcome if len(regressions) == 1 else name: {c.term: c for c in equation.coefficients}
        for name, regression in regressions.items()
        for outcome, equation in regression.equations.items()
    }
    terms = dict.fromkeys(term for listed in equations.values() for term in listed)

    def cell(c: Coefficient | None) -> str:
        return "" if c is None else f"{c.value:g} ({c.se:.3g}){' †' * c.repaired}"

    ordered = sorted(terms, key=lambda term: (term.startswith("group"), term == "constant"))
    return table(["term", *equations], [[t, *(cell(listed.get(t)) for listed in equations.values())] for t in ordered])


def _fit(regressions: Mapping[str, Regression]) -> str:
    rows = [
        [f"`{name}`", r.description, f"{r.n:,}", *(r.fit.get(k, "not printed") for k in ("auroc", "aic", "bic"))]
        for name, r in regressions.items()
    ]
    return table(["name", "form", "n", "AUROC", "AIC", "BIC"], rows)


def _repairs() -> str:
    rows = [
        [name, outcome, c.term, f"{c.value:g}", c.basis, f"{c.recovery_sd:g}"]
        for name, regression in published().stages["mapping"].models.items()
        for outcome, equation in regression.equations.items()
        for c in equation.coefficients
        if c.repaired
    ]
    return table(["mapping", "outcome", "term", "value", "basis", "added SD"], rows)


def _validation() -> str:
    cells = pd.DataFrame([vars(c) for c in comparisons(published())]).assign(error=lambda c: abs(c.ours - c.printed))
    found = cells.groupby(["table", "quantity"], as_index=False).agg(cells=("error", "size"), worst=("error", "max"))
    return _frame(found.assign(worst=found.worst.map("{:.3f}".format)).rename(columns={"worst": "largest difference"}))


def _adjustments() -> str:
    people = pd.DataFrame({"eq5d_state": ["21221", "33333"]})
    shown = ["p_off_sick", "days_off", "p_working"]
    rows = []
    for name in (None, *(name for name in ADJUSTMENTS if name != "utility-spread")):
        model = ProductivityLossModel(adjust=name, age=45, sex="F", icd="M54").fit()
        values = model.predict_frame(people)[shown].to_numpy().ravel()
        rows.append([f"`{name}`" if name else "as published", *(f"{value:.4f}" for value in values)])
    return table(["adjustment", *(f"{state}: `{name}`" for state in people.eq5d_state for name in shown)], rows)


def _typical_burden() -> str:
    groups = pd.DataFrame({"icd_group": range(N_GROUPS), "count": 1})
    with warnings.catch_warnings(action="ignore"):
        healthy, usual = (burden(groups, age=45, female=0.5, against=each).frame.head(-1) for each in REFERENCES)
    forms = dict(zip(LOSSES, ("z.3f", "z,.0f", "z.1f", "z,.0f"), strict=True))
    rows = [
        [
            row["icd_group"],
            row["icd_group_name"],
            *(format(row[name], forms[name]) for name in LOSSES),
            f"{other:z,.0f}",
        ]
        for row, other in zip(healthy.rows(named=True), usual["production_lost"], strict=True)
    ]
    losses = ["work years lost", "production lost, £", "days lost", "absence cost, £"]
    return table(["group", "diagnosis", *losses, "production lost against the population, £"], rows)


def _limits() -> str:
    expansion = f"{limits.EXPANSION_RATIO} times the stored size, once past {limits.size(limits.EXPANSION_FREE_BYTES)}"
    rows = [
        ("Rows of CSV or Parquet", "none"),
        ("One line of a text table", limits.size(limits.LINE_BYTES)),
        ("Columns", f"{limits.COLUMNS:,}"),
        ("Expansion of a compressed file or workbook", expansion),
        ("Expanded size of a workbook, or of a compressed file that is not text", limits.size(limits.IN_MEMORY_BYTES)),
        ("Cells of an xlsx or ods sheet, from A1 to the last filled one", f"{limits.SHEET_CELLS:,}"),
        (
            "A model file or an instrument file",
            f"{limits.size(limits.DOCUMENT_BYTES)}, nested {limits.DOCUMENT_DEPTH} deep",
        ),
        (
            "A saved analysis that the app opens",
            f"{limits.ARCHIVE_MEMBERS:,} files, {limits.ARCHIVE_DEPTH} folders deep",
        ),
        ("xlsx output", f"{limits.XLSX_ROWS:,} rows, {limits.XLSX_COLUMNS:,} columns"),
    ]
    return table(["what", "limit"], rows)


def _instruments() -> dict[str, str]:
    """A table for each family's card."""
    families = ("5l", "3l", "y3l", "mvh", "abdalla-russell", "navarra", "van-hout", "cs-base", "qwb", "rosser", "hui")
    everything = [load_instrument(name) for name in instrument_names()]
    unweighted = [(f"`{i.name}`", i.title, f"{count_states(i.dimensions):,}") for i in everything if i.first_gap]
    blocks = {"instruments-unweighted": table(["name", "what", "states"], unweighted)}
    for family in families:
        members = [i for i in everything if i.name.startswith(family) and not i.first_gap]
        rows = [(f"`{i.name}`", i.title, *(f"{x:.3f}" for x in i.extent()), len(inconsistencies(i))) for i in members]
        blocks[f"instruments-{family}"] = table(["name", "what", "lowest", "highest", "inconsistent pairs"], rows)
    return blocks


def definition_blocks() -> dict[str, str]:
    stages = published().stages
    return {
        **{name.replace("_", "-"): _frame(frame) for name, frame in dictionaries().items()},
        **{f"mapping-{name}": _coefficients({name: r}) for name, r in stages["mapping"].models.items()},
        **{stage.replace("_", "-"): _coefficients(stages[stage].models) for stage in stages if stage != "mapping"},
        "off-sick-fit": _fit(stages["off_sick"].models),
        "employment-fit": _fit(stages["employment"].models),
        "icd-matches": table(["`icd_match`", "meaning"], [(f"`{k}`", v) for k, v in icd.MATCHES.items()]),
        **_instruments(),
        "repairs": _repairs(),
        "validation": _validation(),
        "adjustments": _adjustments(),
        "typical-burden": _typical_burden(),
        "limits": _limits(),
    }


def study_blocks() -> dict[str, str]:
    recovery = [
        (*map(str, key), f"{row['median']:.2f} ({row.low:.2f} to {row.high:.2f})", f"{row.coverage:.1%}")
        for key, row in uncertainty_studies.recovery(replicates=30).iterrows()
        if isinstance(key, tuple)
    ]
    worlds = {"model right": 1.0, "absence twice the model's": 2.0, "absence half the model's": 0.5}
    coverage = pd.DataFrame({name: uncertainty_studies.conformal_coverage(f, 0.9, 10) for name, f in worlds.items()})
    return {
        "recovery": table(["stage", "covariance", "width / true width", "coverage of 95% intervals"], recovery),
        "sensitivity": _frame(uncertainty_studies.sensitivity().reset_index(names="assumption")),
        "conformal": _frame(coverage.map("{:.1%}".format).reset_index(names="coverage among")),
    }


def outside_blocks(folder: Path) -> dict[str, str]:
    admissions = pd.read_csv(folder / "hes_admissions_2023_24.csv")
    model = ProductivityLossModel(columns={"icd10": "diagnosis_code"}, state=11111, age=45, sex="F", on_invalid="nan")
    match = pd.Series(list(model.fit().predict_frame(admissions)["icd_match"])).fillna("no group")
    shares = admissions.groupby(match).admissions.sum().sort_values(ascending=False) / admissions.admissions.sum()
    return {
        "admissions": table(["match", "share of admissions"], [(k, f"{v:.1%}") for k, v in shares.items()]),
        **external_validation.tables(folder),
        "spread-accuracy": utility_spread_accuracy.accuracy(folder),
        "spread-inpatients": utility_spread_accuracy.inpatient_accuracy(),
    }


def expected_files(blocks: Mapping[str, str]) -> dict[Path, str]:
    """Every generated file and page as it should be, with these blocks filled and any others left alone."""

    def fill(found: re.Match[str]) -> str:
        return f"{found[1]}{blocks[found[2]]}\n{found[3]}" if found[2] in blocks else found[0]

    pages = [page for folder in ("docs", "model_cards", "data_dictionaries") for page in (ROOT / folder).rglob("*.md")]
    files = {page: _BLOCK.sub(fill, page.read_text(encoding="utf-8")) for page in pages}
    for name, frame in dictionaries().items():
        files[ROOT / "data_dictionaries" / f"{name}.csv"] = frame.to_csv(index=False, lineterminator="\n")
    return files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--studies", action="store_true")
    parser.add_argument("--outside", type=Path)
    flags = parser.parse_args()
    blocks = definition_blocks() | (study_blocks() if flags.studies else {})
    blocks |= outside_blocks(flags.outside) if flags.outside else {}
    for path, text in expected_files(blocks).items():
        path.write_text(text, encoding="utf-8", newline="\n")
    if flags.outside:
        external_validation.draw(flags.outside)


if __name__ == "__main__":
    main()
