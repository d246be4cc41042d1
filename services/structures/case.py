"""One structure as the model takes it: its record, its form, its coatings and its findings."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from services.assets.subject import Record, Subject
from services.structures.ageing import Ageing, Fragility, Outlook
from services.structures.designs import Parameters
from services.structures.deterioration.coatings import Coats, coats_of
from services.structures.deterioration.histories import Histories, usual_histories
from services.structures.deterioration.law import Law, Strands
from services.structures.evidence.findings import Findings
from services.structures.evidence.updating import Update, update
from services.structures.forms.choice import structure_of
from services.structures.forms.structure import Structure
from services.structures.inputs import Inputs

NOT_STRUCTURAL = frozenset(
    {"asset_id", "line", "track", "chainage_km", "latitude", "longitude", "access_area", "wire_run"}
    | {"installed", "wired", "consequence", "notes", "extra", "assumed"}
)
"""Records that differ only in these describe the same structure, and share its fragility."""


def described(record: Record, parameters: Parameters) -> tuple[Inputs, Fragility]:
    """The answer is shared, and must not be changed."""
    fields = tuple(item for item in record.items() if item[0] not in NOT_STRUCTURAL)
    try:
        return _described(fields, parameters)
    except TypeError:  # a caller's own field may hold a list
        return _described.__wrapped__(fields, parameters)


@lru_cache(maxsize=128)
def _described(
    fields: tuple[tuple[str, Any], ...], parameters: Parameters
) -> tuple[Inputs, Fragility]:
    inputs = Inputs(dict(fields), parameters)
    return inputs, Fragility(structure_of(inputs))


@dataclass(frozen=True)
class Case:
    subject: Subject
    inputs: Inputs
    fragility: Fragility
    """Of the structure as recorded."""

    @classmethod
    def of(cls, subject: Subject, parameters: Parameters) -> "Case":
        return cls(subject, *described(subject.record, parameters))

    @property
    def structure(self) -> Structure:
        return self.fragility.structure

    @property
    def law(self) -> Law:
        return self.inputs.atmosphere.law

    @cached_property
    def coats(self) -> Coats:
        return coats_of(self.inputs.coating_life_years, self.subject.recoatings)

    @property
    def has_neighbours(self) -> bool:
        return bool(
            self.subject.neighbours and self.inputs.design.field and self.structure.corrodes
        )

    @cached_property
    def has_findings(self) -> bool:
        measured = any(reading.plate in self.structure.plates for reading in self.subject.readings)
        return bool(measured or self.subject.grades)

    @property
    def has_evidence(self) -> bool:
        return self.has_findings or self.has_neighbours

    def findings(self, strands: Strands | None = None) -> Findings:
        """On the law's own strands, unless others are given."""
        histories = usual_histories(self.law, self.coats, self.has_findings)
        if strands:
            histories = Histories.of(self.law, self.coats, strands)
        return Findings(self.subject, self.structure, histories, self.inputs.design.errors)

    @cached_property
    def update(self) -> Update:
        return update(self.findings())

    @property
    def cautions(self) -> tuple[str, ...]:
        absent = sorted({r.plate for r in self.subject.readings} - self.structure.plates.keys())
        return (
            *dict.fromkeys(self.inputs.cautions),
            *(f"Readings of a {p.replace('_', ' ')} are left out: it has none." for p in absent),
            *(self.update.cautions if self.has_findings else ()),
        )

    def causes(self, ageing: Ageing) -> dict[str, tuple[float, str]]:
        """For `Curves.causes`. The papers' designs simply name their weakest limit state."""
        if not self.inputs.design.field:
            return {}
        return {name: (beta, "perforation") for name, beta in ageing.fragility.perforating.items()}

    def ageing(self, last_age: float) -> Ageing:
        """Given all that has been found, up to that age."""
        if self.has_findings:
            return Ageing.updated(self.fragility, self.update, last_age)
        if self.has_neighbours:
            told = self.subject.neighbours, self.inputs.design.errors.sharing
            return Ageing.unseen(self.fragility, Outlook(self.law, self.coats, *told), last_age)
        return self.without_evidence(last_age)

    def without_evidence(self, last_age: float) -> Ageing:
        return Ageing.unseen(self.fragility, Outlook(self.law, self.coats), last_age)

    def renewed(self, last_age: float) -> Ageing:
        """Of a like-for-like replacement."""
        return Ageing.unseen(self.fragility, Outlook(self.law, self.coats[:1]), last_age)
