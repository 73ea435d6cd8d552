"""The files that the page offers."""

import io
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from shelfmarket.api.folders import save
from shelfmarket.dashboard.draft import Draft
from shelfmarket.results.result import Result
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.storage.folder import files_in

File = tuple[str, bytes]  # its name and its contents


def scenario_download(draft: Draft) -> File:
    """What the controls show: one file, or with its tables a zip file."""
    files = draft.files()
    if len(files) == 1:
        return SCENARIO_FILE, files[SCENARIO_FILE]
    return "scenario.zip", _zipped(files)


def saved_file(result: Result, name: str) -> File:
    """One file of the folder that this result would be saved as."""
    with tempfile.TemporaryDirectory() as scratch:
        save(result, scratch, report=name == "report.html")
        return name, Path(scratch, name).read_bytes()


def zipped_folder(result: Result, name: str) -> File:
    with tempfile.TemporaryDirectory() as scratch:
        save(result, scratch)
        files = {file: Path(scratch, file).read_bytes() for file in files_in(Path(scratch))}
    return name, _zipped(files)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
