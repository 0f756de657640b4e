"""The HTML reports, read as their readers would: by their text, their tables and the words in their plots."""

import base64
import hashlib
import re
import warnings
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import prodloss
from prodloss import data
from prodloss.errors import ProdlossWarning
from prodloss.reports.decision import plots as decision_plots
from support import PERSON_FLAGS, ROOT, by_hand, person

TRACE, STATES = ROOT / "examples/trace.csv", ROOT / "examples/states.csv"
PRICED = {"cycle_length": 1, "comparator": "usual", "threshold": 20_000, "incremental_cost": 1500, "units": 8}
ODD_NAMES = {"usual": "_$x^$", "new": "<script>" + "a very long name " * 3 + "end"}
PAY_OF_A_WOMAN_OF_45 = 732.4 * 52.18


class Page(HTMLParser):
    """A report's paragraphs and list items, and by heading its tables and plots."""

    def __init__(self, path):
        super().__init__()
        self.prose, self.tables, self.plots, self.alts, self._text, self._heading = [], {}, {}, {}, "", ""
        self.html = path.read_text(encoding="utf-8")
        self.feed(self.html)
        self.text = " ".join(self.prose)
        self.opening = next(line for line in self.prose if "synthetic" not in line)

    def handle_starttag(self, tag, attributes):
        if tag in ("p", "li", "h3", "td", "th"):
            self._text = ""
        elif tag == "tr":
            self.tables.setdefault(self._heading, []).append([])
        elif tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(dict(attributes)["src"].partition(",")[2]))
            self.plots[self._heading] = " ".join(each.text or "" for each in svg.iterfind(".//{*}text"))
            self.alts[self._heading] = dict(attributes)["alt"]

    def handle_data(self, text):
        self._text += text

    def handle_endtag(self, tag):
        if tag in ("p", "li"):
            self.prose.append(self._text)
        elif tag in ("td", "th"):
            self.tables[self._heading][-1].append(self._text)
        elif tag == "h3":
            self._heading = self._text

    def row(self, heading, start):
        """The row of a table that has a cell which starts so, by header."""
        headers, *rows = self.tables[heading]
        return dict(zip(headers, next(r for r in rows if any(c.startswith(start) for c in r)), strict=True))


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    def reported(analysis, *inputs, **options):
        path = tmp_path_factory.mktemp("report") / "report.html"
        with warnings.catch_warnings(action="ignore", category=ProdlossWarning):
            result = getattr(prodloss, analysis)(*inputs, report=path, **options)
        page = Page(path)
        page.result = result
        return result.table, page

    return reported


@pytest.fixture(scope="module")
def examples(reported):
    psa = {name: data.MELANOMA / f"psa_{name}.csv" for name in ("trace", "states", "totals")}
    cohort = {"icd": "C43", "age": 57, "age_sd": 13, "female": 0.45, "cycle_length": 0.5, "comparator": "usual"}
    decision = {"threshold": 25_000, "severity": True, "unit_price": 900, "intervals": True}
    return {
        "predict": reported("predict", data.SYNTHETIC_PATIENTS, draws=50),
        "value": reported("value", TRACE, states=STATES, **PRICED, draws=50),
        "psa": reported("value", psa.pop("trace"), **psa, **cohort, **decision),
        "trial": reported("trial", data.SYNTHETIC_TRIAL, comparator="usual", threshold=25_000, draws=40),
        "burden": reported("burden", data.EXAMPLE_COUNTS, draws=20),
    }


@pytest.mark.parametrize("name", ["predict", "value", "psa", "trial", "burden"])
def test_every_report_opens_in_money_and_keeps_flags_and_columns_out_of_its_prose(examples, name):
    _, page = examples[name]
    assert re.search(r"£\d", page.opening)
    assert not re.search(r"--[a-z]|[\ufff9-\ufffb]", page.html[page.html.index("<body>") :])
    assert not re.search(r"[a-z]_[a-z]", " ".join([page.text, *page.plots.values(), *page.alts.values()]))
    assert ("synthetic" in page.prose[0]) == (name != "value")
    assert str(ROOT) not in page.html
    for limit in ("an association", "about half of the sickness absence", "cruder"):
        assert limit in page.text
    assert "association" in page.html[: page.html.index("<nav")]
    assert f"prodloss {prodloss.__version__}" in page.text


def leading_figures(page):
    """The figures that come before a report's first sentence."""
    top = page.html[page.html.index("<h1>") : page.html.index('class="headline"')]
    found = re.findall('<dt>(.*?)</dt><dd class="figure">(.*?)</dd><dd>(.*?)</dd>', top)
    return [tuple(map(unescape, texts)) for texts in found]


