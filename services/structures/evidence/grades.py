"""Grades: an inspector's judgement of the greatest share of any plate's thickness that is lost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, logsumexp

from services.assets.subject import GRADES, Grade
from services.compiling import compiled
from services.reliability.distributions import Array
from services.settings.table import Table
from services.structures.deterioration.coatings import Coats
from services.structures.deterioration.histories import Histories
from services.structures.deterioration.law import NO_DEPTH_MM
from services.structures.deterioration.quadrature import interpolated
from services.structures.forms.structure import Structure

LOG_SHARE_STEP = 0.02
LOG_SHARES = np.arange(-1000, 1) * LOG_SHARE_STEP
"""Where the likelihood is tabulated."""


@dataclass(frozen=True, eq=False)
class GradeScale:
    limits: tuple[float, ...]
    """The shares lost at which one grade ends and the next begins."""
    error_sd: float
    """Of the logarithm of the share that an inspector sees."""
    too_good: float
    """The chance that a grade is at least one too good. Each further step is as much rarer."""

    @classmethod
    def read(cls, table: Table) -> "GradeScale":
        limits = [0.0]
        for grade in GRADES[:-1]:
            limits.append(table.table("lost_up_to").number(str(grade), limits[-1] + 1e-4, 1))
        error_sd = table.number("error_sd", 0.1, 2)
        return cls(tuple(limits[1:]), error_sd, table.number("too_good", 1e-6, 0.5))

    @cached_property
    def log_likelihoods(self) -> Array:
        """By the grade given, and by the true share in `LOG_SHARES`."""
        edges = np.array([-math.inf, *np.log(self.limits), math.inf])[:, None]
        low, high = ((ends - LOG_SHARES) / self.error_sd for ends in (edges[:-1], edges[1:]))
        # ln(Φ(high) − Φ(low)), from whichever tail keeps its digits.
        low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
        seen = log_ndtr(high) + np.log1p(-np.exp(log_ndtr(low) - log_ndtr(high)))
        # Where the worst place is missed, the grade given is some steps better than it would be.
        steps = np.subtract.outer(GRADES, GRADES).T
        missed = np.where(steps >= 0, self.too_good ** np.abs(steps), 0.0)
        missed[1:] *= 1 - self.too_good  # grade 1 also takes the misses that would go beyond it
        return np.asarray(logsumexp(seen[None], b=missed[..., None], axis=1))

    @cached_property
    def log_agreement(self) -> Array:
        return np.asarray(logsumexp(2 * self.log_likelihoods, axis=0))


@dataclass(frozen=True)
class Grading:
    """A `Finding`."""

    grade: Grade
    scale: GradeScale
    coated_at: float
    """The age of the last coating before it. Loss from before that can't be seen."""
    share_per_mm: float
    """Of its thickness, what the fastest plate loses for a unit depth of corrosion."""

    log_uninformed = -math.log(len(GRADES))

    @classmethod
    def of(cls, grade: Grade, structure: Structure, coats: Coats, scale: GradeScale) -> "Grading":
        coated_at = max((applied for applied, _ in coats if applied < grade.age_years), default=0.0)
        return cls(grade, scale, coated_at, 1 / structure.rusted_through_mm)

    @property
    def guide(self) -> "Boundaries":
        """The same for every grade, so that all five share a grid and keep their order exactly."""
        return Boundaries(replace(self, grade=Grade(self.grade.age_years, GRADES[0])))

    def looked_up(self, table: Array, histories: Histories, none_lost: float) -> Array:
        """A table's value at the share that each history has lost since the last coating."""
        log_depths = histories.log_depth(self.grade.age_years)
        if self.coated_at:
            depth_mm = histories.depth_mm(self.grade.age_years) - histories.depth_mm(self.coated_at)
            log_depths = np.log(np.maximum(depth_mm, NO_DEPTH_MM))
        return _looked_up(table, log_depths, self.share_per_mm, none_lost)

    def log_likelihood(self, histories: Histories) -> Array:
        none_lost = 0.0 if self.grade.grade == GRADES[0] else -math.inf
        table = self.scale.log_likelihoods[self.grade.grade - 1]
        return self.looked_up(table, histories, none_lost)


@dataclass(frozen=True)
class Boundaries:
    """A likelihood that bends wherever any grade's does: that two inspectors would agree."""

    grading: Grading

    def log_likelihood(self, histories: Histories) -> Array:
        return self.grading.looked_up(self.grading.scale.log_agreement, histories, 0.0)


@compiled
def _looked_up(table: Array, log_depths: Array, share_per_mm: float, none_lost: float) -> Array:
    found, last = log_depths.flatten(), len(table) - 1.000001
    log_first_depth = LOG_SHARES[0] - math.log(share_per_mm)
    for i in range(len(found)):
        place = min((found[i] - log_first_depth) * (1 / LOG_SHARE_STEP), last)
        found[i] = interpolated(table, place) if place >= 0 else none_lost
    return found.reshape(log_depths.shape)
