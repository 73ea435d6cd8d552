"""Writes a fitted demand as a commented scenario, with its tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import tomli_w
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.steps import Steps, weekdays_of
from shelfmarket.advice.model.demand import ELASTICITY, SHARE, STORERS, Demand, storer_purchases
from shelfmarket.advice.prices.calendars import scenario_rules
from shelfmarket.advice.prices.shop_rules import Rules, ShopRules
from shelfmarket.advice.prices.verdict import Advice
from shelfmarket.advice.settings import FitSettings
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import counted
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.inputs.sales import CUT_OFF, evenly_rounded
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.version import FORMAT

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    trim_blocks=True,
    keep_trailing_newline=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
_FEWEST_DATES = 3  # from which the reader tells months apart from days
_NOTICEABLE = 0.01  # a share of the units, or of the price

Columns = dict[str, list[str]]


def title_of(settings: FitSettings, data: Dataset) -> str:
    """Any product and store that the file names, and then the file's name."""
    own, named = settings.name, " @ ".join(filter(None, data.names))
    return own if named in ("", own) or own.endswith(f" @ {named}") else f"{named} ({own})"


@dataclass(frozen=True, eq=False)
class FittedScenario:
    """A scenario's buyers answer to price alone. So a lift becomes a step in their demand curve."""

    settings: FitSettings
    rules: ShopRules
    demand: Demand
    advice: Advice

    def files(self) -> dict[str, bytes]:
        """The scenario and its tables, by their paths in a folder."""
        steps, settings, demand = self.rules.data.horizon, self.settings, self.demand
        tables = self._buyers_tables()
        for name, calendar in self._calendars.items():
            tables[name] = {"price": _format_money(steps, calendar.prices)}
        if len(set(costs := _format_money(steps, steps.unit_costs / steps.kept))) > 1:
            tables["costs"] = {"cost": costs}
        falling = self._estimate.parameters[0]
        elasticity = demand.interval(ELASTICITY)._replace(estimate=falling[ELASTICITY])
        text = _TEMPLATES.get_template("scenario.toml.jinja").render(
            format=FORMAT,
            name=tomli_w.dumps({"name": self._name}).strip(),
            step=steps.calendar.step,
            span=counted(len(steps), steps.calendar.step),
            looks_ahead=self.rules.data.looks_ahead,
            caveats=list(self.notices()),
            tick=steps.tick,
            tables=tables,
            form=demand.form,
            share=falling[SHARE],
            others=elasticity,
            storers=demand.stocks_up and demand.interval(STORERS),
            shelf_life=settings.longest_life and json.dumps(settings.shelf_life or "unlimited"),
            storage_cost=steps.money(demand.form.storage_ticks(steps)),
            unit_cost=costs[0],
            rules=[
                *(f"{key} = {json.dumps(rule)}" for key, rule in self._price_rules.items()),
                *_closed_day_lines(steps),
            ],
            elasticities=sorted({round(float(end), 4) for end in elasticity if end < -1e-4}),
        )
        labels = _step_labels(steps)
        files = {f"tables/{name}.csv": _as_csv(labels, columns) for name, columns in tables.items()}
        return {SCENARIO_FILE: text.encode(), **files}

    def notices(self) -> Iterator[str]:
        """What the scenario cannot carry."""
        steps, (_, wanted, carried) = self.rules.data.horizon, self._lifts
        if self._is_scaled:
            yield (
                "The advice allows for tax and special prices, but the saved scenario cannot. So "
                f"its costs and profits are divided by {steps.kept[-1]:.2f}, which is what the "
                "shop takes in for each 1.00 on the shelf."
            )
        if (steps.unit_costs < steps.regular_costs)[steps.is_open].any():
            yield (
                "In the fitted scenario, the supplier's funding stays on its dates at any price, "
                "so it flatters a strategy that drops those promotions."
            )
        real = slice(len(self._calendars))
        missed = np.abs(wanted - carried)[real].sum(axis=1).max()
        if missed > _NOTICEABLE * self._estimate.expected(steps).sum():
            yield (
                "The fitted scenario cannot carry all that promotions do to sales here, since its "
                "buyers answer to price alone. Where it differs from the fit, trust the fit."
            )

    @property
    def _name(self) -> str:
        """It says if its money is scaled, since a comment is lost once the scenario is changed."""
        kept = self.rules.data.horizon.kept
        scaled = f", with costs and profits divided by {kept[-1]:.2f}"
        return title_of(self.settings, self.rules.data) + scaled * self._is_scaled

    @property
    def _is_scaled(self) -> bool:
        return bool(np.abs(self.rules.data.horizon.kept - 1).max() > _NOTICEABLE)

    @cached_property
    def _estimate(self) -> Demand:
        return self.demand.estimate.falling

    @cached_property
    def _price_rules(self) -> Rules:
        return scenario_rules(self.rules, self.advice.chosen)

    @cached_property
    def _calendars(self) -> dict[str, Steps]:
        """The strategies that are lists of prices, by name."""
        data = self.rules.data
        calendars = {"as_charged": data.horizon, "advised": self.advice.steps(data.horizon)}
        return calendars | ({"planned": data.plan} if data.plan else {})

    @cached_property
    def _lifts(self) -> tuple[Ints, Floats, Floats]:
        """[calendar, step]: prices, the units that the lift adds there, and those that are carried.

        The listed calendars come first, and then each price of the ladder, held throughout. Buyers
        who want a unit at one price want it at any lower one, which a lift need not obey.
        """
        steps, demand, listed = self.rules.data.horizon, self._estimate, len(self._calendars)
        regulars = np.full(len(steps), self.advice.chosen.regular or self.rules.habits.today)
        rungs = steps.tick.nearest(np.array(self._price_rules.get("ladder", []), dtype=float))
        held = [steps.at(rung + 0 * regulars, regulars) for rung in rungs[rungs < regulars[0]]]
        calendars = [*self._calendars.values(), *(one for one in held if one.is_promotion.any())]
        prices = np.array([one.posted for one in calendars])
        wanted = np.array([demand.expected(one) - demand.by_price(one)[0] for one in calendars])
        is_lower = prices[None] <= prices[:, None]  # [calendar, other calendar, step]
        most = np.where(is_lower[listed:, :listed], wanted[:listed], np.inf).min(axis=1)
        capped = np.vstack([wanted[:listed], np.minimum(wanted[listed:], most)])
        return prices, wanted, np.where(is_lower.swapaxes(0, 1), capped, 0).max(axis=1).clip(0)

    def _buyers_tables(self) -> dict[str, Columns]:
        steps, demand = self.rules.data.horizon, self._estimate
        # A constant elasticity passes through what was paid, where that lets it reach the highest
        # price allowed. The other shapes have their elasticity only at the usual price.
        least = steps.tick.amount(-(-self.rules.data.price_range[1] // CUT_OFF))
        prices = {"others": steps.prices}
        if demand.stocks_up:
            prices["storers"] = storer_purchases(steps, demand.form).ratios * steps.usual_prices
        tables = {}
        for name, paid in prices.items():
            paid = paid.clip(least) if demand.form.shape == "constant" else steps.usual_prices
            paid = np.where(steps.is_open, steps.tick.amounts(steps.in_ticks(paid)), np.nan)
            units = evenly_rounded(demand.wanted_at(steps, paid, name == "storers"))
            tables[name] = {"price": _format_money(steps, paid), "units": _format_counts(units)}
        values, _, carried = self._lifts
        if carried.sum(axis=1).max() >= 1:
            order = np.argsort(-values, axis=0, kind="stable")
            values = np.take_along_axis(values, order, 0)
            carried = np.take_along_axis(carried, order, 0)
            counts = evenly_rounded(np.diff(carried, axis=0, prepend=0).ravel())
            money = _format_money(
                steps, steps.tick.amounts(np.where(steps.is_open, values, 0)).ravel()
            )
            tables["promoted"] = {"value": money, "count": _format_counts(counts)}
        return tables


def _format_money(steps: Steps, amounts: Floats) -> list[str]:
    ticks, places = np.unique(steps.tick.nearest(np.nan_to_num(amounts)), return_inverse=True)
    texts = np.array(list(map(steps.money, ticks.tolist())))
    return list(np.where(np.isnan(amounts), "closed", texts[places]).tolist())


def _format_counts(units: Floats) -> list[str]:
    return [f"{count:.0f}" for count in units.tolist()]


def _step_labels(steps: Steps) -> tuple[str, Sequence[object]]:
    """The heading and the cells of a column with each step's date or number."""
    step, length = steps.calendar.unit, steps.calendar.length
    if dates := steps.dates:
        is_unclear = step in ("month", "quarter") and len(dates) < _FEWEST_DATES
        return "date", [day.replace(day=1) if is_unclear else day for day in dates]
    return step, range(1, len(steps) * length + 1, length)


def _as_csv(labels: tuple[str, Sequence[object]], columns: Mapping[str, list[str]]) -> bytes:
    """A table whose rows go through the steps, once or several times over."""
    heading, cells = labels
    rows = enumerate(map(",".join, zip(*columns.values(), strict=True)))
    lines = [f"{cells[number % len(cells)]},{row}\n" for number, row in rows]
    return "".join([f"{heading},{','.join(columns)}\n", *lines]).encode()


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
