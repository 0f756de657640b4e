"""The app's pages."""

from prodloss import data
from prodloss.analyses.options.outputs import StrictOption
from prodloss.analyses.options.patients import FileOptions, SelectionOptions
from prodloss.analyses.options.predict import ConformalOptions
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.app import needs
from prodloss.app.fields.patients import Health, Sex
from prodloss.app.page import Page

_FORMATS = "CSV, Excel, Stata, SPSS, SAS or Parquet."
_HINTS = {
    "intervals": "Show an interval beside each result.",
    "adjust": "Utility spread takes a utility as a group's mean. The others are for sensitivity analysis.",
    "sex": "",
    "eq5d": "Otherwise 3L.",
    "icd": "It is for a table that has no diagnosis.",
}
_MELANOMA_COHORT = {
    "icd": "C43",
    "age": 57,
    "age_sd": 13,
    "age_range": "18-90",
    "female": "45%",
    "adjust": ["utility-spread"],
}

ONE_PATIENT = Page(
    name="patient",
    title="One patient",
    purpose="The paid work that people like this are expected to lose.",
    analysis="predict",
    sections={"": ("age", "sex", "icd", "state")},
    waits_for=("age", "sex", "icd", "state"),
    settings={"state": "21221", "index": "0.69", "age": 45, "sex": "F", "icd": "M54", "intervals": True},
    custom={"state": Health, "sex": Sex},
    hints=_HINTS | {"age": "", "icd": ""},
    left_out={
        "input",
        "by",
        "sex_codes",
        "layout",
        "item",
        *FileOptions.declared(),
        *SelectionOptions.declared(),
        *StrictOption.declared(),
        *ConformalOptions.declared(),
    },
)

PATIENTS = Page(
    name="patients",
    title="Patients",
    purpose="Lost work and sickness absence for a table of patients, by group.",
    analysis="predict",
    sections={"": ("input", "by", "eq5d", "sex_codes")},
    needs=needs.OF_PATIENTS,
    settings={"by": ["icd_group"], "intervals": True},
    example={"input": data.SYNTHETIC_PATIENTS},
    about_example="These patients are synthetic: no row is a real person.",
    hints=_HINTS | {"input": f"One row a patient, with EQ-5D, ICD-10, age and sex. {_FORMATS}", "by": ""},
)

PRICE = Page(
    name="price",
    title="Price",
    purpose="What counting productivity does to a model's ICER, and to the price that it justifies.",
    analysis="value",
    sections={
        "The model": ("input", "states", "totals", "cycle_length", "comparator"),
        "The decision": ("threshold", "list_price", "unit_price", "severity", "intervals"),
        "The cohort": ("icd", "age", "age_sd", "age_range", "female", "adjust"),
        "Money": ("earnings", "method", "discount"),
    },
    needs=needs.OF_A_PRICE,
    example={
        "input": [data.MELANOMA / "usual.csv", data.MELANOMA / "new.csv"],
        "states": data.MELANOMA / "states.csv",
        "cycle_length": 0.5,
        "comparator": "usual",
        "threshold": 25000,
        "unit_price": 900,
        **_MELANOMA_COHORT,
        "severity": True,
    },
    about_example="This is an invented model of a new treatment for advanced melanoma.",
    hints=_HINTS | {"age": "At the start, in years.", "cycle_length": "In years, such as 1 or 1/12. Blank if unequal."},
)

DROP_IN = Page(
    name="drop_in",
    title="Drop-in",
    purpose="Tables of paid work for each state and cycle, to paste into your own Excel model. It needs no trace.",
    analysis="workbook",
    sections={
        "The model": ("states", "cycle_length"),
        "The cohort": ("icd", "age", "age_sd", "age_range", "female", "adjust"),
        "Money": ("earnings", "on_costs", "discount"),
    },
    waits_for=("states",),
    needs=needs.OF_A_DROP_IN,
    example={"states": data.MELANOMA / "utilities.csv", "cycle_length": 0.5, **_MELANOMA_COHORT},
    about_example="These are the states of an invented model of advanced melanoma.",
    hints=_HINTS
    | {
        "states": f"Each state's EQ-5D or utility. {_FORMATS}",
        "age": "At the start, in years.",
        "cycle_length": "In years, such as 1/12. Otherwise 1.",
    },
    left_out={
        "input",
        "intervals",
        *WorkbookOptions.declared().keys() - WorkbookOptions.without_arms(has_patients=False),
    },
)

BURDEN = Page(
    name="burden",
    title="Burden",
    purpose="The paid work that a population loses to illness or to early death, and its value.",
    analysis="burden",
    sections={
        "The people": ("input", "deaths", "by", "duration", "against"),
        "Money": ("earnings", "on_costs", "discount", "intervals"),
    },
    needs=needs.OF_A_BURDEN,
    settings={"by": ["icd_group"], "intervals": True},
    example={"input": data.EXAMPLE_COUNTS},
    about_example="These counts are invented.",
    hints=_HINTS
    | {
        "input": f"Counts by diagnosis, age and sex, or one row a patient. {_FORMATS}",
        "by": "",
        "duration": "The years for which each person is in that health, such as 0.5 or 6/52.",
    },
)

TRIAL = Page(
    name="trial",
    title="Trial",
    purpose="The paid work gained in each arm of a trial, from its patients' EQ-5D visits.",
    analysis="trial",
    sections={
        "The trial": ("input", "patients", "comparator", "eq5d", "icd"),
        "The decision": ("threshold",),
        "Money": ("earnings", "method", "discount"),
    },
    needs=needs.OF_A_TRIAL,
    example={"input": data.SYNTHETIC_TRIAL, "comparator": "usual", "threshold": 25000},
    about_example="This is an invented trial of a treatment for back pain.",
    hints=_HINTS | {"input": f"One row for each visit, patient or item. {_FORMATS}"},
)

PAGES = (ONE_PATIENT, PATIENTS, PRICE, DROP_IN, BURDEN, TRIAL)
