"""Strategies side by side, on common random numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from services.lifecycle.area import Array, Member
from services.lifecycle.fixed import discount_factors
from services.lifecycle.layout import plain_line
from services.lifecycle.model import LifecycleModel
from services.lifecycle.practice import practice
from services.lifecycle.replications import PreparedArea, batches, check_size
from services.lifecycle.statistics import Moments, estimates
from services.lifecycle.strategies import TODAY, Strategy
from services.lifecycle.unit_costs import cost_basis, unit_costs
from services.petri.simulator import stream_seed
from services.refusal import Refusal
from services.threads import Progress, in_order

Areas = Sequence[Sequence[Member]] | None
MEASURES = ("maintenance", "failures", "visits", "cost", "discounted_cost")
REPLICATIONS_IN_A_TASK = 250


@dataclass(frozen=True)
class Comparison:
    """By (strategy, measure), with today's first. A difference is from today's."""

    mean: Array
    error: Array
    difference_error: Array
    by_year: Array
    broken_clips: float
    """Those of the failures. No strategy changes them."""


def compare(
    model: LifecycleModel,
    areas: Areas,
    strategies: Sequence[Strategy],
    *,
    years: int = 100,
    replications: int = 10_000,
    seed: int = 0,
    workers: int = 1,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Today's settings and each strategy, for `areas` or (None) the paper's two miles.

    The result is ready for JSON, and the same for any number of workers.
    """
    result = run_strategies(model, areas, strategies, years, replications, seed, workers, progress)
    return {
        "replications": replications,
        "seed": seed,
        "years": years,
        "areas": 1 if areas is None else len(areas),
        "assets": None if areas is None else sum(map(len, areas)),
        "discount_rate": model.parameters.discount_rate,
        "practice": practice(model.parameters),
        "cost_basis": cost_basis(unit_costs(model.settings)),
        "currency": model.settings.table("service").text("currency"),
        "broken_clips": result.broken_clips,
        "strategies": [
            {
                "name": strategy.name,
                "changes": dict(strategy.changes),
                "totals": estimates(MEASURES, result.mean[i], result.error[i]),
                "difference": estimates(
                    MEASURES, result.mean[i] - result.mean[0], result.difference_error[i]
                ),
                "by_year": dict(zip(MEASURES, result.by_year[i].tolist(), strict=True)),
            }
            for i, strategy in enumerate([TODAY, *strategies])
        ],
    }


def totals_without_clips(result: Mapping[str, Any], strategy: Mapping[str, Any]) -> dict[str, Any]:
    """One strategy's totals from `compare`, with broken clips left out of its failures."""
    failures = strategy["totals"]["failures"]
    mean = max(round(failures["mean"] - result.get("broken_clips", 0), 6), 0)
    return {**strategy["totals"], "failures": failures | {"mean": mean}}


def run_strategies(
    model: LifecycleModel,
    areas: Areas,
    strategies: Sequence[Strategy],
    years: int,
    replications: int,
    seed: int,
    workers: int,
    progress: Progress | None,
) -> Comparison:
    check_size(years, replications, seed, workers)
    today = model.parameters.at_mean_costs
    listed = [plain_line(today, today.wire_runs_per_area)] if areas is None else areas
    if not any(listed):
        raise Refusal("There is no asset to simulate.")
    variants = [today, *(strategy.applied_to(today) for strategy in strategies)]
    discount = discount_factors(today, years)
    broken: list[float] = []

    def tasks() -> Iterator[tuple[list[PreparedArea], int, range]]:
        for number, members in enumerate(listed):
            prepared = [PreparedArea(v, members, years, fleet=areas is not None) for v in variants]
            broken.append(float(prepared[0].fixed.broken_clips.sum()))
            for batch in batches(range(replications), REPLICATIONS_IN_A_TASK):
                yield prepared, stream_seed(seed, number), batch

    def work(task: tuple[list[PreparedArea], int, range]) -> tuple[Moments, Array]:
        totals, by_year = zip(*(_run(area, *task[1:], discount) for area in task[0]), strict=True)
        plain = np.stack(totals, axis=1)
        return Moments.of(np.stack([plain, plain - plain[:, :1]], axis=1)), np.stack(by_year)

    # Areas are independent, so their means add and so do the variances of those means.
    variance = np.zeros((2, len(variants), len(MEASURES)))
    by_year = np.zeros((len(variants), len(MEASURES), years))
    area: Moments | None = None
    done = 0
    for moments, sums in in_order(work, tasks(), workers):
        area = area + moments if area else moments
        by_year += sums / replications
        if area.count == replications:
            variance += area.standard_error**2
            area = None
        done += moments.count
        if progress:
            progress(done, replications * len(listed))
    error, difference_error = np.sqrt(variance)
    return Comparison(by_year.sum(axis=2), error, difference_error, by_year, sum(broken))


def _run(
    area: PreparedArea, seed: int, replications: range, discount: Array
) -> tuple[Array, Array]:
    """The random part of each replication's totals, and the whole sum by (measure, year)."""
    memory, fixed = area.simulator.memory(), area.fixed
    totals, sums = [], np.zeros((len(MEASURES), len(discount)))
    for first, ledger in area.ledgers(replications):
        area.simulator.run(memory, ledger, seed, first)
        yearly = ledger[:, 0]
        yearly[:, 3] += yearly[:, 4]  # from `RECORDED` to `MEASURES`
        yearly[:, 4] = yearly[:, 3] * discount
        totals.append(yearly.sum(axis=2))
        sums += yearly.sum(axis=0)
    cost = fixed.inspection_cost + fixed.renewal_cost.sum(axis=1) + fixed.broken_clips_cost
    sums[1] += len(replications) * fixed.broken_clips.sum(axis=0)
    sums[3] += len(replications) * cost.sum(axis=0)
    sums[4] = sums[3] * discount
    return np.vstack(totals), sums
