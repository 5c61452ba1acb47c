import pytest

from tests.support import require
from tools.chromium import find_chromium, launch_chromium

PATIENCE_MS = 60_000  # never waited out unless a test fails


@pytest.fixture(scope="module")
def chromium():
    with launch_chromium(require(find_chromium(), "Chromium on PATH")) as browser:
        yield browser


@pytest.fixture
def open_page(chromium):
    """Opens a page. The test fails if it throws, breaks its security policy or fetches from elsewhere."""
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    pages, faults = [], []

    def open_(url, **options):
        page = chromium.new_page(**{"viewport": {"width": 1100, "height": 720}} | options)
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((url, "data:")) or faults.append(sent.url))
        pages.append(page)
        page.goto(url)
        return page

    yield open_
    for page in pages:
        page.close()
    assert not faults
