"""Synthetic fleets whose rust follows another model than Lineside's, and inspectors who grade it.

All the numbers here are assumed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from services.structures.sections import catalogue

LINES, MASTS_A_LINE, SPAN_KM = 6, 500, 0.06
DRIFT_SD, DRIFT_KM, LINE_SD, EXPONENT = 0.55, 3.0, 0.15, 0.75
KEPT = np.exp(-SPAN_KM / DRIFT_KM)
"""Of the drift, from one mast to the next."""
OWN_SCALE, OWN_FREEDOM, LUCK_SD = 0.25, 4, 0.4
FIRST_YEAR_MM = {"C2": 0.01, "C3": 0.025, "C4": 0.045}
COATING_YEARS = {"C2": 70, "C3": 40, "C4": 25}
SECTIONS = ("203x203x46", "254x254x73", "254x254x89", "HEB240")
GRADE_LIMITS = (0.005, 0.05, 0.15, 0.30)
GRADE_SD, TOO_HARSH, TOO_GOOD = 0.5, 0.05, 0.2


@dataclass(frozen=True)
class Fleet:
    records: list
    traits: np.ndarray
    """By mast: its age, first year's loss, median coating life and thinnest plate."""
    share_lost: np.ndarray
    """Of the thinnest plate's thickness, today."""
    share_from_area: np.ndarray
    """The same, for one who knows only the register and each area's true mean severity."""


def hidden_fleet(mixed, this_year, random):
    """Rust drifts along each line with no regard to areas, and each mast adds a Student's t."""
    records, severities = [], []
    for line in range(LINES):
        steps = random.normal(0, DRIFT_SD * np.sqrt(1 - KEPT**2), MASTS_A_LINE)
        steps[0] = random.normal(0, DRIFT_SD)
        drift = lfilter([1], [1, -KEPT], steps) + random.normal(0, LINE_SD)
        severities += list(drift + OWN_SCALE * random.standard_t(OWN_FREEDOM, MASTS_A_LINE))
        records += _line(line, mixed, this_year, random)
    severity, luck = np.array(severities), random.normal(0, LUCK_SD, len(records))
    areas = np.unique(
        [f"{r['line']} {r['chainage_km'] // 3.2}" for r in records], return_inverse=True
    )[1]
    of_area = (np.bincount(areas, severity) / np.bincount(areas))[areas]
    ages = np.array([this_year - record["installed"] for record in records])
    rate_mm, life = (
        np.array([table[record["environment"]] for record in records])
        for table in (FIRST_YEAR_MM, COATING_YEARS)
    )
    thinnest_mm = np.array(
        [catalogue()[r["section"]].web_mm if "section" in r else r["wall_mm"] for r in records]
    )
    traits = np.array([ages, rate_mm, life, thinnest_mm])
    from_area = share_lost(traits, of_area, 0) + 1e-9 * of_area
    return Fleet(records, traits.T, share_lost(traits, severity, luck), from_area)


def share_lost(traits, severity, luck):
    age, rate_mm, life, thinnest_mm = traits
    bare_years = np.maximum(age - life * np.exp(luck - 0.5 * severity), 0)
    return 2 * rate_mm * np.exp(severity) * bare_years**EXPONENT / thinnest_mm


def _line(line, mixed, this_year, random):
    age, section = (
        (random.integers(35, 70), random.choice(SECTIONS)) if mixed else (57, SECTIONS[1])
    )
    environments = random.choice(["C2", "C3", "C3", "C4"], 4) if mixed else ["C3"] * 4
    for number in range(MASTS_A_LINE):
        record = {
            "asset_id": f"{line}/{number}",
            "type": "mast",
            "line": f"L{line}",
            "chainage_km": round(number * SPAN_KM, 3),
            "installed": int(this_year - age),
            "environment": str(environments[4 * number // MASTS_A_LINE]),
            "section": str(section),
        }
        if mixed and random.random() < 0.1:  # replaced since
            record["installed"] += int(random.integers(age - 1))
        if mixed and random.random() < 0.15:
            del record["section"]
            record |= {"structure": "lattice", "wall_mm": float(random.choice([6, 8, 10]))}
        yield record


def graded(share, random):
    """Worse than Lineside assumes: a wider error, twice the misses, and some grades too harsh."""
    grade = 1 + np.searchsorted(GRADE_LIMITS, share * np.exp(random.normal(0, GRADE_SD)))
    grade += int(random.random() < TOO_HARSH) - (random.geometric(1 - TOO_GOOD) - 1)
    return int(np.clip(grade, 1, 5))


def chance_of(grade, shares):
    """That `graded` gives that grade."""
    seen, given = np.arange(1, 6)[:, None], np.zeros(5)
    misses = np.arange(20)
    for harsh, chance in ((0, 1 - TOO_HARSH), (1, TOO_HARSH)):
        hits = np.clip(seen + harsh - misses, 1, 5) == grade
        given += chance * hits @ ((1 - TOO_GOOD) * TOO_GOOD**misses)
    beyond = ndtr(np.log(np.maximum(shares, 1e-12)[..., None] / GRADE_LIMITS) / GRADE_SD)
    return given[0] + beyond @ np.diff(given)
