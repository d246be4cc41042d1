"""What the coming years hold for each member of an access area."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from services.lifecycle.area import AreaProjection, Array, Member
from services.lifecycle.fixed import discount_factors
from services.lifecycle.layout import Layout, Origin, Pool
from services.lifecycle.model import LifecycleModel
from services.lifecycle.parameters import CLIPS, INSPECTION, STRUCTURE, YEAR, Parameters
from services.lifecycle.repairs import expected_repairs
from services.lifecycle.replications import RECORDED, PreparedArea
from services.lifecycle.risk import expected_failures
from services.lifecycle.spending import spending

VARIANCES = np.array(
    [
        np.isin(RECORDED, names)
        for names in ("maintenance", "failures", ("work_cost", "failure_cost"))
    ],
    dtype=float,
)


def project_area(
    model: LifecycleModel,
    members: Sequence[Member],
    *,
    years: int = 30,
    replications: int = 1000,
    seed: int,
) -> AreaProjection:
    """Failures and structures' repairs are integrated, not counted, and like tokens are pooled."""
    parameters = model.parameters
    area = PreparedArea(parameters.at_mean_costs, members, years, fleet=True)
    pools, fixed = area.layout.pools, area.fixed
    if not area.layout.spans:  # clips alone leave nothing to chance
        replications = 1
    by_pool, variance, total_variance = _replicate(area, replications, seed)
    shares = _shares(area, len(members))

    def by_member(values: Array) -> Array:
        return np.asarray(shares @ values).reshape(len(members), len(area.accounts), years)

    actions, calls = area.measure(by_pool, "maintenance"), area.measure(by_pool, "visits")
    for row, pool in enumerate(pools):
        if pool.expected_actions and pool.last_day < years * YEAR:
            _scale_to(pool.expected_actions, actions[row], calls[row], int(pool.last_day / YEAR))
    maintenance, failures = by_member(actions), by_member(area.measure(by_pool, "hazard"))
    cost = by_member(actions * np.array([pool.action_cost for pool in pools])[:, None])
    called = by_member(calls)
    # The law of total variance: each failure adds the variance of its cost, which is not sampled.
    deviations = np.array([[each.mean * each.cov] for each in parameters.failure_costs])
    variance[2] += (scatter := deviations**2 * failures.sum(axis=0))
    total_variance[2] += scatter.sum(axis=0)
    if (drawn := area.layout.drawn_pool) is not None:
        numbers, repairs, prices = zip(*area.layout.drawn, strict=True)
        expected, own = expected_repairs(repairs, years), (numbers, area.account_of[STRUCTURE])
        calling = np.divide(calls[drawn], actions[drawn], np.ones(years), where=actions[drawn] > 0)
        maintenance[own] += expected
        cost[own] += expected * np.array(prices)[:, None]
        called[own] += expected * calling
    # Which action calls a visit is chance, so each year's visits are shared by number of actions.
    work = maintenance.sum(axis=0)
    visits_each = called.sum(axis=0) / np.where(work > 0, work, 1)
    visits = maintenance * visits_each
    cost += visits * parameters.regime.visits.cost + failures * area.failure_costs[:, None]
    cost[:, : len(model.components)] += fixed.renewal_cost
    inspection, clips = area.account_of[INSPECTION], area.account_of[CLIPS]
    cost[:, inspection] += fixed.inspection_cost
    cost[:, clips] += fixed.broken_clips_cost
    failures[:, clips] += fixed.broken_clips
    visit_cost = visits_each * parameters.regime.visits.cost
    parts, jobs = spending(area, by_member, actions, (maintenance, failures, cost), visit_cost)

    # Each clip breaks or not on its own, so a length's count is binomial.
    quantity, consequence = (
        np.array([(max(m.quantity, 1), m.consequence) for m in members]).reshape(-1, 2).T
    )
    spread = fixed.broken_clips * np.maximum(1 - fixed.broken_clips / quantity[:, None], 0)
    for measure, added in ((1, spread.sum(axis=0)), (2, consequence**2 @ spread)):
        variance[measure, clips] += added
        total_variance[measure] += added
    return AreaProjection(
        area.accounts,
        maintenance,
        failures,
        cost,
        called.sum(axis=(0, 1)),
        variance,
        total_variance,
        _equipment_risk(parameters, area.layout, len(members)),
        tuple(tuple(area.layout.notes.get(number, ())) for number in range(len(members))),
        degraded_days=by_member(area.measure(by_pool, "degraded_days")),
        member_visits=visits.sum(axis=1) + called[:, inspection],
        discount=discount_factors(parameters, years),
        cost_parts=parts,
        jobs=jobs,
    )


def _scale_to(total: float, actions: Array, calls: Array, last_year: int) -> None:
    """Give sampled actions their known total. If none was drawn, they fall in `last_year`."""
    if not actions.any():
        actions[last_year] = calls[last_year] = 1
    calls *= total / actions.sum()
    actions *= total / actions.sum()


def _replicate(area: PreparedArea, replications: int, seed: int) -> tuple[Array, Array, Array]:
    """Means by (pool, measure, year), and the variances of maintenance, failures and cost."""
    simulator = area.simulator
    memory = simulator.memory()
    spread = simulator.variances(memory, VARIANCES, seed, replications, stratified=True)
    variance = np.zeros((3, len(area.accounts), simulator.periods))
    variance[:, area.subnet_accounts] = spread[:, :-1]
    return np.maximum(simulator.sums(memory) / replications, 0), variance, spread[:, -1].copy()


def _shares(area: PreparedArea, members: int) -> csr_array:
    """What part of each pool (columns) belongs to each member's account (rows)."""
    rows, columns, parts = [], [], []
    for column, pool in enumerate(area.layout.pools):
        total, account = sum(h.tokens for h in pool.holdings), area.account_of[pool.subnet]
        for holding in pool.holdings:
            rows.append(holding.member * len(area.accounts) + account)
            columns.append(column)
            parts.append(holding.tokens / total)
    shape = members * len(area.accounts), len(area.layout.pools)
    return csr_array((parts, (rows, columns)), shape=shape, dtype=float)


def _equipment_risk(parameters: Parameters, layout: Layout, members: int) -> Array:
    risk = np.zeros(members)
    pools: dict[str, dict[Origin, Pool]] = defaultdict(dict)
    for pool in layout.pools:
        if pool.origin:
            pools[pool.subnet][pool.origin] = pool
    for component in parameters.components:
        if (own := pools[component.name]) and component.failure_cost.mean:
            each = expected_failures(component, parameters.regime, list(own))
            for pool, failures in zip(own.values(), each.tolist(), strict=True):
                for holding in pool.holdings:
                    risk[holding.member] += holding.tokens * failures * component.failure_cost.mean
    if external := parameters.external:
        spans = np.bincount([span.member for span in layout.spans], minlength=members)
        risk += spans * (external.per_span_day * YEAR * external.failure_cost.mean)
    return risk
