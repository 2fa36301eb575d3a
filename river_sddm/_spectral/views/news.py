"""What is new in each row of the features that carry over: its level, and its correlations."""

import numpy as np

from ..._arrays.ranks import Ties, standardise
from ..._arrays.series import carry_over, news_of, zero_gaps
from ..embedding import Family
from ..ranked import Ranked, products

_HANDICAP = 14
"""The score that a level must make up, since a slow swing can pass for carry-over."""


def views(r: Ranked) -> list[Family]:
    F = zero_gaps(r.everything)
    carry = carry_over(F)
    if not len(features := np.flatnonzero(carry)):
        return []
    news = standardise(Ties(news_of(F[features], carry[features].round(3)).round(12)).ranks())
    both = (
        Family(news[:, None], (features,), -_HANDICAP),
        products(news, news @ news.T / r.n, features),
    )
    return [family._replace(of_news=True) for family in both]
