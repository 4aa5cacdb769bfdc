"""One run of `minimize`: what it was asked, where it stands, and what it has spent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optcore._jit import cpu_time, wall_time
from optcore.api.driver import Stage, Units
from optcore.api.modes import execute
from optcore.core.history import rows_of
from optcore.core.monitor import Limits, Notify
from optcore.core.objective import Objective
from optcore.core.status import Status
from optcore.core.types import Matrix, Point, Vector
from optcore.core.vectors import size
from optcore.methods import Planned, make_plan
from optcore.methods.plan import Plan
from optcore.problems.problem import Problem
from optcore.sets import Box, ConvexSet

USERS_UNITS = np.empty(0), 1.0


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `minimize`, checked."""

    problem: Problem
    method: str | Planned
    options: Mapping[str, Any]  # the method's own
    plan: Plan
    limits: Limits
    has_tol: bool = False
    diff_step: Vector | None = None
    to_lowest: bool = True
    notify: Notify | None = None
    compiled: bool | None = False


class RunState:
    """The state of a run. The method may be started several times, and the user sees one run.

    `f` makes the evaluations between those stages, and holds the counts of them all.
    """

    def __init__(self, request: Request, may_hand_over: bool = False) -> None:
        self.request, self.may_hand_over = request, may_hand_over
        self.problem, self.plan, self.limits = request.problem, request.plan, request.limits
        self.f = f = Objective(*self.problem._interpreted())
        if request.diff_step is not None:
            f.steps = f.steps._replace(floor=request.diff_step, fraction=0 * f.steps.fraction)
        self.x = self.x0 = self.problem._x0 if self.plan.x0 is None else self.plan.x0
        self.fx, self.g = math.nan, self.x
        self.stop = Status.RUNNING  # why the method last stopped, which is not yet the status
        self.nit, self.projections, self.mode, self.began = 0, 0, "", wall_time()
        self.seconds, self.seconds_to_load = 0.0, 0.0  # of the solver, and of getting it compiled
        self.rows: list[Matrix] = []
        self._projected = b"", self.x  # the last residual, since a projection may be expensive

    @property
    def point(self) -> Point:
        """x, f(x) and the gradient."""
        return self.x, self.fx, self.g

    @property
    def total(self) -> float:
        """f(x), plus the penalty if there is one."""
        return self.fx + self.plan.penalty(self.x) if self.plan.penalty else self.fx

    @property
    def is_ours(self) -> bool:
        """Whether we may help the method on. A user's own must show its failures."""
        return isinstance(self.request.method, str) and self.request.to_lowest

    def residual(self, g: Vector) -> Vector:
        """What `tol` bounds, if the gradient at x is g."""
        if self.plan.residual is None:
            return g
        if self._projected[0] != (at := self.x.tobytes() + g.tobytes()):
            self._projected = at, self.plan.residual(self.x, g)
        return self._projected[1].copy()

    @property
    def has_prox(self) -> bool:
        """Whether there is a penalty, a set or a mirror map's domain, other than bounds."""
        return bool(self.plan.prox) and not isinstance(self.problem.feasible_set, Box)

    @property
    def has_set(self) -> bool:
        """Whether x is kept to a set other than a box."""
        return not isinstance(self.plan.feasible_set, Box | None)

    @property
    def has_users_map(self) -> bool:
        """Whether the projection or the proximal map is a function, which takes no other units."""
        region = self.plan.feasible_set
        return "prox" in self.request.options or not isinstance(region, ConvexSet | None)

    def plan_in(self, scale: Vector, factor: float) -> Plan:
        """The plan for x / scale and factor f."""
        options: Any = dict(self.request.options)
        if "l1" in options:
            options["l1"] = factor * scale * options["l1"]
        elif "feasible_set" in options and (scale != 1).any():
            options["feasible_set"] = options["feasible_set"]._in_units(scale)
        else:
            return self.plan
        return make_plan(self.request.method, self.x / scale, options)

    def descend(self, units: Units = USERS_UNITS, most: float = math.inf, **changes: Any) -> None:
        """Run the method from x, for at `most` iterations and with these changes to the limits."""
        request, f, limits, before = self.request, self.f, self.limits, self.nit
        if changes:
            seconds = max(0.0, limits.max_time - (wall_time() - self.began))
            changes["max_iter"] = min(most, limits.max_iter - before)
            limits = limits._replace(max_time=seconds, **changes)
        plan, x, notify, scale = self.plan, self.x, request.notify, units[0]
        if len(scale):
            x, plan = x / scale, self.plan_in(*units)
        onward = notify and (lambda x, fx, k: notify(x, fx, before + k))
        stage = Stage(self.problem, f, plan, x, units, limits, request.to_lowest, onward)
        start, (end, mode) = cpu_time(), execute(stage, request.compiled, self.may_hand_over)
        if end.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if limits.history_width:
            self.rows.append(rows_of(end.history, end.nit)[1 if self.rows else 0 :])
        (self.x, self.fx, self.g), (f.nfev, f.njev) = end.point, end.counts
        self.stop, self.mode, self.nit = end.status, self.mode or mode, before + end.nit
        if self.stop == Status.MAX_ITER and self.nit < self.limits.max_iter:
            self.stop = Status.STAGNATED
        self.projections += end.projections
        self.seconds += end.cpu_time
        self.seconds_to_load += cpu_time() - start - end.cpu_time

    def move_to(self, x: Vector) -> None:
        """Take a step that is not the method's own. It counts as an iteration."""
        f, self.x, self.nit = self.f, x, self.nit + 1
        is_known = np.array_equal(x, f.lowest_at)
        self.fx, self.g = (f.lowest, f.gradient(x)) if is_known else f.evaluate(x)
        if self.rows:
            gnorm = size(self.residual(self.g), self.limits.norm)
            self.rows.append(np.r_[self.total, gnorm, f.nfev, f.njev, x][None])
        if self.request.notify and self.request.notify(x, self.total, self.nit):
            self.stop = Status.CALLBACK

    def limit_reached(self) -> Status | None:
        """The limit that forbids another iteration, if one does."""
        if self.stop == Status.CALLBACK:
            return self.stop
        if self.nit >= self.limits.max_iter:
            return Status.MAX_ITER
        if self.f.nfev >= self.limits.max_fev or self.f.njev >= self.limits.max_jev:
            return Status.MAX_EVALUATIONS
        return Status.MAX_TIME if wall_time() - self.began >= self.limits.max_time else None
