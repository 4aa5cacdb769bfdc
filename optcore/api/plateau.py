"""Where f is flat: a degenerate minimum, a plateau with a way down, or no minimum at all.

A path scales some variables by t about an origin, so that x lies at t = 1.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optcore.api.examination import (
    CLOSE,
    DENSE,
    GROWN,
    LOST,
    REAL,
    SMALL_GAIN,
    TINY_GAIN,
    Examination,
    Found,
)
from optcore.api.neighbourhood import Neighbourhood, value_or_nan
from optcore.api.outcome import Finding
from optcore.core.types import Point, Vector
from optcore.core.vectors import max_norm

FAR = 1e50  # the greatest t, and the inverse of the least
Path = Callable[[float], float]  # f at t, less f(x)
Minimised = Callable[[Vector, int | None], Vector]  # where f is least from z, with entry i fixed


def look_further(
    exam: Examination, found: Found, at: Point, x0: Vector, as_modelled: bool, minimised: Minimised
) -> Found:
    """What is found after trials on a plateau, along a valley, or around a saddle."""
    (finding, better), x, typical = found, at[0], exam.scales.typical
    grown = exam.grown(would_end := finding is not Finding.FAILS)
    runaway = grown & exam.model.is_valley
    is_soft = exam.model.is_valley or exam.model.least < 0.01
    creeps = is_soft and not would_end and REAL < exam.near.fall / exam.near.noise < REAL * LOST
    if (flat := runaway | (not as_modelled and exam.flat_variables())).any():
        profile = minimised if would_end or creeps or runaway.any() else None
        if further := _follow_flat_ground(exam, flat, grown & flat, at, x0, profile):
            return further
    near = Neighbourhood(exam.f, at, exam.near.noise)
    if would_end and grown.any() and -near.rise(x - x0) > exam.decrease / 2:
        return Finding.FAILS, near.point(x - x0)  # f falls on, and the model was made of noise
    if not would_end and better is not None and exam.model.is_saddle and near.rise(x - better) < 0:
        # One side may lead to a minimum, and the other into an endless valley.
        sides = better, near.point(x - better)
        return finding, min(sides, key=lambda z: near.value(minimised(z, None) - x))
    if (creeps or finding is Finding.NO_DESCENT) and (step := exam.model.step).any():
        # Straight moves gain little in a curved valley. A run from further along it gains more.
        for length in (0.2, -0.2):
            z = minimised(near.point(length * step / max_norm(step / exam.sizes)), None)
            if -near.rise(z - x) > max(REAL * near.noise, exam.near.fall):
                return Finding.FAILS, z
    if finding is Finding.MINIMISER and exam.is_degenerate():
        # f may fall only along a curve, or in a narrow cone. A run from nearby finds that way.
        sizes = np.where(exam.magnitudes > CLOSE * typical, exam.sizes, typical)
        z = minimised(near.point(1e4 * near.short_move(sizes)), None)
        if -near.rise(z - x) > max(LOST * near.noise, SMALL_GAIN * exam.decrease):
            return Finding.FAILS, z
    return found


def _follow_flat_ground(
    exam: Examination, flat: Any, grown: Any, at: Point, x0: Vector, minimised: Minimised | None
) -> Found | None:
    """A point that is lower than `at`; or else no minimum, if f is level only in a limit.

    The straight paths scale the `flat` variables together, and then each variable alone. If none
    leads down, f may lie in a curved valley. That is followed by the profile of a variable. Those
    are costly, so a run that can go on without them gives no `minimised`.
    """
    f, (x, fx, _), (typical, origin, *_) = exam.f, at, exam.scales
    near = Neighbourhood(f, at)  # the examination may have taken a distant slope for noise
    near.measure_noise(move := near.short_move(exam.magnitudes), near.parabola(move, 1.0))
    if 0 < exam.decrease < 1e6 * near.noise:  # too few digits to tell flat from curved
        # A slope without end is followed until the rounding of its terms hides it.
        hidden = LOST * max(near.noise, exam.near.noise)
        is_endless = grown.any() and exam.near.fall <= hidden and not near.rise(x - x0) > hidden
        return (Finding.NO_MINIMUM, None) if is_endless else None

    def rise(start: Vector, i: int | None, t: float) -> float:
        z = np.clip(start + t * (x - start), near.lower, near.upper)
        if minimised and i is not None:
            if fx - f.lowest > max(level, exam.decrease / GROWN):  # no need to pay for more
                return math.nan
            alone = np.where(variables == i, z, x)
            is_better = value_or_nan(f.value, z) <= value_or_nan(f.value, alone)
            z = minimised(z if is_better else alone, i)
        return value_or_nan(f.value, z) - fx

    def lower(margin: float) -> Found | None:
        distance = max_norm((f.lowest_at - x) / np.maximum(exam.magnitudes, typical))
        rounding = level * min(max(distance, 1.0), 1e6)  # which grows with the terms of f
        return (Finding.FAILS, f.lowest_at) if fx - f.lowest > max(rounding, margin) else None

    level, variables, levels_off = LOST * near.noise, np.arange(len(x)), False
    is_open = np.isinf(np.where(x > origin, near.upper, near.lower))
    each = [variables == i for i in np.flatnonzero(x != origin)] if len(x) <= DENSE else []
    for moved in [group for group in (flat, grown) if group.sum() > bool(each)] + each:
        path = functools.cache(functools.partial(rise, np.where(moved, origin, x), None))
        _walk(path, level, 0.5)
        _walk(path, level, 2.0)
        levels_off |= is_open[moved].all() and _levels_off(path, level)
    if minimised is None:
        return lower(2 * exam.near.fall)

    # The variable that has come furthest is taken back to its start, and then moved a little.
    furthest = int(np.argmax(flat * (1 + np.abs(x - x0) / typical)))
    zero, has_moved = np.where(flat, origin, x), np.abs(x - x0) > exam.magnitudes / 10
    x0 = np.where(grown & (x0 == 0), np.copysign(typical, x), x0)  # a factor of 0 is no start
    back = functools.cache(functools.partial(rise, np.where(flat & has_moved, x0, zero), furthest))
    if back(1 / FAR) > level and grown[furthest]:
        levels_off |= _levels_off(back, max(level, TINY_GAIN * exam.decrease))
    path = functools.cache(functools.partial(rise, zero, furthest))
    if (nearby := path(side := min(0.5, 2.0, key=path))) < -level:
        _walk(path, level, side)
    for i, t in itertools.product(np.flatnonzero(flat).tolist(), (1 / 32, 32.0)):
        if (nearby <= level or grown.any()) and flat.sum() <= 3:
            rise(zero, i, t)  # a term that has vanished may return further off
    return lower(0.0) or ((Finding.NO_MINIMUM, None) if levels_off else None)


def _walk(path: Path, level: float, t: float) -> None:
    """Scale by t, and ever more, over level ground and to the bottom of the first dip."""
    last, rise = 1.0, 0.0
    while 1 / FAR < t < FAR and path(t) <= (1.01 * rise if rise < -level else level):
        last, rise, t = t, path(t), t**1.2 * (2 if t > 1 else 0.5)
    if last != 1 and rise >= -level and not path(t) <= level:
        _edge(path, level, last, t)  # a narrow dip may lie just before f rises


def _levels_off(path: Path, level: float) -> bool:
    """Whether f is level only in the limit of the path.

    Where it has lost half the digits of its rise, a hinge is about to end, and an asymptote is not.
    A profile that rises again there has not been minimised.
    """
    if not (path(2.0) <= level and 1e4 * level < (height := path(1 / FAR)) < np.inf):
        return False
    halfway = math.sqrt(level * height)
    return level < path(1.15 * _edge(path, halfway, 1.0, 1 / FAR)) <= halfway


def _edge(path: Path, level: float, inside: float, outside: float) -> float:
    """The t at which f rises above `level`, by bisection."""
    while abs(math.log(outside / inside)) > 0.05:
        t = math.sqrt(inside * outside)
        inside, outside = (t, outside) if path(t) <= level else (inside, t)
    return inside
