"""One access area's assets: assessed, and then described as the net takes them."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from services.assets.results import CURVE_YEARS, Assessment, AssetModel, NotAssessed
from services.assets.subject import Subject
from services.clock import years_between
from services.lifecycle.area import ComponentHistory, Member, OpenDefect
from services.planning.actions import WASTED
from services.planning.areas import walking_order, wire_runs
from services.planning.history import Entry, History
from services.planning.models import Models
from services.planning.neighbours import Place, Surroundings, subjects_among

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Assessed:
    history: History
    subject: Subject
    result: Assessment | NotAssessed
    member: Member


def assess_members(
    models: Models, entries: Sequence[Entry], on: date, surroundings: Mapping[Place, Surroundings]
) -> list[Assessed]:
    """In walking order."""
    ordered = [entries[i] for i in walking_order([record for record, _ in entries])]
    histories = [models.history(record, observations, on) for record, observations in ordered]
    subjects = subjects_among(models, histories, on, surroundings)
    runs = wire_runs([record for record, _ in ordered])
    return assess_subjects(models, histories, subjects, runs, on)


def assess_subjects(
    models: Models,
    histories: Sequence[History],
    subjects: Sequence[Subject],
    runs: Sequence[int],
    on: date,
) -> list[Assessed]:
    """`runs` are the numbers of their wire runs."""
    results: dict[int, Assessment | NotAssessed] = {}
    by_model: dict[AssetModel, list[int]] = defaultdict(list)
    for i, history in enumerate(histories):
        if history.new_since > on:
            results[i] = NotAssessed(f"It was not installed until {history.new_since}.")
        else:
            by_model[models.of(history.record)].append(i)
    for model, positions in by_model.items():
        results.update(
            zip(positions, _assess_each(model, [subjects[i] for i in positions]), strict=True)
        )
    return [
        Assessed(
            history, subjects[i], results[i], _member(models, history, results[i], runs[i], on)
        )
        for i, history in enumerate(histories)
    ]


def assess_alone(models: Models, history: History, subject: Subject, on: date) -> Assessed:
    (result,) = _assess_each(models.of(history.record), [subject])
    return Assessed(history, subject, result, _member(models, history, result, 0, on))


def _assess_each(model: AssetModel, subjects: list[Subject]) -> list[Assessment | NotAssessed]:
    """A fault that the model did not foresee costs one asset, not the night's list."""
    try:
        return model.assess(subjects)
    except Exception as error:
        if len(subjects) > 1:
            return [_assess_each(model, [subject])[0] for subject in subjects]
        log.exception("asset not computed", extra={"asset_id": subjects[0].record["asset_id"]})
        return [NotAssessed(f"The computation failed ({error!r:.200}).", failed=True)]


def _member(
    models: Models, history: History, result: Assessment | NotAssessed, run: int, on: date
) -> Member:
    record, known = history.record, models.lifecycle.components

    def years_ago(day: date | None) -> float | None:
        return None if day is None else years_between(day, on)

    age = history.age_on(on)
    assessment = result if isinstance(result, Assessment) else None
    due = assessment.below_target_age if assessment else None
    clips, steel = (assessment, None) if record["type"] == "clip" else (None, assessment)
    repairs = steel.repair_probabilities if steel else None
    if WASTED in history.standing:  # the list calls for its repair, so the budget must hold it
        repairs = np.ones(CURVE_YEARS + 1)
    return Member(
        type=record["type"],
        wire_run=run,
        age_years=age,
        equipment_age_years=max(0.0, years_between(history.wired, on)),
        wired_known=history.wired_known,
        tracks=models.tracks(record),
        due_in_years=None if due is None else max(0.0, due - age),
        renewed_life_years=assessment.renewed_life_years if assessment else None,
        repair_probabilities=repairs,
        renewed_repair_probabilities=steel.renewed_repair_probabilities if steel else None,
        quantity=assessment.quantity if assessment else 1,
        beta=clips.curves.beta.min(axis=0) if clips else None,
        renewed_beta=clips.renewed_beta if clips else None,
        consequence=models.policy.consequence(record)[0],
        defects=tuple(_open_defects(history, known, on)),
        history=tuple(
            ComponentHistory(
                name,
                years_ago(work.renewed),
                len(work.repairs),
                years_ago(max(work.repairs, default=None)),
            )
            for name, work in history.work.items()
            if name in known
        ),
    )


def _open_defects(history: History, components: Sequence[str], on: date) -> list[OpenDefect]:
    """A component reported more than once has its worst severity and its earliest deadline."""
    defects = []
    for component in components if history.defects else ():
        if reports := [defect for defect in history.defects if defect.component == component]:
            severe = [defect for defect in reports if defect.severity == "severe"]
            found = min(defect.found for defect in severe or reports)
            deadline = min(defect.deadline for defect in reports)
            defects.append(
                OpenDefect(component, bool(severe), (on - found).days, (deadline - on).days)
            )
    return defects
