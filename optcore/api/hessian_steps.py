"""The step of each variable at which f shows its second derivatives best.

A cross term may have a shape that no axis shows. So some variables are scanned again, by
themselves or together, after the others have moved.
"""

import itertools
import math
from typing import Any

import numpy as np

from optcore.api.neighbourhood import Neighbourhood, axis, random_direction
from optcore.api.parabola_scan import CLEAR, REAL, Scan, Step, scan
from optcore.core.types import Matrix, Vector

FAINT = 1e4  # times the noise: a variable that changes f no more than this may hide its unit


def balanced_steps(near: Neighbourhood, free: list[int]) -> list[Step]:
    """Steps that change f about equally, so that the rounding of one hides no cross term."""
    axes = np.array([axis(len(near.x), i, 1.0) for i in free])
    scans = scans_along(near, axes)
    tops = [s.top for s in scans if s.ends and s.top]
    level = max(abs(near.fx), min(tops, default=0.0), *(s.clear_change() for s in scans))
    while True:
        steps = [s.reaching(level) for s in scans]
        loose = np.array([step is not s.steps[-1] for step, s in zip(steps, scans, strict=True)])
        if len(free) == 1 or not loose.any():
            return steps
        together = scan(_beside(near, _move(axes, steps, ~loose)), _move(axes, steps, loose))
        # Where nothing shows a unit, the steps may be so short that a slope hides a cross term.
        has_slope = any(p.change > 1e3 * abs(p.bend) for p, _ in steps)
        can_rise = all(s.top > 1e3 * CLEAR * level for s in scans if s.top > 0)
        if tops or together.ends or not (has_slope and can_rise):
            break
        level *= CLEAR
    change = math.inf if together.ends and not tops else together.clear_change()
    factor = together.reaching(max(level, change)).length
    longest = {k: scans[k].within(factor * steps[k].length) for k in np.flatnonzero(loose)}
    level = max(abs(near.fx), min(p.change for p, _ in longest.values()))
    for k, step in longest.items():
        steps[k] = min(step, scans[k].reaching(level), key=lambda s: s.length)
    return steps


def scans_along(near: Neighbourhood, axes: Matrix) -> list[Scan]:
    """Of each variable. One that does little at x may do more, and show its unit, beside x."""

    def step_of(s: Scan) -> Step:
        return s.reaching(max(abs(near.fx), s.ends * s.top, s.clear_change()))

    own, alone = [scan(near, d) for d in axes], np.eye(len(axes), dtype=bool)
    steps = [step_of(s) for s in own]
    scans, blind = own.copy(), np.array([s.clarity < REAL for s in own])
    faint = [k for k, s in enumerate(own) if s.clarity < FAINT]
    for k in faint + (np.flatnonzero(blind).tolist() if blind.sum() > 1 else []):
        others = ~alone[k]
        # All that do nothing by themselves move far, and together they may drown its effect.
        pairs = (m for m in alone[others & blind] if near.rise(_move(axes, steps, m | alone[k])))
        with_blind = [*itertools.islice(pairs, 1), others] if blind[k] and blind.sum() > 1 else []
        for moved in filter(np.any, [others & ~blind, *with_blind]):
            again = scan(_beside(near, _move(axes, steps, moved)), axes[k])
            if again.clarity >= REAL:
                scans[k] = again.up_to(own[k]) if own[k].clarity < REAL else own[k].up_to(again)
                steps[k], blind[k] = step_of(scans[k]), False
                break
    return scans


def _move(axes: Matrix, steps: list[Step], which: Any) -> Vector:
    """Of these variables, each by an uneven part of its step."""
    return (which * np.abs(random_direction(len(axes))) * [p.length for p, _ in steps]) @ axes


def _beside(near: Neighbourhood, d: Vector) -> Neighbourhood:
    return Neighbourhood(near.f, (near.point(d), near.value(d), near.g))
