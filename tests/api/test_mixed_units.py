"""On a set or under a penalty, each variable may have its own unit."""

import numpy as np
import pytest
from objectives import complex_step
from scipy import optimize, special

from optcore import minimize
from optcore.sets import Affine, Ball, HalfSpace, Hyperplane, Simplex

pytestmark = pytest.mark.filterwarnings("error")
gradient_or_not = pytest.mark.parametrize("with_jac", [True, False])
CURVATURES, CENTRE = np.array([1, 4, 0.5, 2]), np.array([3, -1, 1.5, 0.1])
ROWS = np.array([[1, 2, 1, -1], [0.5, -1, 2, 3]])


def solved(s, x0, with_jac, **options):
    """The result for a bowl in the variables u = x / s."""

    def bowl(x):
        return CURVATURES @ (x / s - CENTRE) ** 2 / 2

    jac = complex_step(bowl) if with_jac else None
    return minimize(bowl, x0, jac=jac, **{"compiled": False} | options)


def by_lagrange(A, b):
    return CENTRE - A.T @ np.linalg.solve(A / CURVATURES @ A.T, A @ CENTRE - b) / CURVATURES


def shrink(weights):
    return lambda x, step: np.sign(x) * np.maximum(np.abs(x) - step * weights, 0)


POSED = {
    "l1": (lambda s: {"l1": 1 / s}, [2, -0.75, 0, 0]),
    "a separable prox": (lambda s: {"prox": shrink(1 / s)}, [2, -0.75, 0, 0]),
    "hyperplane": (
        lambda s: {"feasible_set": Hyperplane(ROWS[0] / s, 1)},
        by_lagrange(ROWS[:1], 1),
    ),
    "half-space": (
        lambda s: {"feasible_set": HalfSpace(ROWS[0] / s, -2)},
        by_lagrange(ROWS[:1], -2),
    ),
    "affine": (lambda s: {"feasible_set": Affine(ROWS / s, [1, 2])}, by_lagrange(ROWS, [1, 2])),
    "mirror descent": (
        lambda s: {"feasible_set": Hyperplane(ROWS[0] / s, 1), "method": "mirror_descent"},
        by_lagrange(ROWS[:1], 1),
    ),
    "a wide ball": (lambda s: {"feasible_set": Ball(0, 100 * s.max())}, CENTRE),
}


@gradient_or_not
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", POSED)
def test_the_answer_is_the_same_in_any_units(name, start, with_jac, request):
    if name == "a separable prox":
        request.applymarker(pytest.mark.xfail(reason="a user's prox is not rescaled", strict=True))
    options, solution = POSED[name]
    for s in 10 ** np.random.default_rng(0).uniform(-7, 7, (5, 4)):
        result = solved(s, start * s, with_jac, **options(s))
        assert result.success and result.x / s == pytest.approx(solution, abs=1e-6)


@gradient_or_not
@pytest.mark.parametrize(("small", "compiled"), [(1e-5, False), (1e-8, True), (1e-11, False)])
def test_a_ball_and_a_simplex_with_one_tiny_coefficient(small, compiled, with_jac):
    s = np.array([1, 1, 1, small])
    for region, solution, size in (
        (Ball(), lambda m: CURVATURES * CENTRE / (CURVATURES + m * s**2), np.linalg.norm),
        (Simplex(), lambda m: np.maximum(CENTRE - m * s / CURVATURES, 0), np.sum),
    ):
        multiplier = optimize.brentq(lambda m: size(s * solution(m)) - 1, 0, 100)  # noqa: B023
        result = solved(s, np.zeros(4), with_jac, feasible_set=region, compiled=compiled)
        assert result.success and result.x / s == pytest.approx(solution(multiplier), abs=1e-6)


@gradient_or_not
def test_a_users_projection_leaves_the_other_variables_their_units(with_jac):
    def project(z):
        return np.r_[z[:2] + (1 - z[:2].sum()) / 2, z[2:]]

    s = np.array([1, 1, 1e-9, 1e6])
    result = solved(s, s / 2, with_jac, feasible_set=project)
    assert result.success and result.x / s == pytest.approx([2.2, -1.2, 1.5, 0.1], abs=1e-6)


