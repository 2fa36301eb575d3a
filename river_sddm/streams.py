"""Streams with known change points, as in the experiments of the SDDM paper.

A *concept* is a function `(rng, n) -> array` that draws `n` independent rows. A family function
returns a list of concepts, and `paper_stream` or `concatenate` lays them out in time.

Examples
--------
>>> from river_sddm import streams
>>> X, changes = streams.paper_stream(streams.stagger(2, seed=1), "ABA", b_length=50, seed=1)
>>> X.shape, changes[1] - changes[0]
((1600, 4), 50)

"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays.ranks import z_scores
from ._arrays.types import Floats
from ._support.options import check_int

__all__ = ["concatenate", "hyperplane", "paper_stream", "random_rbf", "spans", "stagger"]

Concept = Callable[[np.random.Generator, int], Floats]

_PAPER_ROWS, _MARGIN, _MIDDLE, _MAX_SHIFT = 1600, 500, 500, 100
"""The paper's streams have two margins, a middle that holds the changes, and a random shift."""
_FLIPPED = 0.05
"""The share of a hyperplane's labels that are noise."""


def concatenate(
    concepts: Sequence[Concept], lengths: Sequence[int], *, seed: int = 0
) -> tuple[Floats, list[int]]:
    """Draw `lengths[i]` rows from `concepts[i]`; return the rows and the change points."""
    if not lengths or len(concepts) != len(lengths):
        raise ValueError(
            f"each concept needs one length, got {len(lengths)} for {len(concepts)} concepts"
        )
    for length in lengths:
        check_int("each length", length, 1)
    rng = np.random.default_rng([seed, 1])
    X = np.vstack([concept(rng, n) for concept, n in zip(concepts, lengths, strict=True)])
    return X, list(accumulate(lengths[:-1]))


def paper_stream(
    concepts: Sequence[Concept], pattern: str = "AB", *, b_length: int = 50, seed: int = 0
) -> tuple[Floats, list[int]]:
    """Return 1,600 standardised rows that follow `pattern`, and their change points.

    Parameters
    ----------
    concepts
        A, B and, for `"ABC"`, C.
    pattern
        `"AB"`, `"ABA"` or `"ABC"`.
    b_length
        Rows of concept B in `"ABA"` and `"ABC"`.
    seed
        Decides the rows and the position of the first change.

    """
    if pattern not in ("AB", "ABA", "ABC"):
        raise ValueError(f"pattern must be 'AB', 'ABA' or 'ABC', got {pattern!r}")
    if len(concepts) < len(set(pattern)):
        raise ValueError(f"{pattern} needs {len(set(pattern))} concepts, got {len(concepts)}")
    check_int("b_length", b_length, 1, _MIDDLE)
    shift = int(np.random.default_rng([seed, 2]).integers(_MAX_SHIFT + 1))
    if pattern == "AB":
        lengths = [_MARGIN + shift + _MIDDLE // 2]
    else:
        lengths = [_MARGIN + shift + (_MIDDLE - b_length) // 2, b_length]
    lengths.append(_PAPER_ROWS - sum(lengths))
    X, changes = concatenate([concepts["ABC".index(c)] for c in pattern], lengths, seed=seed)
    return z_scores(X), changes


def spans(table: ArrayLike, n_concepts: int) -> list[Concept]:
    """Cut a numeric table into equal consecutive spans; each concept samples one of them."""
    rows = np.asarray(table, dtype=float)
    if rows.ndim != 2:
        raise ValueError(f"table must be 2-D, got shape {rows.shape}")
    check_int("n_concepts", n_concepts, 1, len(rows))
    return [partial(_sample, span) for span in np.array_split(rows, n_concepts)]


def random_rbf(n_concepts: int, *, seed: int = 0) -> list[Concept]:
    """river's `RandomRBF` with new centres for each concept. The label is the last column."""
    from river.datasets import synth

    check_int("n_concepts", n_concepts, 1)
    return [
        partial(_generate, partial(synth.RandomRBF, seed_model=int(model)), "seed_sample")
        for model in np.random.default_rng(seed).integers(2**31, size=n_concepts)
    ]


def stagger(n_concepts: int, *, seed: int = 0) -> list[Concept]:
    """Up to three rules of river's `STAGGER`, in random order. The label is the last column."""
    from river.datasets import synth

    check_int("n_concepts", n_concepts, 1, 3)
    return [
        partial(_generate, partial(synth.STAGGER, classification_function=int(rule)), "seed")
        for rule in np.random.default_rng(seed).permutation(3)[:n_concepts]
    ]


def hyperplane(n_concepts: int, *, seed: int = 0) -> list[Concept]:
    """Four uniform features and their side of a plane, 5% flipped; the planes are orthogonal."""
    check_int("n_concepts", n_concepts, 1, 4)
    normals = np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 4))).Q.T
    return [partial(_side_of_plane, normal) for normal in normals[:n_concepts]]


def _sample(span: Floats, rng: np.random.Generator, n: int) -> Floats:
    return span[rng.integers(len(span), size=n)]


def _generate(make: Callable[..., Any], seed_name: str, rng: np.random.Generator, n: int) -> Floats:
    dataset = make(**{seed_name: int(rng.integers(2**31))})
    return np.array([[*x.values(), y] for x, y in dataset.take(n)], dtype=float)


def _side_of_plane(normal: Floats, rng: np.random.Generator, n: int) -> Floats:
    X = rng.random((n, len(normal)))
    side = (X - 0.5) @ normal > 0
    is_flipped = rng.random(n) < _FLIPPED
    return np.column_stack([X, side ^ is_flipped])
