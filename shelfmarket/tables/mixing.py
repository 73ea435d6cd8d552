"""Finds out whether a table's rows are of different products or stores.

A heading such as `sku` or `store` says that they are, and one such as `receipt` or `cashier` is
only a detail of the sale. Under any other heading the cells must show it: the same few values come
back on every date, or they have different prices on one date. A column with weaker signs is "in
doubt", and gets only a notice. For advice, a detail whose values have prices of their own, as
eating in and taking out may, divides the rows as stores do.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, listing, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.dates import IS_MONTH
from shelfmarket.tables.header import is_word
from shelfmarket.tables.numbers import MISSING, read_number
from shelfmarket.tables.table import Table

_SAMPLE = 50_000  # rows that are enough to show whether a column goes with the price
_MOST_CHANNELS = 8
_LONG_CODE = 4  # digits
_IS_KEY = re.compile(r"(?:[\W_](?i:id|no|nr|nbr|code|key)|[a-z](?:ID|Id|No|Code|Key))$").search
_TIME_CYCLES = (5, 6, 7, 12)  # weekdays and months also take turns, in any language


class Role(Enum):
    CODE = auto()  # settles which product it is, whatever it is called
    PRODUCT = auto()
    CATEGORY = auto()
    STORE = auto()
    LABEL = auto()  # names the product in till lines, but may hold a note in a table of days
    DETAIL = auto()  # of a sale or a day: its receipt, time, cashier, payment, weather
    UNKNOWN = auto()


PRODUCT_ROLES = (Role.CODE, Role.PRODUCT)
TELLING_ROLES = (Role.CODE, Role.PRODUCT, Role.CATEGORY, Role.STORE)


_PRODUCT = (
    "product|prod|item|itm|article|artikel|produkt|produit|producto|prodotto|artículo|articulo|waren?|good"
    "|单品|商品|variant|variante|variation|pricepoint|brand|marke|model|flavou?r|sorte"
)
_STORE = (
    "store|shop|branch|location|outlet|site|region|market|city|venue|restaurant|warehouse"
    "|filiale?|laden|standort|markt|geschäft|magasin|boutique|tienda|sucursal|negozio|winkel|门店"
)
_CHAIN = "retailer|ret(?=id|no|code)|chain|banner|händler|enseigne"
_GROUP = "category|department|dept|family|group|line|type|gruppe|kategorie"
_NUMBER = "id|no|nr|nbr|num|number|nummer|code|key|ref|编码|编号"
_NAME = "name|title|description|desc|detail|label|location|size|bezeichnung|text"
_BEFORE = "(?:lineitem|line|order|pos|sales?|menu|main|sub|id|code|no|nom|nombre)?"
_BY_WHOLE_HEADING = {
    Role.DETAIL: f"(?:line|order)item(?:{_NUMBER})|no|nr|number"
    f"|(?:sale|check|trans|line|seq|sequence|bill|docket|lfd)(?:{_NUMBER})?",
    Role.CODE: rf"{_BEFORE}(?:{_PRODUCT})?(?:sku|ean|upc|gtin|plu|isbn|asin|barcode|stockcode)"
    rf"(?:{_NUMBER}|\d+)?|(?:variant|art|artikel)(?:{_NUMBER})",
    Role.STORE: f"{_BEFORE}(?:{_STORE}|{_CHAIN})(?:{_NUMBER}|{_NAME}|type)?",
    Role.PRODUCT: f"{_BEFORE}(?:{_PRODUCT})+(?:{_NUMBER}|{_NAME})?",
    Role.CATEGORY: f"{_BEFORE}(?:(?:{_PRODUCT})(?:{_GROUP})|category|department|dept"
    f"|kategorie|分类)(?:{_NUMBER}|name|名称)?",
    Role.LABEL: "description|desc|bezeichnung|beschreibung|désignation|libellé|size|größe|family",
}
_DETAIL_WORDS = re.compile(
    r"\b(?:order|receipt|invoice|transaction|ticket|cashier|staff|employee|server|clerk|operator"
    r"|payment|customer|client|member|billing|shipping|weather|note|comment|remark|promo|discount"
    r"|coupon|holiday|season|event|modifier|dining|channel|currency|fulfil|device|terminal|register"
    r"|time|date|hour|shift|status|beleg|rechnung|bestell|kass|bedien|verkäuf|mitarbeit|zahl|kunde"
    r"|wetter|notiz|bemerk|kommentar|rabatt|aktion|feiertag|steuer|uhrzeit|datum|schicht|storno)"
    r"|\b(?:till|tender|card|cash|paid|pay|tax|vat|tip|table|user|e?mail|phone|rain|txn|year|month"
    r"|week|weekday|day|quarter|bon|bonnr|bonnummer|mwst|ust|zeit|tisch|wochentag|jahr|monat"
    r"|hr|stunde|heure|hora)(?:s|id)?\b"
).search
_TIME_OF_DAY = re.compile(r".*\d:\d\d.*|[ap]m|morning|afternoon|evening|night").fullmatch
_DETAIL_CELLS = {*names.YES, *names.NO, *names.VOID, *names.REFUND}
_DETAIL_CELLS |= {"sale", "payment", "cash", "card"}


@lru_cache(4096)
def role_of(heading: str) -> Role:
    """What a column holds, judged by its heading: products, stores, a sale's details and so on."""
    for role, pattern in _BY_WHOLE_HEADING.items():
        if re.fullmatch(pattern, names.bare(heading)):
            return role
    return Role.DETAIL if _DETAIL_WORDS(names.words(heading)) else Role.UNKNOWN


