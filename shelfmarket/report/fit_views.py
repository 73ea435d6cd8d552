"""A fit's tables, as text shared by the terminal, the report and the dashboard."""

from math import isnan

from shelfmarket.fitting.bootstrap import Estimate, Interval
from shelfmarket.fitting.result import Fit
from shelfmarket.report.text import number
from shelfmarket.report.views import View, money


class _ModelsView(View):
    def is_numeric(self, heading: str) -> bool:
        return heading != "model"


def fit_views(fit: Fit) -> list[View]:
    """The history's own steps are too many to list, and are in the past."""
    return [_models(fit), *([_prices(fit)] if fit.advice and fit.sample.looks_ahead else [])]


def _models(fit: Fit) -> View:
    evidence = fit.evidence

    def row(name: str, error: float, estimate: Estimate | None = None) -> dict[str, str]:
        cells = {
            "model": f"{name} (chosen)" if name == fit.chosen else name,
            "error": number(error, 3),
            "elasticity": _ranged(estimate.elasticity) if estimate else "",
        }
        if storing := evidence.stockpiling:
            cells["of storers"] = _ranged(storing.storers_elasticity) if estimate is storing else ""
        return cells

    rows = [row("no price", evidence.baseline.error)]
    for name, estimate in (("plain", evidence.plain), ("stockpiling", evidence.stockpiling)):
        if estimate:
            rows.append(row(name, estimate.held_out.error, estimate))
    step = fit.sample.past.calendar.step
    caption = f"error: the typical miss on held-out {step}s; 0.1 is about 10%. Intervals are 95%."
    return _ModelsView(rows, caption)


def _ranged(interval: Interval) -> str:
    return "{} ({} to {})".format(*(number(end, 2) for end in interval))


def _prices(fit: Fit) -> View:
    steps = fit.sample.horizon
    decimals = int(fit.prices["expected_units"].max() < 100)

    def posted(price: float) -> str:
        return "closed" if isnan(price) else money(price, steps.tick)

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
    return View(rows, "as charged: your latest prices, once more.", "Advised prices")
