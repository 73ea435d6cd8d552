"""The result in a sentence."""

from collections import Counter

from shelfmarket.errors import counted, listing
from shelfmarket.experiments.grid import settings_text
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.priced import Priced
from shelfmarket.experiments.sensitivity import TRUSTED_SAMPLES
from shelfmarket.experiments.simulated import Simulated
from shelfmarket.experiments.statistics import BEST, NOISE, ONE_DRAW, TIED
from shelfmarket.experiments.swept import Compared, Sampled, Swept
from shelfmarket.report.run_tables import doubt_of_lead, ranking
from shelfmarket.report.shop_tables import markdowns_text
from shelfmarket.report.sweep_tables import shown_indices
from shelfmarket.report.text import number, percent
from shelfmarket.report.text_table import mean_text, money_text

_WASTE = ("shop_waste", "spoiled")
_SLIGHT = 0.01


def plan_headline(solution: Priced) -> str:
    """Which strategy earns most from buyers' plans, unless plans cannot rank the strategies."""
    if solution.is_uncertain:
        return "Surprises or the shelf will change these planned profits. Rank them with compare."
    profits = {row["name"]: row["profit"] for row in ranking(solution)}
    most = max(profits.values())
    leaders = [name for name, profit in profits.items() if profit == most]
    earns = "earn" + "s" * (len(leaders) == 1) + " the most," * (len(leaders) < len(profits))
    amount = money_text(most, solution.tick)
    sentence = f"If buyers keep to their plans, {_and_list(leaders)} {earns} {amount}."
    return sentence + _passed_over(solution)


def _passed_over(result: Priced) -> str:
    """A sentence on the strategies that would have led, had they kept to the price rules."""
    ranked = ranking(result)
    names = [
        row["name"] for row in result.to_dict()["strategies"] if row["profit"] > ranked[0]["profit"]
    ]
    ending = "s" * (len(names) == 1)
    if names:
        return f" {_and_list(names)} earn{ending} more, but break{ending} the price rules."
    return " These prices break the price rules." * result.breaks_rules(ranked[0]["name"])


def _with_waste(sentence: str, metrics: Record, how: str = "") -> str:
    """With a shop, the sentence goes on to what the leader wastes."""
    if "shop_waste" not in metrics:
        return sentence
    in_shop, at_home = (f"{metrics[key]:,.1f}".removesuffix(".0") for key in _WASTE)
    return (
        f"{sentence[:-1]}; {metrics['name']} wastes {in_shop} unit{'s' * (in_shop != '1')} in the "
        f"shop and {at_home} at home{how}."
    )


def _mean_waste(strategy: Record) -> Record:
    means = {key: strategy[key]["mean"] for key in _WASTE if key in strategy}
    return {"name": strategy["name"], **means}


def run_text(simulation: Simulated) -> str:
    tick = simulation.tick
    ranked = ranking(simulation)
    best = ranked[0]
    leaders = [strategy["name"] for strategy in ranked if strategy["profit"] == best["profit"]]
    profit = money_text(best["profit"], tick)
    if len(ranked) == 1:
        sentence = f"{best['name']} earns {profit} and sells {counted(best['sold'], 'unit')}."
    elif len(leaders) == len(ranked):
        kept = " that keeps to the price rules" * (len(ranked) < len(simulation.schedules))
        sentence = f"Every strategy{kept} earns the same: {profit}."
    else:
        second = ranked[len(leaders)]
        lead = best["profit"] - second["profit"]
        share = f" ({percent(lead / second['profit'])})" if second["profit"] > 0 else ""
        sentence = (
            f"{_and_list(leaders)} {'earns' if len(leaders) == 1 else 'earn'} the most, {profit}: "
            f"{money_text(lead, tick)}{share} more than {second['name']}."
        )
    if doubt := doubt_of_lead(simulation):
        sentence = f"{sentence[:-1]}; but {doubt}."
    if "markdowns" in best:
        return f"{sentence}{_passed_over(simulation)} {_season_text(best, simulation)}"
    sentence = _with_waste(sentence, best) + _passed_over(simulation)
    if "shop_waste" in best:
        return sentence + _describe_most_wasteful(ranked)
    if "market_share" in best:
        sentence += (
            f" Under {best['name']} we sell {percent(best['market_share'])} of all units, and "
            f"rivals earn {money_text(best['rival_profit'], tick)}."
        )
    wasteful = max(ranked, key=lambda strategy: strategy["spoiled"])
    if wasteful["spoiled"]:
        under = f" under {wasteful['name']}, the most of any strategy" if len(ranked) > 1 else ""
        bought = wasteful["sold"] + wasteful.get("rival_sold", 0)
        sentence += f" {number(wasteful['spoiled'])} of {number(bought)} units spoil{under}."
    return sentence


