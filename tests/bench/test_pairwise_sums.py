"""With `pairwise_sums`, a run does not depend on the processor's BLAS."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from optcore import benchmark, problems
from optcore.bench.store import read_store
from optcore.core.vectors import dot, pairwise_sums

SCRIPT = """
from optcore import benchmark, problems
chosen = [problems.cutest("CHNROSNB")]
for fixed in True, False:
    options = {"pairwise_sums": fixed, "compiled": False, "jobs": 1, "progress": False}
    runs = benchmark(["spectral", "dai_kou"], chosen, max_iter=200, **options)
    print(*map(float.hex, runs["fun"]))
"""


def ends(**options):
    chosen = [problems.cutest("CHNROSNB")]
    return list(benchmark(["spectral"], chosen, max_iter=200, progress=False, **options)["fun"])


def with_kernels(name):
    env = os.environ | {"OPENBLAS_CORETYPE": name}
    return subprocess.check_output([sys.executable, "-c", SCRIPT], env=env).splitlines()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these kernels are for x86-64")
def test_two_sets_of_kernels_make_the_same_runs():
    (fixed, free), (fixed_again, free_again) = map(with_kernels, ["Nehalem", "Sandybridge"])
    if free == free_again:
        pytest.skip("this BLAS has only one set of kernels")
    assert fixed == fixed_again


def test_both_modes_add_as_numpy_does_at_every_length():
    numba = pytest.importorskip("numba")
    pytest.importorskip("optcore._native")
    compiled, rng = numba.njit(lambda u, v: dot(u, v)), np.random.default_rng(0)
    for n in [*range(300), 1023, 8193, 100_003]:
        u, v = rng.standard_normal((2, n))
        assert compiled(u, v) == dot(u, v) == u @ v
        with pairwise_sums():
            assert compiled(u, v) == dot(u, v) == np.sum(u * v)
    for product in compiled, dot:
        with pairwise_sums(), pytest.raises(ValueError, match=r"sizes|shapes"):
            product(u, v[:1])


def test_workers_and_the_store_heed_the_option_and_it_ends_with_the_run(tmp_path):
    options = {"compiled": False, "store": tmp_path / "runs.jsonl", "resume": True}
    free = ends(jobs=1, **options)
    assert ends(jobs=2, pairwise_sums=True, **options) != free
    assert len(read_store(options["store"])) == 2
    assert ends(jobs=1, pairwise_sums=True, compiled=False) == ends(pairwise_sums=True, **options)
    assert ends(jobs=1, compiled=False) == free
