"""Designs a trial of the regular price, up against down, that buyers who stock up cannot fool.

One store posts the two prices in pairs of blocks. Storers buy ahead on the last step of a cheap
block and stay away on the first steps of a dear one, so those steps of every block do not count.
Several stores are matched in pairs instead, and each holds one price throughout.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zlib import crc32

import numpy as np

from shelfmarket.advice.data.steps import weekdays_of
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.prices.shop_rules import ShopRules, nearest
from shelfmarket.advice.trial.arms import Member, Outlet, Unit, earlier_noise, half_width
from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import InputError, counted, listing, setting
from shelfmarket.tables.calendar import Calendar

MOVE = 0.08
PRECISION = 0.75  # of the elasticity, that a trial is made long enough for
SETTLES = 1.5  # a trial that is less precise than this settles nothing

_HALF_YEAR, _SHORTEST = 183, 28  # days
_GOOD_ENOUGH = 1.0  # a precision at which stores are preferred, for the slower response they show
_FEWEST_STORES, _FEWEST_PAIRS = 4, 4
_USUAL_NOISE = 0.3  # of one step, where the history is too short to show it
_AGAINST_TRIALS = ("max_changes", "change_days", "max_rise")


class Schedule(NamedTuple):
    """One store's steps in the trial."""

    is_dear: Flags
    is_counted: Flags
    pairs: Ints


@dataclass(frozen=True, eq=False)
class Design:
    prices: list[tuple[int, int]]  # [member]: the cheap and the dear price, in ticks
    schedules: dict[str, Schedule]  # by store; one with no partner is left out
    wait: int  # the steps after the history that pass before the trial starts
    steps: int
    block: int | None  # None where each store holds one price
    reach: int  # the longest that the history cannot rule out
    precision: float  # half the width that the elasticity's 95% interval should have
    seed: int

    @property
    def settles(self) -> bool:
        return self.precision <= SETTLES


class _Option(NamedTuple):
    precision: float
    steps: int
    block: int = 0


class _Layout(NamedTuple):
    """What every way of running one trial has in common."""

    reach: int
    wait: int
    is_open: Flags  # [step of a week, from the trial's first]
    gap: float  # between the two prices, in logarithms

    def counted(self, steps: int) -> Flags:
        """[step of a block]: whether storers can move no purchase between it and another block.

        They may stay away on the first reach - 1 steps, and buy ahead on the last that is open.
        """
        places, opened = np.arange(steps), np.flatnonzero(np.resize(self.is_open, steps))
        first, last = opened[[0, -1]] if len(opened) else (0, steps - 1)
        if first + steps - last >= self.reach:  # the shop is closed for longer than they store
            return np.ones(steps, dtype=bool)
        return np.asarray((places + steps - last >= self.reach) & (places < last))

    def unit(self, outlet: Outlet, steps: int, after: int = 0) -> Unit:
        """A block of so many steps, which starts so many `after` the trial does."""
        return Unit(outlet, outlet.first + self.wait + after + np.flatnonzero(self.counted(steps)))


