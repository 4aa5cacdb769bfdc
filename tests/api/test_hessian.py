"""Second derivatives against closed forms."""

import math
import pickle

import numpy as np
import pytest
from objectives import complex_step
from scaled_fits import LINES, SHAPES, lotka_volterra, spectral_line
from scipy.optimize import rosen, rosen_der, rosen_hess

from optcore import hessian, minimize, problems, sets

POINT = np.array([-1.2, 0.0, 0.7])


@pytest.mark.parametrize("scale", [1, 1e-9, 1e9, np.array([1e-9, 1, 1e9])])
@pytest.mark.parametrize("gradient", [None, "separate", "fused"])
def test_rosenbrocks_at_any_scale(scale, gradient):
    def both(x, s):
        return rosen(x / s), rosen_der(x / s) / s

    fun = both if gradient == "fused" else lambda x, s: rosen(x / s)
    jac = {None: None, "separate": lambda x, s: both(x, s)[1], "fused": True}[gradient]
    H = hessian(fun, POINT * scale, jac, (scale,))
    assert np.array_equal(H, H.T)
    assert H * np.outer(scale, scale) == pytest.approx(rosen_hess(POINT), abs=1e-5)


MARGINS = np.random.default_rng(0).normal(0.5, 1, (40, 2))
ACTIVE = MARGINS[MARGINS @ [0.5, 0.4] < 1]
TINY = {  # f, a point, and the Hessian there
    "a pole": (lambda r: np.pi * r[0] ** 2 + 1 / r[0], [1.0], [[2 * np.pi + 2]]),
    "kinks": (
        lambda w: np.sum(((1 - MARGINS @ w) * (MARGINS @ w.real < 1)) ** 2),
        [0.5, 0.4],
        2 * ACTIVE.T @ ACTIVE,
    ),
    "a linear parameter": (
        lambda p: (p[0] * np.exp(p[1]) - 1) ** 2,
        [2.0, np.log(1.5)],
        [[4.5, 15], [15, 30]],
    ),
    "a term that cancels": (lambda x: 1 - np.cos(x[0]) + x[0] ** 2, [1e-9], [[3]]),
}


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize("unit", [1, 3e-7, 1e-10, 1e-19])
@pytest.mark.parametrize("name", TINY)
def test_in_tiny_units_f_far_away_does_not_count(name, unit, with_jac):
    fun, x, exact = TINY[name]
    jac = (lambda z: complex_step(fun)(z / unit) / unit) if with_jac else None
    H = hessian(lambda z: fun(z / unit), np.multiply(x, unit), jac)
    assert pytest.approx(np.array(exact), rel=1e-5) == H * unit**2


@pytest.mark.parametrize("unit", [1, 1e4, 1e9])
def test_in_huge_units_a_term_that_cancels_at_zero_counts(unit):
    H = hessian(lambda z: 1 - np.cos(z[0] / unit) + (z[0] / unit) ** 2 + z[1] ** 2, [0, 0])
    assert pytest.approx(np.diag([3, 2]), abs=1e-5) == H * np.outer([unit, 1], [unit, 1])


AT_ZERO = {  # f, and its Hessian at 0 by Taylor's series
    "cancels": (lambda x, y: 1 - np.cos(x) + x * x + x * y + y * y, [[3, 1], [1, 2]]),
    "cancels twice": (lambda x, y: np.log(np.cosh(x + y)) + y * y, [[1, 1], [1, 3]]),
    "flat in y": (lambda x, y: np.sin(x) * np.exp(y) + x * x, [[2, 1], [1, 0]]),
    "flat in both": (lambda x, y: (np.exp(x) - 1) * (np.exp(y) - 1), [[0, 1], [1, 0]]),
    "a square of a product": (lambda x, y: x * y + (x * y) ** 2, [[0, 1], [1, 0]]),
    "linear in x": (lambda x, y: x + y * y + y * np.sin(x), [[0, 1], [1, 2]]),
    "shaped off the axes": (lambda x, y: x * x + y * y + np.sin(x) * np.sin(y), [[2, 1], [1, 2]]),
}


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", AT_ZERO)
def test_near_zero_where_x_shows_no_unit(name, seed, with_jac):
    (shape, exact), rng = AT_ZERO[name], np.random.default_rng(seed)
    units, factor = 10 ** rng.uniform(-20, 20, 2), 10 ** rng.uniform(-15, 15)
    x, offset = [0, 1e-25, 1e-12][seed % 3] * np.array([1, -0.7]), 1e3 * (seed % 2)
    jac = (
        (lambda z: factor * complex_step(lambda u: shape(*u))(z / units) / units)
        if with_jac
        else None
    )
    H = hessian(lambda z: factor * (shape(*z / units) + offset), x * units, jac)
    assert pytest.approx(np.array(exact), abs=1e-4) == H * np.outer(units, units) / factor


