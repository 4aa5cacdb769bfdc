"""How far f is one and the same parabola along a line, and how noisy it is there.

A variable near 0 does not show its unit, and a term such as 1 - cos x vanishes from short steps.
So the step is lengthened until f misfits. That is either the shape of f, which ends the scan, or
rounding, which longer steps overcome. Only rounding makes f jump, again and again.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from optcore.api.neighbourhood import Neighbourhood, Parabola
from optcore.core.differences import EPSILON
from optcore.core.extrapolation import SINGLE
from optcore.core.types import Vector

RANGE = 1e40  # the unit of a variable may be this far from 1
SHAPE = 1e-4, 0.02  # the misfit that ends a scan, as a fraction: if f is exact, and if it is noisy
REAL, CLEAR = 40.0, 1e12  # times the noise: a misfit that counts; a bend that is exact enough
LEAP = 5  # each step is four times the last; so many are taken at once while f fits exactly


class Step(NamedTuple):
    """A parabola, and the noise of f at that distance."""

    parabola: Parabola
    noise: float

    @property
    def length(self) -> float:
        """Whichever its side."""
        return abs(self.parabola.length)


class Scan(NamedTuple):
    """Ever longer steps, from the last one that had a hidden term to the last that fits."""

    steps: list[Step]
    ends: bool  # whether the shape of f, or a bound, put an end to them
    clarity: float  # the greatest change of f that fitted, over its noise

    @property
    def top(self) -> float:
        """The change of f over the last step."""
        return self.steps[-1].parabola.change

    def up_to(self, other: "Scan") -> "Scan":
        """Without the steps that are longer than the other's last, if that one ends."""
        kept = self.steps[: self.steps.index(self.within(other.steps[-1].length)) + 1]
        return Scan(kept, True, self.clarity) if other.ends and kept != self.steps else self

    def reaching(self, change: float) -> Step:
        """The first step that changes f this much, or else the last."""
        return next((s for s in self.steps if s.parabola.change >= change > 0), self.steps[-1])

    def within(self, length: float) -> Step:
        """The last step that is no longer than this, or else the first."""
        return next((s for s in self.steps[::-1] if s.length <= 1.01 * length), self.steps[0])

    def clear_change(self) -> float:
        """The least change of f that shows its bend, or else its slope, about as well as any."""
        slopes, bends = np.array([_terms(p) / noise for p, noise in self.steps]).T
        clarity = bends if bends.max() > REAL else slopes
        return self.steps[np.argmax(clarity >= min(CLEAR, clarity.max() / 10))].parabola.change


def scan(near: Neighbourhood, d: Vector) -> Scan:
    """Along d, from a step that is too short to change f."""
    line = _Line(near, d)
    k, next_leap, before, found, clarity = 0, 0, np.zeros(2), [line.parabola(0)], 0.0
    while ends := abs((short := line.parabola(k)).length) < RANGE * max(line.at, 1.0):
        stride, next_leap = (
            (LEAP, k + LEAP) if k >= next_leap and line.is_dull(k) else (1, next_leap)
        )
        long = line.parabola(k + stride)
        misfit, noise = _misfit(short, long, line.noise(short)), line.noise(long)
        allowed = np.clip(1e8 * noise * (stride == 1), *np.outer(SHAPE, _terms(long)))
        if not (shows := ~(misfit <= np.maximum(allowed, REAL * noise))).any():
            clarity = max(clarity, long.change / noise)
        elif stride > 1:
            continue
        elif jump := line.jump(
            k, misfit[shows].max(), _is_steady(before, misfit, noise)[shows].all()
        ):
            if jump > 1e-3 * (size := abs(near.fx) + long.change):
                line.floor, found = max(line.floor, jump), []
            else:
                line.precision = max(line.precision, jump / size)
        elif not _rises_from_flat(short, long, line.floor)[shows].all():
            if abs(short.bend) < 1e6 * noise and long.change < 1e3 * short.change:
                found.append(long)  # to extrapolate from, since the others are faint
            break
        k, before = k + stride, misfit
        for t in 4.0 ** np.arange(1 - stride, 1):
            found.append(Parabola(t * long.length, t * long.slope, t * t * long.bend, long.central))
    steps = [Step(p, line.noise(p, of_x=False)) for p in found]
    central = [k for k, (p, noise) in enumerate(steps) if p.central and abs(p.bend) > 1e9 * noise]
    steps = steps[: central[-1] + 1] if central else steps  # a step on one side is less exact
    overflows = line.is_single and short.change > 1e36
    return Scan(steps, ends and not overflows, clarity)


