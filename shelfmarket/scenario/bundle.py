"""The scenarios and tables that come with the package."""

from pathlib import Path


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_folder().glob("*.toml"))}


def bundled_tables() -> dict[str, Path]:
    return {path.name: path for path in sorted(_folder().glob("*.csv"))}


def _folder() -> Path:
    here = Path(__file__).parent
    # A wheel holds a copy; a checkout keeps them at its top, where people look.
    return here / "bundled" if (here / "bundled").is_dir() else here.parents[1] / "scenarios"


def description(path: Path) -> str:
    """A scenario file's description: the comment on its first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def starter() -> str:
    return Path(__file__).with_name("starter.toml").read_text(encoding="utf-8")
