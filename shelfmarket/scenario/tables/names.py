"""The headings and labels that the reader knows."""

import re
import unicodedata

DATE = ("date", "dates", "datum", "fecha", "ds", "timestamp", "datetime", "weekending", "weekstart")
DAY = ("day", "days", "period", "week", "month", "step", "tag", "jour")
BUYER = ("buyer", "buyerid", "buyername", "customer", "customerid", "household", "shopper")
VALUE = ("value", "values", "valuation", "wtp", "willingnesstopay")
COUNT = ("count", "units", "quantity", "qty")
PRICE = ("price", "prices", "unitprice", "averageprice", "avgprice")
UNITS = ("units", "unitssold", "quantity", "qty", "sold", "volume", "totalvolume")
INDEX = ("", "unnamed0", "rownames", "index")

_KNOWN = {*DATE, *DAY, *BUYER, *VALUE, *COUNT, *PRICE, *UNITS}
_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sums?|average|mean|summe|gesamt\w*|insgesamt|totaal|totale"
    r"|somme|suma|итого|合[计計]"
)
IS_TOTAL = re.compile(rf"(?:{_TOTAL})\s*:?", re.IGNORECASE).fullmatch
MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTAL}|all)\b", re.IGNORECASE).search
MENTIONS_DATE = re.compile(r"(?<![A-Za-z])(?:date|DATE)(?![a-z])|Date(?![a-z])").search
NUMBERED_DAY = re.compile(
    r"(?:day|week|month|period|wk|[dwt])[ _.-]?(\d+)", re.IGNORECASE
).fullmatch
IS_WEEKDAY = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day|\.)?", re.IGNORECASE
).fullmatch


def normalised(name: str) -> str:
    """Without regard to letter case, spaces, underscores, or how accents are stored."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def bare(name: str) -> str:
    """Also without a unit or punctuation: "Price (€)" gives "price"."""
    return re.sub(r"[(\[].*[)\]]|\W", "", normalised(name))


def is_label(text: str) -> bool:
    """Whether a cell names a day, as "Mon" and "Day 3" do."""
    return bool(IS_WEEKDAY(text) or NUMBERED_DAY(text))


def is_known(name: str) -> bool:
    return bare(name) in _KNOWN
