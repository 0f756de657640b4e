"""Public names that are imported on first use, so that the command line does not wait for scikit-learn."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``. ``homes`` gives each name's module, under ``prodloss``."""

    def getattr_(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"prodloss.{homes[name]}"), name)

    return getattr_, lambda: sorted({*vars(import_module(package)), *homes})
