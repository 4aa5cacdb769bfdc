"""Without `tol`, the answer and the success are right in any units."""

import functools
import importlib.util
import math
import random
from pathlib import Path

import numpy as np
import pytest
from objectives import Recorded, complex_step, rosenbrock, rosenbrock_gradient
from scaled_fits import LINES, lotka_volterra, scaled_fit, spectral_line
from scipy import optimize, special, stats

import optcore
from optcore import Status, minimize, problems
from optcore.parts import dot
from optcore.sets import Ball, Box, HalfSpace, Hyperplane, Simplex

pytestmark = pytest.mark.filterwarnings("error")
T = np.linspace(0, 5, 30)
gradient_or_not = pytest.mark.parametrize("with_jac", [True, False])


def fitted(fun, x0, with_jac, **options):
    result = minimize(
        fun, x0, jac=complex_step(fun) if with_jac else None, compiled=False, **options
    )
    assert result.success, result.message
    return result


def test_a_seeded_sample_of_the_sweep_of_units():
    path = Path(__file__).parents[2] / "benchmarks" / "units.py"
    spec = importlib.util.spec_from_file_location("units", path)
    spec.loader.exec_module(units := importlib.util.module_from_spec(spec))
    rng, solvers = random.Random(0), {k: units.SOLVERS[k] for k in ("optcore", "L-BFGS-B")}
    solvers["optcore"] = lambda *args, **given: minimize(*args, compiled=False, **given)
    runs = units.sweep(
        units.tuning_tasks(), units.tuning_units, solvers, lambda: rng.random() < 0.06
    )
    table = units.summary(runs)
    assert table.loc["optcore", "right"] >= 98 and table.loc["optcore", "false success"] < 1
    assert table.loc["L-BFGS-B", "false success"] > 20  # so the sweep can tell


@gradient_or_not
@pytest.mark.parametrize("seed", range(60))
def test_any_scale_and_precision(seed, with_jac):
    fit = scaled_fit(seed)
    result = minimize(fit.fun, fit.x0, jac=fit.jac if with_jac else None, bounds=fit.bounds)
    assert result.success and fit.excess(result.x) < 1e-3, fit.label


@gradient_or_not
@pytest.mark.parametrize("weight", [1, 1e16])
def test_microamperes_and_their_chi_squared(with_jac, weight):
    def cost(p):
        return weight * np.sum((p[0] * np.exp(-T / p[1]) - 3e-6 * np.exp(-T / 1.3)) ** 2)

    assert fitted(cost, [2e-6, 1], with_jac).x == pytest.approx([3e-6, 1.3], rel=1e-7, abs=0)


@gradient_or_not
@pytest.mark.parametrize("x0", [0, 1e7])
@pytest.mark.parametrize("method", ["lbfgs", "cg_descent", "dai_kou", "spectral", "nesterov"])
def test_a_huge_variable(method, x0, with_jac):
    result = fitted(lambda x: (x[0] / 1e7 - 3) ** 2, [x0], with_jac, method=method)
    assert result.x[0] == pytest.approx(3e7)


@pytest.mark.parametrize("tol", [None, 1e-6])
@pytest.mark.parametrize(
    ("common", "default"),
    [
        ({}, {"line_search": "approximate_wolfe"}),
        ({}, {"feasible_set": None, "l1": None, "prox": None}),
        ({"bounds": [(0, 1e8)]}, {"feasible_set": None}),
        ({"method": "projected_gradient", "bounds": [(0, 1e8)]}, {"strategy": "spectral"}),
    ],
)
def test_spelling_out_a_default_changes_nothing(common, default, tol):
    plain, spelled = (
        minimize(lambda x: (x[0] / 1e7 - 3) ** 2, [1e7], tol=tol, **common, **more)
        for more in ({}, default)
    )
    assert (plain.x, plain.nfev, plain.status) == (spelled.x, spelled.nfev, spelled.status)