class _Line:
    """f along d, and what is known of its noise. Step k is 4^k times the first."""

    def __init__(self, near: Neighbourhood, d: Vector) -> None:
        self.near, self.d, self.known = near, d, dict[int, Parabola]()
        self.at = at = float(np.abs(near.x[d != 0] / d[d != 0]).max())  # the size of x
        self.floor, self.precision = near.noise, EPSILON  # of the noise: absolute, and relative
        self.is_single = True  # whether every value so far is a number of single precision
        for first in (1e-9 * at, 1e-13 * at) if at else np.geomspace(1e-8, 1e-16 / RANGE, 7):
            self.first = 1.0123 * first  # not a round number
            self.known.clear()
            if self.parabola(0).change <= REAL * near.noise:
                break

    def parabola(self, k: int) -> Parabola:
        if k not in self.known:
            self.known[k] = p = self.near.parabola(self.d, self.first * 4.0**k)
            value = self.near.fx + (p.slope + p.bend / 2)
            self.is_single &= not abs(float(np.float32(value)) - value) > 4 * EPSILON * abs(value)
        return self.known[k]

    def noise(self, p: Parabola, of_x: bool = True) -> float:
        """At the length of p. With `of_x`, x + d is taken to be rounded too."""
        of_f = max(self.precision, SINGLE / 2 * self.is_single) * (abs(self.near.fx) + p.change)
        return max(self.floor, of_f, of_x * EPSILON * p.change * self.at / abs(p.length))

    def is_dull(self, k: int) -> bool:
        """Whether a leap is unlikely to land where f is not meant to be used, and may be slow."""
        p = self.parabola(k)
        is_like_x = 3e-4 * self.at < abs(p.length) < 100 * self.at
        return not (is_like_x or REAL < p.change / self.noise(p) < 1e6)

    def jump(self, k: int, misfit: float, is_steady: bool) -> float:
        """The noise that explains a misfit of step k + 1. It is 0 if the shape of f does."""
        near, p, long = self.near, self.parabola(k), self.parabola(k + 1)
        is_ripple = abs(p.length) < 1e-7 * self.at and misfit < 1e-3 * abs(near.fx)
        if is_ripple and near.width(self.at * self.d) > 1:  # too fine to be meant
            return misfit / 20
        is_slight = misfit < 10 * REAL * self.noise(long)
        if is_slight and _misfit(long, self.parabola(k + 2), 0.0).max() < 8 * misfit:
            return misfit / 20
        sides = (1.0, -1.0) if p.central else (2.0,)
        ends = [side * 4.0**j for j in range(2, 7) for side in sides]
        nearest = (self._jump(p, 0.0, 4 * side, misfit) for side in sides if not is_steady)
        if first := next(filter(None, nearest), 0.0):
            if first <= 10 * SINGLE * (abs(near.fx) + long.change):
                return first
            # Rounding has more of them further out, and a wall has none.
            tame = itertools.takewhile(lambda t: abs(self._rest(p, t / 4)) < 1e3 * first, ends)
            return first * any(self._jump(p, t / 4, t, 3 * first) for t in tame)
        # A narrow feature among jumps is the work of an adaptive solver inside f.
        close = (t for t in ends if abs(t * p.length) < 0.02 * self.at)
        jumps = filter(None, (self._jump(p, t / 4, t, 100 * misfit) for t in close))
        return (first := next(jumps, 0.0)) and min(first, next(jumps, 0.0))

    def _rest(self, p: Parabola, t: float) -> float:
        """What p leaves of f, at t times its length."""
        return self.near.rise(t * p.length * self.d) - t * p.slope - t * t * p.bend / 2

    def _jump(self, p: Parabola, a: float, b: float, misfit: float) -> float:
        """One of at least misfit / 100, by bisection, in which a slope fades and a pole grows."""
        ends, gaps = [(t, self._rest(p, t)) for t in (a, b)], list[float]()
        for _ in range(40):
            middle = self._rest(p, t := 0.53 * ends[0][0] + 0.47 * ends[1][0])
            ends = [max(ends, key=lambda end: abs(end[1] - middle)), (t, middle)]
            gaps.append(abs(ends[0][1] - middle))
            if not gaps[-1] > misfit / 300:
                break
            if len(gaps) > 12 and 0.1 < (gap := max(gaps[-2:])) / max(gaps[-13:-11]) < 10:
                return gap if gap > misfit / 100 else 0.0
        return 0.0


def _terms(p: Parabola) -> Vector:
    """What an error of the slope, and one of the bend, are compared with."""
    return np.array([p.change, abs(p.bend)])


def _misfit(short: Parabola, long: Parabola, noise: float) -> Vector:
    """Of the slope and of the bend, from what the shorter step foretold."""
    ratio, terms = long.length / short.length, np.array([short.slope, short.bend])
    misfit = np.abs((found := np.array([long.slope, long.bend])) - terms * [ratio, ratio**2])
    return np.where(np.abs(terms) < REAL * noise, np.minimum(misfit, np.abs(found)), misfit)


def _grows_as_a_power(before: Vector, now: Vector) -> Any:
    """From one step to the next, as the third to the eighth power of the length does."""
    return (50 * before < now) & (now < 1e5 * before)


def _rises_from_flat(short: Parabola, long: Parabola, noise: float) -> Any:
    """Whether f starts as x^4 does, and is not yet far above the noise, if it has any."""
    is_low = (_terms(long) < 1e10 * noise) | (noise <= 1e-300)
    return is_low & _grows_as_a_power(np.maximum(_terms(short), noise), _terms(long))


def _is_steady(before: Vector, misfit: Vector, noise: float) -> Any:
    """Whether a misfit has grown as the next terms of a Taylor series do."""
    return (before > REAL * noise) & _grows_as_a_power(before, misfit)
