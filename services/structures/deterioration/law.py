"""What a law of corrosion must say.

A law's random variables are one **severity**, along which the depth grows fastest, and some
**minor variables**, which are independent standard normals.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from services.compiling import compiled
from services.reliability.distributions import Array
from services.structures.deterioration.coatings import Coats, exposure_years

NO_DEPTH_MM = 1e-12
"""A depth is below this only while the first coating is sound."""


class Growth(NamedTuple):
    """d = A·t^B (Hu and Chan, Eq. 14), where t is the exposure. With an element a history."""

    log_rate: Array
    """ln A, with A in mm."""
    exponent: Array
    life_factor: Array
    """On the median life of every coating."""

    def log_depths(self, coats: Coats, ages: Array) -> Array:
        """By age, which must rise, and by history."""
        years = exposure_years(np.array(coats), self.life_factor.ravel(), ages)
        logs = np.log(years, out=years)
        _apply_power_law(logs, self.log_rate.ravel(), self.exponent.ravel())
        return logs.reshape(len(ages), *self.log_rate.shape)


@compiled(_nrt=False)
def _apply_power_law(logs: Array, log_rates: Array, exponents: Array) -> None:
    """Turn each row of ln t into ln d = ln A + B ln t."""
    for k in range(len(logs)):
        row = logs[k]
        for i in range(len(row)):
            row[i] = log_rates[i] + exponents[i] * row[i]


@dataclass(frozen=True, eq=False)
class Strands:
    """A quadrature rule for the minor variables. A strand holds them still as severity varies."""

    minor: Array
    """By variable and strand."""
    log_weights: Array

    @classmethod
    def gauss_hermite(cls, *counts: int) -> "Strands":
        nodes, weights = zip(*map(np.polynomial.hermite_e.hermegauss, counts), strict=True)
        minor = np.array([grid.ravel() for grid in np.meshgrid(*nodes)])
        return cls(minor, np.log(np.prod(np.meshgrid(*weights), axis=0)).ravel())

    @classmethod
    def lattice(cls, count: int, spreads: Sequence[float], shift: float = 0.5) -> "Strands":
        """A Fibonacci lattice of one or two variables, each spread wider than its prior.

        `count` is a Fibonacci number. No two strands share a value, so few of them reach far.
        """
        steps, stride = np.arange(count), round(count * (math.sqrt(5) - 1) / 2)
        shares = (np.array([steps * stride % count, steps])[-len(spreads) :] + shift) / count
        scores = ndtri(np.clip(shares, 1e-9, 1 - 1e-9))
        minor = np.array(spreads)[:, None] * scores
        return cls(minor, ((scores**2 - minor**2) / 2).sum(axis=0))


class LawVariable(NamedTuple):
    """As an explanation shows it."""

    name: str
    unit: str
    distribution: str
    source: str
    values: Array


class Law(Hashable, Protocol):
    @property
    def severities(self) -> Array:
        """A rising grid that covers the prior, far into its severe tail."""

    @property
    def strands(self) -> Strands:
        """Enough where nothing is known of the minor variables."""

    @property
    def fine_strands(self) -> Strands:
        """Enough where a structure's own findings may pick out rare values of them."""

    def log_density(self, severity: Array) -> Array:
        """Of the prior, apart from a constant."""

    def growth(self, severity: Array, minor: Array) -> Growth: ...

    def onsets(self, coats: Coats) -> list[float]:
        """The ages at which the depth can start or stop growing abruptly."""

    def variables(self, severity: Array, minor: Array) -> list[LawVariable]:
        """The law's independent variables in its own terms, with their values at these points."""
