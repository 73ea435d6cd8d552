"""Users' own models and behaviours."""

import time

import shelfmarket


class Hoarder(shelfmarket.BuyerAgent):
    def order(self, planned):
        return 2 * planned


class Wary(shelfmarket.BuyerAgent):
    def order(self, planned):
        price = self.model.seller.price
        return planned if price is not None and price <= 205 else 0


class WeeklyShop:
    def purchase_day(self, want, shop):
        monday = want.day - (want.day - 1) % 7
        return monday if shop.utility(want, monday) >= 0 else None


def cpu_timed(work):
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def own_model():
    """milk's four strategies, tuned on a model of the user's own; CPU time"""

    def simulate(buyer_class):
        model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": buyer_class})
        return shelfmarket.simulate("milk", model=model).summary.set_index("strategy").profit

    simulate(shelfmarket.BuyerAgent)  # which loads the kernels
    yield f"the README's hoarders: {cpu_timed(lambda: simulate(Hoarder))[0]:.1f} s", "30 s"
    capped = shelfmarket.solve(shelfmarket.load("milk", {"price_rules.max": 2.05})).summary
    shares = simulate(Wary) / capped.set_index("strategy").profit
    found = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    yield f"buyers who pay at most 2.05, of the best under that cap: {found}", "fixed 99%"


def own_behaviour():
    """solving milk for the manual's weekly shoppers; CPU time"""

    def solve(behaviour):
        scenario = shelfmarket.load("milk", {"buyers.behaviour": behaviour})
        return cpu_timed(lambda: shelfmarket.solve(scenario))[0]

    behaviours = (WeeklyShop(), "strategic", "stockpiler")
    own, exact, searched = (min(solve(one) for _ in range(3)) for one in behaviours)
    yield f"{own:.2f} s; strategic buyers {exact:.2f} s; stockpilers {searched:.2f} s", None
