"""What importing a file would change in the register."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from services.assets.subject import Record
from services.counting import count_of
from services.intake.columns.field_columns import Columns
from services.intake.columns.reading import read_table
from services.intake.limits import MAX_PROBLEMS
from services.intake.options import ReadOptions
from services.intake.problems import refuse_if_any
from services.intake.records.consistency import MISSING, conflicts
from services.intake.records.fields import FIELDS, REQUIRED
from services.intake.records.identifiers import are_row_numbers, doubts_about, mass_move, repeats
from services.intake.records.marks import FILE_FIELDS
from services.intake.records.merging import Merger
from services.intake.records.mistaken import likely_fields, refuse_observations
from services.intake.records.openstreetmap import infer_tensioning, other_osm_objects
from services.intake.records.unread import unread_findings
from services.intake.values.canonical import Context
from services.intake.values.vocabulary import Vocabulary
from services.refusal import Problem, Refusal


@dataclass
class ImportPlan:
    created: list[Record] = field(default_factory=list)
    changed: list[tuple[Record, Record]] = field(default_factory=list)
    """Each as (before, after)."""
    unchanged: int = 0
    skipped: int = 0
    unknown_columns: list[str] = field(default_factory=list)
    assumed_fields: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def plan_import(
    data: bytes,
    name: str,
    options: ReadOptions,
    vocabulary: Vocabulary,
    today: date,
    stored: Callable[[Sequence[str]], Mapping[str, Record]],
) -> ImportPlan:
    """Merge the file's rows into the `stored` records of the same ids, or refuse it whole."""

    def finish(columns: Columns) -> ImportPlan:
        if "asset_id" in columns.defaults:
            raise Refusal(
                Problem("can't be given with --set, since each row needs its own.", "asset_id")
            )
        refuse_observations(columns, options)
        ids = columns.values.get("asset_id", [])
        columns.problems += repeats(ids, columns)
        infer_tensioning(columns)
        plan = _planned(columns, stored([each for each in dict.fromkeys(ids) if each]), vocabulary)
        if not options.allow_moves:
            touched, numbered = len(plan.changed) + plan.unchanged, are_row_numbers(ids, columns)
            refuse_if_any(mass_move(plan.changed, touched, row_numbers=numbered))
        plan.notes += doubts_about(ids, columns) + other_osm_objects(columns)
        plan.warnings = unread_findings(columns, "asset")
        return plan

    context = Context(vocabulary, today)
    return read_table(data, name, FILE_FIELDS, options, context, ["asset_id"], finish)


def _planned(
    columns: Columns, existing: Mapping[str, Record], vocabulary: Vocabulary
) -> ImportPlan:
    merger = Merger(columns, vocabulary)
    plan = ImportPlan(skipped=columns.skipped, unknown_columns=list(columns.extra))
    absent: Counter[str] = Counter()
    for row, (before, after) in enumerate(merger.merged(existing)):
        for fault, reason in conflicts(after, vocabulary, REQUIRED):
            if reason == MISSING and fault not in columns.values:
                absent[fault] += 1
            elif not _follows_from(fault, columns.refused.get(row, set())):
                if reason == MISSING and fault != "asset_id":
                    reason += f" Where it is not known, assume a value with --set {fault}=VALUE."
                columns.problems.append(Problem(reason, fault, columns.lines[row]))
        if len(columns.problems) >= MAX_PROBLEMS:
            break
        if before is None:
            plan.created.append(after)
        elif after == before:
            plan.unchanged += 1
        else:
            plan.changed.append((before, after))
    columns.problems += [_no_column(fault, count) for fault, count in absent.items()]
    refuse_if_any(columns.problems, columns.counted)
    plan.assumed_fields = sorted(merger.filled)
    plan.notes = columns.notes + likely_fields(columns)
    plan.notes += [_set_aside(each) for each in sorted(merger.set_aside)]
    return plan


def _set_aside(name: str) -> str:
    owners = " and ".join(f"{kind}s" for kind in FIELDS[name].types)
    return f"{name} applies only to {owners}; other assets keep it as an unknown column."


def _no_column(name: str, count: int) -> Problem:
    return Problem(
        f"is required, and no column gives it for {count_of(count, 'new asset')}. "
        f"Name one with --map COLUMN={name}, or assume a value with --set {name}=VALUE.",
        name,
    )


def _follows_from(fault: str, refused: set[str]) -> bool:
    """Whether a conflict is only the echo of a cell that is already reported."""
    coordinates = {"latitude", "longitude"}
    return fault in refused or (fault in coordinates and bool(coordinates & refused))