@gradient_or_not
@pytest.mark.parametrize("a", [1e-20, 1e-7, 1, 1e12])
@pytest.mark.parametrize(
    "options", [{"feasible_set": Simplex()}, {"method": "mirror_descent", "mirror_map": "entropy"}]
)
def test_a_portfolio_on_the_simplex(options, a, with_jac):
    result = fitted(lambda w: a * (w**2 @ [1, 4, 9]), np.ones(3) / 3, with_jac, **options)
    assert result.x == pytest.approx(np.array([36, 9, 4]) / 49, abs=1e-6)


@gradient_or_not
@pytest.mark.parametrize("s", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("region", "solution"),
    [
        (lambda s: Box(0, s), [1, 1]),
        (lambda s: Ball(0, s), [0.6, 0.8]),
        (lambda s: Ball(0, 9 * s), [3, 4]),
        (lambda s: HalfSpace([1, 1], s), [0, 1]),
        (lambda s: Simplex(total=3 * s), [1, 2]),
        (lambda s: Simplex(total=s / 2), [0, 0.5]),
    ],
)
def test_sets_of_any_size(region, solution, s, with_jac):
    options = {"feasible_set": region(s), "strategy": "spectral"}
    result = fitted(lambda x: np.sum((x / s - [3, 4]) ** 2), [0, 0], with_jac, **options)
    assert result.x / s == pytest.approx(solution, abs=1e-6)


@gradient_or_not
@pytest.mark.parametrize(("a", "s"), [(1, 1), (1e-12, 1), (1e9, 1e-6), (1, 1e7)])
@pytest.mark.parametrize("by_prox", [False, True])
def test_a_lasso_in_any_units(a, s, by_prox, with_jac):
    def shrink(x, step):
        return np.sign(x) * np.maximum(np.abs(x) - step * a / s, 0)

    curvatures, centre = np.array([1, 4, 0.5, 2]), np.array([3, -1, 1.5, 0.1])
    term = {"prox": shrink} if by_prox else {"l1": a / s}
    result = fitted(lambda x: a * curvatures @ (x / s - centre) ** 2 / 2, [0] * 4, with_jac, **term)
    assert result.x / s == pytest.approx([2, -0.75, 0, 0], abs=1e-6)


def random_bowl(seed):
    """f and its gradient with an error, in random units; a start; and the units of f and x."""
    rng = np.random.default_rng(seed)
    (a, s), centre, w = 10 ** rng.uniform(-9, 9, 2), rng.uniform(1, 4, 3), rng.uniform(0.5, 3, 3)
    on_plane = s * (centre - (centre.sum() - 1) / np.sum(1 / w) / w)

    def jac(x, error=0):
        return 2 * a * w * (x / s - centre + error) / s

    return lambda x: a * w @ (x / s - centre) ** 2, jac, s * rng.random(3), a, s, on_plane


@pytest.mark.parametrize("region", [Hyperplane, HalfSpace])
def test_a_minimiser_on_a_flat_face_is_a_success(region):
    for fun, jac, x0, _, s, solution in map(random_bowl, range(60)):
        result = minimize(fun, x0, jac=jac, feasible_set=region(np.ones(3), s), compiled=False)
        assert result.success and result.x == pytest.approx(solution, abs=1e-5 * s)


@pytest.mark.parametrize("side", [1, -1])
def test_a_saddle_on_a_face_that_bears_no_force_is_left(side):
    region = HalfSpace(side * np.ones(2), 0)
    result = minimize(
        lambda x: (x.sum() ** 2 - 1) ** 2 + (x[0] - x[1]) ** 2, [0, 0], feasible_set=region
    )
    assert result.success and result.fun < 1e-12


def test_a_lasso_with_a_wrong_gradient_is_no_success():
    for fun, jac, x0, a, s, _ in map(random_bowl, range(12)):
        wrong = functools.partial(jac, error=np.array([0.3, -0.1, 0.2]))
        assert not minimize(fun, x0, jac=wrong, l1=a / s, max_iter=1000, compiled=False).success


@pytest.mark.parametrize("method", ["cg_descent", "spectral", "nesterov"])
def test_one_wrong_entry_among_many_is_no_success(method):
    centre, w = np.linspace(1, 4, 60), np.linspace(3, 0.5, 60)
    fun, jac = lambda x: 1 + w @ (x - centre) ** 2, lambda x: 2 * w * (x - centre)
    wrong = lambda x: jac(x + 0.01 * np.eye(60)[0])  # noqa: E731
    assert not minimize(fun, np.zeros(60), jac=wrong, method=method, max_iter=500).success


