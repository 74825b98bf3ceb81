"""Finding equal and similar rows of a table, such as farmers with the same freight."""

import numpy as np


def equal_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number a table's distinct rows in order of appearance. Returns each row's number and each number's first row."""
    # Sorting one mixture of the columns is far quicker than sorting rows. A row that merely collides stays alone.
    mixture = np.zeros(len(table))
    for column, weight in zip(table.T, np.sqrt(np.arange(table.shape[1]) + np.pi), strict=True):
        mixture += weight * column
    _, first, number = np.unique(mixture, return_index=True, return_inverse=True)
    leader, own = first[number], np.arange(len(table))
    followers = np.flatnonzero(leader != own)
    collided = followers[(table[followers] != table[leader[followers]]).any(axis=1)]
    leader[collided] = collided
    leads = leader == own
    return (np.cumsum(leads) - 1)[leader], np.flatnonzero(leads)


def neighbours_together(points: np.ndarray) -> np.ndarray:
    """An order of the rows along a Z-shaped curve, so that rows close in the order are close in value."""
    if len(points) < 64:
        return np.arange(len(points))
    low, high = np.quantile(points[:: 1 + len(points) // 10_000], [0.01, 0.99])  # outliers must not coarsen the grid
    cells = np.clip((points - low) * (3_000 / (high - low or 1.0)) + 500, 0, 4_095).astype(int)
    spaced_bits = sum(((np.arange(4_096) >> bit) & 1) << (3 * bit) for bit in range(12))
    return np.argsort(sum(np.take(spaced_bits, axis) << shift for shift, axis in enumerate(cells.T)), kind="stable")
