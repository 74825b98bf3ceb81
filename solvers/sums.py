"""Sums of products that are the same to the last bit on any number of threads, as those of BLAS (``@``) are not."""

import numpy as np


def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The inner product of two vectors."""
    return float(np.einsum("i,i", first, second, dtype=float))


def row_sums(matrix: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """``matrix @ weights``, in double precision and without copying the matrix."""
    return np.einsum("ij,j->i", matrix, np.asarray(weights, float), dtype=float)


def column_sums(weights: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """``weights @ matrix``, in double precision and without copying the matrix."""
    return np.einsum("i,ij->j", np.asarray(weights, float), matrix, dtype=float)
