"""The step of each variable at which f shows its second derivatives best."""

import math
from typing import NamedTuple

import numpy as np

from optcore.api.neighbourhood import VISIBLE, Neighbourhood, Parabola, axis
from optcore.core.differences import EPSILON
from optcore.core.extrapolation import SINGLE
from optcore.core.types import Vector

CLEAR = 1e12  # times the noise: a bend that no longer step need improve on
SHAPE = 0.02  # a misfit of this fraction shows that f is no parabola


class Step(NamedTuple):
    """The parabola along one variable, and the noise of f at that distance."""

    parabola: Parabola
    noise: float


def balanced_steps(near: Neighbourhood, free: list[int]) -> list[Step]:
    """Steps that change f about equally, so that the rounding of one hides no cross term.

    The change is the least that is as large as f, and shows each bend about as clearly as it can.
    """
    scans = [_scan(near, i) for i in free]
    for_linear = min(filter(None, (_ordinary_change(steps, near.fx) for steps in scans)), default=0)
    level = abs(near.fx)
    for steps in scans:
        clarity = np.array([abs(p.bend) / noise for p, noise in steps])
        enough = steps[np.argmax(clarity >= min(CLEAR, clarity.max() / 10))].parabola.change
        level = max(level, enough if clarity.max() > VISIBLE else for_linear)
    return [next((s for s in steps if s.parabola.change >= level), steps[-1]) for steps in scans]


def _ordinary_change(steps: list[Step], fx: float) -> float:
    """Over the first step that is long in ordinary units and changes f by its size, or the last."""
    long = (p.change for p, _ in steps if abs(p.length) > 1e-5 and p.change > abs(fx))
    return next(long, steps[-1].parabola.change)


def _scan(shared: Neighbourhood, i: int) -> list[Step]:
    """Ever longer steps of variable i, over which f is one and the same parabola.

    Each step is four times the last, so the bend grows 16 times. A misfit that grows steadily
    faster is the shape of f. One that comes and goes is noise, which a longer step overcomes.
    """
    near, at = Neighbourhood(shared.f, (shared.x, shared.fx, shared.g)), abs(shared.x[i])
    d = axis(len(near.x), i, 1.0)
    width = at * near.width(at * d) if at else math.inf
    ordinary, first = 1e-5 * min(max(at, 1.0), width), max(1e-8 * min(at, width), 1e-14 * at)
    for length in first, 1e-19 * ordinary, ordinary:
        if 0 < length >= first and (fitted := near.fit_axis(i, length)).change:
            break
    near.measure_noise(d, fitted)
    value = near.value(3 * fitted.length * d)
    precision = SINGLE if float(np.float32(value)) == value != near.fx else EPSILON
    steps, misfits, last_good, bad = [Step(fitted, near.noise)], [0.0, 0.0], None, 0
    jump = 0.0  # the last step that misfitted much
    while abs(fitted.length) < (1e100 if fitted.change else ordinary * 1e3):
        longer = near.parabola(d, 4 * abs(fitted.length))
        misfit, bend = abs(longer.bend - 16 * fitted.bend), abs(longer.bend)
        # Below a long step, a term of f may have cancelled to 0, and then appear with a jump.
        is_long = (length := abs(fitted.length)) > ordinary
        if 1e3 * at < length and 1e6 * abs(near.fx) < fitted.change and (last_good or not jump):
            is_long &= length > (1e4 * jump or 1e7)  # since neither x nor f shows a unit
        meets_bound = is_long and fitted.central > longer.central and bend > 1e9 * near.noise
        if math.isnan(misfit) or meets_bound or _shape_shows(near, d, steps, longer):
            break
        misfits_much = misfit > max(0.05 * bend, 100 * near.noise)
        steady = 30 * misfits[-1] < misfit < 600 * misfits[-1] and misfits[-1] > 30 * misfits[-2]
        bad = bad + 1 if misfits_much and misfit > 0.03 * abs(near.fx) else 0
        if (misfits_much and steady and last_good) or (
            bad and (is_long or not _is_rough(near, longer.length * d, misfit))
        ):
            steps += [Step(last_good, near.noise)] if bad > 2 and last_good else []
            break
        if misfit < 20 * misfits[-1] and fitted.central == longer.central and not bad:
            near.noise = max(near.noise, min(misfit, misfits[-1]) / 16)
        near.noise = max(near.noise, precision * longer.change)
        steps.append(Step(longer, near.noise))
        last_good = longer if misfit < 0.05 * bend else last_good
        jump = abs(longer.length) if misfits_much else jump
        fitted, misfits = longer, [misfits[-1], misfit]
        ample = min(1e16 * near.noise, max(abs(near.fx), 1e6 * near.noise))
        if is_long and (bend > min(CLEAR * near.noise, ample) or abs(fitted.slope) > ample):
            break
    return steps[-1:] if jump else steps


def _shape_shows(near: Neighbourhood, d: Vector, steps: list[Step], longer: Parabola) -> bool:
    """Whether the slope or the bend, which fitted clearly so far, misfits and not by rounding."""
    three = [*(step.parabola for step in steps[-2:]), longer]
    if [p.central for p in three] != 3 * [longer.central]:
        return False
    terms = np.array([(p.slope * np.sign(p.length), p.bend) for p in three])
    before, now = np.abs(terms[1:] - [4, 16] * terms[:-1])
    was, size = np.array([(p.change, abs(p.bend)) for p in three[1:]])
    shows = (now > SHAPE * size) & (before < SHAPE * was) & (was > 1e3 * near.noise)
    gradually = (before > np.maximum(1e-4 * was, 10 * near.noise)) & (now > 30 * before)
    if (shows & gradually).any():
        return True
    return bool(shows.any()) and not _is_rough(near, longer.length * d, now[shows].max())


def _is_rough(near: Neighbourhood, d: Vector, misfit: float) -> bool:
    """Whether rounding explains a sudden misfit at d: unlike a kink, it goes on far beyond."""
    far = Neighbourhood(near.f, (near.point(1e4 * d), near.value(1e4 * d), near.g))
    far.measure_noise(d, Parabola(30.0, 0.0, math.inf))
    return far.noise > 0.003 * misfit
