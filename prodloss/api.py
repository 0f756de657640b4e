"""The analyses as Python functions. Each takes its command's flags as keywords, and paths or frames as tables.

Every option is declared once, in ``analyses/options``. scripts/write_interfaces.py writes the keywords here from those
declarations, with each docstring's "Other Parameters". The rest of this file is written by hand.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from prodloss.analyses.for_python import analyse, analyse_arguments, checking_keywords, is_strict
from prodloss.analyses.options.burden import BurdenOptions
from prodloss.analyses.options.fit import VALUE_SET, FitOptions
from prodloss.analyses.options.predict import PredictOptions
from prodloss.analyses.options.run import RunOptions
from prodloss.analyses.options.trial import TrialOptions
from prodloss.analyses.options.value import ValueOptions
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.result import Result
from prodloss.chain.model_file import ModelFile
from prodloss.files.frames import Frame
from prodloss.instruments.catalogue import InstrumentLike
from prodloss.instruments.instrument import Instrument

if TYPE_CHECKING:
    from prodloss.estimator import ProductivityLossModel

FilePath = str | os.PathLike[str]
Source = FilePath | Frame
"""A table: a file's path, or a pandas or Polars frame."""

Number = float | str
"""A number, or text such as ``3.5%``, ``1/12`` or ``£20,000``."""

Names = str | Iterable[str]
Cell = str | float | bool
"""A value that a table's cell can have."""

Valuation = Result
"""What `value` gives, which is the result of any analysis."""


@checking_keywords(PredictOptions)
def predict(
    patients: Source | None = None,
    *,
    by: Names | None = None,
    save_analysis: FilePath | None = None,
    report: FilePath | None = None,
    output: FilePath | None = None,
    raw_text: bool | None = False,
    state: Number | None = None,
    index: Number | None = None,
    age: Number | None = None,
    sex: str | None = None,
    icd: str | None = None,
    icd_group: Number | None = None,
    sex_codes: str | Mapping[Any, str] | None = None,
    eq5d: Literal["3L", "5L"] | None = None,
    tariff: InstrumentLike | None = None,
    health: Literal["levels", "index", "sf", "typical"] | None = None,
    extrapolate: bool | None = None,
    columns: Mapping[str, Cell | None] | Names | None = None,
    prefix: str | None = None,
    sheet: Names | int | None = None,
    encoding: Names | int | None = None,
    header_row: Names | int | None = None,
    footer_rows: Names | int | None = None,
    separator: Names | int | None = None,
    decimal_mark: Names | int | None = None,
    date_order: Names | int | None = None,
    where: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    ignore: Names | None = None,
    no_detect: bool | None = False,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
    layout: Names | int | None = None,
    item: Mapping[str, Cell | None] | Names | None = None,
    strict: bool | None = False,
    model: "FilePath | ModelFile | ProductivityLossModel | None" = None,
    off_sick: str | None = None,
    employment: str | None = None,
    adjust: Names | None = None,
    employment_rates: Source | None = None,
    intervals: bool | None = False,
    confidence_level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    uncertainty: Literal["all", "sampling"] | None = None,
    save_draws: FilePath | None = None,
    calibrate: Source | None = None,
    target: str | None = None,
    engine: Literal["joblib", "dask"] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    column: Mapping[str, Cell | None] | Names | None = None,
    level: float | None = None,
) -> Result:
    """Predict sickness absence and paid work, for a table of patients or for the one person whom keywords describe.

    A row that cannot be scored keeps its place, with the reason in ``problem``, unless ``strict=True``.
    ``model`` may be a `ProductivityLossModel`, whose options then apply wherever no keyword is given.

    Parameters
    ----------
    patients
        A path or a frame, with a measure of health, a diagnosis, an age and a sex in each row.

    Other Parameters
    ----------------
    **Output**

    by
        Give weighted means by a column, icd_group or icd_chapter.
    save_analysis
        Save the options, so that the run can be repeated.
    report
        Also write a report with plots and methods text.
    output
        Write a .csv, .tsv, .xlsx, .parquet or .json file.
    raw_text
        In CSV, put no apostrophe before text that looks like a formula.

    **One person, or a value for a missing column**

    state
        EQ-5D state, such as 21221.
    index
        EQ-5D utility (index), such as 0.69.
    age
        Age in years.
    sex
        Sex.
    icd
        ICD-10 code, such as M54, or all for the average over diagnoses.
    icd_group
        ICD group, 0 to 56, or all.

    **Reading the patients**

    sex_codes
        How sex is coded, such as 0=M,1=F. Default: 1=M,2=F.
    eq5d
        The EQ-5D version. Default: 3L.
    tariff
        The value set of your utilities. A 5L set needs utility-spread. Default: mvh-a1, the UK's 3L set.
    health
        Which measure of health to use. With typical, it is that of typical patients with the diagnosis.
    extrapolate
        Also predict for ages of 66 and over, beyond the model's data.

    **Reading the file**

    columns, column
        Name the column for a role, such as age=Years. With no header, no column is used for it.
    prefix
        Of several sets of columns, use those whose headers start or end with this.
    sheet
        The sheet of a workbook.
    encoding
        The text's encoding, if it is not detected.
    header_row
        The row that holds the headers, as a spreadsheet numbers it.
    footer_rows
        Skip this many lines at the end. Blank lines do not count.
    separator
        What parts a text file's cells: comma, semicolon, tab or bar.
    decimal_mark
        point or comma. In 1,250 or 1.250 the other marks thousands.
    date_order
        day-first or month-first, for dates such as 01/05/2024.
    where
        Keep only the rows with this value, such as year=2023: any of one column's values, in all of the columns.
    ignore
        This column has no role, and rows may be added up over it.
    no_detect
        Guess nothing about the tables, and read them only as the options say.
    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.
    layout
        How the table is laid out, such as wide or long, if it is not detected.
    item
        Where each row is one item: an item to read, and what it is, as Q1=mobility.
    strict
        Stop at the first row that has a problem.

    **The model**

    model
        A model file, in place of the published one.
    off_sick
        The equation for being off sick: sf6d (default), pcs_mcs, sf6d_with_condition or pcs_mcs_with_condition.
    employment
        The equation for paid work: pcs_mcs (default), sf6d, pcs_mcs_no_sex or sf6d_no_sex.
    adjust
        Depart from the published model with any of: truncated-mean, sex-coding, mapping-scatter, utility-spread.
    employment_rates
        Calibrate employment to a country's rates: a table of age_band, sex and rate, or uk for the UK's in 2024.

    **Intervals**

    intervals
        Add intervals for the means, as _lower and _upper columns.
    confidence_level, level
        The confidence level. Default: 0.95.
    draws
        The number of random draws of the coefficients. Default: 1000.
    seed
        The random seed for the draws. Default: 0.
    uncertainty
        Cover sampling error alone, or also the error from rounded and recovered coefficients. Default: all.
    save_draws
        Write the draws of the coefficients, one in each row.

    **Bounds for individuals**

    calibrate
        Patients with an observed outcome, for conformal bounds.
    target
        That outcome: days_off, days_if_off_sick, sf6d, pcs or mcs.

    **Large inputs**

    engine
        Where the work runs. With this, the input may be a folder of parts.
    jobs
        Pieces of work to do at once; -1 for one on each core.
    scheduler
        A running Dask scheduler. Without one, Dask starts a local cluster.

    Returns
    -------
    Result
        Its ``table`` has each row with its predictions, such as ``p_working`` and ``days_off``, or with ``by`` each
        group's means.
        ``assumptions`` and ``warnings`` say how the input was read, and what deserves a look.

    Examples
    --------
    >>> predict(state="21221", age=45, sex="F", icd="M54").table["p_working"].round(4).tolist()
    [0.6747]
    """
    return analyse_arguments(PredictOptions, locals())


