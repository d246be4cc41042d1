"""Possible histories of one structure's corrosion, on a grid of the law's variables."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from services.compiling import compiled
from services.reliability.distributions import Array
from services.structures.deterioration.coatings import Coats
from services.structures.deterioration.law import Growth, Law, Strands
from services.structures.deterioration.quadrature import (
    DEPTH_STEPS,
    LEAST_LOG_DEPTH,
    LOG_DEPTH_STEP,
    cell_weights,
)

DENSE_STRANDS, DENSE_SPREAD = 377, 2.0
"""Of `dense_strands`: how many, and how much wider than the prior they are spread."""
DECIDING_SCORE = 5.0
"""Histories that are rarer than this many standard deviations get ever wider cells."""
WIDEST_CELL = 0.7
"""In deviations of a density, where it matters. A grid with wider cells is refined."""
LEAST_LOG_DENSITY = -1e6
PRIOR_SHARE = 0.25
"""Of a refined grid's points, those that are still spread as the law's own grid is."""


@dataclass(frozen=True, eq=False)
class Histories:
    """Each array has a row for each strand, and a column for each severity along it."""

    law: Law
    coats: Coats
    strands: Strands
    severity: Array

    @classmethod
    def of(cls, law: Law, coats: Coats, strands: Strands) -> "Histories":
        return cls(law, coats, strands, np.tile(law.severities, (len(strands.log_weights), 1)))

    @cached_property
    def growth(self) -> Growth:
        return self.law.growth(self.severity, self.strands.minor[..., None])

    @cached_property
    def log_prior(self) -> Array:
        return self.law.log_density(self.severity) + self.strands.log_weights[:, None]

    def log_depth(self, age: float) -> Array:
        """The answer is shared, and must not be changed. So is that of `depth_mm`."""
        return _log_depth(self, float(age))

    def depth_mm(self, age: float) -> Array:
        return _depth_mm(self, float(age))

    def refined(self, log_density: Array) -> "Histories":
        """The same strands, with their points moved to where this density needs them."""
        return Histories(self.law, self.coats, self.strands, _moved(self.severity, log_density))


@lru_cache(maxsize=16)
def _log_depth(histories: Histories, age: float) -> Array:
    return np.asarray(histories.growth.log_depths(histories.coats, np.array([age]))[0])


@lru_cache(maxsize=16)
def _depth_mm(histories: Histories, age: float) -> Array:
    deepest = LEAST_LOG_DEPTH + LOG_DEPTH_STEP * DEPTH_STEPS
    return np.asarray(np.exp(np.minimum(_log_depth(histories, age), deepest)))


@lru_cache(maxsize=256)
def usual_histories(law: Law, coats: Coats, fine: bool) -> Histories:
    """On the law's own strands. Structures with the same law and coatings share them."""
    return Histories.of(law, coats, law.fine_strands if fine else law.strands)


@dataclass(frozen=True, eq=False)
class WeightedHistories:
    """A prior or a posterior. Its weight lies in the cells between neighbours along a strand."""

    histories: Histories
    log_density: Array

    @classmethod
    def prior(cls, histories: Histories) -> "WeightedHistories":
        return cls(histories, histories.log_prior)

    @cached_property
    def weights(self) -> Array:
        return cell_weights(self.histories.severity, self.log_density)

    @property
    def is_resolved(self) -> bool:
        return _widest_cell(self.histories.severity, self.log_density) <= WIDEST_CELL

    def mean(self, values: Array) -> float:
        """Of a quantity that is given for each history."""
        return float(np.vdot(self.weights, values[:, 1:] + values[:, :-1])) / 2

    def draw(self, count: int, random: np.random.Generator) -> Growth:
        histories, weights = self.histories, self.weights
        chosen = random.choice(weights.size, count, p=weights.ravel())
        strand, cell = np.unravel_index(chosen, weights.shape)
        severity = random.uniform(
            histories.severity[strand, cell], histories.severity[strand, cell + 1]
        )
        return histories.law.growth(severity, histories.strands.minor[:, strand])


def dense_strands(law: Law, shift: float = 0.5) -> Strands:
    """Many strands, for drawing from. `shift` moves them by part of a step."""
    return Strands.lattice(DENSE_STRANDS, [DENSE_SPREAD] * len(law.strands.minor), shift)


@compiled(_nrt=False)
def _measure_cells(s: Array, log_density: Array, peak: float, widths: Array) -> None:
    """Write each cell's width in deviations of the density, less where it is far below its peak.

    Where a density is like a normal one, √|∂² ln f / ∂s²| is one over its deviation, however
    coarse the grid on which it is measured.
    """
    last_root, last_slope, after = 0.0, 0.0, max(log_density[0] - peak, LEAST_LOG_DENSITY)
    for i in range(len(widths)):
        before, after = after, max(log_density[i + 1] - peak, LEAST_LOG_DENSITY)
        slope = (after - before) / (s[i + 1] - s[i])
        root = math.sqrt(2 * abs(slope - last_slope) / (s[i + 1] - s[i - 1])) if i else 0.0
        if i:
            widths[i - 1] *= min((s[i] - s[i - 1]) * max(last_root, root), 2 * DECIDING_SCORE)
        rarity = -2 * max(before, after) / DECIDING_SCORE**2
        widths[i], last_root, last_slope = 1 / (1 + rarity**2), root, slope
    widths[-1] *= min((s[-1] - s[-2]) * last_root, 2 * DECIDING_SCORE)


@compiled
def _widest_cell(severity: Array, log_density: Array) -> float:
    widths, peak = np.empty((len(severity), severity.shape[1] - 1)), log_density.max()
    for row in range(len(severity)):
        _measure_cells(severity[row], log_density[row], peak, widths[row])
    return float(widths.max())


@compiled
def _moved(severity: Array, log_density: Array) -> Array:
    """Give each strand's cells equal widths, in deviations of the density (de Boor's method)."""
    moved, so_far = severity.copy(), np.zeros(severity.shape[1])
    even = np.arange(len(so_far)) / (len(so_far) - 1)
    for row in range(len(severity)):
        peak = log_density[row].max()
        if peak > -math.inf:
            _measure_cells(severity[row], log_density[row], peak, so_far[1:])
            for i in range(1, len(so_far)):
                so_far[i] += so_far[i - 1]
            scale = (1 - PRIOR_SHARE) / max(so_far[-1], 1e-9)
            for i in range(len(so_far)):
                so_far[i] = PRIOR_SHARE * even[i] + scale * so_far[i]
            _interpolate(even, so_far, severity[row], moved[row])
    return moved


@compiled(_nrt=False)
def _interpolate(wanted: Array, x: Array, y: Array, found: Array) -> None:
    """`np.interp`, in one pass, for `wanted` that rise from the first x."""
    i = 0
    for k in range(len(wanted)):
        while i < len(x) - 2 and x[i + 1] <= wanted[k]:
            i += 1
        found[k] = y[i] + min((wanted[k] - x[i]) / (x[i + 1] - x[i]), 1.0) * (y[i + 1] - y[i])
