"""The sizes of the variables and of f, and units in which a method finds both near 1."""

import math
from typing import Any

import numpy as np

from optcore.api.driver import Units
from optcore.api.examination import DENSE, MOST_DENSE, ZERO, Scales, fitted_steps
from optcore.api.hessian_steps import scans_along
from optcore.api.neighbourhood import VISIBLE, Neighbourhood, Parabola, axis, value_or_nan
from optcore.api.parabola_scan import scan
from optcore.api.run import USERS_UNITS, RunState
from optcore.core.differences import STEP
from optcore.core.objective import DIFFERENCES
from optcore.core.types import Vector
from optcore.core.vectors import dot, max_norm
from optcore.methods import options_of

ORDINARY = 100.0  # sizes within this factor of each other, or of 1, are left alone
ORDINARY_F = (1e-3, 1e8)  # so is an f that changes this much when a variable doubles
_HAVE_UNITS = ("step_size", "step_bounds", "min_step", "max_step")


def survey(run: RunState) -> tuple[Scales | None, float]:
    """The scales of the variables, or None if the start is not finite. It fits the differences.

    Without a gradient, it also tells how much f changes when the variables double.
    """
    f, x, by_values = run.f, run.x, run.f.source == DIFFERENCES
    f.steps = f.steps if by_values else run.problem._steps()
    run.fx, run.g = (f.value(x), np.zeros(len(x))) if by_values else f.evaluate(x)
    if not (abs(run.fx) < np.inf and max_norm(run.g) < np.inf):
        return None, 0.0
    near = Neighbourhood(f, run.point)
    if by_axes := by_values or not run.has_set:  # a 0 that prox has moved shows no size
        scales = Scales(np.abs(x), 0 * x, (x == 0) | (run.has_prox & (run.problem._x0 == 0)))
    else:  # f may not be defined off the set, whose variables share one unit
        scales = Scales(np.full(len(x), max_norm(x) or _size_from_zero(run)), 0 * x)
    if scales.typical.any() and by_axes and (by_values or len(x) <= MOST_DENSE):
        fitted = _parabola(near, d := near.short_move(scales.typical))
        # First, or a variable at 0 would be sized to match a peak's whole position.
        scales = _narrowed(near, scales, _is_bent(fitted) and near.width(1e5 * d) < 1)
    has_zeros, scales = np.any(scales.guessed), sized(near, scales) if by_axes else scales
    if not by_values or run.request.diff_step is not None:
        return scales, 0.0
    if scales.origin.any() or has_zeros:
        fitted = near.fit(d := near.short_move(scales.typical))
    if _is_bent(fitted) or scales.origin.any():
        near.measure_noise(d, fitted)
    if near.noise > 1e-10 * _change(fitted) or scales.origin.any():
        lengths = [near.fit_axis(i, STEP * size).length for i, size in enumerate(scales.typical)]
        f.steps = scales.limited(fitted_steps(f.steps, x, np.array(lengths)), x)
    else:
        floor = STEP * scales.typical / np.where(x, 100, 1)
        f.steps = f.steps._replace(floor=floor, forward=True)
    if len(x) > DENSE:  # for `units_for`
        run.g = f.gradient(x)
    return scales, _change(fitted)


def _is_bent(short: Parabola) -> bool:
    """By curvature, or else by noise."""
    return not abs(short.bend) < 1e-3 * abs(short.slope)


def narrowed_at_end(near: Neighbourhood, scales: Scales) -> Scales:
    """Measure a variable from x, if f has only there turned out to be narrow beside it."""
    x, widths = near.x, scales.typical.copy()
    for i in np.flatnonzero((x != 0) & (scales.origin == 0)).tolist():
        s = scan(near, axis(len(x), i, 1.0))
        widths[i] = 30 * s.steps[-1].length if s.ends and s.steps[-1].parabola.central else np.inf
    is_narrow = (widths < np.abs(x) / 500) & (scales.origin == 0)
    origin = np.where(is_narrow, x, scales.origin)
    return scales._replace(typical=np.where(is_narrow, widths, scales.typical), origin=origin)


