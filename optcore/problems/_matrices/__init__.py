"""Matrices: a user's files, the SuiteSparse collection, and a generated set that needs neither."""

from optcore.problems._matrices.collection import MatrixUnavailable, gather, suitesparse
from optcore.problems._matrices.files import read_matrix, read_vector
from optcore.problems._matrices.generated import generated_matrices, generated_matrix
from optcore.problems._matrices.pinned import matrix_checksum, suitesparse_matrices

__all__ = [
    "MatrixUnavailable",
    "gather",
    "generated_matrices",
    "generated_matrix",
    "matrix_checksum",
    "read_matrix",
    "read_vector",
    "suitesparse",
    "suitesparse_matrices",
]
