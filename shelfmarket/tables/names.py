"""The headings and labels that the reader knows."""

import re
import unicodedata
from functools import lru_cache

from shelfmarket.tables.calendar import Step

DATE = ("date", "dates", "datum", "fecha", "ds", "timestamp", "datetime", "weekending", "weekstart")
DATE_OF_SALE = (
    *("createdat", "orderdate", "invoicedate", "transactiondate", "saledate", "salesdate"),
    *("businessdate", "belegdatum", "bondatum", "verkaufsdatum"),
)
WEEK = ("week", "weekno", "weeknumber", "woche", "semaine", "semana")
MONTH = ("month", "monat", "mois")
QUARTER = ("quarter", "qtr", "quartal", "trimestre")
YEAR = ("year", "jahr")
_DAY_NUMBER = ("day", "days", "dayno", "daynumber", "period", "step", "tag", "jour")
DAY = (*_DAY_NUMBER, *WEEK, *MONTH, "rowlabels")
BUYER = ("buyer", "buyerid", "buyername", "customer", "customerid", "household", "shopper")
MAYBE_NOT_BUYER = ("customer", "household", "shopper")  # also a kind, a size, or Yes and No
VALUE = ("value", "values", "valuation", "wtp", "willingnesstopay")
COUNT = ("count", "units", "quantity", "qty")
PRICE = ("price", "prices", "unitprice", "averageprice", "avgprice")
UNITS = ("unitssold", "sold", "units", "quantity", "qty", "volume", "totalvolume")
# These are looked for among the headings, but do not help to find the row of headings.
ANY_PRICE = (
    *PRICE,
    *("lineitemprice", "priceperunit", "priceeach", "itemprice", "sellingprice", "saleprice"),
    *("einzelpreis", "stückpreis", "verkaufspreis", "vkpreis", "preis"),
    *("prixunitaire", "prix", "preciounitario", "precio", "prezzo", "prijs"),
)
ANY_UNITS = (
    *UNITS,
    *("lineitemquantity", "netquantity", "netitemssold", "quantitysold", "qtysold", "itemssold"),
    *("quantityordered", "transactionqty", "menge", "anzahl", "stück", "absatz"),
    *("quantité", "qté", "cantidad", "unidades", "quantità", "aantal"),
)
REVENUE = (
    *("netsales", "netrevenue", "revenue", "turnover", "linetotal", "totalprice", "totalsales"),
    *("grosssales", "sales", "totalamount", "total", "amount"),
    *("umsatz", "gesamtpreis", "gesamt", "betrag", "summe", "montant", "importe"),
)
VOID = (
    *("void", "voided", "cancel", "cancelled", "canceled", "cancellation", "deleted", "failed"),
    *("storno", "storniert", "annulé", "annulée", "anulado", "annullato", "geannuleerd"),
)
WASTE = ("waste", "wastage", "wasted", "writeoff", "writtenoff")
REFUND = ("refund", "refunded", "return", "returned", "retoure", "rückgabe")
ORDER = ("name", "order", "orderid", "orderno", "ordernumber", "ordername")  # beside line items
COST = ("cost", "costs", "unitcost", "costprice")