def test_a_lasso_that_is_hard_does_not_blame_a_right_gradient():
    s = np.array([1e-5, 1e3])
    fun, jac = lambda x: np.sum((x / s - [3, 2]) ** 2), lambda x: 2 * (x / s - [3, 2]) / s
    result = minimize(fun, [0, 0], jac=jac, l1=1e-3, max_iter=200, compiled=False)
    assert result.status != Status.WRONG_GRADIENT


def test_an_entropy_whose_minimiser_has_tiny_entries():
    c, options = np.array([0, 10, 25]), {"method": "mirror_descent", "mirror_map": "entropy"}
    result = fitted(lambda x: x @ (np.log(x) + c), np.ones(3) / 3, True, **options)
    assert result.x == pytest.approx(special.softmax(-c), rel=1e-6, abs=0)


def test_an_entropy_whose_minimiser_is_on_the_boundary_but_for_rounding():
    c, options = np.array([0, 30, 60, 1]), {"method": "mirror_descent", "mirror_map": "entropy"}
    result = minimize(
        lambda x: x @ (np.log(x) + c), np.ones(4) / 4, jac=lambda x: np.log(x) + 1 + c, **options
    )
    assert result.success and result.fun == pytest.approx(-special.logsumexp(-c), abs=1e-12)


def test_a_box_that_is_smaller_than_any_usual_tolerance():
    options = {"feasible_set": Box(0, 1e-6), "strategy": "spectral"}
    result = fitted(lambda x: (1e7 * x[0] - 3) ** 2, [1e-7], False, **options)
    assert result.x[0] == pytest.approx(3e-7, rel=1e-6, abs=0)


def two_exponentials(p):
    model = p[0] * np.exp(-p[1] * T) + p[2] * np.exp(-p[3] * T)
    return np.sum((model - 2 * np.exp(-3 * T) - np.exp(-0.3 * T)) ** 2)


@gradient_or_not
@pytest.mark.parametrize(
    ("fun", "x0", "options", "least"),
    [
        (lambda d: (np.pi * d[0] ** 2 / 4 - 3) ** 2, [0], {}, 0),
        (lambda d: (np.pi * d[0] ** 2 / 4 - 3) ** 2, [0], {"bounds": [(0, None)]}, 0),
        (lambda d: (1e12 * d[0] ** 2 - 3) ** 2, [0], {}, 0),
        (two_exponentials, [1, 1, 1, 1], {}, 0),
        (lambda x: (x[0] * x[1] - 2) ** 2, [0, 0], {}, 0),
        (lambda x: (x.prod() - 1) ** 2, [0, 0, 0], {}, 0),
        (lambda x: (x.prod() - 1) ** 2, [0, 0, 0], {"bounds": [(0, None)] * 3}, 0),
        (lambda x: x[0] ** 6 - 1.5 * x[0] ** 4, [0], {}, -0.5),
        (lambda x: (x[1] - x[0] ** 2) * (x[1] - 2 * x[0] ** 2) + x[0] ** 6, [0, 0], {}, -1 / 432),
        (lambda x: x[0] ** 3, [1], {"bounds": [(-2, 2)]}, -8),
        (lambda x: x[0] ** 3, [0], {"bounds": [(-2, 2)]}, -8),
        (lambda x: x[:-1] @ x[:-1] + (x[-1] ** 2 - 1) ** 2, [1] * 99 + [0], {}, 0),
        (lambda w: -w @ w, [0.25] * 4, {"feasible_set": Simplex()}, -1),
        (lambda x: x**2 @ [1, -1, -2], [0, 1, 0], {"feasible_set": Ball(0, 1)}, -2),
    ],
)
def test_a_maximum_or_a_saddle_is_left(fun, x0, options, least, with_jac):
    assert fitted(fun, x0, with_jac, **options).fun == pytest.approx(least, abs=1e-9)


