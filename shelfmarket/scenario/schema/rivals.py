"""The keys of [[rivals]]."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from shelfmarket import limits
from shelfmarket.blocks import Amount, Block, Name, int_if_whole
from shelfmarket.errors import suggest
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.scenario.schema.strategies import (
    FixedSettings,
    MarkdownSettings,
    PromotionSettings,
    ScheduleSettings,
)

# Each kind, with the keys that it needs: nothing tunes a rival's.
RIVAL_KINDS = {
    "fixed": ("price",),
    "markdown": ("start", "end", "steps"),
    "promotion": ("price", "discount", "every", "first_day"),
    "schedule": (),
    "follow": (),
    "optimal": (),
}


class FollowSettings(Block):
    kind: Literal["follow"]
    lag: Annotated[int, Field(ge=0, le=limits.DAYS.most), BeforeValidator(int_if_whole)] = 0
    undercut: Amount = 0
    floor: Amount | None = None


class ReplySettings(Block):
    kind: Literal["optimal"]


_GivenSettings = FixedSettings | MarkdownSettings | PromotionSettings | ScheduleSettings


def _checked_rival_strategy(strategy: Any) -> Any:
    """Refuse a kind or key that a rival cannot have, and name given prices by their kind."""
    if not isinstance(strategy, dict):
        return strategy
    kind = str(strategy.get("kind", "")).strip().casefold()
    if kind not in RIVAL_KINDS:
        found = f'has the kind "{kind}", which no rival can have' if kind else "has no kind"
        raise ValueError(f"{found}. {suggest(kind, RIVAL_KINDS)}")
    if ours := [key for key in ("name", "shop") if key in strategy]:
        raise ValueError(f"has a {ours[0]}, which only our own strategies have. Remove it.")
    name = {} if kind in ("follow", "optimal") else {"name": kind}
    return {**strategy, "kind": kind, **name}


def _has_every_key(strategy: Any) -> Any:
    lacking = [key for key in RIVAL_KINDS[strategy.kind] if getattr(strategy, key) is None]
    lacking += ["a number for length"] * (getattr(strategy, "length", 1) == "tuned")
    if lacking:
        raise ValueError(
            f"lacks {', '.join(lacking)}. A rival's {strategy.kind} is never tuned: give every "
            'key, or use kind = "optimal".'
        )
    return strategy


RivalStrategy = Annotated[
    _GivenSettings | FollowSettings | ReplySettings,
    Field(discriminator="kind"),
    BeforeValidator(_checked_rival_strategy),
    AfterValidator(_has_every_key),
]


class RivalSettings(Block):
    name: Name
    unit_cost: Amount | None = None
    strategy: RivalStrategy

    @field_validator("name")
    @classmethod
    def _is_not_ours(cls, name: str) -> str:
        if name == OUR_NAME:
            raise ValueError(f'is "{name}", which is our own seller\'s name. Choose another.')
        return name