_KNOWN = {*DATE, *DAY, *BUYER, *VALUE, *COUNT, *PRICE, *UNITS}
_SAVED_INDEX = re.compile(r"|#|unnamed:.*|\.\.\.\d|level\d|rownames|index").fullmatch
TOTAL_WORDS = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sums?|average|mean|summe|gesamt\w*|insgesamt|totaal|totale"
    r"|somme|suma|итого|合[计計]"
)
IS_TOTAL = re.compile(rf"(?:{TOTAL_WORDS}|.*\stotals?)\s*(?:\(.*\))?:?", re.IGNORECASE).fullmatch
IS_SUBTOTAL = re.compile(
    r"(?:grand|sub|day|daily|tages|zwischen|gesamt)?[ -]?(?:totals?|summe|gesamt):?", re.IGNORECASE
).fullmatch
# The look ahead for a letter spares a column of timestamps from trying every word.
MENTIONS_TOTAL = re.compile(rf"\b(?=[^\W\d])(?:{TOTAL_WORDS}|all)\b", re.IGNORECASE).search
MENTIONS_DATE = re.compile(r"(?<![A-Za-z])(?:date|DATE)(?![a-z])|Date(?![a-z])").search
NUMBERED_DAY = re.compile(
    r"(?:day|week|month|period|wk|[dwt])[ _.-]?(\d+)", re.IGNORECASE
).fullmatch
WEEKDAY = r"(?i:\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?)"
IS_WEEKDAY = re.compile(WEEKDAY).fullmatch
TAX = "(?:sales|item|line)?(?:tax|vat|gst|mw ?st|ust|tva|iva|btw|steuer)"
WITH_TAX = re.compile(rf"\b(?:in[ck]\w*|with)\W*{TAX}|brutto|\bttc\b")
WITHOUT_TAX = re.compile(rf"\b(?:ex|ex[ck]l\w*|before|pre|without)\W*{TAX}|netto|\bht\b")
IS_VAT = re.compile(r"\b(?:vat|mw ?st|ust|tva|iva|btw)").search
# These three are sought in a heading's `words`.
DISCOUNT = (
    r"discount|\bdisc(?:nt)?\b|rabatt|remise|descuento|coupon|mark ?down|rebate|voucher|\bsavings\b"
    r"|promo\w*\W(?:amount|amt|value)|korting|sconto|desconto|nachlass|r[eé]duction|redemption"
    r"|\b(?:dto|comps)\b|(?:[%$£€]|pct|percent|amount|money)\W*off\b"
)
PROMOTION = r"promo|\b(?:deal|feat|feature|disp|display|advert\w*|campaign|aktion)\d*\b"
NOT_OURS = (
    r"\b(?:comp|compet\w*|rival\w*|others?|lag\w*|prev\w*|last|next|old|forecast|budget|target"
    r"|max|min|eligible|allowed|supplier|vendor)\b"
)
IS_OF_A_LINE_ITEM = re.compile(r"line[ _]?item", re.IGNORECASE).match
YES = ("yes", "y", "true", "ja", "wahr", "oui", "si", "sí")
NO = ("no", "n", "false", "nein", "falsch", "non")


def normalised(name: str) -> str:
    """A heading without regard to case, spaces, underscores, or how accents are stored."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def spelling(name: str) -> str:
    """A product's or store's name without regard to case, or to spaces unless between digits."""
    return normalised(re.sub(r"(?<=\d)[\s_]+(?=\d)", "\0", without_point(name)))


def without_point(name: str) -> str:
    """pandas saves the code 7 as 7.0. A name such as "Cola 2.0" stays as it is."""
    return re.sub(r"^(\d+)\.0$", r"\1", name)


@lru_cache(4096)
def bare(name: str) -> str:
    """A heading as `normalised`, and without a unit or punctuation: "Price (€)" gives "price"."""
    return re.sub(r"[(\[].*[)\]]|\W", "", normalised(name))


def words(name: str) -> str:
    """A heading as small words with spaces between: "UnitsSold" gives "units sold"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()


def is_label(text: str) -> bool:
    """Whether a cell names a day, as "Mon" and "Day 3" do."""
    return bool(IS_WEEKDAY(text) or NUMBERED_DAY(text))


def is_saved_index(heading: str) -> bool:
    """Whether pandas or R would put this over a frame's row labels."""
    return bool(_SAVED_INDEX(normalised(heading)))


def step_of(heading: str) -> Step:
    """What a column of numbers under this heading counts."""
    counts: dict[Step, tuple[str, ...]] = {"week": WEEK, "month": MONTH, "quarter": QUARTER}
    return next((step for step, usual in counts.items() if bare(heading) in usual), "day")


def is_known_heading(name: str) -> bool:
    return bare(name) in _KNOWN
