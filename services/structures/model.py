"""The reliability model of masts and portals."""

from collections.abc import Sequence

import numpy as np

from services.assets.results import CURVE_YEARS, Array, Assessment, Curves, Explanation, NotAssessed
from services.assets.subject import Record, Subject
from services.settings.table import Table
from services.structures.ageing import Ageing
from services.structures.case import Case, described
from services.structures.designs import read_parameters
from services.structures.draws import Draws
from services.structures.forms.portal import usual_tracks
from services.structures.inputs import NoModel
from services.structures.stages import Stages, guarded, in_stages

YEARS_AHEAD = np.arange(CURVE_YEARS + 1.0)


class StructureModel:
    """An `AssetModel`."""

    def __init__(self, settings: Table) -> None:
        self.parameters = read_parameters(settings.table("structures"))
        self.sharing = self.parameters.field.sharing

    def assess(self, subjects: Sequence[Subject]) -> list[Assessment | NotAssessed]:
        return in_stages(map(self._assessing, subjects))

    def curves(self, subject: Subject, ages: Array) -> Curves | NotAssessed:
        return guarded(self._curves_at, self._case(subject), np.array(ages, dtype=float))

    def explain(
        self, subject: Subject, *, samples: int = 0, seed: int = 0
    ) -> Explanation | NotAssessed:
        from services.structures.explanation import explain  # slow to load, and no run needs it

        age = float(max(subject.age_years, 0))
        return guarded(explain, self._case(subject), age, samples, seed)

    def nominal_thickness_mm(self, record: Record, plate: str) -> float | None:
        """None if the asset has no such plate, or no model."""
        try:
            structure = described(record, self.parameters)[1].structure
            structure.load()  # a geometry that can't exist shows only here
        except (NoModel, ArithmeticError):
            return None
        return structure.plates[plate].nominal_mm if plate in structure.plates else None

    def messages(self, subjects: Sequence[Subject]) -> list[Array | None]:
        """What each one's own findings tell its neighbours; None if they tell nothing."""
        told = in_stages(map(self._telling, subjects))
        return [None if isinstance(each, NotAssessed) else each for each in told]

    def tracks(self, portal: Record) -> int:
        known = self.parameters
        design = known.designs.get(portal.get("design", known.default_designs["portal"]))
        usual = usual_tracks(portal, design) if design and design.type == "portal" else 1
        return int(portal.get("tracks", usual))

    def draw(
        self, subject: Subject, count: int, random: np.random.Generator
    ) -> Draws | NotAssessed:
        """`count` possible truths about the structure, given what has been found."""
        return guarded(Draws.of, self._case(subject), count, random)

    def _case(self, subject: Subject) -> Case | NotAssessed:
        return guarded(Case.of, subject, self.parameters)

    def _curves_at(self, case: Case, ages: Array) -> Curves:
        if not np.isfinite(ages).all():
            raise FloatingPointError("an age is not a finite number")
        return self._curves(case, case.ageing(ages.max(initial=0.0)), ages)

    def _curves(self, case: Case, ageing: Ageing, ages: Array) -> Curves:
        if np.isnan(beta := ageing.betas(ages)).any():
            raise FloatingPointError("β is not a number")
        target = self.parameters.target_beta
        assumed, causes = dict(case.inputs.assumed), case.causes(ageing)
        return Curves(ageing.limit_states, beta, target, assumed, case.cautions, causes)

    def _telling(self, subject: Subject) -> Stages[Array | None]:
        if not (subject.readings or subject.grades):
            return None
        case = Case.of(subject, self.parameters)
        yield
        findings = case.findings()
        findings.own()
        yield
        return findings.message()

    def _assessing(self, subject: Subject) -> Stages[Assessment]:
        """The first stages work out values that the case keeps for the later ones."""
        target, ages = self.parameters.target_beta, max(subject.age_years, 0) + YEARS_AHEAD
        age, last_age = float(ages[0]), float(ages[-1])
        case = Case.of(subject, self.parameters)
        yield
        case.structure.load()
        yield
        _ = case.fragility.nodes
        yield
        _ = case.has_findings and case.update
        yield
        ageing = case.ageing(last_age)
        yield
        curves, without_evidence = self._curves(case, ageing, ages), None
        if case.has_evidence:
            without_evidence = case.without_evidence(last_age).betas(ages).min(axis=0)
        yield
        if not 0 <= (annual := ageing.annual_failure_probability(age)) <= 1:
            raise FloatingPointError("the annual failure probability is not a number")
        yield
        crossing, renewed = ageing.falls_below(target, last_age), case.renewed(last_age)
        life = crossing
        if case.has_evidence or subject.recoatings:
            life = renewed.falls_below(target, last_age)
        return Assessment(
            curves,
            below_target_age=crossing[0] if crossing else None,
            below_target_governing=curves.cause(crossing[1], target) if crossing else None,
            annual_failure_probability=annual,
            renewed_life_years=life[0] if life and life[0] <= CURVE_YEARS else None,
            beta_without_evidence=without_evidence,
            repair_probabilities=ageing.repair_probabilities(target, ages),
            renewed_repair_probabilities=renewed.repair_probabilities(target, YEARS_AHEAD),
            informed_by_neighbours=case.has_neighbours,
        )
