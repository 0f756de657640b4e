"""What a fit has to say beside its estimates."""

from collections.abc import Mapping, Sequence

from prodloss.errors import counted, flag_name, listing, option, quoted
from prodloss.notes import Rank, note


@note(Rank.READING, "Outcome", settled_by="outcome")
def outcome_column(name: str, column: str) -> str:
    return f"{name} from {quoted(column)}"


@note(Rank.WARNING)
def days_may_be_a_code(column: str, days: float) -> str:
    return f"{days:g} in {quoted(column)} was read as that many days. If it is a code for no answer, blank it."


@note(Rank.READING, "Problems")
def rows_left_out_can_bias() -> str:
    return "Those rows were left out, which can bias the fit. Mend or impute them to use them."


@note(Rank.READING, settled_by="health")
def scores_were_mapped() -> str:
    return f"SF scores were mapped from EQ-5D and taken as exact; {option('health', 'sf')} uses measured ones."


@note(Rank.READING, settled_by="adjust")
def scatter_allowed_for() -> str:
    return "A fit on mapped scores allows for their scatter, so mapping-scatter leaves it alone."


@note(Rank.READING, "Fit")
def stage_fitted(stage: str, model: str, errors: str) -> str:
    return f"{stage} model {model}, with {errors} standard errors."


@note(Rank.READING, "Fit")
def fit_statistic(name: str, value: float) -> str:
    return f"{name} {value:.6g}"


@note(Rank.READING, "Fit", settled_by="form")
def value_set_fitted(method: str) -> str:
    return f"{method}."


@note(Rank.READING, "Fit")
def value_set_statistics(statistics: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:,.6g}" for name, value in statistics.items())


@note(Rank.READING, "Check")
def value_set_inconsistencies(pairs: int) -> str:
    listed = f"; prodloss score {flag_name('check')} lists them" if pairs else ""
    return f"{counted(pairs, 'inconsistent pair')}{listed}."


@note(Rank.WARNING)
def valuations_left_out(rows: int) -> str:
    return (
        f"{counted(rows, 'row')} with a problem did not enter the fit. If they are not a random few, as when only "
        "the states worse than dead lack values, the value set is biased."
    )


@note(Rank.READING)
def rating_scale(highest: int) -> str:
    return f"Values were read as ratings from 0 to {highest}."


@note(Rank.READING, settled_by="link")
def ends_of_scale_moved(values: int, moved_to: float) -> str:
    return f"{values:,} values of 1 or -1 entered the link as ±{moved_to}."


@note(Rank.READING, "Selected", settled_by="covariate")
def characteristics_selected(chosen: Sequence[str], offered: int) -> str:
    return f"{listing(chosen, 50) or 'None'}, of {offered} characteristics."


@note(Rank.READING)
def redundant_terms(terms: Sequence[str]) -> str:
    return f"{', '.join(terms)} add nothing to the terms before them, and were held at 0."


@note(Rank.WARNING, settled_by="prior")
def terms_without_data(terms: Sequence[str]) -> str:
    return f"no state in the data bears on {', '.join(terms)}, so the prior alone sets the value."


@note(Rank.WARNING, settled_by="draws")
def chains_may_not_have_mixed(r_hat: float, effective_draws: float) -> str:
    return (
        f"the chains may not have mixed: R-hat is up to {r_hat:.3f}, with as few as {effective_draws:.0f} effective "
        f"draws. Raise {option('draws')}."
    )


@note(Rank.WARNING, settled_by="prior")
def steps_diverged(steps: float) -> str:
    return (
        f"{steps:.0f} of the sampler's steps diverged, so the intervals may be too narrow. More data or a "
        f"{option('prior')} usually helps."
    )
