"""Detectors from other packages, and a dummy, as functions from rows and a setting to reports."""

import numpy as np
from scipy.spatial.distance import pdist

from river_sddm._arrays.ranks import z_scores


def kernel_cpd(X, penalty):
    from ruptures import KernelCPD

    X = z_scores(X)
    # Its own choice of bandwidth needs all distances at once; a sample gives the same median.
    distances = pdist(X[:: len(X) // 1000 + 1], "sqeuclidean")
    gamma = 1 / np.median(distances[distances > 0])
    return KernelCPD("rbf", 10, params={"gamma": gamma}).fit(X).predict(pen=penalty)[:-1]


def change_forest(X, alpha):
    from changeforest import Control, changeforest

    control = Control(
        model_selection_alpha=alpha,
        minimal_relative_segment_length=10 / len(X),
        random_forest_n_jobs=1,
    )
    return changeforest(np.ascontiguousarray(X), "random_forest", "bs", control).split_points()


def periodic(X, period):
    return list(range(period, len(X), period))
