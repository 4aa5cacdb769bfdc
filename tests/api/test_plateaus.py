"""Where f is flat, a plateau is no success, and a degenerate minimum is one."""

import numpy as np
import pytest
from objectives import complex_step

from optcore import Status, minimize, problems

pytestmark = pytest.mark.filterwarnings("error")
T = np.linspace(0.1, 5, 30)
WOBBLE = 0.02 * np.cos(40 * T)
LANCZOS = np.arange(24) / 20
CLASSES = np.array([[1, 0], [-1, 0], [2, 0], [-1, 0], [1, 1], [-1, 1], [0.5, 1]])


def squares(model, y):
    return lambda p: np.sum((model(*p) - y) ** 2)


def positive_part(x):
    return x * (x.real > 0)


def exponentials(*p):
    return np.exp(-np.outer(LANCZOS, p[1::2])) @ p[::2]


RUNNING_OFF = {
    "exponential": (lambda x: 1 + np.exp(-x[0]), [1]),
    "far along an exponential": (lambda x: 1 + np.exp(-x[0]) + (x[1] - 2) ** 2, [60, 1]),
    "hyperbola": (lambda x: 1 + 1 / (1 + x[0] ** 2) + (x[1] - 2) ** 2, [1, 0]),
    "bell": (lambda x: 1 + np.exp(-x @ x), [0.5, 1]),
    "separated classes": (lambda w: np.sum(np.log(1 + np.exp(-CLASSES @ w))), [0, 0]),
    "a network with no ground": (
        lambda u: np.sum((u - np.roll(u, 1)) ** 2) / 2 - u @ [1, -0.5, -0.4],
        [0, 0, 0],
    ),
    "a bar with no support": (lambda u: 5e6 * np.sum(np.diff(u) ** 2) - u[-1] / 100, [0] * 5),
    "no decay": (squares(lambda a, tau: a * np.exp(-T / tau**2), 1 + T / 50), [1, 1]),
    "a decay that tends to a line": (
        squares(lambda a, k, c: a * np.exp(-k * T) + c, 10 - 2 * T - T**2 / 100),
        [5, 0.3, 1],
    ),
    "a saturation that tends to a line": (
        squares(lambda a, k: a * np.log(1 + k * T), 2 * T + T**2 / 100),
        [5, 0.3],
    ),
}
DEGENERATE = {
    "sum": (squares(lambda a, b: (a + b) * T, 2 * T + WOBBLE), [1, 3]),
    "product": (squares(lambda a, b: a * b * T, 2 * T + WOBBLE), [0, 3]),
    "product, from far": (squares(lambda a, b: a * b * T, 2e6 * T), [1, 1]),
    "quotient, from far": (squares(lambda a, b: a / b * T, 1e6 * (T + WOBBLE)), [1, 1]),
    "ratio": (squares(lambda a, b, c: a * T / (b + c * T), 3 * T / (1 + T) + WOBBLE), [1, 2, 1]),
    "parabola": (squares(lambda a, b: (a + b**2) * T, T + WOBBLE), [5, 1]),
    "circle": (lambda x: 1 + (x @ x - 1) ** 2, [3, 1]),
    "a term too many": (squares(exponentials, exponentials(2, 3)), [1, 1, 2, 5]),
    "unused": (lambda x: 1 + (x[0] - 1) ** 2, [3, 2]),
    "quartic": (lambda x: x[0] ** 4, [1]),
    "quartic, from far": (lambda x: 1 + (x[0] - 1000) ** 4 + (x[1] - x[0]) ** 2, [1, 1]),
    "sextic": (lambda x: 1 + (x[0] - 3) ** 6, [1]),
    "hinge": (lambda x: 1 + positive_part(5 - x[0]) ** 2 + (x[1] - 2) ** 2, [1, 1]),
    "cubic hinge": (lambda x: 1 + np.sum(positive_part(1 - CLASSES[[0, 2, 4]] @ x) ** 3), [-1, 0]),
}
LOWER_ELSEWHERE = {
    "merged exponentials": (
        squares(exponentials, exponentials(0.0951, 1, 0.8607, 3, 1.5576, 5)),
        [1.2, 0.3, 5.6, 5.5, 6.5, 7.6],
    ),
    "a saturation from zeros": (
        squares(lambda a, k: a * (1 - np.exp(-k * T)), 5 * (1 - np.exp(-0.4 * T))),
        [0, 0],
    ),
    "a sine from zeros": (squares(lambda a, k: a * np.sin(k * T), 2 * np.sin(0.4 * T)), [0, 0]),
    "a peak off the data": (
        squares(lambda a, c, w: a * np.exp(-(((T - c) / w) ** 2)), np.exp(-((T - 2) ** 2))),
        [1, 40, 1],
    ),
    "a decay that is too fast": (
        squares(lambda a, tau, c: a * np.exp(-T / tau) + c, np.exp(-T) + 1),
        [1, 1e-3, 2],
    ),
}


@pytest.fixture(params=[(1, 1), (1e-9, 1e6), (1e12, 1e-7)], ids=str)
def units(request):
    return request.param


@pytest.fixture(params=[True, False], ids=["jac", "differences"])
def run(request, units):
    def in_units(fun, x0, **options):
        a, s = units
        jac = (lambda x: a * complex_step(fun)(x / s) / s) if request.param else None
        x0 = s * np.array(x0, float)
        result = minimize(lambda x: a * fun(x / s), x0, jac=jac, compiled=False, **options)
        return result, fun(result.x / s)

    return in_units


@pytest.mark.parametrize("name", RUNNING_OFF)
def test_a_variable_that_runs_off_is_no_success(name, run):
    result, _ = run(*RUNNING_OFF[name])
    assert result.status == Status.STAGNATED and "no minimum" in result.message


