"""Pf(t) = Σ weight × Φ(−β(d(t))): fragility, summed over the distribution of corrosion."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from services.compiling import compiled
from services.reliability.distributions import Array
from services.reliability.standard_normal import BETA_LIMIT, cdf
from services.structures.deterioration.percentiles import depths_at
from services.structures.deterioration.quadrature import (
    DEPTH_STEPS,
    LEAST_LOG_DEPTH,
    LOG_DEPTH_STEP,
    NARROWEST,
    SCORES,
    cell_weights,
    place_of,
)
from services.structures.fragility.tracing import Nodes, between
from services.structures.resistance.checks import Indices

WEIGHTS = cell_weights(SCORES[None], -(SCORES[None] ** 2) / 2)[0]
"""Of the cells between neighbouring percentiles."""
STEP_DEPTHS_MM = np.exp(LEAST_LOG_DEPTH + LOG_DEPTH_STEP * (np.arange(DEPTH_STEPS + 1) + 0.5))
STEP_DEPTHS_MM[0] = 0.0
UNDERFLOW = BETA_LIMIT + 0.1
"""Beyond this β, sums of probabilities would be slow denormal numbers."""
CROSSING_YEARS = 1e-4
"""How closely the age of a crossing is found: within an hour."""


class Depths(NamedTuple):
    """Percentiles of the depth. Evidence can give some limit states a posterior of their own."""

    ages: Array
    depths_mm: Array
    """By posterior, knot and score."""
    posteriors: Indices
    """By limit state: which one it takes."""


class Integrals(NamedTuple):
    """By limit state and step of ln d: the probabilities of failure and of survival, summed.

    Each sum starts at the end where its terms are small, so that both tails keep their digits.
    """

    failure: Array
    survival: Array
    ageless: Array
    """The β of each limit state that corrosion does not change; NaN for the others."""


@compiled
def integrals_of(fragility: Nodes) -> Integrals:
    rows = len(fragility.firsts) - 1
    failure, survival = np.empty((rows, DEPTH_STEPS + 2)), np.empty((rows, DEPTH_STEPS + 2))
    ageless = np.full(rows, np.nan)
    for row in range(rows):
        first, end = fragility.firsts[row], fragility.firsts[row + 1]
        if end - first == 1:
            ageless[row] = fragility.betas[first]
            continue
        failure[row, 0] = survival[row, -1] = 0.0
        node, solved, tail = first, math.nan, 0.0
        for step, depth_mm in enumerate(STEP_DEPTHS_MM):
            while node < end - 2 and fragility.depths_mm[node + 1] <= depth_mm:
                node += 1
            beta = min(max(between(fragility, node, depth_mm), -UNDERFLOW), UNDERFLOW)
            if beta != solved:
                solved, tail = beta, cdf(-abs(beta))
            failure[row, step + 1] = failure[row, step] + (tail if beta > 0 else 1 - tail)
            survival[row, step] = -(1 - tail if beta > 0 else tail)
        for step in range(DEPTH_STEPS, -1, -1):
            survival[row, step] += survival[row, step + 1]
    return Integrals(failure, survival, ageless)


@compiled(_nrt=False, forceinline=True)
def _cut_into_cells(log_depths: Array, steps: NDArray[np.uint32], ends: Array) -> None:
    """Write where each percentile lies on the grid, and its cell's weight for a unit of width."""
    place = place_of(log_depths[0], 0)
    steps[0] = place
    ends[0, 0] = place - steps[0]
    for end in range(1, len(SCORES)):
        before, place = place, max(place_of(log_depths[end], 0), place + NARROWEST)
        steps[end] = place
        ends[end, 0], ends[end, 1] = place - steps[end], WEIGHTS[end - 1] / (place - before)


@compiled(_nrt=False, forceinline=True, fastmath={"contract"})
def _mean(sums: Array, steps: NDArray[np.uint32], ends: Array) -> float:
    """Of a probability, over the cells. Within a cell, its mean over ln d is from its sums."""
    total = reached = 0.0
    for end in range(len(SCORES)):
        low, high = sums[steps[end]], sums[steps[end] + np.uint32(1)]
        before, reached = reached, low + ends[end, 0] * (high - low)
        total += ends[end, 1] * (reached - before)
    return total


