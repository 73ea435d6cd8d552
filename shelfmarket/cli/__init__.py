"""The command line. It imports the rest only when a command runs, so that --help is quick."""

import sys
from pathlib import Path

from shelfmarket.cli.commands import COMMANDS, app
from shelfmarket.scenario.bundle import bundled


def main() -> None:
    arguments = sys.argv[1:] or ["--help"]
    first = arguments[0]
    if first not in COMMANDS and not first.startswith("-") and _names_a_scenario(first):
        arguments.insert(0, "run")
    app(arguments, prog_name="shelfmarket")


def _names_a_scenario(word: str) -> bool:
    return word in bundled() or not word.isalpha() or Path(word).exists()
