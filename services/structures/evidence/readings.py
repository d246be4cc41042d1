"""Thickness readings: their likelihood, and which of a survey's readings is used."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from services.assets.subject import Reading
from services.compiling import compiled
from services.reliability.distributions import Array
from services.reliability.standard_normal import LOG_ROOT_TWO_PI, cdf
from services.structures.deterioration.histories import Histories
from services.structures.deterioration.quadrature import interpolated
from services.structures.forms.structure import Plate, Structure

BENEFIT_OF_DOUBT = 2.0
"""Deviations that are added to each of a day's readings before they are compared."""
TABLE_STEP = 0.04
"""Of the tabulated likelihood, in deviations. Between steps it errs by about 0.1% at most."""


@dataclass(frozen=True)
class Measurement:
    """A `Finding`: a reading, with what is known of its plate."""

    reading: Reading
    plate: Plate
    built_mm: float
    error_mm: float
    """The deviation of the measuring error and the as-built scatter together."""
    missed_share: float
    """The chance that the day's survey missed the worst place."""

    @classmethod
    def of(cls, reading: Reading, structure: Structure, missed_share: float) -> "Measurement":
        plate = structure.plates[reading.plate]
        built_mm, scatter_mm = structure.built_mm(plate)
        return cls(reading, plate, built_mm, math.hypot(reading.sd_mm, scatter_mm), missed_share)

    def __str__(self) -> str:
        name, reading = self.reading.plate.replace("_", " "), self.reading
        return f"{name} reading of {reading.thickness_mm:.1f} mm at age {reading.age_years:.0f}"

    def least_loss_mm(self) -> float:
        """The loss that it shows, given the benefit of the doubt."""
        return self.built_mm - self.reading.thickness_mm - BENEFIT_OF_DOUBT * self.error_mm

    def thickness_mm(self, histories: Histories) -> Array:
        """What each history leaves of the plate on the day of the reading."""
        lost_mm = self.plate.loss * histories.depth_mm(self.reading.age_years)
        return np.maximum(self.built_mm - lost_mm, 0.0)

    @property
    def guide(self) -> "Measurement":
        return self

    @property
    def log_uninformed(self) -> float:
        """Its likelihood if any thickness were as likely as any other."""
        return -math.log(self.plate.nominal_mm)

    def log_likelihood(self, histories: Histories) -> Array:
        if_new = (self.reading.thickness_mm - self.built_mm) / self.error_mm
        depths_mm = histories.depth_mm(self.reading.age_years)
        per_mm, most = self.plate.loss / self.error_mm, self.built_mm / self.error_mm
        log_scale = math.log(self.error_mm)
        return _log_densities(depths_mm, per_mm, most, if_new, self.missed_share, log_scale)


@compiled
def _log_densities(
    depths_mm: Array,
    per_mm: float,
    most: float,
    if_new: float,
    missed_share: float,
    log_scale: float,
) -> Array:
    """At each depth. The plate loses `per_mm` deviations for each mm of it, and `most` in all."""
    found, steps = depths_mm.flatten(), math.ceil(most / TABLE_STEP)
    if missed_share and steps < len(found):  # a table is then less work
        table = np.empty(steps + 2)
        for step in range(len(table)):
            table[step] = _log_density(step * TABLE_STEP, if_new, missed_share) - log_scale
        for i in range(len(found)):
            found[i] = interpolated(table, min(per_mm * found[i], most) * (1 / TABLE_STEP))
    else:
        for i in range(len(found)):
            lost = min(per_mm * found[i], most)
            found[i] = _log_density(lost, if_new, missed_share) - log_scale
    return found.reshape(depths_mm.shape)


@compiled(_nrt=False, forceinline=True)
def _log_density(lost: float, if_new: float, missed_share: float) -> float:
    """Of a reading that is `if_new` above the built thickness, with all lengths in deviations.

    A survey that misses the worst place measures one that has lost anything from 0 to `lost`.
    """
    at_worst = -((if_new + lost) ** 2) / 2 - LOG_ROOT_TWO_PI
    if not missed_share or lost <= 1e-4:
        return at_worst
    elsewhere = (cdf(if_new + lost) - cdf(if_new)) / lost
    either = (1 - missed_share) * math.exp(at_worst) + missed_share * elsewhere
    return math.log(either) if either > 1e-300 else at_worst


def by_day(measurements: Iterable[Measurement]) -> list[list[Measurement]]:
    """The days in order. The order in which the readings were given changes nothing."""

    def order(each: Measurement) -> tuple[float, str, float, float]:
        reading = each.reading
        return reading.age_years, reading.plate, reading.thickness_mm, reading.sd_mm

    days = groupby(sorted(measurements, key=order), lambda each: each.reading.age_years)
    return [list(day) for _, day in days]


def deepest(day: Sequence[Measurement], limit_state: str | None = None) -> Measurement | None:
    """Of one day's readings that inform a limit state, the one that implies the greatest depth.

    A survey measures sound places as well as the worst, and the model is of the worst.
    """
    useful = (m for m in day if m.plate.loss and m.plate.only_informs in (None, limit_state))
    return max(useful, key=lambda m: m.least_loss_mm() / m.plate.loss, default=None)
