"""Appendix E's logit: which of a farmer's attributes go with being selected.

A plan is a rule and not a random draw, so the attributes often *separate* the selected from the rest exactly. The
likelihood then has no maximum. That is detected by a linear programme, and Firth's (1993) penalised estimates, which
are always finite, are given instead, without standard errors.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.special import expit, log_expit, ndtr

from ...scenarios import InputError

_MOST_STEPS = 2000
_MOST_HALVINGS = 40
_ROWS_A_ROUND = 200
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Logit:
    """A fitted model. A figure that cannot be estimated is NaN, and ``note`` says why."""

    table: pd.DataFrame
    """``coefficient``, ``standard_error`` and Wald's ``p_value``, for ``intercept`` and each attribute."""
    concordance: float
    """Of all pairs of a selected and an unselected farmer, the share in which the model prefers the selected one."""
    observations: int
    separated: bool
    note: str

    def summary(self) -> dict[str, Any]:
        """The same as plain values."""
        terms = self.table.reset_index(names="term").to_dict("records")
        return {"terms": terms} | {name: value for name, value in vars(self).items() if name != "table"}


def fit_logit(attributes: pd.DataFrame, selected: ArrayLike) -> Logit:
    """Fit P(selected) = 1 / (1 + exp(-b0 - b·x)) by maximum likelihood. Rows with a missing attribute are left out."""
    values, outcome = attributes.to_numpy(dtype=float), np.asarray(selected)
    if outcome.shape != (len(values),) or not np.isin(outcome, (0, 1)).all():
        raise InputError(f"selected: must be one true or false for each of the {len(values):,} rows of attributes.")
    known = np.isfinite(values)
    complete = known[:, known.any(axis=0)].all(axis=1)
    values, outcome = values[complete], outcome[complete].astype(bool)
    terms = pd.Index(["intercept", *map(str, attributes.columns)])
    table = pd.DataFrame(np.nan, terms, ["coefficient", "standard_error", "p_value"])
    if outcome.all() or not outcome.any():
        return Logit(table, math.nan, len(outcome), False, "Everyone is decided the same way: there is nothing to fit.")

    used = _independent_columns(values)
    centre, spread = values[:, used].mean(axis=0), values[:, used].std(axis=0)
    design = np.column_stack([np.ones(len(values)), (values[:, used] - centre) / spread])
    signed = design * np.where(outcome, 1.0, -1.0)[:, None]
    separated = _is_separated(signed)
    weights, converged = _maximise(signed, penalised=separated)

    to_units = np.diag(np.append(1.0, 1 / spread))
    to_units[0, 1:] = -centre / spread
    coefficients, errors = to_units @ weights, np.full(len(weights), np.nan)
    if converged and not separated:
        errors = np.sqrt(np.diag(to_units @ np.linalg.inv(_information(signed, weights)) @ to_units.T))
    table.iloc[np.append(0, used + 1)] = np.column_stack([coefficients, errors, 2 * ndtr(-abs(coefficients / errors))])
    note = _note(separated, converged, np.delete(terms[1:], used).tolist())
    return Logit(table, _concordance(design @ weights, outcome), len(outcome), separated, note)


def _independent_columns(values: np.ndarray) -> np.ndarray:
    """The columns that are known, vary, and are no combination of earlier ones."""
    used: list[int] = []
    for column, numbers in enumerate(values.T):
        varies = numbers.std() > 1e-9 * np.abs(numbers).max()
        if varies and np.linalg.det(np.atleast_2d(np.corrcoef(values[:, [*used, column]].T))) > 1e-10:
            used.append(column)
    return np.array(used, dtype=int)


def _is_separated(signed: np.ndarray) -> bool:
    """Whether some direction puts nobody on the wrong side and somebody on the right one (Albert and Anderson, 1984).

    Only the rows that a trial direction violates enter the programme, so it stays small for a million farmers.
    """
    rows, gain = np.zeros(0, dtype=np.intp), signed.mean(axis=0)
    while True:
        sides = signed @ linprog(-gain, -signed[rows], np.zeros(len(rows)), bounds=(-1, 1)).x
        wrong = np.setdiff1d(np.flatnonzero(sides < -_TOLERANCE), rows, assume_unique=True)
        if not len(wrong):
            return bool(sides.max() > 100 * _TOLERANCE)
        rows = np.append(rows, wrong[np.argsort(sides[wrong])[:: len(wrong) // _ROWS_A_ROUND + 1]])


def _information(signed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    scores = signed @ weights
    return (signed.T * (expit(scores) * expit(-scores))) @ signed


def _maximise(signed: np.ndarray, penalised: bool) -> tuple[np.ndarray, bool]:
    """Fisher scoring with step halving. Each row of ``signed`` is negated if its farmer was left out."""

    def height(weights: np.ndarray) -> float:
        penalty = np.linalg.slogdet(_information(signed, weights))[1] / 2 if penalised else 0.0
        return float(log_expit(signed @ weights).sum() + penalty)

    weights = np.zeros(signed.shape[1])
    for _ in range(_MOST_STEPS):
        inverse, missed = np.linalg.pinv(_information(signed, weights)), expit(-signed @ weights)
        leverage = missed * (1 - missed) * ((signed @ inverse) * signed).sum(axis=1) if penalised else 0.0
        slope = signed.T @ (missed + leverage * (missed - 0.5))
        step, start = inverse @ slope, height(weights)
        if step @ slope < 1e-12 * max(abs(start), 1.0):
            return weights + step, True
        lengths = (length for length in 0.5 ** np.arange(_MOST_HALVINGS) if height(weights + length * step) > start)
        if not (length := next(lengths, 0.0)):
            break
        weights = weights + length * step
    return weights, False


def _concordance(scores: np.ndarray, outcome: np.ndarray) -> float:
    """A tie is not concordant."""
    beaten = np.searchsorted(np.sort(scores[~outcome]), scores[outcome] - 1e-9)
    return float(beaten.mean() / (~outcome).sum())


def _note(separated: bool, converged: bool, unused: list[str]) -> str:
    sentences = {
        "But for ties, the attributes separate the selected from the rest, so no maximum-likelihood estimate exists. "
        "These are Firth's penalised estimates: read their signs and ratios, not their size.": separated,
        "The fit did not converge.": not converged,
        f"Left out as unknown, constant or implied by the others: {', '.join(unused)}.": bool(unused),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)
