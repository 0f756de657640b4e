"""Value sets and questionnaires as data: their file format, the bundled ones, and checks on them."""

from typing import TYPE_CHECKING

from prodloss.lazy import lazy_names

if TYPE_CHECKING:
    from prodloss.instruments.catalogue import instrument_names, load_instrument
    from prodloss.instruments.chooser import choose_tariff
    from prodloss.instruments.instrument import Instrument
    from prodloss.instruments.transforms import modify_over_60s, rescale_vas, tto_value, vas_to_tto
    from prodloss.scorer import InstrumentScorer, inconsistencies, score

__all__ = [
    "Instrument",
    "InstrumentScorer",
    "choose_tariff",
    "inconsistencies",
    "instrument_names",
    "load_instrument",
    "modify_over_60s",
    "rescale_vas",
    "score",
    "tto_value",
    "vas_to_tto",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        **dict.fromkeys(("instrument_names", "load_instrument"), "instruments.catalogue"),
        **dict.fromkeys(("modify_over_60s", "rescale_vas", "tto_value", "vas_to_tto"), "instruments.transforms"),
        **dict.fromkeys(("InstrumentScorer", "inconsistencies", "score"), "scorer"),
        "choose_tariff": "instruments.chooser",
        "Instrument": "instruments.instrument",
    },
)
