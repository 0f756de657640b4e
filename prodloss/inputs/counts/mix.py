"""Read the options that give ages and sexes to people whom a table of counts does not break down."""

from dataclasses import replace
from typing import Any

from prodloss.errors import InputError, option, quoted
from prodloss.inputs.values.age_bands import FIRST_AGE_PARSER, LAST_AGE_PARSER
from prodloss.inputs.values.cells import BadValueError, Parser, read_text
from prodloss.inputs.values.sex import sex_parser
from prodloss.records.cohort import Demography
from prodloss.records.counts import AgeSexMix, YearlySpread


def read_mix(demography: Demography, age: object, sex: object, sex_codes: Any) -> AgeSexMix:
    """From the cohort's options, and from those that give everyone one ``age`` or one ``sex``."""
    for name, given in (("age", age), ("sex", sex)):
        if given is not None and (other := demography.supplies.get(name)):
            raise InputError(
                f"the {name} is given in two ways: by {option(other)} and by {option(name)}. Leave one out."
            )
    female = demography.female
    if demography.listed and demography.listed.has_sexes:
        female = demography.listed.share_female
    elif sex is not None:
        remedy = f". For a share of women, give {option('female', 'SHARE')}"
        female = _read("sex", sex, sex_parser("sex", sex_codes), remedy)
    if spread := demography.spread:
        demography = replace(demography, spread=YearlySpread(spread.sd, spread.youngest, spread.oldest))
    if age is None:
        return AgeSexMix(demography, None, female)
    ends = (_read("age", age, FIRST_AGE_PARSER), _read("age", age, LAST_AGE_PARSER))
    return AgeSexMix(demography, ends, female)


def _read(name: str, given: object, parser: Parser, remedy: str = "") -> float:
    try:
        return read_text(str(given), parser).value
    except BadValueError as error:
        raise InputError(f"{option(name)} {quoted(given)}: {error}{remedy}") from None
