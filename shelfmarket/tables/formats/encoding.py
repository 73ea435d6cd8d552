"""Tells how a text file is encoded."""

import chardet

from shelfmarket.errors import InputError

WESTERN = "cp1252"
# With more code pages to choose from, a detector takes £ or ñ in a table for something else.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", WESTERN)


def find_encoding(data: bytes) -> str:
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    if found["encoding"] is None:
        raise InputError("this is not a text, xlsx or Parquet file. Save it as one of those.")
    return found["encoding"]


def decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f'encoding "{encoding}" is unknown. Try "utf-8" or "cp1252".') from None
    except ValueError:
        raise InputError(
            f"this is not {encoding} text. Save it as UTF-8, or set encoding."
        ) from None
