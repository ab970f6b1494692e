import os

import pytest

from tests.browser import chromium, chromium_path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves run in parallel
os.environ["DMCBOARD_WARM"] = "0"  # a test opens a trial for seconds, not for a meeting


def pytest_collection_modifyitems(items):
    """The slowest files first, so that the workers finish together."""
    slow = {item.path for item in items if item.get_closest_marker("browser")}
    items.sort(key=lambda item: item.path not in slow and item.path.stem != "test_laws")


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, and there is no Chromium on PATH")
        pytest.skip("Browser tests need Chromium on PATH, and there is none")
    with chromium() as launched:
        yield launched
