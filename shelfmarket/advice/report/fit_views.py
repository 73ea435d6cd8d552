"""A fit's tables, as text shared by the terminal, the report and the dashboard."""

from math import isnan
from typing import Any

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.model.models import control_effects
from shelfmarket.advice.report.fit_figures import model_figures
from shelfmarket.errors import listing
from shelfmarket.report.text import interval_text, number
from shelfmarket.report.text_table import TextTable, money_text

_MODELS = {
    "baseline": "no price",
    "plain": "textbook",
    "curve": "no stocking up",
    "stockpiling": "stockpiling",
}


def fit_tables(fit: Answer) -> list[TextTable]:
    """Any prices for the steps ahead, the models, and any controls' effects."""
    has_news = fit.advice and (fit.advice.verdict == "change" or fit.data.plan)
    effects = control_effects(fit.data, fit.models.chosen)
    return [
        *([_advised_prices_table(fit)] if has_news and fit.data.looks_ahead else []),
        _models_table(fit),
        *([_controls_table(effects)] if effects else []),
    ]


def _models_table(fit: Answer) -> TextTable:
    figures, chosen = model_figures(fit), fit.models.name

    def interval(model: str, *names: str) -> str:
        found = [figures[model][name] for name in names if name in figures[model]]
        return interval_text(found[0].values(), 2) if found else ""

    rows = []
    for model, words in _MODELS.items():
        if figures[model]:
            cells = {
                "model": words + " (chosen)" * (model == chosen),
                "error": number(figures[model]["holdout_error"], 3),
                "elasticity": interval(model, "elasticity", "elasticity_others"),
            }
            storers = {"of storers": interval(model, "elasticity_storers")}
            rows.append(cells | (storers if figures["stockpiling"] else {}))
    step = fit.data.past.calendar.step
    caption = (
        f"error: the typical miss on {step}s that were held out of the fit; 0.1 is about 10%. "
        "Intervals are 95%. The textbook regression is shown only for comparison: it takes a "
        "promotion's whole lift for the effect of price."
    )
    if fit.models.tested:
        caption += " The trial corrects the chosen model, and not the others."
    if fit.data.allowed_for:
        caption += f" Beside price, the fit allows for: {listing(fit.data.allowed_for, 10)}."
    return TextTable(rows, caption, "Models", word_headings=["model"])


def _controls_table(effects: list[dict[str, Any]]) -> TextTable:
    rows = [
        {
            "control": effect["control"],
            "change": effect["change"],
            "sales": "{estimate:+z.1%} ({low:+z.1%} to {high:+z.1%})".format(**effect),
        }
        for effect in effects
    ]
    caption = "What each does to sales, with its 95% interval."
    return TextTable(rows, caption, "Controls", word_headings=["control", "change"])


def _advised_prices_table(fit: Answer) -> TextTable:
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
    if fit.data.plan:
        for cells, row in zip(rows, fit.prices.to_dict("records"), strict=True):
            cells["your plan"] = posted(row["planned"])
            cells["its units"] = number(row["planned_units"], decimals)
    return TextTable(
        rows, "as charged: today's regular price, with your latest promotions.", "Advised prices"
    )
