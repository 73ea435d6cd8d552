"""The command line. It imports the rest only when a command runs, so that --help is quick."""

import atexit
import gc
import sys
from pathlib import Path

from shelfmarket.cli.commands import COMMANDS, app
from shelfmarket.scenario.bundle import bundled_scenarios


def main() -> None:
    """Run the command line. A first word that names a scenario means `run`."""
    arguments = sys.argv[1:] or ["--help"]
    first = arguments[0]
    if first not in COMMANDS and not first.startswith("-") and _names_a_scenario(first):
        arguments.insert(0, "run")
    # The libraries make many lasting objects. Scanning them for garbage, as they load and again
    # at exit, slows a short run.
    gc.set_threshold(700_000, 3, 3)
    atexit.register(gc.freeze)
    app(arguments, prog_name="shelfmarket")


def _names_a_scenario(word: str) -> bool:
    return word in bundled_scenarios() or not word.isalpha() or Path(word).exists()
