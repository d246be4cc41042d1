"""The grids on which corrosion is integrated."""

import math

import numpy as np

from services.compiling import compiled
from services.reliability.distributions import Array

SCORES = np.concatenate(
    [
        np.arange(-7, -4, 0.5),
        np.arange(-4, -1, 0.25),
        np.linspace(-1, 6, 36)[:-1],
        np.geomspace(6, 10, 15)[:-1],
        np.geomspace(10, 37, 14),
    ]
)
"""Values of a standard normal variable. They lie closest where decisions are made."""

LEAST_LOG_DEPTH, LOG_DEPTH_STEP, DEPTH_STEPS = -5.5, 0.02, 525
"""An even grid of ln d, from 0.004 to 150 mm. A depth below it counts as none."""

NARROWEST = 0.01
"""The least width of a cell on that grid, in steps, since a cell's weight is divided by it."""
LEAST_DENSITY = 1e-307
"""Below it, numbers lose digits."""


@compiled(inline="always")
def place_of(log_depth: float, number: int) -> float:
    """On the grid of ln d, in steps. Depths beyond it share its last step, in order of `number`."""
    place = (log_depth - LEAST_LOG_DEPTH) * (1 / LOG_DEPTH_STEP)
    return min(max(place, 0.0), DEPTH_STEPS - 1.0 + NARROWEST * number)


@compiled(_nrt=False, forceinline=True)
def interpolated(table: Array, place: float) -> float:
    """`place` counts the table's steps. It is not negative, and lies before the last."""
    step = np.uint32(place)
    return float(table[step] + (place - step) * (table[step + np.uint32(1)] - table[step]))


@compiled
def cell_weights(edges: Array, log_density: Array) -> Array:
    """The weight of each cell between neighbouring edges, in every row. They sum to 1.

    A cell's weight is later spread evenly over it, which would widen the distribution. Taking the
    density's harmonic mean over the cell, not its plain mean, cancels that to second order in the
    cell's width, as Sheppard's correction does for a histogram.
    """
    weights, peak = np.zeros((len(edges), edges.shape[1] - 1)), log_density.max()
    for row in range(len(edges)):
        after = math.exp(log_density[row, 0] - peak)
        for i in range(edges.shape[1] - 1):
            before, after = after, math.exp(log_density[row, i + 1] - peak)
            low, high = min(before, after), max(before, after)
            if low > LEAST_DENSITY:
                rise = abs(log_density[row, i + 1] - log_density[row, i])
                over_low = rise / (1 - low / high) if rise > 1e-5 else 1 + rise / 2
                weights[row, i] = (edges[row, i + 1] - edges[row, i]) * low * over_low
    return weights / float(weights.sum())
