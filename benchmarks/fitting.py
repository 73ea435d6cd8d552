"""Fitting a sales history: how often it is right, and how long it takes."""

from collections import Counter
from functools import partial

from benchmarks.measure import fastest, timed

_HISTORIES, _SHOPS = 100, 40
_SELLERS = {
    "208 weeks of 500 units, 10% noise": {},
    "365 days of 3 units, as counts": {"steps": 365, "level": 3, "noise": 0, "every": "D"},
}


def _holds(figure, truth):
    return figure["low"] <= truth <= figure["high"]


def intervals():
    """100 histories from the simulator with storers, and 100 without"""
    from shelfmarket import fit
    from tests.histories import NO_STORERS, STORERS, history

    for seller, keys in _SELLERS.items():
        times = Counter()
        for seed in range(_HISTORIES):
            sales = history(seed, **keys)
            result = fit(sales, shelf_life=4, ahead=1).to_dict()
            found = result["stockpiling"]
            times["share"] += _holds(found["share"], STORERS.share_at(sales.price.median()))
            times["storers"] += _holds(found["elasticity_storers"], STORERS.storers)
            times["others"] += _holds(found["elasticity_others"], STORERS.others)
            times["reach"] += found["reach"] == STORERS.reach
            times["chosen"] += result["chosen"] == "stockpiling"
            result = fit(history(seed, NO_STORERS, **keys), shelf_life=4, ahead=1).to_dict()
            times["plain"] += _holds(result["plain"]["elasticity"], NO_STORERS.others)
            times["wrongly"] += result["chosen"] == "stockpiling"
        yield f"{seller}:", ""
        held = ", ".join(
            f"{name} {times[name]}" for name in ("share", "storers", "others", "plain")
        )
        yield f"  intervals hold the truth: {held}", "85"
        yield (
            f"  with storers: stockpiling chosen {times['chosen']}, reach right {times['reach']}",
            "",
        )
        yield f"  with none: stockpiling chosen {times['wrongly']}", "at most 10"


def small_counts():
    """100 histories of three years of days, with Poisson counts and nobody storing"""
    from shelfmarket import fit
    from tests.histories import NO_STORERS, history

    for level in (8, 12, 30):
        sales = (history(n, NO_STORERS, 1095, level, 0, "D") for n in range(_HISTORIES))
        fits = (fit(table, shelf_life=1, ahead=1).to_dict() for table in sales)
        held = sum(_holds(result["plain"]["elasticity"], NO_STORERS.others) for result in fits)
        yield f"{level} sales a day: the interval holds the truth {held} times", "90"


def _fit_twice(sales, shelf_life):
    from shelfmarket import fit, progress

    reports = []
    first = fit(sales, shelf_life=shelf_life, unit_cost=1)  # this also loads the kernels
    with progress.watched_by(lambda *report: reports.append(report)):
        seconds, again = timed(lambda: fit(sales, shelf_life=shelf_life, unit_cost=1))
    same = "the same" if first.to_dict() == again.to_dict() else "OTHER"
    return f"{seconds:.1f} s, {len(reports)} reports of progress, {same} numbers twice"


def long_histories():
    """both models, with intervals and advised prices"""
    from shelfmarket import fit
    from tests.histories import history

    yield f"338 weeks: {_fit_twice(history(0, steps=338), 4)}", "3 s"
    days = {"steps": 1826, "every": "D"}
    yield f"five years of days: {_fit_twice(history(0, **days), 14)}", "8 s"
    yield f"the same, slow: {_fit_twice(history(0, level=3, noise=0, **days), 14)}", "8 s"
    short, long = (history(0, steps=steps, every="D") for steps in (730, 7300))
    times = [fastest(partial(fit, s, shelf_life=7, unit_cost=1), 2)[0] for s in (short, long)]
    yield f"7,300 days take {times[1] / times[0]:.1f} times as long as 730", "12 times"


def _figures(scores):
    from tests.shops import share_won

    changes = [found for found in scores if found.verdict == "change"]
    return (
        f"change {len(changes)}, lose over 2% {sum(found.gain < -0.02 for found in scores)}, "
        f"worst {min(found.gain for found in scores):+z.1%}, "
        f"missed {sum(not found.is_in_range for found in changes)}, won {share_won(scores):.0%}, "
        f"storers found {sum(found.stocks_up for found in scores)}"
    )


def advice():
    """40 made-up shops of each kind, whose next 13 weeks are priced and scored on true demand"""
    from tests import shops

    for title, kinds, target in (
        ("prices set by chance", shops.PLAIN_KINDS, "lose 2%, missed 15%, won 62%"),
        ("prices as real shops set them", shops.REAL_KINDS, "lose 2%, missed 20%, won 62%"),
        ("further kinds", shops.OTHER_KINDS, "lose 2%, won 62%"),
        ("cheap in their best season", ["cheap in season"], "won 50%"),
        ("histories that mislead", [*shops.HARD_KINDS, "chasing"], "lose 5% of each"),
    ):
        every = []
        for kind in kinds:
            every += (own := [shops.score(shops.made_up_shop(kind, n)) for n in range(_SHOPS)])
            yield f"  {kind}: {_figures(own)}", ""
        yield f"{title}: {_figures(every)}", target
