import os

import matplotlib
import pytest
from browser import chromium, find_chromium, jupyterlab

matplotlib.use("agg")


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        reason = "no browser: put chromium on the PATH, or its path in the variable CHROMIUM"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def lessons(browser, tmp_path_factory):
    """A function from a notebook's name to its address in a running JupyterLab."""
    with jupyterlab(tmp_path_factory.mktemp("jupyterlab")) as address:
        yield address
