"""Findings and work, in and out by file.

An exported row carries a `lineside_id` that names its stored record and that record's revision, so
an edited export corrects it. Any other row is entered as `entering` describes.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from services.assets.subject import Record
from services.collector import collector_paused
from services.counting import count_of
from services.intake.cells import shown
from services.intake.options import ReadOptions
from services.intake.problems import first_few, rows_named
from services.intake.records.export import csv_chunks, in_released_order
from services.intake.records.identity import Entry
from services.intake.records.observation_fields import CORRECTION_FIELDS, OBSERVATION_FIELDS
from services.intake.records.observations import ObservationFile, read_observations
from services.intake.records.visits import entries_in
from services.planning.history import COUNT_AS_INSPECTION, KEY, ORDER
from services.refusal import Problem
from services.store.changes import CHANGES_SHOWN, edits_between
from services.store.database import Lock
from services.store.defect_states import BEARING, keeping_place
from services.store.defects import notes_on_defects
from services.store.entering import Entered, enter, entry_problems
from services.store.observations import (
    StoredObservation,
    Values,
    update_observation,
)
from services.store.register import among, stored_records
from services.store.site import Site
from services.store.tables import observations

MARK = "lineside_id"


def export_observations(site: Site, kind: str) -> Iterator[str]:
    query = observations.select().where(observations.c.kind == kind).order_by(observations.c.id)
    with site.database.snapshot() as connection:
        stored: list[Values] = [
            {ORDER: 0, **row.record, "open": row.is_open, "withdrawn": row.withdrawn}
            | {MARK: f"{_name(row)}-r{row.revision}"}
            for row in connection.execute(query)
        ]
    first, newer = in_released_order(OBSERVATION_FIELDS[kind] | CORRECTION_FIELDS)
    newer += ["open"] * (kind == "defect")
    extra = sorted({name for values in stored for name in values.get("extra", ())})
    rows = (
        [*map(v.get, first), *map(v.get("extra", {}).get, extra), *map(v.get, newer)]
        for v in stored
    )
    return csv_chunks([*first, *(f"extra:{name}" for name in extra), *newer], rows)


@collector_paused()
def import_observations(
    site: Site, kind: str, data: bytes, name: str, options: ReadOptions, who: str, *, dry_run: bool
) -> dict[str, Any]:
    named: dict[str, StoredObservation] = {}
    records: Mapping[str, Record] = {}
    with site.database.transaction(Lock.REGISTER) as connection:

        def check(rows: list[tuple[int, Values]]) -> list[Problem]:
            nonlocal named, records
            named = _by_name(connection, kind) if any(MARK in v for _, v in rows) else {}
            records = stored_records(connection, list({v["asset_id"] for _, v in rows}))
            return list(_file_problems(site, kind, rows, named, records))

        today = site.service.today()
        file = read_observations(data, name, kind, options, site.vocabulary, today, check)
        _keep_clips_grades_unread(file, records)
        said_open = _take_open(file)
        results = _store(connection, kind, file, named, who)
        touched = [each.stored.shown() for each in results if each and each.before != each.stored]
        file.notes.extend(notes_on_defects(connection, kind, touched, said_open))
        file.notes.extend(_second_findings(connection, list(filter(None, results))))
        if dry_run:
            connection.rollback()
    return {"dry_run": dry_run, **_summary(file, results)}


def _store(
    connection: sa.Connection,
    kind: str,
    file: ObservationFile,
    named: Mapping[str, StoredObservation],
    who: str,
) -> list[Entered | None]:
    corrected, entries = [], list[Entry]()
    for line, values in file.rows:
        own, *findings = entries_in(kind, _content(values), file.cells[line])
        withdrawn = values.get("withdrawn", False)
        if stored := _named_by(values, named):
            after = update_observation(connection, kind, stored, own.record, withdrawn, who)
            corrected.append(Entered(kind, after, stored))
        else:
            if MARK in values and kind in BEARING:  # the first release's exports had no order
                own.record.setdefault(ORDER, 0)
            entries.append(replace(own, withdrawn=withdrawn))
        entries += [] if withdrawn else findings
    taken = {each.stored.id for each in corrected}
    return [*corrected, *enter(connection, entries, who, from_file=True, taken=taken)]


def _second_findings(connection: sa.Connection, entered: Sequence[Entered]) -> Iterator[str]:
    """Someone who changes a value in a sheet may expect it to replace the one imported before."""

    def subject(kind: str, record: Values) -> tuple[object, ...]:
        return kind, *map(record.get, ("asset_id", "date", "age_years", "plate"))

    new = [e for e in entered if e.before is None and e.kind in COUNT_AS_INSPECTION]
    subjects = {subject(each.kind, each.stored.record) for each in new}
    asset_ids = list({each.stored.record["asset_id"] for each in new})
    query = observations.select().where(among(observations.c.asset_id, asset_ids))
    in_file = {each.stored.id for each in entered}
    doubled = {
        row.asset_id
        for row in connection.execute(query.where(~observations.c.withdrawn))
        if row.id not in in_file and subject(row.kind, row.record) in subjects
    }
    if doubled:
        some = first_few(sorted(doubled))
        yield (
            f"Another finding of the same day is on record for {some}, and both are kept. If the "
            "file corrects it, withdraw the earlier one."
        )


def _summary(file: ObservationFile, results: Sequence[Entered | None]) -> dict[str, Any]:
    entered = list(filter(None, results))
    created = Counter(each.kind for each in entered if each.before is None)
    changed = [(e.before, e.stored) for e in entered if e.before and e.before != e.stored]
    notes = list(file.notes)
    if created.keys() - {"inspection"} and any(each.kind == "inspection" for each in entered):
        counts = (count_of(n, kind.replace("_", " ")) for kind, n in created.items())
        notes.append(f"New: {', '.join(counts)}.")
    if outdated := sum(each.outdated for each in entered):
        notes.append(
            f"{outdated:,} of the rows were corrected or withdrawn since first loaded, and stay so."
        )
    return {
        "created": created.total(),
        "changed": len(changed),
        "unchanged": len(results) - created.total() - len(changed),
        "skipped": file.skipped,
        "unknown_columns": list(dict.fromkeys(file.unknown_columns)),
        "notes": [*notes, *file.warnings],
        "warnings": file.warnings,
        "changes": [
            edit
            for old, new in changed[:CHANGES_SHOWN]
            for edit in edits_between(old.shown(), new.shown())
        ],
    }


def _take_open(file: ObservationFile) -> list[Values]:
    """The exported rows that have `open`. On any other row it is an owner's own column."""
    exported = []
    for line, values in file.rows:
        if "open" in values:
            said, column = values.pop("open"), file.headers.get("open", "open")
            if KEY in values:
                exported.append(values | {"open": said})
            else:
                values.setdefault("extra", {})[column] = file.cells[line].pop(column, str(said))
                file.unknown_columns.append(column)
    return exported


