"""Who moved between two runs' lists, and because of what."""

from collections import defaultdict
from typing import Any

import sqlalchemy as sa

from services.counting import count_of
from services.refusal import NotFound
from services.store.changes import changed_fields
from services.store.database import AnyRow
from services.store.filters import Filters, Page
from services.store.register import PLACE, among
from services.store.runs import freshness, latest_published, required_run
from services.store.site import Site
from services.store.tables import changes, outcomes, priorities, runs

_SIDES = ("rank", "band", "beta", "risk_per_year", "revision")
_PLACE = ("asset_id", *PLACE)
_FILTERED = (*_PLACE, "band", "action", "open_defects")
_DONE = {"created": "recorded", "changed": "corrected", "withdrawn": "withdrawn"}


def movements(
    site: Site,
    earlier_id: int | None,
    later_id: int | None,
    filters: Filters,
    least_rank_change: int,
    offset: int,
    limit: int,
) -> tuple[Page, dict[str, Any]]:
    """By default from the last published run but one. Changes of band come first."""
    with site.database.snapshot() as connection:
        later = required_run(connection, later_id)
        earlier = (
            latest_published(connection, before=later.id)
            if earlier_id is None
            else required_run(connection, earlier_id)
        )
        if earlier is None:
            raise NotFound(f"There is no published run before run {later.id} to compare it with.")
        both = _side_by_side(earlier.id, later.id)
        shift = sa.func.abs(both.c.rank_before - both.c.rank_after)
        rebanded = both.c.band_before.is_distinct_from(both.c.band_after)
        query = (
            sa.select(both, sa.func.count().over().label("total"))
            .where(rebanded | (shift >= least_rank_change), *filters.conditions(both.c))
            .order_by(
                rebanded.desc(),
                sa.case((rebanded, both.c.rank_after), else_=-shift),
                both.c.asset_id,
            )
        )
        rows = connection.execute(query.offset(offset).limit(limit)).all()
        first = rows[0] if rows else connection.execute(query.limit(1)).first()
        entered = _entered_between(connection, rows)
        for asset_id in _told_otherwise(connection, rows, (earlier.id, later.id)):
            entered[asset_id].append("findings on its neighbours")
        general = _general_causes(connection, earlier, later)
    items = [_movement(row, entered[row.asset_id], general) for row in rows]
    total = first.total if first else 0
    more = {"from": earlier.id, "to": later.id, "offset": offset + limit}
    compared = {"from": freshness(site, earlier), "to": freshness(site, later)}
    return Page(items, total, more if offset + limit < total else None), compared


def _side_by_side(earlier: int, later: int) -> sa.Subquery:
    before, after = (
        priorities.select().where(priorities.c.run_id == run).subquery() for run in (earlier, later)
    )
    return (
        sa.select(
            *(sa.func.coalesce(after.c[n], before.c[n]).label(n) for n in _FILTERED),
            *(before.c[name].label(f"{name}_before") for name in _SIDES),
            *(after.c[name].label(f"{name}_after") for name in _SIDES),
        )
        .join_from(before, after, before.c.asset_id == after.c.asset_id, full=True)
        .subquery()
    )


def _entered_between(connection: sa.Connection, rows: Any) -> dict[str, list[str]]:
    spans = {
        row.asset_id: sorted((row.revision_before, row.revision_after))
        for row in rows
        if row.revision_before and row.revision_after and row.revision_before != row.revision_after
    }
    query = changes.select().where(among(changes.c.asset_id, list(spans)))
    causes: dict[str, list[str]] = defaultdict(list)
    for change in connection.execute(query.order_by(changes.c.revision)):
        first, last = spans[change.asset_id]
        if change.subject == "asset":
            fields = ", ".join(changed_fields(change.before, change.after))
            cause = f"register edited: {fields}" if fields else f"asset {change.action}"
        else:
            what = change.after.get("action") or change.subject.replace("_", " ")
            cause = f"{what} {_DONE[change.action]}"
        if first < change.revision <= last and cause not in causes[change.asset_id]:
            causes[change.asset_id].append(cause)
    return causes


def _told_otherwise(connection: sa.Connection, rows: Any, run_ids: tuple[int, int]) -> list[str]:
    """The assets around which the two runs knew of different findings."""
    told = sa.func.coalesce(sa.cast(outcomes.c.summary["neighbours"], sa.Text), "")
    same = (outcomes.c.area_id == priorities.c.area_id) & (
        outcomes.c.asset_id == priorities.c.asset_id
    )
    query = (
        sa.select(priorities.c.asset_id)
        .join(outcomes, same)
        .where(
            priorities.c.run_id.in_(run_ids),
            among(priorities.c.asset_id, [row.asset_id for row in rows]),
        )
        .group_by(priorities.c.asset_id)
        .having(sa.func.count(told.distinct()) > 1)
    )
    return list(connection.scalars(query))


def _general_causes(connection: sa.Connection, earlier: AnyRow, later: AnyRow) -> list[str]:
    """What differs between the runs for every asset alike."""
    query = sa.select(runs.c.settings).where(runs.c.id.in_((earlier.id, later.id)))
    settings = connection.scalars(query).all()
    edited = changed_fields(settings[0], settings[-1])
    days = (later.as_of - earlier.as_of).days
    causes = [f"settings changed: {', '.join(edited)}"] if edited else []
    causes += ["new version of Lineside"] if earlier.software != later.software else []
    causes += [f"ageing: {count_of(days, 'day')}"] if days else []
    return causes


def _movement(row: AnyRow, entered: list[str], general: list[str]) -> dict[str, Any]:
    values = row._asdict()
    if row.rank_before is None:
        causes = ["added to the register"]
    elif row.rank_after is None:
        causes = ["retired"]
    elif any(values[f"{name}_before"] != values[f"{name}_after"] for name in _SIDES[1:-1]):
        causes = entered + general or ["its access area changed"]
    else:
        causes = [*entered, "other assets moved"]
    sides = [f"{name}_{side}" for name in _SIDES[:-1] for side in ("before", "after")]
    return {name: values[name] for name in (*_PLACE[:5], *sides)} | {"causes": causes}
