"""The result in a sentence."""

from collections import Counter

from shelfmarket.errors import counted, listing
from shelfmarket.experiments.grid import describe
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.paper import FAILS, HOLDS, UNCLEAR, Claim
from shelfmarket.experiments.results import Comparison, Sensitivity, Simulation, Sweep
from shelfmarket.experiments.statistics import BEST, NOISE, ONE_DRAW, TIED
from shelfmarket.market.money import Tick
from shelfmarket.report.commitment import worths_of
from shelfmarket.report.text import number, percent
from shelfmarket.report.views import (
    interval,
    money,
    shown_rows,
)

_WASTE = ("shop_waste", "spoiled")
_SLIGHT = 0.01


def opening_of(result: Simulation | Sweep) -> str:
    return sensitivity_finding(result) if isinstance(result, Sensitivity) else finding(result)


def finding(result: Simulation | Sweep) -> str:
    return " ".join(filter(None, (_of_strategies(result), _of_commitment(result))))


def _of_strategies(result: Simulation | Sweep) -> str:
    if isinstance(result, Simulation):
        return _of_run(result)
    if not isinstance(result, Comparison):
        return _of_sweep(result)
    return _with_waste(_of_comparison(result), _means(_winner(result.points[0])), " on average")


def _with_waste(sentence: str, figures: Record, how: str = "") -> str:
    """With a shop, the sentence goes on to what the leader wastes."""
    if "shop_waste" not in figures:
        return sentence
    in_shop, at_home = (f"{figures[key]:,.1f}".removesuffix(".0") for key in _WASTE)
    return (
        f"{sentence[:-1]}; {figures['name']} wastes {in_shop} unit{'s' * (in_shop != '1')} in the "
        f"shop and {at_home} at home{how}."
    )


def _means(strategy: Record) -> Record:
    means = {key: strategy[key]["mean"] for key in _WASTE if key in strategy}
    return {"name": strategy["name"], **means}


def _of_run(simulation: Simulation) -> str:
    tick = simulation.market.tick
    ranked = sorted(simulation.to_dict()["strategies"], key=lambda strategy: -strategy["profit"])
    best = ranked[0]
    leaders = [strategy["name"] for strategy in ranked if strategy["profit"] == best["profit"]]
    profit = money(best["profit"], tick)
    if len(ranked) == 1:
        sentence = f"{best['name']} earns {profit} and sells {counted(best['sold'], 'unit')}."
    elif len(leaders) == len(ranked):
        sentence = f"Every strategy earns the same: {profit}."
    else:
        second = ranked[len(leaders)]
        lead = best["profit"] - second["profit"]
        share = f" ({percent(lead / second['profit'])})" if second["profit"] > 0 else ""
        sentence = (
            f"{_both(leaders)} {'earns' if len(leaders) == 1 else 'earn'} the most, {profit}: "
            f"{money(lead, tick)}{share} more than {second['name']}."
        )
    if simulation.market.shop:
        return _with_waste(sentence, best) + _most_wasteful(ranked)
    wasteful = max(ranked, key=lambda strategy: strategy["spoiled"])
    if wasteful["spoiled"]:
        under = f" under {wasteful['name']}, the most of any strategy" if len(ranked) > 1 else ""
        sentence += (
            f" {number(wasteful['spoiled'])} of {number(wasteful['sold'])} units spoil{under}."
        )
    return sentence


def _most_wasteful(ranked: list[Record]) -> str:
    waste = {strategy["name"]: sum(strategy[key] for key in _WASTE) for strategy in ranked}
    worst = max(waste, key=waste.__getitem__)
    if worst == ranked[0]["name"]:
        return ""
    return f" {worst} wastes the most: {counted(waste[worst], 'unit')} in all."


