"""The paper's five rivals as river detectors on whole rows, and an adapter for scalar detectors.

The five read rows, keep their window and report a `Drift` just as `SDDM` does. Except for
`ShapeDD` they do not locate a change: `Drift.index` is the first row of the window that failed
the test.

Examples
--------
>>> import numpy as np
>>> from river_sddm import baselines, find_drifts
>>> X = np.random.default_rng(0).normal(size=(1000, 3))
>>> X[500:] += 3
>>> [drift.index for drift in find_drifts(X, baselines.ShapeDD())]
[498]

"""

import abc
import math
from collections.abc import Collection, Hashable
from typing import ClassVar

import numpy as np

from ._arrays.types import Floats
from ._base import WindowDetector
from ._per_feature import PerFeature
from ._reports.drift import Drift
from ._rows.encoding import Encoded
from ._saved.fields import Field, Fields
from ._spectral.kernels import rbf_kernel, standard_scores
from ._support.options import check_int, check_number

__all__ = ["D3", "HDDDM", "KS", "MMD", "PerFeature", "ShapeDD"]

_MAX_WINDOW = 2500
"""Rows. The kernel of `ShapeDD` spans up to five windows, and so takes over a gigabyte."""
_BATCHES_KEPT, _MOVES_KEPT, _MIN_MOVES = 20, 100, 3
"""`HDDDM` compares with so many batches, and sets its threshold from so many earlier moves."""
_SHUFFLES_AT_ONCE = 50
_AS_LARGE_TO_ACCEPT = 2
"""A permutation test gives up once so many shuffles reach its statistic."""
_ROUNDING_ERROR = 1e-12


class _TwoWindows(WindowDetector):
    """Tests the latest `new` rows against the `old` before them, once every `step` rows.

    After an alarm it waits until both windows lie behind it.
    """

    _saved_fields: ClassVar[Fields] = {"old": Field("_old", int), "step": Field("_step", int)}

    def __init__(
        self, old: int, new: int, step: int, ignore: Collection[Hashable] | None, seed: int | None
    ) -> None:
        super().__init__(old + new, old + new, ignore, seed)
        self._old, self._step = old, step

    @abc.abstractmethod
    def _differs(self, X: Floats) -> bool:
        """Whether `X[:self._old]` differs from the other rows."""

    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        if final:
            return []
        start, stop = self.first_kept, self.n_seen
        if encoded.keys and self._differs(standard_scores(encoded.F)):
            self._next_pass_in(self.rows_kept)
            return [self._describe(encoded, start, start + self._old, stop)]
        self._next_pass_in(self._step)
        return []