@pytest.mark.parametrize("distance", [1e-4, 0.1])
@pytest.mark.parametrize("beyond", [lambda f: 1e10, lambda f: f + 3, lambda f: np.inf])
def test_a_wall_nearby_is_not_taken_for_noise(beyond, distance):
    def fun(x):
        f = 100 + math.cosh(x[0] - 1)
        return f if x[0] < 1 + distance else beyond(f)

    assert pytest.approx(1, rel=1e-3) == hessian(fun, [1.0])[0, 0]


@pytest.mark.parametrize("rounding", [0, 1e-6, 1e-3])
def test_f_is_not_tried_far_beyond_its_shape(rounding):
    def fun(x):
        assert np.abs(x - 2).max() < 30  # where an ODE solver might take for ever
        f = 10 + 1e3 * np.sum(np.cosh(x - 2))
        return rounding * round(f / rounding) if rounding else f

    assert pytest.approx(1e3 * np.eye(2), abs=5) == hessian(fun, [2.0, 2.0])


@pytest.mark.parametrize("name", ["well", "steep", "barrier", "huber"])
@pytest.mark.parametrize(("offset", "precision"), [(0, float), (1e6, float), (10, np.float32)])
@pytest.mark.parametrize("centre", [0, 1e-12, 1, 300])
def test_at_a_minimum_with_noise(name, offset, precision, centre):
    H = hessian(lambda x: precision(offset + SHAPES[name][0](x - centre)), [centre] * 2)
    exact = np.eye(2) * (2 if name == "well" else 1)
    assert pytest.approx(exact, abs=1e-5 if precision is float else 1e-2) == H


def test_the_standard_errors_of_a_normal_sample():
    data = np.random.default_rng(0).normal(5e-7, 3e-8, 400)

    def cost(p):
        return len(data) * math.log(p[1]) + np.sum((data - p[0]) ** 2) / (2 * p[1] ** 2)

    fit = minimize(cost, [4e-7, 1e-7], bounds=[(None, None), (1e-12, None)])
    errors = np.sqrt(np.diag(np.linalg.inv(hessian(cost, fit.x))))
    assert errors == pytest.approx(data.std() / np.sqrt([400, 800]), rel=1e-6, abs=0)


def test_on_a_bound_and_with_a_fixed_variable():
    def fun(x):
        assert x[0] >= 0 and x[1] <= 1 and x[2] == 2
        return math.exp(x[0] * x[1] + x[0]) + x[1] ** 3

    H = hessian(fun, [0, 1, 2], bounds=[(0, None), (None, 1), (2, 2)])
    assert pytest.approx(np.array([[4, 1, 0], [1, 6, 0], [0, 0, np.inf]]), abs=1e-6) == H


def test_a_problem_brings_its_point():
    assert hessian(problems.mgh(1)) == pytest.approx(rosen_hess(np.array([-1.2, 1])))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ({"x": None}, "x is needed"),
        ({"x": [np.nan]}, "x must be finite"),
        ({"x": [-1.0]}, "f is nan"),
        ({"x": [0.0]}, "give bounds"),
        ({"x": [3.0], "bounds": [(0, 1)]}, "within the bounds"),
    ],
)
def test_wrong_input(call, said):
    with pytest.raises((TypeError, ValueError), match=said):
        hessian(lambda x: np.sqrt(x[0]), **call)


