"""The one place that decides whether a minimisation goes on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optcore._jit import record
from optcore.core.clock import Clock
from optcore.core.history import with_row
from optcore.core.objective import Objective
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.core.vectors import max_norm, norm, relative_change, size, times

Notify = Callable[[Vector, float, int], bool]
"""``notify(x, fx, k)`` is told of each step, and answers whether the run should stop."""


VANISHED, REDUCED = 1e-13, 1e-3  # fractions of the gradient's first norm
STANDSTILL, WARM_UP = 1e-11, 100  # a relative step, and the iterations before which none counts


class Limits(NamedTuple):
    """When to stop, and how many numbers of each iteration to keep."""

    tol: float
    norm: float
    step_tol: float
    max_iter: int
    max_fev: int
    max_jev: int
    max_time: float
    history_width: int
    history_room: int
    short_step: float = 0.0
    """If positive, a step this short relative to x ends the run, for x to be examined."""
    least_size: Vector = np.empty(0)
    """What is added to |x|, in the user's units, to tell whether a step is short."""
    runaway: float = np.inf
    """A long run is also examined if it takes a variable to this many times its `least_size`."""


@record
class Monitor:
    """Tolerance, budgets, clock and history."""

    f: Objective
    limits: Limits
    clock: Clock
    notify: Notify
    notifies: bool  # otherwise `notify` is null
    status: Status = Status.RUNNING
    k: int = -1  # steps taken before the last call of `proceed`
    projections: int = 0
    previous: Vector = np.empty(0)
    history: Vector = np.empty(0)
    first_gnorm: float = 0.0

    def proceed(self, x: Vector, fx: float, g: Vector) -> bool:
        """Call with each iterate, the first included. A constrained method passes its residual."""
        return self.enter(x, fx, g, -np.inf < fx < np.inf)

    def proceed_without_f(self, x: Vector, g: Vector) -> bool:
        """`proceed`, for a method that never evaluates f. The history and the callback get nan."""
        return self.enter(x, np.nan, g, True)

    def enter(self, x: Vector, fx: float, g: Vector, f_is_valid: bool) -> bool:
        """Record an iterate, and tell whether the run goes on."""
        self.k += 1
        limits, f = self.limits, self.f
        gnorm = shown = size(g, limits.norm)
        if len(f.scale) > 0:
            x, fx = f.in_users_units(x), fx / f.factor
            shown = size(times(1 / f.factor, g, f.scale, -1), limits.norm)
        if limits.history_width > 0:
            self.keep(x, fx, shown)
        if not (f_is_valid and gnorm < np.inf):
            self.status = Status.NOT_FINITE
        elif gnorm <= limits.tol:
            self.status = Status.CONVERGED
        elif limits.short_step > 0.0 and self.has_settled(x, gnorm):
            self.status = (
                Status.CONVERGED if gnorm <= REDUCED * self.first_gnorm else Status.STAGNATED
            )
        elif limits.step_tol > 0.0 and self.k > 0 and norm(x - self.previous) < limits.step_tol:
            self.status = Status.SMALL_STEP
        elif self.k >= limits.max_iter:
            self.status = Status.MAX_ITER
        elif f.nfev >= limits.max_fev or f.njev >= limits.max_jev:
            self.status = Status.MAX_EVALUATIONS
        else:
            self.status = self.clock.tick()
        if limits.step_tol > 0.0 or limits.short_step > 0.0:
            self.previous = x.copy()
        asked = self.notifies and self.k > 0 and self.notify(x, fx, self.k)
        if asked and (self.status == Status.RUNNING or limits.short_step > 0.0):
            self.status = Status.CALLBACK
        return self.status == Status.RUNNING

    def has_settled(self, x: Vector, gnorm: float) -> bool:
        """Whether the gradient has all but vanished, or x all but stopped or run away."""
        if self.k == 0:
            self.first_gnorm = gnorm
            return False
        reduced = gnorm <= REDUCED * self.first_gnorm
        if not (reduced or self.k >= WARM_UP):
            return False
        if self.k % 256 == 255 and max_norm(x / self.limits.least_size) > self.limits.runaway:
            return REDUCED * gnorm < self.first_gnorm  # or else the method is diverging
        step = relative_change(x, self.previous, self.limits.least_size, 1.0)
        short = self.limits.short_step if reduced else min(self.limits.short_step, STANDSTILL)
        return step <= short or gnorm <= VANISHED * self.first_gnorm

    def stop(self, status: Status) -> None:
        """End the run for a reason that only the method can see."""
        self.status = status

    def keep(self, x: Vector, fx: float, gnorm: float) -> None:
        """Add a row to the history: f, the gradient's norm, nfev, njev, and perhaps x."""
        row, limits = (fx, gnorm, float(self.f.nfev), float(self.f.njev)), self.limits
        width, room = limits.history_width, limits.history_room
        self.history = with_row(self.history, self.k, row, x, width, room)