@checking_keywords(ValueOptions)
def value(
    trace: Source | Sequence[Source] | Mapping[str, Source],
    comparator: str | int | None = None,
    *,
    states: Source | None = None,
    cycle_length: Number | None = None,
    half_cycle: Literal["average", "start", "end", "none"] | None = None,
    range: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    starters: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    totals: Source | None = None,
    value_set: InstrumentLike | None = None,
    state: Number | None = None,
    index: Number | None = None,
    age: Number | None = None,
    sex: str | None = None,
    icd: str | None = None,
    icd_group: Number | None = None,
    sex_codes: str | Mapping[Any, str] | None = None,
    eq5d: Literal["3L", "5L"] | None = None,
    tariff: InstrumentLike | None = None,
    health: Literal["levels", "index", "sf", "typical"] | None = None,
    extrapolate: bool | None = None,
    columns: Mapping[str, Cell | None] | Names | None = None,
    prefix: str | None = None,
    sheet: Names | int | None = None,
    encoding: Names | int | None = None,
    header_row: Names | int | None = None,
    footer_rows: Names | int | None = None,
    separator: Names | int | None = None,
    decimal_mark: Names | int | None = None,
    date_order: Names | int | None = None,
    where: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    ignore: Names | None = None,
    no_detect: bool | None = False,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
    layout: Names | int | None = None,
    unit: Mapping[str, Cell | None] | Names | None = None,
    dead: Names | None = None,
    state_of: Mapping[str, Cell | None] | Names | None = None,
    arm_of: Mapping[str, Cell | None] | Names | None = None,
    curve: Mapping[str, Cell | None] | Names | None = None,
    total_of: Mapping[str, Cell | None] | Names | None = None,
    age_sd: Number | None = None,
    age_range: str | None = None,
    female: Number | None = None,
    cohort: Source | None = None,
    discount: Number | None = 0.035,
    discount_qalys: Number | None = None,
    method: Literal["human-capital", "friction", "absence", "observed"] | None = "human-capital",
    effect_share: Number | None = 1,
    on_costs: Number | None = 0,
    currency: str | None = None,
    retirement_age: Number | None = 66,
    earnings: float | Source | None = None,
    discount_at: Literal["start", "middle", "end"] | None = "middle",
    friction_days: Number | None = None,
    elasticity: Number | None = 1,
    incident: bool | None = False,
    short_absence: bool | None = False,
    leave: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    presenteeism_share: Number | None = 1,
    consumption: float | Source | None = None,
    threshold: Number | None = None,
    incremental_cost: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    units: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    unit_price: Number | None = None,
    list_price: Number | None = None,
    severity: bool | None = False,
    model: "FilePath | ModelFile | ProductivityLossModel | None" = None,
    off_sick: str | None = None,
    employment: str | None = None,
    adjust: Names | None = None,
    employment_rates: Source | None = None,
    working_at_start: Number | None = None,
    intervals: bool | None = False,
    confidence_level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    uncertainty: Literal["all", "sampling"] | None = None,
    save_draws: FilePath | None = None,
    save_analysis: FilePath | None = None,
    report: FilePath | None = None,
    output: FilePath | None = None,
    raw_text: bool | None = False,
    save_psa: FilePath | None = None,
    column: Mapping[str, Cell | None] | Names | None = None,
    level: float | None = None,
) -> Result:
    """Value the paid work in each arm of a cost-effectiveness model, and price the difference.

    ``model`` may be a `ProductivityLossModel`, whose options then apply wherever no keyword is given. An option
    that can differ by arm takes a mapping from arm to number. docs/valuation.md explains the method.

    Parameters
    ----------
    trace
        A Markov trace or long input, as a path or a frame: one for all the arms, or one for each.
    comparator
        The arm that the others are compared with.

    Other Parameters
    ----------------
    **The arms**

    states
        For a trace or histories: each state's EQ-5D or utility, and any cost and units.
    cycle_length
        The length of one cycle in years, such as 1/12. Omit it if they are unequal.
    half_cycle
        Count a cycle by the mean of its two rows, its first or its last; with none, each row is a whole cycle.
        Default: average, or none for heemod's counts.
    range
        The block of cells that holds the trace or one arm, header included.
    starters
        The number of people at time zero, if the input does not show it.
    totals
        Each arm's cost, QALYs and any product_cost, as your model summed them for one patient.
    value_set
        Count QALYs from the EQ-5D levels on this value set, such as 5l-uk.

    **One person, or a value for a missing column**

    state
        EQ-5D state, such as 21221.
    index
        EQ-5D utility (index), such as 0.69.
    age
        Age in years.
    sex
        Sex.
    icd
        ICD-10 code, such as M54, or all for the average over diagnoses.
    icd_group
        ICD group, 0 to 56, or all.

    **Reading the patients**

    sex_codes
        How sex is coded, such as 0=M,1=F. Default: 1=M,2=F.
    eq5d
        The EQ-5D version. Default: 3L.
    tariff
        The value set of your utilities. A 5L set needs utility-spread. Default: mvh-a1, the UK's 3L set.
    health
        Which measure of health to use. With typical, it is that of typical patients with the diagnosis.
    extrapolate
        Also predict for ages of 66 and over, beyond the model's data.

    **Reading the file**

    columns, column
        Name the column for a role, such as age=Years. With no header, no column is used for it.
    prefix
        Of several sets of columns, use those whose headers start or end with this.
    sheet
        The sheet of a workbook.
    encoding
        The text's encoding, if it is not detected.
    header_row
        The row that holds the headers, as a spreadsheet numbers it.
    footer_rows
        Skip this many lines at the end. Blank lines do not count.
    separator
        What parts a text file's cells: comma, semicolon, tab or bar.
    decimal_mark
        point or comma. In 1,250 or 1.250 the other marks thousands.
    date_order
        day-first or month-first, for dates such as 01/05/2024.
    where
        Keep only the rows with this value, such as year=2023: any of one column's values, in all of the columns.
    ignore
        This column has no role, and rows may be added up over it.
    no_detect
        Guess nothing about the tables, and read them only as the options say.
    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.
    layout
        How the table is laid out, such as wide or long, if it is not detected.
    unit
        The period of a column's amounts or times, such as earnings=month or cost=4 weeks, if it is not detected.
    dead
        A state whose people are dead, where no column marks it. Name them all.
    state_of
        The state that a column or a label of the trace stands for.
    arm_of
        The arm of a column, where the arms are side by side.
    curve
        A survival curve in the trace, and the state of those whom it adds. Give the lowest curve first.
    total_of
        What a column of the totals holds, where each arm has its own, such as C1=cost:usual.

    **The cohort**

    age_sd
        The SD of the cohort's ages. The age given is then their mean.
    age_range
        The youngest and oldest ages, for use with the SD. Default: 0-100.
    female
        The share of women, as 0.6 or 60%.
    cohort
        A table of the cohort's ages or age bands, with any sexes and weights.

    **Money**

    discount
        The yearly discount rate, as 0.035 or 3.5%. Default: 0.035.
    discount_qalys
        A different discount rate for QALYs.
    method
        How the productivity gain is valued. Default: human-capital.
    effect_share
        The share of the gain from better health to count, such as 0.5. Default: 1.
    on_costs
        Employers' costs on top of pay, as 0.18 or 18%. Default: 0.
    currency
        The symbol shown with money; nothing is converted. It is £ with the default earnings.
    retirement_age
        Work counts below this age. Default: 66.
    earnings
        Yearly pay, or a table by age band and sex. Default: UK mean pay (ASHE 2025).
    discount_at
        The point of each cycle at which your model discounts it. Default: middle.
    friction_days
        The friction period: calendar days to replace a worker.
    elasticity
        For the friction method: the elasticity of production to labour time. Default: 1.
    incident
        For the friction method: also count the work lost by falling ill at time zero.
    short_absence
        For the friction method: also count the sick leave of those who stay in work.

    **Your own evidence**

    leave
        Working days off for the treatment itself, once, at the start.
    presenteeism_share
        For observed work: the output that is lost for each point of impairment at work, such as 0.5. Default: 1.
    consumption
        What a living person consumes in a year, or a table by age band and sex. It is taken off the gain.

    **The decision**

    threshold
        The cost-effectiveness threshold, per QALY.
    incremental_cost
        The extra cost per patient over the comparator, without the product being priced.
    units
        The extra units of the product, such as packs, per patient and discounted.
    unit_price
        The price of one unit to use in ICERs. Beside units, they need it.
    list_price
        The price of one unit in your model. It turns the totals' product_cost into units.
    severity
        Weight QALY gains by NICE's severity modifier.

    **The model**

    model
        A model file, in place of the published one.
    off_sick
        The equation for being off sick: sf6d (default), pcs_mcs, sf6d_with_condition or pcs_mcs_with_condition.
    employment
        The equation for paid work: pcs_mcs (default), sf6d, pcs_mcs_no_sex or sf6d_no_sex.
    adjust
        Depart from the published model with any of: truncated-mean, sex-coding, mapping-scatter, utility-spread.
    employment_rates
        Calibrate employment to a country's rates: a table of age_band, sex and rate, or uk for the UK's in 2024.
    working_at_start
        Calibrate employment to your patients: the share of the comparator's starters of working age who work.

    **Intervals**

    intervals
        Add intervals for the means, as _lower and _upper columns.
    confidence_level, level
        The confidence level. Default: 0.95.
    draws
        The number of random draws of the coefficients. Default: 1000.
    seed
        The random seed for the draws. Default: 0.
    uncertainty
        Cover sampling error alone, or also the error from rounded and recovered coefficients. Default: all.
    save_draws
        Write the draws of the coefficients, one in each row.

    **Output**

    save_analysis
        Save the options, so that the run can be repeated.
    report
        Also write a report with plots and methods text.
    output
        Write a .csv, .tsv, .xlsx, .parquet or .json file.
    raw_text
        In CSV, put no apostrophe before text that looks like a formula.
    save_psa
        Write each PSA run's QALYs, cost and productivity, by arm.

    Returns
    -------
    Result
        Its ``table`` has a row for each arm, and then one for each comparison, with ``productivity_gain`` and any
        ICERs and prices. ``psa`` has each run of a PSA.
        ``assumptions`` and ``warnings`` say how the input was read, and what deserves a look.

    Examples
    --------
    >>> import pandas as pd
    >>> trace = pd.DataFrame({"arm": ["usual", "new"], "start": 0, "end": 1, "eq5d_state": ["21221", "11111"]})
    >>> result = value(trace, "usual", age=44.5, sex="F", icd="M54", earnings=30_000, discount=0)
    >>> result.table["production"].round().tolist()
    [20241.0, 25631.0, 5390.0]
    """
    return analyse_arguments(ValueOptions, locals())


