"""Tries a plain install, with no extras, at the lowest versions that the project declares."""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = [
    "--help",
    "run --help",
    "run shop_history --format parquet --out run",
    "fit till_lines_made_up.csv --where item=yoghurt --ahead 14 --out fit",
    "catalogue catalogue_made_up.csv --category aisle --unit-cost cost --ahead 4 --out catalogue",
    "trial honey_made_up.csv --out trial",
    "compare spoiled_milk --replications 2 --workers 2 --engine agents --out compare",
]


def main():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", line) for line in declared["dependencies"]]
    with tempfile.TemporaryDirectory() as folder:
        tools = Path(folder, "venv/bin")
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", tools.parent], check=True)
        pip = [sys.executable, "-m", "pip", "--python", tools / "python", "install", "-q"]
        subprocess.run([*pip, "--no-compile", "--prefer-binary", ROOT, *lowest], check=True)
        bare = {"PATH": str(tools), "HOME": folder}  # so no pgrep either
        for command in COMMANDS:
            line = [tools / "shelfmarket", *command.split()]
            subprocess.run(
                line, cwd=folder, env=bare, check=True, timeout=240, stdout=subprocess.DEVNULL
            )
        outs = [command.split()[-1] for command in COMMANDS if "--out" in command]
        if not all(Path(folder, out, "report.html").exists() for out in outs):
            sys.exit("A report is missing at the lowest versions.")
    print("A plain install works at the lowest declared versions.")


if __name__ == "__main__":
    main()
