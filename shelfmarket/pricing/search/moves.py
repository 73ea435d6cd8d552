"""The search's random changes to a schedule.

Good prices leave some buyer exactly indifferent, between buying and not or between two days. So
most moves set one day's price to such a tie, and shift some neighbouring days along with it.
"""

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import BuyerParams
from shelfmarket.market.decisions.best_response import utility
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.constraints import first_at_least
from shelfmarket.pricing.pools import PoolStack, params_of

_HIGHEST = limits.TICKS.most


@inner_kernel
def random_below(limit: int, rng: Ints) -> int:
    """A number in 0..limit-1, from a linear congruential generator that is the same everywhere."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    number: int = ((rng[0] >> 20) & (2**44 - 1)) % limit
    return number


@inner_kernel
def _log_uniform(limit: int, rng: Ints) -> int:
    """A number in 0..limit-1, with every order of magnitude about as likely."""
    bits = 1
    while limit >> bits:
        bits += 1
    return random_below(min(limit, 1 << random_below(bits + 1, rng)), rng)


@lean_kernel
def propose(prices: Ints, pools: PoolStack, donors: Ints, rng: Ints) -> tuple[int, int]:
    """Change `prices` in place, and return the range of days that may have changed."""
    first, end = _random_move(prices, pools, donors, rng)
    if len(pools.allowed):
        upward = random_below(2, rng)
        for day in range(first, end):
            prices[day] = (
                CLOSED if pools.is_closed[day] else _snap_to_allowed(prices[day], pools, upward)
            )
    return first, end


@inner_kernel
def _snap_to_allowed(price: int, pools: PoolStack, upward: int) -> int:
    """Round a price up or down to an allowed one. Beyond them all, take the nearest."""
    low = first_at_least(pools.allowed, price)
    nearest: int = pools.allowed[low - (low > 0 and not upward and pools.allowed[low] > price)]
    return nearest


@inner_kernel
def _random_move(prices: Ints, pools: PoolStack, donors: Ints, rng: Ints) -> tuple[int, int]:
    """Make one random change, and return the range of days that it touched."""
    days = len(prices)
    pool, day = random_below(len(pools.reach), rng), random_below(days, rng)
    params = params_of(pools, pool)
    cost, kind = params.storage_cost, random_below(16, rng)
    if kind == 0:
        end, donor = (min(days, day + 1 + _log_uniform(days, rng)), random_below(len(donors), rng))
        for other in range(day, end):
            prices[other] = donors[donor, other]
        return day, end
    if kind == 1 or pools.starts[pool, day] == pools.starts[pool, day + 1]:
        neighbour = min(days - 1, max(0, day + 2 * random_below(2, rng) - 1))
        tied = prices[neighbour] + cost * (day - neighbour)
        prices[day] = CLOSED if random_below(4, rng) == 0 or tied > _HIGHEST else max(0, tied)
        return day, day + 1

    value = _pick_value(pools, pool, day, prices[day], rng)
    reach = max(1, min(params.reach, day + 1))
    source = day - _log_uniform(reach, rng) if random_below(2, rng) else day
    if kind <= 4:
        return _raise_competing_days(prices, value, day, source, params, rng)
    price = _tie_price(prices, value, day, source, params)
    if kind <= 6 and prices[source] != CLOSED:
        step = 1 + _log_uniform(value // 4 + 1, rng)
        price = prices[source] + (step if random_below(2, rng) else -step)
    return _move_run(prices, source, price, cost, rng)


@inner_kernel
def _pick_value(pools: PoolStack, pool: int, day: int, price: int, rng: Ints) -> int:
    """Pick at random one of the values that buyers have that day, most often one near its price."""
    first, end = pools.starts[pool, day], pools.starts[pool, day + 1]
    low, high = first, end - 1
    while low < high:
        middle = (low + high) >> 1
        if pools.value[middle] > price:
            low = middle + 1
        else:
            high = middle
    away = _log_uniform(end - first, rng)
    want = low + away if random_below(2, rng) else low - 1 - away
    value: int = pools.value[
        want if first <= want < end else first + random_below(end - first, rng)
    ]
    return value


@inner_kernel
def _tie_price(prices: Ints, value: int, day: int, source: int, params: BuyerParams) -> int:
    """The highest price on day `source` at which a strategic buyer still buys this want then."""
    to_match = 0
    for other in range(max(0, day - params.reach + 1), day + 1):
        if other != source:
            to_match = max(to_match, utility(value, day, other, prices, params) + (other > source))
    price: int = prices[source]
    return price + (utility(value, day, source, prices, params) - to_match) // params.scale


@inner_kernel
def _raise_competing_days(
    prices: Ints, value: int, day: int, source: int, params: BuyerParams, rng: Ints
) -> tuple[int, int]:
    """Charge a want its whole value on day `source`, and raise nearby prices that undercut it."""
    first = max(0, source - _log_uniform(params.reach + 1, rng))
    for other in range(first, day + 1):
        surplus = utility(value, day, other, prices, params)
        if other == source:
            prices[other] = max(0, prices[other] + surplus // params.scale)
        elif surplus > 0:
            prices[other] += (surplus - 1) // params.scale + 1
    prices[source] = max(0, _tie_price(prices, value, day, source, params))
    return first, day + 1


@inner_kernel
def _move_run(prices: Ints, source: int, price: int, cost: int, rng: Ints) -> tuple[int, int]:
    """Set the price on day `source`, and move a random run of days around it too.

    They either shift by the same amount, or take prices that differ from it only by storage costs.
    """
    days, style = len(prices), random_below(8, rng)
    first, end = source, source + 1
    if style in (1, 2, 3):  # the days tied to it, on one side or both
        while style != 1 and first > 0 and prices[first - 1] + cost == prices[first]:
            first -= 1
        while style != 2 and end < days and prices[end - 1] + cost == prices[end]:
            end += 1
    elif style >= 4:
        first -= _log_uniform(source + 1, rng)
        end += _log_uniform(days - source, rng)
    change = price - prices[source]
    in_parallel = style <= 5 and prices[source] != CLOSED
    for day in range(first, end):
        moved = prices[day] + change if in_parallel else price + cost * (day - source)
        if not (in_parallel and prices[day] == CLOSED):
            prices[day] = min(max(moved, 0), _HIGHEST)
    return first, end
