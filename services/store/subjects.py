"""A registered asset as it stands now, for questions that can't wait for the next run."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from services.assets.subject import Subject
from services.planning.actions import own_defects
from services.planning.areas import area_of
from services.planning.history import History, entries_of
from services.planning.priorities import Listing, priority_of
from services.store.observations import observations_of
from services.store.register import find_asset
from services.store.site import Site
from services.store.snapshot import read_findings
from services.store.tables import listings

if TYPE_CHECKING:  # these load Numba, which most pages do without
    from services.planning.models import Models
    from services.planning.neighbours import Place, Pool, Told

AREAS_REMEMBERED = 500
STANDING = (
    *("action", "inspect_by", "band", "reason", "grade", "last_inspected"),
    *("beta", "target_beta", "repair_probability", "annual_failure_probability"),
)


def present_asset(site: Site, asset_id: str) -> tuple[History, Subject]:
    """With its neighbours' findings, just as a run today would take it."""
    from services.planning.neighbours import subjects_among

    today = site.service.today()
    with site.database.snapshot() as connection:
        record = find_asset(connection, asset_id).record
        history = site.models.history(record, observations_of(connection, asset_id), today)
        line, area = record.get("line"), area_of(record)
        pool = pool_near(site, connection, [(line, area)], today)
    surroundings = pool.around_each([line], area)
    return history, subjects_among(site.models, [history], today, surroundings)[0]


def present_subject(site: Site, asset_id: str) -> Subject:
    return present_asset(site, asset_id)[1]


def present_standing(site: Site, asset_id: str) -> tuple[dict[str, Any], Subject]:
    """Its row as a run today would give it, without what needs the other assets or the net."""
    from services.planning.members import assess_alone
    from services.planning.summaries import summary_of

    today, (history, subject) = site.service.today(), present_asset(site, asset_id)
    earlier = sa.select(listings.c.first_listed, listings.c.below_target_since)
    with site.database.snapshot() as connection:
        listed = connection.execute(earlier.where(listings.c.asset_id == asset_id)).first()
    summary = summary_of(site.models, assess_alone(site.models, history, subject, today), today)
    priority = priority_of(history.record, summary, Listing(*listed or ()), today, site.policy)
    standing = {name: getattr(priority, name) for name in STANDING} | {
        "screened": "section_loss" in summary.get("limit_states", ()),
        "beta_leaves_out_a_defect": bool(own_defects(summary)),
        "neighbours": summary.get("neighbours"),
    }
    return {"asset_id": asset_id, **standing}, subject


def pool_near(
    site: Site, connection: sa.Connection, near: Collection[tuple[str | None, str]], on: date
) -> "Pool":
    """Of the findings that bear on these pairs of line and area."""
    from services.planning.neighbours import Pool

    areas = read_findings(connection, near)
    told = (_told(site.models, tuple(area.json_texts()), on) for area in areas)
    return Pool(site.models.structures.sharing, told)


@lru_cache(maxsize=AREAS_REMEMBERED)
def _told(
    models: "Models", assets: tuple[tuple[str, str], ...], on: date
) -> "Mapping[Place, Told]":
    from services.planning.neighbours import told_in

    return told_in(models, entries_of(assets), on)