def standard_errors(H):
    return np.sqrt(np.diag(np.linalg.inv(H)))


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize(
    ("constant", "centre", "x", "bounds"),
    [
        (100, -1, [1e-8], [(1e-8, None)]),
        (1000, 0, [1e-7, 1e-7], [(0, 1)] * 2),
        (1e9, 0, [1e-30], None),
    ],
)
def test_at_tiny_entries_and_beside_bounds(constant, centre, x, bounds, with_jac):
    jac = (lambda x: 2 * (x - centre)) if with_jac else None
    H = hessian(lambda x: constant + np.sum((x - centre) ** 2), x, jac, bounds=bounds)
    assert pytest.approx(2 * np.eye(len(x)), abs=1e-5) == H


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize(("centre", "width"), [(2459000.5, 0.1), (1.7e9, 5), (4.7e14, 1e4)])
def test_a_line_far_from_zero_has_the_errors_of_one_at_zero(centre, width, name, with_jac):
    fun = spectral_line(name, centre, width)
    H = hessian(fun, [1, centre, width], complex_step(fun) if with_jac else None)
    at_zero = hessian(spectral_line(name, 0, 1), [1, 0, 1])
    assert standard_errors(H) / [1, width, width] == pytest.approx(standard_errors(at_zero), 1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_a_likelihood_of_centred_data(seed):
    data = np.random.default_rng(seed).standard_normal(10_000)
    data -= data.mean()

    def cost(p):
        return len(data) * math.log(p[1]) + np.sum((data - p[0]) ** 2) / (2 * p[1] ** 2)

    fit = minimize(cost, [0.5, 2], bounds=[(None, None), (1e-8, None)])
    exact = data.std() / np.sqrt([10_000, 20_000])
    assert standard_errors(hessian(cost, fit.x)) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_through_an_ode_solver_it_is_right_or_names_the_noise(seed):
    x, accurate = [1.5, 1, 3], lotka_volterra(seed, rtol=1e-8, atol=1e-8)
    moves = 1e-3 * np.eye(3)
    exact = [
        [
            accurate(x + a + b) - accurate(x + a - b) - accurate(x - a + b) + accurate(x - a - b)
            for a in moves
        ]
        for b in moves
    ]
    try:
        errors = standard_errors(hessian(lotka_volterra(seed), x))
    except ValueError as refusal:
        assert "noisy" in str(refusal)
    else:
        assert errors == pytest.approx(standard_errors(np.array(exact) / 4e-6), rel=0.15)


@pytest.mark.parametrize("number", [8, 12])
def test_in_single_precision_a_linear_parameter_does_not_hide_the_others(number):
    problem = problems.mgh(number)
    x = 1.1 * problem.x0 + 0.01
    exact, H = hessian(problem, x), hessian(lambda x: np.float32(problem.fun(x)), x)
    assert pytest.approx(exact, abs=0.02 * np.sqrt(np.abs(exact.diagonal())).prod() ** (2 / 3)) == H


def test_a_bound_just_beyond_a_tiny_entry_does_not_hide_a_cross_term():
    H = hessian(lambda x: x @ x + x[0] * x[1], [1e-16] * 2, bounds=[(None, 1.01e-16), (None, None)])
    assert pytest.approx(np.array([[2, 1], [1, 2]]), abs=1e-5) == H


def test_a_kink_is_refused_and_a_zero_entry_is_not():
    with pytest.raises(ValueError, match="not smooth"):
        hessian(lambda x: 1 + abs(x[0] - 1), [1.0])
    H = hessian(lambda x: 3 * x[0] + x[1] ** 4 + x[2] * x[3], [1, 0, 0, 0, 2])
    assert pytest.approx(np.diag([0, 0, 1, 0], 1) + np.diag([0, 0, 1, 0], -1), abs=1e-6) == H


def test_hess_inv_in_scipys_spellings_with_a_fixed_variable():
    calls, bounds = [], [(None, None), (None, None), (1, 1)]
    fit = minimize(lambda x: calls.append(x) or rosen(x), [0, 0, 1], bounds=bounds)
    assert "hess_inv" not in repr(fit) and len(calls) == fit.nfev
    exact = [*standard_errors(rosen_hess(np.ones(3))[:2, :2]), 0]
    assert standard_errors(hessian(rosen, fit.x, bounds=bounds)) == pytest.approx(exact)
    for C in fit.hess_inv, fit["hess_inv"].todense(), pickle.loads(pickle.dumps(fit)).hess_inv:
        assert np.sqrt(np.diag(C)) == pytest.approx(exact)


def test_hess_inv_says_why_it_cannot_be_had():
    data = np.array([1.0, 2.0])
    stale = minimize(lambda x: np.sum((x - data) ** 2), [0])
    data += 1
    for fit, said in [
        (minimize(lambda x: (x[0] + x[1] - 1) ** 2, [1, 2]), "definite|singular"),
        (minimize(rosen, [0, 0], feasible_set=sets.Ball(0, 1)), "another set"),
        (pickle.loads(pickle.dumps(minimize(rosen, [0, 0]))), "optcore.hessian"),
        (stale, "data changed"),
    ]:
        assert not hasattr(fit, "hess_inv")
        with pytest.raises(ValueError, match=said):
            fit["hess_inv"]


def test_hess_inv_of_a_ranking_with_no_zero_point_is_refused():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        (i, j), skills = rng.integers(0, 12, (2, 400)), rng.normal(size=12)
        won = rng.random(400) < 1 / (1 + np.exp(skills[j] - skills[i]))
        fit = minimize(
            lambda p, i, j, won: np.sum(np.logaddexp(0, p[i] - p[j]) - won * (p[i] - p[j])),
            np.zeros(12),
            args=(i, j, won),
        )
        assert fit.success and not hasattr(fit, "hess_inv")
