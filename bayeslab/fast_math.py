"""Elementary functions for compiled loops.

A call to the C library stops the compiler from working on four numbers at once. These are plain
arithmetic instead, and as accurate to within a few units in the last place.
"""

import numpy as np

from .compiling import compilable_inline, compilable_sum
from .validation import Array

_EXP_SERIES = tuple(float(1 / np.prod(np.arange(1.0, k + 1))) for k in range(12, -1, -1))
# log 2 in two parts, the first with so few digits that a multiple of it is exact.
_LOG2_HIGH, _LOG2_LOW = 0.693145751953125, 1.4286068203094173e-06


@compilable_inline
def fast_exp(x: float) -> float:
    """exp(x) as 2^k exp(r) with r small; x is clipped to what a float can hold."""
    x = -708.0 if x < -708.0 else x
    x = 709.0 if x > 709.0 else x
    k = np.floor(x * 1.4426950408889634 + 0.5)
    r = x - k * _LOG2_HIGH - k * _LOG2_LOW
    total = 0.0
    for coefficient in _EXP_SERIES:
        total = total * r + coefficient
    return total * np.int64((np.int64(np.int32(k)) + 1023) << 52).view(np.float64)


@compilable_sum
def linear_index(columns: Array, beta: Array) -> Array:
    """X beta, where `columns` holds one column of X in each row."""
    index = np.empty(columns.shape[1])
    for i in range(len(index)):
        index[i] = columns[0, i] * beta[0]
    for j in range(1, len(beta)):
        for i in range(len(index)):
            index[i] += columns[j, i] * beta[j]
    return index


@compilable_sum
def normal_log_kernel(theta: Array, mean: Array, precision: Array) -> float:
    """-(theta - mean)' precision (theta - mean) / 2."""
    total = 0.0
    for j in range(len(theta)):
        for k in range(len(theta)):
            total += (theta[j] - mean[j]) * precision[j, k] * (theta[k] - mean[k])
    return -0.5 * total
