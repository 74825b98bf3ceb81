"""The grids of quantities that menu design searches.

The best menu usually has several constraints binding, and the feasible region around it can be thinner than any even
step. So the first grid also holds the quantities at which a type's profit peaks, or just meets his minimum.
"""

import numpy as np

from .problem import Design, Grid, MenuProblem

_SCAN_POINTS, _EVEN_POINTS = 40, 120
_PEAK_OFFSETS, _PEAK_ROUNDS = np.linspace(-1, 1, 7), 4
_ROOT_ROUNDS, _KINDS_WITH_ROOTS = 4, 3
_ZOOM_FACTOR = 4
_ZOOM_OFFSETS = np.arange(-8, 9) / _ZOOM_FACTOR


def first_grid(problem: MenuProblem) -> Grid:
    """Even steps over the quantities where some type meets (27), with the landmarks, peaks and break-even points."""
    scan = problem.tabulate(problem.even_quantities(_SCAN_POINTS))
    useful = (scan.profit >= problem.least_profit[..., None]) | (scan.profit == scan.profit.max(axis=2, keepdims=True))
    area = problem.by_kind(problem.area_ha, ~problem.exclude)
    count = min(max(map(len, problem.members)), _KINDS_WITH_ROOTS)
    ends, largest = np.empty((len(problem.members), 2)), np.empty((len(problem.members), count), np.int64)
    for menu, kinds in enumerate(problem.members):
        points = np.flatnonzero(useful[kinds].any(axis=(0, 1)))
        ends[menu] = scan.quantity[menu, [max(points[0] - 1, 0), min(points[-1] + 1, _SCAN_POINTS - 1)]]
        largest[menu] = np.resize(kinds[np.argsort(-area[kinds], kind="stable")], count)
    even = np.linspace(ends[:, 0], ends[:, 1], _EVEN_POINTS, axis=1)
    grid = _tabulate(problem, np.hstack([even, problem.landmarks, _peaks(problem, scan, largest[:, 0])]))
    return _joined(problem, grid, _break_even(problem, grid, largest))


def zoom(problem: MenuProblem, design: Design, step: np.ndarray) -> tuple[Design, np.ndarray]:
    """The same design on a finer grid, two ``step`` (menus, 1) to each side of its contracts, and the new step."""
    quantity = design.quantity
    grid = _tabulate(problem, _around(quantity, step, _ZOOM_OFFSETS))
    chains = np.array([np.searchsorted(row, own) for row, own in zip(grid.quantity, quantity, strict=True)])
    return Design.of(problem, grid, chains, design.selected), step / _ZOOM_FACTOR


def even_step(grid: Grid) -> np.ndarray:
    """About the spacing (menus, 1) of a first grid."""
    return np.ptp(grid.quantity, axis=1, keepdims=True) / _EVEN_POINTS


def _peaks(problem: MenuProblem, grid: Grid, kind: np.ndarray) -> np.ndarray:
    """Each type's best quantity (menus, types), for one ``kind`` of each menu."""
    step = np.diff(problem.quantity_range) / (_SCAN_POINTS - 1)
    for _ in range(_PEAK_ROUNDS):
        peaks = np.take_along_axis(grid.quantity, grid.profit[kind].argmax(axis=2), axis=1)
        grid = _tabulate(problem, _around(peaks, step, _PEAK_OFFSETS))
        step = step * (_PEAK_OFFSETS[1] - _PEAK_OFFSETS[0])
    return np.take_along_axis(grid.quantity, grid.profit[kind].argmax(axis=2), axis=1)


def _break_even(problem: MenuProblem, grid: Grid, kinds: np.ndarray) -> Grid:
    """The least and greatest quantity that meets (27), for each type of ``kinds`` (menus, a few), by false position."""
    menus, count, types, points = *kinds.shape, len(problem.probability), grid.quantity.shape[1]
    row, kind = np.arange(menus)[:, None], np.tile(np.repeat(kinds, types, axis=1), 2)
    type_, column = np.tile(np.arange(types), 2 * count), np.arange(2 * count * types)
    minimum = problem.min_profit[kind, type_]
    slack = grid.profit[kind, type_] - minimum[..., None]
    is_least = column < count * types
    inside = np.where(is_least, (slack >= 0).argmax(axis=2), points - 1 - (slack[..., ::-1] >= 0).argmax(axis=2))
    outside = np.clip(inside + np.where(is_least, -1, 1), 0, points - 1)
    ends = [grid.quantity[row, inside], slack[row, column, inside]]
    ends += [grid.quantity[row, outside], slack[row, column, outside]]
    aim = 1e-8 * np.abs(minimum)  # just inside, so that the last guess meets the constraint
    for _ in range(_ROOT_ROUNDS):
        near, near_slack, far, far_slack = ends
        share = np.divide(near_slack - aim, near_slack - far_slack, out=0 * near, where=near_slack > far_slack)
        guess = near + np.clip(share, 0, 1) * (far - near)
        grid = problem.tabulate(guess)
        found = grid.profit[kind, type_, column] - minimum
        ends = list(np.where(found >= aim, [guess, found, far, far_slack], [near, near_slack, guess, found]))
    return grid


def _joined(problem: MenuProblem, one: Grid, other: Grid) -> Grid:
    quantity, price, *tables = (
        np.concatenate(pair, axis=-1) for pair in zip(vars(one).values(), vars(other).values(), strict=True)
    )
    order = np.argsort(quantity, axis=1, kind="stable")
    return Grid(
        *(np.take_along_axis(values, order, axis=1) for values in (quantity, price)),
        *(np.take_along_axis(values, order[problem.menu, None], axis=2) for values in tables),
    )


def _around(quantity: np.ndarray, step: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return (quantity[:, :, None] + step[:, :, None] * offsets).reshape(len(quantity), -1)


def _tabulate(problem: MenuProblem, quantity: np.ndarray) -> Grid:
    return problem.tabulate(np.sort(np.clip(quantity, *np.hsplit(problem.quantity_range, 2)), axis=1))
