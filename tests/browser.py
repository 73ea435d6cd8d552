"""Opens a saved page, or the dashboard on 127.0.0.1, in a real Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

needs_a_browser = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("REQUIRE_BROWSER")),
    reason="Chromium was not found, so nothing was tried in a browser",
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until_listening(port, server):
    for _ in range(600):
        assert server.poll() is None, "the dashboard stopped"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    raise TimeoutError("the dashboard never listened")


@contextmanager
def page_at(address):
    """The page, and the requests that it tried to send anywhere else, which are blocked."""
    from playwright.sync_api import sync_playwright

    outside = []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1400, "height": 1100})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(address), block)
        page.on("websocket", partial(follow_redraws, page))
        page.goto(address)
        yield page, outside


@contextmanager
def dashboard_page(scenario="milk"):
    port = free_port()
    command = ["-m", "shelfmarket", "dashboard", scenario, "--no-browser", "--port", str(port)]
    with subprocess.Popen([sys.executable, *command]) as server:
        try:
            wait_until_listening(port, server)
            with page_at(f"http://127.0.0.1:{port}") as opened:
                yield opened
        finally:
            server.kill()


def set_number(page, name, number):
    field = page.get_by_role("spinbutton", name=name, exact=True)
    settle(page)  # until then, the field of the last product or page may still be there
    field.fill(str(number))
    field.press("Enter")


def follow_redraws(page, connection):
    """Keep `page.redraw`. The page itself looks idle until the server starts what it asked for."""
    from streamlit.proto.BackMsg_pb2 import BackMsg
    from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

    def sent(frame):
        if BackMsg.FromString(frame).HasField("rerun_script"):
            page.redraw = "asked for"

    def received(frame):
        message = ForwardMsg.FromString(frame)
        is_whole = message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        if message.HasField("new_session"):
            page.redraw = "started"
        elif message.HasField("script_finished") and is_whole and page.redraw == "started":
            page.redraw = "done"

    connection.on("framesent", sent)
    connection.on("framereceived", received)


def settle(page):
    """Wait until the page shows the effect of everything that was done to it."""
    was_done = False
    for _ in range(600):
        # On the page's own clock, so that an edit which it holds back for 150 ms is sent first.
        page.evaluate("new Promise(wake => setTimeout(wake, 200))")
        is_done = getattr(page, "redraw", None) == "done"
        if was_done and is_done:
            page.locator("[data-test-script-state=notRunning]").wait_for()
            return
        was_done = is_done
    raise TimeoutError("the page was never redrawn")


def choose(page, label, option):
    from playwright.sync_api import Error

    named = page.get_by_text(label, exact=True)
    field = page.get_by_test_id("stSelectbox").filter(has=named).get_by_role("combobox")
    for tries_left in reversed(range(10)):  # a late redraw replaces the field, or closes its list
        settle(page)
        try:
            field.scroll_into_view_if_needed()
            field.click()
            field.fill(option)
            page.get_by_role("option", name=option, exact=True).click(timeout=3000)
            return
        except Error:
            if not tries_left:
                raise
            field.blur()
