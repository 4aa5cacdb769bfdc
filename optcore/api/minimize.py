"""`minimize`: check the arguments, make the run, and report it."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from optcore._checks import choose, flag, number
from optcore._jit import cpu_time
from optcore.api.arguments import count_limit, notifier, problem_of, shared_limits, step_sizes
from optcore.api.result import result_of
from optcore.api.run import Request, RunState
from optcore.api.scipy_names import OUR_NAMES, in_our_terms, our_name
from optcore.api.to_minimum import to_minimum
from optcore.api.to_tolerance import gradient_test, to_tolerance
from optcore.core.monitor import Limits
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.methods import Planned, make_plan, options_of
from optcore.problems.functions import within_domain
from optcore.problems.problem import Problem


def minimize(
    fun: Callable[..., Any] | Problem,
    x0: ArrayLike | None = None,
    args: Any = (),
    method: str | Planned | None = None,
    jac: Callable[..., Any] | bool | None = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    norm: float = math.inf,
    max_iter: int | None = None,
    max_fev: int | None = None,
    max_jev: int | None = None,
    max_time: float | None = None,
    step_tol: float = 0.0,
    on_failure: str = "lowest",
    diff_step: ArrayLike | None = None,
    domain_errors: type[Exception] | tuple[type[Exception], ...] = (),
    history: bool | str = False,
    compiled: bool | None = None,
    **own: Any,
) -> OptimizeResult:
    """Minimise a smooth function. It takes the calls of SciPy's L-BFGS-B, BFGS and CG.

    Parameters
    ----------
    fun
        ``fun(x, *args) -> float``, or a `Problem`, which brings its own start and gradient.
    x0
        The starting point. It is never changed.
    args
        Further arguments of `fun` and `jac`.
    method
        ``lbfgs`` (the default), ``cg_descent``, ``dai_kou``, ``nonlinear_cg``, ``spectral``,
        ``steepest_descent``, ``dwgm``, ``q_gradient``, ``projected_gradient`` (the default with a
        `strategy`, or a `feasible_set` that is not a box), ``mirror_descent``, ``nesterov`` or
        ``proximal_gradient`` (the default with `l1` or `prox`). SciPy's
        ``L-BFGS-B`` and ``BFGS`` run ``lbfgs``, and its ``CG`` runs ``cg_descent``. Or your
        own, from `optcore.method`.
    jac
        The gradient as a function; True if `fun` returns both; None for differences.
    hess, hessp, constraints
        Only so that SciPy's order holds. A Hessian is ignored with a warning, and constraints
        are refused.
    bounds
        A pair (low, high) for each variable, with None for no bound, or SciPy's `Bounds`. The start
        is moved into them, and f is never evaluated outside.
    options
        SciPy's ``gtol``, ``norm``, ``maxiter``, ``maxfun``, ``maxcor``, ``maxls``, ``eps``, ``c1``,
        ``c2``, ``disp`` and ``return_all``, or any of ours. Any other, such as ``ftol``, is
        ignored with a warning.
    tol, norm
        Without `tol`, the run ends at a local minimiser, by a test that does not depend on the
        units of f or x. With it, the run ends when the gradient's norm (1, 2 or inf) is at most
        `tol`; a constrained method tests its own residual instead.
    max_iter, max_fev, max_jev, max_time
        Limits on iterations (by default ``max(50_000, 200 n)``), evaluations and seconds. They
        are tested between iterations.
    step_tol
        Also stop after a step shorter than this. That alone is not a success.
    on_failure
        The point to return when a line search fails: the ``lowest`` evaluated, or the ``last``
        iterate.
    diff_step
        The step of the differences: one number, or one for each variable. By default the steps
        are fitted to the scale of each variable and to the noise of f.
    domain_errors
        Exceptions of `fun` and `jac` that mean "outside the domain", so that the step is shortened.
        Any other exception ends the run, and holds the lowest point so far as ``lowest``.
    callback
        Called after each step, as in SciPy. It may raise `StopIteration`.
    history
        True keeps ``fun``, ``gnorm``, ``nfev``, ``njev`` and ``x`` of every iterate in
        ``result.history``; ``"scalars"`` leaves out ``x``.
    compiled
        By default the solver is compiled for the library's problems, and for numba functions
        without `args`. With a Python function or a callback it starts interpreted, and a long run
        goes on compiled, with the same iterates. True compiles it from the start, and raises
        if a rule, search or method of yours prevents that. False always interprets it.
    **own
        The method's own, such as `beta`, `line_search` and `search_options`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With ``x``, ``fun``, ``jac``, ``gnorm``, ``nit``, ``nfev``, ``njev``, ``success``,
        ``status``, ``message``, ``cpu_time``, ``mode`` and the ``method`` that ran. ``success``
        means that all is finite and that the stopping test holds at ``x``. ``hess_inv``, the
        inverse of `optcore.hessian` at ``x``, is computed when it is first used.
    """
    given = dict(locals())
    call = _checked(given.pop("own") | given)
    result = call.run(may_hand_over=True)
    result.method = getattr(call.method, "__name__", call.method)
    if options and options.get("return_all"):
        result.allvecs = list(result.history.get("x", ()))
    if options and options.get("disp"):
        spent = f"{result.nit} iterations, {result.nfev} values and {result.njev} gradients"
        print(f"{result.method}: {result.message}\nf = {result.fun:.6g} after {spent}.")
    return result


_DEFAULTS = {"bounds": None, "tol": None, "callback": None, **(minimize.__kwdefaults__ or {})}


def scipy_method(name: str | Planned | None = None, **options: Any) -> Callable[..., Any]:
    """A method of `optcore.minimize`, for ``scipy.optimize.minimize(..., method=...)``.

    `options` are those of `optcore.minimize`, under our names or SciPy's. SciPy's ``tol`` and
    ``options={...}`` take precedence over them. All, and ``bounds`` too, are treated as
    `optcore.minimize` treats them.
    """
    if name is not None:
        options_of(our_name(name))  # a wrong name is refused at once
    return functools.partial(_for_scipy, name, options)


def _for_scipy(name: Any, own: dict[str, Any], /, fun: Any, x0: Any, **given: Any) -> Any:
    given = {key: value for key, value in given.items() if value is not None}
    overruled = {OUR_NAMES.get(key, key) for key in given}
    options = {k: v for k, v in own.items() if OUR_NAMES.get(k, k) not in overruled} | given
    names = options.keys() & {"args", "jac", "hess", "hessp", "bounds", "constraints", "callback"}
    arguments = {key: options.pop(key) for key in names}
    return minimize(fun, x0, method=name, options=options, **arguments)


class Minimization(Request):
    """A call of `minimize` that has been checked but not yet run."""

    @np.errstate(all="ignore")
    def run(self, may_hand_over: bool = False) -> OptimizeResult:
        """A benchmark never hands over to the compiled solver, so that it times one mode."""
        state = RunState(self, may_hand_over)
        try:
            if self.has_tol:
                return result_of(state, *to_tolerance(state))
            start, finding = cpu_time(), to_minimum(state)
            state.seconds = cpu_time() - start - state.seconds_to_load
            return result_of(state, finding)
        except Exception as error:
            if state.f.lowest < np.inf:
                _keep_progress(error, state.f.lowest_at, float(state.f.lowest))
            raise

    def judge(self, x: Vector, status: Status, nit: int) -> OptimizeResult:
        """The result of an outside solver that has stopped at x, by our own test of `tol`."""
        state = RunState(self)
        state.x, (state.fx, state.g), state.stop = x, state.f.evaluate(x), status
        state.nit, test = nit, gradient_test(state)
        state.g, state.mode = test.point[2], "outside"
        return result_of(state, test.finding)


def _keep_progress(error: Exception, x: Vector, fx: float) -> None:
    vars(error)["lowest"] = OptimizeResult(x=x, fun=fx)
    error.add_note(
        f"The lowest f so far was {fx:.10g}, at x = {np.array2string(x, threshold=20)}; this"
        " exception's `lowest` holds it. If the exception means that a point is outside the domain"
        f" of f, pass domain_errors={type(error).__name__} to `minimize`, to shorten the step."
    )


def prepare(fun: Any, x0: ArrayLike | None = None, **arguments: Any) -> Minimization:
    """Check the arguments of `minimize` for a benchmark, whose `tol` is 1e-6 unless it is given."""
    tol = {"tol": 1e-6} if arguments.get("tol") is None else {}
    return _checked({"fun": fun, "x0": x0, "args": (), "jac": None, **arguments, **tol})


def _checked(options: dict[str, Any]) -> Minimization:
    """From all the arguments by name. What is left of them is the method's own options."""
    problem = problem_of(*map(options.pop, ("fun", "x0", "args", "jac")))
    method, n = in_our_terms(problem, options, _DEFAULTS), problem.n
    given = {name: options.pop(name, default) for name, default in _DEFAULTS.items()}
    plan = make_plan(method, problem.x0, options, also=_DEFAULTS)
    if options.get("feasible_set") is not problem.feasible_set:
        problem = problem._with(feasible_set=options.get("feasible_set"))
    (fun, jac, args), diff_step, errors = problem._given, given["diff_step"], given["domain_errors"]
    if diff_step is not None and jac is not None:
        raise ValueError("diff_step is the step of differences, which a gradient replaces")
    if errors != ():
        errors = tuple(errors) if isinstance(errors, tuple | list | set) else (errors,)
        if not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in errors):
            example = "such as np.linalg.LinAlgError, or several"
            raise TypeError(f"domain_errors must be a class of exception, {example}")
        problem = problem._with(_given=(*within_domain(fun, jac, errors), args))
    limits = Limits(
        tol=0.0 if given["tol"] is None else number("tol", given["tol"], 0),
        step_tol=number("step_tol", given["step_tol"], 0),
        max_fev=count_limit("max_fev", given["max_fev"]),
        max_jev=count_limit("max_jev", given["max_jev"]),
        **shared_limits(given, n, max(50_000, 200 * n), 1, 2),
    )
    return Minimization(
        *(problem, method, options, plan, limits),
        has_tol=given["tol"] is not None,
        diff_step=None if diff_step is None else step_sizes("diff_step", diff_step, n),
        to_lowest=choose("on_failure", given["on_failure"], {"lowest": True, "last": False}),
        notify=None if given["callback"] is None else notifier(given["callback"]),
        compiled=None if given["compiled"] is None else flag("compiled", given["compiled"]),
    )