def design_trial(
    members: Sequence[Member],
    rules: Sequence[ShopRules],
    demands: Sequence[Demand],
    move: float = MOVE,
    steps: int | None = None,
    seed: int | None = None,
) -> Design:
    """Each member has its rules and its demand. With no `steps`, it runs until precise enough."""
    prices = [two_prices(own, move) for own in rules]
    sizes = [one.data.sold.mean() for one in members]
    gap = float(np.average([np.log(dear / cheap) for cheap, dear in prices], weights=sizes))
    reach = max(_reach(one, demand, gap) for one, demand in zip(members, demands, strict=True))
    by_store = defaultdict(list)
    for one in members:
        by_store[one.store].append(one)
    outlets = {
        store: Outlet.of(own, max(one.offset + len(one.data.past) for one in own))
        for store, own in by_store.items()
    }
    calendar, week = members[0].data.past.calendar, next(iter(outlets.values())).week
    block = -(-max(2 * reach if reach > 1 else 1, rules[0].own.get("min_hold") or 1) // week) * week
    longest = steps or max(2 * block, half_a_year(calendar) // week * week)
    seed = _seed_of(members) if seed is None else seed
    random, wait = np.random.RandomState(seed), max(own.wait for own in rules)
    layout = _Layout(reach, wait, _open_days(members, wait), gap)
    in_blocks = _block_options(list(outlets.values()), block, longest, layout)
    chosen = _long_enough(in_blocks, bool(steps)) if in_blocks else None
    if len(outlets) >= _FEWEST_STORES and longest > reach:
        pairs = _matched(outlets)
        stride = max(1, round(_SHORTEST / calendar.days_a_step))
        lengths = [*range(stride + (reach > 1) * block, longest, stride), longest]
        groups = [[outlets[store] for store in pair] for pair in pairs]
        held = _long_enough([_store_option(groups, n, layout) for n in lengths], bool(steps))
        if chosen is None or held.precision <= max(_GOOD_ENOUGH, chosen.precision):
            schedules = _by_store(pairs, layout.counted(held.steps), random)
            return Design(prices, schedules, wait, held.steps, None, reach, held.precision, seed)
    if chosen is None:
        raise InputError(
            f"a dear and a cheap block take {counted(2 * block, calendar.step)} here, so that "
            f"stocking up does not blur them. Set {setting('steps', 2 * block)} or more."
        ).suggesting(steps=2 * block)
    pairs_of_blocks = chosen.steps // (2 * chosen.block)
    schedules = _in_blocks(list(outlets), pairs_of_blocks, layout.counted(chosen.block), random)
    return Design(
        prices, schedules, wait, chosen.steps, chosen.block, reach, chosen.precision, seed
    )


def _seed_of(members: Sequence[Member]) -> int:
    """From the units sold, so that each shop gets its own tosses, and the same ones every time."""
    return crc32(
        np.concatenate([one.data.units for one in members]).round(4).astype("<f8").tobytes()
    )


def _open_days(members: Sequence[Member], wait: int) -> Flags:
    """[step of the trial's first week]: whether any store is open."""
    past = members[0].data.past
    if (weekdays := weekdays_of(past.calendar, len(past) + wait + 7)) is None:
        return np.ones(1, dtype=bool)
    is_closed = [np.isin(weekdays[-7:], one.data.past.closed_weekdays) for one in members]
    return np.asarray(~np.all(is_closed, axis=0))


def half_a_year(calendar: Calendar) -> int:
    """In steps: the longest that a trial runs, unless the user asks for more."""
    return int(_HALF_YEAR / calendar.days_a_step)


def two_prices(rules: ShopRules, move: float) -> tuple[int, int]:
    """The allowed prices that are nearest to a move down and a move up from today's."""
    today, tick, money = rules.habits.today, rules.data.past.tick, rules.data.past.money
    if keys := [key for key in _AGAINST_TRIALS if rules.own.get(key) is not None]:
        raise InputError(
            f"a trial must move the price both ways on steps of its own, which {listing(keys)} "
            "would forbid. Leave that rule out for the trial."
        )
    if key := rules.rule_against(today):
        raise InputError(
            f"a trial tests a price on each side of today's {money(today)}, which breaks your rule "
            f"{key}. Leave that rule out for the trial, or first post a price that obeys it."
        )
    move = min(move, rules.max_move)
    room = min(2 * move, rules.max_move) * today + 1e-9
    if (step := rules.own.get("max_step")) is not None:
        # It must get from one price to the other, and to either from the one on the shelf.
        room = min(room, tick.exact(step) / 2, tick.exact(step) - abs(rules.last_price - today))
        if room <= 0:
            raise InputError(
                f"max_step lets the {money(rules.last_price)} on the shelf reach no trial around "
                f"{money(today)}. Loosen it, or first go back to that price."
            )
    low, high = int(np.ceil(today - room)), int(today + room)
    # A habit of endings gives way where it leaves no room, but the user's own rules do not.
    anywhere = ShopRules(rules.data, rules.max_move, {"endings": None, **rules.own})
    for allowed in (rules.allowed_between(low, high), anywhere.allowed_between(low, high)):
        if len(allowed) > 1:
            cheap, dear = nearest(allowed, today * (1 + np.array([-move, move]))).tolist()
            if dear - cheap >= min(move * today, room) - 1e-6:
                return cheap, dear
    key = "move" if 2 * move <= rules.max_move else "max_move"
    raise InputError(
        f"the rules leave no two prices around today's {money(today)} for a trial. "
        f"Allow more prices, or set a larger {setting(key, 'SHARE')}."
    )


def _reach(member: Member, demand: Demand, gap: float) -> int:
    """Those who stocked up in deep promotions may do so for less, since their costs are unsure."""
    deepest = -float(member.data.past.depths[member.data.is_used].min()) * demand.stocks_up
    return demand.possible_reach(max(gap, deepest))


def _precision(groups: list[list[Unit]], pairs: Sequence[int], gap: float) -> list[float]:
    """What each number of pairs like these would give, by how they varied over the history."""
    noise, freedom = earlier_noise(groups)
    noise = noise if freedom else _USUAL_NOISE**2 / len(groups[0][0].steps)
    return [half_width(np.sqrt(2 * noise / n), max(1, n - 1 + freedom)) / gap for n in pairs]


def _block_options(
    outlets: list[Outlet], shortest: int, longest: int, layout: _Layout
) -> list[_Option]:
    """Ever more of the shortest blocks, and then longer ones, which lose fewer steps to storers."""
    week, most = outlets[0].week, longest // (2 * shortest)
    fewest = min(most, -(-_FEWEST_PAIRS // len(outlets)))
    counts = {shortest: list(range(fewest, most + 1))} if most else {}
    for pairs in {min(most, 2), min(most, 3)} if layout.reach > 1 and most else ():
        counts.setdefault(longest // (2 * pairs * week) * week, [pairs])
    options = []
    for block, own in counts.items():
        groups = [[layout.unit(one, block), layout.unit(one, block, block)] for one in outlets]
        if not len(groups[0][0].steps):
            continue
        precisions = _precision(groups, [pairs * len(outlets) for pairs in own], layout.gap)
        options += [_Option(p, 2 * block * n, block) for p, n in zip(precisions, own, strict=True)]
    return options


def _store_option(pairs: list[list[Outlet]], steps: int, layout: _Layout) -> _Option:
    groups = [[layout.unit(outlet, steps) for outlet in pair] for pair in pairs]
    if not len(groups[0][0].steps):
        return _Option(np.inf, steps)
    return _Option(_precision(groups, [len(pairs)], layout.gap)[0], steps)


def _long_enough(options: list[_Option], is_length_given: bool) -> _Option:
    """The first that is precise enough, or else the most precise."""
    if is_length_given:
        return max(options, key=lambda one: (one.steps, -one.precision))
    return next((one for one in options if one.precision <= PRECISION), min(options))


def _matched(outlets: dict[str, Outlet]) -> list[tuple[str, str]]:
    """Pairs of stores that are alike in size and in their recent course."""
    traits = []
    for outlet in outlets.values():
        latest = np.arange(max(0, outlet.first - outlet.window), outlet.first)
        earlier = (latest - len(latest)).clip(0)
        course = np.nan_to_num(outlet.log_units(latest) - outlet.log_units(earlier))
        traits.append([np.log(outlet.usual_units.max() + 1e-9), course])
    points = np.array(traits) / (np.std(traits, axis=0) + 1e-9)
    stores, left, pairs = list(outlets), np.arange(len(outlets)), []
    # The most unusual store picks first, since it has the fewest good partners.
    while len(left) > 1:
        first = int(np.square(points[left] - points[left].mean(axis=0)).sum(axis=1).argmax())
        store, left = int(left[first]), np.delete(left, first)
        second = int(np.square(points[left] - points[store]).sum(axis=1).argmin())
        pairs.append((stores[store], stores[int(left[second])]))
        left = np.delete(left, second)
    return pairs


def _tosses(count: int, random: np.random.RandomState) -> Ints:
    """As many 0s as 1s in a random order, so that no trend or two-block rhythm favours an arm."""
    return random.permutation((np.arange(count) + random.randint(2)) % 2)


def _by_store(
    pairs: list[tuple[str, str]], is_counted: Flags, random: np.random.RandomState
) -> dict[str, Schedule]:
    coins, steps = _tosses(len(pairs), random).tolist(), len(is_counted)
    return {
        store: Schedule(np.full(steps, place == coin), is_counted, np.full(steps, number))
        for number, (pair, coin) in enumerate(zip(pairs, coins, strict=True), 1)
        for place, store in enumerate(pair)
    }


def _in_blocks(
    stores: list[str], pairs: int, in_a_block: Flags, random: np.random.RandomState
) -> dict[str, Schedule]:
    schedules, block, is_counted = {}, len(in_a_block), np.tile(in_a_block, 2 * pairs)
    for number, store in enumerate(stores):
        is_dear = _tosses(pairs, random)[:, None] == np.arange(2)
        numbers = 1 + number * pairs + np.arange(pairs)
        schedules[store] = Schedule(is_dear.repeat(block), is_counted, numbers.repeat(2 * block))
    return schedules
