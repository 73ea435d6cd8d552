"""A fit's figures, as its JSON has them."""

from typing import Any

import numpy as np

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.model.demand import ELASTICITY, SHARE, STORERS
from shelfmarket.advice.model.models import promotion_lift, regular_elasticity
from shelfmarket.advice.model.textbook import plain_elasticity
from shelfmarket.advice.model.validation import recent_totals
from shelfmarket.advice.numerics import quietly
from shelfmarket.advice.prices.calendars import scenario_rules
from shelfmarket.advice.prices.verdict import Advice, break_even_cost
from shelfmarket.advice.trial.design import Design


def model_figures(fit: Answer) -> dict[str, Any]:
    """Each model's estimates, and its error on held-out steps."""
    storing, past = fit.models.stockpiling, fit.data.past
    with quietly():
        plain = plain_elasticity(fit.data)
    figures: dict[str, Any] = {
        "baseline": {},
        "plain": {"elasticity": plain._asdict()},
        "curve": {"elasticity": fit.models.curve.interval(ELASTICITY)._asdict()},
        "stockpiling": storing
        and {
            "share": storing.interval(SHARE)._asdict(),
            "elasticity_storers": storing.interval(STORERS)._asdict(),
            "elasticity_others": storing.interval(ELASTICITY)._asdict(),
            "reach": storing.form.reach,
            "storage_cost": past.tick.amount(storing.form.storage_ticks(past)),
        },
    }
    return {
        name: None if own is None else own | {"holdout_error": fit.models.held_out[name].error}
        for name, own in figures.items()
    }


def responses(fit: Answer) -> dict[str, dict[str, float]]:
    return {
        "regular": regular_elasticity(fit.data, fit.models.chosen)._asdict(),
        "lift": promotion_lift(fit.data, fit.models.chosen)._asdict(),
    }


def advice_figures(fit: Answer, advice: Advice) -> dict[str, Any]:
    data, today, regular = fit.data, fit.rules.habits.today, advice.chosen.regular
    dates, amount = data.horizon.dates, data.horizon.tick.amount
    details: dict[str, Any] = dict.fromkeys(["trial", "break_even_cost", "plan_gain"])
    if isinstance(trial := fit.trial, Design):
        details["trial"] = {"prices": list(map(amount, trial.prices[0])), "steps": trial.steps}
    if advice.verdict == "needs cost":
        details["break_even_cost"] = break_even_cost(data, fit.models.chosen, today)._asdict()
    if fit.plan_gain:
        details["plan_gain"] = fit.plan_gain._asdict()
    prices = advice.steps(data.horizon).prices.tolist()
    return {
        "verdict": advice.verdict,
        "price_now": amount(today),
        "regular_price": regular and amount(regular),
        "rules": scenario_rules(fit.rules, advice.chosen),
        "dates": dates and list(map(str, dates)),
        "prices": [None if np.isnan(price) else price for price in prices],
        "as_charged_units": fit.forecast.units,
        "as_charged_profit": fit.forecast.profit,
        "recent": recent_totals(data)._asdict(),
        "gain": advice.gain._asdict(),
        "gain_from": {
            "regular_price": fit.from_regular_price,
            "promotions": advice.gain.estimate - fit.from_regular_price,
        },
        **details,
    }
