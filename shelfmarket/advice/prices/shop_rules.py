"""The limits that advice keeps to: the shop's habits, with the user's own rules set over them.

A habit guides the calendars that are tried. A user's rule binds whatever is advised.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shelfmarket.advice.data.costs import is_far
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.steps import SAME_PRICE
from shelfmarket.advice.prices.habits import Habits, find_habits
from shelfmarket.advice.settings import FitSettings
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, listing, setting
from shelfmarket.market.good import Good
from shelfmarket.market.price_rules import PriceRules, carried, true_runs
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.rules import make_rules
from shelfmarket.scenario.schema import WEEKDAYS, PriceRuleSettings, Settings
from shelfmarket.scenario.schema.rules import PROMOTION_KEYS
from shelfmarket.tables.files import TableFiles

Rules = dict[str, Any]  # keys of [price_rules], with amounts in money

PRICE_KEYS = ("min", "max", "endings", "ladder")
_CHANGE_KEYS = {"change_days", "change_weekdays"}
_FEW_PROMOTIONS = 8  # with more, to count the changes too would slow the solver
_NEAR_DEPTH = 0.03  # how far an ending may move a promotion from its usual depth
_SELDOM = 0.05  # of the steps


@dataclass(frozen=True, eq=False)
class ShopRules:
    """Prices are in ticks."""

    data: Dataset
    max_move: float
    own: Mapping[str, Any]  # the user's; None removes a habit

    @classmethod
    def of(cls, data: Dataset, settings: FitSettings) -> "ShopRules":
        """Weeks that are dated on an allowed day of change obey that rule as they are."""
        own, calendar = dict(settings.rules), data.past.calendar
        if own.get("change_weekdays") and calendar.start and calendar.step == "week":
            weekday = WEEKDAYS[calendar.start.weekday()]
            if weekday not in own.pop("change_weekdays"):
                raise InputError(
                    f"these sales are by week, and dated on {weekday}s, so a price can change only "
                    "then. Leave out change_weekdays, or give sales by day."
                )
        return cls(data, settings.max_move, own)

    @cached_property
    def habits(self) -> Habits:
        return find_habits(self.data)

    @cached_property
    def has_one_regular_price(self) -> bool:
        """Whether the cost stays near enough to today's for one price to suit the horizon."""
        steps, costs = self.data.horizon, self.data.costs.market
        changes = costs[steps.first :][: len(steps)] / costs[len(self.data.past) - 1]
        if is_far(changes)[steps.is_open].mean() <= _SELDOM:
            return True
        if keys := list(self._own_calendar):
            raise InputError(
                "the cost moves too much over the steps to be priced for one regular price, which "
                f"{listing(keys)} would need. Price a shorter stretch: {setting('ahead', 'N')}."
            )
        return False

    @cached_property
    def calendar(self) -> Rules:
        """The keys that say when prices may change."""
        habits = dict(self.habits.calendar)
        # A price that breaks the user's rule must not wait for the shop's usual day of change.
        if self.own.get("change_days") or self.rule_against(self.last_price):
            habits.pop("change_weekdays", None)
        rules = habits | dict(self.own)
        if 0 < (rules.get("max_promotions") or 0) <= _FEW_PROMOTIONS:
            # Or else several offers in a row would pass for one promotion.
            rules.setdefault("max_changes", 2 * rules["max_promotions"])
        return {k: rule for k, rule in rules.items() if k not in PRICE_KEYS and rule is not None}

    @cached_property
    def menu(self) -> PriceRules:
        """The prices that may be posted at all."""
        menu = self._own_menu
        menu = replace(menu, lowest=max(1, menu.lowest))
        if "endings" in self.own or self.own.get("ladder"):
            return menu
        usual = replace(menu, endings=self.habits.endings, period=self.habits.period)
        # The habit of endings gives way where it would leave no price that obeys the user.
        today, reach = self.habits.today, int(self.habits.today * self.max_move + 1e-9)
        is_stuck = self.rule_against(today) and not len(
            _between(usual, today - reach, today + reach)
        )
        return menu if is_stuck else usual

    @cached_property
    def regular_prices(self) -> Ints:
        """Those that are near today's, and within the shop's usual range."""
        today, (low, high) = self.habits.today, self.habits.usual_range
        slack = int(today * self.max_move + 1e-9)
        near = self.allowed_between(today - slack, today + slack)
        if not self.rule_against(today):
            near = np.union1d(near, today)
        if not len(near):
            raise InputError(
                f"the rules allow no regular price within {self.max_move:.0%} of today's "
                f"{self.data.past.money(today)}. Allow one, or raise "
                f"{setting('max_move', 'SHARE')}."
            )
        is_usual = (near >= low) | self._is_removed("min")
        is_usual &= (near <= high) | self._is_removed("max")
        if self.data.looks_ahead and (step := self.own.get("max_step")) is not None:
            is_usual &= np.abs(near - today) <= self.data.past.tick.exact(step)
        # Where today's price is not allowed, the rules force a move, and it may go either way.
        beside = [*near[near <= today][-1:], *near[near >= today][:1]]
        return np.union1d(near[is_usual], beside)

    @property
    def nearest_to_today(self) -> int:
        return int(nearest(self.regular_prices, self.habits.today))

    @cached_property
    def last_price(self) -> int:
        """The one on the shelf now, which may be a promotion's."""
        return int(self.data.past.posted[self.data.past.is_open][-1])

    @property
    def ends_on_promotion(self) -> bool:
        return bool(self.data.past.is_cut[self.data.past.is_open][-1])

    @cached_property
    def wait(self) -> int:
        """How many steps ahead must pass before the price on the shelf may change."""
        steps, rules = self.data.horizon, self.calendar
        if not self.data.looks_ahead:
            return 0
        may_change = np.arange(len(steps)) >= (self.own.get("min_hold") or 0) - self._held
        if rules.get("change_days") or rules.get("change_weekdays"):
            parsed = self.parsed(rules | {"ladder": self.amounts([1])}).calendar
            assert parsed is not None
            may_change &= parsed.may_change | (np.arange(len(steps)) == 0) & self._starts_on_change
        return int(np.append(may_change, True).argmax())

    @cached_property
    def promotion_wait(self) -> int:
        """How many steps ahead must pass before a new promotion, by the user's least gap."""
        is_cut, gap = self.data.past.is_cut, self.own.get("min_promotion_gap")
        if not (gap and self.data.looks_ahead and is_cut.any()):
            return 0
        return max(0, int(gap) - int(is_cut[::-1].argmax()))

    def early_promotions(self, prices: Ints, regulars: Ints) -> Flags:
        """[step]: whether it is in a promotion that starts too soon after the history's last."""
        is_early = np.zeros(len(prices), dtype=bool)
        is_running = self.ends_on_promotion
        for first, end in true_runs(carried(prices) < carried(regulars)).tolist():
            is_early[first:end] = first < self.promotion_wait and not (is_running and first == 0)
        return is_early

    def allowed_between(self, low: int, high: int) -> Ints:
        return _between(self.menu, low, high)

    def ladder(self, regular: int) -> list[int]:
        """The prices of its promotions, and then the regular price."""
        lower = self.allowed_between(self.data.price_range[0], regular - 1)
        if not len(lower) or self.calendar.get("max_promotions") == 0:
            return [regular]
        if self.own.get("ladder"):
            return [*lower.tolist(), regular]
        usual = regular * (1 - np.array(self.habits.depths))
        offers = nearest(lower, usual)
        is_near = np.abs(offers - usual) <= _NEAR_DEPTH * regular
        return [*np.unique(offers[is_near]).tolist(), regular]

    def rule_against(self, prices: Ints | int) -> str | None:
        """The user's key that does not allow some of these prices, if there is one."""
        menu, prices = self._own_menu, np.asarray(prices)
        is_broken = {
            "min": (prices < menu.lowest).any(),
            "max": (prices > menu.highest).any(),
            "ladder" if self.own.get("ladder") else "endings": not np.isin(
                prices % menu.period, menu.endings
            ).all(),
        }
        return next((key for key, broken in is_broken.items() if broken), None)

    def first_broken(self, prices: Ints, regulars: Ints) -> str | None:
        """The first of the user's own keys that a calendar breaks, counting from today's price."""
        if not any(rule is not None for rule in self.own.values()):
            return None
        is_chosen = self.data.horizon.is_open & (np.arange(len(prices)) >= self.wait)
        if key := self.rule_against(prices[is_chosen]):
            return key
        if self.early_promotions(prices, regulars).any():
            return "min_promotion_gap"
        if (rules := self._own_rules.calendar) is None:
            return None
        prices = carried(prices)
        if rules.max_changes is not None and np.count_nonzero(np.diff(prices)) > rules.max_changes:
            return "max_changes"
        # The regular price may differ by step, so promotions are judged as 0 against 1.
        counting = type(rules)(np.ones(len(prices), dtype=bool), 1)
        counting = replace(counting, **{key: getattr(rules, key) for key in PROMOTION_KEYS})
        breach = counting.first_broken(1 * (prices >= carried(regulars)))
        timing = replace(
            rules,
            max_changes=None,
            max_promotions=None,
            max_promotion_days=None,
            min_promotion_gap=1,
        )
        if self.data.looks_ahead:
            is_free = self._starts_on_change or not self._own_calendar.keys() & _CHANGE_KEYS
            before = np.append(np.zeros(self._held, dtype=bool), is_free)
            timing = replace(timing, may_change=np.append(before, timing.may_change[1:]))
            prices = np.append(np.full(self._held, self.last_price), prices)
        breach = breach or timing.first_broken(prices)
        return breach and breach.key

    def amounts(self, prices: Iterable[int]) -> list[float]:
        return list(map(self.data.horizon.tick.amount, prices))

    def parsed(self, rules: Rules) -> PriceRules:
        """Rules as the fitted scenario will read them."""
        steps = self.data.horizon
        calendar = replace(steps.calendar, start=steps.dates[0] if steps.dates else None)
        context = Context(
            Settings.model_construct(), TableFiles(None), steps.tick, calendar, len(steps)
        )
        closed = {"closed": (np.flatnonzero(~steps.is_open) + 1).tolist()}
        settings = PriceRuleSettings.model_validate(rules | closed)
        return make_rules(settings, Good.lasting(1, len(steps)), context)

    @cached_property
    def _own_calendar(self) -> Rules:
        return {k: rule for k, rule in self.own.items() if k not in PRICE_KEYS and rule is not None}

    @cached_property
    def _own_menu(self) -> PriceRules:
        if all(self.own.get(key) is None for key in PRICE_KEYS):
            return PriceRules(~self.data.horizon.is_open)
        return self.parsed({key: self.own.get(key) for key in PRICE_KEYS})

    @cached_property
    def _own_rules(self) -> PriceRules:
        return self.parsed(self._own_calendar | {"ladder": self.amounts([self.habits.today])})

    @cached_property
    def _held(self) -> int:
        """For how many steps the last price has been on the shelf."""
        is_same = np.abs(carried(self.data.past.posted) / self.last_price - 1) <= SAME_PRICE
        return int(np.append(is_same[::-1], False).argmin())

    @cached_property
    def _starts_on_change(self) -> bool:
        """Whether a change may fall on the first open step ahead, or on a closed one before it."""
        steps, rules = self.data.horizon, self.calendar
        numbers = range(1, int(steps.is_open.argmax()) + 2)
        dates = (steps.dates or [])[: len(numbers)]
        names = {*numbers, *map(str, dates), *(WEEKDAYS[day.weekday()] for day in dates)}
        return bool(names & {day for key in _CHANGE_KEYS for day in rules.get(key, ())})

    def _is_removed(self, key: str) -> bool:
        return key in self.own and self.own[key] is None


def _between(menu: PriceRules, low: int, high: int) -> Ints:
    if max(low, menu.lowest) > menu.highest:
        return np.zeros(0, dtype=np.int64)
    prices = replace(menu, lowest=max(low, menu.lowest)).allowed_prices(high)
    return prices[prices <= high]


def nearest(prices: Ints, wanted: Floats | Ints | int) -> Ints:
    """Of some sorted prices, the nearest to each that is wanted; the lower where two are."""
    return np.asarray(prices[((prices[1:] + prices[:-1]) / 2).searchsorted(wanted)])
