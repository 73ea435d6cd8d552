"""Tells how a text file is encoded."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

from shelfmarket.errors import InputError

_PIECE = 2**20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5", "koi8_r", "latin_1"),
]
# Western text has accents here and there; other scripts read as Western give runs and oddities.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[ƒ„†‡ˆ‰‹›˜¤¦¨¬¯¸\u201a]|[a-z][ŽŠŒŸ¹³]|[^\x00-\x7f]{4}")
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-\xff]*")
_CURRENCY = re.compile(r"\d\s?(?:€|zł|Kč|руб)|€\s?\d")


def find_encoding(data: bytes, given: str | None = None) -> tuple[str, bool]:
    """An encoding that decodes all of `data`, and whether it is only a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if known := given or marked:
        if not _can_decode(data, known):
            raise InputError(f"this is not {known} text. Save it as UTF-8, or correct encoding.")
        return known, False
    if 0 in head:
        raise InputError("this is not a text file or an xlsx workbook. Save it as one of those.")
    if _can_decode(data, "utf-8"):
        return "utf-8", False
    _refuse_damaged_utf8(data)
    return _guess_code_page(data), True


def _refuse_damaged_utf8(data: bytes) -> None:
    """Refuse a file that is mostly UTF-8. Read as a code page, it would turn one name into two."""
    damaged = sound = line = 0
    for text in _decode_in_pieces(data, "utf-8", "replace"):
        if not damaged:
            line += text.partition("\ufffd")[0].count("\n")
        damaged += text.count("\ufffd")
        sound += len(text) - len(text.encode("ascii", errors="ignore")) - text.count("\ufffd")
    if sound >= 2 * damaged:
        raise InputError(
            f"line {line + 1} is not UTF-8, though other lines are. Retype its special characters."
        )


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))


def _decode_in_pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Decode a piece at a time, as the whole text may take several times the file's memory."""
    data[:4].decode(encoding, "ignore")  # refuses a codec that is not for text
    return codecs.iterdecode(_pieces(data), encoding, errors)


def _can_decode(data: bytes, encoding: str) -> bool:
    try:
        deque(_decode_in_pieces(data, encoding), maxlen=0)
    except LookupError:
        raise InputError(f'encoding "{encoding}" is unknown. Try "utf-8" or "cp1252".') from None
    except ValueError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    for name in ("cp1252", "cp1250", "cp1251", "iso8859_15", "mac_roman"):
        if _CURRENCY.search(data[:100_000].decode(name, "replace")) and _can_decode(data, name):
            return name
    # The detector needs words, and a table is mostly digits; on a few words it is often wrong.
    found = (
        word for piece in _pieces(data) if not piece.isascii() for word in _WORD.findall(piece)
    )
    words = b" ".join(dict.fromkeys(islice(found, 5000)))
    if _can_decode(data, "cp1252") and not _NOT_WESTERN.search(words.decode("cp1252")):
        return "cp1252"
    candidates = (match.encoding for match in from_bytes(words, cp_isolation=_LEGACY))
    return next(name for name in (*candidates, *_LEGACY) if _can_decode(data, name))
