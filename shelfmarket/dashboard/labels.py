"""The controls' labels, by the keys that they set, and messages reworded to name them."""

import re
from collections.abc import Mapping

from shelfmarket.errors import quoted
from shelfmarket.tables.settings import NO_COLUMN

OF_A_SCENARIO = {
    "shelf_life": "Shelf life, in {step}s",
    "value_by_age": "Share of value at each age",
    "stale_value": "Share of value left afterwards",
    "reach": "Most {step}s that anyone buys for at once",
    "storage_cost": "Storage cost",
    "unit_cost": "Unit cost",
    "behaviour": "Behaviour",
    "count": "Buyers",
    "budget": "Budget for each buyer",
    "skip_chance": "Chance that a want is off",
    "caution": "Caution: how much of their surprises they allow for",
    "trips": "They shop on some {step}s only",
    "chance": "Chance of a trip each {step}",
    "weekdays": "They shop on",
    "top_up_cost": "Extra cost of a unit on other {step}s",
    "trip_cost": "Cost of a trip",
    "sight": "They cannot see all prices ahead",
    "sees_ahead": "{Step}s that they see ahead",
    "expects": "Prices that they expect",
    "memory": "{Step}s of prices that they remember",
    "packs": "Packs",
    "offer": "Offer on sale {step}s, in units",
    "extra_cost": "Buyers' extra cost there",
    "first_day": "First {step}",
    "price_rules": "Price rules",
    "min": "Lowest price",
    "max": "Highest price",
    "endings": "Endings",
    "ladder": "A ladder",
    "closed": "Closed {step}s",
    "closed_weekdays": "Closed weekdays",
    "min_hold": "Hold a price for at least so many {step}s",
    "max_changes": "Most price changes",
    "max_promotions": "Most promotions",
    "max_promotion_days": "Longest promotion, in {step}s",
    "min_promotion_gap": "Fewest {step}s between promotions",
    "max_step": "Largest change",
    "max_rise": "Largest rise (0: prices only fall)",
    "change_days": "Prices change on {step}s",
    "change_weekdays": "Prices change on",
    "shop": "A shop with a shelf",
    "lead_time": "Lead time, in {step}s",
    "holding_cost": "Holding cost",
    "waste_cost": "Waste cost",
    "salvage_value": "Salvage value of what is left",
    "safety": "Buyers' plans, plus a share",
    "order_up_to": "Up to a level",
    "deliveries": "A standing order",
    "max_order": "Largest order",
    "case_size": "Case size",
    "delivery_days": "Delivery {step}s, of each seven",
    "delivery_weekdays": "Delivery days",
    "opening_stock": "Opening stock, by age",
    "clearance": "A clearance sticker",
    "days_left": "Last {step}s with a sticker",
    "discount": "Discount",
}

MISREAD, COLUMNS = "If the file is misread", "Columns"
TERMS, MORE_FILES = "Promotions, discounts and tax", "Add a price list or a trial's plan"
FOLDED = {  # the controls of each part of the sidebar that folds away
    MISREAD: {
        "sheet": "Sheet",
        "decimal": "Decimal mark",
        "date_order": "Date order",
        "encoding": "Encoding",
        "delimiter": "Delimiter",
        "header": "The first row holds headings",
        "totals_row": "The last row holds totals",
    },
    MORE_FILES: {
        "join": "Tables to join, such as a price list",
        "trial": "The plan of a trial that these sales cover",
    },
    COLUMNS: {
        "date": "Date",
        "price": "Price",
        "revenue": "Revenue",
        "units": "Units",
        "step": "Step",
        "controls": "Controls",
        "instruments": "Instruments",
        "logarithms": "Columns of logarithms",
        "out_of_stock": "Out of stock",
        "void": "Voided or cancelled",
        "cost_per": "The cost column is for one",
        "add_up": "Add up products and stores",
        "season": "Fit a trend and seasons",
    },
    TERMS: {
        "regular_price": "Regular price",
        "discount": "Discount",
        "bundle": "Units that the price buys",
        "promotions": "Promotion columns",
        "tax": "Tax rate column",
        "tax_percent": "Tax in the prices, in %",
    },
}
OF_SALES = {key: label for part in FOLDED.values() for key, label in part.items()} | {
    "is_whole": "All products at once",
    "other_columns": "Other columns to pick rows by",
    "product": "Product columns",
    "store": "Store columns",
    "category": "Category column",
    "substitutes": "All products compete",
    "by_store": "Each store may have its own price",
    "shelf_life": "Shelf life, in {step}s",
    "cost_column": "Unit cost column",
    "unit_cost": "Unit cost",
    "ahead": "{Step}s to price ahead",
    "max_move": "Largest move of the regular price, as a share",
    "designs_trial": "Design a price trial",
    "move": "Each price's distance from today's",
    "steps": "{Step}s that the trial may take",
    "seed": "Seed",
}