@gradient_or_not
@pytest.mark.parametrize(("seed", "start"), [(0, 0), (1, 0), (3, 0), (11, 0), (1, 1)])
@pytest.mark.parametrize("bounds", [None, [(0, None)] * 18])
def test_a_factorisation_from_a_saddle_meets_eckart_and_young(bounds, seed, start, with_jac):
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 3, (5, 2)) ** 2 @ rng.uniform(1, 3, (2, 4)) ** 2 + rng.normal(0, 0.1, (5, 4))

    def cost(x):
        return np.sum((x[:10].reshape(5, 2) @ x[10:].reshape(2, 4) - A) ** 2)

    least = np.sum(np.linalg.svd(A)[1][2:] ** 2)
    assert fitted(cost, [start] * 18, with_jac, bounds=bounds).fun == pytest.approx(least, rel=1e-6)


@gradient_or_not
@pytest.mark.parametrize(
    "fun",
    [lambda x: -np.log(x[0]), lambda x: 1 / x[0], lambda x: np.exp(-x[0]), lambda x: -1e-9 * x[0]],
)
def test_no_minimum_is_no_success(fun, with_jac):
    jac = (lambda x: fun(x * (1 + 1e-20j)).imag * 1e20 / x) if with_jac else None
    result = minimize(fun, [1.0], jac=jac)
    assert not result.success and result.nfev < 20_000


@pytest.mark.parametrize("n", [2, 300])
@pytest.mark.parametrize("a", [1e-12, 1, 1e12])
@pytest.mark.parametrize(("x0", "bounds"), [(0, None), (3, None), (1, Box(0, 2))])
def test_a_gradient_that_lacks_a_term_is_named(n, a, x0, bounds):
    def fun(x):
        return a * (np.sum((x - 3) ** 2) + 10 * x @ x)

    result = minimize(fun, np.full(n, x0), jac=lambda x: 2 * a * (x - 3), bounds=bounds)
    assert result.status == Status.WRONG_GRADIENT and "gradient is wrong" in result.message


def test_a_large_constant_and_factor():
    result = fitted(lambda x: 1e8 * (1 + rosenbrock(x)), [-1.2, 1], False)
    assert result.x == pytest.approx([1, 1], abs=1e-6)


@gradient_or_not
def test_a_logit_on_dollars_and_calendar_years(with_jac):
    rng = np.random.default_rng(0)
    X = np.c_[np.ones(500), rng.normal(5e4, 2e4, 500), rng.integers(1990, 2021, 500)]
    y = rng.random(500) < special.expit(X @ [-101.5, 3e-5, 0.05])
    exact = np.zeros(3)
    for _ in range(20):
        p = special.expit(X @ exact)
        exact -= np.linalg.solve(X.T * p * (1 - p) @ X, X.T @ (p - y))
    jac = (lambda w: X.T @ (special.expit(X @ w) - y)) if with_jac else None
    result = minimize(lambda w: np.sum(np.logaddexp(0, X @ w) - y * (X @ w)), np.zeros(3), jac=jac)
    assert result.success and result.nfev < 1000
    assert result.x == pytest.approx(exact, rel=1e-5)


def test_garch_on_raw_returns():
    rng, returns, variance = np.random.default_rng(0), [0.0], 1e-4
    for shock in rng.standard_normal(600):
        variance = 5e-6 + 0.1 * returns[-1] ** 2 + 0.85 * variance
        returns.append(shock * math.sqrt(variance))

    def cost(p):
        (omega, alpha, beta), variance, total = p.tolist(), 1e-4, 0.0
        for r in returns:
            total += math.log(variance) + r * r / variance
            variance = omega + alpha * r * r + beta * variance
        return total / 2

    result = fitted(cost, [1e-5, 0.05, 0.8], False, bounds=[(1e-12, None), (0, 1), (0, 1)])
    options = {"xatol": 1e-8, "fatol": 1e-11}
    other = optimize.minimize(
        lambda u: cost(u * result.x), [1.1, 1, 1], method="Nelder-Mead", options=options
    )
    assert other.x == pytest.approx(1, rel=1e-5)


def test_a_fit_through_an_ode_solver_ends_at_the_level_of_its_noise():
    result = minimize(lotka_volterra(), [1.3, 0.9, 2.7])
    assert result.success and result.nfev < 1500
    assert result.x == pytest.approx([1.5, 1, 3], rel=0.03)


