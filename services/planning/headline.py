"""What a list asks for as a whole, in a sentence or two."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from services.counting import count_of
from services.planning.policy import ACTIONS, Policy
from services.planning.priorities import Priority


@dataclass
class Workload:
    """A run's running totals."""

    actions: Counter[str] = field(default_factory=Counter)
    not_yet_seen: int = 0
    expected_repairs: float = 0.0

    def add(self, kind: str, priority: Priority) -> None:
        self.actions[priority.action] += 1
        unseen = kind != "clip" and priority.action == "inspect" and not priority.last_inspected
        if unseen and priority.repair_probability is not None:
            self.not_yet_seen += 1
            self.expected_repairs += priority.repair_probability

    def summary(self, policy: Policy) -> dict[str, Any]:
        return {
            "actions": {name: self.actions[name] for name in ACTIONS},
            "not_yet_seen": {
                "structures": self.not_yet_seen,
                "expected_repairs": round(self.expected_repairs, 2),
                "within_years": policy.approaching_years,
                "start_with": math.ceil(policy.first_look_share * self.not_yet_seen),
            },
        }


def headline(summary: Mapping[str, Any]) -> str:
    """From a run's summary. It is empty for a run that was stored before lists had actions."""
    sentences = []
    actions = summary.get("actions", {})
    if asked := [f"{actions[name]:,} to {name}" for name in ACTIONS[:-1] if actions.get(name)]:
        sentences.append(f"{', '.join(asked)}.")
    if (unseen := summary.get("not_yet_seen")) and (count := unseen["structures"]):
        expected = round(float(f"{unseen['expected_repairs']:.2g}"))
        needing = {0: "fewer than one is", 1: "about one is"}.get(
            expected, f"about {expected:,} are"
        )
        first = f"the first {unseen['start_with']:,}" if unseen["start_with"] > 1 else "the first"
        sentences.append(
            f"{count_of(count, 'structure')} not yet seen; {needing} expected to need"
            f" repair within {unseen['within_years']} years; start with {first}."
        )
    return " ".join(sentences)
