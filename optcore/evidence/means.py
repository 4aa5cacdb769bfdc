"""The mean that suits ratios."""

import math
from collections.abc import Iterable

import numpy as np


def geometric_mean(values: Iterable[float]) -> float:
    """Return the geometric mean of some ratios, or NaN if there are none.

    It is the only mean under which "A takes twice the time of B" and "B takes half the time of A"
    agree. No value is left out: a NaN among them gives NaN.
    """
    array = np.fromiter(values, float)
    if (array < 0).any():
        raise ValueError(f"a geometric mean needs values that are not negative, not {array.min()}")
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.log(array).mean())) if array.size else math.nan
