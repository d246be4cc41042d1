"""A baseline for the back-test: a searcher who knows how the hidden truth was made.

It knows the law of rust, every deviation, the inspectors' errors and where the rustiest share
begins. Like Lineside, it sees only the register and the grades. The drift along a line is a hidden
Markov chain on a grid, with the line's own term added to its variance.
"""

import numpy as np
from scipy.stats import norm

from benchmarks.validation import hidden_truth as truth

SD = np.hypot(truth.DRIFT_SD, truth.LINE_SD)
DRIFTS = SD * np.linspace(-4, 4, 101)
DRAWS = 1000
"""Of what is a mast's own."""
GOLDEN_RATIO = (1 + 5**0.5) / 2


def informed_order(fleet, least_share, budget, rounds, random):
    """Each round grades the masts that are likeliest to have lost `least_share` or more."""
    own = truth.OWN_SCALE * random.standard_t(truth.OWN_FREEDOM, DRAWS)
    luck = random.normal(0, truth.LUCK_SD, DRAWS)
    kinds, kind_of = np.unique(fleet.traits, axis=0, return_inverse=True)

    def shares(kind):
        return truth.share_lost(kind, DRIFTS[:, None] + own, luck)

    among_worst = np.array([(shares(kind) >= least_share).mean(axis=1) for kind in kinds])[kind_of]
    likelihoods, seen = np.ones_like(among_worst), []
    spaced = np.arange(len(kind_of)) * GOLDEN_RATIO % 1
    for _ in range(rounds):
        chances = (_smoothed(likelihoods) * among_worst).sum(axis=1).round(6)
        chances[seen] = -1
        for mast in np.lexsort((spaced, -chances))[:budget].tolist():
            grade = truth.graded(fleet.share_lost[mast], random)
            likelihoods[mast] = truth.chance_of(grade, shares(fleet.traits[mast])).mean(axis=1)
            seen.append(mast)
    return seen


def _smoothed(likelihoods):
    """P(drift | every grade on the line) at each mast, by the forward-backward algorithm."""
    step = norm.pdf(DRIFTS, truth.KEPT * DRIFTS[:, None], SD * np.sqrt(1 - truth.KEPT**2))
    told = likelihoods.reshape(truth.LINES, truth.MASTS_A_LINE, -1).swapaxes(0, 1)
    before, after = np.tile(norm.pdf(DRIFTS, 0, SD), (*told.shape[:2], 1)), np.ones_like(told)
    for i in range(1, len(told)):
        before[i] = _normalised((before[i - 1] * told[i - 1]) @ step)
        after[-1 - i] = _normalised((after[-i] * told[-i]) @ step.T)
    return _normalised(before * told * after).swapaxes(0, 1).reshape(likelihoods.shape)


def _normalised(weights):
    return weights / weights.sum(axis=-1, keepdims=True)