def _both(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _winner(point: Record) -> Record:
    winner: Record = next(s for s in point["strategies"] if s["verdict"] == BEST)
    return winner


def _of_comparison(comparison: Comparison) -> str:
    (point,) = comparison.points
    best, tick = _winner(point), comparison.scenario.population.tick
    others = [strategy for strategy in point["strategies"] if strategy is not best]
    over = (
        f"Over {counted(point['replications'], 'replication')}"
        if point["random"]
        else "In every run"
    )
    most = " the most," if others else ""
    sentence = f"{over}, {best['name']} earns{most} {interval(best['profit'], tick)}"
    if not others:
        return f"{sentence}."
    for verdict, words in ((TIED, "and ties with {}"), (NOISE, "but its lead over {} " + NOISE)):
        if names := [strategy["name"] for strategy in others if strategy["verdict"] == verdict]:
            return f"{sentence}, {words.format(_both(names))}."
    if others[0]["verdict"] == ONE_DRAW:
        return f"{sentence}, but one draw cannot tell a lead from noise."
    second = max(others, key=lambda strategy: strategy["profit"]["mean"])
    lead = interval(second["profit_vs_best"], tick).lstrip("-")
    return f"{sentence}: {lead} more than {second['name']}."


def _of_sweep(sweep: Sweep) -> str:
    tick, points = sweep.scenario.population.tick, sweep.points
    ranked = sorted(points, key=lambda point: _winner(point)["profit"]["mean"])
    low, high = (
        f"{money(_winner(point)['profit']['mean'], tick, True)} ({describe(point['settings'])})"
        for point in (ranked[0], ranked[-1])
    )
    sentence = f"The best mean profit runs from {low} to {high}."
    if (profit := _winner(ranked[0])["profit"]["mean"]) == _winner(ranked[-1])["profit"]["mean"]:
        sentence = f"The best mean profit is {money(profit, tick, True)} at every point."
    sentence = _with_waste(sentence, _means(_winner(ranked[-1])), " where it earns most")
    if len(points[0]["strategies"]) == 1:
        return sentence
    outcomes = listing(
        f"{words} at {n:,}" for words, n in Counter(map(_lead, points)).most_common()
    )
    return f"{sentence} Of {counted(len(points), 'point')}, {outcomes}."


def _lead(point: Record) -> str:
    verdicts = {strategy["name"]: strategy["verdict"] for strategy in point["strategies"]}
    if TIED in verdicts.values():
        return f"{_both([name for name in verdicts if verdicts[name] in (BEST, TIED)])} tie"
    is_clear = not {NOISE, ONE_DRAW} & set(verdicts.values())
    return f"{_winner(point)['name']} {'leads' if is_clear else 'leads only within the noise'}"


def _of_commitment(result: Simulation | Sweep) -> str:
    worths, tick = worths_of(result), result.scenario.population.tick
    if not worths:
        return ""
    seller = _worth_to("the seller", [worth.loss("profit") for worth in worths], tick)
    buyers = _worth_to("the buyers", [worth.loss("utility") for worth in worths], tick)
    is_proven = all(worth.is_proven for worth in worths)
    caveat = "" if is_proven else ", by the best announced prices that a search found"
    return f"Commitment {seller} and {buyers}{caveat}."


def _worth_to(party: str, gains: list[Record], tick: Tick) -> str:
    """One amount, or the range over a sweep's points."""
    gain, means = gains[0], [each["mean"] for each in gains]
    if min(means) < max(means):
        least, most = (money(mean, tick, estimated=True) for mean in (min(means), max(means)))
        return f"is worth from {least} to {most} to {party}"
    if not any(gain.values()):
        return f"changes nothing for {party}"
    is_exact = gain["low"] == gain["high"] == gain["mean"]
    amount = money(gain["mean"], tick) if is_exact else interval(gain, tick)
    return f"{'costs' if gain['mean'] < 0 else 'gains'} {party} {amount.lstrip('-')}"


def sensitivity_finding(result: Sensitivity) -> str:
    """About the first strategy."""
    if not (rows := shown_rows(result)):
        return "Some points failed, so there are no indices."
    name, figure = rows[0]["strategy"], result.grid.figure
    ranked = sorted((r for r in rows if r["strategy"] == name), key=lambda row: -row["total"])
    first = ranked[0]
    if first["total"] == 0:
        return f"Under {name}, {figure} is the same all over these ranges."
    rivals = [row["key"] for row in ranked[1:] if row["total_high"] >= first["total_low"]]
    doubt = f", though {rivals[0]} cannot be told from it with these samples" if rivals else ""
    sentence = (
        f"Under {name}, {figure} depends most on {first['key']} (total index "
        f"{number(first['total'], 2)}){doubt}."
    )
    if slight := [row["key"] for row in ranked if row["total_high"] < _SLIGHT]:
        sentence += f" Under {_SLIGHT:.0%} of its variance comes from {' or '.join(slight)}."
    return sentence


def claims_finding(claims: list[Claim], draws: int) -> str:
    tally = Counter(claim.verdict for claim in claims)
    return (
        f"Over {draws:,} draws a point, {tally[HOLDS]} of the paper's {len(claims)} claims "
        f"hold, {tally[FAILS]} do not, and {tally[UNCLEAR]} cannot be called."
    )
