"""Other ways to find the best prices for a perishable good. Each returns the revenue."""

import numpy as np

from shelfmarket.market.wants import COUNT, DAY, VALUE

_UNREACHED = -(2**62)


def plain_numpy(wants, days, shelf_life, storage_cost):
    """The same recurrence over the live levels, as whole-array steps. It recovers no prices."""
    order = np.argsort(wants[:, DAY].astype(np.int16), kind="stable")
    values, counts = wants[order, VALUE], wants[order, COUNT]
    starts = np.searchsorted(wants[order, DAY], np.arange(days + 1))
    width = values.max() + 2  # a column for each cost to the buyer; nothing sells in the last
    price = np.arange(width) - storage_cost * np.arange(shelf_life)[:, None]
    held = np.full((shelf_life, width), _UNREACHED)
    held[0] = 0
    for day in range(days):
        if day:
            aged = np.full_like(held, _UNREACHED)
            aged[:, storage_cost:] = held[:, : width - storage_cost]
            aged[:, -1] = held[:, width - 1 - storage_cost :].max(axis=1)
            held[0] = np.maximum.accumulate(aged.max(axis=0)[::-1])[::-1]
            held[1:] = aged[:-1]
            np.maximum(held, np.maximum.accumulate(aged[-1]), out=held)
        today = slice(starts[day], starts[day + 1])
        units = np.bincount(values[today], counts[today], width).astype(np.int64)
        held += price * units[::-1].cumsum()[::-1]
    return int(held.max())


def big_m(wants, days, shelf_life, storage_cost, seconds):
    """The textbook mixed-integer program in HiGHS. Also returns whether it was proven."""
    import highspy

    model = highspy.Highs()
    model.silent()
    model.setOptionValue("time_limit", float(seconds))
    model.setOptionValue("mip_rel_gap", 0.0)
    top = int(wants[:, VALUE].max()) + 1
    prices = [model.addVariable(0, top) for _ in range(days)]
    payments = []
    for day, value, count in wants.tolist():
        window = range(max(0, day - shelf_life + 1), day + 1)
        buys = {source: model.addBinary() for source in window}
        pays = {source: model.addVariable(0, top) for source in window}
        net = {source: value - storage_cost * (day - source) for source in window}
        utility = model.qsum(net[source] * buys[source] - pays[source] for source in window)
        model.addConstr(model.qsum(buys.values()) <= 1)
        for source in window:
            model.addConstr(pays[source] <= net[source] * buys[source])
            model.addConstr(pays[source] <= prices[source])
            model.addConstr(pays[source] >= prices[source] - top * (1 - buys[source]))
            model.addConstr(utility >= net[source] - prices[source])
            payments.append(count * pays[source])
    model.maximize(model.qsum(payments))
    return round(
        model.getObjectiveValue()
    ), model.getModelStatus() == highspy.HighsModelStatus.kOptimal
