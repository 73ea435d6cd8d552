"""A scenario with the user's changes. Its results and downloads are all derived from these."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfmarket.api.markets import simulate, solve
from shelfmarket.dashboard.entries import Entries
from shelfmarket.dashboard.hand_schedule import BY_HAND, HandSchedule
from shelfmarket.dashboard.latest import Latest
from shelfmarket.errors import InputError
from shelfmarket.pricing.methods import choose_method
from shelfmarket.results.simulation import Simulation
from shelfmarket.scenario.document import NAMED_BLOCKS, Document
from shelfmarket.scenario.export import as_files, resolved
from shelfmarket.scenario.migration import migrated
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import BEHAVIOURS

_QUICK_WANTS = 100_000
_SEARCHING_KINDS = ("forecast", "contingent")


class _Inputs(NamedTuple):
    """All that a simulation depends on."""

    base: Scenario  # for its tables
    document: Document
    strategies: list[str]


class Draft:
    def __init__(self, base: Scenario, cost_note: str = "") -> None:
        self.base = base  # as it was opened
        self.cost_note = cost_note  # what a fitted scenario's unit cost includes
        self.simulation: Latest[Simulation] = Latest()
        self._scenario: Latest[Scenario] = Latest()
        self.view = Entries()  # which results are shown
        self.hand_copies = 0  # so that each new copy gets a new editor
        self.undo_changes()

    def undo_changes(self) -> None:
        # A table may be replaced by a longer one, so the horizon is fixed only if it was before.
        document: Document = resolved(self.base) | {"days": self.base.document.get("days")}
        if "promotion" not in self.base.strategies:  # so that it has a block to hold an offer
            document["strategies"].append({"name": "promotion", "kind": "promotion"})
        self.document = Entries(document)
        self.added_buyers = Entries()  # by behaviour, how many
        self.added_rivals = Entries()  # by name
        self.strategies = list(self.base.strategies)
        self.is_editing = False
        self.hand: HandSchedule | None = None
        self._copies_own = BY_HAND in self.base.strategies  # as a downloaded scenario may

    @property
    def step(self) -> str:
        return self.base.population.calendar.step

    @property
    def format_notices(self) -> Sequence[str]:
        """What opening an older release's scenario changed."""
        return migrated(self.base.document)[1]

    @cached_property
    def rival_strategies(self) -> dict[str, Document]:
        """By kind, what an added rival starts from: a price near the middle of buyers' values."""
        market = self.base.market()
        middle = int(np.median(market.demand.value)) if market.demand.top_value else 1
        price = market.tick.amount(middle)
        return {
            "fixed": {"price": price},
            "promotion": {"price": price, "discount": 0.2, "every": 7, "first_day": 1},
            "follow": {"undercut": 0, "lag": 0},
            "optimal": {},
        }

    def scenario(self) -> Scenario:
        """What the controls show."""
        return self._built(self._shown())

    def files(self) -> dict[str, bytes]:
        return as_files(self.scenario())

    def run(self) -> Simulation:
        inputs = self._shown()
        return self.simulation.made_from(inputs, lambda: simulate(self._built(inputs)))

    def is_current(self) -> bool:
        """Whether the last simulation is of what the controls show."""
        return self.simulation.is_from(self._shown())

    def is_quick(self) -> bool:
        """Whether it is small, and a quick exact program prices it."""
        scenario = self.scenario()
        if scenario.goods:
            return False
        market = scenario.market()
        blocks = (one for one in scenario.settings.strategies if one.name in scenario.strategies)
        return (
            sum(len(group.wants.rows) for group in market.groups) <= _QUICK_WANTS
            and not any(block.kind in _SEARCHING_KINDS or block.shop for block in blocks)
            and not scenario.has_packs
            and choose_method(market).is_quick
        )

    def hand_schedule(self) -> HandSchedule:
        """The edited schedule. It starts as the scenario's own, if any, or else as the optimum."""
        if self.hand is None:
            self.hand = self._copy_of(BY_HAND if self._copies_own else self._optimal)
        return self.hand

    def reset_hand(self) -> None:
        """Drop the edits. The next copy is of the optimum, for the controls as they then are."""
        self.hand, self._copies_own = None, False

    def chosen_blocks(self) -> list[Entries]:
        """Each chosen strategy's block. A kind that the scenario does not list has an empty one."""
        blocks = {block["name"]: block for block in self.document["strategies"]}
        return [blocks.get(name) or Entries() for name in self.strategies]

    def block_names(self) -> dict[str, list[str]]:
        """The names that stand in dotted keys, by their list, such as "buyers"."""
        document = self.document
        names = {key: [one["name"] for one in document[key] or ()] for key in NAMED_BLOCKS}
        names["buyers"] += [f"added {behaviour}" for behaviour in BEHAVIOURS]
        names["rivals"] += self.added_rivals.settings()
        names["strategies"] += [*self.strategies, BY_HAND]
        return names

    def _copy_of(self, source: str) -> HandSchedule:
        inputs = self._inputs(None, source)
        last = self.simulation.result if self.simulation.is_from(inputs) else None
        self.hand_copies += 1
        return HandSchedule.copied(last or solve(self._built(inputs)), source)

    @property
    def _optimal(self) -> str:
        blocks = self.base.settings.strategies
        return next((block.name for block in blocks if block.kind == "optimal"), "optimal")

    def _shown(self) -> _Inputs:
        return self._inputs(self.hand_schedule() if self.is_editing else None)

    def _inputs(self, hand: HandSchedule | None, *more: str) -> _Inputs:
        names = [*self.strategies, *more, *([self._optimal, BY_HAND] if hand else [])]
        document = self.document.settings()
        _add_buyers(document, self.added_buyers.settings())
        _add_rivals(document, self.added_rivals.settings())
        _drop_unusable_shops(document)
        if hand:
            others = [block for block in document["strategies"] if block["name"] != BY_HAND]
            document["strategies"] = [*others, hand.as_strategy(document)]
        _drop_unsold_packs(document, names)
        if not names:
            raise InputError("Choose at least one of the “Strategies”.")
        return _Inputs(self.base, document, list(dict.fromkeys(names)))

    def _built(self, inputs: _Inputs) -> Scenario:
        base, document, names = inputs
        return self._scenario.made_from(
            inputs, lambda: Scenario(document, base.files, "").with_only(*names)
        )


