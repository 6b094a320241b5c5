"""Measurements, each run as ``python -m benchmarks.NAME``. They are no part of the tests."""

import os

# Before NumPy loads: its threads would spend CPU time waiting, and that would be counted.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["TQDM_DISABLE"] = "1"
