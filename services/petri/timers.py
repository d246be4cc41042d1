"""The kernel's arithmetic: expressions, random numbers and firing times."""

import math
from typing import Any

import numpy as np

from services.compiling import compiled
from services.petri.tables import (
    AT,
    EVERY,
    EXPONENTIAL,
    NEVER,
    TABULATED,
    THING_SHIFT,
    TICKS,
    TIME_SHIFT,
    WEIBULL,
    Rows,
)

# Nothing here allocates, and without reference counts a call costs nothing.
inlined = compiled(_nrt=False, forceinline=True, no_cpython_wrapper=True)

unsigned: Any = np.uint64  # an index known not to be negative needs no test for that
signed: Any = np.int64

THING_STEP = 0x2545F4914F6CDD1D
ENTRY_STEP = 0x1E3779B97F4A7C15


@inlined
def advanced(counter: int, by: int, step: int = 1) -> int:
    """`counter + by × step`, wrapping round: a signed overflow would be undefined."""
    return np.int64(np.uint64(counter) + np.uint64(by) * np.uint64(step))  # type: ignore[return-value]


@inlined
def mixed(counter: int) -> int:
    """SplitMix64's finaliser: a random number depends on what it is for, not on a sequence."""
    z = np.uint64(counter)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def _as_share(bits: int) -> float:
    return ((bits >> 12 & (2**52 - 1)) + 0.5) * 2.0**-52


@inlined
def uniform(counter: int) -> float:
    """In (0, 1)."""
    return _as_share(mixed(counter))


@inlined
def stratified(counter: int, replication: int, strata: int) -> float:
    """Uniform in (0, 1). That many replications in a row each fall in another of its strata.

    It is a lattice with a random shift and a random stride. `strata` must be a prime number, so
    that every stride reaches them all.
    """
    shift = mixed(counter)
    stride = 1 + ((shift & 0xFFFFFFFF) * (strata - 1) >> 32)
    width = unsigned(2**64 - 1) // unsigned(strata)
    return _as_share(advanced(shift, replication * stride, width))


@inlined
def lognormal_factor(counter: int, sigma: float) -> float:
    """With mean 1, by Box and Muller."""
    radius = math.sqrt(-2 * math.log(uniform(mixed(counter))))
    return math.exp(sigma * (radius * math.cos(2 * math.pi * uniform(counter)) - sigma / 2))


@compiled(_nrt=False, forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})
def evaluate(row: Any, values: Rows, base: int, now: float, carried: float) -> float:
    total = row.constant + row.now * now + row.carried * carried
    total += row.b * values[np.uint64(base + row.j)]
    return float(total + row.a * values[np.uint64(base + row.i)])


@inlined
def allowed(row: Any, sums: Rows, values: Rows, base: int, now: float, carried: float) -> bool:
    at = row.guard0
    while at < row.guard1:
        if (evaluate(sums[at], values, base, now, carried) < 0) != sums[at].target:
            return False
        at += np.uint32(1)
    return True


@compiled(_nrt=False)
def _normal_hazard(z: float) -> float:
    if z < 0:
        return -math.log1p(-math.erfc(-z / math.sqrt(2)) / 2)
    if z < 30:
        return -math.log(math.erfc(z / math.sqrt(2)) / 2)
    return z * z / 2 + math.log(z * math.sqrt(2 * math.pi)) + 1 / (z * z)


@compiled(_nrt=False)
def _normal_at(hazard: float) -> float:
    """Newton's method, from above the root of a convex function."""
    z = math.sqrt(2 * hazard)
    for _ in range(100):
        reached = _normal_hazard(z)
        step = (reached - hazard) * math.sqrt(2 * math.pi) * math.exp(z * z / 2 - reached)
        z -= step
        if not step > 1e-10:
            break
    return z


@inlined
def hazard(timer: Any, age: float) -> float:
    if age <= 0:
        return 0.0
    if timer.kind == EXPONENTIAL:
        return float(timer.first * age)
    if timer.kind == WEIBULL:
        return math.exp(timer.first * math.log(age / timer.second))
    return _normal_hazard(math.log(age / timer.second) * timer.inverse)


@inlined
def _tabulated_steps(distributions: Rows, row: float, u: float) -> float:
    if not 0 <= row < len(distributions):
        return math.inf
    chances = distributions[unsigned(row)]
    if u >= chances[-1]:
        return math.inf
    if u < chances[0]:
        return 0.0
    step = 1
    while chances[step] <= u:
        step += 1
    return float(step - (chances[step] - u) / (chances[step] - chances[step - 1]))


@inlined
def next_multiple(timer: Any, now: float) -> float:
    return float(np.floor((now + 0.5 / TICKS) * timer.inverse) + 1)


@inlined
def firing_time(
    timer: Any, distributions: Rows, date: float, spent: float, now: float, u: float
) -> float:
    """`date` is the firing date, or the start of the wait, of which hazard `spent` has passed.

    For a tabulated wait it is the row. The smaller `u`, the sooner: it is the probability of
    firing no later.
    """
    if timer.kind == TABULATED:
        return float(now + timer.first * _tabulated_steps(distributions, date, u))
    if timer.kind == AT:
        return date
    if timer.kind == EVERY:
        missed = np.floor(math.log(1 - u) * timer.second) if u > timer.chance else 0.0
        return float((next_multiple(timer, now) + missed) * timer.first)
    if timer.chance < 1:
        if u >= timer.chance:
            return math.inf
        u *= 1 + (1 - timer.chance) / timer.chance * math.exp(spent)
        if not u < 1:
            return math.inf
    reached = spent - math.log(1 - u)
    if timer.kind == EXPONENTIAL:
        wait = reached * timer.inverse
    elif timer.kind == WEIBULL:
        wait = timer.second * math.exp(math.log(reached) * timer.inverse)
    else:
        wait = timer.second * math.exp(timer.first * _normal_at(reached))
    return float(max(date + wait, now + 0.5 / TICKS))  # a random wait is never rounded to nothing


@inlined
def schedule_key(timer: Any, thing: int, time: float, now: float, until: float) -> int:
    ticks = np.ceil(max(time, now) * TICKS)
    if not ticks < until * TICKS:
        return NEVER
    key: int = np.int64(ticks) << TIME_SHIFT | thing << THING_SHIFT | timer.tag
    return key