FOUND, NONE, ONE_A_ROW = "(found by itself)", "(none)", "(each row is one sale)"
DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space"}
_PICKERS = f"“Product”, “Store” or “{OF_SALES['other_columns']}”"
_BARE_KEYS = {
    r"use catalogue\b": f"set “{OF_SALES['is_whole']}” on",
    r"\b(with|any) where\b": rf"\1 {_PICKERS}",
    r"add it to a list in where": "correct it in the file",
    r"shelf_life and storage_cost count": "the shelf life counts",
    **{
        rf"(\b[Ss]et|” or|weeks with) {key}\b": rf"\1 “{OF_SALES[key]}”"
        for key in ("sheet", "delimiter", "date_order", "encoding", "step")
    },
}
_PLACEHOLDERS = ("...", "N", "COST", "SHARE", "COLUMN")
_SWITCHES = ("add_up", "season", "substitutes", "by_store")
_KEY = re.compile(r"""(?<![\w"“/-])\[?((?:\w+\.)*)([a-z_]+)\]?(?![\w"/-]|\.\w)""")
_BLOCKS = ("good.", "shop.", "price_rules.", "shop.clearance.", "normal.", "trips.")
_IN_A_FILE = {
    r"write caution = 0 under .*": "set good.caution to 0.",
    r"Giving them expects": "Giving them good.expects",
    r", or set tick = [\d.]+\.": ".",
    r"trips\b.* Give exactly one of: chance.*": "trips needs a number or a choice of days.",
    r"^tables/(\w+)\.csv": r"\1",
    r"\[\[(\w+)\]\]": r"\1",
    r"\.(packs|offer)(\[\d+\])?\.(units|pay)\b": r".\1: \3",
}


def in_steps(labels: Mapping[str, str], step: str) -> dict[str, str]:
    return {key: text.format(step=step, Step=step.capitalize()) for key, text in labels.items()}


def choice_text(key: str, value: object) -> str:
    """How a control of the sales shows one of its values."""
    if value is None:
        return FOUND
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value in (NO_COLUMN, []):
        return NONE
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if key == "delimiter":
        return DELIMITERS.get(str(value), str(value))
    return ONE_A_ROW if (key, value) == ("units", 1) else str(value)


def as_control(labels: Mapping[str, str], key: str, value: object) -> str:
    """A keyword of `fit` as its control, for a remedy that begins with "set"."""
    is_heading = isinstance(value, str) and value not in _PLACEHOLDERS
    if key == "where":
        picks = value.items() if isinstance(value, Mapping) else ()
        cells = " and ".join(f"{quoted(str(cell))} of {quoted(by)}" for by, cell in picks)
        return f"{_PICKERS}, as in {cells}" if cells else _PICKERS
    if key == "unit_cost" and is_heading:
        key = "cost_column"
    if key == "tax" and (rate := re.fullmatch(r"([\d.]+)%", str(value))):
        key, value = "tax_percent", rate[1]
    label = f"“{labels.get(key, key)}”"
    if key in _SWITCHES:
        return f"{label} {'on' if value else 'off'}"
    return label if value in _PLACEHOLDERS else f"{label} to {quoted(choice_text(key, value))}"


def reworded_advice(text: str) -> str:
    """The adviser's words, with controls in place of the commands and bare keys that they name."""
    for pattern, control in _BARE_KEYS.items():
        text = re.sub(pattern, control, text)
    return text


def where_to_find(message: str) -> str:
    """Which parts of the sidebar must be unfolded for the controls that a message names."""
    named = [
        f"“{part}”"
        for part, labels in FOLDED.items()
        if any(f"“{label}”" in message for label in labels.values())
    ]
    return f" Look under {' and '.join(named)}, in the sidebar." if named else ""


def naming_controls(message: str, step: str, names: Mapping[str, list[str]]) -> str:
    """A message about a scenario's keys, with those that have a control given as its label.

    `names` are those of the blocks in each list, such as "buyers".
    """
    labels = in_steps(OF_A_SCENARIO, step)
    for pattern, words in _IN_A_FILE.items():
        message = re.sub(pattern, words, message)
    message = re.sub(r"(?<=\bon )day(?=s? \d)", step, message)
    for section, own in names.items():
        for name in sorted(own, key=len, reverse=True):
            message = message.replace(f"{section}.{name}.", f"{name}: good.")
            message = message.replace(f"{section}.{name}", name)

    def reworded(found: re.Match[str]) -> str:
        block, key = found[1].removeprefix("good.") or found[1], found[2]
        is_key = block in _BLOCKS or found[0].startswith("[") or "_" in key or key in ("min", "max")
        return f"“{labels[key]}”" if is_key and key in labels else found[0]

    return _KEY.sub(reworded, message).replace(": good.", ": ")
