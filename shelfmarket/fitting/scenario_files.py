"""Writes the chosen model as a commented scenario, with its tables."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from shelfmarket.arrays import Floats
from shelfmarket.errors import counted
from shelfmarket.fitting.advice import falling
from shelfmarket.fitting.bootstrap import BootstrapFit
from shelfmarket.fitting.calendars import Candidate
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import storer_purchases
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.steps import Steps, weekdays_of
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.inputs.sales import CUT_OFF, evenly_rounded
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.version import FORMAT

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    trim_blocks=True,
    keep_trailing_newline=True,
    undefined=StrictUndefined,
)
_FEWEST_DATES = 3  # from which the reader tells months apart from days


def scenario_files(
    settings: FitSettings, data: Dataset, estimate: BootstrapFit, advised: Candidate
) -> dict[str, bytes]:
    steps, model = data.horizon, falling(estimate.model)
    # A constant elasticity passes through what was paid, where that lets it reach the highest price
    # allowed. The other shapes have their elasticity only at the usual price.
    least = steps.tick.amount(-(-data.price_range[1] // CUT_OFF))
    prices, outlays = (
        steps.prices.clip(least),
        storer_purchases(steps, model.storing).outlays.clip(least),
    )
    if model.shape != "constant":
        prices = outlays = steps.at(steps.tick.nearest(steps.usual_prices).clip(1)).prices
    tables = {"others": _sales_columns(steps, prices, model.others_want(steps, prices))}
    if model.share:
        tables["storers"] = _sales_columns(steps, outlays, model.storers_want(steps, outlays))
    tables["advised"] = {"price": _format_money(steps, steps.at(advised.prices).prices)}
    if not np.array_equal(prices, steps.prices, equal_nan=True):
        tables["as_charged"] = {"price": _format_money(steps, steps.prices)}
    if data.plan:
        tables["planned"] = {"price": _format_money(steps, data.plan.prices)}
    if len(set(costs := _format_money(steps, steps.unit_costs))) > 1:
        tables["costs"] = {"cost": costs}
    elasticities = sorted({round(end, 4) for end in (*estimate.elasticity, model.elasticity)})
    text = _TEMPLATES.get_template("scenario.toml.jinja").render(
        format=FORMAT,
        name=tomli_w.dumps({"name": settings.name}).strip(),
        step=steps.calendar.step,
        span=counted(len(steps), steps.calendar.step),
        looks_ahead=data.looks_ahead,
        tick=steps.tick,
        tables=tables,
        model=model,
        estimate=estimate,
        shelf_life=settings.longest_life and json.dumps(settings.shelf_life or "unlimited"),
        storage_cost=steps.money(model.storing.storage_cost),
        unit_cost=costs[0],
        rules=[
            *(f"{key} = {json.dumps(rule)}" for key, rule in advised.rules.items()),
            *_closed_day_lines(steps),
        ],
        elasticities=[elasticity for elasticity in elasticities if elasticity < 0],
    )
    files = {f"tables/{name}.csv": _as_csv(steps, columns) for name, columns in tables.items()}
    return {SCENARIO_FILE: text.encode(), **files}


def _format_money(steps: Steps, amounts: Floats) -> list[str]:
    ticks = steps.tick.nearest(np.nan_to_num(amounts))
    return list(np.where(np.isnan(amounts), "closed", list(map(steps.money, ticks))))


def _sales_columns(steps: Steps, prices: Floats, units: Floats) -> dict[str, list[str]]:
    return {
        "price": _format_money(steps, prices),
        "units": [f"{n:.0f}" for n in evenly_rounded(units)],
    }


def _as_csv(steps: Steps, columns: Mapping[str, list[str]]) -> bytes:
    """A table with a row a step, led by its date or its number."""
    step, length = steps.calendar.unit, steps.calendar.length
    when: dict[str, object] = {step: range(1, len(steps) * length + 1, length)}
    if dates := steps.dates:
        is_unclear = step in ("month", "quarter") and len(dates) < _FEWEST_DATES
        when = {"date": [day.replace(day=1) if is_unclear else day for day in dates]}
    return str(pd.DataFrame({**when, **columns}).to_csv(index=False, lineterminator="\n")).encode()


def _closed_day_lines(steps: Steps) -> list[str]:
    """The lines of [price_rules] that close the shop."""
    is_closed, lines = ~steps.is_open, []
    weekdays = weekdays_of(steps.calendar, steps.first + len(steps))
    if weekdays is not None and steps.closed_weekdays:
        is_closed &= ~np.isin(weekdays[steps.first :], steps.closed_weekdays)
        named = [WEEKDAYS[day] for day in steps.closed_weekdays]
        lines.append(f"closed_weekdays = {json.dumps(named)}")
    if is_closed.any():
        lines.append(f"closed = {(np.flatnonzero(is_closed) + 1).tolist()}")
    return lines
