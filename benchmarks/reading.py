"""CPU time and peak memory of the file reader, by the size of the file. Not for Windows.

python -m benchmarks.reading            2, 20 and 195 MB
python -m benchmarks.reading 5 50       those sizes
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

BYTES_A_ROW = 59


def write(path: Path, megabytes: float) -> None:
    """Prices by the minute: a date and time, four prices and a volume."""
    rng, rows = np.random.default_rng(1), int(megabytes * 1e6 / BYTES_A_ROW)
    with path.open("w") as file:
        file.write("Date,Open,High,Low,Close,Volume\n")
        for start in range(0, rows, 50_000):
            minutes = np.datetime64("2000-01-01T00:00:00") + 60 * np.arange(start, start + 50_000)
            dates = minutes[: rows - start].astype(str).tolist()
            for date, price in zip(dates, rng.uniform(1000, 9000, 50_000).tolist(), strict=False):
                file.write(f"{date}{f',{price:.2f}' * 4},{100 * price:.0f}\n")


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def measure(name: str, path: str) -> None:
    import bayeslab

    reader = getattr(bayeslab, name)
    before, began = peak_megabytes(), time.process_time()
    rows = len(reader(path, quiet=True))
    seconds, size = time.process_time() - began, Path(path).stat().st_size / 1e6
    print(
        f"{name}: {size:.0f} MB, {rows:,} rows, {seconds:.2f} s, {peak_megabytes() - before:.0f} MB"
    )


def main(sizes: list[float]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for size in sizes:
            write(path, size)
            # A process each, because a process's peak never falls.
            for name in ("read_series", "read_table"):
                subprocess.run([sys.executable, __file__, name, str(path)], check=True)


if __name__ == "__main__":
    if sys.argv[1:2] in (["read_series"], ["read_table"]):
        measure(*sys.argv[1:])
    else:
        main([float(size) for size in sys.argv[1:]] or [2, 20, 195])