def _narrowed(near: Neighbourhood, scales: Scales, is_f_narrow: bool) -> Scales:
    """Measure a variable from its start, if its bounds or a feature of f are narrow beside it."""
    x, sizes, widths = near.x, scales.typical, near.upper - near.lower
    for i in np.flatnonzero(x).tolist() if is_f_narrow else ():
        widths[i] = min(widths[i], near.width(axis(len(x), i, x[i])) * sizes[i])
    is_narrow = (widths > 0) & (widths < np.abs(x) / 50)
    return Scales(np.where(is_narrow, widths, sizes), x * is_narrow, scales.guessed)


def _size_from_zero(run: RunState) -> float:
    """How far from 0 the lowest of some ever longer projected steps lies; or else 1."""
    assert run.plan.prox
    lowest, size, ones = run.fx, 1.0, np.ones(len(run.x))
    for d in [-run.g / max_norm(run.g)] if run.g.any() else [ones, -ones]:
        for length in np.logspace(-14, 14, 15):
            z = run.plan.prox(length * d, 1.0)
            if not (value := value_or_nan(run.f.value, z)) <= lowest:
                break
            lowest, size = value, max_norm(z) if value < lowest else size
    return size


def sized(near: Neighbourhood, scales: Scales, decrease: float = 0.0) -> Scales:
    """Give a guessed variable the size at which it matters as much as the others, if f shows it."""
    sizes, widths = np.where(scales.guessed, 0.0, scales.typical), near.upper - near.lower
    unknown = np.flatnonzero(guessed := scales.guessed & (widths > 0))
    guesses = np.where(widths > 0, np.minimum(1.0, widths), 1.0)
    is_cheap = len(unknown) <= DENSE or near.f.source == DIFFERENCES  # beside a few gradients
    groups = list(unknown[:, None]) if is_cheap else [unknown]
    parabolas = []
    for group in groups:
        d = np.zeros(len(sizes))
        d[group] = 1e-5 * guesses[group] * np.where(near.g[group] > 0, -1.0, 1.0)
        d[group] *= np.where(near.point(d)[group] == near.x[group], -1.0, 1.0)
        parabolas.append(_shortest_parabola(near, d))
    # By how much f can change: if a variable of known size doubles, or another finds its minimum.
    sloping = [p for p in parabolas if abs(p.slope) > abs(p.bend) > 10 * near.noise]
    changes = [p.slope**2 / abs(p.bend) for p in sloping]
    changes += [max_norm(near.g * sizes), decrease]
    if len(unknown) and sizes.any() and not near.g.any():
        changes.append(_change(near.fit(near.short_move(sizes))))
    changes = [change for change in changes if 0 < change < np.inf]
    change = max(changes, default=abs(near.fx))
    for group, p in zip(groups, parabolas, strict=True):
        reach = min(change / np.abs(p.slope), np.sqrt(change / np.abs(p.bend))) * abs(p.length)
        found = np.minimum(1e-5 * reach * guesses[group], widths[group])
        # After the start, one that is still nearly 0 may owe its effect to the rounding of another.
        if 0 < reach < np.inf and not (decrease and all(np.abs(near.x[group]) < ZERO * found)):
            guesses[group], guessed[group] = found, False
    return scales._replace(typical=np.where(sizes > 0, sizes, guesses), guessed=guessed)