def _add_buyers(document: Document, counts: dict[str, int]) -> None:
    """Add groups with other behaviours, which are otherwise like the first that is drawn."""
    for behaviour, count in counts.items():
        if count:
            model = next(group for group in document["buyers"] if "normal" in group)
            own = {"name": unused_name(f"added {behaviour}", document), "behaviour": behaviour}
            document["buyers"].append(model | own | {"normal": model["normal"] | {"count": count}})


def _add_rivals(document: Document, rivals: dict[str, Document]) -> None:
    """Each has a block for its kind of strategy, and what buying there costs every group."""
    for name, rival in rivals.items():
        ((kind, keys),), extra = rival.pop("kinds").items(), rival.pop("extra_cost")
        block = rival | {"name": name, "strategy": {"kind": kind, **keys}}
        document.setdefault("rivals", []).append(block)
        for group in document["buyers"]:
            group["extra_cost"] = group.get("extra_cost", {}) | {name: extra}


def _drop_unusable_shops(document: Document) -> None:
    """A strategy's own `shop` needs the market, or the good, to have one."""
    goods = document.get("goods", [document])
    without = [str(good["name"]) for good in document.get("goods", ()) if "shop" not in good]
    for strategy in document["strategies"]:
        if not any("shop" in good for good in goods):
            strategy.pop("shop", None)
        for name in without:
            strategy.get("shop", {}).pop(name, None)


def _drop_unsold_packs(document: Document, chosen: list[str]) -> None:
    """Those of a strategy that is not run would still rule out rivals and budgets."""
    for strategy in document["strategies"]:
        if strategy["name"] not in chosen:
            strategy.pop("packs", None)
            strategy.pop("offer", None)


def unused_name(name: str, document: Document) -> str:
    """A name that no group or rival has, even in a scenario that was downloaded with additions."""
    taken = {block["name"] for key in ("buyers", "rivals") for block in document.get(key) or ()}
    while name in taken:
        name += " 2"
    return name