def are_details(texts: Collection[str]) -> bool:
    """Whether these cells are times, weekdays, answers or the like, under whatever heading."""
    return all(
        text in _DETAIL_CELLS or _TIME_OF_DAY(text) or names.IS_WEEKDAY(text) or IS_MONTH(text)
        for text in map(str.casefold, texts)
    )


@dataclass(frozen=True, eq=False)
class Split:
    """How one column divides the rows."""

    heading: str
    texts: list[str]
    parts: Ints  # [row]: a place in `texts`, or -1 for an empty cell

    def __str__(self) -> str:
        return f'"{self.heading}" ({listing(text[:40] for text in self.texts)})'

    @property
    def is_text(self) -> bool:
        return not all(map(read_number, self.texts))

    def divides(self, rows: Flags) -> bool:
        return len(np.unique(self.parts[rows & (self.parts >= 0)])) > 1


@dataclass(frozen=True)
class Mixing:
    """The columns that divide a table's rows into products or stores."""

    chosen: list[Split]  # `where` lists several values for these
    found: list[Split]  # products or stores that nobody asked to mix, the finest first
    in_doubt: list[Split]

    def refusal(self, table: Table, otherwise: str = "") -> InputError:
        """The error for mixed rows. It suggests a `where` for the commonest product and store."""
        where, named = dict(table.settings.where or {}), []
        rows = np.ones(len(table.codes), dtype=bool)
        for split in self.found:
            if split.divides(rows):
                part = np.bincount(split.parts[rows & (split.parts >= 0)]).argmax()
                text, rows = split.texts[part], rows & (split.parts == part)
                where[split.heading] = (
                    int(text) if re.fullmatch("0|[1-9][0-9]{0,14}", text) else text
                )
                named.append(split)
        found = f"the rows differ in {' and '.join(map(str, named))}. Pick one with"
        if not all(where):
            return InputError(f"{found} where, once that column has a heading{otherwise}.")
        return InputError(f"{found} {setting('where', where)}{otherwise}.").suggesting(where=where)


def find_mixing(
    table: Table, used: Collection[int], steps: Ints | None, prices: Floats | None = None
) -> Mixing:
    """Find the columns that divide the rows into different products or stores.

    `used` are the columns of amounts, which are skipped. `steps` is each row's step, or None if the
    table has no dates.
    """
    filtered = [table.column(name, "where") for name in table.settings.wanted]
    picked = (split_by(table, column, holds_names=True) for column in filtered)
    chosen = [split for split in picked if len(split.texts) > 1]
    has_code = any(role_of(table.headings[column]) is Role.CODE for column in table.set_aside)
    share_dates = steps is not None and bool(np.bincount(steps).max() > 1)
    found, in_doubt = [], []
    for column, heading in enumerate(table.headings):
        role = role_of(heading)
        if column in (*used, *filtered, table.day_column):
            continue
        if role is Role.DETAIL:
            if share_dates and (split := _channels(table, column, steps, prices)):
                found.append(split)
            continue
        if has_code and role not in (Role.STORE, Role.UNKNOWN):
            continue  # one product may be described in several ways
        if not (role in TELLING_ROLES or _may_name_things(table, column)):
            continue
        split = split_by(table, column, holds_names=role in TELLING_ROLES)
        if len(split.texts) < 2 or are_details(split.texts) or _follows_from(split, chosen):
            continue
        is_told = role in TELLING_ROLES or (role is Role.LABEL and share_dates)
        if is_told or (role is Role.UNKNOWN and share_dates and _is_code(split, steps, prices)):
            found.append(split)
        elif steps is not None and not share_dates:
            if split.is_text and _is_in_blocks(split):
                in_doubt.append(split)
        elif steps is None or _recurs_across_dates(split, steps):
            is_strung = steps is None and _has_own_prices(split, prices)
            if is_strung or _cells_show_products(split, steps, prices):
                found.append(split)
            elif (
                split.is_text
                or _IS_KEY(heading)
                or (share_dates and min(map(len, split.texts)) > 2)
            ):
                in_doubt.append(split)
    return Mixing(chosen, sorted(found, key=_finest_first), in_doubt)


