"""Projected gradient methods: the options. Each strategy's loop has a file of its own."""

import functools
from typing import Any

from optcore._checks import choose, flag, integer, number, vector
from optcore.core.types import Vector
from optcore.methods.descent import ROUNDING
from optcore.methods.feasibility import feasible_start, projection_of, stationarity
from optcore.methods.feasible_direction import feasible_direction
from optcore.methods.plan import Plan
from optcore.methods.projection_arc import projection_arc
from optcore.methods.spectral import SpectralOptions
from optcore.methods.spectral_projected import spectral_projected

_STRATEGIES: dict[str, tuple[Any, dict[str, Any]]] = {
    "spectral": (
        spectral_projected,
        {"step_size": 0.0, "window": 100, "step_bounds": (1e-30, 1e30)},
    ),
    "projection_arc": (projection_arc, {"step_size": 1.0, "min_step": 0.0}),
    "feasible_direction": (
        feasible_direction,
        {"step_size": 0.01, "min_step": 0.0, "step_bounds": (0.01, 0.9), "lag": True},
    ),
}
"""Each loop, with the defaults of its own options in the order in which it takes them."""


def plan(
    x0: Vector,
    *,
    feasible_set: Any = None,
    strategy: str = "spectral",
    c1: float = 1e-4,
    rounding: float = ROUNDING,
    step_size: float | None = None,
    step_bounds: tuple[float, float] | None = None,
    window: int | None = None,
    min_step: float | None = None,
    lag: bool | None = None,
) -> Plan:
    """Gradient steps that are projected onto a closed convex set, P(x - beta g).

    The start is projected, f is evaluated at feasible points only (unless the gradient comes from
    differences), and `tol` bounds x - P(x - g). The result's ``nproj`` counts the projections, of
    which the stopping test takes one for each iterate.

    Parameters
    ----------
    feasible_set
        A set from `optcore.sets`, or a function that returns the projection of a point.
    strategy
        ``spectral``, ``projection_arc`` or ``feasible_direction``.
    c1
        The constant of Armijo's condition.
    rounding
        The relative error of f. A smaller change of f is judged by the gradients instead;
        0 applies Armijo's condition literally.
    step_size
        The first beta. ``projection_arc`` starts every search from it.
    step_bounds
        The interval for beta, in ``spectral`` and ``feasible_direction``.
    window
        ``spectral`` compares a trial with the largest of this many latest values of f.
    min_step
        The other two fail if they must halve their step to this or less.
    lag
        ``feasible_direction`` uses an interpolated beta only at the next iteration, as the code
        of Queiroz and Bortoloti does; False uses it at once.
    """
    if feasible_set is None:
        raise ValueError(
            "projected_gradient needs feasible_set=, such as optcore.sets.Box(lower, upper)"
        )
    solver, defaults = choose("strategy", strategy, _STRATEGIES)
    own = dict(defaults)
    for name, value, check in (
        ("step_size", step_size, functools.partial(number, low=0, strict=True)),
        ("step_bounds", step_bounds, _interval),
        ("window", window, functools.partial(integer, low=1, high=10**6)),
        ("min_step", min_step, functools.partial(number, low=0)),
        ("lag", lag, flag),
    ):
        if value is not None:
            if name not in own:
                raise ValueError(f"strategy={strategy!r} takes {', '.join(own)}, but not {name}")
            own[name] = check(name, value)
    if solver is spectral_projected:
        own["step_bounds"] = SpectralOptions(False, True, *own["step_bounds"])
    project: Any
    project, is_box = projection_of(feasible_set, len(x0))
    test = number("c1", c1, 0, 1, strict=True), number("rounding", rounding, 0, 1)
    return Plan(
        solver,
        (project, is_box, *test, *own.values()),
        x0=feasible_start(project, x0),
        residual=functools.partial(stationarity, project, is_box),
        counts_projections=True,
        prox=lambda z, _: project(z),
        feasible_set=feasible_set,
    )


def _interval(name: str, value: Any) -> tuple[float, float]:
    low, high = map(float, vector(name, value, 2))
    if not 0 < low <= high:
        raise ValueError(f"{name} must be (low, high) with 0 < low <= high, not {(low, high)}")
    return low, high