@checking_keywords(TrialOptions)
def trial(
    visits: Source,
    comparator: str | int | None = None,
    *,
    patients: Source | None = None,
    visit: Mapping[str, Cell | None] | Names | None = None,
    time_unit: Literal["years", "months", "weeks", "days"] | None = None,
    value_set: InstrumentLike | None = None,
    age: Number | None = None,
    sex: str | None = None,
    icd: str | None = None,
    icd_group: Number | None = None,
    sex_codes: str | Mapping[Any, str] | None = None,
    eq5d: Literal["3L", "5L"] | None = None,
    tariff: InstrumentLike | None = None,
    health: Literal["levels", "index", "sf", "typical"] | None = None,
    extrapolate: bool | None = None,
    columns: Mapping[str, Cell | None] | Names | None = None,
    prefix: str | None = None,
    sheet: Names | int | None = None,
    encoding: Names | int | None = None,
    header_row: Names | int | None = None,
    footer_rows: Names | int | None = None,
    separator: Names | int | None = None,
    decimal_mark: Names | int | None = None,
    date_order: Names | int | None = None,
    layout: Names | int | None = None,
    item: Mapping[str, Cell | None] | Names | None = None,
    where: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    ignore: Names | None = None,
    no_detect: bool | None = False,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
    unit: Mapping[str, Cell | None] | Names | None = None,
    discount: Number | None = 0.035,
    discount_qalys: Number | None = None,
    method: Literal["human-capital", "friction", "absence", "observed"] | None = "human-capital",
    effect_share: Number | None = 1,
    on_costs: Number | None = 0,
    currency: str | None = None,
    retirement_age: Number | None = 66,
    earnings: float | Source | None = None,
    leave: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    presenteeism_share: Number | None = 1,
    consumption: float | Source | None = None,
    threshold: Number | None = None,
    incremental_cost: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    units: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    unit_price: Number | None = None,
    model: "FilePath | ModelFile | ProductivityLossModel | None" = None,
    off_sick: str | None = None,
    employment: str | None = None,
    adjust: Names | None = None,
    employment_rates: Source | None = None,
    working_at_start: Number | None = None,
    confidence_level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    uncertainty: Literal["all", "sampling"] | None = None,
    save_draws: FilePath | None = None,
    save_analysis: FilePath | None = None,
    report: FilePath | None = None,
    output: FilePath | None = None,
    raw_text: bool | None = False,
    save_psa: FilePath | None = None,
    jobs: int | None = None,
    column: Mapping[str, Cell | None] | Names | None = None,
    level: float | None = None,
) -> Result:
    """Value the paid work in each arm of a trial, from its patients' EQ-5D visits, with bootstrap intervals.

    With one arm, the result is the change from baseline. docs/trial.md explains the layouts and the method.

    Parameters
    ----------
    visits
        A path or a frame, with one row for each visit, patient or item.
    comparator
        The arm that the others are compared with.

    Other Parameters
    ----------------
    **The visits**

    patients
        A table with one row a patient, such as DM or ADSL, for the arm, age, sex, diagnosis and death.
    visit
        A visit's time, such as m6="6 months", by the prefix of its columns or by its name. Give one for each.
    time_unit
        The unit of any time that is only a number.

    **The arms**

    value_set
        Count QALYs from the EQ-5D levels on this value set, such as 5l-uk.

    **One person, or a value for a missing column**

    age
        Age in years.
    sex
        Sex.
    icd
        ICD-10 code, such as M54, or all for the average over diagnoses.
    icd_group
        ICD group, 0 to 56, or all.

    **Reading the patients**

    sex_codes
        How sex is coded, such as 0=M,1=F. Default: 1=M,2=F.
    eq5d
        The EQ-5D version. Default: 3L.
    tariff
        The value set of your utilities. A 5L set needs utility-spread. Default: mvh-a1, the UK's 3L set.
    health
        Which measure of health to use. With typical, it is that of typical patients with the diagnosis.
    extrapolate
        Also predict for ages of 66 and over, beyond the model's data.

    **Reading the file**

    columns, column
        Name the column for a role, such as age=Years. With no header, no column is used for it.
    prefix
        Of several sets of columns, use those whose headers start or end with this.
    sheet
        The sheet of a workbook.
    encoding
        The text's encoding, if it is not detected.
    header_row
        The row that holds the headers, as a spreadsheet numbers it.
    footer_rows
        Skip this many lines at the end. Blank lines do not count.
    separator
        What parts a text file's cells: comma, semicolon, tab or bar.
    decimal_mark
        point or comma. In 1,250 or 1.250 the other marks thousands.
    date_order
        day-first or month-first, for dates such as 01/05/2024.
    layout
        How the table is laid out, such as wide or long, if it is not detected.
    item
        Where each row is one item: an item to read, and what it is, as Q1=mobility.
    where
        Keep only the rows with this value, such as year=2023: any of one column's values, in all of the columns.
    ignore
        This column has no role, and rows may be added up over it.
    no_detect
        Guess nothing about the tables, and read them only as the options say.
    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.
    unit
        The period of a column's amounts or times, such as earnings=month or cost=4 weeks, if it is not detected.

    **Money**

    discount
        The yearly discount rate, as 0.035 or 3.5%. Default: 0.035.
    discount_qalys
        A different discount rate for QALYs.
    method
        How the productivity gain is valued. Default: human-capital.
    effect_share
        The share of the gain from better health to count, such as 0.5. Default: 1.
    on_costs
        Employers' costs on top of pay, as 0.18 or 18%. Default: 0.
    currency
        The symbol shown with money; nothing is converted. It is £ with the default earnings.
    retirement_age
        Work counts below this age. Default: 66.
    earnings
        Yearly pay, or a table by age band and sex. Default: UK mean pay (ASHE 2025).

    **Your own evidence**

    leave
        Working days off for the treatment itself, once, at the start.
    presenteeism_share
        For observed work: the output that is lost for each point of impairment at work, such as 0.5. Default: 1.
    consumption
        What a living person consumes in a year, or a table by age band and sex. It is taken off the gain.

    **The decision**

    threshold
        The cost-effectiveness threshold, per QALY.
    incremental_cost
        The extra cost per patient over the comparator, without the product being priced.
    units
        The extra units of the product, such as packs, per patient and discounted.
    unit_price
        The price of one unit to use in ICERs. Beside units, they need it.

    **The model**

    model
        A model file, in place of the published one.
    off_sick
        The equation for being off sick: sf6d (default), pcs_mcs, sf6d_with_condition or pcs_mcs_with_condition.
    employment
        The equation for paid work: pcs_mcs (default), sf6d, pcs_mcs_no_sex or sf6d_no_sex.
    adjust
        Depart from the published model with any of: truncated-mean, sex-coding, mapping-scatter, utility-spread.
    employment_rates
        Calibrate employment to a country's rates: a table of age_band, sex and rate, or uk for the UK's in 2024.
    working_at_start
        Calibrate employment to your patients: the share of the comparator's starters of working age who work.

    **Intervals**

    confidence_level, level
        The confidence level. Default: 0.95.
    draws
        The number of random draws of the coefficients. Default: 1000.
    seed
        The random seed for the draws. Default: 0.
    uncertainty
        Cover sampling error alone, or also the error from rounded and recovered coefficients. Default: all.
    save_draws
        Write the draws of the coefficients, one in each row.

    **Output**

    save_analysis
        Save the options, so that the run can be repeated.
    report
        Also write a report with plots and methods text.
    output
        Write a .csv, .tsv, .xlsx, .parquet or .json file.
    raw_text
        In CSV, put no apostrophe before text that looks like a formula.
    save_psa
        Write each PSA run's QALYs, cost and productivity, by arm.

    **Large inputs**

    jobs
        Has no effect on a trial. Older scripts may still give it.

    Returns
    -------
    Result
        Its ``table`` has a row for each arm, and then one for each comparison, with intervals. ``psa`` has each
        bootstrap replicate.
        ``assumptions`` and ``warnings`` say how the input was read, and what deserves a look.

    Examples
    --------
    >>> from prodloss.data import SYNTHETIC_TRIAL
    >>> trial(SYNTHETIC_TRIAL, "usual", draws=200).table["arm"].tolist()
    ['usual', 'new', 'new - usual']
    """
    return analyse_arguments(TrialOptions, locals())


