"""`solve`: the theorems of its methods, the truth of its successes, and its refusals."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

from optcore import Status, solve
from optcore.api.solve import prepare
from optcore.problems import LinearSystem, generated_matrix

METHODS = ["cg", "cr", "dwgm", "spectral", "steepest_descent"]
KRYLOV = METHODS[:3]
SMALL = np.array([[4.0, 1.0], [1.0, 3.0]])
every_method = pytest.mark.parametrize("method", METHODS)
both_modes = pytest.mark.parametrize("compiled", [True, False])


def with_spectrum(eigenvalues):
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.normal(size=(len(eigenvalues),) * 2))[0]
    return (Q * eigenvalues) @ Q.T, rng.normal(size=len(Q))


def stiff(name):
    A = generated_matrix(name)
    return A, A @ np.random.default_rng(0).random(A.shape[0])


def iterates(A, b, method, steps, **options):
    options |= {"rtol": 0, "max_iter": steps, "stop": "recursive", "history": True}
    return solve(A, b, method=method, **options).history.x


A30, B30 = with_spectrum(np.linspace(1, 20, 30))
X30 = np.linalg.solve(A30, B30)


@every_method
@both_modes
@pytest.mark.parametrize("norm", [2, np.inf])
def test_the_result_describes_the_returned_point(method, compiled, norm):
    r = solve(A30, B30, method=method, compiled=compiled, norm=norm, history=True)
    assert r.success and r.mode == ("compiled" if compiled else "interpreted")
    np.testing.assert_allclose(r.x, X30, atol=1e-7)
    np.testing.assert_array_equal(r.jac, A30 @ r.x - B30)
    assert r.gnorm == pytest.approx(np.linalg.norm(r.jac, norm))
    assert r.gnorm <= 1e-8 * np.linalg.norm(B30, norm) < r.history.gnorm[-2]
    assert r.fun == pytest.approx(-B30 @ X30 / 2) == r.history.fun[-1]
    assert r.history.x.shape == (r.nit + 1, 30) and r.njev == r.nit + 1


@every_method
def test_the_modes_agree(method):
    A, b = stiff("poisson_square_1600")
    runs = [iterates(A, b, method, 10, compiled=mode) for mode in (True, False)]
    np.testing.assert_allclose(*runs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("method", KRYLOV)
def test_five_distinct_eigenvalues_take_five_steps(method):
    assert solve(*with_spectrum(np.repeat([1.0, 2, 5, 10, 50], 8)), method=method).nit == 5


@pytest.mark.parametrize("method", KRYLOV)
def test_iterates_are_optimal_over_the_krylov_space(method):
    powers = np.column_stack([np.linalg.matrix_power(A30, k) @ B30 for k in range(5)])
    V = np.linalg.qr(powers)[0]
    tests = V if method == "cg" else A30 @ V  # CG minimises f, the others the residual
    best = V @ np.linalg.solve(tests.T @ A30 @ V, tests.T @ B30)
    np.testing.assert_allclose(iterates(A30, B30, method, 5)[-1], best, atol=1e-9)


def test_steepest_descent_attains_its_bound():
    errors = iterates(np.diag([1.0, 9.0]), [0, 0], "steepest_descent", 6, x0=[9, 1])
    energies = errors**2 @ [1, 9]
    np.testing.assert_allclose(energies[1:] / energies[:-1], 0.8**2)


def test_spectral_steps_are_barzilai_and_borweins_under_the_nonmonotone_bound():
    A, b = with_spectrum(np.geomspace(1, 1e3, 30))
    X = iterates(A, b, "spectral", 150)
    G, S = X @ A - b, np.diff(X, axis=0)
    lengths = np.linalg.norm(S, axis=1) / np.linalg.norm(G[:-1], axis=1)
    shares = lengths[1:] / ((S * S).sum(1) / (S * (S @ A)).sum(1))[:-1]
    assert (shares < 1 + 1e-6).all() and np.median(shares) == pytest.approx(1)
    f = (X * (G - b)).sum(1) / 2
    assert (np.diff(f) > 0).any()
    assert all(f[k] < f[max(0, k - 100) : k].max() for k in range(1, len(f)))


@pytest.mark.parametrize("form", ["jacobi", "function", "operator", "sparse", "dense"])
def test_preconditioned_iterates_are_scipys(form):
    A, b = stiff("rescaled_poisson_400")
    M, theirs = sparse.diags_array(1 / A.diagonal()), []
    linalg.cg(A, b, M=M, rtol=0, maxiter=8, callback=lambda x: theirs.append(x.copy()))
    forms = {"function": lambda r: M @ r, "operator": linalg.aslinearoperator(M), "sparse": M}
    given = (forms | {"dense": M.toarray(), "jacobi": "jacobi"})[form]
    np.testing.assert_allclose(iterates(A, b, "cg", 8, preconditioner=given)[1:], theirs, atol=1e-8)


def test_drift_is_reported_or_repaired():
    A, b = stiff("cantilever_120")
    options = {"method": "dwgm", "rtol": 0, "atol": 1e-7, "norm": np.inf}
    trusting = solve(A, b, stop="recursive", **options)
    assert trusting.status == Status.RECURSIVE_ONLY and not trusting.success
    assert trusting.recursive_gnorm <= 1e-7 and np.abs(A @ trusting.x - b).max() > 1e-5
    repaired = solve(A, b, history="scalars", **options)
    assert repaired.success and repaired.replacements > 0
    assert np.abs(A @ repaired.x - b).max() <= 1e-7
    assert len(repaired.history.gnorm) == repaired.nit + 1 and "x" not in repaired.history
    cut = solve(A, b, max_iter=trusting.nit, **options)
    assert cut.status == Status.MAX_ITER and cut.nit == trusting.nit


@every_method
def test_an_unreachable_tolerance_ends_promptly_at_rounding_level(method):
    r = solve(A30, B30, method=method, rtol=0)
    assert r.status == Status.STAGNATED and r.nit < 1000 and r.gnorm < 1e-14
    r = solve(A30, B30, method=method, rtol=0, stop="recursive")
    assert r.status in (Status.STAGNATED, Status.RECURSIVE_ONLY) and r.gnorm < 1e-12


@every_method
@both_modes
@pytest.mark.parametrize(
    ("a", "c"),
    [
        (1e150, 1e150),
        (1e-150, 1e-150),
        (1e-200, 1e-200),
        (1, 1e-200),
        (1e-200, 1),
        (1e150, 1e-150),
        (1e-150, 1e150),
        (1e300, 1e300),
    ],
)
def test_extreme_scales_are_solved(method, compiled, a, c):
    r = solve(a * A30, c * B30, method=method, compiled=compiled)
    assert r.success
    np.testing.assert_allclose(r.x * a / c, X30, atol=1e-7)


@every_method
@pytest.mark.parametrize(("a", "c"), [(1e-200, 1e200), (1e200, 1e-200)])
def test_a_solution_out_of_range_is_no_success(method, a, c):
    assert not solve(a * A30, c * B30, method=method).success


def test_a_right_hand_side_whose_norm_overflows():
    r = solve(np.eye(4), np.full(4, 1e308))
    assert r.success and r.x.tolist() == [1e308] * 4


@every_method
@both_modes
def test_degenerate_systems(method, compiled):
    def run(*system, **options):
        return solve(*system, method=method, compiled=compiled, **options)

    for system, x in [
        ((SMALL, [0, 0]), [0, 0]),
        ((SMALL, [0, 0], [3, 4]), [0, 0]),
        ((SMALL, [6, 7], [1, 2]), [1, 2]),
    ]:
        r = run(*system)
        assert r.success and r.nit == 0 and r.x.tolist() == x
    r = run(2 * np.eye(3), [2, 4, 6], rtol=0)
    assert r.success and r.x.tolist() == [1, 2, 3] and (r.nit == 1 or method == "spectral")
    for diagonal in ([2, -2], [1, -3], [0, 0], [-1, -1]):
        r = run(np.diag(diagonal), [1, 1])
        assert r.status == Status.NOT_POSITIVE_DEFINITE and np.isfinite(r.x).all()
    assert not run(np.diag([1, 0]), [1, 1], max_iter=200).success


@every_method
def test_success_is_the_true_test_on_random_systems(method):
    rng, solved = np.random.default_rng(1), 0
    for _ in range(60):
        n, rtol = rng.integers(1, 9), 10.0 ** rng.integers(-17, -3)
        B = rng.normal(size=(n, n)) * 10.0 ** rng.integers(-3, 4, n)
        A, b = B.T @ B - rng.choice([0, 0, 1e-3]) * np.eye(n), rng.normal(size=n)
        stop = rng.choice(["true", "recursive"])
        r = solve(A, b, rng.normal(size=n), method=method, rtol=rtol, max_iter=500, stop=stop)
        assert r.success == (np.linalg.norm(A @ r.x - b) <= rtol * np.linalg.norm(b))
        solved += r.success
    assert 0 < solved < 60


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr", "lil", "dok"])
@pytest.mark.parametrize("family", [sparse.coo_array, sparse.coo_matrix])
def test_every_sparse_format(layout, family):
    A = family(SMALL.astype(int)).asformat(layout)
    np.testing.assert_allclose(solve(A, np.array([[6], [7]])).x, [1, 2])


@both_modes
def test_inputs_are_never_changed(compiled):
    entries = np.array([1.0, 3, 1, 3, 1]), np.array([1, 0, 0, 1, 0]), np.array([0, 3, 5])
    arrays = (*entries, np.array([6.0, 7]), np.array([5.0, 5]))
    for array in arrays:
        array.flags.writeable = False
    unsorted_with_a_duplicate = sparse.csr_array(entries)
    r = solve(unsorted_with_a_duplicate, *arrays[3:], preconditioner="jacobi", compiled=compiled)
    np.testing.assert_allclose(r.x, [1, 2])


@every_method
def test_an_operator_is_applied_once_an_iteration(method):
    calls, buffer = [], np.empty(30)

    def careless(v):
        calls.append(np.dot(A30, v, out=buffer))
        v[:] = 0
        return buffer

    r = solve(linalg.LinearOperator((30, 30), careless, dtype=float), B30, method=method, rtol=1e-8)
    np.testing.assert_allclose(r.x, X30, atol=1e-7)
    assert len(calls) == r.nit + 3  # two to test the symmetry, one to confirm the residual


@every_method
def test_an_operator_that_turns_to_nan(method):
    factors = iter([1] * 5 + [np.nan] * 9)
    A = linalg.LinearOperator((30, 30), lambda v: next(factors) * (A30 @ v), dtype=float)
    r = solve(A, B30, method=method)
    assert r.status == Status.NOT_FINITE and np.isfinite(r.x).all()


def test_limits_and_callbacks():
    assert solve(A30, B30, max_iter=3).status == Status.MAX_ITER
    assert solve(A30, B30, max_time=0).status == Status.MAX_TIME
    assert solve(A30, B30, preconditioner=-np.eye(30)).status == Status.NOT_POSITIVE_DEFINITE
    seen = []
    r = solve(1e100 * A30, B30, callback=seen.append, history=True, rtol=0)
    np.testing.assert_array_equal(seen, r.history.x[1:])

    def halt(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    r = solve(A30, B30, callback=halt)
    assert (r.status, r.nit) == (Status.CALLBACK, 2)


@pytest.mark.parametrize(("rtol", "vectors"), [(1e-8, 10), (None, 18)])
def test_memory_is_a_few_vectors(rtol, vectors):
    n = 20_000
    A = sparse.diags_array([-1.0] * 20 + [50] + [-1] * 20, offsets=range(-20, 21), shape=(n, n))
    A, b = A.tocsr(), np.ones(n)
    solve(SMALL, [6, 7])
    tracemalloc.start()
    assert solve(A, b, rtol=rtol).success
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < vectors * b.nbytes < A.indices.nbytes


def test_a_prepared_solve_can_be_run_again():
    system = LinearSystem("small", sparse.csr_array(SMALL), np.array([6.0, 7.0]))
    first = prepare(system)
    assert first.run().nit == first.run().nit == 2


LOPSIDED = np.array([[2.0, 3.0], [0.0, 2.0]])
STRAY = sparse.csr_array(([1.0, 1.0], [0, 10**6], [0, 1, 2]), shape=(2, 2))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": LOPSIDED}, r"symmetric.*\[0, 1\] is 3.0"),
        ({"A": sparse.csr_array(LOPSIDED) * 1e-200}, "symmetric"),
        ({"A": linalg.aslinearoperator(LOPSIDED)}, "symmetric"),
        ({"A": SMALL + 1e-11 * LOPSIDED, "rtol": 1e-14}, "symmetric"),
        ({"A": np.ones((2, 3))}, "square"),
        ({"A": [[1, 2], [3]]}, "square"),
        ({"A": np.empty((0, 0))}, "square"),
        ({"A": SMALL * 1j}, "real"),
        ({"A": linalg.aslinearoperator(SMALL * 1j)}, "real"),
        ({"A": "a.mtx"}, "LinearOperator"),
        ({"A": SMALL * np.nan}, "finite"),
        ({"A": sparse.diags_array([1, -np.inf])}, "finite"),
        ({"A": STRAY}, "indices point outside"),
        ({"b": [1, 2, 3]}, "b must have 2 entries"),
        ({"b": [1, np.nan]}, "b must be finite"),
        ({"b": None}, "b must be a vector"),
        ({"x0": [1]}, "x0 must have 2 entries"),
        ({"method": "CG"}, "choose from cg, cr"),
        ({"rtol": -1}, "rtol"),
        ({"atol": np.inf}, "finite"),
        ({"norm": 1}, "2 or inf"),
        ({"stop": "soon"}, "true, recursive"),
        ({"preconditioner": "ilu"}, "jacobi"),
        ({"preconditioner": np.eye(3)}, "2 x 2"),
        ({"preconditioner": lambda r: 1.0}, "2 entries"),
        ({"preconditioner": "jacobi", "method": "dwgm"}, "only cg"),
        ({"preconditioner": "jacobi", "A": np.diag([1, 0])}, "not positive definite"),
        ({"compiled": True, "callback": print}, "compiled=True"),
        ({"tol": 1}, "did you mean '.tol'"),
    ],
)
def test_wrong_input(changes, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        prepare(**{"A": SMALL, "b": [6, 7]} | changes)


def test_rounding_in_the_symmetry_is_accepted():
    assert solve(SMALL + 1e-12 * LOPSIDED, [6, 7]).success


@pytest.mark.parametrize("max_iter", [None, 200])
@pytest.mark.parametrize("compiled", [False, True])
def test_a_system_without_a_solution_fails_with_the_best_point(max_iter, compiled):
    A = 2 * np.eye(50) - np.eye(50, k=1) - np.eye(50, k=-1)
    A[0, 0] = A[-1, -1] = 1
    b = np.random.default_rng(0).standard_normal(50)
    b += 1e-7 - b.mean()
    r = solve(A, b, max_iter=max_iter, compiled=compiled)
    assert not r.success
    assert np.linalg.norm(A @ r.x - b) < 3 * 1e-7 * np.sqrt(50)  # no x does better than a third


def test_an_incomplete_lu_factorisation_serves_as_a_preconditioner():
    line = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(30, 30))
    A = sparse.kronsum(line, line, format="csc")
    r = solve(A, np.ones(900), preconditioner=linalg.LinearOperator(A.shape, linalg.spilu(A).solve))
    assert r.success and r.nit < 10


@pytest.mark.parametrize(
    "form", [np.asarray, np.float64, sparse.csr_array, linalg.aslinearoperator]
)
def test_the_asymmetry_of_single_precision_is_accepted(form):
    rng = np.random.default_rng(0)
    B, w = rng.standard_normal((200, 20), np.float32), rng.random(200, np.float32)
    A = (B.T * w) @ B
    A[0, 1] = np.nextafter(A[1, 0], np.float32(np.inf))
    assert solve(form(A), np.ones(20)).success
    A[0, 1] += 0.1
    with pytest.raises(ValueError, match="symmetric"):
        solve(form(A), np.ones(20))


def laplacian(n, shift=0.0):
    return sparse.diags_array([-1.0, 2 + shift, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tolil()


@pytest.mark.parametrize("form", [sparse.csr_array, lambda A: A.toarray(), linalg.aslinearoperator])
@pytest.mark.parametrize("method", ["cg", "cr"])
@pytest.mark.parametrize("source", [0, 1])
def test_no_row_hides_behind_a_boundary_value_by_penalty(form, method, source):
    A, b = laplacian(50), np.full(50, float(source))
    A[0, 0] = b[0] = 1e12
    result, i = solve(form(A.tocsr()), b, method=method, compiled=False), np.arange(50)
    assert result.success
    assert result.x == pytest.approx(1 - i / 50 + source * i * (50 - i) / 2, rel=1e-6)


@pytest.mark.parametrize(("A", "b"), [([1e9, 1], [1e9, 1]), ([1, 2, 3], [1e30, 1, 1e-30])])
@every_method
def test_no_row_of_a_diagonal_system_hides(A, b, method):
    result = solve(np.diag(A), b, method=method, compiled=False)
    assert result.success and result.x == pytest.approx(np.divide(b, A), rel=1e-7, abs=0)


def test_unknowns_in_any_units():
    (A, b), s = with_spectrum(np.linspace(1, 100, 30)), np.logspace(-9, 9, 30)
    result = solve(s * A * s[:, None], s * b, compiled=False)
    assert result.success and s * result.x == pytest.approx(np.linalg.solve(A, b), abs=1e-6)


def test_a_solution_that_dies_away_is_a_success_and_its_refinements_are_one_run():
    A, b, seen = laplacian(400, shift=1.0), np.eye(400)[0], []
    result = solve(A, b, history=True, callback=seen.append)
    assert result.success and result.nit < 50
    assert np.array_equal(result.history.x[1:], seen) and np.array_equal(seen[-1], result.x)
    assert solve(A, b, max_iter=result.nit - 10, compiled=False).status == Status.MAX_ITER


def test_with_a_tolerance_the_norm_alone_decides():
    assert solve(np.diag([1e9, 1]), [1e9, 1], rtol=1e-8, compiled=False).nit == 1


def test_an_asymmetry_below_the_tolerance_is_left_to_the_residual():
    (A, b), rng = with_spectrum(np.linspace(1, 10, 30)), np.random.default_rng(1)
    E = rng.normal(size=A.shape)
    inexact = linalg.aslinearoperator(A + 1e-4 * E)
    assert solve(inexact, b, rtol=1e-2).success and solve(A + 1e-10 * E, b, compiled=False).success
    with pytest.raises(ValueError, match="symmetric"):
        solve(inexact, b)


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_a_small_residual_of_normal_equations_does_not_hide_a_wrong_x(unit):
    kelvins = np.linspace(273, 373, 50)
    X, y = np.vander(unit * kelvins, 4), np.log(kelvins)
    result, exact = solve(X.T @ X, X.T @ y), np.polyfit(unit * kelvins, y, 3)
    assert result.success and result.x == pytest.approx(exact, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_a_residual_at_the_level_of_its_rounding_is_a_success(seed):
    D = np.diff(np.eye(200), 2, axis=0)
    A, b = np.eye(200) + 1e7 * D.T @ D, np.cumsum(np.random.default_rng(seed).normal(size=200))
    result = solve(A, b)
    assert result.success and result.x == pytest.approx(np.linalg.solve(A, b), abs=1e-6)


@pytest.mark.parametrize("n", [7, 8, 9])
def test_hilberts_matrix_is_solved_as_well_as_its_condition_allows(n):
    A, x = 1 / (1 + np.add.outer(range(n), range(n))), np.random.default_rng(0).normal(size=n)
    result = solve(A, A @ x)
    assert result.success and np.abs(result.x - x).max() < 1e-6 + 1e-15 * np.linalg.cond(A)