def left_out(page):
    top = page.html[: page.html.index('class="headline"')]
    return unescape("".join(re.findall('<div class="left-out">(.*?)</div>', top)))


@pytest.mark.parametrize("name", ["value", "psa", "trial", "burden"])
def test_a_report_leads_with_the_figures_of_the_screen(examples, name):
    _, page = examples[name]
    assert len(leading_figures(page)) >= 3
    assert leading_figures(page) == page.result.details.highlights(page.result)


def test_the_report_on_one_person_leads_with_their_figures(reported):
    _, page = reported("predict", state=21221, age=45, sex="F", icd="M54", draws=40)
    assert leading_figures(page) == page.result.details.highlights(page.result)
    assert leading_figures(page)[0][:2] == ("Did paid work last week", f"{by_hand()['p_working']:.1%}")
    assert left_out(page) == ""


def test_the_report_on_patients_leads_with_their_means_and_the_rows_left_out(reported, write):
    rows = [person(site="a"), person(site="a", age=55), person(site="b"), *[person(site="a", icd10="W19")] * 5]
    _, page = reported("predict", write(rows), by="icd_group", where="site=a", draws=40)
    mean = (by_hand()["p_working"] + by_hand(age=55)["p_working"]) / 2
    assert leading_figures(page) == page.result.details.highlights(page.result)
    assert leading_figures(page)[0][1] == f"{mean:.1%}"
    assert left_out(page) == (
        '“Keep rows” kept 7 of 8 rows of "in.csv". 5 of 7 rows had a problem, and are in none of these figures.'
    )
    assert page.row("Excluded diagnoses", "W19")["Rows"] == "5"


def test_the_report_on_deaths_leads_with_their_totals_and_those_left_out(reported, write):
    _, page = reported("burden", write("cause,age,deaths\nC50,50,30\nI21,unknown,10\n"), sex="F", deaths=True, draws=40)
    assert leading_figures(page) == page.result.details.highlights(page.result)
    assert len(leading_figures(page)) == 3
    assert left_out(page) == (
        "1 of 2 rows had a problem, and is in none of these figures. The totals exclude 10 of the 40 deaths (25.0%)."
    )
    assert page.row("Excluded diagnoses", "I21") == {
        "Diagnosis": "I21",
        "Deaths": "10",
        "Why excluded": "They have no age",
    }


def test_the_report_on_a_trial_says_once_and_at_its_top_who_was_left_out(reported, write):
    patients = [{"id": k, "icd10": "W19" if k < 5 else "M54", "age": 30 + k} for k in range(17)]
    _, page = reported("trial", write([person(month=month, **each) for each in patients for month in (0, 6)]), draws=40)
    assert left_out(page).startswith("Left out 5 of 17 patients")
    assert page.html.count("5 of 17 patients") == 1
    assert page.row("Excluded diagnoses", "W19")["Patients"] == "5"
    assert [row[:2] for row in page.result.details.excluded().rows] == [["W19", "5"]]


def test_what_was_taken_as_exact_is_shown_with_no_interval(reported):
    observed = {"states": ROOT / "examples/states_observed.csv", "method": "observed", "intervals": True, "draws": 40}
    table, page = reported("value", TRACE, **PRICED, **observed)
    arms = {row[0]: row[1:] for row in page.tables["Each arm"]}
    assert arms["Productivity gain"] == ["", f"{table.productivity_gain.iloc[2]:,.0f}"]
    assert "(" in arms["Absence cost"][1]
    assert not re.search(r"[(:] ?(\S+) to \1[)<]", page.html)
    assert "The band" not in page.text
    assert "interval" not in page.plots["What moves the price"]


def test_a_valuation_shows_its_inputs_and_fills_in_its_methods(examples):
    table, page = examples["value"]
    assert f"£{table.productivity_gain.iloc[2]:,.0f} more than in the “usual” arm" in page.opening
    assert page.row("Files", "States")["SHA-256"] == hashlib.sha256(STATES.read_bytes()).hexdigest()
    assert page.row("Settings", "Threshold")["Value"] == "20000"
    assert page.row("The cohort", "45.0")["Women"] == "100%"
    assert [page.row("The states", "active")[column] for column in ("EQ-5D-3L", "Utility")] == ["21222", "0.620"]
    for phrase in ("in cycles of 1 year, with half-cycle", "discounted at 3.5%", "50 draws", "£20,000 a QALY"):
        assert phrase in page.text


