"""The package where numba is missing, or can write no cache."""

import subprocess
import sys

import numpy as np
import pytest

import bayeslab as bl

RUN = """
import bayeslab as bl
sales = bl.datasets.sales()
model = bl.PoissonRegression(sales["sales"], sales[["advertising"]])
post = model.sample(method="random_walk", draws=300, seed=1)
assert bl.labs.random_walk(model, draws=300).image.value
print(*post.draws.ravel())
"""
NO_NUMBA = "import sys; sys.modules['numba'] = None"
# Permissions do not stop root, so this refuses the folders where numba tries them.
NO_CACHE = """
import numba.core.caching
def refuse(self):
    raise PermissionError("read-only")
numba.core.caching._CacheLocator.ensure_cache_path = refuse
"""


@pytest.mark.parametrize(
    ("obstacle", "notices"), [(NO_NUMBA, 1), (NO_CACHE, 0)], ids=["numba", "cache"]
)
def test_the_same_draws_without(obstacle, notices):
    done = subprocess.run([sys.executable, "-c", obstacle + RUN], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("run uncompiled") == notices
    sales = bl.datasets.sales()
    model = bl.PoissonRegression(sales["sales"], sales[["advertising"]])
    expected = model.sample(method="random_walk", draws=300, seed=1).draws.ravel()
    np.testing.assert_array_equal(np.array(done.stdout.split(), dtype=float), expected)
