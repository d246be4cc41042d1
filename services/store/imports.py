"""A whole file into the register, in one transaction."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import orjson
import sqlalchemy as sa

from services import clock
from services.assets.subject import Record
from services.collector import collector_paused
from services.intake.options import ReadOptions
from services.intake.problems import first_few
from services.intake.records.register import ImportPlan, plan_import
from services.store.changes import CHANGES_SHOWN, edits_between
from services.store.database import Lock, copy_rows, create_scratch_table
from services.store.defect_states import refresh_defects
from services.store.register import PLACE, among, place_of, stored_records
from services.store.site import Site
from services.store.tables import assets, changes

_ASSET = ("asset_id", "record", "revision", *PLACE)
_CHANGE = ("asset_id", "after", "revision", "changed_at", "changed_by", "subject", "action")
_STAGE = f"SELECT asset_id, record, {', '.join(PLACE)} FROM assets"
_LOG = f"""
INSERT INTO changes ({", ".join(_CHANGE)}, before)
SELECT asset_id, incoming.record, revision + 1, :now, :who, 'asset',
       CASE WHEN retired THEN 'created' ELSE 'changed' END,
       CASE WHEN NOT retired THEN assets.record END
FROM lineside_incoming incoming JOIN assets USING (asset_id)
"""
_UPDATE = f"""
UPDATE assets SET revision = revision + 1, retired = false,
    {", ".join(f"{name} = incoming.{name}" for name in ("record", *PLACE))}
FROM lineside_incoming incoming WHERE assets.asset_id = incoming.asset_id
"""


@collector_paused()
def import_register(
    site: Site, data: bytes, name: str, options: ReadOptions, who: str, *, dry_run: bool = False
) -> dict[str, Any]:
    with site.database.transaction(*() if dry_run else (Lock.REGISTER,)) as connection:
        stored = partial(stored_records, connection)
        plan = plan_import(data, name, options, site.vocabulary, site.service.today(), stored)
        retired = set(connection.scalars(sa.select(assets.c.asset_id).where(assets.c.retired)))
        if not dry_run and (plan.created or plan.changed):
            _write(connection, plan, retired, who)
    if back := [record["asset_id"] for record in plan.created if record["asset_id"] in retired]:
        plan.notes.append(f"The file brings back assets that were retired: {first_few(back)}.")
    return {
        "dry_run": dry_run,
        "created": len(plan.created),
        "changed": len(plan.changed),
        "unchanged": plan.unchanged,
        "skipped": plan.skipped,
        "unknown_columns": list(plan.unknown_columns),
        "assumed_fields": list(plan.assumed_fields),
        "notes": [*plan.notes, *plan.warnings],
        "warnings": plan.warnings,
        "changes": [edit for pair in plan.changed[:CHANGES_SHOWN] for edit in edits_between(*pair)],
    }


def _write(connection: sa.Connection, plan: ImportPlan, retired: set[str], who: str) -> None:
    now = clock.now()
    _add(connection, [r for r in plan.created if r["asset_id"] not in retired], now, who)
    returning = [record for record in plan.created if record["asset_id"] in retired]
    if known := [*returning, *(after for _, after in plan.changed)]:
        create_scratch_table(connection, "lineside_incoming", _STAGE)
        rows = ((record["asset_id"], _json(record), *place_of(record)) for record in known)
        copy_rows(connection, "lineside_incoming", ("asset_id", "record", *PLACE), rows)
        connection.execute(sa.text("ANALYZE lineside_incoming (asset_id)"))
        connection.execute(sa.text(_LOG), {"now": now, "who": who})
        connection.execute(sa.text(_UPDATE))
        connection.execute(sa.text("DROP TABLE lineside_incoming"))
        refresh_defects(connection, among(assets.c.asset_id, [r["asset_id"] for r in known]))


def _add(connection: sa.Connection, records: list[Record], now: datetime, who: str) -> None:
    """New assets go straight into their tables, the server working while the rows are made."""
    texts: list[str] = []

    def rows() -> Iterator[tuple[Any, ...]]:
        for record in records:
            texts.append(_json(record))
            yield record["asset_id"], texts[-1], "1", *place_of(record)

    copy_rows(connection, assets.name, _ASSET, rows())
    entry = ("1", now.isoformat(), who, "asset", "created")
    logged = ((r["asset_id"], text, *entry) for r, text in zip(records, texts, strict=True))
    copy_rows(connection, changes.name, _CHANGE, logged)


def _json(record: Record) -> str:
    return orjson.dumps(record).decode()
