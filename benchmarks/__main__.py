"""Runs each benchmark, or those named, and prints what it measured beside its target."""

import os
import platform
import sys

from benchmarks import (
    catalogue,
    commands,
    contingent,
    fitting,
    goods,
    households,
    own_code,
    pricing,
    rivals,
    shop,
    simulation,
    tables,
    trials,
)

BENCHMARKS = {
    "algorithm1": pricing.beside_algorithm1,
    "highs": pricing.beside_highs,
    "numpy": pricing.beside_numpy,
    "long": pricing.ten_times_the_days,
    "town": pricing.a_town,
    "mixed-town": pricing.mixed_town,
    "expected": pricing.mean_profit,
    "quick": pricing.quick_search,
    "stale": pricing.stale_goods_and_the_search,
    "decay": pricing.milk_curve,
    "calendars": pricing.calendars,
    "contingent": contingent.speed,
    "mesa": simulation.beside_idle_mesa,
    "scaling": simulation.scaling,
    "strategies": simulation.three_strategies,
    "mixed": simulation.mixed_groups,
    "model": own_code.own_model,
    "behaviour": own_code.own_behaviour,
    "caution": households.cautious_buyers,
    "policies": households.best_policies,
    "sight": households.short_sight,
    "trips": households.ladder_with_trips,
    "dip": households.dip_after_a_sale,
    "packs": households.packs,
    "inventory": shop.published_figures,
    "cap": shop.level_and_cap,
    "shop": shop.speed,
    "season": shop.season,
    "rivals": rivals.speed,
    "goods": goods.speed,
    "goods-search": goods.search_quality,
    "table": tables.long_table,
    "tills": tables.till_lines,
    "parquet": tables.parquet_lines,
    "join": tables.joined_price_list,
    "fit": fitting.long_histories,
    "intervals": fitting.intervals,
    "counts": fitting.small_counts,
    "advice": fitting.advice,
    "categories": catalogue.logit_categories,
    "catalogue": catalogue.many_series,
    "trials": trials.readings,
    "loop": trials.whole_loop,
    "design": trials.large_design,
    "startup": commands.startup,
    "paper": commands.paper,
    "workers": commands.two_workers,
    "memory": commands.sweep_memory,
    "dashboard": commands.dashboard,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark is named {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        for figure, target in BENCHMARKS[name]():
            print(f"  {figure:<75} {f'target: {target}' if target else ''}".rstrip(), flush=True)
