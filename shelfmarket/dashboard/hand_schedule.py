"""A schedule that the user edits, which starts as a copy of a strategy's."""

from dataclasses import dataclass
from typing import Any, Self

from shelfmarket.experiments.metrics import policy_settings
from shelfmarket.results.solution import Solution
from shelfmarket.scenario.document import Document
from shelfmarket.scenario.schema import TUNED

BY_HAND = "edited by hand"


@dataclass
class HandSchedule:
    source: str  # the strategy that it was copied from
    prices: list[float | None]  # None closes the shop
    found: dict[str, Any]  # the source's ordering and clearance, once tuned

    @classmethod
    def copied(cls, solution: Solution, source: str) -> Self:
        schedule = solution.schedules[source]
        found = policy_settings(schedule.policy) if schedule.policy else {}
        return cls(source, schedule.in_money(solution.tick), found)

    def as_strategy(self, document: Document) -> Document:
        """Its block of [[strategies]]. It has its source's packs and shop, with no new tuning."""
        prices = ["closed" if price is None else price for price in self.prices]
        block: Document = {"name": BY_HAND, "kind": "schedule", "prices": prices}
        source = {one["name"]: one for one in document["strategies"]}.get(self.source, {})
        block |= {"packs": source["packs"]} if "packs" in source else {}
        if "shop" not in document:
            return block
        own = source.get("shop", {})
        shop = own | self._as_found(document["shop"] | own)
        return block | ({"shop": shop} if shop else {})

    def _as_found(self, shop: Document) -> Document:
        """The keys that are left to tuning, at the values that were found for the source."""
        found = {"max_order": False, "clearance": False} | self.found
        settled = {key: found[key] for key in found if shop.get(key) == TUNED}
        if isinstance(sticker := shop.get("clearance"), dict) and TUNED in sticker.values():
            given = {key: value for key, value in sticker.items() if value != TUNED}
            settled["clearance"] = found["clearance"] and self.found["clearance"] | given
        return settled
