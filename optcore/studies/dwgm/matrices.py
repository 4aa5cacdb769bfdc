"""Which matrices a run uses, and the systems made from them."""

import sys
import zlib
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.linalg import splu

from optcore.book import words
from optcore.core.types import Vector
from optcore.problems import _matrices
from optcore.problems._matrices.collection import needs_download
from optcore.problems.problem import LinearSystem
from optcore.studies import collection
from optcore.studies.dwgm import sample

FEWEST = 25
"""With fewer SuiteSparse matrices than this, a run takes the generated ones."""
QUICK = ("trefethen_150", "nine_point_900", "network_300", "plate_225", "frame_180")
COLUMNS = {
    "nnz": "Nonzeros, in both triangles.",
    "size": "The class of size: small, medium or large.",
    "family": "The first letters in its name. Intervals count a family as one cluster.",
    "diagonal": "Whether the matrix is diagonal.",
    "weight": "How many of the report's matrices this one stands for.",
    "kappa": "An estimate of the condition number, from below.",
    "b_max": "The largest entry of b, in size.",
    "checksum": "The SHA-256 of the matrix's shape and entries.",
}


@dataclass(frozen=True)
class MatrixSet:
    """The matrices of a run, by name."""

    matrices: dict[str, Any]
    missing: dict[str, str]
    """The SuiteSparse matrices that were wanted and could not be had, with the reasons."""
    shortfall: str
    """Why no verdict can rest on them; empty if one can."""
    generated: bool = False

    def __str__(self) -> str:
        kind = "generated" if self.generated else "SuiteSparse"
        return f"{len(self.matrices)} {kind} matrices"

    def identities(self) -> dict[str, str]:
        """What `verify` compares. A pinned matrix is the same from any mirror and in any format.

        A generated one is known by its order, since its last digits depend on the processor.
        """
        if self.generated:
            return {name: f"order {A.shape[0]}" for name, A in self.matrices.items()}
        return dict(sample.population()["archive"][list(self.matrices)])


def select(scale: str, counts: Mapping[str, int] | None, max_nnz: float | None) -> MatrixSet:
    """The matrices of `sample.choose` or, failing enough of them, the generated ones.

    If any cannot be had, it says so on standard error. The scale ``quick`` asks for none.
    """
    if scale == "quick":
        return _generated(QUICK, {}, "the scale `quick` downloads nothing")
    wanted = sample.choose(counts, max_nnz)
    found, missing = _matrices.gather(wanted)
    if missing:
        name, cause = next(iter(missing.items()))
        why = f"{len(missing)} of the {len(wanted)} matrices could not be had ({name}: {cause})"
    else:
        sizes = Counter(sample.size_class(A.nnz) for A in found.values())
        few = [size for size, least in sample.STANDARD.items() if sizes[size] < least]
        why = f"the sample has too few {words.listed(few, mark='')} matrices" if few else ""
    selection = MatrixSet(found, missing, why)
    if len(found) < FEWEST:
        selection = _generated(_matrices.generated_matrices(), missing, why)
    if why:
        print(f"No verdict on the report's experiment: {selection.shortfall}.", file=sys.stderr)
    return selection


def _generated(names: Any, missing: dict[str, str], why: str) -> MatrixSet:
    matrices = {name: _matrices.generated_matrix(name) for name in names}
    return MatrixSet(matrices, missing, f"{why}, so it runs on generated matrices", generated=True)


def load(name: str) -> Any:
    """A generated matrix or one of the collection, or None if it is neither cached nor mirrored."""
    if name in _matrices.generated_matrices():
        return _matrices.generated_matrix(name)
    if not needs_download(name):
        return _matrices.gather([name]).matrices.get(name)
    return None


def system(name: str, A: Any, seed: int) -> LinearSystem:
    """b = A rand(n), as in the report. The draw does not depend on the other matrices of a run."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    return LinearSystem(name, A, collection.times(A, rng.random(A.shape[0])))


def describe(systems: list[LinearSystem], *, weighted: bool) -> pd.DataFrame:
    """A row for each system, with its order and the `COLUMNS`."""
    rows = [
        {
            "problem": s.name,
            "n": s.n,
            "nnz": s.A.nnz,
            "size": sample.size_class(s.A.nnz),
            "family": sample.family(s.name),
            "diagonal": s.A.nnz == s.n,
            "kappa": condition_number(s.A),
            "b_max": np.abs(s.b).max(),
            "checksum": _matrices.matrix_checksum(s.A),
        }
        for s in systems
    ]
    table = pd.DataFrame(rows).set_index("problem")
    return table.assign(weight=sample.weights(table["size"]) if weighted else 1.0)


def condition_number(A: Any) -> float:
    """An estimate from below, by 30 steps of the power method on A and on its inverse."""
    factors = splu(
        A.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    return _largest(A.dot, A.shape[0]) * _largest(factors.solve, A.shape[0])


def _largest(times: Callable[[Vector], Vector], n: int) -> float:
    v = np.random.default_rng(0).standard_normal(n)
    for _ in range(30):
        v = times(v / np.linalg.norm(v))
    return float(np.linalg.norm(v))
