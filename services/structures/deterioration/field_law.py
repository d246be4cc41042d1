"""Corrosion on the field basis. One severity s speeds the rusting and shortens the coating's life.

    s = line + area + own
    coating life = median life × exp(−0.7 s + 0.3 v)
    B = 0.58 + 0.14 s + 0.10 u
    d = A × 30^0.58 × exp(s) × (exposure / 30)^B

The numbers are settings. u and v are standard normal, and d is the depth at the worst place.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from services.reliability.distributions import Array
from services.settings.table import Table
from services.structures.deterioration.coatings import Coats
from services.structures.deterioration.law import Growth, LawVariable, Strands
from services.structures.deterioration.quadrature import SCORES

HIGHEST_SCORE = 20
"""Of the severities that are integrated over. Beyond it, any steel is gone within months."""


@dataclass(frozen=True)
class Severity:
    """The parts of s. Each is normal with mean 0, but some structures trap water."""

    line_sd: float
    area_sd: float
    own_sd: float
    trapping_share: float
    trapping_shift: float

    @property
    def sd(self) -> float:
        return math.hypot(self.line_sd, self.area_sd, self.own_sd)

    @cached_property
    def grid(self) -> Array:
        return SCORES[SCORES <= HIGHEST_SCORE] * self.sd

    def log_density(self, s: Array, sd: float) -> Array:
        """Of the normal parts that together have this deviation, with the water traps."""
        with np.errstate(divide="ignore"):
            dry, trapped = np.log([1 - self.trapping_share, self.trapping_share])
        dry, trapped = dry - (s / sd) ** 2 / 2, trapped - ((s - self.trapping_shift) / sd) ** 2 / 2
        # This is `np.logaddexp`, in ufuncs that NumPy vectorises.
        either = np.maximum(dry, trapped) + np.log1p(np.exp(-np.abs(dry - trapped)))
        return np.asarray(either - math.log(sd * math.sqrt(2 * math.pi)))


class Response(NamedTuple):
    """How a quantity follows the severity, and the deviation of its own scatter."""

    per_severity: float
    sd: float


@dataclass(frozen=True, eq=False)
class FieldLaw:
    """A `Law`."""

    rate_mm: float
    """A, the environment's loss in the first year."""
    severity: Severity
    reference_years: float
    median_exponent: float
    exponent: Response
    exponent_range: tuple[float, float]
    log_life: Response
    sources: tuple[str, str, str]
    """Of the severity, the exponent and the coating's life."""

    strands = Strands.gauss_hermite(3, 4)
    # A structure that is found sound may be a severe one with a lucky coating, so v goes further.
    fine_strands = Strands.lattice(34, (1.5, 2.0))

    @property
    def severities(self) -> Array:
        return self.severity.grid

    def log_density(self, severity: Array) -> Array:
        return self.severity.log_density(severity, self.severity.sd)

    def growth(self, severity: Array, minor: Array) -> Growth:
        u, v = minor
        exponent = self.exponent.per_severity * severity + (
            self.median_exponent + self.exponent.sd * u
        )
        exponent = np.minimum(np.maximum(exponent, self.exponent_range[0]), self.exponent_range[1])
        log_rate = severity + (self.median_exponent - exponent) * math.log(self.reference_years)
        life_factor = np.exp(self.log_life.per_severity * severity + self.log_life.sd * v)
        return Growth(log_rate + math.log(self.rate_mm), exponent, life_factor)

    def onsets(self, coats: Coats) -> list[float]:
        """A coating's life is scattered, so its end is gradual."""
        return [applied for applied, _ in coats]

    def variables(self, severity: Array, minor: Array) -> list[LawVariable]:
        names = ("corrosion_severity", "corrosion_exponent_scatter", "coating_life_scatter")
        return [
            LawVariable(name, "", "normal", source, values)
            for name, source, values in zip(names, self.sources, (severity, *minor), strict=True)
        ]


def read_severity(table: Table) -> Severity:
    severity = table.table("severity")
    line, area, own = (severity.number(f"{part}_sd", 0.1, 1) for part in ("line", "area", "own"))
    return Severity(
        line,
        area,
        own,
        severity.number("trapping_share", 0, 0.5),
        severity.number("trapping_shift", 0, 2),
    )


def read_field_law(table: Table, rate_mm: float) -> FieldLaw:
    exponent, life = table.table("exponent"), table.table("coating_life")
    least = exponent.number("least", 0.05, 2)
    return FieldLaw(
        rate_mm,
        read_severity(table),
        table.number("reference_years", 1, 200),
        exponent.number("median", 0.1, 2),
        Response(exponent.number("per_severity", 0, 0.3), exponent.number("sd", 0, 0.3)),
        (least, exponent.number("greatest", least, 3)),
        Response(life.number("per_severity", -2, 0), life.number("sd", 0, 1)),
        (table.source("severity"), exponent.source("sd"), life.source("sd")),
    )
