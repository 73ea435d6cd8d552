"""Runs shelfmarket from a fresh clone: python3 run.py scenarios/milk.toml

Where this Python lacks the dependencies, they are installed in .venv beside this file, or in
the folder that SHELFMARKET_VENV names.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("shelfmarket needs Python 3.11 or newer. Run this with one, such as python3.12.")

import os
import re
import subprocess
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def requirements(extra: str = "") -> list[str]:
    """The project's requirements, with those of an extra and of the extras that it names."""
    found = set(PROJECT["dependencies"])
    for requirement in PROJECT["optional-dependencies"].get(extra, []):
        inner = re.fullmatch(r"shelfmarket\[(.*)\]", requirement)
        for name in inner[1].split(",") if inner else ():
            found.update(requirements(name))
        found.update(() if inner else [requirement])
    return sorted(found)


def python_for(extra: str = "") -> str:
    """A Python that has the requirements: the venv's, or this one, or else a new venv's."""
    needed = requirements(extra)
    venv = ROOT / os.environ.get("SHELFMARKET_VENV", ".venv")
    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    record = venv / "shelfmarket-requirements.txt"
    had = record.read_text().splitlines() if python.exists() and record.exists() else []
    if not set(needed) <= set(had):
        # With no index to install from, pip succeeds only if all is there already.
        check = ("--isolated", "install", "--no-index", "--dry-run", "--report", "-")
        if _succeeds(sys.executable, "-m", "pip", *check, *needed, quietly=True):
            return sys.executable
        print(f"Installing what shelfmarket needs in {venv}. This happens once.", file=sys.stderr)
        _install(python, venv, f"{ROOT}[{extra}]" if extra else str(ROOT))
        record.write_text("\n".join(sorted({*had, *needed})))
    return sys.executable if venv.samefile(sys.prefix) else str(python)


def _succeeds(*command: object, quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else sys.stderr
    return subprocess.call(list(map(str, command)), stdout=output, stderr=output) == 0


def _install(python: Path, venv: Path, project: str) -> None:
    # Debian's Python may be unable to put pip in a venv; its own pip can still install into one.
    make = (sys.executable, "-m", "venv", venv)
    is_made = python.exists() or _succeeds(*make, quietly=True) or _succeeds(*make, "--without-pip")
    pip: tuple[object, ...] = (python, "-m", "pip")
    if is_made and not _succeeds(*pip, "--version", quietly=True):
        pip = (sys.executable, "-m", "pip", "--python", python)
    # A newer release with no wheel for this machine would need a compiler.
    install = ("--disable-pip-version-check", "install", "--prefer-binary", "-qe", project)
    if not (is_made and _succeeds(*pip, *install)):
        sys.exit(
            f"Could not install into {venv}. Put right what is shown above, and run this again."
        )


def hand_over(python: str, *arguments: str) -> None:
    """Become that command, so that signals and the exit code are its own."""
    if os.name == "nt":
        sys.exit(subprocess.call([python, *arguments]))
    os.execv(python, [python, *arguments])


if __name__ == "__main__":
    interpreter = python_for()
    if interpreter != sys.executable:
        hand_over(interpreter, __file__, *sys.argv[1:])
    from shelfmarket.cli import main

    main()
