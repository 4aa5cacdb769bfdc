"""The bridge to numba, and its only importer. Import this package only when about to compile."""

from optcore._native import intrinsics  # noqa: F401  (importing registers them)
from optcore._native.calls import compiled, entry
from optcore._native.compiler import CannotCompile, NotReady, at_most

__all__ = ["CannotCompile", "NotReady", "at_most", "compiled", "entry"]