def test_without_a_psa_every_interval_is_labelled_and_a_price_has_its_caveats(examples):
    _, page = examples["value"]
    with_intervals = [line for line in page.prose if "95% interval" in line]
    assert len(with_intervals) >= 4
    assert all("coefficients only" in line for line in with_intervals)
    assert "Coefficients only" in page.plots["What moves the price"]
    assert list(page.plots) == ["Price against threshold: new", "Paid work over time", "What moves the price"]
    top = page.html[: page.html.index("<nav")]
    assert all(phrase in top for phrase in ("one unit can cost up to", "an association", "what survivors consume"))


def test_each_structural_choice_is_the_run_that_it_names(examples):
    _, page = examples["value"]
    for case, options in [
        ("friction cost, 90 days", {"method": "friction", "friction_days": 90}),
        ("sickness absence only", {"method": "absence"}),
        ("50%", {"effect_share": 0.5}),
        ("SD 10", {"age_sd": 10}),
        ("logit on SF-6D and age", {"employment": "sf6d_no_sex"}),
        ("6%", {"discount": 0.06}),
    ]:
        with warnings.catch_warnings(action="ignore", category=ProdlossWarning):
            alone = prodloss.value(TRACE, states=STATES, **PRICED, **options).table.iloc[2]
        row = page.row("Under each method and structural choice", case)
        assert row["Productivity gain"].replace("£", "") == f"{alone.productivity_gain:,.0f}"
        assert row["Price with productivity"] == f"£{alone.price:,.2f}"
        if case in ("50%", "SD 10", "6%"):
            assert f"£{alone.price:,.2f} {case}" in page.plots["What moves the price"]


def test_a_psa_gives_the_plane_and_the_curves_on_both_sides(examples):
    table, page = examples["psa"]
    change = table.iloc[2]
    for side, suffix, saved in (("with", "", change.productivity_gain), ("without", "_without_productivity", 0)):
        place = f"{1.2 * change.qalys:.3f} QALYs and £{change.cost - saved:,.0f}"
        assert place in page.alts[f"Cost-effectiveness plane {side} productivity"]
        chance = table["probability_cost_effective" + suffix].iloc[1]
        assert f"{chance:.0%} for new" in page.alts[f"Acceptability curves {side} productivity"]
        assert f"Acceptability curves {side} productivity" in examples["trial"][1].plots
    assert "coefficients only" not in page.text.lower()


def test_a_discount_rate_cannot_move_the_severity_of_the_users_own_qalys(examples):
    table, page = examples["psa"]
    column = page.tables["Under each method and structural choice"][0].index("ICER without productivity")
    found = {row[column] for row in page.tables["Under each method and structural choice"][1:]}
    assert found == {f"£{table.icer_without_productivity.iloc[2]:,.0f}"}


def test_scenarios_are_tabled_and_a_negative_ratio_is_never_an_icer(reported, write):
    base = f'format_version = 1\nanalysis = "value"\ninput = "{TRACE.as_posix()}"\nstates = "{STATES.as_posix()}"\n'
    base += 'cycle_length = 1\ncomparator = "usual"\nincremental_cost = 60000\ndraws = 20\n'
    scenarios = '[[scenario]]\nname = "<Cheap>"\nincremental_cost = 100\n[[scenario]]\nname = "Low"\ndiscount = 0.015\n'
    table, page = reported("run", write(base + scenarios, "a.toml"))
    first, _, low = table.icer.iloc[2::3]
    assert page.row("Scenarios", "<Cheap> Incremental cost: 100")["ICER with productivity"] == "dominant"
    row = page.row("Scenarios", "Low Discount rate: 0.015")
    assert row["ICER with productivity"] == f"£{low:,.0f}"
    assert row["Change in ICER with productivity"] == f"{low / first - 1:+.0%}"
    assert page.row("Files", "Analysis file")["File"] == "a.toml"


@pytest.mark.parametrize(
    ("analysis", "source", "change", "column"),
    [
        ("predict", data.SYNTHETIC_PATIENTS, 'employment = "sf6d"', "Paid work lost in a year"),
        ("trial", data.SYNTHETIC_TRIAL, "earnings = 10000", "Productivity gain"),
        ("burden", data.EXAMPLE_COUNTS, "duration = 0.5", "Production lost"),
    ],
)
def test_other_reports_show_their_scenarios(write, tmp_path, analysis, source, change, column):
    text = f'format_version = 1\nanalysis = "{analysis}"\ninput = "{source.as_posix()}"\ndraws = 10\n'
    text += 'comparator = "usual"\n' * (analysis == "trial") + f'[[scenario]]\nname = "Other"\n{change}\n'
    with warnings.catch_warnings(action="ignore", category=ProdlossWarning):
        prodloss.run(write(text, "a.toml")).write_report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    base, other = (page.row("Scenarios", name)[column].partition(" (")[0] for name in ("base case", "Other"))
    assert base in page.opening
    assert other != base


