"""The tables that a scenario names. Each is read once and kept, so that it can travel."""

from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar, cast

from shelfmarket import limits
from shelfmarket.errors import InputError, listing, suggest

Parsed = TypeVar("Parsed")

_PARSED_KEPT = 16


def read_bytes(path: Path, limit: limits.Limit) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.")
        limit.check(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limit.most + 1)
        limit.check(len(data))
    except FileNotFoundError:
        siblings = [file.name for file in path.parent.glob(f"*{path.suffix}")]
        remedy = suggest(path.name, sorted(siblings)) if siblings else "Check the path."
        raise InputError(f"there is no such file in {path.parent.resolve()}. {remedy}") from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror}). Check the path and its rights."
        ) from None
    return data


class TableFiles:
    """Reads tables from a folder or from `contents`. With no folder, it never reads the disk."""

    def __init__(self, folder: Path | None, contents: Mapping[str, bytes] | None = None) -> None:
        self._folder = folder
        self.contents = dict(contents or {})
        self._parsed: dict[object, object] = {}
        self._stands_for: dict[
            str, PureWindowsPath
        ] = {}  # by its name, the path a table was read as

    def __reduce__(self) -> tuple[Any, ...]:
        return TableFiles, (self._folder, self.contents)

    def including(self, contents: Mapping[str, bytes]) -> "TableFiles":
        """These files, and some more that are already in memory."""
        return TableFiles(self._folder, {**self.contents, **contents}) if contents else self

    def read(self, name: str) -> bytes:
        if self._folder is None:
            self.contents[name] = self._given_for(name)
        elif name not in self.contents:
            self.contents[name] = self._fetch(self._folder, name)
        return self.contents[name]

    def _given_for(self, name: str) -> bytes:
        """A table by its path, or by its bare name, since an upload does not keep its folder."""
        path = PureWindowsPath(name)
        given = next((n for n in (name, path.as_posix(), path.name) if n in self.contents), None)
        if given is None:
            names = listing(self.contents) or "none"
            raise InputError(f"this table did not come with the scenario (given: {names}). Add it.")
        if (other := self._stands_for.setdefault(given, path)) != path:
            raise InputError(
                f"the scenario also names {other.as_posix()}, and the one {given} that came with "
                "it cannot stand for both. Put the scenario and its folders in one zip file, or "
                "give the tables different names."
            )
        return self.contents[given]

    @staticmethod
    def _fetch(folder: Path, name: str) -> bytes:
        """Read a file from the scenario's folder, by a path that may be typed as on Windows."""
        if "\0" in name:
            raise InputError("a file's name cannot hold a null character. Check the path.")
        path = folder / (Path(name).expanduser() if name.startswith("~/") else name)
        if "\\" in name and not path.exists():
            path = folder / PureWindowsPath(name).as_posix()
        return read_bytes(path, limits.FILE_BYTES)

    def parsed(self, key: object, parse: Callable[[], Parsed]) -> Parsed:
        """Call `parse` or reuse its recent result, so a sweep need not parse at every point."""
        if key not in self._parsed:
            if len(self._parsed) == _PARSED_KEPT:
                del self._parsed[next(iter(self._parsed))]
            self._parsed[key] = parse()
        return cast(Parsed, self._parsed[key])


def readable(name: str) -> str:
    """A file's name as text, with a stand-in for each byte of it that is not UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