@gradient_or_not
def test_a_users_prox_in_mixed_units_is_right_or_no_success(with_jac):
    for s in 10 ** np.random.default_rng(0).uniform(-7, 7, (5, 4)):
        result = solved(s, s, with_jac, prox=shrink(1 / s), max_iter=1500)
        assert not result.success or result.x / s == pytest.approx([2, -0.75, 0, 0], abs=1e-6)


def test_a_variable_too_large_for_a_users_prox_to_move_is_right_or_no_success():
    s = np.array([1, 1, 1, 1e8])
    options = {"prox": shrink(0.6 / s), "max_iter": 1500, "compiled": False}
    for centre in np.random.default_rng(0).normal(size=(40, 4)):
        fun = lambda x: np.sum(np.sqrt(1 + (x / s - centre) ** 2))  # noqa: B023, E731
        result = minimize(fun, s, jac=complex_step(fun), **options)
        assert not result.success or result.x / s == pytest.approx(
            shrink(1)(centre, 0.75), rel=1e-5
        )


@pytest.mark.parametrize("small", [1e-5, 1e-9])
def test_a_users_projection_that_ties_unlike_variables_is_right_or_no_success(small):
    s, messages = np.r_[np.ones(11), small], ""
    for rng in map(np.random.default_rng, range(12)):
        X, y = (rng.normal(size=(100, 12)) + rng.normal(size=(100, 1))), rng.normal(size=100)
        y += X @ np.r_[rng.normal(size=11), 2]
        weights = optimize.nnls(np.vstack([X, 1e6 * s]), np.r_[y, 1e6])[0]
        result = minimize(
            lambda x, X, y: (np.sum((X @ x - y) ** 2), 2 * (X @ x - y) @ X),
            np.zeros(12),
            args=(X / s, y),
            jac=True,
            feasible_set=lambda z: Simplex()(z),
            max_iter=3000,
            compiled=False,
        )
        assert not result.success or result.x / s == pytest.approx(weights, abs=1e-4)
        messages += result.message
    assert "very different scales" in messages


@pytest.mark.parametrize(
    "region",
    [Ball([1, 0, 0, 2], 0.5), Simplex(total=2), HalfSpace(ROWS[0], 1), Affine(ROWS, [1, 2])],
)
def test_a_set_in_other_units_has_a_true_projection(region):
    """It lies in the set, and the way to any other point of the set makes an obtuse angle."""
    rng = np.random.default_rng(0)
    for s in 10 ** rng.uniform(-3, 3, (30, 4)):
        z = rng.normal(size=4) * 10 ** rng.uniform(-1, 4)
        p = region._in_units(s)(z)
        assert region(s * p) == pytest.approx(s * p, abs=1e-9 * np.abs(s * p).max())
        for q in region(s * p + 1e-3 * s * rng.normal(size=4)) / s, region(rng.normal(size=4)) / s:
            assert (z - p) @ (q - p) <= 1e-6 * np.linalg.norm(z - p) * (np.abs(q - p).max() + 1)


@pytest.mark.parametrize("distance", [1e3, 1e20, 1e30])
def test_a_distant_point_is_projected_onto_a_vertex(distance):
    s = np.array([1, 1e-9, 32, 1])
    vertex = Simplex()._in_units(s)(distance * np.array([3, -1, 1, 2.9]))
    assert vertex == pytest.approx([1, 0, 0, 0], abs=1e-13)


def test_an_affine_set_holds_the_digits_of_its_smallest_columns():
    for s in 10 ** np.random.default_rng(0).uniform(-6, 6, (30, 4)):
        assert ROWS / s @ Affine(ROWS / s, [1, 2])(np.zeros(4)) == pytest.approx([1, 2], rel=1e-12)


@pytest.mark.parametrize(("seed", "n"), [(113, 6), (105, 6), (115, 20), (102, 10)])
def test_an_entry_that_is_stiff_only_at_zero_leaves_it(seed, n):
    energies = 3 * np.random.default_rng(seed).normal(size=n)
    result = minimize(
        lambda p: p @ (energies + np.log(p + 1e-12)),
        np.ones(n) / n,
        jac=lambda p: energies + p / (p + 1e-12) + np.log(p + 1e-12),
        feasible_set=Simplex(),
        compiled=False,
    )
    assert result.success and result.fun == pytest.approx(-special.logsumexp(-energies), abs=1e-9)


