import os

import pytest

from analysis.tuning import tune
from tests.browser import chromium, chromium_path

tune()
os.environ["DMCBOARD_WARM"] = "0"  # a test opens a trial for seconds, not for a meeting


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, and there is no Chromium on PATH")
        pytest.skip("Browser tests need Chromium on PATH, and there is none")
    with chromium() as launched:
        yield launched