@gradient_or_not
@pytest.mark.parametrize("seed", range(5))
def test_noise_does_not_hide_a_variable_that_starts_at_zero(seed, with_jac):
    rng, X = np.random.default_rng(seed), np.c_[np.ones(30), T]
    y = X @ [1, 2] + 0.1 * np.cos(40 * T)
    jac = (lambda p: 2 * X.T @ (X @ p - y) + 1e-5 * rng.normal(size=2)) if with_jac else None
    result = minimize(lambda p: np.sum((X @ p - y) ** 2) * rng.normal(1, 1e-7), [0, 0], jac=jac)
    assert result.success and result.x == pytest.approx(np.linalg.lstsq(X, y)[0], abs=1e-2)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("noise", [1e-5, 1e-4])
def test_relative_noise_without_a_gradient(noise, seed):
    rng, y = np.random.default_rng(seed), 3 * np.exp(-T / 1.3) + 0.05 * np.cos(40 * T)

    def cost(p):
        return np.sum((p[0] * np.exp(-T / p[1]) + p[2] - y) ** 2)

    least = optimize.minimize(cost, [3, 1.3, 0], tol=1e-12).fun
    result = minimize(lambda p: cost(p) * rng.normal(1, noise), [1, 2, 0.5], compiled=False)
    assert result.success and cost(result.x) == pytest.approx(least, rel=100 * noise)


@gradient_or_not
def test_a_minimiser_between_two_neighbouring_floats(with_jac):
    box = [(1e12 - 1, 1e12 + 1)]
    result = fitted(lambda x: (x[0] - 1e12 - 0.3) ** 2, [1e12], with_jac, bounds=box)
    assert result.x[0] - 1e12 == pytest.approx(0.3, abs=np.spacing(1e12))


@gradient_or_not
@pytest.mark.parametrize("s", [1e-12, 1e-7, 1, 1e9])
def test_a_variable_that_has_no_effect_at_the_start_is_sized_later(s, with_jac):
    def cost(p):
        a, b, c, d = p / s
        return np.sum(((a + b * T) / (1 + c * T + d * T**2) - (1 + 2 * T) / (1 + T**2)) ** 2)

    assert fitted(cost, [0] * 4, with_jac).x / s == pytest.approx([1, 2, 0, 1], abs=1e-6)


@gradient_or_not
def test_the_rounding_of_far_larger_values_is_not_taken_for_noise(with_jac):
    y = 1e-12 * (T + 1 + 0.05 * np.cos(17 * T))
    least = np.linalg.lstsq(np.c_[T, np.ones(30)], y)[1][0]
    result = fitted(lambda p: np.sum((p[0] ** 2 * T + p[1] - y) ** 2), [1, 1], with_jac)
    assert result.fun == pytest.approx(least, rel=1e-6, abs=0)


def test_a_bound_without_force_is_left_beside_one_with_it():
    def fun(x):
        return (x[0] ** 2 - 1) ** 2 + 1e-30 * x[0] + x[1]

    assert fitted(fun, [0, 1], True, bounds=[(0, None)] * 2).x == pytest.approx([1, 0])


@gradient_or_not
def test_a_narrow_feature_far_from_zero(with_jac):
    result = fitted(lambda x: -np.exp(-((x[0] - 1.7e9) ** 2)), [1.7e9 + 0.8], with_jac)
    assert result.x[0] - 1.7e9 == pytest.approx(0, abs=1e-4)


@gradient_or_not
@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize(("centre", "width"), [(125, 0.1), (2459000.5, 0.1), (4.7e14, 1e4)])
def test_a_line_that_is_narrow_beside_its_position(centre, width, bounded, name, with_jac):
    box = [(0, None), (centre - 5 * width, centre + 5 * width), (width / 100, None)]
    x0, fun = [2, centre - 0.3 * width, 1.3 * width], spectral_line(name, centre, width)
    x = fitted(fun, x0, with_jac, bounds=box if bounded else None).x
    found = [x[0], (x[1] - centre) / width, abs(x[2]) / width]  # a peak's width has either sign
    assert found == pytest.approx([1, 0, 1], abs=0.02)