@checking_keywords(BurdenOptions)
def burden(
    counts: Source,
    *,
    by: Names | None = None,
    duration: Number | None = 1,
    against: Literal["full-health", "population"] | None = "full-health",
    deaths: bool | None = False,
    discount: Number | None = None,
    save_analysis: FilePath | None = None,
    report: FilePath | None = None,
    output: FilePath | None = None,
    raw_text: bool | None = False,
    age_sd: Number | None = None,
    age_range: str | None = None,
    female: Number | None = None,
    cohort: Source | None = None,
    on_costs: Number | None = 0,
    currency: str | None = None,
    retirement_age: Number | None = 66,
    earnings: float | Source | None = None,
    state: Number | None = None,
    index: Number | None = None,
    age: Number | None = None,
    sex: str | None = None,
    icd: str | None = None,
    icd_group: Number | None = None,
    sex_codes: str | Mapping[Any, str] | None = None,
    eq5d: Literal["3L", "5L"] | None = None,
    tariff: InstrumentLike | None = None,
    health: Literal["levels", "index", "sf", "typical"] | None = None,
    extrapolate: bool | None = None,
    columns: Mapping[str, Cell | None] | Names | None = None,
    prefix: str | None = None,
    sheet: Names | int | None = None,
    encoding: Names | int | None = None,
    header_row: Names | int | None = None,
    footer_rows: Names | int | None = None,
    separator: Names | int | None = None,
    decimal_mark: Names | int | None = None,
    date_order: Names | int | None = None,
    where: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    ignore: Names | None = None,
    no_detect: bool | None = False,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
    unit: Mapping[str, Cell | None] | Names | None = None,
    strict: bool | None = False,
    breakdown: Mapping[str, Cell | None] | Names | None = None,
    subtotals: Literal["nested", "none", "ranges", "codes", "ages"] | None = None,
    total_rows: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    model: "FilePath | ModelFile | ProductivityLossModel | None" = None,
    off_sick: str | None = None,
    employment: str | None = None,
    adjust: Names | None = None,
    employment_rates: Source | None = None,
    intervals: bool | None = False,
    confidence_level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    uncertainty: Literal["all", "sampling"] | None = None,
    save_draws: FilePath | None = None,
    engine: Literal["joblib", "dask"] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    column: Mapping[str, Cell | None] | Names | None = None,
    level: float | None = None,
) -> Result:
    """Total the paid work lost to illness by ICD group, from a table of counts or of patients.

    Without a measure of health, each ICD group's typical patients stand in. docs/burden.md explains the method.

    Parameters
    ----------
    counts
        A path or a frame, with counts by diagnosis or with one row for each patient.

    Other Parameters
    ----------------
    **The burden**

    by
        Give totals by icd_group (default), icd_chapter, or any column.
    duration
        How many years each person is this ill, such as 0.5 or 6/52. Default: 1.
    against
        Measure losses from full health, or from the general population's health. Default: full-health.
    deaths
        Take the counts as deaths, and value the work lost up to retirement.
    discount
        The yearly discount rate for deaths (default: 3.5%).

    **Output**

    save_analysis
        Save the options, so that the run can be repeated.
    report
        Also write a report with plots and methods text.
    output
        Write a .csv, .tsv, .xlsx, .parquet or .json file.
    raw_text
        In CSV, put no apostrophe before text that looks like a formula.

    **The cohort**

    age_sd
        The SD of the cohort's ages. The age given is then their mean.
    age_range
        The youngest and oldest ages, for use with the SD. Default: 0-100.
    female
        The share of women, as 0.6 or 60%.
    cohort
        A table of the cohort's ages or age bands, with any sexes and weights.

    **Money**

    on_costs
        Employers' costs on top of pay, as 0.18 or 18%. Default: 0.
    currency
        The symbol shown with money; nothing is converted. It is £ with the default earnings.
    retirement_age
        Work counts below this age. Default: 66.
    earnings
        Yearly pay, or a table by age band and sex. Default: UK mean pay (ASHE 2025).

    **One person, or a value for a missing column**

    state
        EQ-5D state, such as 21221.
    index
        EQ-5D utility (index), such as 0.69.
    age
        Age in years.
    sex
        Sex.
    icd
        ICD-10 code, such as M54, or all for the average over diagnoses.
    icd_group
        ICD group, 0 to 56, or all.

    **Reading the patients**

    sex_codes
        How sex is coded, such as 0=M,1=F. Default: 1=M,2=F.
    eq5d
        The EQ-5D version. Default: 3L.
    tariff
        The value set of your utilities. A 5L set needs utility-spread. Default: mvh-a1, the UK's 3L set.
    health
        Which measure of health to use. With typical, it is that of typical patients with the diagnosis.
    extrapolate
        Also predict for ages of 66 and over, beyond the model's data.

    **Reading the file**

    columns, column
        Name the column for a role, such as age=Years. With no header, no column is used for it.
    prefix
        Of several sets of columns, use those whose headers start or end with this.
    sheet
        The sheet of a workbook.
    encoding
        The text's encoding, if it is not detected.
    header_row
        The row that holds the headers, as a spreadsheet numbers it.
    footer_rows
        Skip this many lines at the end. Blank lines do not count.
    separator
        What parts a text file's cells: comma, semicolon, tab or bar.
    decimal_mark
        point or comma. In 1,250 or 1.250 the other marks thousands.
    date_order
        day-first or month-first, for dates such as 01/05/2024.
    where
        Keep only the rows with this value, such as year=2023: any of one column's values, in all of the columns.
    ignore
        This column has no role, and rows may be added up over it.
    no_detect
        Guess nothing about the tables, and read them only as the options say.
    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.
    unit
        The period of a column's amounts or times, such as earnings=month or cost=4 weeks, if it is not detected.
    strict
        Stop at the first row that has a problem.

    **Reading the counts**

    breakdown
        A column that counts one sex or band, such as F 50-54=Women50.
    subtotals
        Whether a wider code or band, as M54 is beside M54.5, holds the narrower. With ranges, only ranges of codes
        do. With codes or ages, those do too.
    total_rows
        A value that is the total of its column's others, such as area=England. With none, no value is.

    **The model**

    model
        A model file, in place of the published one.
    off_sick
        The equation for being off sick: sf6d (default), pcs_mcs, sf6d_with_condition or pcs_mcs_with_condition.
    employment
        The equation for paid work: pcs_mcs (default), sf6d, pcs_mcs_no_sex or sf6d_no_sex.
    adjust
        Depart from the published model with any of: truncated-mean, sex-coding, mapping-scatter, utility-spread.
    employment_rates
        Calibrate employment to a country's rates: a table of age_band, sex and rate, or uk for the UK's in 2024.

    **Intervals**

    intervals
        Add intervals for the means, as _lower and _upper columns.
    confidence_level, level
        The confidence level. Default: 0.95.
    draws
        The number of random draws of the coefficients. Default: 1000.
    seed
        The random seed for the draws. Default: 0.
    uncertainty
        Cover sampling error alone, or also the error from rounded and recovered coefficients. Default: all.
    save_draws
        Write the draws of the coefficients, one in each row.

    **Large inputs**

    engine
        Where the work runs. With this, the input may be a folder of parts.
    jobs
        Pieces of work to do at once; -1 for one on each core.
    scheduler
        A running Dask scheduler. Without one, Dask starts a local cluster.

    Returns
    -------
    Result
        Its ``table`` has a row for each group and then their total, with ``people`` and ``production_lost``.
        ``assumptions`` and ``warnings`` say how the input was read, and what deserves a look.

    Examples
    --------
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"icd10": ["M54", "K57"], "patients": [120, 80], "eq5d_state": "21221"})
    >>> burden(counts, age=45, sex="F").table[["icd_group", "people"]].values.tolist()
    [['37', 120.0], ['51', 80.0], ['total', 200.0]]
    """
    return analyse_arguments(BurdenOptions, locals())


