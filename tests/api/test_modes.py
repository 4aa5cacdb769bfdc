"""One source runs in two modes, and compiled code is never stale or somebody else's."""

import warnings

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from objectives import START, UNCONSTRAINED, rosenbrock, rosenbrock_gradient
from processes import python

from optcore import InterpretedWarning, Status, betas, minimize, problems
from optcore.searches import SEARCHES

CG = {"method": "nonlinear_cg", "tol": 1e-6}
DAMPING = 1.0


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in UNCONSTRAINED]
    + [CG | {"line_search": search} for search in SEARCHES]
    + [CG | {"beta": rule} for rule in betas.RULES],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_the_modes_agree(options):
    fast, slow = (
        minimize(problems.mgh(1), compiled=compiled, max_iter=8, history=True, **options)
        for compiled in (None, False)
    )
    assert (fast.mode, slow.mode) == ("compiled", "interpreted")
    assert (fast.status, fast.nfev, fast.njev) == (slow.status, slow.nfev, slow.njev)
    assert_allclose(fast.history.x, slow.history.x, rtol=1e-7)  # their BLAS may differ
    assert {key: type(fast[key]) for key in fast} == {key: type(slow[key]) for key in slow}


def test_a_callback_or_a_rule_that_will_not_compile_falls_back_to_the_same_run(no_handover):
    def run(**options):
        return minimize(problems.mgh(1), max_iter=8, **CG, **options)

    expected = run(beta="fr")
    watched = run(beta="fr", callback=lambda x: None)

    def rule(*args):
        return np.mean([betas.fletcher_reeves(*args)], axis=0)

    with pytest.warns(InterpretedWarning, match="cannot be compiled") as caught:
        wrapped = run(beta=rule)
    assert caught[0].filename == __file__
    for result in watched, wrapped:
        assert result.mode == "interpreted"
        assert_allclose(result.x, expected.x, rtol=1e-7)
    with pytest.raises(ValueError, match=r"compiled=True, but .* cannot be compiled"):
        run(beta=rule, compiled=True)


def test_numba_functions_run_compiled_and_guarded():
    f, g = numba.njit(rosenbrock), numba.njit(rosenbrock_gradient)

    @numba.njit
    def careless(x):
        pair = f(x), g(x)
        x[0] = 0.0
        return pair

    expected = minimize(rosenbrock, START, jac=rosenbrock_gradient, max_iter=5, **CG)
    for fun, jac in (f, g), (careless, True), (f, None):
        result = minimize(fun, START, jac=jac, max_iter=5, **CG)
        assert result.mode == "compiled"
        assert_allclose(result.x, expected.x, rtol=1e-5)
    with pytest.raises(ValueError, match="as many entries as x"):
        minimize(f, [1, 2, 3], jac=g, **CG)
    with pytest.raises(TypeError, match="pass jac=True"), warnings.catch_warnings():
        warnings.simplefilter("ignore", InterpretedWarning)
        minimize(careless, START, **CG)


def test_compiled_runs_keep_their_limits_and_name_what_is_not_finite():
    assert minimize(problems.mgh(1), max_time=0, **CG).status == Status.MAX_TIME
    assert minimize(problems.mgh(1), max_fev=9, **CG).status == Status.MAX_EVALUATIONS
    result = minimize(problems.mgh(1), [1e200, 1], **CG)
    assert (result.mode, result.status, result.nit) == ("compiled", Status.NOT_FINITE, 0)


def damping():
    return DAMPING


def test_a_users_rule_is_compiled_with_the_values_it_reads_today(monkeypatch):
    def damped(factor):
        return lambda g, g_old, d, y, alpha: factor * damping() * g.dot(g) / g_old.dot(g_old)

    def end(rule):
        fast, slow = (
            minimize(problems.mgh(1), beta=rule, max_iter=4, compiled=compiled, **CG).x
            for compiled in (True, False)
        )
        assert_allclose(fast, slow, rtol=1e-7)
        return fast

    rule = damped(1.0)
    before = end(rule)
    monkeypatch.setitem(globals(), "DAMPING", 0.25)
    assert not np.allclose(end(rule), before)
    assert_array_equal(end(damped(4.0)), before)


