"""Headless Chromium, driven over the loopback interface."""

import json
import os
from contextlib import contextmanager

from tests.support import need_module, need_program

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@contextmanager
def chromium():
    """A browser that can reach no host but this one."""
    webdriver = need_module("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = need_program("chromium")
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(
        options, webdriver.ChromeService(need_program("chromedriver"))
    ) as browser:
        yield browser


def show(browser, page, width=1200):
    """Open a page in a window of this width."""
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get_log("performance")
    browser.get(page.as_uri())


def complaints(browser, page):
    """The console's messages, and the URLs that were fetched besides the page itself."""
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = [
        e["params"]["request"]["url"] for e in events if e["method"].endswith("requestWillBeSent")
    ]
    assert page.as_uri() in asked
    outside = [url for url in asked if url != page.as_uri() and not url.startswith("data:")]
    return outside + browser.get_log("browser")
