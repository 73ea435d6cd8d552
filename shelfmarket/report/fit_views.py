"""A fit's tables, as text shared by the terminal, the report and the dashboard."""

from math import isnan

from shelfmarket.fitting.bootstrap import BootstrapFit, Interval
from shelfmarket.fitting.result import Fit
from shelfmarket.report.text import number
from shelfmarket.report.views import TextTable, money_text


class _ModelsTable(TextTable):
    def is_numeric(self, heading: str) -> bool:
        return heading != "model"


def fit_tables(fit: Fit) -> list[TextTable]:
    """The models, and any advised prices for the steps ahead."""
    return [
        _models_table(fit),
        *([_advised_prices_table(fit)] if fit.advice and fit.data.looks_ahead else []),
    ]


def _models_table(fit: Fit) -> TextTable:
    models = fit.models

    def row(name: str, error: float, estimate: BootstrapFit | None = None) -> dict[str, str]:
        cells = {
            "model": f"{name} (chosen)" if name == fit.chosen else name,
            "error": number(error, 3),
            "elasticity": _format_interval(estimate.elasticity) if estimate else "",
        }
        if storing := models.stockpiling:
            cells["of storers"] = (
                _format_interval(storing.storers_elasticity) if estimate is storing else ""
            )
        return cells

    rows = [row("no price", models.baseline.error)]
    for name, estimate in (("plain", models.plain), ("stockpiling", models.stockpiling)):
        if estimate:
            rows.append(row(name, estimate.held_out.error, estimate))
    step = fit.data.past.calendar.step
    caption = f"error: the typical miss on held-out {step}s; 0.1 is about 10%. Intervals are 95%."
    return _ModelsTable(rows, caption)


def _format_interval(interval: Interval) -> str:
    return "{} ({} to {})".format(*(number(end, 2) for end in interval))


def _advised_prices_table(fit: Fit) -> TextTable:
    steps = fit.data.horizon
    decimals = int(fit.prices["expected_units"].max() < 100)

    def posted(price: float) -> str:
        return "closed" if isnan(price) else money_text(price, steps.tick)

    rows = [
        {
            steps.calendar.step: str(row["day"]),
            **({"date": f"{row['date']:%a %Y-%m-%d}"} if "date" in row else {}),
            "advised": posted(row["advised"]),
            "expected units": number(row["expected_units"], decimals),
            "as charged": posted(row["as_charged"]),
        }
        for row in fit.prices.to_dict("records")
    ]
    return TextTable(rows, "as charged: your latest prices, once more.", "Advised prices")
