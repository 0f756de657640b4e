"""Predict the paid work lost to illness from EQ-5D, an ICD-10 code, age and sex.

The public names are imported on first use, so that the command line does not wait for scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prodloss.errors import InputError, ModelFileError, ProdlossWarning
    from prodloss.estimator import ProductivityLossModel
    from prodloss.valuation.api import Valuation, value

__version__ = "1.0.0"
__all__ = ["InputError", "ModelFileError", "ProdlossWarning", "ProductivityLossModel", "Valuation", "value"]

_HOMES = {
    "InputError": "errors",
    "ModelFileError": "errors",
    "ProdlossWarning": "errors",
    "ProductivityLossModel": "estimator",
    "Valuation": "valuation.api",
    "value": "valuation.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'prodloss' has no attribute {name!r}")
    return getattr(import_module(f"prodloss.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
