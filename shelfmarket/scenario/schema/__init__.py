"""Every key that a scenario may have."""

from shelfmarket.scenario.schema.buyers import (
    BEHAVIOURS,
    GroupSettings,
    LogarithmicSettings,
    NormalSettings,
    SalesSettings,
    TripSettings,
    ValueColumns,
)
from shelfmarket.scenario.schema.good import GoodSettings, PackSettings
from shelfmarket.scenario.schema.goods import SOURCE_KEYS, WANT_KEYS, NamedGoodSettings
from shelfmarket.scenario.schema.rivals import (
    RIVAL_KINDS,
    FollowSettings,
    ReplySettings,
    RivalSettings,
)
from shelfmarket.scenario.schema.rules import WEEKDAYS, PriceRuleSettings
from shelfmarket.scenario.schema.shop import TUNED, ClearanceSettings, PolicySettings, ShopSettings
from shelfmarket.scenario.schema.strategies import (
    KINDS,
    AnyStrategy,
    AsChargedSettings,
    BestRepliesSettings,
    DailySettings,
    FixedSettings,
    ForecastSettings,
    MarkdownSettings,
    PlainSettings,
    PromotionSettings,
    ScheduleSettings,
    StrategySettings,
)
from shelfmarket.scenario.schema.top import Settings, SweepSettings, where_it_belongs