@checking_keywords(WorkbookOptions)
def workbook(
    source: Source | Sequence[Source] | Mapping[str, Source] | None = None,
    *,
    output: FilePath | None = None,
    values_only: bool | None = False,
    comparator: str | None = None,
    states: Source | None = None,
    cycle_length: Number | None = None,
    half_cycle: Literal["average", "start", "end", "none"] | None = None,
    range: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    starters: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    totals: Source | None = None,
    value_set: InstrumentLike | None = None,
    state: Number | None = None,
    index: Number | None = None,
    age: Number | None = None,
    sex: str | None = None,
    icd: str | None = None,
    icd_group: Number | None = None,
    sex_codes: str | Mapping[Any, str] | None = None,
    eq5d: Literal["3L", "5L"] | None = None,
    tariff: InstrumentLike | None = None,
    health: Literal["levels", "index", "sf", "typical"] | None = None,
    extrapolate: bool | None = None,
    columns: Mapping[str, Cell | None] | Names | None = None,
    prefix: str | None = None,
    sheet: Names | int | None = None,
    encoding: Names | int | None = None,
    header_row: Names | int | None = None,
    footer_rows: Names | int | None = None,
    separator: Names | int | None = None,
    decimal_mark: Names | int | None = None,
    date_order: Names | int | None = None,
    where: Mapping[str, Cell | Iterable[Cell]] | Names | None = None,
    ignore: Names | None = None,
    no_detect: bool | None = False,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
    layout: Names | int | None = None,
    unit: Mapping[str, Cell | None] | Names | None = None,
    dead: Names | None = None,
    state_of: Mapping[str, Cell | None] | Names | None = None,
    arm_of: Mapping[str, Cell | None] | Names | None = None,
    curve: Mapping[str, Cell | None] | Names | None = None,
    total_of: Mapping[str, Cell | None] | Names | None = None,
    item: Mapping[str, Cell | None] | Names | None = None,
    age_sd: Number | None = None,
    age_range: str | None = None,
    female: Number | None = None,
    cohort: Source | None = None,
    discount: Number | None = 0.035,
    discount_qalys: Number | None = None,
    method: Literal["human-capital", "friction", "absence", "observed"] | None = "human-capital",
    effect_share: Number | None = 1,
    on_costs: Number | None = 0,
    currency: str | None = None,
    retirement_age: Number | None = 66,
    earnings: float | Source | None = None,
    discount_at: Literal["start", "middle", "end"] | None = "middle",
    friction_days: Number | None = None,
    elasticity: Number | None = 1,
    incident: bool | None = False,
    short_absence: bool | None = False,
    leave: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    presenteeism_share: Number | None = 1,
    consumption: float | Source | None = None,
    threshold: Number | None = None,
    incremental_cost: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    units: Number | Sequence[str] | Mapping[Any, Number] | None = None,
    unit_price: Number | None = None,
    list_price: Number | None = None,
    severity: bool | None = False,
    model: "FilePath | ModelFile | ProductivityLossModel | None" = None,
    off_sick: str | None = None,
    employment: str | None = None,
    adjust: Names | None = None,
    employment_rates: Source | None = None,
    working_at_start: Number | None = None,
    intervals: bool | None = False,
    confidence_level: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    uncertainty: Literal["all", "sampling"] | None = None,
    save_draws: FilePath | None = None,
    column: Mapping[str, Cell | None] | Names | None = None,
    level: float | None = None,
) -> Result:
    """Write the model as a live Excel workbook to ``output``. With ``states`` alone, it has their Drop-in.

    docs/submission.md describes the sheets.

    Parameters
    ----------
    source
        A table of patients or, with ``comparator``, a model's arms. The Drop-in needs neither.

    Other Parameters
    ----------------
    **Output**

    output
        The workbook to write.
    values_only
        Write one sheet without formulas: the Drop-in tables and their inputs.

    **The arms**

    comparator
        The arm that the others are compared with.
    states
        For a trace or histories: each state's EQ-5D or utility, and any cost and units.
    cycle_length
        The length of one cycle in years, such as 1/12. Omit it if they are unequal.
    half_cycle
        Count a cycle by the mean of its two rows, its first or its last; with none, each row is a whole cycle.
        Default: average, or none for heemod's counts.
    range
        The block of cells that holds the trace or one arm, header included.
    starters
        The number of people at time zero, if the input does not show it.
    totals
        Each arm's cost, QALYs and any product_cost, as your model summed them for one patient.
    value_set
        Count QALYs from the EQ-5D levels on this value set, such as 5l-uk.

    **One person, or a value for a missing column**

    state
        EQ-5D state, such as 21221.
    index
        EQ-5D utility (index), such as 0.69.
    age
        Age in years.
    sex
        Sex.
    icd
        ICD-10 code, such as M54, or all for the average over diagnoses.
    icd_group
        ICD group, 0 to 56, or all.

    **Reading the patients**

    sex_codes
        How sex is coded, such as 0=M,1=F. Default: 1=M,2=F.
    eq5d
        The EQ-5D version. Default: 3L.
    tariff
        The value set of your utilities. A 5L set needs utility-spread. Default: mvh-a1, the UK's 3L set.
    health
        Which measure of health to use. With typical, it is that of typical patients with the diagnosis.
    extrapolate
        Also predict for ages of 66 and over, beyond the model's data.

    **Reading the file**

    columns, column
        Name the column for a role, such as age=Years. With no header, no column is used for it.
    prefix
        Of several sets of columns, use those whose headers start or end with this.
    sheet
        The sheet of a workbook.
    encoding
        The text's encoding, if it is not detected.
    header_row
        The row that holds the headers, as a spreadsheet numbers it.
    footer_rows
        Skip this many lines at the end. Blank lines do not count.
    separator
        What parts a text file's cells: comma, semicolon, tab or bar.
    decimal_mark
        point or comma. In 1,250 or 1.250 the other marks thousands.
    date_order
        day-first or month-first, for dates such as 01/05/2024.
    where
        Keep only the rows with this value, such as year=2023: any of one column's values, in all of the columns.
    ignore
        This column has no role, and rows may be added up over it.
    no_detect
        Guess nothing about the tables, and read them only as the options say.
    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.
    layout
        How the table is laid out, such as wide or long, if it is not detected.
    unit
        The period of a column's amounts or times, such as earnings=month or cost=4 weeks, if it is not detected.
    dead
        A state whose people are dead, where no column marks it. Name them all.
    state_of
        The state that a column or a label of the trace stands for.
    arm_of
        The arm of a column, where the arms are side by side.
    curve
        A survival curve in the trace, and the state of those whom it adds. Give the lowest curve first.
    total_of
        What a column of the totals holds, where each arm has its own, such as C1=cost:usual.
    item
        Where each row is one item: an item to read, and what it is, as Q1=mobility.

    **The cohort**

    age_sd
        The SD of the cohort's ages. The age given is then their mean.
    age_range
        The youngest and oldest ages, for use with the SD. Default: 0-100.
    female
        The share of women, as 0.6 or 60%.
    cohort
        A table of the cohort's ages or age bands, with any sexes and weights.

    **Money**

    discount
        The yearly discount rate, as 0.035 or 3.5%. Default: 0.035.
    discount_qalys
        A different discount rate for QALYs.
    method
        How the productivity gain is valued. Default: human-capital.
    effect_share
        The share of the gain from better health to count, such as 0.5. Default: 1.
    on_costs
        Employers' costs on top of pay, as 0.18 or 18%. Default: 0.
    currency
        The symbol shown with money; nothing is converted. It is £ with the default earnings.
    retirement_age
        Work counts below this age. Default: 66.
    earnings
        Yearly pay, or a table by age band and sex. Default: UK mean pay (ASHE 2025).
    discount_at
        The point of each cycle at which your model discounts it. Default: middle.
    friction_days
        The friction period: calendar days to replace a worker.
    elasticity
        For the friction method: the elasticity of production to labour time. Default: 1.
    incident
        For the friction method: also count the work lost by falling ill at time zero.
    short_absence
        For the friction method: also count the sick leave of those who stay in work.

    **Your own evidence**

    leave
        Working days off for the treatment itself, once, at the start.
    presenteeism_share
        For observed work: the output that is lost for each point of impairment at work, such as 0.5. Default: 1.
    consumption
        What a living person consumes in a year, or a table by age band and sex. It is taken off the gain.

    **The decision**

    threshold
        The cost-effectiveness threshold, per QALY.
    incremental_cost
        The extra cost per patient over the comparator, without the product being priced.
    units
        The extra units of the product, such as packs, per patient and discounted.
    unit_price
        The price of one unit to use in ICERs. Beside units, they need it.
    list_price
        The price of one unit in your model. It turns the totals' product_cost into units.
    severity
        Weight QALY gains by NICE's severity modifier.

    **The model**

    model
        A model file, in place of the published one.
    off_sick
        The equation for being off sick: sf6d (default), pcs_mcs, sf6d_with_condition or pcs_mcs_with_condition.
    employment
        The equation for paid work: pcs_mcs (default), sf6d, pcs_mcs_no_sex or sf6d_no_sex.
    adjust
        Depart from the published model with any of: truncated-mean, sex-coding, mapping-scatter, utility-spread.
    employment_rates
        Calibrate employment to a country's rates: a table of age_band, sex and rate, or uk for the UK's in 2024.
    working_at_start
        Calibrate employment to your patients: the share of the comparator's starters of working age who work.

    **Intervals**

    intervals
        Add intervals for the means, as _lower and _upper columns.
    confidence_level, level
        The confidence level. Default: 0.95.
    draws
        The number of random draws of the coefficients. Default: 1000.
    seed
        The random seed for the draws. Default: 0.
    uncertainty
        Cover sampling error alone, or also the error from rounded and recovered coefficients. Default: all.
    save_draws
        Write the draws of the coefficients, one in each row.

    Returns
    -------
    Result
        ``assumptions`` and ``warnings`` say how the input was read, and what deserves a look. Without ``output``,
        its ``write_workbook`` writes the file. Its ``table`` is empty unless there are arms.
    """
    return analyse_arguments(WorkbookOptions, locals())


