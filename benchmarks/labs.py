"""How quickly every lab answers each of its controls, in the kernel.

The aim is 50 ms, or 150 ms to the first frame of a stream. Each slider goes to ten values over its
range, and each menu through its options twice. A lab's figure is its slowest control's median; the
worst frame includes any compiling that a setting needs on first use.
"""

import asyncio
import sys
import time
from typing import Any

import numpy as np

import bayeslab as bl

FRAME_MS, FIRST_FRAME_MS = 50, 150


def values(control: Any, shares: np.ndarray) -> list[Any]:
    if hasattr(control, "options"):
        return [value for _, value in control.options] * 2
    if not hasattr(control, "min"):
        return [not control.value, control.value] * 2
    positions = control.min + shares * (control.max - control.min)
    if hasattr(control, "base"):
        return list(control.base**positions)
    return [type(control.value)(position) for position in positions]


async def answer(lab: Any, control: Any, value: Any) -> tuple[float, bool]:
    """Milliseconds to a new result, and whether more are on their way."""
    before, began = lab.result, time.perf_counter()
    control.value = value
    while lab.result is before and lab.running:
        await asyncio.sleep(0)
    milliseconds, streaming = 1000 * (time.perf_counter() - began), lab.running
    lab.stop()
    if lab.error is not None:
        raise lab.error
    return milliseconds, streaming


async def measure(name: str) -> None:
    lab, rows, slowest = getattr(bl.labs, name)(), [], 0.0
    for key, control in lab.controls.items():
        usual = control.value
        timed = []
        for value in values(control, np.linspace(0, 1, 10)):
            if value != control.value:
                timed.append(await answer(lab, control, value))
        await answer(lab, control, usual)
        if timed:
            times, streams = np.transpose(timed)
            aims = np.where(streams, FIRST_FRAME_MS, FRAME_MS)
            rows.append((np.median(times / aims), np.median(times), key, streams.mean() >= 0.5))
            slowest = max(slowest, times.max())
    share, median, key, streams = max(rows)
    remarks = " streams" * bool(streams) + " MISSES THE AIM" * bool(share > 1)
    print(f"{name:26}{key:16}{median:8.0f}{slowest:12.0f} {remarks}", flush=True)
    lab.close()


if __name__ == "__main__":
    print(f"{'lab':26}{'slowest control':16}{'median':>8}{'worst frame':>12}  (ms)")
    for lab_name in sys.argv[1:] or filter(str.islower, bl.labs.__all__):
        asyncio.run(measure(lab_name))
