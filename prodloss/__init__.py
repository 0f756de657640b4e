"""Predict the paid work lost to illness from EQ-5D, an ICD-10 code, age and sex."""

from typing import TYPE_CHECKING

from prodloss.lazy import lazy_names

if TYPE_CHECKING:
    from prodloss.analyses.result import Result
    from prodloss.api import Valuation, burden, predict, run, trial, value, workbook
    from prodloss.errors import InputError, ModelFileError, ProdlossWarning
    from prodloss.estimator import ProductivityLossModel
    from prodloss.scorer import InstrumentScorer, score

__version__ = "1.4.0"
__all__ = [
    "InputError",
    "InstrumentScorer",
    "ModelFileError",
    "ProdlossWarning",
    "ProductivityLossModel",
    "Result",
    "Valuation",
    "burden",
    "predict",
    "run",
    "score",
    "trial",
    "value",
    "workbook",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        **dict.fromkeys(("InputError", "ModelFileError", "ProdlossWarning"), "errors"),
        **dict.fromkeys(("InstrumentScorer", "score"), "scorer"),
        **dict.fromkeys(("Result", "Valuation", "burden", "predict", "run", "trial", "value", "workbook"), "api"),
        "ProductivityLossModel": "estimator",
    },
)