@checking_keywords(RunOptions)
def run(
    path: FilePath,
    *,
    workbook: FilePath | None = None,
    save_draws: FilePath | None = None,
    report: FilePath | None = None,
    output: FilePath | None = None,
    raw_text: bool | None = False,
    save_psa: FilePath | None = None,
    scheduler: str | None = None,
    explain: bool | None = False,
    save_notes: FilePath | None = None,
) -> Result:
    """Repeat the analysis in an analysis file, and its scenarios.

    Parameters
    ----------
    path
        The analysis file. docs/analysis-file.md describes it.

    Other Parameters
    ----------------
    **Output**

    workbook
        Also write the live workbook.
    save_draws
        Write the base case's draws.
    report
        Also write a report with plots and methods text.
    output
        Write a .csv, .tsv, .xlsx, .parquet or .json file.
    raw_text
        In CSV, put no apostrophe before text that looks like a formula.
    save_psa
        Write each PSA run's QALYs, cost and productivity, by arm.

    **Large inputs**

    scheduler
        A running Dask scheduler. Without one, Dask starts a local cluster.

    **Reading the file**

    explain
        Print the whole reading and method, with every column's role.
    save_notes
        Write the warnings, the reading and the method as a table.

    Returns
    -------
    Result
        That of the saved analysis. With scenarios, the first column of its ``table`` names each, and ``scenarios`` has
        each one's own result.
    """
    return analyse_arguments(RunOptions, locals())