def test_the_disk_cache_serves_neither_a_siblings_code_nor_an_edited_callees(tmp_path):
    (tmp_path / "callee.py").write_text(
        "from optcore._jit import kernel\n@kernel\ndef offset():\n    return 1.0\n"
    )
    (tmp_path / "factory.py").write_text(
        "from optcore.callee import offset\ndef scaled(c):\n    return lambda x: c * x + offset()\n"
    )
    script = """
        import sys, optcore
        from collections.abc import Callable
        optcore.__path__.append(sys.argv[1])  # only the package's own code is cached on disk
        from optcore._native import compiled
        from optcore.factory import scaled
        parts = [compiled(scaled(float(c)), Callable[[float], float]) for c in sys.argv[2:]]
        print(*(part(10.0) for part in parts))
    """

    def values(*factors):
        return python(script, tmp_path, *factors, OPTCORE_CACHE=str(tmp_path / "cache"))

    def cached():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}

    assert (values(2), values(3)) == ("21.0", "31.0")
    files = cached()
    assert values(3, 2) == "31.0 21.0"
    assert files
    assert cached() == files  # nothing was compiled again
    callee = tmp_path / "callee.py"
    callee.write_text(callee.read_text().replace("1.0", "5.0"))
    assert values(2) == "25.0"


def test_a_solver_has_the_same_name_on_disk_in_every_process():
    script = """
        from optcore._native.registry import renamed
        from optcore.api.driver import driver
        from optcore.methods.linear.driver import driver as linear_driver
        from optcore.methods.linear.dwgm import dwgm
        from optcore.methods.nonlinear_cg import nonlinear_cg
        for run in driver(nonlinear_cg), linear_driver(dwgm):
            print(renamed(run).__qualname__)
    """
    assert python(script) == python(script)


def test_ctrl_c_stops_a_compiled_run_that_would_never_end():
    script = """
        import signal, threading, time
        from optcore import minimize, problems

        def press():  # once the run has been going for a while
            start = time.process_time()
            while time.process_time() < start + 0.2:
                time.sleep(0.01)
            signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        options = dict(method="nonlinear_cg", line_search="armijo", tol=0, compiled=True)
        options["search_options"] = {"null_steps": True}
        problem = problems.mgh(1).starting_at([-1e6, 1e12])
        minimize(problem, max_iter=1, **options)
        threading.Thread(target=press).start()
        try:
            minimize(problem, max_iter=float("inf"), **options)
        except KeyboardInterrupt:
            print("stopped, and then", minimize(problem, max_iter=1, **options).nit)
    """
    assert python(script) == "stopped, and then 1"


def test_ctrl_c_stops_a_users_search_that_would_never_end():
    script = """
        import signal, threading
        from optcore import minimize, problems

        def stuck(line, alpha, memory, p):
            while True:
                if p.forever == 0.0:
                    return 0.0

        def run(forever):
            options = dict(line_search=stuck, search_options={"forever": forever})
            return minimize(problems.mgh(1), method="nonlinear_cg", compiled=True, **options)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        run(0)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            run(1)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert python(script) == "stopped"


def test_a_damaged_cache_file_is_made_again(tmp_path):
    script = """
        from optcore._native import compiled
        from optcore.core.objective import Value
        from optcore.core.vectors import max_norm
        import numpy as np
        print(compiled(max_norm, Value)(np.array([1.0, -3.0])))
    """
    assert python(script, OPTCORE_CACHE=str(tmp_path)) == "3.0"
    for pattern in "*.nbc", "*.nbi":
        damaged = {}
        for path in tmp_path.rglob(pattern):
            content = bytearray(path.read_bytes())
            third = len(content) // 3
            content[third : 2 * third] = bytes(third)
            path.write_bytes(damaged.setdefault(path, content))
        assert python(script, OPTCORE_CACHE=str(tmp_path)) == "3.0"
        assert damaged
        assert all(path.read_bytes() != content for path, content in damaged.items())
