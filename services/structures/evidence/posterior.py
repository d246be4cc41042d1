"""Bayes' rule: each finding multiplies the histories' weights by its likelihood."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Protocol

from services.reliability.distributions import Array
from services.structures.deterioration.histories import Histories, WeightedHistories


class Likelihood(Hashable, Protocol):
    def log_likelihood(self, histories: Histories) -> Array:
        """Of what was found, given each history. Findings err independently of one another."""


class Finding(Likelihood, Protocol):
    @property
    def guide(self) -> Likelihood:
        """What the grid of histories must resolve for this finding. Usually it is the finding."""


@lru_cache(maxsize=512)
def log_likelihood_of(finding: Likelihood, histories: Histories) -> Array:
    """A structure needs it for its neighbours and again for itself. It must not be changed."""
    return finding.log_likelihood(histories)


def weighted(histories: Histories, findings: Sequence[Likelihood]) -> WeightedHistories:
    each = (log_likelihood_of(finding, histories) for finding in findings)
    return WeightedHistories(histories, sum(each, histories.log_prior))


def posterior_of(histories: Histories, findings: Sequence[Finding]) -> WeightedHistories:
    """On a grid that is refined first, where this one is too coarse for it."""
    coarse = weighted(histories, [finding.guide for finding in findings])
    if coarse.is_resolved:
        return weighted(histories, findings)
    refined = histories.refined(coarse.log_density)
    each = (finding.log_likelihood(refined) for finding in findings)
    return WeightedHistories(refined, sum(each, refined.log_prior))
