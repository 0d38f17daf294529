"""The site that `make docs` builds: its reference is complete, and it works with no network."""

import dataclasses
import inspect
import json
import subprocess
import sys
import typing
from importlib import import_module

import pytest

from tests.browser import chromium
from tests.support import ROOT, need_module
from tests.test_public_surface import MODULES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    need_module("sphinx")
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--fail-on-warning"]
    subprocess.run([sys.executable, "-m", "sphinx", *options, ROOT / "docs", folder], check=True)
    return folder


def our_classes(annotation):
    """The project's own classes that a type annotation mentions, at any depth."""
    if inspect.isclass(annotation) and annotation.__module__.partition(".")[0] in MODULES:
        yield annotation
    for argument in typing.get_args(annotation):
        yield from our_classes(argument)


def returned_classes(public):
    """The private classes whose objects a public function returns, and those of their fields."""
    found, annotations = set(), []
    for function in filter(inspect.isfunction, public):
        annotations.append(function.__annotations__.get("return"))
    while annotations:
        for kind in (
            set(our_classes(annotations.pop())) - found - {*filter(inspect.isclass, public)}
        ):
            found.add(kind)
            if dataclasses.is_dataclass(kind):
                annotations.extend(field.type for field in dataclasses.fields(kind))
    return found


def test_the_reference_has_every_public_name_and_returned_class(site):
    inventory = need_module("sphinx.util.inventory").InventoryFile
    kinds = inventory.loads((site / "objects.inv").read_bytes(), uri="").data
    documented = {name for kind in kinds if kind.startswith("py:") for name in kinds[kind]}
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in map(import_module, MODULES)
        for name in module.__all__
    }
    returned = {f"{c.__module__}.{c.__name__}" for c in returned_classes(list(public.values()))}
    assert "emulator.analysis.sobol.Index" in returned
    assert not {*public, *returned} - documented


def test_the_search_works_from_disk_and_nothing_comes_from_another_host(site):
    wait = need_module("selenium.webdriver.support.wait").WebDriverWait
    with chromium() as browser:
        for page in sorted(site.rglob("*.html")):
            browser.get(page.as_uri())
        browser.get((site / "index.html").as_uri())
        browser.set_window_size(1400, 900)
        browser.find_element("name", "q").send_keys("nugget\n")
        wait(browser, 30).until(
            lambda _: all(
                browser.find_elements("css selector", f'ul.search a[href^="{page}.html"]')
                for page in ("glossary", "reference/emulator")
            )
        )
        log = browser.get_log("performance")
    events = [json.loads(entry["message"])["message"] for entry in log]
    asked = [e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")]
    assert (site / "searchindex.js").as_uri() in asked
    assert not [url for url in asked if not url.startswith(("file:", "data:"))]