def _season_text(best: Record, simulation: Simulated) -> str:
    """When the leader marks its stock down, how much sells, and what one more unit would add."""
    tick, step = simulation.tick, simulation.scenario.population.calendar.step
    cuts = markdowns_text(best["markdowns"], tick, step)
    marks = f"marks down {cuts}" if best["markdowns"] else "never marks down"
    text = f"{best['name']} {marks}, and sells {percent(best['sell_through'])} of the stock."
    if (more := best.get("next_unit_profit")) is None:
        return text
    change = f"{'cost' if more < 0 else 'added'} {money_text(abs(more), tick)}"
    return f"{text} One more unit of stock would have {change}."


def _describe_most_wasteful(ranked: list[Record]) -> str:
    waste = {strategy["name"]: sum(strategy[key] for key in _WASTE) for strategy in ranked}
    worst = max(waste, key=waste.__getitem__)
    if worst == ranked[0]["name"]:
        return ""
    return f" {worst} wastes the most: {counted(waste[worst], 'unit')} in all."


def _and_list(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _winner(point: Record) -> Record:
    winner: Record = next(s for s in point["strategies"] if s["verdict"] == BEST)
    return winner


def comparison_text(comparison: Compared) -> str:
    waste = _mean_waste(_winner(comparison.points[0]))
    return _with_waste(_lead_over_draws(comparison), waste, " on average")


def _lead_over_draws(comparison: Compared) -> str:
    (point,) = comparison.points
    best, tick = _winner(point), comparison.scenario.population.tick
    others = [strategy for strategy in point["strategies"] if strategy is not best]
    draws = counted(point["replications"], "replication")
    over = f"Over {draws}" if point["random"] else "In every run"
    most = " the most," if others else ""
    sentence = f"{over}, {best['name']} earns{most} {mean_text(best['profit'], tick)}"
    if not others:
        return f"{sentence}."
    for verdict, words in ((TIED, "and ties with {}"), (NOISE, "but its lead over {} " + NOISE)):
        if names := [strategy["name"] for strategy in others if strategy["verdict"] == verdict]:
            return f"{sentence}, {words.format(_and_list(names))}."
    if others[0]["verdict"] == ONE_DRAW:
        return f"{sentence}, but one draw cannot tell a lead from noise."
    second = max(others, key=lambda strategy: strategy["profit"]["mean"])
    lead = mean_text(second["profit_vs_best"], tick).lstrip("-")
    return f"{sentence}: {lead} more than {second['name']}."


def sweep_text(sweep: Swept) -> str:
    tick, points = sweep.scenario.population.tick, sweep.points
    ranked = sorted(points, key=lambda point: _winner(point)["profit"]["mean"])
    low, high = (
        f"{money_text(_winner(point)['profit']['mean'], tick, True)} "
        f"({settings_text(point['settings'])})"
        for point in (ranked[0], ranked[-1])
    )
    sentence = f"The best mean profit runs from {low} to {high}."
    if (profit := _winner(ranked[0])["profit"]["mean"]) == _winner(ranked[-1])["profit"]["mean"]:
        sentence = f"The best mean profit is {money_text(profit, tick, True)} at every point."
    sentence = _with_waste(sentence, _mean_waste(_winner(ranked[-1])), " where it earns most")
    if len(points[0]["strategies"]) == 1:
        return sentence
    leads = Counter(map(_lead_text, points))
    if len(leads) == 1:
        return f"{sentence} At every point, {_lead_text(points[0])}."
    outcomes = listing(f"{words} at {n:,}" for words, n in leads.most_common())
    return f"{sentence} Of {counted(len(points), 'point')}, {outcomes}."


def _lead_text(point: Record) -> str:
    """Who leads at one point, and whether clearly."""
    verdicts = {strategy["name"]: strategy["verdict"] for strategy in point["strategies"]}
    if TIED in verdicts.values():
        return f"{_and_list([name for name in verdicts if verdicts[name] in (BEST, TIED)])} tie"
    is_clear = not {NOISE, ONE_DRAW} & set(verdicts.values())
    return f"{_winner(point)['name']} {'leads' if is_clear else 'leads only within the noise'}"


def sensitivity_finding(result: Sampled) -> str:
    """Which key matters most to the first strategy, in a sentence."""
    if not (rows := shown_indices(result)):
        return "Some points failed, so there are no indices."
    name, figure = rows[0]["strategy"], result.grid.figure
    ranked = sorted((r for r in rows if r["strategy"] == name), key=lambda row: -row["total"])
    first = ranked[0]
    if first["total"] == 0:
        return f"Under {name}, {figure} is the same all over these ranges."
    close_keys = [row["key"] for row in ranked[1:] if row["total_high"] >= first["total_low"]]
    doubt = (
        f", though {close_keys[0]} cannot be told from it with these samples" if close_keys else ""
    )
    sentence = (
        f"Under {name}, {figure} depends most on {first['key']} (total index "
        f"{number(first['total'], 2)}){doubt}."
    )
    if result.grid.size < TRUSTED_SAMPLES:
        return f"{sentence} With only {result.grid.size} samples, that cannot be trusted."
    if slight := [row["key"] for row in ranked if row["total_high"] < _SLIGHT]:
        sentence += f" Under {_SLIGHT:.0%} of its variance comes from {' or '.join(slight)}."
    return sentence
