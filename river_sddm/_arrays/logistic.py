"""Logistic regression on a handful of features, where scikit-learn's set-up outweighs the fit."""

import math

import numpy as np

from .types import Floats


def fit_logistic(Z: Floats, y: Floats, ridge: float) -> tuple[Floats, float]:
    """Regress `y` (0 or 1) on `Z` (features, rows) by damped Newton steps.

    Returns each row's log-likelihood ratio (its log-odds less the prior's), and the deviance that
    the features explain, less their penalty `ridge` × |weights|².
    """
    A = np.vstack([np.ones(len(y)), Z])
    penalty = np.diag([1e-9] + [ridge] * len(Z))
    hits = A @ y

    def evaluate(w: Floats) -> tuple[float, Floats]:
        odds = np.exp(np.minimum(np.maximum(w @ A, -300), 300))
        return float(np.log1p(odds).sum() - w @ hits + w @ penalty @ w / 2), odds

    prior = math.log(hits[0] / (len(y) - hits[0]))
    w = np.zeros(len(A))
    w[0] = prior
    loss, odds = evaluate(w)
    null_loss = loss
    for _ in range(30):
        p = odds / (1 + odds)
        gradient = hits - A @ p - penalty @ w
        step = np.linalg.solve((A * (p - p * p)) @ A.T + penalty, gradient)
        if step @ gradient < 0.01:
            break
        step /= max(1, np.abs(step @ A).max() / 6)
        while (trial := evaluate(w + step))[0] > loss + 1e-6:
            step /= 2
        w += step
        loss, odds = trial
    return np.asarray(w @ A - prior), 2 * (null_loss - loss)
