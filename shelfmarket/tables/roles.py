"""What a column's heading or cells say about whether it tells products or stores apart."""

import re
from collections.abc import Collection
from enum import Enum, auto

from shelfmarket.tables import names
from shelfmarket.tables.dates import IS_MONTH


class Role(Enum):
    CODE = auto()  # settles which product it is, whatever it is called
    PRODUCT = auto()
    CATEGORY = auto()
    STORE = auto()
    LABEL = auto()  # names the product in till lines, but may hold a note in a table of days
    DETAIL = auto()  # of a sale or a day: its receipt, time, cashier, payment, weather
    UNKNOWN = auto()


_PRODUCT = (
    "product|item|article|artikel|produkt|produit|producto|prodotto|artículo|articulo|waren?|good"
    "|variant|variante|variation|pricepoint|brand|marke|model|flavou?r|sorte"
)
_STORE = (
    "store|shop|branch|location|outlet|site|region|market|city|venue|restaurant|warehouse"
    "|filiale?|laden|standort|markt|geschäft|magasin|boutique|tienda|sucursal|negozio|winkel"
)
_GROUP = "category|department|dept|family|group|line|type|gruppe|kategorie"
_NUMBER = "id|no|nr|nbr|num|number|nummer|code|key|ref"
_NAME = "name|title|description|desc|detail|label|location|size|bezeichnung|text"
_BEFORE = "(?:lineitem|line|order|pos|sales?|menu|main|sub|id|code|no|nom|nombre)?"
_BY_WHOLE_HEADING = {
    Role.DETAIL: f"(?:line|order)item(?:{_NUMBER})|no|nr|number"
    f"|(?:sale|check|trans|line|seq|sequence|bill|docket|lfd)(?:{_NUMBER})?",
    Role.CODE: rf"{_BEFORE}(?:{_PRODUCT})?(?:sku|ean|upc|gtin|plu|isbn|asin|barcode|stockcode)"
    rf"(?:{_NUMBER}|\d+)?|(?:variant|art|artikel)(?:{_NUMBER})",
    Role.STORE: f"{_BEFORE}(?:{_STORE})(?:{_NUMBER}|{_NAME}|type)?",
    Role.PRODUCT: f"{_BEFORE}(?:{_PRODUCT})+(?:{_NUMBER}|{_NAME})?",
    Role.CATEGORY: f"{_BEFORE}(?:(?:{_PRODUCT})(?:{_GROUP})|category|department|dept)"
    f"(?:{_NUMBER}|name)?",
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
_DETAIL_CELLS = {*names.YES, *names.NO, *names.REFUND, "sale", "payment", "cash", "card"}


def role_of(heading: str) -> Role:
    for role, pattern in _BY_WHOLE_HEADING.items():
        if re.fullmatch(pattern, names.bare(heading)):
            return role
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading).casefold()
    return Role.DETAIL if _DETAIL_WORDS(words) else Role.UNKNOWN


def are_details(texts: Collection[str]) -> bool:
    """Whether these cells are times, weekdays, answers or the like, under whatever heading."""
    return all(
        text in _DETAIL_CELLS or _TIME_OF_DAY(text) or names.IS_WEEKDAY(text) or IS_MONTH(text)
        for text in map(str.casefold, texts)
    )