@dataclass(frozen=True)
class ValueSetFit:
    """What `fit_value_set` gives.

    Attributes
    ----------
    instrument : Instrument
        Pass it to `prodloss.score`, or ``save`` it. Its ``terms`` and ``fit`` hold the estimates.
    model_card : str
        In Markdown.
    draws : DataFrame or None
        For a Bayesian form: one row a posterior draw, and one column a term.
    """

    instrument: Instrument
    model_card: str
    draws: Frame | None


def fit_value_set(
    valuations: Source,
    form: str = "n3",
    *,
    name: str = "fitted",
    outcome: str | None = None,
    cluster: str | None = None,
    link: str | None = None,
    covariate: str | Sequence[str] = (),
    unbounded: bool = False,
    prior: InstrumentLike | None = None,
    draws: int = 1000,
    seed: int = 0,
    confidence_level: float = 0.95,
    columns: Mapping[str, str] | None = None,
    prefix: str | None = None,
    on_invalid: str = "raise",
) -> ValueSetFit:
    """Estimate an EQ-5D-3L value set from a table with a state and its value in each row.

    The options mirror the flags of ``prodloss fit value-set``; docs/value-sets.md explains them. A row that cannot
    be used raises, unless ``on_invalid="nan"``, which leaves it out.
    """
    options = {key: given for key, given in locals().items() if key in FitOptions.declared()}
    result = analyse(FitOptions, valuations, options | {"stage": VALUE_SET, "strict": is_strict(on_invalid)})
    fitted: Any = result.details
    return ValueSetFit(fitted.document, fitted.card, result.draws)