def _channels(table: Table, column: int, steps: Ints | None, prices: Floats | None) -> Split | None:
    """The rows by this detail of the sale, if each of its few values has a price of its own."""
    words = names.words(table.headings[column])
    if steps is None or prices is None or not table.settings.is_for_advice:
        return None
    if re.search(f"{names.DISCOUNT}|{names.PROMOTION}|note|comment|remark", words):
        return None
    if len(table.distinct(table.codes[:, column])) > _MOST_CHANNELS:
        return None
    split = split_by(table, column)
    if (split.parts < 0).mean() > 0.1 or not split.is_text or are_details(split.texts):
        return None
    return split if _has_price_levels(split, steps, prices) else None


def _finest_first(split: Split) -> tuple[bool, int, int]:
    """A sort key: known headings first, and then the column with most distinct cells."""
    role = role_of(split.heading)
    return role not in TELLING_ROLES, -len(split.texts), role.value


def _is_code(split: Split, steps: Ints | None, prices: Floats | None) -> bool:
    """Whether whole numbers under an unknown heading are the codes of products or stores.

    They must come back on several dates, and either appear once a date or be headed like an ID.
    They must also be long, or each have a price level of its own.
    """
    if steps is None or split.is_text or not _recurs_across_dates(split, steps):
        return False
    rows = (split.parts >= 0) & (True if prices is None else prices > 0)
    parts, steps = split.parts[rows], steps[rows]
    is_once_a_date = len(np.unique(steps * len(split.texts) + parts)) == len(steps)
    if min(map(len, split.texts)) >= _LONG_CODE and (is_once_a_date or _IS_KEY(split.heading)):
        return True
    if prices is None or not (is_once_a_date or _IS_KEY(split.heading)) or not len(steps):
        return False
    return _goes_with_the_price(parts, steps, np.log(prices[rows]))


def split_by(table: Table, column: int, holds_names: bool = False) -> Split:
    """Group the rows by one column's cells, taking different spellings of a name as one.

    If the column `holds_names`, "NA" may be a name, and a notice lists the merged spellings.
    """
    codes = table.codes[:, column]
    texts = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    missing = MISSING
    if holds_names and any(map(is_word, texts.values())):
        missing = {sign for sign in MISSING if not sign.isalpha()}
    codes_of: dict[str, list[int]] = {}
    for code, text in texts.items():
        if text and text.casefold() not in missing:
            codes_of.setdefault(names.spelling(text), []).append(code)
    part_of = np.full(len(table.cells), -1)
    for part, alike in enumerate(codes_of.values()):
        part_of[alike] = part
    if holds_names:
        note_spellings(table, column, ([texts[c] for c in alike] for alike in codes_of.values()))
    shown = [names.without_point(texts[first]) for first, *_ in codes_of.values()]
    return Split(table.headings[column], shown, part_of[codes])


def note_spellings(table: Table, column: int, spellings: Iterable[Sequence[str]]) -> None:
    """Add a notice of the spellings that were merged. Each sequence holds those of one name."""
    merged = [" and ".join(map(quoted, texts)) for texts in spellings if len(texts) > 1]
    notice = f'Took as one name under "{table.headings[column]}": {listing(merged, 20)}.'
    if merged and notice not in table.notices:
        table.notices.append(notice)