class _SlidingTest(_TwoWindows):
    """A test at level `alpha` between two windows of one size."""

    def __init__(
        self,
        *,
        window_size: int = 100,
        alpha: float = 0.001,
        batch_size: int = 10,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        _check_test(window_size, alpha, batch_size)
        super().__init__(window_size, window_size, batch_size, ignore, seed)
        self.window_size, self.alpha, self.batch_size = window_size, alpha, batch_size


class MMD(_SlidingTest):
    """The sliding MMD test: a permutation test of the kernel distance between two windows.

    Parameters
    ----------
    window_size
        Rows in each of the two windows.
    alpha
        Significance level of each test.
    batch_size
        Rows between tests.
    ignore, seed
        As in `SDDM`.

    """

    def _differs(self, X: Floats) -> bool:
        return _mmd_rejects(rbf_kernel(X), self._old, self.alpha, self._pass_seed())


class KS(_SlidingTest):
    """A Kolmogorov-Smirnov test of each feature between two windows, with Bonferroni's correction.

    Parameters
    ----------
    window_size, alpha, batch_size, ignore, seed
        As in `MMD`.

    """

    def _differs(self, X: Floats) -> bool:
        from scipy.stats import ks_2samp

        p_values = ks_2samp(X[: self._old], X[self._old :], method="asymp").pvalue
        return bool(p_values.min() * X.shape[1] < self.alpha)


class D3(_TwoWindows):
    """Discriminative drift detection: a logistic regression tries to tell new rows from old.

    Parameters
    ----------
    window_size
        Old rows.
    batch_size
        New rows, and rows between tests.
    auc_threshold
        The cross-validated area under the ROC curve that raises an alarm.
    ignore, seed
        As in `SDDM`.

    """

    def __init__(
        self,
        *,
        window_size: int = 100,
        batch_size: int = 30,
        auc_threshold: float = 0.8,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        check_int("window_size", window_size, 10, _MAX_WINDOW)
        check_int("batch_size", batch_size, 4, _MAX_WINDOW)
        check_number("auc_threshold", auc_threshold, 0.5, 1)
        super().__init__(window_size, batch_size, batch_size, ignore, seed)
        self.window_size, self.batch_size = window_size, batch_size
        self.auc_threshold = auc_threshold

    def _differs(self, X: Floats) -> bool:
        from sklearn.linear_model import LogisticRegression
        from sklearn.metrics import roc_auc_score
        from sklearn.model_selection import StratifiedKFold, cross_val_predict

        new = np.arange(len(X)) >= self._old
        folds = StratifiedKFold(2, shuffle=True, random_state=self._pass_seed())
        # As a feature, the intercept is penalised like the weights.
        X = np.column_stack([X, np.ones(len(X))])
        model = LogisticRegression(solver="newton-cg", fit_intercept=False)
        scores = cross_val_predict(model, X, new, cv=folds, method="decision_function")
        return bool(roc_auc_score(new, scores) >= self.auc_threshold)


class HDDDM(WindowDetector):
    """Hellinger distance drift detection: alarms when the distance moves more than it used to.

    Each batch's histograms are compared with those of the earlier batches since the last drift,
    of which it keeps 20.

    Parameters
    ----------
    batch_size
        Rows a batch.
    gamma
        Standard deviations by which a move must exceed the mean of the earlier ones.
    ignore, seed
        As in `SDDM`.

    """

    _saved_fields: ClassVar[Fields] = {
        "since": Field("_since", int),
        "distances": Field("_distances", tuple),
    }

    def __init__(
        self,
        *,
        batch_size: int = 50,
        gamma: float = 3.0,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        check_int("batch_size", batch_size, 10, _MAX_WINDOW)
        check_number("gamma", gamma, 0)
        super().__init__((_BATCHES_KEPT + 1) * batch_size, 2 * batch_size, ignore, seed)
        self.batch_size, self.gamma = batch_size, gamma
        self._since = 0
        self._distances: tuple[float, ...] = ()

    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        if final:
            return []
        first, stop = self.first_kept, self.n_seen
        self._next_pass_in(self.batch_size)
        if not encoded.keys:
            return []
        start, index = max(self._since, first), stop - self.batch_size
        distance = _hellinger(np.nan_to_num(encoded.F[:, start - first :]), self.batch_size)
        self._distances = (*self._distances[-_MOVES_KEPT:], distance)
        moves = np.abs(np.diff(self._distances))
        earlier = moves[:-1]
        if len(earlier) < _MIN_MOVES:
            return []
        if moves[-1] <= earlier.mean() + self.gamma * earlier.std():
            return []
        self._since, self._distances = index, ()
        return [self._describe(encoded, start, index, stop)]


class ShapeDD(WindowDetector):
    """Shape-based drift detection: finds the triangle that a change draws into the sliding MMD.

    The MMD between neighbouring windows is convolved with a step. Where the result turns from
    positive to negative, the MMD peaks, and a permutation test at that row decides.

    Parameters
    ----------
    window_size, alpha, batch_size, ignore, seed
        As in `MMD`, but every row is a candidate whatever the batch size.

    """

    _saved_fields: ClassVar[Fields] = {"last": Field("_last", int)}

    def __init__(
        self,
        *,
        window_size: int = 100,
        alpha: float = 0.001,
        batch_size: int = 50,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        _check_test(window_size, alpha, batch_size)
        size = 4 * window_size + batch_size
        super().__init__(size, size, ignore, seed)
        self.window_size, self.alpha, self.batch_size = window_size, alpha, batch_size
        self._last = -window_size

    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        window = self.window_size
        self._next_pass_in(max(self.batch_size, self.rows_kept - self.n_seen))
        if not encoded.keys or self.n_seen <= 4 * window:
            return []
        K = rbf_kernel(standard_scores(encoded.F))
        drifts = []
        for peak in _peaks(_sliding_mmd(K, window), window):
            cut = window + peak
            index = self.first_kept + cut
            if index <= self._last + window // 2:
                continue
            around = slice(cut - window, cut + window)
            if _mmd_rejects(K[around, around], window, self.alpha, self._pass_seed()):
                self._last = index
                drifts.append(self._describe(encoded, index - window, index, index + window))
        return drifts


def _sliding_mmd(K: Floats, window: int) -> Floats:
    """`window` times the MMD between the windows on either side of each cut that has both."""
    sums = np.pad(K.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def block(rows: np.ndarray, columns: np.ndarray) -> Floats:
        """The sum of `K` over the windows that begin at `rows` and at `columns`."""
        right = sums[rows + window, columns + window] - sums[rows, columns + window]
        left = sums[rows + window, columns] - sums[rows, columns]
        return np.asarray(right - left)

    after = np.arange(window, len(K) - window + 1)
    before = after - window
    squared = block(before, before) + block(after, after) - 2 * block(before, after)
    return np.sqrt(np.maximum(squared, 0))


def _peaks(values: Floats, window: int) -> list[int]:
    """Where the sum of the next `window` values stops exceeding that of the last."""
    step = np.concatenate([np.ones(window), [0], -np.ones(window)])
    slope = np.convolve(values, step, mode="valid")
    peaks = []
    for turn in np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0)).tolist():
        nearer_zero = turn + 1 if slope[turn] > -slope[turn + 1] else turn
        peaks.append(window + nearer_zero)
    return peaks


def _check_test(window_size: int, alpha: float, batch_size: int) -> None:
    check_int("window_size", window_size, 10, _MAX_WINDOW)
    check_number("alpha", alpha, 1e-5, 1)
    check_int("batch_size", batch_size, 1, _MAX_WINDOW)


def _mmd_rejects(K: Floats, n_old: int, alpha: float, seed: int) -> bool:
    """A permutation test of the MMD, which stops as soon as it can no longer reject."""
    rng, n = np.random.default_rng(seed), len(K)
    weights = np.where(np.arange(n) < n_old, 1 / n_old, -1 / (n - n_old))
    observed, as_large = weights @ K @ weights, 0
    n_shuffles = _AS_LARGE_TO_ACCEPT / alpha
    for _ in range(math.ceil(n_shuffles / _SHUFFLES_AT_ONCE)):
        shuffled = rng.permuted(np.tile(weights, (_SHUFFLES_AT_ONCE, 1)), axis=1)
        statistics = ((shuffled @ K) * shuffled).sum(axis=1)
        as_large += int(np.count_nonzero(statistics >= observed - _ROUNDING_ERROR))
        if as_large >= _AS_LARGE_TO_ACCEPT:
            return False
    return True


def _hellinger(F: Floats, n_new: int) -> float:
    """Mean over features of the Hellinger distance between the last `n_new` rows and the rest."""
    distances = []
    for values in F:
        edges = np.histogram_bin_edges(values, int(np.sqrt(n_new)))
        old = np.histogram(values[:-n_new], edges)[0] / (len(values) - n_new)
        new = np.histogram(values[-n_new:], edges)[0] / n_new
        distances.append(np.linalg.norm(np.sqrt(old) - np.sqrt(new)))
    return float(np.mean(distances))
