"""The distribution of the depth of corrosion at every age, as percentiles.

A thousand weighted histories become some eighty curves, each at one of `SCORES`. They are found at
a few ages, the knots, and are all but straight between them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from services.compiling import compiled
from services.reliability.distributions import Array
from services.structures.deterioration.histories import WeightedHistories
from services.structures.deterioration.quadrature import (
    DEPTH_STEPS,
    LEAST_LOG_DEPTH,
    LOG_DEPTH_STEP,
    SCORES,
    place_of,
)

EXCEEDED = ndtr(-SCORES)
KNOT_YEARS = (np.arange(65.0) / 4) ** 3
"""After an onset. A power law is straight within 0.3% between them, from ten years onward."""


class Percentiles(NamedTuple):
    ages: Array
    depths_mm: Array
    """By knot and score."""


def percentiles_of(weighted: WeightedHistories, last_age: float) -> Percentiles:
    """Up to `last_age` at least. Asking for more changes nothing before it."""
    histories = weighted.histories
    onsets = sorted({*histories.law.onsets(histories.coats), math.inf})
    pieces = [start + KNOT_YEARS[end - start > KNOT_YEARS] for start, end in pairwise(onsets)]
    ages = np.concatenate(pieces)
    ages = ages[: max(int(np.searchsorted(ages, last_age)), 1) + 1]
    return percentiles_at(weighted, ages)


def percentiles_at(weighted: WeightedHistories, ages: Array) -> Percentiles:
    log_depths = weighted.histories.growth.log_depths(weighted.histories.coats, ages)
    return Percentiles(ages, np.exp(_log_percentiles(log_depths, weighted.weights)))


@compiled
def _log_percentiles(log_depths: Array, weights: Array) -> Array:
    found, bends = np.full((len(log_depths), len(SCORES)), -np.inf), np.empty(DEPTH_STEPS + 2)
    places, slopes = np.empty(log_depths.shape[2]), np.zeros(log_depths.shape[2] + 1)
    for knot in range(len(log_depths)):
        _bend(log_depths[knot], weights, places, slopes, bends)
        # Summing from the deep end keeps the digits of the smallest probabilities.
        score, slope, exceeded = len(SCORES) - 1, 0.0, 0.0
        for place in range(DEPTH_STEPS, -1, -1):
            slope += bends[place + 1]
            exceeded += slope
            while score >= 0 and exceeded > EXCEEDED[score]:
                at = place + (exceeded - EXCEEDED[score]) / slope
                found[knot, score] = LEAST_LOG_DEPTH + LOG_DEPTH_STEP * at
                score -= 1
            if score < 0:
                break
    return found


@compiled(_nrt=False)
def _bend(log_depths: Array, weights: Array, places: Array, slopes: Array, bends: Array) -> None:
    """Write the second differences of P(depth > d), on the grid of ln d.

    Each cell's weight is spread evenly between the ln d of its two ends. Its part of that
    probability is then a ramp, which bends only at those ends. `places` and `slopes` are working
    memory, and the first and last slope are 0.
    """
    for place in range(len(bends)):
        bends[place] = 0.0
    for strand in range(len(weights)):
        along, own = log_depths[strand], weights[strand]
        for end in range(len(places)):
            places[end] = place_of(along[end], end)
        for cell in range(len(own)):
            width = places[cell + 1] - places[cell]
            slopes[cell + 1] = own[cell] / width if width != 0 else 0.0
        for end in range(len(places)):
            change = slopes[end] - slopes[end + 1]
            if change != 0:
                step = np.uint32(places[end])
                beyond = change * (places[end] - step)
                bends[step + np.uint32(1)] += beyond
                bends[step] += change - beyond


@compiled
def depths_at(knots: Array, depths_mm: Array, ages: Array) -> Array:
    """From tables of percentiles by knot and score, the same tables by age and score."""
    found_mm = np.empty((len(depths_mm), len(ages), len(SCORES)))
    for k, age in enumerate(ages):
        knot = min(max(np.searchsorted(knots, age, side="right") - 1, 0), len(knots) - 2)
        share = min(max((age - knots[knot]) / (knots[knot + 1] - knots[knot]), 0.0), 1.0)
        for table in range(len(depths_mm)):
            earlier, later, found = (
                depths_mm[table, knot],
                depths_mm[table, knot + 1],
                found_mm[table, k],
            )
            for score in range(len(SCORES)):
                found[score] = earlier[score] + share * (later[score] - earlier[score])
    return found_mm
