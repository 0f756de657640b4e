"""The statistical estimators of RR0008, and refitting a stage of the chain with them."""

from prodloss.fitting.counts import TruncatedNegativeBinomial, TwoPartDays
from prodloss.fitting.fractional import FractionalPolynomialLogit
from prodloss.fitting.likelihood import FitError
from prodloss.fitting.tobit import Tobit

__all__ = ["FitError", "FractionalPolynomialLogit", "Tobit", "TruncatedNegativeBinomial", "TwoPartDays"]