def combined(columns: Sequence[Ints]) -> Ints:
    """Number each row, from 0, by its combination of values in these columns. A value may be -1."""
    parts = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        parts = np.unique(parts * (column.max(initial=0) + 2) + column, return_inverse=True)[1]
    return parts


def _may_name_things(table: Table, column: int) -> bool:
    """Whether a column could hold names: it is nearly full, repeats, and has no fractions."""
    codes = table.codes[:, column]
    distinct = table.distinct(codes)
    if np.count_nonzero(codes) < 0.9 * len(codes) or 3 * len(distinct) > 2 * len(codes):
        return False
    texts = (as_text(table.cells[code]) for code in distinct)
    return all(text.removesuffix(".0").isdigit() or not read_number(text) for text in texts)


def _follows_from(split: Split, chosen: list[Split]) -> bool:
    """Whether a column in `where` determines this one, as a store's name does its number."""
    pairs = ((other.parts * len(split.texts) + split.parts)[split.parts >= 0] for other in chosen)
    return any(len(np.unique(pair)) == len(np.unique(pair // len(split.texts))) for pair in pairs)


def _is_in_blocks(split: Split) -> bool:
    """Whether each value has one unbroken run of rows."""
    return bool(np.count_nonzero(np.diff(split.parts)) < len(split.texts))


def _recurs_across_dates(split: Split, steps: Ints) -> bool:
    """Whether the values come back on several dates. A receipt's number does not."""
    pairs = np.unique(steps * (len(split.texts) + 1) + split.parts)
    return bool(steps.min() == steps.max() or len(pairs) > 1.2 * len(split.texts))


def _cells_show_products(split: Split, steps: Ints | None, prices: Floats | None) -> bool:
    """Whether a column with an unknown heading behaves as products or stores would."""
    if steps is None:
        return split.is_text and _takes_turns(split)
    rows = split.parts >= 0
    if _is_on_every_date(split.parts[rows], steps[rows]):
        return True
    if not split.is_text or prices is None:  # tax and totals go with the price too
        return False
    return _has_price_levels(split, steps, prices)


def _has_price_levels(split: Split, steps: Ints, prices: Floats) -> bool:
    priced = np.flatnonzero((split.parts >= 0) & (prices > 0))
    sample = priced[np.argsort(steps[priced], kind="stable")[:_SAMPLE]]
    return _goes_with_the_price(split.parts[sample], steps[sample], np.log(prices[sample]))


def _has_own_prices(split: Split, prices: Floats | None) -> bool:
    """Whether a column of many names, or of IDs, explains most of the variance in price."""
    if prices is None or not (_IS_KEY(split.heading) or (split.is_text and len(split.texts) > 7)):
        return False
    rows = (split.parts >= 0) & (prices > 0)
    parts = split.parts[rows]
    return bool(rows.any()) and _goes_with_the_price(parts, 0 * parts, np.log(prices[rows]), 0.5)


def _takes_turns(split: Split) -> bool:
    """Whether the values repeat in a fixed cycle that is not one of weekdays or months."""
    cycle, parts = len(split.texts), split.parts
    return cycle not in _TIME_CYCLES and np.array_equal(parts[cycle:], parts[:-cycle])


def _is_on_every_date(parts: Ints, steps: Ints) -> bool:
    """Whether most values have equally many rows on most dates, as in a daily report by store."""
    dates, kinds = len(np.unique(steps)), len(np.unique(parts))
    _, rows = np.unique(steps * (parts.max() + 1) + parts, return_counts=True)
    return bool(dates > 1 and np.bincount(rows).max() >= 0.8 * dates * kinds)


def _goes_with_the_price(parts: Ints, steps: Ints, prices: Floats, but: float = 0.25) -> bool:
    """Whether the groups in `parts` have price levels of their own, as different products do.

    It fits an effect for each group and each date, and asks whether that leaves less than the share
    `but` of the variance within dates unexplained.
    """

    def less_the_mean(numbers: Floats, groups: Ints) -> Floats:
        return numbers - np.bincount(groups, numbers)[groups] / np.bincount(groups)[groups]

    within = left = less_the_mean(prices, steps)
    for _ in range(20):  # each round fits the parts' levels, and then the dates' again
        left = less_the_mean(less_the_mean(left, parts), steps)
    free = len(prices) - len(np.unique(steps))
    spare = free - len(np.unique(parts)) + 1
    spread = within @ within
    return bool(spare > 1 and spread > 1e-9 and left @ left / spare < but * spread / free)