def test_a_redundant_equation_stays_redundant_in_other_units():
    A = np.vstack([ROWS, -ROWS.sum(axis=0)])
    for s in 10 ** np.random.default_rng(0).uniform(-6, 6, (40, 4)):
        nearest = s * Affine(A, [1, 2, -3])._in_units(s)(np.zeros(4))
        assert ROWS @ nearest == pytest.approx([1, 2], rel=1e-9)
    rng = np.random.default_rng(0)
    for s in 10 ** rng.uniform(-6, 6, (100, 8)):
        A = rng.integers(-1, 2, (4, 8)) * (rng.random((4, 8)) < 0.5)
        b = (A := np.vstack([A, -A.sum(axis=0)])) @ rng.integers(-5, 5, 8)
        assert A @ (s * Affine(A, b)._in_units(s)(np.zeros(8))) == pytest.approx(b, abs=1e-6)


@gradient_or_not
def test_a_zero_that_prox_has_moved_by_a_hair_is_still_a_zero(with_jac):
    result = solved(1, np.zeros(4), with_jac, prox=lambda x, step: x - step)  # of h = sum(x)
    assert result.success and result.x == pytest.approx(CENTRE - 1 / CURVATURES, abs=1e-6)


def test_a_slow_method_is_rescaled_among_many_coefficients():
    rng = np.random.default_rng(1)
    raw = rng.normal(45, 12, 500), rng.lognormal(10.5, 0.6, 500), rng.integers(1990, 2020, 500)
    X = np.column_stack([np.ones(500), *raw, rng.random((500, 46)) < 0.15])
    y, b = rng.random(500) < special.expit(0.02 * raw[0] - 1 + X[:, 4]), np.zeros(50)
    fun, jac = lambda b: np.logaddexp(0, X @ b).sum() - y @ X @ b, lambda b: (p(b) - y) @ X
    p = lambda b: special.expit(X @ b)  # noqa: E731
    for _ in range(20):  # Newton's method
        b -= np.linalg.solve(X.T * p(b) * p(-b) @ X, jac(b))
    result = minimize(fun, np.zeros(50), jac=jac, method="cg_descent", compiled=False)
    assert result.success and result.nit < 5000 and result.x == pytest.approx(b, rel=1e-4)


def test_a_large_problem_on_a_set_leaves_a_saddle():
    fun, jac = lambda u: np.sum((u * u - 1) ** 2), lambda u: 4 * u * (u * u - 1)
    result = minimize(fun, np.zeros(400), jac=jac, feasible_set=Ball(0, 100), compiled=False)
    assert result.success and np.abs(result.x) == pytest.approx(np.ones(400))


def test_single_precision_neither_discredits_a_gradient_nor_prolongs_a_run():
    rng = np.random.default_rng(17)
    X = rng.normal(size=(500, 100))
    X, y = X.astype("f"), (rng.random(500) < special.expit(X[:, 0])).astype("f")

    def loss(b):
        t = X @ b.astype("f")
        return (np.logaddexp(0, t) - y * t).mean(), (special.expit(t) - y) @ X / 500

    result = minimize(loss, np.zeros(100), jac=True, l1=0.01, compiled=False)
    assert result.success and np.abs(loss(result.x)[1]).max() == pytest.approx(0.01, rel=0.02)
    result = minimize(loss, np.zeros(100), jac=True, feasible_set=Simplex(), compiled=False)
    g = loss(result.x)[1]  # it is least, and the same, wherever the weight is positive
    assert result.success and result.nit < 5000 and result.x @ g - g.min() < 1e-3


def test_a_model_of_rounding_alone_does_not_overflow():
    s = np.r_[np.ones(59), 1e-7]
    for rng in map(np.random.default_rng, range(30)):
        centre, w = rng.normal(size=60) * (rng.random(60) < 0.7), rng.uniform(0.5, 3, 60)

        def fun(x, centre, w):
            root = np.sqrt(1 + (x / s - centre) ** 2)
            return w @ root, w * (x / s - centre) / root / s

        options = {"feasible_set": Ball(0, 1000), "jac": True, "compiled": False}
        result = minimize(fun, np.zeros(60), (centre, w), **options)
        assert result.success and result.x / s == pytest.approx(centre, abs=1e-6)
