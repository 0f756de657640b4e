"""The Charts sheet: the cost-effectiveness plane, acceptability curves and price, with the Curves sheet behind them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from prodloss.reports.decision.tables import with_or_without
from prodloss.reports.spreadsheet.formulas import Formula
from prodloss.reports.spreadsheet.sheets import MONEY, PERCENT, Column, SheetTable
from prodloss.reports.workbook.pasted import PsaSheets
from prodloss.reports.workbook.valuation import ValuationSheet
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.names import SIDES

_COMPARATOR_COLOUR = "#555555"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("square", "circle", "diamond", "triangle")
_N_THRESHOLDS = 41
_USUAL_HIGHEST_THRESHOLD = 100_000
_MOST_RUNS_PLOTTED = 1000
_PIXELS = {"width": 560, "height": 380}
_ROWS_FOR_A_CHART = 20


def write_charts(valuation: ValuationSheet, appraisal: Appraisal, psa: PsaSheets | None) -> None:
    """Write whichever charts the ``appraisal`` allows. Each kind is a pair: with productivity, and without."""
    if not (appraisal.decides or (appraisal.has_prices and appraisal.labels)):
        return
    charts = _Charts(valuation, appraisal.pricing.threshold, psa)
    if appraisal.decides:
        charts.add_pair("Cost-effectiveness plane", charts.plane)
    if psa and psa.plane:
        charts.add_pair("Acceptability curves", lambda side: charts.acceptability(side, psa))
    if appraisal.has_prices:
        charts.add_pair("Price for one unit", charts.prices)


class _Charts:
    """The sheet, and a method that makes each kind of XlsxWriter chart for one of `SIDES`."""

    def __init__(self, valuation: ValuationSheet, threshold: float | None, psa: PsaSheets | None) -> None:
        self._valuation = valuation
        self._threshold = threshold
        self._psa = psa
        self._book = valuation.arms.book
        self._next_row = 3
        if psa:
            note = (
                "The clouds and the acceptability curves are from the pasted runs of your PSA, and no input moves them."
            )
        else:
            note = "The charts follow the inputs. Acceptability curves need the runs of your own PSA."
        self._sheet = self._book.sheet("Charts", note)
        self._sheet.raw.hide_gridlines(2)

    def add_pair(self, title: str, make_chart: Callable[[str], Any]) -> None:
        """Put two charts side by side, under any that are there."""
        for k, (side, productivity) in enumerate(SIDES.items()):
            chart = make_chart(side)
            if chart.series:
                full_title = f"{title}, {with_or_without(productivity)}"
                chart.set_title({"name": full_title, "name_font": {"size": 12}})
                placing = {"x_offset": k * (_PIXELS["width"] + 12), "description": full_title}
                self._sheet.raw.insert_chart(self._next_row, 0, chart, placing)
        self._next_row += _ROWS_FOR_A_CHART

    def plane(self, side: str) -> Any:
        x_axis = {"name": "QALYs gained", "num_format": "General"}
        chart = self._scatter("marker_only", x_axis, self._money_axis("Net extra cost"))
        clouds = self._psa.plane[side] if self._psa else []
        for arm, (qalys, cost) in enumerate(clouds, 1):
            colour = _paler(_colour(arm))
            marker = {"type": "circle", "size": 2, "fill": {"color": colour}, "border": {"color": colour}}
            points = _points(qalys.range(stop=_MOST_RUNS_PLOTTED), cost.range(stop=_MOST_RUNS_PLOTTED))
            chart.add_series(points | {"marker": marker})
        qalys, cost = self._valuation.plane[side]
        for arm in range(len(qalys)):
            shape = _MARKERS[arm % len(_MARKERS)]
            marker = {"type": shape, "size": 9, "fill": {"color": _colour(arm)}, "border": {"color": "#000000"}}
            chart.add_series(_points(qalys.at(arm), cost.at(arm)) | {"marker": marker, "name": self._name_cell(arm)})
        chart.set_legend({"position": "bottom", "delete_series": list(range(len(clouds)))})
        return chart

    def acceptability(self, side: str, psa: PsaSheets) -> Any:
        y_axis = {"name": "Chance of being cost-effective", "num_format": "0%", "min": 0, "max": 1}
        chart = self._scatter("straight", self._money_axis("Threshold for a QALY"), y_axis)
        thresholds = self._start_curves("Chance cost-effective", side)
        for arm, shares in enumerate(psa.acceptability(thresholds, side)):
            self._add_curve(chart, arm, shares, PERCENT, f"acceptability_{arm}{side}")
        return chart

    def prices(self, side: str) -> Any:
        y_axis = self._money_axis("Price at which net benefit is 0")
        chart = self._scatter("straight", self._money_axis("Threshold for a QALY"), y_axis)
        thresholds = self._start_curves("Price", side)
        for arm in range(1, len(self._valuation.arms.names)):
            prices = self._valuation.price(thresholds, arm, SIDES[side])
            if not np.isnan(prices.number).all():
                self._add_curve(chart, arm, prices, MONEY, f"prices_{arm}{side}")
        return chart

    @cached_property
    def _curves(self) -> tuple[SheetTable, Column]:
        """The table on the Curves sheet, and its thresholds."""
        sheet = self._book.sheet("Curves", "The points of the charts' curves. Any thresholds will do.")
        table = SheetTable(sheet, _N_THRESHOLDS)
        highest = 2 * self._threshold if self._threshold else _USUAL_HIGHEST_THRESHOLD
        return table, table.put("Threshold", np.linspace(0, highest, table.rows), "input", MONEY)

    def _start_curves(self, quantity: str, side: str) -> Column:
        """Head a new group of columns on the Curves sheet, and return its thresholds."""
        table, thresholds = self._curves
        table.skip()
        table.heading(f"{quantity}, {with_or_without(SIDES[side])}")
        return thresholds

    def _add_curve(self, chart: Any, arm: int, values: Formula, pattern: str, name: str) -> None:
        table, thresholds = self._curves
        column = table.put(self._valuation.arms.names[arm], values, "result", pattern, 26)
        column.range(name)
        line = {"color": _colour(arm), "width": 2}
        chart.add_series(_points(thresholds.range(), column.range()) | {"line": line, "name": self._name_cell(arm)})

    def _scatter(self, subtype: str, x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Any:
        chart = self._book.workbook.add_chart({"type": "scatter", "subtype": subtype})
        plain_axis = {"label_position": "low", "name_font": {"bold": False}}
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#E5E5E5"}}}
        chart.set_x_axis(plain_axis | x_axis)
        chart.set_y_axis(plain_axis | grid | y_axis)
        chart.set_legend({"position": "bottom"})
        chart.set_size(_PIXELS)
        return chart

    def _money_axis(self, title: str) -> dict[str, Any]:
        return {"name": title, "num_format": self._book.money("#,##0")}

    def _name_cell(self, arm: int) -> list[object]:
        """The cell that a series takes its name from, so that an arm's name is never read as a formula."""
        return [self._valuation.sheet.name, 4 + arm, 0]


def _points(x: Formula, y: Formula) -> dict[str, Any]:
    return {"categories": f"={x}", "values": f"={y}"}


def _paler(colour: str) -> str:
    """The colour halfway to white."""
    return "#" + bytes((channel + 255) // 2 for channel in bytes.fromhex(colour[1:])).hex()


def _colour(arm: int) -> str:
    return _COMPARATOR_COLOUR if arm == 0 else _COLOURS[(arm - 1) % len(_COLOURS)]