@gradient_or_not
@pytest.mark.parametrize("width", [6e3, 6e6])
def test_a_narrow_line_on_a_background_that_starts_at_zero(width, with_jac):
    offsets, truth = width * np.linspace(-8, 8, 200), np.array([2e-9, 0.7 * width, width, 1e-10])

    def line(p, centre=0):
        return p[0] / (1 + ((centre + offsets - p[1]) / p[2]) ** 2) + p[3]

    def chi_squared(p):
        return np.sum(((line(p, 4.7e14) - line(truth)) / 4e-11) ** 2)

    assert fitted(chi_squared, [1e-9, 4.7e14, 1.7 * width, 0], with_jac).fun < 1e-3


@pytest.mark.parametrize("centre", [(1e3, 2e3), (1e5, 2e5), (5e5, 5.4e6)])
def test_a_circle_far_from_the_origin_fits_as_one_at_it(centre):
    angles, rng = np.linspace(0, 1.5, 30), np.random.default_rng(0)
    points = 5 * np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 0.01, (30, 2))

    def misfits(p, at=0):
        return np.hypot(*(at + points - p[:2]).T) - p[2]

    least = 2 * optimize.least_squares(misfits, [0, 0, 5], xtol=1e-14, ftol=1e-14).cost
    start = [*(centre + points.mean(axis=0)), 1]
    result = fitted(lambda p: np.sum(misfits(p, centre) ** 2), start, False)
    assert result.fun == pytest.approx(least, rel=1e-6)


def test_a_start_where_f_is_astronomical():
    times = 1.2e5 * np.random.default_rng(0).weibull(1.7, 200)

    def cost(p):
        return -np.sum(
            np.log(p[0] / p[1]) + (p[0] - 1) * np.log(times / p[1]) - (times / p[1]) ** p[0]
        )

    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    assert fitted(cost, [50, 100], False).x == pytest.approx([shape, scale], rel=1e-4)


@gradient_or_not
def test_the_mean_and_spread_of_timestamps_from_a_standard_normal(with_jac):
    data = np.random.default_rng(0).normal(1.7e9, 1e3, 50)
    x = fitted(lambda p: np.sum(np.log(p[1]) + ((data - p[0]) / p[1]) ** 2 / 2), [0, 1], with_jac).x
    assert (x - [data.mean(), data.std()]) / 1e3 == pytest.approx([0, 0], abs=1e-4)


def test_many_coefficients_in_mixed_units_from_zero_with_no_gradient():
    rng = np.random.default_rng(0)
    A, s = rng.normal(size=(120, 45)), 10 ** rng.uniform(-5, 5, 45)
    result = fitted(lambda x: np.sum((A @ (x / s - 1)) ** 2), np.zeros(45), False, max_fev=30_000)
    assert result.x / s == pytest.approx(1, abs=1e-5)


@gradient_or_not
@pytest.mark.parametrize(
    ("fun", "x0", "solution"),
    [
        (lambda x: 1 + (x[0] - 3) ** 2, [1e-14], [3]),
        (lambda x: x[0] - 1e-6 * np.log(x[0]), [1], [1e-6]),
        (lambda x: rosenbrock(x), [-1200, 1000], [1, 1]),
        (lambda x: rosenbrock(x), [1, 1], [1, 1]),
        (lambda x: np.cosh(x[0] - 1) + (x[1] - 2) ** 2, [90, 1], [1, 2]),
    ],
)
def test_a_start_that_misleads_as_to_size(fun, x0, solution, with_jac):
    def real(x):
        return fun(x) if x[0].real > 0 or len(x) > 1 else np.nan * x[0]

    assert fitted(real, x0, with_jac).x == pytest.approx(solution, rel=1e-5, abs=0)


