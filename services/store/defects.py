"""Defects, open and closed: their list, closing one, and what a piece of work closed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from services.counting import count_of
from services.planning.history import CLOSES, KEY
from services.planning.reasons import plain_name
from services.store.defect_states import BEARING, Values, defect_states, with_states
from services.store.entering import add_observation
from services.store.filters import Filters, Page
from services.store.observations import StoredObservation, get_observation
from services.store.register import among, asset_conditions
from services.store.site import Site
from services.store.tables import assets, observations

_SEVERE_FIRST = observations.c.record["severity"].astext.desc()
NAMED_IN_A_NOTE = 20


def close_defect(
    site: Site, number: int, given: Mapping[str, Any], who: str
) -> tuple[StoredObservation, bool]:
    """Records a repair that names it, by default today. Also says whether that repair is new."""
    defect = get_observation(site, "defect", number).record
    named = {"asset_id": defect["asset_id"], "component": defect["component"], CLOSES: defect[KEY]}
    work = {"date": site.service.today().isoformat(), **given, "action": "repair", **named}
    return add_observation(site, "work", work, who)


def defects_with_assets(
    site: Site, filters: Filters, is_open: bool, offset: int, limit: int
) -> Page:
    """The open ones severe first and then oldest first, or the others last entered first.

    Each has its `asset` and its `deadline`, whether that was given or not.
    """
    found = observations.c
    order = (_SEVERE_FIRST, found.record["date"].astext, found.id) if is_open else [found.id.desc()]
    with site.database.snapshot() as connection:
        wanted = [found.kind == "defect", found.is_open == is_open, ~found.withdrawn]
        wanted += asset_conditions(connection, filters)
        count = sa.select(sa.func.count()).join_from(observations, assets).where(*wanted)
        query = count.with_only_columns(found.id, found.record, assets.c.record.label("asset"))
        rows = connection.execute(query.order_by(*order).offset(offset).limit(limit)).all()
        items = [{"id": row.id, **row.record, "asset": row.asset} for row in rows]
        shown = with_deadlines(site, with_states(connection, "defect", items))
        return Page(shown, connection.execute(count).scalar_one(), None)


def with_deadlines(site: Site, defects: Sequence[Values]) -> list[Values]:
    return [defect | {"deadline": site.models.deadline_of(defect)} for defect in defects]


def notes_on_defects(
    connection: sa.Connection, kind: str, written: Sequence[Values], exported: Sequence[Values]
) -> Iterator[str]:
    """What an import did to defects. `exported` are the file's rows that say `open`, or not."""
    if kind not in BEARING:
        return
    written = [each for each in written if not each["withdrawn"]]
    of_these = among(assets.c.asset_id, list({v["asset_id"] for v in (*written, *exported)}))
    states = {(s.record["asset_id"], s.record[KEY]): s for s in defect_states(connection, of_these)}
    ids = {each["id"] for each in written}
    if closed := [state.record for state in states.values() if state.closed_by in ids]:
        yield f"The work closes {_named(closed)}."
    if closed := [state.record for state in states.values() if state.id in ids and not state.open]:
        yield f"Work or a rewiring on record has already closed {_named(closed)}."
    if unknown := sum(CLOSES in v and (v["asset_id"], v[CLOSES]) not in states for v in written):
        yield (
            f"{unknown:,} of the repairs name a defect that is not on record. They close nothing "
            "until it is imported."
        )
    at_odds = [
        state.record
        for row in exported
        if (state := states.get((row["asset_id"], row[KEY]))) and state.open != row["open"]
    ]
    if at_odds:
        yield (
            f"The column open is at odds with the work on record for {_named(at_odds)}. "
            "Only work closes a defect, so import or correct the work too."
        )


def _named(defects: Sequence[Values]) -> str:
    named = [
        f"{each['asset_id']} ({plain_name(each['component'])}, {each['severity']}, {each['date']})"
        for each in defects[:NAMED_IN_A_NOTE]
    ]
    more = f" and {len(defects) - len(named):,} more" * (len(defects) > len(named))
    return f"{count_of(len(defects), 'defect')}: {', '.join(named)}{more}"