@compiled
def _tails(integrals: Integrals, posteriors: Indices, log_depths: Array) -> Array:
    """By limit state and age: Pf, or Pf − 1 where survival is the rarer event.

    `log_depths` is by posterior, age and score.
    """
    tails = np.zeros((len(posteriors), log_depths.shape[1]))
    steps, ends = np.empty(len(SCORES), np.uint32), np.zeros((len(SCORES), 2))
    for posterior in range(len(log_depths)):
        for k in range(log_depths.shape[1]):
            _cut_into_cells(log_depths[posterior, k], steps, ends)
            for row in range(len(posteriors)):
                if posteriors[row] == posterior and math.isnan(integrals.ageless[row]):
                    tails[row, k] = _mean(integrals.failure[row], steps, ends)
                    if tails[row, k] > 0.5:
                        tails[row, k] = -abs(_mean(integrals.survival[row], steps, ends))
    return tails


def betas_of(integrals: Integrals, depths: Depths, ages: Array) -> Array:
    """By limit state and age."""
    with np.errstate(divide="ignore"):
        log_depths = np.log(depths_at(depths.ages, depths.depths_mm, ages))
    tails = _tails(integrals, depths.posteriors, log_depths)
    betas = np.copysign(ndtri(np.abs(tails)), tails)
    betas = np.where(np.isnan(integrals.ageless[:, None]), betas, integrals.ageless[:, None])
    return np.minimum(np.maximum(betas, -BETA_LIMIT), BETA_LIMIT)


@compiled
def _likeliest(integrals: Integrals, depths: Depths, age: float) -> tuple[float, int]:
    """The greatest probability of failure at an age, and its limit state."""
    log_depths = np.log(depths_at(depths.ages, depths.depths_mm, np.array([age])))
    failure = _tails(integrals, depths.posteriors, log_depths)[:, 0]
    for row, beta in enumerate(integrals.ageless):
        tail = failure[row]
        failure[row] = tail + (math.copysign(1.0, tail) < 0) if math.isnan(beta) else cdf(-beta)
    return failure.max(), int(failure.argmax())


@compiled
def first_crossing(integrals: Integrals, depths: Depths, beta: float) -> tuple[float, int]:
    """The age at which a limit state first falls below `beta`, and which one does.

    The age is infinite if none does by the last knot. It is found by bisection, between knots.
    """
    allowed = cdf(-beta)
    failure, row = _likeliest(integrals, depths, 0.0)
    if failure > allowed:
        return 0.0, row
    if _likeliest(integrals, depths, depths.ages[-1])[0] <= allowed:
        return math.inf, row
    first, last = 0, len(depths.ages) - 1
    while last - first > 1:
        middle = (first + last) // 2
        below = _likeliest(integrals, depths, depths.ages[middle])[0] > allowed
        first, last = (first, middle) if below else (middle, last)
    early, late = depths.ages[first], depths.ages[last]
    while late - early > CROSSING_YEARS:
        age = (early + late) / 2
        early, late = (
            (early, age) if _likeliest(integrals, depths, age)[0] > allowed else (age, late)
        )
    return late, _likeliest(integrals, depths, late)[1]


@compiled
def exceeding(depths: Depths, limits_mm: Array, ages: Array) -> Array:
    """At each age: the greatest probability that a limit state's depth has reached its limit."""
    tables, found = depths_at(depths.ages, depths.depths_mm, ages), np.zeros(len(ages))
    for posterior in range(len(tables)):
        limit_mm = limits_mm[depths.posteriors == posterior].min()
        for k in range(len(ages)):
            depths_mm = tables[posterior, k]
            i = np.searchsorted(depths_mm, limit_mm)
            if i == 0:
                found[k] = 1.0
            elif i < len(SCORES):
                share = (limit_mm - depths_mm[i - 1]) / (depths_mm[i] - depths_mm[i - 1])
                score = SCORES[i - 1] + share * (SCORES[i] - SCORES[i - 1])
                found[k] = max(found[k], cdf(-score))
    return found
