"""The net's parameters, once checked. docs/models/net.md gives the meaning of each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from services.petri.laws import Law

YEAR = 365  # days
STRUCTURE, CLIPS, EXTERNAL, INSPECTION = "structure", "clips", "external", "inspection"


@dataclass(frozen=True)
class FailureCost:
    """Lognormal."""

    mean: float
    cov: float

    @property
    def sigma(self) -> float:
        return math.sqrt(math.log1p(self.cov**2))


NO_COST = FailureCost(0.0, 0.0)


@dataclass(frozen=True)
class Condition:
    """A state of degradation. `onset` is the time to reach it from the state before."""

    name: str
    deadline_days: float
    onset: Law | None = None
    onset_after_repair: Law | None = None
    failure: Law | None = None
    seen_from_ground: bool = True
    seen_from_cab: float = 0.0

    def sightings(self, regime: "Regime") -> dict[str, tuple["Inspection", float]]:
        """The routine inspections that can reveal it, each with its chance of doing so."""
        every = {
            "walking": (regime.walking, float(self.seen_from_ground)),
            "cab_patrol": (regime.cab_patrol, self.seen_from_cab),
            "high_level": (regime.high_level, 1.0),
        }
        return {name: (kind, chance) for name, (kind, chance) in every.items() if kind and chance}


@dataclass(frozen=True)
class Component:
    name: str
    states: tuple[Condition, ...]
    """From the mildest to the worst."""
    time_units: float
    action_cost: float
    per_span: float = 0.0
    failure: Law | None = None
    failure_cost: FailureCost = NO_COST
    renewal_years: float | None = None
    past_renewal_years: float | None = None
    """The age at which renewals were due until today, which a strategy can't change."""
    renewal_cost_per_span: float = 0.0


@dataclass(frozen=True)
class Inspection:
    interval_days: float
    cost_per_span: float


@dataclass(frozen=True)
class Visits:
    time_units: float
    cost: float
    opportunistic: bool
    bring_forward_days: float
    overdue_days: float


@dataclass(frozen=True)
class EarlyDefects:
    share: float
    onset: Law


@dataclass(frozen=True)
class External:
    per_span_day: float
    failure_cost: FailureCost


@dataclass(frozen=True)
class Regime:
    """What acts on every component: how defects are found, and when they are mended."""

    visits: Visits
    walking: Inspection | None
    cab_patrol: Inspection | None
    high_level: Inspection | None
    inspects_span: bool
    inspects_wire_run: bool
    early_defects: EarlyDefects | None


@dataclass(frozen=True)
class Parameters:
    components: tuple[Component, ...]
    regime: Regime
    external: External | None
    spans_per_wire_run: int
    wire_runs_per_area: int
    discount_rate: float
    repair_costs: tuple[tuple[str, float, float], ...]
    """Asset type, cost when its β falls due (of one clip, for clips), factor to strengthen it."""

    @property
    def accounts(self) -> tuple[str, ...]:
        """What results are listed by: the components, external failures and routine inspection."""
        return (*(component.name for component in self.components), EXTERNAL, INSPECTION)

    @cached_property
    def at_mean_costs(self) -> "Parameters":
        """Charging each failure its mean cost changes no mean, and removes much noise."""
        components = (
            replace(c, failure_cost=replace(c.failure_cost, cov=0.0)) for c in self.components
        )
        if external := self.external:
            external = replace(external, failure_cost=replace(external.failure_cost, cov=0.0))
        return replace(self, components=tuple(components), external=external)

    @property
    def failure_costs(self) -> list[FailureCost]:
        """By account."""
        external = self.external.failure_cost if self.external else NO_COST
        return [*(component.failure_cost for component in self.components), external, NO_COST]

    @property
    def inspections(self) -> list[Inspection]:
        regime = self.regime
        return [i for i in (regime.walking, regime.cab_patrol, regime.high_level) if i]