@pytest.mark.parametrize("spread", [0, 6])
@pytest.mark.parametrize("x0", [0, 0.5])
def test_many_variables_in_mixed_units(spread, x0):
    s = 10 ** np.random.default_rng(0).uniform(-spread, spread, 2000)

    def both(x):
        u = x / s - 1
        slopes = np.diff(u, prepend=0, append=0)
        return 1e-9 * (slopes @ slopes + 0.01 * u @ u), 2e-9 * (0.01 * u - np.diff(slopes)) / s

    result = minimize(both, x0 * s, jac=True)
    assert result.success and result.x / s == pytest.approx(1, abs=1e-5)


@gradient_or_not
def test_the_stages_and_newtons_steps_are_one_run_to_the_user(with_jac):
    f, seen = Recorded(lambda x: 1e-9 * two_exponentials(x / 1e6)), []
    jac = complex_step(lambda x: 1e-9 * two_exponentials(x / 1e6)) if with_jac else None
    result = minimize(f, [1e6] * 4, jac=jac, history=True, callback=seen.append)
    assert result.nfev == len(f.points) and (np.diff(result.history.nfev) > 0).all()
    assert np.array_equal(result.history.x, [[1e6] * 4, *seen]) and len(seen) == result.nit
    assert np.array_equal(result.history.x[-1], result.x)
    assert np.array_equal(result.history.fun, [f(x) for x in result.history.x])
    for limit in range(0, result.nit - 5, 7):
        short = minimize(f, [1e6] * 4, jac=jac, max_iter=limit)
        assert (short.nit, short.status) == (limit, Status.MAX_ITER)


def test_a_users_method_that_fails_is_not_rescued():
    @optcore.method
    def uphill(f, x, monitor):
        fx, g = f.evaluate(x)
        monitor.proceed(x, fx, g)
        return x, fx, g

    result = minimize(rosenbrock, [-1.2, 1], jac=rosenbrock_gradient, method=uphill)
    assert (result.status, result.nit) == (Status.SEARCH_FAILED, 0)


def test_a_method_may_go_without_f():
    @optcore.method
    def barzilai_borwein(f, x, monitor):
        g, t = f.gradient(x), 1e-3
        while monitor.proceed_without_f(x, g):
            x, g_old = x - t * g, g
            g = f.gradient(x)
            t *= dot(g_old, g_old) / dot(g_old, g_old - g)
        return x, np.nan, g

    call = {"jac": lambda x: [2, 20] * (x - 1), "method": barzilai_borwein}
    result = minimize(lambda x: 5 + (x - 1) ** 2 @ [1, 10], [0, 0], tol=1e-8, **call)
    assert (result.success, result.nfev, result.fun) == (True, 0, 5)


@pytest.mark.parametrize("method", ["dai_kou", "nonlinear_cg", "dwgm", "steepest_descent"])
@pytest.mark.parametrize("c", [1e7, 1e9])
def test_a_constant_does_not_let_the_search_climb_out_of_a_well(method, c):
    def well(x):
        return -np.exp(-30 * np.sum((x - 3) ** 2))

    r = minimize(
        lambda x: well(x) + c, [3.1, 2.9], jac=lambda x: -60 * (x - 3) * well(x), method=method
    )
    assert r.success and r.x == pytest.approx([3, 3], abs=1e-4)


@pytest.mark.parametrize("c", [1.7e6, 2.2e6, 3.2e6])
def test_a_curved_valley_is_followed_though_straight_steps_are_lost_in_a_constant(c):
    p = problems.mgh(24)
    r = minimize(lambda x: p.fun(x) + c, p.x0, jac=p.jac)
    assert r.success and p.fun(r.x) == pytest.approx(9.37629e-6, rel=1e-5)  # as they publish it


@pytest.mark.parametrize("c", [0, 1.4e4])
def test_the_edge_of_a_plateau_is_not_remembered_as_noise(c):
    p, bounds = problems.mgh(11), [(-96, 45.5), (-48.5, 76), (-3.85, 5.5)]
    for s in 10 ** np.random.default_rng(0).uniform(-8, 8, 12):
        fun, jac = lambda x, s: p.fun(x / s) + c, lambda x, s: p.jac(x / s) / s
        r = minimize(fun, s * p.x0, (s,), jac=jac, bounds=s * np.array(bounds), compiled=False)
        assert r.success and p.fun(r.x / s) < 1e-9  # it is 0 at (50, 25, 1.5), beside the bound