@pytest.mark.parametrize("name", DEGENERATE)
def test_a_minimiser_need_not_be_isolated_or_have_curvature(name, run):
    result, _ = run(*DEGENERATE[name])
    assert result.success, result.message


@pytest.mark.parametrize("name", LOWER_ELSEWHERE)
def test_a_plateau_that_leads_downhill_is_left(name, run):
    result, value = run(*LOWER_ELSEWHERE[name])
    assert result.success and value < 1e-14


def test_a_variable_that_never_moved_is_followed_though_another_has_grown(run, units):
    fun = squares(lambda a, k: a * np.exp(-k * 1e6 * (T - 0.1)), 3e9 * np.exp(0.1 - T))
    result, _ = run(fun, [1, 1])
    assert result.success and result.x / units[1] == pytest.approx([3e9, 1e-6], rel=1e-5, abs=0)


def test_a_curved_valley_that_falls_by_a_millionth_is_followed(run):
    """From ones, the model is at first a straight line, in which a and tau only have a ratio."""
    y = 1e-5 * (np.exp(-T) + 1 / 3)
    result, value = run(squares(lambda a, tau, c: a * np.exp(-1e-6 * T / tau) + c, y), [1, 1, 1])
    assert result.success and value < 1e-20


@pytest.mark.parametrize("height", [1e-6, 1e3])
def test_a_decay_that_fits_only_the_first_point_is_slowed(height, run):
    fun = squares(lambda a, k: a * np.exp(-k * 500 * T), height * np.exp(-T))
    result, value = run(fun, [1, 1])
    assert result.success and value < 1e-12 * height**2


def test_a_peak_that_widens_without_end_is_right_or_no_success(run):
    y = 1e-5 * np.exp(-((T - 2) ** 2))
    fun = squares(lambda a, c, w: a * np.exp(-(((1e-6 * T - c) / w) ** 2)), y)
    result, value = run(fun, [1, 1, 1], max_fev=5000)
    assert not result.success or value < 1e-20


def test_a_curved_valley_that_ends_in_noise():
    fun = squares(lambda a, k: a * (1 - np.exp(-k * T)), T + 0.05 * T**2)
    result = minimize(lambda p: np.float32(fun(p)), [1, 1], jac=complex_step(fun), compiled=False)
    assert not result.success


@pytest.mark.parametrize("seed", range(20))
def test_a_regression_with_a_redundant_dummy_succeeds_and_does_not_wander(seed):
    rng, groups = np.random.default_rng(seed), 2 + seed % 5
    X, y = np.c_[np.ones(50), np.eye(groups)[np.arange(50) % groups]], rng.normal(2, 1, 50)
    fun, jac = lambda w: np.sum((X @ w - y) ** 2), lambda w: 2 * X.T @ (X @ w - y)
    result = minimize(fun, np.zeros(groups + 1), jac=jac, compiled=False)
    assert result.success and np.abs(result.x).max() < 1e3
    assert result.fun == pytest.approx(fun(np.linalg.lstsq(X, y)[0]), rel=1e-12)


def test_a_callback_that_stops_the_run_on_a_plateau_is_not_called_again():
    fun, x0 = LOWER_ELSEWHERE["merged exponentials"]
    call = {"jac": complex_step(fun), "compiled": False}
    values = minimize(fun, x0, history=True, **call).history.fun
    on_plateau = int(np.argmax(values < 1e-8)) - 1  # the last step before it is left
    seen = []

    def stop(intermediate_result):
        seen.append(intermediate_result.nit)
        if intermediate_result.nit >= on_plateau:
            raise StopIteration

    assert minimize(fun, x0, callback=stop, **call).nit == seen[-1] == on_plateau


def test_a_bound_gives_a_plateau_a_minimum():
    assert minimize(RUNNING_OFF["exponential"][0], [1], bounds=[(0, 100)]).success


def test_meyers_problem_from_afar_is_right_or_no_success():
    result = minimize(problems.mgh(10).fun, [2, 4e5, 2.5e4], compiled=False)
    assert not result.success or result.fun == pytest.approx(87.9458551706)


@pytest.mark.parametrize("depth", [1, 1e-2])
def test_a_shallow_saddle_among_many_variables_is_left(depth):
    """The start has no part along the mode that leads downhill, and that mode is no axis."""
    n, curvatures = 1000, np.linspace(1, 100, 1000)

    def both(x):
        u, v = x[:n] + x[n:] - 2, x[:n] - x[n:]
        t = v.mean()
        gu = curvatures * u
        gv = np.convolve(v - t, [-100, 201, -100], "same")
        fx = (u @ gu + (v - t) @ gv) / 2 + depth * (t**2 - 1) ** 2
        gv += 4 * depth * t * (t**2 - 1) / n - gv.mean()
        return fx, np.r_[gu + gv, gu - gv]

    result = minimize(both, np.full(2 * n, 2.0), jac=True, compiled=False)
    assert result.success and result.fun < depth / 1e3


@pytest.mark.parametrize("seed", range(4))
def test_a_saturated_neuron_does_not_discredit_a_right_gradient(seed):
    inputs = np.random.default_rng(seed).normal(size=(80, 2))
    outputs = np.tanh(inputs @ [1, -1]) + np.tanh(inputs @ [0.5, 2]) / 2
    fun = squares(lambda *p: np.tanh(inputs @ np.reshape(p[:4], (2, 2))) @ p[4:], outputs)
    result = minimize(fun, [1, 1e13, -0.3, 3e13, 1, 0.1], jac=complex_step(fun), compiled=False)
    assert result.status != Status.WRONG_GRADIENT
