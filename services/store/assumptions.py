"""Which assumed fields a list's results rest on most, estimated on a sample of its assets."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import sqlalchemy as sa

from services.assets.subject import ASSET_TYPES
from services.enquiries.assumptions import Effect, effects_on, summed
from services.enquiries.limits import while_time_lasts
from services.enquiries.plausible import Plausible
from services.planning.areas import UNLOCATED, area_of
from services.planning.neighbours import subjects_among
from services.store.database import AnyRow
from services.store.filters import Filters
from services.store.list_index import index_of
from services.store.observations import observations_of
from services.store.register import IN_SERVICE
from services.store.runs import freshness, required_run
from services.store.site import Site
from services.store.subjects import pool_near
from services.store.tables import assets, priorities

MEASURES = ("band_changes", "action_changes", "repairs_fall", "repairs_rise", "beta_change")
METHOD = (
    "{sampled:,} of the {assets:,} listed assets that have a β were assessed again, as they are"
    " recorded today, with the findings in their access areas. Each assumed field was given other"
    " plausible values, one field at a time, as if a survey had recorded them. Those values are"
    " themselves assumed, unless your settings give them. The figures show how far the results"
    " could move, not how far they will."
)
SAMPLING = (
    " Each sampled asset stands for up to {:,} of its type that are near it in rank, so the counts"
    " can be wrong by a few times that, and a rare effect can be missed. The top of the list is"
    " sampled most closely."
)


def assumptions(
    site: Site, filters: Filters, size: int, most_seconds: float = math.inf
) -> dict[str, Any]:
    """The field that moves the expected repairs most comes first.

    Changes of band would give a less steady order: one asset at a band's edge can decide them.
    """
    models, today = site.models, site.service.today()
    plausible = Plausible.from_settings(site.settings)
    with site.database.snapshot() as connection:
        run = required_run(connection, None)
        listed = (priorities.c.run_id == run.id, *filters.conditions(priorities.c))
        count, repairs, assumed_on = _totals(connection, listed)
        weights = _sample(connection, run, filters, size)
        query = sa.select(priorities.c.rank, assets.c.asset_id, assets.c.record)
        query = query.join_from(priorities, assets, priorities.c.asset_id == assets.c.asset_id)
        query = query.where(IN_SERVICE, listed[0], priorities.c.rank.in_(weights))
        sample = [
            (weights[rank], record, observations_of(connection, asset_id))
            for rank, asset_id, record in connection.execute(
                query.order_by(priorities.c.rank)
            ).all()
        ]
        # Whole lines are left out, since reading their findings could take as long as a run.
        areas = {area_of(record) for _, record, _ in sample}
        near = [(None, area) for area in areas if not area.endswith(UNLOCATED)]
        pool = pool_near(site, connection, near, today)

    effects: dict[str, list[tuple[int, Effect]]] = defaultdict(list)
    for weight, record, observations in while_time_lasts(sample, most_seconds, "sample"):
        around = pool.around_each([record.get("line")], area_of(record))
        history = models.history(record, observations, today)
        neighbours = (
            None
            if area_of(record).endswith(UNLOCATED)
            else subjects_among(models, [history], today, around)[0].neighbours
        )
        found = effects_on(models, plausible, (record, observations), neighbours, today)
        for name, effect in found.items():
            effects[name].append((weight, effect))

    widest = max(weights.values(), default=0)
    untried = {"sampled": 0, **dict.fromkeys(MEASURES)}
    items = [
        {"field": name, "assets": number, "tried": plausible.in_words(name)}
        | (summed(effects[name], number) if name in effects else untried)
        for name, number in assumed_on.items()
    ]
    return {
        "run": freshness(site, run),
        "assets": count,
        "sampled": len(sample),
        "expected_repairs": None if repairs is None else round(repairs, 2),
        "within_years": site.policy.approaching_years,
        "method": METHOD.format(sampled=len(sample), assets=count)
        + SAMPLING.format(widest) * (widest > 1),
        "items": sorted(items, key=_importance),
    }


def _totals(
    connection: sa.Connection, listed: tuple[Any, ...]
) -> tuple[int, float | None, dict[str, int]]:
    """Of the assets with a β: their number, their expected repairs and who assumes each field."""
    listed = (*listed, priorities.c.beta.is_not(None))
    groups = sa.select(
        priorities.c.assumed, sa.func.count(), sa.func.sum(priorities.c.repair_probability)
    )
    rows = connection.execute(groups.where(*listed).group_by(priorities.c.assumed)).all()
    assumed_on: dict[str, int] = defaultdict(int)
    for names, number, _ in rows:
        for name in names:
            assumed_on[name] += number
    repairs = [expected for _, _, expected in rows if expected is not None]
    return sum(row[1] for row in rows), math.fsum(repairs) if repairs else None, assumed_on


def _sample(connection: sa.Connection, run: AnyRow, filters: Filters, size: int) -> dict[int, int]:
    """About `size` ranks, each with the number of assets that it stands for.

    The types share the sample by the square roots of their numbers, so a small one is not missed.
    """
    index = index_of(connection, run)
    matching = index.matching(connection, filters, {("has_beta",): priorities.c.beta.is_not(None)})
    types = [np.flatnonzero(matching & index.type.in_([kind])) + 1 for kind in ASSET_TYPES]
    roots, everything = sum(math.sqrt(len(ranks)) for ranks in types), matching.sum() <= size
    return {
        int(ranks[(start + end) // 2]): end - start
        for ranks in types
        if len(ranks)
        for start, end in strata(
            len(ranks), size if everything else math.ceil(size * math.sqrt(len(ranks)) / roots)
        )
    }


def strata(count: int, number: int) -> list[tuple[int, int]]:
    """Ranges that cover `count` places. They widen down the list, where the results differ less."""
    number = min(number, count)
    return list(pairwise(i + (count - number) * i**2 // number**2 for i in range(number + 1)))


def _importance(item: dict[str, Any]) -> tuple[Any, ...]:
    if not item["sampled"]:
        return 1, -item["assets"], item["field"]
    swing = item["repairs_fall"] + item["repairs_rise"]
    return 0, -swing, -item["band_changes"], -item["beta_change"], item["field"]