def test_the_money_for_patients_is_their_weighted_loss_at_the_bundled_pay(reported):
    rows = pd.DataFrame([person(weight=3), person(eq5d_state="11111", weight=1), person(age="70", weight=4)])
    _, page = reported("predict", rows, extrapolate=True)
    mean = 3 / 8 * (by_hand("11111")["p_working"] - by_hand()["p_working"]) * PAY_OF_A_WOMAN_OF_45
    assert f"£{mean:,.0f} a year" in page.opening
    lower, upper = (float(n.replace(",", "")) for n in re.search(r"\(£([\d,]+) to £([\d,]+)\)", page.text).groups())
    assert 0.8 * mean < lower < mean < upper < 1.2 * mean
    assert "comes with prodloss" in page.text


def test_the_report_has_the_means_and_no_patients_row(run, write, tmp_path):
    rows = [person(id=f"secret-{i}") for i in range(6)] + [person(id="secret", icd10="secret code")]
    rows.append(person(id="secret", icd10="C50"))
    assert run("predict", write(rows), "--report", "report.html").table.shape[0] == 8
    page = Page(tmp_path / "report.html")
    assert "7 of 8 rows were scored" in page.text
    loss = 100 * (by_hand("11111")["p_working"] - by_hand()["p_working"])
    assert page.row("By diagnosis", "Dorsopathies")["Paid work lost (percentage points)"].startswith(f"{loss:.1f} (")
    assert not re.search("secret|Breast", page.html + " ".join(page.plots.values()))


def test_a_valuation_of_individuals_lists_none_of_them(reported):
    rows = [person(arm=arm, start=0, end=2, age=age, eq5d_state="23321") for arm in "ab" for age in (31, 47, 58)]
    _, page = reported("value", pd.DataFrame(rows), comparator="a", draws=20)
    assert page.row("The states", "b")["Years lived"] == "2.00"
    assert not re.search("23321|Dorsopathies", page.html)


def test_one_person_one_arm_and_measured_scores_have_reports(run, reported, write, tmp_path):
    assert run("predict", *PERSON_FLAGS, "--report", "a.html").code == 0
    assert "is 67.5% (" in Page(tmp_path / "a.html").text
    assert run("predict", write([{"pcs": 40, "mcs": 50, "age": 45, "sex": "F"}]), "--report", "b.html").code == 0
    assert "£" in Page(tmp_path / "b.html").opening
    assert run("predict", *PERSON_FLAGS, "--report", "a.pdf").refused(".html")
    table, page = reported("value", pd.DataFrame([person(arm="a", start=0, end=1)]), comparator="a", earnings=30_000)
    assert f"worth {table.production.iloc[0]:,.0f}, in the currency of the earnings" in page.opening


def test_a_legend_keeps_any_name_for_six_arms():
    arms = ["_first", "$a$ or $b^", "<b>", *(f"{'long ' * 40}{k}" for k in range(3))]
    svg = decision_plots.acceptability(arms, np.arange(20.0), np.full((6, 20), 1 / 6), None, "Threshold ($)")
    texts = [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]
    assert {*arms[:3]} <= {*texts}
    assert all(any(text.endswith(f"long {k}") for text in texts) for k in range(3))


@pytest.mark.parametrize(("command", "count"), [("demo", 3), ("value", 5)])
def test_in_a_browser(run, reported, tmp_path, program, command, count):
    if command == "demo":
        assert "workbook.xlsx" in run("demo", "--report", "report.html").err
        assert (tmp_path / "prodloss-demo" / "workbook.xlsx").exists()
    else:
        trace, options = pd.read_csv(TRACE).replace(ODD_NAMES), PRICED | {"comparator": ODD_NAMES["usual"]}
        table, read = reported("value", trace, states=STATES, **options, unit_price=100)
        (tmp_path / "report.html").write_text(read.html, encoding="utf-8")
        assert "_$x^$ <script>a very long" in read.plots["Cost-effectiveness plane with productivity"]
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=program("chromium", "google-chrome"), args=flags)
        page, events = browser.new_page(viewport={"width": 375, "height": 700}), []
        for event in ("console", "pageerror"):
            page.on(event, lambda message: events.append(str(message)))
        page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
        page.goto(url := (tmp_path / "report.html").as_uri())
        assert events == [url]
        visible = "i => i.naturalWidth > 0 && i.getBoundingClientRect().height > 80 && i.alt.length > 20"
        assert page.evaluate(f"[...document.images].map({visible})") == [True] * count
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        if command == "demo":
            assert "synthetic" in page.inner_text("body").splitlines()[0]
        else:
            for text in (*ODD_NAMES.values(), f"{table.price.iloc[2]:,.2f}"):
                assert text in page.inner_text(".headline")
