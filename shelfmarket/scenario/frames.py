"""A DataFrame goes through the same reader as a file, and is saved like one."""

from typing import Any

from shelfmarket.scenario.validation import Document, blocks, table_blocks
from shelfmarket.tables.files import TableFiles

_AS_PANDAS_WRITES = {"decimal": ".", "delimiter": ",", "header": True, "totals_row": False}


def frames_as_files(document: Document, files: TableFiles) -> tuple[Document, TableFiles]:
    for group in blocks(document, "buyers"):
        if hasattr(group.get("values"), "columns") and "file" not in group:
            group["file"] = group.pop("values")
    contents: dict[str, bytes] = {}
    for block in table_blocks(document):
        source = block["file"]
        if hasattr(source, "__fspath__"):
            block["file"] = str(source)
        elif hasattr(source, "columns"):
            name = f"frame-{len(files.contents) + len(contents) + 1}.csv"
            contents[name] = _as_csv(source)
            block |= _AS_PANDAS_WRITES | block | {"file": name}
    return document, files.including(contents)


def _as_csv(frame: Any) -> bytes:
    """With its index: that may hold dates, and keeps a row with no values from looking empty."""
    return str(frame.to_csv(lineterminator="\n")).encode()