def sized_together(near: Neighbourhood, scales: Scales) -> Scales:
    """Size a few variables that act only together, as a and b do in a sin(bt) at 0."""
    typical, guessed, widths = scales.typical.copy(), scales.guessed.copy(), near.upper - near.lower
    unknown = np.flatnonzero(guessed & (widths > 0)).tolist()
    idle = [i for i in unknown if 1 < len(unknown) <= 12 and not near.fit_axis(i, 1e-5).change]
    scans = scans_along(near, np.array([axis(len(widths), i, 1.0) for i in idle if idle[1:]]))
    if not any(s.ends and s.top for s in scans):
        return scales
    for i, s in zip(idle, scans, strict=True):
        # A scan ends at about a 30th of the size, and a linear factor makes up for that.
        length, slope, bend, _ = s.reaching(s.clear_change()).parabola
        size = 30 * s.steps[-1].length if s.ends else abs(np.divide(length * slope, 30 * bend))
        if s.top and 0 < size < np.inf:
            typical[i], guessed[i] = min(size, widths[i]), False
    return scales._replace(typical=typical, guessed=guessed)


def _parabola(near: Neighbourhood, d: Vector) -> Parabola:
    """Along d, from one more gradient if there is a gradient."""
    if near.f.source == DIFFERENCES:
        return near.fit(d)
    return Parabola(1.0, dot(near.g, d), dot(near.gradient(d) - near.g, d))


def _shortest_parabola(near: Neighbourhood, d: Vector) -> Parabola:
    """Along d, at a length that is short beside the distance to its vertex, if noise allows."""
    if near.f.source != DIFFERENCES and 0 < abs((p := _parabola(near, d)).bend) < abs(p.slope) / 30:
        return p
    bend = math.inf
    for length in np.logspace(0, -24, 9):
        fitted = near.fit(length * d)
        before, bend = bend, abs(fitted.bend)
        if not bend > max(min(abs(fitted.slope) / 30, before / 1e3), 1e4 * VISIBLE * near.noise):
            return fitted._replace(length=length * fitted.length)
    if bend > before / 1e3:  # no shorter step removes it
        near.noise = bend
    return near.fit(d)


def _change(short: Parabola) -> float:
    """Of f, if a `short_move` were as long as the variables are large."""
    length = 1e-5 * abs(short.length)
    return max(abs(short.slope) / length, abs(short.bend) / length**2)


def units_for(run: RunState, sizes: Vector, metric: Any, change: float) -> Units:
    """Powers of two for variables of these sizes, and for f, whose `change` is that of `survey`.

    Only our own methods are given other units, and only if no option is in the user's.
    """
    method, options, g = run.request.method, run.request.options, run.g
    if not isinstance(method, str) or method == "q_gradient":
        return USERS_UNITS
    if any(np.any(options[k] != options_of(method)[k]) for k in options.keys() & _HAVE_UNITS):
        return USERS_UNITS
    may_rescale = method != "mirror_descent" and not run.has_users_map
    by_metric = may_rescale and np.any(metric != 1)
    scale, rescales_x = np.ones(len(sizes)), by_metric or (may_rescale and not run.has_set)
    if by_metric:
        scale = metric * np.exp2(np.log2(max_norm(sizes / metric)).round())
    elif run.plan.penalty:
        return USERS_UNITS
    elif rescales_x:
        logs = np.log2(sizes)
        common = float(np.median(logs))
        if len(sizes) > DENSE and not _spread(g * sizes) < _spread(g) - 1:
            logs = np.full(len(sizes), common)  # many entries of one kind, some small by chance
        if np.ptp(logs) <= math.log2(ORDINARY):
            logs = np.full(len(sizes), common if abs(common) > math.log2(ORDINARY) else 0.0)
        scale = np.exp2(logs.round())
    change = max_norm(g * sizes) or change
    if not rescales_x:  # then the gradient should be as large as x, or x - g loses one of them
        change /= max_norm(sizes) ** 2
    ordinary = ORDINARY_F[0] <= change <= ORDINARY_F[1] or not 1e-300 < change < 1e300
    factor = 1.0 if ordinary else 2.0 ** -round(math.log2(change))
    return USERS_UNITS if ordinary and (scale == 1).all() else (scale, factor)


def _spread(v: Vector) -> float:
    return float(np.log2(np.abs(v[v != 0])).std()) if v.any() else 0.0
