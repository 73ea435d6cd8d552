"""Runs the command line in this process."""

import json

from typer.testing import CliRunner

from shelfmarket.cli.commands import app


def cli(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)
