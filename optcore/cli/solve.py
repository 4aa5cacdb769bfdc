"""``optcore solve``: a symmetric positive definite system from a file."""

import math
import os
from pathlib import Path
from typing import Any

import click

from optcore.cli._outputs import check_targets, save

_SUFFIXES = (".txt", ".csv", ".mtx", ".npy", ".npz", ".mat")
_EXAMPLES = """\b
Examples:
  optcore solve stiffness.mtx --rhs loads.txt --preconditioner jacobi --out x.txt
  optcore solve model.mat --variable K --method dwgm --rtol 1e-10
  optcore solve HB/494_bus
"""


@click.command("solve", epilog=_EXAMPLES, context_settings={"show_default": True})
@click.argument("matrix")
@click.option("--rhs", metavar="FILE", help="b: a column of numbers, or any of those formats.")
@click.option("--method", default="cg", help="cg, cr, dwgm, spectral or steepest_descent.")
@click.option("--preconditioner", metavar="NAME", help="jacobi, for cg.")
@click.option("--rtol", type=float, help="Relative to the norm of b.  [default: 1e-8, by rows]")
@click.option("--atol", type=float, help="The absolute tolerance; the larger of the two holds.")
@click.option("--norm", type=click.Choice(["2", "inf"]), default="2", help="The norm of the test.")
@click.option("--max-iter", type=float, metavar="N", help="[default: max(50000, 10 n)]")
@click.option("--max-time", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--out", metavar="FILE", help=f"Save x, with every digit: {', '.join(_SUFFIXES)}.")
@click.option("--variable", metavar="NAME", help="The matrix, in a file that holds several.")
@click.option("--rhs-variable", metavar="NAME", help="The right-hand side, in such a file.")
@click.option("--sum-duplicates", is_flag=True, help="Add up entries that share a position.")
def command(matrix: str, rhs: str | None, out: str | None, **options: Any) -> None:
    """Solve Ax = b for a symmetric positive definite A. The true residual is the judge.

    MATRIX is a Matrix Market file (plain, gzipped, or a SuiteSparse archive), .npz, .npy or .mat,
    or the name of a pinned SuiteSparse matrix. Without --rhs, b is the one that the file holds,
    or else A times a vector of ones. The exit code is 0 only if the system was solved.
    """
    import numpy as np

    from optcore.api.solve import solve
    from optcore.core.vectors import size

    check_targets([] if out is None else [out], _SUFFIXES, [matrix, rhs or matrix])
    A = _matrix(matrix, options.pop("variable"), options.pop("sum_duplicates"))
    b, origin = _right_hand_side(matrix, rhs, options.pop("rhs_variable"))
    if b is None:
        b = A @ np.ones(A.shape[1])
    order = options["norm"] = float(options["norm"])
    result = solve(A, b, **options)

    with np.errstate(all="ignore"):
        bnorm = size(b, order)
    relative = f", {result.gnorm / bnorm:.3g} of the norm of b" if 0 < bnorm < math.inf else ""
    lines = {
        "matrix": f"{A.shape[0]} x {A.shape[1]}, {A.nnz} nonzeros",
        "b": origin,
        "method": " with ".join(filter(None, (options["method"], options["preconditioner"]))),
        "status": result.status.name.lower().replace("_", " "),
        "iterations": result.nit,
        "residual": f"{result.gnorm:.3g}{relative} (tolerance {result.tol:.3g})",
        "replacements": result.replacements,
        "cpu time": f"{result.cpu_time:.3g} s",
    }
    for label, value in lines.items():
        click.echo(f"{label:14}{value}")
    if not result.success:
        unsaved = "" if out is None else f" Nothing was written to {out}."
        raise click.ClickException(f"not solved. {result.message}{unsaved}")
    if out is not None:
        save(out, lambda path: _write(result.x, path))


def _matrix(name: str, variable: str | None, sum_duplicates: bool) -> Any:
    from optcore.problems import read_matrix, suitesparse, suitesparse_matrices

    if not os.path.exists(name) and any(entry.name == name for entry in suitesparse_matrices()):
        return suitesparse(name)
    return read_matrix(name, variable=variable, sum_duplicates=sum_duplicates)


def _right_hand_side(matrix: str, rhs: str | None, variable: str | None) -> tuple[Any, str]:
    """b, or None if no file gives it, and where it comes from."""
    from optcore.problems._matrices.files import read_vector, stored_right_hand_side

    if rhs is not None or variable is not None:
        path = matrix if rhs is None else rhs
        return read_vector(path, variable=variable), f"from {path}"
    b = stored_right_hand_side(matrix) if os.path.isfile(matrix) else None
    return b, "A times ones, so x is all ones" if b is None else f"from {matrix}"


def _write(x: Any, path: Path) -> None:
    import numpy as np
    from scipy.io import savemat

    with path.open("wb") as file:
        if (suffix := path.suffix.lower()) == ".npy":
            np.save(file, x)
        elif suffix == ".npz":
            np.savez(file, x=x)
        elif suffix == ".mat":
            savemat(file, {"x": x}, oned_as="column")
        else:
            header = f"%%MatrixMarket matrix array real general\n{len(x)} 1"
            np.savetxt(file, x, fmt="%.17g", header=header if suffix == ".mtx" else "", comments="")
