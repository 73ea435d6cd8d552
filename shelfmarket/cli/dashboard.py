"""Starts the dashboard, for this machine only."""

import socket
import sys
from importlib.util import find_spec
from pathlib import Path

from shelfmarket.cli import terminal
from shelfmarket.errors import InputError

_HOST = "127.0.0.1"


def serve(scenario: str, port: int, open_browser: bool) -> None:
    if find_spec("streamlit") is None:
        raise InputError(
            "the dashboard needs the dashboard extra, which is Streamlit. "
            f'Install it: "{sys.executable}" -m pip install streamlit'
        )
    from streamlit.web.cli import main

    from shelfmarket.api.markets import load

    load(scenario)  # a bad scenario is reported here, not in the browser
    _check_port_is_free(port)
    terminal.tell(f"The dashboard is at http://{_HOST}:{port}. Stop it with Ctrl-C.")
    options = {
        "server.address": _HOST,
        "server.port": port,
        "server.headless": not open_browser,
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "browser.serverAddress": _HOST,
        "browser.gatherUsageStats": False,
        "client.toolbarMode": "minimal",
        "global.disableWidgetStateDuplicationWarning": True,
        "logger.hideWelcomeMessage": True,
        "runner.magicEnabled": False,
        "theme.base": "light",
        "theme.primaryColor": "#0072B2",
    }
    flags = [f"--{key}={str(value).lower()}" for key, value in options.items()]
    page = Path(__file__).parents[1] / "dashboard" / "page.py"
    main(["run", str(page), *flags, "--", scenario], standalone_mode=False)


def _check_port_is_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"port {port} is not free ({error.strerror}). Choose another with --port."
        ) from None