def _grades_clips(values: Values, records: Mapping[str, Record]) -> bool:
    return "grade" in values and records.get(values["asset_id"], {}).get("type") == "clip"


def _keep_clips_grades_unread(file: ObservationFile, records: Mapping[str, Record]) -> None:
    """The first release imported such rows, so they are not refused."""
    column, lines = file.headers.get("grade", "grade"), []
    for line, values in file.rows:
        if _grades_clips(values, records):
            grade = values.pop("grade")
            values.setdefault("extra", {})[column] = file.cells[line].pop(column, "") or str(grade)
            lines.append(line)
    if lines:
        file.unknown_columns.append(column)
        file.notes.append(
            f"A grade is for steel, not for a length of clips, so {shown(column)} is kept as an "
            f"unknown column on {rows_named(lines, file.counted)}."
        )


def _name(row: Any) -> str:
    """With part of its fingerprint, so that it names nothing in another installation."""
    return f"n{row.id}-{row.fingerprint[:8]}"


def _named_by(values: Values, named: Mapping[str, StoredObservation]) -> StoredObservation | None:
    """In another installation, a like defect may happen to have that name, but not that key."""
    stored = named.get(values.get(MARK, "").rpartition("-r")[0])
    return stored if stored and values.get(KEY) in (None, stored.record.get(KEY)) else None


def _content(values: Values) -> Values:
    return {name: value for name, value in values.items() if name not in CORRECTION_FIELDS}


def _by_name(connection: sa.Connection, kind: str) -> dict[str, StoredObservation]:
    return {
        _name(row): StoredObservation(row.id, row.record, row.revision, row.withdrawn)
        for row in connection.execute(observations.select().where(observations.c.kind == kind))
    }


def _file_problems(
    site: Site,
    kind: str,
    rows: list[tuple[int, Values]],
    named: Mapping[str, StoredObservation],
    records: Mapping[str, Record],
) -> Iterator[Problem]:
    for line, values in rows:
        stored, withdrawn = _named_by(values, named), values.get("withdrawn", False)
        content = _content(values)
        content.pop("open", None)
        if _grades_clips(values, records):
            del content["grade"]
        entries = entries_in(kind, content, {})
        record = keeping_place(stored.record, entries[0].record) if stored else None
        if stored and (stored.record, stored.withdrawn) == (record, withdrawn):
            del entries[0]
        elif stored and not values[MARK].endswith(f"-r{stored.revision}"):
            yield Problem("the record has changed since this export. Export it again.", MARK, line)
            continue
        elif stored and stored.record["asset_id"] != values["asset_id"]:
            yield Problem(
                "can't be changed. Withdraw the record, and add a new one.", "asset_id", line
            )
            continue
        problems = () if withdrawn else entry_problems(site, entries, records)
        yield from (replace(problem, line=line) for problem in dict.fromkeys(problems))
