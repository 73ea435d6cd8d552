"""Files that the user has uploaded."""

from collections.abc import Iterable
from io import BytesIO
from typing import NamedTuple

from shelfmarket.errors import InputError


class Upload(NamedTuple):
    name: str
    data: bytes

    def opened(self) -> BytesIO:
        """As a file with a name, which messages and results then use."""
        file = BytesIO(self.data)
        file.name = self.name
        return file


def with_added(attached: dict[str, Upload], uploads: Iterable[Upload]) -> dict[str, Upload]:
    """The attached files and some more, by name. None takes the place of another."""
    files = dict(attached)
    for upload in uploads:
        if files.setdefault(upload.name, upload) != upload:
            raise InputError(
                f"Two different files are named {upload.name}, so nothing was added. To replace "
                "one, remove it first. To use both, rename one, or upload a scenario with its "
                "folders as one zip file."
            )
    return files
